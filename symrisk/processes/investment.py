"""The log return R(t) of a portfolio that keeps a constant share in a stock."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.distributions.base import law_of
from symrisk.distributions.law import Law
from symrisk.distributions.tail import BOUNDED, Tail
from symrisk.processes.dynamics import Investment


@dataclass(frozen=True)
class Returns:
    """One unit grows to exp(R(t)), and R is a Levy process."""

    plan: Investment

    @property
    def volatility(self) -> sp.Expr:
        return self.plan.fraction * self.plan.volatility

    @property
    def drift(self) -> sp.Expr:
        """Of R between its jumps."""
        plan = self.plan
        return plan.fraction * plan.drift + (1 - plan.fraction) * plan.force - self.volatility**2 / 2

    @property
    def jumps(self) -> Law | None:
        """The law of a jump of the log price of the stock, if the portfolio feels any."""
        plan = self.plan
        return None if plan.jumps is None or 0 in (plan.jump_intensity, plan.fraction) else law_of(plan.jumps)

    @property
    def right_tail(self) -> Tail:
        """The tail of the upward jumps of R."""
        return BOUNDED if self.jumps is None else self.jumps.tail

    @property
    def left_tail(self) -> Tail:
        """The tail of the downward jumps of R. Whatever is kept out of the stock bounds them."""
        return self.jumps.left if self.jumps is not None and self.plan.fraction == 1 else BOUNDED

    def exponent(self, s: sp.Expr) -> sp.Expr:
        """log E exp(-s R(1)), where that is finite."""
        smooth, share = -s * self.drift + (s * self.volatility) ** 2 / 2, self.plan.fraction
        if self.jumps is None:
            return smooth
        if share == 1:
            return smooth + self.plan.jump_intensity * (self.jumps.transform(s) - 1)
        factor = self.jumps.expect(lambda jump: sp.exp(-s * sp.log(1 - share + share * sp.exp(jump))))
        return smooth + self.plan.jump_intensity * (factor - 1)
