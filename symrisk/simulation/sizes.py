"""A law as a table of narrow cells, from which any tilt or part of it can be drawn. Workers need nothing else."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.estimate import Array

_GUIDE = 4096


@dataclass(frozen=True, eq=False)
class Sizes:
    """Adjoining cells in increasing order. An atom is a cell of no width."""

    left: Array
    width: Array
    gradient: Array
    """Across a cell, from v = 0 to 1, the density is proportional to 1 + gradient (2 v - 1)."""
    masses: Array
    decay: float = math.inf
    """The end of the mgf of the law that the table stands for."""

    @staticmethod
    def of(left: Array, width: Array, gradient: Array, masses: Array, decay: float) -> Sizes:
        """The cells in order and without gaps, scaled to mass 1."""
        kept = masses > 1e-300
        rank = np.lexsort((width[kept], left[kept]))
        left, width, gradient, masses = (part[kept][rank] for part in (left, width, gradient, masses))
        ends = np.append(min(left[0], 0), (left + width)[:-1])
        (gaps,) = (left - ends > 1e-14 * np.abs(left)).nonzero()
        fillers = (ends[gaps], (left - ends)[gaps], 0, 0)
        parts = (left, width, gradient, masses / masses.sum())
        left, width, gradient, masses = (np.insert(a, gaps, b) for a, b in zip(parts, fillers, strict=True))
        return Sizes(left, width, gradient, masses, decay)

    @property
    def centres(self) -> Array:
        return self.left + self.width * (0.5 + self.gradient / 6)

    @property
    def ends(self) -> tuple[float, float]:
        """Of the support."""
        return float(self.left[self.masses > 0][0]), float(self.left[-1] + self.width[-1])

    @cached_property
    def mean(self) -> float:
        return float(self.centres @ self.masses)

    @cached_property
    def _from(self) -> Array:
        """The mass of each cell and those after it."""
        return np.append(self.masses[::-1].cumsum()[::-1], 0)

    def tail(self, points: Array) -> Array:
        """The mass above each point."""
        cells = np.maximum(np.searchsorted(self.left, points, side="right") - 1, 0)
        gap, width = points - self.left[cells], self.width[cells]
        v = np.where(gap >= width, 1, np.maximum(gap, 0) / np.where(width > 0, width, 1))
        return self._from[cells + 1] + self.masses[cells] * (1 - v) * (1 + self.gradient[cells] * v)

    def with_tail(self, tails: Array) -> Array:
        """The points that have these masses above them."""
        cells = np.clip(np.searchsorted(-self._from, -tails, side="right") - 1, 0, len(self.left) - 1)
        return self.inside(cells, np.clip((self._from[cells] - tails) / self.masses[cells], 0, 1))

    def inside(self, cells: Array, shares: Array) -> Array:
        """The points that have these shares of their cells below them."""
        gradient = self.gradient[cells]
        v = 2 * shares / (1 - gradient + np.sqrt((1 - gradient) ** 2 + 4 * gradient * shares) + 1e-300)
        return self.left[cells] + self.width[cells] * v

    def log_mgf(self, tilt: float) -> float:
        """With each cell at its centre. Tilts reweight whole cells, so this is their exact normaliser."""
        exponents = tilt * self.centres
        peak = float(np.max(exponents + np.log(self.masses)))
        if abs(peak) < 30 and (gain := self.masses @ np.expm1(np.minimum(exponents, 700))) > -0.5:
            return math.log1p(gain + np.exp(exponents + np.log(self.masses))[exponents > 700].sum())
        return peak + math.log(np.exp(exponents + np.log(self.masses) - peak).sum())

    def tilted(self, tilt: float) -> Sizes:
        masses = np.exp(tilt * self.centres + np.log(self.masses) - self.log_mgf(tilt))
        return replace(self, masses=masses / masses.sum())

    @cached_property
    def ladder(self) -> Sizes:
        """The law with density tail/mean."""
        masses = self.width * (self._from[1:] + self.masses * (0.5 + self.gradient / 6))
        gradient = np.maximum(-self.width * self.masses / 2 / np.maximum(masses, 1e-320), -1)
        return Sizes.of(self.left, self.width, gradient, masses, self.decay)


class Sampler:
    """Draws from a law under any of several tilts."""

    def __init__(self, sizes: Sizes, tilts: Array) -> None:
        self._sizes, self._centres, self._tilts = sizes, sizes.centres, tilts
        self.log_mgfs = np.array([sizes.log_mgf(tilt) for tilt in tilts])
        rows = np.array([sizes.tilted(tilt).masses.cumsum() for tilt in tilts])
        self._ends = (rows / rows[:, -1:] + np.arange(len(tilts))[:, None]).ravel()
        self._guide = np.searchsorted(self._ends, np.arange(_GUIDE * len(tilts)) / _GUIDE, side="right")

    def draw(self, generator: np.random.Generator, count: int, which: Array | int = 0) -> tuple[Array, Array]:
        """Values under the tilts of these numbers, and for each the tilt times the centre of its cell."""
        levels = generator.random(count) * (1 - 1e-14) + which
        cells = self._guide[(levels * _GUIDE).astype(np.intp)]
        (short,) = (self._ends[cells] <= levels).nonzero()
        cells[short] = np.searchsorted(self._ends, levels[short], side="right")
        cells -= which * len(self._centres)
        return self._sizes.inside(cells, generator.random(count)), self._tilts[which] * self._centres[cells]
