"""The two sides of one equation or inequality, read for one model, with the ranges and the limit that go with them."""

from __future__ import annotations

import ast
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symrisk.catalogue.statements.line import Line, Link
from symrisk.catalogue.statements.operators import Operators
from symrisk.catalogue.statements.values import Need
from symrisk.content.content import Content
from symrisk.content.origin import Origin
from symrisk.errors import ParseError, SymriskError
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.verification.algebra import Algebra
from symrisk.verification.notation import Doubt, doubts_about
from symrisk.verification.ratio import Limit

STRICT = {"<": "upper_bound", r"\lt": "upper_bound", ">": "lower_bound", r"\gt": "lower_bound"}
ROUGHLY = (r"\approx", "≈", r"\simeq")
_CONDITIONS = {"equal": "==", "upper_bound": "<=", "lower_bound": ">="}
DECIMAL = re.compile(r"\d\.|\.\d")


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
    if link.sign.text in ROUGHLY and DECIMAL.search(link.left + link.right):
        return "equal"
    relation = STRICT.get(link.sign.text, link.sign.relation)
    if relation == "other":
        raise ParseError(f"A statement with {link.sign.text} says nothing that can be examined. Write =, <= or ~.")
    return relation


class Sides:
    """A link of a line, for one model. Free variables are positive, unless a range says otherwise."""

    def __init__(self, model: Any, line: Line, link: Link, *, assumes_the_usual: bool = True) -> None:
        self.model, self.line, self.link, self.relation = model, line, link, relation_of(link)
        self.own = {name: v for name, v in model._intake.working_symbols().items() if name in line.notation.own}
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
        is_identity = sign == "==" and Algebra([]).vanishes(left - right)
        return sp.true if is_identity else sp.Rel(left, right, sign, evaluate=False)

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
