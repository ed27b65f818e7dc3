"""The terms of a compound sum that are too rough for a Fourier series, and so are summed one by one."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from symrisk.numeric.equations.recurrence import panjer_values
from symrisk.numeric.estimate import EPS, Array, Estimate
from symrisk.numeric.sums.counts import Count
from symrisk.numeric.sums.steps import TIE, Steps, mixed
from symrisk.numeric.sums.summand import Summand

MOST_TERMS = 2000
"""The most amounts in a listed sum of atoms."""

_MOST_STEPS = 50_000
"""The length of the longest Panjer recursion."""


class Listing:
    """The sums of up to ``terms`` + 1 atoms, and those of up to ``terms`` atoms with one amount from the density."""

    def __init__(self, count: Count, summand: Summand, terms: int) -> None:
        self.sums, self._summand = summand.atoms.powers(terms), summand
        weights = np.exp(count.log_masses(len(self.sums) + 1))
        self._alone, self._last_weight = mixed(self.sums, weights[:-1]), weights[-1]
        self._beside = mixed(self.sums, weights[1:] * np.arange(1, len(weights))) if summand.curve else None

    def transform(self, weights: Array, whole: Any, atoms: Any) -> Any:
        """From the masses of the count and the transforms of one amount and of its atoms."""
        weights = weights[: len(self.sums) + 1]
        total = np.polyval(weights[::-1], atoms)
        if self._beside is not None:
            total = total + np.polyval(np.polyder(weights[::-1]), atoms) * (whole - atoms)
        return total

    def integral(self, order: int, upper: bool, points: Array) -> Array:
        """What :meth:`Steps.integral` gives. If there is a density, order 0 is that, and leaves out the atoms."""
        total = np.zeros(len(points))
        if order or self._beside is None:
            longest = _shifted(self.sums[-1].integral, self._summand.atoms, order, upper, points)
            total += self._alone.integral(order, upper, points) + self._last_weight * longest
        if self._beside is not None:
            total += _shifted(self._summand.integral, self._beside, order, upper, points)
        return total


def _shifted(
    integral: Callable[[int, bool, Array], Array], steps: Steps, order: int, upper: bool, points: Array
) -> Array:
    """The integral of a measure after it is convolved with the steps."""
    total = np.zeros(len(points))
    for chosen in np.array_split(np.arange(len(points)), 1 + len(points) * len(steps) // 2**16):
        gaps = points[chosen, None] - steps.places
        gaps[np.abs(gaps) <= TIE * steps.places] = 0
        total[chosen] = integral(order, upper, gaps.ravel()).reshape(gaps.shape) @ steps.masses
    return total


def point_masses(count: Count, atoms: Steps, points: Array, *, lattice: bool) -> Estimate:
    """The masses of the sum at these points. Only sums of atoms have any."""
    reach = float(points.max())
    atoms = atoms.between(0, reach * (1 + TIE))
    if lattice and count.size > 0 and reach <= _MOST_STEPS and len(atoms):
        masses = _panjer(count, atoms, int(reach))[points.astype(int)]
        return Estimate(masses, EPS * masses * (8 + 2 * count.mean + 4 * np.sqrt(points)))
    total, weights = math.exp(count.log_pgf(np.log(atoms.masses.sum()))), np.exp(count.log_masses(MOST_TERMS + 1))
    shares = weights * atoms.masses.sum() ** np.arange(len(weights))
    needed = int(reach * (1 + TIE) / atoms.places.min(initial=math.inf))
    sums = atoms.powers(min(needed, int(np.flatnonzero(shares).max(initial=0))), reach)
    masses = mixed(sums, weights[: len(sums)]).integral(0, True, points)
    unlisted = shares[len(sums) :].sum() if shares.any() and not shares[-1] else total
    return Estimate(masses, 1e-13 * masses + (unlisted if len(sums) <= needed else 0))


def _panjer(count: Count, atoms: Steps, last: int) -> Array:
    """The masses at 0, 1, ..., last."""
    a = count.mean / count.size / count.spare
    b = count.mean / count.spare - a
    return panjer_values(a, b, atoms.places.astype(int), atoms.masses, count.log_pgf(-math.inf), last)
