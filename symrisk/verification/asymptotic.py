"""Whether the ratio of a quantity to a claim tends to 1. A ratio that has not settled decides nothing."""

from __future__ import annotations

import math
import random
from dataclasses import replace

from flint import acb, arb

from symrisk.numeric.precision import working_precision
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.verification.comparison import Comparison, named, place_of, spans_of
from symrisk.verification.ratio import Course, Limit, Trend, course_of
from symrisk.verification.sampling import Point, Region, branches
from symrisk.verification.tails import KnownTail
from symrisk.verification.values import shown, told_apart
from symrisk.verification.verdict import OutOfReach, Verdict


def asymptotic_verdict(
    comparison: Comparison, region: Region, limit: Limit, tail: KnownTail | None, number: int, seed: int
) -> Verdict:
    chance, others = random.Random(seed), [symbol for symbol in region.free if symbol != limit.symbol]
    tail = tail if tail and tail.limit == limit else None
    starts = list(region.some(number if others else 1, (0, 0.7), chance))
    for piece in branches(comparison.claim) + branches(comparison.truth):
        if limit.symbol not in symbols_of(piece):
            starts += region.narrowed(piece).some(1, (0, 1), chance)
    # At extreme parameters a right asymptote may converge too slowly to follow, so there only a refutation counts.
    extreme = region.some(number if others and not comparison.is_costly else 0, (2,), chance)
    confirmed, leans_on_tail, open_reason = list[Course](), False, None
    too_short = True
    for place, start in enumerate([*starts, *extreme]):
        by_tail = tail.course(comparison, region, start) if tail else None
        direct = course_of(comparison, region, limit, start, near=by_tail is not None and by_tail.is_decided)
        by_tail = by_tail or direct
        if direct.misses_one and by_tail.trend is not Trend.TENDS_TO_ONE:
            return _refutation(comparison, limit, direct, "the true value")
        if by_tail.misses_one:
            return _refutation(comparison, limit, by_tail, str(tail))
        if place >= len(starts):
            continue
        if direct.misses_one:
            open_reason = f"the claim agrees with {tail}, but {_unsettled(direct, limit)}"
        elif direct.is_decided or by_tail.is_decided:
            confirmed.append(direct if direct.is_decided else by_tail)
            leans_on_tail = leans_on_tail or not direct.is_decided
        else:
            open_reason = open_reason or _unsettled(direct, limit)
        too_short &= direct.trend in (Trend.TOO_SHORT, Trend.TENDS_TO_ONE)
    if open_reason:
        return (OutOfReach if too_short else Verdict)("undecided", comparison.claim, open_reason)
    digits = min(map(_digits, confirmed))
    sides = f"{tail} to the claim" if leans_on_tail else "the two sides"
    tried = f" for {len(confirmed)} choices of the other symbols" if others else ""
    reason = f"as {limit} the ratio of {sides} closes in on 1{tried}, and reaches it to {digits} digits."
    reason += " The quantity itself was not followed that far." * leans_on_tail
    followed: list[Point] = [rung.point for course in confirmed for rung in course.rungs[-3:]]
    return Verdict("confirmed", comparison.claim, reason, digits=digits, examined=spans_of(followed))


def _digits(course: Course) -> int:
    with working_precision(256):
        return int(-float((abs(course.rungs[-1].logarithm).upper() + arb(10) ** -50).log()) / math.log(10))


def _unsettled(course: Course, limit: Limit) -> str:
    if course.trend is Trend.TOO_SHORT:
        return f"the two sides could not be followed far enough as {limit}."
    values = ", ".join(shown(acb(rung.ratio)) for rung in course.rungs[-3:])
    return f"the ratio has not settled at 1 as {limit}: its last values are {values}."


def _refutation(comparison: Comparison, limit: Limit, course: Course, subject: str) -> Verdict:
    last = course.rungs[-1]
    verdict = Verdict("refuted", comparison.claim, "", named(last.point))
    if course.trend is Trend.RUNS_OFF:
        sample = next(rung for rung in course.rungs if abs(rung.logarithm) > 2)
        trend = "grows without bound" if last.logarithm > 0 else "tends to 0"
        reason = (
            f"{subject} over the claim {trend} as {limit}: {place_of(sample.point)}it is {shown(acb(sample.ratio))}."
        )
        return replace(verdict, reason=reason, counterexample=named(sample.point))
    fixed = {symbol: value for symbol, value in last.point.items() if symbol != limit.symbol}
    ratio, _ = told_apart(acb(last.ratio), acb(1))
    reason = f"{place_of(fixed)}{subject} over the claim settles at {ratio}, not at 1, as {limit}"
    if course.oscillates:
        hint = "the ratio oscillates. If only whole numbers are meant, say so, as in where='x = floor(x)'."
        return replace(verdict, reason=f"{reason} along some points.", hint=hint)
    hint = f"it is off by a factor: {'at these values ' * bool(fixed)}multiply it by {ratio}."
    return replace(verdict, reason=f"{reason}.", hint=hint)
