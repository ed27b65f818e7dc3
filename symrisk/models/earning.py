"""A surplus that can earn interest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

from symrisk.content.roles import Number
from symrisk.models.base import SurplusModel

if TYPE_CHECKING:
    from symrisk.models.with_interest import WithInterest


class Earning(SurplusModel):
    """A surplus that can earn interest."""

    def with_interest(self, force: Number) -> WithInterest | Self:
        """The model in which the surplus, of either sign, also grows at this force: dU = force U dt + the old dU.

        ``force`` is a number of either sign or an expression in t; 0 gives back the model. No net profit is needed.
        """
        from symrisk.models.with_interest import WithInterest

        model = WithInterest(base=self, force=force)
        return self if model.force == 0 else model
