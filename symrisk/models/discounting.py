"""The discounted claims of a surplus with interest."""

from __future__ import annotations

from symrisk.models.surplus import SurplusModel


class Discounting(SurplusModel):
    """The discounted claims of a surplus with interest."""
