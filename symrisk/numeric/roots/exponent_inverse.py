"""The inverse of a Laplace exponent at complex levels.

The function is convex and increasing right of ``low`` on the real axis, and grows like a power between 1 and 2. Each
level whose real part exceeds its value at ``low`` is then taken exactly once in the half-plane right of ``low``.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.estimate import EPS, Array, Estimate
from symrisk.numeric.precision import INDETERMINATE, widened

Function = Callable[[Array], Estimate]


def complex_root(rough: Function, exact: Function, levels: Array, low: float, base: float, scale: float) -> Estimate:
    """The roots. ``base`` is the value at ``low``; ``rough`` is the function, where that is quicker than ``exact``."""
    upper, back = np.unique(levels.real + 1j * np.abs(levels.imag), return_inverse=True)

    def shifted(points: Array) -> Estimate:
        value, error = rough(low + points)
        return Estimate(value - base, error)

    targets = np.where(upper.real > base, upper - base, np.nan)
    roots, slopes, settled = _iterated(shifted, targets, *_first_guesses(shifted, targets, scale))
    if (lost := np.flatnonzero(~settled & ~np.isnan(targets))).size:
        roots[lost], slopes[lost], settled[lost] = _continued(shifted, targets[lost], scale)
    roots, error = low + roots, np.full(len(roots), np.inf)
    found = exact(roots[settled])
    step = (found.value - upper[settled]) / slopes[settled]
    roots[settled] -= step
    error[settled] = found.error / np.abs(slopes[settled]) + np.abs(step) / 8 + EPS * np.abs(roots[settled])
    roots = np.where(levels.imag < 0, roots[back].conj(), roots[back])
    return Estimate(roots if np.iscomplexobj(levels) else roots.real, error[back])


def _first_guesses(function: Function, targets: Array, scale: float) -> tuple[Array, Array]:
    """Roots and local powers. Along a vertical line they are interpolated between those of a few of its points."""
    start, power = scale * (targets / np.abs(targets)) ** 0.6, np.full(len(targets), 1.5 + 0j)
    if len(targets) < 64 or np.ptp(targets.real) != 0:
        return start, power
    few = np.unique(np.geomspace(1, len(targets), 16).round().astype(int) - 1)
    roots, slopes, settled = _iterated(function, targets[few], start[few], power[few])
    if not settled.all():
        return start, power
    place = np.log(np.abs(targets))
    ratios = np.exp(np.interp(place, place[few], np.log(roots / targets[few])))
    return ratios * targets, np.interp(place, place[few], slopes * roots / targets[few])


def _iterated(
    function: Function, targets: Array, start: Array, powers: Array | float = 1.5
) -> tuple[Array, Array, Array]:
    """The secant method on logarithms, with its steps cut back until they stay in the half-plane and make progress."""
    points, power = start.copy(), np.zeros(len(start), complex) + powers
    gap, noise = np.full(len(start), np.inf + 0j), np.zeros(len(start))
    stride, trial, which = (
        np.ones(len(start)),
        np.where(start.real > 0, start, np.abs(start)),
        np.flatnonzero(~np.isnan(targets)),
    )
    for _ in range(40):
        if not which.size:
            break
        found = function(trial[which])
        new, moved = np.log(found.value / targets[which]), np.log(trial[which] / points[which])
        telling = (np.abs(moved) > 1e-7) & (np.abs(new - gap[which]) > 100 * noise[which]) & np.isfinite(new)
        power[which] = np.where(telling, (new - gap[which]) / moved, power[which])
        better = np.abs(new) < np.abs(gap[which])
        kept = which[better]
        points[kept], gap[kept], noise[kept] = trial[kept], new[better], (found.error / np.abs(found.value))[better]
        stride[which] = np.where(better, 1, stride[which] / 2)
        which = which[np.abs(gap[which]) > 2 * noise[which] + 16 * EPS]
        trial = points * np.exp(-stride * gap / power)
        trial = np.where(trial.real > 0, trial, points.real / 4 + 1j * trial.imag)
    return points, power * targets / points, np.abs(gap) <= 100 * noise + 1e-12


def _continued(function: Function, targets: Array, scale: float) -> tuple[Array, Array, Array]:
    """Follow the roots in from the right, where the function does not oscillate."""
    points, shift = np.full(len(targets), scale + 0j), 2 * np.abs(targets)
    while (shift > targets.real / 2).any():
        points, shift = np.nan_to_num(_iterated(function, targets + shift, points)[0], nan=scale), shift / 2
    return _iterated(function, targets, points)


def polished(function: Callable[[acb], acb], level: acb, guess: complex) -> acb:
    """The root near a guess in doubles, at the working precision."""
    before, point = acb(guess * (1 + 1e-9)).mid(), acb(guess)
    earlier, slope = function(before) - level, INDETERMINATE
    for _ in range(30):
        gap = function(point) - level
        if abs(gap - earlier).lower() > 2**20 * (gap.rad() + earlier.rad()):
            slope = ((gap - earlier) / (point - before)).mid()
        step = gap / slope
        if not step.is_finite():
            break
        if abs(step.mid()) <= step.rad() + abs(point) * arb(2) ** (2 - ctx.prec):
            return widened(point, 2 * abs(step))
        before, earlier, point = point, gap, (point - step).mid()
    return INDETERMINATE
