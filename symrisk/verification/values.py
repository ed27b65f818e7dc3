"""Enclosures of the values of an expression, within a budget of work that does not depend on the machine."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symrisk import limits
from symrisk.errors import LimitError, PrecisionError
from symrisk.numeric.precision import INDETERMINATE, accuracy, bits_for, is_infinite, refine, widened, working_precision
from symrisk.symbolic.evaluation.balls import Balls, OutOfWork, Value
from symrisk.symbolic.evaluation.constants import UNDERFLOW, Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import is_costly, tolerance_of

DOUBLE_DIGITS = 10
"""Up to this many digits, numerical routes run in doubles."""

_WORK = 15_000


class _Thrifty(Constants):
    """Constants that give up once they, and those made from them, have used a share of the usual work."""

    def __init__(self, values: Mapping[sp.Symbol, Value], parent: _Thrifty | None = None, work: int = _WORK) -> None:
        super().__init__(values, parent)
        self._left: list[int] = parent._left if parent else [work]

    def extended(self, values: Mapping[sp.Symbol, Value]) -> Constants:
        return _Thrifty(values, self)

    def refined(self, compute: Callable[[Balls], acb], bits: int, *, costly: bool, floor: float = UNDERFLOW) -> acb:
        def counted(scope: Balls) -> acb:
            weight = math.ceil(ctx.prec / 200) ** 2
            start = scope.work[0] = limits.WORK - max(self._left[0], 0) // weight
            try:
                return compute(scope)
            finally:
                self._left[0] -= (scope.work[0] - start) * weight

        return super().refined(counted if costly else compute, bits, costly=costly, floor=floor)


def enclosure(expr: sp.Expr, point: Mapping[sp.Symbol, Value], digits: int) -> acb:
    """A ball around the value, with ``digits`` digits if they can be had. No limit is taken: 0/0 gives NaN."""
    bits = bits_for(digits) + 8
    try:
        if not is_costly(expr):
            return refine(lambda: Balls(point).value(expr), bits, ceiling=max(3400, 4 * bits))
        if digits <= DOUBLE_DIGITS:
            return _from_doubles(expr, point)
        return _Thrifty(point).refined(lambda scope: scope.value(expr), bits, costly=True, floor=0)
    except (OutOfWork, PrecisionError, LimitError):
        return INDETERMINATE


def loose_enclosure(
    expr: sp.Expr, point: Mapping[sp.Symbol, Value], slack: Mapping[sp.Symbol, acb], digits: int
) -> acb:
    """A ball around the values that the expression takes while each symbol of ``slack`` ranges over its interval.

    Numerical routes cannot take intervals, so there each symbol is moved to both ends, and the effects are added.
    """
    if not is_costly(expr):
        return enclosure(expr, {**point, **slack}, digits)
    middle = {**point, **{symbol: float(ball.real) for symbol, ball in slack.items()}}
    found = centre = enclosure(expr, middle, DOUBLE_DIGITS)
    for symbol, ball in slack.items():
        ends = (middle[symbol] + sign * float(ball.rad()) for sign in (-1, 1))
        moved = [enclosure(expr, middle | {symbol: end}, DOUBLE_DIGITS) for end in ends]
        with working_precision(64):
            found = widened(found, abs(moved[0] - centre) + abs(moved[1] - centre))
    return found


def _from_doubles(expr: sp.Expr, point: Mapping[sp.Symbol, Value]) -> acb:
    """The error of a double is an estimate and not a bound, so the ball is made some times as wide."""
    found = Doubles(_Thrifty(point, work=_WORK // 2), None, tolerance_of(expr)).value(expr)
    value, error = (np.ravel(part)[0] for part in found)
    if np.isinf(value) or not np.isfinite(value + error):
        return INDETERMINATE
    with working_precision(64):
        margin = arb(0, 8 * float(error) + 1e-14 * abs(value) + 1e-300)
        return acb(complex(value)) + (acb(margin, margin) if np.iscomplexobj(value) else margin)


def digits_in(ball: acb) -> int:
    return int(min(max(accuracy(ball), 0), 10**6) * math.log10(2))


def exists(ball: acb) -> bool:
    return bool(ball.is_finite()) or is_infinite(ball)


def shown(ball: acb, digits: int = 6) -> str:
    """The midpoint as a short decimal, of any size."""

    def part(number: Any) -> str:
        if number.contains(0):
            return "0"
        if 1e-300 < abs(number.mid()) < 1e300 and digits < 16:
            return f"{float(number):.{digits}g}"
        return str(number.mid().str(digits, radius=False))

    if is_infinite(ball):
        return "oo" if ball.real > 0 else "-oo"
    with working_precision(bits_for(digits) + 64):
        return part(ball.real) + ("" if ball.imag.contains(0) else f" + {part(ball.imag)}i".replace("+ -", "- "))


def told_apart(a: acb, b: acb) -> tuple[str, str]:
    """Both numbers, with enough digits to see that they differ."""
    digits = 6
    while digits < 500 and shown(a, digits - 2) == shown(b, digits - 2):
        digits += 2
    return shown(a, digits), shown(b, digits)
