"""Bounds on the distribution function of a compound sum of atoms, from amounts rounded down and up to a grid.

A few claims of many sizes have too many sums to list, and too few to blur into a density. These bounds hold anyway.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.sums.steps import TIE, Steps, mixed
from symrisk.numeric.sums.tabled_count import AnyCount
from symrisk.numeric.sums.window import Kind

MOST_CLAIMS = 200
"""With more claims expected, their roundings add up to more than the error of a Fourier series."""

_CELLS = 2**22
_USED = 0.8
"""The share of the grid on which values are read. Beyond it, undoing the damping magnifies rounding too much."""
_DAMPING = 17.0
"""Over the whole grid. What wraps round is less than exp(-_DAMPING) of the mass beyond it."""


class Rounding:
    """The bounds up to ``reach``. On a ``lattice`` of whole numbers they meet, if the grid can hold it."""

    def __init__(self, lines: Sequence[tuple[AnyCount, Steps]], reach: float, *, lattice: bool) -> None:
        """The sum is over independent lines, each a count and the atoms of one amount."""
        self.reach, self._counts = reach, [count for count, _ in lines]
        self._atoms = [atoms.between(0, reach * (1 + TIE)) for _, atoms in lines]
        pooled = mixed(self._atoms, np.array([count.mean for count in self._counts]))
        finest = reach / (_USED * _CELLS)
        commonest = pooled.places[pooled.masses.argmax()] if len(pooled) else reach
        # The commonest amount, such as the limit of a layer, is kept on the grid: its multiples are the largest atoms.
        self._unit = 1.0 if lattice and finest <= 1 else commonest / max(math.floor(commonest / finest), 1)
        self._unit = max(self._unit, finest)
        down = [np.floor(atoms.places / self._unit * (1 + TIE)) for atoms in self._atoms]
        up = [np.ceil(atoms.places / self._unit * (1 - TIE)) for atoms in self._atoms]
        self._high = self._cumulative(down)
        self._low = self._high if all(map(np.array_equal, down, up)) else self._cumulative(up)

    def _cumulative(self, places: list[Array]) -> Array:
        transform = np.ones(_CELLS // 2 + 1, complex)
        for count, atoms, cells in zip(self._counts, self._atoms, places, strict=True):
            damped = np.bincount(cells.astype(np.int64), atoms.masses * np.exp(-_DAMPING / _CELLS * cells), _CELLS)
            transform *= np.exp(count.log_pgf_near_one(np.fft.rfft(damped) - 1))
        used = np.arange(int(_USED * _CELLS) + 2)
        terms = np.fft.irfft(transform)[: len(used)] * np.exp(_DAMPING / _CELLS * used)
        return terms.cumsum(dtype=np.longdouble).astype(float)

    def at(self, kind: Kind, points: Array) -> Estimate:
        if kind.order != 1:
            return UNKNOWN.spread(len(points))
        cells = np.floor(np.minimum(points, self.reach) / self._unit * (1 + TIE)).astype(np.int64)
        low, high = self._low[cells], self._high[cells]
        noise = 8 * EPS * sum(1 + count.mean for count in self._counts) * np.exp(_DAMPING / _CELLS * cells)
        error = np.abs(high - low) / 2 + noise + math.exp(-_DAMPING) * np.abs(1 - low)
        middle = (low + high) / 2
        return Estimate(middle if kind == Kind.CDF else 1 - middle, np.where(points <= self.reach, error, np.inf))
