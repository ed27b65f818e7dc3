"""The outcome of a check."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from mpmath.libmp import to_str

from symrisk.symbolic.text.printing import as_argument, latex_of, text_of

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
    names: Mapping[str, str] | None = None
    """For a statement about a model, how each name was read."""
    links: tuple[Verdict, ...] = ()
    """For a chain, or several statements in one line, the verdict on each equation or inequality."""
    member: str | None = None
    """For a refutation of a general statement, the law or the exponent for which it fails, as ``X = ...``."""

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
            "names": dict(self.names or {}),
            "links": [link._fields() for link in self.links],
            "member": self.member,
        }

    def _claim_text(self) -> str:
        if isinstance(self.claim, sp.Tuple):
            return f"a table of {len(self.claim)} number{'s' * (len(self.claim) != 1)}"
        return text_of(self._with_decimals())

    def _with_decimals(self) -> sp.Basic:
        decimals = {n: sp.Float(n, 15) for n in self.claim.atoms(sp.Rational) if n.q > 16 and "." in as_argument(n)}
        return self.claim.xreplace(decimals)

    def _rows(self) -> dict[str, str]:
        """What is shown below the reason."""
        spans = (f"{name} from {rough(low)} to {rough(high)}" for name, (low, high) in (self.examined or {}).items())
        rows = {
            "left side": self.left,
            "claim": self._claim_text(),
            "names": "; ".join(f"{name}: {meaning}" for name, meaning in (self.names or {}).items()),
            "member": self.member,
            "where": ", ".join(map(text_of, self.conditions)),
            "examined": ", ".join(spans),
            "hint": self.hint,
        }
        rows |= {f"link {place}": f"{link.status}: {link._claim_text()}" for place, link in enumerate(self.links, 1)}
        return {key: text for key, text in rows.items() if text}

    def __repr__(self) -> str:
        return "\n".join([f"{self.status}: {self.reason}", *(f"  {key}: {text}" for key, text in self._rows().items())])

    def _repr_markdown_(self) -> str:
        rows = {key: markdown_escaped(text) for key, text in self._rows().items()}
        if not isinstance(self.claim, sp.Tuple):
            rows["claim"] = rf"$\displaystyle {latex_of(self._with_decimals())}$"
        if self.conditions:
            rows["where"] = ", ".join(f"${latex_of(condition)}$" for condition in self.conditions)
        rows |= {f"link {k}": f"{link.status}: ${latex_of(link.claim)}$" for k, link in enumerate(self.links, 1)}
        head = f"**{self.status}**: {markdown_escaped(self.reason)}"
        return "\n".join([head, "", *(f"- {key}: {text}" for key, text in rows.items())])


class OutOfReach(Verdict):
    """Undecided only because the numbers could not be had. Nothing was seen that speaks against the claim."""


def markdown_escaped(words: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$])", r"\\\1", words)
