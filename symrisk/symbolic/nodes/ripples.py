"""Ripples of a function that lie beyond a gap in its spectrum, where a Fourier series would stop without seeing them.

A *carrier* is an expression k(s). Where its real part peaks on the imaginary axis, at s = iw, the function may hold a
ripple exp(iw x + k(iw) t). Jumps of nearly one size do this to the functionals of a Levy process.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

from symrisk.numeric.estimate import Array, Estimate
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.data import DataMean
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.stable import stabilised

_STEP = 0.25


def tones_of(scope: Doubles, carrier: sp.Expr, s: sp.Dummy, unit: sp.Expr) -> tuple[Array, Array, Array]:
    """The frequencies of the peaks, the carrier there, and how deep it dips before each. ``unit`` is a size of x."""
    return _tones(carrier, s, unit, scope.constants.key(carrier, unit))


@cached(32)
def _tones(carrier: sp.Expr, s: sp.Dummy, unit: sp.Expr, values: Any) -> tuple[Array, Array, Array]:
    count = 4096 if carrier.has(DataMean) or (carrier.has(sp.exp) and not is_costly(carrier)) else 128
    constants = Constants(dict(values))
    size = Doubles(constants).reals(unit)[0]
    points = (1e-6 + 1j * _STEP * np.arange(1, count)) / size
    found = Doubles(constants, {s: Estimate(points, 0.0)}, 1e-3, lenient=True).value(stabilised(carrier))
    heights, errors = found.spread(len(points))
    before, here, after = heights[:-2], heights[1:-1], heights[2:]
    peak = (
        (here.real >= after.real)
        & (here.real > before.real)
        & (2 * here.real - (before + after).real > 4 * errors[1:-1])
    )
    slope, bend = (after - before)[peak] / 2, (after + before - 2 * here)[peak]
    offset = -slope.real / bend.real  # The top of the parabola through the three points.
    tops, troughs = (
        here[peak] + offset * (slope + offset * bend / 2),
        np.minimum.reduceat(here.real, [0, *peak.nonzero()[0]]),
    )
    return points.imag[1:-1][peak] + offset * _STEP / size, tops, tops.real - troughs[:-1]


class RipplingInverse(InverseLaplace):
    """An :class:`InverseLaplace` in time with two more arguments: a carrier, in the same variable, and its unit."""

    def _reach(self, scope: Doubles, time: float) -> float:
        frequencies, tops, dips = tones_of(scope, self.args[5], self.variable, self.args[6])
        speeds = np.abs(tops.imag)
        strength = np.exp(time * np.minimum(tops.real, 0)) / (frequencies * scope.reals(self.args[6])[0])
        strength *= np.expm1(-time * dips) ** 4  # Where the dip is shallow, the spectrum has no gap.
        return float(speeds[strength / (1 + speeds * time) > scope.tolerance / 30].max(initial=0))
