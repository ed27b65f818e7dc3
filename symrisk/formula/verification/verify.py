"""The check of a claim: look for a counterexample all over the region, and failing that for a proof."""

from __future__ import annotations

import numbers
import random
import re
from dataclasses import replace
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from symrisk import limits
from symrisk.errors import ArgumentError, ParameterError
from symrisk.formula.content import Content
from symrisk.formula.roles import VARIABLES, choice
from symrisk.formula.verification.asymptotic import Limit, asymptotic_verdict
from symrisk.formula.verification.comparison import Comparison, Outcome, named, place_of
from symrisk.formula.verification.hints import hint_for
from symrisk.formula.verification.proof import proof_of
from symrisk.formula.verification.reading import Claim, Claims, Language, half_unit
from symrisk.formula.verification.sampling import Point, Region, branches, survey
from symrisk.formula.verification.table import is_table, table_verdict
from symrisk.formula.verification.values import DOUBLE_DIGITS, told_apart
from symrisk.formula.verification.verdict import Verdict
from symrisk.numeric.precision import working_precision
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.parser import Reader

RELATIONS = ("equal", "upper_bound", "lower_bound", "asymptotic")
_MOST_POINTS = 10_000
_DEEP_POINTS = 2
"""The points that are looked at again with many more digits."""


def verify_content(
    content: Content,
    claim: Any,
    *,
    relation: str = "equal",
    where: Any = None,
    rounded: bool = False,
    limit: str | None = None,
    digits: int | None = None,
    points: int | None = None,
    seed: int = 0,
    language: Language = Reader,
) -> Verdict:
    """See :meth:`Formula.verify`."""
    choice("relation", relation, RELATIONS)
    digits, points = _count("digits", digits, 1, limits.DIGITS), _count("points", points, 1, _MOST_POINTS)
    seed = _count("seed", seed, 0, 2**64) or 0
    if not isinstance(rounded, bool):
        raise ArgumentError(f"rounded must be True or False, not {rounded!r}.")
    if limit is not None and relation != "asymptotic":
        raise ArgumentError('limit belongs with relation="asymptotic".')
    if is_table(claim) and (relation != "equal" or where is not None):
        raise ArgumentError("A table is compared for equality at its own points, so it takes no relation or where.")
    with evaluating():
        if is_table(claim):
            return table_verdict(content, claim)
        reader = Claims(content, language)
        check = _Check(content, reader.claim(claim), relation, reader.conditions(where), rounded, seed)
        if relation == "asymptotic":
            verdict = check.in_the_limit(_limit(content, reader, limit), points)
        else:
            verdict = check.everywhere(digits, points)
    own = content.in_own_symbols
    telling = tuple(c for c in map(own, check.region.conditions) if c.func(*c.args) is not sp.true)
    return replace(verdict, claim=own(check.claim.expr), conditions=telling)


def _count(name: str, value: Any, least: int, most: int) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ParameterError(f"{name} must be a whole number that is at least {least}, not {value!r}.")
    limits.require_within(int(value), most, name)
    return int(value)


def _limit(content: Content, reader: Claims, text: str | None) -> Limit:
    if text is None:
        names = [name for name in content.positions if name in VARIABLES] or content.positions
        if len(names) != 1 and not (names and names[0] in VARIABLES):
            raise ArgumentError('Say which limit is meant, as in limit="theta -> 0".')
        return Limit(content.symbols[names[0]], sp.oo)
    parts = re.split(r"->|→|\\to\b", text) if isinstance(text, str) else []
    target = reader.claim(parts[1]).expr if len(parts) == 2 else sp.nan
    if not (target.is_Rational or target.is_infinite):
        raise ArgumentError(f'limit must name a symbol and a number, as in "u -> oo" or "theta -> 0", not {text!r}.')
    return Limit(reader.symbol(parts[0].strip()), target)


def _declared(content: Content) -> list[sp.Basic]:
    """What the caller's own symbols assume beyond their roles. A claim written in them may rely on it."""
    found = []
    for name, own in content.own_symbols.items():
        ours = content.symbols[name]
        for fact, sign in (("positive", ">"), ("negative", "<"), ("nonnegative", ">="), ("nonpositive", "<=")):
            if getattr(own, f"is_{fact}"):
                found += [] if getattr(ours, f"is_{fact}") else [sp.Rel(ours, 0, sign, evaluate=False)]
                break
    return found


class _Check:
    def __init__(
        self, content: Content, claim: Claim, relation: str, where: list[sp.Basic], rounded: bool, seed: int
    ) -> None:
        self.content, self.claim, self.seed = content, claim, seed
        extra = [*_declared(content), *claim.requirements, *where]
        truth, self.region = content.main, self._region(content.main, [*content.conditions, *extra])
        if where and content.cases and self._is_empty():  # The caller asks about a case, such as no net profit.
            truth = content.whole
            self.region = self._region(truth, [*(item.relation for item in content.requirements), *extra])
        self.comparison, self.loose = Comparison(truth, claim.expr, relation), None
        if claim.loose is not None:
            slack = {symbol: _interval(exact(n), half_unit(n)) for symbol, n in claim.decimals.items()}
            self.loose = replace(self.comparison, claim=claim.loose, slack=slack)
            if rounded:
                self.comparison, self.loose = self.loose, None

    def _region(self, truth: sp.Expr, conditions: list[sp.Basic]) -> Region:
        strict = {c.args for c in conditions if isinstance(c, sp.Gt)}
        needed = [c for c in conditions if not (isinstance(c, sp.Ge) and c.args in strict)]
        return Region(symbols_of(truth) | symbols_of(self.claim.expr), needed)

    def _is_empty(self) -> bool:
        return next(self.region.some(1, (0, 1, 3), random.Random(self.seed)), None) is None

    def _undecided(self, reason: str) -> Verdict:
        return Verdict("undecided", self.claim.expr, reason)

    def _nowhere(self) -> Verdict:
        return self._undecided(
            "no point was found at which the conditions hold. "
            "They may contradict each other, or hold an equation that is not linear."
        )

    def _proved(self) -> Verdict | None:
        found, relation = self.comparison, self.comparison.relation
        reason = None if found.slack else proof_of(self.content, found.truth, found.claim, relation, self.region)
        return Verdict("proved", self.claim.expr, reason) if reason else None

    def in_the_limit(self, limit: Limit, points: int | None) -> Verdict:
        if limit.symbol not in self.region.free:
            raise ArgumentError(f"Neither side varies with {limit.symbol} here, so {limit} means nothing.")
        if self._is_empty():
            return self._nowhere()
        number = points or (2 if self.comparison.is_costly else 12)
        verdict = asymptotic_verdict(self.comparison, self.region, limit, number, self.seed)
        return (verdict and self._proved()) or verdict

    def everywhere(self, digits: int | None, points: int | None) -> Verdict:
        comparison, costly = self.comparison, self.comparison.is_costly
        first = min(digits or 60, DOUBLE_DIGITS) if costly else max(digits or 60, 20)
        proved = self._proved() if costly else None
        number, pieces = points or (15 if costly else 60), branches(comparison.claim) + branches(comparison.truth)
        least = min(first, 6, round(-sp.log(tolerance_of(comparison.truth), 10)) - 2)
        tried, good = 0, list[tuple[Point, int]]()
        for point in survey(self.region, [] if proved else pieces, number, self.seed, gentle=costly):
            tried, found = tried + 1, comparison.at(point, first)
            if found.fails:
                return self._failure(point, first)
            good += [(point, found.digits)] if found.digits >= (least if costly else first - 10) else []
            if proved and good:
                return proved
        if not tried:
            return self._nowhere()
        if good and not costly and (proved := self._proved()):
            return proved
        if not good or len(good) < tried / 3:
            return self._zero() or self._undecided(
                f"both sides had enough digits at only {len(good)} of {tried} points."
            )
        verdict = self._deeper(good, digits or (25 if costly else 400), first)
        passed_over = f" At {tried - len(good)} more, one side was zero or had no value to that precision."
        return replace(verdict, reason=verdict.reason + passed_over) if verdict and tried > len(good) else verdict

    def _zero(self) -> Verdict | None:
        """A quantity that is exactly 0 has no digits to compare, and only algebra can help."""
        return self._proved() if 0 in (self.comparison.truth, self.comparison.claim) else None

    def _deeper(self, good: list[tuple[Point, int]], digits: int, first: int) -> Verdict:
        """The confirmation, unless more digits at a few points show a difference."""
        reached, deep = min(sharp for _, sharp in good), []
        for point, _ in good[len(good) // 3 :][: _DEEP_POINTS if digits > first and not self.comparison.slack else 0]:
            found = self.comparison.at(point, digits)
            if found.fails:
                return self._failure(point, digits)
            if found.digits < digits - 3:
                break
            deep.append(found.digits)
        places = f" at {len(good)} points" if len(good) > 1 else ""
        if self.comparison.slack:
            reached = min(len(number.as_tuple().digits) for number in self.claim.decimals.values())
            reason = f"the claim holds{places} within the rounding of its decimals."
        elif self.comparison.relation == "equal":
            more = f", and to {min(deep)} digits at {len(deep)} of them" if deep and places else ""
            reached = reached if places else max([reached, *deep])
            reason = f"both sides agree to {reached} digits{places}{more}."
        else:
            reason = f"the bound holds{places}, compared to {reached} digits."
        return Verdict("confirmed", self.claim.expr, reason, digits=reached)

    def _failure(self, point: Point, digits: int) -> Verdict:
        comparison = replace(self.comparison, precision=digits)
        plain = comparison.simplest(point, self.region, digits) if digits == comparison.first_digits else point
        for candidate in (plain, point)[: 1 + (plain != point)]:
            found = comparison.rechecked(candidate, comparison.at(candidate, digits), digits)
            if found is not None:
                hint = hint_for(comparison, self.region, candidate, self.loose)
                return Verdict("refuted", self.claim.expr, _words(candidate, found), named(candidate), hint=hint)
        reason = _words(point, comparison.at(point, digits))
        return self._undecided(f"{reason} A higher precision could not make sure of this difference.")


def _words(point: Point, found: Outcome) -> str:
    claimed, true = told_apart(found.claimed, found.true)
    return f"{place_of(point)}the claim is {claimed}, but the true value is {true}."


def _interval(middle: sp.Rational, radius: sp.Rational) -> acb:
    with working_precision(256):
        return acb(arb(fmpq(middle.p, middle.q)) + arb(0, arb(fmpq(radius.p, radius.q))))
