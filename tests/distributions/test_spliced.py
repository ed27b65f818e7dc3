import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import symrisk as sr

BODY, TAIL = stats.lognorm(1.1123266, scale=1e4), stats.lomax(2.5, scale=5e4)
LAW = sr.Spliced(
    body=sr.LogNormal(mu=sp.log(10_000), sigma=1.1123266),
    tail=sr.Pareto(shape=2.5, scale=5e4),
    threshold=113_000,
    tail_probability=0.1,
)


def density(x):
    return 0.9 * BODY.pdf(x) / BODY.cdf(113_000) if x <= 113_000 else 0.1 * TAIL.pdf(x) / TAIL.sf(113_000)


def expectation(function, start=0.0):
    edges = np.log(np.maximum([1e-3, 113_000, 1e30], start))
    integrand = lambda v: function(np.exp(v)) * density(np.exp(v)) * np.exp(v)  # noqa: E731
    return sum(integrate.quad(integrand, *edges[k : k + 2], epsabs=0, epsrel=1e-12, limit=200)[0] for k in (0, 1))


@pytest.mark.parametrize("x", [5000, 400_000])
def test_each_part_is_taken_on_its_own_side(x, assert_close):
    tail = expectation(lambda v: 1, x)
    assert_close([float(LAW.pdf(x)), float(LAW.sf(x)), float(LAW.quantile(1 - tail))], [density(x), tail, x], 1e-9)
    assert_close(float(LAW.stop_loss(x)), expectation(lambda v: v - x, x), 1e-9)
    assert_close(float(LAW.laplace_transform(1 / x)), expectation(lambda v: np.exp(-v / x)), 1e-9)


def test_it_serves_as_a_claim(assert_close):
    model = sr.CramerLundberg(claims=LAW, intensity=2, premium=1e5)
    assert_close(float(model.ruin_probability(0)), 2e-5 * expectation(lambda v: v), 1e-9)
    simulated = model.simulate_ruin(1e5, horizon=1, paths=20_000, random_state=1)
    assert abs(simulated.value - float(model.ruin_probability(1e5, horizon=1))) < 4 * simulated.standard_error


def test_it_may_hold_symbols(assert_close):
    a, p = sp.symbols("a p", positive=True)
    law = sr.Spliced(
        body=sr.Uniform(low=0, high=9), tail=sr.ParetoI(shape=a, minimum=1), threshold=2, tail_probability=p
    )
    assert_close(law.mean()(a=3, p=0.25), 0.75 * 1 + 0.25 * 3)


def test_each_part_must_have_mass_on_its_side():
    with pytest.raises(sr.ParameterError, match="tail must reach above"):
        sr.Spliced(body=sr.Exponential(rate=1), tail=sr.Uniform(low=0, high=1), threshold=2, tail_probability=0.1)
