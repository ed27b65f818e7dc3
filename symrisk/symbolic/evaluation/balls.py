"""Evaluation at one point in Arb's ball arithmetic, at the working precision."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from symrisk import limits
from symrisk.errors import NotCoveredError
from symrisk.numeric.deadline import check_deadline
from symrisk.numeric.precision import INDETERMINATE, is_infinite
from symrisk.symbolic.evaluation.functions import STEP_FUNCTIONS, implementation_of
from symrisk.symbolic.evaluation.tree import Evaluable, symbols_of
from symrisk.symbolic.exact import Folded

Value = Any
"""What a symbol stands for: a Python number at its exact value, a constant SymPy expression, a ball, or a function
that takes a scope and gives a ball."""

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}

_CONSTANTS: dict[sp.Basic, Callable[[], Any]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.I: lambda: 1j,
    sp.oo: arb.pos_inf,
    -sp.oo: arb.neg_inf,
    sp.nan: arb.nan,
    sp.zoo: arb.nan,
}


class OutOfWork(Exception):
    """The limit on the work for one value was reached."""


class Balls:
    """Values of symbols, and of the expressions evaluated under them so far. Use it at one precision only."""

    def __init__(self, values: Mapping[sp.Symbol, Value], parent: Balls | None = None) -> None:
        self._values, self._parent = values, parent
        self._memo: dict[Any, Any] = {}
        self.work: list[int] = parent.work if parent else [0]

    def bind(self, symbol: sp.Symbol, value: Value) -> Balls:
        return Balls({symbol: value}, self)

    def lookup(self, symbol: sp.Symbol) -> Value:
        if symbol in self._values or self._parent is None:
            return self._values[symbol]
        return self._parent.lookup(symbol)

    def shared(self, key: Any, symbols: frozenset[sp.Symbol], make: Callable[[Balls], Any]) -> Any:
        """What ``make`` builds, kept in the outermost scope that knows ``symbols``."""
        if self._parent is not None and symbols.isdisjoint(self._values):
            return self._parent.shared(key, symbols, make)
        if key not in self._memo:
            self._memo[key] = make(self)
        return self._memo[key]

    def value(self, expr: sp.Basic) -> acb:
        found = self._memo.get(expr)
        return self.shared(expr, symbols_of(expr), lambda scope: scope._compute(expr)) if found is None else found

    def _compute(self, expr: sp.Basic) -> acb:
        if expr.is_Symbol:
            return self._ball_of(self._values[expr])
        if expr.is_Rational:
            return acb(fmpq(expr.p, expr.q))
        if expr.is_Float:
            return self.value(sp.Rational(expr))
        if expr in _CONSTANTS:
            return acb(_CONSTANTS[expr]())
        if isinstance(expr, Evaluable):
            check_deadline()
            return expr.ball(self)
        if expr.is_Piecewise:
            return self._piecewise(expr)
        if isinstance(expr, STEP_FUNCTIONS):
            return implementation_of(expr).ball(*map(self._snapped, expr.args))
        return _operation(expr)(*map(self.value, expr.args))

    def _ball_of(self, value: Value) -> acb:
        if isinstance(value, sp.Basic):
            return self.value(value)
        if isinstance(value, Fraction):
            return acb(fmpq(value.numerator, value.denominator))
        return value(self) if callable(value) else acb(value)

    def _piecewise(self, expr: sp.Piecewise) -> acb:
        for branch, condition in expr.args:
            holds = self.truth(condition)
            if holds is not False:
                return self.value(branch) if holds else INDETERMINATE
        return INDETERMINATE

    def _snapped(self, expr: sp.Expr) -> acb:
        """The value, made exact if it is a whole number."""
        ball = self.value(expr)
        if ball.is_exact() or not ball.contains_integer():
            return ball
        known = self.rational(expr)
        if known is not None:
            return acb(known.numerator) if known.denominator == 1 else ball
        return acb(ball.unique_fmpz()) if _is_tie(ball, abs(ball) + 1) else ball

    def truth(self, condition: sp.Basic) -> bool | None:
        """Whether the condition holds; None if this precision cannot tell."""
        if condition in (sp.true, sp.false):
            return bool(condition)
        if condition.is_Relational:
            sign = self._sign_of_difference(*condition.args)
            return None if sign is None else COMPARISONS[condition.rel_op](sign, 0)
        parts = [self.truth(part) for part in condition.args]
        if isinstance(condition, sp.And | sp.Or):
            decisive = isinstance(condition, sp.Or)
            return decisive if decisive in parts else None if None in parts else not decisive
        if isinstance(condition, sp.Not):
            return None if parts[0] is None else not parts[0]
        if isinstance(condition, sp.ITE):
            return None if parts[0] is None else parts[1 if parts[0] else 2]
        raise NotCoveredError(f"symrisk cannot test {condition}. Write it with comparisons, And, Or and Not.")

    def _sign_of_difference(self, left: sp.Expr, right: sp.Expr) -> int | None:
        """Complex values are ordered by real part, then by imaginary part."""
        a, b = self.value(left), self.value(right)
        if a == b:
            return 0
        gap = a - b
        for part in (gap.real, gap.imag):
            if part > 0 or part < 0:
                return 1 if part > 0 else -1
        p, q = self.rational(left), self.rational(right)
        if p is not None and q is not None:
            return (p > q) - (p < q)
        return 0 if _is_tie(gap, abs(a) + abs(b) + 1) else None

    def rational(self, expr: Value) -> Fraction | None:
        """The exact value, if it follows from rational inputs by arithmetic."""
        if isinstance(expr, Fraction | int) or (isinstance(expr, float) and math.isfinite(expr)):
            return Fraction(expr)
        if not isinstance(expr, sp.Basic):
            return None
        if expr.is_Rational:
            return Fraction(expr.p, expr.q)
        if isinstance(expr, Folded):
            return self.rational(expr.args[0])
        if expr.is_Symbol:
            return self.rational(self.lookup(expr))
        if not (
            expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= 2 * limits.PHASES)
        ):
            return None
        parts = [part for part in map(self.rational, expr.args) if part is not None]
        if len(parts) < len(expr.args) or (expr.is_Pow and parts[0] == 0 and parts[1] < 0):
            return None
        return reduce(operator.add if expr.is_Add else operator.mul if expr.is_Mul else operator.pow, parts)

    def function(self, body: sp.Expr, *variables: sp.Symbol) -> Callable[..., acb]:
        """``body`` as a function of values of the variables. What does not depend on them is evaluated once."""
        needed = symbols_of(body).difference(variables)
        return self.shared((body, variables), needed, lambda scope: scope._tape(body, variables))

    def _tape(self, body: sp.Expr, variables: tuple[sp.Symbol, ...]) -> Callable[..., acb]:
        slots = {variable: index for index, variable in enumerate(variables)}
        start: list[Any] = [None] * len(variables)
        steps: list[tuple[int, Any, list[int] | None]] = []

        def place(expr: sp.Basic) -> int:
            if expr not in slots:
                fixed = symbols_of(expr).isdisjoint(variables)
                needs_scope = expr.is_Piecewise or isinstance(expr, (Evaluable, *STEP_FUNCTIONS))
                inputs = None if fixed or needs_scope else [place(part) for part in expr.args]
                slots[expr] = len(start)
                start.append(self.value(expr) if fixed else None)
                if not fixed:
                    steps.append((slots[expr], expr if needs_scope else _operation(expr), inputs))
            return slots[expr]

        result, work = place(body), self.work

        def run(*values: Value) -> acb:
            work[0] += 1
            if work[0] > limits.WORK:
                raise OutOfWork
            if not work[0] % 16:
                check_deadline()
            cells, inner = start.copy(), None
            cells[: len(values)] = [value if type(value) is acb else self._ball_of(value) for value in values]
            for slot, step, inputs in steps:
                if inputs is None:
                    inner = inner or Balls(dict(zip(variables, values, strict=True)), self)
                    cells[slot] = inner.value(step)
                else:
                    cells[slot] = step(*[cells[index] for index in inputs])
            return cells[result]

        return run


def _is_tie(gap: acb, size: arb) -> bool:
    """Irrational numbers that agree to hundreds of digits are taken to be equal."""
    return ctx.prec >= 1500 and gap.is_finite() and bool(gap.rad() < size * arb(2) ** -1200)


def _operation(expr: sp.Basic) -> Callable[..., acb]:
    if expr.is_Add:
        return _sum
    if expr.is_Mul:
        return _product
    if expr.is_Pow:
        return (lambda base, _: base.sqrt()) if expr.exp is sp.S.Half else operator.pow
    return implementation_of(expr).ball


def _sum(first: acb, *rest: acb) -> acb:
    return sum(rest, first)


def _product(first: acb, *rest: acb) -> acb:
    total = first
    for factor in rest:
        total *= factor
    if not total.is_finite() and all(is_infinite(f) or (f.is_finite() and f.imag.is_zero()) for f in (first, *rest)):
        return acb(math.prod(factor.real for factor in (first, *rest)))
    return total
