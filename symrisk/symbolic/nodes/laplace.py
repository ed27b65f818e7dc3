"""A Laplace transform that is left as an integral."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from symrisk.numeric.estimate import Estimate
from symrisk.numeric.laplace.forward import Tabulated
from symrisk.numeric.precision import INDETERMINATE, widened
from symrisk.symbolic.breaks import break_points, real_breaks, searched_breaks, suspects_in
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import ExpRemainder
from symrisk.symbolic.nodes.base import Node, argument, rebound
from symrisk.symbolic.nodes.integral import DefiniteIntegral, integrate_between
from symrisk.symbolic.stable import stabilised


class LaplaceIntegral(Node):
    """``LaplaceIntegral(body, variable, at, order, scale, breaks)``: the Laplace transform of a real body.

    It is the integral over (0, oo) of the body times exp(-at x), less the first ``order`` terms of the Taylor series
    of that exponential; order 2 gives the Levy-Khintchine integral. ``scale`` and ``breaks`` are as for
    :class:`DefiniteIntegral`.
    """

    at = argument(2)
    order = argument(3)
    scale = argument(4)
    breaks = argument(5)

    form = "transform"
    costly = True
    printed = 4

    @classmethod
    def of(
        cls, body: sp.Expr, variable: sp.Symbol, at: Any, *, order: int = 0, scale: Any = 1, breaks: Any = ()
    ) -> sp.Expr:
        return cls(*rebound(body, variable), at, order, scale, real_breaks(body, variable, breaks))

    def __new__(cls, *args: Any) -> sp.Expr:
        return sp.S.Zero if args[0] == 0 or (args[2] == 0 and args[3] > 0) else super().__new__(cls, *args)

    def as_integral(self) -> sp.Expr:
        body, x, at, order, scale, breaks = self.args
        return DefiniteIntegral(body * ExpRemainder(order, -at * x), x, 0, sp.oo, scale, breaks)

    def ball(self, scope: Balls) -> acb:
        at, order, scale = scope.value(self.at), int(self.order), scope.value(self.scale).real
        if not at.is_finite():
            return INDETERMINATE
        needed = symbols_of(sp.Tuple(self.body, self.breaks)) - {self.variable}
        breaks = [scale, *scope.shared(("breaks", self.body, self.breaks), needed, self._breaks)]
        body = scope.shared(("values", self.body), symbols_of(self.body) - {self.variable}, self._remembering)
        remainder = ExpRemainder.implementation.ball

        def integrand(x: acb) -> acb:
            return body(x) * (remainder(acb(order), -at * x) if order else (-at * x).exp())

        if at.imag.is_zero() or not at.real > 0:
            return integrate_between(integrand, arb(0), arb("inf"), scale, breaks)
        # Past this point the exponential is negligible, and it would only oscillate.
        end = ((0.6 * ctx.prec + 10) / at.real).mid()
        total = integrate_between(integrand, arb(0), end, scale, breaks)

        def moment_beyond(k: int, _: Balls) -> acb:
            return integrate_between(lambda x: body(x) * x**k, end, arb("inf"), end, breaks)

        for k in range(order):
            key, needed = ("tail", self.body, k, end.man_exp()), symbols_of(self.body) - {self.variable}
            total -= (-at) ** k / math.factorial(k) * scope.shared(key, needed, partial(moment_beyond, k))
        return widened(total, body(acb(end)) * (-at.real * end).exp() / at.real)

    def _breaks(self, scope: Balls) -> list[arb]:
        fixed = self.func(self.body, self.variable, 1, 0, 1, ())
        searched = searched_breaks(
            suspects_in(self.body, self.variable), self.variable, Doubles.near(scope, fixed).constants
        )
        return [scope.value(point).real for point in (*self.breaks, *searched)]

    def _remembering(self, scope: Balls) -> Any:
        """The body as a function that keeps its values, which all points on a vertical line share."""
        function, known = scope.function(self.body, self.variable), dict[Any, acb]()

        def body(x: acb) -> acb:
            key = x.real.mid().man_exp()
            scope.work[0] += 1
            if key not in known:
                known[key] = function(x)
            return known[key]

        return body

    def doubles(self, scope: Doubles) -> Estimate:
        body, x, at, order, scale, breaks = self.args

        def on_group(group: Doubles) -> Estimate:
            points = group.accurate(at).spread(group.size)
            table = _table(body, x, scale, breaks, group.constants.key(body, scale, breaks))
            found = table.transform(points.value, int(order))
            if at.is_Symbol or not points.error.any():
                return found
            return Estimate(found.value, found.error + 4 * abs(found.value) * points.relative_error())

        found = scope.by_groups((body, scale, breaks), on_group).spread(scope.size)
        # Plain quadrature can stand in for the table, unless the integrand oscillates many times before it dies out.
        points = scope.value(at).value
        few_cycles = (points.imag == 0) | (abs(points.imag) <= 20 * points.real)
        (poor,) = (few_cycles & ~found.within(1e-6)).nonzero()
        return found.improved_by(poor, scope.take(poor).value(self.as_integral())) if poor.size else found

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        body, x, at, order, scale, breaks = self.args
        if breaks.has(symbol) and body.has(symbol):
            return super()._eval_derivative(symbol)
        along = -self.func(x * body, x, at, max(order - 1, 0), scale, breaks) * at.diff(symbol)
        return along + self.with_body(body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.as_integral())

    def latex(self, show: Any) -> str:
        return show(self.as_integral())


@cached(32)
def _table(body: sp.Expr, x: sp.Dummy, scale: sp.Expr, breaks: sp.Tuple, values: Any) -> Tabulated:
    scope = Doubles(Constants(dict(values)), None, 1e-10)
    points = break_points(body, x, scope.constants, breaks)
    return Tabulated(scope.function(stabilised(body), x), scope.reals(scale)[0], points)
