"""General counts, sums of unlike losses, and the approximations from three moments."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import symrisk as sr

N = np.arange(1500)


def given(masses, kept):
    return masses * kept / (masses @ kept)


LONG = stats.binom(120, 0.3).pmf(N[:100]) / stats.binom(120, 0.3).cdf(99)
COUNTS = {
    "logarithmic": (sr.Logarithmic(probability=0.8), stats.logser(0.8).pmf(N)),
    "truncated": (sr.Poisson(mean=3).truncated(0), given(stats.poisson(3).pmf(N), N > 0)),
    "modified": (
        sr.NegativeBinomial(mean=6, variance=20).zero_modified(0.4),
        0.6 * given(stats.nbinom(18 / 7, 0.3).pmf(N), N > 0) + 0.4 * (N == 0),
    ),
    "gaps": (
        sr.Discrete(values=[0, 3, 40], probabilities=[0.5, 0.4, 0.1]),
        np.bincount([0, 3, 40], [0.5, 0.4, 0.1], 1500),
    ),
    "table": (sr.Discrete(values=N[:100], probabilities=LONG), np.pad(LONG, (0, 1400))),
}


@pytest.mark.parametrize("name", COUNTS)
def test_gamma_claims_give_a_mixture_of_gamma_tails(name, assert_close):
    count, masses = COUNTS[name]
    loss, shapes = sr.CompoundLoss(count=count, severity=sr.Gamma(shape=1.5, rate=1)), 1.5 * N[1:]
    for x in (0.3, 7, 60, 400):
        assert_close(float(loss.sf(x)), masses[1:] @ stats.gamma.sf(x, shapes))
    assert_close(float(loss.cdf(2)), masses[0] + masses[1:] @ stats.gamma.cdf(2, shapes))
    assert_close(float(loss.pdf(7)), masses[1:] @ stats.gamma.pdf(7, shapes))
    excess = shapes * stats.gamma.sf(9, shapes + 1) - 9 * stats.gamma.sf(9, shapes)
    assert_close(float(loss.stop_loss(9)), masses[1:] @ excess)
    assert_close(float(loss.moment(3)), masses[1:] @ (shapes * (shapes + 1) * (shapes + 2)))
    assert_close(masses[1:] @ stats.gamma.sf(float(loss.quantile(0.995)), shapes), 0.005, 1e-9)
    assert_close(float(loss.mgf(0.05)), masses @ 0.95 ** (-1.5 * N))


@pytest.mark.parametrize("name", COUNTS)
def test_claims_that_may_be_nil_on_a_lattice(name, assert_close):
    count, masses = COUNTS[name]
    loss = sr.CompoundLoss(count=count, severity=sr.Discrete(values=[0, 2], probabilities=[0.3, 0.7]))
    assert_close(float(loss.pmf(0)), masses @ 0.3**N)
    assert_close(float(loss.pmf(6)), masses @ stats.binom.pmf(3, N, 0.7))
    assert_close(float(loss.sf(70)), masses @ stats.binom.sf(35, N, 0.7))
    assert_close(float(loss.cdf(5).evalf(20)), masses @ stats.binom.cdf(2, N, 0.7), 1e-13)


@pytest.mark.parametrize("severity", [sr.LogNormal(mu=0, sigma=1), sr.Pareto(shape=2.5, scale=1).layer(0.5, limit=40)])
def test_a_truncated_count_only_rescales_the_tail(severity, assert_close):
    plain = sr.CompoundLoss(count=sr.Poisson(mean=2), severity=severity)
    truncated = sr.CompoundLoss(count=sr.Poisson(mean=2).truncated(0), severity=severity)
    for x in (3, 50, 300):
        assert_close(float(truncated.sf(x)), float(plain.sf(x)) / -math.expm1(-2), 1e-8)
    assert_close(float(truncated.stop_loss(50)), float(plain.stop_loss(50)) / -math.expm1(-2), 1e-8)


def test_counts_in_symbols(assert_close):
    m, p = sp.symbols("m p", positive=True)
    claim = sr.Exponential(rate=1)
    loss = sr.CompoundLoss(count=sr.Poisson(mean=m).zero_modified(p), severity=claim)
    masses = 0.6 * given(stats.poisson(2).pmf(N), N > 0)
    assert_close(loss.sf(3)(m=2, p=0.4), masses[1:] @ stats.gamma.sf(3, N[1:]))
    tabulated = sr.CompoundLoss(count=sr.Discrete(values=[0, 2], probabilities=[1 - p, p]), severity=claim).sf()
    assert tabulated.form == "closed"
    assert_close(tabulated(3, p=0.25), math.exp(-3))
    logarithmic = sr.CompoundLoss(count=sr.Logarithmic(probability=p), severity=claim)
    assert_close(logarithmic.tail_decay_rate()(p=0.3), 0.7)
    moments = sr.NegativeBinomial(mean=m, variance=m + p)
    assert (moments.mean().expr, sp.expand(moments.variance().expr)) == (m, m + p)


def test_the_logarithmic_law_is_that_of_scipy(assert_close):
    law, theirs = sr.Logarithmic(probability=0.8), stats.logser(0.8)
    masses = theirs.pmf(N)
    assert_close(law.pmf()(np.array([1, 2, 90])), masses[[1, 2, 90]])
    assert_close(law.sf()(np.array([0.5, 1, 2.5, 300])), [masses[k:].sum() for k in (1, 2, 3, 301)])
    assert_close([float(law.mean()), float(law.variance())], theirs.stats())
    assert_close(float(law.stop_loss(2.5)), masses @ np.maximum(N - 2.5, 0))
    assert_close(float(law.moment(0.5)), masses @ N**0.5)
    assert (float(law.pmf(0)), float(law.quantile(0.9)), float(law.quantile(0.1))) == (0, theirs.ppf(0.9), 1)
    assert_close(float(law.esscher(0.1).mean()), given(masses, np.exp(0.1 * N)) @ N)


@pytest.mark.parametrize(
    "count",
    [sr.Exponential(rate=1), sr.Discrete(values=[0.5, 1], probabilities=[0.5, 0.5]), sr.Poisson(mean=1).shifted(-1)],
)
def test_a_count_must_be_whole(count):
    with pytest.raises(sr.ArgumentError, match="whole numbers"):
        sr.CompoundLoss(count=count, severity=sr.Exponential(rate=1))


def test_the_negative_binomial_names_what_it_needs():
    with pytest.raises(sr.ParameterError, match="must exceed mean"):
        sr.NegativeBinomial(mean=3, variance=3)
    with pytest.raises(sr.ArgumentError, match="or else mean and variance"):
        sr.NegativeBinomial(mean=3, size=2)


SEVERITIES = {
    "light": (sr.Gamma(shape=1.5, rate=1), sr.Weibull(shape=2, scale=3), 1e-9),
    "heavy": (sr.LogNormal(mu=0, sigma=1), sr.Pareto(shape=2.5, scale=2), 1e-9),
    "layers": (sr.LogNormal(mu=0, sigma=1).layer(0.5, limit=4), sr.Gamma(shape=1.5, rate=1).limited(2.5), 2e-8),
    "atoms and a density": (sr.Discrete(values=[1, 2.5], probabilities=[0.5, 0.5]), sr.Pareto(shape=3, scale=2), 2e-8),
    "lattices": (sr.Discrete(values=[2, 4], probabilities=[0.5, 0.5]), sr.Poisson(mean=2).scaled(1.5), 1e-9),
    "no lattice": (sr.Degenerate(value=1), sr.Degenerate(value=sp.sqrt(2)), 1e-5),
}


@pytest.mark.parametrize("name", SEVERITIES)
def test_compound_poisson_losses_add_up_to_one_with_mixed_claims(name, assert_close):
    first, second, tolerance = SEVERITIES[name]
    lines = [sr.CompoundLoss(count=sr.Poisson(mean=mean), severity=claim) for mean, claim in ((1, first), (3, second))]
    total = sr.IndependentSum(terms=lines)
    mixed = sr.Mixture(weights=[0.25, 0.75], components=[first, second])
    pooled = sr.CompoundLoss(count=sr.Poisson(mean=4), severity=mixed)
    calls = [("cdf", 0.8), ("sf", 5), ("sf", 90.2), ("stop_loss", 20.2), ("quantile", 0.99), ("pmf", 4), ("moment", 2)]
    for method, at in calls:
        assert_close(float(getattr(total, method)(at)), float(getattr(pooled, method)(at)), tolerance)


@pytest.mark.parametrize("x", [0.05, 8, 5000])
def test_two_amounts_have_the_convolution_of_their_laws(x, assert_close):
    total = sr.IndependentSum(terms=[sr.Gamma(shape=2.5, rate=1), sr.Pareto(shape=3, scale=1)])

    def convolution(function):
        return integrate.quad(
            lambda v: stats.gamma.pdf(v, 2.5) * function(x - v), 0, min(x, 80), epsabs=0, epsrel=1e-12
        )[0]

    assert_close(float(total.sf(x)), convolution(stats.lomax(3).sf) + stats.gamma.sf(x, 2.5))
    assert_close(float(total.pdf(x)), convolution(stats.lomax(3).pdf))


def test_sums_that_are_known_exactly(assert_close):
    uniform = sr.Uniform(low=0, high=1)
    three = sr.IndependentSum(terms=[uniform] * 3)
    assert_close(three.cdf()(np.array([0.5, 1, 1.5, 2.5])), [1 / 48, 1 / 6, 1 / 2, 47 / 48], 1e-8)
    die = sr.Discrete(values=[1, 2, 3, 4, 5, 6], probabilities=[sp.Rational(1, 6)] * 6)
    assert sr.IndependentSum(terms=[die, die]).sf(9).expr == sp.Rational(1, 6)
    counts = sr.IndependentSum(terms=[sr.Poisson(mean=k) for k in range(1, 9)])
    assert_close(float(counts.sf(100)), stats.poisson(36).sf(100))
    data = np.random.default_rng(3).gamma(2, 1, 300)
    blurred = sr.IndependentSum(terms=[sr.Empirical(data=data), sr.Exponential(rate=1)])
    assert_close(float(blurred.sf(4)), stats.expon.sf(4 - data).mean(), 1e-8)


def test_a_sum_serves_as_a_claim(assert_close):
    parts = sr.IndependentSum(terms=[sr.Gamma(shape=0.5, rate=2), sr.Gamma(shape=1.2, rate=2)])
    ruin = [
        sr.CramerLundberg(claims=law, intensity=1, premium=1).ruin_probability(5)
        for law in (parts, sr.Gamma(shape=1.7, rate=2))
    ]
    assert_close(*map(float, ruin))


def test_three_moments_approximate_as_their_definitions_say(assert_close):
    loss = sr.CompoundLoss(count=sr.Poisson(mean=10), severity=sr.Exponential(mean=2))
    mean, spread, skewness = 20, math.sqrt(80), 480 / 80**1.5
    y = optimize.brentq(lambda y: mean + spread * (y + skewness / 6 * (y**2 - 1)) - 45, 0, 9, xtol=1e-14)
    shifted_gamma = stats.pearson3(skewness, mean, spread)
    assert_close(float(loss.tail_approximation(45, method="normal_power")), stats.norm.sf(y))
    assert_close(float(loss.tail_approximation(45, method="translated_gamma")), shifted_gamma.sf(45))
    assert_close(float(loss.tail_approximation(5, method="translated_gamma", side="lower")), shifted_gamma.cdf(5))
    assert float(loss.tail_approximation(-10, method="translated_gamma")) == 1


def test_three_moments_must_exist_and_suit_the_method():
    heavy = sr.CompoundLoss(count=sr.Poisson(mean=10), severity=sr.Pareto(shape=3, scale=1))
    with pytest.raises(sr.ConditionError, match="tail index above 3"):
        heavy.tail_approximation(20, method="normal_power")
    left_skewed = sr.IndividualLoss(amounts=[1] * 9, probabilities=[0.9] * 9)
    with pytest.raises(sr.ConditionError, match="positive skewness"):
        left_skewed.tail_approximation(8, method="translated_gamma")
    with pytest.raises(sr.ConditionError, match="does not reach"):
        left_skewed.tail_approximation(20, method="normal_power")
