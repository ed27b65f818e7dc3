"""Simulation of a surplus."""

from __future__ import annotations

from symrisk.models.surplus import SurplusModel


class Simulating(SurplusModel):
    """Simulation of a surplus."""
