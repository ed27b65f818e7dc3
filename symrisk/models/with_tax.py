"""A Levy surplus that pays tax."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sympy as sp

from symrisk.content.roles import NONNEGATIVE, POSITIVE, REAL, Number, Role
from symrisk.errors import NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.memo import cached_property
from symrisk.models.base import Methods, SurplusModel, applied_to
from symrisk.models.extended import ExtendedModel
from symrisk.processes.dynamics import Dynamics, Tax
from symrisk.symbolic.evaluation.entry import decide
from symrisk.theory.common.question import Question
from symrisk.theory.decisions import injections_and_tax
from symrisk.theory.tax import carry_forward, periodic_asymptotes
from symrisk.theory.tax.periodic import Periodic, periodic_ruin

_SHARE = Role(((">=", 0), ("<", 1)))

_PERIODIC_ASYMPTOTES: dict[str, Callable[[Periodic, Question], Formula]] = {
    "subexponential": periodic_asymptotes.subexponential,
    "convolution_equivalent": periodic_asymptotes.convolution_equivalent,
    "exponential_like": periodic_asymptotes.exponential_like,
    "exponential_like_explicit": partial(periodic_asymptotes.exponential_like, explicit=True),
}


def _is_ultimate(question: Question) -> bool:
    return question.horizon == sp.oo and question.cause == "any" and not question.level_moves


class WithTax(ExtendedModel):
    """What ``with_tax`` returns without a period: ``rate`` is paid on every rise of the running maximum.

    Each bound and approximation of the ultimate ruin of ``base`` carries over by the tax identity.
    """

    _method = "with_tax"

    def __init__(self, *, base: SurplusModel, rate: Number) -> None:
        self.base = self._take_part("base", base, SurplusModel)
        self.rate = self._take("rate", rate, _SHARE)

    def _dynamics(self) -> Dynamics:
        return replace(self.base._dynamics(), tax=Tax(self.rate))

    def _ruin(self, question: Question) -> Formula:
        if self.rate == 0:
            return self.base._ruin(question)
        if not _is_ultimate(question):
            raise self._not_covered(question)
        return self._taxed(self.base._ruin, question)

    def _methods(self, kind: str) -> Methods:
        return {name: partial(self._taxed, method) for name, method in self.base._methods(kind).items()}

    @quantity("T", NONNEGATIVE, u=REAL, discount=POSITIVE)
    def tax_payments(self, u: Number | None = None, *, discount: Number) -> Formula:
        """The expected discounted tax that is paid until ruin."""
        return injections_and_tax.tax_payments(self.base._as_state_dependent().process, u, self.rate, discount)

    def _taxed(self, untaxed: Callable[[Question], Formula], question: Question) -> Formula:
        if not _is_ultimate(question):
            advice = self._exact_or_simulated(question)
            raise NotCoveredError(f"The tax identity is for ultimate ruin at a constant level. {advice}")
        return carry_forward.carried_forward(untaxed(question), self.rate)


class WithPeriodicTax(ExtendedModel):
    """What ``with_tax`` returns with a period. Ruin is watched all the time, and before any refund."""

    _method = "with_tax"

    def __init__(self, *, base: SurplusModel, rate: Number, period: Number, reinsurance: Number = 0) -> None:
        self.base = self._take_part("base", base, SurplusModel)
        self.rate = self._take("rate", rate, _SHARE)
        self.period = self._take("period", period, POSITIVE)
        self.reinsurance = self._take("reinsurance", reinsurance, _SHARE)

    @cached_property
    def _tax(self) -> Periodic:
        untaxed = self.base._as_state_dependent().process
        return Periodic(untaxed, self.period, 1 - self.rate, 1 - self.reinsurance)

    def _dynamics(self) -> Dynamics:
        return replace(self.base._dynamics(), tax=Tax(self.rate, self.period, self.reinsurance))

    def _ruin(self, question: Question) -> Formula:
        if self.rate == self.reinsurance == 0 or decide(question.horizon <= self.period):
            return self.base._ruin(question)
        if not _is_ultimate(question):
            raise self._not_covered(question)
        return periodic_ruin(self._tax, question.u - question.level)

    def _methods(self, kind: str) -> Methods:
        return applied_to(self._tax, _PERIODIC_ASYMPTOTES) if kind == "approximation" else {}
