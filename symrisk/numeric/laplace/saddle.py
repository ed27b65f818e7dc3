"""The choice of the line along which a transform is inverted.

Each real tilt gives a Chernoff bound on the function, and the errors of an inversion along the line through that tilt
are a share of the bound. The least bound lies at the saddle point. There it is about as small as the function, so a
value far out in a tail keeps its relative accuracy.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symrisk.numeric.estimate import Array


class Tilts(NamedTuple):
    """All the tilts that were tried, in increasing order, with the cumulant and the logarithm of the bound at each."""

    tilts: Array
    cumulants: Array
    log_bounds: Array

    @property
    def best(self) -> int:
        return int(self.log_bounds.argmin())


class Refinement(NamedTuple):
    """How closely the saddle is to be placed."""

    flatness: float
    """It is placed once the logarithm of the bound at both neighbours is within this of the least."""
    underflow: float
    """A logarithm of the bound so low that the function is 0 in doubles, and no better line is needed."""
    points: int
    """The new tilts in each round."""
    least_rounds: int = 0


_MOST_ROUNDS = 13
"""Each narrows the bracket at least threefold."""


def search_saddle(
    cumulant: Callable[[Array], Array],
    log_bound: Callable[[Array, Array], Array],
    trial: Array,
    refinement: Refinement | None = None,
) -> Tilts:
    """Try the tilts ``trial``, and then, with a ``refinement``, more and more between the neighbours of the best.

    ``cumulant`` is the costly part of the bound, and is NaN or infinite where the transform diverges. ``log_bound``
    takes tilts and their cumulants, and has one minimum.
    """
    tilts, cumulants = np.zeros((2, 0))
    for rounds in range(_MOST_ROUNDS + 1):
        tilts, cumulants = np.append(tilts, trial), np.append(cumulants, cumulant(trial))
        rank = np.argsort(tilts)
        tilts, cumulants = tilts[rank], np.where(np.isnan(cumulants), np.inf, cumulants)[rank]
        found = Tilts(tilts, cumulants, log_bound(tilts, cumulants))
        least = found.log_bounds[found.best]
        if refinement is None or least < refinement.underflow:
            break
        neighbours = [max(found.best - 1, 0), min(found.best + 1, len(tilts) - 1)]
        if found.log_bounds[neighbours].max() < least + refinement.flatness and rounds >= refinement.least_rounds:
            break
        low, high = tilts[neighbours]
        spaced = np.geomspace if np.sign(low) * np.sign(high) > 0 else np.linspace
        trial = np.setdiff1d(spaced(low, high, refinement.points + 2)[1:-1], tilts)
        if not trial.size:
            break
    return found
