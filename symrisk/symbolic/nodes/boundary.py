"""The crossing of a smooth boundary by Brownian motion."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from symrisk.numeric.equations.brownian_boundary.smooth import Boundary, crossing
from symrisk.numeric.estimate import UNKNOWN, Array, Estimate
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.stable import stabilised


class BoundaryCrossing(Node):
    """``BoundaryCrossing((clock, rise, clock_rate, rise_rate), t, at, horizon, density, breaks)``, in doubles only.

    The probability that W(clock(t)), for a standard Brownian motion W, reaches at + rise(t) by a finite horizon, or if
    ``density`` is 1 its derivative in the horizon. Both functions start at 0, and the rates are their derivatives.
    """

    at = argument(2)
    horizon = argument(3)
    is_density = argument(4)
    breaks = argument(5)

    form = "equation"
    costly = True
    printed = 5

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups(
            (sp.Tuple(*(symbols_of(self.body) - {self.variable})), self.horizon, self.is_density, self.breaks),
            self._on_group,
        )

    def _on_group(self, scope: Doubles) -> Estimate:
        def function(body: sp.Expr) -> Callable[[Array], Array]:
            call = scope.function(stabilised(body), self.variable, lenient=True)
            return lambda times: call(times).value.real

        distances, found = scope.reals(self.at), UNKNOWN.spread(scope.size)
        horizon, *breaks = (float(scope.reals(point)[0]) for point in (self.horizon, *self.breaks))
        (live,) = ((distances > 0) & (distances < np.inf)).nonzero()
        if not live.size or not 0 < horizon < np.inf:
            return found
        clock, rise, clock_rate, rise_rate = map(function, self.body)
        boundary = Boundary(clock, rise, clock_rate, rise_rate, breaks)
        return found.put(
            live, crossing(boundary, distances[live], horizon, bool(self.is_density), scope.tolerance / 10)
        )

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if self.is_density or symbol in symbols_of(sp.Tuple(self.body, self.variable, self.at, self.breaks)):
            return super()._eval_derivative(symbol)
        return self.func(self.body, self.variable, self.at, self.horizon, 1, self.breaks) * self.horizon.diff(symbol)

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
