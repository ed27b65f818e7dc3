"""A block of paths, followed together from event to event until each is ruined or done."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from symrisk.errors import LimitError
from symrisk.numeric.estimate import Array
from symrisk.simulation.drifting import Step, highest, longest_step, moved
from symrisk.simulation.motion import Arrivals, Motion
from symrisk.simulation.sizes import Sampler
from symrisk.simulation.tally import Tally
from symrisk.simulation.tilting import NO_TILT, Tilts

MOST_STEPS = 10**6
"""In one path."""

Watcher = Callable[[Array, Array, Array, Any], None]
"""It is shown the numbers of some paths, their times, their surplus and whether they are ruined."""


class Roulette(NamedTuple):
    """How paths end without a horizon: each time their distance from the level doubles, only a share go on.

    Those that do are weighted up, so no bias arises. From ``finish`` on, the chance of one large claim stands in.
    """

    start: float
    share: float
    finish: float = math.inf


@dataclass(frozen=True, eq=False)
class Paths:
    motion: Motion
    tilts: Tilts = NO_TILT
    expected_claims: float | None = None
    """If given, each claim scores its chance of causing ruin and is drawn not to, with near misses made more likely."""
    roulette: Roulette | None = None
    longest: float = math.inf
    most_steps: int = MOST_STEPS

    def __call__(self, count: int, seed: np.random.SeedSequence, watcher: Watcher | None = None) -> Tally:
        with np.errstate(all="ignore"):
            return _Block(self, count, np.random.default_rng(seed), watcher).run()


class _Block:
    """The arrays of the state hold the paths that are still running."""

    def __init__(self, plan: Paths, count: int, generator: np.random.Generator, watcher: Watcher | None) -> None:
        self.plan, self.motion, self.generator, self.watcher = plan, plan.motion, generator, watcher
        motion, tilts = plan.motion, plan.tilts
        self.scores, self.late, self.asymptotic, self.steps = np.zeros(count), 0.0, 0.0, 0
        self.tie, self.ends = 1e-12 * (abs(motion.margin) + motion.unit), motion.schedule.ends
        self.samplers = [Sampler(part.sizes, part.sign * tilts.values) for part in motion.arrivals]
        rates = [
            (part.waits is None) * part.intensity * np.exp(np.minimum(sampler.log_mgfs, 600))
            for part, sampler in zip(motion.arrivals, self.samplers, strict=True)
        ]
        rates.append(np.full(len(tilts.values), motion.stock.jump_intensity if motion.stock else 0.0))
        self.rates = np.cumsum(rates, axis=0)
        self.extra_rate = self.rates[-1] - rates[-1] - sum(p.intensity for p in motion.arrivals if p.waits is None)
        self.state: dict[str, Array] = {"path": np.arange(count)}
        self._start(time=0.0, margin=motion.margin, weight=0.0)
        if len(self.ends) > 1:
            self._start(cell=0)
        if motion.tax_rate or motion.refund_rate:
            # The base is the running maximum, or the surplus when the period began.
            self._start(tax_base=motion.capital, periods=1)
        if plan.roulette:
            self._start(barrier=plan.roulette.start)
        self.waits = motion.arrivals[0].waits if motion.arrivals else None
        if self.waits is not None:
            self.wait_sampler = Sampler(self.waits, np.array([tilts.of_waits]))
            self._start(due=0.0, since=0.0, charged=0.0)
            self._renew(np.arange(count))

    def _start(self, **values: float) -> None:
        self.state.update({name: np.full(len(self.scores), value) for name, value in values.items()})

    def run(self) -> Tally:
        self._show(False)
        while len(self.state["path"]):
            if (steps := self.steps + 1) > self.plan.most_steps:
                raise LimitError(f"A path needs more than {self.plan.most_steps:,} steps. Give a shorter horizon.")
            self.steps = steps
            self._step()
        return Tally.of(self.scores, self.late, self.asymptotic)

    def _level(self) -> Any:
        schedule, cell = self.motion.schedule, self.state.get("cell", 0)
        if schedule.is_fixed:
            return schedule.levels[0]
        return schedule.levels[cell] + schedule.slopes[cell] * (self.state["time"] - schedule.starts[cell])

    def _show(self, ruined: Any) -> None:
        if self.watcher:
            self.watcher(self.state["path"], self.state["time"], self.state["margin"] + self._level(), ruined)

    def _step(self) -> None:
        state, motion, tilts = self.state, self.motion, self.plan.tilts
        time, cell = state["time"], state.get("cell", 0)
        tilt_index = np.searchsorted(tilts.incomes, motion.income(state["margin"], cell)) if len(tilts.incomes) else 0
        schedule = motion.schedule
        step = Step(
            state["margin"], self._level(), schedule.slopes[cell], schedule.forces[cell], tilts.values[tilt_index]
        )
        stop = self._next_stop(step, cell)
        arrival = time + self.generator.standard_exponential(len(time)) / self.rates[-1, tilt_index]
        span = np.minimum(arrival, stop) - time
        margin, ruined, elapsed, log_ratio = moved(motion, step, span, self.generator, self.tie)
        state["time"] = np.where(ruined, time + elapsed, np.minimum(arrival, stop))
        state["margin"] = np.where(ruined, 0.0, margin)
        state["weight"] += log_ratio + self.extra_rate[tilt_index] * elapsed
        if motion.premium_path and self.plan.roulette:
            # Past the end of the premium's table, a path is out of reach of ruin.
            state["weight"][margin + step.level >= motion.premium_path.heights[-1] * (1 - 1e-9)] = -np.inf
        if "tax_base" in state and motion.tax_period is None:
            self._tax_the_maximum(step, span, ruined)
        self._show(ruined)
        self._arrive(np.flatnonzero((arrival < stop) & ~ruined), tilt_index)
        ruined |= state["margin"] < -self.tie
        if self.waits is not None:
            self._renewal_claims(ruined)
        if "tax_base" in state and motion.tax_period is not None:
            self._tax_the_period(ruined)
        ruined |= state["margin"] < -self.tie
        self._show(ruined)
        self._score(np.flatnonzero(ruined), 1.0)
        going = ~ruined & (state["time"] < motion.horizon) & (state["weight"] > -np.inf)
        if "cell" in state:
            state["cell"] += state["time"] >= self.ends[cell]
        if self.plan.roulette:
            self._thin_out(self.plan.roulette, going)
        if not going.all():
            self.state = {name: values[going] for name, values in state.items()}

    def _next_stop(self, step: Step, cell: Any) -> Array:
        state, motion = self.state, self.motion
        carried = "tax_base" in state and motion.tax_period is None
        longest = np.minimum(
            longest_step(motion, step, state["tax_base"] - step.level if carried else None), self.plan.longest
        )
        stop = np.minimum(state["time"] + longest, np.minimum(self.ends[cell], motion.horizon))
        if "tax_base" in state and motion.tax_period is not None:
            stop = np.minimum(stop, state["periods"] * motion.tax_period)
        return np.minimum(stop, state["due"]) if self.waits is not None else stop

    def _score(self, which: Array, chance: Any) -> float:
        state = self.state
        scores = np.exp(state["weight"][which]) * chance
        self.scores[state["path"][which]] += scores
        if self.plan.roulette:
            self.late += scores[state["barrier"][which] > self.plan.roulette.start].sum()
        return float(scores.sum())

    def _arrive(self, which: Array, tilt_index: Any) -> None:
        """The Poisson events: claims, gains and jumps of the stock."""
        tilt_index = tilt_index[which] if np.ndim(tilt_index) else tilt_index
        rates = self.rates[:, tilt_index].reshape(len(self.rates), -1)
        live = np.flatnonzero(np.diff(self.rates[:, -1], prepend=0))
        kinds = (rates < self.generator.random(len(which)) * rates[-1]).sum(axis=0) if len(live) > 1 else None
        for kind in live.tolist():
            chosen = slice(None) if kinds is None else kinds == kind
            if kind < len(self.samplers):
                self._jump(kind, which[chosen], tilt_index[chosen] if np.ndim(tilt_index) else tilt_index)
            else:
                self._move_the_price(which[chosen])

    def _jump(self, kind: int, which: Array, tilt_index: Any) -> None:
        part, state = self.motion.arrivals[kind], self.state
        if self.plan.expected_claims is not None and part.sign > 0:
            state["margin"][which] -= self._survived_claims(part, which, self.plan.expected_claims)
            return
        sizes, exponents = self.samplers[kind].draw(self.generator, len(which), tilt_index)
        state["margin"][which] -= part.sign * sizes
        state["weight"][which] -= exponents

    def _survived_claims(self, part: Arrivals, which: Array, expected: float) -> Array:
        margin = self.state["margin"][which]
        fatal, large = part.sizes.tail(margin + self.tie), part.sizes.tail(margin / 2)
        self._score(which, fatal)
        near, small = large - fatal, np.maximum(1 - large, 0)
        boosted = np.where(near > 0, np.maximum(near / (near + small), 0.25 / (1 + expected + self.steps)), 0)
        is_near = self.generator.random(len(which)) < boosted
        self.state["weight"][which] += np.log(np.where(is_near, near / boosted, small / (1 - boosted)))
        shares = self.generator.random(len(which))
        return np.fmin(part.sizes.with_tail(np.where(is_near, fatal + shares * near, large + shares * small)), margin)

    def _move_the_price(self, which: Array) -> None:
        stock, level = self.motion.stock, np.broadcast_to(self._level(), self.state["margin"].shape)[which]
        assert stock is not None and stock.jumps is not None
        gain = stock.fraction * np.expm1(stock.jumps.with_tail(1 - self.generator.random(len(which))))
        self.state["margin"][which] += (self.state["margin"][which] + level) * gain

    def _renewal_claims(self, ruined: Array) -> None:
        state, tilt = self.state, self.plan.tilts.of_waits
        assert self.waits is not None
        if tilt and (cut := np.flatnonzero(ruined)).size:  # All that counts of the wait is that it has not yet ended.
            age = state["time"][cut] - state["since"][cut]
            ratio = self.waits.tail(age) / self.waits.tilted(tilt).tail(age)
            state["weight"][cut] += np.where(ratio > 0, np.log(ratio) - state["charged"][cut], 0)
        while (which := np.flatnonzero((state["due"] <= state["time"] * (1 + 1e-12)) & ~ruined)).size:
            self._jump(0, which, 0)
            state["weight"][which] += self.samplers[0].log_mgfs[0]
            ruined |= state["margin"] < -self.tie
            self._renew(which[~ruined[which]])

    def _renew(self, which: Array) -> None:
        state = self.state
        waits, exponents = self.wait_sampler.draw(self.generator, len(which))
        state["since"][which], state["due"][which] = state["time"][which], state["time"][which] + waits
        state["charged"][which] = self.wait_sampler.log_mgfs[0] - exponents
        state["weight"][which] += state["charged"][which]

    def _tax_the_maximum(self, step: Step, span: Array, ruined: Array) -> None:
        state = self.state
        top = highest(self.motion, step.margin + step.level, state["margin"] + self._level(), span, self.generator)
        rise = np.maximum(top - state["tax_base"], 0) * ~ruined
        state["margin"] -= self.motion.tax_rate * rise
        state["tax_base"] += (1 - self.motion.tax_rate) * rise

    def _tax_the_period(self, ruined: Array) -> None:
        state, motion = self.state, self.motion
        due = (state["time"] >= state["periods"] * motion.tax_period) & ~ruined
        gain = (state["margin"] + self._level() - state["tax_base"]) * due
        paid = gain * np.where(gain > 0, motion.tax_rate, motion.refund_rate)
        state["margin"] -= paid
        state["tax_base"] += gain - paid
        state["periods"] += due

    def _thin_out(self, roulette: Roulette, going: Array) -> None:
        state = self.state
        (high,) = (going & (state["margin"] >= state["barrier"])).nonzero()
        if not high.size:
            return
        done = high[state["barrier"][high] >= roulette.finish]
        if done.size:
            margin = state["margin"][done]
            speed = (margin - self.motion.margin) / state["time"][done]
            claims = [part for part in self.motion.arrivals if part.sign > 0]
            rate = sum(part.intensity * part.mean * part.sizes.ladder.tail(margin) for part in claims)
            self.asymptotic += self._score(done, np.minimum(rate / speed, 1))
        going[high] = self.generator.random(len(high)) < roulette.share
        going[done] = False
        state["weight"][high] -= math.log(roulette.share)
        state["barrier"][high] *= 2
