"""The text language: the same calls as in Python, read by an allow-list walk of the syntax tree."""

from __future__ import annotations

import ast
import inspect
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

import sympy as sp

import symrisk
from symrisk.content.conditions import Requirement
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES, by_name
from symrisk.errors import ArgumentError, ParseError
from symrisk.formula.formula import Formula
from symrisk.formula.spec import Spec
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.text.parser import BINDERS, FUNCTIONS, Reader, plain_name

_SIGNED = re.compile(r"\b(?:drift|force|level|loading|mu|tilt|dependence)\s*=\s*([^\W\d]\w*)\s*[,)]")
"""Arguments whose role allows any sign. A name that is one of these by itself is a real symbol; others are positive."""

_DEFINITION = re.compile(r"\s*([^\W\d]\w*)\s*(?:\(\s*([^\W\d]\w*(?:\s*,\s*[^\W\d]\w*)*)\s*\))?\s*")
_PUBLIC = set(dir(symrisk))
_FORMULA_MEMBERS = frozenset(
    {"subs", "diff", "transform", "expr", "simplify", "limit", "series", "integrate", "rename"}
)
_MODEL_VALUES = frozenset({"premium", "loading"})
_UNDEFINED = ("laplace_exponent", "penalty")
"""The arguments that may hold an undefined function."""
_ARITHMETIC = (operator.add, operator.sub, operator.mul, operator.truediv, operator.neg, operator.pos)


def parse(text: str, names: Mapping[str, Any] | None = None) -> Any:
    """Read a model, a distribution, a quantity or a plain formula from text, without running it.

    Unknown names become symbols, and ``lambda``, Greek letters, ``^`` and ``e^x`` mean what an actuary means.
    ``names`` gives meanings to further names: text, which is read in their place, or objects, such as data.

    >>> parse("BrownianRisk(drift=m, volatility=σ).adjustment_coefficient()")
    R = 2*m/sigma**2
      for m > 0
    >>> parse("Empirical(data=losses).mean() + f(2)", {"losses": [1, 2, 6], "f(x)": "x^2"}).expr
    7
    """
    if not isinstance(text, str):
        raise ArgumentError(f"parse takes text, not a {type(text).__name__}.")
    if not isinstance(names, Mapping | None):
        raise ArgumentError(f"names must be a mapping, not a {type(names).__name__}.")
    return Language(names=names).read(text)


def definitions_of(names: Mapping[str, Any]) -> dict[str, tuple[list[str], Any]]:
    """For each name, those of its arguments and its meaning. A key is a name, or a call such as ``W(x)``."""
    found = {}
    for key, meaning in names.items():
        match = _DEFINITION.fullmatch(str(key))
        if match is None or (match[2] and not isinstance(meaning, str)):
            raise ParseError(
                f"{str(key)[:40]!r} cannot be defined. Use a name, or a call such as W(x) with text for it."
            )
        found[plain_name(match[1])] = ([plain_name(name) for name in re.findall(r"\w+", match[2] or "")], meaning)
    return found


class Language(Reader):
    """The formulas of ``Reader``, with lists, models, distributions and their quantities."""

    def __init__(
        self,
        symbol: Callable[[str], sp.Expr] | None = None,
        known: frozenset[str] = frozenset(),
        decimal: Callable[[Decimal], sp.Expr] = exact,
        names: Mapping[str, Any] | None = None,
    ) -> None:
        self._values: dict[sp.Expr, sp.Expr] = {}
        """The exact value of whatever stands for a decimal."""

        def recorded(number: Decimal) -> sp.Expr:
            self._values[found := decimal(number)] = exact(number)
            return found

        super().__init__(symbol or self._named, known, recorded)
        self._definitions, self._open = definitions_of(names or {}), list[str]()
        self._meanings: dict[tuple[Any, ...], Any] = {}
        self._signed: set[str] = set()
        self._may_be_undefined = False

    def read(self, text: str) -> Any:
        if not self._open:
            texts = [text, *(meaning for _, meaning in self._definitions.values() if isinstance(meaning, str))]
            self._signed = {plain_name(name) for part in texts for name in _SIGNED.findall(part)}
        return super().read(text)

    def _named(self, name: str) -> sp.Expr:
        if name in _PUBLIC and name[0].isupper() and name != "Gamma":
            raise ParseError(f"{name} needs its arguments in brackets, as in Exponential(rate=2).")
        return VARIABLES.get(name) or sp.Symbol(name, **{"real" if name in self._signed else "positive": True})

    # Definitions

    def _defined(self, name: str, args: list[Any]) -> Any:
        parameters, meaning = self._definitions[name]
        if len(args) != len(parameters):
            raise ParseError(f"{name} is defined as {name}({', '.join(parameters)}), with {len(parameters)} arguments.")
        if not isinstance(meaning, str):
            return exact(meaning, name) if isinstance(meaning, int | float) else meaning
        if name in self._open:
            raise ParseError(f"{name} is defined in terms of itself.")
        key = (name, self._decimal is exact, *(arg if isinstance(arg, sp.Basic) else object() for arg in args))
        if key not in self._meanings:
            self._meanings[key] = self._expanded(name, dict(zip(parameters, args, strict=True)), meaning)
        return self._meanings[key]

    def _expanded(self, name: str, arguments: dict[str, Any], meaning: str) -> Any:
        self._open.append(name)
        outer, self._bound = self._bound, arguments
        try:
            return self.read(meaning)
        finally:
            self._bound = outer
            self._open.pop()

    def on_Name(self, node: ast.Name) -> Any:
        name = plain_name(node.id)
        if self._decimal is exact and isinstance(self._bound.get(name), sp.Expr):
            return self._bound[name].xreplace(self._values)
        return (
            self._defined(name, []) if name in self._definitions and name not in self._bound else super().on_Name(node)
        )

    # Quantities inside formulas

    def is_formula(self, value: Any) -> bool:
        return isinstance(value, sp.Expr | Formula)

    def apply(self, node: ast.expr, function: Callable[..., Any], *args: Any) -> Any:
        """A function of quantities is a Formula again, which keeps their cases and requirements."""
        contents = [arg._content for arg in args if isinstance(arg, Formula)]
        if not contents or function in _ARITHMETIC:
            return super().apply(node, function, *args)
        contents = [Formula(arg)._content for arg in args]
        symbols = {name: symbol for content in reversed(contents) for name, symbol in content.symbols.items()}
        contents = [content.substituted(by_name(content.symbols.values(), symbols)) for content in contents]
        result = super().apply(node, function, *(content.whole for content in contents))
        if not isinstance(result, sp.Expr):
            return result
        own = {name: symbol for content in contents for name, symbol in content.own_symbols.items()}
        kind = "exact" if all(content.kind == "exact" for content in contents) else "approximation"
        needs = [item for content in contents for item in content.requirements if _is_free(item)]
        free = {name: symbol for name, symbol in own.items() if not name.endswith("_")}
        free |= {symbol.name: symbol for symbol in symbols_of(result) if symbol.name not in free}
        return Formula._of(Content(result, kind=kind, own_symbols=free).requiring(needs))

    # Python's syntax

    def on_Constant(self, node: ast.Constant) -> Any:
        return node.value if node.value is None or isinstance(node.value, str) else super().on_Constant(node)

    def on_List(self, node: ast.List) -> list[Any]:
        return [self.walk(part) for part in node.elts]

    def on_BinOp(self, node: ast.BinOp) -> Any:
        return self._list(node) if _is_list(node) else super().on_BinOp(node)

    def _list(self, node: ast.BinOp) -> list[Any]:
        left, right = self.walk(node.left), self.walk(node.right)
        items, other = (left, right) if isinstance(left, list) else (right, left)
        if isinstance(node.op, ast.Add) and isinstance(other, list) and _entries(left) + _entries(right) <= 10**6:
            return [*left, *right]
        if isinstance(node.op, ast.Mult) and isinstance(other, sp.Integer) and 0 <= other * _entries(items) <= 10**6:
            return list(items) * int(other)
        raise ParseError(
            f"In {self.text_of(node)!r}: lists may be joined with + or repeated with *, up to 1e6 entries."
        )

    def on_Subscript(self, node: ast.Subscript) -> Any:
        items, place = self.walk(node.value), self.walk(node.slice)
        if not (
            isinstance(items, tuple | list) and isinstance(place, sp.Integer) and -len(items) <= place < len(items)
        ):
            raise ParseError(f"{self.text_of(node)!r} does not pick an entry of a list.")
        return items[int(place)]

    def on_Attribute(self, node: ast.Attribute) -> Any:
        member = self._member(node)
        if inspect.ismethod(member):
            raise ParseError(f"{node.attr} needs brackets after it: write .{node.attr}().")
        return member

    def _member(self, node: ast.Attribute) -> Any:
        """Only what computes is reachable: nothing private, and nothing that writes, draws or builds."""
        owner = self._exactly(node.value)
        owner = Formula(owner) if isinstance(owner, sp.Expr) else owner
        if isinstance(owner, Formula):
            allowed = set(_FORMULA_MEMBERS)
        elif isinstance(owner, Spec):
            methods = (name for name, _ in inspect.getmembers(type(owner), inspect.isfunction))
            allowed = {name for name in methods if not name.startswith(("_", "plot", "sample", "report"))}
            allowed |= _MODEL_VALUES & set(dir(owner))
        else:
            raise ParseError(
                f"{self.text_of(node.value)!r} is not a model, a distribution or a quantity, so it has no {node.attr}."
            )
        if node.attr not in allowed:
            raise ParseError(f"{type(owner).__name__} has no {node.attr!r}.{_suggestion(node.attr, allowed)}")
        return getattr(owner, node.attr)

    def _exactly(self, node: ast.expr) -> Any:
        """The parameters of a model are exact, even in a claim whose other decimals are rounded."""
        outer, self._decimal = self._decimal, exact
        try:
            return self.walk(node)
        finally:
            self._decimal = outer

    def on_Call(self, node: ast.Call) -> Any:
        if isinstance(node.func, ast.Attribute):
            method = self._member(node.func)
            if not inspect.ismethod(method):
                raise ParseError(f"{node.func.attr} takes no brackets.")
            return self._call(method, node)
        name = plain_name(getattr(node.func, "id", ""))
        if name in self._definitions and not node.keywords:
            return self._defined(name, [self.walk(arg) for arg in node.args])
        found = getattr(symrisk, name) if name in _PUBLIC else None
        if isinstance(found, type) and issubclass(found, Spec) and (name != "Gamma" or node.keywords):
            return self._call(found, node)
        if found is symrisk.inverse_laplace:
            return self._call(found, node)
        if name[:1].isupper() and len(name) > 1 and name not in (*FUNCTIONS, *BINDERS):
            raise ParseError(f"{name!r} is not a known model, distribution or function.{_suggestion(name, _PUBLIC)}")
        is_unknown = name and name not in (*FUNCTIONS, *BINDERS) and name not in self._known and not node.keywords
        if is_unknown and self._may_be_undefined and all(getattr(arg, "id", "") in VARIABLES for arg in node.args):
            return sp.Function(name)(*map(self.walk, node.args))
        return super().on_Call(node)

    def _argument(self, name: str | None, node: ast.expr, annotation: Any) -> Any:
        """An unknown name in the place of a law is a general law, and an unknown function may be left undefined."""
        outer, self._may_be_undefined = self._may_be_undefined, name in _UNDEFINED
        try:
            value = self._exactly(node)
        finally:
            self._may_be_undefined = outer
        return _with_general_laws(value) if "Distribution" in str(annotation) else value

    def _call(self, function: Callable[..., Any], node: ast.Call) -> Any:
        names = [keyword.arg for keyword in node.keywords]
        if None in names or len(set(names)) < len(names):
            raise ParseError(f"In {self.text_of(node)!r} give each argument once, by its name.")
        args = [self._exactly(arg) for arg in node.args]
        annotations = {name: item.annotation for name, item in inspect.signature(function).parameters.items()}
        keywords = {str(k.arg): self._argument(k.arg, k.value, annotations.get(str(k.arg))) for k in node.keywords}
        if function.__name__ == "subs" and len(args) == 2 and isinstance(args[0], sp.Symbol):
            args = [{args[0]: args[1]}]
        signature = inspect.signature(function)
        try:
            call = signature.bind(*args, **keywords)
        except TypeError as error:
            if isinstance(function, type) or hasattr(function, "__wrapped__"):  # Those explain it themselves.
                return function(*args, **keywords)
            raise ArgumentError(f"{function.__name__}: {error}.") from None
        for name, value in call.arguments.items():
            if isinstance(value, sp.Integer) and re.match(r"int\b", str(signature.parameters[name].annotation)):
                call.arguments[name] = int(value)
        return function(*call.args, **call.kwargs)


def _with_general_laws(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_with_general_laws, value))
    is_name = isinstance(value, sp.Symbol) and value.name not in VARIABLES
    return symrisk.GeneralDistribution(value.name) if is_name else value


def _is_free(requirement: Requirement) -> bool:
    """Whether it is not about a variable of integration, whose names end in an underscore."""
    return not any(symbol.name.endswith("_") for symbol in symbols_of(requirement.relation))


def _is_list(node: ast.expr) -> bool:
    while isinstance(node, ast.BinOp) and not isinstance(node.right, ast.List):
        node = node.left
    return isinstance(node, ast.List | ast.BinOp)


def _entries(items: Any) -> int:
    return max(sum(map(_entries, items)), 1) if isinstance(items, list | tuple) else 1


def _suggestion(name: str, known: set[str]) -> str:
    close = get_close_matches(name, sorted(known), 1)
    return f" Did you mean {close[0]}?" if close else ""
