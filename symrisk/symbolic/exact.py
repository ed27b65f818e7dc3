"""Numbers of any type as exact SymPy numbers."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import log1p

from symrisk import limits
from symrisk.errors import ArgumentError, ParameterError

_LONGEST_DENOMINATOR = 100
"""Of an exponent that SymPy may see."""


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
        found = _without_floats(value)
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


def _without_floats(expr: sp.Basic) -> sp.Basic:
    """The expression with its floats read exactly, and with no long denominator bare in an exponent."""
    if not expr.args:
        return _read_sympy_float(expr) if expr.is_Float else expr
    args = tuple(map(_without_floats, expr.args))
    if expr.is_Pow and (expr.has(sp.Float) or _folded(expr.exp) != expr.exp):
        return power(*args)
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    return exponential(*args) if isinstance(expr, sp.exp) else expr.func(*args)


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


class Folded(sp.Function):
    """``Folded(number)``: a rational number that SymPy treats as it does pi.

    SymPy writes n^(p/q) as a root of a whole number with about q digits, and does so on its own initiative whenever a
    base turns into a number. It would never finish 2000^1.2345678, so a long denominator never stands bare in an
    exponent, nor a long number in front of a logarithm that is in one.
    """

    precedence = 49  # That of a quotient, so that it is put in brackets as one.

    @classmethod
    def eval(cls, number: sp.Expr) -> sp.Expr | None:
        return None if number.is_Rational else number

    def _eval_evalf(self, precision: int) -> sp.Expr:
        return self.args[0]._eval_evalf(precision)

    def _eval_is_positive(self) -> bool:
        return self.args[0].is_positive

    def _eval_is_integer(self) -> bool:
        return self.args[0].is_integer

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.args[0])

    _pretty = _pythoncode = _numpycode = _mpmathcode = _lambdacode = _sympystr

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = printer._print(self.args[0])
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def _folded(number: sp.Expr) -> sp.Expr:
    """The nearest whole number stays outside, so that powers of one base still combine."""
    if not (number.is_Rational and number.q > _LONGEST_DENOMINATOR):
        return number
    whole = (2 * number.p + number.q) // (2 * number.q)
    return whole + sp.sign(number - whole) * Folded(abs(number - whole))


def unfolded(expr: sp.Basic) -> sp.Basic:
    """A number or an exponent with its rational numbers bare again."""
    return expr.xreplace({part: part.args[0] for part in expr.atoms(Folded)})


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base**exponent`` for a positive base, left folded where SymPy would factor or expand large numbers."""
    base, (number, rest) = sp.S.One * base, (sp.S.One * exponent).as_coeff_Add()
    exponent, coefficient = _folded(number) + rest, base.as_coeff_Mul()[0]
    if exponent.is_Rational and coefficient.is_Rational and coefficient != 0:
        digits = math.log10(max(abs(coefficient.p), coefficient.q))
        if digits * max(abs(exponent.p), exponent.q) > (limits.NUMBER_DIGITS if exponent.q == 1 else 200):
            return base ** (sp.sign(exponent) * Folded(abs(exponent)))
    return base**exponent


def exponential(argument: sp.Expr, function: Callable[[sp.Expr], sp.Expr] = sp.exp) -> sp.Expr:
    """exp or expm1 of an argument that may hold a multiple of a logarithm, which SymPy would make a power."""

    def guarded(part: sp.Expr) -> sp.Expr:
        if not ((part.is_Add or part.is_Mul or part.is_Pow) and part.has(sp.log, log1p)):
            return part
        args = [guarded(arg) for arg in part.args]
        if part.is_Mul and args[0].is_Rational and max(abs(args[0].p), args[0].q) > _LONGEST_DENOMINATOR:
            args[0] = sp.sign(args[0]) * Folded(abs(args[0]))
        return part if tuple(args) == part.args else part.func(*args)

    return function(guarded(argument))


def gamma(argument: sp.Expr) -> sp.Expr:
    """The gamma function, left folded where SymPy would work out a huge factorial."""
    argument = sp.S.One * argument
    return sp.gamma(argument, evaluate=not (argument.is_Rational and abs(argument) > limits.MOMENT_ORDER))
