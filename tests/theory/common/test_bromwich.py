"""Claims of one size, or nearly so, put peaks far up the line of inversion. The references are Poisson mixtures."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrisk as sr
from symrisk.abc import t
from symrisk.processes.interest import Force
from symrisk.theory.common.bromwich import may_have_spectral_peaks, saddle_point
from symrisk.theory.interest.discounted_loss import discounted_loss_law
from symrisk.theory.levy.increments import loss_tail, mean_gain

SHAPE, VOLATILITY = 400.5, 0.05
NARROW, UNIT = sr.Gamma(shape=SHAPE, rate=SHAPE), sr.Degenerate(value=1)


def process(claims, intensity, volatility=VOLATILITY):
    return sr.CramerLundberg(
        claims=claims, intensity=intensity, premium=intensity + 3.3, volatility=volatility
    )._process


def counts(intensity):
    number = np.arange(2 * intensity + 100)
    return number, stats.poisson.pmf(number, intensity)


@pytest.mark.parametrize("intensity", [20, 150, 2000])
def test_lattice_claims_with_a_little_volatility(intensity, assert_close):
    (number, mass), surplus = counts(intensity), process(UNIT, intensity)
    loss, gain = discounted_loss_law(surplus, Force(sp.S.Zero), sp.S.One), intensity + 3.3 - number
    at, normal = sp.Rational(207, 10), stats.norm(scale=VOLATILITY)
    assert_close(sr.Formula(loss.sf(at)), mass @ normal.sf(20.7 + gain))
    assert_close(sr.Formula(loss.cdf(-at)), mass @ normal.cdf(gain - 20.7))
    assert_close(sr.Formula(loss.pdf(at)), mass @ normal.pdf(20.7 + gain))
    positive_part = gain * normal.cdf(gain) + VOLATILITY**2 * normal.pdf(gain)
    assert_close(sr.Formula(mean_gain(surplus, sp.S.One)), mass @ positive_part)


def test_nearly_constant_claims(assert_close):
    (number, mass), (nodes, weights) = counts(150), np.polynomial.hermite_e.hermegauss(80)
    tails = stats.gamma.sf(177.4 - VOLATILITY * nodes[:, None], SHAPE * number[1:], scale=1 / SHAPE)
    tail = loss_tail(process(NARROW, 150), sp.S.One, sp.Rational(241, 10))
    assert_close(sr.Formula(tail), weights @ tails @ mass[1:] / weights.sum())


@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_far_tail_without_volatility(order, assert_close):
    """So many claims, so far out, that the untilted series has no digits left."""
    (number, mass), at = (part[1:] for part in counts(150)), 100.1 + 153.3
    total, biased = (stats.gamma(SHAPE * number + more, scale=1 / SHAPE) for more in (0, 1))
    expected = (total.pdf(at), total.sf(at), number * biased.sf(at) - at * total.sf(at))[order]
    loss = discounted_loss_law(process(NARROW, 150, 0), Force(sp.S.Zero), sp.S.One)
    found = (loss.pdf, loss.sf, loss.stop_loss)[order](sp.Rational(1001, 10))
    assert_close(sr.Formula(found), mass @ expected, 1e-9)


def test_a_force_that_starts_after_the_horizon(assert_close):
    number, mass = counts(400)
    model = sr.CramerLundberg(claims=UNIT, intensity=400, premium=403.3, volatility=0.25)
    loss = model.with_interest(sp.Piecewise((0, t < 2), (0.1, True))).discounted_net_loss(1)
    assert_close(loss.sf(20.1), mass @ stats.norm.sf(423.4 - number, scale=0.25))


def test_smooth_claims_keep_the_plain_quadrature():
    for claims in (sr.Exponential(rate=1), sr.Gamma(shape=2.5, rate=1), sr.Pareto(shape=2.5, scale=1)):
        assert not may_have_spectral_peaks(process(claims, 1))
    for claims in (UNIT, NARROW, sr.LogNormal(mu=0, sigma=0.05), sr.Gamma(shape=sp.Symbol("a"), rate=1)):
        assert may_have_spectral_peaks(process(claims, 1))


def test_the_saddle_point_of_a_poisson_law(assert_close):
    assert_close(sr.Formula(saddle_point(lambda r: 3 * (sp.exp(r) - 1), sp.Integer(12), scale=1)), np.log(4))
    assert_close(sr.Formula(saddle_point(lambda r: 3 * (sp.exp(r) - 1), sp.S.One, low=-5, scale=1)), -np.log(3))
