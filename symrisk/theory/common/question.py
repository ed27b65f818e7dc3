"""The arguments of a question about ruin."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.abc import t
from symrisk.symbolic.evaluation.tree import symbols_of

CAUSES = ("any", "claim", "creeping", "perturbation")


@dataclass(frozen=True)
class Question:
    u: sp.Expr
    horizon: sp.Expr = sp.oo
    """A horizon that holds symbols is finite."""
    level: sp.Expr = sp.S.Zero
    cause: str = "any"
    step: sp.Expr | None = None
    pieces: sp.Expr | None = None

    @property
    def level_moves(self) -> bool:
        return t in symbols_of(self.level)

    @property
    def wording(self) -> str:
        when = "Ultimate ruin" if self.horizon == sp.oo else "Ruin within a finite horizon"
        where = " at a moving level" if self.level_moves else f" at the level {self.level}" if self.level != 0 else ""
        return when + where + (f" by the cause {self.cause!r}" if self.cause != "any" else "")
