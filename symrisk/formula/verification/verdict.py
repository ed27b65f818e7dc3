"""The outcome of a check."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symrisk.symbolic.printing import text_of


@dataclass(frozen=True)
class Verdict:
    """What :meth:`Formula.verify` found. It is true only if the claim was proved or confirmed."""

    status: str
    """``"proved"``, ``"confirmed"``, ``"refuted"`` or ``"undecided"``."""
    claim: sp.Expr
    """The claim as it was read."""
    reason: str
    counterexample: Mapping[str, sp.Expr] | None = None
    """For a refutation, the value of each variable by name; it can be passed to ``evalf`` or ``subs``."""
    digits: int | None = None
    """For a confirmation, the digits that agreed at every point."""
    hint: str | None = None

    def __bool__(self) -> bool:
        return self.status in ("proved", "confirmed")

    def __repr__(self) -> str:
        return "\n".join(
            [
                f"{self.status}: {self.reason}",
                f"  claim: {text_of(self.claim)}",
                *([f"  hint: {self.hint}"] if self.hint else []),
            ]
        )
