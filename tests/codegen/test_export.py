"""Exported code is run in its own language, and compared with evaluation in high precision."""

import re
import subprocess
from functools import cache

import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import x
from symrisk.symbolic.functions.special import BetaI, Erfcx, GammaP, GammaQ, MittagLeffler, ScaledExpIntegral

PROGRAMMING = ["python", "c", "fortran", "r", "javascript"]
a, b, theta = sp.symbols("a b theta", positive=True)
RANGES = {"u": (1e-3, 300), "x": (1e-3, 300), "theta": (1e-8, 10), "a": (0.1, 10), "b": (0.1, 10)}


def model(claims, quantity):
    return f"CramerLundberg(claims={claims}, intensity=1, loading=theta).{quantity}()"


# The formula, and the ranges of its variables where they are not the usual ones. Each must be right all over them.
FORMULAS = {
    "exponential": (model("Exponential(rate=b)", "ruin_probability"), {"u": (1e-3, 1e9)}),
    "radicals": (model("Erlang(shape=2, rate=b)", "ruin_probability"), {}),
    "real_roots": (model("HyperExponential(weights=[0.5, 0.3, 0.2], rates=[a, b, 0.25])", "ruin_probability"), {}),
    "complex_roots": (model("Erlang(shape=5, rate=b)", "ruin_probability"), {}),
    "ring_of_roots": (model("Erlang(shape=20, rate=b)", "ruin_probability"), {}),
    "numeric_roots": (model("Erlang(shape=20, rate=20)", "ruin_probability") + ".subs(theta=0.2)", {}),
    "lambert": (model("Degenerate(value=b)", "adjustment_coefficient"), {}),
    "lambert_constant": (model("Degenerate(value=b)", "cramer_constant"), {}),
    "equation": (model("Gamma(shape=a, rate=b)", "adjustment_coefficient"), {}),
    "equation_constant": (model("Gamma(shape=a, rate=b)", "cramer_constant"), {"theta": (1e-8, 1)}),
    "uniform": (model("Uniform(low=0, high=b)", "adjustment_coefficient"), {}),
    "half_normal": (model("HalfNormal(scale=b)", "adjustment_coefficient"), {}),
    "conjugates": (sp.cosh(1) + sp.exp(x * sp.sqrt(a - b)) + sp.exp(-x * sp.sqrt(a - b)) + 1, {"x": (0.01, 50)}),
    "half_plane": (
        "SparreAndersen(claims=Erlang(shape=3, rate=b), waits=Gamma(shape=1.5, rate=1), loading=theta)"
        ".ruin_probability()",
        {},
    ),
    "interest": (
        "CramerLundberg(claims=Exponential(rate=b), intensity=1, loading=theta).with_interest(force=a)"
        ".ruin_probability()",
        {"a": (1e-4, 1), "theta": (1e-3, 1), "u": (1e-3, 30)},
    ),
    "discounted": ("GammaRisk(shape=a, rate=b, premium=2).lundberg_root(discount=theta)", {}),
    "small_cdf": ("Pareto(shape=a, scale=b).cdf()", {"x": (1e-12, 1e12)}),
    "lattice_tail": (
        "CompoundLoss(count=Poisson(mean=a), severity=Degenerate(value=1)).tail_approximation(method='esscher')",
        {"x": (11, 60)},
    ),
    "stable": ("StableRisk(index=a, scale=1, premium=b).ruin_probability()", {"a": (1.1, 1.95), "u": (1e-3, 1e5)}),
    "gamma_tail": (GammaQ(a, x), {"a": (0.1, 300)}),
    "gamma_head": (GammaP(a, x), {"a": (0.1, 300)}),
    "gamma_ratio": (GammaQ(a, a + x) / GammaQ(a, 1.2 * a), {"a": (1e3, 1e4), "x": (1e3, 3e3)}),
    "gamma_density": ("Gamma(shape=a, rate=b).pdf()", {"a": (1e4, 2e4), "b": (99, 101), "x": (100, 200)}),
    "beta_share": (BetaI(a, b, x), {"x": (1e-4, 1)}),
    "normal_tails": (sp.exp(x**2 - x) * sp.erfc(x + a) + sp.erf(b - 2) + 2, {"x": (0.01, 200), "a": (1e-3, 0.5)}),
    "scaled_erfc": (Erfcx(x - 3), {"x": (0.01, 1e6)}),
    "quantile": ("LogNormal(mu=1, sigma=b).quantile(a)", {"a": (1e-12, 1)}),
    "gammas": (sp.loggamma(x + 3) * sp.gamma(a) + sp.floor(x) + sp.log(1 + b / 10**7), {}),
    "exp_integral": (ScaledExpIntegral(a, x), {"x": (1e-8, 1e5)}),
    "mittag": (MittagLeffler(a, b, x), {"a": (0.5, 2), "b": (0.5, 2), "x": (0.01, 15)}),
    "bessel": (sp.besseli(a, x) * sp.exp(-x), {"x": (0.01, 1e4)}),
    "sample": (model(f"Empirical(data={[k * k / 700 for k in range(1, 90)]})", "adjustment_coefficient"), {}),
}
IN_SPREADSHEETS = [
    *("exponential", "radicals", "numeric_roots", "lambert", "gamma_tail", "gamma_head", "gamma_density"),
    *("beta_share", "normal_tails", "scaled_erfc", "quantile", "gammas"),
]


@cache
def case(name):
    """The formula, rows of arguments, and the values there."""
    given, ranges = FORMULAS[name]
    formula, generator = sr.Formula(sr.parse(given) if isinstance(given, str) else given), np.random.default_rng(0)
    columns = [generator.permutation(np.geomspace(*(RANGES | ranges)[v.name], 17)[:-1]) for v in formula.variables]
    rows = np.transpose(columns)
    points = (dict(zip(formula.variables, map(sp.Rational, row), strict=True)) for row in rows)
    return formula, rows, np.array([float(formula.evalf(15, point)) for point in points])


def with_bad_rows(rows):
    """One row more for each variable, in which it is NaN."""
    return np.vstack([rows, np.where(np.eye(rows.shape[1]), np.nan, rows[0])])


@pytest.fixture(scope="module", params=PROGRAMMING)
def results(request, run_exported):
    jobs = {f"f_{n}": (case(n)[0].export(request.param, f"f_{n}"), with_bad_rows(case(n)[1])) for n in FORMULAS}
    return run_exported(request.param, jobs)


@pytest.mark.parametrize("name", FORMULAS)
def test_exported_code_is_right_at_any_loading_and_in_far_tails(name, results):
    got, want = results[f"f_{name}"], case(name)[2]
    np.testing.assert_allclose(got[: len(want)], want, rtol=1e-10, atol=1e-300)
    assert np.isnan(got[len(want) :]).all()


@pytest.mark.parametrize("name", FORMULAS)
def test_compiled_code_is_right_too(name, backend):
    formula, rows, want = case(name)
    function = formula.compile(backend)
    assert function.backend == backend
    np.testing.assert_allclose(function(*rows.T), want, rtol=1e-10, atol=1e-300)
    np.testing.assert_allclose(function(*rows[0]), want[0], rtol=1e-10, atol=1e-300)
    np.testing.assert_allclose(function(np.repeat(rows[1, 0], 40), *rows[1, 1:]), want[1], rtol=1e-10, atol=1e-300)


def test_cell_formulas_are_right_or_not_available(run_exported):
    jobs = {}
    for name in IN_SPREADSHEETS:
        formula, rows, _ = case(name)
        jobs[name] = ((formula.export("excel"), [v.name for v in formula.variables]), with_bad_rows(rows))
    for name, got in run_exported("excel", jobs).items():
        _, rows, want = case(name)
        assert np.isnan(got[len(want) :]).all()
        given = ~np.isnan(got[: len(want)])
        np.testing.assert_allclose(got[: len(want)][given], want[given], rtol=1e-10, atol=1e-300, err_msg=name)
        expected = (want > 1e-290) & (rows[:, -1] > 0.01 if name == "lambert" else True)
        assert given[expected].all(), (name, rows[expected & ~given])


def curve(claims, loading=0.2):
    return sr.CramerLundberg(claims=claims, intensity=1, loading=loading).ruin_probability()


# The formula, its domain, and points that are hard for a fit.
FITTED = {
    "pareto": (curve(sr.Pareto(shape=2, scale=1), 0.1), (0, 1000), [1e-9, 1e-3]),
    "gamma": (curve(sr.Gamma(shape=2.5, rate=2.5)), (-1, 2000), [-1e-9, 0, 1e-9]),
    "kinks": (curve(sr.Degenerate(value=1)), (0, 5), [1 - 1e-9, 1, 2 + 1e-6]),
    "power": (sr.Gamma(shape=0.5, rate=1).cdf(), (0, 3), [1e-300, 1e-30]),
    "steps": (sr.Discrete(values=[1, 2.3], probabilities=[0.5, 0.5]).cdf(), (0, 2.5), [1 - 2**-53, 1, 2.3, 2.31]),
    "underflow": (sr.Formula(sp.exp(-(x**2))), (0, 40), [26.2, 27]),
    "negative": (sr.Formula(sp.log(x)), (0.1, 4), [0.999, 1.001]),
}


@pytest.mark.parametrize("language", [*PROGRAMMING, "excel"])
def test_a_fit_is_right_on_its_domain_and_nan_outside(language, run_exported):
    jobs, wanted = {}, {}
    for name in ("pareto", "steps", "negative") if language == "excel" else FITTED:
        formula, (low, high), hard = FITTED[name]
        hard = [point for point in hard if language != "excel" or name != "steps"]
        points = np.array([low, high, *hard, *np.random.default_rng(0).uniform(low, high, 40)])
        source = formula.export(language, name=f"f_{name}", domain=(low, high))
        source = (source, [formula.variables[0].name]) if language == "excel" else source
        jobs[f"f_{name}"] = source, np.append(points, [low - 1e-9, high + 1e-9, np.nan])[:, None]
        wanted[f"f_{name}"] = np.append(formula(points), [np.nan] * 3)
    for name, got in run_exported(language, jobs).items():
        np.testing.assert_allclose(got, wanted[name], rtol=1e-10, atol=1e-300, err_msg=name)


@pytest.mark.parametrize("language", [*PROGRAMMING, "excel"])
def test_cases_bad_parameters_and_hostile_names(language, run_exported):
    psi = sr.parse("CramerLundberg(claims=Exponential(rate=beta), intensity=lambda, premium=c).ruin_probability()")
    rows = [[1, 2, 1, 1], [-1, 2, 1, 1], [1, 2, 0.4, 1], [1, -2, 1, 1], [1, 2, -1, 1], [1, 2, 1, 0]]
    hostile = ["A1", "U", 'a*/ """ \n#include <none>', "function", "u", "λ"]
    weighted = sr.Formula(sum(10**k * sp.exp(sp.Symbol(name)) for k, name in enumerate(hostile)))
    order = [hostile.index(v.name) for v in weighted.variables]
    names = ["u", "beta", "c_", "lambda"], ["u", "A1_", "U_", "a_________include__none_", "function", "lambda"]
    jobs = {"ruin": (psi.export(language, "ruin"), rows), "odd": (weighted.export(language, "odd"), np.eye(6))}
    if language == "excel":
        jobs = {key: ((source, own), at) for (key, (source, at)), own in zip(jobs.items(), names, strict=True)}
    got = run_exported(language, jobs)
    np.testing.assert_allclose(got["ruin"], [np.exp(-1) / 2, 1, 1, np.nan, np.nan, np.nan], rtol=1e-14)
    np.testing.assert_allclose(got["odd"], 111111 + (np.e - 1) * 10.0 ** np.array(order), rtol=1e-14)
    with pytest.raises(sr.ParameterError, match="name must be"):
        psi.export(language, name="f(); g")


@pytest.mark.parametrize(
    ("language", "name"), [("c", "double"), ("fortran", "EXP"), ("r", "TRUE"), ("javascript", "let"), ("python", "np")]
)
def test_a_name_that_the_language_needs_is_refused(language, name):
    with pytest.raises(sr.ParameterError, match="is taken"):
        case("exponential")[0].export(language, name=name)


def test_the_header_states_the_model_the_formula_its_conditions_and_its_accuracy():
    source = case("exponential")[0].export("r")
    assert all(part in source for part in ("# CramerLundberg(", "# psi(u) = ", "theta > 0", "at most 1e-10"))


@pytest.mark.parametrize(
    ("formula", "language", "domain", "error", "message"),
    [
        (model("Pareto(shape=a, scale=1)", "ruin_probability"), "c", None, sr.NotCoveredError, "Fix a, theta with"),
        (model("Pareto(shape=a, scale=1)", "ruin_probability"), "c", (0, 1), sr.NotCoveredError, "Fix a, theta with"),
        (FITTED["pareto"][0], "c", None, sr.NotCoveredError, r"Give domain=\(low, high\) for u"),
        (FORMULAS["complex_roots"][0], "excel", None, sr.NotCoveredError, "Fix b, theta with"),
        (FITTED["pareto"][0], "c", (0, np.inf), sr.ParameterError, "two finite numbers"),
        (FITTED["pareto"][0], "c", (2, 1), sr.ParameterError, "low < high"),
        (FITTED["pareto"][0], "c", 5, sr.ArgumentError, "must be a pair"),
        (sp.floor(x), "c", (0, 1e6), sr.PrecisionError, "too rough"),
    ],
)
def test_what_cannot_be_exported_names_the_way_out(formula, language, domain, error, message):
    with pytest.raises(error, match=message):
        sr.Formula(sr.parse(formula) if isinstance(formula, str) else formula).export(language, domain=domain)


def test_the_command_writes_workbooks_with_live_formulas(tmp_path, recalculate):
    from openpyxl import load_workbook

    from symrisk.cli.main import cli

    books = {
        "radicals": (FORMULAS["radicals"][0], "--at", "u=5", "--at", "theta=0.25"),
        "lambert": (FORMULAS["lambert"][0], "--at", "theta=0.25"),
        "interest": (FORMULAS["interest"][0], "--at", "a=0.001", "--at", "theta=0.25"),
        "fitted": (model("Gamma(shape=0.5, rate=1)", "ruin_probability") + ".subs(theta=0.25)", "--domain", "0:10"),
    }
    paths = [tmp_path / f"{name}.xlsx" for name in books]
    for path, arguments in zip(paths, books.values(), strict=True):
        cli.main(["export", *arguments, "--name", "answer", "-o", str(path)], standalone_mode=False)
    book = load_workbook(paths[0])
    ((sheet, cell),) = book.defined_names["b"].destinations
    book[sheet][cell] = 2
    book.save(paths[0])
    formulas = [sr.parse(arguments[0]) for arguments in books.values()]
    wanted = formulas[0](5, 2, 0.25), formulas[1](1, 0.25), formulas[2](1, 0.001, 1, 0.25), formulas[3](5)
    got = [float(dict(row[:2] for row in rows)["answer"]) for rows in recalculate(*paths)]
    np.testing.assert_allclose(got, wanted, rtol=1e-10)


def test_the_origin_and_removable_points_give_the_true_value_or_nan(run_exported):
    texts = {
        "density": ("Gamma(shape=a, rate=b).pdf()", [[0, 2.5, 1]]),
        "tail": ("LogNormal(mu=a, sigma=b).sf()", [[0, 1, 1]]),
        "pole": ("CramerLundberg(claims=Exponential(rate=2), intensity=1, premium=c).scale_function()", [[3, 0.5]]),
    }
    got = run_exported("c", {name: (sr.parse(text).export("c", name), rows) for name, (text, rows) in texts.items()})
    np.testing.assert_array_equal(np.concatenate(list(got.values())), [0, 1, np.nan])


def test_a_sum_of_a_thousand_terms_exports(run_exported):
    formula = sr.Formula(sp.Add(*(sp.exp(-k * x) for k in range(1, 1001))))
    got = run_exported("javascript", {"many": (formula.export("javascript", "many"), [[0.01]])})
    np.testing.assert_allclose(got["many"], -np.expm1(-10) / np.expm1(0.01), rtol=1e-12)


def test_steps_on_a_lattice_are_exact(run_exported):
    rows = [[6, 2], [0.3, 0.1], [0.7, 0.1], [1, 0.1], [-3, 1.5], [5, 3]]
    source = sr.Formula(sp.floor(x / a) + 100 * sp.ceiling(x / a)).export("c", "steps")
    ratios = [sp.Rational(top) / sp.Rational(bottom) for top, bottom in rows]
    got = run_exported("c", {"steps": (source, rows)})["steps"]
    assert got.tolist() == [int(sp.floor(ratio) + 100 * sp.ceiling(ratio)) for ratio in ratios]


@pytest.mark.parametrize("language", PROGRAMMING)
def test_an_exported_probability_stays_between_0_and_1(language, run_exported):
    diffusion = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1, loading=theta, volatility=1)
    survival = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=1), intensity=1, loading=1).survival_probability()
    closed, fit = diffusion.ruin_probability().export(language, "ruin"), survival.export(language, "fit", (0, 200))
    at_zero = [[0, loading] for loading in np.geomspace(0.01, 30, 200)]
    got = run_exported(language, {"ruin": (closed, at_zero), "fit": (fit, np.linspace(90, 200, 100)[:, None])})
    assert all(1 - 1e-10 < values.min() <= values.max() <= 1 for values in got.values())


@pytest.mark.parametrize(("program", "language"), [("gcc", "c"), ("clang", "c"), ("gfortran", "fortran")])
@pytest.mark.parametrize("flag", ["-Ofast", "-ffast-math", "-ffinite-math-only", "-funsafe-math-optimizations"])
def test_exported_source_refuses_fast_math(program, language, flag, tool, tmp_path):
    path = tmp_path / {"c": "ruin.c", "fortran": "ruin.f90"}[language]
    path.write_text(case("exponential")[0].export(language))
    refused = subprocess.run([tool(program), "-c", flag, path], cwd=tmp_path, capture_output=True, text=True)
    assert refused.returncode and re.search("without.{1,2}f?fast.math", refused.stderr)
    subprocess.run([tool(program), "-c", "-O3", path], cwd=tmp_path, check=True)


def test_exported_c_overrules_the_fast_math_that_no_macro_shows(tool, tmp_path):
    (tmp_path / "gap.c").write_text(sr.Formula(sp.Max(a * b - x, -1)).export("c", "gap"))
    (tmp_path / "main.c").write_text(
        "#include <math.h>\ndouble gap(double, double, double);\n"
        "int main(void) { return !(gap(1, 1 + 0x1p-30, 1 - 0x1p-30) == -0x1p-60 && isnan(gap(NAN, 1, 1))); }"
    )
    subprocess.run([tool("clang"), "-O2", "-fno-honor-nans", "-c", "gap.c"], cwd=tmp_path, check=True)
    subprocess.run([tool("clang"), "main.c", "gap.o", "-lm"], cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)


def test_excel_gets_only_names_and_numbers_that_it_accepts(tmp_path, recalculate):
    from openpyxl import load_workbook

    from symrisk.cli.main import cli

    path = tmp_path / "names.xlsx"
    cli.main(["export", "c1 + 2*R2x + 4*rc3 + 8*r1c1 + 16*c", "--name", "C5", "-o", str(path)], standalone_mode=False)
    assert {"_c1", "_R2x", "_rc3", "_r1c1", "c_", "_C5"} <= set(load_workbook(path).defined_names)
    assert dict(row[:2] for row in recalculate(path)[0])["_C5"] == "31"
    for formula in (sr.Formula(15 * 10**307 * x + a / 10**310), sr.Formula(sp.Min(x, 1) + sp.erfc(x - a))):
        sizes = map(float, re.findall(r"[\d.]+E[-+]\d+", formula.export("excel")))
        assert all(2.2251e-308 < size < 9.99999999999999e307 for size in sizes)


def test_an_infinite_value_is_not_a_large_number_in_a_spreadsheet(run_exported):
    source = sr.Pareto(shape=a, scale=1).mean().export("excel")
    np.testing.assert_array_equal(
        run_exported("excel", {"mean": ((source, ["a"]), [[0.5], [3]])})["mean"], [np.nan, 0.5]
    )
