"""Exponential changes of measure under which ruin is typical. Any of them is unbiased; a good one is also precise."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symrisk.numeric.estimate import Array
from symrisk.simulation.motion import Arrivals, Motion

_TILT_COUNT = 33


class Tilts(NamedTuple):
    """Each step of a path takes the tilt that suits its income at the time."""

    values: Array
    incomes: Array
    """The incomes that separate the tilts."""
    of_waits: float = 0.0


NO_TILT = Tilts(np.zeros(1), np.zeros(0))


def _rising_root(function: Callable[[float], float], start: float, end: float) -> float:
    """Where an increasing function reaches 0, within (0, end]."""
    from scipy.optimize import brentq

    low, high = min(start, end) * 1e-12, min(start, end)
    if function(low) >= 0:
        return 0.0
    while not function(high) >= 0:
        if high >= min(end, start * 1e15):
            return high
        low, high = high, min(2 * high, end)
    return float(brentq(lambda point: min(function(point), 1e300), low, high, xtol=1e-300, rtol=1e-10, maxiter=400))


def _growth(part: Arrivals, tilt: float) -> float:
    """The rate at which the mean of exp(tilt * total) grows with time."""
    log_mgf, waits = part.sizes.log_mgf(part.sign * tilt), part.waits
    if waits is None:
        return part.intensity * math.expm1(min(log_mgf, 600))
    typical = waits.with_tail(waits.tail(np.zeros(1)) / 2)[0]
    return _rising_root(lambda rate: -waits.log_mgf(-rate) - log_mgf, log_mgf / typical, math.inf) if log_mgf > 0 else 0


def _income_needed(motion: Motion, tilt: float, discount: float) -> float:
    """The income at which the cumulant of the loss has the value ``discount`` at this tilt."""
    growth = sum(_growth(part, tilt) for part in motion.arrivals) + (motion.volatility * tilt) ** 2 / 2
    return (growth - discount) / tilt


def tilt_for(motion: Motion, income: float, discount: float = 0.0) -> float:
    """At discount 0 it is the adjustment coefficient. If there is none it is the end of the mgf."""
    return _rising_root(lambda tilt: _income_needed(motion, tilt, discount) - income, 0.1 / motion.unit, motion.decay)


def horizon_discount(motion: Motion, income: float) -> float:
    """The discount whose tilt brings ruin at the horizon; 0 if the adjustment coefficient brings it sooner."""
    if motion.horizon == math.inf or motion.margin <= 0:
        return 0.0

    def cumulant(tilt: float) -> float:
        return tilt * (_income_needed(motion, tilt, 0) - income)

    def early(tilt: float) -> float:
        return (cumulant(tilt) - cumulant(0.999 * tilt)) / (0.001 * tilt) - motion.margin / motion.horizon

    tilt = _rising_root(early, 0.1 / motion.unit, min(motion.decay, 700 / min(motion.margin, motion.unit)))
    return max(cumulant(tilt), 0.0) if tilt else 0.0


def tilts_of(motion: Motion, profit_factor: float = 1.0) -> Tilts:
    """The tilts that would suit a model whose profit is ``profit_factor`` times as large."""
    outflow = motion.outflow if math.isfinite(motion.outflow) else 0.0
    middle = float(motion.income(motion.margin / 2))
    discount = profit_factor**2 * horizon_discount(motion, middle)
    waiting = [part for part in motion.arrivals if part.waits is not None]
    if waiting or not (motion.premium_path or motion.schedule.forces.any() or len(motion.schedule.starts) > 1):
        tilt = tilt_for(motion, outflow + profit_factor * (middle - outflow), discount)
        return Tilts(np.array([tilt]), np.zeros(0), -_growth(waiting[0], tilt) if waiting and tilt else 0.0)
    cells = np.linspace(0, len(motion.schedule.starts) - 1, 9).astype(int) * (motion.horizon < math.inf)
    highest_income = motion.income(np.linspace(0, 2 * motion.margin + 4 * motion.unit, 9)[:, None], cells).max()
    if not (top := tilt_for(motion, outflow + profit_factor * (highest_income - outflow), discount)):
        return NO_TILT
    values = np.linspace(0, top, _TILT_COUNT)
    incomes = np.array([_income_needed(motion, tilt, discount) for tilt in (values[1:] + values[:-1]) / 2])
    return Tilts(values, outflow + (incomes - outflow) / profit_factor)
