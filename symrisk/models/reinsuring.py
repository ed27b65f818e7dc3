"""A surplus whose claims can be reinsured."""

from __future__ import annotations

from symrisk.models.surplus import SurplusModel


class Reinsuring(SurplusModel):
    """A surplus whose claims can be reinsured."""
