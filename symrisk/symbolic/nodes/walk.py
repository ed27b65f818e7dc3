"""The solution of the one-step equation of a walk on the half line."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

from symrisk import accuracy
from symrisk.numeric.equations.one_step.matrix import KilledWalk
from symrisk.numeric.equations.one_step.solver import WalkSolver
from symrisk.numeric.estimate import UNKNOWN, Array, Estimate
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.stable import stabilised

_CHUNK = 2**15


class WalkSolution(Node):
    """``WalkSolution((loss, density, atoms, kinks), x, at, d, scale, breaks)``: the chance that a walk is ever lost.

    From x >= 0 the walk is lost with probability ``loss``, and otherwise moves by d >= -x, which has ``density`` and
    ``atoms``, pairs of a move and its probability. Whatever probability is missing is that of staying at x. The
    solution must fall to 0 as x grows. ``kinks`` are the moves at which the density is not smooth, ``breaks`` the
    points at which the solution is not, and ``scale`` is the rough size of a move. It is solved in doubles only.
    """

    at = argument(2)
    move = argument(3)
    scale = argument(4)
    breaks = argument(5)

    form = "equation"
    costly = True
    printed = 4
    tolerance = 10.0**-accuracy.ONE_STEP_EQUATION

    @classmethod
    def of(
        cls,
        x: sp.Dummy,
        d: sp.Dummy,
        at: sp.Expr,
        *,
        loss: sp.Expr,
        density: sp.Expr,
        atoms: Any = (),
        kinks: Any = (),
        scale: Any = 1,
        breaks: Any = (),
    ) -> sp.Expr:
        pairs = sp.Tuple(*(sp.Tuple(*atom) for atom in atoms))
        return cls(
            (loss, density, pairs, sp.Tuple(*dict.fromkeys(kinks))), x, at, d, scale, tuple(dict.fromkeys(breaks))
        )

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return self.variable, self.move

    def doubles(self, scope: Doubles) -> Estimate:
        equation = (self.body, self.scale, self.breaks)

        def on_group(group: Doubles) -> Estimate:
            points, scale = group.reals(self.at), group.reals(self.scale)[0]
            (inside,) = ((points >= 0) & (points < np.inf)).nonzero()
            # Rounding the reach up lets nearby points share a solution.
            reach = scale * 2 ** (np.ceil(4 * np.log2(points[inside].max(initial=4 * scale) / scale)) / 4)
            solution = _solution(equation, self.bound, group.constants.key(*equation), reach, group.tolerance)
            return UNKNOWN.spread(group.size).put(inside, solution(points[inside]))

        return scope.by_groups(equation, on_group)

    def equation(self) -> sp.Eq:
        (loss, density, atoms, _), (x, d), f = self.body, self.bound, sp.Function("f")
        moved = [mass * (f(x + move) - f(x)) for move, mass in atoms]
        moved += [sp.Integral((f(x + d) - f(x)) * density, (d, -x, sp.oo))] if density != 0 else []
        return sp.Eq((f(x) - 1) * loss, sp.Add(*moved), evaluate=False)

    def _sympystr(self, printer: Any) -> str:
        left, right = map(printer._print, self.equation().args)
        return f"(f({printer._print(self.at)}) where {left} = {right}, f(oo) = 0)"

    def latex(self, show: Any) -> str:
        return rf"\left[f\left({show(self.at)}\right) :\ {show(self.equation())},\ f(\infty) = 0\right]"


@cached(16)
def _solution(equation: Any, bound: tuple[sp.Dummy, ...], values: Any, reach: float, tolerance: float) -> WalkSolver:
    (loss, density, atoms, kinks), scale, breaks = equation
    constants = Constants(dict(values))

    def evaluated(expr: sp.Expr, *points: Array, aim: float = tolerance / 1000, lenient: bool = False) -> Estimate:
        found = UNKNOWN.spread(len(points[0]))
        for part in (slice(start, start + _CHUNK) for start in range(0, len(points[0]), _CHUNK)):
            arrays = {symbol: Estimate(array[part], 0.0) for symbol, array in zip(bound, points, strict=False)}
            found = found.put(part, Doubles(constants, arrays, aim, lenient).accurate(stabilised(expr)))
        return Estimate(found.value.real, found.error)

    def table(exprs: Any, points: Array) -> Array:
        return np.array([evaluated(expr, points).value for expr in exprs]).reshape(-1, len(points)).T

    walk = KilledWalk(
        loss=lambda x: evaluated(loss, x),
        density=None if density == 0 else lambda x, d, aim: evaluated(density, x, d, aim=aim, lenient=True),
        kinks=lambda x: table(kinks, x),
        atoms=lambda x: (table([move for move, _ in atoms], x), table([mass for _, mass in atoms], x)),
        scale=Doubles(constants).reals(scale)[0],
        breaks=[Doubles(constants).reals(point)[0] for point in breaks],
    )
    return WalkSolver(walk, reach, tolerance)
