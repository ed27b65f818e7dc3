"""A search along one symbol at a time, for faults that lie far out, near an edge or in a narrow window."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from scipy.optimize import minimize_scalar

from symrisk.content.roles import VARIABLES
from symrisk.numeric.precision import working_precision
from symrisk.symbolic.evaluation.tree import form_of
from symrisk.verification.comparison import Comparison, Outcome
from symrisk.verification.sampling import Point, Region, landmarks, short

_CLOSED_FORM_DOUBLINGS = (*range(1, 13), 14, 16, 20, 24, 32, 48, 64, 128, 256, 512)
_VARIABLE_DOUBLINGS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 26, 32, 40, 50, 60)
_PARAMETER_DOUBLINGS = (2, 4, 7, 10)
_FEW_DOUBLINGS = (2, 4, 6)
"""How often a value is doubled or halved. The last three are for numerical routes, whose points are dear."""

_BESIDE = (sp.Rational(1, 10**9), sp.Rational(1, 10**40))
"""The relative distances at which the two sides of a possible jump or pole are looked at."""
_DIPS = 3
"""The local minima of a bound's margin that are searched on each ray."""
_LEAST_DIGITS = 4


class Sample(NamedTuple):
    point: Point
    outcome: Outcome


def outward(region: Region, start: Point, symbol: sp.Symbol, doublings: tuple[int, ...], way: int) -> Iterator[Point]:
    """Points with ever larger (``way`` is 1) or smaller (-1) sizes of a symbol. They close in on an edge in the way."""
    origin, last = start[symbol] or sp.S.One, start
    for count in doublings:
        point = region.moved(start, symbol, short(origin * sp.Integer(2) ** (way * count), 3))
        if not region.holds(point):
            edge = region.edge_between(last, point, symbol)[symbol]
            values = (short(edge + (last[symbol] - edge) / 2**k, 14) for k in doublings if k < 44)
            yield from filter(region.holds, (region.moved(start, symbol, value) for value in dict.fromkeys(values)))
            return
        yield (last := point)


def doublings_for(symbol: sp.Symbol, comparison: Comparison) -> tuple[int, ...]:
    """A new value of a parameter means new roots, which are dear too."""
    if symbol.name in VARIABLES:
        return _VARIABLE_DOUBLINGS if comparison.is_costly else _CLOSED_FORM_DOUBLINGS
    is_closed = form_of(comparison.truth) == form_of(comparison.claim) == "closed" and not comparison.is_costly
    return _CLOSED_FORM_DOUBLINGS if is_closed else _PARAMETER_DOUBLINGS


@dataclass
class Ray:
    """The points that differ from ``start`` in one symbol."""

    comparison: Comparison
    region: Region
    start: Point
    symbol: sp.Symbol
    digits: int
    is_short: bool = False
    _ladder: list[Sample] = field(default_factory=list)

    def samples(self) -> Iterator[Sample]:
        for point in () if self.is_short else self._at_landmarks():
            yield self._sample(point)
        doublings = _FEW_DOUBLINGS if self.is_short else doublings_for(self.symbol, self.comparison)
        for way in (-1, 1):
            self._ladder.reverse()
            for point in [self.start] * (way < 0) + list(outward(self.region, self.start, self.symbol, doublings, way)):
                yield (sample := self._sample(point))
                if sample.outcome.digits >= _LEAST_DIGITS:
                    self._ladder.append(sample)
                elif not sample.outcome.is_exact:
                    break
        if self.comparison.relation != "equal" and not self.is_short:
            yield from self._in_dips()

    def _sample(self, point: Point) -> Sample:
        return Sample(point, self.comparison.far_out(point, self.digits))

    def _at_landmarks(self) -> Iterator[Point]:
        """At and beside the numbers that the two sides single out, and for a bound the first steps of a lattice."""
        comparison = self.comparison
        edges = [c.lhs - c.rhs for c in self.region.conditions if c.is_Relational and not comparison.is_costly]
        values = landmarks(sp.Tuple(comparison.claim, comparison.truth, *edges), self.symbol, self.start)
        if comparison.relation != "equal" and self.symbol.name in VARIABLES:
            values += map(sp.Integer, (1, 2, 3, 5, 10))
        if comparison.is_costly:  # A numerical route is at its worst just beside a jump.
            near = [value * (1 + sp.Rational(side, 1000)) for value in values[:8] for side in (0, -1)]
        else:
            near = [value * (1 + side * gap) for value in values for gap in _BESIDE for side in (0, -1, 1)]
        return filter(self.region.holds, (self.region.moved(self.start, self.symbol, v) for v in dict.fromkeys(near)))

    def _margin(self, outcome: Outcome) -> float:
        """By how much the bound holds: the logarithm of a ratio, if both sides have one sign."""
        low, high = outcome.true.real, outcome.claimed.real
        low, high = (low, high) if self.comparison.relation == "upper_bound" else (high, low)
        with working_precision(256):
            if not low * high > 0:
                return math.inf
            margin = (high / low).log() * high.sgn()
            return 0.0 if margin.contains(0) else float(margin)

    def _in_dips(self) -> list[Sample]:
        """Where the bound is tighter than on either side, it may fail between the points."""
        found: list[Sample] = []

        def margin_at(value: float) -> float:
            point = self.region.moved(self.start, self.symbol, short(value, 12))
            if not self.region.holds(point):
                return worst
            found.append(self._sample(point))
            return min(self._margin(found[-1].outcome), worst)

        values = [float(sample.point[self.symbol]) for sample in self._ladder]
        margins = [self._margin(sample.outcome) for sample in self._ladder]
        dips = [k for k in range(1, len(values) - 1) if margins[k - 1] > margins[k] <= margins[k + 1] and margins[k]]
        for k in sorted(dips, key=margins.__getitem__)[:_DIPS]:
            worst, (low, high) = 2 * margins[k] + 1, sorted((values[k - 1], values[k + 1]))
            options = {"maxiter": 12 if self.comparison.is_costly else 40, "xatol": 1e-9 * abs(values[k])}
            minimize_scalar(margin_at, bounds=(low, high), method="bounded", options=options)
        return found

    def unsafe_end(self) -> Point | None:
        """The last point, if the region goes on and the bound was losing ground. Call it after ``samples``."""
        last = self._ladder[-3:]
        if len(last) < 3:
            return None
        if not self.region.holds(self.region.moved(self.start, self.symbol, 4 * last[-1].point[self.symbol])):
            return None
        earlier, later = (self._margin(a.outcome) - self._margin(b.outcome) for a, b in pairwise(last))
        narrows = later > 0.9 * earlier > 0
        return last[-1].point if narrows or self._is_gaining(last) else None

    def _is_gaining(self, last: list[Sample]) -> bool:
        """Whether the larger side still falls more slowly than the smaller, but is catching up fast."""
        shares = []
        with working_precision(256):
            for a, b in pairwise(sample.outcome for sample in last):
                true, claimed = (a.true.real / b.true.real).log(), (a.claimed.real / b.claimed.real).log()
                if not (true > 0 and claimed > 0):
                    return False
                shares.append(claimed / true if self.comparison.relation == "upper_bound" else true / claimed)
            return bool(shares[1] > 1.25 * shares[0])
