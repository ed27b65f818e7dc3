"""Functionals of the time at which a process with drift, diffusion and downward jumps first falls below 0.

The backward equation is solved on a mesh that is refined until the solution is resolved *relative* to its size at
the points asked for. A second solution of higher order, in space and in time, gives the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from symrisk.numeric.equations.first_passage.evolution import Radau, autonomous_solution, radau
from symrisk.numeric.equations.first_passage.galerkin import Generator, KernelIntegrals
from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.panels import Curve, defect, gauss

_MOST_PANELS, _MOST_STEPS, _MOST_ROUNDS = 72, 1500, 40
_EARLIER = np.array([1 / 8, 1 / 4, 1 / 2, 3 / 4])
"""Shares of the horizon at which the mesh must resolve the solution too."""
_COARSE, _FINE = (14, 6), (17, 8)
"""The nodes of a panel and the stages of a step in time: for fitting the mesh, and for the result."""

# The error of the result.
_SAFETY = 4
"""The multiple of the difference between the two solutions. They share a mesh, and so a part of their errors."""
_ROUNDING = 2e4 * EPS
"""The relative error of rounding in a stiff system. It is near 1e-12, and the two solutions may agree by chance."""
_SMALLEST, _ABSOLUTE_ERROR = 1e-120, 1e-130
"""The least value that is resolved, and the error of all values: the matrix exponential drops what is far smaller."""

# The mesh. A panel is halved when its relative defect, times one of these weights, exceeds the goal.
_WEIGHT_AT_POINTS = 0.1
"""In a panel that holds a point asked for. It is below 1, as the result comes from the finer solution."""
_WEIGHT_ELSEWHERE = 1e-2
"""A defect elsewhere matters only by its effect, which is far smaller and shrinks with the width."""
_NARROWEST = 1e-13
"""The least width of a panel, over its place."""
_CONFINING = 50
"""A drift holds the process back at x if drift x/diffusion, about the logarithm of its density, is below minus this."""

# The steps in time.
_FIRST_STEP = 1 / 256
"""As a share of the horizon."""
_DEFECT_POWER = 0.55
"""The error at the end of a Radau step is about the square of its defect, so that may be this power of the goal."""
_REJECTED = 3
"""A step is taken again if its defect is this many times what is allowed."""
_REUSE = 0.05
"""The relative change of the drift and of the step, up to which the factors of the last matrix are used again."""


@dataclass(frozen=True)
class PassageProblem:
    """E[tau^order exp(-discount tau); tau <= horizon], or with ``density`` the derivative of that in the horizon."""

    drift: Callable[[Array, Array], Array]
    """Of place and time, which broadcast."""
    kernel: Callable[[float], Curve] | None
    """The rate of jumps larger than x, tabulated at least as far as it is asked for."""
    diffusion: float
    """Half the variance per unit of time."""
    scale: float
    breaks: Sequence[float] = ()
    switches: Sequence[float] | None = None
    """The times at which the drift is not smooth; None if it does not depend on time."""
    discount: float = 0.0
    order: int = 0
    density: bool = False
    payoffs: tuple[float, float] = (1.0, 1.0)
    """The weights of a continuous passage and of one by a jump."""


class _MeshValues(NamedTuple):
    values: Array
    """By panel, node and horizon."""
    roughness: Array
    """By panel and horizon: the defect at earlier times, over the size at the end."""


def solve(problem: PassageProblem, points: Array, horizons: Array, tolerance: float) -> Estimate:
    """The functional at pairs of a starting point and a horizon. The horizons are all finite, or all infinite."""
    search = _Search(problem, points, horizons)
    if problem.switches is not None and not (problem.order or problem.discount or problem.density):
        # Steps in time are dear, so the mesh is first fitted to the problem with the drift held at its mean.
        times = horizons.max() * (gauss(8).nodes + 1) / 2
        steady = replace(problem, drift=lambda x, _: problem.drift(x[..., None], times).mean(axis=-1), switches=None)
        sketch = _Search(steady, points, horizons)
        sketch.adapt(100 * tolerance)
        search.edges, search.least = sketch.edges, sketch.least
    return search.run(tolerance)


class _Search:
    def __init__(self, problem: PassageProblem, points: Array, horizons: Array) -> None:
        self._problem, self._points = problem, points
        self._horizons, self._column = np.unique(horizons, return_inverse=True)
        self.least = np.full(len(self._horizons), 1e-3)
        """For each horizon, the smallest value that is asked for."""
        self._jumps: dict[int, KernelIntegrals] = {}
        self._kernel: Curve | None = None
        self.edges = self._first_mesh()

    def run(self, tolerance: float) -> Estimate:
        best = UNKNOWN.spread(len(self._points))
        for goal in (tolerance, tolerance / 100, tolerance / 1e4):
            rough, count = self.adapt(goal), len(self.edges)
            if rough is None:
                break
            before = best.relative_error().max()
            fine, panel_defect = self._at_points(self._solution(*_FINE, goal).values)
            error = panel_defect + _SAFETY * np.abs(fine - rough) + _ROUNDING * np.abs(fine) + _ABSOLUTE_ERROR
            best = best.improved_by(np.arange(len(fine)), Estimate(fine, error))
            stalled = count >= _MOST_PANELS or best.relative_error().max() > before / 2
            if best.within(5 * tolerance).all() or stalled:
                break
        return best

    def adapt(self, goal: float) -> Array | None:
        """Refine the mesh as far as the goal needs and the limit allows. Returns the values on it, if there are any."""
        for _ in range(_MOST_ROUNDS):
            solution = self._solution(*_COARSE, goal)
            if not np.isfinite(solution.values).all():
                return None
            found, self.least = self._at_points(solution.values).value, np.full(len(self._horizons), np.inf)
            np.minimum.at(self.least, self._column, np.maximum(np.abs(found), _SMALLEST))
            edges = self._refined(solution, goal)
            if len(edges) == len(self.edges):
                return found if self._decays(solution, goal) else None
            self.edges = edges
        return None

    def _first_mesh(self) -> Array:
        """Widths are powers of two where they can be, as pairs of panels with one ratio share their integrals."""
        problem, top = self._problem, self._points.max()
        scale = 2.0 ** round(math.log2(problem.scale))
        breaks = np.array([point for point in problem.breaks if point > 0])
        far = 8 * max(top, scale)
        if self._is_confined():
            far = max(far, 4 * self._confinement())
        edges = np.append(0, scale * 2.0 ** np.arange(-1, math.log2(far / scale) + 1))
        sums_of_two = np.add.outer(breaks, breaks).ravel() if len(breaks) < 4 else np.zeros(0)
        kinks = np.union1d(breaks, sums_of_two)
        distinct = np.diff(kinks, prepend=0) > 1e-9 * kinks
        kinks = kinks[distinct & (kinks < 1e6 * far)][: _MOST_PANELS // 3]
        apart = np.abs(edges[:, None] - kinks).min(axis=1, initial=np.inf) >= 0.1 * edges
        return np.union1d(edges[apart], kinks)

    def _is_confined(self) -> bool:
        """Whether, without a horizon, the process is drawn back from far away. Its functional need not fall off."""
        far = np.array(self._problem.scale * 1e30)
        return bool(np.isinf(self._horizons[0]) and self._problem.drift(far, np.array(0.0)) < 0)

    def _confinement(self) -> float:
        """A place that the process hardly ever rises to."""
        grid = self._problem.scale * 2.0 ** np.arange(100)
        visited = self._problem.drift(grid, np.array(0.0)) * grid >= -_CONFINING * self._problem.diffusion
        return float(2 * grid[visited].max(initial=0))

    def _decays(self, solution: _MeshValues, goal: float) -> bool:
        return self._is_confined() or bool((np.abs(solution.values[-1]).max(axis=0) <= goal * self.least / 10).all())

    def _at_points(self, values: Array) -> Estimate:
        """The values asked for. Their error is the defect of their panels, which is what shows a kink."""
        found = UNKNOWN.spread(len(self._points))
        for column in range(values.shape[2]):
            curve = Curve(self.edges, values[..., column], 2 * defect(values[..., column], gauss(values.shape[1])))
            found = found.put(self._column == column, curve(self._points[self._column == column]))
        return found

    def _refined(self, solution: _MeshValues, goal: float) -> Array:
        edges, values = self.edges, solution.values
        widths, sizes = np.diff(edges), np.maximum(np.abs(values).min(axis=1), self.least)
        asked = np.zeros(sizes.shape, bool)
        asked[np.clip(np.searchsorted(edges, self._points, side="right") - 1, 0, len(widths) - 1), self._column] = True
        effect = _WEIGHT_ELSEWHERE * np.minimum(widths / self._problem.scale, 1)[:, None]
        final = defect(values.transpose(0, 2, 1), gauss(values.shape[1])) / sizes
        at_horizon, earlier = final * np.where(asked, _WEIGHT_AT_POINTS, effect), solution.roughness * effect / 10
        excess = np.maximum(at_horizon, earlier).max(axis=1) / goal
        unvisited = self._is_confined() & (edges[:-1] >= edges[-1] / 2)
        excess[(widths < _NARROWEST * edges[1:]) | unvisited] = 0
        cuts = []
        if not self._decays(solution, goal):  # Go further out, by factors of 4.
            cuts += list(2.0 ** (np.ceil(np.log2(edges[-1])) + 2 * np.arange(1, 2 + len(edges) // 6)))
        for panel in np.argsort(-excess)[: (excess > 1).sum()]:
            cuts.append(edges[panel] + widths[panel] / 2)
            if panel == 0:  # A boundary layer needs a mesh that is graded towards 0.
                cuts += list(edges[1] / 2.0 ** np.arange(2, 2 + np.log10(excess[0]) / 2))
        return np.union1d(edges, cuts[: max(_MOST_PANELS - len(edges), 0)])

    def _solution(self, order: int, stages: int, goal: float) -> _MeshValues:
        generator = Generator(self.edges, order, self._problem.diffusion, self._convolution(order))
        if self._problem.switches is not None:
            return self._by_steps(generator, stages, goal)
        drift = self._problem.drift(generator.points.ravel(), np.array(0.0))
        matrix = generator.matrix(drift) - self._problem.discount * np.eye(len(drift))
        source = generator.source(drift, *self._problem.payoffs)
        if not np.isfinite(matrix).all():
            return _MeshValues(np.full((1, 1, 1), np.nan), np.zeros(0))
        if np.isinf(self._horizons[0]):
            values = _stationary(matrix, source, self._problem.order).reshape(-1, order, 1)
            return _MeshValues(values, np.zeros((len(values), 1)))
        count = len(self._horizons)
        times = np.append(self._horizons, self._horizons[-1] * _EARLIER)
        found = autonomous_solution(matrix, source, times, self._problem.density).reshape(-1, order, len(times))
        roughness = np.zeros((len(found), count))
        roughness[:, -1] = self._roughness(found[..., count:], self.least[-1]).max(axis=1)
        return _MeshValues(found[..., :count], roughness)

    def _convolution(self, order: int) -> KernelIntegrals | None:
        if self._problem.kernel is None:
            return None
        if self._kernel is None or self._kernel.edges[-1] < self.edges[-1]:
            self._kernel, self._jumps = self._problem.kernel(1e4 * self.edges[-1]), {}
        return self._jumps.setdefault(order, KernelIntegrals(self._kernel, order))

    @staticmethod
    def _roughness(values: Array, least: Array | float) -> Array:
        return defect(values.transpose(0, 2, 1), gauss(values.shape[1])) / np.maximum(np.abs(values).max(axis=1), least)

    def _by_steps(self, generator: Generator, stages: int, goal: float) -> _MeshValues:
        """Backwards in time from the last horizon. Each column starts at its own."""
        problem, horizons, shape = self._problem, self._horizons, (*generator.points.shape, -1)
        stops = np.union1d(horizons, [0, *(time for time in problem.switches or () if 0 < time < horizons[-1])])
        values, roughness = np.zeros((generator.points.size, len(horizons))), np.zeros((shape[0], len(horizons)))
        self._frozen: tuple[Array, float, list[Any]] = np.zeros(0), 1.0, []
        time, length, allowed = horizons[-1], horizons[-1] * _FIRST_STEP, 10 * goal**_DEFECT_POWER
        for _ in range(_MOST_STEPS):
            stop, live = stops[stops < time][-1], horizons >= time
            if problem.density and time in horizons:
                values[:, horizons == time] = self._source(generator, np.array([time * (1 - 4 * EPS)]))
            end = stop if time - stop < 1.2 * length else time - length
            share = np.minimum(30 * (time - end) / horizons[live], 1)
            taken = self._step(generator, stages, values[:, live], live, time, end, goal)
            excess = np.inf if taken is None else (taken[1] * share).max() / allowed
            if taken is not None and excess < _REJECTED:
                values[:, live] = taken[0]
                seen = self._roughness(taken[0].reshape(shape), self.least[live]) * share
                roughness[:, live] = np.maximum(roughness[:, live], seen * (time < 0.9 * horizons[live]))
                if end == 0:
                    return _MeshValues(values.reshape(shape), roughness)
            growth = np.clip(0.9 * excess ** (-1 / stages), 0.25, 4)
            growth = 1 if 0.8 < growth < 1.5 else growth  # A step of the same length needs no new factors.
            length = min((time - end) * growth, horizons[-1] / stages)
            time = end if excess < _REJECTED else time
            if not length > 1e-15 * time:
                break
        return _MeshValues(np.full(values.shape, np.nan).reshape(shape), roughness)

    @staticmethod
    def _is_followed(drifts: Array, method: Radau, goal: float) -> bool:
        """Whether the stages resolve the change of the drift. Even a small change is missed if it is too quick."""
        unresolved = np.abs(drifts @ method.highest)
        change = np.ptp(drifts, axis=1) + 1e-14 * np.abs(drifts[:, 0])
        # The error of the step is about the unresolved part times the share of the change that it is.
        return bool((unresolved**2 <= goal / 10 * change * np.abs(drifts).max(axis=1)).all())

    def _source(self, generator: Generator, times: Array) -> Array:
        drifts = self._problem.drift(generator.points.reshape(-1, 1), times)
        sources = np.stack([generator.source(drift, *self._problem.payoffs) for drift in drifts.T], axis=1)
        return sources * times**self._problem.order * np.exp(-self._problem.discount * times)

    def _step(
        self, generator: Generator, stages: int, start: Array, live: Array, time: float, end: float, goal: float
    ) -> tuple[Array, Array] | None:
        """The values at the earlier time ``end``, and the relative defect in time of each column."""
        method, order = radau(stages), generator.points.shape[1]
        times = np.maximum(end + (time - end) * np.maximum(1 - method.nodes, 1e-14), end * (1 + 4 * EPS))
        drifts = self._problem.drift(generator.points.reshape(-1, 1), times)
        sources = 0.0 if self._problem.density else self._source(generator, times)[:, None]
        repeated = np.tile(drifts, start.shape[1])

        def slopes(values: Array) -> Array:
            return generator.apply(repeated, values.reshape(len(values), -1)).reshape(values.shape) + sources

        def sizes(values: Array) -> Array:
            peaks = np.abs(values).reshape(-1, order, values.shape[1]).max(axis=1)
            return np.repeat(np.maximum(peaks, self.least[live]), order, axis=0)

        if not self._is_followed(drifts, method, goal) and time - end > 1e-9 * self._horizons[-1]:
            return None
        middle, (before, length, factors) = drifts[:, stages // 2], self._frozen
        if not (
            before.shape == middle.shape
            and abs(length / (time - end) - 1) < _REUSE
            and (np.abs(middle - before) <= _REUSE * np.abs(middle)).all()
        ):
            factors = method.factors(generator.matrix(middle), time - end)
            self._frozen = middle, time - end, factors
        taken = method.step(start, time - end, factors, slopes, sizes)
        if taken is None:
            return None
        values, last_coefficient = taken
        return values, (np.abs(last_coefficient) / sizes(np.maximum(np.abs(start), np.abs(values)))).max(axis=0)


def _stationary(matrix: Array, source: Array, order: int) -> Array:
    """The moments follow one another: -A m_k = k m_(k-1)."""
    from scipy.linalg import lu_factor, lu_solve

    rows = 1 / np.abs(matrix).max(axis=1)
    factor = lu_factor(-rows[:, None] * matrix, check_finite=False)
    for k in range(order + 1):
        found = lu_solve(factor, rows * source, check_finite=False)
        for _ in range(2):
            found += lu_solve(factor, rows * (source + matrix @ found), check_finite=False)
        source = (k + 1) * found
    return found
