"""The state of a lowering: what is known of the symbols, and what has been lowered so far."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp

from symrisk.codegen.lowering import tracked
from symrisk.codegen.lowering.tracked import ONE, ZERO, Tracked, margin
from symrisk.codegen.terms import Term, number, term, variable
from symrisk.errors import NotCoveredError
from symrisk.numeric.estimate import EPS
from symrisk.symbolic.evaluation.entry import decide, estimate_of
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of
from symrisk.symbolic.stable import stabilised

Rule = Callable[["Scope", Any], Tracked]


@dataclass(frozen=True)
class Scope:
    rules: Mapping[type, Rule]
    symbols: Mapping[sp.Basic, Tracked]
    fast: frozenset[sp.Symbol]
    """The symbols that change from point to point, on which no extra precision is spent."""
    plain: bool
    integrates: bool = False
    """Whether integrals may be lowered. Those that define special functions are known to suit the quadrature."""
    _known: dict[sp.Basic, Tracked] = field(default_factory=dict, init=False)

    def value(self, expr: sp.Expr) -> Tracked:
        if expr in self.symbols:
            return self.symbols[expr]
        if expr not in self._known:
            self._known[expr] = self._compute(expr)
        return self._known[expr]

    def _compute(self, expr: sp.Expr) -> Tracked:
        if is_constant(expr):
            return _constant(expr)
        rule = next((self.rules[kind] for kind in type(expr).__mro__ if kind in self.rules), None)
        if rule is not None:
            return rule(self, expr)
        expansion = expr.expansion() if hasattr(expr, "expansion") else None
        if expansion is None:
            raise NotCoveredError(f"{type(expr).__name__} has no stand-alone code.")
        return self.defined_by(expansion)

    def defined_by(self, expansion: sp.Expr) -> Tracked:
        return (self if self.integrates else replace(self, integrates=True)).value(stabilised(expansion))

    def real(self, expr: sp.Expr) -> Tracked:
        found = self.value(expr)
        if found.imag is not ZERO and expr.has(sp.I):
            raise NotCoveredError("A special function of a complex number has no stand-alone code.")
        return tracked.real_valued(found)

    def at(self, values: Mapping[sp.Basic, Tracked], *, fast: bool = False) -> Scope:
        return replace(self, symbols={**self.symbols, **values}, fast=self.fast.union(values if fast else ()))

    def unknown(self, name: str) -> Term:
        """An input for an inner function, distinct from those of the functions around it."""
        return variable(f"#{name}:{len(self.symbols)}")

    def assuming(self, condition: sp.Basic, *, holds: bool = True) -> Scope:
        """The scope in which a condition holds or fails. All that is learnt is that a symbol is not negative."""
        if isinstance(condition, sp.And if holds else sp.Or):
            return reduce(lambda scope, part: scope.assuming(part, holds=holds), condition.args, self)
        if not condition.is_Relational or condition.rel_op[0] not in "<>":
            return self
        smaller, larger = (condition.lts, condition.gts) if holds else (condition.gts, condition.lts)
        size = larger if smaller.is_nonnegative else -smaller if larger.is_nonpositive else None
        open_factors = [] if size is None else [f for f in sp.Mul.make_args(size) if not f.is_positive]
        if len(open_factors) == 1 and open_factors[0] in self.symbols:
            return self.at({open_factors[0]: replace(self.symbols[open_factors[0]], sign=1)})
        return self

    def truth(self, condition: sp.Basic) -> Term:
        if not symbols_of(condition) and (holds := decide(condition)) is not None:
            return ONE if holds else ZERO
        if condition.is_Relational:
            return self._comparison(condition)
        name = type(condition).__name__.lower()
        if name not in ("and", "or", "not"):
            return self.truth(sp.to_nnf(condition, simplify=False))
        parts = [self.truth(part) for part in condition.args]
        if name == "not":
            return term("not", *parts) if parts[0].op != "number" else ONE - parts[0]
        neutral, deciding = (ONE, ZERO) if name == "and" else (ZERO, ONE)
        open_parts = [part for part in parts if part is not neutral] or [neutral]
        return deciding if deciding in parts else reduce(lambda a, b: term(name, a, b), open_parts)

    def _comparison(self, relation: sp.Rel) -> Term:
        left, right = relation.args if relation.rel_op[0] != ">" else relation.args[::-1]
        name = {"<": "lt", ">": "lt", "<=": "le", ">=": "le", "==": "eq", "!=": "ne"}[relation.rel_op]
        if (left.args or right.args) and not (left.is_infinite or right.is_infinite):
            gap = sp.Mul(*(factor for factor in sp.Mul.make_args(left - right) if not factor.is_positive))
            gap = gap if symbols_of(gap) else left - right
            left, right = (sp.S.Zero, -gap) if gap.is_Mul and gap.args[0] == -1 else (gap, sp.S.Zero)
        a, b = (self.real(stabilised(side)).real for side in (left, right))
        for side, rounded, flip in ((left, a, 1), (right, b, -1)):
            # A double beside a rounded bound compares as beside the true one.
            if side.is_Rational and name in ("lt", "le") and math.isfinite(rounded.detail):
                excess = Fraction(rounded.detail) - Fraction(side.p, side.q)
                name = name if not excess else "le" if flip * excess > 0 else "lt"
        return term(name, a, b)


class Primitive(sp.Function):
    """A function that only a lowering writes, and that is lowered even at constant arguments."""

    is_number = False


def is_constant(expr: sp.Expr) -> bool:
    return not symbols_of(expr) and not expr.has(Primitive)


def _constant(expr: sp.Expr) -> Tracked:
    if expr is sp.nan or expr is sp.zoo:
        return tracked.constant(math.nan, exact=True)
    value, error = estimate_of(expr)
    if isinstance(value, complex) and value.imag:
        return Tracked(number(value.real), max(EPS, error / abs(value)), number(error), imag=number(value.imag))
    value = value.real
    lost = not error <= tolerance_of(expr) * abs(value) + 1e-305
    if lost or (math.isinf(value) and expr not in (sp.oo, -sp.oo)):
        return tracked.constant(math.nan)
    if abs(value) < tracked.FLOOR and error:
        return Tracked(ZERO, math.inf, number(tracked.FLOOR), fades=True)
    return replace(tracked.constant(value), bound=error / abs(value) if error else 0.0, sharp=number(margin(error)))
