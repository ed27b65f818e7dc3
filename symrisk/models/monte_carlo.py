"""Simulation of a surplus."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symrisk.abc import t
from symrisk.content.calling import as_doubles
from symrisk.content.roles import HORIZON, LEVEL, POSITIVE, POSITIVE_COUNT, REAL, Intake, Number, Role, is_array
from symrisk.distributions.base import RandomState, generator_from
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.models.base import SurplusModel
from symrisk.numeric.parallel import require_executor
from symrisk.processes.dynamics import Dynamics
from symrisk.symbolic.evaluation.entry import evaluating, number_of
from symrisk.symbolic.evaluation.tree import symbols_of

if TYPE_CHECKING:
    from symrisk.simulation.results import SamplePaths, SimulatedRuin

_PATHS = Role(((">=", 2), ("<=", 10**12)), whole=True)


class Simulating(SurplusModel):
    """Simulation of a surplus."""

    def _dynamics(self) -> Dynamics:
        """How the paths of this model move."""
        raise NotCoveredError(f"Simulation is not covered for {self!r}. Use ruin_probability().")

    def simulate_ruin(
        self,
        u: Number,
        horizon: Number = sp.oo,
        paths: int = 10_000,
        level: Number = 0,
        random_state: RandomState = None,
        executor: Executor | None = None,
    ) -> SimulatedRuin:
        """A Monte Carlo estimate of the ruin probability, with ``float()``, ``.standard_error`` and ``.interval()``.

        Paths are exact between claims, and the estimate's ``.notes`` say what had to be approximated. Small
        probabilities and an infinite horizon are reached by Lundberg tilting, or for heavy tails by conditioning.
        ``level`` may be an expression in t. The same ``random_state`` gives the same estimate with any ``executor``
        or none. Arrays of arguments broadcast, and share their random numbers.
        """
        from symrisk.simulation.running import estimate_ruin, gathered

        require_executor(executor)
        dynamics, count, entropy = self._numeric_dynamics(), int(_read("paths", paths, _PATHS)), _entropy(random_state)

        def one(u: Any, horizon: Any, level: Any) -> SimulatedRuin:
            numbers = number_of(_read("u", u, REAL)), number_of(_read("horizon", horizon, HORIZON))
            return estimate_ruin(dynamics, *numbers, _read("level", level, LEVEL), count, entropy, executor)

        given = {"u": u, "horizon": horizon, "level": level}
        if not any(map(is_array, given.values())):
            return one(u, horizon, level)
        columns = [as_doubles(name, v) if is_array(v) else np.array([v], object)[0, ...] for name, v in given.items()]
        try:
            rows = np.broadcast(*columns)
        except ValueError:
            raise ArgumentError("The shapes of u, horizon and level do not broadcast.") from None
        return gathered([None if any(value != value for value in row) else one(*row) for row in rows], rows.shape)

    def sample_paths(
        self,
        u: Number,
        horizon: Number,
        paths: int = 10,
        level: Number = 0,
        random_state: RandomState = None,
        points: int = 500,
    ) -> SamplePaths:
        """Paths up to ruin or the horizon, with ``.times``, ``.values``, ``.ruin_times`` and ``.plot()``.

        Each is recorded on both sides of every jump, and at least ``points`` times in all.
        """
        from symrisk.simulation.running import draw_paths

        numbers = number_of(_read("u", u, REAL)), number_of(_read("horizon", horizon, POSITIVE))
        counts = int(_read("paths", paths, POSITIVE_COUNT)), int(_read("points", points, POSITIVE_COUNT))
        level = _read("level", level, LEVEL)
        return draw_paths(self._numeric_dynamics(), *numbers, level, *counts, _entropy(random_state))

    def _numeric_dynamics(self) -> Dynamics:
        if self.parameters:
            raise ArgumentError(f"Simulation needs numbers for {', '.join(map(str, self.parameters))}. Use .subs().")
        with evaluating():
            return self._dynamics()


def _read(name: str, value: Any, role: Role) -> sp.Expr:
    expr = Intake().take(name, value, role)
    if symbols := symbols_of(expr) - ({t} if role.variables else set()):
        raise ArgumentError(
            f"Simulation needs a number for {name}, which holds {', '.join(sorted(map(str, symbols)))}."
        )
    return expr


def _entropy(random_state: Any) -> list[int]:
    seed = int(random_state) if isinstance(random_state, sp.Integer) else random_state
    return generator_from(seed).integers(2**32, size=4).tolist()
