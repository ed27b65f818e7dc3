"""Each workload yields its rows of the table."""

import os
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from functools import partial

import mpmath
import numpy as np
import sympy as sp
from measuring import Row, actuar, against, checked, cold, python_peer, relative_error, require, shown, timed

import symrisk as sr
from symrisk.abc import u
from symrisk.codegen.running import cores
from symrisk.symbolic.nodes.damped_waves import real_terms


def h3():
    return sr.HyperExponential(weights=[0.5, 0.3, 0.2], rates=[2, 1, 0.25])


def ruin(claims, loading=0.2):
    return sr.CramerLundberg(claims=claims, intensity=1, loading=loading).ruin_probability()


CURVES = {
    "H3": (lambda: ruin(h3()), 100),
    "Erlang(20)": (lambda: ruin(sr.Erlang(shape=20, rate=20)), 50),
    "H3 with Erlang(2) waits": (
        lambda: sr.SparreAndersen(claims=h3(), waits=sr.Erlang(shape=2, rate=2), loading=0.2).ruin_probability(),
        100,
    ),
    "Pareto(2, 1)": (lambda: ruin(sr.Pareto(shape=2, scale=1), 0.1), 1000),
    "Gamma(2.5)": (lambda: ruin(sr.Gamma(shape=2.5, rate=2.5)), 100),
}


def from_model(curve, count, name, workload, factor, agreement):
    derive, end = CURVES[curve]
    points = np.linspace(0, end, count)
    seconds, values = cold(lambda: derive()(points))
    error, title = checked(derive(), values, points), f"{curve}, from the model to {count:,} values"
    yield against(title, seconds, values, error, name, partial(actuar, workload), factor, agreement)


def coefficients():
    shape, loading = sp.symbols("a theta", positive=True)
    model = sr.CramerLundberg(claims=sr.Gamma(shape=shape, rate=1), intensity=1, loading=loading)
    formula, columns = model.adjustment_coefficient(), (np.linspace(0.5, 5, 1000), np.linspace(0.05, 0.5, 1000))
    seconds, values = timed(partial(formula.compile(), *columns))
    error, title = checked(formula, values, *columns), "1,000 adjustment coefficients, compiled in shape and loading"
    yield against(title, seconds, values, error, "actuar `adjCoef`", partial(actuar, "coefficients"), 200, 1e-4)


def gamma_claims():
    derive, points = CURVES["Gamma(2.5)"][0], np.linspace(0.01, 100, 10**4)
    seconds, values = cold(lambda: derive()(points))

    def transform(s):
        return 1 / s - (1 / mpmath.mpf(5)) / (6 * s / 5 - 1 + (1 + 2 * s / 5) ** -2.5)

    def peer():
        taken, found = timed(lambda: [mpmath.invertlaplace(transform, at, method="cohen") for at in points[::200]])
        return 200 * taken, np.array(found, float)

    error, title = checked(derive(), values, points), "Gamma(2.5), from the model to 10,000 values"
    yield against(title, seconds, values[::200], error, "`mpmath.invertlaplace`", peer, 500, 1e-6)


def quantile():
    def derive():
        return sr.CompoundLoss(count=sr.Poisson(mean=100), severity=sr.LogNormal(mu=0, sigma=1)).quantile(0.999)

    seconds, value = cold(lambda: float(derive()))
    error = relative_error(value, quantile_by_fft(value))
    require(error <= 1e-8, f"the quantile is off by {error:.1e}")
    for name in ("gemact", "aggregate"):
        title = "99.9% quantile of Poisson(100) lognormal claims, from the model"
        yield against(title, seconds, value, error, name, partial(python_peer, name), 1, 1e-3)


def quantile_by_fft(near):
    """An independent route: claims rounded to two fine grids, and Richardson's extrapolation in the step."""
    from scipy.special import ndtr

    found = []
    for step in (2.0**-8, 2.0**-9):
        edges = (np.arange(int(2048 / step)) + 0.5) * step
        damping = np.exp(-edges / 200 + edges[0] / 200)
        masses = -np.diff(ndtr(-np.log(edges)), prepend=1)
        cdf = np.cumsum(np.fft.irfft(np.exp(100 * (np.fft.rfft(masses * damping) - 1))) / damping)
        around = slice(int(near / step) - 100, int(near / step) + 100)
        found.append(np.polynomial.Polynomial.fit(cdf[around], edges[around], 5)(0.999))
    return (4 * found[1] - found[0]) / 3


def lambdified(formula):
    return sp.lambdify(u, sp.Add(*(wave.written(lambda v: sp.Float(v, 17)) for wave in real_terms(formula.expr))))


def compiled(curve, backend, factor):
    formula, points = CURVES[curve][0](), np.linspace(0, CURVES[curve][1], 10**6)
    seconds, values = timed(partial(formula.compile(backend), points))
    peer, title = partial(timed, partial(lambdified(formula), points)), f"Compiled {curve}, 1e6 values, {backend}"
    yield against(title, seconds, values, checked(formula, values, points), "`lambdify`", peer, factor, 1e-10)


def at_most(title, ours, name, theirs, factor, error=None):
    ratio, target = ours / theirs, f"at most {factor:g}x"
    return Row(title, shown(ours, error), f"{name}: {shown(theirs)}", f"{ratio:.2g}x its time", target, ratio <= factor)


def fitted(curve):
    formula, rising = CURVES[curve][0](), np.linspace(0, CURVES[curve][1], 10**6)
    function = formula.compile()
    for order, points in (("sorted", rising), ("shuffled", np.random.default_rng(0).permutation(rising))):
        seconds, values = timed(partial(function, points))
        # Arguments in range, as np.exp is slower where it overflows.
        theirs, _ = timed(partial(np.exp, points / 10))
        title = f"Compiled {curve}, 1e6 {order} values"
        yield at_most(title, seconds, "`np.exp`", theirs, 15, checked(formula, values, points))


def scalar():
    formula = CURVES["H3"][0]()
    functions = formula.compile(), lambdified(formula)
    error = relative_error(functions[0](5.0), float(formula.evalf(17, u=5)))
    require(error <= 1e-10, f"the scalar call is off by {error:.1e}")
    ours, theirs = (min(timeit.repeat(partial(f, 5.0), number=5000, repeat=10)) / 5000 for f in functions)
    yield at_most("One compiled scalar call, H3", ours, "`lambdify`", theirs, 3, error)


def scaling():
    formula = CURVES["H3"][0]()
    small, large = np.linspace(0, 100, 10**6), np.linspace(0, 100, 10**7)
    for name, function in (("compiled", formula.compile()), ("not compiled", formula)):
        times = [timed(partial(function, points), repeats=10)[0] for points in (large, small)]
        yield at_most(f"H3, {name}, 1e7 values", times[0], "1e6 values", times[1], 15)
        tracemalloc.start()
        size = function(large).nbytes
        extra = tracemalloc.get_traced_memory()[1] - size
        tracemalloc.stop()
        sizes = f"{extra / 1e6:.1f} MB", f"the output: {size / 1e6:.0f} MB", f"{extra / size:.2f}x its size"
        yield Row(f"H3, {name}, working memory for 1e7 values", *sizes, "at most 1x", extra <= size)


def all_cores():
    if cores() < 2 or not hasattr(os, "sched_setaffinity"):
        return
    work, allowed = partial(CURVES["Erlang(20)"][0]().compile(), np.linspace(0, 50, 10**7)), os.sched_getaffinity(0)
    ours = timed(work)[0]
    os.sched_setaffinity(0, {min(allowed)})
    alone = timed(work)[0]
    os.sched_setaffinity(0, allowed)
    title, ratio = f"Compiled Erlang(20), 1e7 values, {cores()} cores", alone / ours
    yield Row(title, shown(ours), f"one core: {shown(alone)}", f"{ratio:.2g}x", "above 1.2x", ratio > 1.2)


def start_up():
    """With byte code, as after an installation."""
    folder = tempfile.TemporaryDirectory()
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder.name}

    def seconds(*arguments):
        run = partial(subprocess.run, [sys.executable, *arguments], env=environment, check=True, capture_output=True)
        run()
        return timed(run)[0]

    sympy = seconds("-c", "import sympy")
    yield at_most("`import symrisk`", seconds("-c", "import symrisk"), "`import sympy`", sympy, 1.5)
    first_use = seconds("-c", "from symrisk import CramerLundberg, Exponential")
    yield at_most("Importing a model and a law from it", first_use, "`import sympy`", sympy, 1.5)
    yield at_most("`symrisk --help`", seconds("-m", "symrisk", "--help"), "`import sympy`", sympy, 0.5)
    folder.cleanup()


WORKLOADS = {
    "mixture": partial(from_model, "H3", 10**5, "actuar `ruin`", "mixture", 50, 1e-9),
    "erlang": partial(from_model, "Erlang(20)", 10**4, "actuar `ruin`", "erlang", 50, 1e-9),
    "renewal": partial(from_model, "H3 with Erlang(2) waits", 10**4, "actuar `ruin`", "renewal", 3, 1e-5),
    "coefficients": coefficients,
    "pareto": partial(from_model, "Pareto(2, 1)", 1000, "actuar, Panjer", "pareto", 100, 1e-4),
    "gamma": gamma_claims,
    "quantile": quantile,
    "mixture-c": partial(compiled, "H3", "c", 4),
    "mixture-numpy": partial(compiled, "H3", "numpy", 1.5),
    "erlang-c": partial(compiled, "Erlang(20)", "c", 10),
    "pareto-fit": partial(fitted, "Pareto(2, 1)"),
    "gamma-fit": partial(fitted, "Gamma(2.5)"),
    "scalar": scalar,
    "scaling": scaling,
    "cores": all_cores,
    "start-up": start_up,
}
