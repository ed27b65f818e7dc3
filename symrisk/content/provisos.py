"""The conditions that are printed beneath a formula: few, short, and enough to make it true."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symrisk.content.content import Content
from symrisk.content.names import setting_of
from symrisk.content.roles import VARIABLES
from symrisk.symbolic.algebra.ratio import is_zero, size_of, tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.rewriting import swapped, with_two_sides
from symrisk.symbolic.statement import statement_of
from symrisk.symbolic.text.printing import with_decimals
from symrisk.symbolic.textbook.form import Form, Setting, textbook_form
from symrisk.symbolic.textbook.length import length_of
from symrisk.symbolic.textbook.signs import Signs, signed_symbols


class _Gap(NamedTuple):
    """``size`` is related to 0 by ``sign``: one of >, >=, != and ==."""

    size: sp.Expr
    sign: str

    @property
    def relation(self) -> sp.Basic:
        return sp.Rel(self.size, 0, self.sign, evaluate=False)


def provisos(content: Content, form: Form) -> list[sp.Basic]:
    """The signs of the variables and of the parameters go without saying. Of alternatives the simplest is shown."""
    setting = setting_of(content)
    of_parameters = {content.stated(item.relation) for item in content.requirements if item.on_parameter}
    printed = symbols_of(form.whole)
    tacit = [
        condition
        for condition in setting.conditions
        if (_is_a_sign(condition) and (condition in of_parameters or _gap_of(condition).size.name in VARIABLES))
        or (condition in of_parameters and printed.isdisjoint(symbols_of(condition)))
    ]
    known = tuple((name.name, Form(name, form.definitions).whole) for name in form.definitions)
    around = replace(setting, conditions=tuple(tacit), known=known)
    parts = [part for condition in setting.conditions if condition not in tacit for part in _sufficient(condition)]
    parts = [_on_known_branch(part, parts) for part in parts if not _defines_root(part)]
    of_laws, parts = sp.sift(parts, _is_about_a_law, binary=True)
    required = {content.stated(item.relation) for item in content.requirements}
    signs, gaps = Signs(list(of_parameters)), []
    for part in (part for part in parts if part.is_Relational):
        gap = _reduced(_gap_of(part), around, signs)
        # On the border to another case, as at a loading of 0, the formula may be 0/0.
        is_border = part not in required and all(symbol.name not in VARIABLES for symbol in symbols_of(gap.size))
        is_border &= gap.sign == ">=" and not gap.size.is_Symbol and not _follows(gap, tacit)
        gaps.append(_Gap(gap.size, ">") if is_border else gap)
    gaps = _merged(gaps)
    for gap in sorted(gaps, key=lambda gap: -length_of(gap.size)):
        others = [*tacit, *(other.relation for other in gaps if other != gap)]
        gaps = [other for other in gaps if other != gap] if _follows(gap, others) else gaps
    return [*_hypotheses(of_laws), *map(_written, gaps), *(part for part in parts if not part.is_Relational)]


def _defines_root(condition: sp.Basic) -> bool:
    """Whether it says that a root exists, as its definition does too."""
    return isinstance(condition, sp.Lt) and isinstance(condition.lhs, Root) and condition.rhs == condition.lhs.high


def _on_known_branch(condition: sp.Basic, conditions: Sequence[sp.Basic]) -> sp.Basic:
    known = [
        _gap_of(other)
        for other in conditions
        if isinstance(other, sp.Gt | sp.Ge) and not other.has(sp.oo, sp.Piecewise)
    ]
    branches = {}
    for cases in condition.atoms(sp.Piecewise):
        value, holds = cases.args[0]
        open_parts = [part for part in sp.And.make_args(statement_of(holds)) if part not in conditions]
        if all(
            isinstance(part, sp.Ge | sp.Le) and any(_is_multiple(_gap_of(part), gap) for gap in known)
            for part in open_parts
        ):
            branches[cases] = value
    return statement_of(swapped(condition, branches))


def _is_about_a_law(condition: sp.Basic) -> bool:
    side = condition.lhs if condition.is_Relational else None
    return isinstance(side, Unspecified) and (side.part == "subexponential" or condition.rhs is sp.oo)


def _hypotheses(conditions: Sequence[sp.Basic]) -> list[sp.Basic]:
    """The class of a general law, and the highest of its moments that must be finite."""
    found: dict[tuple[sp.Basic, str], sp.Basic] = {}
    for condition in sorted(conditions, key=lambda c: sp.default_sort_key(c.lhs.arguments)):
        found[condition.lhs.owner, condition.lhs.part] = condition if condition.rhs is sp.oo else condition.lhs
    return list(found.values())


def _gap_of(relation: sp.Basic) -> _Gap:
    if isinstance(relation, sp.Eq | sp.Ne):
        return _Gap(relation.lhs - relation.rhs, relation.rel_op)
    return _Gap(relation.gts - relation.lts, ">=" if relation.rel_op.endswith("=") else ">")


def _is_a_sign(condition: sp.Basic) -> bool:
    return bool(
        condition.is_Relational
        and not isinstance(condition, sp.Eq)
        and not condition.has(sp.oo)
        and _gap_of(condition).size.is_Symbol
    )


def _sufficient(condition: sp.Basic) -> Iterator[sp.Basic]:
    if isinstance(condition, sp.And):
        for part in condition.args:
            yield from _sufficient(part)
    elif isinstance(condition, sp.Or):
        yield from _sufficient(min(condition.args, key=lambda part: (isinstance(part, sp.Eq), size_of(part))))
    elif condition is not sp.true:
        yield condition


def _reduced(gap: _Gap, setting: Setting, signs: Signs) -> _Gap:
    """Without factors whose sign is known: v - p for a*m*v - a*m*p."""
    if gap.size.has(sp.re):  # The right half plane is enough, and needs no root to describe it.
        gap = gap._replace(
            size=sp.Add(*(t for t in sp.Add.make_args(gap.size) if not isinstance(t, Root) or t.low != 0))
        )
    signed = signed_symbols(symbols_of(gap.size), setting.conditions)
    options = []
    for form in (textbook_form(gap.size, setting).body, tidy(gap.size)):
        kept = []
        for factor in sp.Mul.make_args(form):
            known, is_below = swapped(factor, signed), factor.is_Pow and factor.exp.is_negative
            kept.append(
                1 if known.is_positive else -1 if known.is_negative else (is_below and signs.of(known)) or factor
            )
        options.append(sp.Mul(*kept))
    defined = {name for name, _ in setting.known} | {symbol.name for symbol in symbols_of(gap.size)}
    usable = [option for option in options if {symbol.name for symbol in symbols_of(option)} <= defined]
    return _Gap(min(usable, key=lambda size: (len(symbols_of(size)), length_of(size))), gap.sign)


def _merged(gaps: Sequence[_Gap]) -> list[_Gap]:
    """One for each size: "at least 0 and not 0" is "above 0"."""
    merged: list[_Gap] = []
    for gap in sorted(gaps, key=lambda gap: gap.sign == "!="):
        same = [old for old in merged if _is_multiple(gap, old) and "==" not in (gap.sign, old.sign)]
        if not same:
            merged.append(gap)
        elif gap.sign != same[0].sign:
            merged[merged.index(same[0])] = _Gap(same[0].size, ">")
    return merged


def _is_multiple(gap: _Gap, other: _Gap) -> bool:
    if is_zero(gap.size - other.size):
        return True
    ratio = tidy(gap.size / other.size) if other.size != 0 else sp.S.Zero
    return bool(ratio.is_positive or (ratio.is_negative and gap.sign == "!="))


def _follows(gap: _Gap, others: Sequence[sp.Basic]) -> bool:
    signed = signed_symbols(symbols_of(sp.Tuple(gap.size, *others)), others)
    size = swapped(gap.size, signed)
    is_interior = gap.sign == ">" and size.is_Add and all(symbol.is_positive for symbol in symbols_of(size))
    if gap.sign == ">=" or is_interior:
        strict = [other for other in others if gap.sign == ">=" or isinstance(other, sp.Gt | sp.Lt)]
        return Signs([swapped(other, signed) for other in strict]).of(size) > 0
    return bool(size.is_positive or (gap.sign == "!=" and size.is_negative)) and gap.sign != "=="


def _written(gap: _Gap) -> sp.Basic:
    """With one symbol alone on the left if there is one, as in c > a/b and q < 1."""
    if abscissas := [term for term in sp.Add.make_args(gap.size) if isinstance(term, sp.re)]:
        return sp.Rel(abscissas[0], abscissas[0] - gap.size, gap.sign, evaluate=False)
    relation = with_two_sides(gap.size, sp.Rel(gap.size, 0, gap.sign, evaluate=False).func)
    left, right = (side if symbols_of(side) else with_decimals(side) for side in relation.args)
    relation = relation.func(left, right, evaluate=False)
    is_turned = not symbols_of(left) or (right.is_Symbol and (not left.is_Symbol or right.name in VARIABLES))
    return relation.reversed if is_turned else relation
