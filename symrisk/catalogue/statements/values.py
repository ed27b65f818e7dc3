"""The value of one side of a statement for one model, with the conditions under which it has one."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, NamedTuple

import sympy as sp

from symrisk.catalogue.language import Language
from symrisk.catalogue.statements.notation import WITH_HORIZON, WITH_INDEX, Notation, part_of
from symrisk.content.content import negated
from symrisk.content.origin import Origin
from symrisk.distributions.base import Distribution, law_of
from symrisk.errors import ConditionError, ParseError
from symrisk.formula.formula import Formula
from symrisk.symbolic.algebra.analysis import slope_between_jumps
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.substitution import replaced, substitute
from symrisk.symbolic.text.parser import BINDERS, CONSTANTS, FUNCTIONS, Reader, plain_name
from symrisk.symbolic.text.printing import text_of
from symrisk.verification.algebra import Algebra

_MOST_PRIMES = 8


class Need(NamedTuple):
    relation: sp.Basic
    for_finiteness: bool = False
    """Whether a transform, a moment or an integral is infinite without it."""


class Values(Language):
    """Reads named quantities and their derivatives into plain expressions. ``symbol`` gives each name its symbol."""

    def __init__(
        self,
        symbol: Callable[[str], sp.Expr],
        known: frozenset[str] = frozenset(),
        decimal: Callable[[Decimal], sp.Expr] = exact,
        *,
        model: Any,
        notation: Notation,
    ) -> None:
        super().__init__(symbol, known, decimal, {"model": model, **notation.meanings} if model else notation.meanings)
        self._model, self._notation = model, notation
        self._variables: dict[str, sp.Symbol] = {}
        """Those of the integrals and sums that are being read. A definition that is used inside one sees them."""
        self._auxiliary: dict[str, sp.Symbol] = {}
        self.facts: Callable[[], list[sp.Basic]] = list
        """What is known to hold, by which cases are ruled out."""
        self.assumes_the_usual = True
        """Whether a case on the parameters alone, such as no net profit, is left out and its opposite assumed."""
        self.needs: list[Need] = []
        self.origins: list[Origin] = []
        self.readings: dict[str, str] = {}
        self.arguments: set[sp.Symbol] = set()
        """The symbols that stand in the argument of a function, or under an integral."""
        self.is_rough = False
        """Whether it holds a derivative, a density or a Stieltjes integral, whose value at a jump is a convention."""

    def value(self, text: str) -> sp.Expr:
        found = self.flattened(self.read(text))
        if not isinstance(found, sp.Expr):
            raise ParseError(f"{text.lstrip('$')[:60]!r} is not a number or a formula.")
        return found

    def read(self, text: str) -> Any:
        return super().read(self._notation.plain(text))

    # From a Formula to an expression

    def in_our_symbols(self, expr: sp.Basic) -> sp.Basic:
        names = {symbol: plain_name(symbol.name) for symbol in symbols_of(expr) if symbol not in self._values}
        ours = {symbol: self._auxiliary.get(name) or self._symbol(name) for symbol, name in names.items()}
        return replaced(expr, {old: new for old, new in ours.items() if old != new})

    def holds(self, condition: sp.Basic) -> bool:
        return condition is sp.true or Algebra(self.facts()).holds(condition)

    def flattened(self, found: Any) -> Any:
        """A Formula as an expression. Its requirements, and the cases that a statement leaves out, become needs."""
        if not isinstance(found, Formula):
            return found
        content, pieces = found._content, []
        if content.main.is_infinite:
            raise ConditionError(f"{content.source or 'A quantity'} is infinite.")
        self.needs += [Need(self.in_our_symbols(item.relation)) for item in content.requirements]
        self.origins += content.origins
        for condition, value in content.cases:
            for part in sp.Or.make_args(self.in_our_symbols(condition)):
                opposite = negated(part) if part.args else sp.Not(part)
                is_on_parameters = {symbol.name for symbol in symbols_of(part)} <= self._notation.own
                if value.is_infinite or (is_on_parameters and self.assumes_the_usual):
                    self.needs.append(Need(opposite, bool(value.is_infinite)))
                elif not self.holds(opposite):
                    pieces.append((self.in_our_symbols(value), part))
        main = self.in_our_symbols(content.main)
        return sp.Piecewise(*pieces, (main, True), evaluate=False) if pieces else main

    def operand(self, node: ast.expr) -> Any:
        return self.flattened(super().operand(node))

    @contextmanager
    def _auxiliary_variable(self, name: str, *facts: Callable[[sp.Symbol], sp.Basic]) -> Iterator[sp.Symbol]:
        """A new variable, of which these facts hold for the time being."""
        symbol = sp.Symbol(f"{name}_{len(self._auxiliary)}_", real=True)
        self._auxiliary[symbol.name] = symbol
        outer = self.facts
        self.facts = lambda: [*outer(), *(fact(symbol) for fact in facts)]
        try:
            yield symbol
        finally:
            self.facts = outer

    def _needs_about(self, symbol: sp.Symbol) -> list[Need]:
        """They are taken off the list."""
        found, self.needs = sp.sift(self.needs, lambda need: symbol in symbols_of(need.relation), binary=True)
        return found

    # Names

    def _defined(self, name: str, args: list[Any]) -> Any:
        """A meaning is read at each use, as its needs and cases depend on the place."""
        self._meanings.clear()
        parameters, meaning = self._definitions[name]
        if name != "model" and (not self._open or not self._notation.is_default(self._open[-1])):
            shown = meaning.lstrip("$") if isinstance(meaning, str) else repr(meaning)
            self.readings[name + (f"({', '.join(parameters)})" if parameters else "")] = shown
        found = super()._defined(name, args)
        return self.in_our_symbols(found) if isinstance(found, sp.Expr) and not isinstance(meaning, str) else found

    def _in_form(self, form: tuple[str, list[str], str], args: Sequence[sp.Expr]) -> sp.Expr:
        shown, parameters, meaning = form
        if len(args) != len(parameters):
            raise ParseError(f"By default this is {shown}, with other arguments. Say with let what is meant.")
        self.readings[shown] = meaning
        return self.flattened(self._expanded(shown, dict(zip(parameters, args, strict=True)), meaning))

    def _by_name(self, name: str) -> Any:
        return self.on_Name(ast.Name(name))

    def _subscript(self, index: str) -> sp.Expr:
        found = sp.Integer(index) if index.isdecimal() and len(index) < 9 else self.flattened(self._by_name(index))
        if not isinstance(found, sp.Expr):
            raise ParseError(f"The subscript {index} is not a number.")
        self.arguments |= symbols_of(found)
        return found

    def on_Name(self, node: ast.Name) -> Any:
        name = plain_name(node.id)
        if name in self._bound:
            return super().on_Name(node)
        if name in self._variables:
            return self._variables[name]
        letter, _, index = name.partition("_")
        if index in self._variables and name not in self._definitions and not self._notation.is_default(name):
            return self._function(letter, [self._variables[index]])  # Under a sum over i, a_i is a function of i.
        name = self._notation.without_claim(name)
        if name.startswith("mu_") and self._notation.is_default(name):
            return self._in_form(WITH_INDEX["mu"], [self._subscript(name[3:])])
        is_taken = name in self._definitions or name in self._notation.own
        if name in self._notation.claim_names and not is_taken and part_of(self._model, "claims") is not None:
            return part_of(self._model, "claims")
        return super().on_Name(ast.Name(name))

    def _member(self, node: ast.Attribute) -> Any:
        if node.attr in ("claims", "waits", "intensity", "premium", "loading"):
            found = part_of(self._exactly(node.value), node.attr)
            if found is not None:
                return self.in_our_symbols(found) if isinstance(found, sp.Expr) else found
        member = super()._member(node)
        if node.attr == "pdf" and isinstance(owner := member.__self__, Distribution):
            self.is_rough = True
            if law_of(owner).atoms:
                raise ConditionError("A law with atoms has no density.")
        return member

    # Calls

    def on_Call(self, node: ast.Call) -> Any:
        name = plain_name(getattr(node.func, "id", ""))
        if (
            name in FUNCTIONS
            and name in self._definitions
            and len(self._definitions[name][0]) not in (0, len(node.args))
        ):
            return Reader.on_Call(self, node)  # A meaning for Gamma(x, a) leaves Gamma(a) as it is.
        is_listed = name in (*FUNCTIONS, *BINDERS, *CONSTANTS) and name not in self._definitions
        if isinstance(node.func, ast.Attribute) or node.keywords or is_listed:
            return super().on_Call(node)
        args = [self._point(arg, node.func) for arg in node.args]
        self.arguments.update(*map(symbols_of, args))
        return self._applied(node.func, args)

    def _point(self, node: ast.expr, head: ast.expr) -> sp.Expr:
        """The default functions are continuous from the right, so 0+ is 0."""
        if not (isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Above" and len(node.args) == 1):
            return self.operand(node)
        while isinstance(head, ast.Call) and head.args:
            head = head.args[0]
        if not self._notation.is_default(plain_name(getattr(head, "id", ""))):
            raise ParseError(rf"The value of {self.text_of(head)} at 0+ is a limit. Write it with \lim.")
        return self.operand(node.args[0])

    def _applied(self, head: ast.expr, args: list[sp.Expr]) -> Any:
        """A function, with whatever marks it has, at these arguments."""
        if isinstance(head, ast.Name):
            return self._function(self._notation.without_claim(plain_name(head.id)), args)
        mark = getattr(getattr(head, "func", None), "id", "")
        if not (isinstance(head, ast.Call) and mark in ("Prime", "Index", "Convolved") and len(head.args) == 2):
            raise ParseError(f"{self.text_of(head)!r} is not a function. For a product, write * before the bracket.")
        inner, name = head.args[0], plain_name(getattr(head.args[0], "id", ""))
        if mark == "Index" and (indexed := f"{name}_{plain_name(self.text_of(head.args[1]))}") in self._definitions:
            return self._function(indexed, args)
        value = self.operand(head.args[1])
        self.arguments |= symbols_of(value)
        if mark == "Convolved":
            return self._convolution_power(name, value, args)
        if mark == "Index" and name in ("W", "Z") and self._notation.is_default(f"{name}_q"):
            return self._in_form(WITH_INDEX[name], [*args, value])
        if not (value.is_Integer and 0 < value <= _MOST_PRIMES and len(args) == 1) or (mark, name) in _INDEXED:
            raise ParseError(f"The marks on {name or 'this function'} have no certain meaning here. Name it with let.")
        return self._at(args[0], lambda at: self._applied(inner, [at]), int(value))

    def _at(self, point: sp.Expr, function: Callable[[sp.Symbol], Any], order: int = 0) -> sp.Expr:
        """A function of a real variable, or a derivative of it, at a point."""
        with self._auxiliary_variable("at") as at:
            body = self._derivative(self.flattened(function(at)), at, order)
        for need in self._needs_about(at):
            self.needs.append(need._replace(relation=replaced(need.relation, {at: point})))
        return self._without_ruled_out_cases(substitute(body, {at: point}))

    def _function(self, name: str, args: list[sp.Expr]) -> Any:
        letter, _, index = name.partition("_")
        is_default = self._notation.is_default(name)
        letters = {symbol.name.partition("_")[0] for symbol in symbols_of(sp.Tuple(*args))}
        if is_default and name == "Phi" and not letters.isdisjoint("utxyz"):
            raise ParseError(
                f"Phi({text_of(args[0])}) may not be the Lundberg root. For the normal law let Phi(z) be "
                "erfc(-z/sqrt(2))/2, and for the root model.lundberg_root(discount=z)."
            )
        if is_default and name == "psi" and len(args) == 2:
            return self._in_form(WITH_HORIZON, args)
        if is_default and index and letter in ("W", "Z"):
            return self._in_form(WITH_INDEX[letter], [*args, self._subscript(index)])
        if name not in self._definitions or not self._definitions[name][0]:
            raise ParseError(
                f"{name}(...) has no meaning here. Say with let what {name}({', '.join('xyz'[: len(args)])}) is, or "
                "for a product write \\cdot or * before the bracket."
            )
        if self._definitions[name][0] == ["s"] and len(args) == 1:  # SymPy would not see that a root is real.
            return self._at(args[0], lambda at: self._defined(name, [at]))
        return self._defined(name, list(args))

    def _derivative(self, body: sp.Expr, variable: sp.Symbol, order: int) -> sp.Expr:
        self.is_rough |= order > 0
        for _ in range(order):
            body = slope_between_jumps(body, variable)
        return body

    def _without_ruled_out_cases(self, expr: sp.Expr) -> sp.Expr:
        if not isinstance(expr, sp.Piecewise):
            return expr
        return sp.Piecewise(*(piece for piece in expr.args if not self.holds(sp.Not(piece.cond))))

    def _convolution_power(self, name: str, order: sp.Expr, args: list[sp.Expr]) -> sp.Expr:
        raise NotImplementedError


_INDEXED = (("Index", "W"), ("Index", "Z"))
"""An upper index on these is never the order of a derivative."""
