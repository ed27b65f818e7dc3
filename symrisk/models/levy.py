"""A Levy surplus model, put together from one class a topic."""

from __future__ import annotations

from symrisk.models.earning import Earning
from symrisk.models.investing import Investing
from symrisk.models.levy_approximations import LevyApproximations
from symrisk.models.levy_boundary import LevyBoundary
from symrisk.models.levy_horizon import LevyHorizon
from symrisk.models.levy_passage import LevyPassage
from symrisk.models.levy_simulating import LevySimulating
from symrisk.models.levy_tails import LevyTails
from symrisk.models.model import Model
from symrisk.models.reinsurance import Reinsuring


class LevyModel(
    LevyBoundary,
    LevyHorizon,
    LevyPassage,
    LevyApproximations,
    LevyTails,
    LevySimulating,
    Earning,
    Investing,
    Reinsuring,
    Model,
):
    """A surplus with stationary independent increments and no upward jumps."""
