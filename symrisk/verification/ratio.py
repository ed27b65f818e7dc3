"""Where the ratio of a quantity to a claim goes in a limit, found by following it as far as it can be computed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from flint import arb

from symrisk.numeric.precision import working_precision
from symrisk.symbolic.evaluation.tree import tolerance_of
from symrisk.symbolic.text.printing import as_argument
from symrisk.verification.comparison import Comparison
from symrisk.verification.sampling import Point, Region
from symrisk.verification.values import digits_in

_NEAR = 1e-2
"""A ratio must come this close to 1 before it is said to tend there."""
_STEADY = 1e-3
"""A ratio has settled when its steps are this share of its distance from 1."""
_STRIDE = 4
"""On the way out only one rung in so many is computed."""
_NEAR_RUNGS, _NEAR_DEPTH = 9, 9
"""Where a known asymptote has decided, the quantity is followed over so many rungs, or down so many powers of ten."""
_DEPTHS = (60, 3000, None)
"""Otherwise a numerical route goes deeper only while that is needed, as its cost grows with the depth."""
_OFF_LATTICE = sp.Rational("0.3819661")
"""A shift that takes a whole number off every lattice with a plain span."""


@dataclass(frozen=True)
class Limit:
    symbol: sp.Symbol
    target: sp.Expr

    def __str__(self) -> str:
        return f"{self.symbol} -> {as_argument(self.target)}"

    def ladders(self, *, gentle: bool, side: int, whole: bool) -> list[list[sp.Expr]]:
        """Round values, and values between those: to 1e512, squaring each time, or if ``gentle`` to 1e18."""
        round_sizes = [sp.Integer(4**k if gentle else 10**2**k) for k in range(31 if gentle else 10)]
        between = [size * 5 / 4 + _OFF_LATTICE for size in round_sizes]
        return [
            [sp.sign(self.target) * size if self.target.is_infinite else self.target + side / size for size in sizes]
            for sizes in (round_sizes, list(map(sp.ceiling, between)) if whole else between)
        ]


def sides_for_limit(expr: sp.Expr, value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Two sides whose ratio tends to 1 just if the expression tends to the value."""
    if value.is_infinite:
        return 1 + 1 / sp.Max(sp.sign(value) * expr, sp.S.Half, evaluate=False), sp.S.One
    return (1 + expr, sp.S.One) if value == 0 else (expr, value)


class Rung(NamedTuple):
    point: Point
    true: arb
    ratio: arb
    logarithm: arb
    """Of the size of the ratio."""


class Trend(Enum):
    TENDS_TO_ONE = auto()
    SETTLES_ELSEWHERE = auto()
    RUNS_OFF = auto()
    UNSETTLED = auto()
    TOO_SHORT = auto()


@dataclass(frozen=True)
class Course:
    trend: Trend
    rungs: list[Rung]
    oscillates: bool = False
    """Whether the ratio goes elsewhere along other points."""

    @property
    def misses_one(self) -> bool:
        return self.trend in (Trend.SETTLES_ELSEWHERE, Trend.RUNS_OFF)

    @property
    def is_decided(self) -> bool:
        return self.misses_one or self.trend is Trend.TENDS_TO_ONE

    def ends_beside_one(self, *, above: bool) -> Rung | None:
        """The first of the last rungs, if the ratio lies on that side of 1 at those and is not coming back."""
        with working_precision(256):
            gaps = [rung.logarithm * (1 if above else -1) if rung.ratio > 0 else arb(0) for rung in self.rungs]
            stays = self.misses_one or (len(gaps) >= 3 and gaps[-1] > gaps[-2] > gaps[-3] and gaps[-1] > _NEAR)
            if not (stays and gaps[-1] > 0):
                return None
            return self.rungs[
                max((place + 1 for place, gap in enumerate(gaps) if not gap > gaps[-1].min(1) / 2), default=0)
            ]


def course_of(comparison: Comparison, region: Region, limit: Limit, start: Point, *, near: bool = False) -> Course:
    """The other symbols keep their values of ``start``. With ``near`` only the first, cheap rungs are climbed."""
    follow = partial(_on_both_ladders, comparison, region, limit, start)
    if near:
        return follow(gentle=True, rungs=_NEAR_RUNGS, depth=_NEAR_DEPTH)
    if comparison.is_costly:
        for depth in _DEPTHS:
            if (course := follow(gentle=True, depth=depth)).is_decided:
                break
        return course
    if (course := follow(gentle=False)).is_decided:
        return course
    again = follow(gentle=True)  # Cancellation may have cut it short.
    saw_less = bool(course.rungs and again.rungs) and _reach(again, limit) < _reach(course, limit)
    return again if again.is_decided and not saw_less else course


def _reach(course: Course, limit: Limit) -> sp.Expr:
    value = course.rungs[-1].point[limit.symbol]
    return abs(value) if limit.target.is_infinite else 1 / abs(value - limit.target)


def _on_both_ladders(
    comparison: Comparison,
    region: Region,
    limit: Limit,
    start: Point,
    *,
    gentle: bool,
    rungs: int | None = None,
    depth: int | None = None,
) -> Course:
    """One sequence of points is enough to show that the limit is not 1, but not that it is."""
    nearby = (start | {limit.symbol: limit.target + sp.Rational(1, 10**k)} for k in (2, 9))
    side = 1 if limit.target.is_infinite or any(map(region.holds, nearby)) else -1
    courses = []
    for ladder in limit.ladders(gentle=gentle, side=side, whole=limit.symbol in region.whole):
        points = [point for value in ladder if region.holds(point := region.completed(start | {limit.symbol: value}))]
        last = _last_rungs(partial(_rung, comparison), points[:rungs], _STRIDE if gentle and not rungs else 1, depth)
        to_the_end = bool(last) and last[-1].point[limit.symbol] == ladder[-1]
        with working_precision(256):
            courses.append(Course(_trend(last, far=to_the_end or not gentle), last))
    if missing := [course for course in courses if course.misses_one]:
        ends = [course.rungs[-1].ratio for course in courses if course.rungs]
        return Course(missing[0].trend, missing[0].rungs, not abs(ends[0] / ends[-1] - 1) < _NEAR)
    followed = [course for course in courses if course.trend is not Trend.TOO_SHORT] or courses
    return next((course for course in followed if not course.is_decided), followed[0])


def _last_rungs(
    rung_at: Callable[[Point], Rung | None], points: list[Point], stride: int, depth: int | None
) -> list[Rung]:
    """The rungs that end the first run of points at which the ratio can be had; with a stride, the last five."""
    rung = cache(lambda place: rung_at(points[place]) if 0 <= place < len(points) else None)
    last = next((place for place in range(len(points)) if rung(place)), None)
    if last is None:
        return []
    first = last

    def is_deep_enough(place: int) -> bool:
        found = rung(place) if place - first >= 3 else None
        return depth is not None and found is not None and bool(abs(found.true) < arb(10) ** -depth)

    for step in (stride, 1):
        while not is_deep_enough(last) and rung(last + step):
            last += step
    rungs: list[Rung] = []
    while (stride == 1 or len(rungs) < 5) and (found := rung(last - len(rungs))):
        rungs.append(found)
    return rungs[::-1]


def _rung(comparison: Comparison, point: Point) -> Rung | None:
    found = comparison.far_out(point)
    if found.digits < 5:
        return None
    with working_precision(256):
        ratio = found.true / found.claimed
        if comparison.is_costly:  # No route promises more than its tolerance, whatever error it estimates.
            ratio *= arb(1, max(map(tolerance_of, (comparison.truth, comparison.claim))))
        if digits_in(ratio) < 2 or not ratio.imag.contains(0) or ratio == 0:
            return None
        return Rung(point, found.true.real, ratio.real, abs(ratio).log())


def _trend(rungs: list[Rung], *, far: bool) -> Trend:
    """``far`` says that the rungs lie beyond every scale that a model may reasonably have."""
    if len(rungs) < 3:
        return Trend.TOO_SHORT
    if _closes_in(rungs) and not _aims_elsewhere(rungs):
        return Trend.TENDS_TO_ONE
    if _has_settled(rungs) and (far or _has_moved(rungs)):
        return Trend.SETTLES_ELSEWHERE
    return Trend.RUNS_OFF if far and len(rungs) >= 5 and _runs_off(rungs) else Trend.UNSETTLED


def _has_moved(rungs: list[Rung]) -> bool:
    """Whether the quantity has left the values that it has far from the limit, where any ratio looks constant."""
    return len(rungs) >= 4 and bool(abs((rungs[-1].true / rungs[-3].true).log()) > 1)


def _closes_in(rungs: list[Rung]) -> bool:
    gaps = [abs(rung.logarithm) for rung in rungs[-3:]]
    shrinks = all(not later * 1.4 > earlier or not later > 0 for earlier, later in pairwise(gaps))
    return shrinks and bool(gaps[-1] < _NEAR and rungs[-1].ratio > 0)


def _aims_elsewhere(rungs: list[Rung]) -> bool:
    """Whether Aitken's extrapolation, made twice, puts the limit clearly beside 1."""
    if len(rungs) < 4:
        return False
    logs = [rung.logarithm for rung in rungs[-4:]]
    earlier, later = (c - (c - b) ** 2 / (c - 2 * b + a) for a, b, c in (logs[:3], logs[1:]))
    return bool(abs(later) > 3 * abs(later - earlier))


def _has_settled(rungs: list[Rung]) -> bool:
    """Whether the steps shrink fast, and are tiny beside the distance from 1."""
    earlier, later = (abs(b.ratio - a.ratio) for a, b in pairwise(rungs[-3:]))
    distance = min(abs(rungs[-1].ratio - 1), abs(rungs[-1].ratio), key=arb.mid)
    return bool(later < _STEADY * distance and earlier < 10 * _STEADY * distance) and not later * 1.8 > earlier


def _runs_off(rungs: list[Rung]) -> bool:
    sizes = [rung.logarithm * rungs[-1].logarithm.sgn() for rung in rungs[-5:]]
    steps = [b - a for a, b in pairwise(sizes)]
    return bool(sizes[-1] > 3 and steps[0] > 0.1) and all(b > 0.95 * a for a, b in pairwise(steps))
