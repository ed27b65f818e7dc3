"""Formulas and their steps as text, LaTeX and Markdown."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symrisk.content.calling import called
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES
from symrisk.errors import ArgumentError, SymriskError
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of
from symrisk.symbolic.rewriting import swapped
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
    def of(expr: sp.Basic, renamed: Mapping[str, str] | None = None, *, decimals: bool = True) -> Arranged:
        expr = statement_of(expr)
        if decimals and not renamed and all(symbol.name in VARIABLES for symbol in symbols_of(expr)):
            expr = with_decimals(expr)
        if not isinstance(expr, sp.Expr):
            return Arranged(expr, [])
        body, definitions = with_names(expr, (symbol for symbol in symbols_of(expr) if symbol.name in VARIABLES))
        taken = {symbol.name for symbol in symbols_of(expr)}  # A symbol that was put in later may have the new name.
        wanted = {name: (renamed or {}).get(name.name, name.name) for name, _ in definitions}
        usable = len(set(wanted.values()) - taken) == len(wanted)
        names = {name: sp.Symbol(new) for name, new in wanted.items() if usable and new != name.name}
        return Arranged(swapped(body, names), [(names.get(k, k), swapped(value, names)) for k, value in definitions])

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


def named_parts(content: Content) -> Arranged:
    """The exact statement, with names for its parts."""
    return Arranged.of(content.in_own_symbols(content.main), content.renamed, decimals=False)


def with_other_names(content: Content, names: Mapping[str, Any]) -> Content:
    current = [name.name for name, _ in named_parts(content).definitions]
    for old, new in names.items():
        if old not in current:
            has = f"It has {', '.join(current)}." if current else "It has none."
            raise ArgumentError(f"This formula has no definition named {old!r}. {has}")
        if not (isinstance(new, str) and new.isidentifier()):
            raise ArgumentError(f"The new name of {old} must be a word such as 'gamma' or 'R_1', not {new!r}.")
    wanted = [names.get(name, name) for name in current]
    for name in wanted:
        if wanted.count(name) > 1 or name in content.symbols:
            raise ArgumentError(f"The name {name!r} would stand for two things. Choose another.")
    original = [name.name for name, _ in named_parts(replace(content, renamed={})).definitions]
    return replace(content, renamed={old: new for old, new in zip(original, wanted, strict=True) if old != new})


def _value_of(content: Content) -> tuple[Arranged | None, str]:
    """What to print: the expression, and for a number its decimals. A long exact number is left out."""
    expr = content.in_own_symbols(content.main)
    if content.variables or expr.is_Integer or expr.is_infinite:
        return Arranged.of(expr, content.renamed), ""
    try:
        digits = 10 if tolerance_of(expr) <= 1e-10 else 6
        number = f"{called(content, {}):.{digits}g}"
    except SymriskError:  # Printing must work even where evaluating does not; float() tells why.
        return Arranged.of(expr, content.renamed), ""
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
