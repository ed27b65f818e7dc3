"""The paths of a Levy surplus."""

from __future__ import annotations

from symrisk.abc import s, x
from symrisk.distributions.base import Distribution
from symrisk.models.levy_base import LevyBase
from symrisk.models.simulating import Simulating
from symrisk.processes.dynamics import ClaimMeasure, Dynamics, Stream


class LevySimulating(LevyBase, Simulating):
    """The paths of a Levy surplus."""

    def _dynamics(self) -> Dynamics:
        process, claims = self._process, self._arguments.get("claims")
        premium = process.drift if process.premium is None else process.premium
        if not process.has_claims:
            return Dynamics(premium, process.volatility)
        jumps = process.known_jumps("Simulation")
        if isinstance(claims, Distribution):
            return Dynamics(premium, process.volatility, streams=(Stream(claims, jumps.intensity),))
        measure = ClaimMeasure(
            jumps.density(x), jumps.exponent(s), jumps.compensated, jumps.tail, jumps.scale, jumps.breaks
        )
        return Dynamics(premium, process.volatility, measures=(measure,))
