"""The point at which a function turns from negative to non-negative, in doubles and in balls.

Both solvers return inf{r in (low, high): f(r) >= 0} for a function that changes sign at most once, so the answer is
``low`` if f is never negative and ``high`` if it always is. They never evaluate f at an end, where it may be singular,
and they search on a logarithmic scale, so the unit of the variable does not matter.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.estimate import EPS, Array, Estimate
from symrisk.numeric.precision import INDETERMINATE

_STRIDES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40, 48, 64, 96, 128, 256, 512, 1000)
"""Binary orders of magnitude by which the search for a bracket moves away from its first point."""
_MARGINS = (1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 5e-11, 1e-9, 1e-8, 1e-7, 1e-6, 4e-6, 1e-5)
"""The relative errors that are tried for a root. Each usual tolerance has one of them just below it."""


def crossing(function: Callable[[Array, Array], Estimate], low: Array, high: Array, scale: Array) -> Estimate:
    """Solve many problems at once: ``function(points, which)`` evaluates problem ``which[i]`` at ``points[i]``.

    ``low`` is finite. ``scale`` is a rough distance from it to the root, used where ``high`` is infinite.
    """
    size, bounded = len(low), np.isfinite(high)
    first = np.where(bounded, (high - low) / 2, scale)
    ends = np.array([low, high], float)
    values = np.full((2, size), np.nan)
    failed = np.zeros(size, bool)

    def probe(points: Array, which: Array) -> None:
        found = function(points, which).spread(len(which))
        failed[which] |= np.isnan(found.value)
        side = (found.value.real >= 0).astype(int)
        ends[side, which], values[side, which] = points, found.value.real

    probe(low + first, np.arange(size))
    for stride in _STRIDES:
        step = first * 2.0**-stride
        points = np.where(np.isnan(values[0]), low + step, np.where(bounded, high - step, low + first * 2.0**stride))
        which = np.flatnonzero(np.isnan(values).any(axis=0) & ~failed & (low < points) & (points < high))
        if which.size:
            probe(points[which], which)
    bracketed = ~np.isnan(values).any(axis=0)
    before, last = np.full((2, size), np.inf)
    for _ in range(200):
        (a, b), (fa, fb) = ends, values
        width, margin = b - a, 2 * EPS * np.maximum(np.abs(a), np.abs(b))
        which = np.flatnonzero(bracketed & ~failed & (width > 2 * margin))
        if not which.size:
            break
        # Overshooting the secant a little makes both ends move.
        secant = a - fa * width / (fb - fa)
        secant += np.sign(a + b - 2 * secant) * np.maximum(0.1 * width * np.minimum(width / (b - low), 1), margin)
        middle = np.where(b - low > 4 * (a - low), low + np.sqrt(a - low) * np.sqrt(b - low), a + width / 2)
        points = np.where((a < secant) & (secant < b) & (2 * width < before), secant, middle)
        before, last = last, width
        probe(points[which], which)
    root = np.where(np.isnan(values[0]), low, np.where(np.isnan(values[1]), high, ends[1]))
    return Estimate(root, np.where(failed, np.inf, _margin(function, root, low, high, ends, bracketed)))


def _margin(
    function: Callable[[Array, Array], Estimate], root: Array, low: Array, high: Array, ends: Array, bracketed: Array
) -> Array:
    """The least of some distances from the root at which the signs on both sides stand clear of their errors."""
    error = np.full(len(root), np.inf)
    for relative in _MARGINS:
        which = np.flatnonzero(bracketed & np.isinf(error))
        if not which.size:
            break
        step = relative * np.abs(root[which])
        sides = np.concatenate([root[which] - step, root[which] + step])
        both = np.tile(which, 2)
        found = function(np.clip(sides, low[both], high[both]), both).spread(len(both))
        clear = np.repeat([-1, 1], len(which)) * found.value.real >= found.error
        error[which] = np.where(clear.reshape(2, -1).all(axis=0), step, np.inf)
    which = np.flatnonzero(~bracketed)
    if which.size:
        found = function(np.where(root == low, ends[1], ends[0])[which], which)
        error[which] = np.where(np.abs(found.value) >= found.error, 0, np.inf)
    return error


def crossing_ball(function: Callable[[acb], acb], low: arb, high: arb, scale: arb, guess: arb | None = None) -> acb:
    """The root at the working precision; indeterminate if that is too low to tell the sign of the function."""

    def at(point: arb) -> arb:
        return function(acb(point)).real

    ends: dict[bool, tuple[arb, arb]] = {}
    first = (high - low) / 2 if high.is_finite() else scale
    if guess is not None:
        for point in (guess * (1 - 1e-6), guess * (1 + 1e-6)):
            if low < point < high and not (value := at(point.mid())).contains(0):
                ends[value > 0] = point.mid(), value
    for stride in (0, *_STRIDES):
        if len(ends) == 2:
            return _narrow(at, low, *ends[False], *ends[True])
        factor = arb(2) ** -stride * (1 - arb(1) / 1021)  # The odd factor keeps clear of round roots.
        rising = high - first * factor if high.is_finite() else low + first / factor
        point = (low + first * factor if True in ends else rising).mid()
        if not low < point < high:
            break
        value = at(point)
        if not (value < 0 or value >= 0):
            return INDETERMINATE
        ends[value >= 0] = point, value
    if len(ends) == 2:
        return _narrow(at, low, *ends[False], *ends[True])
    return acb(low if True in ends else high)


def _narrow(at: Callable[[arb], arb], low: arb, a: arb, fa: arb, b: arb, fb: arb) -> acb:
    """Shrink the bracket by secant steps through the last two points, or by bisection when those stall."""
    unit = arb(2) ** (6 - ctx.prec)
    (p, fp), (q, fq) = (a, fa), (b, fb)
    steps = [b - a] * 2
    for _ in range(4 * ctx.prec):
        margin = (abs(a) + abs(b)) * unit
        if b - a < 4 * margin:
            break
        step = (fq.mid() * (q - p) / (fp.mid() - fq.mid())).mid()
        if abs(step) < margin:
            step = margin if fq < 0 else -margin
        point = (q + step).mid()
        if not (a < point < b and 2 * abs(step) < steps[0]):
            wide = b - low > 4 * (a - low)
            point = (low + ((a - low) * (b - low)).sqrt() if wide else (a + b) / 2).mid()
        steps = [steps[1], abs(point - q)]
        value = at(point)
        if value < 0:
            a, fa = point, value
        elif value >= 0:
            b, fb = point, value
        elif value.is_finite():
            return _enclose(at, point, abs(value * (b - a) / (fb - fa)).upper() + margin, a, b)
        else:
            return INDETERMINATE
        (p, fp), (q, fq) = (q, fq), (point, value)
    return acb(a.union(b))


def _enclose(at: Callable[[arb], arb], point: arb, radius: arb, a: arb, b: arb) -> acb:
    """A ball about a point where the function cannot be told from zero, checked by the signs at its ends."""
    for growth in (4, 2**8, 2**16, 2**32):
        left, right = (point - growth * radius).mid(), (point + growth * radius).mid()
        if (left <= a or at(left) < 0) and (right >= b or at(right) > 0):
            return acb(left.union(right))
    return acb(a.union(b))
