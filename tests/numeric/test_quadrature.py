import mpmath
import numpy as np
import pytest
from flint import arb

from symrisk.numeric.estimate import Estimate, rounded
from symrisk.numeric.panels import gauss
from symrisk.numeric.precision import working_precision
from symrisk.numeric.quadrature import gauss_error, integrate, integrate_ball
from tests.numeric.honesty import assert_encloses, assert_honest


@pytest.mark.parametrize(
    ("function", "high", "want"),
    [
        (lambda x: x**-0.9, 1, 10),
        (lambda x: (1 + x) ** -1.1, np.inf, 10),
        (lambda x: np.exp(-x / 1e6), np.inf, 1e6),
        (lambda x: np.abs(x - 0.3), 1, 0.29),
        (lambda x: 1e-250 * np.exp(-x * x), np.inf, 1e-250 * np.sqrt(np.pi) / 2),
    ],
)
def test_singular_ends_slow_tails_and_kinks(function, high, want):
    found = integrate(lambda x, _: rounded(function(x)), np.zeros(1), np.array([high]), np.ones(1), 1e-11)
    assert_honest(found, [want], 1e-10)


@pytest.mark.parametrize("power", [0, 0.5, 1, 2, 3])
def test_a_jump_or_a_kink_anywhere(power):
    places, ones = np.random.default_rng(1).uniform(0.01, 0.99, 200), np.ones(200)

    def function(x, which):
        return rounded(1 + (x > places[which]) * np.abs(x - places[which]) ** power)

    found = integrate(function, 0 * ones, ones, ones, 1e-11, smooth=False)
    assert_honest(found, 1 + (1 - places) ** (power + 1) / (power + 1), 1e-10)


@pytest.mark.parametrize("pole", [1.05, 1.2, 2])
def test_the_error_of_one_gauss_rule_beside_a_pole(pole):
    rule = gauss(16)
    values = 1 / (pole - rule.nodes)
    found = Estimate(values @ rule.weights, gauss_error(values, rule) + 1e-15)
    assert_honest(found, np.log((pole + 1) / (pole - 1)), 1e-1 if pole < 1.5 else 1e-10)


@pytest.mark.parametrize(
    ("function", "high", "want"),
    [
        (lambda x: (-x).exp() / x.sqrt(), "inf", lambda: mpmath.sqrt(mpmath.pi)),
        (lambda x: 1 / (1 + x * x), "inf", lambda: mpmath.pi / 2),
        (lambda x: x.log() / (1 + x), 1, lambda: -(mpmath.pi**2) / 12),
    ],
)
def test_balls(function, high, want):
    with working_precision(160):
        assert_encloses(integrate_ball(function, arb(0), arb(high), arb(1)), want(), 30)
