"""Point masses: their tails and partial moments, and their convolution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.estimate import Array

TIE = 2e-14
"""Sums of doubles that agree to this share count as equal."""

MOST_POINTS = 3_000_000
"""The most point masses that are formed one by one."""


@dataclass(frozen=True, eq=False)
class Steps:
    """Masses at increasing places."""

    places: Array
    masses: Array

    @staticmethod
    def of(places: Array, masses: Array) -> Steps:
        """The masses in order, with those at one place merged."""
        places, masses = places[masses > 0], masses[masses > 0]
        rank = np.argsort(places, kind="stable")
        places = places[rank]
        starts = np.flatnonzero(np.diff(places, prepend=-np.inf) > TIE * places)
        return Steps(places[starts], np.add.reduceat(masses[rank], starts) if starts.size else masses)

    def __len__(self) -> int:
        return len(self.places)

    def between(self, low: float, high: float) -> Steps:
        kept = (self.places > low) & (self.places <= high)
        return Steps(self.places[kept], self.masses[kept])

    def convolved(self, other: Steps) -> Steps:
        return Steps.of(np.add.outer(other.places, self.places).ravel(), np.outer(other.masses, self.masses).ravel())

    def powers(self, last: int, reach: float = np.inf) -> list[Steps]:
        """The convolution powers 0, 1, ..., ``last`` up to ``reach``, for as long as they can be listed."""
        found, spent = [ZERO], 0
        while len(found) <= last and (spent := spent + len(found[-1]) * len(self)) <= MOST_POINTS:
            found.append(found[-1].convolved(self).between(0, reach * (1 + TIE)))
        return found

    def integral(self, order: int, upper: bool, points: Array) -> Array:
        """Order 0 is the mass at each point, order 1 the mass above it or up to it, and order 2 its integral."""
        if not len(self):
            return np.zeros(len(points))
        passed = np.searchsorted(self.places, points * (1 + TIE), side="right")
        if order == 0:
            return np.where((passed > 0) & (self.places[passed - 1] >= points * (1 - TIE)), self.masses[passed - 1], 0)
        mass, area = self._above if upper else self._below
        if order == 1:
            return mass[passed]
        nearest = self.places[np.clip(passed - (not upper), 0, len(self) - 1)]
        return area[passed] + mass[passed] * np.abs(nearest - points)

    @cached_property
    def _below(self) -> tuple[Array, Array]:
        return _accumulated(self.masses, np.diff(self.places))

    @cached_property
    def _above(self) -> tuple[Array, Array]:
        mass, area = _accumulated(self.masses[::-1], np.diff(self.places)[::-1])
        return mass[::-1], area[::-1]


def _accumulated(masses: Array, gaps: Array) -> tuple[Array, Array]:
    mass = masses.cumsum(dtype=np.longdouble)
    return np.append(0, mass).astype(float), np.append([0, 0], (mass[:-1] * gaps).cumsum()).astype(float)


def mixed(parts: list[Steps], weights: Array) -> Steps:
    masses = [weight * part.masses for part, weight in zip(parts, weights, strict=True)]
    return Steps.of(np.concatenate([part.places for part in parts]), np.concatenate(masses))


ZERO = Steps(np.zeros(1), np.ones(1))
NONE = Steps(np.zeros(0), np.zeros(0))
