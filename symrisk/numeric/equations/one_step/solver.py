"""The probability that a walk on the half line is ever lost, by collocation of its one-step equation.

The solution must fall to 0. It is set to 0 past the last panel, which costs at most its value there, so panels are
added until that is negligible. The nodes are Lobatto's: those at the ends tie a panel to the next, however much
wider than a step it is. Two solutions of different orders give the error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from symrisk.numeric.equations.one_step.matrix import KilledWalk, rows_at
from symrisk.numeric.estimate import UNKNOWN, Array, Estimate

_COARSE, _FINE, _FINEST = 12, 15, 18
"""The nodes of a panel: for fitting the panels, for the result, and for when that falls short."""
_MOST_PANELS, _MOST_ROUNDS = 260, 30
_DROP = 2.5
"""How far the logarithm of the solution may fall over one panel."""
_INWARDS = 0.85
"""The solution is probed at this share of the last edge, and at its square."""
_FIRST_EDGES = np.array([0, 0.5, 1, 2, 3.5, 5.5, 8, 11, 15, 20])
"""In moves."""
_ROUGH_AIM, _FINEST_AIM = 1e-5, 1e-15
"""The relative error of the equations, at first and at the last."""
_DEFECT_WEIGHTS = (0.2, 1)
"""Of the last two Chebyshev coefficients, whose sum stands for all the later ones."""
_SAFETY, _STEPPED_SAFETY = 2, 3
"""Multiples of the difference between two orders. One more step brings them closer together than to the truth."""
_LEAST_POWER = 0.02
"""A solution that falls more slowly than this power of x has not begun its tail, and cannot be extrapolated."""
_EXPONENTIAL_TREND = 0.9
"""A tail is exponential if its local power grows faster than this power of x."""
_FAR_SHORT = 100
"""A panel whose defect is this many times what is allowed needs more than one cut."""
_GRADING, _GAIN_PER_CUT = 0.4, 1.4
"""The ratio of panels towards a singularity at 0, and the logarithm of the factor that each takes off the defect."""
_SMALLEST = 1e-300
"""Keeps logarithms and quotients finite where the solution underflows."""


@cache
def _lobatto(order: int) -> Array:
    return np.array([-1, *legendre.legroots(legendre.legder([0] * (order - 1) + [1])).real, 1])


@dataclass(frozen=True)
class _Fit:
    edges: Array
    series: Array
    """The Chebyshev coefficients, one row a panel."""
    errors: Array
    """What the errors of the equations amount to on each panel."""

    def panel_of(self, points: Array) -> Array:
        return np.clip(np.searchsorted(self.edges, points, side="right") - 1, 0, len(self.series) - 1)

    def __call__(self, points: Array) -> Array:
        panel = self.panel_of(points)
        local = 2 * (points - self.edges[panel]) / np.diff(self.edges)[panel] - 1
        return chebyshev.chebval(local, self.series[panel].T, tensor=False)

    @property
    def defects(self) -> Array:
        return np.abs(self.series[:, -2:]) @ _DEFECT_WEIGHTS

    def sizes(self, edges: Array) -> Array:
        """A positive, falling guess of the solution at other edges."""
        known = np.log(np.minimum.accumulate(np.abs(self(self.edges[:-1])) + _SMALLEST))
        guess = np.interp(edges, self.edges[:-1], known) - _DROP * np.cumsum(edges >= self.edges[-1])
        return np.exp(np.maximum(guess, math.ceil(math.log(_SMALLEST))))

    def beyond(self) -> tuple[float, float]:
        """A bound on the solution at the last edge, and the power of x by which it falls there."""
        inner, outer = self(self.edges[-1] * np.array([_INWARDS**2, _INWARDS]))
        # Setting it to 0 at the edge lowers it by about a constant, which the difference of two probes is free of.
        ratio = abs(outer) / max(abs(inner - outer), _SMALLEST)
        return abs(outer) / max(1 - ratio, 1e-3), math.log(max(ratio, _SMALLEST)) / math.log(_INWARDS)


class WalkSolver:
    """The solution on [0, reach], to the relative error ``tolerance`` if the limits on size allow it."""

    def __init__(self, walk: KilledWalk, reach: float, tolerance: float) -> None:
        self._walk, self._reach, self._tolerance = walk, reach, tolerance
        edges = _with_breaks(walk.scale * _FIRST_EDGES, walk)
        sizes = 1 / (1 + edges / walk.scale)
        # Rough equations find most of the panels. A small drift magnifies their errors, and then needs finer ones.
        for self._aim in (_ROUGH_AIM, tolerance / 100, tolerance / 10_000, _FINEST_AIM):
            self._coarse = self._adapted(self._solved(edges, sizes, _COARSE))
            edges, sizes = self._coarse.edges, self._coarse.sizes(self._coarse.edges)
            if not (self._coarse.errors > tolerance / 5 * sizes[:-1])[edges[:-1] <= reach].any():
                break
        self._sizes = sizes
        solved = np.isfinite(self._coarse.series).all()
        self._fine = self._solved(self._coarse.edges, self._sizes, _FINE) if solved else None

    def __call__(self, points: Array) -> Estimate:
        if self._fine is None:
            return UNKNOWN
        (inside,) = (points < self._fine.edges[-1]).nonzero()
        found = self._estimate(self._fine, points[inside])
        if self._fine.series.shape[1] == _FINE and not found.within(self._tolerance / 2).all():
            self._aim /= 10
            self._coarse, self._fine = self._fine, self._solved(self._fine.edges, self._sizes, _FINEST)
            found = self._estimate(self._fine, points[inside])
        return UNKNOWN.spread(len(points)).put(inside, found)

    def _estimate(self, fine: _Fit, points: Array) -> Estimate:
        panel = fine.panel_of(points)
        value, shared = fine(points), fine.errors[panel] + fine.beyond()[0]
        found = Estimate(value, _SAFETY * np.abs(value - self._coarse(points)) + fine.defects[panel] + shared)
        # Next to a singular point no polynomial will do, but one more step of the walk smooths its error away.
        poor = np.flatnonzero(~found.within(self._tolerance / 2))
        for chosen in np.array_split(poor, 1 + len(poor) // 500) if poor.size else ():
            better, other = (self._stepped(fit, points[chosen]) for fit in (fine, self._coarse))
            error = better.error + _STEPPED_SAFETY * np.abs(better.value - other.value) + shared[chosen]
            found = found.improved_by(chosen, Estimate(better.value, error))
        return found

    def _stepped(self, fit: _Fit, points: Array) -> Estimate:
        order, home = fit.series.shape[1], fit.panel_of(points)
        rows = rows_at(self._walk, points, home, fit.edges, self._sizes, order, self._aim)
        return Estimate(fit(points) + rows.loss - rows.matrix @ fit.series.ravel(), rows.error)

    def _solved(self, edges: Array, sizes: Array, order: int) -> _Fit:
        widths, nodes = np.diff(edges), _lobatto(order)
        points = edges[:-1, None] + widths[:, None] * (nodes + 1) / 2
        gap = 1e-12 * np.minimum(widths, self._walk.scale)  # The solution may jump at an edge.
        points[:, 0], points[:, -1] = edges[:-1] + gap, edges[1:] - gap
        home = np.repeat(np.arange(len(widths)), order)
        matrix, loss, error = rows_at(self._walk, points.ravel(), home, edges, sizes, order, self._aim)
        units = sizes[home]
        matrix *= units
        norms = np.abs(matrix).max(axis=1, keepdims=True)
        if not (np.isfinite(norms) & (norms > 0)).all():
            return _Fit(edges, np.full(points.shape, np.nan), np.full(len(widths), np.inf))
        series, errors = np.linalg.solve(matrix / norms, np.array([loss, error]).T / norms).T * units
        return _Fit(edges, series.reshape(-1, order), np.abs(errors).reshape(-1, order).sum(axis=1))

    def _adapted(self, fit: _Fit) -> _Fit:
        before = None
        for _ in range(_MOST_ROUNDS):
            if not np.isfinite(fit.series).all():
                break
            inner, outer = self._cuts(fit), self._extension(fit, before)
            edges = _with_breaks(np.union1d(fit.edges, [*inner, *outer]), self._walk)
            if not len(fit.edges) < len(edges) <= _MOST_PANELS:
                break
            before = fit if outer else before
            fit = self._solved(edges, fit.sizes(edges), _COARSE)
        return fit

    def _wanted(self, fit: _Fit) -> float:
        """The least value of the solution that is asked for; 0 if the panels do not reach that far yet."""
        return abs(fit(np.array([self._reach]))[0]) if self._reach < _INWARDS * fit.edges[-1] else 0.0

    def _cuts(self, fit: _Fit) -> list[float]:
        """New edges in the panels whose polynomials fall short."""
        left, widths = fit.edges[:-1], np.diff(fit.edges)
        size = np.maximum(np.abs(fit.series.sum(axis=1)), 1e-3 * np.abs(fit.series[:, 0]))
        weight = np.minimum(1, 8 * widths / self._walk.scale)  # A move seldom ends in a narrow panel.
        allowed = self._tolerance * np.maximum(size, self._wanted(fit) / 10) / weight
        # No cut removes the errors of the equations, or the boundary layer that the last edge makes.
        floor = 1e-3 * fit.beyond()[0] * (left > _INWARDS**4 * fit.edges[-1]) + fit.errors + _SMALLEST
        excess, cuts = fit.defects / (allowed / 2 + floor), []
        for panel in np.flatnonzero(excess > 1):
            cuts += list(left[panel] + widths[panel] * _cut_shares(excess[panel], at_origin=panel == 0))
        return cuts

    def _extension(self, fit: _Fit, before: _Fit | None) -> list[float]:
        """New edges past the last, if the solution is not yet negligible there."""
        (bound, power), end, wanted = fit.beyond(), fit.edges[-1], self._wanted(fit)
        if bound <= self._tolerance * wanted / 10 or (bound < 1e-305 and self._reach < _INWARDS * end):
            return []
        if power < _LEAST_POWER:
            return [end * 2**k for k in range(1, 5)]
        # The power is constant in a power tail, and grows like x in an exponential one.
        trend, most = 1.0, 16
        if before is not None and before.beyond()[1] > _LEAST_POWER:
            trend = math.log(power / before.beyond()[1]) / math.log(end / before.edges[-1])
            trend, most = min(max(trend, 0), 1), 3 * len(fit.edges)
        if before is not None and trend > _EXPONENTIAL_TREND and power * (self._reach / end - 1) > _DROP * _MOST_PANELS:
            return []  # The solution is so small out there that the panels would run out first.
        # The logarithm of the factor by which the solution has still to fall.
        missing = math.log(100 / self._tolerance * (bound / wanted if wanted else 1))
        edges = [end]
        while (missing > 0 or edges[-1] * _INWARDS <= self._reach) and len(edges) <= most:
            local = power * (1 + trend / 4) * (edges[-1] / end) ** trend
            drop = _DROP if edges[-1] < 1.5 * self._reach else 1.5 * _DROP  # Less is asked of the far panels.
            stride = min(math.log(2), drop / (local + 1))
            missing -= local * stride * (edges[-1] * _INWARDS > self._reach)
            edges.append(edges[-1] * math.exp(stride))
        return edges[1:]


def _cut_shares(excess: float, *, at_origin: bool) -> Array:
    """Where to cut a panel whose defect is ``excess`` times what is allowed."""
    if excess < _FAR_SHORT:
        return np.array([0.5])
    if not at_origin:
        return np.array([0.25, 0.5, 0.75])
    return _GRADING ** np.arange(1, math.log(excess) / _GAIN_PER_CUT)


def _with_breaks(edges: Array, walk: KilledWalk) -> Array:
    """The edges with the breaks among them, and without those that all but meet a break."""
    breaks = np.array([point for point in walk.breaks if 0 < point < edges[-1]])
    merged = np.union1d(edges, breaks)
    return merged[np.diff(merged, prepend=-1) > 1e-13 * merged]
