"""What the models with interest, tax or investment share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symrisk.models.base import Portfolio, SurplusModel
from symrisk.models.reinsurance import ReinsurableModel


class ExtendedModel(ReinsurableModel):
    """A model that adds interest, tax or investment to ``base``. Reinsurance and a new premium act on the base."""

    base: SurplusModel

    def _unit_of_money(self) -> sp.Expr:
        return self.base._unit_of_money()

    def _with_innermost(self, change: Callable[[SurplusModel], SurplusModel]) -> Any:
        return type(self)(**self._arguments | {"base": self.base._with_innermost(change)})

    def _portfolio(self) -> Portfolio:
        return self.base._portfolio()
