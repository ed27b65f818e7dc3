"""Claims of one law at the times of a renewal process: what the results on discounted sums are stated for."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.distributions.base import law_of
from symrisk.distributions.gamma import gamma_law
from symrisk.distributions.law import Law
from symrisk.errors import NotCoveredError
from symrisk.processes.dynamics import Dynamics


@dataclass(frozen=True, eq=False)
class ClaimFlow:
    claims: Law
    waits: Law
    premium: sp.Expr
    volatility: sp.Expr

    @classmethod
    def of(cls, dynamics: Dynamics, purpose: str) -> ClaimFlow:
        if dynamics.measures or len(dynamics.streams) != 1 or dynamics.streams[0].gains:
            raise NotCoveredError(
                f"{purpose} needs claims of one law at Poisson or renewal times. "
                "Use CramerLundberg, or SparreAndersen with no jumps in its perturbation."
            )
        (stream,) = dynamics.streams
        waits = gamma_law(sp.S.One, stream.intensity) if stream.waits is None else law_of(stream.waits)
        return cls(law_of(stream.sizes), waits, dynamics.premium, dynamics.volatility)
