"""Whether the ratio of a quantity to a claim tends to 1. A ratio that has not settled decides nothing."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from symrisk.formula.verification.comparison import Comparison, named, place_of
from symrisk.formula.verification.sampling import Point, Region
from symrisk.formula.verification.values import DOUBLE_DIGITS, digits_in, shown
from symrisk.formula.verification.verdict import Verdict
from symrisk.numeric.precision import working_precision
from symrisk.symbolic.printing import as_argument

_NEAR = 1e-3
"""A numerical route, whose points are dear, is followed until the ratio is within this of where it is going."""


class Rung(NamedTuple):
    point: Point
    true: arb
    ratio: arb
    logarithm: arb
    """Of the size of the ratio."""


@dataclass(frozen=True)
class Limit:
    symbol: sp.Symbol
    target: sp.Expr

    def __str__(self) -> str:
        return f"{self.symbol} -> {as_argument(self.target)}"

    def ladder(self, *, gentle: bool, side: int) -> Iterator[sp.Expr]:
        """Closed forms are followed to 1e512, squaring each time, and numerical routes to 1e18."""
        sizes = (4**k for k in range(31)) if gentle else (10**2**k for k in range(10))
        for size in map(sp.Integer, sizes):
            yield sp.sign(self.target) * size if self.target.is_infinite else self.target + side / size


def asymptotic_verdict(comparison: Comparison, region: Region, limit: Limit, number: int, seed: int) -> Verdict:
    chance, others = random.Random(seed), [symbol for symbol in region.free if symbol != limit.symbol]
    verdicts = []
    for start in region.some(number if others else 1, (0, 0.7), chance):
        verdicts.append(_along(comparison, region, limit, start, gentle=comparison.is_costly))
        if verdicts[-1].status == "undecided" and not comparison.is_costly:  # Cancellation may have cut it short.
            again = _along(comparison, region, limit, start, gentle=True)
            verdicts[-1] = verdicts[-1] if again.status == "undecided" else again
        if verdicts[-1].status == "refuted":
            return verdicts[-1]
    open_ones = [verdict for verdict in verdicts if not verdict]
    if open_ones:
        return open_ones[0]
    digits = min(verdict.digits or 0 for verdict in verdicts)
    tried = f" for {len(verdicts)} choices of the other symbols" if others else ""
    reason = f"as {limit} the ratio of the two sides closes in on 1{tried}, and reaches it to {digits} digits."
    return Verdict("confirmed", comparison.claim, reason, digits=digits)


def _along(comparison: Comparison, region: Region, limit: Limit, start: Point, *, gentle: bool) -> Verdict:
    rungs = []
    for rung in _rungs(comparison, region, limit, start, gentle=gentle):
        rungs.append(rung)
        with working_precision(256):
            if gentle and _has_moved(rungs) and (_closes_in(rungs, _NEAR) or _has_settled(rungs, _NEAR)):
                break
    if len(rungs) < 3:
        return Verdict("undecided", comparison.claim, f"the two sides could not be followed far enough as {limit}.")
    last = rungs[-1]
    with working_precision(256):
        if _closes_in(rungs, 1e-2):
            gap = float((abs(last.logarithm).upper() + arb(10) ** -50).log()) / math.log(10)
            return Verdict("confirmed", comparison.claim, "", digits=int(-gap))
        settled = _has_settled(rungs, 1e-3) and (not gentle or _has_moved(rungs))
        runs_off = not gentle and len(rungs) >= 6 and _runs_off(rungs)
        ratio = shown(acb(last.ratio))
    if settled:
        fixed = {symbol: value for symbol, value in last.point.items() if symbol != limit.symbol}
        reason = f"{place_of(fixed)}the true value over the claim settles at {ratio}, not at 1, as {limit}."
        hint = f"it is off by a factor: {'at these values ' * bool(fixed)}multiply it by {ratio}."
        return Verdict("refuted", comparison.claim, reason, named(last.point), hint=hint)
    if runs_off:
        sample = next(rung for rung in rungs if abs(rung.logarithm) > 2)
        trend = "grows without bound" if last.logarithm > 0 else "tends to 0"
        reason = f"the true value over the claim {trend} as {limit}: {place_of(sample.point)}it is "
        return Verdict("refuted", comparison.claim, f"{reason}{shown(acb(sample.ratio))}.", named(sample.point))
    reason = f"the ratio has not settled as {limit}: its last values are "
    return Verdict("undecided", comparison.claim, reason + ", ".join(shown(acb(r.ratio)) for r in rungs[-3:]) + ".")


def _rungs(comparison: Comparison, region: Region, limit: Limit, start: Point, *, gentle: bool) -> Iterator[Rung]:
    """The ratio at ever more extreme points, for as long as it can be had."""
    nearby = (start | {limit.symbol: limit.target + sp.Rational(1, 10**k)} for k in (2, 9))
    above = limit.target.is_infinite or any(map(region.holds, nearby))
    begun = False
    for value in limit.ladder(gentle=gentle, side=1 if above else -1):
        point = region.completed(start | {limit.symbol: value})
        found = comparison.at(point) if region.holds(point) else None
        if found and comparison.is_costly and found.digits < 5:  # Doubles have underflowed or cancelled.
            found = comparison.at(point, DOUBLE_DIGITS + 1)
        with working_precision(256):
            ratio = found.true / found.claimed if found and found.digits >= 5 else None
            usable = found and ratio is not None and digits_in(ratio) >= 2 and ratio.imag.contains(0) and ratio != 0
            rung = Rung(point, found.true.real, ratio.real, abs(ratio).log()) if found and usable and ratio else None
        if rung is not None:
            begun = True
            yield rung
        elif begun:
            return


def _has_moved(rungs: list[Rung]) -> bool:
    """Whether the quantity has left the values that it has far from the limit, where any ratio looks constant."""
    return len(rungs) >= 4 and bool(abs((rungs[-1].true / rungs[-3].true).log()) > 1)


def _closes_in(rungs: list[Rung], within: float) -> bool:
    gaps = [abs(rung.logarithm) for rung in rungs[-3:]]
    shrinks = all(not later * 1.4 > earlier or not later > 0 for earlier, later in pairwise(gaps))
    return shrinks and bool(gaps[-1] < within and rungs[-1].ratio > 0)


def _has_settled(rungs: list[Rung], within: float) -> bool:
    """Whether the steps shrink fast, and are tiny beside the distance from 1."""
    steps = [abs(b.ratio - a.ratio) for a, b in pairwise(rungs[-3:])]
    distance = min(abs(rungs[-1].ratio - 1), abs(rungs[-1].ratio), key=arb.mid)
    return bool(steps[1] < within * distance and steps[0] < 10 * within * distance) and not steps[1] * 1.8 > steps[0]


def _runs_off(rungs: list[Rung]) -> bool:
    sizes = [rung.logarithm * rungs[-1].logarithm.sgn() for rung in rungs[-5:]]
    steps = [b - a for a, b in pairwise(sizes)]
    return bool(sizes[-1] > 3 and steps[0] > 0.1) and all(b > 0.95 * a for a, b in pairwise(steps))
