"""Estimates of ruin probabilities, and sample paths.

Paths run in blocks of a fixed size, each with a seed of its own, and the blocks are summed in order. So the answer
depends on the seed alone, and not on where or when the blocks ran.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.numeric.estimate import Array
from symrisk.numeric.parallel import mapped
from symrisk.processes.dynamics import Dynamics
from symrisk.simulation.motion import motion_of
from symrisk.simulation.paths import Paths
from symrisk.simulation.results import SamplePaths, SimulatedRuin
from symrisk.simulation.strategy import known_answer, strategy_for
from symrisk.simulation.tally import Tally
from symrisk.symbolic.evaluation.entry import evaluating

BLOCK = 8192
_TABLE_ERROR = 1e-5
"""No standard error is reported below this share, which is about what the tables of sizes can be off by."""


def _seed(entropy: Sequence[int], number: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(entropy, spawn_key=(number,))


def _block(estimator: Any, count: int, entropy: Sequence[int], number: int) -> Tally:
    return estimator(count, _seed(entropy, number))


def estimate_ruin(
    dynamics: Dynamics,
    capital: float,
    horizon: float,
    level: sp.Expr,
    paths: int,
    entropy: Sequence[int],
    executor: Executor | None,
) -> SimulatedRuin:
    with evaluating():
        motion = motion_of(dynamics, capital, horizon, level)
    with np.errstate(all="ignore"):
        if (known := known_answer(motion)) is not None:
            return SimulatedRuin(known[0], 0.0, 0, "no simulation", (known[1],))
        strategy = strategy_for(motion, _seed(entropy, 0))
    starts = range(0, paths, BLOCK)
    tasks = ((strategy.estimator, min(BLOCK, paths - start), entropy, 1 + start // BLOCK) for start in starts)
    tally = reduce(Tally.merged, mapped(_block, tasks, len(starts), executor, "Simulating"), Tally())
    asymptotic, notes = tally.largest * tally.asymptotic / paths, list(motion.notes)
    table_error = 0.0 if tally.is_count else _TABLE_ERROR * tally.mean
    error = math.hypot(tally.standard_error, strategy.asymptote_error * asymptotic, table_error)
    if asymptotic > 0:
        share = asymptotic / tally.mean
        notes.append(f"An asymptote stands in for very late ruin, which is {share:.2%} of the estimate.")
    if tally.is_degenerate:
        notes.append("A few paths carry most of the variance, so the standard error is unreliable. Use more paths.")
    return SimulatedRuin(min(tally.mean, 1.0), error, paths, strategy.method, tuple(notes), tally.is_count)


def gathered(estimates: Sequence[SimulatedRuin | None], shape: tuple[int, ...]) -> SimulatedRuin:
    """One estimate that holds arrays. It is NaN where there is none."""
    found = [one for one in estimates if one is not None]
    value, error, counted = (
        np.reshape([getattr(one, name, missing) for one in estimates], shape)
        for name, missing in (("value", np.nan), ("standard_error", np.nan), ("_counted", False))
    )
    method = " and ".join(dict.fromkeys(one.method for one in found if one.paths)) or "no simulation"
    notes = tuple(dict.fromkeys(note for one in found for note in one.notes))
    return SimulatedRuin(value, error, max((one.paths for one in found), default=0), method, notes, counted)


def draw_paths(
    dynamics: Dynamics, capital: float, horizon: float, level: sp.Expr, paths: int, points: int, entropy: Sequence[int]
) -> SamplePaths:
    with evaluating():
        motion = motion_of(dynamics, capital, horizon, level)
    events = points + horizon * motion.intensity + len(motion.schedule.starts)
    limits.require_within(paths * events, limits.POINTS // 10, "the points of sample paths")
    seen: list[tuple[Array, ...]] = []

    def watch(path: Array, time: Array, surplus: Array, ruined: Any) -> None:
        seen.append((path, time.copy(), surplus, np.broadcast_to(ruined, path.shape).copy()))

    if motion.margin < 0:
        watch(np.arange(paths), np.zeros(paths), np.full(paths, capital), True)
    else:
        Paths(motion, longest=horizon / points)(paths, _seed(entropy, 1), watch)
    path, time, surplus, ruined = (np.concatenate(column) for column in zip(*seen, strict=True))
    ruin_times = np.full(paths, math.inf)
    ruin_times[path[ruined]] = time[ruined]
    rank = np.argsort(path, kind="stable")
    rank = rank[np.append(True, np.any([np.diff(part[rank]) != 0 for part in (path, time, surplus)], axis=0))]
    times, values = (tuple(np.split(part[rank], np.flatnonzero(np.diff(path[rank])) + 1)) for part in (time, surplus))
    schedule = motion.schedule
    last = schedule.levels[-1] + schedule.slopes[-1] * (horizon - schedule.starts[-1])
    boundary = np.append(schedule.starts, horizon), np.append(schedule.levels, last)
    return SamplePaths(times, values, ruin_times, boundary, motion.notes)
