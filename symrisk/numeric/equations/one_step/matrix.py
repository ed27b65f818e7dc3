"""The one-step equation of a walk that may be lost, as a matrix that acts on piecewise Chebyshev series.

From x >= 0 the walk is lost with probability g(x), and otherwise moves by d >= -x. The probability f that it is ever
lost solves  g(x) f(x) - E[f(x + d) - f(x); not lost] = g(x).  Written with differences, the equation keeps its digits
where x is so large that one step hardly changes f, and a step of 0 need not be mentioned.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from symrisk.numeric.estimate import EPS, Array, Estimate
from symrisk.numeric.panels import gauss, nodes_between
from symrisk.numeric.quadrature import gauss_error

Density = Callable[[Array, Array, float], Estimate]

_NODES = 16
_ROUGH = 1e-2
"""The relative error to which a density is worked out at first, to see whether it counts."""
_NEGLIGIBLE_MASS, _NEGLIGIBLE_SHARE = 1e-17, 1e-18
"""Both are below one rounding: the mass of the moves beyond the last, and the share of a segment that is dropped."""
_MOST_HALVINGS = 50
_MOST_SEGMENTS = 400_000


@dataclass(frozen=True)
class KilledWalk:
    loss: Callable[[Array], Estimate]
    """g(x)."""
    density: Density | None
    """Of the move d from x, for a walk that is not lost. Its third argument is the relative error to aim for."""
    kinks: Callable[[Array], Array]
    """The moves at which the density is not smooth, one row for each x."""
    atoms: Callable[[Array], tuple[Array, Array]]
    """The moves that have a probability of their own, and those probabilities, one row for each x."""
    scale: float
    """The rough size of a move."""
    breaks: Sequence[float] = ()
    """The points at which f is not smooth."""


class Rows(NamedTuple):
    matrix: Array
    loss: Array
    error: Array
    """What quadrature and the errors of the inputs may add to each equation."""


class _Moves(NamedTuple):
    """Groups of moves that start from one point and end in one panel; the panel after the last is 'beyond'."""

    row: Array
    panel: Array
    moves: Array
    masses: Array


def rows_at(
    walk: KilledWalk, points: Array, home: Array, edges: Array, sizes: Array, order: int, tolerance: float
) -> Rows:
    """The equations at points in the panels ``home``, with f = 0 beyond the edges. ``sizes`` guesses f at those."""
    loss, error = walk.loss(points).spread(len(points))
    matrix, staying = np.zeros((len(points), len(edges), order)), loss.copy()
    half = np.diff(edges, append=np.inf) / 2
    here = (points - edges[home]) / half[home] - 1
    groups = [_atoms(walk, points, edges)]
    if walk.density:
        quadrature = _Quadrature(walk, walk.density, points, home, edges, sizes)
        groups.append(quadrature.moves(loss, tolerance))
        error += quadrature.error
    for row, panel, moves, masses in groups:
        near = panel == home[row]
        at, steps = here[row[near], None], moves[near] / half[panel[near], None]
        np.subtract.at(matrix, (row[near], panel[near]), _differences(at, steps, masses[near], order))
        row, panel, moves, masses = (part[~near] for part in (row, panel, moves, masses))
        there = np.clip(((points[row] - edges[panel])[:, None] + moves) / half[panel, None] - 1, -1, 1)
        np.subtract.at(matrix, (row, panel), chebyshev_moments(there, masses, order))
        staying += np.bincount(row, masses.sum(axis=1), len(points))
    matrix[np.arange(len(points)), home] += staying[:, None] * chebyshev.chebvander(here, order - 1)
    return Rows(matrix[:, :-1].reshape(len(points), -1), loss, error)


def chebyshev_moments(at: Array, masses: Array, order: int) -> Array:
    """The sums of mass T_n(at) along each row."""
    before, current, sums = masses, masses * at, [masses.sum(axis=1)]
    for _ in range(order - 1):
        sums.append(current.sum(axis=1))
        before, current = current, 2 * at * current - before
    return np.array(sums).T


def _differences(at: Array, steps: Array, masses: Array, order: int) -> Array:
    """The sums of mass (T_n(at + step) - T_n(at)), by a recurrence that never subtracts the two."""
    plain, weighted, twice = chebyshev.chebvander(at, order - 1), masses * steps, 2 * (at + steps)
    before, current, sums = np.zeros_like(steps), weighted, [np.zeros(len(steps))]
    for n in range(1, order):
        sums.append(current.sum(axis=1))
        before, current = current, twice * current + 2 * plain[..., n] * weighted - before
    return np.array(sums).T


def _atoms(walk: KilledWalk, points: Array, edges: Array) -> _Moves:
    moves, masses = walk.atoms(points)
    row, which = masses.nonzero()
    moves, masses = moves[row, which], masses[row, which]
    panel = np.maximum(np.searchsorted(edges, points[row] + moves, side="right") - 1, 0)
    panel -= (panel > 0) & (moves < edges[panel] - points[row])  # The sum may have been rounded up to an edge.
    panel += (panel < len(edges) - 1) & (moves >= edges[np.minimum(panel + 1, len(edges) - 1)] - points[row])
    return _Moves(row, panel, moves[:, None], masses[:, None])


class _Quadrature:
    """Gauss rules over the moves from each point, cut at panel edges and kinks and halved where that matters to f."""

    def __init__(
        self,
        walk: KilledWalk,
        density: Density,
        points: Array,
        home: Array,
        edges: Array,
        sizes: Array,
    ) -> None:
        self._walk, self._density, self._points, self._edges, self._sizes = walk, density, points, edges, sizes
        self._widths = np.maximum(np.diff(edges)[home], walk.scale)
        self.error = np.zeros(len(points))

    def _reach(self) -> Array:
        """Moves that grow geometrically for as long as there is mass beyond them."""
        ladder = self._walk.scale * 4.0 ** np.arange(-1, 100)
        starts = np.repeat(self._points[[0, len(self._points) // 2, -1]], len(ladder))
        mass = np.abs(self._density(starts, np.tile(ladder, 3), _ROUGH).value).reshape(3, -1).max(axis=0) * ladder
        (alive,) = (mass * np.minimum(ladder, self._edges[-1]) > _NEGLIGIBLE_MASS * self._walk.scale).nonzero()
        return ladder[: max(alive.max(initial=0), 1) + 2]

    def _segments(self) -> tuple[Array, Array, Array, Array]:
        points, edges, up = self._points[:, None], self._edges, self._reach()
        down = -self._walk.scale * 4.0 ** np.arange(0, np.log2(max(edges[-1] / self._walk.scale, 2)) / 2)
        kinks = self._walk.kinks(self._points)
        cuts = np.hstack([edges - points, np.tile([*down, 0, *up], (len(points), 1)), kinks])
        rank = np.argsort(cuts, axis=1, kind="stable")
        panel = np.cumsum(rank < len(edges), axis=1)[:, :-1] - 1
        top = kinks[np.isfinite(kinks)].max(initial=up[-1])
        cuts = np.clip(np.take_along_axis(cuts, rank, axis=1), -points, top)
        row, place = (cuts[:, 1:] > cuts[:, :-1]).nonzero()
        return row, panel[row, place], cuts[row, place], cuts[row, place + 1]

    def _importance(self, row: Array, low: Array, high: Array) -> Array:
        """How much f may change over a move between ``low`` and ``high``."""
        lowest = np.maximum(self._points[row] + np.minimum(low, 0), 0)
        size = self._sizes[np.searchsorted(self._edges, lowest, side="right") - 1]
        return size * np.minimum(1, np.maximum(-low, high) / self._widths[row])

    def _table(self, row: Array, moves: Array, tolerance: float) -> list[Array]:
        found = self._density(np.repeat(self._points[row], _NODES), moves.ravel(), tolerance)
        return [part.reshape(moves.shape) for part in found.spread(moves.size)]

    def moves(self, loss: Array, tolerance: float) -> _Moves:
        rule, count, found = gauss(_NODES), len(loss), []
        (row, panel, low, high), total = self._segments(), loss.copy()
        for halvings in range(_MOST_HALVINGS + 1):
            moves, half = nodes_between(low, high, rule), (high - low) / 2
            (values, errors), weight = self._table(row, moves, _ROUGH), half * self._importance(row, low, high)
            part = weight * (np.abs(values) @ rule.weights)
            whole = (total + np.bincount(row, part, count))[row]
            poor = weight * (errors @ rule.weights) > tolerance * whole
            if poor.any():  # A costly density is worked out with care only where it counts.
                values[poor], errors[poor] = self._table(row[poor], moves[poor], tolerance)
            noise, defect = weight * (errors @ rule.weights), weight * gauss_error(values, rule)
            split = (defect > tolerance * whole + 4 * noise) & (half > 1e3 * EPS * np.maximum(-low, high))
            split &= halvings < _MOST_HALVINGS and len(row) < _MOST_SEGMENTS
            kept = ~split & ~(part <= _NEGLIGIBLE_SHARE * whole)
            found.append((row[kept], panel[kept], moves[kept], values[kept] * rule.weights * half[kept, None]))
            total += np.bincount(row[kept], part[kept], count)
            self.error += np.bincount(row[kept], (defect + noise)[kept], count)
            if not split.any():
                break
            row, panel, centre = np.tile(row[split], 2), np.tile(panel[split], 2), (low + half)[split]
            low, high = np.append(low[split], centre), np.append(centre, high[split])
        return _Moves(*(np.concatenate(parts) for parts in zip(*found, strict=True)))
