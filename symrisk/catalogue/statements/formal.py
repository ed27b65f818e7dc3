"""A statement as it was read, with its names left as names. It is only ever shown."""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from symrisk.errors import ParseError
from symrisk.symbolic.text.parser import BINDERS, FUNCTIONS, Reader, plain_name
from symrisk.symbolic.text.printing import latex_of, text_of

_OPERATORS = {"E": r"\mathbb{E}", "P": r"\mathbb{P}", "Var": r"\operatorname{Var}", "Indicator": r"\mathbf{1}"}


class Written(sp.Expr):
    """``Written(text, latex, *parts)``: a piece of notation, as two templates with a ``#k`` for each part."""

    is_commutative = True

    @classmethod
    def of(cls, text: str, latex: str, *parts: sp.Basic) -> Written:
        return cls(Str(text), Str(latex), *parts)

    def _filled(self, template: Str, show: Callable[[sp.Basic], str]) -> str:
        first, *rest = template.name.split("#")
        return first + "".join(show(self.args[2 + int(piece[0])]) + piece[1:] for piece in rest)

    def _sympystr(self, printer: Any) -> str:
        return self._filled(self.args[0], printer._print)

    def _latex(self, printer: Any) -> str:
        return self._filled(self.args[1], printer._print)


class FormalReader(Reader):
    """``functions`` are the names that have a meaning of their own, even if a listed function has the same."""

    def __init__(self, functions: frozenset[str], known: frozenset[str]) -> None:
        super().__init__(sp.Symbol, known)
        self._functions = functions

    def apply(self, node: ast.expr, function: Callable[..., Any], *args: Any) -> Any:
        if isinstance(function, type) and issubclass(function, sp.Rel):
            return function(*args, evaluate=False)
        return super().apply(node, function, *args)

    def on_Subscript(self, node: ast.Subscript) -> Any:
        return self.on_Call(ast.copy_location(ast.Call(node.value, [node.slice], []), node))

    def on_Call(self, node: ast.Call) -> Any:
        name = plain_name(getattr(node.func, "id", ""))
        if node.keywords or len(node.args) > 9:
            raise ParseError(f"{self.text_of(node)!r} has no short form.")
        if name in FUNCTIONS and name not in self._functions:
            return super().on_Call(node)
        parts = [
            part for value in map(self.walk, node.args) for part in (value if isinstance(value, tuple) else [value])
        ]
        if not all(isinstance(part, sp.Basic) for part in parts) or len(parts) > 9:
            raise ParseError(f"{self.text_of(node)!r} has no short form.")
        if (templates := _templates(name, parts)) is None:
            text, latex = self._head(node.func)
            places = ", ".join(f"#{place}" for place in range(len(parts)))
            templates = f"{text}({places})", rf"{latex}\left({places}\right)"
        return Written.of(*templates, *parts)

    def _head(self, node: ast.expr) -> tuple[str, str]:
        if isinstance(node, ast.Name):
            name = plain_name(node.id)
            return name, _OPERATORS.get(name) or latex_of(sp.Symbol(name))
        if not (isinstance(node, ast.Call) and len(node.args) == 2):
            raise ParseError(f"{self.text_of(node)!r} has no short form.")
        (text, latex), value = self._head(node.args[0]), self.operand(node.args[1])
        mark = getattr(node.func, "id", "")
        if mark == "Prime" and value in range(4):
            return text + "'" * int(value), f"{{{latex}}}" + "'" * int(value)
        star = "*" * (mark == "Convolved")
        index = rf"*{latex_of(value)}" if star and not value.args else f"{star}({latex_of(value)})"
        return f"{text}^({star}{text_of(value)})", f"{{{latex}}}^{{{index}}}"


def _templates(name: str, parts: list[sp.Basic]) -> tuple[str, str] | None:
    body = r"\left(#0\right)" if parts and parts[0].is_Add else "#0"
    if name in BINDERS and len(parts) == 4:
        latex = (
            rf"\int_{{#2}}^{{#3}} {body}\, d#1" if name == "Integral" else rf"\left[\sum_{{#1=#2}}^{{#3}} {body}\right]"
        )
        return f"{name}(#0, (#1, #2, #3))", latex
    if name == "Stieltjes" and len(parts) == 5:
        return "Stieltjes(#0, #1, (#2, #3, #4))", rf"\int_{{#3}}^{{#4}} {body}\, d#1(#2)"
    if name == "Limit" and len(parts) in (3, 4):
        arrow = r"\to" if len(parts) == 3 else r"\downarrow" if parts[3] == 1 else r"\uparrow"
        return f"Limit(#0, #1, #2{', #3' * (len(parts) == 4)})", rf"\lim_{{#1 {arrow} #2}} {body}"
    if name == "diff" and len(parts) in (2, 3):
        order = "^{#2}" * (parts[2:] not in ([], [1]))
        return f"diff(#0, #1{', #2' * bool(order)})", rf"\frac{{\partial{order}}}{{\partial #1{order}}} {body}"
    return ("#0+", "#0+") if name == "Above" and len(parts) == 1 else None
