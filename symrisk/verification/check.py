"""The check of a claim: look for a counterexample all over the region, and failing that for a proof."""

from __future__ import annotations

import random
from dataclasses import replace
from itertools import islice

import sympy as sp
from flint import acb, arb, fmpq

from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES
from symrisk.errors import ArgumentError
from symrisk.numeric.precision import working_precision
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of, tolerance_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.text.printing import text_of
from symrisk.verification.asymptotic import asymptotic_verdict
from symrisk.verification.comparison import Comparison, Outcome, named, place_of, spans_of
from symrisk.verification.divergence import divergent_integral
from symrisk.verification.hints import hint_for
from symrisk.verification.no_value import divergence_far_from, valueless_at
from symrisk.verification.proof import proof_of
from symrisk.verification.ratio import Limit
from symrisk.verification.rays import Ray
from symrisk.verification.reading import Claim, half_unit
from symrisk.verification.sampling import Point, Region, branches, survey
from symrisk.verification.tails import known_tail
from symrisk.verification.values import DOUBLE_DIGITS, shown, told_apart
from symrisk.verification.verdict import OutOfReach, Verdict

_DEEP_POINTS = 2
"""The points that are looked at again with many more digits."""
_BRIEF_POINTS = 3
"""Those of a brief check, where the values take a numerical route."""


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


class Check:
    """A ``brief`` check keeps to a few points of moderate size, for a model that is one of several to be tried."""

    def __init__(
        self,
        content: Content,
        claim: Claim,
        relation: str,
        where: list[sp.Basic],
        rounded: bool,
        seed: int,
        *,
        brief: bool = False,
        is_whole_statement: bool = False,
    ) -> None:
        self.brief = brief
        self.content, self.claim, self.where, self.seed = content, claim, where, seed
        extra = [*_declared(content), *claim.requirements, *where]
        self.needs = [*(item.relation for item in content.requirements), *extra]
        truth, self.region = content.main, self._region(content.main, [*content.conditions, *extra])
        if where and content.cases and self.is_empty():  # The caller asks about a case, such as no net profit.
            truth = content.whole
            self.region = self._region(truth, self.needs)
        self.comparison, self.loose = (
            Comparison(truth, claim.expr, relation, is_whole_statement=is_whole_statement),
            None,
        )
        if claim.loose is not None:
            slack = {symbol: _interval(exact(n), half_unit(n)) for symbol, n in claim.decimals.items()}
            self.loose = replace(self.comparison, claim=claim.loose, slack=slack)
            if rounded:
                self.comparison, self.loose = self.loose, None

    def _region(self, truth: sp.Expr, conditions: list[sp.Basic]) -> Region:
        strict = {c.args for c in conditions if isinstance(c, sp.Gt)}
        needed = [c for c in conditions if not (isinstance(c, sp.Ge) and c.args in strict)]
        return Region(symbols_of(truth) | symbols_of(self.claim.expr), needed)

    def is_empty(self) -> bool:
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
        if self.is_empty():
            return self._nowhere()
        number = points or ((1 if self.brief else 2) if self.comparison.is_costly else 2 if self.brief else 12)
        for point in self.region.some(number, (0, 0.7), random.Random(self.seed)):
            if divergent_integral(self.claim.expr, point) is not None:
                return self._undecided(f"{place_of(point)}an integral in the claim diverges.")
        tail = known_tail(self.content, self.region)
        verdict = asymptotic_verdict(self.comparison, self.region, limit, tail, number, self.seed)
        return (verdict and self._proved()) or verdict

    def everywhere(self, digits: int | None, points: int | None) -> Verdict:
        verdict = self._inside(digits, points)
        return replace(verdict, reason=verdict.reason + (self._outside() or self._unstated())) if verdict else verdict

    def _inside(self, digits: int | None, points: int | None) -> Verdict:
        comparison, costly = self.comparison, self.comparison.is_costly
        first = min(digits or 60, DOUBLE_DIGITS) if costly else max(digits or 60, 20)
        proved = self._proved() if costly else None
        number = points or (5 if self.brief else 15 if costly else 60)
        pieces = branches(comparison.claim) + branches(comparison.truth)
        least = min(first, 6, round(-sp.log(tolerance_of(comparison.truth), 10)) - 2)
        tried, good = 0, list[tuple[Point, int]]()
        places = survey(self.region, [] if proved else pieces, number, self.seed, gentle=costly or self.brief)
        for point in islice(places, (points or _BRIEF_POINTS) if self.brief and costly else None):
            tried, found = tried + 1, comparison.at(point, first)
            valueless = None if proved else valueless_at(self.claim.expr, comparison, self.region, point, found)
            if valueless is not None:
                return valueless
            if found.fails:
                return self._failure(comparison, point, first, good)
            good += [(point, found.digits)] if found.digits >= (least if costly else first - 10) else []
            if proved and good:
                return proved
        if not tried:
            return self._nowhere()
        if good and not costly and (proved := self._proved()):
            return proved
        if not good or len(good) < tried / 3:
            reason = f"both sides had enough digits at only {len(good)} of {tried} points."
            return self._zero() or OutOfReach("undecided", self.claim.expr, reason)
        compared = [point for point, _ in good]
        if (objection := self._along_rays(good, first, compared)) is not None:
            return objection
        verdict = self._deeper(good, digits or (first if self.brief else 25 if costly else 400), first)
        passed_over = f" At {tried - len(good)} more, one side was zero or had no value to that precision."
        further = f" It also holds at {len(compared) - len(good)} points on the way to the ends of the region."
        reason = verdict.reason + passed_over * (tried > len(good)) + further * (len(compared) > len(good))
        return replace(verdict, reason=reason, examined=spans_of(compared)) if verdict else verdict

    def _along_rays(self, good: list[tuple[Point, int]], digits: int, compared: list[Point]) -> Verdict | None:
        """Any verdict but a confirmation that the far ends, edges and dips call for. It extends ``compared``."""
        comparison, costly = self.comparison, self.comparison.is_costly
        is_bound = comparison.relation != "equal"
        number = 1 if len(self.region.free) == 1 or self.brief else 4 if is_bound and not costly else 2
        starts = [point for point, _ in good[: len(good) // 2 + 1 : max(len(good) // (2 * number), 1)][:number]]
        if (divergence := divergence_far_from(self.claim.expr, comparison, self.region, starts[0])) is not None:
            return divergence
        shared = comparison.truth.as_coeff_Add()[0]
        if is_bound and shared and shared == comparison.claim.as_coeff_Add()[0]:  # As in 1 - psi, which hides the tail.
            comparison = replace(comparison, truth=comparison.truth - shared, claim=comparison.claim - shared)
        # An integral in the claim has no guide to its scale, so it can be trusted only at moderate sizes.
        followed = [v for v in self.region.free if is_bound or not costly or v.name in VARIABLES]
        followed = followed if is_bound or not (self.brief or is_costly(comparison.claim)) else []
        rays = [
            Ray(comparison, self.region, start, symbol, digits, self.brief and costly)
            for start in starts
            for symbol in followed
        ]
        for ray in rays:
            for point, found in ray.samples():
                if found.fails and (failure := self._failure(comparison, point, digits, good)).status == "refuted":
                    return failure
                if (valueless := valueless_at(self.claim.expr, comparison, self.region, point, found)) is not None:
                    return valueless
                compared += [point] * (found.digits > 0 and not found.fails)
        return self._beyond([ray for ray in rays if ray.symbol.name in VARIABLES]) if is_bound else None

    def _beyond(self, rays: list[Ray]) -> Verdict | None:
        """What becomes of a bound beyond the last point that could be computed."""
        tail, comparison = known_tail(self.content, self.region), self.comparison
        for ray in rays:
            known = tail if tail and tail.limit.symbol == ray.symbol else None
            course = known.course(comparison, self.region, ray.start) if known else None
            if course and (rung := course.ends_beside_one(above=comparison.relation == "upper_bound")):
                ratio = shown(acb(rung.ratio))
                reason = f"it fails for large {ray.symbol}: {place_of(rung.point)}{known} is {ratio} times the claim."
                return Verdict("refuted", self.claim.expr, reason + _only_in_part(ray.start), named(rung.point))
            if not (course and course.is_decided) and (end := ray.unsafe_end()) is not None:
                return self._undecided(
                    f"the bound holds as far as it could be computed, but {place_of(end)}it is losing ground. "
                    f"To check only that part, bound {ray.symbol} in where."
                )
        return None

    def _outside(self) -> str:
        """A warning if the caller's conditions reach into a case of the formula in which the claim fails."""
        asked = set().union(*map(symbols_of, self.where))
        whole = replace(self.comparison, truth=self.content.whole)
        for case in self.content.cases if self.comparison.truth is self.content.main else ():
            for part in (part for part in sp.Or.make_args(case.condition) if symbols_of(part) & asked):
                inside = [c for c in self.content.conditions if asked.isdisjoint(symbols_of(c))]
                region = self._region(whole.truth, [*self.needs, *inside, part])
                for point in region.some(3, (0, 1), random.Random(self.seed)):
                    if (found := whole.at(point)).fails:
                        return (
                            " It holds only on part of the region asked for, and fails where "
                            f"{text_of(part)}: {_words(point, found)}"
                        )
        return ""

    def _unstated(self) -> str:
        """A warning if a quantity in the claim exists on a part of the region only."""
        others = [c for c in self.region.conditions if c not in self.claim.requirements or c in self.content.conditions]
        for need in (need for need in self.claim.requirements if need not in others and need.is_Relational):
            rest = Region(self.region.symbols, [*others, *self.where, need.negated])
            if next(rest.some(1, (0, 1), random.Random(self.seed)), None) is not None:
                return f" It holds only on part of the region asked for: the claim needs {text_of(need)}."
        return ""

    def _zero(self) -> Verdict | None:
        """A quantity that is exactly 0 has no digits to compare, and only algebra can help."""
        return self._proved() if 0 in (self.comparison.truth, self.comparison.claim) else None

    def _deeper(self, good: list[tuple[Point, int]], digits: int, first: int) -> Verdict:
        """The confirmation, unless more digits at a few points show a difference."""
        reached, deep = min(sharp for _, sharp in good), []
        for point, _ in good[len(good) // 3 :][: _DEEP_POINTS if digits > first and not self.comparison.slack else 0]:
            found = self.comparison.at(point, digits)
            if found.fails:
                return self._failure(self.comparison, point, digits, [])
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

    def failure_at(self, point: Point) -> Verdict:
        return self._failure(self.comparison, point, self.comparison.first_digits, [])

    def _failure(self, comparison: Comparison, point: Point, digits: int, good: list[tuple[Point, int]]) -> Verdict:
        """``comparison`` may lack a constant that both sides share."""
        shared = 0 if comparison is self.comparison else self.comparison.truth.as_coeff_Add()[0]
        comparison = replace(comparison, precision=digits)
        if not comparison.at(point, digits).fails:  # It showed only in balls.
            digits = DOUBLE_DIGITS + 1
        plain = comparison.simplest(point, self.region, digits) if digits == comparison.first_digits else point
        for candidate in (plain, point)[: 1 + (plain != point)]:
            found = comparison.rechecked(candidate, comparison.at(candidate, digits), digits)
            if found is not None:
                hint = hint_for(comparison, self.region, candidate, self.loose)
                reason = f"with {shared} taken from both sides, " * bool(shared) + _words(candidate, found)
                reason += _only_in_part(good[0][0]) if good and comparison.relation != "equal" else ""
                return Verdict("refuted", self.claim.expr, reason, named(candidate), hint=hint)
        reason = _words(point, comparison.at(point, digits))
        return self._undecided(f"{reason} A higher precision could not make sure of this difference.")


def _words(point: Point, found: Outcome) -> str:
    claimed, true = told_apart(found.claimed, found.true)
    return f"{place_of(point)}the claim is {claimed}, but the true value is {true}."


def _only_in_part(example: Point) -> str:
    return f" The bound holds only on part of the region, as {place_of(example).strip()}."


def _interval(middle: sp.Rational, radius: sp.Rational) -> acb:
    with working_precision(256):
        return acb(arb(fmpq(middle.p, middle.q)) + arb(0, arb(fmpq(radius.p, radius.q))))
