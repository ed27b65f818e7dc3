"""The solution of the backward equation of a first passage."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from symrisk import accuracy
from symrisk.numeric.equations.first_passage.solver import PassageProblem, solve
from symrisk.numeric.estimate import UNKNOWN, Array, Estimate
from symrisk.numeric.panels import Curve, fit, gauss, nodes_between
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import TOLERANCE, symbols_of
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.nodes.data import DataMean
from symrisk.symbolic.stable import stabilised

MANY_STEPS = 24


class PassageValue(Node):
    """``PassageValue((drift, kernel), (x, t), at, horizon, diffusion, (discount, order, density), payoffs, hints)``.

    A process starts at ``at``, and has this drift, twice this variance, and downward jumps larger than x at the rate
    ``kernel``. With tau the time at which it falls below 0, the value is E[tau^order exp(-discount tau); tau <=
    horizon], or if ``density`` is 1 its derivative in the horizon. ``payoffs`` weigh a passage that is continuous and
    one by a jump. ``hints`` are a scale, the breaks in x, those in t, and a time that stands in for an infinite horizon
    if the drift depends on t. It is solved in doubles only.
    """

    variables = argument(1)
    at = argument(2)
    horizon = argument(3)
    diffusion = argument(4)
    weights = argument(5)
    payoffs = argument(6)
    hints = argument(7)
    longest_time = argument(7, 3)

    form = "equation"
    costly = True
    printed = 7

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return tuple(self.variables)

    @property
    def _varies(self) -> bool:
        return self.bound[1] in symbols_of(self.body)

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return 10.0**-accuracy.BACKWARD_EQUATION_IN_TIME if self._varies or self.horizon != sp.oo else TOLERANCE

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups(
            (
                sp.Tuple(*(symbols_of(self.body) - set(self.bound))),
                self.diffusion,
                self.weights,
                self.payoffs,
                self.hints,
            ),
            self._on_group,
        )

    def _on_group(self, scope: Doubles) -> Estimate:
        points, horizons = scope.reals(self.at), scope.reals(self.horizon)
        if self._varies:
            horizons = np.where(horizons == np.inf, scope.reals(self.longest_time), horizons)
        found, problem = UNKNOWN.spread(scope.size), self._problem(scope.take(slice(0, 1)))
        aim = min(scope.tolerance / 10, 1e-6)
        for kind in (horizons < np.inf, horizons == np.inf):
            (chosen,) = (kind & (horizons > 0) & (points >= 0) & (points < np.inf)).nonzero()
            if chosen.size:
                found = found.put(chosen, solve(problem, points[chosen], horizons[chosen], aim))
        return Estimate(found.value, found.error + self._oscillation(scope, problem) * np.abs(found.value))

    def _oscillation(self, scope: Doubles, problem: PassageProblem) -> float:
        """The relative size of the waves that many close steps of the kernel cause. No mesh sees them."""
        x = self.bound[0]
        tables = (table for table in self.body[1].atoms(DataMean) if x in symbols_of(table))
        steps = np.unique(np.concatenate([problem.breaks, *(_steps_of(scope, table, x) for table in tables)]))
        return float(np.median(np.diff(steps)) / problem.scale) ** 2 / 16 if len(steps) > MANY_STEPS else 0.0

    def _problem(self, scope: Doubles) -> PassageProblem:
        (drift, kernel), (x, t), _, _, diffusion, weights, payoffs, (scale, breaks, switches, _) = self.args

        def numbers(exprs: Any) -> list[float]:
            return [float(scope.reals(expr)[0]) for expr in exprs]

        def drift_at(places: Array, times: Array) -> Array:
            places, times = np.broadcast_arrays(places, times)
            arrays = {x: Estimate(places.ravel(), 0.0), t: Estimate(times.ravel(), 0.0)}
            found = Doubles(scope.constants, arrays, lenient=True).accurate(drift)
            return found.spread(places.size).value.real.reshape(places.shape)

        (spread, unit), (discount, order, density), (creeping, jumping) = map(
            numbers, ((diffusion, scale), weights, payoffs)
        )
        return PassageProblem(
            drift=drift_at,
            kernel=None if kernel == 0 else partial(_tabulated, scope, kernel, x, unit, numbers(breaks)),
            diffusion=spread,
            scale=unit,
            breaks=numbers(breaks),
            switches=numbers(switches) if self._varies else None,
            discount=discount,
            order=int(order),
            density=bool(density),
            payoffs=(creeping, jumping),
        )

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        horizon, (discount, order, density) = self.horizon, self.weights
        if (
            density
            or horizon == sp.oo
            or symbol
            in symbols_of(
                sp.Tuple(self.body, self.variables, self.at, self.diffusion, self.weights, self.payoffs, self.hints)
            )
        ):
            return super()._eval_derivative(symbol)
        return self.func(
            self.body,
            self.variables,
            self.at,
            self.horizon,
            self.diffusion,
            (discount, order, 1),
            self.payoffs,
            self.hints,
        ) * horizon.diff(symbol)

    def _statement(self) -> tuple[sp.Expr, list[sp.Basic]]:
        (drift, kernel), (x, t), at, horizon, diffusion, (discount, order, density), (creeping, jumping), _ = self.args
        f, v, end = sp.Function("V"), sp.Symbol("v"), sp.Symbol("T") if density else horizon
        timed = self._varies or horizon != sp.oo or order != 0
        when, payoff = ((t,), t**order * sp.exp(-discount * t)) if timed else ((), 1)
        here, start = f(x, *when), f(at, *(0 for _ in when))
        terms = diffusion * here.diff(x, 2) + drift * here.diff(x) + (here.diff(t) if timed else 0)
        if kernel != 0:
            terms += kernel * (jumping * payoff - f(0, *when))
            terms -= sp.Integral(kernel.xreplace({x: x - v}) * f(v, *when).diff(v), (v, 0, x))
        edges = [sp.Eq(f(0, *when), creeping * payoff)] if diffusion != 0 else []
        edges += [sp.Eq(f(x, end), 0)] if timed else []
        equation = sp.Eq(terms, 0 if timed else discount * here, evaluate=False)
        ending = [sp.Eq(end, horizon, evaluate=False)] if density else []
        return sp.Derivative(start, end) if density else start, [equation, *edges, *ending]

    def _sympystr(self, printer: Any) -> str:
        value, equations = self._statement()
        stated = (" = ".join(map(printer._print, equation.args)) for equation in equations)
        return f"({printer._print(value)} where {', '.join(stated)})"

    def latex(self, show: Any) -> str:
        value, equations = self._statement()
        return rf"\left[{show(value)} :\ " + r",\ ".join(map(show, equations)) + r"\right]"


def _tabulated(scope: Doubles, kernel: sp.Expr, x: sp.Dummy, scale: float, breaks: list[float], end: float) -> Curve:
    """The kernel as a curve. A table of data makes it a staircase, which is read once on each step."""
    octaves = scale * 2.0 ** np.arange(-3, np.log2(end / scale) + 1)
    tables = [table for table in kernel.atoms(DataMean) if x in symbols_of(table)]
    points = np.concatenate([[0], octaves, breaks, *(_steps_of(scope, table, x) for table in tables)])
    edges = np.unique(points[(points >= 0) & (points <= octaves[-1])])
    centres, marks = (edges[1:] + edges[:-1]) / 2, {table: sp.Dummy() for table in tables}
    heights = {mark: scope.function(table, x)(centres) for table, mark in marks.items()}
    body = stabilised(kernel.xreplace(marks))

    def function(at: Array) -> Estimate:
        steps = np.clip(np.searchsorted(edges, at) - 1, 0, len(centres) - 1)
        arrays = {x: Estimate(at, 0.0)} | {mark: height.take(steps) for mark, height in heights.items()}
        return Doubles(scope.constants, arrays, 1e-9).accurate(body).spread(len(at))

    if tables:
        nodes = nodes_between(edges[:-1], edges[1:], gauss(2))
        values = function(nodes.ravel()).value.reshape(nodes.shape)
        if (values[:, 0] == values[:, 1]).all():
            return Curve(edges, values, np.zeros(len(values)))
    return fit(function, edges, 20, 1e-17 * scale * np.abs(function(octaves[:6]).value).max())


def _steps_of(scope: Doubles, table: DataMean, x: sp.Dummy) -> Array:
    gaps = [relation.lhs - relation.rhs for relation in table.body.atoms(sp.Rel) if x in symbols_of(relation)]
    places = (scope.function(-gap.xreplace({x: sp.S.Zero}) / gap.diff(x), table.variable) for gap in gaps)
    return np.concatenate([[], *(place(table.data.values).value for place in places)])
