"""A derivation in progress: it applies the rewrite rules, and gathers steps, cases and requirements into a Formula."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk.abc import s
from symrisk.content.conditions import Case, Requirement, open_requirements, settled
from symrisk.content.content import Content
from symrisk.content.step_labels import conclusion
from symrisk.formula.formula import Formula
from symrisk.formula.inversion_steps import inverse_step, inversion_steps
from symrisk.symbolic.evaluation.entry import decide, evaluating
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Derived, Entry, Explanation, Step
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
        self._steps: list[Entry] = []
        self._cases: list[Case] = []
        self._requirements: list[Requirement] = []

    @property
    def assumed(self) -> tuple[sp.Basic, ...]:
        """All that holds on the main line of the derivation."""
        return _ASSUMED.get() + Content(sp.S.Zero, tuple(self._cases), tuple(self._requirements)).conditions

    def step(
        self,
        rule: str,
        expr: sp.Basic,
        *,
        label: str = "",
        identity: sp.Basic | None = None,
        reference: str = "",
        restates: bool = False,
    ) -> sp.Basic:
        """Record ``label = identity = expr``, or an equation, and return ``expr``. ``rule`` is only words."""
        self._steps.append(Step(rule, expr, reference, label, identity, restates))
        return expr

    def respell(self, old: sp.Expr, new: sp.Expr) -> None:
        """Let the last step show an equal expression, if it shows the old one."""
        if self._steps and isinstance(last := self._steps[-1], Step) and last.expression == old:
            self._steps[-1] = replace(last, expression=new)

    def explain(self, steps: Callable[[], Iterable[Step]]) -> None:
        """Record steps that only a reader needs. They are worked out when they are read."""
        assumed = self.assumed

        def worked_out() -> list[Step]:
            with evaluating(), assuming(assumed):
                return list(steps())

        self._steps.append(Explanation(worked_out))

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Leave out the steps inside, which only find a stabler way to compute what the others state."""
        count = len(self._steps)
        yield
        del self._steps[count:]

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

    def use(self, formula: Formula, label: str = "") -> sp.Expr:
        """The value of another result. Its steps and requirements become ours; its cases stay inside the value."""
        content = formula._content
        self._steps += [step for step in content.steps if step not in self._steps]
        if label:
            self.explain(lambda: conclusion(content.steps, content.main, label))
        self._requirements += content.requirements
        return content.whole

    def adopt(self, outcome: Derived, label: str = "") -> sp.Expr:
        """The result of a rule, as a step, with whatever it had to assume."""
        self.step(outcome.rule, outcome.expr, label=label)
        return self._granted(outcome)

    def adopt_inverse(self, problem: Inversion, outcome: Derived, label: str) -> sp.Expr:
        """The same for an inverse transform, whose steps show the poles and the residues."""
        self.explain(lambda: inversion_steps(problem, outcome, label))
        return self._granted(outcome)

    def _granted(self, outcome: Derived) -> sp.Expr:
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
        problem = Inversion(transform, s, at, self.assumed, removable)
        if isinstance(outcome := invert(problem), Derived):
            return self.adopt_inverse(problem, outcome, label)
        return self.leave_inverse(otherwise(), label)

    def leave_inverse(self, plan: sp.Expr, label: str) -> sp.Expr:
        """Record a function that is known by its transform, and that may yet have an explicit sum or integral."""
        assumed = self.assumed
        self.explain(lambda: [inverse_step(plan, assumed, label)])
        return plan

    def equation(
        self,
        rule: str,
        label: str,
        sides: Callable[[sp.Expr], tuple[Any, Any]],
        identity: Callable[[sp.Expr], tuple[Any, Any]] | None = None,
        reference: str = "",
        *,
        positive: bool = True,
    ) -> None:
        """Record the equation of which ``label`` is a root: its ``sides`` as a function of that root."""

        def step() -> list[Step]:
            root = sp.Dummy(label, positive=positive or None)
            stated = identity and sp.Eq(*identity(root), evaluate=False)
            return [Step(rule, sp.Eq(*sides(root), evaluate=False), reference, label, stated)]

        self.explain(step)

    def solve(
        self, function: sp.Expr, variable: sp.Symbol, low: Any, high: Any, *, scale: Any = 1, label: str = ""
    ) -> sp.Expr:
        """Where the function turns from negative to positive, which it must do exactly once in (low, high)."""
        low, high, scale = (sp.S.One * value for value in (low, high, scale))
        outcome = solve(Crossing(function, variable, low, high, scale, self.assumed))
        return self.adopt(outcome, label)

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
