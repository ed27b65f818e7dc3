"""The outcome of a check."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from mpmath.libmp import to_str

from symrisk.symbolic.text.printing import as_argument, text_of

FORMAT = 1


def rough(number: sp.Expr, digits: int = 3) -> str:
    """A number of any size, to a few digits."""
    return str(to_str(sp.Float(number, digits + 5)._mpf_, digits, max_fixed=7)).replace(".0e", "e").removesuffix(".0")


@dataclass(frozen=True)
class Verdict:
    """What :meth:`Formula.verify` found. It is true only if the claim was proved or confirmed."""

    status: str
    """``"proved"``, ``"confirmed"``, ``"refuted"`` or ``"undecided"``."""
    claim: sp.Basic
    """The claim as it was read. For a table, a tuple of its rows."""
    reason: str
    counterexample: Mapping[str, sp.Expr] | None = None
    """For a refutation, the value of each variable by name; it can be passed to ``evalf`` or ``subs``."""
    digits: int | None = None
    """For a confirmation, the digits that agreed at every point. For a bound, the digits to which it was compared."""
    hint: str | None = None
    """For a refutation, a simple change that would correct the claim, if there is one."""
    conditions: tuple[sp.Basic, ...] = ()
    """The region that was examined. The verdict says nothing about values outside it."""
    examined: Mapping[str, tuple[sp.Expr, sp.Expr]] | None = None
    """For a confirmation, the least and the greatest value of each symbol at which the two sides were compared."""
    left: str | None = None
    """The left side as it was read, if it is more than a name for the quantity."""

    def __bool__(self) -> bool:
        return self.status in ("proved", "confirmed")

    def to_json(self) -> str:
        """What ``symrisk verify --json`` prints. Formulas and exact numbers are given as text."""
        return json.dumps({"format": FORMAT, **self._fields()}, indent=2)

    def _fields(self) -> dict[str, Any]:
        point = self.counterexample
        return {
            "status": self.status,
            "claim": self._claim_text(),
            "reason": self.reason,
            "counterexample": None if point is None else {name: as_argument(value) for name, value in point.items()},
            "digits": self.digits,
            "hint": self.hint,
            "conditions": [text_of(condition) for condition in self.conditions],
            "examined": {name: list(map(rough, span)) for name, span in (self.examined or {}).items()},
            "left": self.left,
        }

    def _claim_text(self) -> str:
        if isinstance(self.claim, sp.Tuple):
            return f"a table of {len(self.claim)} number{'s' * (len(self.claim) != 1)}"
        decimals = {n: sp.Float(n, 15) for n in self.claim.atoms(sp.Rational) if n.q > 16 and "." in as_argument(n)}
        return text_of(self.claim.xreplace(decimals))

    def __repr__(self) -> str:
        spans = (f"{name} from {rough(low)} to {rough(high)}" for name, (low, high) in (self.examined or {}).items())
        rows = {
            "left side": self.left,
            "claim": self._claim_text(),
            "where": ", ".join(map(text_of, self.conditions)),
            "examined": ", ".join(spans),
            "hint": self.hint,
        }
        return "\n".join([f"{self.status}: {self.reason}", *(f"  {key}: {text}" for key, text in rows.items() if text)])
