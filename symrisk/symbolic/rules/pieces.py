"""The formulas that hold between the points at which an expression switches."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import sympy as sp

from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.breaks import switches
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import Evaluable, symbols_of


class Piece(NamedTuple):
    """The formula that holds from the end of the previous piece up to ``end``."""

    end: sp.Expr
    formula: sp.Expr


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
