"""Simple changes that correct a wrong claim. Each is tested at several points before it is offered."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice, permutations

import sympy as sp
from sympy.core.function import Application

from symrisk.content.roles import VARIABLES
from symrisk.numeric.precision import bits_for, working_precision
from symrisk.symbolic.algebra.ratio import size_of, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import form_of, is_costly, symbols_of
from symrisk.symbolic.text.printing import text_of
from symrisk.verification.comparison import Comparison
from symrisk.verification.sampling import Point, Region
from symrisk.verification.values import digits_in, shown

_MOST_EDITS = 150


def hint_for(comparison: Comparison, region: Region, failure: Point, loose: Comparison | None) -> str | None:
    """``loose`` is the same comparison with the decimals taken as rounded, if they are not already."""
    chance, number = random.Random(1), 3 if comparison.is_costly else 6
    points = [failure, *region.some(number if region.free else 0, (0.7,), chance)]
    missed = comparison.at(failure)
    if (
        loose is not None
        and not abs(missed.claimed - missed.true) > abs(missed.true)
        and _holds(replace(loose, precision=comparison.precision), points)
    ):
        return "it holds if its decimals are taken as rounded: pass rounded=True."
    if not missed.fails:  # The difference shows only at a precision that is too dear for a search.
        return None
    if comparison.relation != "equal":
        other = "lower_bound" if comparison.relation == "upper_bound" else "upper_bound"
        points += region.some(2 * number if region.free else 0, (0.3, 1), chance)
        turned = _holds(replace(comparison, relation=other), points)
        return (
            f"at the points tried the inequality holds the other way round: try relation={other!r}." if turned else None
        )
    found = [_by_edit(comparison, points) or _by_constant(comparison, points), _only_when(comparison, region, points)]
    return "; ".join(filter(None, found)) + "." if any(found) else None


def _holds(comparison: Comparison, points: list[Point]) -> bool:
    """Whether it holds at the first point, where the claim failed, and fails at none of the others."""
    outcomes = (comparison.at(point) for point in points)
    return all(not found.fails and (found.digits >= 5 or place > 0) for place, found in enumerate(outcomes))


def _by_edit(comparison: Comparison, points: list[Point]) -> str | None:
    if size_of(comparison.claim) > 600:
        return None
    for edit, words, parts in islice(_edits(comparison), 12 if is_costly(comparison.claim) else _MOST_EDITS):
        edited = replace(comparison, stand_ins=edit) if isinstance(edit, dict) else replace(comparison, claim=edit)
        if _holds(edited, points):
            decimals = {symbol: sp.Symbol(shown(ball, 15)) for symbol, ball in comparison.slack.items()}
            return words.format(*(text_of(part.xreplace(decimals)) for part in parts))
    return None


def _edits(comparison: Comparison) -> Iterator[tuple[sp.Expr | Point, str, tuple[sp.Expr, ...]]]:
    """Changed claims, or changes of their symbols, each with words for the change and the parts that those name.

    The claims are only ever evaluated, so SymPy is not asked to tidy them, which would take most of the time.
    """
    claim = comparison.claim
    used = sorted(symbols_of(claim).difference(comparison.slack), key=str)
    every = sorted({*used, *symbols_of(comparison.truth)}, key=str)
    yield _negated(claim), "it is right with its sign flipped", ()
    yield sp.Add(1, _negated(claim), evaluate=False), "it is the complement: the true value is 1 minus the claim", ()
    for v in (symbol for symbol in used if symbol.name not in VARIABLES):
        yield {v: 1 / v}, "it is right with 1/{0} for {0}, as when a rate is read as a scale", (v,)
    for a, b in combinations(every, 2):
        yield {a: b, b: a}, "it is right with {} and {} swapped", (a, b)
    for part, edited in _flips(claim):
        yield edited, "it is right with the sign of {} flipped", (part,)
    for factor in _factors(comparison, every):
        yield sp.Mul(claim, factor, evaluate=False), "it is off by a factor: multiply it by {}", (factor,)
    for a, b in (pair for pair in permutations(every, 2) if pair[0] in used):
        yield {a: b}, "it is right with {} in place of {}", (b, a)


def _negated(expr: sp.Expr) -> sp.Expr:
    return sp.Mul(-1, expr, evaluate=False)


def _flips(expr: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each term, exponent or argument, and the expression with the sign of that one part changed."""
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, Application)) or isinstance(
        expr, sp.Piecewise
    ):
        return
    for place, arg in enumerate(expr.args):
        own = (
            expr.is_Add
            or (isinstance(expr, Application) and len(expr.args) == 1)
            or (expr.is_Pow and place and not arg.is_Number)
        )
        for part, changed in [*([(arg, _negated(arg))] if own else []), *_flips(arg)]:
            yield part, expr.func(*expr.args[:place], changed, *expr.args[place + 1 :], evaluate=False)


def _factors(comparison: Comparison, symbols: list[sp.Symbol]) -> Iterator[sp.Expr]:
    yield from (symbol**power for symbol in symbols for power in (1, -1))
    if form_of(comparison.truth) == "closed" and size_of(comparison.truth) < 600 and comparison.claim != 0:
        factors = sp.Mul.make_args(comparison.truth / comparison.claim)
        ratio = tidy(sp.Mul(*(factor for factor in factors if not isinstance(factor, sp.exp))))
        if symbols_of(ratio) and size_of(ratio) < min(20, size_of(comparison.truth)):
            yield ratio


def _by_constant(comparison: Comparison, points: list[Point]) -> str | None:
    """A ratio or a difference that is the same everywhere."""
    outcomes = [found for found in map(comparison.at, points) if found.digits >= 6 and found.claimed.is_finite()]
    with working_precision(bits_for(comparison.precision) + 64):
        ratios = [found.true / found.claimed for found in outcomes]
        gaps = [found.true - found.claimed for found in outcomes]
        for values, words in (
            (ratios, "it is off by a factor: multiply it by"),
            (gaps, "it is off by a constant: add"),
        ):
            if not values or not all(digits_in(value) >= 4 and value.overlaps(values[0]) for value in values):
                continue
            size = float(values[0].real)
            near = Fraction(size).limit_denominator(100) if abs(size) < 1e6 else Fraction(0)
            if near and digits_in(values[0]) >= 8 and (values[0] * near.denominator).contains(near.numerator):
                return f"{words} {near}"
            if len(values) > 2 and not outcomes[0].true.overlaps(outcomes[1].true):
                return f"{words} {shown(values[0]) if shown(values[0]) != '1' else f'1 + ({shown(values[0] - 1)})'}"
    return None


def _only_when(comparison: Comparison, region: Region, points: list[Point]) -> str | None:
    others = [comparison.at(point) for point in points[1:]]
    if len(others) > 2 and not any(found.fails or found.digits < 5 for found in others):
        edges = [edge for edge in region.edges() if decide(edge, points[0])]
        return f"it seems to fail only on the edge {text_of(edges[0])}" if edges else None
    chance, found = random.Random(2), []
    for symbol in (v for v in region.free if v.name not in VARIABLES and len(region.free) > 1):
        for value in (1, 0) if not symbol.is_positive and not comparison.is_costly else (1,):
            trials = region.narrowed(sp.Eq(symbol, value, evaluate=False)).some(4, (0.7,), chance)
            first = next(trials, None)
            if first and _holds(comparison, [first]) and _holds(comparison, [first, *trials]):
                found.append(f"{symbol} = {value}")
    return f"as it stands it is right only when {' or '.join(found)}" if found else None
