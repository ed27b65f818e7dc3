"""The call that gave a formula, kept so that the same model can be asked further questions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symrisk.content.roles import by_name
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.substitution import replaced


@dataclass(frozen=True)
class Origin:
    owner: Any
    """The model or the distribution."""
    quantity: str
    arguments: Mapping[str, Any]
    """All arguments of the call, but for the variables that were left free."""
    changes: tuple[Mapping[str, sp.Expr], ...] = ()
    """The values that were put in afterwards, by name and in their order."""

    def followed_by(self, values: Mapping[sp.Symbol, sp.Expr]) -> Origin:
        return replace(self, changes=(*self.changes, {symbol.name: value for symbol, value in values.items()}))

    def updated(self, expr: sp.Basic) -> sp.Basic:
        """An expression in the symbols of the call, with the later values put in."""
        for values in self.changes:
            expr = replaced(expr, by_name(symbols_of(expr), values))
        return expr
