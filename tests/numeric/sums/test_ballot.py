from functools import partial

import mpmath
import numpy as np
import pytest
from scipy import stats

from symrisk.numeric.sums.ballot import Band, answered, climbs_to, falls_below, survives_in
from tests.numeric.honesty import assert_honest, exactly, poisson_mass

SIZES = np.array([1, 3])


def by_steps(rates, start, time):
    """The probabilities of ruin and of survival. From a whole start, whole times are enough to tell them apart."""
    counts = np.arange(80)
    totals = np.add.outer(*np.outer(SIZES, counts)).ravel()
    step = np.bincount(totals, np.outer(*stats.poisson.pmf(counts, rates[:, None])).ravel()).astype(np.longdouble)
    alive, ruined = np.ones(1), 0
    for now in range(1, time + 1):
        spread = np.convolve(alive, step)
        alive, ruined = spread[: start + now], ruined + spread[start + now :].sum()
    return ruined, alive.sum()


@pytest.mark.parametrize("rates", [np.array([0.25, 0.125]), np.array([1.0, 0.5])], ids=["profit", "loss"])
def test_seals_formula_down_to_tiny_probabilities(rates):
    starts, times = np.array([[0, 0, 5, 100, 20], [1, 30, 10, 3, 60]])
    ruin, survival = np.array([by_steps(rates, *at) for at in zip(starts, times, strict=True)]).T
    problem = SIZES, rates, 1.0 * starts, 1.0 * times, 1.0 * (starts + times)
    assert_honest(answered(falls_below, *problem), ruin, 1e-10)
    assert_honest(answered(partial(survives_in, [Band(0)]), *problem), survival, 1e-10)


@pytest.mark.parametrize("rate", [0.5, 2.0])
def test_the_time_to_climb_has_the_law_of_borel_and_tanner(rate):
    heights, times = np.array([0.5, 3, 40]), np.array([10, 3, 500.0])

    def want(x, t):
        return sum(x / (x + n) * poisson_mass(rate * (x + n), n) for n in range(int(mpmath.floor(t - x)) + 1))

    found = answered(climbs_to, SIZES[:1], np.array([rate]), heights, times, times - heights)
    assert_honest(found, exactly(want, heights, times), 1e-10)
