"""One equation or inequality, read for one model and put to the check."""

from __future__ import annotations

import ast
import random
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import sympy as sp

from symrisk.catalogue.statements.line import Line, Link
from symrisk.catalogue.statements.operators import Operators
from symrisk.catalogue.statements.values import Need
from symrisk.content.conditions import Requirement
from symrisk.content.content import Content, negated
from symrisk.content.origin import Origin
from symrisk.errors import ParseError, SymriskError
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.printing import text_of
from symrisk.verification.algebra import Algebra
from symrisk.verification.check import Check
from symrisk.verification.comparison import named, place_of
from symrisk.verification.notation import Doubt, doubts_about
from symrisk.verification.proof import proof_of
from symrisk.verification.ratio import Limit, sides_for_limit
from symrisk.verification.reading import Claim
from symrisk.verification.sampling import Region, put
from symrisk.verification.verdict import Verdict

_STRICT = {"<": "upper_bound", r"\lt": "upper_bound", ">": "lower_bound", r"\gt": "lower_bound"}
_ROUGHLY = (r"\approx", "≈", r"\simeq")
_TURNED = {"upper_bound": "lower_bound", "lower_bound": "upper_bound"}
_CONDITIONS = {"equal": "==", "upper_bound": "<=", "lower_bound": ">="}
_DECIMAL = re.compile(r"\d\.|\.\d")


@dataclass(frozen=True)
class Options:
    rounded: bool = False
    digits: int | None = None
    points: int | None = None
    seed: int = 0
    brief: bool = False


@dataclass
class Side:
    name: str
    text: str
    """In the text language."""
    expr: sp.Expr
    needs: list[Need]
    origins: list[Origin]
    variables: set[sp.Symbol]
    """The free variables that were written in it, even if they cancel."""


def relation_of(link: Link) -> str:
    """One of the relations of ``Formula.verify``, or ``"tends"``."""
    if link.sign.text in _ROUGHLY and _DECIMAL.search(link.left + link.right):
        return "equal"
    relation = _STRICT.get(link.sign.text, link.sign.relation)
    if relation == "other":
        raise ParseError(f"A statement with {link.sign.text} says nothing that can be examined. Write =, <= or ~.")
    return relation


class Case:
    """A link of a line, for one model. Free variables are positive, unless a range says otherwise."""

    def __init__(self, model: Any, line: Line, link: Link, options: Options, *, assumes_the_usual: bool = True) -> None:
        self.model, self.line, self.link, self.relation = model, line, link, relation_of(link)
        self.options = replace(options, rounded=True) if link.sign.text in _ROUGHLY else options
        self.own: dict[str, sp.Symbol] = model._intake.working_symbols()
        self.own = {name: symbol for name, symbol in self.own.items() if name in line.notation.own}
        self.free: dict[str, sp.Symbol] = {}
        self._written: set[sp.Symbol] = set()
        self._assumes_the_usual, self.ranges = assumes_the_usual, list[sp.Basic]()
        self.reader = self._new_reader()
        self.unbounded = {self.reader.value(name) for name in line.unbounded}
        self.ranges = [condition for link in line.ranges for condition in sp.And.make_args(self._condition(link))]
        self._range_needs, self.reader.needs = self.reader.needs, []
        self.reader.facts = self._facts
        self.limit: Limit | None = None
        self.left, self.right = self._sides()
        self._range_needs += self._needs_of_other_links()

    # Reading

    def _symbol(self, name: str) -> sp.Symbol:
        if name in self.own:
            return self.own[name]
        self._written.add(self.free.setdefault(name, sp.Symbol(name, real=True)))
        return self.free[name]

    def _new_reader(self, decimal: Any = exact) -> Operators:
        reader = Operators(self._symbol, frozenset(self.own), decimal, model=self.model, notation=self.line.notation)
        reader.assumes_the_usual = self._assumes_the_usual
        return reader

    def _condition(self, link: Link) -> sp.Basic:
        sign = _CONDITIONS.get(link.sign.relation) or {r"\lt": "<", r"\gt": ">"}.get(link.sign.text, link.sign.text)
        sign = "!=" if sign in (r"\ne", r"\neq", "≠") else sign
        if sign not in ("==", "!=", "<", "<=", ">", ">="):
            raise ParseError(f"A range or a condition cannot be given with {link.sign.text}.")
        left, right = map(self.reader.value, (link.left, link.right))
        if left.is_infinite or right.is_infinite:  # It only says that the other side is finite, which its needs do.
            return sp.Rel(*(side if side.is_infinite else 0 for side in (left, right)), sign)
        return (
            sp.true
            if sign == "==" and Algebra([]).vanishes(left - right)
            else sp.Rel(left, right, sign, evaluate=False)
        )

    def _positive(self) -> list[sp.Basic]:
        """The default ranges."""
        ordered = [c for c in self.ranges if isinstance(c, sp.Gt | sp.Ge | sp.Lt | sp.Le)]
        placed = {c.gts for c in ordered} | {c.lts for c in ordered if c.gts.is_nonpositive} | self.unbounded
        placed |= {c.lhs for c in self.ranges if isinstance(c, sp.Eq) and not c.rhs.has(c.lhs)}
        return [sp.Gt(symbol, 0) for symbol in self.free.values() if symbol not in placed]

    def _facts(self) -> list[sp.Basic]:
        return [*self.ranges, *self._positive()]

    def _side(self, name: str, text: str) -> Side:
        self._written, self.reader.needs, self.reader.origins = set(), [], []
        expr = self.reader.value(text)
        return Side(name, text, expr, self.reader.needs, self.reader.origins, self._written)

    def _sides(self) -> tuple[Side, Side]:
        """A side that is one limit is replaced by what it is the limit of, and becomes the first."""
        plain = self.line.notation.plain
        texts = [("the left side", plain(self.link.left)), ("the right side", plain(self.link.right))]
        limits = [_limit_in(text) if self.relation == "equal" else None for _, text in texts]
        if limits[1] and not limits[0]:
            texts, limits = texts[::-1], limits[::-1]
        if limits[0]:
            body, *where = limits[0]
            texts[0], self.relation = ("the term under the limit", body), "tends"
        elif self.relation in ("tends", "asymptotic") and (arrow := self.line.limit):
            side = {r"\uparrow": "-1", r"\nearrow": "-1"}.get(arrow.sign.text, "1")
            where = [plain(arrow.left), plain(re.sub(r"\^? ?(\+|\{\+\})$", "", arrow.right)), side]
        else:
            where = []
        if where:
            self._read_limit(*where)
        left, right = (self._side(*named_text) for named_text in texts)
        if not where and self.relation in ("tends", "asymptotic"):
            variables = sorted(v for v in map(str, left.variables | right.variables) if v in ("u", "x"))
            if len(variables) != 1:
                raise ParseError(r"Say which limit is meant, as in u \to \infty.")
            self._read_limit(variables[0], "oo")
        return left, right

    def _needs_of_other_links(self) -> list[Need]:
        """In psi(0) = a = b, the second link too is meant under net profit only."""
        ours, reader = dict(self.free), self._new_reader()
        reader.facts, self._written = self._facts, set()
        for text in dict.fromkeys(side for link in self.line.links for side in (link.left, link.right)):
            if text not in (self.link.left, self.link.right):
                with suppress(SymriskError):  # It is reported with its own link.
                    reader.value(text)
        self.free = ours
        return [need for need in reader.needs if symbols_of(need.relation) <= {*self.own.values(), *ours.values()}]

    def assume_net_profit(self) -> None:
        """Unless a range of the statement is about the parameters alone."""
        if not any(symbols_of(condition) <= set(self.own.values()) for condition in self.ranges):
            with suppress(SymriskError):
                (reader := self._new_reader()).value("model.ruin_probability(1)")
                self._range_needs += reader.needs

    def _read_limit(self, variable: str, target: str, side: str = "1") -> None:
        symbol, point = map(self.reader.value, (variable, target))
        if not symbol.is_Symbol:
            raise ParseError(f"{variable} cannot vary by itself. Make it a parameter of the model.")
        if not (point.is_Rational or point.is_infinite):
            raise ParseError(f"A limit is followed only towards a number or infinity, not towards {target}.")
        self.limit = Limit(symbol, point)
        self.reader.arguments.add(symbol)
        if point is -sp.oo or (point.is_finite and (side == "-1" or point < 0)):
            self.ranges.append(sp.Lt(symbol, 0 if point.is_infinite or side != "-1" else point))

    @property
    def doubts(self) -> list[Doubt]:
        calls = [(name, args) for name, args in self.reader.calls if name != "Phi"]
        return self.reader.doubts + doubts_about(calls, self.link.left + self.link.right, Content(sp.S.Zero))

    # Checking

    def _oriented(self) -> tuple[Side, Side, str]:
        """The check watches its claim for rounding and divergence, and knows the far tail of its true value."""
        left, right = self.left, self.right
        if _DECIMAL.search(left.text + right.text):
            turns = not _DECIMAL.search(right.text)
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

        if not _DECIMAL.search(" ".join([side.text, *self.line.meanings.values()])):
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

    def proof(self) -> Verdict | None:
        """By algebra alone, for a general model, which has no values."""
        if self.relation != "equal":
            return None
        region = Region((), [c for c in self._conditions() if symbols_of(c) and not isinstance(c, sp.Eq)])
        reason = proof_of(Content(self.left.expr), self.left.expr, self.right.expr, "equal", region)
        return Verdict("proved", self.right.expr, reason, conditions=tuple(self._facts())) if reason else None

    def verdict(self, check: Check) -> Verdict:
        options = self.options
        verdict = (
            check.in_the_limit(self.limit, options.points)
            if self.limit
            else check.everywhere(options.digits, options.points)
        )
        if verdict and self.link.sign.text in _STRICT:
            verdict = self._strictly(check, verdict)
        if verdict and (objection := self._infinite_in_range(check)) is not None:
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
        return replace(
            verdict,
            status="confirmed" if apart else "undecided",
            reason=verdict.reason + " The two sides differ at the points tried." * bool(apart),
        )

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

    def holds_with(self, check: Check, symbol: sp.Symbol, text: str) -> bool:
        """Whether the sides agree, and are not both 0, with another quantity in the place of a symbol."""
        with suppress(SymriskError):
            value = (reader := self._new_reader()).value(text)
            truth, claim = (replaced(expr, {symbol: value}) for expr in (check.comparison.truth, check.claim.expr))
            region = check.region.narrowed(*(need.relation for need in reader.needs))
            for point in Region([*region.symbols, *symbols_of(value)], region.conditions).some(
                1, (0.7,), random.Random(0)
            ):
                found = replace(check.comparison, truth=truth, claim=claim, slack={}).at(point)
                return found.digits >= 5 and not found.fails
        return False


def _may_diverge(side: Side) -> bool:
    return "Sum(" in side.text or side.expr.has(DefiniteIntegral)


def _is_assumed(condition: sp.Basic) -> bool:
    """Whether it only says what a parameter assumes of itself."""
    return bool(
        condition.is_Relational
        and condition.lhs.is_Symbol
        and condition.lhs.is_nonnegative
        and condition.rhs == 0
        and condition.func(*condition.args) is sp.true
    )


def _limit_in(plain: str) -> list[str] | None:
    """The arguments, if the whole text is one limit, or a value at infinity."""
    if found := re.fullmatch(r"(\w+|Index\(\w+, \(\w+\)\))\(oo\)", plain.strip()):
        return [f"{found[1]}(z)", "z", "oo"]
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        source = re.sub(r"\blambda\b", "lambda_", plain.strip())
        node = ast.parse(source, mode="eval").body if "Limit(" in plain else None
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Limit" and len(node.args) in (3, 4):
            return [str(ast.get_source_segment(source, arg)) for arg in node.args]
    return None


def _in_words_of_sides(words: str, truth: Side, claimed: Side) -> str:
    """The check speaks of a claim and a true value, but here either side may be the one at fault."""
    for phrase in ("the true value", "The quantity itself"):
        words = words.replace(phrase, truth.name if phrase[0] == "t" else f"{truth.name.capitalize()} itself")
    return words.replace("the claim holds", "it holds").replace("the claim", claimed.name)


def _hint_for_side(hint: str, truth: Side, claimed: Side) -> str:
    hint = re.sub(r": try relation=.*", ".", _in_words_of_sides(hint, truth, claimed))
    return re.sub(r"^it is ", f"{claimed.name} is ", hint)
