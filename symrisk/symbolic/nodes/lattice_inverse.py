"""A term of a sequence, from its generating function."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import acb

from symrisk.numeric.estimate import Estimate
from symrisk.numeric.laplace.generating_functions import (
    invert_on_lattice,
    lattice_ball,
)
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument, rebound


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
