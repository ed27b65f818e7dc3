"""A formula as text and LaTeX: its left side, its statement and the conditions under which that is true."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symrisk.content.calling import called
from symrisk.content.content import Content
from symrisk.content.names import named_parts, setting_of
from symrisk.content.passages import Passage, Written, in_decimals
from symrisk.content.provisos import provisos
from symrisk.content.roles import VARIABLES
from symrisk.errors import SymriskError
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of
from symrisk.symbolic.text.printing import as_argument, latex_escaped, latex_of, text_of
from symrisk.symbolic.text.typesetting import Typesetter
from symrisk.symbolic.textbook.form import Form
from symrisk.symbolic.textbook.naming import fresh_name

SIGNS = {
    "exact": Written("=", "="),
    "upper_bound": Written("<=", r"\le"),
    "lower_bound": Written(">=", r"\ge"),
    "asymptote": Written("~", r"\sim"),
    "approximation": Written("~=", r"\approx"),
}
_LETTERS = {"moment": "M", "barrier": "b^{*}"}
"""In LaTeX, for the names that are words."""
_BESIDE_THE_VARIABLES = ("horizon", "time", "barrier", "target", "upper")
"""The arguments that books write before the semicolon, if they write one."""
_WITH_A_SUPERSCRIPT = ("W", "Z", "What", "Zhat")
_LONGEST_ARGUMENT = 30


class Conditions(tuple[sp.Basic, ...]):
    """What a formula assumes. A notebook typesets them."""

    def _repr_latex_(self) -> str | None:
        return "$\\displaystyle " + r",\quad ".join(map(latex_of, self)) + "$" if self else None


def latex_word(word: str) -> str:
    return (
        Typesetter().function_name(word) if word.rstrip("'").isidentifier() else latex_escaped(word.replace("*", " "))
    )


def left_side(content: Content) -> Written:
    """The name with all its arguments: psi(u, t), W^(q)(x), phi(u; q) or moment_2(u)."""
    given = {keyword: content.stated(value) for keyword, value in content.given}
    shown = {symbol.name for value in given.values() for symbol in symbols_of(value)}
    points = content.points or [name for name in content.variables if name in VARIABLES and name not in shown]

    def written(word: Callable[[str], str], show: Callable[[sp.Basic], str], name: str, script: str) -> str:
        rest = {k: show(v) if len(text_of(v)) <= _LONGEST_ARGUMENT else word(k) for k, v in given.items()}
        name += "_" + script % rest.pop("order") if "order" in rest and content.name == "moment" else ""
        if "discount" in rest and content.name in _WITH_A_SUPERSCRIPT:
            name += "^" + script % f"({rest.pop('discount')})"
        first = [*map(word, points), *(rest.pop(key) for key in _BESIDE_THE_VARIABLES if key in rest)]
        inside = "; ".join(", ".join(group) for group in (first, list(rest.values())) if group)
        return f"{name}({inside})" if inside else name

    def number_or_latex(value: sp.Basic) -> str:
        return as_argument(value) if value.is_Rational and "." in as_argument(value) else latex_of(value)

    name = fresh_name(content.name, content.symbols)
    letter = _LETTERS.get(name) or latex_word(name)
    letter = latex_word(name) if letter[0] in content.symbols else letter
    return Written(written(str, as_argument, name, "%s"), written(latex_word, number_or_latex, letter, "{%s}"))


def _sides(content: Content) -> list[Form | Written]:
    """The statement, and for a number its decimals. A long exact number is left out."""
    plan = content.in_own_symbols(content.main)
    if not content.variables and not plan.is_Integer and not plan.is_infinite:
        try:
            digits = 10 if tolerance_of(plan) <= 1e-10 else 6
            number = f"{called(content, {}):.{digits}g}"
        except SymriskError:  # Printing must work even where evaluating does not; float() tells why.
            return [in_decimals(named_parts(content), setting_of(content))]
        exact = named_parts(content).whole if size_of(plan) <= 200 and number != "0" else None
        is_short = exact is not None and size_of(exact) <= 12 and len(text_of(exact)) <= 40
        number = number if number != "0" or plan == 0 else f"{plan.evalf(10)}"
        mantissa, _, exponent = number.partition("e")
        latex = rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent.lstrip("+-").isdigit() else number
        return [*([Form(exact, {})] if is_short and text_of(exact) != number else []), Written(number, latex)]
    form = named_parts(content)
    return [form if content.renamed else in_decimals(form, setting_of(content))]


def _passage(content: Content) -> Passage:
    sides = _sides(content)
    conditions = provisos(content, sides[0]) if isinstance(sides[0], Form) else []
    return Passage(left_side(content), SIGNS[content.kind], sides, conditions)


@evaluating()
def formula_text(content: Content) -> str:
    return _passage(content).text()


@evaluating()
def formula_latex(content: Content) -> str:
    return _passage(content).latex()
