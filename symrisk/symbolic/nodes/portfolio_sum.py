"""The description of the law of a sum of independent compound sums."""

from __future__ import annotations

from flint import arb, arb_poly

from symrisk.numeric.sums.portfolio import PortfolioLaw
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.nodes.base import argument
from symrisk.symbolic.nodes.sum_laws import SumOfAmounts


class PortfolioSum(SumOfAmounts):
    """``PortfolioSum(transform, s, facts, lines)``: each line is a :class:`CompoundSum` with the span of the whole."""

    facts = argument(2)
    lines = argument(3)

    @property
    def is_atomic(self) -> bool:
        return all(line.is_atomic for line in self.lines)

    @property
    def is_smooth(self) -> bool:
        return all(line.is_smooth for line in self.lines)

    def numeric(self, constants: Constants) -> PortfolioLaw:
        return PortfolioLaw([line.numeric(constants) for line in self.lines])

    def _masses(self, count: int, scope: Balls) -> list[arb] | None:
        total = arb_poly([1])
        for line in self.lines:
            if (masses := line.masses(scope, count)) is None:
                return None
            total = (total * arb_poly(masses)).truncate(count)
        return [total[k] for k in range(count)]
