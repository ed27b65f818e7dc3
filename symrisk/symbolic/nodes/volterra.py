"""The solution of a Volterra equation."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symrisk.numeric.equations.volterra import VolterraEquation, VolterraSolver
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.breaks import break_points
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.base import Node, argument, rebound
from symrisk.symbolic.stable import stabilised


class VolterraSolution(Node):
    """``VolterraSolution((kernel, forcing, coefficient), variable, at, diffusion, initial, scale, breaks)``.

    The value at ``at`` of the f that solves, for x > 0 and with f(0) = initial if there is diffusion,
    diffusion f'(x) + coefficient(x) f(x) = forcing(x) + int_0^x kernel(x - v) f(v) dv.
    It is solved in doubles only. ``scale`` and ``breaks`` are as for :class:`DefiniteIntegral`.
    """

    at = argument(2)
    diffusion = argument(3)
    initial = argument(4)
    scale = argument(5)
    breaks = argument(6)

    form = "equation"
    costly = True
    printed = 5

    @classmethod
    def of(
        cls,
        variable: sp.Symbol,
        at: sp.Expr,
        *,
        kernel: sp.Expr,
        forcing: sp.Expr,
        coefficient: Any = 1,
        diffusion: Any = 0,
        initial: Any = 0,
        scale: Any = 1,
        breaks: Any = (),
    ) -> sp.Expr:
        functions = rebound(sp.Tuple(kernel, forcing, coefficient), variable)
        return cls(*functions, at, diffusion, initial, scale, tuple(dict.fromkeys(breaks)))

    def doubles(self, scope: Doubles) -> Estimate:
        equation = (self.body, self.diffusion, self.initial, self.scale, self.breaks)

        def on_group(group: Doubles) -> Estimate:
            return _solution(equation, self.variable, group.constants.key(*equation))(group.reals(self.at))

        return scope.by_groups(equation, on_group)

    def equation(self) -> sp.Eq:
        (kernel, forcing, coefficient), x, _, diffusion = self.body, self.variable, self.at, self.diffusion
        f, v = sp.Function("f"), sp.Symbol("v")
        history = sp.Integral(kernel.xreplace({x: v}) * f(x - v), (v, 0, x))
        return sp.Eq(diffusion * f(x).diff(x) + coefficient * f(x), forcing + history, evaluate=False)

    def _sympystr(self, printer: Any) -> str:
        left, right = map(printer._print, self.equation().args)
        start = f", f(0) = {printer._print(self.initial)}" if self.diffusion != 0 else ""
        return f"(f({printer._print(self.at)}) where {left} = {right}{start})"

    def latex(self, show: Any) -> str:
        start = rf",\ f(0) = {show(self.initial)}" if self.diffusion != 0 else ""
        return rf"\left[f\left({show(self.at)}\right) :\ {show(self.equation())}{start}\right]"


@cached(32)
def _solution(equation: tuple[sp.Basic, ...], x: sp.Dummy, values: Any) -> VolterraSolver:
    functions, *numbers, breaks = equation
    scope = Doubles(Constants(dict(values)))
    # An integral in the forcing term is not recomputed where it is tiny: the marches carry its error instead.
    kernel, forcing, coefficient = (
        scope.function(stabilised(function), x, lenient=place == 1 and is_costly(function))
        for place, function in enumerate(functions)
    )
    diffusion, initial, scale = (float(scope.reals(number)[0]) for number in numbers)
    points = break_points(functions, x, scope.constants, breaks)
    return VolterraSolver(VolterraEquation(kernel, forcing, coefficient, scale, diffusion, initial, points))
