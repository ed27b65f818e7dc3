"""The derivation as a reader gets it: every step an equation, in names that mean one thing each."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrisk.content.content import Content
from symrisk.content.display import SIGNS, latex_word, left_side
from symrisk.content.names import is_root, setting_of
from symrisk.content.passages import Passage, Written, in_decimals
from symrisk.content.step_labels import Label, labelled_steps
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.rewriting import swapped
from symrisk.symbolic.rules.outcome import Step
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.printing import as_argument, latex_escaped, text_of
from symrisk.symbolic.textbook.form import Form, Setting, textbook_form
from symrisk.symbolic.textbook.naming import irrational_part


@dataclass(frozen=True, repr=False)
class ShownStep(Step):
    """One line of a derivation: ``label = identity = expression``, or an equation that defines its label."""

    setting: Setting = field(default=Setting(), compare=False)
    kind: str = "exact"
    left: Written | None = field(default=None, compare=False)
    """The label of the result, which shows all the arguments of the formula."""

    @property
    def heading(self) -> str:
        values = ", ".join(f"{symbol} = {as_argument(value)}" for symbol, value in self.values)
        rule = f"{self.rule} {values}" if self.values and self.restates else self.rule
        return rule + (f" [{self.reference}]" if self.reference else "")

    @evaluating()
    def passage(self) -> Passage:
        sides = [] if self.identity is None else [self._identity(self.identity)]
        if not (self.restates and sides and isinstance(self.expression, sp.Expr)):
            explicit = replaced(self.expression, {sp.Symbol(name): value for name, value in self.setting.known})
            # A root is shown in radicals, and not by way of the other root.
            setting = replace(self.setting, known=()) if is_root(self) and irrational_part(explicit) else self.setting
            form = in_decimals(textbook_form(explicit, setting), setting)
            sides += [] if sides and text_of(sides[0].body) == text_of(form.body) else [form]
        label = Label.of(self.label)
        inside = f"({', '.join(map(latex_word, label.arguments))})" if label.arguments else ""
        left = self.left or Written(self.label, latex_word(label.stem + label.marks) + inside)
        return Passage(left if left.text and isinstance(self.expression, sp.Expr) else None, SIGNS[self.kind], sides)

    def _identity(self, identity: sp.Basic) -> Form:
        """As it was written, but for the radicals of roots that have names."""
        named = swapped(identity, {value: sp.Symbol(name) for name, value in self.setting.known if value.args})
        has_radical = any(irrational_part(sp.sqrt(p.base)) for p in named.atoms(sp.Pow) if not p.exp.is_Integer)
        is_algebra = has_radical and not named.has(AppliedUndef)
        return in_decimals(textbook_form(identity, self.setting) if is_algebra else Form(named, {}), self.setting)

    def __repr__(self) -> str:
        return "\n".join([self.heading, *(f"  {line}" for line in self.passage().text().splitlines())])

    def _repr_markdown_(self) -> str:
        return f"{_as_markdown(self.heading)}\n\n$$\n{self.passage().latex()}\n$$"


def _as_markdown(text: str) -> str:
    return re.sub(r"([\\`*_$<&])", r"\\\1", text)


class Steps(tuple[ShownStep, ...]):
    """How a formula was derived. Each step has a ``rule``, an ``expression`` and a ``reference``."""

    def __str__(self) -> str:
        return self.to_text()

    __repr__ = __str__

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Steps(found) if isinstance(index, slice) else found

    def _numbered(self) -> Iterator[tuple[int, str, list[Passage]]]:
        """Steps in a row that have one heading, as the residues do, share a number."""
        explained: set[tuple[str, str]] = set()
        for number, (heading, steps) in enumerate(groupby(self, lambda step: step.heading), 1):
            passages = []
            for step in steps:
                passages.append(replace(step.passage(), explained=frozenset(explained)))
                explained.update(passages[-1].glosses)
            yield number, heading, passages

    def to_text(self) -> str:
        lines = []
        for number, heading, passages in self._numbered():
            lines += [f"{number}. {heading}", *(f"     {line}" for p in passages for line in p.text().splitlines())]
        return "\n".join(lines)

    def to_markdown(self) -> str:
        return "\n\n".join(
            "\n\n".join([f"**{number}.** {_as_markdown(heading)}", *(f"$$\n{p.latex()}\n$$" for p in passages)])
            for number, heading, passages in self._numbered()
        )

    def to_latex(self) -> str:
        items = (
            "\n".join([f"\\item {latex_escaped(heading)}", *(f"\\[\n{p.latex()}\n\\]" for p in passages)])
            for _, heading, passages in self._numbered()
        )
        return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"])

    def _repr_markdown_(self) -> str:
        return self.to_markdown()

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(self.to_text())  # type: ignore[attr-defined]


@evaluating()
def steps_of(content: Content) -> Steps:
    """The recorded steps, each with a left side, and with the result last."""
    steps = labelled_steps(content)
    taken = frozenset([*content.symbols, *(Label.of(step.label).stem for step in steps)])
    setting, shown = replace(setting_of(content), offered=(), taken=taken), list[ShownStep]()
    for step in steps:
        changed = {symbol for symbol, _ in step.values}
        setting = replace(
            setting, known=tuple(pair for pair in setting.known if changed.isdisjoint(symbols_of(pair[1])))
        )
        shown.append(ShownStep(**vars(step), setting=setting))
        if is_root(step) and step.label not in dict(setting.known):
            value = replaced(step.expression, {sp.Symbol(name): value for name, value in setting.known})
            setting = replace(setting, known=(*setting.known, (step.label, value)))
    if shown:
        is_own = bool(steps[-1].label) and Label.of(steps[-1].label)[:2] == Label.of(content.name)[:2]
        shown[-1] = replace(shown[-1], kind=content.kind, left=left_side(content) if is_own else None)
    return Steps(shown)
