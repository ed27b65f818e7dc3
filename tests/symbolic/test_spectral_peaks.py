"""Inverse transforms of amounts or waits of nearly one size, against sums over their number."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb
from scipy import special, stats

import symrisk as sr
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import digits_of, estimate_of, evaluating
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Inversion

s, t = sp.Dummy("s"), sp.Symbol("t", positive=True)


def renewals(shape, rate, time, delay=0.0):
    n = np.arange(1, int(3 * time) + 50)
    return special.gammainc(n * shape, rate * np.maximum(time - n * delay, 0)).sum()


@pytest.mark.parametrize(("shape", "time"), [(400.5, 100.25), (50.5, 33.25), (1000.5, 700.25), (400.5, 5000.25)])
def test_renewal_function_of_nearly_regular_waits(shape, time, assert_close):
    count = sr.RenewalProcess(waits=sr.Gamma(shape=shape, rate=shape)).renewal_function(time)
    assert_close(count, renewals(shape, shape, time))


def test_renewal_function_of_inverse_gaussian_waits(assert_close):
    n = np.arange(1, 200)
    want = stats.invgauss(1 / (400 * n), scale=400 * n**2).cdf(70.25).sum()
    assert_close(sr.RenewalProcess(waits=sr.InverseGaussian(mean=1, shape=400)).renewal_function(70.25), want)


@pytest.mark.parametrize("time", [2.5, 200.3])
def test_renewal_function_of_shifted_waits(time, assert_close):
    count = sr.RenewalProcess(waits=sr.Exponential(rate=30).shifted(1)).renewal_function(time)
    assert_close(count, renewals(1, 30, time, delay=1))


def test_high_precision_takes_in_an_oscillation_below_that_of_doubles():
    count = sr.RenewalProcess(waits=sr.Gamma(shape=50.5, rate=50.5)).renewal_function(100.25)
    with mpmath.workdps(40):
        want = 30 + sum(mpmath.gammainc(n * 50.5, 0, 50.5 * 100.25, regularized=True) for n in range(31, 140))
        assert abs(mpmath.mpf(str(count.evalf(30))) / want - 1) < 1e-29


@pytest.mark.parametrize(("shape", "mean", "x"), [(1000.5, 100, 100.25), (5000.5, 1000, 1020.25)])
def test_tail_of_many_claims_of_nearly_one_size(shape, mean, x, assert_close):
    n, claims = np.arange(1, 3 * mean), sr.Gamma(shape=shape, rate=shape)
    want = stats.poisson.pmf(n, mean) @ special.gammaincc(n * shape, shape * x)
    assert_close(sr.CramerLundberg(claims=claims, intensity=1, premium=0).ruin_probability(x, horizon=mean), want)
    assert_close(sr.CompoundLoss(count=sr.Poisson(mean=mean), severity=claims).sf(x).evalf(20), want)


def test_a_lattice_that_comes_back_only_at_a_high_harmonic(assert_close):
    """Amounts of 10 or 11, each blurred a little. The first peak, of their mean, has died out; that of 1 has not."""
    blur, count = (1 + s / 400) ** sp.Rational(-201, 2), 60
    amount = (sp.exp(-10 * s) + sp.exp(-11 * s)) / 2 * blur
    found = estimate_of(InverseLaplace.of(amount**count / s, s, sp.Rational(6453, 10)))
    k = np.arange(count + 1)
    want = stats.binom.pmf(k, count, 0.5) @ special.gammainc(count * 100.5, 400 * np.maximum(45.3 - k, 0))
    assert_close(found.value, want)


def test_a_peak_beyond_the_longest_series_is_part_of_the_error():
    waits = (1 + s / 10**5) ** sp.Rational(-200_001, 2)
    node = InverseLaplace.of(waits / (1 - waits) / s, s, sp.Rational(80_001, 4))
    with evaluating():
        found = node.doubles(Doubles(Constants({})))
    assert 1e-4 < abs(found.value[0] - renewals(100_000.5, 10**5, 20_000.25)) <= found.error[0]


def test_high_precision_that_contradicts_the_checked_double_is_refused(monkeypatch):
    node = InverseLaplace.of(1 / sp.sqrt(s**2 + 1) / (s + 2), s, 1)
    monkeypatch.setattr(InverseLaplace, "ball", lambda *_: acb(0.5))
    with pytest.raises(sr.PrecisionError, match="Two methods gave"):
        digits_of(node, 30)


@pytest.mark.parametrize(
    "transform",
    [
        sp.exp(-s) / (s + 1) ** 2,
        sp.exp(-s) / (s * (s + 1 - sp.exp(-s))),
        sp.exp(-s) * (1 - sp.exp(-s)) / s**3,
        sp.exp(-s / 2) / (sp.sqrt(s + 2) * (s + 2)),
        sp.exp(-s) / (s**2 * (1 + sp.exp(-s) / 2)),
    ],
    ids=str,
)
def test_a_rule_for_delays_is_right_or_declines(transform, assert_close):
    outcome, at = invert(Inversion(transform, s, t)), sp.Rational(27, 10)
    numerical = estimate_of(InverseLaplace.of(transform, s, at))
    assert numerical.within(1e-8)
    if isinstance(outcome, Derived):
        assert_close(outcome.expr.subs(t, at), numerical.value, 1e-8)
