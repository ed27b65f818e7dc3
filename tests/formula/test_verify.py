import pytest
import sympy as sp

import symrisk as sr

beta, lam, c = sp.symbols("beta lambda c", positive=True)
TEXTBOOK = "lambda/(beta*c)*exp(-(beta - lambda/c)*u)"


def ruin(claims):
    return sr.CramerLundberg(claims=claims, intensity=lam, premium=c).ruin_probability()


def test_the_textbook_formula_is_proved():
    assert ruin(sr.Exponential(rate=beta)).verify(TEXTBOOK).status == "proved"


def test_it_is_refuted_for_other_claims_with_a_real_counterexample():
    psi = ruin(sr.Erlang(shape=2, rate=beta))
    verdict = psi.verify(TEXTBOOK)
    assert verdict.status == "refuted" and not verdict
    assert psi.evalf(15, verdict.counterexample) != sr.Formula(verdict.claim).evalf(15, verdict.counterexample)


def test_a_symbol_that_the_model_lacks_is_an_error():
    with pytest.raises(sr.SymriskError, match="u, beta, c, lambda"):
        ruin(sr.Exponential(rate=beta)).verify("exp(-mu*u)")
