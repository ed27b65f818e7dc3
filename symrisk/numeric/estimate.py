"""Doubles that carry an estimate of their absolute error through arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

EPS = 2.0**-53
"""The relative error of one rounding."""

TINY = 5e-324
"""The absolute error of a result that underflowed."""

NEGLIGIBLE = 1e-310
"""An absolute error that is always accepted: relative accuracy is promised only down to 1e-300."""


class Estimate(NamedTuple):
    """Real or complex values, and how far off each may be. Either part may be a scalar that broadcasts."""

    value: Any
    error: Any

    def within(self, tolerance: float) -> Array:
        """Where the relative error is at most ``tolerance``."""
        size = np.abs(self.value)
        if np.max(size, initial=0) < np.inf:
            return np.asarray(self.error <= tolerance * size + NEGLIGIBLE)
        return np.where(np.isinf(size), self.error == 0, self.error <= tolerance * size + NEGLIGIBLE)

    def contradicts(self, other: Estimate, tolerance: float) -> Array:
        """Where these values have a few digits at least, and the others lie far outside their error."""
        slack = 10 * (self.error + other.error + tolerance * np.abs(self.value)) + NEGLIGIBLE
        return np.asarray(self.within(1e-2) & (np.abs(self.value - other.value) > slack))

    def relative_error(self) -> Array:
        return np.where(self.error <= NEGLIGIBLE, 0.0, self.error / np.abs(self.value))

    def spread(self, size: int) -> Estimate:
        """A copy in which both parts are writable arrays of this length."""
        value = np.empty(size, np.result_type(self.value, float))
        error = np.empty(size)
        value[:], error[:] = self
        return Estimate(value, error)

    def take(self, index: Any) -> Estimate:
        return Estimate(*(part[index] if np.ndim(part) else part for part in self))

    def put(self, index: Any, other: Estimate) -> Estimate:
        """Write ``other`` at ``index``. Use the result, which is a new array if the values turn complex."""
        value = self.value.astype(np.result_type(self.value, other.value), copy=False)
        value[index], self.error[index] = other
        return Estimate(value, self.error)

    def improved_by(self, index: Array, other: Estimate) -> Estimate:
        """Write those entries of ``other`` at ``index`` that are better than the present ones."""
        other = other.spread(len(index))
        better = (other.error < self.error[index]) | ~np.isfinite(self.error[index] + self.value[index])
        return self.put(index[better], other.take(better))


UNKNOWN = Estimate(np.float64("nan"), np.float64("inf"))


def rounded(value: Any) -> Estimate:
    """Values that are right but for one rounding."""
    return Estimate(value, EPS * np.abs(value))


def roundings_in_sum(terms: int) -> float:
    """The likely error of a dot product of terms with one sign, in roundings. Long ones are summed in blocks."""
    return 2 + min(terms, 256) ** 0.5 / 2


def in_quadrature(errors: Array) -> float:
    """The error of a sum of terms with independent errors. They are scaled first, as their squares may underflow."""
    largest = np.max(np.abs(errors), initial=0)
    return float(largest * np.linalg.norm(errors / largest) if 0 < largest < np.inf else largest)


def add(terms: Sequence[Estimate]) -> Estimate:
    value, error = terms[0]
    for term in terms[1:]:
        value = value + term.value
        error = error + term.error + EPS * np.abs(value)
    return Estimate(value, error)


def multiply(factors: Sequence[Estimate]) -> Estimate:
    value, error = factors[0]
    for factor in factors[1:]:
        size, other = np.abs(value), np.abs(factor.value)
        value = value * factor.value
        error = error * (other + factor.error) + size * (factor.error + EPS * other) + TINY
    return Estimate(value, error)


def exp(argument: Estimate) -> Estimate:
    value = np.exp(argument.value)
    error = np.abs(value) * (np.expm1(np.minimum(argument.error, 700)) + 2 * EPS) + TINY
    if np.any(argument.error > 1):  # The value may have underflowed only by the error of its argument.
        error = error + np.where(argument.error > 1, np.exp(np.real(argument.value) + argument.error), 0)
    return Estimate(value, error)


def power(base: Estimate, exponent: Estimate) -> Estimate:
    value = np.power(base.value, exponent.value)
    size = np.abs(base.value)
    moved = np.abs(exponent.value) * base.error / size
    relative = np.where(moved < 0.1, 1.1 * moved, np.inf) + 2 * EPS
    if np.iscomplexobj(value):
        relative = relative + (exponent.error + EPS * np.abs(exponent.value)) * (np.abs(np.log(size)) + 1)
    elif np.any(exponent.error):
        relative = relative + exponent.error * np.abs(np.log(size))
    error = np.abs(value) * relative + TINY
    if np.any(size == 0):
        error = np.where((size == 0) & (np.real(exponent.value) > 0), np.abs(base.error**exponent.value), error)
    return Estimate(value, error)


def quotient(top: Estimate, bottom: Estimate) -> Estimate:
    return multiply([top, power(bottom, Estimate(-1.0, 0.0))])
