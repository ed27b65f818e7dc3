import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import u


def test_text_means_what_an_actuary_means():
    beta, gamma, lam = sp.symbols("beta gamma lambda", positive=True)
    assert sr.parse("λ*e^(−β*u)/gamma + 1.2 + gamma(3)") == lam * sp.exp(-beta * u) / gamma + sp.Rational(16, 5)
    assert sr.parse("Erlang(shape=2, rate=beta)") == sr.Erlang(shape=2, rate=beta)


def test_a_loading_may_have_any_sign():
    psi = sr.parse("CramerLundberg(claims=Exponential(rate=1), intensity=1, loading=theta).ruin_probability()")
    assert psi(5, theta=-0.1) == 1


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "Exponential(rate=1).__class__",
        "Exponential(rate=1)._law",
        "Exponential(rate=1).mean().compile()",
        "[x for x in (1, 2)]",
        "load('f.json')",
        "Exponential(rate='1')",
        "exp('u')",
        "9^9^9",
        "1e999999999",
        "(" * 10_000 + "1" + ")" * 10_000,
        "1" + "+1" * 20_000,
        "1/0",
        "2x",
        "",
        "\0",
    ],
    ids=lambda text: repr(text[:30]),
)
def test_anything_else_is_refused(text):
    with pytest.raises(sr.SymriskError):
        sr.parse(text)


@pytest.mark.parametrize(
    "text",
    [
        "exp(exp(exp(100))) < 1",
        "floor(exp(10^9))",
        "exp(10^10*log(2))",
        "2^(u + 10^10)*2^(-u)",
        "(2^a)^(10^10/a)",
        "Sum(k, (k, 1, 10^9))",
        "Sum(Sum(Sum(a, (i, 1, 999)), (j, 1, 999)), (k, 1, 999))",
        "[[1]*1000]*10^6",
    ],
)
def test_endless_work_is_refused_at_once(text):
    with pytest.raises(sr.SymriskError):
        sr.parse(text)


def test_lists_expressions_and_substitution_as_in_python(assert_close):
    assert sr.parse("Empirical(data=[1]*2 + 2*[4]).mean()") == sp.Rational(5, 2)
    assert_close(sr.parse("Exponential(rate=2).sf(x=x).expr.subs(x, 3)"), sp.exp(-6))


def test_a_function_of_a_quantity_keeps_its_cases():
    logarithm = sr.parse("log(CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=c).ruin_probability())")
    assert logarithm(3, c=0.5) == 0


def test_an_integral_over_a_quantity(assert_close):
    assert_close(sr.parse("Integral(Pareto(shape=3, scale=k).sf(x=v), (v, 0, oo))")(k=5), 2.5)


def test_definitions_have_their_own_scope():
    names = {"law": "CustomDistribution(sf=exp(-x))", "tail(x)": "law.sf(x=x)", "loop": "1 + loop"}
    assert sr.parse("tail(2)", names) == sp.exp(-2)
    with pytest.raises(sr.ParseError, match="itself"):
        sr.parse("loop", names)
