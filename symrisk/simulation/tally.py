"""What is kept of the scores of any number of paths."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symrisk.numeric.estimate import Array


class Tally(NamedTuple):
    """The sums are in units of the largest score, so that the squares of tiny ones do not underflow."""

    paths: int = 0
    largest: float = 0.0
    total: float = 0.0
    squares: float = 0.0
    fourths: float = 0.0
    late: float = 0.0
    """The part of the total that came after a round of roulette."""
    asymptotic: float = 0.0
    """The part of the total for which an asymptote stood in."""
    is_count: bool = True
    """Whether every score is 0 or 1."""

    @staticmethod
    def of(scores: Array, late: float = 0.0, asymptotic: float = 0.0) -> Tally:
        largest, is_count = float(scores.max()), bool(np.isin(scores, (0, 1)).all())
        unit = largest or 1.0
        total, squares, fourths = (float(np.sum((scores / unit) ** power)) for power in (1, 2, 4))
        return Tally(len(scores), largest, total, squares, fourths, late / unit, asymptotic / unit, is_count)

    def merged(self, other: Tally) -> Tally:
        largest = max(self.largest, other.largest)
        a, b = (part.largest / (largest or 1.0) for part in (self, other))
        return Tally(
            self.paths + other.paths,
            largest,
            a * self.total + b * other.total,
            a * a * self.squares + b * b * other.squares,
            a**4 * self.fourths + b**4 * other.fourths,
            a * self.late + b * other.late,
            a * self.asymptotic + b * other.asymptotic,
            self.is_count and other.is_count,
        )

    @property
    def mean(self) -> float:
        return self.largest * self.total / self.paths

    @property
    def standard_error(self) -> float:
        spread = max(self.squares - self.total**2 / self.paths, 0) / (self.paths - 1)
        return self.largest * math.sqrt(spread / self.paths)

    @property
    def effective(self) -> float:
        """The number of equal scores that would give the same precision."""
        return self.total**2 / self.squares if self.squares else 0.0

    @property
    def is_degenerate(self) -> bool:
        """Whether so few weighted paths make up the variance that it is probably larger than it seems."""
        return not self.is_count and self.squares**2 < min(30, self.paths / 200) * self.fourths
