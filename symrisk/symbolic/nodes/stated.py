"""SymPy's integral, sum and limit as they stand in a statement. They evaluate by the nodes that they stand for."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import acb

from symrisk.memo import cached_property
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.algebra.derivative import derivative
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.branches import Branches, sealed
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import ExpRemainder
from symrisk.symbolic.nodes.base import Binding, rebound
from symrisk.symbolic.nodes.integral import DefiniteIntegral, oriented_integral
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.lattice import RenewalSum
from symrisk.symbolic.nodes.limit import Approach

_MOST_ORDER = 3
"""Of the terms that the kernel of a Laplace integral lacks."""


class _Stated(Binding):
    @property
    def plan(self) -> sp.Expr:
        raise NotImplementedError

    def ball(self, scope: Balls) -> acb:
        return scope.value(self.plan)

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.accurate(self.plan)


class Integral(_Stated, sp.Integral):
    """A definite integral in one variable. SymPy's own is lambdified for scalars only, and its error goes unchecked."""

    form = "transform"
    costly = True

    def __new__(cls, function: sp.Expr, *limits: Any, **assumptions: Any) -> sp.Expr:
        if len(limits) != 1 or not isinstance(limits[0], tuple | sp.Tuple) or len(limits[0]) != 3:
            return sp.Integral(function, *limits, **assumptions)
        return sp.Expr.__new__(cls, sealed(sp.S.One * function), sp.Tuple(*map(sealed, sp.Tuple(*limits[0]))))

    @property
    def bound(self) -> tuple[sp.Symbol]:
        return (self.limits[0][0],)

    @cached_property
    def plan(self) -> sp.Expr:
        ((variable, low, high),) = self.limits
        if (low, high) == (0, sp.oo) and (transform := _as_laplace_integral(self.function, variable)) is not None:
            return transform
        return oriented_integral(self.function, variable, low, high, variable.name)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """By the rule of the node, which knows that a jump that moves adds a term."""
        slope = DefiniteIntegral.of(self.function, *self.limits[0]).diff(symbol)
        return slope.replace(DefiniteIntegral, lambda body, *limits: Integral(body, limits[:3]))

    def doit(self, **hints: Any) -> sp.Expr:
        function = self.function.replace(Branches, sp.Piecewise)
        found = sp.Integral(function, *self.limits).doit(**hints)
        return self if found.has(sp.Integral) else found


def _as_laplace_integral(integrand: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The node for a real function times exp(-s x), or times what is left of that after its first terms."""

    def is_real(factor: sp.Expr) -> bool:
        return all(symbol.is_real for symbol in symbols_of(factor) - {x}) and not factor.has(sp.I)

    weight, rest = integrand.as_independent(x, as_Add=False)
    real, others = sp.sift(sp.Mul.make_args(rest), is_real, binary=True)
    kernel = sp.Mul(*others)
    rate = -sp.Add(*(derivative(part.exp, x) for part in kernel.atoms(sp.exp)))
    if rate == 0 or x in symbols_of(rate):
        return None
    for order in range(_MOST_ORDER + 1):
        wanted = ExpRemainder(order, -rate * x, evaluate=False).written_out()
        if sp.expand(kernel - wanted) == 0:
            return weight * LaplaceIntegral.of(sp.Mul(*real), x, rate, order=order)
    return None


class Sum(_Stated, sp.Sum):
    """A sum from 0 to a whole number that may vary. SymPy's own is lambdified for neither floats nor arrays."""

    form = "transform"
    costly = True

    def __new__(cls, function: sp.Expr, *limits: Any, **assumptions: Any) -> sp.Expr:
        if len(limits) != 1 or len(limits[0]) != 3 or limits[0][1] != 0:
            return sp.Sum(function, *limits, **assumptions)
        return sp.Expr.__new__(cls, sealed(sp.S.One * function), sp.Tuple(*map(sealed, sp.Tuple(*limits[0]))))

    @property
    def bound(self) -> tuple[sp.Symbol]:
        return (self.limits[0][0],)

    @cached_property
    def plan(self) -> sp.Expr:
        ((index, first, last),) = self.limits
        return self.function.xreplace({index: first}) + RenewalSum.of(self.function, index, last, [(1, sp.S.One)])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """Between the points at which a term sets in."""
        return self.func(self.function.diff(symbol), *self.limits)

    def doit(self, **hints: Any) -> sp.Expr:
        return sp.Sum(self.function, *self.limits).doit(**hints) if self.limits[0][2].is_Integer else self


class Limit(_Stated, sp.Limit):
    """A limit as a variable falls to 0, which SymPy's own cannot take numerically."""

    @property
    def bound(self) -> tuple[sp.Symbol, ...]:
        return self.args[1], self.args[3]  # SymPy keeps the direction as a symbol.

    @cached_property
    def plan(self) -> sp.Expr:
        return Approach(*rebound(*self.args[:2]))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.func(self.args[0].diff(symbol), *self.args[1:])

    def doit(self, **hints: Any) -> sp.Expr:
        """Algebra was tried when the statement was made."""
        return self
