"""A sum of independent compound sums, called its lines. A single amount is a line whose count is 1.

The transform is the product of theirs. Each line is split by its largest amount, as in :mod:`compound`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.sums.compound import (
    ALL_LISTED,
    SPARE,
    Compound,
    CompoundLaw,
    Split,
    TiltedCompound,
    WithLargeAmount,
    kinks_of,
    rough_quantile,
    spectral_peaks_of,
)
from symrisk.numeric.sums.listing import JointListing, atoms_of_sum
from symrisk.numeric.sums.measures import FEW_ATOMS, Spectrum, largest_mass, round_frequencies
from symrisk.numeric.sums.rounding import MOST_CLAIMS, Rounding
from symrisk.numeric.sums.series import TiltedSeries
from symrisk.numeric.sums.steps import MOST_POINTS, TIE, ZERO
from symrisk.numeric.sums.window import Cut, Kind, Window


def _product(spectra: Sequence[Spectrum]) -> Spectrum:
    def times(a: Estimate, b: Estimate) -> Estimate:
        return Estimate(a.value * b.value, np.abs(a.value) * b.error + (np.abs(b.value) + b.error) * a.error)

    sizes = [part.log_size for part in spectra]
    noise = sum(part.noise for part in spectra) + EPS * sum(map(abs, sizes))
    return Spectrum(math.fsum(sizes), reduce(times, (part.terms for part in spectra)), noise)


def _spectral_peaks(lines: Sequence[TiltedCompound], weights: Sequence[Array]) -> tuple[Array, Array]:
    """Where the transform may come back: at the peaks of a density, or where the lines of atoms all agree."""
    peaks, atomic, damping = [], [], 1.0
    for line, masses in zip(lines, weights, strict=True):
        if line.compound.summand.curve is None:
            atomic.append((line, masses))
        else:
            peaks.append(spectral_peaks_of(line.number, line.nodes, np.zeros_like))
            terms = line.spectrum.terms.value
            damping *= np.abs(terms[len(terms) // 4 :]).max()
    if atomic:
        frequencies = np.unique(np.concatenate([round_frequencies(line.atomic.places) for line, _ in atomic]))
        whole = listed = np.ones(len(frequencies))
        for line, masses in atomic:
            z = np.array([np.exp(1j * frequency * line.nodes.places) @ line.nodes.shares for frequency in frequencies])
            whole, listed = whole * np.exp(line.number.log_pgf_near_one(z - 1)), listed * np.polyval(masses[-2::-1], z)
        peaks.append((frequencies, damping * np.abs(whole - listed)))
    return np.concatenate([peak[0] for peak in peaks]), np.concatenate([peak[1] for peak in peaks])


@dataclass(frozen=True, eq=False)
class Portfolio:
    """The sum of the lines, on the event that all their amounts lie in the ranges of their summands."""

    lines: Sequence[Compound]
    _listings: dict[tuple[int, ...], JointListing] = field(default_factory=dict)

    def cumulant(self, tilts: Array) -> Array:
        return np.sum([line.cumulant(tilts) for line in self.lines], axis=0)

    def spectrum(self, tilt: float, period: float, cells: int, whole: bool) -> Spectrum:
        tilted = [line.tilted(tilt, period, cells, whole) for line in self.lines]
        product = _product([line.spectrum for line in tilted])
        if whole:
            return product
        counts, shares = [line.number for line in tilted], [line.atomic.shares.sum() for line in tilted]
        only_atoms = math.exp(sum(count.log_pgf(np.log(share)) for count, share in zip(counts, shares, strict=True)))
        listing = self._listing([line.terms_worth_listing for line in tilted])
        weights = listing.weights(counts)
        atoms = [line.transform_of_atoms(period, cells) for line in tilted]
        listed = listing.transform(weights, [1 + line.step.value for line in tilted], atoms)
        rounding = 4 * EPS * np.abs(listed) * (len(counts) + sum(count.mean for count in counts))
        unlisted = only_atoms - listing.transform(weights, shares, shares)
        has_atoms, hits = bool(unlisted > ALL_LISTED), np.concatenate([t.number.mean * t.atomic.shares for t in tilted])
        breaks = tuple({point for line in self.lines for point in line.summand.breaks})
        return replace(
            product,
            terms=Estimate(product.terms.value - listed, product.terms.error + rounding),
            listed=listing.integral,
            spectral_peaks=_spectral_peaks(tilted, weights),
            kinks=kinks_of(breaks, [listing.alone]) if breaks or len(hits) else np.zeros(0),
            has_atoms=has_atoms,
            largest_atom=unlisted * largest_mass(hits, hits) if has_atoms and len(hits) <= FEW_ATOMS else 0.0,
        )

    def _listing(self, terms: list[int]) -> JointListing:
        if (key := tuple(terms)) not in self._listings:
            self._listings[key] = JointListing([(line.count, line.summand) for line in self.lines], terms)
        return self._listings[key]


@dataclass(frozen=True, eq=False)
class WithLargeLine:
    """The part of a portfolio in which a given line is the first with a large amount."""

    large: WithLargeAmount
    others: Sequence[Compound]

    def cumulant(self, tilts: Array) -> Array:
        return self.large.cumulant(tilts) + Portfolio(self.others).cumulant(tilts)

    def spectrum(self, tilt: float, period: float, cells: int, whole: bool) -> Spectrum:
        large = self.large.spectrum(tilt, period, cells, whole)
        others = [line.tilted(tilt, period, cells, whole).spectrum for line in self.others]
        return replace(_product([large, *others]), kinks=large.kinks)


class PortfolioLaw:
    """The law of the sum. On a lattice, all the lines are counted in the same span."""

    def __init__(self, lines: Sequence[CompoundLaw]) -> None:
        self._lines, self.lattice = lines, lines[0].lattice
        self._bounds: Rounding | None = None

    def guess(self, score: float) -> float:
        mean, variance = np.sum([line.rough_moments() for line in self._lines], axis=0)
        return rough_quantile(mean, variance, min(line.scale for line in self._lines), score)

    def windows(self, x: float) -> Iterator[Window]:
        for thorough in (False, True):
            wholes, tops = zip(*(line.whole(x, thorough) for line in self._lines), strict=True)
            mean = sum(whole.mean for whole in wholes)
            uncut = [Split.at(top, whole, top, x) for whole, top in zip(wholes, tops, strict=True)]
            for upper in (False, True) if x < mean else (True,):
                yield self._window(wholes, uncut, x, upper=upper)
            # A line reaches into its tail when it makes up what the others leave of x on average.
            cuts = [whole.best_cut(x, max(x - mean + whole.mean, whole.mean)) for whole in wholes]
            if any(cut < top for cut, top in zip(cuts, tops, strict=True)):
                splits = [Split.at(*parts, x) for parts in zip(cuts, wholes, tops, strict=True)]
                yield self._window(wholes, splits, x, upper=True)
            if all(whole.summand.curve is None for whole in wholes):
                return

    def _window(self, wholes: Sequence[Compound], splits: Sequence[Split], x: float, *, upper: bool) -> Window:
        smalls = [split.small for split in splits]
        parts = [TiltedSeries(Portfolio(smalls), x, upper=upper, lattice=self.lattice)]
        for place, split in enumerate(splits):
            if split.large is not None:
                measure = WithLargeLine(split.large, [*smalls[:place], *wholes[place + 1 :]])
                parts.append(TiltedSeries(measure, x, upper=False, lattice=self.lattice))
        log_mass, mean = sum(small.log_mass for small in smalls), sum(small.mean for small in smalls)
        return Window(parts, Cut(log_mass, min(split.reach for split in splits), mean, lambda: self._rest_mean(splits)))

    def _rest_mean(self, splits: Sequence[Split]) -> Estimate:
        """The mean of the sum on the event that some amount exceeds the cut of its line."""
        value = error = 0.0
        for line, split in zip(self._lines, splits, strict=True):
            own, small = line.rest_mean(split), split.small
            elsewhere = -math.expm1(sum(other.small.log_mass for other in splits if other is not split))
            beside = math.exp(small.log_mass) * small.mean * elsewhere
            value, error = value + own.value + beside, error + own.error + (small.summand.noise + 8 * EPS) * beside
        return Estimate(value, error)

    def bounds(self, x: float) -> Rounding | None:
        if self._bounds is None or not x <= self._bounds.reach <= SPARE**2 * x:
            lines = [line.whole(x, False)[0] for line in self._lines]
            if any(line.summand.curve for line in lines) or sum(line.count.mean for line in lines) > MOST_CLAIMS:
                return None
            parts = [(line.count, line.summand.atoms) for line in lines]
            self._bounds = Rounding(parts, SPARE * x, lattice=self.lattice)
        return self._bounds

    def exact(self, kind: Kind, points: Array) -> Estimate:
        """The masses at these points, from positive terms only."""
        if kind != Kind.MASS:
            return UNKNOWN
        reach, total, unlisted = float(points.max()), ZERO, 0.0
        for line in self._lines:
            atoms, missed = atoms_of_sum(line.count, line.atoms(reach), reach)
            if len(total) * len(atoms) > MOST_POINTS:
                return UNKNOWN
            total, unlisted = total.convolved(atoms).between(-1, reach * (1 + TIE)), unlisted + missed
        masses = total.integral(0, True, points)
        return Estimate(masses, 1e-13 * len(self._lines) * masses + unlisted)
