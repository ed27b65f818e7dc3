"""Names for the parts of a formula, and its limits, series and integrals."""

import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import u, x

beta, c, lam, theta, a = sp.symbols("beta c lambda theta a", positive=True)
AT = {"beta": 2, "c": 1.5, "lambda_": 1}


def classical(claims):
    return sr.CramerLundberg(claims=claims, intensity=lam, premium=c)


PSI = classical(sr.Exponential(rate=beta)).ruin_probability()
ERLANG = classical(sr.Erlang(shape=2, rate=beta)).ruin_probability()


def with_loading(claims, loading=0.2):
    return sr.CramerLundberg(claims=claims, intensity=1, loading=loading)


def test_the_body_with_its_definitions_is_the_expression():
    assert [name.name for name in ERLANG.definitions] == ["R1", "R2", "Delta"]
    assert ERLANG.body.subs(ERLANG.definitions.items()) == ERLANG.expr


def test_new_names_print_and_are_stored():
    renamed = ERLANG.rename(R1="gamma").rename(gamma="rho", Delta="D")
    assert [name.name for name in sr.load(renamed.to_json()).definitions] == ["rho", "R2", "D"]
    assert "exp(-rho*u)" in str(renamed) and renamed.expr == ERLANG.expr


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"Q": "q"}, "It has R1, R2, Delta"),
        ({"R1": "R2"}, "two things"),
        ({"R1": "c"}, "two things"),
        ({"R1": "a b"}, "word"),
    ],
)
def test_a_bad_name_is_refused(names, message):
    with pytest.raises(sr.ArgumentError, match=message):
        ERLANG.rename(**names)


def test_simplify_shortens_and_keeps_the_cases():
    short = (ERLANG.limit("u", 0) * c).simplify()
    assert short.expr == 2 * lam / beta
    assert short(beta=1, c=1, lambda_=3) == 1


def test_limits_keep_the_cases():
    far = PSI.limit("u", sp.oo)
    assert far.expr == 0 and far(beta=1, c=0.5, lambda_=1) == 1
    assert PSI.limit("u", 0).expr == lam / (beta * c)
    assert PSI.limit("c", sp.oo).expr == 0 and PSI.limit("c", lam / beta).expr == 1


def test_a_limit_is_taken_from_the_side_on_which_the_formula_exists():
    assert sr.Formula(sp.floor(u)).limit("u", 1).expr == 1
    assert sr.Exponential(rate=1).quantile(a).limit("a", 1).expr == sp.oo
    with pytest.raises(sr.ConditionError, match="near beta = -1"):
        PSI.limit("beta", -1)


def test_a_limit_without_a_closed_form_still_has_its_value(assert_close):
    ruin = sr.BrownianRisk(drift=c, volatility=beta).with_interest(a).ruin_probability()
    assert_close(ruin.limit("a", 0)(u=3, c=1, beta=2), np.exp(-1.5))
    with pytest.raises(sr.PrecisionError):
        sr.Formula(sp.sin(u)).limit("u", sp.oo)()


@pytest.mark.parametrize("claims", [sr.Erlang(shape=5, rate=5), sr.Gamma(shape=2.5, rate=2.5)], ids=str)
def test_calculus_passes_through_nodes(claims, assert_close):
    psi = with_loading(claims).ruin_probability()
    assert psi.limit("u", sp.oo)() == 0
    assert_close(psi.integrate("u", 0, sp.oo), claims.moment(2)() / 0.4)  # The mean of the maximal loss.
    assert_close(psi.series("u", 0, 1)(1), 5 / 6 - 5 / 36)  # c psi'(0) = lambda (psi(0) - 1).


def test_series(assert_close):
    small = with_loading(sr.Exponential(rate=1), theta).ruin_probability().series("theta", 0, 1)
    assert sp.expand(small.expr) == 1 - theta - theta * u and small.kind == "approximation"
    assert classical(sr.Exponential(rate=beta)).adjustment_coefficient().series("c", sp.oo, 1).expr == beta - lam / c
    implicit = with_loading(sr.Gamma(shape=2.5, rate=2.5), theta).adjustment_coefficient()
    assert_close(implicit.series("theta", 0, 1)(0.01), 0.02 / 1.4)
    with pytest.raises(sr.ConditionError, match="no Taylor series"):
        sr.Formula(sp.sqrt(a)).series("a", 0, 1)


def test_integrals(assert_close):
    area = PSI.integrate("u", 0, sp.oo)
    assert area.expr == lam / (beta * (beta * c - lam))
    with pytest.raises(sr.ConditionError, match="diverges"):
        area(beta=1, c=0.5, lambda_=1)
    assert_close(PSI.integrate("u", -1, 2)(**AT), 1 + (1 - np.exp(-8 / 3)) / 4)
    assert_close(PSI.integrate("u", 2, 0)(**AT), -(1 - np.exp(-8 / 3)) / 4)
    assert_close(PSI.integrate("u", 0, u)([2, -1], **AT), [(1 - np.exp(-8 / 3)) / 4, -1])
    assert_close(sr.LogNormal(mu=0, sigma=1).sf().integrate(x, 0, sp.oo), np.exp(0.5))
    with pytest.raises(sr.ParameterError):
        PSI.integrate("beta", -1, 1)


def test_sympy_does_not_take_a_node_for_a_constant(assert_close):
    gap = with_loading(sr.Gamma(shape=2.5, rate=2.5)).ruin_probability() - sp.Rational(1, 100)
    with pytest.raises(NotImplementedError):
        sp.solve(gap.expr, u)
    assert abs(gap(float(sp.nsolve(gap.expr, u, 15)))) < 1e-14
    (capital,) = sp.solve(PSI.subs(**AT).expr - sp.Rational(1, 6), u)
    assert_close(float(capital), 0.75 * float(sp.log(2)))


def test_a_long_number_under_erfc_is_planned_without_taking_its_power(assert_close):
    claims = sr.LogNormal(mu=8.123456789012345, sigma=1.2345678901234567)
    premium = 2 * claims.limited(5123.456789).mean()
    model = sr.CramerLundberg(claims=claims, intensity=1, premium=premium.expr)
    assert_close(float(model.premium), float(premium))
