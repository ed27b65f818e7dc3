"""A surplus that can be invested in a stock."""

from __future__ import annotations

from symrisk.models.surplus import SurplusModel


class Investing(SurplusModel):
    """A surplus that can be invested in a stock."""
