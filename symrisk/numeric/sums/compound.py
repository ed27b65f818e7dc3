"""A random number of independent amounts with one law.

Under any tilt a heavy tail must be cut off. So the sum is split by its largest amount: up to a cut, where an upward
tilt reaches into the tail, and above it, where it is the chance of staying *below* a point that is small.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.laplace.spectral_peaks import peaks_on
from symrisk.numeric.sums.counts import Count
from symrisk.numeric.sums.fourier import increments
from symrisk.numeric.sums.listing import MOST_TERMS, Listing, point_masses
from symrisk.numeric.sums.measures import FEW_ATOMS, Spectrum, largest_mass, round_frequencies
from symrisk.numeric.sums.rounding import MOST_CLAIMS, Rounding
from symrisk.numeric.sums.series import Contour, TiltedSeries
from symrisk.numeric.sums.steps import MOST_POINTS, Steps
from symrisk.numeric.sums.summand import Nodes, Summand
from symrisk.numeric.sums.window import Cut, Kind, Window

_SPARE = 1.05
"""How far beyond a point bounds are made, so that they serve its neighbours too."""
_NEGLIGIBLE_NODE, _NEGLIGIBLE_TERM = 1e-27, 1e-19
"""Shares of the tilted mass below which a node of the quadrature is dropped, and a term is not worth listing."""
_ALL_LISTED = 1e-14
"""A share of unlisted atoms that is only the rounding of the difference that gives it."""
_LINEAR = 200
"""Below exp(-_LINEAR) a result is linear in a mean count or in a share."""


@dataclass(frozen=True, eq=False)
class Compound:
    """The sum, on the event that all its amounts lie in the range of the summand."""

    count: Count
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

    def spectrum(self, tilt: float, period: float, cells: int, whole: bool) -> Spectrum:
        nodes = self.summand.tilted(tilt, 3 * period / cells)
        count, log_size = self.count.tilted(nodes.log_size), float(self.count.log_pgf(nodes.log_size))
        step = _steps(nodes, period, cells, whole)
        terms = _pgf(count, step, self.summand.noise)
        noise = self.summand.noise * max(abs(log_size), count.mean * abs(nodes.log_size))
        noise += self.summand.misfit(tilt, nodes.log_size) * min(count.mean, 3)
        if whole:
            return Spectrum(log_size, terms, noise)
        if not (self.summand.breaks or nodes.atoms):
            return Spectrum(log_size, terms, noise, spectral_peaks=_spectral_peaks(count, nodes, np.zeros_like))
        atomic = Nodes(nodes.places[nodes.first_atom :], nodes.shares[nodes.first_atom :], 0.0, nodes.atoms)
        share = atomic.shares.sum()
        listing, weights = self._listing(count, share)
        atoms = 1 + step.value if self.summand.curve is None else share + _steps(atomic, period, cells, False).value
        listed = listing.transform(weights, 1 + step.value, atoms)
        unlisted = math.exp(count.log_pgf(np.log(share))) - listing.transform(weights, share, share)
        has_atoms, hits = bool(unlisted > _ALL_LISTED), count.mean * atomic.shares
        return Spectrum(
            log_size,
            Estimate(terms.value - listed, terms.error + 4 * EPS * np.abs(listed) * (1 + count.mean)),
            noise,
            listing.integral,
            _spectral_peaks(count, nodes, lambda z: listing.transform(weights, z, z)),
            _kinks(self.summand.breaks, listing.sums),
            has_atoms=has_atoms,
            largest_atom=unlisted * largest_mass(hits, hits) if has_atoms and nodes.atoms <= FEW_ATOMS else 0.0,
        )

    def _listing(self, tilted: Count, share: float) -> tuple[Listing, Array]:
        """The terms worth listing under a tilt that gives the atoms this share, and the tilted masses of the count."""
        weights, atoms = np.exp(tilted.log_masses(MOST_TERMS + 3)), len(self.summand.atoms)
        feasible = MOST_TERMS if atoms <= FEW_ATOMS else int(math.log(MOST_POINTS) / math.log(atoms))
        n = np.arange(feasible + 1)
        wanted = int(
            np.flatnonzero((weights[n] + (n + 1) * weights[n + 1]) * share**n > _NEGLIGIBLE_TERM).max(initial=0)
        )
        if wanted not in self._listings:
            self._listings[wanted] = Listing(self.count, self.summand, wanted)
        return self._listings[wanted], weights

    @cached_property
    def _listings(self) -> dict[int, Listing]:
        return {}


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
        share, count = math.exp(max(log_share, -_LINEAR)), count._replace(mean=max(count.mean, math.exp(-_LINEAR)))
        taken = share * (1 + own.value)
        terms, without = (_pgf(count, Estimate(step.value - cut, step.error), summand.noise) for cut in (0, taken))
        change = count.log_pgf_near_one(-taken / (1 - count.mean / count.size * step.value))
        values = np.where(np.abs(change) < 1, -terms.value * np.expm1(change), terms.value - without.value)
        size = values[0].real
        error = np.abs(values) * terms.error / (np.abs(terms.value) + 1e-300) + size * own.error * np.abs(terms.value)
        noise = summand.noise * (abs(log_size) + abs(log_share)) + self.large.misfit(tilt, large.log_size)
        log_size += math.log(size) + min(log_share + _LINEAR, 0) + min(log_mean + _LINEAR, 0)
        kinks = _kinks(summand.breaks, summand.atoms.powers(2 if len(summand.atoms) <= FEW_ATOMS else 0))
        return Spectrum(log_size, Estimate(values / size, error / size + 4 * EPS), noise, kinks=kinks)


def _steps(nodes: Nodes, period: float, cells: int, whole: bool) -> Estimate:
    kept = nodes.shares > _NEGLIGIBLE_NODE
    return increments(nodes.places[kept], nodes.shares[kept], period, cells, cells // 2 + 1 if whole else cells)


def _pgf(count: Count, step: Estimate, noise: float) -> Estimate:
    exponent = count.log_pgf_near_one(step.value)
    value = np.exp(exponent)
    slope = count.mean * np.abs(np.exp(count.others().log_pgf_near_one(step.value))) if count.size != -1 else count.mean
    return Estimate(value, slope * (step.error + noise * np.abs(step.value)) + 2 * EPS * np.abs(value))


def _spectral_peaks(count: Count, nodes: Nodes, listed: Callable[[Array], Array]) -> tuple[Array, Array]:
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


def _kinks(breaks: tuple[float, ...], sums: list[Steps]) -> Array:
    """Sums of a few breaks and of listed atoms."""
    starts = np.concatenate([part.places for part in sums])[:500]
    parts = [np.array([0, *breaks])] * (4 if len(breaks) <= 6 else 2 if len(breaks) <= 64 else 0)
    return reduce(lambda found, more: np.unique(np.add.outer(found, more)), parts, starts)


class CompoundLaw:
    """The law of the sum. ``summand(top, thorough)`` gives the law of one amount up to at least ``top``."""

    def __init__(
        self,
        count: Count,
        summand: Callable[[float, bool], tuple[Summand, float]],
        excess: Callable[[float], Estimate],
        atoms: Callable[[float], Steps],
        *,
        scale: float,
        lattice: bool,
    ) -> None:
        """``excess(y)`` is E[X; X > y], ``atoms(y)`` has those up to at least y, and ``scale`` is a typical amount."""
        self._count, self._summand, self._excess, self._scale, self.lattice = count, summand, excess, scale, lattice
        self._atoms = atoms
        self._bounds: Rounding | None = None

    def guess(self, score: float) -> float:
        """A rough quantile, from that of the normal law."""
        top = 16 * self._scale * (1 + self._count.mean)
        places, masses = self._summand(top, False)[0].rule
        mean = places @ masses
        variance = self._count.mean * (places**2 @ masses) + (self._count.spread**2 - self._count.mean) * mean**2
        centre, width = self._count.mean * mean, math.sqrt(math.log1p(variance / (self._count.mean * mean) ** 2))
        return float(max(centre * math.exp(width * score - width**2 / 2), min(self._scale, centre)))

    def windows(self, x: float) -> Iterator[Window]:
        for thorough in (False, True):
            summand, top = self._summand(1.5 * x + self.lattice, thorough)
            whole = Compound(self._count, summand)
            for upper in (False, True) if x < whole.mean else (True,):
                yield self._window(whole, top, x, top, upper=upper)
            if (cut := self._cut(whole, x)) < top:
                yield self._window(whole, top, x, cut, upper=True)
            if summand.curve is None:
                return

    def bounds(self, x: float) -> Rounding | None:
        if self._bounds is None or not x <= self._bounds.reach <= _SPARE**2 * x:
            summand = self._summand(_SPARE * x, False)[0]
            if summand.curve is not None or self._count.mean > MOST_CLAIMS:
                return None
            self._bounds = Rounding(self._count, summand.atoms, _SPARE * x, lattice=self.lattice)
        return self._bounds

    def _cut(self, whole: Compound, x: float) -> float:
        """The cut that balances the rounding errors of the two parts, or keeps every atom that could count."""
        curve, atoms = whole.summand.curve, whole.summand.atoms.between(0, 1.02 * x)
        if curve is None:
            return x
        edges = curve.edges[(curve.edges >= atoms.places.max(initial=x * 1e-9)) & (np.abs(curve.edges / x - 1) > 0.01)]
        low, high, costs = 0, len(edges) - 1, {}
        while low <= high:
            middle = (low + high) // 2
            small = Compound(self._count, whole.summand.up_to(edges[middle]))
            bound = Contour.through(small, x, upper=True).log_bound(x)
            large = Contour.through(
                WithLargeAmount(whole, whole.summand.above(edges[middle])), x, upper=False
            ).log_bound(x)
            costs[edges[middle]] = np.logaddexp(bound, large)
            low, high = (middle + 1, high) if bound < large else (low, middle - 1)
        return float(min(costs, key=costs.__getitem__, default=math.inf))

    def _window(self, whole: Compound, top: float, x: float, cut: float, *, upper: bool) -> Window:
        small = whole if cut >= top else Compound(self._count, whole.summand.up_to(cut))
        large = whole.summand.above(cut)
        parts = [TiltedSeries(small, x, upper=upper, lattice=self.lattice)]
        reach = cut
        if cut < x and large.rule[1].any():
            parts.append(TiltedSeries(WithLargeAmount(whole, large), x, upper=False, lattice=self.lattice))
            reach = float(large.atoms.places.min(initial=top)) * 0.999
        elif cut < x:
            reach = top
        reach = math.inf if small.summand.missing == 0 else reach
        return Window(parts, Cut(small.log_mass, reach, small.mean, lambda: self._rest_mean(small, min(cut, top))))

    def _rest_mean(self, small: Compound, cut: float) -> Estimate:
        """The mean of the sum on the event that some amount exceeds the cut."""
        count, (places, masses) = self._count, small.summand.rule
        if small.summand.missing == 0:
            return Estimate(0.0, 0.0)
        accompanied = -math.expm1(count.others().log_pgf(small.log_kept)) if count.size != -1 else 0.0
        excess = self._excess(cut)
        value = count.mean * (excess.value + (places @ masses) * accompanied)
        return Estimate(value, count.mean * excess.error + (small.summand.noise + 4 * EPS) * value)

    def exact(self, kind: Kind, points: Array) -> Estimate:
        """The masses at these points, from positive terms only."""
        if kind != Kind.MASS:
            return UNKNOWN
        atoms = self._atoms(float(points.max()))
        return point_masses(self._count, atoms, points, lattice=self.lattice)
