"""Values and quantiles of a law at many points, from as few windows as serve them all."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.roots import crossing
from symrisk.numeric.sums.window import Kind, Window


class SumLaw(Protocol):
    """A law on [0, oo). That of a lattice lives on the whole numbers."""

    @property
    def lattice(self) -> bool: ...

    def windows(self, x: float) -> Iterator[Window]:
        """Windows for the point x, the quickest first."""

    def exact(self, order: int, upper: bool, points: Array) -> Estimate:
        """What :meth:`Steps.integral` gives, by a direct method, if there is one."""

    def guess(self, score: float) -> float:
        """A rough positive quantile, from that of the standard normal law."""


class Solver:
    def __init__(self, law: SumLaw, tolerance: float) -> None:
        self._law, self._tolerance = law, tolerance
        self._windows: list[Window] = []

    def values(self, kind: Kind, points: Array, targets: Array | None = None) -> Estimate:
        """At positive points, or whole ones on a lattice. With ``targets``, it is enough to be clear of them."""
        if kind == Kind.MASS and not self._law.lattice:
            return self._law.exact(0, True, points).spread(len(points))
        best, waiting, failures = UNKNOWN.spread(len(points)), np.argsort(points), 0

        def is_open(which: Array) -> Array:
            found = best.take(which)
            clear = False if targets is None else np.abs(found.value - targets[which]) > 4 * found.error
            return ~(found.within(self._tolerance / 2) | clear)

        for window in reversed(self._windows):
            if waiting.size:
                best = best.improved_by(waiting, window.at(kind, points[waiting]))
                waiting = waiting[is_open(waiting)]
        while waiting.size and failures < 3:
            pivot = waiting[len(waiting) // 2 :][:1]
            for window in self._sharpened(kind, points[pivot[0]], None if targets is None else targets[pivot[0]]):
                best = best.improved_by(waiting, window.at(kind, points[waiting]))
                if not is_open(pivot)[0]:
                    break
            else:
                best = best.improved_by(waiting, self._law.exact(kind.order, kind != Kind.CDF, points[waiting]))
                failures += bool(is_open(pivot)[0]) and not best.take(pivot).within(self._tolerance)[0]
            waiting = waiting[is_open(waiting) & (waiting != pivot)]
        return best

    def _sharpened(self, kind: Kind, x: float, target: float | None) -> Iterator[Window]:
        """The last window if more terms make it reach x, and then new ones."""
        for window in self._windows[-1:]:
            window.sharpen(kind, x, self._tolerance, target, eager=False)
            yield window
        for window in self._law.windows(x):
            self._windows = [*self._windows[-7:], window]
            window.sharpen(kind, x, self._tolerance, target, eager=True)
            yield window

    def quantiles(self, below: Array, above: Array, atomic: bool) -> Estimate:
        """The least points with mass ``below`` up to them, and so ``above`` beyond, which exceeds any atom at 0.

        If the law is ``atomic``, a level that cannot be told from that of a step counts as reached there.
        """
        from scipy.special import ndtri

        high = below > 0.5
        targets, lattice = np.where(high, above, below), self._law.lattice

        def gap(points: Array, which: Array) -> Estimate:
            points, found = np.floor(points) if lattice else points, UNKNOWN.spread(len(which))
            for kind, side, sign in ((Kind.SF, high[which], -1), (Kind.CDF, ~high[which], 1)):
                if side.any():
                    wanted = targets[which[side]]
                    value, error = self.values(kind, points[side], wanted)
                    error = error + 2 * EPS * wanted
                    tied = atomic & (np.abs(value - wanted) <= error) & (error <= 1e-10 * wanted)
                    found = found.put(
                        side, Estimate(np.where(tied, 0, sign * (value / wanted - 1)), ~tied * error / wanted)
                    )
            return found

        guesses = np.array([self._law.guess(score) for score in np.where(high, -1, 1) * ndtri(targets)])
        root, error = crossing(gap, np.zeros(len(below)), np.full(len(below), np.inf), guesses)
        return (
            Estimate(np.rint(root), np.where(error < 0.5, 0.0, error))
            if lattice
            else Estimate(root, error + 3e-14 * root)
        )
