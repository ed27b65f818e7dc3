"""Inverse Laplace transforms along a vertical line, which needs the transform only where it converges.

``abscissa`` is a point right of which the transform is analytic. The error is small relative to exp(abscissa t), so
putting it at the rightmost singularity keeps the relative accuracy of an exponentially small tail.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.estimate import EPS, TINY, UNKNOWN, Array, Estimate
from symrisk.numeric.precision import INDETERMINATE, widened

_PERIOD = 8
"""The period of the Fourier series, over the top of the octave of times that it serves."""
_DAMPING = 38.0
"""The next period leaks in with the factor exp(-_DAMPING)."""
_PROBES = np.array([2.0, 6.0, 16.0])
_FIRST, _MOST = 512, 2**15
_STENCIL = np.arange(-6, 8)
_BARYCENTRIC = np.array([(-1.0) ** k * math.comb(13, k) for k in range(14)])


def invert(
    transform: Callable[[Array], Estimate],
    times: Array,
    abscissa: float,
    tolerance: float,
    reach: float | Callable[[float], float] = 0.0,
) -> Estimate:
    """A real function at positive times, by a smoothly truncated Fourier series.

    One series serves a whole octave of times. Its length is doubled while that helps, which it does near a kink.
    It starts long enough to take in the frequency ``reach``, as a ripple beyond a gap in the spectrum goes unnoticed.
    That may be a function of the time.
    """
    value, error = np.full(len(times), np.nan), np.full(len(times), np.inf)
    octaves = np.where((times > 1e-290) & (times < 1e290), np.ceil(np.log2(times)), np.nan)
    for octave in np.unique(octaves[~np.isnan(octaves)]):
        chosen = np.flatnonzero(octaves == octave)
        highest = reach(times[chosen].min()) if callable(reach) else reach
        value[chosen], error[chosen] = _on_octave(transform, times[chosen], 2.0**octave, abscissa, tolerance, highest)
    return Estimate(value, error)


def _on_octave(
    transform: Callable[[Array], Estimate], times: Array, top: float, abscissa: float, tolerance: float, reach: float
) -> Estimate:
    period = _PERIOD * top
    # For a monotone f, f(t) <= s F(s) exp(s t) at any s > 0, which bounds what leaks in from the next period.
    probed = np.abs(transform(abscissa + _PROBES / period + 0j).value)
    leak = np.fmin.reduce(probed * _PROBES / period * np.exp(_PROBES * (1 + 1 / _PERIOD) - _DAMPING))
    growth = np.exp(_DAMPING * times / period) * 2 / period
    terms, errors = np.zeros(0, complex), np.zeros(0)
    count = _FIRST * 2 ** math.ceil(math.log2(max(reach * period / np.pi / _FIRST, 1)))
    if count > _MOST:
        return UNKNOWN
    while True:
        steps = np.arange(len(terms), count)
        found = transform(abscissa + (_DAMPING + 2j * np.pi * steps) / period).spread(len(steps))
        terms, errors = np.append(terms, found.value), np.append(errors, found.error)
        full, *shorter = _partial_sums(terms, times / period) * growth
        noise = (np.linalg.norm(errors) + 2 * EPS * np.abs(terms).sum()) * growth + leak
        truncation = 4 * np.abs(np.array(shorter) - full).max(axis=0)
        if count >= _MOST or not np.any(truncation > tolerance * np.abs(full) + 8 * noise):
            break
        count *= 2
    tilt = np.exp(abscissa * times / 2)  # In two halves, as the product may be in range when the factor is not.
    error = (noise + truncation + EPS * np.abs(abscissa * times * full)) * tilt * tilt + TINY
    return Estimate(full * tilt * tilt, error)


def _partial_sums(terms: Array, phases: Array) -> Array:
    """The series at ``phases`` of its period, faded out over all of the terms and over two shorter stretches."""
    from scipy.special import erfc

    count, size = len(terms), 16 * len(terms)
    faded = terms * erfc(12 * (np.arange(count) / (count * np.array([[1], [0.84], [0.72]])) - 0.5)) / 2
    grid = np.fft.irfft(faded, size) * (size / 2)
    cells = np.floor(phases * size).astype(int)
    gaps = (phases * size - cells)[:, None] - _STENCIL
    weights = _BARYCENTRIC / np.where(gaps == 0, 1e-100, gaps)
    return np.einsum("ijk,jk->ij", grid[:, cells[:, None] + _STENCIL], weights) / weights.sum(axis=1)


def invert_ball(
    transform: Callable[[acb], acb], time: arb, abscissa: arb, *, real: bool = True, reach: float = 0.0
) -> acb:
    """The function at a positive time, to about two thirds of the working precision.

    The trapezoid rule gives an alternating series, whose tail is summed by the acceleration of Cohen, Rodriguez
    Villegas and Zagier (2000). The part summed directly is doubled until two results agree.
    """
    damping = arb(2 * ctx.prec // 3) * arb.const_log2()
    abscissa, tail = abscissa.mid(), math.ceil(ctx.prec / 2.54)
    terms: list[acb] = []

    def term(k: int) -> acb:
        point = acb(abscissa + damping / (2 * time), arb.pi() * k / time)
        found = transform(point)
        return acb(found.real) if real else (found + transform(point.conjugate())) / 2

    def partial_sum(direct: int) -> acb:
        terms.extend(term(k) for k in range(len(terms), direct + tail))
        head = sum((-terms[k] if k % 2 else terms[k] for k in range(1, direct)), terms[0] / 2)
        return (head + _alternating_sum(terms[direct:])) * (damping / 2).exp() / time

    probe = abs(transform(acb(abscissa + 1 / time)))
    leak = probe / time * (3 - damping).exp()
    least = math.ceil(reach * float(time) / math.pi) if reach else 0
    previous, direct, changes = partial_sum(least + 24), least + 64, [arb("inf")]
    while True:
        current = partial_sum(direct)
        if not current.is_finite():
            return INDETERMINATE
        changes.append(abs((current - previous).mid()))
        hopeless = direct >= 1024 and not changes[-1] * 2**20 < changes[-2]
        if changes[-1] <= leak.upper() + current.rad() or hopeless or direct >= 8192:
            return widened(current, 4 * changes[-1] + leak) * (abscissa * time).exp()
        previous, direct = current, 2 * direct


def _alternating_sum(terms: list[acb]) -> acb:
    """terms[0] - terms[1] + ..., continued for ever, with weights that are exact integers."""
    n = len(terms)
    before, scale = 3, 1
    for _ in range(n):
        before, scale = scale, 6 * scale - before
    step, weight, total = -1, -scale, acb(0)
    for k, term in enumerate(terms):
        weight = step - weight
        total += term * weight
        step = step * 2 * (k + n) * (k - n) // ((2 * k + 1) * (k + 1))
    return total / scale
