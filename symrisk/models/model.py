"""The base of every public surplus model."""

from __future__ import annotations

from symrisk.models.comparing import Comparing
from symrisk.models.deciding import Deciding
from symrisk.models.monte_carlo import Simulating


class Model(Simulating, Comparing, Deciding):
    """A model of an insurer's surplus U(t), which starts at u. Ruin is U(t) < 0."""
