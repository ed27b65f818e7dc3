"""The statement of a formula in its textbook form, and the names of its parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES
from symrisk.errors import ArgumentError
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.rewriting import swapped
from symrisk.symbolic.rules.outcome import Step
from symrisk.symbolic.substitution import substitute
from symrisk.symbolic.textbook.form import Form, Setting, textbook_form
from symrisk.symbolic.textbook.naming import irrational_part


def is_root(step: Step) -> bool:
    """Whether the step gives a name to the root of an equation."""
    value = step.expression
    if not step.label.isidentifier() or not isinstance(value, sp.Expr) or (value.is_Atom and not value.args):
        return False
    is_called_so = step.label.rstrip("0123456789_") in ("R", "Phi", "rho", "gamma", "r")
    return isinstance(value, Root) or (is_called_so and (irrational_part(value) is not None or not value.has(Root)))


@evaluating()
def setting_of(content: Content) -> Setting:
    roots: list[tuple[str, sp.Expr]] = []
    for step in content.steps:
        if isinstance(step, Step):
            roots = [(name, substitute(value, dict(step.values))) for name, value in roots] if step.values else roots
            roots += [(step.label, step.expression)] if is_root(step) else []
    own_name = [] if content.points or content.given else [content.name]
    return Setting(
        variables=frozenset(VARIABLES),
        conditions=tuple(map(content.stated, content.principal.conditions)),
        taken=frozenset([*content.symbols, *own_name]),
        offered=tuple((name, content.stated(value)) for name, value in roots),
    )


def named_parts(content: Content) -> Form:
    """The exact statement, with names for its parts."""
    content = content.principal
    return renamed(textbook_form(content.stated(content.main), setting_of(content)), content.renamed)


@evaluating()
def renamed(form: Form, new_names: Mapping[str, str]) -> Form:
    taken = {symbol.name for symbol in symbols_of(form.whole)} if new_names else set()
    wanted = {name: new_names.get(name.name, name.name) for name in form.definitions}
    if len(set(wanted.values()) - taken) < len(wanted):  # A symbol that was put in later has one of the new names.
        return form
    names = {name: sp.Symbol(new) for name, new in wanted.items() if new != name.name}
    definitions = {names.get(name, name): swapped(value, names) for name, value in form.definitions.items()}
    return Form(swapped(form.body, names), definitions) if names else form


def with_other_names(content: Content, names: Mapping[str, Any]) -> Content:
    current = [name.name for name in named_parts(content).definitions]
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
    original = [name.name for name in named_parts(replace(content, renamed={})).definitions]
    return replace(content, renamed={old: new for old, new in zip(original, wanted, strict=True) if old != new})


@evaluating()
def cancelled_symbols(content: Content) -> set[str]:
    """The symbols that a value is computed with, but does not depend on, as the intensity where a loading is given."""
    parts = [value for _, value in content.cases] + [content.main]
    setting = replace(setting_of(content), conditions=tuple(content.stated(r.relation) for r in content.requirements))
    left = set().union(*(symbols_of(textbook_form(content.stated(part), setting).whole) for part in parts))
    for condition in content.conditions:
        is_own_sign = condition.is_Relational and condition.lhs.is_Symbol and condition.rhs == 0
        if is_own_sign and condition.lhs.is_positive:
            continue
        sides = condition.args if condition.is_Relational else ()
        shortened = [textbook_form(side, setting).whole if side.has(Root) else side for side in sides]
        left = left.union(*map(symbols_of, shortened or [condition]))
    positive = {name for name, symbol in content.variables.items() if symbol.is_positive}
    return positive - {symbol.name for symbol in left}
