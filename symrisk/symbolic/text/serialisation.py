"""Expressions as JSON data and back. Reading builds only listed kinds of node, and never runs text."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from symrisk.errors import NotCoveredError, ParseError
from symrisk.symbolic.evaluation.branches import Branches
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.functions import IMPLEMENTATIONS
from symrisk.symbolic.exact import exponential, power
from symrisk.symbolic.nodes.data import Data
from symrisk.symbolic.text.operations import OPERATIONS, RELATIONS

_CONSTANTS = {str(c): c for c in (sp.pi, sp.E, sp.I, sp.EulerGamma, sp.oo, -sp.oo, sp.nan, sp.zoo, sp.true, sp.false)}
_ASSUMPTIONS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "integer", "real")


class Writer:
    """Collects expressions in one table, in which each row names an operation and earlier rows."""

    def __init__(self) -> None:
        self.rows: list[list[Any]] = []
        self._places: dict[sp.Basic, int] = {}

    def add(self, expr: sp.Basic) -> int:
        if expr not in self._places:
            self.rows.append(self._row(expr))
            self._places[expr] = len(self.rows) - 1
        return self._places[expr]

    def _row(self, expr: sp.Basic) -> list[Any]:
        if expr.is_Symbol:
            facts = [fact for fact in _ASSUMPTIONS if getattr(expr, f"is_{fact}")]
            return ["Dummy" if expr.is_Dummy else "Symbol", expr.name, facts]
        if expr.is_Rational:
            return (
                ["Rational", hex(expr.p), hex(expr.q)]
                if max(abs(expr.p), expr.q) > 2**53
                else ["Rational", expr.p, expr.q]
            )
        if isinstance(expr, Str):
            return ["Word", expr.name]
        if isinstance(expr, Data):
            return ["Data", expr.values.tolist(), expr.weights.tolist()]
        if not expr.args and _CONSTANTS.get(str(expr)) is expr:
            return ["Constant", str(expr)]
        if isinstance(expr, sp.core.function.AppliedUndef):
            return ["Function", expr.name, *map(self.add, expr.args)]
        if isinstance(expr, Branches):
            return self._row(expr.as_piecewise())
        if not issubclass(OPERATIONS.get(type(expr).__name__, object), type(expr)):
            raise NotCoveredError(f"An expression that holds {type(expr).__name__} cannot be stored.")
        return [type(expr).__name__, *map(self.add, expr.args)]


@evaluating()
def read_rows(rows: Any) -> list[sp.Basic]:
    """The expression of each row of a table that :class:`Writer` made."""
    built: list[sp.Basic] = []
    for row in rows:
        try:
            built.append(_read_row(row, built))
        except (AttributeError, IndexError, KeyError, TypeError, ValueError, ZeroDivisionError) as error:
            raise ParseError(f"Row {len(built)} of the stored expressions is damaged: {str(row)[:60]}") from error
    return built


def _read_row(row: Any, built: list[sp.Basic]) -> sp.Basic:
    kind, *rest = row
    if kind in ("Symbol", "Dummy"):
        facts = {_ASSUMPTIONS[_ASSUMPTIONS.index(fact)]: True for fact in rest[1]}
        return (sp.Symbol if kind == "Symbol" else sp.Dummy)(rest[0], **facts)
    if kind == "Rational":
        top, bottom = (int(part, 16) if isinstance(part, str) else int(part) for part in rest)
        return sp.Integer(top) / bottom
    if kind == "Word":
        return Str(str(rest[0]))
    if kind == "Data":
        return Data(*rest)
    if kind == "Constant":
        return _CONSTANTS[rest[0]]
    if kind == "Function":
        return sp.Function(str(rest[0]))(*(built[place] for place in rest[1:]))
    operation, args = OPERATIONS[kind], [built[place] for place in rest]
    if operation is sp.Pow:
        return power(*args)
    if operation is sp.exp:
        return exponential(*args)
    if operation in RELATIONS or operation in IMPLEMENTATIONS or operation is sp.Piecewise:
        return operation(*args, evaluate=False)  # What was left as it is, such as erfc(-x), stays so.
    built_anew = operation(*args)
    if operation in (sp.Add, sp.Mul) and (built_anew.func is not operation or set(built_anew.args) != set(args)):
        return operation(*args, evaluate=False)
    return built_anew
