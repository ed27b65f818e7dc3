"""Ultimate ruin of a Levy surplus, from its successive new minima alone.

The deepest fall of the surplus is a geometric sum of ladder heights, with an exponential amount before and after each
if there is a Brownian part.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from symrisk import limits
from symrisk.numeric.estimate import Array
from symrisk.simulation.motion import Motion
from symrisk.simulation.paths import MOST_STEPS
from symrisk.simulation.sizes import Sampler
from symrisk.simulation.tally import Tally


@dataclass(frozen=True, eq=False)
class ConditionedLadders:
    """The estimator of Asmussen and Kroese for heavy claims.

    All heights but one are drawn; the chance that the last is the largest and takes the sum past the capital is then
    known. Claims that are light but have no adjustment coefficient are tilted to be heavy.
    """

    motion: Motion

    def __call__(self, count: int, seed: np.random.SeedSequence) -> Tally:
        with np.errstate(all="ignore"):
            return Tally.of(self._scores(count, np.random.default_rng(seed)))

    def _scores(self, count: int, generator: np.random.Generator) -> Array:
        motion, (claims,) = self.motion, self.motion.arrivals
        income, tilt, heights = float(motion.income(0.0)), motion.decay, claims.sizes.ladder
        again, creep = motion.outflow / income, motion.volatility**2 / (2 * income)
        sampler, stretch = Sampler(heights, np.array([tilt])), 1 / (1 - tilt * creep)
        tilted = again * math.exp(sampler.log_mgfs[0]) * stretch
        limits.require_within(12 / (1 - tilted) if tilted < 1 else math.inf, MOST_STEPS, "the steps of a path")
        numbers = np.sort(generator.geometric(1 - tilted, count))[::-1]
        total, largest, exponent = np.zeros((3, count))
        for active in np.searchsorted(-numbers, -np.arange(1, numbers[0])):
            sizes, exponents = sampler.draw(generator, active)
            total[:active] += sizes
            exponent[:active] += exponents
            largest[:active] = np.maximum(largest[:active], sizes)
        crept = generator.gamma(numbers + 1, creep * stretch)
        chance = heights.tail(np.maximum(largest, motion.room - total - crept)) * np.exp(-exponent - tilt * crept)
        alone = math.exp(-motion.room / creep) if creep else 0.0
        return (1 - again) * (alone + again * stretch**2 / (1 - tilted) * numbers * chance)


@dataclass(frozen=True, eq=False)
class TiltedLadders:
    """Heights tilted by the adjustment coefficient, which skip the long stretches of a small loading."""

    motion: Motion
    tilt: float

    def __call__(self, count: int, seed: np.random.SeedSequence) -> Tally:
        with np.errstate(all="ignore"):
            return Tally.of(np.exp(self._log_weights(count, np.random.default_rng(seed))))

    def _log_weights(self, count: int, generator: np.random.Generator) -> Array:
        motion, (claims,), tilt = self.motion, self.motion.arrivals, self.tilt
        income, sampler = float(motion.income(0.0)), Sampler(claims.sizes.ladder, np.array([tilt]))
        creep = motion.volatility**2 / (2 * income)
        stretch = 1 / (1 - tilt * creep)
        limits.require_within(motion.room / (claims.sizes.ladder.mean + creep), MOST_STEPS, "the steps of a path")
        each = math.log(motion.outflow / income * stretch) + sampler.log_mgfs[0]
        weights, going, room = np.zeros(count), np.arange(count), np.full(count, motion.room)
        while going.size:
            crept = generator.exponential(creep * stretch, len(going))
            weights[going] -= tilt * np.minimum(crept, room)
            going, room = going[crept <= room], (room - crept)[crept <= room]
            sizes, exponents = sampler.draw(generator, len(going))
            weights[going] += each - exponents
            going, room = going[sizes <= room], (room - sizes)[sizes <= room]
        return weights
