"""A limit that is taken numerically."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import acb, ctx

from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE, widened
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node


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
