import mpmath
import numpy as np
import pytest

from symrisk.numeric.estimate import EPS, Estimate, exp, multiply, rounded
from symrisk.numeric.laplace.generating_functions import invert_in_time, invert_on_lattice, lattice_ball
from symrisk.numeric.precision import working_precision
from tests.numeric.honesty import assert_encloses, assert_honest, exactly, poisson_mass


def test_a_passage_time_keeps_its_relative_accuracy_at_short_times():
    times = np.geomspace(1e-3, 1e4, 30)
    found = invert_in_time(lambda s: multiply([exp(rounded(-np.sqrt(s))), rounded(1 / s)]), times, [], 1e-11)
    assert_honest(found, exactly(lambda t: mpmath.erfc(0.5 / mpmath.sqrt(t)), times), 1e-10)


@pytest.mark.parametrize(("mean", "first", "last"), [(3, 0, 8), (300, 40, 330), (5000, 4200, 5100)])
def test_poisson_masses_far_into_the_left_tail(mean, first, last):
    def transform(s):
        return exp(Estimate(mean * np.expm1(-s), 3 * EPS * mean * np.abs(s)))

    steps = np.linspace(first, last, 9).round()
    assert_honest(invert_on_lattice(transform, steps, 1e-11), exactly(lambda n: poisson_mass(mean, n), steps), 1e-10)


@pytest.mark.parametrize("step", [0, 3, 20])
def test_a_poisson_mass_in_balls(step):
    with working_precision(192):
        assert_encloses(lattice_ball(lambda s: (3 * (-s).expm1()).exp(), step), poisson_mass(3, step), 25)
