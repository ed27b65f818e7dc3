"""A function of two positive variables as a smoothly truncated Fourier series of its double Laplace transform."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symrisk.numeric.estimate import EPS, Array, Estimate, in_quadrature

Rows = Callable[[slice], Estimate]
Transform = Callable[[Array, Array], Rows]
"""Takes points s and q, and gives a function for any run of rows of the matrix of values, one row for each s."""

_CUTS = np.array([1, 0.9, 0.8])
"""The series is faded out over all of its terms, and over two shorter stretches that show its error."""
_SAFETY = 5
"""The error over the largest of those differences."""
_BLOCK = 2**15


@dataclass(frozen=True)
class Line:
    """The line of integration of one variable, for values up to ``top``.

    ``shift`` is the edge of convergence. ``depth`` is minus the logarithm of the error that the method may make.
    """

    shift: float
    top: float
    depth: float

    @property
    def period(self) -> float:
        """A longer one needs less damping, which magnifies rounding errors; only full accuracy needs that."""
        return self.top * (11 if self.depth > 29 else 5)

    @property
    def damping(self) -> float:
        return (self.depth + 1) / self.period

    def terms_for(self, distance: float) -> int:
        """How many terms keep a jump at this distance from being felt."""
        return 16 * math.ceil(0.5 * self.depth * self.period / distance / 16)

    def terms_to_reach(self, frequency: float) -> int:
        """How many terms put this frequency where the fading is half done."""
        return math.ceil(abs(frequency) * self.period / np.pi)

    def steps(self, count: int, centre: float = 0.0) -> Array:
        """Half-integers, so that no point is real: transforms have their removable singularities on the real axis."""
        return np.arange(-count, count) + 0.5 + round(centre * self.period / (2 * np.pi))

    def points(self, steps: Array) -> Array:
        return self.shift + self.damping + 2j * np.pi * steps / self.period

    def fading(self, count: int) -> Array:
        """The weights of the steps on one side of a band, with a row for each cut.

        They fall by the exponential of a semicircle, which confines a jump with half the terms that a Gaussian needs.
        """
        rows = np.zeros((len(_CUTS), count))
        for row, length in zip(rows, (_CUTS * count).astype(int), strict=True):
            places = np.linspace(-1, 1, length + 2)[1:-1]
            ramp = np.exp(self.depth * (np.sqrt(1 - places**2) - 1)).cumsum()
            row[:length] = ramp[::-1] / ramp[-1]
        return rows

    def weights(self, steps: Array, fading: Array, at: Array) -> Array:
        """One row for each cut and place."""
        waves = np.exp(2j * np.pi / self.period * at[:, None] * steps)
        return (fading[:, None] * waves).reshape(-1, len(steps))


@dataclass(frozen=True)
class Sums:
    """The series at each point, in units of exp(shift x + shift t)."""

    value: Array
    noise: Array
    truncation: tuple[Array, Array]
    """The error from cutting the series short in each variable."""


def summed(
    transform: Transform,
    lines: tuple[Line, Line],
    counts: tuple[int, int],
    at: tuple[Array, Array],
    centre: tuple[float, float] | None = None,
) -> Sums:
    """The series at the points. With ``centre``, the size of the part that oscillates at about those frequencies."""
    steps = [line.steps(n, middle) for line, n, middle in zip(lines, counts, centre or (0, 0), strict=True)]
    sides = [line.fading(count) for line, count in zip(lines, counts, strict=True)]
    fadings = [np.hstack([side[:, ::-1], side]) for side in sides]
    if centre is None:  # The other half is the conjugate.
        steps[0], fadings[0] = steps[0][counts[0] :], sides[0]
    terms, noise = _tabulated(transform, lines, steps)
    sums = np.empty((len(_CUTS), len(_CUTS), len(at[0])), complex)
    for index in _batches(np.lexsort(at), at, terms.shape):
        (xs, row), (ts, column) = (np.unique(values[index], return_inverse=True) for values in at)
        left, right = lines[0].weights(steps[0], fadings[0], xs), lines[1].weights(steps[1], fadings[1], ts)
        table = np.linalg.multi_dot([left, terms, right.T]).reshape(len(_CUTS), len(xs), len(_CUTS), len(ts))
        sums[:, :, index] = table[:, row, :, column].transpose(1, 2, 0)
    growth = 2 * np.exp(lines[0].damping * at[0] + lines[1].damping * at[1]) / lines[0].period / lines[1].period
    found = (sums.real if centre is None else np.abs(sums)) * growth
    across, along = (_SAFETY * np.abs(shorter - found[0, 0]).max(axis=0) for shorter in (found[1:, 0], found[0, 1:]))
    return Sums(found[0, 0], noise * growth, (across, along))


def _tabulated(transform: Transform, lines: tuple[Line, Line], steps: list[Array]) -> tuple[Array, float]:
    """The terms, and the error of their sum if their own errors, and those of their phases, are independent."""
    rows = transform(lines[0].points(steps[0]), lines[1].points(steps[1]))
    phases = [1 + np.pi * np.abs(k) * line.top / line.period for line, k in zip(lines, steps, strict=True)]
    terms, noise = np.empty((len(steps[0]), len(steps[1])), complex), 0.0
    height = max(1, _BLOCK // len(steps[1]))
    for start in range(0, len(terms), height):
        block = slice(start, start + height)
        terms[block], errors = rows(block)
        errors = errors + EPS * np.abs(terms[block]) * (phases[0][block, None] + phases[1])
        noise = math.hypot(noise, in_quadrature(errors))
    return terms, noise


def _batches(index: Array, at: tuple[Array, Array], shape: tuple[int, ...]) -> list[Array]:
    """Runs of points with few enough different values of each variable to be summed as one grid."""
    sizes = [len(np.unique(values[index])) for values in at]
    if len(index) == 1 or (sizes[0] * sizes[1] <= 2**16 and max(np.multiply(sizes, shape)) <= 2**20):
        return [index]
    return [batch for half in np.array_split(index, 2) for batch in _batches(half, at, shape)]
