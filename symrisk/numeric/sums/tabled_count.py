"""Any count, by the table of its masses. It answers the same questions as the family of :class:`Count`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.deadline import check_deadline
from symrisk.numeric.estimate import EPS, Array, Estimate
from symrisk.numeric.sums.counts import Count

MASS_ERROR = 2e-14
"""The relative error that the masses of a table may have."""

_NEGLIGIBLE_SHARE = 1e-25
"""Of the mean. Numbers that add less to it are left out of the generating function on the unit disc."""
_BLOCK = 256
"""The masses that are thinned at once."""


@dataclass(frozen=True, eq=False)
class TabledCount:
    """The count that is ``numbers[i]``, which increase, with the probability exp(log_weights[i])."""

    numbers: Array
    log_weights: Array

    @staticmethod
    def of(masses: Array) -> TabledCount:
        """From the masses at 0, 1, 2, ..."""
        (numbers,) = (masses > 0).nonzero()
        return TabledCount(numbers, np.log(masses[numbers]))

    @cached_property
    def _weights(self) -> Array:
        return np.exp(self.log_weights)

    @cached_property
    def mean(self) -> float:
        return float(self.numbers @ self._weights)

    @property
    def spread(self) -> float:
        return math.sqrt((self.numbers - self.mean) ** 2 @ self._weights)

    def log_pgf(self, log_z: Any) -> Any:
        """log E z^N for real z, from log z."""
        exponents = self._exponents(log_z)
        near = np.log1p(np.expm1(exponents) @ self._weights)
        far = _log_total(self.log_weights + exponents)
        return np.where((np.abs(far) < 0.5) & np.isfinite(near), near, far)[()]

    def _exponents(self, log_z: Any) -> Array:
        """log z^n for each number, where 0^0 is 1."""
        return np.where(self.numbers > 0, np.multiply.outer(log_z, self.numbers), 0.0)

    def log_pgf_near_one(self, step: Array) -> Array:
        """log E (1 + step)^N for complex steps."""
        return np.log(self._pgf(1 + step))

    def pgf(self, step: Estimate, noise: float) -> Estimate:
        """E (1 + step)^N, for steps with the relative error ``noise`` besides their own."""
        z = 1 + step.value
        moved = step.error + noise * np.abs(step.value) + 2 * EPS * np.abs(z)
        error = self.mean * self.others()._pgf(np.abs(z)) * moved + MASS_ERROR * self._pgf(np.abs(z))
        return Estimate(self._pgf(z), error)

    def pgf_drop(self, step: Estimate, taken: Estimate, noise: float) -> Estimate:
        """E (1 + step)^N - E (1 + step - taken)^N, without cancellation."""
        upper, lower = 1 + step.value, 1 + step.value - taken.value
        total, drop = np.zeros_like(upper), np.zeros_like(upper)
        for weight, gap in self._descending():
            total, rise, rest = total + weight, upper**gap, lower**gap
            difference = taken.value if gap == 1 else _difference_of_powers(upper, taken.value, gap)
            total, drop = total * rise, drop * rest + total * difference
        others = self.others()
        slope = self.mean * others._pgf(np.maximum(np.maximum(np.abs(upper), np.abs(lower)), 0.5))
        share = MASS_ERROR + 2 * others.mean * (step.error + noise * np.abs(step.value) + 2 * EPS)
        return Estimate(drop, slope * (taken.error + np.abs(taken.value) * share))

    def _pgf(self, z: Array) -> Array:
        total = np.zeros_like(z)
        for weight, gap in self._descending():
            total = (total + weight) * (z if gap == 1 else z**gap)
        return total

    def _descending(self) -> Iterator[tuple[float, int]]:
        """For Horner's rule: each mass that counts, with the distance to the next number below it, or to 0."""
        kept = np.maximum(self.numbers, self.mean) * self._weights >= _NEGLIGIBLE_SHARE * self.mean
        gaps = np.diff(self.numbers[kept], prepend=0)
        for weight, gap in zip(self._weights[kept][::-1], gaps[::-1].tolist(), strict=True):
            check_deadline()
            yield weight, gap

    def tilted(self, log_z: float) -> TabledCount:
        """The count reweighted by z^N."""
        return TabledCount(self.numbers, self.log_weights + self._exponents(log_z) - self.log_pgf(log_z))

    def log_tilted_mean(self, log_z: Any) -> Any:
        return _log_total(np.log(self.numbers) + self.log_weights + self._exponents(log_z)) - self.log_pgf(log_z)

    def with_mean_at_least(self, log_mean: float) -> TabledCount:
        """If the mean is below this tiny one, the count with all masses off 0 raised by one factor."""
        lift = max(log_mean - self.log_tilted_mean(0.0), 0.0)
        return TabledCount(self.numbers, self.log_weights + lift * (self.numbers > 0))

    def thinned(self, kept: float, dropped: float) -> TabledCount:
        """The number left when each is kept with this probability. All the terms are positive."""
        if dropped == 0:
            return self
        powers = np.zeros((_BLOCK + 1, _BLOCK + 1))  # Row n holds the masses of what is left of n.
        powers[0, 0] = 1
        for n in range(_BLOCK):
            powers[n + 1] = np.convolve(powers[n, :-1], [dropped, kept])
        masses = np.bincount(self.numbers, self._weights, _BLOCK * (self.numbers[-1] // _BLOCK + 1))
        left = np.zeros(1)
        for block in masses.reshape(-1, _BLOCK)[::-1]:
            check_deadline()
            left = np.convolve(left[: np.flatnonzero(left).max(initial=0) + 1], powers[-1])
            left[: _BLOCK + 1] += block @ powers[:-1]
        return TabledCount.of(left)

    def others(self) -> TabledCount:
        """The number of others that one of those counted sees."""
        some = self.numbers > 0
        log_weights = np.log(self.numbers[some]) + self.log_weights[some]
        return TabledCount(self.numbers[some] - 1, log_weights - _log_total(log_weights))

    def log_pgf_of_others(self, log_z: float) -> float:
        return float(self.others().log_pgf(log_z))

    def log_masses(self, count: int) -> Array:
        """log P(N = n) for n < count."""
        found, wanted = np.full(count, -np.inf), self.numbers < count
        found[self.numbers[wanted]] = self.log_weights[wanted]
        return found


AnyCount = Count | TabledCount


def _log_total(logarithms: Array) -> Array:
    peak = np.nan_to_num(logarithms.max(axis=-1))
    return peak + np.log(np.exp(logarithms - np.expand_dims(peak, -1)).sum(axis=-1))


def _difference_of_powers(z: Array, taken: Array, power: int) -> Array:
    """z^power - (z - taken)^power."""
    from scipy.special import log1p

    change = power * log1p(-taken / z)
    return np.where(np.abs(change) < 1, -(z**power) * np.expm1(change), z**power - (z - taken) ** power)
