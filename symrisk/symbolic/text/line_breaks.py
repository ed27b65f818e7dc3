"""Long LaTeX broken into lines: between terms, else between factors, else inside a bracket."""

from __future__ import annotations

import re

import sympy as sp

from symrisk.symbolic.text.ordering import is_negative_term, terms_in_order
from symrisk.symbolic.text.typesetting import Typesetter, above_and_below

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_INVISIBLE = {r"\left", r"\right", r"\Bigl", r"\Bigr", r"\,", r"\operatorname", r"\text", r"\hat", r"\bar", "*"}
_SPACED = 2.2
"""The width of an operator with the space around it, in letters."""
_SCRIPT = 0.7


def width_of(latex: str) -> float:
    """Roughly, in letters. Of the rows of an environment the widest counts."""
    if cases := re.search(r"\\begin\{cases\}(.*)\\end\{cases\}", latex):
        rows = cases[1].split(r"\\[1.5ex]")
        return width_of(latex.replace(cases[0], "")) + max(width_of(row) for row in rows)
    tokens = _TOKEN.findall(latex)[::-1]

    def item() -> float:
        token = tokens.pop() if tokens else ""
        if token == "{":
            total = 0.0
            while tokens and tokens[-1] != "}":
                total += item()
            tokens[-1:] = []
            return total
        if token in (r"\frac", r"\dfrac"):
            return max(item(), item()) + 0.5
        if token in ("^", "_"):
            return _SCRIPT * item()
        return 0 if token in _INVISIBLE else _SPACED if token in "+-=<>" else 0.7 if token in "()" else 1

    total = 0.0
    while tokens:
        total += item()
    return total


def broken(expr: sp.Basic, width: float) -> list[str]:
    lines: list[str] = []
    for piece in _pieces(expr, Typesetter(), width):
        if lines and width_of(lines[-1] + piece) <= width:
            lines[-1] += " " + piece.removeprefix(r"\times ")
        else:
            lines.append(piece)
    return lines


def _pieces(expr: sp.Basic, printer: Typesetter, width: float) -> list[str]:
    """Parts between which a line may end."""
    whole = printer.doprint(expr)
    if width_of(whole) <= width:
        return [whole]
    if expr.is_Add:
        found: list[str] = []
        for term in terms_in_order(expr):
            first, *others = _pieces(term, printer, width - _SPACED)
            signed = f"- {first[1:]}" if first.startswith("-") else f"+ {first}"
            found += [signed if found else first, *others]
        return found
    if isinstance(expr, sp.Integral) and len(expr.limits[0]) == 3:
        inside = _bracketed(expr.function, printer, width - 4) if expr.function.is_Add else None
        return _between(*printer.integral_signs(expr), inside or _pieces(expr.function, printer, width - 4))
    if expr.is_Mul or (expr.is_Pow and expr.exp == -1):
        return _factors(expr, printer, width)
    return [whole]


def _factors(product: sp.Expr, printer: Typesetter, width: float) -> list[str]:
    """The short factors as a fraction in front, and then the long ones. A long denominator has the power -1."""

    def is_long(factor: sp.Expr) -> bool:
        return width_of(printer.doprint(factor)) > width / 3

    above, below = above_and_below(product)
    long_below = [factor for factor in below if width_of(printer.doprint(factor)) > width]
    long_above = [factor for factor in above if is_long(factor)]
    short = [f for f in above if f not in long_above], [f for f in below if f not in long_below]
    groups = [[printer.fraction(*short)]] if any(short) else []
    groups += [_bracketed(f, printer, width) if f.is_Add else _pieces(f, printer, width) for f in long_above]
    groups += [_between("", "^{-1}", _bracketed(factor, printer, width)) for factor in long_below]
    fronts = ["-" * is_negative_term(product), *[r"\times"] * (len(groups) - 1)]
    return [piece for front, group in zip(fronts, groups, strict=True) for piece in _between(front, "", group)]


def _bracketed(expr: sp.Expr, printer: Typesetter, width: float) -> list[str]:
    pieces = _pieces(expr, printer, width - 4)
    return [printer.bracketed(pieces[0])] if len(pieces) == 1 else _between(r"\Bigl[", r"\Bigr]", pieces)


def _between(opening: str, closing: str, pieces: list[str]) -> list[str]:
    pieces = [f"{opening} {pieces[0]}".lstrip(), *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + closing]
