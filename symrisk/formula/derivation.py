"""A derivation in progress: it applies the rewrite rules, and gathers steps, cases and requirements into a Formula."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk.abc import s
from symrisk.content.conditions import Case, Requirement, open_requirements, settled
from symrisk.content.content import Content
from symrisk.formula.formula import Formula
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Declined, Derived, Step
from symrisk.symbolic.rules.problem import Crossing, Inversion, Removable
from symrisk.symbolic.rules.solving import solve

_ASSUMED: ContextVar[tuple[sp.Basic, ...]] = ContextVar("assumed", default=())


@contextmanager
def assuming(relations: tuple[sp.Basic, ...]) -> Iterator[None]:
    """Let the derivations inside rely on these relations between the symbols."""
    token = _ASSUMED.set(_ASSUMED.get() + relations)
    try:
        yield
    finally:
        _ASSUMED.reset(token)


class Derivation:
    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._cases: list[Case] = []
        self._requirements: list[Requirement] = []

    @property
    def assumed(self) -> tuple[sp.Basic, ...]:
        """All that holds on the main line of the derivation."""
        return _ASSUMED.get() + Content(sp.S.Zero, tuple(self._cases), tuple(self._requirements)).conditions

    def step(self, rule: str, expr: sp.Basic, *, label: str = "", reference: str = "") -> sp.Basic:
        self._steps.append(Step(rule, expr, reference, label))
        return expr

    def require(self, left: Any, sign: str, right: Any, message: str) -> None:
        """Raise a ConditionError now if the relation fails, or later if it depends on symbols."""
        relation = sp.Rel(left, right, sign, evaluate=False)
        self.require_that(relation if relation.func(*relation.args) is not sp.true else sp.true, message)

    def require_that(self, condition: sp.Basic, message: str) -> None:
        if condition.is_Relational and condition.func(*condition.args) is sp.false:
            raise Requirement(condition, message).error()
        self._requirements += open_requirements([Requirement(condition, message)])

    def case(self, condition: sp.Basic | bool, value: Any) -> bool:
        """Where the condition holds the result is ``value``. Returns True if it always does: nothing is left to do."""
        holds = decide(condition)
        if holds is not False:
            self._cases.append(Case(sp.true if holds else condition, sp.S.One * value))
        return bool(holds)

    def use(self, formula: Formula) -> sp.Expr:
        """The value of another result. Its steps and requirements become ours; its cases stay inside the value."""
        content = formula._content
        self._steps += [step for step in content.steps if step not in self._steps]
        self._requirements += content.requirements
        return content.whole

    def adopt(self, outcome: Derived, label: str = "") -> sp.Expr:
        """The result of a rule, with its steps and whatever it had to assume."""
        self._steps += [*outcome.steps[:-1], *(replace(step, label=label) for step in outcome.steps[-1:])]
        for condition in outcome.conditions:
            self.require_that(condition, "The closed form does not cover these values. Build the model with them.")
        return outcome.expr

    def invert(
        self,
        transform: sp.Expr,
        at: sp.Expr,
        *,
        otherwise: Callable[[], sp.Expr],
        label: str = "",
        removable: Removable | None = None,
    ) -> sp.Expr:
        """The inverse of a transform in s by the rules, or the node that ``otherwise`` builds if they all decline."""
        outcome = invert(Inversion(transform, s, at, self.assumed, removable))
        if isinstance(outcome, Declined):
            reason = outcome.reason.split(";")[0]
            return self.step(f"No rule closes it ({reason}), so it is inverted numerically", otherwise(), label=label)
        return self.adopt(outcome, label)

    def solve(
        self, function: sp.Expr, variable: sp.Symbol, low: Any, high: Any, *, scale: Any = 1, label: str = ""
    ) -> sp.Expr:
        """Where the function turns from negative to positive, which it must do exactly once in (low, high)."""
        low, high, scale = (sp.S.One * value for value in (low, high, scale))
        return self.adopt(solve(Crossing(function, variable, low, high, scale, self.assumed)), label)

    def result(
        self, expr: Any = sp.nan, *, kind: str = "exact", transform: sp.Expr | None = None, abscissa: Any = 0
    ) -> Formula:
        """The Formula. ``expr`` may be left out after a case that always holds."""
        main, cases = settled(sp.S.One * expr, self._cases)
        requirements = open_requirements(self._requirements)
        return Formula._of(Content(main, cases, requirements, kind, tuple(self._steps), transform, sp.S.One * abscissa))


def stated(rule: str, expr: Any, *, kind: str = "exact", reference: str = "") -> Formula:
    """A Formula that takes one step."""
    work = Derivation()
    return work.result(work.step(rule, sp.S.One * expr, reference=reference), kind=kind)
