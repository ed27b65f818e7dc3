"""One equation or inequality, put to the check for one model."""

from __future__ import annotations

import random
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import sympy as sp

from symrisk.catalogue.statements.line import Line, Link
from symrisk.catalogue.statements.notation import part_of
from symrisk.catalogue.statements.sides import DECIMAL, ROUGHLY, STRICT, Side, Sides
from symrisk.catalogue.statements.values import Need
from symrisk.content.conditions import Requirement
from symrisk.content.content import Content, negated
from symrisk.distributions.base import law_of
from symrisk.errors import SymriskError
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.printing import text_of
from symrisk.verification.algebra import Algebra
from symrisk.verification.check import Check
from symrisk.verification.comparison import named, place_of
from symrisk.verification.ratio import sides_for_limit
from symrisk.verification.reading import Claim
from symrisk.verification.sampling import Region, put
from symrisk.verification.verdict import OutOfReach, Verdict

_TURNED = {"upper_bound": "lower_bound", "lower_bound": "upper_bound"}
_ATOMS = 3
"""The atoms of the claims at which a statement is tried."""


@dataclass(frozen=True)
class Options:
    rounded: bool = False
    digits: int | None = None
    points: int | None = None
    seed: int = 0
    brief: bool = False


class Trial(Sides):
    def __init__(self, model: Any, line: Line, link: Link, options: Options, *, assumes_the_usual: bool = True) -> None:
        super().__init__(model, line, link, assumes_the_usual=assumes_the_usual)
        self.options = replace(options, rounded=True) if link.sign.text in ROUGHLY else options

    def _oriented(self) -> tuple[Side, Side, str]:
        """The check watches its claim for rounding and divergence, and knows the far tail of its true value."""
        left, right = self.left, self.right
        if DECIMAL.search(left.text + right.text):
            turns = not DECIMAL.search(right.text)
        elif self.relation == "equal":
            turns = _may_diverge(left) and not _may_diverge(right)
        else:
            turns = is_costly(right.expr) and not is_costly(left.expr)
        if turns and self.relation != "tends":
            return right, left, _TURNED.get(self.relation, self.relation)
        return left, right, self.relation

    def _claim(self, side: Side) -> Claim:
        decimals: dict[sp.Symbol, Decimal] = {}

        def stand_in(number: Decimal) -> sp.Expr:
            decimals[symbol := sp.Symbol(f"decimal_{len(decimals)}_", real=True)] = number
            return symbol

        if not DECIMAL.search(" ".join([side.text, *self.line.meanings.values()])):
            return Claim(side.expr)
        reader = self._new_reader(stand_in)
        reader.facts = self._facts
        loose = reader.value(side.text)
        return Claim(side.expr, (), loose if decimals else None, decimals)

    def _conditions(self, without: Need | None = None) -> list[sp.Basic]:
        own = [item.relation for item in self.model._intake.working_requirements(self.own)]
        needs = [need.relation for need in (*self._range_needs, *self.left.needs, *self.right.needs) if need != without]
        return list(dict.fromkeys([*self._facts(), *own, *needs]))

    def check(self) -> Check:
        truth, claimed, relation = self._oriented()
        value, claim = truth.expr, self._claim(claimed)
        if relation == "tends":
            value, target = sides_for_limit(value, claim.expr)
            claim = claim if target is claim.expr else Claim(target)
        requirements = tuple(Requirement(condition, "") for condition in self._conditions())
        content = Content(value, requirements=requirements, operands=tuple(truth.origins))
        options = self.options
        relation = "asymptotic" if self.limit else relation
        return Check(
            content, claim, relation, [], options.rounded, options.seed, brief=options.brief, is_whole_statement=True
        )

    def proof(self) -> str | None:
        """By algebra alone, for a general model, which has no values."""
        if self.relation == "equal" and Algebra(self._facts()).vanishes(self.left.expr - self.right.expr):
            return "the difference reduces to zero for the general model itself."
        return None

    def verdict(self, check: Check) -> Verdict:
        if self.limit:
            verdict = check.in_the_limit(self.limit, self.options.points)
        else:
            verdict = check.everywhere(self.options.digits, self.options.points)
        if verdict and self.link.sign.text in STRICT:
            verdict = self._strictly(check, verdict)
        if verdict and (objection := self._infinite_in_range(check)) is not None:
            verdict = objection
        if verdict and (objection := self._failure_at_atoms(check)) is not None:
            verdict = objection
        truth, claimed, _ = self._oriented()
        telling = (c for c in check.region.conditions if not _is_assumed(c))
        return replace(
            verdict,
            reason=_in_words_of_sides(verdict.reason, truth, claimed),
            hint=verdict.hint and _hint_for_side(verdict.hint, truth, claimed),
            conditions=tuple(map(check.content.stated, telling)),
        )

    def _strictly(self, check: Check, verdict: Verdict) -> Verdict:
        """The weak inequality holds. The strict one fails where algebra finds the sides equal."""
        comparison, chance, apart = check.comparison, random.Random(self.options.seed), 0
        regions = [check.region, *map(check.region.narrowed, check.region.edges())]
        for point in (point for region in regions for point in region.some(3, (0, 0.7), chance)):
            found = comparison.at(point)
            if not found.true.overlaps(found.claimed):
                apart += 1
            elif Algebra([]).vanishes(put(comparison.truth - comparison.claim, point)):
                return Verdict("refuted", verdict.claim, f"{place_of(point)}the two sides are equal.", named(point))
            elif found.digits >= 5:
                return Verdict("undecided", verdict.claim, f"{place_of(point)}the two sides could not be told apart.")
        if not apart:
            return OutOfReach("undecided", verdict.claim, "the two sides could not be told apart.")
        return replace(verdict, status="confirmed", reason=f"{verdict.reason} The sides differ at the points tried.")

    def _infinite_in_range(self, check: Check) -> Verdict | None:
        """A range that the statement gives must not reach to where just one of its sides is infinite."""
        ranged = set().union(*map(symbols_of, self.ranges)) & set(self.free.values())
        for side, other in ((self.left, self.right), (self.right, self.left)):
            for need in (n for n in side.needs if n.for_finiteness and n not in other.needs):
                if symbols_of(need.relation) & ranged and need.relation.is_Relational and self.relation == "equal":
                    beyond = Region(check.region.symbols, [*self._conditions(need), negated(need.relation)])
                    for point in beyond.some(1, (0, 1), random.Random(self.options.seed)):
                        reason = f"{place_of(point)}a transform, moment or integral in {side.name} is infinite."
                        reason += f" The statement holds where {text_of(check.content.stated(need.relation))}."
                        return Verdict("refuted", check.claim.expr, reason, named(point))
        return None

    def _failure_at_atoms(self, check: Check) -> Verdict | None:
        """No random point meets an atom of the claims, where P(X > x) and P(X >= x) differ."""
        claims = part_of(self.model, "claims")
        if claims is None or self.limit or self.reader.is_rough or check.comparison.is_costly:
            return None
        for atom in map(self.reader.in_our_symbols, law_of(claims).atoms.breaks[:_ATOMS]):
            for symbol in self.free.values():
                there = check.region.narrowed(sp.Eq(symbol, atom, evaluate=False))
                for point in there.some(1, (0,), random.Random(self.options.seed)):
                    if check.comparison.at(point).fails:
                        return check.failure_at(point)
        return None

    def holds_with(self, check: Check, symbol: sp.Symbol, text: str) -> bool:
        """Whether the sides agree, and are not both 0, with another quantity in the place of a symbol."""
        with suppress(SymriskError):
            value = (reader := self._new_reader()).value(text)
            truth, claim = (replaced(expr, {symbol: value}) for expr in (check.comparison.truth, check.claim.expr))
            conditions = [*check.region.conditions, *(need.relation for need in reader.needs)]
            region = Region([*check.region.symbols, *symbols_of(value)], conditions)
            for point in region.some(1, (0.7,), random.Random(0)):
                found = replace(check.comparison, truth=truth, claim=claim, slack={}).at(point)
                return found.digits >= 5 and not found.fails
        return False


def _may_diverge(side: Side) -> bool:
    return "Sum(" in side.text or side.expr.has(DefiniteIntegral)


def _is_assumed(condition: sp.Basic) -> bool:
    """Whether it only says what a parameter assumes of itself."""
    if not (isinstance(condition, sp.Gt | sp.Ge) and condition.lhs.is_Symbol and condition.rhs == 0):
        return False
    return bool(condition.lhs.is_positive if isinstance(condition, sp.Gt) else condition.lhs.is_nonnegative)


def _in_words_of_sides(words: str, truth: Side, claimed: Side) -> str:
    """The check speaks of a claim and a true value, but here either side may be the one at fault."""
    words = words.replace("the true value", truth.name).replace("The quantity", truth.name.capitalize())
    return words.replace("the claim holds", "it holds").replace("the claim", claimed.name)


def _hint_for_side(hint: str, truth: Side, claimed: Side) -> str:
    hint = re.sub(r": try relation=.*", ".", _in_words_of_sides(hint, truth, claimed))
    return re.sub(r"^it is ", f"{claimed.name} is ", hint)
