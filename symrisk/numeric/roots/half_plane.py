"""All the roots of an analytic function in the right half-plane, when their number is known.

The function is to be roughly a polynomial in ``coordinate(r)`` times a factor without zeros. Aberth's iteration in
that coordinate moves all the roots at once, and keeps them apart. A result stands only if small discs about the roots
are disjoint and lie in the half-plane, as the known count then shows that none is missing.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.estimate import EPS, Array, Estimate

Function = Callable[[Array, Array], Estimate]
"""Takes flat points, and the number of the problem that each belongs to."""

_TURNS = (1.3 + 0.4j, 0.8 - 0.5j, 2.0 + 0.1j)
"""Factors that move the seeds for a new attempt. They break the symmetry that can trap a conjugate pair."""
_LONGEST_STEP = 0.9
"""The share of the way to the imaginary axis that one step may go."""
_SEPARATION = 8
"""A disc of n Newton steps holds a root of a polynomial of degree n. The discs are taken this much larger."""


class RootEquation(NamedTuple):
    function: Function
    slope: Function
    coordinate: Function
    coordinate_slope: Function


def half_plane_roots(equation: RootEquation, seeds: Array, known: Array, start: Array) -> Estimate:
    """Solve one problem a row. The roots of each are ordered by real part, then by imaginary part.

    ``seeds`` are rough values of the coordinate at the wanted roots, ``known`` are the other roots, and ``start`` is
    a point from which Newton's method can invert the coordinate. A problem that is not solved has infinite errors.
    """
    rows = np.arange(len(seeds))
    fixed = _on_rows(equation.coordinate, known + 0j, rows).value
    roots, errors = _iterate(equation, _preimages(equation, seeds, start), fixed)
    for turn in _TURNS:
        (failed,) = np.nonzero(~_separated(roots, errors, known))
        if not failed.size:
            break
        again = _iterate(equation, _preimages(equation, seeds * turn, start), fixed, failed)
        better = failed[_separated(*again, known)[failed]]
        roots[better], errors[better] = again.value[better], again.error[better]
    errors[~_separated(roots, errors, known)] = np.inf
    order = _order(roots, errors)
    return Estimate(np.take_along_axis(roots, order, 1), np.take_along_axis(errors, order, 1))


def _on_rows(function: Function, points: Array, rows: Array) -> Estimate:
    found = function(points.ravel(), np.repeat(rows, points.shape[1]))
    return Estimate(*(part.reshape(points.shape) for part in found))


def _stepped(points: Array, step: Array) -> Array:
    """The points less the step, which is cut short where it would leave the half-plane."""
    step = np.where(np.isfinite(step), step, 0)
    return points - step * np.where(step.real > _LONGEST_STEP * points.real, _LONGEST_STEP * points.real / step.real, 1)


def _preimages(equation: RootEquation, values: Array, start: Array) -> Array:
    points, rows = np.broadcast_to(start[:, None] + 0j, values.shape), np.arange(len(values))
    for _ in range(40):
        coordinate, slope = (_on_rows(part, points, rows).value for part in equation[2:])
        step = (coordinate - values) / slope
        points = _stepped(points, step)
        if not np.any(np.abs(step) > 1e-3 * np.abs(points)):
            break
    return points


def _iterate(equation: RootEquation, points: Array, fixed: Array, rows: Array | None = None) -> Estimate:
    points, errors, count = points.copy(), np.full(points.shape, np.inf), points.shape[1]
    rows = np.arange(len(points)) if rows is None else rows
    for _ in range(60 + 10 * count):
        value, slope, coordinate, stretch = (_on_rows(part, points[rows], rows) for part in equation)
        gaps = coordinate.value[:, :, None] - np.concatenate([coordinate.value, fixed[rows]], axis=1)[:, None, :]
        gaps[:, np.arange(count), np.arange(count)] = np.inf
        newton = value.value / slope.value
        noise = value.error / np.abs(slope.value) + EPS * np.abs(points[rows])
        step = newton / (1 - newton * stretch.value * (1 / gaps).sum(axis=2))
        settled = (np.abs(newton) <= 2 * noise).all(axis=1)
        errors[rows[settled]] = 1.5 * (np.abs(newton) + noise)[settled]
        rows, step = rows[~settled], step[~settled]
        if not rows.size:
            break
        points[rows] = _stepped(points[rows], step)
    return Estimate(points, errors)


def _separated(roots: Array, errors: Array, known: Array) -> Array:
    count = roots.shape[1]
    gaps = np.abs(roots[:, :, None] - np.concatenate([roots, known], axis=1)[:, None, :])
    gaps[:, np.arange(count), np.arange(count)] = np.inf
    return (np.minimum(gaps.min(axis=2), roots.real) > _SEPARATION * count * errors).all(axis=1)


def _order(roots: Array, errors: Array) -> Array:
    """Real parts that cannot be told apart, as those of a conjugate pair, count as equal."""
    first = np.argsort(roots.real, axis=1)
    roots, errors = (np.take_along_axis(part, first, 1) for part in (roots, np.where(np.isinf(errors), 0, errors)))
    apart = np.diff(roots.real, axis=1) > errors[:, 1:] + errors[:, :-1]
    runs = np.concatenate([np.zeros((len(roots), 1), int), np.cumsum(apart, axis=1)], axis=1)
    return np.take_along_axis(first, np.lexsort((roots.imag, runs), axis=1), 1)


def half_plane_balls(equation: list[Callable[[acb], acb]], guesses: list[acb], known: list[acb]) -> list[acb] | None:
    """The roots at the working precision, unordered; None if it cannot separate them.

    ``equation`` holds the four functions of :class:`RootEquation`.
    """
    function, slope, coordinate, stretch = equation
    points, fixed, unit = list(guesses), [coordinate(root).mid() for root in known], arb(2) ** -ctx.prec
    for _ in range(100 + ctx.prec * len(points) // 2):
        steps = [function(point) / slope(point) for point in points]
        if not all(step.is_finite() for step in steps):
            return None
        if all(abs(step.mid()) < 2 * (step.rad() + unit * abs(p)) for step, p in zip(steps, points, strict=True)):
            radii = [arb(0, 2 * abs(step).upper()) for step in steps]
            roots = [point + acb(radius, radius) for point, radius in zip(points, radii, strict=True)]
            clear = all(not a.overlaps(b) for k, a in enumerate(roots) for b in roots[:k] + known)
            return roots if clear and all(root.real > 0 for root in roots) else None
        images = [coordinate(point).mid() for point in points]
        for k, (point, newton) in enumerate(zip(points, steps, strict=True)):
            push = sum((1 / (images[k] - other) for other in images[:k] + images[k + 1 :] + fixed), acb(0))
            step = (newton.mid() / (1 - newton.mid() * stretch(point) * push)).mid()
            points[k] = (
                point - step * (_LONGEST_STEP * point.real / step.real if step.real > _LONGEST_STEP * point.real else 1)
            ).mid()
    return None
