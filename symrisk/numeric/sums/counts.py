"""The Poisson, negative binomial and binomial counts as one family, which tilting and thinning do not leave."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from symrisk.numeric.estimate import EPS, Array, Estimate


class Count(NamedTuple):
    """The count with generating function (1 + mean (1 - z)/size)^-size.

    An infinite size gives the Poisson law, and minus a whole number of trials the binomial. ``spare`` is
    1 + mean/size, kept apart as it may be tiny. The fields of binomial counts may be arrays.
    """

    mean: Any
    size: Any
    spare: Any

    @property
    def is_poisson(self) -> bool:
        return bool(np.all(self.size == math.inf))

    @property
    def spread(self) -> Any:
        return np.sqrt(self.mean * self.spare)

    def log_pgf(self, log_z: Any) -> Any:
        """log E z^N for real z, from log z; infinite where that diverges."""
        step = self.mean * np.expm1(log_z)
        if self.is_poisson:
            return step
        move = -step / self.size
        near = np.log1p(np.maximum(move, -1))
        if np.all(self.size > 0):
            return -self.size * near
        far = np.logaddexp(np.log(self.spare), np.log(-self.mean / self.size) + log_z)
        return -self.size * np.where(np.abs(move) < 0.5, near, far)

    def log_pgf_near_one(self, step: Array) -> Array:
        """log E (1 + step)^N for complex steps."""
        from scipy.special import log1p

        if self.is_poisson:
            return self.mean * step
        inner = log1p(-self.mean / self.size * step)
        return -self.size * inner.real - 1j * self.size * inner.imag  # A complex product would turn -inf into NaN.

    def pgf(self, step: Estimate, noise: float) -> Estimate:
        """E (1 + step)^N, for steps with the relative error ``noise`` besides their own."""
        value = np.exp(self.log_pgf_near_one(step.value))
        slope = self.mean * np.abs(np.exp(self.others().log_pgf_near_one(step.value))) if self.size != -1 else self.mean
        return Estimate(value, slope * (step.error + noise * np.abs(step.value)) + 2 * EPS * np.abs(value))

    def pgf_drop(self, step: Estimate, taken: Estimate, noise: float) -> Estimate:
        """E (1 + step)^N - E (1 + step - taken)^N, without cancellation. The first step is 0."""
        terms, without = (self.pgf(Estimate(step.value - cut, step.error), noise) for cut in (0, taken.value))
        change = self.log_pgf_near_one(-taken.value / (1 - self.mean / self.size * step.value))
        values = np.where(np.abs(change) < 1, -terms.value * np.expm1(change), terms.value - without.value)
        slope = values[0].real / taken.value[0].real * np.abs(terms.value)
        return Estimate(values, np.abs(values) * terms.error / (np.abs(terms.value) + 1e-300) + slope * taken.error)

    def with_mean_at_least(self, log_mean: float) -> Count:
        return self._replace(mean=max(self.mean, math.exp(log_mean)))

    def tilted(self, log_z: Any) -> Count:
        """The count reweighted by z^N."""
        return Count(np.exp(self.log_tilted_mean(log_z)), self.size, np.exp(np.log(self.spare) + self._shift(log_z)))

    def log_tilted_mean(self, log_z: Any) -> Any:
        return np.log(self.mean) + log_z + self._shift(log_z)

    def _shift(self, log_z: Any) -> Any:
        return 0.0 if self.is_poisson else self.log_pgf(log_z) / self.size

    def thinned(self, kept: float, dropped: float) -> Count:
        """The number left when each is kept with this probability."""
        return Count(self.mean * kept, self.size, dropped + kept * self.spare)

    def others(self) -> Count:
        """The number of others that one of those counted sees."""
        return Count(self.mean * (1 + 1 / self.size), self.size + 1, self.spare)

    def log_pgf_of_others(self, log_z: float) -> float:
        return float(self.others().log_pgf(log_z)) if self.size != -1 else 0.0

    def log_masses(self, count: int) -> Array:
        """log P(N = n) for n < count."""
        n = np.arange(count)
        rises = np.log(np.maximum(self.mean * (1 + n[:-1] / self.size), 0) / (n[:-1] + 1))
        ways = np.concatenate([[0.0], rises.cumsum(dtype=np.longdouble).astype(float)])
        if self.is_poisson:
            return ways - self.mean
        from scipy.special import xlogy

        return np.where(ways > -np.inf, ways - xlogy(self.size + n, self.spare), -np.inf)
