"""The first time at which a Brownian motion, run on a clock k(t), reaches a smooth boundary y + g(t).

Its density solves f(t) = F(t) - int_0^t K(t, s) f(s) ds, where F is the density of reaching the tangent at t. The
kernel does not depend on y, so the adjoint equation is solved once. Each y then costs one integral of F against that
solution, which keeps its relative accuracy in any tail.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.panels import Curve, defect, gauss, nodes_between
from symrisk.numeric.quadrature import integrate

_MOST_PANELS = 150
_ORDERS = (12, 15)
"""The nodes of a panel in the two solutions, whose difference gives the error."""
_OUT_OF_REACH = 42
"""Standard deviations past which a normal density underflows."""
_RATE_ACCURACY = 1e-10
"""The relative defect allowed in the rates of the clock and of the boundary, at the lower order."""
_STEEPEST = 50
"""Standard deviations by which the boundary may move within a panel."""
_ROUNDING = 5e-13
"""The relative error of the adjoint solution that both orders may share."""


@dataclass(frozen=True)
class Boundary:
    clock: Callable[[Array], Array]
    rise: Callable[[Array], Array]
    """g, which is 0 at time 0."""
    clock_rate: Callable[[Array], Array]
    rise_rate: Callable[[Array], Array]
    breaks: Sequence[float]


def crossing(boundary: Boundary, distances: Array, horizon: float, density: bool, tolerance: float) -> Estimate:
    """The probability of a crossing by the horizon from each positive distance, or the density there."""
    edges, best = _mesh(boundary, distances.min(), horizon, density), UNKNOWN.spread(len(distances))
    for _ in range(3):
        if len(edges) > _MOST_PANELS:
            break
        coarse, fine = (_Grid(boundary, edges, order).crossing(distances, density, tolerance) for order in _ORDERS)
        error = fine.error + 2 * np.abs(fine.value - coarse.value) + _ROUNDING * np.abs(fine.value)
        best = best.improved_by(np.arange(len(distances)), Estimate(fine.value, error))
        if best.within(tolerance).all() or not np.isfinite(error).any():
            break
        edges = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
    return best


def _mesh(boundary: Boundary, distance: float, horizon: float, density: bool) -> Array:
    """From a time that is too early for a crossing, and graded towards the horizon, where the adjoint is singular."""
    early = horizon / 4.0 ** np.arange(1, 80)
    reachable = ~(distance + np.minimum(boundary.rise(early), 0) > _OUT_OF_REACH * np.sqrt(boundary.clock(early)))
    early = early[: np.flatnonzero(reachable).max(initial=-1) + 2]
    late = horizon * (1 - 3.0 ** -np.arange(1, 17 if density else 11))
    breaks = np.array([point for point in boundary.breaks if early[-1] < point < horizon])
    before = (breaks[:, None] * (1 - np.append(0, 4.0 ** -np.arange(1, 8)))).ravel()
    edges, rule = np.unique(np.concatenate([early, late, before[before > early[-1]], [horizon]])), gauss(_ORDERS[0])
    while len(edges) <= _MOST_PANELS:
        nodes, widths = nodes_between(edges[:-1], edges[1:], rule), np.diff(edges)
        pace, slope = (rate(nodes.ravel()).reshape(nodes.shape) for rate in (boundary.clock_rate, boundary.rise_rate))
        steep = np.abs(slope).max(axis=1)
        poor = defect(pace, rule) > _RATE_ACCURACY * pace.min(axis=1)
        poor |= defect(slope, rule) > _RATE_ACCURACY * (steep + np.sqrt(pace.min(axis=1) / widths))
        poor |= steep * widths > _STEEPEST * np.sqrt(np.cumsum(pace @ rule.weights * widths / 2))
        if not poor.any():
            break
        edges = np.union1d(edges, (edges[:-1] + widths / 2)[poor])
    return edges


class _Primitive:
    """The integral of a rate, kept by panel so that short differences are accurate."""

    def __init__(self, rate: Callable[[Array], Array], start: float, edges: Array, order: int) -> None:
        rule, nodes = gauss(order), nodes_between(edges[:-1], edges[1:], gauss(order))
        self.rates = rate(nodes.ravel()).reshape(nodes.shape)
        so_far = self.rates @ chebyshev.chebval(rule.nodes, chebyshev.chebint(rule.chebyshev, lbnd=-1))
        self.means = so_far / (rule.nodes + 1)
        """The mean rate from the start of the panel to each node."""
        masses = self.rates @ rule.weights * np.diff(edges) / 2
        self.between = np.cumsum(np.triu(np.tile(np.append(0, masses), (len(edges), 1)), 1), axis=1)
        """At [I, J], the integral from edge I to a later edge J."""
        self.at_edges = start + self.between[0]
        self.heads = self.means * np.diff(edges)[:, None] * (rule.nodes + 1) / 2


class _Grid:
    def __init__(self, boundary: Boundary, edges: Array, order: int) -> None:
        self._edges, self._widths, self._rule = edges, np.diff(edges), gauss(order)
        self._k = _Primitive(boundary.clock_rate, boundary.clock(edges[:1])[0], edges, order)
        self._g = _Primitive(boundary.rise_rate, boundary.rise(edges[:1])[0], edges, order)

    def _read(self, panels: Array, offsets: Array) -> tuple[Array, list[Array]]:
        """For rows of points: the Lagrange polynomials, and the two rates and their integrals within the panel."""
        basis = self._rule.basis(2 * offsets / self._widths[panels, None] - 1)
        tables = np.stack([self._k.rates, self._g.rates, self._k.means, self._g.means], axis=-1)[panels]
        pace, slope, *means = np.moveaxis(basis @ tables, -1, 0)
        return basis, [pace, slope, *(mean * offsets for mean in means)]

    def _adjoint(self, density: bool) -> Array:
        """The r with r(s) + int_s^T K(t, s) r(t) dt = 1, or for the density -K(T, s)."""
        rule, count, k, g = self._rule, len(self._widths), self._k, self._g
        order = len(rule.nodes)
        matrix, known = np.zeros((count, order, count, order)), np.ones((count, order))
        narrow = (k.rates / (g.rates**2 + 1e-300)).min(axis=1)
        for own in range(count):
            starts = self._edges[own:] - self._edges[own] - self._widths[own] * (rule.nodes[:, None] + 1) / 2
            lags = narrow[own] * 4.0 ** np.arange(-1, 6)
            cuts = np.sort(np.clip(np.hstack([starts, np.tile(lags, (order, 1))]), 0, starts[:, -1:]), axis=1)
            rows, places = np.nonzero(np.diff(cuts, axis=1) > 0)
            low, high = cuts[rows, places], cuts[rows, places + 1]
            ahead = (starts[rows] <= low[:, None]).sum(axis=1) - 1
            roots = nodes_between(np.sqrt(low), np.sqrt(high), rule)  # The kernel is smooth in the root of the lag.
            basis, (pace, slope, clock, rise) = self._read(own + ahead, roots**2 - starts[rows, ahead, None])
            clock += (k.between[own, own + ahead] - k.heads[own, rows])[:, None]
            rise += (g.between[own, own + ahead] - g.heads[own, rows])[:, None]
            weights = roots * rule.weights * (np.sqrt(high) - np.sqrt(low))[:, None]
            parts = np.einsum("ij,ijk->ik", np.where(clock > 0, _tangent(pace, slope, clock, rise), 0) * weights, basis)
            np.add.at(matrix[own], (rows, own + ahead), parts)
        if density:
            _, (pace, slope, *_) = self._read(np.array([count - 1]), self._widths[-1:, None])
            known = -_tangent(pace, slope, k.between[:-1, -1:] - k.heads, g.between[:-1, -1:] - g.heads)
        matrix = matrix.reshape(known.size, -1) + np.eye(known.size)
        if not np.isfinite(matrix).all():
            return np.full(known.shape, np.nan)
        found = np.zeros(known.size)
        for own in reversed(range(count)):
            block = slice(own * order, (own + 1) * order)
            found[block] = np.linalg.solve(matrix[block, block], known[own] - matrix[block] @ found)
        return found.reshape(known.shape)

    def crossing(self, distances: Array, density: bool, tolerance: float) -> Estimate:
        adjoint, k, g, found = self._adjoint(density), self._k, self._g, UNKNOWN.spread(len(distances))
        if not np.isfinite(adjoint).all():
            return found
        tables = (adjoint, k.rates, g.rates, k.means, g.means)
        curves = [Curve(self._edges, table, np.zeros(len(table))) for table in tables]
        for part in np.array_split(np.arange(len(distances)), 1 + len(distances) // 500):
            found = found.put(part, self._integral(curves, distances[part], tolerance))
        if not density:
            return found
        _, (pace, slope, *_) = self._read(np.array([len(adjoint) - 1]), self._widths[-1:, None])
        direct = _tangent(pace[0], slope[0], k.at_edges[-1], distances + g.at_edges[-1])
        return Estimate(found.value + direct, found.error + 1e-12 * np.abs(direct))

    def _integral(self, curves: list[Curve], distances: Array, tolerance: float) -> Estimate:
        k, g = self._k, self._g
        heights, clocks = g.at_edges[:-1, None] + g.heads, k.at_edges[:-1, None] + k.heads
        scores = np.maximum(np.sqrt(((distances[:, None, None] + heights) ** 2 / clocks).min(axis=2)) - 8, 0)
        # A panel counts unless the boundary is many standard deviations further off there than at its nearest.
        starts, panels = np.nonzero(scores < np.minimum(scores.min(axis=1, keepdims=True) + 12, 40))

        def integrand(times: Array, which: Array) -> Estimate:
            here = panels[which]
            weight, pace, slope, clock, rise = (curve.on_panels(here, times) for curve in curves)
            clock = k.at_edges[here] + clock * (times - self._edges[here])
            height = distances[starts[which]] + g.at_edges[here] + rise * (times - self._edges[here])
            value = weight * _tangent(pace, slope, clock, height)
            exponent_size = (height**2 + np.abs(height * g.at_edges[here])) / clock
            return Estimate(value, np.abs(value) * 20 * EPS * (1 + exponent_size))

        parts = integrate(integrand, self._edges[panels], self._edges[panels + 1], np.ones(len(panels)), tolerance / 10)
        return Estimate(*(np.bincount(starts, part, len(distances)) for part in parts))


def _tangent(pace: Array, slope: Array, clock: Array, height: Array) -> Array:
    """The density of first reaching the line that has this height at this clock, and the slope slope/pace."""
    return (pace * height / clock - slope) * np.exp(-(height**2) / (2 * clock) - np.log(2 * np.pi * clock) / 2)
