"""A Levy surplus against a moving level, and its local adjustment coefficient."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy as sp

from symrisk.content.roles import REAL, Number
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.models.levy_base import LevyBase
from symrisk.models.timing import Timing
from symrisk.processes.interest import Force
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.theory.common.question import Question
from symrisk.theory.interest import bounds, brownian_boundary, ruin_time


class LevyBoundary(LevyBase, Timing):
    """A Levy surplus against a moving level, and its local adjustment coefficient."""

    @property
    def _flow(self) -> StateDependentSurplus:
        return StateDependentSurplus(self._process, Force(sp.S.Zero))

    def _ruin(self, question: Question) -> Formula:
        return ruin_time.ruin(self._flow, question) if question.level_moves else super()._ruin(question)

    def _ruin_density(self, question: Question) -> Formula:
        if question.level_moves:
            return ruin_time.ruin(self._flow, question, density=True)
        return super()._ruin_density(question)

    def _methods(self, kind: str) -> dict[str, Callable[[Question], Formula]]:
        methods = super()._methods(kind)
        if kind == "upper_bound":
            return methods | {"local_lundberg": partial(bounds.local_lundberg_bound, self._flow)}
        if kind == "approximation" and not self._process.has_claims:
            return methods | {"piecewise_linear": partial(brownian_boundary.piecewise_linear, self._flow)}
        return methods

    @quantity("R", x=REAL)
    def local_adjustment_coefficient(self, x: Number | None = None) -> Formula:
        """The adjustment coefficient, or 0 without net profit. With a constant premium it does not depend on x."""
        return bounds.local_coefficient(self._flow, x)
