"""Ruin of a Levy surplus within a finite horizon, and the credit contract."""

from __future__ import annotations

import sympy as sp

from symrisk.content.roles import NONNEGATIVE, POSITIVE, PROBABILITY, REAL, Number
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.models.levy_base import LevyBase
from symrisk.models.timing import Timing
from symrisk.theory.common.question import Question
from symrisk.theory.decisions import credit
from symrisk.theory.levy.finite_time.ruin_by_horizon import ruin_density, ruin_within, survival_within


class LevyHorizon(LevyBase, Timing):
    """Ruin of a Levy surplus within a finite horizon, and the credit contract."""

    def _ruin(self, question: Question) -> Formula:
        if question.horizon == sp.oo or question.level_moves:
            return super()._ruin(question)
        return ruin_within(self._process, question)

    def _survival(self, question: Question) -> Formula:
        if question.horizon == sp.oo or question.level_moves:
            return super()._survival(question)
        return survival_within(self._process, question)

    def _ruin_density(self, question: Question) -> Formula:
        if question.level_moves:
            return super()._ruin_density(question)
        return ruin_density(self._process, question)

    @quantity("r", PROBABILITY, u=REAL, horizon=NONNEGATIVE, markup=NONNEGATIVE)
    def credit_probability(self, u: Number | None = None, *, horizon: Number, markup: Number) -> Formula:
        """The probability that a firm started on a loan u is not ruined, and can repay (1 + markup) u at the horizon.

        ``markup`` is the whole share paid on top of the loan, not a yearly rate. The surplus must exceed the debt.
        """
        return credit.credit_probability(self._process, u, horizon, markup)

    @quantity("loan", horizon=POSITIVE, markup=POSITIVE)
    def optimal_credit(self, *, horizon: Number, markup: Number) -> Formula:
        """The loan u >= 0 that maximises :meth:`credit_probability`."""
        return credit.optimal_credit(self._process, horizon, markup)
