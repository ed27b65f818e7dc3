"""inverse_laplace, the second opinion by mpmath, and mpmath as the fallback."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import symrisk as sr
from symrisk.abc import s, t
from symrisk.numeric.estimate import UNKNOWN
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.nodes.inverse import InverseLaplace

METHODS = ("cohen", "dehoog", "talbot")
a = sp.Symbol("a", positive=True)


def classical(claims):
    return sr.CramerLundberg(claims=claims, intensity=1, loading=0.2)


@pytest.mark.parametrize(
    ("transform", "time", "want"),
    [
        (1 / (s**2 + 1), 3, np.sin(3)),
        (sp.exp(-sp.sqrt(s)) / s, 0.001, special.erfc(0.5 / np.sqrt(0.001))),
        (sp.log((s + 1) / (s - 2)), 30, (np.exp(60) - np.exp(-30)) / 30),
        (1 / s + 1 / sp.sqrt(s**2 + 1), 1000, 1 + special.j0(1000)),
        (1 / s + sp.atan(1 / s), 500, 1 + np.sin(500) / 500),
        (1 / (sp.sqrt(s) - 2), 3, 1 / np.sqrt(3 * np.pi) + 2 * np.exp(12) * special.erfc(-2 * np.sqrt(3))),
        (1 / (s - 2 * sp.exp(-s)), 2.5, 4.5),
        (sp.tanh(s) / s**2, 2.5, 1.5),
        (sp.exp(-s) / sp.sqrt(s**2 + 1), 1 + 2**-50, 1),
        (-(sp.log(s) + sp.EulerGamma) / s, 2, np.log(2)),
    ],
    ids=str,
)
def test_known_pairs(transform, time, want, assert_close):
    assert_close(sr.inverse_laplace(transform)(time), want)


def test_symbols_stay_symbols(assert_close):
    assert sr.inverse_laplace(1 / (s + a)).expr == sp.exp(-a * t)
    assert_close(sr.inverse_laplace(sp.exp(-a * sp.sqrt(s)) / s)([1, -1], a=3), [special.erfc(1.5), 0])


def test_the_transform_of_a_formula_comes_back_far_into_its_tail(assert_close):
    psi = classical(sr.Gamma(shape=2.5, rate=2.5)).ruin_probability()
    assert_close(sr.inverse_laplace(psi.transform)(300), 1.2424428929537417e-32)


def test_what_has_no_inverse_is_refused(assert_close):
    with pytest.raises(sr.ConditionError, match="impulse"):
        sr.inverse_laplace(s / (s + 1))
    with pytest.raises(sr.ConditionError, match="branch cut"):
        sr.inverse_laplace(1 / sp.sqrt(s**3 + 1))
    with pytest.raises(sr.NotCoveredError, match="Give abscissa"):
        sr.inverse_laplace(transform := sp.exp(-sp.sqrt(s)) / (sp.sqrt(s) * (sp.log(a) + sp.sqrt(s))))
    assert_close(sr.inverse_laplace(transform, abscissa=0)(1, a=np.exp(2)), np.exp(6) * special.erfc(2.5))


@pytest.mark.parametrize("method", METHODS)
def test_mpmath_keeps_the_relative_accuracy_of_a_tail_and_its_own_precision(method):
    before = mpmath.mp.prec
    found = sr.inverse_laplace(sp.log(1 + 1 / (s + 1))).invert(method, 25, t=200)
    expected = (sp.exp(-200) * (1 - sp.exp(-200)) / 200).evalf(40)
    assert abs(found / expected - 1) < 1e-24
    assert mpmath.mp.prec == before


def test_mpmath_needs_no_ball(monkeypatch, assert_close):
    psi = classical(sr.Gamma(shape=2.5, rate=2.5)).ruin_probability(10)
    monkeypatch.setattr("symrisk.symbolic.evaluation.balls.Balls._compute", None)
    assert_close(psi.invert(digits=16), 0.07442583387276312, 1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "CramerLundberg(claims=Erlang(shape=5, rate=5), intensity=1, loading=0.2).ruin_probability(3)",
        "CramerLundberg(claims=Pareto(shape=2.5, scale=2), intensity=1, loading=0.2).ruin_probability(100)",
        "CramerLundberg(claims=Exponential(rate=1), intensity=1, loading=0.2).ruin_probability(5, horizon=10)",
        "StableRisk(index=1.5, scale=1, premium=1).with_tax(0.2).ruin_probability(4)",
        "StableRisk(index=1.7, scale=1, premium=1).ruin_probability(40)",
    ],
)
def test_the_second_opinion_agrees(text, assert_close):
    assert_close(sr.parse(text).invert(digits=12), sr.parse(text)())


def test_mpmath_takes_in_a_spectral_peak(assert_close):
    found = sr.RenewalProcess(waits=sr.Gamma(shape=400.5, rate=400.5)).renewal_function(30.25).invert(digits=10)
    assert_close(found, stats.gamma.cdf(30.25, 400.5 * np.arange(1, 50), scale=1 / 400.5).sum(), 1e-9)


def test_mpmath_refuses_what_it_cannot_do():
    with pytest.raises(sr.PrecisionError, match="kinks"):
        classical(sr.Uniform(low=0, high=2)).ruin_probability(3).invert()
    with pytest.raises(sr.NotCoveredError, match="left half-plane"):
        classical(sr.LogNormal(mu=0, sigma=1)).ruin_probability(3).invert("talbot")
    with pytest.raises(sr.ParameterError, match="cohen"):
        sr.Formula(1).invert("stehfest")


@pytest.fixture
def without_our_inversion(monkeypatch):
    monkeypatch.setattr(InverseLaplace, "doubles", lambda *_: UNKNOWN)
    monkeypatch.setattr(InverseLaplace, "ball", lambda *_: INDETERMINATE)


def test_mpmath_stands_in_and_says_so(without_our_inversion, assert_close):
    function = sr.inverse_laplace(sp.log(1 + 1 / s))
    with pytest.warns(sr.FallbackWarning, match="'cohen' and 'talbot'"):
        assert_close(function([1, 3]), -np.expm1([-1, -3]) / [1, 3])
    with pytest.warns(sr.FallbackWarning):
        assert abs(function.evalf(20, t=1) - (1 - sp.exp(-1))) < 1e-20


def test_one_method_alone_is_not_believed(without_our_inversion, monkeypatch):
    methods = mpmath.calculus.inverselaplace
    monkeypatch.setattr(methods.FixedTalbot, "calc_time_domain_solution", lambda self, *_: self.ctx.mpf(7))
    monkeypatch.setattr(methods.deHoog, "calc_time_domain_solution", lambda self, *_: self.ctx.mpf(8))
    with pytest.raises(sr.PrecisionError):
        sr.inverse_laplace(sp.log(1 + 1 / s))(1)
