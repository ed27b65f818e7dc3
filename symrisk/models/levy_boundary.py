"""A Levy surplus against a moving level, and its local adjustment coefficient."""

from __future__ import annotations

from symrisk.models.levy_base import LevyBase


class LevyBoundary(LevyBase):
    """A Levy surplus against a moving level, and its local adjustment coefficient."""
