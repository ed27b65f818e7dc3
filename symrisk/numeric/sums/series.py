"""The Fourier series of a measure under the tilt that centres it on a point.

Under that tilt the point is typical, so absolute errors of the series are relative errors of the result. The period
comes from Chernoff's bounds on what wraps round, and those bounds are part of the error.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symrisk.numeric.estimate import EPS, TINY, Array, Estimate, in_quadrature
from symrisk.numeric.laplace.saddle import Refinement, search_saddle
from symrisk.numeric.laplace.truncation import LENGTHS, SAFETY, fading
from symrisk.numeric.sums.fourier import series_at
from symrisk.numeric.sums.measures import Measure, Spectrum

MOST_CELLS = 2**22
"""The longest period, in points of a lattice, for which all the terms are summed."""

_FIRST_TERMS, _MOST_TERMS = 512, 2**18
_MARGIN = 41.0
"""What wraps round is kept below exp(-_MARGIN) of the bound on the result."""
_SHARES = np.append(LENGTHS, 0.5)
"""The last marks off the upper half of the terms, whose mean at a point shows an atom there."""
_KINKED_SAFETY = 10
"""In the place of SAFETY if there are kinks, beside which series of nearly one length agree too well."""
_LISTED_ERROR = 1e-13
"""The relative error of the terms that are summed one by one."""
_TRIAL_TILTS = 4.0 ** np.array([-12, -6, *range(-3, 9), 11, 14, 18, 22])
"""Sizes of the tilt times the point: close where saddles mostly lie, and sparse for nearly constant sums."""
_REFINEMENT = Refinement(flatness=8.0, underflow=-1500.0, points=6, least_rounds=1)
"""One round is always made, since the tilts beside the saddle set the period."""
_NEARLY_BEST = 1.5
"""The logarithm of the factor of accuracy that may be given up for a shorter period."""


class Contour(NamedTuple):
    """A tilt and a period, with the tilts on either side that bound the wrap-around, and the three cumulants."""

    period: float
    tilts: Array
    cumulants: Array

    @staticmethod
    def through(measure: Measure, x: float, *, upper: bool) -> Contour:
        sign = 1.0 if upper else -1.0
        found = search_saddle(
            lambda sizes: measure.cumulant(sign * sizes),
            lambda sizes, cumulants: cumulants - sign * sizes * x - np.log(sizes),
            _TRIAL_TILTS / x,
            _REFINEMENT,
        )
        (sizes, cumulants, costs), best = found, found.best
        # Of the tilts that are nearly the best, take the one that needs the shortest period.
        with np.errstate(all="ignore"):
            needs = (costs - costs[best] + _MARGIN) / (sizes - sizes[:, None])
        inner, outer = (np.nan_to_num(np.where(part > 0, part, np.inf), nan=np.inf) for part in (-needs, needs))
        periods = np.maximum(inner.min(axis=1), outer.min(axis=1))
        nearly_best = costs <= costs[best] + _NEARLY_BEST
        chosen = int(np.where(nearly_best, periods, np.inf).argmin()) if costs[best] > _REFINEMENT.underflow else best
        three = [int(inner[chosen].argmin()), chosen, int(outer[chosen].argmin())]
        return Contour(_rounded_up(periods[chosen]), sign * sizes[three], cumulants[three])

    def log_bound(self, points: Array | float) -> Array:
        return self.cumulants[1] - self.tilts[1] * points

    def wrapped(self, points: Array) -> Array:
        """A bound on what the other periods add to the mass beyond each point."""
        tilts, cumulants = self.tilts[::2, None], self.cumulants[::2, None]
        gaps = np.abs(tilts - self.tilts[1]) * self.period
        return 2 * np.exp(cumulants - tilts * points - gaps).sum(axis=0)


def _rounded_up(period: float) -> float:
    """A period that suits the fast transform, and that powers of 2 divide exactly."""
    if not period < 1e300:
        return math.inf
    unit = 2.0 ** (math.floor(math.log2(period)) - 1)
    return unit * math.ceil(period / unit)


class Value(NamedTuple):
    value: Array
    noise: Array
    """The error that more terms would not lessen."""
    truncation: Array


class TiltedSeries:
    """Integrals of a measure above or below points near ``x``. It starts with no terms, and only bounds them."""

    def __init__(self, measure: Measure, x: float, *, upper: bool, lattice: bool) -> None:
        self._measure, self.upper, self._lattice = measure, upper, lattice
        between_points = max(x - 0.5, 0.25) if upper else x + 0.5
        self.centre = between_points if lattice else x
        self._contour = contour = Contour.through(measure, self.centre, upper=upper)
        self._tilt, self._period = float(contour.tilts[1]), max(contour.period, 8.0) if lattice else contour.period
        self._whole = lattice and self._period <= MOST_CELLS
        self._spectrum: Spectrum | None = None
        self._rows: dict[int, tuple[Array, float]] = {}
        self.terms = 0

    @property
    def can_grow(self) -> bool:
        return self._period < math.inf and self.terms < (1 if self._whole else _MOST_TERMS)

    def grow(self) -> None:
        first = _FIRST_TERMS * (8 if self._lattice else 1)
        self.terms = int(self._period) if self._whole else max(first, self.terms * (2 if self.terms < 2**14 else 4))
        self._spectrum, self._rows = self._measure.spectrum(self._tilt, self._period, self.terms, self._whole), {}

    def at(self, order: int, points: Array) -> Value:
        """What :meth:`Steps.integral` gives, on the side of the tilt."""
        unit = abs(self._tilt) ** (1 - order) if order else 100 * max(abs(self._tilt), self.terms / self._period)
        unit = min(unit, 1.0) if self._lattice and not order else unit
        if (spectrum := self._spectrum) is None:
            bound = 10 * unit * np.exp(self._contour.log_bound(points))
            return Value(np.zeros(len(points)), np.zeros(len(points)), bound)
        exponent = spectrum.log_size - self._tilt * points
        usable = self._lattice | (points > 1e-6 * self.centre)  # The table of a density starts above 0.
        size, near = np.exp(exponent), np.flatnonzero(usable & (np.abs(self._tilt * (points - self.centre)) < 1e4))
        sums, truncation = np.zeros(len(points)), np.full(len(points), np.inf)
        rows, noise = self._prepared(spectrum, order)
        sums[near], truncation[near] = self._summed(spectrum, order, rows, points[near])
        sign = -1 if order == 1 and not self.upper else 1
        value = sign * sums * size
        listed = spectrum.listed(order, self.upper, points) if spectrum.listed else 0
        shared = spectrum.noise + EPS * (abs(spectrum.log_size) + np.abs(self._tilt * points))
        errors = (
            noise * size + shared * np.abs(value) + _LISTED_ERROR * listed + unit * self._contour.wrapped(points) + TINY
        )
        return Value(
            value + listed,
            np.nan_to_num(errors, nan=np.inf, posinf=np.inf),
            np.nan_to_num(truncation * size, nan=np.inf, posinf=np.inf),
        )

    def _kernel(self, order: int, frequencies: Array) -> Array:
        z = self._tilt + 1j * frequencies
        if not self._lattice:
            return z**-order
        if order == 0:
            return np.ones(len(z))
        return 1 / np.expm1(z) if order == 1 else 0.25 / np.sinh(z / 2) ** 2

    def _prepared(self, spectrum: Spectrum, order: int) -> tuple[Array, float]:
        """The whole table of a lattice, or else the terms under each fading; and the noise of their sum."""
        if order not in self._rows:
            frequencies = 2 * np.pi / self._period * np.arange(len(spectrum.terms.value))
            kernel = self._kernel(order, frequencies) * (2 / self._period)
            terms = spectrum.terms.value * kernel
            if self._whole:
                rows, weights = np.fft.irfft(terms.conj(), self.terms) * (self.terms / 2), np.abs(kernel)
            else:
                faded = fading(self.terms, _SHARES)
                terms[0] /= 2
                band = spectrum.terms.value * (faded[0] - faded[3]) / (faded[0] - faded[3]).sum()
                rows, weights = np.vstack([terms * faded[:3], band]), np.abs(kernel) * faded[0]
            phases = 2 + (0 if self._whole else frequencies * self.centre)
            errors = weights * (spectrum.terms.error + EPS * phases * np.abs(spectrum.terms.value))
            self._rows[order] = (
                rows,
                float(3 * in_quadrature(errors) + EPS * np.abs(rows[0] if rows.ndim > 1 else terms).sum()),
            )
        return self._rows[order]

    def _summed(self, spectrum: Spectrum, order: int, rows: Array, points: Array) -> tuple[Array, Array | float]:
        if self._whole:
            return rows[(points % self.terms).astype(int)], 0.0
        phases, top = points / self._period % 1, 2 * np.pi * self.terms / self._period
        full, *shorter, atom = series_at(rows, phases)
        truncation = (_KINKED_SAFETY if len(spectrum.kinks) else SAFETY) * np.abs(np.array(shorter) - full).max(axis=0)
        if self.terms >= 2**12 and len(spectrum.kinks) and not spectrum.has_atoms:
            nearest = spectrum.kinks[
                np.minimum(np.searchsorted(spectrum.kinks, points * (1 - 1e-14)), len(spectrum.kinks) - 1)
            ]
            if (on := np.flatnonzero(np.abs(nearest - points) <= 1e-14 * points)).size:
                limit = self._extrapolated(spectrum, order, phases[on])
                full, truncation = Estimate(full, truncation).improved_by(on, limit)
        if spectrum.has_atoms:
            truncation += (np.abs(atom) + spectrum.largest_atom) * (1 if order < 2 else 1 / top)
        frequencies, strengths = spectrum.spectral_peaks
        hidden = (frequencies > top / 4) & (frequencies < (np.pi * 1.001 if self._lattice else np.inf))
        if hidden.any():
            low = np.abs(spectrum.terms.value[: self.terms // 4]).sum() * 2 / self._period
            truncation += 4 * low * np.max(strengths[hidden] * np.abs(self._kernel(order, frequencies[hidden])))
        return full, truncation

    def _extrapolated(self, spectrum: Spectrum, order: int, phases: Array) -> Estimate:
        """On a kink the error is a power series in the width of the fading, which Richardson's method removes."""
        terms = spectrum.terms.value * self._kernel(order, 2 * np.pi / self._period * np.arange(self.terms))
        terms[0] /= 2
        table = series_at(terms * (2 / self._period) * fading(self.terms, 0.5 ** np.arange(6)), phases)
        for power in range(1, 5):
            table = table[:-1] + (table[:-1] - table[1:]) / (2**power - 1)
        return Estimate(table[0], 2 * np.abs(table[0] - table[1]))
