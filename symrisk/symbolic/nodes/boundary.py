"""The crossing of a smooth boundary by Brownian motion."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.equations.brownian_boundary.smooth import Boundary, crossing
from symrisk.numeric.estimate import UNKNOWN, Array, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node
from symrisk.symbolic.stable import stabilised


class BoundaryCrossing(Node):
    """``BoundaryCrossing((clock, rise, clock_rate, rise_rate), t, at, horizon, density, breaks)``, in doubles only.

    The probability that W(clock(t)), for a standard Brownian motion W, reaches at + rise(t) by a finite horizon, or if
    ``density`` is 1 its derivative in the horizon. Both functions start at 0, and the rates are their derivatives.
    """

    form = "equation"
    costly = True
    printed = 5

    def ball(self, scope: Balls) -> acb:
        return INDETERMINATE

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((sp.Tuple(*(symbols_of(self.body) - {self.variable})), *self.args[3:]), self._on_group)

    def _on_group(self, scope: Doubles) -> Estimate:
        def function(body: sp.Expr) -> Callable[[Array], Array]:
            call = scope.function(stabilised(body), self.variable, lenient=True)
            return lambda times: call(times).value.real

        distances, found = scope.reals(self.args[2]), UNKNOWN.spread(scope.size)
        horizon, *breaks = (float(scope.reals(point)[0]) for point in (self.args[3], *self.args[5]))
        (live,) = ((distances > 0) & (distances < np.inf)).nonzero()
        if not live.size or not 0 < horizon < np.inf:
            return found
        clock, rise, clock_rate, rise_rate = map(function, self.body)
        boundary = Boundary(clock, rise, clock_rate, rise_rate, breaks)
        return found.put(live, crossing(boundary, distances[live], horizon, bool(self.args[4]), scope.tolerance / 10))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if self.args[4] or symbol in symbols_of(sp.Tuple(*self.args[:3], self.args[5])):
            return super()._eval_derivative(symbol)
        return self.func(*self.args[:4], 1, self.args[5]) * self.args[3].diff(symbol)

    def _sympystr(self, printer: Any) -> str:
        (clock, rise, _, _), t, at, horizon, density, _ = self.args
        clock, height, t, horizon = map(printer._print, (clock, at + rise, t, horizon))
        if density:
            return f"(density at {horizon} of the first {t} with W({clock}) = {height})"
        return f"P(W({clock}) = {height} for some {t} <= {horizon})"

    def latex(self, show: Any) -> str:
        (clock, rise, _, _), t, at, horizon, density, _ = self.args
        first = rf"\inf\left\{{{show(t)} : W\left({show(clock)}\right) = {show(at + rise)}\right\}}"
        return (
            rf"f_{{{first}}}\left({show(horizon)}\right)" if density else rf"P\left({first} \le {show(horizon)}\right)"
        )
