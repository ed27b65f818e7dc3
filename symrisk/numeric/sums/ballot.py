"""A line that rises at unit speed and falls by Poisson jumps of whole-number sizes: finite sums for its passages.

They follow from the ballot theorem. Every term is a Poisson weight times a mass of a sum of n jumps.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.estimate import TINY, UNKNOWN, Array, Estimate

_MOST_WORK = 4e8
_MOST_CELLS, _DENSE = 2**22, 2**16
_FLOORS = (1e-36, 1e-70, 1e-150, 1e-320)
"""Masses below each of these in turn are dropped, until the result is far larger than all that was."""
_ROUNDING, _JUMPS_PER_ROUNDING = 1e-13, 2000
"""The relative error of a term, which grows by as much again with every so many convolutions."""


class _TooMany(Exception):
    """The sums of the jumps take too many values."""


def poisson_weights(count: int, means: Array) -> Array:
    """P(N = count), in the form of Loader (2000), which loses no digits at large means."""
    if count < 16:
        return np.exp(-means) * np.maximum(means, 0) ** count / math.factorial(count)
    n, excess = float(count), means / count - 1
    stirling = (1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - 1 / (1188 * n * n)) / (n * n)) / (n * n)) / (n * n)) / n
    return np.exp(n * (np.log(np.maximum(means, 0) / n) - excess) - stirling) / math.sqrt(2 * math.pi * n)


@dataclass(frozen=True, eq=False)
class JumpTotal:
    """The total S(t) of the jumps, up to the time ``end`` and the total ``top``, without masses below ``floor``."""

    sizes: Array
    rates: Array
    end: float
    top: int
    floor: float

    @cached_property
    def rate(self) -> float:
        return float(self.rates.sum())

    def _reach(self, mean: float) -> float:
        """How far above this mean a Poisson count may lie."""
        depth = -math.log(self.floor)
        return math.sqrt(2 * depth * mean) + 2 * depth / 3

    def _times_of(self, count: int) -> tuple[float, float]:
        """The times between which this count is not negligible."""
        depth = -math.log(self.floor)
        spread = math.sqrt(2 * depth * count)
        return (count - spread - 1) / self.rate, (count + spread + depth) / self.rate

    @cached_property
    def most(self) -> int:
        return math.ceil(self.rate * self.end + self._reach(self.rate * self.end))

    def powers(self) -> Iterator[tuple[int, Array, Array, float]]:
        """For each number of jumps, the values of their sum, the masses there, and the mass beyond the top."""
        places, masses, beyond, work = np.zeros(1, np.int64), np.ones(1), 0.0, 0.0
        useful = min(self.most, self.top // int(self.sizes.min()) + 1)
        for count in range(self.most + 1):
            yield count, places, masses, beyond
            pairs = len(places) * len(self.sizes)
            width = int(places[-1] - places[0] + self.sizes.max()) if pairs else 0
            dense = 0 < width < 40 * len(places) + 1000
            cost = 3000 + (len(self.sizes) * (width / 8 + 200) + 4 * len(places) if dense else 50 * pairs)
            work += cost
            if work + max(cost * (useful - count) / 2, 3000 * (self.most - count)) > _MOST_WORK:
                raise _TooMany
            places, masses = self._with_one_more(places, masses, dense=dense)
            beyond += masses[places > self.top].sum()
            kept = (places <= self.top) & (masses > self.floor)
            places, masses = places[kept], masses[kept]

    def _with_one_more(self, places: Array, masses: Array, *, dense: bool) -> tuple[Array, Array]:
        shares = self.rates / self.rate
        if not dense:
            sums, where = np.unique((self.sizes[:, None] + places).ravel(), return_inverse=True)
            return sums, np.bincount(where, np.outer(shares, masses).ravel()).astype(float)
        spread = np.zeros(places[-1] - places[0] + 1)
        spread[places - places[0]] = masses
        total = np.zeros(len(spread) + self.sizes.max())
        for size, share in zip(self.sizes, shares, strict=True):
            total[size : size + len(spread)] += share * spread
        return places[0] + np.arange(len(total)), total

    @cached_property
    def support(self) -> Array:
        if self.top < _DENSE:
            return np.arange(self.top + 1)
        found = np.zeros(0, np.int64)
        for _, places, _, _ in self.powers():
            found = np.append(found, places)
            found = np.unique(found) if len(found) > 2 * _MOST_CELLS else found
        if len(found := np.unique(found)) > _MOST_CELLS:
            raise _TooMany
        return found

    def meetings(self, starts: Array) -> Array:
        """P(S(x - start) = x), with a row for each start and a column for each x of the support."""
        table = np.zeros((len(starts), len(self.support)))
        for count, places, masses, _ in self.powers():
            first, last = self._times_of(count)
            near = slice(*np.searchsorted(places, [starts.min() + first, starts.max() + last]))
            places, masses = places[near], masses[near]
            times = places - starts[:, None]
            terms = np.where(times > 0, poisson_weights(count, self.rate * times) * masses, 0)
            table[:, places if self.top < _DENSE else np.searchsorted(self.support, places)] += terms
        return table

    def expected(self, times: Array, ends: Array, bands: list[Band], *, ballot: bool) -> Array:
        """The sum over the bands of weight * P(end - S(t) lies in the band), at increasing times.

        With ``ballot`` the end is the time, and only the paths count on which S stays below the time.
        """
        total = np.zeros(len(times))
        for count, places, masses, beyond in self.powers():
            part = slice(*np.searchsorted(times, self._times_of(count)))
            if part.start == part.stop:
                continue
            mass, moment = _Sums(masses, beyond), _Sums(masses * places, 0.0) if ballot else None
            inside = np.zeros(part.stop - part.start)
            for band in bands:
                first, last = band.indices(places, ends[part])
                share = mass.between(first, last)
                if moment:
                    share -= moment.between(first, last) / np.maximum(times[part], 1)
                inside += band.weight * share
            total[part] += poisson_weights(count, self.rate * times[part]) * inside
        return total


@dataclass(frozen=True)
class Band:
    """The heights from ``low`` up to but not including ``high``. With ``open``, ``low`` is left out too."""

    low: float
    high: float = math.inf
    weight: float = 1.0
    open: bool = False

    def indices(self, places: Array, ends: Array) -> tuple[Array, Array]:
        """The run of the totals that leave a height in the band. One past the places stands for all beyond them."""
        last = np.searchsorted(places, snapped(ends - self.low, ends), "left" if self.open else "right")
        return np.searchsorted(places, ends - self.high, "right"), last + (self.low == -math.inf)


class _Sums:
    """Sums over runs of terms, taken from whichever end is nearer in size, so that both tails stay accurate."""

    def __init__(self, terms: Array, beyond: float) -> None:
        terms = np.concatenate([[0], terms, [beyond, 0]])
        self._rising, self._falling = terms[:-1].cumsum(), terms[:0:-1].cumsum()[::-1]

    def between(self, first: Array, last: Array) -> Array:
        below, above = self._rising[last], self._falling[first]
        return np.where(np.abs(below) < np.abs(above), below - self._rising[first], above - self._falling[last])


def snapped(values: Array, sizes: Array) -> Array:
    """The values, made whole numbers where only rounding at these sizes keeps them from it."""
    return np.where(np.abs(values - np.round(values)) <= 2e-15 * np.abs(sizes), np.round(values), values)


def falls_below(jumps: JumpTotal, starts: Array, times: Array) -> tuple[Array, Array]:
    """The probability that the line falls below 0 by each time, by Seal's formula; and the size of its terms."""
    ends_below, returned = _free_and_returned(jumps, starts, times, [Band(-math.inf, 0)], [Band(0)])
    return ends_below + returned, ends_below + returned


def survives_in(bands: list[Band], jumps: JumpTotal, starts: Array, times: Array) -> tuple[Array, Array]:
    """The weighted probability of ending in the bands without having fallen below 0."""
    free, returned = _free_and_returned(jumps, starts, times, bands, bands)
    return free - returned, free + returned


def climbs_to(jumps: JumpTotal, heights: Array, times: Array) -> tuple[Array, Array]:
    """The probability that the line, from 0, reaches each height by its time, by Kendall's identity."""
    total = np.zeros(len(heights))
    for index, rows, table in _by_starts(jumps, -heights):
        table = (table[rows] * heights[index, None] / (heights[index, None] + jumps.support)).cumsum(axis=1)
        last = np.searchsorted(jumps.support, snapped(times - heights, times)[index], "right")
        total[index] = np.where(last > 0, table[np.arange(len(index)), last - 1], 0)
    return total, total


def _by_starts(jumps: JumpTotal, starts: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Batches of points: their indices, their rows of the table of meetings, and that table."""
    order = np.argsort(starts, kind="stable")
    for index in np.array_split(order, min(len(order), 1 + len(order) * len(jumps.support) // _MOST_CELLS)):
        distinct, rows = np.unique(starts[index], return_inverse=True)
        yield index, rows, jumps.meetings(distinct)


def _free_and_returned(
    jumps: JumpTotal, starts: Array, times: Array, free_bands: list[Band], bands: list[Band]
) -> tuple[Array, Array]:
    """The probability of ending in the first bands; and in the second after a last rise through 0 on the way."""
    spacing = 2.0 ** (math.frexp(jumps.top + 1)[1] - 51)  # On this grid, equal remaining times are equal doubles.
    ends = snapped(starts + times, starts + times)
    order, free, returned = np.argsort(times), np.zeros(len(times)), np.zeros(len(times))
    free[order] = jumps.expected(times[order], ends[order], free_bands, ballot=False)
    for index, rows, table in _by_starts(jumps, starts):
        point, column = np.nonzero((table[rows] > 0) & (jumps.support <= ends[index, None]))
        left = np.round((ends[index[point]] - jumps.support[column]) / spacing) * spacing
        distinct, where = np.unique(left, return_inverse=True)
        staying = jumps.expected(distinct, distinct, bands, ballot=True)
        returned[index] = np.bincount(point, table[rows[point], column] * staying[where], len(index))
    return free, returned


Question = Callable[[JumpTotal, Array, Array], tuple[Array, Array]]


def answered(question: Question, sizes: Array, rates: Array, starts: Array, times: Array, tops: Array) -> Estimate:
    """The answer at each point; ``tops`` bounds the totals. Long times may fail, so they are kept apart."""
    result, classes = UNKNOWN.spread(len(starts)), np.ceil(np.log2(np.maximum(rates.sum() * times, 2)) / 2)
    for label in np.unique(classes):
        index = np.flatnonzero(classes == label)
        result = result.put(index, _refined(question, sizes, rates, starts[index], times[index], tops[index]))
    return result


def _refined(question: Question, sizes: Array, rates: Array, starts: Array, times: Array, tops: Array) -> Estimate:
    """Less and less is dropped, until what is no longer counts."""
    result, waiting = UNKNOWN.spread(len(starts)), np.arange(len(starts))
    for floor in _FLOORS:
        top = max(int(tops[waiting].max() * (1 + 1e-14)), 0)
        jumps = JumpTotal(sizes, rates, float(times[waiting].max()), top, floor)
        try:
            value, size = question(jumps, starts[waiting], times[waiting])
        except _TooMany:
            break
        dropped = 10 * floor * jumps.most**2 + TINY
        rounding = _ROUNDING * (1 + jumps.most / _JUMPS_PER_ROUNDING) * size
        result = result.improved_by(waiting, Estimate(value, rounding + dropped))
        waiting = waiting[dropped > 1e-12 * size]
        if not waiting.size:
            break
    return result
