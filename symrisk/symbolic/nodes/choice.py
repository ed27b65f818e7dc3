"""A value that is the same for every choice of a free parameter, such as the line along which it is integrated."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument


class AnyChoice(Node):
    """``AnyChoice(body, variable, best)``: a body that does not depend on the variable, but is easiest near ``best``.

    That choice is made once, and its own error does not count.
    """

    best = argument(2)

    costly = True
    printed = 2

    def ball(self, scope: Balls) -> acb:
        choice = scope.value(self.best)
        return scope.bind(self.variable, choice.mid()).value(self.body) if choice.is_finite() else INDETERMINATE

    def doubles(self, scope: Doubles) -> Estimate:
        def on_group(group: Doubles) -> Estimate:
            choice, error = (float(np.ravel(part)[0].real) for part in group.value(self.best))
            failed = not np.isfinite(choice + error)  # A search that fails returns an end of its range.
            return UNKNOWN if failed else group.bind_constant(self.variable, choice).value(self.body)

        return scope.by_groups((self.best,), on_group)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        return printer.parenthesize(self.body, 50)

    def latex(self, show: Any) -> str:
        return rf"\left({show(self.body)}\right)" if self.body.is_Add else show(self.body)
