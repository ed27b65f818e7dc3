"""The probability that a standard Brownian motion reaches a polygon whose sides take one unit of time each."""

from __future__ import annotations

import numpy as np

from symrisk.numeric.estimate import EPS, TINY, Array, Estimate
from symrisk.numeric.panels import gauss, nodes_between

_OUT_OF_REACH = 39.0
"""Standard deviations past which a normal tail underflows."""
_RULES = ((17, 9.0), (15, 8.0))
"""The nodes of a panel and the standard deviations that are covered: for the result, and for its error."""
_PANEL_WIDTH = 4.5
"""In standard deviations of one side."""
_ROUNDINGS_PER_SIDE = 100


def crossing(distances: Array, rises: Array) -> Estimate:
    """From each distance below the first corner. ``rises`` are the differences of the corners."""
    heights, times = np.cumsum(rises), np.arange(1, len(rises) + 1)
    live = (distances > 0) & (distances < (_OUT_OF_REACH * np.sqrt(times) - heights).max())
    fine, coarse = np.zeros((2, len(distances)))
    if live.any():
        fine[live], coarse[live] = (_backwards(distances[live], rises, *rule) for rule in _RULES)
    # A normal tail is as inexact as its exponent.
    roundings = _ROUNDINGS_PER_SIDE * len(rises) + 4 * np.abs(np.log(fine + TINY))
    return Estimate(np.where(distances <= 0, 1, fine), np.abs(fine - coarse) + roundings * EPS * fine)


def _backwards(distances: Array, rises: Array, order: int, reach: float) -> Array:
    """Each corner in turn: cross on the next side, or survive it and cross later. All terms are positive."""
    heights, count, rule = np.cumsum(rises), len(rises), gauss(order)
    pull = np.minimum(np.maximum((distances.max() + heights) / np.arange(1, count + 1), 0).max(), _OUT_OF_REACH)
    points, masses = np.zeros(0), np.zeros(0)
    for corner in range(count - 1, 0, -1):
        visited = distances.max() + heights[corner - 1] + reach * np.sqrt(corner)
        fatal = (_OUT_OF_REACH * np.sqrt(np.arange(1, count - corner + 1)) - np.cumsum(rises[corner:])).max()
        lowest = distances.min() + heights[corner - 1] - reach * np.sqrt(corner) - pull * corner
        start = max(lowest, 0)
        near = 2.0 ** -np.arange(np.log2(2 + np.abs(rises[corner - 1 : corner + 1]).max() + pull) + 1)
        edges = start + np.union1d(np.arange(0, max(min(visited, fatal) - start, 0) + 5, _PANEL_WIDTH), near)
        nodes = nodes_between(edges[:-1], edges[1:], rule).ravel()
        weights = (np.diff(edges)[:, None] / 2 * rule.weights).ravel()
        points, masses = nodes, weights * _one_side(nodes, rises[corner], points, masses, reach + pull)
    return _one_side(distances, rises[0], points, masses, reach + pull)


def _one_side(distances: Array, rise: float, points: Array, masses: Array, reach: float) -> Array:
    from scipy.special import erfc, erfcx

    ahead, mirrored = (distances + rise) / np.sqrt(2), (distances - rise) / np.sqrt(2)
    image = np.where(
        mirrored > 0, np.exp(-(ahead**2)) * erfcx(mirrored), np.exp(-2 * distances * rise) * erfc(mirrored)
    )
    found = (erfc(ahead) + image) / 2
    first, last = (np.searchsorted(points, distances + rise + side * reach) for side in (-1, 1))
    window = np.arange((last - first).max())
    for rows in np.array_split(np.arange(len(distances)), 1 + len(distances) // 2000):
        index = first[rows, None] + window
        there, weights = points.take(index, mode="clip"), masses.take(index, mode="clip") * (index < len(points))
        here = distances[rows, None]
        density = np.exp(-((there - here - rise) ** 2) / 2) * -np.expm1(-2 * here * there)
        found[rows] += (density * weights).sum(axis=1) / np.sqrt(2 * np.pi)
    return found
