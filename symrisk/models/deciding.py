"""The capital and the loading that meet a target."""

from __future__ import annotations

import sympy as sp

from symrisk import abc
from symrisk.content.roles import HORIZON, NONNEGATIVE, Number, Role
from symrisk.errors import NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.formula.spec import signature_of
from symrisk.models.base import SurplusModel
from symrisk.theory.common.question import Question
from symrisk.theory.decisions import capital_and_loading

_TARGET = Role(((">", 0), ("<", 1)))


class Deciding(SurplusModel):
    """The capital and the loading that meet a target."""

    @quantity("capital", probability=_TARGET, horizon=HORIZON)
    def required_capital(self, probability: Number, *, horizon: Number = sp.oo) -> Formula:
        """The least capital at which ruin within ``horizon`` has at most this probability; 0 if none is needed.

        >>> from symrisk import BrownianRisk
        >>> BrownianRisk(drift=1, volatility=2).required_capital(0.01)
        capital = 2*log(100) = 9.210340372
        """
        return capital_and_loading.required_capital(
            self._ruin(Question(abc.u, horizon)), abc.u, probability, self._unit_of_money()
        )

    @quantity("loading", u=NONNEGATIVE, probability=_TARGET, horizon=HORIZON)
    def required_loading(self, u: Number | None = None, *, probability: Number, horizon: Number = sp.oo) -> Formula:
        """The least loading at which ruin from ``u`` within ``horizon`` has at most this probability.

        The model's own premium plays no part. With a finite horizon or with interest the result may be negative,
        down to -1, which is no premium at all.
        """
        loading = self._unused_symbol("theta", u, probability, horizon, real=True)
        priced = self._with_innermost(lambda model: _with_loading(model, loading))
        return capital_and_loading.required_loading(priced._ruin(Question(u, horizon)), loading, probability)


def _with_loading(model: SurplusModel, loading: sp.Symbol) -> SurplusModel:
    others = {name: value for name, value in model._arguments.items() if name not in ("premium", "loading", "drift")}
    if "loading" in signature_of(type(model).__init__).parameters:
        return type(model)(**others, loading=loading)  # type: ignore[call-arg]
    process = getattr(model, "_process", None)
    if getattr(model, "loading", None) is None or getattr(process, "jumps", None) is None:
        raise NotCoveredError(
            f"{type(model).__name__} has no loading. Use required_capital(), or a model with claims and a premium."
        )
    return type(model)(**others, premium=(1 + loading) * process.jumps.mean)  # type: ignore[union-attr,call-arg]
