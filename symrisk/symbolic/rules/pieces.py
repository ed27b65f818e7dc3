"""Where an expression switches from one formula to another, and the formulas in between."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import Evaluable, symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.ratio import Field, tidy
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Crossing
from symrisk.symbolic.rules.radicals import a_root_of, square_root, written
from symrisk.symbolic.rules.solving import solve_by_inverse


class Piece(NamedTuple):
    """The formula that holds from the end of the previous piece up to ``end``."""

    end: sp.Expr
    formula: sp.Expr


def switches(expr: sp.Basic) -> list[sp.Expr]:
    """Expressions whose zeros are the jumps and kinks of ``expr``. Those of an integral are where its breaks meet."""
    return [gap for gap in dict.fromkeys(_switches(expr)) if symbols_of(gap)]


def _switches(expr: sp.Basic) -> Iterator[sp.Expr]:
    parts = expr.args
    if isinstance(expr, DefiniteIntegral):
        marks = [point for point in (*expr.args[2:4], *expr.args[5]) if point is not sp.oo]
        yield from (a - b for a, b in combinations(marks, 2))
    elif expr.is_Relational:
        yield expr.lhs - expr.rhs
    elif isinstance(expr, sp.Min | sp.Max):
        yield from (a - b for a, b in combinations(expr.args, 2))
    elif isinstance(expr, sp.Abs | sp.sign | sp.Heaviside):
        yield expr.args[0]
    for arg in parts[:1] if isinstance(expr, Evaluable) else parts:
        yield from (gap for gap in _switches(arg) if symbols_of(gap).isdisjoint(getattr(expr, "bound", ())))


def zeros_of(gap: sp.Expr, v: sp.Symbol) -> list[sp.Expr] | None:
    """Points among which are all the real zeros in v; None if no rule finds them. Some may be complex."""
    field = Field([gap], v)
    ratio = field.read(gap) if field.is_rational else None
    if ratio is None:
        outcome = solve_by_inverse(Crossing(gap, v, -sp.oo, sp.oo))
        return [outcome.expr] if isinstance(outcome, Derived) else None
    points = []
    for factor, _ in ratio.top.factor()[1]:
        coefficients = field.coefficients(factor)
        if len(coefficients) > 3:
            return None
        if len(coefficients) > 1:
            root = a_root_of(coefficients)
            radical = square_root(field, root.square)
            points += [written(field, root, signed) for signed in dict.fromkeys((radical, -radical))]
    return points


def breaks_in(expr: sp.Expr, v: sp.Symbol) -> list[sp.Expr]:
    """The values of v at which the expression has a jump or a kink, as far as they can be found."""
    points = (point for gap in switches(expr) if v in symbols_of(gap) for point in zeros_of(gap, v) or ())
    return [point for point in dict.fromkeys(points) if not point.is_nonpositive or not v.is_nonnegative]


def pieces_of(expr: sp.Expr, v: sp.Symbol) -> list[Piece] | None:
    """The expression on the whole line, but for single points; None unless its breaks are linear and can be ordered."""
    lines = {}
    for gap in switches(expr):
        if v in symbols_of(gap):
            slope = gap.diff(v)
            rising = None if v in symbols_of(slope) else decide(slope > 0)
            if rising is None:
                return None
            lines[gap] = (tidy(-gap.xreplace({v: sp.S.Zero}) / slope), 1 if rising else -1)
    points = list(dict.fromkeys(point for point, _ in lines.values()))
    if any(decide(a - b > 0) is None for a, b in combinations(points, 2)):
        return None
    points = sorted(points, key=lambda point: sum(bool(decide(point - other > 0)) for other in points))
    pieces = []
    for passed, end in enumerate([*points, sp.oo]):
        signs = {gap: sign if point in points[:passed] else -sign for gap, (point, sign) in lines.items()}
        pieces.append(Piece(end, _chosen(expr, signs)))
    return pieces


def _chosen(expr: sp.Basic, signs: dict[sp.Expr, int]) -> sp.Basic:
    """The branch on which the switches have these signs."""
    if not signs or not expr.args or isinstance(expr, Evaluable):
        return expr
    if expr.is_Relational and expr.lhs - expr.rhs in signs:
        return expr.func(signs[expr.lhs - expr.rhs], 0)
    if isinstance(expr, sp.Abs | sp.sign | sp.Heaviside) and (sign := signs.get(expr.args[0])):
        return sign * expr.args[0] if isinstance(expr, sp.Abs) else expr.func(sign)
    args = list(expr.args)
    if isinstance(expr, sp.Min | sp.Max):
        larger = 1 if isinstance(expr, sp.Max) else -1
        beaten = [b if signs[a - b] == larger else a for a, b in combinations(args, 2) if a - b in signs]
        args = [arg for arg in args if arg not in beaten]
    return expr.func(*(_chosen(arg, signs) for arg in args))
