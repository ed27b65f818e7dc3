"""Inverse transforms of functions of time that are driven by a stream of events."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.numeric.estimate import Array, Estimate
from symrisk.numeric.laplace.bromwich import invert_ball
from symrisk.numeric.laplace.generating_functions import (
    Transform,
    invert_in_time,
    invert_on_lattice,
    lattice_ball,
    saddle,
)
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.carriers import spectral_peaks
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument, rebound
from symrisk.symbolic.nodes.half_plane import rough_scope

_FADED = 1e-24


class PulsedInverse(Node):
    """``PulsedInverse(body, variable, at, pulse, gap, quiet)``: the function at ``at`` > 0 with this transform.

    The function is at least 0 and bounded, and the body is needed only right of 0. ``pulse`` is the transform of the
    time between events and ``gap`` its rough size. The function ripples where Re pulse peaks on the imaginary axis.
    ``quiet`` is 1 if nothing happens before the first event, so that the body fades with the pulse.
    """

    form = "transform"
    costly = True
    printed = 3

    @classmethod
    def of(cls, body: sp.Expr, variable: sp.Symbol, at: Any, *, pulse: sp.Expr, gap: sp.Expr, quiet: bool) -> sp.Expr:
        (body, pulse), dummy = rebound(sp.Tuple(body, pulse), variable)
        return cls(body, dummy, at, pulse, gap, int(quiet))

    def _peaks(self, scope: Doubles, times: Array) -> list[float]:
        return spectral_peaks(scope, self.args[3], self.variable, 0.0, times)

    def _transform(self, scope: Doubles) -> Transform:
        """The body. Where the pulse has faded it is not worked out, as its terms cancel there to many digits."""
        body, pulse = (scope.function(part, self.variable, lenient=True) for part in (self.body, self.args[3]))

        def values(points: Array) -> Estimate:
            real = points.real.min(keepdims=True) + 0j
            (heard,) = np.nonzero(~(np.abs(pulse(points).value) < _FADED * np.abs(pulse(real).value)))
            if len(heard) == len(points) or np.ptp(points.real):
                return body(points)
            slack = 1e6 * _FADED * np.abs(body(real).value[0])
            return Estimate(0j, slack).spread(len(points)).put(heard, body(points[heard]))

        return values if self.args[5] else body

    def ball(self, scope: Balls) -> acb:
        time, rough = scope.value(self.args[2]).real, rough_scope(scope, self)
        if not time > 0:
            return INDETERMINATE
        shift = saddle(rough.function(self.body, self.variable, lenient=True), float(time))
        peaks = self._peaks(rough, np.array([float(time)]))
        return invert_ball(scope.function(self.body, self.variable), time, arb(shift), peaks=peaks)

    def doubles(self, scope: Doubles) -> Estimate:
        def on_group(group: Doubles) -> Estimate:
            fixed = Doubles(group.constants, None, group.tolerance)
            transform, times = self._transform(fixed), group.reals(self.args[2])
            return invert_in_time(transform, times, self._peaks(fixed, times), group.tolerance / 10)

        return scope.by_groups((sp.Tuple(self.body, *self.args[3:]),), on_group)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """The value at 0 adds only a constant to the transform of a derivative, and that inverts to 0."""
        along = self.args[2].diff(symbol)
        return self.with_body(self.body.diff(symbol)) + along * self.with_body(self.variable * self.body)

    def _sympystr(self, printer: Any) -> str:
        body, variable, at = map(printer._print, self.args[:3])
        return f"inverse_laplace({body}, {variable} -> {at})"

    def latex(self, show: Any) -> str:
        body, variable, at = map(show, self.args[:3])
        return rf"\mathcal{{L}}^{{-1}}_{{{variable}}}\left[{body}\right]\left({at}\right)"


class LatticeInverse(Node):
    """``LatticeInverse(body, variable, n)``: the term a_n, if the body is the sum of a_n exp(-n variable) over n >= 0.

    The terms lie between 0 and 1.
    """

    step = argument(2)

    form = "transform"
    costly = True

    @classmethod
    def of(cls, body: sp.Expr, variable: sp.Symbol, step: sp.Expr) -> sp.Expr:
        return cls(*rebound(body, variable), step)

    def ball(self, scope: Balls) -> acb:
        step = scope.value(self.step).unique_fmpz()
        return INDETERMINATE if step is None else lattice_ball(scope.function(self.body, self.variable), int(step))

    def doubles(self, scope: Doubles) -> Estimate:
        def on_group(group: Doubles) -> Estimate:
            transform = group.function(self.body, self.variable, lenient=True)
            return invert_on_lattice(transform, group.reals(self.step), group.tolerance / 2)

        return scope.by_groups((self.body,), on_group)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        body, variable, step = map(printer._print, self.args)
        return f"coefficient(exp(-{variable})**({step}) in {body})"

    def latex(self, show: Any) -> str:
        body, variable, step = map(show, self.args)
        return rf"\left[e^{{-{variable} {step}}}\right]\left({body}\right)"
