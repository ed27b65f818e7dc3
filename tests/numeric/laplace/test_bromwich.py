import mpmath
import numpy as np
import pytest
from flint import arb
from scipy.special import log1p

from symrisk.numeric.estimate import EPS, Estimate, rounded
from symrisk.numeric.laplace.bromwich import invert, invert_ball
from symrisk.numeric.precision import working_precision
from tests.numeric.honesty import assert_encloses, assert_honest, exactly, gamma_density


@pytest.mark.parametrize("shape", [0.5, 1, 3.5])
def test_a_shift_keeps_the_relative_accuracy_of_a_tail(shape):
    times = np.geomspace(1e-6, 600, 50)
    found = invert(lambda s: rounded((s + 1) ** -shape), times, -1.0, 1e-11)
    assert_honest(found, exactly(lambda t: gamma_density(shape, t), times), 1e-10 if shape < 2 else 1e-9)


@pytest.mark.parametrize("size", [1.0, 2.0**-700, 2.0**700])
def test_the_errors_of_the_transform_count_whatever_its_size(size):
    random, times = np.random.default_rng(1), np.linspace(0.6, 1, 50)

    def transform(s):
        return Estimate(size / (s + 1) * (1 + random.uniform(-1e-9, 1e-9, len(s))), 2e-9 * size / np.abs(s + 1))

    assert_honest(invert(transform, times, -1.0, 1e-11), size * np.exp(-times), 1e-6)


def test_what_leaks_from_far_ahead_is_admitted():
    assert_honest(invert(lambda s: rounded(np.exp(-5 * s) / s), np.array([1.0]), 0.0, 1e-11), [0], None)


@pytest.mark.parametrize(("gap", "tolerance"), [(0.1, 1e-10), (1e-3, 1e-2), (2e-4, 1e-2), (4e-5, 1e-2), (1e-5, 1e-2)])
def test_beside_a_kink(gap, tolerance):
    times = 1 + gap * np.linspace(1, 5, 40) * np.array([[-1], [1]])
    found = invert(lambda s: rounded((1 - np.exp(-s)) / s**2), times.ravel(), 0.0, 1e-11)
    assert_honest(found, np.minimum(times.ravel(), 1), tolerance)


def renewal_density(shape, time):
    """For gamma waits of mean 1."""
    return sum(shape * gamma_density(shape * n, shape * time) for n in range(max(int(time) - 15, 1), int(time) + 16))


@pytest.mark.parametrize(("shape", "time"), [(400, 30.25), (10_000, 300.5), (10_000, 3000.0)])
def test_a_spectral_peak_is_taken_in(shape, time):
    def transform(s):
        exponent = shape * log1p(s / shape)
        value = np.exp(-exponent) / -np.expm1(-exponent)
        return Estimate(value, 4 * EPS * np.abs(value) * (1 + np.abs(exponent * (1 + value))))

    found = invert(transform, np.array([time]), 0.0, 1e-11, [2 * np.pi])
    assert_honest(found, [renewal_density(shape, mpmath.mpf(time))], 1e-8)


@pytest.mark.parametrize("time", [2.0**-10, 1, 500])
def test_balls(time):
    with working_precision(192):
        found = invert_ball(lambda s: 1 / (s + 1).sqrt(), arb(time), arb(-1))
    assert_encloses(found, gamma_density(0.5, mpmath.mpf(time)), 30)


def test_balls_take_in_a_spectral_peak():
    with working_precision(128):
        found = invert_ball(lambda s: 1 / ((1 + s / 10_000) ** 10_000 - 1), arb(300.5), arb(0), peaks=[2 * np.pi])
    assert_encloses(found, renewal_density(10_000, mpmath.mpf(300.5)), 15)
