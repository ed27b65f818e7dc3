import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import u

beta, lam, c = sp.symbols("beta lambda c")
MODEL = sr.CramerLundberg(claims=sr.Exponential(rate=beta), intensity=lam, premium=c)
GAMMA = sr.CramerLundberg(claims=sr.Gamma(shape=2.5, rate=beta), intensity=1, premium=c)


def test_it_keeps_the_callers_symbols_and_states_their_roles():
    psi = MODEL.ruin_probability()
    assert psi.variables == (u, beta, c, lam)
    assert sp.sympify(psi) == psi.expr
    assert sp.simplify(psi.expr - lam / (beta * c) * sp.exp(-(beta - lam / c) * u)) == 0
    assert {beta > 0, lam > 0, u >= 0, c - lam / beta > 0} <= set(psi.conditions)


def test_values_go_by_position_name_or_mapping_and_broadcast(assert_close):
    psi, want = MODEL.ruin_probability(), math.exp(-3) / 4
    for got in (psi(2, 2, 2, 1), psi(2, beta=2, c=2, lambda_=1), psi({u: 2, beta: 2, "c": 2, "λ": 1})):
        assert_close(got, want)
    grid = psi(np.array([[0.0], [np.nan], [np.inf]]), 2, [2, 4], 1)
    np.testing.assert_array_equal(grid, [[0.25, 0.125], [np.nan, np.nan], [0, 0]])
    with pytest.raises(sr.ArgumentError, match=r"no symbol named 'b'\. It has u, beta, c, lambda"):
        psi(1, b=2)
    with pytest.raises(sr.ArgumentError, match="No value was given for c, lambda"):
        psi(1, 2)
    with pytest.raises(sr.ParameterError, match=r"rate must be positive.*beta = -2"):
        psi(1, [2, -2], 2, 1)


@pytest.mark.parametrize(
    "premium", [1.2, np.float32(1.2), Fraction(6, 5), Decimal("1.2"), sp.Float(1.2), sr.Formula(1.2)]
)
def test_numbers_of_any_type_are_read_exactly(premium):
    assert MODEL.subs(c=premium, beta=1 / 3, lambda_=0.1).adjustment_coefficient().expr == sp.Rational(1, 4)


def test_a_call_takes_doubles_at_their_binary_value(assert_close):
    premium = 1 + 1e-12
    rate = MODEL.adjustment_coefficient()
    assert_close(rate(1, np.array([premium, premium]), 1)[0], float(1 - 1 / Fraction(premium)))
    assert_close(rate.subs(beta=1, c=premium, lambda_=1), 1e-12)


def test_a_symbol_that_cancelled_is_still_accepted():
    psi = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=lam, loading=1).ruin_probability()
    assert psi.variables == (u,)
    assert psi(0, lambda_=7) == 0.5


@pytest.mark.parametrize("name", ["u", "beta", "c"])
@pytest.mark.parametrize("formula", [GAMMA.ruin_probability(), GAMMA.cramer_constant() * u], ids=["transform", "roots"])
def test_derivatives_pass_through_transforms_and_roots(formula, name, assert_close):
    point, step = {"u": 2, "beta": 3, "c": 1}, sp.Rational(1, 10**10)
    above, below = (formula.evalf(30, point | {name: point[name] + side * step}) for side in (1, -1))
    assert_close(formula.diff(name)(point), (above - below) / (2 * step))


def test_nodes_work_inside_sympy(assert_close):
    psi = GAMMA.ruin_probability()
    expr = psi.expr.subs({beta: 3, c: 1})
    assert_close(float(2 * expr.subs(u, 2)), 2 * psi(2, 3, 1))
    assert_close(expr.diff(u).subs(u, 2).evalf(20), psi.diff(u)(2, 3, 1))
    assert r"\mathcal{L}^{-1}" in sp.latex(expr)


def test_arithmetic_keeps_the_cases_of_both_sides(assert_close):
    both = 2 * MODEL.ruin_probability() - MODEL.survival_probability() ** 2
    assert_close(both(0, 2, 2, 1), 0.5 - 0.75**2)
    assert both(0, 2, 0.1, 1) == 2


def test_the_transform_is_a_formula_in_s(assert_close):
    transform = MODEL.ruin_probability().transform
    assert_close(transform(s=1, beta=2, c=2, lambda_=1), 0.25 / 2.5)
    with pytest.raises(sr.ConditionError, match="diverges"):
        transform(s=-1.7, beta=2, c=2, lambda_=1)
    assert MODEL.adjustment_coefficient().transform is None


def test_steps_print_in_three_forms():
    steps = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=beta), intensity=lam, premium=c).ruin_probability().steps
    assert "Pollaczek-Khinchine" in str(steps) and "C1*exp(-R1*u) + C2*exp(-R2*u)" in str(steps)
    assert steps.to_markdown().count("$$") == 2 * len(steps)
    assert steps.to_latex().count("\\[\n") == len(steps)


def test_digits_that_cannot_be_reached_raise_with_the_number_reached():
    data = np.random.default_rng(0).lognormal(size=70).round(3)
    psi = sr.CramerLundberg(claims=sr.Empirical(data=data), intensity=1, loading=0.2).ruin_probability(data[0])
    with pytest.raises(sr.PrecisionError) as caught:
        psi.evalf(50)
    assert 6 <= caught.value.digits < 50


STORED = [
    MODEL.ruin_probability(),
    GAMMA.ruin_probability(),
    sr.GammaRisk(shape=1, rate=beta, premium=c).adjustment_coefficient(),
    sr.CramerLundberg(claims=sr.LogGamma(shape=2, rate=3), intensity=1, premium=9).ruin_probability(),
    sr.CramerLundberg(claims=sr.Erlang(shape=5, rate=3), intensity=1, premium=9).ruin_probability(),
    sr.CramerLundberg(claims=sr.Empirical(data=np.arange(100) / 70), intensity=1, premium=9).adjustment_coefficient(),
]


@pytest.mark.parametrize("formula", STORED, ids=lambda f: f.form)
def test_json_and_pickle_bring_back_the_whole_formula(formula, tmp_path):
    (path := tmp_path / "f.json").write_text(formula.to_json())
    point = [2.0] * len(formula.variables)
    for copy in (sr.load(formula.to_json()), sr.load(path), pickle.loads(pickle.dumps(formula))):
        assert copy(*point) == formula(*point)
        assert (copy.variables, str(copy), str(copy.steps)) == (formula.variables, str(formula), str(formula.steps))
        assert list(map(str, copy.conditions)) == list(map(str, formula.conditions))


def test_a_stored_file_is_data_only():
    fields = json.loads(STORED[0].to_json())
    with pytest.raises(sr.ParseError, match="version 99"):
        sr.load(json.dumps(fields | {"version": 99}))
    fields["exact"]["table"].append(["sympify", 0])
    with pytest.raises(sr.ParseError, match="damaged"):
        sr.load(json.dumps(fields))


def test_threads_agree_and_leave_no_state_changed():
    before = flint.ctx.prec, mpmath.mp.prec, np.geterr()
    psi = GAMMA.subs(beta=3, c=1).ruin_probability()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda digits: psi.evalf(digits, u=2), [20, 60, 30, 40] * 2))
    assert all(abs(value / results[1] - 1) < 1e-19 for value in results)
    assert (flint.ctx.prec, mpmath.mp.prec, np.geterr()) == before
