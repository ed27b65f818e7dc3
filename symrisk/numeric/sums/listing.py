"""The terms of a compound sum that are too rough for a Fourier series, and so are summed one by one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symrisk.numeric.equations.recurrence import panjer_values
from symrisk.numeric.estimate import EPS, Array, Estimate
from symrisk.numeric.sums.counts import Count
from symrisk.numeric.sums.steps import NONE, TIE, ZERO, Steps, mixed
from symrisk.numeric.sums.summand import Summand
from symrisk.numeric.sums.tabled_count import AnyCount

MOST_TERMS = 2000
"""The most amounts in a listed sum of atoms."""

_MOST_JOINT_SUMS = 200_000
"""The most pairs of atoms that are formed when one more line joins a listing."""
_MOST_STEPS = 50_000
"""The length of the longest Panjer recursion."""


class Listing:
    """The sums of up to ``terms`` + 1 atoms, and those of up to ``terms`` atoms with one amount from the density."""

    def __init__(self, count: AnyCount, summand: Summand, terms: int) -> None:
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


class JointListing:
    """For a sum of compound lines: the sums of atoms alone, and those with one amount from the density of one line.

    Line i gives up to ``terms[i]`` atoms, or fewer if the sums would be too many.
    """

    def __init__(self, lines: Sequence[tuple[AnyCount, Summand]], terms: Sequence[int]) -> None:
        self._counts, self._summands = zip(*lines, strict=True)
        self._sums = [summand.atoms.powers(last) for summand, last in zip(self._summands, terms, strict=True)]
        while (listed := self._listed()) is None:
            self._shorten()
        self.alone, *self._beside = listed

    def _shorten(self) -> None:
        """Halve the longest lists of sums, until the ways to combine them have a quarter fewer digits."""
        sizes = [sum(map(len, sums)) for sums in self._sums]
        goal = 0.75 * np.log(sizes).sum()
        while np.log(sizes).sum() > goal:
            longest = self._sums[place := int(np.argmax(sizes))]
            del longest[(len(longest) + 1) // 2 :]
            sizes[place] = sum(map(len, longest))

    def _listed(self) -> list[Steps] | None:
        """The sums of atoms alone, and then those beside the density of each line."""
        found = [ZERO]
        for summand, sums, weights in zip(self._summands, self._sums, self.weights(self._counts), strict=True):
            alone = mixed(sums, weights[:-1])
            beside = mixed(sums, weights[1:] * np.arange(1, len(weights))) if summand.curve else NONE
            if max(map(len, found)) * max(len(alone), len(beside)) > _MOST_JOINT_SUMS:
                return None
            found = [*(steps.convolved(alone) if len(steps) else NONE for steps in found), found[0].convolved(beside)]
        return found

    def weights(self, counts: Sequence[AnyCount]) -> list[Array]:
        """For each line, the masses of its count up to one more than the atoms that it gives."""
        return [np.exp(count.log_masses(len(sums) + 1)) for count, sums in zip(counts, self._sums, strict=True)]

    def transform(self, weights: Sequence[Array], wholes: Sequence[Any], atoms: Sequence[Any]) -> Any:
        """From the masses of each count and the transforms of one amount of each line and of its atoms."""
        alone, beside = np.ones(()), np.zeros(())
        for masses, whole, atomic in zip(weights, wholes, atoms, strict=True):
            own = np.polyval(masses[-2::-1], atomic)
            with_density = np.polyval(np.polyder(masses[::-1]), atomic) * (whole - atomic)
            alone, beside = alone * own, beside * own + alone * with_density
        return alone + beside

    def integral(self, order: int, upper: bool, points: Array) -> Array:
        """What :meth:`Listing.integral` gives."""
        has_density = any(summand.curve for summand in self._summands)
        total = self.alone.integral(order, upper, points) if order or not has_density else np.zeros(len(points))
        for summand, beside in zip(self._summands, self._beside, strict=True):
            total += _shifted(summand.integral, beside, order, upper, points) if len(beside) else 0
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


def point_masses(count: AnyCount, atoms: Steps, points: Array, *, lattice: bool) -> Estimate:
    """The masses of the sum at these points. Only sums of atoms have any."""
    reach = float(points.max())
    atoms = atoms.between(0, reach * (1 + TIE))
    if lattice and isinstance(count, Count) and count.size > 0 and reach <= _MOST_STEPS and len(atoms):
        masses = _panjer(count, atoms, int(reach))[points.astype(int)]
        return Estimate(masses, EPS * masses * (8 + 2 * count.mean + 4 * np.sqrt(points)))
    sums, unlisted = atoms_of_sum(count, atoms, reach)
    masses = sums.integral(0, True, points)
    return Estimate(masses, 1e-13 * masses + unlisted)


def atoms_of_sum(count: AnyCount, atoms: Steps, reach: float) -> tuple[Steps, float]:
    """The atoms of the sum up to ``reach``, and a bound on the mass of those that were too many to list."""
    atoms = atoms.between(0, reach * (1 + TIE))
    total, weights = math.exp(count.log_pgf(np.log(atoms.masses.sum()))), np.exp(count.log_masses(MOST_TERMS + 1))
    shares = weights * atoms.masses.sum() ** np.arange(len(weights))
    needed = int(reach * (1 + TIE) / atoms.places.min(initial=math.inf))
    sums = atoms.powers(min(needed, int(np.flatnonzero(shares).max(initial=0))), reach)
    ended = shares.any() and not shares[-1] if isinstance(count, Count) else count.numbers[-1] <= MOST_TERMS
    unlisted = shares[len(sums) :].sum() if ended else total
    return mixed(sums, weights[: len(sums)]), unlisted if len(sums) <= needed else 0.0


def _panjer(count: Count, atoms: Steps, last: int) -> Array:
    """The masses at 0, 1, ..., last."""
    a = count.mean / count.size / count.spare
    b = count.mean / count.spare - a
    return panjer_values(a, b, atoms.places.astype(int), atoms.masses, count.log_pgf(-math.inf), last)
