"""The ways into evaluation for code outside it. They take the lock and leave no state changed."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import sympy as sp
from flint import acb, arb
from mpmath.libmp import from_man_exp

from symrisk.errors import PrecisionError
from symrisk.numeric.estimate import Array, Estimate
from symrisk.numeric.precision import INDETERMINATE, LOCK, accuracy, bits_for, is_infinite, to_estimate
from symrisk.symbolic.evaluation.balls import Value
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles, require_agreement
from symrisk.symbolic.evaluation.tree import is_costly, solver_depth, symbols_of, tolerance_of

_GUARD_BITS = 4
_DOUBLE_DIGITS, _NESTED_DOUBLE_DIGITS = 21, 32
"""What SymPy and mpmath ask for when their user wants a double: in a sum or product, and deep inside functions."""
_LEAST_USABLE = 1e-3
"""A value with a larger relative error is not given even with a warning."""


@contextmanager
def evaluating() -> Iterator[None]:
    """Hold the lock, and silence NumPy: overflow and NaN show in the error estimates."""
    with LOCK, np.errstate(all="ignore"):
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


def require_accuracy(found: Estimate, tolerance: float, where: str = "", *, advise: bool = False) -> None:
    """Raise unless one value meets the tolerance. With ``advise``, the error tells how to accept fewer digits."""
    with np.errstate(all="ignore"):
        if found.within(tolerance).all():
            return
        if not np.isfinite(found.value).all():
            raise PrecisionError(f"No method gave a value{where}. The formula may have none there.")
        digits = _digits_in(_as_ball(Estimate(*(np.ravel(part)[0] for part in found))))
    advice = f" Use .evalf({digits}), or --digits {digits} on the command line, to accept fewer." * bool(
        advise and digits
    )
    promised = round(-math.log10(tolerance))
    raise PrecisionError(
        f"Only {digits} digits could be confirmed{where}, and {promised} are promised.{advice}", digits
    )


def _as_ball(found: Estimate) -> acb:
    return acb(complex(found.value)) + arb(0, float(found.error)) if np.isfinite(found.error) else INDETERMINATE


def _digits_in(ball: acb) -> int:
    """The most digits for which ``digits_of`` accepts this ball."""
    return max(math.floor(min(max(accuracy(ball), 0), 1e6) - _GUARD_BITS) * 301 // 1000, 0)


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
    constants, bits = Constants(values or {}), bits_for(digits) + _GUARD_BITS
    with evaluating():
        rough, tolerance = INDETERMINATE, tolerance_of(expr)
        if is_costly(expr):
            rough = _as_ball(Doubles(constants, None, tolerance).value(expr))
        ball = rough if accuracy(rough) >= bits else constants.ball(expr, bits, floor=0)
        if accuracy(ball) >= bits:
            require_agreement(to_estimate(rough), to_estimate(ball), tolerance)
            return _as_sympy(ball, digits)
        exact_inputs = all(isinstance(value, sp.Basic) for value in constants.values.values())
        if ball.contains(0) and not is_costly(expr) and exact_inputs and expr.xreplace(constants.values) == 0:
            return sp.S.Zero
        reached = max(_digits_in(ball), _digits_in(rough))
    advice = f"Ask for at most {reached}." if reached else "The value may be zero, or may not exist at this point."
    raise PrecisionError(f"Only {reached} of the {digits} digits could be confirmed. {advice}", reached)


def number_for_sympy(expr: sp.Expr, digits: int = 0, values: Mapping[sp.Symbol, Value] | None = None) -> sp.Expr:
    """``digits_of``. If only a double is wanted and more is slow or not to be had, one as good as a call's will do."""
    if digits > (_DOUBLE_DIGITS if solver_depth(expr) > 1 else 0):
        try:
            return digits_of(expr, digits, values)
        except PrecisionError as error:
            if digits > _NESTED_DOUBLE_DIGITS or not error.digits:
                raise
    with evaluating():
        found = best_doubles(Doubles(Constants(values or {}), None, tolerance_of(expr)), expr)
    value = complex(usable_values(found, tolerance_of(expr) if digits <= _DOUBLE_DIGITS else 10.0**-digits)[0])
    if value != value:
        require_accuracy(found, tolerance_of(expr))
    return sp.Float(value.real) + (sp.I * sp.Float(value.imag) if value.imag else 0)


def best_doubles(scope: Doubles, expr: sp.Expr) -> Estimate:
    """Checked values. A statement has lost the tolerance of its plan, so balls are spared where they are slow."""
    is_slow = solver_depth(expr) > 1
    return scope.checked(expr, _LEAST_USABLE if is_slow else scope.tolerance).spread(scope.size)


def usable_values(found: Estimate, tolerance: float) -> Array:
    """Values for SymPy and NumPy, which do not expect our errors: with a warning if they fall short, NaN if useless."""
    with np.errstate(all="ignore"):
        short = ~found.within(tolerance) & np.isfinite(found.value)
        if short.any():
            worst = np.max(found.relative_error()[short])
            message = f"A value may have a relative error of {worst:.0e}. Call the Formula itself, which may do better."
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return np.where(found.within(_LEAST_USABLE), found.value, np.nan)


def _as_sympy(ball: acb, digits: int) -> sp.Expr:
    if is_infinite(ball):
        return sp.oo if ball.real > 0 else -sp.oo

    def part(number: arb) -> sp.Expr:
        if number.contains(0):
            return sp.S.Zero
        mantissa, exponent = number.mid().man_exp()
        return sp.Float(sp.Float._new(from_man_exp(int(mantissa), int(exponent)), bits_for(digits) + 64), digits)

    return part(ball.real) + sp.I * part(ball.imag)
