import mpmath
import numpy as np
import pytest
from flint import acb

from symrisk.numeric.precision import working_precision
from symrisk.numeric.special import (
    beta_share,
    gamma_share,
    mittag_leffler,
    mittag_leffler_doubles,
    scaled_exp_integral,
)
from tests.numeric.honesty import assert_encloses, exactly


def half_order(z):
    """The Mittag-Leffler function of order 1/2."""
    return mpmath.exp(z * z) * mpmath.erfc(-z)


@pytest.mark.parametrize("a", [-0.5, 1, 2.5, 11.5])
def test_scaled_exponential_integral(a):
    z = np.outer(np.geomspace(1e-11, 1e6, 18), np.exp([0, 0.8j, 1.57j])).ravel()
    want = np.array(exactly(lambda v: mpmath.exp(v) * mpmath.expint(a, v), z), complex)
    np.testing.assert_allclose(scaled_exp_integral(np.float64(a), z), want, rtol=4e-15)


@pytest.mark.parametrize("z", [-1000, -13, -3, 0.25, 5, 20])
def test_mittag_leffler_by_its_series_and_its_asymptote(z):
    with working_precision(160):
        assert_encloses(mittag_leffler(acb(0.5), acb(1), acb(z)), half_order(mpmath.mpf(z)), 30)


def test_mittag_leffler_in_doubles():
    z = np.append(-np.geomspace(1e-3, 1e3, 20), np.geomspace(1e-3, 20, 10))
    found = mittag_leffler_doubles(np.float64(0.5), np.float64(1), z)
    np.testing.assert_allclose(found, np.array(exactly(half_order, z), float), rtol=1e-11)


@pytest.mark.parametrize("x", [1500, 2000, 2900])
def test_incomplete_gamma_function_of_a_large_order(x):
    with working_precision(160):
        assert_encloses(gamma_share(acb(2000), acb(x), True), mpmath.gammainc(2000, x, regularized=True), 30)


@pytest.mark.parametrize("x", [0.125, 0.375, 0.5])
def test_incomplete_beta_function_of_large_orders_is_a_binomial_tail(x):
    p = mpmath.mpf(x)
    want = sum(mpmath.binomial(1499, k) * p**k * (1 - p) ** (1499 - k) for k in range(600, 1500))
    with working_precision(160):
        assert_encloses(beta_share(acb(600), acb(900), acb(x)), want, 30)
