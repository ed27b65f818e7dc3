"""Ruin of a Levy surplus within a finite horizon, and the credit contract."""

from __future__ import annotations

import sympy as sp

from symrisk.formula.formula import Formula
from symrisk.models.levy_base import LevyBase
from symrisk.models.timing import Timing
from symrisk.theory import horizon
from symrisk.theory.question import Question


class LevyHorizon(LevyBase, Timing):
    """Ruin of a Levy surplus within a finite horizon, and the credit contract."""

    def _ruin(self, question: Question) -> Formula:
        if question.horizon == sp.oo or question.level_moves or question.cause != "any":
            return super()._ruin(question)
        return horizon.ruin_within(self._process, question)

    def _ruin_density(self, question: Question) -> Formula:
        if question.level_moves:
            return super()._ruin_density(question)
        return horizon.ruin_within(self._process, question, density=True)
