"""The classical bounds and approximations of a Levy surplus."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from symrisk.content.roles import POSITIVE_COUNT, REAL, Number
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.models.levy_base import LevyBase
from symrisk.processes.levy import LevyProcess
from symrisk.theory.common.question import Question
from symrisk.theory.levy.approximations import bounds, light_tails

_METHODS: dict[str, dict[str, Callable[[LevyProcess, Question], Formula]]] = {
    "upper_bound": {
        "lundberg": bounds.lundberg_bound,
        "gerber": bounds.gerber_bound,
        "gerber_late": partial(bounds.gerber_bound, late=True),
        "panjer": bounds.panjer_bound,
    },
    "approximation": {
        "cramer": light_tails.cramer_asymptote,
        "small_loading": light_tails.small_loading,
        "segerdahl": light_tails.segerdahl,
        "diffusion": light_tails.diffusion,
        "de_vylder": light_tails.de_vylder,
        "beekman_bowers": light_tails.beekman_bowers,
        "tijms": light_tails.tijms,
    },
}


class LevyApproximations(LevyBase):
    """The classical bounds and approximations of a Levy surplus."""

    def _methods(self, kind: str) -> dict[str, Callable[[Question], Formula]]:
        own = {name: partial(method, self._process) for name, method in _METHODS.get(kind, {}).items()}
        return {**super()._methods(kind), **own}

    @quantity("R", order=POSITIVE_COUNT)
    def adjustment_series(self, order: Number) -> Formula:
        """The Taylor polynomial of the adjustment coefficient in the loading, up to loading^order.

        Its first term is twice the mean gain over the variance of one unit of time.
        """
        return light_tails.adjustment_series(self._process, order)

    @quantity("Tbar", u=REAL)
    def typical_ruin_time(self, u: Number | None = None) -> Formula:
        """u/kappa'(R): when ruin comes from a large capital, it comes at about this time.

        With a negative mean gain m it is u/abs(m).
        """
        return light_tails.typical_ruin_time(self._process, u)
