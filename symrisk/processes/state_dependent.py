"""A Levy surplus whose income also depends on its size, through interest or through its premium."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symrisk.distributions.law import Function
from symrisk.errors import NotCoveredError
from symrisk.processes.interest import Force
from symrisk.processes.levy import LevyProcess


@dataclass(frozen=True, eq=False)
class StateDependentSurplus:
    """dU = (force(t) U + curve(U)) dt + dR, with R the Levy process."""

    process: LevyProcess
    force: Force
    curve: Function | None = None
    """A premium that is not linear in the surplus. It holds for U >= 0."""
    breaks: tuple[sp.Expr, ...] = ()
    """The points at which that premium is not smooth."""

    def with_interest(self, force: sp.Expr) -> StateDependentSurplus:
        return replace(self, force=Force(self.force.expr + force))

    def added(self, surplus: sp.Expr, time: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The income on top of that of the Levy process."""
        return self.force.rate(time) * surplus + (self.curve(surplus) if self.curve else 0)

    def premium(self, surplus: sp.Expr, time: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The whole income between claims."""
        return self.process.premium + self.added(surplus, time)

    @property
    def is_linear(self) -> bool:
        """Whether it is a Levy surplus with a constant force."""
        return self.curve is None and self.force.is_constant

    @property
    def is_brownian(self) -> bool:
        return self.curve is None and not self.process.has_claims

    @property
    def has_tail(self) -> bool:
        """Whether the claims, if any, are known by a tail whose integral is finite at 0."""
        jumps = self.process.jumps
        return not self.process.has_claims or (jumps is not None and not jumps.compensated)

    def require_tail(self, subject: str) -> None:
        if not self.has_tail:
            raise NotCoveredError(
                f"{subject} needs claims of bounded variation that are given by a law or a levy_density. "
                "For any claims, simulate_ruin() estimates the ruin probability; with a constant positive force and a "
                "constant level, ruin_time_transform() is covered, and so is ultimate ruin without a cause."
            )
