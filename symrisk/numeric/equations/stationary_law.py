"""The stationary law of a storage process, which jumps up and is released at a rate that depends on its level.

Its density is proportional to the g that solves  diffusion g' + rate g = kernel + kernel * g,  beside an atom of 1 at
0. With diffusion there is no atom and no lone kernel, and g(0) = 1. Tails are summed from the far end, so they keep
their relative accuracy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from symrisk.numeric.equations.volterra import Function, March, VolterraEquation, two_marches
from symrisk.numeric.estimate import NEGLIGIBLE, UNKNOWN, Array, Estimate
from symrisk.numeric.panels import Curve

_GRID = 2.0 ** np.arange(-160, 60, 1 / 16)
_UNIT = 1e60
"""The solution starts this large, so that a tail of 1e-300 is far from underflow in any unit of measure."""
_NEGLIGIBLE_TAIL = 1e-15
"""The march ends when the mass beyond it is this share of the smallest tail that is asked for."""
_MANY_JUMPS, _FEW_JUMPS = 40, 1e-14
"""Jumps expected on the way down through a stretch: so many that it is not passed, or too few to count."""


@dataclass(frozen=True)
class StorageProcess:
    kernel: Function
    """The rate of jumps larger than x."""
    rate: Function
    diffusion: float
    inflow: float
    """The integral of the kernel."""
    scale: float
    breaks: Sequence[float]


class StationaryLaw:
    """Two marches of different orders, continued until what lies beyond them is negligible."""

    def __init__(self, process: StorageProcess) -> None:
        self._process, grid = process, process.scale * _GRID
        rates = process.rate(grid).value
        self._legal = bool(process.diffusion) or not (rates <= 0).any()
        self._rises_until = grid[rates < process.inflow].max(initial=0) if np.isfinite(process.inflow) else 0.0
        vanishes = not process.diffusion and rates[0] < 1e-9 * rates[_GRID == 1][0]
        self._floor, self._never_empty = self._seldom_below(grid, rates) if vanishes else (0.0, False)
        equation = VolterraEquation(
            kernel=process.kernel,
            forcing=(lambda points: Estimate(0.0, 0.0)) if process.diffusion else process.kernel,
            coefficient=lambda points: process.rate(np.maximum(points, self._floor)),
            scale=process.scale,
            diffusion=process.diffusion,
            initial=1 / process.scale,
            breaks=[*process.breaks, self._floor] if self._floor else process.breaks,
        )
        self._marches = two_marches(equation)
        for march in self._marches:
            march.rescale(_UNIT)

    def _seldom_below(self, grid: Array, rates: Array) -> tuple[float, bool]:
        """A point below which a rate that vanishes at 0 may be held constant, and whether 0 is out of reach.

        Either the process hardly ever gets there, or it spends hardly any time on its way from there to 0.
        """
        chances = np.nan_to_num(self._process.kernel(grid).value * grid / rates) * np.log(_GRID[1] / _GRID[0])
        remote = np.cumsum(chances[::-1])[::-1] > _MANY_JUMPS
        if np.cumsum(chances)[16] < _FEW_JUMPS:
            return float(grid[(np.cumsum(chances) < _FEW_JUMPS) & (_GRID < 1e-3)].max()), False
        return float(grid[remote].max(initial=grid[0])), True

    def tail(self, points: Array) -> Estimate:
        """The probability that the content exceeds each point."""
        if not self._legal:
            return UNKNOWN.spread(len(points))
        last = points[np.isfinite(points)].max(initial=0)
        fine, coarse = (self._tail(march, points, self._extend(march, last)) for march in self._marches)
        error = fine.error + 2 * np.abs(fine.value - coarse.value) + np.where(np.isfinite(coarse.error), 0, np.inf)
        return Estimate(np.minimum(fine.value, 1), error)

    def _extend(self, march: March, last: float) -> float:
        """March on, and return an estimate of the mass that is left."""
        settled = max([last, *self._process.breaks])
        while True:
            curve = march.curve
            if len(curve.values):
                masses, left, end = _masses(curve), _mass_beyond(curve), curve.edges[-1]
                wanted = masses[curve.panel_of(np.array(last)) + 1 :].sum()
                vanished = left < NEGLIGIBLE * masses.sum() / 10
                if end >= self._rises_until and (vanished or (end > settled and left <= _NEGLIGIBLE_TAIL * wanted)):
                    return left
                if march.exhausted or end > 1e280 or not curve.peaks[-1] >= march.floor:
                    if end < self._rises_until:
                        return np.inf
                    underflowed = curve.peaks[-1] < march.floor
                    return min(left, 100 * curve.peaks[-1] * self._process.scale) if underflowed else left
                if masses[-1] > _UNIT**3:
                    march.rescale(_UNIT**-2)
                march.floor = NEGLIGIBLE * _masses(march.curve).sum() / (1000 * self._process.scale)
            # The kernel is tabulated eight octaves at a time.
            octaves = 8 * np.ceil(np.log2(1 + curve.edges[-1] / self._process.scale) / 8)
            march.advance(30 * 2.0**octaves * self._process.scale)

    def _tail(self, march: March, points: Array, left: float) -> Estimate:
        curve, rule = march.curve, march.curve.rule
        primitive = chebyshev.chebint(rule.chebyshev, lbnd=1)
        within = -curve.half[:, None] * (curve.values @ chebyshev.chebval(rule.nodes, primitive))
        after, errors = (np.cumsum(part[::-1])[::-1] for part in (_masses(curve), 2 * curve.half * curve.errors))
        tails = Curve(curve.edges, within + np.append(after[1:], 0)[:, None], errors + left)
        atom = 0.0 if self._process.diffusion else march.unit
        total, beyond = atom + after[0], points > curve.edges[-1]
        value, error = tails(np.where(beyond, 0, points))
        value, error = np.where(beyond, 0, value) / total, np.where(beyond, left, error) / total
        altered = (atom * self._never_empty + _masses(curve)[curve.edges[:-1] < self._floor].sum()) / total
        return Estimate(value, error + np.abs(value) * (errors[0] / total + 10 * altered))


def _masses(curve: Curve) -> Array:
    return curve.values @ curve.rule.weights * curve.half


def _mass_beyond(curve: Curve) -> float:
    """What a power law that continues the last panel would hold."""
    (first, last), (start, end) = curve.values[-1, [0, -1]], curve.points[-1, [0, -1]]
    if curve.peaks[-1] < 1e-290:
        return float(curve.peaks[-1] * end)
    power = np.log(first / last) / np.log(end / start)
    return float(2 * last * end / (power - 1)) if power > 1.001 and last > 0 else np.inf
