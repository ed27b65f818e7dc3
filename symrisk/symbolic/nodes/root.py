"""A real root of an equation."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.numeric.estimate import Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.numeric.roots.bracketed import crossing, crossing_ball
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.base import Node, argument, rebound
from symrisk.symbolic.rewriting import with_two_sides


class Root(Node):
    """``Root(body, variable, low, high, scale)``: where the body turns from negative to non-negative.

    The body changes sign at most once in (low, high). If it is never negative the value is ``low``, and if it always
    is, ``high``. ``low`` is finite; where ``high`` is not, the search starts at ``low + scale``.
    """

    low = argument(2)
    high = argument(3)
    scale = argument(4)

    form = "roots"
    is_real = True
    printed = 4

    @classmethod
    def of(cls, body: sp.Expr, variable: sp.Symbol, low: Any, high: Any, scale: Any = 1) -> sp.Expr:
        return cls(*rebound(body, variable), low, high, scale)

    def ball(self, scope: Balls) -> acb:
        low, high, scale = (scope.value(arg).real for arg in (self.low, self.high, self.scale))
        if not low < high:
            return acb(low) if low.overlaps(high) and low.is_finite() else INDETERMINATE
        return crossing_ball(scope.function(self.body, self.variable), low, high, scale, self._guess(scope))

    def _guess(self, scope: Balls) -> arb | None:
        """The root in doubles, where that saves slow evaluations."""
        if not is_costly(self.body):
            return None
        guess = Doubles.near(scope, self).value(self).value
        return arb(float(guess)) if np.isfinite(guess) else None

    def doubles(self, scope: Doubles) -> Estimate:
        function = scope.function(self.body, self.variable, lenient=True)
        return crossing(function, *map(scope.reals, (self.low, self.high, self.scale)))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        body, variable, low, high, _ = self.args
        inside = (-body.diff(symbol) / body.diff(variable)).xreplace({variable: self})
        ends = [
            (end.diff(symbol), sp.Eq(self, end, evaluate=False)) for end in (low, high) if end.is_finite is not False
        ]
        return sp.Piecewise(*ends, (inside, True), evaluate=False) if ends else inside

    @property
    def equation(self) -> sp.Eq:
        return with_two_sides(self.body, sp.Eq)

    def _sympystr(self, printer: Any) -> str:
        left, right, variable, low, high = map(printer._print, (*self.equation.args, *self.args[1:4]))
        return f"root({left} = {right}, {low} < {variable} < {high})"

    def latex(self, show: Any) -> str:
        left, right, variable, low, high = map(show, (*self.equation.args, *self.args[1:4]))
        return rf"\operatorname*{{root}}_{{{low} < {variable} < {high}}}\left({left} = {right}\right)"
