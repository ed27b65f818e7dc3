"""The left sides of steps. Every step gets one, and each name means one thing and is none of the user's symbols."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES
from symrisk.symbolic.algebra.ratio import is_zero, size_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.rewriting import rebuilt, swapped
from symrisk.symbolic.rules.outcome import Entry, Step, StoredStep, letter, written_out
from symrisk.symbolic.statement import statement_of
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.printing import as_argument
from symrisk.symbolic.textbook.naming import fresh_name

_PATTERN = re.compile(r"(?P<stem>[^(]+?)(?P<marks>(?:hat)?'*)(?:\((?P<arguments>.*)\))?")
_HENCE = "Hence"
_LARGEST_COMPARED = 2000


class Label(NamedTuple):
    """``psihat(s)`` has the stem psi, the marks hat and the argument s. Primes are marks too."""

    stem: str
    marks: str = ""
    arguments: tuple[str, ...] = ()

    @staticmethod
    def of(text: str) -> Label:
        found = _PATTERN.fullmatch(text)
        if found is None:
            return Label(text)
        arguments = (part.strip() for part in (found["arguments"] or "").split(","))
        return Label(found["stem"], found["marks"], tuple(filter(None, arguments)))

    def __str__(self) -> str:
        return self.stem + self.marks + (f"({', '.join(self.arguments)})" if self.arguments else "")


@dataclass(eq=False)
class _Meaning:
    """What one stem stands for. Phi has a second meaning once it is defined again, for another discount."""

    stem: str
    steps: list[Step] = field(default_factory=list)

    def is_ended_by(self, step: Step) -> bool:
        """Whether the step defines a label again. The solution of an equation for it does not."""
        earlier = [old for old in self.steps if old.label == step.label]
        is_solution = isinstance(step.expression, sp.Expr) and not any(
            isinstance(o.expression, sp.Expr) for o in earlier
        )
        return bool(earlier) and not step.restates and not is_solution

    def holds(self, step: Step) -> bool:
        return any(
            (old.label, old.identity) == (step.label, step.identity) and _is_same(old.expression, step.expression)
            for old in self.steps
        )


def conclusion(entries: Iterable[Entry], value: sp.Expr, label: str) -> list[Step]:
    """A step that gives a label to the result of some steps, unless their last one does."""
    last = written_out(entries)[-1:]
    return [] if last and last[0].label == label else [Step(_HENCE, value, label=label)]


def labelled_steps(content: Content) -> list[Step]:
    """The steps as statements in the user's symbols, with a Symbol for each constant that an earlier one defines."""
    scoped = _with_meanings(_with_labels(content, _with_result(content, written_out(content.steps))))
    # A step that calls an undefined function by its own name says nothing, but later steps may use that letter.
    given = {
        step.label
        for step, _, _ in scoped
        if isinstance(step.expression, Unspecified) and step.label == str(step.expression)
    }
    taken = (set(content.symbols) | set(VARIABLES)) - {Label.of(label).stem for label in given}
    names: dict[_Meaning, str] = {}
    meanings = list(dict.fromkeys(own for _, own, _ in reversed(scoped) if own is not None))
    plain = {meaning.stem: meaning for meaning in reversed(meanings) if meaning.stem not in taken}
    taken |= set(plain)
    for meaning in meanings:  # The last meaning of a stem keeps it.
        names[meaning] = meaning.stem if plain.get(meaning.stem) is meaning else fresh_name(meaning.stem, taken)
        taken.add(names[meaning])
    return [
        _renamed(
            content, step, names[own] if own else None, {stem: names[meaning] for stem, meaning in scope.items()}, taken
        )
        for step, own, scope in scoped
        if step.label not in given or step is scoped[-1][0]
    ]


def _is_same(first: sp.Basic, second: sp.Basic) -> bool:
    """As written or by algebra. A variable of the derivation counts as the symbol of its name."""
    if first == second:
        return True
    stated = map(statement_of, (first, second))
    first, second = (swapped(part, {v: sp.Symbol(v.name) for v in symbols_of(part)}) for part in stated)
    is_algebra = all(isinstance(part, sp.Expr) and size_of(part) < _LARGEST_COMPARED for part in (first, second))
    return first == second or (is_algebra and is_zero(first - second))


def _with_result(content: Content, steps: list[Step]) -> list[Step]:
    if not steps or isinstance(steps[-1], StoredStep):
        return steps
    constants = {step.label: step.expression for step in steps if isinstance(step.expression, sp.Expr)}
    last = steps[-1].expression
    last = replaced(last, {v: constants[v.name] for v in symbols_of(last) if v.is_Dummy and v.name in constants})
    last = swapped(last, {v: VARIABLES[v.name] for v in symbols_of(last) if v.name in VARIABLES})
    main = content.principal.main
    if main != content.main and _is_same(last, content.main):
        return [*steps[:-1], replace(steps[-1], expression=main)]
    return steps if _is_same(last, main) else [*steps, Step(_HENCE, main)]


def _with_labels(content: Content, steps: list[Step]) -> list[Step]:
    """A step without a label is the quantity itself, or one from which arithmetic made it."""
    found: list[Step] = []
    is_unnamed = False
    for step in steps:
        if step.rule == _HENCE and step.label and is_unnamed and _is_same(found[-1].expression, step.expression):
            step = replace(found.pop(), label=step.label, restates=False)
        is_unnamed = not step.label and isinstance(step.expression, sp.Expr) and not isinstance(step, StoredStep)
        if is_unnamed and step.restates and found and found[-1].label:
            before, values = Label.of(found[-1].label), {v.name: as_argument(value) for v, value in step.values}
            step = replace(
                step, label=str(before._replace(arguments=tuple(values.get(a, a) for a in before.arguments)))
            )
        elif is_unnamed:
            held = {symbol.name for symbol in symbols_of(step.expression)}
            label = Label(content.name, "", tuple(name for name in VARIABLES if name in held))
            step = replace(step, label=str(label), restates=False)
        found.append(step)
    return found


def _with_meanings(steps: list[Step]) -> list[tuple[Step, _Meaning | None, dict[str, _Meaning]]]:
    """Each step that repeats no other, with the meaning of its label and those of the letters in it."""
    meanings: list[_Meaning] = []
    current: dict[str, _Meaning] = {}
    scoped: list[tuple[Step, _Meaning | None, dict[str, _Meaning]]] = []
    for place, step in enumerate(steps, 1):
        if not step.label:
            scoped += [(step, None, dict(current))]
            continue
        stem, before = Label.of(step.label).stem, dict(current)
        repeated = [meaning for meaning in meanings if meaning.stem == stem and meaning.holds(step)]
        if repeated and not step.values and not isinstance(step, StoredStep):
            current[stem] = repeated[-1]
            if place < len(steps):
                continue
        elif stem not in current or current[stem].is_ended_by(step):
            meanings.append(_Meaning(stem))
            current[stem] = meanings[-1]
        current[stem].steps.append(step)
        is_implicit = not isinstance(step.expression, sp.Expr)
        scoped.append((step, current[stem], dict(current) if is_implicit else {**current, **before}))
    return scoped


def _renamed(content: Content, step: Step, own: str | None, names: Mapping[str, str], taken: set[str]) -> Step:
    """``names`` are what the stems are called here. Variables of the derivation become Symbols too."""
    label = Label.of(step.label)
    parts = sp.Tuple(step.expression, *([] if step.identity is None else [step.identity]))
    variables = {}
    for dummy in (symbol for symbol in symbols_of(parts) if symbol.is_Dummy):
        if dummy.name in names and dummy.name not in label.arguments:
            variables[dummy] = sp.Symbol(names[dummy.name])
        elif dummy.name in VARIABLES:
            variables[dummy] = content.symbols.get(dummy.name, VARIABLES[dummy.name])
        else:
            variables[dummy] = sp.Symbol(fresh_name(dummy.name, taken), **dummy.assumptions0)

    def renamed(part: sp.Basic) -> sp.Basic:
        args = [renamed(arg) for arg in part.args]
        if isinstance(part, AppliedUndef):
            stem, marks, _ = Label.of(part.name)
            name = names.get(stem, stem) + marks
            return letter(name, *args) if args else sp.Symbol(name)
        return variables.get(part, part) if part.is_Symbol else rebuilt(part, args)

    new_arguments = {dummy.name: symbol.name for dummy, symbol in variables.items()}
    label = Label(own or "", label.marks, tuple(new_arguments.get(name, name) for name in label.arguments))
    return replace(
        step,
        label=str(label),
        expression=content.stated(renamed(step.expression)),
        identity=None if step.identity is None else content.stated(renamed(step.identity)),
        values=tuple((content.stated(symbol), content.stated(value)) for symbol, value in step.values),
    )
