"""The dynamics of a model, with a capital, a level and a horizon, as plain numbers and tables."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from symrisk.abc import t, x
from symrisk.distributions.base import Distribution, law_of
from symrisk.errors import NotCoveredError
from symrisk.numeric.estimate import Array
from symrisk.processes.dynamics import Dynamics, Investment, Stream
from symrisk.simulation.schedule import TOLERANCE, PremiumPath, Schedule, premium_path_of, schedule_of
from symrisk.simulation.sizes import Sizes
from symrisk.simulation.tabulating import sizes_of, split_measure
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.entry import decide, number_of
from symrisk.symbolic.evaluation.tree import symbols_of


class Arrivals(NamedTuple):
    sizes: Sizes
    intensity: float
    """The long-run rate, if there are waits."""
    sign: int
    """1 for claims and -1 for gains."""
    mean: float
    """Of a size. It may be infinite, which that of the table is not."""
    waits: Sizes | None = None


class Stock(NamedTuple):
    """The return on the whole portfolio. Between jumps its logarithm has this drift and volatility."""

    drift: float
    volatility: float
    fraction: float
    jump_intensity: float
    jumps: Sizes | None


@dataclass(frozen=True, eq=False)
class Motion:
    capital: float
    horizon: float
    schedule: Schedule
    premium: float
    volatility: float
    arrivals: tuple[Arrivals, ...]
    """The one with waits, if there is one, comes first."""
    premium_path: PremiumPath | None = None
    """It stands for the premium if that depends on the surplus."""
    tax_rate: float = 0.0
    tax_period: float | None = None
    refund_rate: float = 0.0
    stock: Stock | None = None
    notes: tuple[str, ...] = ()
    """What is approximated."""

    @property
    def margin(self) -> float:
        """The distance from the level at the start."""
        return self.capital - float(self.schedule.levels[0])

    @property
    def is_homogeneous(self) -> bool:
        """Whether the distance from the level moves as a random walk."""
        taxed = self.tax_rate or self.refund_rate
        return len(self.schedule.starts) == 1 and not (
            self.schedule.forces[0] or self.premium_path or self.stock or taxed
        )

    @property
    def intensity(self) -> float:
        return sum(part.intensity for part in self.arrivals)

    @property
    def outflow(self) -> float:
        return sum(part.sign * part.intensity * part.mean for part in self.arrivals if part.intensity)

    @property
    def decay(self) -> float:
        """The end of the mgf of the claims."""
        return min((part.sizes.decay for part in self.arrivals if part.sign > 0), default=math.inf)

    @property
    def unit(self) -> float:
        """A typical amount of money."""
        medians = [part.sizes.with_tail(np.array([part.sizes.tail(np.zeros(1))[0] / 2]))[0] for part in self.arrivals]
        return float(max([*medians, self.margin * 1e-3]) or self.volatility or 1.0)

    def income(self, margin: Array | float, cell: Array | int = 0) -> Array:
        """The speed at which the distance from the level grows between claims, at the start of these cells."""
        schedule = self.schedule
        surplus = margin + schedule.levels[cell]
        growth = schedule.forces[cell] + (self.stock.drift if self.stock else 0)
        return (
            (self.premium_path.premium(surplus) if self.premium_path else self.premium)
            + growth * surplus
            - schedule.slopes[cell]
        )

    def variance(self, reach: float) -> float:
        """Per unit of time, with no amount counted as larger than ``reach``."""
        total = self.volatility**2
        for part in self.arrivals:
            total += part.intensity * (np.minimum(part.sizes.centres, reach) ** 2 @ part.sizes.masses)
            if part.waits is not None and part.intensity:
                spread = np.minimum(part.waits.centres * part.intensity, 100) ** 2 @ part.waits.masses - 2
                total += part.intensity * min(part.mean, reach) ** 2 * max(spread, 0)
        return float(total)


@cached(16)
def _sizes(distribution: Distribution) -> Sizes:
    return sizes_of(law_of(distribution))


def _mean(distribution: Distribution) -> float:
    return math.inf if decide(law_of(distribution).has_moment(1)) is False else _sizes(distribution).mean


def _arrivals(stream: Stream) -> Arrivals:
    sizes, sign, mean = _sizes(stream.sizes), -1 if stream.gains else 1, _mean(stream.sizes)
    if stream.waits is None:
        return Arrivals(sizes, number_of(stream.intensity), sign, mean)
    return Arrivals(sizes, 1 / _mean(stream.waits), sign, mean, _sizes(stream.waits))


def _stock(plan: Investment) -> Stock:
    drift = plan.fraction * plan.drift + (1 - plan.fraction) * plan.force - (plan.fraction * plan.volatility) ** 2 / 2
    numbers = map(number_of, (drift, abs(plan.fraction * plan.volatility), plan.fraction, plan.jump_intensity))
    drift, volatility, fraction, intensity = numbers
    jumps = _sizes(plan.jumps) if plan.jumps is not None and intensity else None
    return Stock(drift, volatility, fraction, intensity if jumps else 0.0, jumps)


def motion_of(dynamics: Dynamics, capital: float, horizon: float, level: sp.Expr) -> Motion:
    premium, force, notes = dynamics.premium, dynamics.force, list[str | None]()
    margin = capital - number_of(level, {t: sp.Rational(1, 10**30)})
    arrivals = sorted(map(_arrivals, dynamics.streams), key=lambda part: part.waits is None)
    flat = 0.0 if symbols_of(premium) else number_of(premium)
    variance = number_of(dynamics.volatility) ** 2
    for measure in dynamics.measures:
        duration = horizon if horizon < math.inf else 10 * (margin + number_of(measure.scale)) / max(abs(flat), 1e-3)
        if horizon == math.inf and measure.tail.decay_rate == 0 and dynamics.is_levy:
            duration /= 1e4  # Only the claims that set a new minimum are drawn.
        split = split_measure(measure, margin, max(duration, 1e-300))
        has_mean = measure.tail.index is None or decide(measure.tail.index > 1)
        arrivals.append(Arrivals(split.sizes, split.intensity, 1, split.sizes.mean if has_mean else math.inf))
        flat, variance, notes = flat + split.premium, variance + split.variance, [*notes, split.note]
    start = Schedule(*np.array([[0.0], [0.0], [capital - margin], [0.0]]))
    motion = Motion(capital, horizon, start, flat, math.sqrt(variance), tuple(arrivals))
    if symbols_of(premium):
        if not symbols_of(force) and decide(force > 0):
            premium, force = premium + force * x, sp.S.Zero
        motion = replace(motion, premium_path=premium_path_of(premium, motion.unit))
    money = max(margin, motion.unit)
    time_to_spread = money**2 / (motion.variance(money) or money**2)
    schedule = schedule_of(force, level, horizon, time_to_spread / 64, money)
    if motion.premium_path and schedule.levels.min() < 0:
        raise NotCoveredError("A premium that depends on the surplus holds only above 0. Use a level of at least 0.")
    if len(schedule.starts) > 1:
        notes.append(f"The force and the level are followed in {len(schedule.starts):,} steps, to {TOLERANCE:g}.")
    if (tax := dynamics.tax) is not None:
        period = None if tax.period is None else number_of(tax.period)
        motion = replace(
            motion, tax_rate=number_of(tax.rate), tax_period=period, refund_rate=number_of(tax.reinsurance)
        )
    stock = _stock(dynamics.investment) if dynamics.investment else None
    if stock and stock.volatility:
        notes.append("The premium earned between two prices of the stock is approximated, to second order in the step.")
    return replace(motion, schedule=schedule, stock=stock, notes=tuple(filter(None, notes)))
