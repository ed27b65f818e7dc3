"""Ruin within a finite horizon, against Seal's formula, recursions, transforms and its own monotonicity."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import symrisk as sr
from symrisk.abc import s
from symrisk.formula.derivation import stated
from symrisk.theory.levy.finite_time.transforms import Passage
from symrisk.theory.levy.finite_time.wiener_hopf import ruin_by_inversion

T = sp.Symbol("T")
GAMMA = sr.Gamma(shape=2.5, rate=2.5)
LATTICE = sr.Discrete(values=[1, 2, 5], probabilities=[0.5, 0.3, 0.2])


def classical(claims, intensity=1, **income):
    return sr.CramerLundberg(claims=claims, intensity=intensity, **income)


def inverted(model, *, density=False):
    """The general route, also for a model that has a better one."""
    return stated("", ruin_by_inversion(Passage(model._process, density), sr.abc.u, sp.Symbol("T", real=True)))


def seal(shapes_and_weights, rate, premium, u, horizon):
    """Seal's formula for totals that are mixtures of gamma laws, given as a function of time."""

    def from_zero(t):
        shapes, weights = shapes_and_weights(t)
        x = rate * premium * t
        return (
            1 - weights.sum() + weights @ (special.gammainc(shapes, x) - shapes / x * special.gammainc(shapes + 1, x))
        )

    def returning(t):
        shapes, weights = shapes_and_weights(t)
        return weights @ stats.gamma.pdf(u + premium * t, shapes, scale=1 / rate) * from_zero(horizon - t)

    shapes, weights = shapes_and_weights(horizon)
    integral = integrate.quad(returning, 0, horizon, epsabs=0, epsrel=1e-12, limit=200)[0]
    return weights @ special.gammaincc(shapes, rate * (u + premium * horizon)) + premium * integral


def gamma_claims(shape):
    counts = np.arange(1, 300)
    return lambda t: (shape * counts, stats.poisson.pmf(counts, t))


def lattice_ruin(masses, start, steps):
    """Ruin by whole times for a unit premium, from the chain of the surplus at those times."""
    total, term = np.zeros(400), np.eye(400)[0] * np.exp(-sum(masses))
    for count in range(1, 120):
        total, term = total + term, np.convolve(term, masses)[:400] / count
    ruin = np.zeros(start + steps + 2)
    for _ in range(steps):
        padded = np.concatenate([np.ones(400), ruin[1:], [0]])
        ruin = np.convolve(padded, total)[400 : 400 + len(ruin)]
    return ruin[start]


@pytest.mark.parametrize(("premium", "u", "horizon"), [(1.2, 3, 10), (0.8, 20, 30), (1, 0.01, 0.1), (1.2, 120, 5)])
def test_gamma_claims_follow_seal(assert_close, premium, u, horizon):
    want = seal(gamma_claims(2.5), 2.5, premium, u, horizon)
    assert_close(classical(GAMMA, premium=premium).ruin_probability(u, horizon=horizon), want)


def test_the_ripple_of_claims_of_nearly_one_size_is_not_missed(assert_close):
    model = classical(sr.Gamma(shape=150, rate=150), premium=1.1)
    assert_close(model.ruin_probability(4, horizon=45), seal(gamma_claims(150), 150, 1.1, 4, 45))
    shapes, weights = gamma_claims(150)(70)
    x = 150 * 1.1 * 70
    from_zero = weights @ (special.gammaincc(shapes, x) + shapes / x * special.gammainc(shapes + 1, x))
    assert_close(model.ruin_probability(0, horizon=70), from_zero)


def test_gamma_process_follows_seal(assert_close):
    want = seal(lambda t: (np.array([3 * t]), np.ones(1)), 2, 1.7, 4, 6)
    assert_close(sr.GammaRisk(shape=3, rate=2, premium=1.7).ruin_probability(4, horizon=6), want)


@pytest.mark.parametrize("loading", [0.1, 0, -0.1])
def test_inversion_meets_the_bessel_integral_in_a_large_portfolio(assert_close, loading):
    model = classical(sr.Exponential(mean=1e6), intensity=1e4, loading=loading)
    u, horizon = np.array([[1e6], [5e8], [3e9]]), np.array([0.01, 1, 10])
    want = model.ruin_probability(u, horizon=horizon)
    assert ((want > 0) & (want < 1e-30)).any()
    assert_close(inverted(model)(u=u, T=horizon), want)


def test_thorin_wikstad_table():
    table = {(0.9, 0, 100): 0.97908, (1, 100, 1000): 0.02749, (1.1, 0, 1000): 0.90882, (0.9, 1000, 10000): 0.52380}
    for (premium, u, horizon), printed in table.items():
        got = classical(sr.Exponential(rate=1), premium=premium).ruin_probability(u, horizon=horizon)
        assert float(got) == pytest.approx(printed, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (classical(sr.LogNormal(mu=0, sigma=1), loading=0.2), "any"),
        (classical(sr.Pareto(shape=0.7, scale=1), premium=2), "any"),
        (classical(GAMMA, premium=1.2, volatility=0.7), "creeping"),
        (classical(GAMMA, premium=0.7, volatility=0.7), "claim"),
        (sr.StableRisk(index=1.5, scale=1, premium=0.3), "any"),
        (sr.LevyRisk(laplace_exponent=s + s**2 / 4 - 0.8 * sp.log(1 + s)), "any"),
    ],
)
def test_ruin_by_an_exponential_time_is_the_transform_of_the_ruin_time(assert_close, model, cause):
    logs = np.arange(-8, 3.4, 0.2)
    times = np.exp(logs - np.exp(-logs - 5))
    weights = 0.2 * times * (1 + np.exp(-logs - 5)) * np.exp(-times)
    later = np.maximum(times, 5e-4)  # Before that, ruin is nearly proportional to the time.
    got = weights @ (model.ruin_probability(2, horizon=later, cause=cause) * times / later)
    assert_close(got, model.ruin_time_transform(2, discount=1, cause=cause), 1e-8)


def test_far_heavy_tail_tends_to_the_ultimate_value(assert_close):
    model = classical(sr.Pareto(shape=3.5, scale=2.5), loading=0.2)
    assert_close(model.ruin_probability(2e4, horizon=1e10), model.ruin_probability(2e4))


def test_inversion_gives_more_digits_than_doubles_hold():
    model = classical(sr.Exponential(rate=1), premium=1.2)
    assert abs(inverted(model).evalf(20, u=3, T=10) / model.ruin_probability(3, horizon=10).evalf(20) - 1) < 1e-19


def test_far_lognormal_tail_is_one_large_claim(assert_close):
    model, u = classical(sr.LogNormal(mu=0, sigma=1), intensity=200, loading=0.1), 1e8
    gain = 20 * np.exp(0.5)
    tail = integrate.quad(lambda t: stats.norm.sf(np.log(u + gain * t)), 0, 1, epsabs=0)[0]
    assert_close(model.ruin_probability(u, horizon=1), 200 * tail, 1e-5)


@pytest.mark.parametrize(("u", "steps"), [(0, 3), (3, 8), (150, 20)])
def test_lattice_claims_follow_the_chain(assert_close, u, steps):
    model = classical(LATTICE, intensity=0.4, premium=1)
    want = lattice_ruin(0.4 * np.array([0, 0.5, 0.3, 0, 0, 0.2]), u, steps)
    assert_close(model.ruin_probability(u, horizon=steps), want)


def test_inversion_meets_the_finite_sum_on_data(assert_close):
    data = np.round(np.random.default_rng(3).lognormal(size=500), 2)
    model = classical(sr.Empirical(data=data), loading=0.2)
    exact = model.ruin_probability(horizon=T)
    assert exact.error(u=3, T=6) < 1e-11
    assert_close(inverted(model)(u=[3, 8], T=6), exact(u=[3, 8], T=6), 1e-6)


@pytest.mark.parametrize(
    ("claims", "rtol"), [(sr.Uniform(low=0, high=2), 1e-8), (sr.Exponential(rate=1).limited(2), 1e-6), (LATTICE, 1e-10)]
)
def test_ruin_at_a_kink_tends_to_the_ultimate_value(assert_close, claims, rtol):
    model = classical(claims, loading=1)
    assert_close(model.ruin_probability([0, 2], horizon=200), model.ruin_probability([0, 2]), rtol)


@pytest.mark.parametrize(
    ("model", "u", "rtol"),
    [
        (sr.BrownianRisk(drift=-0.3, volatility=1.5), 2, 1e-10),
        (classical(GAMMA, premium=1.5), 0, 1e-10),
        (classical(sr.Burr(shape1=2, shape2=1.5, scale=1), loading=0.1), 2, 1e-10),
        (classical(sr.Uniform(low=0, high=2), premium=6), 1, 1e-6),
        (classical(sr.Degenerate(value=1), premium=0.25), 0.5, 1e-10),
        (classical(GAMMA, premium=0), 2, 1e-10),
    ],
)
def test_density_integrates_to_the_probability(assert_close, model, u, rtol):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    got = weights @ model.ruin_time_density(u, time=3.5 + nodes / 2) / 2
    assert_close(got + float(model.ruin_probability(u, horizon=3)), model.ruin_probability(u, horizon=4), rtol)
    assert_close(got, np.diff(model.ruin_probability(u, horizon=[3, 4]))[0], 1000 * rtol)


def test_late_density_keeps_its_relative_accuracy(assert_close):
    model = classical(sr.Exponential(rate=1), premium=2)
    want = model.ruin_time_density(5, time=500)
    assert float(want) < 1e-40
    assert_close(inverted(model, density=True)(u=5, T=500), want)


def test_small_survival_probability(assert_close):
    model = classical(sr.Exponential(rate=1), premium=0.5)
    density = model.ruin_time_density(3, time=T)
    nodes, weights = np.polynomial.legendre.leggauss(80)
    assert_close(model.survival_probability(3, horizon=600), 250 * weights @ density(850 + 250 * nodes))


def test_brownian_form_is_closed_and_solves_its_equation(assert_close):
    drift, sigma = sp.Symbol("m", real=True), sp.Symbol("sigma", positive=True)
    psi = sr.BrownianRisk(drift=drift, volatility=sigma).ruin_probability(horizon=T)
    at = {"u": 3, "T": 4, "m": -0.4, "sigma": 2}
    assert psi.form == "closed"
    assert_close(psi.diff("T")(**at), -0.4 * psi.diff("u")(**at) + 2 * psi.diff("u").diff("u")(**at))
    assert psi(u=1e4, T=1e4, m=-1, sigma=1) == pytest.approx(0.5, abs=0.01)


def test_edges_levels_and_storage(assert_close):
    model = classical(GAMMA, premium=1.2)
    psi = model.ruin_probability(horizon=T)
    assert psi(u=[-1, 0, 2], T=0).tolist() == [1, 0, 0]
    assert float(classical(GAMMA, premium=1.2, volatility=1).ruin_probability(0, horizon=2)) == 1
    assert float(model.ruin_probability(1, horizon=2, cause="creeping")) == 0
    assert_close(model.ruin_time_density(2, time=0), GAMMA.sf(2))
    assert_close(model.ruin_probability(1, horizon=2, level=-2), sr.load(psi.to_json())(u=3, T=2))
    assert_close(psi.diff("T")(u=3, T=2), model.ruin_time_density(3, time=2))
    with pytest.raises(sr.NotCoveredError, match="perturbation"):
        model.ruin_probability(1, horizon=2, cause="perturbation")


@settings(max_examples=8)
@given(
    claims=st.sampled_from([GAMMA, LATTICE, sr.Pareto(shape=2.5, scale=1.5), sr.Hypoexponential(rates=[1, 3])]),
    loading=st.sampled_from([-0.3, 0, 0.05, 0.5]),
    volatility=st.sampled_from([0, 0.5]),
    u=st.floats(0.5, 8),
    horizon=st.floats(0.5, 20),
)
def test_ruin_rises_with_the_horizon_and_falls_with_capital(claims, loading, volatility, u, horizon):
    model = classical(claims, loading=loading, volatility=volatility)
    capitals = u * np.array([[1], [1.4], [2]])
    table = model.ruin_probability(capitals, horizon=horizon * np.array([1, 1.5, 3]))
    assert (np.diff(table, axis=1) > 0).all() and (np.diff(table, axis=0) < 0).all()
    assert (table[:, -1:] < model.ruin_probability(capitals)).all()


@settings(max_examples=8)
@given(shape=st.sampled_from([0.5, 1, 2, 4.5]), loading=st.sampled_from([-0.4, 0.1, 1]), u=st.floats(0.1, 50))
def test_ruin_tends_to_the_ultimate_value(shape, loading, u):
    model = classical(sr.Gamma(shape=shape, rate=shape), loading=loading)
    assert float(model.ruin_probability(u, horizon=1e5)) == pytest.approx(float(model.ruin_probability(u)), rel=2e-10)


def test_a_cut_tail_gives_the_same_values_within_their_errors():
    model = classical(sr.LogNormal(mu=0, sigma=1), intensity=200, loading=0.1)
    routes = ruin_by_inversion(Passage(model._process), sr.abc.u, sp.S.One).args
    plain, cut, u = stated("", routes[0]), stated("", routes[1]), np.array([70, 80, 90])
    assert (np.abs(plain(u) / cut(u) - 1) < plain.error(u) + cut.error(u)).all()


def test_without_a_premium_ruin_is_a_large_total(assert_close):
    assert_close(classical(sr.Degenerate(value=1), premium=0).ruin_probability(2, horizon=3), special.pdtrc(2, 3))


def test_diffusion_with_an_excess_of_loss_cover(assert_close):
    """The value is a double Bromwich sum, on which two contours and rules agree to 1e-12."""
    sizes = [sr.LogNormal(mu=8.5, sigma=1.5), sr.LogNormal(mu=11.6, sigma=0.8)]
    claims = sr.Mixture(weights=[0.95, 0.05], components=sizes)
    gross = sr.CramerLundberg(claims=claims, intensity=500, premium=11_300_000, volatility=240_000)
    net = gross.with_reinsurance(retention=400_000, loading=0.048)
    assert_close(net.ruin_probability(3_400_000, horizon=5), 0.08733890723089231, 1e-6)
