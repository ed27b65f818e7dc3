"""The discrete renewal equation f(n) = forcing(n) + the sum of kernel(j) f(n - j) over 1 <= j <= n."""

from __future__ import annotations

import numpy as np
from flint import acb, arb, arb_poly

from symrisk.numeric.estimate import EPS, TINY, Array, Estimate


def renewal_sequence(kernel: Estimate, forcing: Estimate) -> Estimate:
    """f(0), f(1), ... for terms that are not negative, so that small values keep their accuracy.

    Both arguments start at index 0, where the kernel is ignored.
    """
    value = _solved(kernel.value, forcing.value)
    moved = np.convolve(np.trim_zeros(np.append(TINY, kernel.error[1:]), "b"), np.abs(value))[: len(value)]
    return Estimate(value, _solved(np.abs(kernel.value), forcing.error + moved + 2 * EPS * np.abs(value)))


def _solved(kernel: Array, forcing: Array) -> Array:
    backwards, values = np.trim_zeros(kernel[1:], "b")[::-1].copy(), forcing.copy()
    for n in range(1, len(values)):
        reach = min(n, len(backwards))
        values[n] += backwards[len(backwards) - reach :] @ values[n - reach : n]
    return values


def renewal_term(kernel: list[arb], forcing: list[arb]) -> acb:
    """The last term, from Newton's iteration for the power series 1/(1 - kernel)."""
    count = len(forcing)
    divisor, inverse, known = [arb(1), *(-term for term in kernel[1:])], arb_poly([1]), 1
    while known < count:
        known = min(2 * known, count)
        residual = (arb_poly(divisor[:known]) * inverse).coeffs()[:known]
        inverse = arb_poly((inverse * (2 - arb_poly(residual))).coeffs()[:known])
    return acb(sum((inverse[k] * forcing[count - 1 - k] for k in range(count)), arb(0)))
