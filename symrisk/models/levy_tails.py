"""Heavy-tail asymptotes and tax of a Levy surplus."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from symrisk.content.roles import Number
from symrisk.errors import ArgumentError
from symrisk.formula.formula import Formula
from symrisk.models.levy_base import LevyBase
from symrisk.models.with_tax import WithPeriodicTax, WithTax
from symrisk.symbolic.exact import exact
from symrisk.theory.common.question import Question
from symrisk.theory.levy.approximations import heavy_tails

_ASYMPTOTES = {
    "subexponential": heavy_tails.subexponential,
    "convolution_equivalent": heavy_tails.convolution_equivalent,
}


class LevyTails(LevyBase):
    """Heavy-tail asymptotes and tax of a Levy surplus."""

    def _methods(self, kind: str) -> dict[str, Callable[[Question], Formula]]:
        own = _ASYMPTOTES if kind == "approximation" else {}
        return super()._methods(kind) | {name: partial(method, self._process) for name, method in own.items()}

    def with_tax(
        self, rate: Number, *, period: Number | None = None, reinsurance: Number = 0
    ) -> WithTax | WithPeriodicTax:
        """The model that pays tax at ``rate``, which is below 1.

        Without a ``period`` losses are carried forward, so tax is paid on every rise of the running maximum. With one,
        the share ``rate`` of each period's net gain is paid at its end, or the share ``reinsurance`` of its net loss is
        refunded. Periodic tax can make ruin certain although the loading is positive.

        >>> from symrisk import BrownianRisk
        >>> BrownianRisk(drift=1, volatility=2).with_tax(0.5).ruin_probability()
        psi(u) = 1 - (1 - exp(-u/2))**2
        """
        if period is not None:
            return WithPeriodicTax(base=self, rate=rate, period=period, reinsurance=reinsurance)
        if exact(reinsurance, "reinsurance") != 0:
            raise ArgumentError("reinsurance refunds a share of the loss of each period, so it needs a period.")
        return WithTax(base=self, rate=rate)
