import mpmath
import numpy as np
import pytest

from symrisk.numeric.equations.brownian_boundary.smooth import Boundary, crossing
from tests.numeric.honesty import assert_honest, brownian_crossing, brownian_crossing_density, exactly

DISTANCES = np.array([1e-3, 1, 5, 25])


@pytest.mark.parametrize("density", [False, True])
@pytest.mark.parametrize("drift", [0.5, -3.0])
def test_a_line_on_an_exponential_clock(drift, density):
    boundary = Boundary(np.expm1, lambda t: drift * np.expm1(t), np.exp, lambda t: drift * np.exp(t), [])
    known, factor = (brownian_crossing_density, mpmath.e) if density else (brownian_crossing, 1)
    want = exactly(lambda x: factor * known(x, drift, mpmath.e - 1), DISTANCES)
    assert_honest(crossing(boundary, DISTANCES, 1.0, density, 1e-10), want, 1e-10)


@pytest.mark.parametrize("horizon", [0.01, 1.0, 20.0])
def test_the_curve_of_daniels(horizon):
    """The method of images, with two sinks of weight 1/2 at 1 and at 2."""

    def rise(t):
        return -t * np.log((1 + np.sqrt(1 + 8 * np.exp(-1 / t))) / 4)

    def rise_rate(t):
        root = np.sqrt(1 + 8 * np.exp(-1 / t))
        return rise(t) / t - 4 * np.exp(-1 / t) / (t * root * (1 + root))

    time = mpmath.mpf(horizon)
    height = 0.5 - time * mpmath.log((1 + mpmath.sqrt(1 + 8 * mpmath.exp(-1 / time))) / 4)
    images = sum(mpmath.ncdf(height, sink, mpmath.sqrt(time)) for sink in (1, 2)) / 2
    found = crossing(Boundary(lambda t: t, rise, np.ones_like, rise_rate, []), np.array([0.5]), horizon, False, 1e-10)
    assert_honest(found, [mpmath.ncdf(-height / mpmath.sqrt(time)) + images], 1e-10)
