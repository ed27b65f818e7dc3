"""A random number of independent amounts with one law.

Under any tilt a heavy tail must be cut off. So the sum is split by its largest amount: up to a cut, where an upward
tilt reaches into the tail, and above it, where it is the chance of staying *below* a point that is small.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.deadline import check_deadline
from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.laplace.spectral_peaks import peaks_on
from symrisk.numeric.sums.fourier import increments
from symrisk.numeric.sums.listing import MOST_TERMS, Listing, point_masses
from symrisk.numeric.sums.measures import FEW_ATOMS, Spectrum, largest_mass, round_frequencies
from symrisk.numeric.sums.rounding import MOST_CLAIMS, Rounding
from symrisk.numeric.sums.series import Contour, TiltedSeries
from symrisk.numeric.sums.steps import MOST_POINTS, Steps
from symrisk.numeric.sums.summand import Nodes, Summand
from symrisk.numeric.sums.tabled_count import AnyCount
from symrisk.numeric.sums.window import Cut, Kind, Window

SPARE = 1.05
"""How far beyond a point bounds are made, so that they serve its neighbours too."""
_NEGLIGIBLE_NODE, _NEGLIGIBLE_TERM = 1e-27, 1e-19
"""Shares of the tilted mass below which a node of the quadrature is dropped, and a term is not worth listing."""
ALL_LISTED = 1e-14
"""A share of unlisted atoms that is only the rounding of the difference that gives it."""
_LINEAR = 200
"""Below exp(-_LINEAR) a result is linear in a mean count or in a share."""


@dataclass(frozen=True, eq=False)
class Compound:
    """The sum, on the event that all its amounts lie in the range of the summand."""

    count: AnyCount
    summand: Summand

    def cumulant(self, tilts: Array) -> Array:
        return self.count.log_pgf(self.summand.log_mgf(tilts))

    @cached_property
    def log_kept(self) -> float:
        """The logarithm of the chance that one amount is in range."""
        missing = self.summand.missing
        return math.log1p(-missing) if missing < 0.5 else float(np.log(self.summand.rule[1].sum()))

    @cached_property
    def log_mass(self) -> float:
        return float(self.count.log_pgf(self.log_kept))

    @cached_property
    def mean(self) -> float:
        places, masses = self.summand.rule
        return float(self.count.tilted(self.log_kept).mean * (places @ masses) / max(masses.sum(), 1e-300))

    def tilted(self, tilt: float, period: float, cells: int, whole: bool) -> TiltedCompound:
        check_deadline()
        nodes = self.summand.tilted(tilt, 3 * period / cells)
        count, log_size = self.count.tilted(nodes.log_size), float(self.count.log_pgf(nodes.log_size))
        step = _steps(nodes, period, cells, whole)
        noise = self.summand.noise * max(abs(log_size), count.mean * abs(nodes.log_size))
        noise += self.summand.misfit(tilt, nodes.log_size) * min(count.mean, 3)
        return TiltedCompound(self, nodes, count, step, Spectrum(log_size, count.pgf(step, self.summand.noise), noise))

    def spectrum(self, tilt: float, period: float, cells: int, whole: bool) -> Spectrum:
        tilted = self.tilted(tilt, period, cells, whole)
        _, nodes, count, step, spectrum = tilted
        if whole:
            return spectrum
        if not (self.summand.breaks or nodes.atoms):
            return replace(spectrum, spectral_peaks=spectral_peaks_of(count, nodes, np.zeros_like))
        share, terms = tilted.atomic.shares.sum(), spectrum.terms
        listing, weights = self._listing(tilted.terms_worth_listing), np.exp(count.log_masses(MOST_TERMS + 3))
        listed = listing.transform(weights, 1 + step.value, tilted.transform_of_atoms(period, cells))
        unlisted = math.exp(count.log_pgf(np.log(share))) - listing.transform(weights, share, share)
        has_atoms, hits = bool(unlisted > ALL_LISTED), count.mean * tilted.atomic.shares
        return replace(
            spectrum,
            terms=Estimate(terms.value - listed, terms.error + 4 * EPS * np.abs(listed) * (1 + count.mean)),
            listed=listing.integral,
            spectral_peaks=spectral_peaks_of(count, nodes, lambda z: listing.transform(weights, z, z)),
            kinks=kinks_of(self.summand.breaks, listing.sums),
            has_atoms=has_atoms,
            largest_atom=unlisted * largest_mass(hits, hits) if has_atoms and nodes.atoms <= FEW_ATOMS else 0.0,
        )

    def _listing(self, terms: int) -> Listing:
        if terms not in self._listings:
            self._listings[terms] = Listing(self.count, self.summand, terms)
        return self._listings[terms]

    @cached_property
    def _listings(self) -> dict[int, Listing]:
        return {}

    def best_cut(self, x: float, aim: float) -> float:
        """The cut that balances the rounding errors of the two parts at ``aim``, and keeps the atoms up to x."""
        curve, atoms = self.summand.curve, self.summand.atoms.between(0, 1.02 * x)
        if curve is None:
            return x
        edges = curve.edges[(curve.edges >= atoms.places.max(initial=x * 1e-9)) & (np.abs(curve.edges / x - 1) > 0.01)]
        low, high, costs = 0, len(edges) - 1, {}
        while low <= high:
            middle = (low + high) // 2
            small = Compound(self.count, self.summand.up_to(edges[middle]))
            with_large = WithLargeAmount(self, self.summand.above(edges[middle]))
            bound = Contour.through(small, aim, upper=True).log_bound(aim)
            large = Contour.through(with_large, aim, upper=False).log_bound(aim)
            costs[edges[middle]] = np.logaddexp(bound, large)
            low, high = (middle + 1, high) if bound < large else (low, middle - 1)
        return float(min(costs, key=costs.__getitem__, default=math.inf))


class TiltedCompound(NamedTuple):
    """A compound measure under a tilt: one amount, the count, and their transforms with nothing listed."""

    compound: Compound
    nodes: Nodes
    number: AnyCount
    step: Estimate
    """The transform of one amount, less 1."""
    spectrum: Spectrum

    @property
    def atomic(self) -> Nodes:
        first = self.nodes.first_atom
        return Nodes(self.nodes.places[first:], self.nodes.shares[first:], 0.0, self.nodes.atoms)

    def transform_of_atoms(self, period: float, cells: int) -> Array:
        if self.compound.summand.curve is None:
            return 1 + self.step.value
        return self.atomic.shares.sum() + _steps(self.atomic, period, cells, False).value

    @property
    def terms_worth_listing(self) -> int:
        weights, atoms = np.exp(self.number.log_masses(MOST_TERMS + 3)), self.nodes.atoms
        feasible = MOST_TERMS if atoms <= FEW_ATOMS else int(math.log(MOST_POINTS) / math.log(atoms))
        n = np.arange(feasible + 1)
        sizes = (weights[n] + (n + 1) * weights[n + 1]) * self.atomic.shares.sum() ** n
        return int(np.flatnonzero(sizes > _NEGLIGIBLE_TERM).max(initial=0))


@dataclass(frozen=True, eq=False)
class WithLargeAmount:
    """The part of a compound measure in which some amount comes from ``large``, a part of its summand."""

    whole: Compound
    large: Summand

    def cumulant(self, tilts: Array) -> Array:
        log_mgf = self.whole.summand.log_mgf(tilts)
        count = self.whole.count
        expected = count.log_tilted_mean(log_mgf) + self.large.log_mgf(tilts) - log_mgf
        return count.log_pgf(log_mgf) + np.minimum(expected, 0)

    def spectrum(self, tilt: float, period: float, cells: int, whole: bool) -> Spectrum:
        summand = self.whole.summand
        nodes, large = (part.tilted(tilt, 3 * period / cells) for part in (summand, self.large))
        count, log_size = self.whole.count.tilted(nodes.log_size), float(self.whole.count.log_pgf(nodes.log_size))
        step, own = (_steps(part, period, cells, whole) for part in (nodes, large))
        log_share = large.log_size - nodes.log_size
        log_mean = float(self.whole.count.log_tilted_mean(nodes.log_size))
        # A tiny share or mean is raised, and the factor is kept apart.
        share, count = math.exp(max(log_share, -_LINEAR)), count.with_mean_at_least(-_LINEAR)
        values, error = count.pgf_drop(step, Estimate(share * (1 + own.value), share * own.error), summand.noise)
        size = values[0].real
        noise = summand.noise * (abs(log_size) + abs(log_share)) + self.large.misfit(tilt, large.log_size)
        log_size += math.log(size) + min(log_share + _LINEAR, 0) + min(log_mean + _LINEAR, 0)
        kinks = kinks_of(summand.breaks, summand.atoms.powers(2 if len(summand.atoms) <= FEW_ATOMS else 0))
        return Spectrum(log_size, Estimate(values / size, error / size + 4 * EPS), noise, kinks=kinks)


def _steps(nodes: Nodes, period: float, cells: int, whole: bool) -> Estimate:
    kept = nodes.shares > _NEGLIGIBLE_NODE
    return increments(nodes.places[kept], nodes.shares[kept], period, cells, cells // 2 + 1 if whole else cells)


def spectral_peaks_of(count: AnyCount, nodes: Nodes, listed: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Where the transform of many amounts of nearly one size, or of round sizes, comes back."""
    if nodes.atoms == len(nodes.places) - 1:
        frequencies = round_frequencies(nodes.places[1:])
        z = np.array([np.exp(1j * frequency * nodes.places) @ nodes.shares for frequency in frequencies])
        return frequencies, np.abs(np.exp(count.log_pgf_near_one(z - 1)) - listed(z))
    rank = np.argsort(nodes.places)
    sample = nodes.places[rank][np.searchsorted(nodes.shares[rank].cumsum(), (np.arange(256) + 0.5) / 256.001)]
    if not 0 < sample[-3] <= 100 * (median := sample[128]):
        return np.zeros(0), np.zeros(0)
    frequencies = 2 * np.pi / median * np.arange(1, 68) / 16

    def carrier(points: Array) -> Estimate:
        return Estimate(np.exp(1j * points[:, None] * sample).mean(axis=1), 0.0)

    peaks = peaks_on(carrier, frequencies)
    marked = peaks.rises > 0.35
    return peaks.frequencies[marked], np.exp(count.log_pgf(np.log(np.abs(peaks.tops[marked]))))


def kinks_of(breaks: tuple[float, ...], sums: list[Steps]) -> Array:
    """Sums of a few breaks and of listed atoms."""
    starts = np.concatenate([part.places for part in sums])[:500]
    parts = [np.array([0, *breaks])] * (4 if len(breaks) <= 6 else 2 if len(breaks) <= 64 else 0)
    return reduce(lambda found, more: np.unique(np.add.outer(found, more)), parts, starts)


class Split(NamedTuple):
    """A compound measure split at a cut, for a point x."""

    cut: float
    small: Compound
    large: WithLargeAmount | None
    """None if no sum with a larger amount can lie below x."""
    reach: float
    """The point up to which the two account for all the mass."""

    @staticmethod
    def at(cut: float, whole: Compound, top: float, x: float) -> Split:
        """``top`` is where the table of one amount ends."""
        small = whole if cut >= top else Compound(whole.count, whole.summand.up_to(cut))
        above, large, reach = whole.summand.above(cut), None, min(cut, top)
        if cut < x and above.rule[1].any():
            large, reach = WithLargeAmount(whole, above), float(above.atoms.places.min(initial=top)) * 0.999
        elif cut < x:
            reach = top
        return Split(min(cut, top), small, large, math.inf if small.summand.missing == 0 else reach)


def rough_quantile(mean: float, variance: float, least: float, score: float) -> float:
    """That of the lognormal law with these moments, but no less than one typical amount."""
    width = math.sqrt(math.log1p(max(variance, 0) / mean**2))
    return float(max(mean * math.exp(width * score - width**2 / 2), min(least, mean)))


class CompoundLaw:
    """The law of the sum. ``summand(top, thorough)`` gives the law of one amount up to at least ``top``."""

    def __init__(
        self,
        count: AnyCount,
        summand: Callable[[float, bool], tuple[Summand, float]],
        excess: Callable[[float], Estimate],
        atoms: Callable[[float], Steps],
        *,
        scale: float,
        lattice: bool,
    ) -> None:
        """``excess(y)`` is E[X; X > y], ``atoms(y)`` has those up to at least y, and ``scale`` is a typical amount."""
        self.count, self.atoms, self.scale, self.lattice = count, atoms, scale, lattice
        self._summand, self._excess = summand, excess
        self._bounds: Rounding | None = None

    def rough_moments(self) -> tuple[float, float]:
        """The mean and the variance without the largest amounts."""
        count = self.count
        places, masses = self._summand(16 * self.scale * (1 + count.mean), False)[0].rule
        mean = places @ masses
        return count.mean * mean, count.mean * (places**2 @ masses) + (count.spread**2 - count.mean) * mean**2

    def guess(self, score: float) -> float:
        """A rough quantile, from that of the normal law."""
        return rough_quantile(*self.rough_moments(), self.scale, score)

    def whole(self, x: float, thorough: bool) -> tuple[Compound, float]:
        """The sum of amounts up to a point well beyond x, and that point."""
        summand, top = self._summand(1.5 * x + self.lattice, thorough)
        return Compound(self.count, summand), top

    def windows(self, x: float) -> Iterator[Window]:
        for thorough in (False, True):
            whole, top = self.whole(x, thorough)
            for upper in (False, True) if x < whole.mean else (True,):
                yield self._window(Split.at(top, whole, top, x), x, upper=upper)
            if (cut := whole.best_cut(x, x)) < top:
                yield self._window(Split.at(cut, whole, top, x), x, upper=True)
            if whole.summand.curve is None:
                return

    def bounds(self, x: float) -> Rounding | None:
        if self._bounds is None or not x <= self._bounds.reach <= SPARE**2 * x:
            summand = self._summand(SPARE * x, False)[0]
            if summand.curve is not None or self.count.mean > MOST_CLAIMS:
                return None
            self._bounds = Rounding([(self.count, summand.atoms)], SPARE * x, lattice=self.lattice)
        return self._bounds

    def _window(self, split: Split, x: float, *, upper: bool) -> Window:
        parts = [TiltedSeries(split.small, x, upper=upper, lattice=self.lattice)]
        if split.large is not None:
            parts.append(TiltedSeries(split.large, x, upper=False, lattice=self.lattice))
        return Window(parts, Cut(split.small.log_mass, split.reach, split.small.mean, lambda: self.rest_mean(split)))

    def rest_mean(self, split: Split) -> Estimate:
        """The mean of the sum on the event that some amount exceeds the cut."""
        count, small, (places, masses) = self.count, split.small, split.small.summand.rule
        if small.summand.missing == 0:
            return Estimate(0.0, 0.0)
        accompanied = -math.expm1(count.log_pgf_of_others(small.log_kept))
        excess = self._excess(split.cut)
        value = count.mean * (excess.value + (places @ masses) * accompanied)
        return Estimate(value, count.mean * excess.error + (small.summand.noise + 4 * EPS) * value)

    def exact(self, kind: Kind, points: Array) -> Estimate:
        """The masses at these points, from positive terms only."""
        if kind != Kind.MASS:
            return UNKNOWN
        atoms = self.atoms(float(points.max()))
        return point_masses(self.count, atoms, points, lattice=self.lattice)
