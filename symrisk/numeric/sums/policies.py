"""A sum of fixed amounts, each of which is paid or not, independently of the others."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.sums.counts import Count
from symrisk.numeric.sums.fourier import increments
from symrisk.numeric.sums.measures import FEW_ATOMS, Spectrum, largest_mass, round_frequencies
from symrisk.numeric.sums.series import TiltedSeries
from symrisk.numeric.sums.steps import MOST_POINTS, ZERO, Steps
from symrisk.numeric.sums.window import Cut, Kind, Window

_SMALL_BUDGET, _LARGE_BUDGET = 200_000, 10 * MOST_POINTS
"""The point masses that a convolution may form before a series is tried, and after it has failed."""
_LOG_NEGLIGIBLE, _NEGLIGIBLE_TERM = -48, 2e-21
"""Terms of the series whose logarithm is below the first are left out, and the second bounds each of them."""


@dataclass(frozen=True, eq=False)
class PolicyLaw:
    """``amounts[i]`` is paid as many times as the binomial count number i says."""

    amounts: Array
    counts: Count
    lattice: bool

    def cumulant(self, tilts: Array) -> Array:
        return np.array([self.counts.log_pgf(tilt * self.amounts).sum() for tilt in tilts])

    def spectrum(self, tilt: float, period: float, cells: int, whole: bool) -> Spectrum:
        parts = self.counts.log_pgf(tilt * self.amounts)
        counts = self.counts.tilted(tilt * self.amounts)
        variances, count = counts.spread**2, cells // 2 + 1 if whole else cells
        # A term is at most exp(-sum of variance (1 - cos)), so most need not be computed.
        ceilings = increments(self.amounts, variances, period, cells, count).value.real
        alive = np.flatnonzero(ceilings > _LOG_NEGLIGIBLE)
        terms = Estimate(np.zeros(count, complex), np.full(count, _NEGLIGIBLE_TERM))
        terms = terms.put(alive, self._terms(counts, 2 * np.pi / period * alive, period if whole else None))
        log_size, noise = math.fsum(parts.tolist()), 4 * EPS * np.abs(parts).sum()
        if whole:
            return Spectrum(log_size, terms, noise)
        frequencies = round_frequencies(np.unique(self.amounts))
        spectral_peaks = frequencies, np.abs(self._terms(counts, frequencies, None).value)
        rarer = np.minimum(counts.mean, -counts.size * counts.spare)
        largest_atom = largest_mass(rarer, variances) if len(self.amounts) <= FEW_ATOMS else 0.0
        return Spectrum(
            log_size, terms, noise, spectral_peaks=spectral_peaks, has_atoms=True, largest_atom=largest_atom
        )

    def _terms(self, counts: Count, frequencies: Array, period: float | None) -> Estimate:
        exponents, sizes = np.zeros(len(frequencies), complex), np.zeros(len(frequencies))
        for chosen in np.array_split(np.arange(len(frequencies)), 1 + len(frequencies) * len(self.amounts) // 2**18):
            angles = np.outer(frequencies[chosen], self.amounts)
            if period is not None:  # On a lattice the whole turns come off exactly.
                turns = np.outer(np.rint(frequencies[chosen] * period / (2 * np.pi)), self.amounts) % period
                angles = 2 * np.pi / period * np.where(turns > period / 2, turns - period, turns)
            exponents[chosen] = counts.log_pgf_near_one(np.expm1(1j * angles)).sum(axis=1)
            sizes[chosen] = np.abs(angles) @ counts.mean
        values = np.exp(exponents)
        return Estimate(values, EPS * (np.abs(values) * (4 + 2 * sizes) + 1e-3))

    def guess(self, score: float) -> float:
        mean, spread = self.amounts @ self.counts.mean, math.sqrt(self.amounts**2 @ self.counts.spread**2)
        return float(max(mean + score * spread, mean / 2))

    def windows(self, x: float) -> Iterator[Window]:
        mean = float(self.amounts @ self.counts.mean)
        for upper in (x >= mean, x < mean) if self._short_table is None else ():
            series = TiltedSeries(self, x, upper=upper, lattice=self.lattice)
            yield Window([series], Cut(0.0, math.inf, mean, lambda: Estimate(0.0, 0.0)))
            if self._long_table is not None:
                return

    def bounds(self, x: float) -> None:
        return None

    def exact(self, kind: Kind, points: Array) -> Estimate:
        table = self._long_table if self._short_table is None else self._short_table
        if table is None:
            return UNKNOWN
        values = table.integral(kind.order, kind != Kind.CDF, points)
        return Estimate(values, values * EPS * (40 - 4 * self.counts.size.sum()))

    @cached_property
    def _short_table(self) -> Steps | None:
        return self._convolved(_SMALL_BUDGET)

    @cached_property
    def _long_table(self) -> Steps | None:
        return self._convolved(_LARGE_BUDGET)

    def _convolved(self, budget: int) -> Steps | None:
        """The whole law, one count after another."""
        table, trials = ZERO, -self.counts.size
        if trials.max() > 20_000 or len(trials) ** 2 > budget:
            return None
        for place in np.argsort(self.amounts):
            count = Count(*(part[place] for part in self.counts))
            paid = Steps.of(self.amounts[place] * np.arange(1 - count.size), _binomial_masses(count))
            if (budget := budget - len(table) * len(paid)) < 0 or len(table) * len(paid) > MOST_POINTS:
                return None
            table = table.convolved(paid)
        return table


def _binomial_masses(count: Count) -> Array:
    """By ratios from the mode outwards, so that nothing overflows."""
    trials = int(-count.size)
    k, mode = np.arange(trials), min(int(count.mean), trials)
    ratios = (trials - k) / (k + 1) * (count.mean / trials) / count.spare
    masses = np.concatenate([(1 / ratios[:mode][::-1]).cumprod()[::-1], [1.0], ratios[mode:].cumprod()])
    return masses / masses.sum()
