"""Linear recurrences with terms that are not negative, so that small values keep their accuracy; in doubles and balls.

The discrete renewal equation is f(n) = forcing(n) + the sum of kernel(j) f(n - j) over 1 <= j <= n. Panjer's recursion
is f(n) = the sum of (a + b j/n) mass(j) f(n - j) over the same j.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from flint import arb, arb_poly

from symrisk.numeric.estimate import EPS, TINY, Array, Estimate, roundings_in_sum

_LONG_KERNEL = 1024
"""Beyond this many terms, one dot product a step is quicker than a recursive filter."""
_RESCALING = 100
"""Panjer's terms are divided by 2 to this power whenever they exceed it."""
_FEW_STEPS = 16
"""For a kernel with no more terms than this, the recurrence itself is quicker than products of power series."""


def renewal_values(kernel: Array, forcing: Array) -> Array:
    """f(0), f(1), ..., as many as the forcing has. Both arguments start at index 0, where the kernel is ignored."""
    kernel = np.trim_zeros(kernel[1 : len(forcing)], "b")
    if len(kernel) <= _LONG_KERNEL < len(forcing):
        from scipy.signal import lfilter

        return lfilter([1.0], np.append(1, -kernel), forcing)
    backwards, values = kernel[::-1].copy(), forcing.copy()
    for n in range(1, len(values)):
        reach = min(n, len(backwards))
        values[n] += backwards[len(backwards) - reach :] @ values[n - reach : n]
    return values


def renewal_sequence(kernel: Estimate, forcing: Estimate) -> Estimate:
    """The same with errors, which solve the same equation: each step's own error is their forcing."""
    value = renewal_values(kernel.value, forcing.value)
    moved = np.convolve(np.trim_zeros(np.append(TINY, kernel.error[1:]), "b"), np.abs(value))[: len(value)]
    rounding = roundings_in_sum(int(np.count_nonzero(kernel.value[1:]))) * EPS * np.abs(value)
    return Estimate(value, renewal_values(np.abs(kernel.value), forcing.error + moved + rounding))


def renewal_balls(kernel: Sequence[arb], forcing: Sequence[arb]) -> list[arb]:
    """The same in balls: the forcing times the power series 1/(1 - kernel), which Newton's iteration finds."""
    count = len(forcing)
    steps = [(size, mass) for size, mass in enumerate(kernel) if size and not mass.is_zero()]
    if len(steps) <= _FEW_STEPS:
        terms: list[arb] = []
        for n, given in enumerate(forcing):
            terms.append(sum((mass * terms[n - size] for size, mass in steps if size <= n), given))
        return terms
    divisor, inverse, known = [arb(1), *(-term for term in kernel[1:])], arb_poly([1]), 1
    while known < count:
        known = min(2 * known, count)
        residual = (arb_poly(divisor[:known]) * inverse).truncate(known)
        inverse = (inverse * (2 - residual)).truncate(known)
    found = inverse * arb_poly(list(forcing))
    return [found[n] for n in range(count)]


def panjer_values(a: float, b: float, sizes: Array, masses: Array, log_first: float, last: int) -> Array:
    """f(0), ..., f(last), for masses at increasing whole sizes. They are rescaled, since the first may underflow."""
    width, weighted = int(sizes[-1]), b * sizes * masses
    scaled, found = np.zeros(width + last + 1), np.ones(last + 1)
    scaled[width], halvings = 1.0, np.zeros(last + 2)
    for n in range(1, last + 1):
        earlier = scaled[width + n - sizes]
        found[n] = scaled[width + n] = a * (earlier @ masses) + earlier @ weighted / n
        if found[n] > 2.0**_RESCALING:
            scaled[n : width + n + 1] *= 2.0**-_RESCALING
            halvings[n + 1] = _RESCALING
    root = np.exp((log_first + halvings.cumsum()[:-1] * math.log(2)) / 2)
    return found * root * root


def panjer_balls(a: arb, b: arb, masses: Mapping[int, arb], first: arb, last: int) -> list[arb]:
    found = [first]
    terms = [(j, a * mass, b * j * mass) for j, mass in sorted(masses.items()) if 0 < j <= last]
    for n in range(1, last + 1):
        found.append(sum(((flat + rising / n) * found[n - j] for j, flat, rising in terms if j <= n), arb(0)))
    return found
