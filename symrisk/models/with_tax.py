"""A Levy surplus that pays tax."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sympy as sp

from symrisk.content.roles import POSITIVE, Number, Role
from symrisk.errors import NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.memo import cached_property
from symrisk.models.levy_base import LevyBase
from symrisk.models.model import Model
from symrisk.models.reinsurance import Reinsuring
from symrisk.processes.dynamics import Dynamics, Tax
from symrisk.symbolic.evaluation.entry import decide
from symrisk.theory.common.question import Question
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


class WithTax(Reinsuring, Model):
    """What ``with_tax`` returns without a period: ``rate`` is paid on every rise of the running maximum.

    Each bound and approximation of the ultimate ruin of ``base`` carries over by the tax identity.
    """

    _method = "with_tax"

    def __init__(self, *, base: LevyBase, rate: Number) -> None:
        self.base = self._take_part("base", base, LevyBase)
        self.rate = self._take("rate", rate, _SHARE)

    def _dynamics(self) -> Dynamics:
        return replace(self.base._dynamics(), tax=Tax(self.rate))  # type: ignore[attr-defined]

    def _ruin(self, question: Question) -> Formula:
        if self.rate == 0:
            return self.base._ruin(question)
        return self._taxed(self.base._ruin, question) if _is_ultimate(question) else super()._ruin(question)

    def _methods(self, kind: str) -> dict[str, Callable[[Question], Formula]]:
        return {name: partial(self._taxed, method) for name, method in self.base._methods(kind).items()}

    def _taxed(self, untaxed: Callable[[Question], Formula], question: Question) -> Formula:
        if not _is_ultimate(question):
            raise NotCoveredError("The tax identity is for ultimate ruin at a constant level. Try simulate_ruin().")
        return carry_forward.carried_forward(untaxed(question), self.rate)


class WithPeriodicTax(Reinsuring, Model):
    """What ``with_tax`` returns with a period. Ruin is watched all the time, and before any refund."""

    _method = "with_tax"

    def __init__(self, *, base: LevyBase, rate: Number, period: Number, reinsurance: Number = 0) -> None:
        self.base = self._take_part("base", base, LevyBase)
        self.rate = self._take("rate", rate, _SHARE)
        self.period = self._take("period", period, POSITIVE)
        self.reinsurance = self._take("reinsurance", reinsurance, _SHARE)

    @cached_property
    def _tax(self) -> Periodic:
        return Periodic(self.base._process, self.period, 1 - self.rate, 1 - self.reinsurance)

    def _dynamics(self) -> Dynamics:
        levy = Tax(self.rate, self.period, self.reinsurance)
        return replace(self.base._dynamics(), tax=levy)  # type: ignore[attr-defined]

    def _ruin(self, question: Question) -> Formula:
        if self.rate == self.reinsurance == 0 or decide(question.horizon <= self.period):
            return self.base._ruin(question)
        if not _is_ultimate(question):
            return super()._ruin(question)
        return periodic_ruin(self._tax, question.u - question.level)

    def _methods(self, kind: str) -> dict[str, Callable[[Question], Formula]]:
        own = _PERIODIC_ASYMPTOTES if kind == "approximation" else {}
        return {name: partial(method, self._tax) for name, method in own.items()}
