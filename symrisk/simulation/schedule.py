"""A force of interest and a ruin level that change with time, and a premium that changes with the surplus."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.abc import t, x
from symrisk.errors import ParameterError
from symrisk.numeric.estimate import Array
from symrisk.numeric.panels import fit, gauss, nodes_between
from symrisk.simulation.tabulating import function_of
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.evaluation.tree import symbols_of

TOLERANCE = 1e-5
"""How far the accumulated force, and the level as a share of the capital, may be off within a cell."""

_MOST_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class Schedule:
    """Cells of time, on each of which the force is its mean and the level is a straight line. The last has no end."""

    starts: Array
    forces: Array
    levels: Array
    slopes: Array

    @property
    def ends(self) -> Array:
        return np.append(self.starts[1:], np.inf)

    @property
    def is_fixed(self) -> bool:
        return len(self.starts) == 1 and not self.slopes.any()


def schedule_of(force: sp.Expr, level: sp.Expr, horizon: float, duration: float, money: float) -> Schedule:
    """``duration`` and ``money`` are rough units. Without a horizon the cells end when nothing later can matter."""
    if not symbols_of(force) and not symbols_of(level):
        return Schedule(*np.array([[0.0], [number_of(force)], [number_of(level)], [0.0]]))
    functions = [function_of(part, t) for part in (force, level)]
    pieces: list[tuple[Array, Array, Array, Array]] = []
    start, accumulated = 0.0, 0.0
    for end in [horizon] if horizon < math.inf else duration * 2.0 ** np.arange(48):
        left, right = np.linspace(start, end, 33)[:-1], np.linspace(start, end, 33)[1:]
        while left.size:
            limits.require_within(
                sum(len(part[0]) for part in pieces) + len(left), _MOST_CELLS, "the steps of a force or level"
            )
            times = np.column_stack([left + 1e-18 * right, nodes_between(left, right, gauss(4)), right])
            forces, levels = (function(times.ravel()).value.reshape(times.shape) for function in functions)
            if np.iscomplexobj(forces + levels) or not np.isfinite(forces + levels).all():
                raise ParameterError(f"The force and the level must be finite and real up to t = {end:g}.")
            slopes, means = (levels[:, -1] - levels[:, 0]) / (right - left), forces[:, 1:-1] @ gauss(4).weights / 2
            bend = np.abs(levels - levels[:, :1] - slopes[:, None] * (times - left[:, None])).max(axis=1)
            done = np.ptp(forces, axis=1) * (right - left) <= 8 * TOLERANCE
            done &= bend <= TOLERANCE * (money + np.abs(levels[:, 0]) * (horizon == math.inf) / 10)
            done |= right - left < 1e-12 * end
            pieces.append((left[done], means[done], levels[done, 0], slopes[done]))
            accumulated += means[done] @ (right - left)[done]
            middle = (left + right)[~done] / 2
            left, right = np.append(left[~done], middle), np.append(middle, right[~done])
        if accumulated > 60 or np.abs(levels).max() > 1e9 * money:
            break
        start = end
    starts, forces, levels, slopes = (np.concatenate(column) for column in zip(*pieces, strict=True))
    rank = np.argsort(starts)
    starts, forces, levels, slopes = starts[rank], forces[rank], levels[rank], slopes[rank]
    same = np.isclose(forces[1:], forces[:-1], 1e-12, 0) & np.isclose(slopes[1:], slopes[:-1], 1e-9, 0)
    kept = np.append(True, ~same)
    return Schedule(starts[kept], forces[kept], levels[kept], slopes[kept])


@dataclass(frozen=True, eq=False)
class PremiumPath:
    """The path between claims under a premium that depends on the surplus: the time at which it reaches each height."""

    heights: Array
    times: Array

    def moved(self, surplus: Array, duration: Array) -> Array:
        return np.interp(np.interp(surplus, self.heights, self.times) + duration, self.times, self.heights)

    def premium(self, surplus: Array) -> Array:
        cells = np.clip(np.searchsorted(self.heights, surplus), 1, len(self.heights) - 1)
        return (self.heights[cells] - self.heights[cells - 1]) / (self.times[cells] - self.times[cells - 1])


def premium_path_of(premium: sp.Expr, scale: float) -> PremiumPath:
    y = sp.Dummy("y", positive=True)
    slowness = function_of(1 / premium.xreplace({x: y}), y)
    edges = scale * 2.0 ** np.arange(-36, 61)
    curve = fit(slowness, edges[: max(np.count_nonzero(slowness(edges).value > 1e-100), 38)], order=8)
    heights = np.unique(curve.edges[:-1, None] + 2 * curve.half[:, None] * np.arange(32) / 32)
    nodes = nodes_between(heights[:-1], heights[1:], gauss(2))
    steps = slowness(nodes.ravel()).value.reshape(nodes.shape).mean(axis=1) * np.diff(heights)
    if not (steps >= 0).all():
        raise ParameterError(f"The premium must be positive, but is not near x = {heights[np.argmin(steps >= 0)]:.3g}.")
    anchor = np.searchsorted(heights, scale)  # Counted from here, the times keep their digits at both ends.
    times = np.concatenate([-steps[:anchor][::-1].cumsum()[::-1], [0.0], steps[anchor:].cumsum()])
    kept = np.isfinite(times) & np.append(True, np.diff(times) > 0)
    return PremiumPath(heights[kept], times[kept])
