"""The dual model, the credit contract and wear, against Kendall's identity, quadrature and simulation."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, special, stats

import symrisk as sr
from symrisk.abc import s

GAMMA = sr.Gamma(shape=2.5, rate=2.5)
DUAL = sr.DualRisk(gains=GAMMA, intensity=1.5, expense=1)


def kendall(u, t):
    counts = np.arange(1, 900)
    return u / t * stats.poisson.pmf(counts, 1.5 * t) @ stats.gamma.pdf(t - u, 2.5 * counts, scale=0.4)


@pytest.mark.parametrize(("u", "horizon"), [(2, 10), (200, 230)])
def test_dual_ruin_follows_kendall(assert_close, u, horizon):
    want = np.exp(-1.5 * u) + integrate.quad(lambda t: kendall(u, t), u, horizon, epsabs=0, epsrel=1e-12)[0]
    assert_close(DUAL.ruin_probability(u, horizon=horizon), want)
    assert_close(DUAL.ruin_time_density(u, time=horizon), kendall(u, horizon))


def test_dual_ruin_has_an_atom_and_a_limit(assert_close):
    assert_close(DUAL.ruin_probability(2, horizon=[1.99, 2, 2000]), [0, np.exp(-3), float(DUAL.ruin_probability(2))])
    assert_close(DUAL.ruin_time_density(2, time=300), kendall(2, 300))
    assert_close(DUAL.ruin_time_moment(4), DUAL.typical_ruin_time(4))
    assert DUAL.ruin_probability([-1, 0], horizon=1).tolist() == [1, 1]
    assert float(sr.DualRisk(gains=GAMMA, intensity=0.5, expense=1).ruin_probability(9)) == 1


def test_dual_ruin_on_a_lattice_counts_a_passage_at_the_horizon(assert_close):
    model, counts = sr.DualRisk(gains=sr.Degenerate(value=0.1), intensity=12, expense=1), np.arange(8)
    masses = 2 / (2 + counts) * stats.poisson.pmf(counts, 1.2 * (2 + counts))
    assert_close(model.ruin_probability(0.2, horizon=[0.2, 0.89, 0.9]), masses.cumsum()[[0, 6, 7]])


def test_dual_bounds_hold():
    horizons = np.array([5, 10, 15, 60])
    within, ever = DUAL.ruin_probability(10, horizon=horizons), float(DUAL.ruin_probability(10))
    assert (within <= DUAL.ruin_bound(10, method="gerber", horizon=horizons) * (1 + 1e-12)).all()
    assert (ever - within <= DUAL.ruin_bound(10, method="gerber_late", horizon=horizons)).all()
    late = float(DUAL.typical_ruin_time(500))
    ratio = DUAL.ruin_approximation(500, method="segerdahl", horizon=late) / DUAL.ruin_probability(500, horizon=late)
    assert float(ratio) == pytest.approx(1, abs=0.05)


def test_brownian_credit_is_closed_and_follows_the_passage_density(assert_close):
    drift, sigma, horizon, markup = sp.symbols("A v T g", positive=True)
    repaid = sr.BrownianRisk(drift=drift, volatility=sigma).credit_probability(horizon=horizon, markup=markup)

    def returning(t):
        density = (2 * np.pi * t**3) ** -0.5 * np.exp(-((1 + t) ** 2) / (2 * t))
        return density * stats.norm.sf((1.1 - (2 - t)) / np.sqrt(2 - t))

    assert repaid.form == "closed"
    want = stats.norm.sf(-1.9 / np.sqrt(2)) - integrate.quad(returning, 0, 2, epsabs=1e-13)[0]
    assert_close(repaid(u=1, A=1, v=1, T=2, g=0.1), want)


@pytest.mark.parametrize("claims", [GAMMA, sr.Degenerate(value=1), sr.Pareto(shape=2.5, scale=1.5)])
@pytest.mark.parametrize("u", [0, 2])
def test_credit_agrees_with_simulation(claims, u):
    generator, shape = np.random.default_rng(7), (40_000, 30)
    times = generator.exponential(size=shape).cumsum(axis=1)
    paid = (claims.sample(shape, generator) * (times <= 6)).cumsum(axis=1)
    repaid = ((u + 1.5 * times >= paid).all(axis=1) & (9 - paid[:, -1] > 0.5 * u)).mean()
    got = sr.CramerLundberg(claims=claims, intensity=1, premium=1.5).credit_probability(u, horizon=6, markup=0.5)
    assert float(got) == pytest.approx(repaid, abs=0.009)


def test_credit_of_a_nearly_brownian_process_and_a_remote_gain(assert_close):
    tiny = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1e-13, premium=1, volatility=1)
    want = sr.BrownianRisk(drift=1, volatility=1).credit_probability([1, 15], horizon=2, markup=1)
    assert want[1] < 1e-18
    assert_close(tiny.credit_probability([1, 15], horizon=2, markup=1), want)


@pytest.mark.parametrize(
    "model",
    [
        sr.BrownianRisk(drift=1, volatility=1),
        sr.BrownianRisk(drift=-0.5, volatility=1),
        sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1, premium=1.5),
    ],
)
def test_optimal_credit_is_a_maximum(model):
    best = float(model.optimal_credit(horizon=10, markup=0.1))
    below, at, above = model.credit_probability(best * np.array([0.999, 1, 1.001]), horizon=10, markup=0.1)
    assert below < at > above
    assert abs(above - below) < 0.01 * (at - below)


def test_wear_laws(assert_close):
    gamma, pausing = sr.WearProcess(exponent=2 * sp.log(1 + s / 3)), sr.WearProcess(exponent=s / 2 + 2 * s / (1 + s))
    assert_close(gamma.cdf(1.7, 1.5), special.gammaincc(3.4, 4.5))
    assert_close(gamma.mean(1.5), integrate.quad(lambda x: special.gammainc(2 * x, 4.5), 0, 40, epsabs=1e-13)[0])
    counts, times = np.arange(1, 200), np.array([0.5, 1, 3, 150])
    tails = special.gammaincc(counts, np.maximum(times - 1, 0)[:, None]) @ stats.poisson.pmf(counts, 4)
    assert_close(pausing.cdf(2, times), np.where(times <= 1, 1, tails))
    assert_close(pausing.survival_to_level(0.8), np.exp(-0.16 - 1.6) * 1.8**2)


def test_insuring_at_the_best_level(assert_close):
    wear, terms = sr.WearProcess(exponent=2 * sp.log(1 + s / 3)), {"premium": 3, "benefit": 10, "damage": 6}
    lower, best, higher = wear.insurance_loss(**terms, level=[0.7, 0.75, 0.8])
    assert lower > best < higher
    assert_close(wear.insurance_loss(**terms), best)
    assert_close(best, 3 * wear.insured_time(0.75) - 4 * wear.survival_to_level(0.75))
    assert_close(sr.WearProcess(exponent=s / 4).insured_time(0), np.sqrt(np.pi / 8))
    with pytest.raises(sr.ConditionError, match="benefit exceeds"):
        wear.insurance_loss(premium=3, benefit=5, damage=6)


@pytest.mark.parametrize("exponent", [1 + s, -s, s**2, s / (1 + s), 3])
def test_wear_needs_the_exponent_of_a_passage_time(exponent):
    with pytest.raises(sr.ParameterError, match="exponent must"):
        sr.WearProcess(exponent=exponent)


def test_dual_ruin_at_a_kink_agrees_with_simulation():
    model = sr.DualRisk(gains=sr.Uniform(low=0, high=2), intensity=1.5, expense=1)
    found = model.simulate_ruin(2, horizon=4, paths=100_000, random_state=1)
    assert abs(float(model.ruin_probability(2, horizon=4)) - found.value) < 4 * found.standard_error
