"""Scale functions, exit problems and the Gerber-Shiu function of a Levy surplus."""

from __future__ import annotations

from symrisk.models.levy_base import LevyBase


class LevyPassage(LevyBase):
    """Scale functions, exit problems and the Gerber-Shiu function of a Levy surplus."""
