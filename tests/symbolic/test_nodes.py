"""One contract for every node and special function, on the stored formulas, which hold them all."""

import json
import pickle
import warnings
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of, tolerance_of
from symrisk.symbolic.functions.special import Special
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.nodes.base import Binding, Node
from symrisk.symbolic.nodes.data import OverData
from symrisk.symbolic.nodes.sum_laws import SumOfAmounts
from symrisk.symbolic.text.operations import (
    FUNCTIONS,
    NODES,
    BallotSum,
    HalfPlaneRoot,
    InterpolantCoefficient,
    Minimiser,
    PolygonCrossing,
    RenewalSequence,
    Root,
)

FILES = sorted((Path(__file__).parent.parent / "formula" / "stored").glob("*.json"))
NUMBERS = [path for path in FILES if json.loads(path.read_text(encoding="utf-8"))["value"] is not None]
MACHINERY = ("Scaled", "Planned", "Routes", "Tolerant", "Approach", "AnyChoice", "GammaQ", "GammaP", "Erfcx", "RealExp")


def descendants(kind):
    return {found for child in kind.__subclasses__() for found in (child, *descendants(child))}


def test_the_table_of_operations_is_complete():
    classes = descendants(Node) | descendants(Special)
    in_plans = {kind for kind in classes if kind.__name__[0] != "_" and not kind.__module__.endswith(".stated")}
    assert in_plans - {SumOfAmounts, OverData} == {*NODES, *FUNCTIONS} - {Unspecified}


def test_the_stored_files_hold_every_operation():
    held = {type(part) for path in FILES for part in sp.preorder_traversal(sr.load(path)._content.whole)}
    assert {*NODES, *FUNCTIONS} - held == set()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_statement_is_plain_sympy(path):
    formula = sr.load(path)
    expr = formula.expr
    assert not [word for word in MACHINERY if word in sp.srepr(expr)]
    assert not [word for step in formula.steps for word in MACHINERY if word in sp.srepr(step.expression)]
    assert sr.load(formula.to_json()).expr == expr and pickle.loads(pickle.dumps(formula)).expr == expr
    assert hash(sr.load(path).expr) == hash(expr)
    assert sp.pretty(expr) and "\0" not in sp.pretty(expr) and "mathtt" not in sp.latex(formula)
    names, (reduced,) = sp.cse(expr)
    assert not any(symbol.is_Dummy for _, part in names for symbol in part.free_symbols)
    assert reduced.free_symbols - {name for name, _ in names} <= expr.free_symbols


@pytest.mark.parametrize("path", NUMBERS, ids=lambda path: path.stem)
def test_a_statement_has_the_value_of_its_plan(path, assert_close):
    formula = sr.load(path)
    want, tolerance = json.loads(path.read_text(encoding="utf-8"))["value"], 4 * tolerance_of(formula._content.whole)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if tolerance > 1e-9 else "error", RuntimeWarning)
        assert_close(sp.lambdify([], formula.expr)(), want, tolerance)
        assert_close(sp.lambdify([], pickle.loads(pickle.dumps(formula.expr)), cse=True)(), want, tolerance)
        with mpmath.workdps(12 if is_costly(formula.expr) else 30):
            assert_close(float(sp.lambdify([], formula.expr, "mpmath")()), want, tolerance)
        assert_close(float(formula.expr.evalf(11)), want, tolerance)


def examples():
    """The smallest constant of each class that a statement may hold."""
    found = {}
    for path in NUMBERS:
        for part in sp.preorder_traversal(sr.load(path).expr):
            if isinstance(part, Binding | Special) and not symbols_of(part) and not isinstance(part, SumOfAmounts):
                found[type(part)] = min(found.get(type(part), part), part, key=size_of)
    return list(found.values())


@pytest.mark.parametrize("node", examples(), ids=lambda node: type(node).__name__)
def test_subs_and_diff(node, assert_close):
    """One argument is stretched by a symbol. The derivative in that is compared with a difference."""
    v = sp.Symbol("v", positive=True)
    moving = stretched(node, v)
    assert moving.free_symbols == {v} and moving.subs(v, 1) == node
    assert sr.Formula(moving).subs(v=1).expr.free_symbols == set()
    centre, step = 1.005, 1e-3  # Off the stored point, which may be a jump.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        values = sp.lambdify(v, moving)(centre + step * np.array([-2, -1, 1, 2]))
        slope = sp.lambdify(v, moving.diff(v))(centre)
    difference = values @ [1, -8, 8, -1] / (12 * step)
    assert abs(slope - difference) <= 1e-3 * (abs(difference) + abs(values[0]) / 100)


def stretched(node, v):
    """The node with its point of evaluation times v, or else with some other part that may vary smoothly."""
    args = list(node.args)
    if isinstance(node, Special) and args[-1] != 0:
        args[-1] *= v
    elif getattr(node, "at", 0) != 0 and not isinstance(node, RenewalSequence):
        args[2] *= v
    elif isinstance(node, Root | HalfPlaneRoot | Minimiser):
        args[0] = args[0].xreplace({node.variable: v * node.variable})
    elif isinstance(node, InterpolantCoefficient):
        args[1] = sp.Tuple(*(v * value for value in node.values))
    elif isinstance(node, BallotSum | PolygonCrossing):
        args[5 if isinstance(node, BallotSum) else 2] *= v
    else:
        args[0] *= v
    return node.func(*args)
