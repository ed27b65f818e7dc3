import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.special import gammaincc
from scipy.stats import nbinom, poisson

import symrisk as sr
from symrisk.abc import t
from symrisk.distributions.base import law_of
from symrisk.processes.interest import Force
from symrisk.theory.interest.discounted_claims import _heavy_tail

PARETO, LOGNORMAL = sr.Pareto(shape=2.5, scale=1.5), sr.LogNormal(mu=0, sigma=1)
STOCK = {"drift": 0.1, "volatility": 0.2, "fraction": 0.5, "force": 0.03}


def classical(claims, intensity=2):
    return sr.CramerLundberg(claims=claims, intensity=intensity, premium=3)


def renewal(claims, waits):
    return sr.SparreAndersen(claims=claims, waits=waits, premium=3)


def test_exponential_claims_are_a_negative_binomial_mixture_of_erlangs(assert_close):
    model, n, w = classical(sr.Exponential(rate=1)).with_interest(0.1), np.arange(1, 500), np.exp(-0.5)
    assert_close(model.discounted_claims(5).sf(20), nbinom.pmf(n, 20, w) @ gammaincc(n, 20 / w))
    assert_close(model.discounted_claims().sf(35), gammaincc(20, 35))
    assert float(model.ruin_probability(35)) < float(model.ruin_bound(35, method="discounted_claims"))


@pytest.mark.parametrize("horizon", [sp.Integer(4), sp.oo])
def test_the_two_routes_to_a_heavy_tail_agree(horizon, assert_close):
    marched = _heavy_tail(law_of(LOGNORMAL), sp.S.Half, Force(sp.Rational(1, 5)), horizon, sp.Integer(20))
    inverted = classical(LOGNORMAL, 0.5).with_interest(0.2).discounted_claims(horizon).sf(20)
    assert_close(float(sr.Formula(marched)), inverted, 1e-9)


def test_the_nearby_model_stays_near_when_claims_are_rare(assert_close):
    """One claim in 1e12: the tail is the expected number of claims that exceed the amount alone."""
    intensity, tail = 1e-12, LOGNORMAL.sf()
    nearby = _heavy_tail(law_of(LOGNORMAL), sp.Rational(1, 10**12), Force(sp.Rational(1, 5)), sp.S.One, sp.S.Half)
    alone = intensity * quad(lambda v: tail(0.5 * np.exp(0.2 * v)), 0, 1, epsabs=0, epsrel=1e-12)[0]
    assert_close(float(sr.Formula(nearby)), alone, 1e-9)


def test_the_heavy_tail_is_stated_for_the_true_model():
    tail = classical(PARETO).with_interest(0.2).discounted_claims(4).sf()
    assert tail.form == "transform"
    assert "inverse_laplace" in str(tail)
    assert "100000000000" not in str(tail)


def test_the_exact_tail_nears_the_asymptote():
    claims = classical(sr.Pareto(shape=2, scale=1), 5).with_interest(0.1).discounted_claims(5)
    assert claims.sf([100, 1000]) / claims.tail_approximation([100, 1000]) == pytest.approx([1.603, 1.041], abs=1e-3)


@pytest.mark.parametrize(
    "waits",
    [
        sr.Erlang(shape=2, rate=4),
        sr.Gamma(shape=2.5, rate=1),
        sr.Uniform(low=0, high=2),
        sr.Discrete(values=[0.5, 1.5], probabilities=[0.5, 0.5]),
    ],
    ids=str,
)
def test_an_exact_power_tail_makes_the_two_asymptotes_equal(waits, assert_close):
    """One integrates against the renewal measure, and the other needs only the transform of the waits."""
    claims = renewal(sr.ParetoI(shape=2, minimum=1), waits).with_interest(0.5).discounted_claims()
    assert_close(claims.tail_approximation(30), claims.tail_approximation(30, method="regular_variation"))


def test_a_claim_at_the_horizon_counts(assert_close):
    claims = renewal(PARETO, sr.Degenerate(value=1)).with_interest(0.05).discounted_claims(3)
    growth = np.exp(0.05 * np.arange(1, 4))
    assert_close(claims.tail_approximation(200), PARETO.sf(200 * growth).sum())
    assert_close(claims.mean(), (1 / growth).sum())
    with pytest.raises(sr.NotCoveredError, match="Poisson"):
        claims.sf(200)


def test_passage_first_claim_and_a_moving_force_against_quadrature(assert_close):
    tail = LOGNORMAL.sf()

    def integral(weight, growth, end):
        return quad(lambda v: weight(v) * tail(50 * np.exp(growth(v))), 0, end, epsabs=0, epsrel=1e-11)[0]

    claims = classical(LOGNORMAL).with_interest(0.2).discounted_claims()
    first = integral(lambda v: 2 * np.exp(-2 * v), lambda v: 0.2 * v, 40)
    assert_close(claims.tail_approximation(50, method="first_claim"), first)
    assert_close(claims.passage_approximation(50, discount=2), first)
    moving = classical(LOGNORMAL).with_interest(t / 10).ruin_approximation(50, method="subexponential", horizon=3)
    assert_close(moving, integral(lambda v: 2, lambda v: v**2 / 20, 3))


def test_the_regular_variation_asymptotes_are_closed(assert_close):
    a, b, c, lam, r, end, mu, sigma, share = sp.symbols("a b c lambda r T mu sigma w")
    model = sr.CramerLundberg(claims=sr.Pareto(shape=a, scale=b), intensity=lam, premium=c)
    invested = model.with_investment(drift=mu, volatility=sigma, fraction=share, force=r)
    values = {"x": 99, "a": 2, "b": 1, "lambda": 3, "r": 0.1}
    for horizon, options, reached in ((sp.oo, {}, 1), (end, {"T": 5}, 1 - np.exp(-1))):
        bond = model.with_interest(r).discounted_claims(horizon).tail_approximation(method="regular_variation")
        stock = invested.discounted_net_loss(horizon).tail_approximation(method="regular_variation")
        assert bond.form == stock.form == "closed"
        assert_close(bond(values | options), 15e-4 * reached)
        assert_close(stock(values | options | {"mu": 0.3, "sigma": 0.2, "w": 0}), 15e-4 * reached)


def test_the_mellin_route_against_the_normal_integral(assert_close):
    """Jumps of size 0 change nothing but the route."""
    model, still = renewal(PARETO, sr.Erlang(shape=2, rate=4)), {"jump_intensity": 1, "jumps": sr.Degenerate(value=0)}
    plain, jumping = (model.with_investment(**STOCK, **more).discounted_net_loss(10) for more in ({}, still))
    assert_close(jumping.tail_approximation(30), plain.tail_approximation(30), 1e-8)


@pytest.mark.parametrize(("index", "intensity", "jump"), [(2.5, 400, 0.05), (40, 1, 0.5), (40, 30, 0.7), (200, 3, 0.1)])
def test_the_mellin_route_against_a_poisson_sum(index, intensity, jump, assert_close):
    """With a high index the transform is least far from its pole."""
    model = renewal(sr.Pareto(shape=index, scale=index), sr.Degenerate(value=1))
    stock = {"drift": 0.1, "volatility": 0, "jump_intensity": intensity, "jumps": sr.Degenerate(value=jump)}
    count = np.arange(1000)
    tails = [(1 + 30 * np.exp(0.1 * time + jump * count) / index) ** -index for time in (1, 2)]
    expected = poisson.pmf(count, intensity) @ tails[0] + poisson.pmf(count, 2 * intensity) @ tails[1]
    assert_close(model.with_investment(**stock).discounted_net_loss(2).tail_approximation(30), expected, 1e-8)


def test_a_stock_without_risk_is_simulated_like_interest():
    model = classical(sr.Exponential(rate=1))
    invested = model.with_investment(drift=0.5, volatility=0, fraction=0.5, force=0.1)
    simulated = invested.simulate_ruin(1, horizon=20, paths=10_000, random_state=4)
    assert abs(simulated.value - float(model.with_interest(0.3).ruin_probability(1))) < 4 * simulated.standard_error


def test_the_exponent_and_the_mean_against_simulated_returns():
    jumps = sr.TwoSided(gain=sr.Degenerate(value=0.1), loss=sr.Degenerate(value=0.3), gain_probability=0.4)
    model = classical(PARETO).with_investment(**STOCK, jump_intensity=0.5, jumps=jumps)
    generator, size = np.random.default_rng(2), 400_000
    returns = generator.normal(0.065 - 0.005, 0.1, size)
    for jump, intensity in ((0.1, 0.2), (-0.3, 0.3)):
        returns += generator.poisson(intensity, size) * np.log1p(np.expm1(jump) / 2)
    growth = np.log(np.exp(-returns).mean())
    assert float(model.investment_exponent(1)) == pytest.approx(growth, abs=7e-4)
    assert float(model.discounted_net_loss(10).mean()) == pytest.approx(-np.expm1(10 * growth) / growth, rel=5e-3)


@pytest.mark.parametrize(
    ("law", "method", "reason"),
    [
        (classical(sr.Exponential(rate=1)).with_interest(0.1).discounted_claims(), "subexponential", "exponentially"),
        (classical(LOGNORMAL).with_interest(0.1).discounted_claims(), "regular_variation", "regularly varying"),
        (classical(PARETO).with_interest(0.1).discounted_claims(), "first_claim", "rapidly varying"),
        (classical(LOGNORMAL).with_investment(**STOCK).discounted_net_loss(), "subexponential", "regularly varying"),
        (
            classical(PARETO).with_investment(drift=0.1, volatility=0.5).discounted_net_loss(),
            "regular_variation",
            "risk of the stock",
        ),
    ],
    ids=str,
)
def test_an_asymptote_names_the_hypothesis_that_fails(law, method, reason):
    with pytest.raises(sr.ConditionError, match=reason):
        law.tail_approximation(100, method=method)
