"""From a claim and its options to a verdict: read it, check it, and say how it was read."""

from __future__ import annotations

import numbers
from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk import limits
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES, choice
from symrisk.errors import ArgumentError, ParameterError, ParseError
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.text.latex import plain_text
from symrisk.symbolic.text.parser import Reader
from symrisk.verification.check import Check
from symrisk.verification.left_side import LeftSide, left_side
from symrisk.verification.notation import Doubt
from symrisk.verification.ratio import Limit, sides_for_limit
from symrisk.verification.reading import Claim, Claims, Language, Translator
from symrisk.verification.statement import ARROW, Statement, statement_of
from symrisk.verification.table import is_table, table_verdict
from symrisk.verification.verdict import Verdict

RELATIONS = ("equal", "upper_bound", "lower_bound", "asymptotic")
_MOST_POINTS = 10_000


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
    translate: Translator = plain_text,
) -> Verdict:
    """See :meth:`Formula.verify`."""
    choice("relation", relation, RELATIONS)
    digits, points, seed = checked_options(rounded, digits, points, seed)
    statement = statement_of(claim) if isinstance(claim, str) else Statement("")
    relation, limit = _agreed(statement, relation, limit)
    if is_table(claim) and (relation != "equal" or where is not None):
        raise ArgumentError("A table is compared for equality at its own points, so it takes no relation or where.")
    with evaluating():
        if is_table(claim):
            return table_verdict(content, claim)
        left = left_side(content, statement.left)
        reader = Claims(content, content.symbols | left.content.symbols | left.symbols, language, translate)
        right = reader.claim(statement.right if isinstance(claim, str) else claim)
        _require_one_name(left, right)
        truth, claimed = _for_limit(left.content, right) if statement.is_limit else (left.content, right)
        check = Check(truth, claimed, relation, reader.conditions([where, *statement.ranges]), rounded, seed)
        if relation == "asymptotic":
            verdict = check.in_the_limit(_limit(left.content, reader, limit), points)
        else:
            verdict = check.everywhere(digits, points)
    own = content.stated
    telling = tuple(c for c in map(own, check.region.conditions) if c.func(*c.args) is not sp.true)
    verdict = replace(verdict, claim=own(right.expr), conditions=telling, left=left.text)
    return in_doubt(verdict, list(dict.fromkeys(left.doubts + reader.doubts)), relation)


def checked_options(rounded: Any, digits: Any, points: Any, seed: Any) -> tuple[int | None, int | None, int]:
    """The digits, the points and the seed."""
    if not isinstance(rounded, bool):
        raise ArgumentError(f"rounded must be True or False, not {rounded!r}.")
    digits, points = _count("digits", digits, 1, limits.DIGITS), _count("points", points, 1, _MOST_POINTS)
    return digits, points, _count("seed", seed, 0, 2**64) or 0


def _agreed(statement: Statement, relation: str, limit: str | None) -> tuple[str, str | None]:
    """The relation and the limit, which may come from the text or from the options."""
    if "equal" not in (statement.relation, relation) and statement.relation != relation:
        raise ArgumentError(f"The sign in the claim means relation={statement.relation!r}, not {relation!r}.")
    if statement.limit and limit:
        raise ArgumentError("The claim names its limit already. Leave out limit=.")
    relation, limit = relation if statement.relation == "equal" else statement.relation, statement.limit or limit
    if limit is not None and relation != "asymptotic":
        raise ArgumentError('limit belongs with relation="asymptotic".')
    return relation, limit


def _for_limit(content: Content, claim: Claim) -> tuple[Content, Claim]:
    if claim.expr != 0 and not claim.expr.is_infinite:
        return content, claim
    shifted = content.mapped(lambda expr: sides_for_limit(expr, claim.expr)[0], "Compare with 1", content.kind)
    return shifted, Claim(sp.S.One)


def _require_one_name(left: LeftSide, right: Claim) -> None:
    for old, new in left.renamed.items():
        if old in symbols_of(right.expr) and old.name not in left.content.symbols:
            raise ParseError(f"The left side has {new} in the place of {old}, but the right side has {old}. Use one.")


def in_doubt(verdict: Verdict, doubts: list[Doubt], relation: str) -> Verdict:
    """The verdict with the readings that it rests on; undecided unless it bears them out."""
    if not doubts:
        return verdict
    readings = "; ".join(doubt.reading for doubt in doubts)
    is_bound = relation in ("upper_bound", "lower_bound")
    if verdict and not (is_bound and any(doubt.on_right_side for doubt in doubts)):
        return replace(verdict, reason=f"{verdict.reason} Here {readings}.")
    ways_out = " ".join(dict.fromkeys(doubt.way_out for doubt in doubts))
    reason = f"{readings}, which may not be meant. {ways_out} So read, it is {verdict.status}: {verdict.reason}"
    return Verdict("undecided", verdict.claim, reason, conditions=verdict.conditions, left=verdict.left)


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
    parts = ARROW.split(text) if isinstance(text, str) else []
    target = reader.claim(parts[1]).expr if len(parts) == 2 else sp.nan
    if not (target.is_Rational or target.is_infinite):
        raise ArgumentError(f'limit must name a symbol and a number, as in "u -> oo" or "theta -> 0", not {text!r}.')
    return Limit(reader.symbol(parts[0].strip()), target)
