"""The text language: the same calls as in Python, read by an allow-list walk of the syntax tree."""

from __future__ import annotations

import ast
import inspect
import operator
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

import sympy as sp

import symrisk
from symrisk.errors import ArgumentError, ParseError
from symrisk.formula.formula import Formula
from symrisk.formula.roles import VARIABLES
from symrisk.formula.spec import Spec
from symrisk.symbolic.parser import FUNCTIONS, Reader, plain_name

_SIGNED = frozenset({"drift", "force", "level", "loading", "mu", "tilt", "dependence"})
"""Arguments whose role allows any sign. A name that is one of these by itself is a real symbol; others are positive."""

_PUBLIC = set(dir(symrisk))
_FORMULA_MEMBERS = frozenset({"subs", "diff", "transform"})
_MODEL_VALUES = frozenset({"premium", "loading"})


def parse(text: str) -> Any:
    """Read a model, a distribution, a quantity or a plain formula from text, without running it.

    Unknown names become symbols, and ``lambda``, Greek letters, ``^`` and ``e^x`` mean what an actuary means.

    >>> parse("BrownianRisk(drift=m, volatility=σ).adjustment_coefficient()")
    R = 2*m/sigma**2
    """
    if not isinstance(text, str):
        raise ArgumentError(f"parse takes text, not a {type(text).__name__}.")
    return _Language().read(text)


class _Language(Reader):
    def __init__(self) -> None:
        self._signed: set[str] | None = None
        super().__init__(self._named)

    def _named(self, name: str) -> sp.Expr:
        if name in _PUBLIC and name not in ("Gamma", "abc"):
            raise ParseError(f"{name} needs its arguments in brackets, as in Exponential(rate=2).")
        return VARIABLES.get(name) or sp.Symbol(name, **{"real" if name in (self._signed or ()) else "positive": True})

    def walk(self, node: ast.expr) -> Any:
        if self._signed is None:
            pairs = ((part.arg, part.value) for part in ast.walk(node) if isinstance(part, ast.keyword))
            self._signed = {
                plain_name(value.id) for name, value in pairs if name in _SIGNED and isinstance(value, ast.Name)
            }
        return super().walk(node)

    def on_Constant(self, node: ast.Constant) -> Any:
        return node.value if node.value is None or isinstance(node.value, str) else super().on_Constant(node)

    def on_List(self, node: ast.List) -> list[Any]:
        return [self.walk(part) for part in node.elts]

    def on_BinOp(self, node: ast.BinOp) -> Any:
        if isinstance(node.op, ast.Mult) and isinstance(node.left, ast.List):
            items, times = self.walk(node.left), self.walk(node.right)
            if not isinstance(times, sp.Integer) or not 0 <= times * len(items) <= 10**6:
                raise ParseError(
                    f"In {self.text_of(node)!r} a list is repeated a whole number of times, up to 1e6 entries."
                )
            return items * int(times)
        return super().on_BinOp(node)

    def power(self, base: Any, exponent: Any) -> Any:
        return (
            base**exponent
            if isinstance(base, Formula) or isinstance(exponent, Formula)
            else super().power(base, exponent)
        )

    def on_Subscript(self, node: ast.Subscript) -> Any:
        items, place = self.walk(node.value), self.walk(node.slice)
        if (
            not isinstance(items, tuple | list)
            or not isinstance(place, sp.Integer)
            or not -len(items) <= place < len(items)
        ):
            raise ParseError(f"{self.text_of(node)!r} does not pick an entry of a list.")
        return operator.getitem(items, int(place))

    def on_Attribute(self, node: ast.Attribute) -> Any:
        member = self._member(node)
        if inspect.ismethod(member):
            raise ParseError(f"{node.attr} needs brackets after it: write .{node.attr}().")
        return member

    def _member(self, node: ast.Attribute) -> Any:
        """Only what computes is reachable: nothing private, and nothing that writes, draws or builds."""
        owner = self.walk(node.value)
        if isinstance(owner, Formula):
            allowed = set(_FORMULA_MEMBERS)
        elif isinstance(owner, Spec):
            allowed = {name for name, _ in inspect.getmembers(type(owner), inspect.isfunction) if name[0] != "_"}
            allowed = {name for name in allowed if not name.startswith(("plot", "sample"))} | (
                _MODEL_VALUES & set(dir(owner))
            )
        else:
            raise ParseError(
                f"{self.text_of(node.value)!r} is not a model, a distribution or a quantity, so it has no {node.attr}."
            )
        if node.attr not in allowed:
            raise ParseError(f"{type(owner).__name__} has no {node.attr!r}.{_suggestion(node.attr, allowed)}")
        return getattr(owner, node.attr)

    def on_Call(self, node: ast.Call) -> Any:
        function: Callable[..., Any]
        if isinstance(node.func, ast.Attribute):
            function = self._member(node.func)
            if not inspect.ismethod(function):
                raise ParseError(f"{node.func.attr} takes no brackets.")
        else:
            name = getattr(node.func, "id", "")
            found = getattr(symrisk, name) if name in _PUBLIC else None
            if not (isinstance(found, type) and issubclass(found, Spec)) or (
                name == "Gamma" and not node.keywords and len(node.args) == 1
            ):
                if name[:1].isupper() and name not in FUNCTIONS and name != "Gamma":
                    hint = _suggestion(name, _PUBLIC)
                    raise ParseError(f"{name!r} is not a known model, distribution or function.{hint}")
                return super().on_Call(node)
            function = found
        names = [keyword.arg for keyword in node.keywords]
        if None in names or len(set(names)) < len(names):
            raise ParseError(f"In {self.text_of(node)!r} give each argument once, by its name.")
        args, keywords = [self.walk(arg) for arg in node.args], {str(k.arg): self.walk(k.value) for k in node.keywords}
        if getattr(function, "__name__", "") == "diff":
            args = [int(arg) if isinstance(arg, sp.Integer) else arg for arg in args]
        try:
            inspect.signature(function).bind(*args, **keywords)
        except TypeError as error:
            if not (isinstance(function, type) or hasattr(function, "__wrapped__")):  # Those explain it themselves.
                raise ArgumentError(f"{function.__name__}: {error}.") from None
        return function(*args, **keywords)


def _suggestion(name: str, known: set[str]) -> str:
    close = get_close_matches(name, sorted(known), 1)
    return f" Did you mean {close[0]}?" if close else ""
