"""A one-sided Gaussian sum."""

from __future__ import annotations

import math

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.precision import INDETERMINATE, widened
from symrisk.symbolic.evaluation.functions import Implementation
from symrisk.symbolic.functions.special import Special

_MOST_TERMS = 20_000


def _ball(slope: acb, step: acb) -> acb:
    a, h = slope.real, step.real
    if not (h > 0 and a.is_finite()):
        return INDETERMINATE
    terms = min(math.sqrt(1.4 * ctx.prec) / float(h), 0.7 * ctx.prec / max(float(a), 1e-300))
    if terms <= _MOST_TERMS:
        last = math.ceil(terms) + 1
        total = sum(((-k * (a + k * h * h / 2)).exp() for k in range(last)), arb(0))
        return widened(acb(total), (-last * (a + last * h * h / 2)).exp() * (1 + 1 / (a + last * h * h)))
    # The Euler-Maclaurin series, whose terms hold the Taylor coefficients of the summand.
    v = a / h / arb(2).sqrt()
    total, before, current = (arb.pi() / 2).sqrt() / h * (v * v).exp() * v.erfc() + 0.5, arb(1), -a
    for n in range(1, ctx.prec // 2, 2):
        term = arb.bernoulli(n + 1) / (n + 1) * current
        total -= term
        before = -(a * current + h * h * before) / (n + 1)
        current = -(a * before + h * h * current) / (n + 2)
    return widened(acb(total), term)


def _double(slope: float, step: float) -> float:
    terms = min(9 / step, 40 / max(slope, 1e-300)) if step > 0 and slope >= 0 else math.inf
    if not terms <= _MOST_TERMS:
        return math.nan
    k = np.arange(math.ceil(terms) + 1)
    return float(np.exp(-k * (slope + k * step**2 / 2)).sum())


class PartialTheta(Special):
    """``PartialTheta(a, h)``: the sum of exp(-a k - (h k)^2/2) over k >= 0, for a >= 0 and h > 0."""

    template = r"\sum_{k \ge 0} e^{-k\left(%s\right) - k^2\left(%s\right)^2/2}"
    implementation = Implementation(_ball, np.vectorize(_double, otypes=[float]), 1e-14)
