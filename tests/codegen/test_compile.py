import os
import pickle
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import u
from symrisk.codegen import running
from symrisk.codegen.build import cache_folder
from symrisk.formula import compiled

b, theta = sp.symbols("b theta", positive=True)
RADICALS = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=b), intensity=1, loading=theta).ruin_probability()
CURVES = {
    "pareto": (sr.CramerLundberg(claims=sr.Pareto(shape=2, scale=1), intensity=1, loading=0.1), 1000),
    "gamma": (sr.CramerLundberg(claims=sr.Gamma(shape=2.5, rate=2.5), intensity=1, loading=0.2), 100),
    "kinks": (sr.CramerLundberg(claims=sr.Uniform(low=0.3, high=1.1), intensity=1, loading=0.2), 10),
}


def test_a_compiled_function_refuses_what_the_formula_refuses(backend):
    function = pickle.loads(pickle.dumps(RADICALS.compile(backend)))
    assert np.isnan(function(np.array([1, np.nan]), b=1, theta=1)).tolist() == [False, True]
    with pytest.raises(sr.ParameterError, match="rate must be positive"):
        function(1.0, -1.0, 1.0)
    with pytest.raises(sr.ArgumentError):
        function(1.0, 1.0, loading=1.0)


def test_arguments_go_by_position_or_name_and_broadcast(backend, assert_close):
    function = RADICALS.compile(backend)
    assert_close([function(3, 2, 0.5), function(3.0, theta=0.5, b=2)], [RADICALS(3, 2, 0.5)] * 2)
    grid = np.arange(600)[::-1, None] / 10, 2, np.geomspace(1e-8, 5, 1000)[::2]
    assert_close(function(*grid)[::59, ::49], RADICALS(grid[0][::59], 2, grid[2][::49]))


def test_the_inlined_cosine_and_exponential_are_right(gcc, assert_close):
    points = np.concatenate([np.linspace(-700, 700, 20_001), np.pi / 2 * np.arange(-99, 99)])
    assert_close(sr.Formula(sp.exp(u)).compile("c")(points), np.exp(points), rtol=1e-15)
    ends = sr.Formula(sp.exp(u)).compile("c")._kernel.scalar
    assert [ends(at) for at in (-np.inf, -1e20, -999, -745, 710, 999, 1e20)] == [0, 0, 0, 5e-324, *[np.inf] * 3]
    points = np.append(points, np.geomspace(1, 1e15, 100))
    assert_close(sr.Formula(sp.cos(u)).compile("c")(points), np.cos(points), rtol=1e-15)


@pytest.mark.parametrize("name", CURVES)
def test_a_transform_is_fitted_where_it_is_called(name, backend, monkeypatch, assert_close):
    model, end = CURVES[name]
    psi, points = model.ruin_probability(), np.linspace(-1, end, 30_001)
    function = psi.compile(backend)
    assert function.backend == backend
    assert_close(function(points)[::101], psi(points[::101]))
    shuffled = np.random.default_rng(0).uniform(0, 3 * end, 3000)
    assert_close(function(shuffled)[:200], psi(shuffled[:200]))
    assert np.isnan(function(np.array([np.nan, 1.0]))).tolist() == [True, False]
    if name != "kinks":
        monkeypatch.setattr(compiled, "called", None)  # From here on, the table alone must do.
        assert_close([function(2.5), *function(points)[-1:]], [psi(2.5), psi(end)])


def test_threads_may_extend_one_fit(backend, assert_close):
    psi = CURVES["pareto"][0].ruin_probability()
    grids = [np.linspace(10**k, 10 ** (k + 1), 500) for k in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert_close(list(pool.map(psi.compile(backend), grids)), psi(np.array(grids)))


def test_a_transform_in_two_variables_names_the_one_to_fix(gcc):
    psi = sr.CramerLundberg(claims=sr.Pareto(shape=2, scale=1), intensity=1, loading=theta).ruin_probability()
    assert psi.compile().backend == "numpy" and psi.compile()(1.0, 0.5) == psi(1.0, 0.5)
    with pytest.raises(sr.NotCoveredError, match="Fix theta"):
        psi.compile("c")


def test_large_arrays_use_every_core_and_little_memory(backend, monkeypatch):
    function, threads, meeting = RADICALS.compile(backend), set(), threading.Barrier(3, timeout=60)
    fill = function._kernel.fill

    def watched(out, inputs):
        if threading.get_ident() not in threads:
            threads.add(threading.get_ident())
            meeting.wait()
        return fill(out, inputs)

    monkeypatch.setattr(running, "cores", lambda: 3)
    monkeypatch.setattr(function._kernel, "fill", watched)
    grid = np.linspace(0, 50, 2000)[:, None], 2.0, np.linspace(0.1, 1, 2000)
    tracemalloc.start()
    size = function(*grid).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(threads) == 3 and peak < 2 * size


def test_without_a_compiler_numpy_is_used_and_that_is_said(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    with pytest.warns(sr.FallbackWarning, match="No C compiler"):
        assert RADICALS.compile().backend == "numpy"


def test_concurrent_builds_share_one_private_cache_and_damage_is_mended(monkeypatch, tmp_path, gcc):
    monkeypatch.setenv("SYMRISK_CACHE", str(tmp_path))
    script = "import symrisk; f = symrisk.Formula(symrisk.parse('exp(-2*u)')).compile('c'); print(f.backend, f(0.0))"

    def run(count):
        runs = [
            subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) for _ in range(count)
        ]
        return {process.communicate()[0] for process in runs}

    assert run(3) == {"c 1.0\n"}
    (library,) = (tmp_path / "kernels").iterdir()
    assert (tmp_path / "kernels").stat().st_mode & 0o077 == 0
    library.write_bytes(library.read_bytes()[:500])
    assert run(1) == {"c 1.0\n"}
    os.chmod(tmp_path / "kernels", 0o777)
    assert cache_folder() is None


@pytest.mark.parametrize("claims", [sr.Erlang(shape=7, rate=1e-9), sr.Hypoexponential(rates=[1, 2, 9, 30])])
def test_sums_of_waves_on_arrays_agree_with_high_precision(claims, assert_close):
    psi = sr.CramerLundberg(claims=claims, intensity=1, loading=0.2).ruin_probability()
    points = np.geomspace(1e-3, 2000, 100) * float(claims.mean())
    for formula in (psi, psi.diff("u")):
        assert_close(formula(points)[::11], [formula.evalf(17, u=sp.Rational(at)) for at in points[::11]])


def test_a_probability_stays_between_0_and_1(backend):
    model = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1, loading=theta, volatility=1)
    ruin, loadings = model.ruin_probability().compile(backend), np.geomspace(0.01, 30, 1000)
    assert ruin(0, loadings).max() == 1 == max(ruin(0, loading) for loading in loadings)
    survival = CURVES["gamma"][0].survival_probability().compile(backend)
    assert survival(np.linspace(100, 500, 5000)).max() <= 1


def test_after_ctrl_c_no_thread_finishes_its_share(backend, monkeypatch):
    function, lengths, interrupted = RADICALS.compile(backend), [], threading.Event()
    before = set(threading.enumerate())

    def fill(out, inputs):
        lengths.append(len(out))
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        return not interrupted.wait(60)

    monkeypatch.setattr(running, "cores", lambda: 2)
    monkeypatch.setattr(function._kernel, "fill", fill)
    with pytest.raises(KeyboardInterrupt):
        function(np.zeros(8 * function._kernel.least_slice), 1.0, 1.0)
    interrupted.set()
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert len(lengths) <= 2 and set(lengths) == {function._kernel.least_slice}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="There is no fork")
def test_a_fork_does_not_inherit_held_locks():
    script = """
import os, signal, threading, numpy as np, symrisk as sr
from symrisk.codegen.terms import Term
function = sr.parse("CramerLundberg(claims=Pareto(shape=2, scale=1), intensity=1, loading=1).ruin_probability()")
function = function.compile("numpy")
function(np.ones(3))
for lock in (Term._lock, *function._kernel._locks.values()):
    (holder := threading.Thread(target=lock.acquire)).start()
    holder.join()
if not os.fork():
    signal.alarm(100)
    print(function(np.zeros(300))[0], sr.Exponential(rate=1).sf().compile("numpy")(0.0), flush=True)
    os._exit(0)
os.wait()
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert list(map(float, printed.split())) == pytest.approx([0.5, 1], rel=1e-10)
