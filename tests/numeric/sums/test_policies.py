import mpmath
import numpy as np
import pytest

from symrisk.numeric.sums.counts import Count
from symrisk.numeric.sums.policies import PolicyLaw
from symrisk.numeric.sums.solver import SumSolver
from symrisk.numeric.sums.window import Kind
from tests.numeric.honesty import assert_honest


def binomial_masses(trials, chance):
    masses = [(1 - mpmath.mpf(chance)) ** trials]
    for k in range(min(trials, 700)):
        masses.append(masses[-1] * (trials - k) / (k + 1) * chance / (1 - chance))
    return np.array(masses, np.longdouble)


@pytest.mark.parametrize(("kind", "event"), [(Kind.CDF, np.less_equal), (Kind.SF, np.greater)])
@pytest.mark.parametrize(
    ("size", "trials", "chance", "points"),
    [(3, 10, 0.25, [0, 9, 39]), (2**0.5, 60, 0.25, [3, 36.1, 120]), (3, 2**15, 2.0**-8, [100, 512, 1100])],
    ids=["listed", "on no lattice", "by a series"],
)
def test_two_groups_of_policies(size, trials, chance, points, kind, event):
    counts = Count(*(np.full(2, float(part)) for part in (trials * chance, -trials, 1 - chance)))
    solver = SumSolver(PolicyLaw(np.array([1.0, size]), counts, size == 3), 1e-10)
    masses = binomial_masses(trials, chance)
    totals = np.add.outer(np.arange(len(masses)), size * np.arange(len(masses)))
    want = [np.outer(masses, masses)[event(totals, x)].sum() for x in points]
    assert_honest(solver.values(kind, np.array(points, float)), want, 1e-10)
