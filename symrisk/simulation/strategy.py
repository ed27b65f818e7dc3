"""The choice of an estimator. Trial runs that guide it have their own seeds, and do not enter the estimate."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from symrisk import limits
from symrisk.simulation.ladders import ConditionedLadders, TiltedLadders
from symrisk.simulation.motion import Motion
from symrisk.simulation.paths import MOST_STEPS, Paths, Roulette
from symrisk.simulation.tally import Tally
from symrisk.simulation.tilting import tilt_for, tilts_of

_TRIAL = 600
_COMMON = 0.03
"""Ruin this likely is simply counted, unless a tilt is known to do better."""
_LONG = 2000
"""Paths with more claims than this are replaced by their ladder heights, where that is possible."""
_CLAIMS = "the claims in a simulated path"
_PROFIT_FACTORS = (1.0, 0.8, 0.6, 0.4, 1.3, 1.8, 2.6)
"""The tilts that are tried, in this order, suit a model whose profit is so many times as large."""


class Strategy(NamedTuple):
    estimator: Callable[[int, np.random.SeedSequence], Tally]
    method: str
    asymptote_error: float = 0.0
    """The relative error of the part for which an asymptote stands in."""


def known_answer(motion: Motion) -> tuple[float, str] | None:
    """The probability and the reason, if no path needs to be drawn."""
    if motion.margin < 0:
        return 1.0, "The capital is below the level."
    if motion.horizon == 0:
        return 0.0, "No time passes."
    if motion.margin == 0 and motion.volatility:
        return 1.0, "The surplus starts at the level, and crosses it at once."
    if _is_safe(motion):
        return 0.0, "No claim can exceed the premium earned since the last."
    if motion.horizon < math.inf or motion.stock or motion.premium_path or len(motion.schedule.starts) > 1:
        return None
    force, income = motion.schedule.forces[0], float(motion.income(0.0))
    random = motion.volatility or any(part.waits is None for part in motion.arrivals)
    if force < 0 and random and motion.schedule.slopes[0] >= 0:
        return 1.0, "With a negative force of interest, ultimate ruin is certain."
    rounding = 1e-11 * abs(income)
    lacks_profit = income - motion.outflow <= (rounding if random else -rounding)
    if lacks_profit and not force and not motion.refund_rate:
        return 1.0, "Without net profit, ultimate ruin is certain."
    return None


def _is_safe(motion: Motion) -> bool:
    """Whether every claim is paid for by the premium earned since the last."""
    claims, income = [part for part in motion.arrivals if part.sign > 0], float(motion.income(0.0))
    if not motion.is_homogeneous or motion.volatility or income < 0 or any(part.waits is None for part in claims):
        return False
    return all(part.waits and part.sizes.ends[1] <= income * part.waits.ends[0] * (1 + 1e-12) for part in claims)


def strategy_for(motion: Motion, seed: np.random.SeedSequence) -> Strategy:
    events = motion.horizon * motion.intensity if motion.intensity else 0.0
    if motion.is_homogeneous and motion.horizon == math.inf:
        tilt = tilt_for(motion, float(motion.income(0.0))) if motion.decay else 0.0
        classical = [(part.sign, part.waits) for part in motion.arrivals] == [(1, None)]
        if tilt < motion.decay:
            time = _typical_scales(motion)[1]
            if classical and time * motion.intensity > _LONG:
                return Strategy(TiltedLadders(motion, tilt), "Lundberg tilting of ladder heights")
            limits.require_within(time * motion.intensity, MOST_STEPS, _CLAIMS)
            return Strategy(Paths(motion, tilts_of(motion), longest=math.inf if events else time), "Lundberg tilting")
        if classical:
            return Strategy(ConditionedLadders(motion), "Asmussen-Kroese conditioning")
    elif motion.is_homogeneous and motion.decay > 0:  # The tilt may end the paths long before the horizon.
        limits.require_within(min(events, _typical_scales(motion)[1] * motion.intensity), MOST_STEPS, _CLAIMS)
        return Strategy(Paths(motion, tilts_of(motion)), "Lundberg tilting")
    elif motion.horizon < math.inf:
        limits.require_within(events, MOST_STEPS, _CLAIMS)
    return _by_trials(motion, seed)


def _typical_scales(motion: Motion) -> tuple[float, float]:
    """The distance over which the drift comes to outweigh chance, and the time to go that far beyond the capital."""
    margin, length, drift = max(motion.margin, 0.0), motion.unit, math.inf
    for _ in range(60):
        reach = 2 * margin + 8 * length
        outflow = sum(
            p.sign * p.intensity * (np.minimum(p.sizes.centres, reach) @ p.sizes.masses) for p in motion.arrivals
        )
        drift = float(motion.income(margin + length, -1)) - outflow
        if 2 * drift * length >= motion.variance(reach):
            break
        length *= 1.5
    else:
        return motion.unit, (margin + motion.unit) ** 2 / (motion.variance(margin + motion.unit) or 1.0)
    return length, (margin + length) / drift


def _roulette(motion: Motion, length: float) -> Roulette:
    """The share that goes on must keep both the work and the variance finite, and so depends on the growth."""
    far = (motion.margin + length) * np.array([2.0**10, 2.0**20])
    near, further = motion.income(far, -1)
    if further > 30 * abs(near):
        # At an income like x**power, each doubling takes 2**(1 - power) times as long as the last.
        power = math.log2(further / abs(near)) / 10 if motion.premium_path else 1.0
        return Roulette(2 * motion.margin + 4 * length, min(0.85, 0.9 * 2 ** (power - 1)))
    if motion.decay > 0:
        return Roulette(motion.margin + 5 * length, 0.25)
    start = 2 * motion.margin + 8 * length
    return Roulette(start, 0.5, start * 2 ** max(math.ceil(math.log2(256 * length / start)), 2))


def _by_trials(motion: Motion, seed: np.random.SeedSequence) -> Strategy:
    length, time = _typical_scales(motion)
    paths, asymptote_error = Paths(motion), 0.0
    if motion.horizon == math.inf:
        roulette = _roulette(motion, length)
        if roulette.share < 0.8:
            distance = roulette.start if roulette.finish == math.inf else roulette.finish
            limits.require_within(time * motion.intensity * distance / (motion.margin + length), MOST_STEPS, _CLAIMS)
        paths = replace(paths, roulette=roulette, longest=math.inf if motion.arrivals else time / 4)
        asymptote_error = 8 * length / roulette.finish
    paths, trial = _far_enough(paths, seed)
    if trial.mean >= _COMMON:
        return Strategy(paths, "plain counting", asymptote_error)
    claims = min(motion.horizon, time) * motion.intensity
    conditioned = Strategy(replace(paths, expected_claims=claims), "conditioning on each claim", asymptote_error)
    if motion.decay == 0:
        return conditioned
    best, precision = Strategy(paths, "plain counting"), trial.effective
    if motion.stock and (motion.stock.volatility or motion.stock.jumps):
        return best  # Rare ruin then comes from the stock, which no tilt here touches.
    tilted = (
        Strategy(replace(paths, tilts=tilts_of(motion, factor)), "Lundberg tilting") for factor in _PROFIT_FACTORS
    )
    for candidate in chain(tilted, [conditioned] if motion.decay < math.inf else []):
        if (effective := candidate.estimator(_TRIAL, seed).effective) > 1.2 * precision:
            best, precision = candidate, effective
        if precision > _TRIAL / 5:
            break
    return best


def _far_enough(paths: Paths, seed: np.random.SeedSequence) -> tuple[Paths, Tally]:
    """Put off the roulette while much of the ruin comes after it has begun."""
    trial = paths(_TRIAL, seed)
    for _ in range(5):
        if (roulette := paths.roulette) is None or roulette.finish < math.inf or trial.late <= trial.total / 10:
            break
        paths = replace(paths, roulette=roulette._replace(start=2 * roulette.start))
        trial = paths(_TRIAL, seed)
    return paths, trial
