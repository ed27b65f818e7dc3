"""Nodes that change how a value is computed, not what it is."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb, ctx

from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE, accuracy
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import FORMS, form_of
from symrisk.symbolic.nodes.base import Node, Slope, argument


def _simplest(routes: tuple[sp.Expr, ...]) -> sp.Expr:
    return min(routes, key=lambda route: (FORMS.index(form_of(route)), size_of(route)))


class Routes(Node):
    """``Routes(first, second, ...)``: equal expressions, tried in order wherever the earlier ones fall short.

    It prints as the shortest of those whose form is the simplest. Generated code uses the last that it can express.
    """

    bound = ()

    def __new__(cls, *args: sp.Expr) -> sp.Expr:
        simplest = _simplest(args)
        return simplest if len(set(args)) == 1 or simplest.is_Number else super().__new__(cls, *args)

    @property
    def shown_parts(self) -> tuple[sp.Expr]:
        return (_simplest(self.args),)

    def ball(self, scope: Balls) -> acb:
        best = INDETERMINATE
        for route in self.args:
            best = max(best, scope.value(route), key=accuracy)
            if accuracy(best) > ctx.prec / 3:
                break
        return best

    def doubles(self, scope: Doubles) -> Estimate:
        best, which = UNKNOWN.spread(scope.size), np.arange(scope.size)
        for route in self.args:
            best = best.improved_by(which, scope.take(which).accurate(route))
            which = np.flatnonzero(~best.within(scope.tolerance / 2))
            if not which.size:
                break
        return best

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slopes = [route.diff(symbol) for route in self.args]
        return self.func(*([slope for slope in slopes if not slope.has(Slope)] or slopes))

    def _sympystr(self, printer: Any) -> str:
        return printer.parenthesize(self.shown_parts[0], 50)

    def latex(self, show: Any) -> str:
        (shown,) = self.shown_parts
        return rf"\left({show(shown)}\right)" if shown.is_Add else show(shown)


class Planned(Routes):
    """``Planned(statement, plan)``: equal expressions, of which the first is shown and only the second is evaluated."""

    statement = argument(0)
    plan = argument(1)

    @property
    def shown_parts(self) -> tuple[sp.Expr]:
        return (self.statement,)

    def ball(self, scope: Balls) -> acb:
        return scope.value(self.plan)

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.accurate(self.plan)


class Tolerant(Node):
    """``Tolerant(body, digits)``: the body, for which the best method promises only this many digits."""

    digits = argument(1)

    bound = ()

    def __new__(cls, body: sp.Expr, digits: Any) -> sp.Expr:
        return super().__new__(cls, body, digits) if body.has(Node) else body

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return 10.0 ** -int(self.digits)

    def ball(self, scope: Balls) -> acb:
        return scope.value(self.body)

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.accurate(self.body)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        return printer.parenthesize(self.body, 50)

    def latex(self, show: Any) -> str:
        return rf"\left({show(self.body)}\right)" if self.body.is_Add else show(self.body)
