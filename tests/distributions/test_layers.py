"""Deductibles, layers and what is kept beside them, against sums and integrals of the payment itself."""

import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import symrisk as sr

CONTINUOUS = {
    "gamma": (sr.Gamma(shape=2, rate=1), stats.gamma(2)),
    "lognormal": (sr.LogNormal(mu=0.5, sigma=0.8), stats.lognorm(0.8, scale=math.exp(0.5))),
    "pareto1": (sr.ParetoI(shape=3.5, minimum=2), stats.pareto(3.5, scale=2)),
    "uniform": (sr.Uniform(low=1, high=3), stats.uniform(1, 2)),
}
DATA = np.random.default_rng(1).gamma(2, 1, 200)
WHOLE = np.arange(400)
DISCRETE = {
    "listed": (sr.Discrete(values=[1, 2, 5], probabilities=[0.5, 0.3, 0.2]), [1, 2, 5], [0.5, 0.3, 0.2]),
    "data": (sr.Empirical(data=DATA), DATA, np.full(200, 1 / 200)),
    "lattice": (sr.Poisson(mean=3), WHOLE, stats.poisson(3).pmf(WHOLE)),
}
TERMS = {
    "deductible": (lambda law: law.layer(1.5), lambda x: np.maximum(x - 1.5, 0)),
    "layer": (lambda law: law.layer(1.5, limit=2), lambda x: np.clip(x - 1.5, 0, 2)),
    "net": (lambda law: law.net_of_layer(1.5, limit=1), lambda x: x - np.clip(x - 1.5, 0, 1)),
    "negative shift": (lambda law: law.shifted(-2.5), lambda x: x - 2.5),
}


def expectation(name, function):
    if name in DISCRETE:
        _, values, masses = DISCRETE[name]
        return function(np.asarray(values, float)) @ masses
    law = CONTINUOUS[name][1]
    edges = np.clip([0, 1.5, 2.2, 2.5, 3.2, 3.5, 4.2, 5.2, np.inf], *law.support())
    pieces = pairwise(edges)
    return sum(integrate.quad(lambda x: function(x) * law.pdf(x), a, b, epsabs=0, epsrel=1e-12)[0] for a, b in pieces)


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("name", [*CONTINUOUS, *DISCRETE])
def test_a_payment_has_the_law_of_its_definition(name, terms, assert_close):
    build, payment = TERMS[terms]
    law = build((CONTINUOUS | DISCRETE)[name][0])
    wanted = {
        law.mean(): payment,
        law.moment(2): lambda x: payment(x) ** 2,
        law.laplace_transform(0.7): lambda x: np.exp(-0.7 * payment(x)),
        law.stop_loss(0.7): lambda x: np.maximum(payment(x) - 0.7, 0),
        law.sf(0.7): lambda x: 1.0 * (payment(x) > 0.7),
        law.cdf(1.7): lambda x: 1.0 * (payment(x) <= 1.7),
        law.pmf(0): lambda x: 1.0 * (payment(x) == 0),
        law.pmf(1.5): lambda x: 1.0 * (np.abs(payment(x) - 1.5) < 1e-14),
    }
    for formula, function in wanted.items():
        assert float(formula) == pytest.approx(expectation(name, function), rel=1e-9, abs=1e-13), formula
    base = (CONTINUOUS | DISCRETE)[name][0]
    assert_close(float(law.quantile(0.93)), payment(float(base.quantile(0.93))))
    drawn = law.sample(2000, random_state=1)
    assert abs(drawn.mean() - expectation(name, payment)) < 4 * drawn.std() / math.sqrt(2000)


def test_a_deductible_in_symbols_leaves_an_exponential_payment():
    d, rate = sp.symbols("d beta", positive=True)
    claim = sr.Exponential(rate=rate)
    for per_payment in (claim.truncated(d).layer(d), claim.truncated(d).shifted(-d)):
        model = sr.CramerLundberg(claims=per_payment, intensity=1, premium=2)
        psi = model.ruin_probability(3)
        assert psi.form == "closed"
        assert psi(d=4, beta=1) == pytest.approx(math.exp(-1.5) / 2, rel=1e-12)


def test_terms_in_symbols_agree_with_terms_in_numbers(assert_close):
    d, w = sp.symbols("d w", positive=True)
    for base in (
        sr.ParetoI(shape=3.5, minimum=2),
        sr.Uniform(low=1, high=3),
        sr.Poisson(mean=3),
        DISCRETE["listed"][0],
    ):
        for method in ("layer", "net_of_layer"):
            symbolic = getattr(base, method)(d, limit=w)
            formulas = symbolic.mean(), symbolic.sf(0.7), symbolic.pmf(0), symbolic.moment(2)
            for deductible, limit in [(0.5, 1), (2.5, 4), (1, 1)]:
                law = getattr(base, method)(deductible, limit=limit)
                for formula, want in zip(formulas, (law.mean(), law.sf(0.7), law.pmf(0), law.moment(2)), strict=True):
                    assert formula(d=deductible, w=limit) == pytest.approx(float(want), rel=1e-9, abs=1e-14)


def test_a_layer_of_a_law_without_a_mean_has_one(assert_close):
    assert_close(float(sr.Pareto(shape=1, scale=1).layer(1, limit=6).mean()), math.log(4))


def test_a_stop_loss_cover_of_a_yearly_loss(assert_close):
    year = sr.CompoundLoss(count=sr.Poisson(mean=3), severity=sr.LogNormal(mu=0, sigma=1).limited(4))
    cover = year.layer(6, limit=5)
    assert_close(float(cover.mean()), float(year.stop_loss(6)) - float(year.stop_loss(11)), 1e-7)
    assert_close(float(cover.pmf(2)), math.exp(-3) * (3 * stats.norm.sf(math.log(4))) ** 2 / 2, 1e-7)


def test_a_shift_whose_sign_is_open_may_not_lead_below_zero():
    a, b = sp.symbols("a b", positive=True)
    mean = sr.Exponential(rate=1).shifted(a - b).mean()
    assert mean(a=3, b=1) == 3
    with pytest.raises(sr.SymriskError, match="below 0"):
        mean(a=1, b=3)
    with pytest.raises(sr.NotCoveredError, match="reaches down"):
        sr.CramerLundberg(claims=sr.Exponential(rate=1).shifted(-1), intensity=1, premium=2)


def test_terms_are_printed_as_their_calls_and_survive_pickling():
    law = sr.Weibull(shape=2, scale=1).layer(0.5, limit=2).net_of_layer(1, limit=0.5).zero_modified(0.25)
    assert sr.parse(repr(law)) == law == pickle.loads(pickle.dumps(law))


def test_a_limited_cover_leaves_the_top_of_a_claim_with_the_insurer(assert_close):
    gross = sr.CramerLundberg(claims=sr.Gamma(shape=2, rate=1), intensity=2, premium=6)
    net = gross.with_reinsurance(retained_share=0.8, retention=1.2, limit=0.8, loading=0.4)

    def kept(x):
        return 0.8 * x - np.clip(0.8 * x - 1.2, 0, 0.8)

    assert_close(float(net.premium), 6 - 1.4 * 2 * expectation("gamma", lambda x: x - kept(x)))
    r = float(net.adjustment_coefficient())
    assert_close(2 * expectation("gamma", lambda x: np.expm1(r * kept(np.minimum(x, 200)))), float(net.premium) * r)
    simulated = net.simulate_ruin(3, horizon=5, paths=20_000, random_state=1)
    assert abs(simulated.value - float(net.ruin_probability(3, horizon=5))) < 4 * simulated.standard_error
    with pytest.raises(sr.ArgumentError, match="give a retention"):
        gross.with_reinsurance(limit=1, loading=0.4)
