"""The density, the tails and the stop-loss function of a law, from series that serve one range of points."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from symrisk.memo import cached_property
from symrisk.numeric.estimate import EPS, NEGLIGIBLE, Array, Estimate
from symrisk.numeric.sums.series import TiltedSeries, Value

_CHEAP = 2**14
"""Up to this many terms a series aims higher than it must."""
_USUAL_TOLERANCE, _CHEAP_MARGIN, _MARGIN = 1e-10, 50, 4
"""A cheap series aims at the first over the second; any other at its own tolerance over the third."""


class Kind(IntEnum):
    """The numbers are part of the stored format."""

    MASS = 0
    DENSITY = 1
    CDF = 2
    SF = 3
    STOP_LOSS = 4
    QUANTILE = 5

    @property
    def order(self) -> int:
        return self // 2


class Cut(NamedTuple):
    """How a law is split into a main part, without amounts above a cut, and the rest."""

    log_mass: float
    """Of the main part."""
    reach: float
    """The point up to which the series account for all the mass."""
    mean: float
    """Of the main part, scaled to mass 1."""
    rest_mean: Callable[[], Estimate]
    """The first moment of the rest."""


class Window:
    """The first series inverts the main part. A second, if the rest can lie below the points, inverts that."""

    def __init__(self, series: list[TiltedSeries], cut: Cut) -> None:
        self._series, self._cut = series, cut

    @cached_property
    def _rest_mean(self) -> Estimate:
        return self._cut.rest_mean()

    def at(self, kind: Kind, points: Array) -> Estimate:
        value, noise, truncation = self._combined(kind, points, [part.at(kind.order, points) for part in self._series])
        return Estimate(value, noise + truncation)

    def _combined(self, kind: Kind, points: Array, parts: list[Value]) -> Value:
        cut, upper = self._cut, self._series[0].upper
        mass, rest = math.exp(cut.log_mass), -math.expm1(cut.log_mass)
        terms: list[Array | float] = [part.value * (-1 if kind == Kind.SF else 1) for part in parts]
        noise = sum(part.noise for part in parts) + np.where(points <= cut.reach, 0, np.inf)
        if kind.order == 1 and upper:  # The first series gives the mass of the main part above the points.
            terms[0] = -terms[0]
            terms.append(rest if kind == Kind.SF else mass)
        elif kind == Kind.SF:
            terms.append(1)
        elif kind == Kind.STOP_LOSS:
            terms += [self._rest_mean.value, -points * rest, 0 if upper else mass * (cut.mean - points)]
            noise += self._rest_mean.error + (0 if upper else 8 * EPS * mass * cut.mean)
        exponent = min(-cut.log_mass, 750) if kind == Kind.CDF else 0  # The mass is as inexact as its logarithm.
        noise += 8 * EPS * (1 + exponent) * sum(np.abs(term) for term in terms)
        return Value(np.asarray(sum(terms)), noise, sum(part.truncation for part in parts))  # type: ignore[arg-type]

    def sharpen(self, kind: Kind, x: float, tolerance: float, target: float | None, *, eager: bool) -> bool:
        """Take more terms while that helps at x, and say whether it is their number that limits the accuracy.

        A window that was not made for x is not ``eager``, and gives up if it cannot succeed.
        """
        point = np.array([x])
        while eager or 0.5 < x / self._series[0].centre < 2:
            parts = [part.at(kind.order, point) for part in self._series]
            value, noise, truncation = (part[0] for part in self._combined(kind, point, parts))
            worst = self._series[int(np.argmax([part.truncation[0] for part in parts]))]
            aim = min(tolerance, _USUAL_TOLERANCE) / _CHEAP_MARGIN if worst.terms < _CHEAP else tolerance / _MARGIN
            goal = aim * abs(value) + NEGLIGIBLE / _MARGIN
            if target is not None and worst.terms:  # It is enough to know on which side of the target the value lies.
                goal = max(goal, abs(value - target) / 8)
            hopeless = noise > goal + tolerance * (abs(value) + truncation) and (not eager or worst.terms >= _CHEAP)
            if not truncation > max(goal, noise) or hopeless or not worst.can_grow:
                return bool(truncation > noise)
            worst.grow()
        return False
