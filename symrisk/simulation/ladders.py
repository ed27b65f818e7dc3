"""Ultimate ruin of a Levy surplus, from its successive new minima alone.

The maximal loss is a geometric sum of ladder heights, with an exponential amount before and after each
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
        ladder_probability = motion.outflow / income
        diffusion_mean = motion.volatility**2 / (2 * income)
        sampler, diffusion_mgf = Sampler(heights, np.array([tilt])), 1 / (1 - tilt * diffusion_mean)
        tilted = ladder_probability * math.exp(sampler.log_mgfs[0]) * diffusion_mgf
        limits.require_within(12 / (1 - tilted) if tilted < 1 else math.inf, MOST_STEPS, "the steps of a path")
        numbers = np.sort(generator.geometric(1 - tilted, count))[::-1]
        total, largest, exponent = np.zeros((3, count))
        for active in np.searchsorted(-numbers, -np.arange(1, numbers[0])):
            sizes, exponents = sampler.draw(generator, active)
            total[:active] += sizes
            exponent[:active] += exponents
            largest[:active] = np.maximum(largest[:active], sizes)
        by_diffusion = generator.gamma(numbers + 1, diffusion_mean * diffusion_mgf)
        last_must_exceed = np.maximum(largest, motion.margin - total - by_diffusion)
        chance = heights.tail(last_must_exceed) * np.exp(-exponent - tilt * by_diffusion)
        without_claims = math.exp(-motion.margin / diffusion_mean) if diffusion_mean else 0.0
        with_claims = ladder_probability * diffusion_mgf**2 / (1 - tilted) * numbers * chance
        return (1 - ladder_probability) * (without_claims + with_claims)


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
        diffusion_mean = motion.volatility**2 / (2 * income)
        diffusion_mgf = 1 / (1 - tilt * diffusion_mean)
        limits.require_within(
            motion.margin / (claims.sizes.ladder.mean + diffusion_mean), MOST_STEPS, "the steps of a path"
        )
        each = math.log(motion.outflow / income * diffusion_mgf) + sampler.log_mgfs[0]
        weights, going, margin = np.zeros(count), np.arange(count), np.full(count, motion.margin)
        while going.size:
            by_diffusion = generator.exponential(diffusion_mean * diffusion_mgf, len(going))
            weights[going] -= tilt * np.minimum(by_diffusion, margin)
            going, margin = going[by_diffusion <= margin], (margin - by_diffusion)[by_diffusion <= margin]
            sizes, exponents = sampler.draw(generator, len(going))
            weights[going] += each - exponents
            going, margin = going[sizes <= margin], (margin - sizes)[sizes <= margin]
        return weights
