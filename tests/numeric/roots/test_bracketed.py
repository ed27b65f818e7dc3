import mpmath
import numpy as np
import pytest
from flint import arb

from symrisk.numeric.estimate import EPS, Estimate, rounded
from symrisk.numeric.precision import working_precision
from symrisk.numeric.roots.bracketed import crossing, crossing_ball
from tests.numeric.honesty import assert_encloses, assert_honest, exactly


def solved(function, count, high=np.inf):
    return crossing(function, np.zeros(count), np.full(count, high), np.ones(count))


def test_roots_of_any_size():
    levels = np.geomspace(1e-200, 1e200, 41)

    def function(x, which):
        return Estimate(x * np.exp(x) - levels[which], 3 * EPS * levels[which])

    assert_honest(solved(function, len(levels)), exactly(mpmath.lambertw, levels), 1e-13)


@pytest.mark.parametrize(("flatness", "tolerance"), [(1e-3, 1e-11), (1e-8, 1e-5), (1e-14, None)])
def test_cancellation_shows_in_the_error(flatness, tolerance):
    found = solved(lambda x, _: Estimate((1 + flatness * (x - 0.7)) - 1, 2 * EPS), 1, 2.0)
    assert_honest(found, [0.7], tolerance)


def test_a_jump_and_the_ends():
    places = np.array([0.3, -1, 5])
    assert_honest(solved(lambda x, which: rounded(np.where(x >= places[which], 1.0, -1)), 3, 2.0), [0.3, 0, 2], 1e-14)


@pytest.mark.parametrize("level", [2.0**-100, 1, 2.0**100])
def test_balls(level):
    with working_precision(160):
        found = crossing_ball(lambda x: x * x.exp() - level, arb(0), arb("inf"), arb(1))
    assert_encloses(found, mpmath.lambertw(level), 40)
