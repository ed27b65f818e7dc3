"""What Levy and renewal models share: interest and investment can be added, and the state at ruin has a law."""

from __future__ import annotations

from typing import ClassVar, Self

import sympy as sp

from symrisk import abc
from symrisk.content.roles import Number, Role, is_array
from symrisk.distributions.base import Distribution
from symrisk.distributions.law import Law
from symrisk.errors import ArgumentError
from symrisk.models.reinsurance import ReinsurableModel
from symrisk.models.with_interest import WithInterest
from symrisk.models.with_investment import WithInvestment

_CAPITAL = Role(((">=", 0),), variables="u")


class CollectiveRiskModel(ReinsurableModel):
    """A surplus whose increments do not depend on its size: a constant premium less claims, with any perturbation."""

    def _law_at_ruin(self, variable: sp.Symbol, u: sp.Expr) -> Law:
        """The law of x or y given ruin; ``laws_at_ruin.conditional_law`` builds it from expected penalties."""
        raise NotImplementedError

    def deficit(self, u: Number | None = None) -> Distribution:
        """The law of the deficit at ruin, given that ruin comes. Ruin by diffusion is an atom at 0."""
        return Deficit(base=self, u=abc.u if u is None else u)

    def surplus_before_ruin(self, u: Number | None = None) -> Distribution:
        """The law of the surplus just before ruin, given that ruin comes. Ruin by diffusion is an atom at 0."""
        return SurplusBeforeRuin(base=self, u=abc.u if u is None else u)

    def with_interest(self, force: Number) -> WithInterest | Self:
        """The model in which the surplus, of either sign, also grows at this force: dU = force U dt + the old dU.

        ``force`` is a number of either sign or an expression in t; 0 gives back the model. No net profit is needed.
        """
        model = WithInterest(base=self, force=force)
        return self if model.force == 0 else model

    def with_investment(
        self,
        *,
        drift: Number,
        volatility: Number,
        fraction: Number = 1,
        force: Number = 0,
        jump_intensity: Number = 0,
        jumps: Distribution | None = None,
    ) -> WithInvestment:
        """The model with ``fraction`` of the surplus in a stock at all times, while the rest earns ``force``.

        The stock obeys dP/P = drift dt + volatility dW + (exp(J) - 1) dN. N is Poisson at ``jump_intensity``, and J, a
        jump of the log price, has the law ``jumps``. The jumps are not compensated.
        """
        return WithInvestment(
            base=self,
            drift=drift,
            volatility=volatility,
            fraction=fraction,
            force=force,
            jump_intensity=jump_intensity,
            jumps=jumps,
        )


class _GivenRuin(Distribution):
    _variable: ClassVar[sp.Symbol]

    def __init__(self, *, base: CollectiveRiskModel, u: Number) -> None:
        if is_array(u):
            raise ArgumentError(
                f"{self._method} takes one capital. Leave u out, and give the array to a Formula of the law."
            )
        self.base = self._take_part("base", base, CollectiveRiskModel)
        self.u = self._take("u", u, _CAPITAL)
        self._require(self.u, ">=", 0, "u must be at least 0.")

    def _describe(self) -> Law:
        return self.base._law_at_ruin(self._variable, self.u)


class Deficit(_GivenRuin):
    """What ``deficit`` returns."""

    _method, _variable = "deficit", abc.y


class SurplusBeforeRuin(_GivenRuin):
    """What ``surplus_before_ruin`` returns."""

    _method, _variable = "surplus_before_ruin", abc.x
