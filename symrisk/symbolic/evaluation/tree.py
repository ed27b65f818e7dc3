"""What the evaluators need to know about an expression tree, and the contract of our own nodes."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import acb

from symrisk import accuracy
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.caches import cached

FORMS = ("closed", "roots", "transform", "equation")
TOLERANCE = 10.0**-accuracy.FULL


class Evaluable:
    """A part of an expression that evaluates itself."""

    form: str = "closed"
    """The rung of FORMS that this node puts an expression on."""

    costly: bool = False
    """Whether balls are so slow here that doubles should be tried first, even for a single value."""

    sums_data: bool = False
    """Whether it is a sum over a table, which doubles take quickly at any number of points."""
    tolerance: float = TOLERANCE
    """The relative error that the best method for this node can promise."""

    @property
    def marks(self) -> tuple[sp.Expr, ...]:
        """Points such that the value has a kink or a jump where two of them meet."""
        return ()

    def ball(self, scope: Any) -> acb:
        """The value in a scope of ``Balls``, with any error of method in its radius; NaN if it cannot be had."""
        raise NotImplementedError

    def doubles(self, scope: Any) -> Estimate:
        """The values in a scope of ``Doubles``. Where the error comes out large, ``ball`` is asked instead."""
        raise NotImplementedError


@cached(50_000)
def symbols_of(expr: sp.Basic) -> frozenset[sp.Symbol]:
    if expr.is_Symbol:
        return frozenset([expr])
    return frozenset().union(*map(symbols_of, expr.args)).difference(getattr(expr, "bound", ()))


@cached(50_000)
def is_costly(expr: sp.Basic) -> bool:
    return (isinstance(expr, Evaluable) and expr.costly) or any(map(is_costly, expr.args))


@cached(50_000)
def solver_depth(expr: sp.Basic) -> int:
    """How deeply costly nodes are nested, with one in two variables counted twice. From 2 on, balls take minutes."""
    own = min(max(len(getattr(expr, "bound", ())), 1), 2) if isinstance(expr, Evaluable) and expr.costly else 0
    return own + max(map(solver_depth, expr.args), default=0)


@cached(50_000)
def tolerance_of(expr: sp.Basic) -> float:
    return max([expr.tolerance if isinstance(expr, Evaluable) else TOLERANCE, *map(tolerance_of, expr.args)])


@cached(50_000)
def form_of(expr: sp.Basic) -> str:
    own = expr.form if isinstance(expr, Evaluable) else "closed"
    return max([own, *map(form_of, getattr(expr, "shown_parts", expr.args))], key=FORMS.index)
