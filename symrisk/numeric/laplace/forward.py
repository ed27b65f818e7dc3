"""Laplace transforms at complex points, of a tabulated function and of weighted data."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre, polynomial

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate, roundings_in_sum
from symrisk.numeric.panels import Curve, fit, gauss

_OCTAVES = 120
_ORDER = 20
_SERIES = 18
"""Terms of the exponential series that are exact to rounding for an argument up to 1/2."""
_NEGLIGIBLE_PANEL, _NEGLIGIBLE_DATUM = 48, 60
"""Minus the logarithm of the share of the largest term, below which a panel or a datum is dropped."""
_OSCILLATORY = 30
"""Beyond this size of s times its half width, a panel is integrated by a recurrence, which is stable only there."""


class Tabulated:
    """A function on (0, oo), fitted once, from which transforms are taken exactly panel by panel (Filon's method).

    The table spans 2^-120 to 2^120 times ``scale``. Beyond it the function is continued as a power.
    """

    def __init__(self, function: Callable[[Array], Estimate], scale: float, breaks: Sequence[float]) -> None:
        octaves = scale * 2.0 ** np.arange(-_OCTAVES, _OCTAVES + 1)
        sample = np.abs(function(octaves[_OCTAVES - 3 : _OCTAVES + 4]).value)
        edges = np.union1d(octaves, [point for point in breaks if octaves[0] < point < octaves[-1]])
        self._curve = curve = fit(function, edges, _ORDER, floor=1e-22 * scale * np.nanmax(sample))
        self._octave = np.searchsorted(octaves, curve.edges[:-1], side="right") - 1
        self._legendre = curve.values @ curve.rule.analysis.T
        self._masses = curve.values * curve.rule.weights * curve.half[:, None]
        self._series: dict[tuple[int, int], tuple[Array, Array]] = {}

    def transform(self, points: Array, order: int) -> Estimate:
        """The integral of the function times exp(-s x) less the first ``order`` terms of its Taylor series."""
        result = UNKNOWN.spread(len(points))
        sizes = np.where(points == 0, -2000, np.ceil(np.log2(np.abs(points)) / 2))
        for size in np.unique(sizes[np.isfinite(sizes)]):
            group = np.flatnonzero(sizes == size)
            for chosen in np.array_split(group, 1 + len(group) // 512):
                result = result.put(chosen, self._of_one_size(points[chosen], order))
        return result if np.iscomplexobj(points) else Estimate(result.value.real, result.error)

    def _of_one_size(self, points: Array, order: int) -> Estimate:
        curve, largest = self._curve, np.abs(points).max()
        if largest == 0:
            return Estimate(0.0, 0.0) if order else self._moment(0, 1.0, slice(0, len(curve.half)))
        cut = int(np.searchsorted(curve.edges, 0.5 / largest, side="right")) - 1
        if not 4 <= cut < len(curve.half) - 4:
            return UNKNOWN
        value, error = _filon(curve, self._legendre, cut, points)
        coefficients, errors = self._series_at(cut, order)
        ratio = -points * curve.edges[cut]
        return Estimate(value + polynomial.polyval(ratio, coefficients), error + polynomial.polyval(abs(ratio), errors))

    def _series_at(self, cut: int, order: int) -> tuple[Array, Array]:
        """Left of the cut the exponential is its Taylor series. Right of it the omitted terms are taken off."""
        if (cut, order) not in self._series:
            unit, sides = 1 / self._curve.edges[cut], (slice(cut, len(self._masses)), slice(0, cut))
            moments = np.array([self._moment(k, unit, sides[k >= order]) for k in range(order + _SERIES)])
            factors = np.array([(1 if k >= order else -1) / math.factorial(k) for k in range(order + _SERIES)])
            self._series[cut, order] = moments[:, 0] * factors, np.abs(moments[:, 1] * factors)
        return self._series[cut, order]

    def _moment(self, power: int, unit: float, panels: slice) -> Estimate:
        """The integral of (unit x)^power times the function, over panels that reach an end of the table or both."""
        masses = self._masses[panels]
        parts = np.where(masses == 0, 0, masses * (unit * self._curve.points[panels]) ** power).sum(axis=1)
        octaves = np.bincount(self._octave[panels], parts, 2 * _OCTAVES)
        value, error = parts.sum(), 3 * EPS * np.abs(parts).sum()
        for reached, (c, b, a) in (
            (panels.start == 0, octaves[:3]),
            (panels.stop == len(self._masses), octaves[:-4:-1]),
        ):
            if reached and abs(c) > EPS * abs(value) / 1000:
                rest = c * c / (b - c)
                value += rest
                error += np.abs(rest * (c / b - b / a) / (1 - c / b)) * 4 if 0 < c / b < 1 else np.inf
        return Estimate(value, error)


def _filon(curve: Curve, coefficients: Array, start: int, points: Array) -> Estimate:
    """The transform of the panels from ``start`` on."""
    slowest = points.real.min()
    ends = curve.edges[start:-1] if slowest >= 0 else curve.edges[start + 1 :]
    bounds = np.log(curve.peaks[start:] * curve.half[start:]) - slowest * ends
    if np.isneginf(bounds).all():
        return Estimate(0.0, 0.0)
    if np.isnan(bounds).any():
        return UNKNOWN
    kept = bounds > bounds.max() - _NEGLIGIBLE_PANEL
    last = np.flatnonzero(curve.peaks[start:] > 1e-290).max(initial=0)
    if (kept[last:].any() and curve.peaks[start + last] < 1e-250) or kept[-1]:
        return UNKNOWN  # The integrand still counts where the table ends or underflows.
    panels = start + np.flatnonzero(kept)
    half, left = curve.half[panels], curve.edges[panels]
    z = points[:, None] * half + 0j
    integrals = np.empty(z.shape, complex)
    near = np.abs(z) <= _OSCILLATORY
    nodes, weighted = _fine_rule()
    rows = np.broadcast_to(np.arange(len(panels)), z.shape)
    fine = coefficients[panels] @ weighted
    integrals[near] = (np.exp(-z[near][:, None] * (nodes + 1)) * fine[rows[near]]).sum(axis=1)
    integrals[~near] = _by_recurrence(z[~near], coefficients[panels][rows[~near]])
    decay = np.exp(-points[:, None] * left)
    terms = integrals * half * decay
    phase = 4 + np.abs(points[:, None] * left)
    error = (EPS * phase * np.abs(terms) + np.abs(decay) * half * curve.errors[panels] / (8 + np.abs(z))).sum(axis=1)
    return Estimate(terms.sum(axis=1), error)


@cache
def _fine_rule() -> tuple[Array, Array]:
    rule = gauss(44)
    return rule.nodes, legendre.legvander(rule.nodes, _ORDER - 1).T * rule.weights


def _by_recurrence(z: Array, coefficients: Array) -> Array:
    """The integral over [-1, 1] of exp(-z (x + 1)) times a Legendre series, for z beyond the degree."""
    far = np.exp(-2 * z)
    before = (1 - far) / z
    current = (before - 1 - far) / z
    total = coefficients[:, 0] * before + coefficients[:, 1] * current
    for n in range(1, _ORDER - 1):
        before, current = current, before + (2 * n + 1) * current / z
        total += coefficients[:, n + 1] * current
    return total


def data_transform(values: Array, weights: Array, points: Array) -> Estimate:
    """The sum of weights * exp(-s values) at each s of ``points``.

    Equally spaced points, as inversion uses, factor into a product of two small matrices.
    """
    count, slowest = len(points), points.real.min()
    kept = slowest * (values - values[0]) < _NEGLIGIBLE_DATUM
    values, weights = values[kept], weights[kept]
    step = (points[-1] - points[0]) / max(count - 1, 1)
    even = count > 16 and step.real == 0 and np.allclose(points[0] + step * np.arange(count), points, 4 * EPS, 0)
    cells = np.floor(values * np.abs(points).max())
    if count > 16 and points.any() and len(cells) > (64 if even else 3) * (1 + np.count_nonzero(np.diff(cells))):
        return _binned(values, weights, points, cells)
    width = math.isqrt(count) if even else 1
    coarse, fine = points[::width], step * np.arange(width)
    total, spread = np.zeros((len(coarse), width), points.dtype), np.zeros((len(coarse), 2))
    block = max(1, 2**20 // len(coarse))
    for start in range(0, len(values), block):
        part = values[start : start + block]
        terms = np.exp(-coarse[:, None] * part) * weights[start : start + block]
        total += terms @ np.exp(-part[:, None] * fine)
        spread += np.abs(terms) @ np.stack([np.ones(len(part)), np.abs(part)], axis=1)
    size, slope = np.repeat(spread, width, axis=0)[:count].T
    return Estimate(
        total.ravel()[:count], EPS * ((2 + roundings_in_sum(len(values))) * size + 2 * np.abs(points) * slope)
    )


def _binned(values: Array, weights: Array, points: Array, cells: Array) -> Estimate:
    """The same sum for many close values: in each cell, exp(-s value) is its Taylor series about the centre."""
    unit, starts = np.abs(points).max(), np.flatnonzero(np.diff(cells, prepend=np.nan))
    gaps, centres, terms = values * unit - cells - 0.5, (cells[starts] + 0.5) / unit, weights
    moments = np.empty((len(starts), _SERIES))
    for k in range(_SERIES):
        moments[:, k], terms = np.add.reduceat(terms, starts), terms * gaps / (k + 1)
    sizes = np.add.reduceat(np.abs(weights), starts)
    result = UNKNOWN.spread(len(points))
    for index in np.array_split(np.arange(len(points)), 1 + len(points) * len(starts) // 2**20):
        waves = np.exp(-points[index, None] * centres)
        total = polynomial.polyval(-points[index] / unit, (waves @ moments).T, tensor=False)
        size, slope = (np.abs(waves) @ np.stack([sizes, sizes * np.abs(centres)], axis=1)).T
        result = result.put(index, Estimate(total, EPS * (6 * size + 2 * np.abs(points[index]) * slope)))
    return result
