"""A surplus that can earn interest."""

from __future__ import annotations

from symrisk.models.surplus import SurplusModel


class Earning(SurplusModel):
    """A surplus that can earn interest."""
