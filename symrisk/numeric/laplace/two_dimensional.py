"""Inverse Laplace transforms in two variables that keep the relative accuracy of small values.

The function f(x, t) is at most of the order of exp(s x + edge(s) t) for every real s in a range. The lines of
integration are put where that bound is least, which makes the value wanted as large as any in the series. One series
serves all the points that it suits, and the rest get their own.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from symrisk.numeric.estimate import EPS, TINY, UNKNOWN, Array, Estimate
from symrisk.numeric.laplace.double_series import Line, Rows, Sums, Transform, summed
from symrisk.numeric.laplace.saddle import Refinement, search_saddle

MOST_TERMS = 12_000_000
_SPAN = 3.2
"""The ratio of the largest value of a variable to the least, among the points of one series."""
_UNDERFLOW = -760.0
"""The logarithm of a bound that is well below the least double."""
_REFINEMENT = Refinement(flatness=1.0, underflow=_UNDERFLOW, points=10)
_TRIED_LOSS, _SUITED_LOSS = 12, 1
"""The logarithm of the accuracy that a point loses on another's lines: to be tried there, and to need no others."""
_DEPTH_MARGIN = 10
"""The logarithm of the factor by which a value may lie below its bound, and still meet the tolerance."""
_LEAK_SAFETY = 2000
"""The function one period out, over the mean that the transform gives: a safe factor, as it need not be monotone."""


@dataclass(frozen=True)
class DoubleTransform:
    """With a ``margin``, the transform is that of a function that agrees with f only for x below a cut of our choice.

    The cut lies that share beyond the point. This lets a heavy tail be shifted like a light one.
    """

    values: Callable[[float, Array, Array], Rows]
    """Of the cut and of points s and q."""
    edge: Callable[[float, float, Array], Array]
    """Of the cut, of a lower bound on the real part of q less the edge, and of real points s. It is convex in s."""
    low: float
    high: float
    margin: float = 0.0
    spectral_peaks: tuple[Array, Array] = (np.zeros(0), np.zeros(0))
    """Frequencies w and rates k such that f may hold oscillations exp(iw x + k t)."""

    def cut_for(self, x: float) -> float:
        """Rounded up a little, so that neighbouring points share the tables that a cut needs."""
        return 2 ** (math.ceil(math.log2(x * (1 + self.margin)) / self.margin) * self.margin) if self.margin else x


def invert_twice(transform: DoubleTransform, xs: Array, ts: Array, tolerance: float) -> Estimate:
    """The function at positive points, which pair up."""
    result = UNKNOWN.spread(len(xs))
    order = np.lexsort((ts, xs))[::-1]
    waiting = order[((np.minimum(xs, ts) > 1e-150) & (np.maximum(xs, ts) < 1e150))[order]]
    while waiting.size:
        x, t = xs[waiting[0]], ts[waiting[0]]
        near = waiting[(xs[waiting] * _SPAN > x) & (ts[waiting] <= t) & (ts[waiting] * _SPAN > t)]
        tilts, edges = best_tilts(transform, x, t)
        bounds = tilts[:, None] * xs[near] + edges[:, None] * ts[near]
        loss = bounds[0] - bounds.min(axis=0)
        near, loss = near[loss < _TRIED_LOSS], loss[loss < _TRIED_LOSS]
        found = _on_lines(transform, (tilts[0], edges[0]), (xs[near], ts[near]), tolerance)
        result = result.improved_by(near, found)
        suited = (loss < _SUITED_LOSS) & (xs[near] * (1 + transform.margin / 4) >= x if transform.margin else True)
        waiting = waiting[~np.isin(waiting, near[suited | found.within(4 * tolerance)])]
    return result


def best_tilts(transform: DoubleTransform, x: float, t: float) -> tuple[Array, Array]:
    """Values of s and of the edge at them, in order of the bound that they give at this point."""
    low, high = transform.low * (1 - 1e-9), transform.high
    sizes = 2.0 ** np.arange(-1, 11 if transform.margin else 24) / x
    trial = np.union1d(0.0, np.clip(np.concatenate([-sizes, sizes]), low, high) if low < high else [])

    def edge(tilts: Array) -> Array:
        edges = np.zeros(len(tilts))  # The function is bounded, so the edge at 0 is 0.
        if tilts.any():
            edges[tilts != 0] = transform.edge(transform.cut_for(x), 2 / t, tilts[tilts != 0])
        return np.where(np.isfinite(edges), edges, np.inf)

    tilts, edges, log_bounds = search_saddle(edge, lambda tilts, edges: tilts * x + edges * t, trial, _REFINEMENT)
    order = np.argsort(log_bounds)[: np.isfinite(edges).sum()]
    return tilts[order], edges[order]


def _on_lines(
    transform: DoubleTransform, tilt: tuple[float, float], at: tuple[Array, Array], tolerance: float
) -> Estimate:
    x, t, depth = at[0].max(), at[1].max(), _DEPTH_MARGIN - math.log(tolerance)
    if (tilt[0] * at[0] + tilt[1] * at[1]).max() < _UNDERFLOW:
        return Estimate(np.zeros(len(at[0])), np.full(len(at[0]), TINY))
    # The line in time is rounded, so that neighbouring points share the roots that are found along it.
    t = 2 ** (math.ceil(4 * math.log2(t)) / 4)
    lines = Line(tilt[0], x, depth), Line(math.ceil(4 * tilt[1] * t - 0.01) / (4 * t), t, depth)
    values = partial(transform.values, transform.cut_for(x))
    counts = lines[0].terms_for(min(at[0].min(), transform.margin * x or x)), lines[1].terms_for(at[1].min())
    sums, left_out = _refined(transform, values, lines, counts, at, tolerance)
    exponent = lines[0].shift * at[0] + lines[1].shift * at[1]
    rounding = EPS * (np.abs(lines[0].shift * at[0]) + np.abs(lines[1].shift * at[1]) + depth) * np.abs(sums.value)
    error = sums.noise + sum(sums.truncation) + left_out + _leak(values, lines) + rounding
    half = np.exp(exponent / 2)
    return Estimate(sums.value * half * half, error * half * half + TINY)


def _refined(
    transform: DoubleTransform,
    values: Transform,
    lines: tuple[Line, Line],
    counts: tuple[int, int],
    at: tuple[Array, Array],
    tolerance: float,
) -> tuple[Sums, Array | float]:
    """The series, lengthened in either variable while that helps, and the size of the oscillations left out."""
    while True:
        sums = summed(values, lines, counts, at)
        allowed = 2 * tolerance * np.abs(sums.value) + 2 * sums.noise
        excess = [float(np.max(part / allowed)) for part in sums.truncation]
        amplitude: Array | float = 0.0
        if max(excess) > 1:
            wanted = _lengthened(counts, excess)
        else:
            amplitude, wanted = _oscillation(transform, values, lines, counts, at)
            if not np.any(amplitude > allowed):
                return sums, amplitude
        if 2 * wanted[0] * wanted[1] > MOST_TERMS:
            return sums, amplitude if max(excess) <= 1 else _oscillation(transform, values, lines, counts, at)[0]
        counts = wanted


def _lengthened(counts: tuple[int, int], excess: list[float]) -> tuple[int, int]:
    """Twice the terms in each variable that falls short, or as near to that as the limit allows."""
    room = 0.99 * MOST_TERMS / (2 * counts[0] * counts[1])
    factor = max(min(2.0, room ** (1 / sum(part > 1 for part in excess))), 1.2)
    across, along = (int(count * (factor if part > 1 else 1)) for count, part in zip(counts, excess, strict=True))
    return across, along


def _oscillation(
    transform: DoubleTransform,
    values: Transform,
    lines: tuple[Line, Line],
    counts: tuple[int, int],
    at: tuple[Array, Array],
) -> tuple[Array | float, tuple[int, int]]:
    """The size of the strongest oscillation beyond the series, and the terms that would take it in.

    A gap in the spectrum hides such an oscillation from the comparison of shorter series.
    """
    frequencies, tops = transform.spectral_peaks
    needed = np.array(
        [
            [lines[0].terms_to_reach(w), lines[1].terms_to_reach(top.imag)]
            for w, top in zip(frequencies, tops, strict=True)
        ]
    )
    strength = tops.real * at[1].min()
    beyond = (needed.reshape(-1, 2) > np.array(counts)).any(axis=1) & (strength > _DEPTH_MARGIN - lines[0].depth)
    if not beyond.any():
        return 0.0, counts
    peak = np.flatnonzero(beyond)[(strength - 2 * np.log(frequencies))[beyond].argmax()]
    band = (
        lines[0].terms_for(min(at[0].min(), transform.margin * lines[0].top or np.inf)),
        lines[1].terms_for(at[1].min()),
    )
    found = summed(values, lines, band, at, (frequencies[peak], tops[peak].imag))
    wanted = np.maximum(3 * needed[peak] // 2 + band, counts)
    return 3 * np.maximum(found.value - found.noise, 0), (int(wanted[0]), int(wanted[1]))


def _leak(values: Transform, lines: tuple[Line, Line]) -> float:
    """What leaks in from the next periods, judged by the transform where it still feels the function that far out."""
    s, q = (np.array([line.shift + (2 + 0.5j * turn) / line.period]) for line, turn in zip(lines, (1, -1), strict=True))
    size = float(np.abs(values(s, q)(slice(None)).value).max())
    return _LEAK_SAFETY * size / lines[0].period / lines[1].period * math.exp(-lines[0].damping * lines[0].period)
