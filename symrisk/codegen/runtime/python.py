"""The helpers of kernels in NumPy. Each stands alone, as its source is copied into exports."""

from typing import Any

import numpy as np


def exact_sum(*products: Any) -> Any:
    """A sum of products in twice the precision, so that a small difference of large terms keeps its digits."""

    def halves(x: Any) -> Any:
        high = 134217729.0 * x - (134217729.0 * x - x)
        return high, x - high

    total = rest = 0.0
    for high, *factors in products:
        low = 0.0
        for factor in factors:
            (a, b), (c, d), high = halves(high), halves(factor), high * factor
            low = low * factor + (a * c - high + a * d + b * c + b * d)
        part = (total + high) - total
        rest = rest + (total - ((total + high) - part)) + (high - part) + low
        total = total + high
    return total + rest


def crossing(function: Any, low: Any, high: Any, scale: Any, *given: Any) -> Any:
    """Where the function turns from negative to non-negative in (low, high); NaN if it does not."""
    low, high, scale = np.broadcast_arrays(low, high, scale, *given)[:3]
    step = np.where(np.isinf(high), scale, (high - low) / 2)
    a, b, point = np.full(low.shape, np.nan), np.full(low.shape, np.nan), low + step
    for turn in range(200):
        value = np.where((low < point) & (point < high), function(point, *given), np.nan)
        a, b = np.where(value < 0, point, a), np.where(value >= 0, point, b)
        if (np.isnan(value) | (b - a <= 4e-16 * np.abs(b))).all():
            break
        factor = 2.0 ** min(turn + 1 + max(turn - 8, 0) ** 2, 1000)
        rising = np.where(np.isinf(high), low + step * factor, high - step / factor)
        middle = np.where(b - low > 4 * (a - low), low + np.sqrt(a - low) * np.sqrt(b - low), a + (b - a) / 2)
        point = np.where(np.isnan(a), low + step / factor, np.where(np.isnan(b), rising, middle))
    return np.where(b - a <= 4e-16 * np.abs(b), b, np.nan)


def roots(*coefficients: Any) -> Any:
    """For each root, in order: its real part, its imaginary part, and its error in roundings of the coefficients."""
    a = np.stack(np.broadcast_arrays(*coefficients), axis=-1)
    degree, monic = a.shape[-1] - 1, a[..., 1:] / a[..., :1]
    companion = np.eye(degree, k=-1) + np.zeros((*a.shape[:-1], 1, 1))
    companion[..., 0, :] = -np.where(np.isfinite(monic), monic, 0)
    z = np.linalg.eigvals(companion) + 0j
    for _ in range(4):  # Newton's steps restore the relative accuracy of small roots.
        value = slope = size = 0 * z.real
        for k in range(degree + 1):
            slope, value, size = slope * z + value, value * z + a[..., k, None], size * abs(z) + abs(a[..., k, None])
        z = z - value / slope
    order = np.argsort(z, axis=-1)
    error = np.where(abs(value) <= 4e-16 * degree * size, size / abs(slope), np.inf)
    z, error = np.take_along_axis(z, order, -1), np.take_along_axis(error, order, -1)
    error = np.where((abs(np.diff(z)) <= 1e-15 * error[..., 1:]).any(axis=-1, keepdims=True), np.inf, error)
    return [part[..., k] for k in range(degree) for part in (z.real, z.imag, error)]


def lambert_w(z: Any, branch: Any) -> Any:
    """The real branches 0 and -1 of Lambert's W, by Halley's iteration. SciPy's stops early near -1/e."""
    p, size = np.where(branch == 0, 1, -1) * np.sqrt(2 + 5.43656365691809 * z), np.log(np.abs(z))
    w = np.where(
        z < -0.25, -1 + p * (1 - p / 3), np.where((branch == 0) & (z < 3), np.log1p(z), size - np.log(abs(size)))
    )
    for _ in range(8):
        gap = w - z * np.exp(-w / 2) * np.exp(-w / 2)
        w = w - gap / (w + 1 - (w + 2) * gap / (2 * w + 2))
    return np.where((branch == 0) | (z < 0), w, np.nan)
