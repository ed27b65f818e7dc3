"""Simulation of a surplus."""

from __future__ import annotations

from symrisk.errors import NotCoveredError
from symrisk.models.surplus import SurplusModel
from symrisk.processes.dynamics import Dynamics


class Simulating(SurplusModel):
    """Simulation of a surplus."""

    def _dynamics(self) -> Dynamics:
        """How the paths of this model move."""
        raise NotCoveredError(f"Simulation is not covered for {self!r}. Use ruin_probability().")
