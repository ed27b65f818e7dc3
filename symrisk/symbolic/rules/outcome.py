"""What a rule returns, and the steps of a derivation."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp

Problem = TypeVar("Problem")


@dataclass(frozen=True)
class Step:
    """One line of a derivation: the rule applied, what it gave, and where the rule is published."""

    rule: str
    expression: sp.Basic
    reference: str = ""
    label: str = ""
    """What the expression is, as in ``psi(u)``; empty if it is an equation."""


@dataclass(frozen=True)
class Derived:
    expr: sp.Expr
    steps: tuple[Step, ...]
    conditions: tuple[sp.Basic, ...] = ()
    """What the rule had to assume beyond what it was given."""


@dataclass(frozen=True)
class Declined:
    reason: str


def derived(rule: str, expr: sp.Expr, *earlier: Derived, conditions: tuple[sp.Basic, ...] = ()) -> Derived:
    """The result of a rule that may have built on the results of others."""
    steps = tuple(step for result in earlier for step in result.steps)
    assumed = tuple(condition for result in earlier for condition in result.conditions)
    return Derived(expr, (*steps, Step(rule, expr)), assumed + conditions)


def first_to_apply(rules: Iterable[Callable[[Problem], Derived | Declined]], problem: Problem) -> Derived | Declined:
    reasons = []
    for rule in rules:
        outcome = rule(problem)
        if isinstance(outcome, Derived):
            return outcome
        reasons.append(outcome.reason)
    return Declined("; ".join(reasons))
