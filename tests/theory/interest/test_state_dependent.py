import mpmath
import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import x

EXPONENTIAL, ERLANG, PARETO = sr.Exponential(rate=1), sr.Erlang(shape=2, rate=2), sr.Pareto(shape=3, scale=2)
NEARLY_EXPONENTIAL = sr.Gamma(shape=1 + sp.Rational(1, 10**20), rate=1)


def model(premium, claims=EXPONENTIAL, intensity=1):
    return sr.StateDependentRisk(claims=claims, intensity=intensity, premium=premium)


def two_levels(first, second, point):
    return sp.Piecewise((first, x <= point), (second, True))


def test_two_levels_are_closed_in_symbols(assert_close):
    p1, p2, v, lam, mu = sp.symbols("p1 p2 v lambda mu")
    psi = model(two_levels(p1, p2, v), sr.Exponential(rate=mu), lam).ruin_probability()
    assert psi.form == "closed"
    for first in (1.5, 1, 0.6):
        want = model(two_levels(first, 1.2, 5), NEARLY_EXPONENTIAL).ruin_probability([0, 2, 12])
        assert_close(psi([0, 2, 12], p1=first, p2=1.2, v=5, mu=1, lambda_=1), want)
    assert psi(2, p1=2, p2=1, v=5, mu=1, lambda_=1) == 1


@pytest.mark.parametrize("claims", [ERLANG, PARETO])
def test_two_levels_by_the_scale_function(claims, assert_close):
    scale = sr.CramerLundberg(claims=claims, intensity=1, premium=1.5).scale_function([2, 5])
    want = 1 - 0.2 * scale[0] / (1 - 0.3 * scale[1])
    assert_close(model(two_levels(1.5, 1.2, 5), claims).ruin_probability(2), want, 1e-9)


def test_a_fading_loading_gives_a_power_law(assert_close):
    u = np.array([0, 20, 1000])
    assert_close(model(1 + 3 / (1 + x)).ruin_probability(u), 16 / (4 + u) ** 2 - 32 / (4 + u) ** 3)


@pytest.mark.parametrize("premium", [two_levels(2, 0.9, 5), two_levels(2, 1, 5), 1 + 1 / (1 + x), sp.exp(-x)])
def test_ruin_is_certain_if_the_premium_ends_too_low(premium):
    assert float(model(premium).ruin_probability(3)) == 1


def test_a_premium_that_vanishes_at_zero(assert_close):
    def density(v):
        return mpmath.exp(2 * mpmath.sqrt(v) - v) / mpmath.sqrt(v)

    want = mpmath.quad(density, [2, 10, mpmath.inf]) / (1 + mpmath.quad(lambda w: 2 * w * density(w * w), [0, 3, 12]))
    assert_close(model(sp.sqrt(x), NEARLY_EXPONENTIAL).ruin_probability(2), want)
    almost_linear = model(0.4 * x + x**2 / 10**15).ruin_probability(5)
    assert_close(almost_linear, mpmath.gammainc(2.5, 5, regularized=True))


def test_a_distant_dip_is_not_overlooked(assert_close):
    premium = sp.Piecewise((2, x < 100), (0.5, x < 150), (2, True))
    assert_close(model(premium, NEARLY_EXPONENTIAL).ruin_probability(3), float(model(premium).ruin_probability(3)))


def test_the_ruin_time_under_two_levels(assert_close):
    risk = model(two_levels(1.6, 1.3, 4), ERLANG)
    psi, step = float(risk.ruin_probability(3)), 1e-5
    assert_close(risk.ruin_probability(3, horizon=2000), psi, 1e-5)
    assert_close(risk.ruin_time_moment(3), (1 - float(risk.ruin_time_transform(3, discount=step)) / psi) / step, 1e-3)
    assert float(model(two_levels(1.6, 1.3, 4), PARETO).ruin_time_moment(3, order=2)) == np.inf


@pytest.mark.parametrize(
    ("premium", "where"),
    [
        (2 - x, "near x = 2\\."),
        ((x - 3) ** 2, "near x = 3"),
        (sp.log(x), "just above 0"),
        (two_levels(1, 0, 2), "from 2 on"),
    ],
)
def test_a_premium_that_is_not_positive_is_refused(premium, where):
    with pytest.raises(sr.ParameterError, match=where):
        model(premium)


def test_local_coefficients_freeze_the_premium(assert_close):
    risk = model(0.5 + x / 10, ERLANG)
    frozen = sr.CramerLundberg(claims=ERLANG, intensity=1, premium=1.3).adjustment_coefficient()
    assert_close(risk.local_adjustment_coefficient([1, 8]), [0, float(frozen)])


def test_the_local_bound(assert_close):
    assert_close(model(1.2 + x / 20).ruin_bound(10, method="local_lundberg"), np.exp(-10) * (1.7 / 1.2) ** 20)
    assert_close(model(two_levels(0.5, 1.2, 5)).ruin_bound([3, 9], method="local_lundberg"), [1, np.exp(-4 / 6)])
    risk, capitals = model(2 - 1.2 / (1 + x), ERLANG), [0, 5, 30]
    assert (risk.ruin_probability(capitals) < risk.ruin_bound(capitals, method="local_lundberg")).all()
    for premium in (two_levels(1.5, 1.2, 5), 1.5 + 1 / (1 + x)):
        with pytest.raises(sr.ConditionError, match="never decreases"):
            model(premium).ruin_bound(5, method="local_lundberg")


def test_the_concavity_bound_is_a_lower_one(assert_close):
    for risk, bound, psi in [(model(2 + x), 0.00097484, 0.0022460), (model(1.5 + x, PARETO), 0.0090767, 0.0112801)]:
        assert_close([float(risk.ruin_lower_bound(5)), float(risk.ruin_probability(5))], [bound, psi], 3e-5)
    with pytest.raises(sr.ConditionError, match="slope"):
        model(2 + sp.sqrt(x)).ruin_lower_bound(5)
