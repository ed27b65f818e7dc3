"""The quantities of a surplus whose income depends on its size."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from symrisk.content.roles import COUNT, LEVEL, NONNEGATIVE, PROBABILITY, REAL, Number
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.models.timing import Timing
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.theory.common.question import Question
from symrisk.theory.interest import bounds, brownian_boundary, ruin_time

_METHODS: dict[str, dict[str, Callable[[StateDependentSurplus, Question], Formula]]] = {
    "upper_bound": {"lundberg": bounds.lundberg_bound, "local_lundberg": bounds.local_lundberg_bound},
    "lower_bound": {"concavity": bounds.concavity_bound},
    "approximation": {"diffusion": bounds.diffusion, "piecewise_linear": brownian_boundary.piecewise_linear},
}


class Flowing(Timing):
    """A surplus whose income depends on its size, through interest or through its premium."""

    @property
    def _flow(self) -> StateDependentSurplus:
        raise NotImplementedError

    def _ruin(self, question: Question) -> Formula:
        return ruin_time.ruin(self._flow, question)

    def _ruin_density(self, question: Question) -> Formula:
        return ruin_time.ruin(self._flow, question, density=True)

    def _methods(self, kind: str) -> dict[str, Callable[[Question], Formula]]:
        own = {name: partial(self._apply, method) for name, method in _METHODS.get(kind, {}).items()}
        return {**super()._methods(kind), **own}

    def _apply(self, method: Callable[[StateDependentSurplus, Question], Formula], question: Question) -> Formula:
        return method(self._flow, question)

    @quantity("phi", PROBABILITY, u=REAL, discount=NONNEGATIVE, level=LEVEL)
    def ruin_time_transform(self, u: Number | None = None, *, discount: Number, level: Number = 0) -> Formula:
        """E[exp(-discount T); T < oo], for the time T at which the surplus falls below ``level``."""
        return ruin_time.transform(self._flow, u, discount, level)

    @quantity("M", NONNEGATIVE, u=REAL, order=COUNT, level=LEVEL)
    def ruin_time_moment(self, u: Number | None = None, *, order: Number = 1, level: Number = 0) -> Formula:
        """E[T^order | T < oo], for the time T at which the surplus falls below ``level``."""
        return ruin_time.moment(self._flow, u, order, level)

    @quantity("R", x=REAL)
    def local_adjustment_coefficient(self, x: Number | None = None) -> Formula:
        """The adjustment coefficient with the income frozen at the surplus x; 0 where that gives no net profit.

        If the mgf of the claims ends before the cumulant turns positive, it is the point at which the mgf ends.
        """
        return bounds.local_coefficient(self._flow, x)
