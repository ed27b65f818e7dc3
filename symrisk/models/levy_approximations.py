"""The classical bounds and approximations of a Levy surplus."""

from __future__ import annotations

from symrisk.models.levy_base import LevyBase


class LevyApproximations(LevyBase):
    """The classical bounds and approximations of a Levy surplus."""
