"""Formulas and their steps as text, LaTeX and Markdown."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symrisk.content.calling import called
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES
from symrisk.errors import SymriskError
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of
from symrisk.symbolic.rules.outcome import Step
from symrisk.symbolic.statement import statement_of
from symrisk.symbolic.text.printing import latex_escaped, latex_of, text_of, with_decimals, with_names

_SIGNS = {
    "exact": ("=", "="),
    "upper_bound": ("<=", r"\le"),
    "lower_bound": (">=", r"\ge"),
    "asymptote": ("~", r"\sim"),
    "approximation": ("~=", r"\approx"),
}


@dataclass(frozen=True)
class Arranged:
    """An expression as it is printed, with the names that it uses."""

    expr: sp.Basic
    definitions: list[tuple[sp.Symbol, sp.Expr]]

    @staticmethod
    @evaluating()
    def of(expr: sp.Basic) -> Arranged:
        expr = statement_of(expr)
        if all(symbol.name in VARIABLES for symbol in symbols_of(expr)):
            expr = with_decimals(expr)
        if not isinstance(expr, sp.Expr):
            return Arranged(expr, [])
        return Arranged(*with_names(expr, (symbol for symbol in symbols_of(expr) if symbol.name in VARIABLES)))

    def text(self) -> str:
        lines = [
            f"{'  where' if not k else '       '} {name} = {text_of(value)}"
            for k, (name, value) in enumerate(self.definitions)
        ]
        return "\n".join([text_of(self.expr), *lines])

    def latex(self, head: str) -> str:
        """``head`` is the left side with its sign, split by an ampersand."""
        if not self.definitions:
            return head.replace("&", "") + latex_of(self.expr)
        rows = [
            rf"{'' if k else _WHERE}{latex_of(name)} &= {latex_of(value)}"
            for k, (name, value) in enumerate(self.definitions)
        ]
        return "\\begin{aligned}\n" + " \\\\\n".join([(head or "&") + latex_of(self.expr), *rows]) + "\n\\end{aligned}"


_WHERE = r"\text{where}\quad "


def _label(name: str, points: tuple[str, ...], word: Callable[[str], str]) -> str:
    return word(name) + (f"({', '.join(map(word, points))})" if points else "")


def _latex_word(word: str) -> str:
    if word.isidentifier():
        return (
            latex_of(sp.Symbol(word))
            if len(word) < 3 or latex_of(sp.Symbol(word)) != word
            else rf"\operatorname{{{word}}}"
        )
    return latex_escaped(word.replace("*", " "))


def _value_of(content: Content) -> tuple[Arranged | None, str]:
    """What to print: the expression, and for a number its decimals. A long exact number is left out."""
    expr = content.in_own_symbols(content.main)
    if content.variables or expr.is_Integer or expr.is_infinite:
        return Arranged.of(expr), ""
    try:
        digits = 10 if tolerance_of(expr) <= 1e-10 else 6
        number = f"{called(content, {}):.{digits}g}"
    except SymriskError:  # Printing must work even where evaluating does not; float() tells why.
        return Arranged.of(expr), ""
    short = size_of(expr) <= 12 and len(text_of(expr)) <= 40 and number != "0"
    return (Arranged(expr, []) if short else None), number if number != "0" or expr == 0 else f"{expr.evalf(10)}"


@evaluating()
def formula_text(content: Content) -> str:
    arranged, number = _value_of(content)
    sides = [part for part in (arranged and arranged.text(), number) if part]
    return f"{_label(content.name, content.points, str)} {_SIGNS[content.kind][0]} {' = '.join(sides)}"


@evaluating()
def formula_latex(content: Content) -> str:
    arranged, number = _value_of(content)
    head = f"{_label(content.name, content.points, _latex_word)} &{_SIGNS[content.kind][1]} "
    mantissa, _, exponent = number.partition("e")
    number = rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent.lstrip("+-").isdigit() else number
    return arranged.latex(head) + (f" = {number}" if number else "") if arranged else head.replace("&", "") + number


class Steps(tuple[Step, ...]):
    """How a formula was derived. Each step has a ``rule``, an ``expression`` and a ``reference``."""

    def __str__(self) -> str:
        return self.to_text()

    __repr__ = __str__

    def to_text(self) -> str:
        lines = []
        for number, step in enumerate(self, 1):
            body = (f"{step.label} = " if step.label else "") + Arranged.of(step.expression).text()
            lines += [f"{number}. {_heading(step)}", *(f"     {line}" for line in body.splitlines())]
        return "\n".join(lines)

    def to_markdown(self) -> str:
        return "\n\n".join(
            f"**{n}.** {_heading(step)}\n\n$$\n{_step_latex(step)}\n$$" for n, step in enumerate(self, 1)
        )

    def to_latex(self) -> str:
        items = [f"\\item {latex_escaped(_heading(step))}\n\\[\n{_step_latex(step)}\n\\]" for step in self]
        return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"])

    def _repr_markdown_(self) -> str:
        return self.to_markdown()

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(self.to_text())  # type: ignore[attr-defined]


def _heading(step: Step) -> str:
    return step.rule + (f" [{step.reference}]" if step.reference else "")


def _step_latex(step: Step) -> str:
    name, _, rest = step.label.partition("(")
    points = tuple(point.strip() for point in rest.removesuffix(")").split(",")) if rest else ()
    return Arranged.of(step.expression).latex(f"{_label(name, points, _latex_word)} &= " if step.label else "")
