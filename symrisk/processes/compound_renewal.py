"""Claims of one law at the times of a renewal process: what the results on discounted sums are stated for."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.distributions.law import Law


@dataclass(frozen=True, eq=False)
class CompoundRenewal:
    """U(t) = u + premium t + volatility B(t) - the claims up to t. The first claim comes after one whole wait."""

    claims: Law
    waits: Law
    premium: sp.Expr
    volatility: sp.Expr
