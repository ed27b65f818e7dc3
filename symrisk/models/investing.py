"""A surplus that can be invested in a stock."""

from __future__ import annotations

from symrisk.content.roles import Number
from symrisk.distributions.base import Distribution
from symrisk.models.base import SurplusModel
from symrisk.models.with_investment import WithInvestment


class Investing(SurplusModel):
    """A surplus that can be invested in a stock."""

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
