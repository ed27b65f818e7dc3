"""The ways into evaluation for code outside it. They take the lock and leave no state changed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import sympy as sp
from flint import acb, arb
from mpmath.libmp import from_man_exp

from symrisk.errors import PrecisionError
from symrisk.numeric.estimate import Estimate
from symrisk.numeric.precision import LOCK, accuracy, bits_for, is_infinite
from symrisk.symbolic.evaluation.balls import Value
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.guard import guarded_sympy
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of, tolerance_of


@contextmanager
def evaluating() -> Iterator[None]:
    """Hold the lock, and silence NumPy: overflow and NaN show in the error estimates."""
    with LOCK, np.errstate(all="ignore"), guarded_sympy():
        yield


def estimate_of(expr: sp.Expr, values: Mapping[sp.Symbol, Value] | None = None) -> Estimate:
    """The best double for an expression at one point, with its error, however large."""
    with evaluating():
        found = Doubles(Constants(values or {}), None, tolerance_of(expr)).checked(expr, tolerance_of(expr))
    return Estimate(*(np.ravel(part)[0] for part in found))


def number_of(expr: sp.Expr, values: Mapping[sp.Symbol, Value] | None = None) -> float:
    """An expression at one point as a double that meets its tolerance. It is complex if the value is."""
    found = estimate_of(expr, values)
    require_accuracy(found, tolerance_of(expr))
    return found.value.item()


def require_accuracy(found: Estimate, tolerance: float, where: str = "") -> None:
    with np.errstate(all="ignore"):
        if found.within(tolerance).all():
            return
        worst = float(np.max(found.relative_error()))
    digits = max(0, math.floor(-math.log10(worst))) if 0 < worst < 1 else 0
    if not np.isfinite(found.value).all():
        raise PrecisionError(f"No method gave a value{where}. The formula may have none there; try a point nearby.")
    raise PrecisionError(
        f"Only {digits} digits could be confirmed{where}, and {round(-math.log10(tolerance))} are promised. "
        f"Use .evalf({max(digits, 1)}) to accept fewer.",
        digits,
    )


def decide(condition: sp.Basic | bool, values: Mapping[sp.Symbol, Value] | None = None) -> bool | None:
    """Whether a condition holds; None if that depends on symbols without values, or cannot be told."""
    if isinstance(condition, bool):
        return condition
    if not symbols_of(condition).issubset(values or ()):
        if isinstance(condition, sp.And | sp.Or):
            parts, decisive = [decide(part, values) for part in condition.args], isinstance(condition, sp.Or)
            return decisive if decisive in parts else None
        return None
    with evaluating():
        level = float(np.ravel(Doubles(Constants(values or {})).truth(condition))[0])
    return None if level == 0.5 else bool(level)


def digits_of(expr: sp.Expr, digits: int, values: Mapping[sp.Symbol, Value] | None = None) -> sp.Expr:
    """An expression at one point as a SymPy number with ``digits`` correct digits."""
    constants, bits = Constants(values or {}), bits_for(digits) + 4
    with evaluating():
        rough = acb("nan")
        if is_costly(expr):
            value, error = Doubles(constants, None, tolerance_of(expr)).value(expr)
            rough = acb(complex(value)) + arb(0, float(error)) if np.isfinite(error) else rough
        ball = rough if accuracy(rough) >= bits else constants.ball(expr, bits, floor=0)
        if accuracy(ball) >= bits:
            return _as_sympy(ball, digits)
        exact_inputs = all(isinstance(value, sp.Basic) for value in constants.values.values())
        if ball.contains(0) and not is_costly(expr) and exact_inputs and expr.xreplace(constants.values) == 0:
            return sp.S.Zero
        reached = int(max(accuracy(ball), accuracy(rough), 4) - 4) * 301 // 1000
    advice = f"Ask for at most {reached}." if reached else "The value may be zero, or may not exist at this point."
    raise PrecisionError(f"Only {reached} of the {digits} digits could be confirmed. {advice}", reached)


def _as_sympy(ball: acb, digits: int) -> sp.Expr:
    if is_infinite(ball):
        return sp.oo if ball.real > 0 else -sp.oo

    def part(number: arb) -> sp.Expr:
        if number.contains(0):
            return sp.S.Zero
        mantissa, exponent = number.mid().man_exp()
        return sp.Float(sp.Float._new(from_man_exp(int(mantissa), int(exponent)), bits_for(digits) + 64), digits)

    return part(ball.real) + sp.I * part(ball.imag)
