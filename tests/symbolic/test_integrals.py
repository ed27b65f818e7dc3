"""Integrals of functions with jumps, kinks and narrow peaks that nobody declared."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate as quadpack
from scipy import stats

import symrisk as sr
from symrisk.numeric.estimate import rounded
from symrisk.numeric.panels import fit
from symrisk.numeric.quadrature import integrate
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.root import Root

INTEGRALS = {
    "v*Uniform(low=0, high=2).pdf(x=v), (v, 0, oo)": 1,
    "Exponential(rate=1).pdf(x=v), (v, -oo, 2)": -math.expm1(-2),
    "Max(v - 3, 0)*exp(-v), (v, 0, oo)": math.exp(-3),
    "Min(v, v^3, 2), (v, 0, 3)": 3.75,
    "2^(-floor(v)), (v, 0, oo)": 2,
    "Piecewise((1, v*exp(v) < 1), (0, True)), (v, 0, oo)": 0.5671432904097838,
    "Piecewise((1, (v > 7.001) & (v < 7.002)), (0, True)), (v, 0, oo)": 0.001,
    "Integral(Max(v + w - 1, 0), (w, 0, 1)), (v, 0, 1)": 1 / 6,
    "LogNormal(mu=10, sigma=0.001).pdf(x=v), (v, 0, oo)": 1,
    "exp(-(v + 1000)^2), (v, -oo, oo)": math.sqrt(math.pi),
    "exp(-v^2), (v, -1e6, 3e6)": math.sqrt(math.pi),
    "exp(-v) + Gamma(shape=1e6, rate=1).pdf(x=v), (v, 0, oo)": 2,
    "exp(-v) + Weibull(shape=300, scale=77).pdf(x=v), (v, 0, oo)": 2,
}


@pytest.mark.parametrize("text", INTEGRALS)
def test_in_doubles_and_in_high_precision(text, assert_close):
    integral = sr.parse(f"Integral({text})")
    assert_close(integral, INTEGRALS[text])
    if "Weibull" not in text:
        assert_close(integral.evalf(20), INTEGRALS[text], 1e-15)


def test_a_jump_that_moves_adds_to_the_derivative(assert_close):
    tail = sr.Formula(sr.parse("Integral(Piecewise((exp(-v), v > a), (0, True)), (v, 0, oo))"))
    assert_close(tail.diff("a")(a=2.0), -math.exp(-2))


@pytest.mark.parametrize("size", [1, 1e-4])
def test_the_error_estimate_notices_a_jump_anywhere(size):
    places = np.random.default_rng(0).uniform(0, 5, 400)
    with np.errstate(all="ignore"):
        found = integrate(
            lambda x, which: rounded(np.exp(-x) * (1 + size * (x > places[which]))),
            np.zeros(400),
            np.full(400, np.inf),
            np.ones(400),
            1e-11,
            smooth=False,
        )
    assert found.within(1e-10).all()
    assert np.all(np.abs(found.value - 1 - size * np.exp(-places)) <= 3 * found.error + 1e-15)


def test_a_fit_notices_a_step_beside_an_edge():
    curve = fit(lambda x: rounded(2 + np.tanh(1e5 * (x - 1.0001))), np.array([0.5, 1, 2]))
    assert curve(np.array([1.00001])).value == pytest.approx(2 + math.tanh(-9), rel=1e-10)


def test_the_transform_of_a_narrow_law_inside_a_wide_one(assert_close):
    laws = [sr.LogNormal(mu=0, sigma=1), sr.LogNormal(mu=3, sigma=1e-4)]
    parts = (
        quadpack.quad(
            lambda z, m=m, v=v: stats.norm.pdf(z) * math.exp(-min(math.exp(m + v * z), 100) / 100),
            -12,
            12,
            points=[math.log(100)],
            epsabs=1e-14,
        )[0]
        for m, v in ((0, 1), (3, 1e-4))
    )
    assert_close(sr.Mixture(weights=[0.5, 0.5], components=laws).limited(100).laplace_transform(0.01), sum(parts) / 2)


def test_the_error_of_a_limit_counts():
    v, r = sp.Dummy("v", positive=True), sp.Dummy("r", positive=True)
    failing = Root.of(DefiniteIntegral.of(r / v, v, 0, 1) - 1, r, 0, sp.oo)  # The inner integral diverges.
    with pytest.raises(sr.PrecisionError):
        sr.Formula(DefiniteIntegral.of(sp.exp(-v), v, 0, failing))()
