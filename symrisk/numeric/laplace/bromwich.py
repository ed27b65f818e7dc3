"""Inverse Laplace transforms along a vertical line, which needs the transform only where it converges.

``abscissa`` is a point right of which the transform is analytic. The error is small relative to exp(abscissa t), so
putting it at the rightmost singularity keeps the relative accuracy of an exponentially small tail.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.estimate import EPS, TINY, Array, Estimate, in_quadrature
from symrisk.numeric.laplace.spectral_peaks import half_width, oscillation, oscillation_ball
from symrisk.numeric.laplace.truncation import LENGTHS, SAFETY, fading
from symrisk.numeric.precision import INDETERMINATE, widened

_PERIOD = 8
"""The period of the Fourier series, over the top of the octave of times that it serves."""
_DAMPING = 38.0
"""The next period leaks in with the factor exp(-_DAMPING)."""
_PROBES = np.array([2.0, 6.0, 16.0])
"""Real points, times the period, at which the transform bounds that leak."""
_NOISE_MARGIN = 8
"""A difference between series that is less than this many times the noise may be noise, which more terms only raise."""
_WITH_HARMONICS = 3
"""The size of an oscillation that is left out, over the amplitude of its fundamental."""
_BITS_PER_TERM = 2.54
"""What each term of an accelerated alternating series gains: log2(3 + sqrt(8))."""
_FIRST, _MOST = 512, 2**15
"""The terms of a series, at first and at most."""
_MOST_FOR_PEAKS = 2**18
"""The terms of a series that has to take in a spectral peak."""
_SLOW_CONVERGENCE = 10
"""A series converges only like a power if half of its terms are off by less than this many times its estimate."""
_MOST_BALL_TERMS = 8192
_STENCIL = np.arange(-6, 8)
_BARYCENTRIC = np.array([(-1.0) ** k * math.comb(13, k) for k in range(14)])
"""The points and weights that interpolate the series from a grid that is 16 times finer than its terms need."""


def invert(
    transform: Callable[[Array], Estimate],
    times: Array,
    abscissa: float,
    tolerance: float,
    peaks: Sequence[float] = (),
) -> Estimate:
    """A real function at positive times, by a smoothly truncated Fourier series.

    One series serves a whole octave of times. Its length is doubled while that helps, which it does near a kink.
    ``peaks`` are frequencies at which the transform may come back after a gap (see ``spectral_peaks``). The series
    takes in those that count, or else they are part of its error.
    """
    value, error = np.full(len(times), np.nan), np.full(len(times), np.inf)
    octaves = np.where((times > 1e-290) & (times < 1e290), np.ceil(np.log2(times)), np.nan)
    for octave in np.unique(octaves[~np.isnan(octaves)]):
        chosen = np.flatnonzero(octaves == octave)
        value[chosen], error[chosen] = _on_octave(transform, times[chosen], 2.0**octave, abscissa, tolerance, peaks)
    return Estimate(value, error)


def _on_octave(
    transform: Callable[[Array], Estimate],
    times: Array,
    top: float,
    abscissa: float,
    tolerance: float,
    peaks: Sequence[float],
) -> Estimate:
    period = _PERIOD * top
    # For a monotone f, f(t) <= s F(s) exp(s t) at any s > 0, which bounds what leaks in from the next period.
    probed = np.abs(transform(abscissa + _PROBES / period + 0j).value)
    leak = np.fmin.reduce(probed * _PROBES / period * np.exp(_PROBES * (1 + 1 / _PERIOD) - _DAMPING))
    growth = np.exp(_DAMPING * times / period) * 2 / period
    terms, errors = np.zeros(0, complex), np.zeros(0)
    count, most, left_out = _FIRST, _MOST, np.zeros(len(times))
    waiting, halved = _distinct(peaks, top), None
    while True:
        steps = np.arange(len(terms), count)
        found = transform(abscissa + (_DAMPING + 2j * np.pi * steps) / period).spread(len(steps))
        terms, errors = np.append(terms, found.value), np.append(errors, found.error)
        full, *shorter = _partial_sums(terms, times / period) * growth
        noise = (in_quadrature(errors) + 2 * EPS * np.abs(terms).sum()) * growth + leak
        truncation = SAFETY * np.abs(np.array(shorter) - full).max(axis=0)
        allowed = tolerance * np.abs(full) + _NOISE_MARGIN * noise
        if count < most and np.any(truncation > allowed):
            count, halved = 2 * count, full
            continue
        while waiting and count == len(terms) and np.isfinite(full).any():
            # The shorter series differ from the full one, and so notice a peak, up to half the terms.
            needed = 2 ** math.ceil(math.log2((frequency := waiting.pop(0)) * period / np.pi))
            if needed <= count:
                continue
            amplitude = oscillation(transform, frequency, times, top, abscissa)
            if amplitude is None or (np.any(amplitude > allowed / 4) and needed <= _MOST_FOR_PEAKS // 4):
                count, most, halved = needed, min(max(most, 16 * needed), _MOST_FOR_PEAKS), None
            else:
                left_out += _WITH_HARMONICS * amplitude
        if count == len(terms):
            break
    if halved is not None:
        truncation = np.where(truncation > noise, _beside_kink(truncation, np.abs(full - halved)), truncation)
    tilt = np.exp(abscissa * times / 2)  # In two halves, as the product may be in range when the factor is not.
    error = (noise + truncation + left_out + EPS * np.abs(abscissa * times * full)) * tilt * tilt + TINY
    return Estimate(full * tilt * tilt, error)


def _beside_kink(truncation: Array, change: Array) -> Array:
    """The estimate of the truncation error, raised where the ``change`` since half of the terms belies it.

    Right beside a kink the sum turns round as terms are added, so series of nearly one length agree too well. On the
    kink itself the change is about 0.7 of the estimate, so only the excess counts. The factor 6 is empirical.
    """
    raised = np.clip(6 * (change - 0.7 * truncation), truncation, 6 * truncation)
    return np.where(change < _SLOW_CONVERGENCE * truncation, raised, truncation)


def _distinct(peaks: Sequence[float], time: float) -> list[float]:
    """The frequencies in order, without those that lie well inside the band of a lower one."""
    kept: list[float] = []
    for cycles in sorted(frequency * time / (2 * np.pi) for frequency in peaks):
        if not kept or cycles > kept[-1] + half_width(kept[-1]) / 4:
            kept.append(cycles)
    return [2 * np.pi * cycles / time for cycles in kept]


def _partial_sums(terms: Array, phases: Array) -> Array:
    """The series at ``phases`` of its period, faded out over all of the terms and over two shorter stretches."""
    count, size = len(terms), 16 * len(terms)
    faded = terms * fading(count, LENGTHS)
    grid = np.fft.irfft(faded, size) * (size / 2)
    cells = np.floor(phases * size).astype(int)
    gaps = (phases * size - cells)[:, None] - _STENCIL
    weights = _BARYCENTRIC / np.where(gaps == 0, EPS**2, gaps)
    return np.einsum("ijk,jk->ij", grid[:, cells[:, None] + _STENCIL], weights) / weights.sum(axis=1)


def invert_ball(
    transform: Callable[[acb], acb], time: arb, abscissa: arb, *, real: bool = True, peaks: Sequence[float] = ()
) -> acb:
    """The function at a positive time, to about two thirds of the working precision.

    The trapezoid rule gives an alternating series, whose tail is summed by the acceleration of Cohen, Rodriguez
    Villegas and Zagier (2000). The part summed directly is doubled until two results agree, and takes in
    those of the ``peaks`` that count.
    """
    damping = arb(2 * ctx.prec // 3) * arb.const_log2()
    abscissa, tail = abscissa.mid(), math.ceil(ctx.prec / _BITS_PER_TERM)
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
    least, left_out = 0, arb(0)
    for frequency in _distinct(peaks, float(time)):
        cycles = frequency * float(time) / (2 * math.pi)
        amplitude = oscillation_ball(transform, frequency, time, abscissa)
        if amplitude is None or (amplitude > leak and 2 * cycles < _MOST_BALL_TERMS):
            least = math.ceil(2 * (cycles + min(half_width(cycles), cycles / 2)))
        else:
            left_out += _WITH_HARMONICS * amplitude
    previous, direct, changes = partial_sum(least + 24), 2 * least + 64, [arb("inf")]
    while True:
        current = partial_sum(direct)
        if not current.is_finite():
            return INDETERMINATE
        changes.append(abs((current - previous).mid()))
        hopeless = direct >= 1024 + 4 * least and not changes[-1] * 2**20 < changes[-2]
        if changes[-1] <= leak.upper() + current.rad() or hopeless or direct >= _MOST_BALL_TERMS + 4 * least:
            return widened(current, 4 * changes[-1] + leak + left_out) * (abscissa * time).exp()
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
