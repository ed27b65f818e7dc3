"""Terms together with bounds on their rounding error, so that a kernel can give NaN rather than a wrong number."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from symrisk.codegen.terms import Term, number, term
from symrisk.numeric.estimate import EPS, TINY

ZERO, ONE = number(0), number(1)
LOG_RANGE = 745.0
"""No double has a logarithm larger than this in size."""


@dataclass(frozen=True)
class Tracked:
    real: Term
    bound: float
    """A bound on the relative error that holds for all inputs; infinite if there is none."""
    sharp: Term = ZERO
    """The absolute error, to be computed at run time. It is used only where ``bound`` is too weak."""
    sign: int = 0
    """1 if the value is never negative, -1 if it is never positive, else 0."""
    imag: Term = ZERO
    fades: bool = False
    """Whether it may underflow although a product with it is in range."""

    @property
    def size(self) -> Term:
        if self.imag is not ZERO:
            return abs(self.real) + abs(self.imag)
        return self.real if self.sign > 0 else abs(self.real)

    @property
    def error(self) -> Term:
        return self.size * self.bound if self.bound <= 64 * EPS else self.sharp


def constant(value: float, *, exact: bool = False) -> Tracked:
    return Tracked(number(value), 0.0 if exact else EPS, sign=1 if value >= 0 else -1)


def negated(value: Tracked) -> Tracked:
    return replace(value, real=-value.real, imag=-value.imag, sign=-value.sign)


def total(parts: Sequence[Tracked]) -> Tracked:
    parts = sorted(parts, key=lambda part: part.sign < 0)
    if len(parts) == 1:
        return parts[0]
    real, imag = (
        reduce(Term.__add__, column) for column in zip(*((part.real, part.imag) for part in parts), strict=True)
    )
    sign = parts[0].sign if len({part.sign for part in parts}) == 1 else 0
    worst = max(part.bound for part in parts)
    bound = worst + len(parts) * EPS if sign else EPS if worst == 0 and len(parts) == 2 else math.inf
    sharp = reduce(Term.__add__, (part.error for part in parts), ZERO)
    sharp += reduce(Term.__add__, (part.size for part in parts if part.bound < 4 * EPS), ZERO) * EPS
    return Tracked(real, bound, sharp, sign, imag, any(part.fades for part in parts))


def product(a: Tracked, b: Tracked) -> Tracked:
    if a.bound == 0 and a.real.constant in (1, -1):
        return b if a.sign > 0 else negated(b)
    real, imag = a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real
    result = Tracked(
        real, a.bound + b.bound + (EPS if imag is ZERO else 3 * EPS), ZERO, a.sign * b.sign, imag, a.fades or b.fades
    )
    tight, loose = sorted((a, b), key=lambda part: part.bound)
    if tight.bound <= 64 * EPS:
        sharp = tight.size * loose.error + result.size * (tight.bound + EPS)
    else:
        sharp = a.size * b.error + b.size * a.error
    if a.fades and b.fades:
        return replace(result, bound=math.inf, sharp=sharp + (a.size + b.size) * TINY)
    return replace(result, sharp=sharp)


def quotient(a: Tracked, b: Tracked) -> Tracked:
    if b.imag is not ZERO:
        re, im = b.real / b.size, b.imag / b.size  # Scaled, so that the squares stay in range.
        norm = (re * re + im * im) * b.size
        inverse = Tracked(re / norm, math.inf, (b.error / b.size + 4 * EPS) / norm, 0, -im / norm)
        return product(a, inverse)
    result = Tracked(
        a.real / b.real, a.bound + b.bound + EPS, ZERO, a.sign * b.sign, a.imag / b.real, a.fades or b.fades
    )
    slack = TINY if b.fades else 0.0
    sharp = (a.error + slack + result.size * (b.error + slack)) / b.size + result.size * EPS
    return replace(result, sharp=sharp, bound=math.inf if b.fades else result.bound)


def whole_power(base: Tracked, exponent: int) -> Tracked:
    if exponent == 1:
        return base
    half = whole_power(base, exponent // 2)
    square = product(half, half)
    square = replace(square, sign=1) if base.imag is ZERO else square
    return product(square, base) if exponent % 2 else square


def power(base: Tracked, exponent: Tracked) -> Tracked:
    value = term("sqrt", base.real) if exponent.real.constant == 0.5 else term("pow", base.real, exponent.real)
    fixed = exponent.real.constant
    bound = (
        (abs(fixed) * base.bound if fixed is not None else math.inf if base.bound else 0)
        + LOG_RANGE * exponent.bound
        + 2 * EPS
    )
    relative = exponent.size * (base.error / base.size if base.bound > 64 * EPS else base.bound) + 2 * EPS
    if exponent.bound:
        relative += exponent.error * term("min", abs(term("log", base.size)), LOG_RANGE)
    return Tracked(value, bound, value * relative, 1, fades=fixed is None or abs(fixed) > 10)


def exponential(argument: Tracked) -> Tracked:
    size = term("exp", argument.real)
    sharp = size * (argument.error + 2 * EPS)
    if argument.imag is ZERO:
        return Tracked(size, LOG_RANGE * argument.bound + 2 * EPS, sharp, 1, fades=True)
    return Tracked(
        size * term("cos", argument.imag), math.inf, sharp * 2, 0, size * term("sin", argument.imag), fades=True
    )


def chosen(condition: Term, a: Tracked, b: Tracked) -> Tracked:
    real, imag, sharp = (
        term("where", condition, x, y) for x, y in ((a.real, b.real), (a.imag, b.imag), (a.error, b.error))
    )
    return Tracked(real, max(a.bound, b.bound), sharp, a.sign if a.sign == b.sign else 0, imag, a.fades or b.fades)


def guarded(value: Tracked, tolerance: float) -> Term:
    """The value, or NaN where rounding may have cost more than the tolerance."""
    if value.bound <= tolerance and value.imag is ZERO:
        return value.real
    error = value.error + abs(value.imag)
    return term("where", term("le", error, abs(value.real) * tolerance + 1e-305), value.real, math.nan)
