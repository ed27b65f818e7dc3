import mpmath
import numpy as np
import pytest

from symrisk.numeric.equations.stationary_law import StationaryLaw, StorageProcess
from symrisk.numeric.estimate import exp, multiply, rounded
from tests.numeric.honesty import assert_honest, exactly


def with_exponential_jumps(intensity, release):
    def kernel(x):
        return multiply([rounded(intensity), exp(rounded(-x))])

    return StationaryLaw(StorageProcess(kernel, lambda x: rounded(release(x)), 0.0, intensity, 1.0, []))


@pytest.mark.parametrize(("premium", "interest"), [(1.25, 2.0**-4), (0.5, 2.0**-6), (2, 4)])
def test_a_linear_release_gives_segerdahls_formula(premium, interest):
    shape, start = 1 / mpmath.mpf(interest), mpmath.mpf(premium) / interest
    points = np.array([0, 0.5, 5, 40, 200])
    want = exactly(lambda u: shape * mpmath.gammainc(shape, start + u) / mpmath.gammainc(shape + 1, start), points)
    assert_honest(with_exponential_jumps(1.0, lambda x: premium + interest * x).tail(points), want, 1e-10)


@pytest.mark.parametrize("intensity", [0.75, 5.0])
def test_a_release_that_vanishes_at_0_gives_a_gamma_law(intensity):
    points = np.array([0.01, 1, 10, 60])
    want = exactly(lambda x: mpmath.gammainc(intensity, x, regularized=True), points)
    assert_honest(with_exponential_jumps(intensity, lambda x: x).tail(points), want, 1e-10)


def test_a_reflected_ornstein_uhlenbeck_process_is_half_normal():
    law = StationaryLaw(StorageProcess(lambda x: rounded(0 * x), rounded, 0.5, 0.0, 1.0, []))
    points = np.array([0, 0.1, 2, 15])
    assert_honest(law.tail(points), exactly(mpmath.erfc, points), 1e-10)
