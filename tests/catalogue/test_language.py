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
