"""What a rule returns, and the steps of a derivation."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp

from symrisk.memo import cached_property

Problem = TypeVar("Problem")


@dataclass(frozen=True)
class Step:
    """One line of a derivation: the rule applied, what it gave, and where the rule is published."""

    rule: str
    expression: sp.Basic
    reference: str = ""
    label: str = ""
    """The left side, as in ``psi(u)`` or ``k'(0)``. It is empty for an equation, and may be for the result."""
    identity: sp.Basic | None = None
    """The same as the expression, in the ``letter`` of each earlier label."""
    restates: bool = False
    """Whether the label has been defined, so that this step claims an equality. Otherwise it gives a new meaning."""
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    """What this step puts in for symbols."""


class StoredStep(Step):
    """One from a file of version 1. It is shown as it was stored, with or without a left side."""


class Explanation:
    """Steps that the result does not depend on. They are worked out only when someone reads them."""

    def __init__(self, explain: Callable[[], Iterable[Step]]) -> None:
        self._explain = explain

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self._explain())


Entry = Step | Explanation


def written_out(entries: Iterable[Entry]) -> list[Step]:
    return [step for entry in entries for step in ((entry,) if isinstance(entry, Step) else entry.steps)]


def letter(name: str, *arguments: sp.Expr | int) -> sp.Expr:
    """What a label defines, for use in later steps. It is no symbol, so it cannot collide with one of the user's."""
    return sp.Function(name)(*arguments)


@dataclass(frozen=True)
class Derived:
    expr: sp.Expr
    rule: str = ""
    conditions: tuple[sp.Basic, ...] = ()
    """What the rule had to assume beyond what it was given."""
    partial_fractions: sp.Expr | None = None
    """The transform as the rule split it, if it did."""


@dataclass(frozen=True)
class Declined:
    reason: str


def derived(rule: str, expr: sp.Expr, *earlier: Derived, conditions: tuple[sp.Basic, ...] = ()) -> Derived:
    """The result of a rule that may have built on the results of others."""
    inner = dict.fromkeys(result.rule for result in earlier if result.rule)
    assumed = tuple(condition for result in earlier for condition in result.conditions)
    return Derived(expr, ". ".join([rule, *inner]), assumed + conditions)


def first_to_apply(rules: Iterable[Callable[[Problem], Derived | Declined]], problem: Problem) -> Derived | Declined:
    reasons = []
    for rule in rules:
        outcome = rule(problem)
        if isinstance(outcome, Derived):
            return outcome
        reasons.append(outcome.reason)
    return Declined("; ".join(reasons))
