"""Heavy-tail asymptotes and tax of a Levy surplus."""

from __future__ import annotations

from symrisk.models.levy_base import LevyBase


class LevyTails(LevyBase):
    """Heavy-tail asymptotes and tax of a Levy surplus."""
