"""The classical bounds and approximations, against the exact values and their defining properties."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import symrisk as sr
from symrisk.abc import s

GAMMA = sr.Gamma(shape=2.5, rate=2.5)
CLASSICAL = sr.CramerLundberg(claims=GAMMA, intensity=1, premium=1.2)
EXPONENTIAL = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1, premium=1.2)
MODELS = [
    CLASSICAL,
    sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=2), intensity=1, premium=1.3, volatility=0.5),
    sr.GammaRisk(shape=1, rate=1, premium=1.2),
    sr.StableRisk(index=1.5, scale=1, premium=-1, tempering=0.5),
    sr.BrownianRisk(drift=0.2, volatility=1),
]


@pytest.mark.parametrize("model", MODELS)
def test_bounds_hold_and_the_asymptote_is_reached(assert_close, model):
    u, horizons = np.array([[5], [20]]), np.array([10, 60, 400])
    ever, within = model.ruin_probability(u), model.ruin_probability(u, horizon=horizons)
    assert (ever <= model.ruin_bound(u) * (1 + 1e-12)).all()
    assert (within <= model.ruin_bound(u, method="gerber", horizon=horizons)).all()
    assert (ever - within <= model.ruin_bound(u, method="gerber_late", horizon=horizons)).all()
    assert_close(model.ruin_approximation(200), model.ruin_probability(200), 1e-9)


@pytest.mark.parametrize("premium", [1.2, 0.9])
def test_gerber_bound_is_the_least_martingale_bound(assert_close, premium):
    def exponent(a):
        return -20 * a + 30 * ((1 - a / 2.5) ** -2.5 - 1 - premium * a)

    least = optimize.minimize_scalar(exponent, bounds=(0.25, 2), options={"xatol": 1e-10}).fun
    model = sr.CramerLundberg(claims=GAMMA, intensity=1, premium=premium)
    assert_close(model.ruin_bound(20, method="gerber", horizon=30), np.exp(least))


def test_panjer_bound_is_geometric_for_exponential_claims(assert_close):
    rho, stay = 1 / 1.2, np.exp(-0.1)
    bound = EXPONENTIAL.ruin_bound(method="panjer", step=0.1)
    assert_close(bound([0.05, 10.05, 900.05]), rho * (stay + rho * (1 - stay)) ** np.array([0, 100, 9000]))
    assert_close(float(bound.evalf(25, u=10)), rho * (stay + rho * (1 - stay)) ** 100, 1e-13)


def test_panjer_bound_closes_in_on_a_heavy_tail():
    model = sr.CramerLundberg(claims=sr.Pareto(shape=2.5, scale=1.5), intensity=1, loading=0.2)
    coarse, fine = (float(model.ruin_bound(20, method="panjer", step=step)) for step in (0.1, 0.01))
    exact = float(model.ruin_probability(20))
    assert exact < fine < coarse
    assert (coarse - exact) / (fine - exact) == pytest.approx(10, rel=0.05)


def test_series_of_the_adjustment_coefficient():
    theta, rate = sp.symbols("theta beta", positive=True)
    series = sr.CramerLundberg(claims=sr.Exponential(rate=rate), intensity=1, loading=theta).adjustment_series(4)
    assert sp.expand(series.expr - rate * (theta - theta**2 + theta**3 - theta**4)) == 0
    models = [sr.GammaRisk(shape=1, rate=1, premium=1 + loading) for loading in (0.02, 0.01)]
    errors = [float(model.adjustment_series(3) - model.adjustment_coefficient()) for model in models]
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.03)


@pytest.mark.parametrize("method", ["cramer", "de_vylder", "beekman_bowers", "tijms"])
@pytest.mark.parametrize("model", [EXPONENTIAL, sr.BrownianRisk(drift=0.2, volatility=1)])
def test_fitted_approximations_are_exact_for_one_exponential(assert_close, model, method):
    assert_close(model.ruin_approximation([0, 7], method=method), model.ruin_probability([0, 7]))


def test_de_vylder_within_a_horizon_and_tijms_for_two_phases(assert_close):
    got = CLASSICAL.ruin_approximation(10, method="de_vylder", horizon=50)
    assert_close(got, CLASSICAL.ruin_probability(10, horizon=50), 0.01)
    model = sr.CramerLundberg(claims=sr.HyperExponential(weights=[0.5, 0.5], rates=[3, 7]), intensity=3, premium=1)
    assert_close(model.ruin_approximation([0.1, 2], method="tijms"), model.ruin_probability([0.1, 2]))


@pytest.mark.parametrize("model", MODELS[:3])
def test_beekman_bowers_keeps_two_moments_of_the_largest_loss(assert_close, model):
    u = np.linspace(0, 13, 301)
    curves = (model.ruin_approximation(u**2, method="beekman_bowers"), model.ruin_probability(u**2))
    for power in (1, 3):
        assert_close(*(integrate.simpson(u**power * curve, x=u) for curve in curves), 1e-5)


def test_small_loading_and_diffusion_become_exact():
    model = sr.CramerLundberg(claims=GAMMA, intensity=1, loading=0.01)
    for method, horizon, error in (
        ("small_loading", sp.oo, 1e-3),
        ("diffusion", sp.oo, 0.02),
        ("diffusion", 2e4, 0.02),
    ):
        got = model.ruin_approximation(140, method=method, horizon=horizon)
        assert float(got) == pytest.approx(float(model.ruin_probability(140, horizon=horizon)), rel=error)


@pytest.mark.parametrize("premium", [1.2, 0.8])
def test_ruin_time_is_nearly_normal_about_its_typical_value(premium):
    model = sr.CramerLundberg(claims=GAMMA, intensity=1, premium=premium)
    horizons = float(model.typical_ruin_time(2000)) * np.array([1, 1.05])
    got = model.ruin_approximation(2000, method="segerdahl", horizon=horizons)
    assert got == pytest.approx(model.ruin_probability(2000, horizon=horizons), rel=0.03, abs=0)
    assert got[0] / float(model.ruin_probability(2000)) == pytest.approx(stats.norm.cdf(0))


@pytest.mark.parametrize("model", MODELS)
def test_esscher_shifts_the_cumulant(assert_close, model):
    want = model.cumulant([0.25, -0.8]) - float(model.cumulant(0.2))
    assert_close(model.esscher(0.2).cumulant([0.05, -1]), want)


def test_hypotheses_are_checked():
    heavy = sr.CramerLundberg(claims=sr.Pareto(shape=2.5, scale=1.5), intensity=1, loading=0.2)
    for method in ("cramer", "tijms", "small_loading", "segerdahl", "de_vylder", "beekman_bowers"):
        with pytest.raises(sr.ConditionError, match=r"heavy-tailed|light-tailed|tail index"):
            heavy.ruin_approximation(5, method=method)
    with pytest.raises(sr.ConditionError, match="net profit"):
        sr.LevyRisk(laplace_exponent=s**2 - s).ruin_bound(5)
    with pytest.raises(sr.NotCoveredError, match="ultimate ruin"):
        CLASSICAL.ruin_bound(5, horizon=3)
    with pytest.raises(sr.ArgumentError, match="needs step"):
        CLASSICAL.ruin_bound(5, method="panjer")
    with pytest.raises(sr.ArgumentError, match="takes no step"):
        CLASSICAL.ruin_bound(5, step=1)
    with pytest.raises(sr.ParameterError, match="mgf"):
        CLASSICAL.esscher(3)
    assert (CLASSICAL.ruin_bound().kind, CLASSICAL.ruin_approximation().kind) == ("upper_bound", "asymptote")
