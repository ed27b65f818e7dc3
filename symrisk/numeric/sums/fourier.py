"""Fourier sums between scattered points and equally spaced frequencies."""

from __future__ import annotations

import math

import numpy as np

from symrisk.numeric.estimate import EPS, Array, Estimate

_TAYLOR = 22
"""Terms of the series of exp(i x) that are exact to rounding up to x = pi/2."""


def increments(places: Array, weights: Array, period: float, cells: int, count: int) -> Estimate:
    """The sums of weights * expm1(2 pi i k places/period) for k < count <= cells, accurate even where they are small.

    Each point moves to the nearest of the equal cells, and a Taylor series makes up for the move. That series is
    exact to rounding up to k = cells/2, and then loses digits no faster than a faded Fourier series loses interest.
    """
    position = places * (cells / period)
    nearest = np.rint(position).astype(np.int64)
    offsets, bins = position - nearest, nearest % cells
    angles = 2 * np.pi / cells * np.arange(count)
    total, reach = weights.sum(), weights @ position
    value = _transform(bins, weights, cells, count) - total
    error = np.full(count, 4 * EPS * total)
    low = int(np.count_nonzero(angles * reach < total))
    if nearest.max(initial=0) <= 4 * cells:  # Summation by parts takes out the factor exp(i angle) - 1.
        tails = np.bincount(nearest, weights, 1)[:0:-1].cumsum(dtype=np.longdouble)[::-1].astype(float)
        value[:low] = np.expm1(1j * angles[:low]) * _transform(np.arange(len(tails)) % cells, tails, cells, low)
        error[:low] = 4 * EPS * angles[:low] * reach
    factor, moved = np.ones(count, complex), weights @ np.abs(offsets)
    for order in range(1, _TAYLOR if offsets.any() else 0):
        weights, factor = weights * offsets, factor * angles * (1j / order)
        value += factor * _transform(bins, weights, cells, count)
    if offsets.any():  # The terms of the Taylor series are rounded, and it is cut short.
        moves = angles * np.abs(offsets).max()
        error += moved * angles * (4 * EPS * np.exp(moves) + moves ** (_TAYLOR - 1) / math.factorial(_TAYLOR))
    return Estimate(value, error)


def _transform(bins: Array, weights: Array, cells: int, count: int) -> Array:
    half = np.fft.rfft(np.bincount(bins, weights, cells))
    return (half.conj() if count <= len(half) else np.concatenate([half.conj(), half[-2:0:-1]]))[:count]


def series_at(rows: Array, phases: Array) -> Array:
    """The real part of the sum of rows[j, k] exp(-2 pi i k phase), for each row. Their length is a power of 2."""
    count = rows.shape[1]
    width = 2 ** (int(math.log2(count)) // 2)
    blocks, result = rows.reshape(-1, width), np.empty((len(rows), len(phases)))
    for start in range(0, len(phases), step := 2**18 // width):
        turns = -2j * np.pi * phases[start : start + step]
        inner = (blocks @ np.exp(np.arange(width)[:, None] * turns)).reshape(len(rows), -1, len(turns))
        outer = np.exp(np.arange(0, count, width)[:, None] * turns)
        result[:, start : start + step] = np.einsum("jkp,kp->jp", inner, outer).real
    return result
