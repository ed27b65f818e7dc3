"""Linear Volterra equations of convolution type, solved by marching over adaptive Gauss panels.

The equation is  diffusion f'(y) + coefficient(y) f(y) = forcing(y) + int_0^y kernel(y - x) f(x) dx,  with
f(0) = initial if there is diffusion. When its terms are positive, marching keeps the *relative* accuracy of f however
small it gets. Panels double in width while f allows it, so a power tail takes a logarithmic number of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from symrisk.numeric.estimate import EPS, NEGLIGIBLE, Array, Estimate
from symrisk.numeric.panels import Curve, defect, fit, gauss, node_jitter, nodes_between, resolved

Function = Callable[[Array], Estimate]

_MOST_STEPS = 2500
_MOST_KINKS = 300
_SHARED_ROUNDING = 64 * EPS
"""Rounding that builds up alike in both marches, so that their difference hides it. Up to 37 EPS has been seen."""
_SAME_POINT = 1e-12
"""Points that agree to this share are one, and no panel is narrower."""
_FAR = 1000
"""So many widths of the kernel out, the start no longer shapes the solution."""
_NEGLIGIBLE_AREA = 1e-17
"""The area of an error at a singular point, as a share of that of the function, which is below one rounding."""
_NEGLIGIBLE_TERM = 1e-20
"""The share of the largest term of an integral, below which terms are dropped."""
_JOINING_SLACK = 30
"""The gap between two panels may be this many times their errors, as a polynomial is least accurate at its ends."""
_JOINING_GAIN = 4
"""Continuity replaces an equation only if that divides the relative rounding error by more than this."""


@dataclass(frozen=True)
class VolterraEquation:
    kernel: Function
    forcing: Function
    coefficient: Function
    scale: float
    """The rough width of the kernel."""
    diffusion: float = 0.0
    initial: float = 0.0
    breaks: Sequence[float] = ()
    """The points at which the kernel, the forcing or the coefficient is not smooth."""


class VolterraSolver:
    """The solution, marched as far as it is asked for. Two marches of different orders give its error."""

    def __init__(self, equation: VolterraEquation) -> None:
        self._marches = two_marches(equation)

    def __call__(self, points: Array) -> Estimate:
        fine, coarse = (march.over(points[np.isfinite(points)]) for march in self._marches)
        found, other = fine(points), coarse(points)
        shared = fine.points <= coarse.edges[-1]
        # At one point the two may agree by chance, so the largest difference on its panel counts too.
        largest = np.where(shared, np.abs(coarse(fine.points).value - fine.values), 0).max(axis=1)
        drift = largest / np.maximum(fine.peaks, NEGLIGIBLE)
        gap = np.maximum(np.abs(found.value - other.value), drift[fine.panel_of(points)] * np.abs(found.value))
        error = found.error + 2 * gap + _SHARED_ROUNDING * np.abs(found.value)
        return Estimate(found.value, np.where(np.isinf(other.error), np.inf, error))


def two_marches(equation: VolterraEquation) -> tuple[March, March]:
    """One for the result, and one of a lower order whose difference from it gives the error.

    The second also moves the coefficient by a few roundings, to expose ill conditioning, and the forcing by its error.
    """
    return March(equation, 20, 1.0), March(equation, 17, 1 + 4 * EPS)


class March:
    """One pass from 0 to the right, with the forcing and the initial value multiplied by ``unit``.

    An absolute error of ``floor`` is accepted anywhere.
    """

    def __init__(self, equation: VolterraEquation, order: int, nudge: float) -> None:
        self._equation, self._rule, self._nudge = equation, gauss(order), nudge
        self._kinks, self._ends = _sums_of(equation.breaks), self._rule.basis(np.array([-1.0, 1.0]))
        self.curve = Curve(np.zeros(1), np.zeros((0, order)), np.zeros(0))
        self._kernel, self.unit, self.floor = self.curve, 1.0, 0.0
        self._width, self._steps = equation.scale * order / 32, 0

    def over(self, points: Array) -> Curve:
        """The curve, marched to the last of the points that is within reach."""
        end = points.max(initial=0)
        while (not self._steps or self.curve.edges[-1] < end) and self._steps < _MOST_STEPS:
            self.advance(end)
            reached = self.curve.edges[-1]
            if reached > _FAR * self._equation.scale and self._width < reached / 10:
                end = points[points <= reached + _MOST_STEPS * self._width].max(initial=0)
        return self.curve

    @property
    def exhausted(self) -> bool:
        return self._steps >= _MOST_STEPS

    def rescale(self, factor: float) -> None:
        self.unit *= factor
        self.curve = Curve(self.curve.edges, self.curve.values * factor, self.curve.errors * factor)

    def advance(self, end: float) -> None:
        """Add one panel. ``end`` is how far the march is expected to go."""
        curve, rule, scale = self.curve, self._rule, self._equation.scale
        left = curve.edges[-1]
        if left > _FAR * scale and len(curve.values) > 2 and (curve.peaks[-2:] < NEGLIGIBLE).all():
            self._append(np.finfo(float).max, np.zeros(len(rule.nodes)), NEGLIGIBLE / 100)
            return
        ahead = self._kinks[self._kinks > left * (1 + _SAME_POINT)]
        may_jump = not left or any(abs(point - left) <= _SAME_POINT * left for point in self._equation.breaks)
        self._width = min(self._width, 4 * scale) if may_jump else self._width
        while True:
            self._steps += 1
            right = ahead[0] if ahead.size and ahead[0] < left + 1.3 * self._width else left + self._width
            self._tabulate_kernel(max(right, end))
            values, noise = self._solve_panel(left, right, may_jump)
            error, width = defect(values, rule), right - left
            noise += self.floor + 2 * float(node_jitter(left, right, values))
            # At a singular point no width is small enough; there the area of the error has to be negligible.
            singular = left < scale and width <= 1e-9 * scale
            slight = singular and error * width <= _NEGLIGIBLE_AREA * scale * np.abs(values).max()
            stuck = width <= _SAME_POINT * max(left, 1e-30 * scale) or self._steps >= _MOST_STEPS or np.isnan(error)
            # On a panel far wider than the kernel no node feels the past, and any solution would do: it must join up.
            gap = 0 if may_jump else abs(self._ends[0] @ values - self._ends[1] @ curve.values[-1])
            joins = may_jump or gap <= _JOINING_SLACK * (error + curve.errors[-1] + noise) + NEGLIGIBLE
            if (joins and resolved(values, rule, noise)) or slight or stuck or np.abs(values).max() < self.floor:
                break
            self._width = width / (2 if left else 8)
        size = np.abs(values)
        self._append(right, values, error + 4 * EPS * size.max() + (0 if joins else gap))
        self._steps = _MOST_STEPS if np.isnan(error) else self._steps
        roomy = size.max() < 20 * size.min() and error < 4e-15 * size.max() + 2 * noise
        growth = 2 if roomy or width >= left / 2 else 1.15
        self._width = min(max(self._width, width) * growth, right)

    def _append(self, right: float, values: Array, error: float) -> None:
        curve = self.curve
        self.curve = Curve(
            np.append(curve.edges, right), np.vstack([curve.values, values]), np.append(curve.errors, error)
        )

    def _tabulate_kernel(self, end: float) -> None:
        if end > self._kernel.edges[-1]:
            equation = self._equation
            octaves = equation.scale * 2.0 ** np.arange(-3, max(np.log2(end / equation.scale), 3) + 3)
            edges = np.union1d([0, *octaves], [point for point in equation.breaks if 0 < point < octaves[-1]])
            floor = _NEGLIGIBLE_AREA * equation.scale * np.abs(equation.kernel(octaves[:6]).value).max()
            self._kernel = fit(equation.kernel, edges, len(self._rule.nodes), floor)

    def _solve_panel(self, left: float, right: float, may_jump: bool) -> tuple[Array, float]:
        """The values at the nodes of a new panel, and the rounding error to expect in them."""
        equation, rule, half = self._equation, self._rule, (right - left) / 2
        offsets = half * (rule.nodes + 1)
        points = left + offsets
        forcing = equation.forcing(points)
        diagonal = equation.coefficient(points).value * self._nudge + np.zeros(len(points))
        matrix = np.diag(diagonal) - self._own_weights(offsets, half)
        doubt = forcing.error if self._nudge != 1 else 0
        known = self.unit * (forcing.value + doubt) + self._history(left, offsets)
        if equation.diffusion:  # Discontinuous Galerkin, which stays stable however small the diffusion is.
            first, last = self._ends
            lift = equation.diffusion / half * first / rule.weights
            matrix += equation.diffusion / half * rule.derivative + np.outer(lift, first)
            known = known + lift * (last @ self.curve.values[-1] if left else self.unit * equation.initial)
        if not np.isfinite(matrix).all():
            return np.full(len(points), np.nan), 0.0
        doubts = self.unit * forcing.error + np.zeros(len(points))
        values, noise = _solved(matrix, known, diagonal, doubts)
        if may_jump or offsets[0] < equation.scale:
            return values, noise
        # No node is near enough to feel the past. If the equation is nearly critical, they then leave a multiple of its
        # slowly decaying solution all but free, and continuity has to fix that in the place of the first of them.
        first, last = self._ends
        matrix[0], known[0], diagonal[0], doubts[0] = first, last @ self.curve.values[-1], 1.0, 0.0
        joined, joined_noise = _solved(matrix, known, diagonal, doubts)
        better = _JOINING_GAIN * joined_noise * np.abs(values).max() < noise * np.abs(joined).max()
        return (joined, joined_noise) if better else (values, noise)

    def _own_weights(self, offsets: Array, half: float) -> Array:
        """The integrals of the kernel against the Lagrange polynomials of the new panel, up to each of its nodes."""
        kernel, rule = self._kernel, self._rule
        alive = (
            kernel.peaks * kernel.half
            > _NEGLIGIBLE_TERM * (kernel.peaks * kernel.half)[kernel.edges[:-1] < 2 * half].max()
        )
        whole = (kernel.edges[1:] <= offsets[:, None]) & alive
        used = np.flatnonzero(whole.any(axis=0))
        masses = (kernel.values * rule.weights * kernel.half[:, None])[used] * whole[:, used, None]
        lags = np.where(whole[:, used, None], kernel.points[used], 0)
        cut = kernel.panel_of(offsets)
        rest = nodes_between(kernel.edges[cut], offsets, rule)
        rest_masses = kernel.on_panels(cut[:, None], rest) * rule.weights * (offsets - kernel.edges[cut])[:, None] / 2
        lags = np.hstack([lags.reshape(len(offsets), -1), rest])
        masses = np.hstack([masses.reshape(len(offsets), -1), rest_masses])
        local = (offsets[:, None] - lags) / half - 1
        before, current = np.ones_like(local), local
        moments = [masses.sum(axis=1)]
        for _ in range(len(offsets) - 1):
            moments.append(np.einsum("ij,ij->i", masses, current))
            before, current = current, 2 * local * current - before
        return np.array(moments).T @ rule.chebyshev

    def _history(self, left: float, offsets: Array) -> Array | float:
        """The convolution over the finished panels. Small lags are never formed by subtracting large numbers."""
        if not left:
            return 0.0
        points, middle = left + offsets, np.full(len(offsets), left / 2)
        early = _product_integral(self.curve, self._kernel, points, np.zeros(len(offsets)), middle)
        return early + _product_integral(self._kernel, self.curve, points, offsets, offsets + middle)


def _solved(matrix: Array, known: Array, diagonal: Array, doubts: Array) -> tuple[Array, float]:
    """The solution, and what the rounding of the diagonal terms and the errors of the known ones may do to it."""
    inverse = np.linalg.inv(matrix)
    values = inverse @ known
    values += inverse @ (known - matrix @ values)
    return values, float((np.abs(inverse) @ (EPS * np.abs(diagonal * values) + doubts)).max())


def _product_integral(first: Curve, second: Curve, totals: Array, low: Array, high: Array) -> Array:
    """For each total, the integral of first(x) second(total - x) from low to high."""
    own = first.edges[(first.edges > low.min()) & (first.edges < high.max())]
    other = second.edges[(second.edges > (totals - high).min()) & (second.edges < (totals - low).max())]
    cuts = np.hstack([low[:, None], np.tile(own, (len(totals), 1)), totals[:, None] - other, high[:, None]])
    cuts = np.sort(np.clip(cuts, low[:, None], high[:, None]), axis=1)
    start, stop = cuts[:, :-1], cuts[:, 1:]
    centre = (start + stop) / 2
    here, there = first.panel_of(centre), second.panel_of(totals[:, None] - centre)
    bound = (stop - start) * first.peaks[here] * second.peaks[there]
    kept = ~(bound <= _NEGLIGIBLE_TERM * bound.max(axis=1, keepdims=True))
    rows = np.nonzero(kept)[0]
    points = nodes_between(start[kept], stop[kept], first.rule)
    product = first.on_panels(here[kept, None], points) * second.on_panels(
        there[kept, None], totals[rows, None] - points
    )
    return np.bincount(rows, product @ first.rule.weights * (stop - start)[kept] / 2, len(totals))


def _sums_of(breaks: Sequence[float]) -> Array:
    """Where the solution has kinks: at the breaks and at sums of them, each generation smoother than the last."""
    first = kinks = np.unique([point for point in breaks if 0 < point < np.inf])
    for _ in range(12 if first.size else 0):
        more = np.union1d(kinks, kinks[:, None] + first)
        more = more[np.diff(more, prepend=0) > _SAME_POINT * more]
        if len(more) > _MOST_KINKS:
            break
        kinks = more
    return kinks
