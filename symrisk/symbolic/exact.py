"""Numbers of any type as exact SymPy numbers."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.errors import ArgumentError, ParameterError


def read_float(value: float | np.floating[Any]) -> Fraction:
    """The short decimal or small fraction that a finite float rounds from: 1.2 is 6/5, and 1/3 is a third."""
    shortest = Decimal(str(value))
    if len(shortest.normalize().as_tuple().digits) > np.finfo(type(value)).precision - 2:
        fraction = Fraction(*value.as_integer_ratio())
        for near in (
            fraction.limit_denominator(10**4),
            1 / (1 / fraction).limit_denominator(10**4) if abs(fraction) < 1 else 0,
        ):
            if type(value)(float(near)) == value:
                return Fraction(near)
    return Fraction(shortest)


def exact(value: Any, name: str = "a value") -> sp.Expr:
    """A number, an expression or a scalar Formula as a SymPy expression without floats. Text is never read."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, sp.Expr):
        found = value.xreplace({number: _read_sympy_float(number) for number in value.atoms(sp.Float)})
    elif isinstance(value, bool | np.bool_):
        raise ArgumentError(f"{name} must be a number or a SymPy expression, not the truth value {value}.")
    elif isinstance(value, numbers.Rational):
        found = sp.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, float | np.floating | Decimal):
        found = _read_real(value)
    elif isinstance(value, complex | np.complexfloating):
        found = _read_real(value.real) + sp.I * _read_real(value.imag)
    elif hasattr(value, "_exact_value"):
        found = value._exact_value()
    else:
        shown = repr(value) if len(repr(value)) < 40 else f"a {type(value).__name__}"
        hint = " Read text with symrisk.parse." if isinstance(value, str) else ""
        raise ArgumentError(f"{name} must be a number or a SymPy expression, not {shown}.{hint}")
    if found is sp.nan or found is sp.zoo:
        raise ParameterError(f"{name} is NaN. Give a number.")
    return found


def _read_real(value: Any) -> sp.Expr:
    if isinstance(value, Decimal) and value.is_finite():
        limits.require_within(abs(value.adjusted()), limits.NUMBER_DIGITS, "the digits of a number")
        return sp.Rational(*value.as_integer_ratio())
    if not math.isfinite(value):
        return sp.nan if math.isnan(value) else sp.oo if value > 0 else -sp.oo
    return sp.Rational(*read_float(value).as_integer_ratio())


def _read_sympy_float(number: sp.Float) -> sp.Expr:
    if number._prec <= 53 and 1e-300 < abs(number) < 1e300:
        return _read_real(float(number))
    return _read_real(Decimal(str(number)))


def bounded_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base**exponent``, refused if SymPy would have to write out a huge number."""
    if exponent.is_Rational:
        coefficient = base if base.is_number else base.as_coeff_Mul()[0]
        size = max((max(abs(n.p), n.q) for n in coefficient.atoms(sp.Rational)), default=1)
        if size > 1:
            digits = min(abs(exponent.p) // exponent.q, 10**30) * math.log10(size)
            limits.require_within(digits, limits.NUMBER_DIGITS, "the digits of a number")
    return base**exponent


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base**exponent`` for a positive base, left folded where SymPy would factor or expand large numbers."""
    base, exponent = sp.S.One * base, sp.S.One * exponent
    coefficient = base.as_coeff_Mul()[0]
    if exponent.is_Rational and coefficient.is_Rational and coefficient != 0:
        digits = math.log10(max(abs(coefficient.p), coefficient.q))
        if digits * max(abs(exponent.p), exponent.q) > (limits.NUMBER_DIGITS if exponent.q == 1 else 200):
            from symrisk.symbolic.special import Power

            return Power(base, exponent)
    return base**exponent


def gamma(argument: sp.Expr) -> sp.Expr:
    """The gamma function, left folded where SymPy would work out a huge factorial."""
    argument = sp.S.One * argument
    return sp.gamma(argument, evaluate=not (argument.is_Rational and abs(argument) > limits.MOMENT_ORDER))
