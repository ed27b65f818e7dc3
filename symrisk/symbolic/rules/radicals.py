"""Numbers of the form a + b sqrt(d), exactly, and the roots of a quadratic among them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from flint import fmpq_mpoly

from symrisk.symbolic.algebra.ratio import Field, Ratio, size_of
from symrisk.symbolic.evaluation.entry import decide


@dataclass(frozen=True)
class Surd:
    """``plain + radical * sqrt(square)``."""

    plain: Ratio
    radical: Ratio
    square: Ratio

    def __add__(self, other: Surd) -> Surd:
        return Surd(self.plain + other.plain, self.radical + other.radical, self.square)

    def __sub__(self, other: Surd) -> Surd:
        return Surd(self.plain - other.plain, self.radical - other.radical, self.square)

    def __mul__(self, other: Surd) -> Surd:
        plain = self.plain * other.plain + self.radical * other.radical * self.square
        return Surd(plain, self.plain * other.radical + self.radical * other.plain, self.square)

    def __truediv__(self, other: Surd) -> Surd:
        norm = other.plain**2 - other.radical**2 * self.square
        return self * Surd(other.plain / norm, -other.radical / norm, self.square)

    def constant(self, value: Ratio) -> Surd:
        return Surd(value, value * 0, self.square)

    def polynomial_at(self, coefficients: Sequence[fmpq_mpoly]) -> Surd:
        total = self.constant(self.plain * 0)
        for coefficient in reversed(coefficients):
            total = total * self + self.constant(Ratio.of(coefficient))
        return total


def a_root_of(coefficients: Sequence[fmpq_mpoly]) -> Surd:
    """A root of a polynomial of degree 1 or 2, given from the constant up. The other root has the radical negated."""
    ratios = [Ratio.of(coefficient) for coefficient in coefficients]
    if len(ratios) == 2:
        return Surd(-ratios[0] / ratios[1], ratios[0] * 0, ratios[0] * 0)
    c, b, a = ratios
    square, outside = b * b - a * c * 4, (a * 2) ** -1
    for factor, times in square.top.factor_squarefree()[1]:
        square, outside = square / Ratio.of(factor) ** (times // 2 * 2), outside * Ratio.of(factor) ** (times // 2)
    whole = _square_part(square.top)
    return Surd(-b / (a * 2), outside * whole, square / whole**2)


def _square_part(polynomial: fmpq_mpoly) -> int:
    """A whole number whose square divides every coefficient of a polynomial that is not a number."""
    content = math.gcd(*(int(c.p) for c in polynomial.coeffs())) if not polynomial.is_constant() else 1
    return max(k for k in range(1, 101) if content % k**2 == 0)


def is_negative(field: Field, square: Ratio) -> bool:
    value = field.factored(square)
    return not value.has(sp.I) and decide(value < 0) is True


def square_root(field: Field, square: Ratio) -> sp.Expr:
    """The root, with the whole radicand kept under one sign."""
    return sp.sqrt(field.collected(square.top) / field.collected(square.bottom))


def written(field: Field, value: Surd, root: sp.Expr) -> sp.Expr:
    """``value`` in the shortest of the usual arrangements, with ``root`` for its square root."""
    if not value.radical or not value.plain:
        return field.factored(value.plain) + field.factored(value.radical) * root
    options = []
    for radical, factor in ((value.radical, root), (value.radical * value.square, 1 / root)):
        common = field.common_factor(value.plain, radical)
        inside = field.factored(value.plain / common) + field.factored(radical / common) * factor
        options.append(field.factored(common) * inside)
        options.append(field.factored(value.plain) + field.factored(radical) * factor)
    return min(options, key=size_of)
