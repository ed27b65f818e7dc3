"""Poisson mixtures of the convolution powers of a density, for many points and many Poisson means at once.

Convolution with the density is one matrix on piecewise polynomials. All its terms are positive, so the powers keep
their relative accuracy in any tail.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from symrisk.numeric.equations.one_step.matrix import chebyshev_moments
from symrisk.numeric.estimate import UNKNOWN, Array, Estimate
from symrisk.numeric.panels import Curve, fit, gauss, nodes_between

Function = Callable[[Array], Estimate]

MOST_MEAN = 300
_ORDER, _NODES = 16, 10
_ACCURACY = 1e-11
"""The relative error of the table of the density. Each convolution adds it once more."""
_MOST_KINKS = 25
"""Sums of breaks that become edges."""
_MOST_PANELS = 300


class DensityConvolution:
    """The map from g to the integral of density(y - v) g(v) over 0 < v < y, on [0, reach]."""

    def __init__(self, density: Function, scale: float, breaks: Sequence[float], reach: float) -> None:
        def loosened(points: Array) -> Estimate:
            value, error = density(points)
            return Estimate(value, error + _ACCURACY * np.abs(value))

        kinks = np.unique([point for point in breaks if 0 < point < reach])
        ladder = np.append(reach / 2.0 ** np.arange(math.ceil(math.log2(reach / scale)) + 1), 0)
        self._density = fit(loosened, np.union1d(ladder, kinks), _ORDER, _ACCURACY / 10)
        sums = kinks
        while kinks.size:
            more = np.union1d(sums, sums[:, None] + kinks).round(12 - int(np.log10(reach)))
            if len(more) >= _MOST_KINKS:
                break
            sums = np.unique(more)
        self.edges = np.union1d(self._density.edges, sums[sums < reach])
        self.scale, self.points = scale, nodes_between(self.edges[:-1], self.edges[1:], gauss(_ORDER))
        self.matrix = None
        if len(self.edges) <= _MOST_PANELS:
            chunks = np.array_split(self.points.ravel(), 1 + len(self.edges) ** 2 // 150)
            self.matrix = np.vstack([self._rows(chunk) for chunk in chunks])

    def _rows(self, totals: Array) -> Array:
        """Each half of the range is integrated in its own small variable, which is never found by subtraction."""
        density, rule = self._density, gauss(_NODES)
        table = Curve(self.edges, self.points, self.edges[1:])
        rows = np.zeros((len(totals), len(self.points), _ORDER))
        cuts = np.hstack([np.tile(self.edges, (len(totals), 1)), totals[:, None] - self.edges, totals[:, None] / 2])
        cuts = np.sort(np.clip(cuts, 0, totals[:, None] / 2), axis=1)
        row, place = (cuts[:, 1:] > cuts[:, :-1]).nonzero()
        low, high = cuts[row, place], cuts[row, place + 1]
        small = nodes_between(low, high, rule)
        weights, large = rule.weights * (high - low)[:, None] / 2, totals[row, None] - small
        for lag, at in ((small, large), (large, small)):
            panel = table.panel_of(at[:, _NODES // 2])
            masses = weights * density.on_panels(density.panel_of(lag[:, _NODES // 2, None]), lag)
            local = (at - self.edges[panel, None]) / table.half[panel, None] - 1
            np.add.at(rows, (row, panel), chebyshev_moments(local, masses, _ORDER))
        return rows.reshape(len(totals), -1)


class PoissonMixture:
    """The sum of P(N = n) g_n, n >= 1. g_1 is ``first``, and g_(n+1) is density * g_n, plus g_1 if ``renewed``."""

    def __init__(self, convolution: DensityConvolution, first: Function, renewed: bool) -> None:
        self._convolution, self._renewed = convolution, renewed
        value, error = first(convolution.points.ravel())
        self._first, self._noise = value, error.reshape(convolution.points.shape).max(axis=1)
        self._series = [self._analysed(value)]

    @staticmethod
    def _analysed(values: Array) -> Array:
        return values.reshape(-1, _ORDER) @ gauss(_ORDER).chebyshev.T

    def __call__(self, points: Array, means: Array) -> Estimate:
        convolution, edges, top = self._convolution, self._convolution.edges, means.max(initial=0)
        if convolution.matrix is None or not top <= MOST_MEAN:
            return UNKNOWN
        usual = top + 10 * math.sqrt(top) + 15  # Ten standard deviations of the count.
        for_tail = min(4 * math.sqrt(top * edges[-1] / convolution.scale), 150)  # A light tail is made of many terms.
        count = int(usual + for_tail)
        while len(self._series) < count:
            later = convolution.matrix @ self._series[-1].ravel() + self._renewed * self._first
            self._series.append(self._analysed(later))
        series, found = np.array(self._series[:count]), UNKNOWN.spread(len(points))
        panels = np.clip(np.searchsorted(edges, points, side="right") - 1, 0, len(edges) - 2)
        for panel in np.unique(panels):
            (chosen,) = (panels == panel).nonzero()
            local = 2 * (points[chosen] - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
            found = found.put(chosen, _mixed(series[:, panel], local, means[chosen], self._noise[panel]))
        return found


def _mixed(series: Array, local: Array, means: Array, noise: float) -> Estimate:
    """The mixture on one panel, whose row n - 1 of ``series`` is g_n."""
    counts = np.arange(1, len(series) + 1)
    bounds = np.cumprod(means.max() / counts) * np.abs(series).sum(axis=1)
    used = min(int(np.flatnonzero(bounds >= 1e-17 * bounds.max()).max(initial=0)) + 2, len(series))
    weights, chance = np.empty((used, len(means))), np.exp(-means)
    for n in range(used):  # Several times quicker than a cumulative product down the columns.
        chance = np.multiply(chance, means / (n + 1), out=weights[n])
    value = (chebyshev.chebvander(local, _ORDER - 1).T * (series[:used].T @ weights)).sum(axis=0)
    defects = np.abs(series[:used, -2:]).sum(axis=1) / 2 + noise
    left_out = weights[-1] * np.abs(series[used - 1]).sum()
    return Estimate(value, defects @ weights + _ACCURACY * (1 + means) * np.abs(value) + left_out)
