import math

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


def ramp(order, times):
    """The inverse of (1 - exp(-s))/s^(order + 1), whose derivative of this order jumps at 1; and its true value."""
    found = invert(lambda s: rounded((1 - np.exp(-s)) / s ** (order + 1)), times, 0.0, 1e-13)
    return found, (times**order - (times > 1) * (times - 1) ** order) / math.factorial(order)


@pytest.mark.parametrize(
    ("order", "nearest", "tolerance"),
    [(0, 0.05, 1e-10), (1, 0.05, 1e-10), (1, 1e-3, 1e-3), (2, 1e-6, 1e-7), (3, 1e-6, 1e-10)],
)
def test_beside_a_jump_or_a_kink(order, nearest, tolerance):
    gaps = np.geomspace(nearest, 0.1, 500)
    assert_honest(*ramp(order, np.append(1 - gaps, 1 + gaps[: 500 * order])), tolerance)


@pytest.mark.xfail(reason="Series of all lengths agree on the middle of a jump that they do not resolve")
def test_nearer_to_a_jump_than_the_series_resolves():
    assert_honest(*ramp(0, np.array([1 - 1e-6])), None)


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
