"""Special functions that Arb or SciPy lack."""

from __future__ import annotations

import math

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.estimate import EPS, Array, Estimate
from symrisk.numeric.laplace.bromwich import invert
from symrisk.numeric.precision import INDETERMINATE, widened
from symrisk.numeric.quadrature import integrate_ball

_LARGE = 1000


def mittag_leffler(a: acb, b: acb, z: acb) -> acb:
    """The sum of z^n / Gamma(a n + b) over n >= 0, for a > 0."""
    if not (a.real > 0 and z.is_finite()):
        return INDETERMINATE
    if z.contains(0) and abs(z).upper() < 0.5:
        return widened(b.rgamma(), 3 * abs(z))
    reach = (abs(z) ** (1 / a.real)).mid()
    if reach > 0.7 * ctx.prec + 10:
        return _asymptotic(a, b, z, reach)
    unit = arb(2) ** -ctx.prec
    total, power, n = acb(0), acb(1), 0
    while True:
        term = power * (a * n + b).rgamma()
        total += term
        if (a * n + b).real > 2 * reach + 2 and abs(term).upper() <= unit * abs(total).upper():
            return widened(total, term / (1 - arb(2) ** -a.real))
        power, n = power * z, n + 1


def _asymptotic(a: acb, b: acb, z: acb, reach: arb) -> acb:
    """The poles of the Hankel integral, and its expansion in 1/z up to a negligible term."""

    turns = math.ceil(float(a.real) / 2) + 1
    total = acb(0)
    for k in range(-turns, turns + 1):
        angle = (z.arg() + 2 * arb.pi() * k) / a.real
        if abs(angle) < arb.pi():
            logarithm = acb(abs(z).log() / a.real, angle)
            total += ((1 - b) * logarithm + logarithm.exp()).exp() / a
    unit, n = arb(2) ** -ctx.prec, 0
    while True:
        n += 1
        total -= (b - a * n).rgamma() / z**n
        if (order := (a * (n + 1) - b + 1).real) > 1:
            bound = order.gamma() / abs(z) ** (n + 1)
            if order > reach or bound.upper() <= unit * abs(total).upper() or n > 20 * ctx.prec:
                total = widened(total, 10 * bound + (-reach).exp())
                return acb(total.real) if z.imag.is_zero() and b.imag.is_zero() else total


def mittag_leffler_doubles(a: Array, b: Array, z: Array) -> Array:
    """The Mittag-Leffler function for real z, as an inverse Laplace transform. NaN where that misses 1e-11."""
    if np.ndim(a) or np.ndim(b) or not 0 < a <= 2 or np.size(z) < 16:
        return np.full(np.broadcast(a, b, z).shape, np.nan)
    result = np.full(z.shape, np.nan)
    for sign in (-1, 1):
        (chosen,) = (sign * z > 0).nonzero()
        times = np.abs(z[chosen]) ** (1 / a)

        def transform(s: Array, sign: int = sign) -> Estimate:
            value = s ** (a - b) / (s**a - sign)
            return Estimate(value, 8 * EPS * np.abs(value) * (1 + 1 / np.abs(s**a - sign)))

        found = invert(transform, times, max(sign, 0), 1e-12)
        result[chosen] = np.where(found.within(1e-11), found.value * times ** (1 - b), np.nan)
    return result


def gamma_share(a: acb, x: acb, upper: bool) -> acb:
    """The regularised incomplete gamma function. At a large order Arb's series take long, so it is an integral."""
    if not (a.imag.is_zero() and x.imag.is_zero() and a.real > _LARGE and x.real > 0):
        return x.gamma_upper(a, regularized=1) if upper else x.gamma_lower(a, regularized=1)
    sign = 1 if x.real > a.real else -1
    width = 1 / (abs(x - a) + x.real.sqrt() + 1)
    integral = integrate_ball(lambda v: (sign * a * v - x * (sign * v).expm1()).exp(), arb(0), arb("inf"), width.mid())
    smaller = (a * x.log() - x - a.lgamma()).exp() * integral
    return smaller if upper == (sign > 0) else 1 - smaller


def beta_share(a: acb, b: acb, x: acb) -> acb:
    """The regularised incomplete beta function, likewise."""
    if not (all(z.imag.is_zero() and z.real > 0 for z in (a, b, x, 1 - x)) and (a + b).real > _LARGE):
        return x.beta_lower(a, b, regularized=1)
    flipped = bool(x.real > (a / (a + b)).real)
    a, b, x = (b, a, 1 - x) if flipped else (a, b, x)
    odds = x / (1 - x)
    width = 1 / (abs(a - (b - 1) * odds) + abs(b * odds / (1 - x)).sqrt())
    integral = integrate_ball(
        lambda v: ((b - 1) * (-odds * (-v).expm1()).log1p() - a * v).exp(), arb(0), arb("inf"), width.mid()
    )
    smaller = (a * x.log() + (b - 1) * (-x).log1p() + (a + b).lgamma() - a.lgamma() - b.lgamma()).exp() * integral
    return 1 - smaller if flipped else smaller


def scaled_exp_integral(a: Array, z: Array) -> Array:
    """exp(z) E_a(z) in the right half plane, by the trapezoid rule along the ray on which z v is real; else NaN."""
    a, z = np.broadcast_arrays(a, z)
    if np.isrealobj(a) and np.isrealobj(z) and z.size and -200 < a.min() <= -2 and a.min() == a.max():
        # At a negative order and a real z, every term of the recurrence is positive.
        return (1 - a * scaled_exp_integral(a + 1, z)) / z
    result = np.full(z.shape, np.nan, z.dtype)
    usable = (
        (z.real >= 0) & (np.abs(z) > 1e-12) & (np.abs(z) < 1e200) & (np.imag(a) == 0) & (a.real > -2) & (a.real < 12)
    )
    for chosen in np.array_split(np.flatnonzero(usable), 1 + usable.sum() // 512):
        if chosen.size:
            at, order = z.flat[chosen][:, None], a.real.flat[chosen][:, None]
            floor = min(np.log(np.abs(at).min() / (1 + np.abs(order).max())), 0) - 2
            step = 0.1875 if order.max() <= 3 else 0.125
            steps = np.arange(np.floor(floor) - 4, 4, step)
            squeeze = np.exp(floor - steps)  # Makes the decay towards 0 doubly exponential.
            w = np.exp(steps - squeeze)
            result.flat[chosen] = (1 + w / at) ** -order @ (step * w * (1 + squeeze) * np.exp(-w)) / at[:, 0]
    return result
