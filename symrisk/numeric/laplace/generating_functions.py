"""Inversion of the transform of a function of time that is at least 0, on lines that keep small values accurate."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.estimate import EPS, TINY, UNKNOWN, Array, Estimate, in_quadrature
from symrisk.numeric.laplace.bromwich import invert
from symrisk.numeric.laplace.saddle import search_saddle
from symrisk.numeric.precision import INDETERMINATE, widened

Transform = Callable[[Array], Estimate]

MOST_STEPS = 2**16
_DAMPING = 40.0
"""The next period of a lattice leaks in with the factor exp(-_DAMPING), which is below one rounding."""
_TRIAL_LINES = 2.0 ** np.arange(1, 10.5, 0.25)
"""Values of s times the time. Beyond them the transform underflows, and they are close enough to need no refinement."""


def saddle(transform: Transform, time: float) -> float:
    """Roughly the real s >= 0 at which the bound s F(s) exp(s time) is least."""

    def log_transform(points: Array) -> Array:
        values = np.abs(transform(points + 0j).value)
        return np.where(values > 1e-300, np.log(values), np.inf)

    found = search_saddle(log_transform, lambda s, log_values: np.log(s) + log_values + s * time, _TRIAL_LINES / time)
    return float(found.tilts[found.best] - found.tilts[0])


def invert_in_time(transform: Transform, times: Array, peaks: Sequence[float], tolerance: float) -> Estimate:
    """The function at positive times. ``peaks`` are as for :func:`invert`."""
    found = UNKNOWN.spread(len(times))
    octaves = np.where(times > 0, np.ceil(np.log2(times)), np.nan)
    for octave in np.unique(octaves[np.isfinite(octaves)]):
        (chosen,) = np.nonzero(octaves == octave)
        shift = 0.0
        while chosen.size:
            last = chosen[np.argmax(times[chosen])] if shift else None
            found = found.improved_by(chosen, invert(transform, times[chosen], shift, tolerance, peaks))
            chosen = chosen[~found.take(chosen).within(5 * tolerance) & (chosen != last)]
            if not chosen.size or not (shift := saddle(transform, times[chosen].max())):
                break
    return found


def invert_on_lattice(transform: Transform, steps: Array, tolerance: float) -> Estimate:
    """The terms a_n, between 0 and 1, of the sum of a_n exp(-n s), by the trapezoid rule over one period."""
    found = UNKNOWN.spread(len(steps))
    (waiting,) = np.nonzero((steps >= 0) & (steps < MOST_STEPS))
    while waiting.size:
        top = int(steps[waiting].max())
        size = 2 ** math.ceil(math.log2(8 * (top + 1)))
        for tilted in (False, True):
            shift = _DAMPING / size + (saddle(transform, top + 0.5) if tilted else 0)
            found = found.improved_by(waiting, _trapezoid(transform, steps[waiting].astype(int), shift, size))
            if found.take(waiting).within(tolerance)[steps[waiting] == top].all():
                break
        waiting = waiting[~found.take(waiting).within(tolerance) & (steps[waiting] < top)]
    return found


def _trapezoid(transform: Transform, steps: Array, shift: float, size: int) -> Estimate:
    values, errors = transform(shift + 2j * np.pi * np.arange(size // 2 + 1) / size).spread(size // 2 + 1)
    # The roundings of equally spaced points are not quite independent, so the errors count twice.
    noise = 2 * (2 * in_quadrature(errors) + 4 * EPS * np.abs(values).sum()) / size
    growth = np.exp(shift * steps)
    terms = np.fft.irfft(values, size)[steps] * growth
    return Estimate(terms, noise * growth + EPS * shift * steps * np.abs(terms) + 2 * math.exp(-shift * size) + TINY)


def lattice_ball(transform: Callable[[acb], acb], step: int) -> acb:
    """One term, to about two thirds of the working precision."""
    if step >= MOST_STEPS:
        return INDETERMINATE
    half = 2 * step + 2
    shift = (arb(0.7 * ctx.prec) * arb.const_log2() / (2 * half)).mid()
    total = arb(0)
    for k in range(half + 1):
        point = acb(shift, arb.pi() * k / half)
        total += (transform(point) * (point * step).exp()).real * (1 if k in (0, half) else 2)
    return widened(acb(total / (2 * half)), 2 * (-2 * half * shift).exp())
