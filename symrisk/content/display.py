"""A formula as text and LaTeX: its left side, its statement and the conditions under which that is true."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symrisk.content.calling import called
from symrisk.content.content import Content
from symrisk.content.names import named_parts, setting_of
from symrisk.content.passages import Passage, Written, in_decimals
from symrisk.content.roles import VARIABLES
from symrisk.errors import SymriskError
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of
from symrisk.symbolic.rewriting import rebuilt, swapped, with_two_sides
from symrisk.symbolic.text.printing import as_argument, latex_escaped, latex_of, text_of, with_decimals
from symrisk.symbolic.text.typesetting import Typesetter
from symrisk.symbolic.textbook.form import Form, Setting, textbook_form
from symrisk.symbolic.textbook.naming import fresh_name
from symrisk.symbolic.textbook.signs import Signs, signed_symbols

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

    def written(word: Callable[[str], str], show: Callable[[sp.Basic], str], name: str, script: str) -> str:
        rest = {k: show(v) if len(text_of(v)) <= _LONGEST_ARGUMENT else word(k) for k, v in given.items()}
        name += "_" + script % rest.pop("order") if "order" in rest and content.name == "moment" else ""
        if "discount" in rest and content.name in _WITH_A_SUPERSCRIPT:
            name += "^" + script % f"({rest.pop('discount')})"
        first = [*map(word, content.points), *(rest.pop(key) for key in _BESIDE_THE_VARIABLES if key in rest)]
        inside = "; ".join(", ".join(group) for group in (first, list(rest.values())) if group)
        return f"{name}({inside})" if inside else name

    def number_or_latex(value: sp.Basic) -> str:
        return as_argument(value) if value.is_Rational and "." in as_argument(value) else latex_of(value)

    name = fresh_name(content.name, content.symbols)
    letter = _LETTERS.get(name) or latex_word(name)
    letter = latex_word(name) if letter[0] in content.symbols else letter
    return Written(written(str, as_argument, name, "%s"), written(latex_word, number_or_latex, letter, "{%s}"))


def shown_conditions(content: Content, form: Form) -> list[sp.Basic]:
    """The conditions without those that go without saying: the signs of the variables and of the parameters."""
    setting = setting_of(content)
    of_parameters = {content.stated(item.relation) for item in content.requirements if item.on_parameter}
    signs = [c for c in setting.conditions if _is_a_sign(c) and (c in of_parameters or c.lhs.name in VARIABLES)]
    known = tuple((name.name, Form(name, form.definitions).whole) for name in form.definitions)
    setting = replace(setting, conditions=tuple(signs), known=known)
    found = [_rearranged(condition, setting) for condition in setting_of(content).conditions if condition not in signs]
    found = list(dict.fromkeys(condition for condition in found if condition is not sp.true))
    return [c for c in found if not _follows(c, [*signs, *(other for other in found if other != c)])]


def _is_a_sign(condition: sp.Basic) -> bool:
    return isinstance(condition, sp.Gt | sp.Ge | sp.Ne) and condition.lhs.is_Symbol and condition.rhs == 0


def _follows(condition: sp.Basic, others: list[sp.Basic]) -> bool:
    if not condition.is_Relational:
        return False
    signed = signed_symbols(symbols_of(condition), others)
    gap = swapped(condition.lhs - condition.rhs, signed)
    if condition.rel_op in (">=", "<=") and Signs().of(gap) == (1 if condition.rel_op == ">=" else -1):
        return True
    facts = {">": gap.is_positive, ">=": gap.is_nonnegative, "<": gap.is_negative, "<=": gap.is_nonpositive}
    return bool(facts.get(condition.rel_op, condition.rel_op == "!=" and gap.is_nonzero))


def _rearranged(condition: sp.Basic, setting: Setting) -> sp.Basic:
    """c > a*m for a*(c - a*m)/c > 0."""
    if not condition.is_Relational:
        return rebuilt(condition, [_rearranged(part, setting) for part in condition.args])
    if condition.lhs.is_Atom and condition.rhs.is_Atom and not (condition.lhs.args or condition.rhs.args):
        return condition
    signed = signed_symbols(symbols_of(condition), setting.conditions)
    if condition.rhs != 0:
        sides = [textbook_form(side, setting).whole for side in condition.args]
        return condition.func(*(side if symbols_of(side) else with_decimals(side) for side in sides), evaluate=False)
    gap = textbook_form(condition.lhs, setting).whole
    factors = [factor for factor in sp.Mul.make_args(gap) if not swapped(factor, signed).is_positive]
    relation = with_two_sides(sp.Mul(*factors), condition.func)
    return sp.true if not factors and condition.rel_op in (">", ">=", "!=") else relation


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
    conditions = shown_conditions(content, sides[0] if isinstance(sides[0], Form) else Form(sp.S.Zero, {}))
    return Passage(left_side(content), SIGNS[content.kind], sides, conditions)


@evaluating()
def formula_text(content: Content) -> str:
    return _passage(content).text()


@evaluating()
def formula_latex(content: Content) -> str:
    return _passage(content).latex()
