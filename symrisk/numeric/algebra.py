"""Interpolation and truncated power series, over any numbers that have the four operations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add, mul
from typing import Any

from symrisk.numeric import estimate
from symrisk.numeric.estimate import Estimate


@dataclass(frozen=True)
class Rounded:
    """An estimate with arithmetic operators."""

    estimate: Estimate

    def __add__(self, other: Rounded) -> Rounded:
        return Rounded(estimate.add([self.estimate, other.estimate]))

    def __sub__(self, other: Rounded) -> Rounded:
        return self + Rounded(Estimate(-other.estimate.value, other.estimate.error))

    def __mul__(self, other: Rounded) -> Rounded:
        return Rounded(estimate.multiply([self.estimate, other.estimate]))

    def __truediv__(self, other: Rounded) -> Rounded:
        return Rounded(estimate.quotient(self.estimate, other.estimate))


@dataclass(frozen=True)
class Series:
    """The first coefficients of a power series. Both operands of an operation have equally many."""

    terms: Sequence[Any]

    def __add__(self, other: Series) -> Series:
        return Series([a + b for a, b in zip(self.terms, other.terms, strict=True)])

    def __sub__(self, other: Series) -> Series:
        return Series([a - b for a, b in zip(self.terms, other.terms, strict=True)])

    def __mul__(self, other: Series) -> Series:
        return Series([reduce(add, map(mul, self.terms, other.terms[k::-1])) for k in range(len(self.terms))])

    def __truediv__(self, other: Series) -> Series:
        found: list[Any] = []
        for term in self.terms:
            for known, factor in zip(reversed(found), other.terms[1:], strict=False):
                term = term - known * factor
            found.append(term / other.terms[0])
        return Series(found)


def interpolant(points: Sequence[Any], values: Sequence[Any], firsts: Sequence[int]) -> list[Any]:
    """The coefficients, from the constant up, of the polynomial of least degree with these values at these points.

    Copies of a point stand side by side, and ``firsts`` gives for each point the place of its first copy. Their values
    are the Taylor coefficients there, in order.
    """
    count = len(points)
    column = [values[first] for first in firsts]
    newton = column[:1]
    for width in range(1, count):
        column = [
            values[firsts[k] + width]
            if firsts[k] == firsts[k + width]
            else (column[k + 1] - column[k]) / (points[k + width] - points[k])
            for k in range(count - width)
        ]
        newton.append(column[0])
    found = newton[-1:]
    for point, weight in zip(reversed(points[:-1]), reversed(newton[:-1]), strict=True):
        found = [*(lower - point * term for lower, term in zip([weight, *found], found, strict=False)), found[-1]]
    return found
