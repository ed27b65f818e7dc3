"""The capital and the loading that meet a target."""

from __future__ import annotations

from symrisk.models.surplus import SurplusModel


class Deciding(SurplusModel):
    """The capital and the loading that meet a target."""
