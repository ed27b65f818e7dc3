"""The left side of a claim: the quantity, its value somewhere, a derivative, or an expression in those."""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NoReturn

import sympy as sp

from symrisk.content.calculus import differentiated
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES, by_name
from symrisk.errors import ParseError
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.latex import is_latex, plain_text
from symrisk.symbolic.text.parser import BINDERS, CONSTANTS, FUNCTIONS, Reader, plain_name
from symrisk.symbolic.text.printing import text_of
from symrisk.verification.notation import Doubt, names_another, spellings_of

_LAW_SUBSCRIPTS = ("X", "Y", "S", "N", "B")
"""Subscripts that only name the random variable, as in F_X."""

_PROBABILITY = re.compile(
    r"(?:\\(?:math[a-z]+|operatorname) ?\{? ?)?\\?(?P<letter>[PE])r?(?: ?\})?(?:_\w|_\{\w+\})? ?"
    r"(?:\\left|\\[bB]igg?l?)?(?:[(\[]|\\\{)(?P<event>(?:[^()\[\]]|\([^()]*\))*?)(?:\\right|\\[bB]igg?r?)?(?:[)\]]|\\\})"
)
_ONE_SIDED_EVENT = re.compile(r"[A-Z] ?(?:(?P<above>>(?!=))|<=|≤|\\leq?(?![a-z]))(?P<point>[^|,<>]+)")


@dataclass
class LeftSide:
    content: Content
    """What the right side is to be compared with."""
    text: str | None = None
    """The side as it was read; None if it only names the quantity."""
    symbols: dict[str, sp.Symbol] = field(default_factory=dict)
    """The new names that it gives to arguments, as x in psi(x)."""
    renamed: dict[sp.Symbol, sp.Symbol] = field(default_factory=dict)
    """The arguments that it calls by another name, which the right side should then use too."""
    doubts: list[Doubt] = field(default_factory=list)


def left_side(content: Content, text: str | None) -> LeftSide:
    if text is None:
        return LeftSide(content)
    if found := _PROBABILITY.fullmatch(text.removeprefix("$")):
        event = _ONE_SIDED_EVENT.fullmatch(found["event"].strip())
        if not (event and found["letter"] != "E" and content.name in ("F", "Fbar")):
            way_out = "If it is this quantity, leave it out."
            return LeftSide(content, doubts=[Doubt(f"{found[0][:60]} was read as this quantity", way_out)])
        head = "F" if not event["above"] else r"\bar F" if is_latex(text) else "Fbar"
        text = "$" * is_latex(text) + f"{head}({event['point']})"
    if word := re.fullmatch(r"\$([A-Za-z]{3,}(?:\([A-Za-z](?:, ?[A-Za-z])*\))?)", text):  # No product of letters.
        text = word[1]
    if is_latex(text):
        text = plain_text(text, content.symbols, heads=spellings_of(content.name))
    else:
        text = re.sub(r"(\w+)('+)", lambda found: f"Prime({found[1]}, {len(found[2])})", text.replace("′", "'"))
        text = text.replace(";", ",")
    return _LeftReader(content).side(text)


@dataclass(frozen=True)
class _Head:
    """The name of the quantity with what is attached to it."""

    name: str
    primes: int = 0
    index: sp.Expr | None = None


class _LeftReader(Reader):
    """Each mention of the quantity becomes a symbol that stands for a Content, and those are put in at the end."""

    def __init__(self, content: Content) -> None:
        super().__init__(self._named, frozenset(content.symbols))
        self._content, self._found = content, LeftSide(content)
        self._mentions: dict[sp.Symbol, Content] = {}
        self._name: str | None = None
        origin = content.origin
        self._points = list(content.points) or [name for name in content.positions if name in VARIABLES]
        self._options: dict[str, sp.Expr] = {}
        """The numerical arguments of the quantity that are not variables, such as a horizon or a discount."""
        for name, value in origin.arguments.items() if origin else ():
            if origin and isinstance(value, sp.Expr) and name not in VARIABLES:
                self._options[name] = self._in_our_symbols(origin.updated(value))

    def side(self, text: str) -> LeftSide:
        expr = self.read(text)
        if not isinstance(expr, sp.Expr) or symbols_of(expr).isdisjoint(self._mentions):
            self._refuse("it does not hold the quantity")
        content = self._whole(expr)
        return replace(self._found, content=content, text=None if content is self._content else text_of(expr))

    def _refuse(self, cause: str) -> NoReturn:
        raise ParseError(f"Cannot read the left side of the claim: {cause}. {self._advice()}")

    def _advice(self) -> str:
        points = f"({', '.join(self._points)})" if self._points else ""
        return f"If it is this quantity, leave it out or write {self._content.name}{points}."

    def _in_our_symbols(self, expr: sp.Basic) -> sp.Expr:
        return replaced(expr, by_name(symbols_of(expr), self._content.symbols))

    def _whole(self, expr: sp.Expr) -> Content:
        if expr in self._mentions:
            return self._mentions[expr]
        whole = Content(expr)
        for symbol in sorted(symbols_of(expr).intersection(self._mentions), key=str):
            whole = whole.combined(self._mentions[symbol], partial(_put, symbol), "exact")
        return whole

    def _mention(self, label: str, content: Content) -> sp.Symbol:
        self._mentions[symbol := sp.Symbol(label)] = content
        return symbol

    # Syntax

    def _named(self, name: str) -> sp.Expr:
        known = self._content.symbols | self._found.symbols
        return known[name] if name in known else self._value(_Head(name), None)

    def on_Call(self, node: ast.Call) -> Any:
        name = plain_name(getattr(node.func, "id", ""))
        if node.keywords or name in BINDERS:
            self._refuse("it may hold values and derivatives, but no integral, sum or keyword")
        if name in ("diff", "Derivative"):
            return self._derivative(node)
        if name in ("Prime", "Index"):
            return self._value(self._head(node), None)
        if name in FUNCTIONS and name not in spellings_of(self._content.name):
            if name in ("Phi", "Phibar"):
                self._refuse(f"{name} has several meanings")
            return super().on_Call(node)
        return self._value(self._head(node.func), node.args)

    def _head(self, node: ast.expr) -> _Head:
        if isinstance(node, ast.Name):
            return _Head(plain_name(node.id))
        if isinstance(node, ast.Call) and len(node.args) == 2:
            mark, head, value = getattr(node.func, "id", ""), self._head(node.args[0]), self.operand(node.args[1])
            if mark == "Index" and head.name in ("W", "Z"):
                return replace(head, index=value)
            if mark in ("Prime", "Index") and value.is_Integer and value > 0:
                return replace(head, primes=head.primes + int(value))
        self._refuse("the marks on its name have no certain meaning")

    def _derivative(self, node: ast.Call) -> sp.Symbol:
        inner, *rest = [self.operand(arg) for arg in node.args] or [sp.S.Zero]
        variable, order = (*rest, sp.S.One)[:2] if 1 <= len(rest) <= 2 else (sp.nan, sp.nan)
        order = sp.Integer(2) if order == variable else order
        if not (variable.is_Symbol and order.is_Integer):
            self._refuse("a derivative is written as diff(f, u) or diff(f, u, 2)")
        label = f"diff({text_of(inner)}, {variable}{f', {order}' * (order != 1)})"
        return self._mention(label, differentiated(self._whole(inner), variable, int(order)))

    # Meaning

    def _value(self, head: _Head, nodes: list[ast.expr] | None) -> sp.Symbol:
        """The quantity with the primes, the index and the arguments that are written."""
        head, content = self._recognised(head), self._content
        slots = [Reader(lambda name: content.symbols.get(name, sp.Symbol(name))).read(p) for p in self._points]
        options = [value for value in self._options.values() if value not in (0, sp.oo)]
        if head.index is not None:
            options = [value for value in options if value != self._options.get("discount")]
        slots += options
        args = [self._argument(node, slots[k] if k < len(slots) else None) for k, node in enumerate(nodes or [])]
        if head.primes:
            if not slots or not self._is_free(slots[0]):
                self._refuse("the prime does not say which symbol varies, as diff(f, c) would")
            content = differentiated(content, slots[0], head.primes)
        changes = self._changes(slots, args)
        if len(options) > 1 and not changes.keys().isdisjoint(options):
            self._doubt(f"the arguments were read in the order {', '.join(map(text_of, slots))}")
        if args and "t" in map(str, slots[len(args) :]):
            self._doubt(f"{head.name} was read as depending on t too")
        if head.index is not None and head.index != (discount := self._options.get("discount")):
            if discount is None or not self._is_free(discount):
                self._refuse(f"this quantity is not the one with the index {text_of(head.index)}")
            changes[discount] = head.index
        index = "" if head.index is None else f"^({text_of(head.index)})"
        label = head.name + index + "'" * head.primes + (f"({', '.join(map(text_of, args))})" if args else "")
        return self._mention(label, content.substituted(changes))

    def _recognised(self, head: _Head) -> _Head:
        """The head, if its name may stand for the quantity."""
        content, (letter, _, subscript) = self._content, head.name.partition("_")
        own = spellings_of(content.name)
        if letter in own and letter in ("W", "Z") and subscript and head.index is None:
            head = replace(head, name=letter, index=Reader(self._subscript).read(subscript))
        elif letter in own and subscript in _LAW_SUBSCRIPTS:
            head = replace(head, name=letter)
        if head.name in content.symbols:
            self._refuse(f"{head.name} is a parameter of the formula")
        if self._name not in (None, head.name):
            self._refuse(f"it holds both {self._name} and {head.name}, and at most one can be the quantity")
        self._name = head.name
        is_handmade = not content.steps and not content.source
        if head.name not in own and not is_handmade:
            if content.source and names_another(head.name, content.name):  # Arithmetic on formulas leaves no name.
                self._refuse(f"{head.name} does not seem to be this quantity")
            self._doubt(f"{head.name} was read as this quantity")
        return head

    def _subscript(self, name: str) -> sp.Symbol:
        if name not in self._content.symbols:
            self._refuse(f"the subscript {name} is no symbol of the formula")
        return self._content.symbols[name]

    def _doubt(self, reading: str) -> None:
        if (doubt := Doubt(reading, self._advice())) not in self._found.doubts:
            self._found.doubts.append(doubt)

    def _argument(self, node: ast.expr, slot: sp.Expr | None) -> sp.Expr:
        """An unknown name by itself is a new name for the argument."""
        name = plain_name(node.id) if isinstance(node, ast.Name) else None
        if name and name not in self._known and name not in CONSTANTS and name != "e":
            if slot is None or not slot.is_Symbol:
                self._refuse(f"the formula has no argument {name}")
            self._found.symbols.setdefault(name, sp.Symbol(name, **slot.assumptions0))
        value = self.operand(node)
        if not symbols_of(value).isdisjoint(self._mentions):
            self._refuse("the quantity stands in its own argument")
        return value

    def _changes(self, slots: list[sp.Expr], args: list[sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """What to put in for the arguments. Parameters listed after them only say what the value depends on."""
        for extra in args[len(slots) :]:
            if not extra.is_Symbol or extra in args[: len(slots)] or extra.name in VARIABLES:
                self._refuse(f"the formula has no argument for {text_of(extra)}")
        changes = {}
        for slot, arg in zip(slots, args, strict=False):
            if arg == slot:
                continue
            if not self._is_free(slot):
                self._refuse(
                    f"the formula has {text_of(slot)} where this has {text_of(arg)}, and that cannot vary alone"
                )
            if arg.is_Symbol and slot in args:
                self._refuse(f"the arguments may be {', '.join(map(text_of, slots))} in another order, or exchanged")
            if arg.is_infinite:
                self._refuse("a value at infinity is a limit, which limit= examines")
            changes[slot] = arg
        self._found.renamed |= {slot: arg for slot, arg in changes.items() if arg.is_Symbol}
        return changes

    def _is_free(self, slot: sp.Expr) -> bool:
        """Whether the argument is a symbol that plays no other part, so that a value for it changes nothing else."""
        origin = self._content.origin
        if not slot.is_Symbol or slot.name not in self._known:
            return False
        if origin is None:
            return slot.name in VARIABLES
        parts = [*map(origin.updated, origin.owner.parameters), *self._options.values()]
        uses = sum(slot.name in map(str, symbols_of(part)) for part in parts)
        return uses + sum(slot.name in re.findall(r"\w+", point) for point in self._points) == 1


def _put(symbol: sp.Symbol, expr: sp.Expr, value: sp.Expr) -> sp.Expr:
    return replaced(expr, {symbol: value})
