import io
import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import symrisk as sr
from symrisk.abc import s, t, x
from symrisk.numeric import parallel

UNIT, PARETO, oo = sr.Exponential(rate=1), sr.Pareto(shape=3, scale=2), sp.oo
BROWNIAN = sr.BrownianRisk(drift=0.5, volatility=1)
WAITS = sr.Erlang(shape=2, rate=2)


def classical(claims=UNIT, premium=1.2, **more):
    return sr.CramerLundberg(claims=claims, intensity=1, premium=premium, **more)


def assert_agrees(estimate, want, precision=0.06):
    assert abs(float(estimate) - float(want)) <= 4 * estimate.standard_error <= 4 * precision * float(want)


CASES = {
    "short horizon": (classical(), 30, 1),
    "negative loading": (classical(premium=0.8), 10, 30),
    "volatility": (classical(volatility=1), 3, 5),
    "small loading": (classical(premium=1.001, volatility=1), 100, oo),
    "lattice": (classical(sr.Degenerate(value=1), 1.25), 3, 4),
    "heavy": (classical(PARETO, volatility=1), 1e5, oo),
    "heavy horizon": (classical(PARETO), 300, 10),
    "no adjustment coefficient": (classical(sr.InverseGaussian(mean=1, shape=0.2), 2.5), 150, oo),
    "brownian": (BROWNIAN, 10, 1),
    "gamma": (sr.GammaRisk(shape=1, rate=1, premium=1.3), 0, 1),
    "stable": (sr.StableRisk(index=1.5, scale=1, premium=1), 2, oo),
    "exponent": (sr.LevyRisk(laplace_exponent=2 * s - sp.log(1 + s)), 2, oo),
    "dual": (sr.DualRisk(gains=UNIT, intensity=1.5, expense=1), 2, 10),
    "renewal": (sr.SparreAndersen(claims=UNIT, waits=WAITS, premium=1.5), 40, oo),
    "perturbed": (
        sr.SparreAndersen(claims=UNIT, waits=WAITS, premium=3, perturbation=classical(premium=0, volatility=1)),
        5,
        oo,
    ),
    "heavy renewal": (sr.SparreAndersen(claims=PARETO, waits=WAITS, premium=3), 20, oo),
    "interest": (classical().with_interest(force=0.05), 45, oo),
    "brownian interest": (BROWNIAN.with_interest(force=0.1), 12, oo),
    "negative force": (BROWNIAN.with_interest(force=-0.3), 2, 5),
    "threshold": (
        sr.StateDependentRisk(claims=UNIT, intensity=1, premium=sp.Piecewise((1.5, x <= 5), (3, True))),
        2,
        oo,
    ),
    "tax": (classical(premium=2).with_tax(rate=0.3), 30, oo),
    "brownian tax": (BROWNIAN.with_tax(rate=0.3), 1, oo),
    "periodic tax": (classical(premium=2).with_tax(rate=0.25, period=1, reinsurance=0.3), 1, oo),
}


@pytest.mark.parametrize("name", CASES)
def test_every_model_agrees_with_its_exact_value(name):
    model, u, horizon = CASES[name]
    assert_agrees(model.simulate_ruin(u, horizon, 3000, random_state=1), model.ruin_probability(u, horizon=horizon))


@pytest.mark.parametrize(
    ("claims", "premium"), [(UNIT, 2 + sp.sqrt(x)), (PARETO, 2 + sp.sqrt(x)), (UNIT, 2 + x), (UNIT, 2 + x**2)], ids=str
)
def test_paths_end_however_fast_the_premium_grows(claims, premium):
    model = sr.StateDependentRisk(claims=claims, intensity=1, premium=premium)
    assert_agrees(model.simulate_ruin(1, random_state=1), model.ruin_probability(1))


def test_levels_and_forces_that_move():
    varying = classical(sr.Exponential(rate=2.5), 0.4).with_interest(force=0.0002 + 0.1 * sp.exp(-t))
    assert_agrees(varying.simulate_ruin(5, 50, 10_000, random_state=1), 0.16352972)
    want = BROWNIAN.ruin_probability(2, horizon=3, level=sp.sin(t))
    assert_agrees(BROWNIAN.simulate_ruin(2, 3, 10_000, sp.sin(t), random_state=1), want)
    absolute = classical(premium=1).with_interest(force=0.5)
    assert_agrees(absolute.simulate_ruin(1, level=-3, random_state=1), 0.199148)


def test_investment_agrees_with_the_scale_function_of_the_diffusion():
    def scale(start):
        return quad(lambda y: np.exp(-2.5 * np.arctan(0.4 * y)) * (1 + 0.16 * y * y) ** -1.875, start, np.inf)[0]

    invested = BROWNIAN.with_investment(drift=0.3, volatility=0.4)
    assert_agrees(invested.simulate_ruin(1, paths=5000, random_state=1), scale(1) / scale(0))


def test_jumps_of_the_stock_give_the_mean_of_the_surplus():
    jumps = sr.TwoSided(gain=sr.Exponential(rate=9), loss=sr.Exponential(rate=5), gain_probability=0.4)
    plan = {"drift": 0.1, "volatility": 0.2, "fraction": 0.5, "force": 0.03, "jump_intensity": 2, "jumps": jumps}
    paths = classical().with_investment(**plan).sample_paths(100, 3, 4000, random_state=1, points=5)
    ends, rate = np.array([values[-1] for values in paths.values]), 0.065 + 0.4 * 9 / 8 + 0.6 * 5 / 6 - 1
    assert abs(ends.mean() - 100 * np.exp(3 * rate) - 0.2 * np.expm1(3 * rate) / rate) < 4 * ends.std() / 4000**0.5


def test_one_in_a_trillion_to_one_percent():
    assert_agrees(classical().simulate_ruin(165, paths=2000, random_state=1), np.exp(-165 / 6) / 1.2, 0.005)


@pytest.mark.parametrize(
    ("model", "u", "horizon"),
    [(classical(), 8, 2), (classical(PARETO, 2), 30, oo), (classical().with_interest(force=0.5), 0.5, 1)],
    ids=["tilted", "conditioned", "counted"],
)
def test_intervals_cover_at_their_stated_rate(model, u, horizon):
    want = float(model.ruin_probability(u, horizon=horizon))
    estimates = [model.simulate_ruin(u, horizon, 1000, random_state=seed) for seed in range(200)]
    for confidence in (0.5, 0.95):
        covered = np.mean([low <= want <= high for low, high in (one.interval(confidence) for one in estimates)])
        assert abs(covered - confidence) < 3 * np.sqrt(confidence * (1 - confidence) / 200)


def test_events_at_the_horizon_count():
    fixed = sr.SparreAndersen(claims=UNIT, waits=sr.Degenerate(value=0.1), premium=15)
    assert_agrees(fixed.simulate_ruin(1, 0.1, random_state=1), np.exp(-2.5))
    assert_agrees(CASES["dual"][0].simulate_ruin(2, 2, random_state=1), np.exp(-3))


def test_answers_that_need_no_paths():
    safe = sr.SparreAndersen(claims=sr.Uniform(low=0, high=1), waits=sr.Degenerate(value=1), premium=2)
    calls = [(classical(), -1, 5), (classical(premium=1), 5, oo), (BROWNIAN, 0, 1), (classical(), 1, 0), (safe, 1, oo)]
    assert [model.simulate_ruin(u, horizon).interval()[1] for model, u, horizon in calls] == [1, 1, 1, 0, 0]


def test_approximations_are_stated():
    assert "approximated by a Brownian motion" in repr(CASES["stable"][0].simulate_ruin(2, paths=100, random_state=1))
    assert classical(volatility=1).simulate_ruin(1, 1, random_state=1).notes == ()


def test_arrays_broadcast():
    found = classical().simulate_ruin([1, 2, np.nan], 3, 500, random_state=4)
    assert found.value[1] == float(classical().simulate_ruin(2, 3, 500, random_state=4))
    assert np.isnan(found.interval()[0][2])


def test_memory_does_not_grow_with_the_paths():
    peaks = []
    for paths in (20_000, 20_000, 400_000):
        tracemalloc.start()
        BROWNIAN.simulate_ruin(1, 1, paths, random_state=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def check_executor(executor):
    model = classical(sr.LogNormal(mu=0, sigma=0.5), 1.5).with_interest(force=0.05)
    alone, shared = (model.simulate_ruin(2, 3, 20_000, random_state=7, executor=pool) for pool in (None, executor))
    assert (shared.value, shared.standard_error) == (alone.value, alone.standard_error)
    psi = classical(sr.Gamma(shape=2.5, rate=2.5), sp.Symbol("c", positive=True)).ruin_probability()
    values = {"u": [1, 5], "c": [[1.2], [2], [1.5]]}
    swept = psi.sweep(values, executor=executor)
    np.testing.assert_array_equal(swept, psi.sweep(values))
    np.testing.assert_allclose(swept, psi(values), rtol=1e-10)


def test_threads_give_the_same_answer():
    with ThreadPoolExecutor(2) as pool:
        check_executor(pool)


def test_processes_give_the_same_answer():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        check_executor(pool)


def test_a_dask_cluster_gives_the_same_answer():
    distributed = pytest.importorskip("dask.distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        check_executor(client.get_executor())
        with pytest.raises(sr.ArgumentError, match="get_executor"):
            classical().simulate_ruin(1, executor=client)


@pytest.mark.parametrize("terminal", [True, False])
def test_a_progress_bar_shows_only_on_a_terminal(terminal, monkeypatch):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda self: terminal})()
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(parallel, "PROGRESS_DELAY", 0)
    monkeypatch.setenv("TERM", "xterm")
    BROWNIAN.simulate_ruin(1, 1, 30_000, random_state=1)
    assert ("Simulating" in screen.getvalue()) == terminal


def test_sample_paths_earn_the_premium_and_end_at_ruin():
    from matplotlib.figure import Figure

    paths = classical().sample_paths(1, 10, 20, random_state=1, points=20)
    assert 0 < np.isfinite(paths.ruin_times).sum() < 20
    for times, values, ruin in zip(paths.times, paths.values, paths.ruin_times, strict=True):
        moving = np.diff(times) > 0
        np.testing.assert_allclose(np.diff(values)[moving], 1.2 * np.diff(times)[moving], atol=1e-12)
        assert (values[0], times[-1], values[-1] < 0) == (1, min(ruin, 10), ruin < np.inf)
        assert values[:-1].min() >= 0
    assert len(paths.plot(Figure().subplots()).lines) == 21


def test_dynamics_can_be_pickled():
    for model, _, _ in CASES.values():
        assert pickle.loads(pickle.dumps(model._dynamics())).premium == model._dynamics().premium


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: classical(premium=sp.Symbol("c")).simulate_ruin(1), "numbers for c"),
        (lambda: classical().simulate_ruin(sp.Symbol("v")), "a number for u"),
        (lambda: classical().simulate_ruin(1, -1), "horizon must be"),
        (lambda: classical().simulate_ruin(1, paths=10.5), "paths must be"),
        (lambda: classical().simulate_ruin(1, random_state="seed"), "random_state must be"),
        (lambda: classical().simulate_ruin(1, executor=4), "executor must be"),
        (lambda: classical(PARETO).simulate_ruin(1, 1e9), "claims in a simulated path"),
        (lambda: classical().simulate_ruin(1, 1).interval(95), "confidence must"),
        (lambda: classical().sample_paths(1, oo), "horizon must be finite"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(sr.SymriskError, match=message):
        call()
