"""A surplus of which a constant share is kept in a stock."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import sympy as sp

from symrisk.content.roles import COMPLEX, HORIZON, NONNEGATIVE, REAL, Number, choice
from symrisk.distributions.base import Distribution
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.formula.spec import Spec
from symrisk.memo import cached_property
from symrisk.models.base import Methods, SurplusModel
from symrisk.models.extended import ExtendedModel
from symrisk.processes.compound_renewal import CompoundRenewal
from symrisk.processes.dynamics import Dynamics, Investment
from symrisk.processes.investment import Returns
from symrisk.theory.common.question import Question
from symrisk.theory.interest import investment

_ASYMPTOTES = {"subexponential": investment.one_large_claim, "regular_variation": investment.regular_variation}


class WithInvestment(ExtendedModel):
    """What ``with_investment`` returns. Its ruin probability has asymptotes and can be simulated."""

    _method = "with_investment"

    def __init__(
        self,
        *,
        base: SurplusModel,
        drift: Number,
        volatility: Number,
        fraction: Number = 1,
        force: Number = 0,
        jump_intensity: Number = 0,
        jumps: Distribution | None = None,
    ) -> None:
        self.base = self._take_part("base", base, SurplusModel)
        self.drift = self._take("drift", drift, REAL)
        self.volatility = self._take("volatility", volatility, NONNEGATIVE)
        self.fraction = self._take("fraction", fraction, NONNEGATIVE)
        self.force = self._take("force", force, REAL)
        self.jump_intensity = self._take("jump_intensity", jump_intensity, NONNEGATIVE)
        self.jumps = None if jumps is None else self._take_part("jumps", jumps, Distribution)
        if jumps is None and self.jump_intensity != 0:
            raise ArgumentError("jump_intensity needs jumps, the law of a jump of the log price.")
        if jumps is not None and self.jump_intensity != 0:
            self._require(
                self.fraction, "<=", 1, "With borrowed money in it, a jump of the stock could wipe out the surplus."
            )

    @cached_property
    def _returns(self) -> Returns:
        return Returns(
            Investment(self.drift, self.volatility, self.fraction, self.force, self.jump_intensity, self.jumps)
        )

    @cached_property
    def _claims(self) -> CompoundRenewal:
        return self.base._as_compound_renewal("The discounted net loss")

    def _dynamics(self) -> Dynamics:
        return replace(self.base._dynamics(), investment=self._returns.plan)

    @quantity("varphi", s=COMPLEX)
    def investment_exponent(self, s: Number | None = None) -> Formula:
        """log E exp(-s R(1)), where one unit in the portfolio grows to exp(R(t)); ``oo`` where that diverges."""
        return investment.investment_exponent(self._returns, s)

    def discounted_net_loss(self, horizon: Number = sp.oo) -> InvestedNetLoss:
        """Claims less premiums up to ``horizon``, each discounted by the return of the portfolio until it falls due."""
        return InvestedNetLoss(base=self, horizon=horizon)

    def _ruin(self, question: Question) -> Formula:
        raise self._not_covered(question)

    def _methods(self, kind: str) -> Methods:
        return {name: partial(self._ruin_asymptote, name) for name in _ASYMPTOTES} if kind == "approximation" else {}

    def _ruin_asymptote(self, method: str, question: Question) -> Formula:
        """Ruin lies between the events that the net loss and the claims alone exceed u, which share one asymptote."""
        if question.level != 0 or question.pieces is not None:
            raise NotCoveredError(f"With investment, the method {method!r} takes neither a level nor pieces.")
        return _ASYMPTOTES[method](self._claims, self._returns, question.u, question.horizon)


class InvestedNetLoss(Spec):
    """What ``discounted_net_loss`` returns with investment: V(T), for which U(T) = exp(R(T)) (u - V(T))."""

    _method = "discounted_net_loss"

    def __init__(self, *, base: WithInvestment, horizon: Number = sp.oo) -> None:
        self.base = self._take_part("base", base, WithInvestment)
        self.horizon = self._take("horizon", horizon, HORIZON)
        self._claims = base._claims

    @quantity("mean")
    def mean(self) -> Formula:
        """E V(horizon). An infinite horizon needs ``investment_exponent(1) < 0``."""
        return investment.mean_net_loss(self._claims, self.base._returns, self.horizon)

    @quantity("Fbar", x=REAL)
    def tail_approximation(self, x: Number | None = None, *, method: str = "subexponential") -> Formula:
        """An asymptote of P(V(horizon) > x), for regularly varying claims with a finite mean.

        ``"subexponential"`` adds the tails of the discounted claims (Hao 2009, (6.10)), and ``"regular_variation"`` is
        a constant times the tail of one claim (6.11).
        """
        asymptote = _ASYMPTOTES[choice("method", method, _ASYMPTOTES)]
        return asymptote(self._claims, self.base._returns, x, self.horizon)
