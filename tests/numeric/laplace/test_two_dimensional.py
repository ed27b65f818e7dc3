import mpmath
import numpy as np
import pytest

from symrisk.numeric.estimate import EPS, Estimate
from symrisk.numeric.laplace.two_dimensional import DoubleTransform, invert_twice
from tests.numeric.honesty import assert_honest, brownian_crossing, exactly


def tabulated(transform):
    def values(_, s, q):
        def rows(block):
            value = transform(s[block, None], q)
            return Estimate(value, 8 * EPS * np.abs(value))

        return rows

    return values


@pytest.mark.parametrize("drift", [0.0, 0.5, -0.5])
def test_a_brownian_passage_down_to_tiny_probabilities(drift):
    values = tabulated(lambda s, q: 1 / (q * (s + drift + np.sqrt(drift**2 + 2 * q))))

    def edge(_, __, s):
        return np.where(s < min(-2 * drift, 0), s * s / 2 + drift * s, 0)

    xs, ts = np.array([0.1, 1, 1.5, 5, 20, 3]), np.array([1, 1, 2, 1, 1, 100.0])
    found = invert_twice(DoubleTransform(values, edge, -np.inf, 0.0), xs, ts, 1e-11)
    assert_honest(found, exactly(lambda x, t: brownian_crossing(x, drift, t), xs, ts), 1e-10)


def test_a_ridge_with_tails_on_both_sides():
    values = tabulated(lambda s, q: 1 / (s * q + s + q))
    xs, ts = np.array([1, 50, 200, 10.0]), np.array([1, 50, 10, 200.0])
    found = invert_twice(DoubleTransform(values, lambda _, __, s: -s / (1 + s), -1.0, np.inf), xs, ts, 1e-11)
    want = exactly(lambda x, t: mpmath.exp(-x - t) * mpmath.besseli(0, 2 * mpmath.sqrt(x * t)), xs, ts)
    assert_honest(found, want, 1e-10)


@pytest.mark.parametrize(("x", "tolerance"), [(2.0, 1e-6), (1.1, 1e-2), (1.0, 1e-1)])
def test_beside_and_on_a_kink(x, tolerance):
    transform = DoubleTransform(tabulated(lambda s, q: 1 / (s * q * (s + q))), lambda _, __, s: 0 * s, 0.0, 0.0)
    assert_honest(invert_twice(transform, np.array([x]), np.ones(1), tolerance / 10), [min(x, 1)], tolerance)
