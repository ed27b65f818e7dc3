"""Terms together with bounds on their rounding error, so that a kernel can give NaN rather than a wrong number."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from symrisk.codegen.terms import Term, number, term
from symrisk.numeric.estimate import EPS

ZERO, ONE, NAN = number(0), number(1), number(math.nan)
LOG_RANGE = 745.0
"""No double has a logarithm larger than this in size."""
FLOOR = 2.3e-308
"""The absolute error of a result that underflowed, where there may be no subnormal numbers."""
TIGHT = 64 * EPS
"""A bound up to this is good enough to be used in place of an error that is computed at run time."""


def margin(bound: float) -> float:
    """The bound rounded up to two digits, which is all that a reader of the code needs."""
    return float(f"{bound * 1.05:.1e}")


ROUNDING = margin(EPS)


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
        return self.size * margin(self.bound) if self.bound <= TIGHT else self.sharp

    @property
    def relative(self) -> Term:
        """The relative error."""
        return number(margin(self.bound)) if self.bound <= TIGHT else self.sharp / term("max", self.size, FLOOR)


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
    precise = (part.size for part in parts if part.bound < 4 * EPS or part.error is ZERO)
    sharp += reduce(Term.__add__, precise, ZERO) * ROUNDING
    return Tracked(real, bound, sharp, sign, imag, any(part.fades for part in parts))


def product(a: Tracked, b: Tracked) -> Tracked:
    if a.bound == 0 and a.real.constant in (1, -1):
        return b if a.sign > 0 else negated(b)
    real, imag = a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real
    result = Tracked(
        real, a.bound + b.bound + (EPS if imag is ZERO else 3 * EPS), ZERO, a.sign * b.sign, imag, a.fades or b.fades
    )
    tight, loose = sorted((a, b), key=lambda part: part.bound)
    if tight.bound <= TIGHT:
        sharp = tight.size * loose.error + result.size * margin(tight.bound + EPS)
    else:
        sharp = a.size * b.error + b.size * a.error + (result.size * margin(2 * EPS) if imag is not ZERO else 0)
    if a.fades and b.fades:
        return replace(result, bound=math.inf, sharp=sharp + (a.size + b.size) * FLOOR)
    return replace(result, sharp=sharp)


def quotient(a: Tracked, b: Tracked) -> Tracked:
    if b.imag is not ZERO:
        re, im = b.real / b.size, b.imag / b.size  # Scaled, so that the squares stay in range.
        norm = (re * re + im * im) * b.size
        inverse = Tracked(re / norm, math.inf, (b.error / b.size + margin(4 * EPS)) / norm, 0, -im / norm)
        return product(a, inverse)
    result = Tracked(
        a.real / b.real, a.bound + b.bound + EPS, ZERO, a.sign * b.sign, a.imag / b.real, a.fades or b.fades
    )
    slack = FLOOR if b.fades else 0.0
    sharp = (a.error + slack + result.size * (b.error + slack)) / b.size + result.size * ROUNDING
    if b.bound <= TIGHT and not b.fades:
        sharp = a.error / b.size + result.size * margin(b.bound + EPS)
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
    relative = exponent.size * base.relative + margin(2 * EPS)
    if exponent.bound:
        relative += exponent.error * term("min", abs(term("log", base.size)), LOG_RANGE)
    sharp = value * relative
    if base.bound == math.inf:
        sharp = term("where", term("eq", base.real, 0), term("pow", base.error, exponent.real), sharp)
    return Tracked(value, bound, sharp, 1, fades=fixed is None or abs(fixed) > 10)


def exponential(argument: Tracked) -> Tracked:
    size = term("exp", argument.real)
    sharp = size * (argument.error + margin(2 * EPS))
    if argument.imag is ZERO:
        return Tracked(size, LOG_RANGE * argument.bound + 2 * EPS, sharp, 1, fades=True)
    return Tracked(
        size * term("cos", argument.imag), math.inf, sharp * 2, 0, size * term("sin", argument.imag), fades=True
    )


def complex_logarithm(z: Tracked) -> Tracked:
    x, y = z.real / z.size, z.imag / z.size
    radius = term("sqrt", x * x + y * y)
    half = term("where", term("lt", 0, x), y / (radius + x), (radius - x) / y)
    real = term("log", radius * z.size)
    return Tracked(real, math.inf, z.relative * 3 + (abs(real) + 8) * margin(2 * EPS), imag=term("atan", half) * 2)


def real_valued(value: Tracked) -> Tracked:
    """A value that ought to be real. Whatever imaginary part it has counts as error."""
    if value.imag is ZERO:
        return value
    return replace(value, imag=ZERO, bound=math.inf, sharp=value.error + abs(value.imag))


def chosen(condition: Term, a: Tracked, b: Tracked) -> Tracked:
    real, imag, sharp = (
        term("where", condition, x, y) for x, y in ((a.real, b.real), (a.imag, b.imag), (a.error, b.error))
    )
    signs = {part.sign for part in (a, b) if part.real is not ZERO and part.real is not NAN} or {1}
    return Tracked(real, max(a.bound, b.bound), sharp, signs.pop() if len(signs) == 1 else 0, imag, a.fades or b.fades)


def guarded(value: Tracked, tolerance: float) -> Term:
    """The value, or NaN where rounding may have cost more than the tolerance."""
    if value.bound <= tolerance and value.imag is ZERO:
        return value.real
    return term("checked", value.real, value.error + abs(value.imag), tolerance)
