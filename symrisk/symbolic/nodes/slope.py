"""Derivatives and limits that are taken numerically, for nodes and functions that have no rule for them."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symrisk import accuracy
from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE, widened
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import form_of
from symrisk.symbolic.nodes.base import Node, rebound

_OFFSETS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_EIGHTH = np.array([3, -32, 168, -672, 672, -168, 32, -3]) / 840
_SIXTH = np.array([0, -1, 9, -45, 45, -9, 1, 0]) / 60


class Slope(Node):
    """``Slope(body, variable, at)``: the derivative of the body at a point, by differences."""

    @classmethod
    def of(cls, expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        return cls(*rebound(expr, symbol), symbol)

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        """Solutions of equations exist in doubles only, and differences of doubles lose digits."""
        return 10.0 ** -(accuracy.DIFFERENCE_QUOTIENT if form_of(self.body) == "equation" else accuracy.FULL)

    def ball(self, scope: Balls) -> acb:
        function, at = scope.function(self.body, self.variable), scope.value(self.args[2])
        step = (1 if at.contains(0) else abs(at.mid())) * arb(2) ** -(ctx.prec // 4)
        near, far = ((function(at + h) - function(at - h)) / (2 * h) for h in (step, 2 * step))
        return widened(near, (far - near).mid())

    def doubles(self, scope: Doubles) -> Estimate:
        function, at = scope.function(self.body, self.variable), scope.reals(self.args[2])
        best, which = UNKNOWN.spread(scope.size), np.arange(scope.size)
        for share in (2.0**-6, 2.0**-8, 2.0**-11):
            step = share * 2.0 ** np.frexp(at[which])[1] / 2
            found = function((at[which, None] + step[:, None] * _OFFSETS).ravel(), np.repeat(which, len(_OFFSETS)))
            values, errors = (part.reshape(len(which), -1) / step[:, None] for part in found)
            error = np.abs(values @ (_EIGHTH - _SIXTH)) + errors @ np.abs(_EIGHTH)
            best = best.improved_by(which, Estimate(values @ _EIGHTH, error))
            which = np.flatnonzero(~best.within(scope.tolerance / 10))
            if not which.size:
                break
        return best

    def latex(self, show: Any) -> str:
        body, variable, at = map(show, self.args)
        return rf"\left.\frac{{\partial}}{{\partial {variable}}}\left({body}\right)\right|_{{{variable} = {at}}}"


class Approach(Node):
    """``Approach(body, variable)``: the limit of the body as the variable falls to 0."""

    def ball(self, scope: Balls) -> acb:
        function = scope.function(self.body, self.variable)
        near, far = (function(acb(2) ** -(ctx.prec // share)) for share in (6, 8))
        return widened(near, near - far) if far.is_finite() else INDETERMINATE

    def doubles(self, scope: Doubles) -> Estimate:
        return UNKNOWN

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.with_body(self.body.diff(symbol))

    def latex(self, show: Any) -> str:
        return rf"\lim_{{{show(self.variable)} \to 0^+}}\left({show(self.body)}\right)"
