"""Peaks of a Laplace transform that lie beyond a gap in its spectrum, and the oscillations that they stand for.

Amounts or waits of nearly one size make a function oscillate long after its start. Its transform then dies out along
the line of inversion and comes back at the frequency of the oscillation. A series that stops in the gap seems to have
converged, so the peaks are looked for beforehand, and what each adds is measured on a band of frequencies around it.

The search is not made on the whole transform, where a peak is narrow, but on a *carrier*: a part of it, such as the
transform of one amount, whose real part falls and comes back broadly.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from symrisk.memo import cached
from symrisk.numeric.estimate import EPS, Array, Estimate, in_quadrature

Carrier = Callable[[Array], Estimate]
"""From frequencies to complex values."""

MOST_CYCLES = 2**30
"""An oscillation with more cycles than this before the time in question is not looked for."""
_STEPS_PER_OCTAVE = 8
_STEPS_PER_HARMONIC = 16
_MOST_RECORDS = 8
"""Of the peaks that are higher than all before them."""
_LEAST_RETURN = 0.3
"""The share of its fall that a carrier must make good. A smaller peak has died out before a series could miss it."""
_MOST_HALF_WIDTH = 4000
"""Of a band, in cycles."""
_EDGE_WIDTH = 3.0
"""The standard deviation, in cycles, of the edges of a band in doubles. It keeps out all but 1e-19 of the start."""
_BAND_DAMPING = 4.0
"""The line of a band lies this far right of the abscissa, times the time. Only a size is wanted, so little will do."""


class Peaks(NamedTuple):
    frequencies: Array
    tops: Array
    """The carrier at each."""
    rises: Array
    """How far its real part has risen from its lowest value so far."""
    depths: Array
    """How far that lowest value lies below the first."""


def peaks_on(carrier: Carrier, frequencies: Array, sampled: Estimate | None = None, *, records: bool = False) -> Peaks:
    """The local maxima of the real part of a carrier on a grid, at which it may have been ``sampled`` already.

    With ``records``, only those are located closely that may rise further than all before them.
    """
    values, errors = (carrier(frequencies) if sampled is None else sampled).spread(len(frequencies))
    heights = np.where(np.isfinite(errors), values.real, np.nan)
    before, here, after = heights[:-2], heights[1:-1], heights[2:]
    (places,) = np.nonzero((here > before) & (here >= after) & (2 * here - before - after > 8 * errors[1:-1]))
    if not places.size:
        return Peaks(*np.zeros((4, 0)))
    centres, tops = frequencies[places + 1].astype(float), values[places + 1].astype(complex)
    steps, lowest = (frequencies[places + 2] - frequencies[places]) / 2, np.fmin.accumulate(heights)[places]
    rises = tops.real - lowest
    headroom = (2 * here - before - after)[places] / 4  # Twice what the top of a parabola can add.
    close = rises + headroom >= (np.maximum.accumulate(rises) if records else -np.inf)
    centres[close], tops[close] = _sharpened(carrier, centres[close], steps[close])
    return Peaks(centres, tops, tops.real - lowest, heights[np.isfinite(heights)][0] - lowest)


def _sharpened(carrier: Carrier, centres: Array, steps: Array) -> tuple[Array, Array]:
    """Move each centre to the top of the parabola through three points, on ever shorter steps."""
    for step in (steps / 2, steps / 16):
        points = np.concatenate([centres - step, centres, centres + step])
        before, here, after = carrier(points).spread(len(points)).value.reshape(3, -1)
        slope, bend = (after - before) / 2, after + before - 2 * here
        offset = np.clip(np.where(bend.real < 0, -slope.real / bend.real, 0), -2, 2)
        centres, tops = centres + offset * step, here + offset * (slope + offset * bend / 2)
    return centres, tops


def search_grid(times: Array) -> Array:
    """Frequencies from one cycle in the longest time to the most in the shortest. Times of one octave share them."""
    shortest, longest = np.ceil(np.log2([times.min(), times.max()]))
    steps = np.arange(_STEPS_PER_OCTAVE * (longest - shortest + math.log2(MOST_CYCLES)))
    return 2 * np.pi * 2.0 ** (steps / _STEPS_PER_OCTAVE - longest)


def peak_frequencies(carrier: Carrier, grid: Array, sampled: Estimate, harmonics: int) -> list[float]:
    """Where a carrier first comes back, and where it later comes back higher, as that of a lattice does at its span.

    The other harmonics need no mention: a series that has reached one of them notices the next.
    """
    heights = sampled.value.real[np.isfinite(sampled.error + sampled.value.real)]
    if not heights.size:
        return []
    sign = 1 if 2 * heights[0] >= heights.max() + heights.min() else -1

    def falling(frequencies: Array) -> Estimate:
        value, error = carrier(frequencies)
        return Estimate(sign * value, error)

    wide = peaks_on(falling, grid, Estimate(sign * sampled.value, sampled.error), records=True)
    (marked,) = np.nonzero((wide.rises > _LEAST_RETURN * wide.depths) & (wide.depths > 0))
    if not marked.size:
        return []
    first = wide.frequencies[marked[0]]
    found, best_rise = [first], wide.rises[marked[0]]
    steps = np.arange(1, _STEPS_PER_HARMONIC * harmonics + 3)
    even = peaks_on(falling, first / _STEPS_PER_HARMONIC * steps, records=True)
    later = even.frequencies > first / 2
    tops, rises = even.tops.real[later], even.rises[later]
    if tops.size:
        records = tops[1:] > np.fmax.accumulate(tops)[:-1] + 1e-7 * best_rise
        crests = tops[1:] >= np.append(tops[2:], -np.inf)
        found += list(even.frequencies[later][1:][records & crests][:_MOST_RECORDS])
        if np.nanmax(rises) > 1.5 * best_rise:
            found.append(even.frequencies[later][np.argmax(rises > 0.999 * np.nanmax(rises))])
        best_rise = max(best_rise, np.nanmax(rises))
    best = marked[wide.rises[marked].argmax()]
    if wide.rises[best] > 1.5 * best_rise:  # The first peak was that of a rare large amount.
        found.append(wide.frequencies[best])
    return [float(frequency) for frequency in found]


def half_width(cycles: float) -> float:
    """How many cycles the peak of the transform may lie from that of a carrier.

    They differ by the relative spread of the amounts, and an oscillation outlasts n cycles only if that is about
    1/sqrt(n) or less.
    """
    return min(4 + 4 * math.sqrt(cycles), _MOST_HALF_WIDTH)


def oscillation(
    transform: Callable[[Array], Estimate], frequency: float, times: Array, top: float, abscissa: float
) -> Array | None:
    """The amplitude near a frequency, at times between top/2 and top, as a multiple of exp(abscissa time).

    None if the frequency is too low for a band to set it apart from the function itself.
    """
    envelope = _envelope(transform, frequency, top, abscissa)
    if envelope is None:
        return None
    cells = (times / top * (len(envelope) - 2)).astype(int)
    amplitude = np.maximum(envelope[cells], envelope[cells + 1])
    return np.nan_to_num(amplitude * np.exp(_BAND_DAMPING * times / top) / top, nan=np.inf, posinf=np.inf)


@cached(32)
def _envelope(transform: Callable[[Array], Estimate], frequency: float, top: float, abscissa: float) -> Array | None:
    """What the band adds beyond its noise, undamped and unscaled, at even steps of time from 0 to just past ``top``."""
    from scipy.special import erfc

    cycles, edge = frequency * top / (2 * np.pi), 8.5 * _EDGE_WIDTH
    flat = half_width(cycles)
    if cycles < flat + 2 * edge:
        return None
    offsets = np.arange(-2 * math.ceil(flat + 2 * edge), 2 * math.ceil(flat + 2 * edge)) / 2
    window = erfc((np.abs(offsets) - flat - edge) / (_EDGE_WIDTH * math.sqrt(2))) / 2
    points = abscissa + (_BAND_DAMPING + 2j * np.pi * (round(cycles) + offsets)) / top
    values, errors = transform(points).spread(len(points))
    noise = 3 * in_quadrature(errors * window) + 4 * EPS * np.abs(values * window).sum()
    size = 2 ** math.ceil(math.log2(6 * len(offsets)))
    return np.maximum(np.abs(np.fft.ifft(values * window, size)[: size // 2 + 2]) * size - noise, 0)


def oscillation_ball(transform: Callable[[acb], acb], frequency: float, time: arb, abscissa: arb) -> arb | None:
    """The same at one time, down to the working precision."""
    cycles, exponent = frequency * float(time) / (2 * math.pi), ctx.prec * math.log(2)
    spread = math.sqrt(exponent / 2) / math.pi
    flat, edge = math.ceil(half_width(cycles)), math.ceil(exponent / math.pi)
    if cycles < flat + 2 * edge:
        return None
    total = acb(0)
    for k in range(-2 * (flat + 2 * edge), 2 * (flat + 2 * edge)):
        weight = (arb(abs(k) / 2 - flat - edge) / (spread * math.sqrt(2))).erfc() / 2
        point = acb(abscissa + _BAND_DAMPING / time, arb.pi() * (2 * round(cycles) + k) / time)
        total += transform(point) * (-weight if k % 2 else weight)
    return (abs(total).lower() if total.is_finite() else arb("inf")) * math.exp(_BAND_DAMPING) / time
