import ctypes
import os
import pickle
import runpy
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.codegen.build import cache_folder, find_compiler

needs_compiler = pytest.mark.skipif(find_compiler() is None, reason="no C compiler")
BACKENDS = [pytest.param("c", marks=needs_compiler), "numpy"]
a, b, theta = sp.symbols("a b theta", positive=True)


def model(claims):
    return sr.CramerLundberg(claims=claims, intensity=1, loading=theta)


FORMULAS = {
    "radicals": model(sr.Erlang(shape=2, rate=b)).ruin_probability(),
    "real roots": model(sr.HyperExponential(weights=[0.5, 0.3, 0.2], rates=[a, b, 0.25])).ruin_probability(),
    "complex roots": model(sr.Erlang(shape=5, rate=b)).ruin_probability(),
    "numeric roots": model(sr.Erlang(shape=20, rate=20)).subs(theta=0.2).ruin_probability(),
    "lambert": model(sr.Degenerate(value=b)).adjustment_coefficient(),
    "equation": model(sr.Gamma(shape=a, rate=b)).adjustment_coefficient(),
}


def points_for(formula, count=40):
    generator = np.random.default_rng(0)
    powers = {"u": (-3, 2.5), "theta": (-8, 1), "a": (-1, 1), "b": (-1, 1)}
    return [10 ** generator.uniform(*powers[v.name], count) for v in formula.variables]


def exactly(formula, points):
    return [
        float(formula.evalf(20, dict(zip(formula.variables, map(sp.Rational, row), strict=True))))
        for row in zip(*points, strict=True)
    ]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)
def test_compiled_code_is_right_at_any_loading(formula, backend):
    function, points = formula.compile(backend), points_for(formula)
    assert function.backend == backend
    np.testing.assert_allclose(function(*points), exactly(formula, points), rtol=1e-10, atol=1e-300)
    curve = [np.linspace(0.1, 50, 40_000), *(0.5 for _ in points[1:])]
    np.testing.assert_allclose(function(*curve)[::997], formula(curve[0][::997], *curve[1:]), rtol=1e-10)


def exported(formula, language, folder):
    source = formula.export(language, name="ruin")
    if language == "python":
        (folder / "exported.py").write_text(source)
        return runpy.run_path(str(folder / "exported.py"))["ruin"]
    (folder / "ruin.c").write_text(source)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Werror", "-O1", "-shared", "-fPIC"]
    subprocess.run([*find_compiler(), *flags, "ruin.c", "-o", "ruin.so", "-lm"], cwd=folder, check=True)
    function = ctypes.CDLL(str(folder / "ruin.so")).ruin
    function.argtypes, function.restype = [ctypes.c_double] * len(formula.variables), ctypes.c_double
    return function


@pytest.mark.parametrize("language", [pytest.param("c", marks=needs_compiler), "python"])
@pytest.mark.parametrize("name", FORMULAS)
def test_exported_code_gives_the_true_value_or_nan(name, language, tmp_path):
    formula = FORMULAS[name]
    function, points = exported(formula, language, tmp_path), points_for(formula)
    got, want = np.array([function(*row) for row in zip(*points, strict=True)]), np.array(exactly(formula, points))
    lost = np.isnan(got)
    np.testing.assert_allclose(got[~lost], want[~lost], rtol=1e-10, atol=1e-300)
    assert lost[points[-1] > 0.05 if name in ("lambert", "equation") else slice(None)].mean() <= 0.05 * (
        name == "complex roots"
    )
    if len(points) > 1:
        assert np.isnan(function(*([1.0] * (len(points) - 2)), -1.0, 1.0))
    assert np.isnan(function(np.nan, *([1.0] * (len(points) - 1))))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_compiled_function_refuses_what_the_formula_refuses(backend):
    function = pickle.loads(pickle.dumps(FORMULAS["radicals"].compile(backend)))
    assert np.isnan(function(np.array([1, np.nan]), b=1, theta=1)).tolist() == [False, True]
    with pytest.raises(sr.ParameterError, match="rate must be positive"):
        function(1.0, -1.0, 1.0)


def test_without_a_compiler_numpy_is_used_and_that_is_said(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    with pytest.warns(sr.FallbackWarning, match="No C compiler"):
        assert FORMULAS["radicals"].compile().backend == "numpy"


@needs_compiler
def test_concurrent_builds_share_one_private_cache_and_damage_is_mended(monkeypatch, tmp_path):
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


@pytest.mark.parametrize("language", [pytest.param("c", marks=needs_compiler), "python"])
def test_hostile_names_stay_text(language, tmp_path):
    names = sp.Symbol('a*/ """ \n#include <none>'), sp.Symbol("double"), sp.Symbol("λ")
    formula = sr.Formula(names[0] + 2 * names[1] ** 2 + 3 * sp.exp(names[2]))
    assert exported(formula, language, tmp_path)(1.0, 1.0, 0.0) == 6
    with pytest.raises(sr.ParameterError, match="name must be"):
        formula.export(language, name="f(); g")
