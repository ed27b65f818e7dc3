"""The density of the time of ruin, for the models that have one."""

from __future__ import annotations

from symrisk.content.roles import LEVEL, NONNEGATIVE, REAL, Number
from symrisk.errors import NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.models.base import SurplusModel
from symrisk.theory.common.question import Question


class Timing(SurplusModel):
    """The density of the time of ruin."""

    def _ruin_density(self, question: Question) -> Formula:
        """The time is ``question.horizon``. A model passes the questions that it does not cover on to ``super()``."""
        raise NotCoveredError(
            f"The density of the ruin time is not covered for {self!r} at this level. Use ruin_probability() with a "
            "horizon, or simulate_ruin()."
        )

    @quantity("f", NONNEGATIVE, u=REAL, time=NONNEGATIVE, level=LEVEL)
    def ruin_time_density(self, u: Number | None = None, *, time: Number, level: Number = 0) -> Formula:
        """The derivative of :meth:`ruin_probability` in the horizon, from the right.

        It is not conditional on ruin: with any atoms of the ruin time, it adds up to the ultimate ruin probability.
        """
        return self._ruin_density(Question(u, time, level))
