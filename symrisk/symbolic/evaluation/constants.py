"""Exact values of symbols, under which expressions are evaluated to any precision."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import acb, ctx

from symrisk.numeric.precision import INDETERMINATE, accuracy, refine, widened, working_precision
from symrisk.symbolic.evaluation.balls import Balls, OutOfWork, Value
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of

UNDERFLOW = 1e-315


class Key(frozenset[tuple[sp.Symbol, Value]]):
    """Some of the ``constants``. A cached function computes with all of those, as one value may depend on others."""

    constants: Constants


class Constants:
    """Exact values of symbols, with one scope of balls for each precision that has been needed."""

    def __init__(self, values: Mapping[sp.Symbol, Value], parent: Constants | None = None) -> None:
        self._own, self._parent = values, parent
        self.values: Mapping[sp.Symbol, Value] = {**parent.values, **values} if parent else values
        self.estimates: dict[sp.Basic, Any] = {}
        self._scopes: dict[int, Balls] = {}

    def extended(self, values: Mapping[sp.Symbol, Value]) -> Constants:
        return Constants(values, self)

    def balls(self) -> Balls:
        """The scope for the working precision."""
        if ctx.prec not in self._scopes:
            self._scopes[ctx.prec] = Balls(self._own, self._parent.balls() if self._parent else None)
        return self._scopes[ctx.prec]

    def key(self, *exprs: sp.Basic) -> Key:
        """The values that these expressions depend on, as the key of a cache."""
        symbols = frozenset().union(*map(symbols_of, exprs))
        key = Key(item for item in self.values.items() if item[0] in symbols)
        key.constants = self
        return key

    def refined(self, compute: Callable[[Balls], acb], bits: int, *, costly: bool, floor: float = UNDERFLOW) -> acb:
        """What ``compute`` gives once the precision is high enough, or the best that the limits allow."""
        spent = False

        def attempt() -> acb:
            nonlocal spent
            scope = self.balls()
            scope.work[0] = 0
            try:
                return INDETERMINATE if spent else compute(scope)
            except OutOfWork:
                spent = True
                return INDETERMINATE

        return refine(attempt, bits, ceiling=max(3200 if costly else 2**14, 5 * bits), floor=floor, cheap=not costly)

    def ball(self, expr: sp.Expr, bits: int, floor: float = UNDERFLOW) -> acb:
        """The value to ``bits`` bits. Where the expression is 0/0 or the like, this is its limit."""
        found = self.refined(lambda scope: scope.value(expr), bits, costly=is_costly(expr), floor=floor)
        return found if accuracy(found) > -math.inf else self.limit(expr, symbols_of(expr), bits)

    def truth(self, condition: sp.Basic) -> bool | None:
        def decided(scope: Balls) -> acb:
            holds = scope.truth(condition)
            return INDETERMINATE if holds is None else acb(1 + holds)

        found = self.refined(decided, 24, costly=is_costly(condition))
        return bool(found == 2) if found.is_finite() else None

    def limit(self, expr: sp.Expr, symbols: frozenset[sp.Symbol], bits: int) -> acb:
        """The value that ``expr`` settles on as the symbols approach theirs from above, along changing directions."""
        moving = sorted((symbol for symbol in symbols if not symbol.is_integer), key=str)
        costly, best, previous = is_costly(expr), INDETERMINATE, INDETERMINATE
        orders = (2 * bits, 4 * bits) if costly else (2 * bits, 4 * bits, 4 * bits + 2400, 8 * bits + 4800)
        for turn, order in enumerate(orders if moving else ()):
            steps = (Fraction(7 + (3 + turn) * place**2, 2**order) for place in range(len(moving)))
            near = self.extended({v: self._moved(v, step) for v, step in zip(moving, steps, strict=True)})
            current = near.refined(lambda scope: scope.value(expr), bits + 8, costly=costly, floor=0)
            if not current.is_finite():
                break
            with working_precision(bits + 64):
                best = widened(current, current - previous) if turn else best
                if turn > 1 and abs(current) < UNDERFLOW and abs(current) * 2**100 < abs(previous):
                    return acb(0)
                if turn > 1 and current.imag.contains(0) and abs(current) > abs(previous) * 1.5 > 0:
                    return acb(float("inf") if current.real > 0 else float("-inf"))
            if accuracy(best) >= bits:
                break
            previous = current
        return best

    def _moved(self, symbol: sp.Symbol, step: Fraction) -> Value:
        value = self.values[symbol]
        if isinstance(value, float | sp.Basic) and value in (math.inf, -math.inf):
            return 1 / step if value > 0 else -1 / step
        known = Balls(self.values).rational(symbol)
        if known is not None:
            return known + (abs(known) or 1) * step
        return lambda _: self.balls().value(symbol) * (1 + acb(step.numerator) / step.denominator)
