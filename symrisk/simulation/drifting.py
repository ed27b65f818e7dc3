"""How paths move from one event to the next."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symrisk.numeric.estimate import Array
from symrisk.simulation.motion import Motion, Stock


class Step(NamedTuple):
    """The start of a step. Each part is an array, or one number for all the paths."""

    margin: Array
    """The distance from the level."""
    level: Any
    slope: Any
    force: Any
    tilt: Any


class Moved(NamedTuple):
    margin: Array
    crossed: Array
    """Whether the level was crossed, in which case the rest describes that moment."""
    elapsed: Array
    log_ratio: Any
    """The likelihood ratio of the Brownian motion."""


def longest_step(motion: Motion, step: Step, drawdown: Array | None) -> Any:
    """The longest step for which :func:`moved` is exact, or as good as exact.

    With interest a Brownian bridge meets a curved boundary. Near it, steps are so short that its chord is off by a
    ten-thousandth of the motion; far from it, by as much as keeps it out of reach. With tax, no step may hold both a
    new maximum and the ``drawdown`` from there to ruin.
    """
    sigma, stock, force = motion.volatility, motion.stock, np.abs(step.force)
    most_interest = 1.0 if sigma else 20.0  # The force times the length of a step.
    if motion.premium_path:
        most_interest = 0.02
    longest = most_interest / force if np.any(force) else np.inf
    if stock:
        longest = _longest_return(motion, stock, step)
        force = force + abs(stock.drift) + stock.volatility**2
    if not sigma:
        return longest
    income = np.abs(motion.premium + step.force * step.level - step.slope) + 1e-300
    speed = income + step.tilt * sigma**2 + force * step.margin
    if np.any(force):
        near = np.minimum((8e-4 * sigma / (force * income)) ** (2 / 3), 0.02 * sigma / (np.sqrt(force) * income))
        far = np.minimum((step.margin / (5 * sigma)) ** 2, step.margin / (5 * speed))
        longest = np.minimum(longest, np.maximum(near, far))
    if drawdown is not None:
        longest = np.minimum(longest, np.minimum((drawdown / (6 * sigma)) ** 2, drawdown / (6 * speed)))
    return longest


def _longest_return(motion: Motion, stock: Stock, step: Step) -> Any:
    """The course of the stock within a step matters only beside the premium, and near a level other than 0."""
    variance, floor = stock.volatility**2 + 1e-300, np.abs(step.level) + np.abs(step.slope) / (stock.volatility**2 or 1)
    near = np.where(floor > 0, 0.002, 0.01) / variance
    far = np.minimum(step.margin / (50 * abs(motion.premium)), (step.margin / (50 * motion.volatility)) ** 2)
    far = np.fmin(far, np.minimum(np.log1p(step.margin / floor) / 6, 0.5) ** 2 / variance)
    return np.minimum(np.fmax(near, far), 0.5 / (abs(stock.drift) + 1e-300))


def moved(motion: Motion, step: Step, span: Array, generator: np.random.Generator, tie: float) -> Moved:
    """The paths after ``span``, seen in money discounted to the start, where they are Brownian motion with a drift."""
    if motion.premium_path:
        half = np.exp(step.force * span / 2)
        surplus = motion.premium_path.moved((step.margin + step.level) * half, span) * half
        margin = surplus - step.level - step.slope * span
        return Moved(margin, margin < -tie, span, 0.0)
    growth, path_factor = _growth(motion, step, span, generator)
    annuity = span * _mean_discount(growth)
    lift = np.exp(growth) if np.any(growth) else 1.0
    earned = motion.premium * annuity * path_factor + step.level - (step.level + step.slope * span) / lift
    clock = span * _mean_discount(2 * growth) * motion.volatility**2
    level_variance = (step.level * motion.stock.volatility) ** 2 * span if motion.stock else 0.0
    if not (motion.volatility or np.any(level_variance)):
        end = step.margin + earned
        crossed = (end <= tie) & (earned < 0)
        share = np.clip(step.margin / -earned, 0, 1) if crossed.any() else 1.0
        return Moved(end * lift, crossed, np.where(crossed, _time_of(share, growth) * span, span), 0.0)
    noise = np.sqrt(clock) * generator.standard_normal(len(span)) - step.tilt * clock
    end, spread = step.margin + earned + noise, clock + level_variance
    crossed = 2 * step.margin * end <= spread * generator.standard_exponential(len(span))
    share = np.ones(len(span))
    if (hit := np.flatnonzero(crossed & (spread > 0))).size:  # The time of a bridge's first passage is known exactly.
        start, stop = np.maximum(step.margin[hit], 1e-150), np.maximum(np.abs(end[hit]), 1e-150)
        share[hit] = 1 / (1 + 1 / _inverse_gaussian(generator, start / stop, start**2 / spread[hit]))
        noise[hit] = -step.margin[hit] - earned[hit] * share[hit]
    log_ratio = step.tilt * (noise + step.tilt * clock * share / 2)
    return Moved(end * lift, crossed, _time_of(share, 2 * growth) * span if hit.size else span, log_ratio)


def _growth(motion: Motion, step: Step, span: Array, generator: np.random.Generator) -> tuple[Any, Any]:
    """The logarithm of the return over the step, and the factor by which its path changes the value of the premium."""
    stock = motion.stock
    if not stock:
        return step.force * span if np.any(step.force) else 0.0, 1.0
    spread, (end, area) = stock.volatility * np.sqrt(span), generator.standard_normal((2, len(span)))
    return stock.drift * span + spread * end, np.exp(spread * area / 12**0.5 + spread**2 / 24)


def _mean_discount(growth: Any) -> Any:
    return np.where(growth == 0, 1, np.expm1(-growth) / -growth) if np.ndim(growth) else 1.0


def _time_of(share: Any, growth: Any) -> Any:
    """The share of a step by which this share of its discounted length has passed."""
    if not np.ndim(growth):
        return share
    return np.where((growth == 0) | (share == 1), share, -np.log1p(share * np.expm1(-growth)) / growth)


def _inverse_gaussian(generator: np.random.Generator, mean: Array, shape: Array) -> Array:
    """By the two roots of a quadratic, in the form that does not cancel when the mean is huge."""
    ratio = mean * generator.standard_normal(len(mean)) ** 2 / (2 * shape)
    factor = 1 + ratio + np.sqrt(ratio) * np.sqrt(ratio + 2)
    return np.where(generator.random(len(mean)) * (1 + factor) <= factor, mean / factor, mean * factor)


def highest(motion: Motion, start: Array, end: Array, span: Array, generator: np.random.Generator) -> Array:
    """The maximum of each path between these two values."""
    if not motion.volatility:
        return np.maximum(start, end)
    reach = (end - start) ** 2 + 2 * motion.volatility**2 * span * generator.standard_exponential(len(span))
    return (start + end + np.sqrt(reach)) / 2
