"""The helpers of kernels on whole NumPy arrays. Each stands alone, as its source is copied into exports."""

from typing import Any

import numpy as np


def elementwise(function: Any) -> Any:
    """A function of numbers, applied to each element of arrays."""
    return np.vectorize(lambda *numbers: function(*map(np.float64, numbers)), otypes=[float])


def exact_sum(terms: Any, width: Any, factors: Any) -> Any:
    """A sum of products in twice the precision, so that a small difference of large terms keeps its digits."""

    def halves(x: Any) -> Any:
        high = 134217729.0 * x - (134217729.0 * x - x)
        return high, x - high

    total = rest = 0.0
    for start in range(0, terms * width, width):
        high, low = factors[start], 0.0
        for factor in factors[start + 1 : start + width]:
            (a, b), (c, d), high = halves(high), halves(factor), high * factor
            low = low * factor + (a * c - high + a * d + b * c + b * d)
        part = (total + high) - total
        rest = rest + (total - ((total + high) - part)) + (high - part) + low
        total = total + high
    return total + rest


def crossing(f: Any, given: Any, low: Any, high: Any, scale: Any) -> Any:
    """Where f turns from negative to non-negative between low and high; the end, if it keeps one sign."""
    low, high, scale = np.broadcast_arrays(low, high, scale, *given)[:3]
    step = np.where(np.isinf(high), scale, (high - low) / 2)
    a, b, point = np.full(low.shape, np.nan), np.full(low.shape, np.nan), low + step
    for turn in range(200):
        value = np.where((low < point) & (point < high), f(point, given), np.nan)
        a, b = np.where(value < 0, point, a), np.where(value >= 0, point, b)
        if (np.isnan(value) | (b - a <= 4e-16 * np.abs(b))).all():
            break
        factor = np.exp2(turn + 1 + max(turn - 8, 0) ** 2)
        rising = np.where(np.isinf(high), low + step * factor, high - step / factor)
        middle = np.where(b - low > 4 * (a - low), low + np.sqrt(a - low) * np.sqrt(b - low), a + (b - a) / 2)
        guess = np.where(np.isnan(a), low + step / factor, np.where(np.isnan(b), rising, middle))
        point = np.where(np.isnan(value), point, guess)
    end = np.where(point <= low, low, np.where((point >= high) & np.isfinite(high), high, np.nan))
    return np.where(b - a <= 4e-16 * np.abs(b), b, end)


def roots(n: Any, coefficients: Any) -> Any:
    """For each root, in order: its real part, its imaginary part, and its error in roundings of the coefficients."""
    a = np.stack(np.broadcast_arrays(*coefficients), axis=-1)
    monic = a[..., 1:] / a[..., :1]
    companion = np.eye(n, k=-1) + np.zeros((*a.shape[:-1], 1, 1))
    companion[..., 0, :] = -np.where(np.isfinite(monic), monic, 0)
    z = np.linalg.eigvals(companion) + 0j
    for _ in range(4):  # Newton's steps restore the relative accuracy of small roots.
        value = slope = size = 0 * z.real
        for k in range(n + 1):
            slope, value, size = slope * z + value, value * z + a[..., k, None], size * abs(z) + abs(a[..., k, None])
        z = z - value / slope
    order = np.argsort(z, axis=-1)
    error = np.where(abs(value) <= 4e-16 * n * size, size / abs(slope), np.inf)
    z, error = np.take_along_axis(z, order, -1), np.take_along_axis(error, order, -1)
    error = np.where((abs(np.diff(z)) <= 1e-15 * error[..., 1:]).any(axis=-1, keepdims=True), np.inf, error)
    return [part[..., k] for k in range(n) for part in (z.real, z.imag, error)]


def each_equation(solver: Any, f: Any, given: Any, n: Any, known: Any, seeds: Any, start: Any) -> Any:
    """The complex roots for each element of the arrays in given and seeds, along a new first axis."""
    rows = np.stack(np.broadcast_arrays(*seeds, start, *given), axis=-1)
    found = np.apply_along_axis(lambda row: solver(f, row[len(seeds) + 1 :], n, known, row, row[len(seeds)]), -1, rows)
    return np.moveaxis(found, -1, 0)


def integral(f: Any, given: Any, low: Any, high: Any, scale: Any, tolerance: Any) -> Any:
    """The integral of f by the doubly exponential rule, whose step is halved until it settles; else NaN."""
    shape = np.broadcast_shapes(*map(np.shape, (low, high, scale, *given)))
    columns = np.array([np.broadcast_to(part, shape).ravel() for part in (low, high, scale, *given)])[..., None]
    result = np.where(columns[1, :, 0] <= columns[0, :, 0], 0.0, np.nan)
    waiting = np.flatnonzero(columns[1] > columns[0])
    for level in range(3, 12):
        t = np.arange(-6 * 2**level, 6 * 2**level + 1) / 2**level
        spread = np.exp(np.pi / 2 * np.sinh(t))
        for rows in np.array_split(waiting, 1 + len(waiting) * len(t) // 2**16):
            a, b, unit, *others = columns[:, rows]
            near = (b - a) / (1 + np.maximum(spread, 1 / spread) ** 2)
            x = np.where(np.isinf(b), a + unit * spread, np.where(t > 0, b - near, a + near))
            weight = np.where(np.isinf(b), unit * spread / 2, near * (1 - near / (b - a)))
            parts = np.where((a < x) & (x < b), np.pi * np.cosh(t) / 2**level * weight * f(x, others), np.nan)
            known = np.isfinite(parts)
            parts = np.where(known, parts, 0)
            ends = known & ~(np.roll(known, 1, 1) & np.roll(known, -1, 1) & (abs(t) < 6))
            doubt = abs(parts[:, 1::2].sum(1) - parts[:, ::2].sum(1)) + (abs(parts) * ends).sum(1)
            settled = known.any(1) & (doubt <= tolerance * abs(parts).sum(1) + 1e-307)
            result[rows] = np.where(settled, parts.sum(1), np.where(known.any(1), np.nan, np.inf))
        waiting = waiting[np.isnan(result[waiting])]
    return np.where(np.isinf(result), np.nan, result).reshape(shape)


def weighted_sum(f: Any, given: Any, n: Any, values: Any, weights: Any) -> Any:
    """The sum of f at the values, times the weights."""
    others = [np.asarray(part)[..., None] for part in given]
    block = max(1, 2**18 // max([1, *map(np.size, given)]))
    parts = (f(values[k : k + block], others) * weights[k : k + block] for k in range(0, n, block))
    return sum(part.sum(axis=-1) for part in parts)


def look_up(n: Any, edges: Any, values: Any, x: Any) -> Any:
    """The value at the last of the rising edges that is not above x, or else at the first."""
    return values[np.searchsorted(edges[1:n], x, side="right")]


def pieces(n: Any, edges: Any, width: Any, rows: Any, x: Any) -> Any:
    """A function that is fitted piece by piece. Each piece starts at its edge, and has one row.

    A row holds a centre, a scale, a sign, a power, and the coefficients of a polynomial p in (x - centre) * scale,
    highest first. The value is sign * (x - first edge)^power * exp(p), or p itself where the sign is 0.
    """
    place = np.searchsorted(edges[1:], x, side="right")
    columns = (column[place] for column in rows.reshape(n, width).T)
    centre, scale, sign, power, p = (next(columns) for _ in range(5))
    t = (x - centre) * scale
    for coefficient in columns:
        p = p * t + coefficient
    if np.any(power):
        p = p + np.where(power == 0, 0, power * np.log(x - edges[0]))
    return np.where(sign == 0, p, sign * np.exp(p))


def exp_remainder(n: Any, x: Any) -> Any:
    """exp(x) less its Taylor terms of order below n."""
    part, head, tail = 1.0, 0.0, 1.0
    for k in range(int(n)):
        head, part = head + part, part * x / (k + 1)
    for k in range(18, 0, -1):
        tail = 1 + tail * x / (n + k)
    return np.where(abs(x) > 1, np.exp(x) - head, part * tail)


def log_remainder(n: Any, x: Any) -> Any:
    """log(1 + x) less its Taylor terms of order below n, which is at least 2."""
    tail = 0.0
    for k in range(53, -1, -1):
        tail = 1 / (n + k) - x * tail
    direct = np.log1p(x) + sum((-x) ** k / k for k in range(1, int(n)))
    return np.where(abs(x) > 0.5, direct, -tail * (-x) ** int(n))


def lambert_w(z: Any, branch: Any) -> Any:
    """The real branches 0 and -1 of Lambert's W, by Halley's iteration. SciPy's stops early near -1/e."""
    p, size = (1 + 2 * branch) * np.sqrt(2 + 5.43656365691809 * z), np.log(np.abs(z))
    far = np.where((branch == 0) & (z < 3), np.log1p(z), size - np.log(abs(size)))
    w = np.where(z < -0.25, -1 + p * (1 - p / 3), far)
    for _ in range(5):
        gap = w - z * np.exp(-w / 2) * np.exp(-w / 2)
        w = w - gap / (w + 1 - (w + 2) * gap / (2 * w + 2))
    return np.where((branch == 0) | (z < 0), w, np.nan)


def lambert_shift(p: Any, gap: Any, branch: Any) -> Any:
    """The v with W(x exp(x + gap)) = x (1 + v), for x = p - 1 and a small v, by Newton's iteration."""
    radical = (-1 - 2 * branch) * np.sqrt(p * p - 2 * gap)
    v = np.where(p * radical >= 0, p + radical, 2 * gap / (p - radical))
    for _ in range(5):
        v = v - (log_remainder(2, v) + p * v - gap) / (p - v / (1 + v))
    return v


def log_gamma_kernel(a: Any, x: Any) -> Any:
    """The logarithm of x^a exp(-x)/gamma(a), without cancellation at large a."""
    from scipy.special import gammaln

    excess = np.where(x > a / 2, log_remainder(2, (x - a) / a), np.log(x / a) + (a - x) / a)
    stirling = np.polyval([1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12], 1 / (a * a)) / a
    return np.where(a < 10, a * np.log(x) - x - gammaln(a), a * excess + np.log(a / (2 * np.pi)) / 2 - stirling)


def log_gamma_share(a: Any, x: Any, upper: Any) -> Any:
    """The logarithm of the regularised incomplete gamma function: the upper one if upper is 1, else the lower."""
    a, x = np.broadcast_arrays(a, x)
    low, usable = x < a + 1, (a > 0) & (a < 1e10) & (x >= 0) & (x < np.inf)
    factor = np.full(a.shape, np.nan)
    n, z, total, part = a[usable & low], x[usable & low], 1.0, 1.0
    for k in range(1, 1000000):
        part = part * z / (n + k)
        total = total + part
        if (part <= 1e-17 * total).all():
            break
    factor[usable & low] = total / n
    n, z = a[usable & ~low], x[usable & ~low]
    fraction, ahead, behind, moving = z + 1 - n, z + 1 - n, 0.0, True
    for k in range(1, 1000000):
        behind = 1 / (z + 1 - n + 2 * k + k * (n - k) * behind)
        ahead = z + 1 - n + 2 * k + k * (n - k) / ahead
        fraction, moving = (
            np.where(moving, fraction * ahead * behind, fraction),
            moving & (abs(ahead * behind - 1) > 4e-16),
        )
        if not np.any(moving):
            break
    factor[usable & ~low] = 1 / fraction
    smaller = np.where(x == np.inf, -np.inf, log_gamma_kernel(a, x) + np.log(factor))
    return np.where(low == (upper == 0), smaller, np.log1p(-np.exp(smaller)))
