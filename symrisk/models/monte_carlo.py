"""The arguments of a simulation: read, checked and broadcast. Only a call loads the simulator."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symrisk.abc import t
from symrisk.content.calling import as_doubles
from symrisk.content.roles import HORIZON, LEVEL, POSITIVE, POSITIVE_COUNT, REAL, Intake, Number, Role, is_array
from symrisk.distributions.base import RandomState, generator_from
from symrisk.errors import ArgumentError
from symrisk.numeric.parallel import require_executor
from symrisk.processes.dynamics import Dynamics
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.evaluation.tree import symbols_of

if TYPE_CHECKING:
    from symrisk.simulation.results import SamplePaths, SimulatedRuin

_PATHS = Role(((">=", 2), ("<=", 10**12)), whole=True)


def simulate_ruin(
    dynamics: Dynamics,
    u: Number,
    horizon: Number,
    paths: int,
    level: Number,
    random_state: RandomState,
    executor: Executor | None,
) -> SimulatedRuin:
    """One estimate, or one for each entry of the arrays among ``u``, ``horizon`` and ``level``."""
    from symrisk.simulation.running import estimate_ruin, gathered

    require_executor(executor)
    count, entropy = int(_read("paths", paths, _PATHS)), _entropy(random_state)

    def estimate(u: Any, horizon: Any, level: Any) -> SimulatedRuin:
        capital, end = number_of(_read("u", u, REAL)), number_of(_read("horizon", horizon, HORIZON))
        return estimate_ruin(dynamics, capital, end, _read("level", level, LEVEL), count, entropy, executor)

    given = {"u": u, "horizon": horizon, "level": level}
    if not any(map(is_array, given.values())):
        return estimate(u, horizon, level)
    columns = [as_doubles(name, v) if is_array(v) else np.array([v], object)[0, ...] for name, v in given.items()]
    try:
        rows = np.broadcast(*columns)
    except ValueError:
        raise ArgumentError("The shapes of u, horizon and level do not broadcast.") from None
    return gathered([None if _has_nan(row) else estimate(*row) for row in rows], rows.shape)


def sample_paths(
    dynamics: Dynamics, u: Number, horizon: Number, paths: int, level: Number, random_state: RandomState, points: int
) -> SamplePaths:
    """Whole paths, each recorded at least ``points`` times."""
    from symrisk.simulation.running import draw_paths

    capital, end = number_of(_read("u", u, REAL)), number_of(_read("horizon", horizon, POSITIVE))
    count, records = int(_read("paths", paths, POSITIVE_COUNT)), int(_read("points", points, POSITIVE_COUNT))
    return draw_paths(dynamics, capital, end, _read("level", level, LEVEL), count, records, _entropy(random_state))


def _has_nan(row: tuple[Any, ...]) -> bool:
    return any(value != value for value in row)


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
