"""A Piecewise that stands inside a node.

SymPy lifts every Piecewise out of a condition, also one in a bound variable, and recurses for ever if nested ones lie
inside a node. So a node holds its own under a class that SymPy does not look for.
"""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.core.function import Application

from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.tree import Evaluable


class Branches(sp.Expr):
    """It has the arguments of a Piecewise, and prints and evaluates as one."""

    is_Piecewise = True
    is_commutative = True
    precedence = 1000

    def __new__(cls, *pairs: Any, evaluate: bool = True) -> sp.Expr:
        return sealed(sp.Piecewise(*pairs, evaluate=evaluate))

    def as_piecewise(self) -> sp.Piecewise:
        return sp.Basic.__new__(sp.Piecewise, *self.args)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.func(*((branch.diff(symbol), condition) for branch, condition in self.args))

    def _eval_is_extended_real(self) -> bool | None:
        return self.as_piecewise().is_extended_real

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.as_piecewise())

    _latex = _pretty = _sympystr


@cached(20_000)
def holds_piecewise(expr: sp.Basic) -> bool:
    if isinstance(expr, Branches | Evaluable) and not isinstance(expr, sp.Function):
        return False
    return isinstance(expr, sp.Piecewise) or any(map(holds_piecewise, expr.args))


def sealed(expr: sp.Basic) -> sp.Basic:
    """The expression with Branches for each Piecewise. Nothing else changes, so nothing is evaluated again."""
    if not holds_piecewise(expr):
        return expr
    args = [sealed(arg) for arg in expr.args]
    if isinstance(expr, sp.Piecewise):
        return sp.Expr.__new__(Branches, *args)
    return expr.func(*args, evaluate=False) if isinstance(expr, Application) or expr.is_Relational else expr.func(*args)
