"""Sums, roots, integrals and tables."""

from math import cosh, sinh

from symrisk.codegen.runtime.portable import Equation, Vector, exp, floor, inf, isnan, log, nan, pi


def exact_sum(terms: int, width: int, factors: Vector) -> float:
    """A sum of products in twice the precision, so that a small difference of large terms keeps its digits."""
    total = 0.0
    rest = 0.0
    for i in range(terms):
        high = factors[i * width]
        low = 0.0
        for j in range(1, width):
            factor = factors[i * width + j]
            a = 134217729 * high - (134217729 * high - high)
            b = 134217729 * factor - (134217729 * factor - factor)
            rounded = high * factor
            low = low * factor + (a * b - rounded + a * (factor - b) + (high - a) * b + (high - a) * (factor - b))
            high = rounded
        after = total + high
        part = after - total
        rest += (total - (after - part)) + (high - part) + low
        total = after
    return total + rest


def crossing(f: Equation, given: Vector, low: float, high: float, scale: float) -> float:
    """Where f turns from negative to non-negative between low and high; the end, if it keeps one sign."""
    step = scale if high == inf else (high - low) / 2
    a = low + step
    fa = f(a, given)
    b = a
    fb = fa
    for i in range(200):
        if isnan(fa) or isnan(fb) or (fa < 0 and fb >= 0):
            break
        factor = 2 if i < 4 else 16 if i < 24 else 1e10
        if fb < 0:
            a = b
            fa = fb
            step = step * factor if high == inf else step / factor
            b = low + step if high == inf else high - step
            if b >= high:
                return high if high < inf else nan
            fb = f(b, given)
        else:
            b = a
            fb = fa
            step /= factor
            a = low + step
            if a <= low:
                return low
            fa = f(a, given)
    if isnan(fa) or isnan(fb):
        return nan
    p = a
    fp = fa
    q = b
    fq = fb
    last = b - a
    before = 2 * last
    for _ in range(400):
        guess = q - fq * (q - p) / (fq - fp)
        if b - a <= 4e-16 * abs(q):
            return b
        if abs(guess - q) <= 2e-16 * abs(q) and last <= 1e-6 * abs(q) and abs(fp) < inf:
            return q
        guess = guess if a < guess and guess < b and 2 * abs(guess - q) < before else a + (b - a) / 2
        before = last
        last = abs(guess - q)
        p = q
        fp = fq
        q = guess
        fq = f(q, given)
        if isnan(fq):
            return nan
        if fq == 0 and fp != 0:
            return q
        a = q if fq < 0 else a
        b = b if fq < 0 else q
    return nan


def integral(f: Equation, given: Vector, low: float, high: float, scale: float, tolerance: float) -> float:
    """The integral of f by the doubly exponential rule, whose step is halved until it settles; else NaN."""
    if high <= low:
        return 0
    total = 0.0
    bulk = 0.0
    step = 1.0
    for level in range(11):
        step /= 2
        before = total
        total /= 2
        bulk /= 2
        edge = 0.0
        for side in range(2):
            last = 0.0
            for k in range(100000):
                t = (2.0 * side - 1) * step * (k + side if level == 0 else 2.0 * k + 1)
                spread = exp(pi / 2 * sinh(t))
                near = (high - low) / (1 + (spread * spread if t > 0 else 1 / (spread * spread)))
                x = low + scale * spread if high == inf else high - near if t > 0 else low + near
                weight = scale * spread / 2 if high == inf else near * (1 - near / (high - low))
                if abs(t) > 6 or x <= low or x >= high:
                    break
                part = step * pi * cosh(t) * weight * f(x, given)
                if isnan(part) or abs(part) == inf:
                    break
                total += part
                bulk += abs(part)
                last = abs(part)
                if abs(t) > 3 and last < 1e-20 * bulk:
                    break
            edge += last
        if level > 1 and abs(total - before) + edge <= tolerance * bulk + 1e-307:
            return total if bulk > 0 or abs(f(low + (scale if high == inf else (high - low) / 2), given)) < inf else nan
    return nan


def weighted_sum(f: Equation, given: Vector, n: int, values: Vector, weights: Vector) -> float:
    """The sum of f at the values, times the weights."""
    total = 0.0
    for k in range(n):
        total += weights[k] * f(values[k], given)
    return total


def look_up(n: int, edges: Vector, values: Vector, x: float) -> float:
    """The value at the last of the rising edges that is not above x, or else at the first."""
    return values[int(last_edge(n, edges, x))]


def last_edge(n: int, edges: Vector, x: float) -> float:
    """The place, counted from 0, of the last of the rising edges that is not above x; 0 if there is none."""
    low = 0.0
    high = 1.0 * n
    for _ in range(64):
        middle = floor((low + high) / 2)
        if middle == low:
            break
        if edges[int(middle)] <= x:
            low = middle
        else:
            high = middle
    return low


def pieces(n: int, edges: Vector, width: int, rows: Vector, x: float) -> float:
    """A function that is fitted piece by piece. Each piece starts at its edge, and has one row.

    A row holds a centre, a scale, a sign, a power, and the coefficients of a polynomial p in (x - centre) * scale,
    highest first. The value is sign * (x - first edge)^power * exp(p), or p itself where the sign is 0.
    """
    row = width * last_edge(n, edges, x)
    t = (x - rows[int(row)]) * rows[int(row) + 1]
    p = 0.0
    for k in range(4, width):
        p = p * t + rows[int(row) + k]
    if rows[int(row) + 3] != 0:
        p += rows[int(row) + 3] * log(x - edges[0])
    return p if rows[int(row) + 2] == 0 else rows[int(row) + 2] * exp(p)
