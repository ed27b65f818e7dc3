"""The tail of the stationary law of a storage process."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symrisk.numeric.equations.stationary_law import StationaryLaw, StorageProcess
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument, rebound
from symrisk.symbolic.stable import stabilised


class StationaryTail(Node):
    """``StationaryTail((kernel, rate), variable, at, diffusion, inflow, scale, breaks)``.

    The share beyond ``at`` of the measure with an atom of 1 at 0 and the density g that solves
    rate(x) g(x) = kernel(x) + int_0^x kernel(v) g(x - v) dv. With diffusion, the atom and the lone kernel give way to
    diffusion g'(x) on the left and g(0) = 1. ``inflow`` is the integral of the kernel. It is solved in doubles only.
    """

    at = argument(2)
    diffusion = argument(3)
    inflow = argument(4)
    scale = argument(5)
    breaks = argument(6)

    form = "equation"
    costly = True
    printed = 4

    @classmethod
    def of(
        cls, x: sp.Symbol, at: sp.Expr, *, kernel: Any, rate: Any, diffusion: Any, inflow: Any, scale: Any, breaks: Any
    ) -> sp.Expr:
        return cls(*rebound(sp.Tuple(kernel, rate), x), at, diffusion, inflow, scale, tuple(dict.fromkeys(breaks)))

    def doubles(self, scope: Doubles) -> Estimate:
        process = (self.body, self.diffusion, self.inflow, self.scale, self.breaks)

        def on_group(group: Doubles) -> Estimate:
            return _law(process, self.variable, group.constants.key(*process)).tail(group.reals(self.at))

        return scope.by_groups(process, on_group)

    def _statement(self) -> tuple[sp.Expr, list[sp.Eq]]:
        (kernel, rate), x, at, diffusion = self.body, self.variable, self.at, self.diffusion
        g, v, smooth = sp.Function("g"), sp.Symbol("v"), diffusion != 0
        history = sp.Integral(kernel.xreplace({x: v}) * g(x - v), (v, 0, x)) + (0 if smooth else kernel)
        share = sp.Integral(g(v), (v, at, sp.oo)) / (int(not smooth) + sp.Integral(g(v), (v, 0, sp.oo)))
        equation = sp.Eq(diffusion * g(x).diff(x) + rate * g(x), history, evaluate=False)
        return share, [equation, sp.Eq(g(0), 1)] if smooth else [equation]

    def _sympystr(self, printer: Any) -> str:
        share, equations = self._statement()
        stated = (" = ".join(map(printer._print, equation.args)) for equation in equations)
        return f"({printer._print(share)} where {', '.join(stated)})"

    def latex(self, show: Any) -> str:
        share, equations = self._statement()
        return rf"\left[{show(share)} :\ " + r",\ ".join(map(show, equations)) + r"\right]"


@cached(32)
def _law(process: tuple[sp.Basic, ...], x: sp.Dummy, values: Any) -> StationaryLaw:
    (kernel, rate), *numbers, breaks = process
    scope = Doubles(Constants(dict(values)), None, 1e-9)
    diffusion, inflow, scale, *points = (float(scope.reals(number)[0]) for number in (*numbers, *breaks))
    functions = scope.function(stabilised(kernel), x), scope.function(stabilised(rate), x, lenient=True)
    return StationaryLaw(StorageProcess(*functions, diffusion, inflow, scale, [point for point in points if point > 0]))
