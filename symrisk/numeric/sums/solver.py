"""Values and quantiles of a law at many points, from as few windows as serve them all."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.roots.bracketed import crossing
from symrisk.numeric.sums.rounding import Rounding
from symrisk.numeric.sums.window import Kind, Window

_MOST_FAILURES = 3
"""After so many points have missed the tolerance, no more effort is spent: the call fails anyway."""
_SAME_LEVEL = 1e-10
"""A level counts as that of a step only if their difference is unknown though the step is known to this share."""
_LEAST_QUANTILE_ERROR = 3e-14
"""Relative. Sums of atoms that are nearly this close count as one."""


class SumLaw(Protocol):
    """A law on [0, oo). That of a lattice lives on the whole numbers."""

    @property
    def lattice(self) -> bool: ...

    def windows(self, x: float) -> Iterator[Window]:
        """Windows for the point x, the quickest first."""

    def bounds(self, x: float) -> Rounding | None:
        """Bounds on the distribution function near x, for when no window is accurate enough."""

    def exact(self, kind: Kind, points: Array) -> Estimate:
        """The values by a direct method, if there is one."""

    def guess(self, score: float) -> float:
        """A rough positive quantile, from that of the standard normal law."""


class SumSolver:
    def __init__(self, law: SumLaw, tolerance: float) -> None:
        self._law, self._tolerance = law, tolerance
        self._windows: list[Window] = []
        self._bounds: Rounding | None = None
        self._failures = 0
        self._goal = min(tolerance, 1e-10) / 2  # It rises towards the tolerance if the law proves too rough for it.

    def values(self, kind: Kind, points: Array, targets: Array | None = None) -> Estimate:
        """At positive points, or whole ones on a lattice. With ``targets``, it is enough to be clear of them."""
        if kind == Kind.MASS and not self._law.lattice:
            return self._law.exact(kind, points).spread(len(points))
        best, waiting = UNKNOWN.spread(len(points)), np.argsort(points)

        def is_open(which: Array, goal: float) -> Array:
            found = best.take(which)
            clear = False if targets is None else np.abs(found.value - targets[which]) > 4 * found.error
            return ~(found.within(goal) | clear)

        for window in filter(None, [self._bounds, *reversed(self._windows)]):
            if waiting.size:
                best = best.improved_by(waiting, window.at(kind, points[waiting]))
                waiting = waiting[is_open(waiting, self._goal)]
        if targets is not None and self._bounds:  # A search has come so near its end that no new window will help.
            waiting = waiting[~np.isfinite(self._bounds.at(kind, points[waiting]).error)]
        while waiting.size and self._failures < _MOST_FAILURES:
            pivot = waiting[len(waiting) // 2 :][:1]
            x, target = points[pivot[0]], None if targets is None else targets[pivot[0]]
            for window, eager in self._candidates(x):
                rough = window.sharpen(kind, x, self._tolerance, target, eager=eager)
                best = best.improved_by(waiting, window.at(kind, points[waiting]))
                if rough and is_open(pivot, self._goal)[0] and not is_open(pivot, self._tolerance / 2)[0]:
                    self._goal = min(4 * best.take(pivot).relative_error()[0], self._tolerance / 2)
                if not is_open(pivot, self._goal)[0]:
                    break
            else:
                best = best.improved_by(waiting, self._law.exact(kind, points[waiting]))
                if kind.order == 1 and is_open(pivot, self._tolerance)[0] and (bounds := self._law.bounds(x)):
                    self._bounds, best = bounds, best.improved_by(waiting, bounds.at(kind, points[waiting]))
                self._failures += is_open(pivot, self._tolerance)[0]
            waiting = waiting[is_open(waiting, self._goal) & (waiting != pivot)]
        return best

    def _candidates(self, x: float) -> Iterator[tuple[Window, bool]]:
        """The last window, which more terms may make reach x, and then new ones."""
        for window in self._windows[-1:]:
            yield window, False
        for window in self._law.windows(x):
            self._windows = [*self._windows[-7:], window]
            yield window, True

    def quantiles(self, below: Array, above: Array, atomic: bool) -> Estimate:
        """The least points with mass ``below`` up to them, and so ``above`` beyond, which exceeds any atom at 0.

        If the law is ``atomic``, a level that cannot be told from that of a step counts as reached there.
        """
        from scipy.special import ndtri

        high, self._goal = below > 0.5, self._goal / 10  # A flat distribution function magnifies errors.
        targets, lattice = np.where(high, above, below), self._law.lattice

        def gap(points: Array, which: Array) -> Estimate:
            points, found = np.floor(points) if lattice else points, UNKNOWN.spread(len(which))
            for kind, side, sign in ((Kind.SF, high[which], -1), (Kind.CDF, ~high[which], 1)):
                if side.any():
                    wanted = targets[which[side]]
                    value, error = self.values(kind, points[side], wanted)
                    error = error + 2 * EPS * wanted
                    tied = atomic & (np.abs(value - wanted) <= error) & (error <= _SAME_LEVEL * wanted)
                    found = found.put(
                        side, Estimate(np.where(tied, 0, sign * (value / wanted - 1)), ~tied * error / wanted)
                    )
            return found

        guesses = np.array([self._law.guess(score) for score in np.where(high, -1, 1) * ndtri(targets)])
        # A close bracket keeps the search within one window.
        ends = guesses * np.array([[0.85], [1.15]])
        signs, doubts = (part.reshape(2, -1) for part in gap(ends.ravel(), np.tile(np.arange(len(below)), 2)))
        bracketed = (signs * [[-1], [1]] > doubts).all(axis=0) & (not atomic)
        start, end = np.where(bracketed, ends, np.array([[0], [np.inf]]))
        root, error = crossing(gap, start, end, guesses)
        if lattice:
            return Estimate(np.rint(root), np.where(error < 0.5, 0.0, error))
        return Estimate(root, np.maximum(error, _LEAST_QUANTILE_ERROR * root))
