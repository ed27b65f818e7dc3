"""Interpolation and truncated power series, over any numbers that have the four operations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add, mul
from typing import Any

import numpy as np

from symrisk.numeric import estimate
from symrisk.numeric.estimate import EPS, Estimate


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
        return Series(quotient(self.terms, other.terms))


def quotient(top: Sequence[Any], bottom: Sequence[Any]) -> list[Any]:
    """As many coefficients as ``top`` has. Those that ``bottom`` lacks are 0."""
    found: list[Any] = []
    for term in top:
        for known, factor in zip(reversed(found), bottom[1:], strict=False):
            term = term - known * factor
        found.append(term / bottom[0])
    return found


def raised(series: Sequence[Any], power: int, clean: Callable[[Any], Any]) -> list[Any]:
    """A whole power, of either sign, of a series whose constant is not 0. ``clean`` shortens each coefficient."""
    found = [series[0] ** power]
    for n in range(1, len(series)):
        total = sum((k * (power + 1) - n) * series[k] * found[n - k] for k in range(1, n + 1))
        found.append(clean(total / (n * series[0])))
    return found


def reverted(series: Sequence[Any], clean: Callable[[Any], Any]) -> list[Any]:
    """If q/h has this series in h, the series of h/q in q, by Lagrange's formula."""
    return [raised(series[:n], -n, clean)[-1] / n for n in range(1, len(series) + 1)]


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


def interpolant_coefficient(points: Estimate, values: Estimate, power: int) -> Estimate:
    """One coefficient, for one problem a row with distinct points. Its error is sharper than Newton's form's."""
    unit = np.abs(points.value).max(axis=1, keepdims=True)
    orders, usable = np.arange(points.value.shape[1]), np.isfinite(points.value + points.error).all(axis=1)
    usable &= (np.diff(np.sort(points.value, axis=1), axis=1) != 0).all(axis=1)
    matrix = np.where(usable[:, None, None], (points.value / unit)[:, :, None] ** orders, np.eye(len(orders)))
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return estimate.UNKNOWN
    found = np.einsum("kij,kj->ki", inverse, values.value)
    slopes = np.einsum("kij,kj->ki", matrix[:, :, :-1], (found * orders)[:, 1:]) / unit
    misfit = np.abs(np.einsum("kij,kj->ki", matrix, found) - values.value)
    rounding = 2 * EPS * np.einsum("kij,kj->ki", np.abs(matrix), np.abs(found) * (1 + orders / 2))
    error = (np.abs(inverse[:, power]) * (values.error + np.abs(slopes) * points.error + misfit + rounding)).sum(axis=1)
    scale = unit[:, 0] ** -power
    return Estimate(found[:, power] * scale, np.where(usable, error * scale, np.inf))
