"""Real and imaginary parts that stay folded. SymPy's own would multiply out a product of complex roots."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument


class ComplexPart(Node):
    """``ComplexPart(body, imaginary)``: the real part of a body in real symbols, or with 1 its imaginary part."""

    imaginary = argument(1)

    bound = ()
    is_real = True

    def __new__(cls, body: sp.Expr, imaginary: Any) -> sp.Expr:
        return body * (1 - imaginary) if body.is_Number else super().__new__(cls, body, imaginary)

    def expansion(self) -> sp.Expr:
        return sp.re(self.body * (-sp.I) ** self.imaginary, evaluate=False)

    def ball(self, scope: Balls) -> acb:
        value = scope.value(self.body)
        return acb(value.imag if self.imaginary else value.real)

    def doubles(self, scope: Doubles) -> Estimate:
        value, error = scope.accurate(self.body)
        return Estimate(np.imag(value) if self.imaginary else np.real(value), error)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        return f"{'im' if self.imaginary else 're'}({printer._print(self.body)})"

    def latex(self, show: Any) -> str:
        return rf"\operatorname{{{'Im' if self.imaginary else 'Re'}}}\left({show(self.body)}\right)"


def real_and_imaginary(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return ComplexPart(value, 0), ComplexPart(value, 1)
