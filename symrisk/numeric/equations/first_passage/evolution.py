"""Large stiff linear systems y' = A y + source: at once if they are autonomous, and else by Radau collocation."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from symrisk.numeric.estimate import Array

_TERMS, _SMALL = 9, 2.0**-4
"""So many terms of the exponential series are exact to rounding for a matrix of this norm."""
_SETTLED, _ROUNDING_LEVEL = 1e-12, 1e-10
"""The relative change at which the iteration of a step ends; and at which it may end if it has stopped contracting."""


def autonomous_solution(matrix: Array, source: Array, times: Array, slope: bool = False) -> Array:
    """The solution from y(0) = 0, or with ``slope`` its derivative, one column for each time.

    The exponential is built by squaring, with the identity left out so that slow modes are not lost beside fast ones.
    Each time is reached through its binary digits.
    """
    step = 2.0 ** math.floor(math.log2(_SMALL / np.abs(matrix).sum(axis=1).max()))
    counts, rests = np.divmod(times, step)
    lengths = np.append(rests, step)
    found, change = np.outer(source, lengths), matrix * (step / _TERMS)
    for k in range(_TERMS - 1, 0, -1):
        found = (source[:, None] + matrix @ found / (k + 1)) * lengths
        change = (matrix + matrix @ change) * (step / k)
    found, unit = found[:, :-1], found[:, -1]
    if slope:
        found, unit = source[:, None] + matrix @ found, 0 * unit
    while True:
        counts, odd = np.divmod(counts, 2)
        chosen = odd == 1
        found[:, chosen] += change @ found[:, chosen] + unit[:, None]
        if not counts.any():
            return found
        change[np.abs(change) < 1e-150] = 0  # Products below the normal range are slow.
        unit, change = 2 * unit + change @ unit, 2 * change + change @ change


class Radau:
    """Collocation at the Radau points of a step, the last of which is its end."""

    def __init__(self, stages: int) -> None:
        roots = np.sort(legendre.legroots([0] * (stages - 1) + [-1, 1]).real)
        roots[-1] = 1
        self.nodes = (roots + 1) / 2
        analysis = np.linalg.inv(legendre.legvander(roots, stages - 1))
        self.highest = analysis[-1]
        """From values at the stages to their last Legendre coefficient."""
        self._integrals = legendre.legval(roots, legendre.legint(analysis, lbnd=-1)).T / 2
        self._last = np.linalg.inv(legendre.legvander(np.append(-1, roots), stages))[-1]
        values, vectors = np.linalg.eig(self._integrals)
        upper = values.imag > 0  # The number of stages is even, so all come in conjugate pairs.
        self._values, self._into, self._back = values[upper], np.linalg.inv(vectors)[upper], 2 * vectors[:, upper]

    def factors(self, matrix: Array, length: float) -> list[Any]:
        from scipy.linalg import lu_factor

        return [lu_factor(np.eye(len(matrix)) - length * value * matrix, check_finite=False) for value in self._values]

    def step(
        self,
        start: Array,
        length: float,
        factors: list[Any],
        slopes: Callable[[Array], Array],
        sizes: Callable[[Array], Array],
    ) -> tuple[Array, Array] | None:
        """The values at the end, and the last Legendre coefficient in time. None if the iteration does not settle.

        ``slopes`` gives y' for the stages, which lie along the last axis. ``factors`` are for this length and
        a time nearby, and ``sizes`` gives what the errors of such values are measured against.
        """
        from scipy.linalg import lu_solve

        stages, before = np.repeat(start[..., None], len(self.nodes), -1), np.inf
        for turn in range(30):
            missing = (start[..., None] - stages + length * slopes(stages) @ self._integrals.T) @ self._into.T
            solved = [lu_solve(factor, missing[..., k], check_finite=False) for k, factor in enumerate(factors)]
            change = (np.stack(solved, -1) @ self._back.T).real
            stages += change
            size = (np.abs(change).max(axis=-1) / sizes(np.abs(stages).max(axis=-1))).max()
            stalled = turn > 2 and not size < 0.6 * before
            if size < _SETTLED or (stalled and size < _ROUNDING_LEVEL):
                return stages[..., -1], start * self._last[0] + stages @ self._last[1:]
            if stalled:
                break
            before = size
        return None


@cache
def radau(stages: int) -> Radau:
    return Radau(stages)
