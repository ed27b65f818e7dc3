"""Atoms of laws that are made from others or given by a transform, and the advice where they cannot be had."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrisk as sr
from symrisk.abc import s

LOGNORMAL = sr.LogNormal(mu=6, sigma=1.5)
UNROUND = sr.Discrete(values=[1, sp.sqrt(2), sp.pi], probabilities=[0.5, 0.3, 0.2])


def poisson_sum(mean, severity):
    return sr.CompoundLoss(count=sr.Poisson(mean=mean), severity=severity)


def test_a_small_loss_is_limited_exactly():
    severity = sr.Discrete(values=[2000, 3000], probabilities=[0.4, 0.6])
    loss = sr.CompoundLoss(count=sr.Binomial(trials=4, probability=0.5), severity=severity)
    assert loss.limited(5000).mean().expr == sp.Rational(8055, 2)


def test_atoms_beside_a_density_survive_every_change(assert_close):
    loss = poisson_sum(3, LOGNORMAL.limited(1000))
    both_at_limit = stats.poisson.pmf(2, 3) * stats.lognorm.sf(1000, 1.5, scale=math.exp(6)) ** 2
    assert_close(loss.limited(2500).pmf(2000), both_at_limit)
    assert_close(loss.scaled(0.5).shifted(7).pmf(1007), both_at_limit)
    assert_close(loss.truncated(0).pmf(2000), both_at_limit / -math.expm1(-3))
    assert_close(sr.Mixture(weights=[0.25, 0.75], components=[loss, LOGNORMAL]).pmf(2000), both_at_limit / 4)


def test_a_long_lattice_is_summed(assert_close):
    k = np.arange(2000)
    masses, kept = stats.poisson.pmf(k, 300), np.minimum(k, 310)
    assert_close(sr.Poisson(mean=300).limited(310).moment(2), masses @ kept**2)
    assert_close(sr.Poisson(mean=300).dickson_hipp(450, s=0.1), masses[451:] @ np.exp(-0.1 * (k[451:] - 450)))
    limit = sp.Symbol("M", positive=True)
    assert_close(sr.Poisson(mean=300).limited(limit).moment(2)(M=310), masses @ kept**2)


def test_counts_make_a_two_sided_law(assert_close):
    law = sr.TwoSided(gain=sr.Geometric(probability=0.5), loss=sr.Poisson(mean=2), gain_probability=0.5)
    assert_close(law.cdf(-2), stats.poisson.sf(1, 2) / 2)
    assert_close(law.quantile([0.1, 0.9]), [-3, 2])


def test_a_transform_in_one_delay_is_a_lattice_law(assert_close):
    law = sr.CustomDistribution(laplace_transform=sp.log(1 - sp.exp(-s / 2) / 2) / -sp.log(2))
    assert_close(law.pmf([0.5, 0.75, 200]), stats.logser.pmf([1, 1.5, 400], 0.5))
    assert_close(sr.load(law.sf(100).to_json()), stats.logser.pmf(np.arange(201, 400), 0.5).sum())
    with pytest.raises(sr.ParameterError, match=r"at 3 is -0\.5"):
        sr.CustomDistribution(laplace_transform=(3 * sp.exp(-s) - sp.exp(-3 * s)) / 2)


def test_the_limit_of_a_transform_is_an_atom_at_zero(assert_close):
    assert_close(sr.CustomDistribution(laplace_transform=sp.exp(2 / (1 + s) - 2)).pmf(0), math.exp(-2))
    assert_close(sr.CustomDistribution(laplace_transform=(1 + 1 / (1 + s)) / 2).cdf(0), 0.5)


def test_unknown_atoms_are_not_taken_for_none(assert_close):
    law = sr.CustomDistribution(laplace_transform=(sp.exp(2 * sp.exp(-s) - 2) + 1 / (1 + s)) / 2)
    with pytest.raises(sr.NotCoveredError, match=r"Use \.cdf\(\)"):
        law.pmf(1)
    assert_close(law.cdf(1.5), (stats.poisson.cdf(1, 2) + stats.expon.cdf(1.5)) / 2)


def test_a_sample_stands_in_where_atoms_cannot_be_summed(assert_close):
    law = poisson_sum(3, UNROUND)
    for ask in (lambda given: given.limited(20).variance(), lambda given: poisson_sum(40, given).sf(200)):
        with pytest.raises(sr.NotCoveredError, match=r"Empirical\(data=law\.sample\(100_000\)\)"):
            ask(law)
    sample = sr.Empirical(data=law.sample(100_000, random_state=1))
    assert_close(sample.limited(20).variance(), float(law.variance()), 0.03)
    assert 0.2 < float(poisson_sum(40, sample).sf(200)) < 0.5


def test_the_advice_on_a_delay_works(assert_close):
    with pytest.raises(sr.NotCoveredError, match=r"\.shifted\(\)"):
        sr.CustomDistribution(laplace_transform=sp.exp(-s) / (1 + s))
    assert_close(sr.CustomDistribution(laplace_transform=1 / (1 + s)).shifted(1).sf(3), math.exp(-2))


def test_a_tilted_table_keeps_its_weights(assert_close):
    data = np.arange(1, 71)
    assert_close(sr.Empirical(data=data).esscher(0.1).scaled(2).mean(), 2 * np.average(data, weights=np.exp(data / 10)))


def test_lognormal_quantiles_can_be_compared(assert_close):
    reference, limit = stats.lognorm(1.5, scale=math.exp(6)), sp.Symbol("M", positive=True)
    level, top = reference.ppf([0.5, 0.9])
    want = reference.expect(lambda v: v, lb=level, ub=top) / 0.5 + top * 0.2
    assert_close(LOGNORMAL.limited(9000).limited(LOGNORMAL.quantile(0.9)).tvar(0.5), want, 1e-8)
    assert_close(LOGNORMAL.limited(limit).tvar(0.5).subs(M=LOGNORMAL.quantile(0.9)), want, 1e-8)
    assert_close(LOGNORMAL.limited(9000).limited(2000).tvar(0.95), 2000)


def test_the_value_at_risk_of_observed_losses_to_a_layer(assert_close):
    amounts = np.minimum(np.random.default_rng(1).integers(20_000, 1_200_000, 50), 1_000_000)
    rate, block, end = 4 / len(amounts), 20_000, 8_000_000
    masses = np.zeros(2_000_000 + end)  # Panjer's recursion, a block at a time, after a margin of zeros.
    masses[1_000_000] = math.exp(-4)
    for start in range(1, end, block):
        earlier = (amount * masses[1_000_000 + start - amount :][:block] for amount in amounts)
        masses[1_000_000 + start :][:block] = rate * sum(earlier) / np.arange(start, start + block)
    want = np.searchsorted(masses[1_000_000:].cumsum(), 0.995)
    assert_close(poisson_sum(8, sr.Empirical(data=[0] * 50 + list(amounts))).quantile(0.995), want, 1e-5)
