"""Ruin of a Levy surplus within a finite horizon, and the credit contract."""

from __future__ import annotations

from symrisk.models.levy_base import LevyBase


class LevyHorizon(LevyBase):
    """Ruin of a Levy surplus within a finite horizon, and the credit contract."""
