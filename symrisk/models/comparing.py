"""The exact ruin probability beside its bounds and approximations."""

from __future__ import annotations

from symrisk.models.surplus import SurplusModel


class Comparing(SurplusModel):
    """The exact ruin probability beside its bounds and approximations."""
