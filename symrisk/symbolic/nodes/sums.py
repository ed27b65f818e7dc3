"""The law of a sum of independent amounts, and its values."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.numeric.sums.solver import SumSolver
from symrisk.numeric.sums.window import Kind
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root import Root


class SumValue(Node):
    """``SumValue(at, law, kind)``: the function of a :class:`SumOfAmounts` that :class:`Kind` number ``kind`` names.

    ``at`` is at least 0, and for a density positive. For a quantile it is a level above the mass at 0, and on a lattice
    the value is counted in spans.
    """

    law = argument(1)
    kind_number = argument(2)

    form = "transform"
    costly = True
    bound = ()
    printed = 2
    is_real = True

    @property
    def function(self) -> Kind:
        return Kind(int(self.kind_number))

    def _as(self, kind: Kind, at: sp.Expr | None = None) -> sp.Expr:
        return self.func(self.body if at is None else at, self.law, int(kind))

    @property
    def _at_zero(self) -> sp.Expr:
        mass = self.law.at_zero
        return (mass, sp.nan, mass, 1 - mass, self.law.mean)[self.function]

    def doubles(self, scope: Doubles) -> Estimate:
        found = scope.by_groups((self.law,), self._with_fixed_law)
        if is_costly(self.body):
            return found
        return found.spread(scope.size).put(
            scope.reals(self.body) == math.inf, Estimate(float(self.function == Kind.CDF), 0.0)
        )

    def _with_fixed_law(self, scope: Doubles) -> Estimate:
        span, kind = self.law.span, self.function
        solver = SumSolver(self.law.numeric(scope.constants), max(scope.tolerance, self.law.tolerance))
        at = scope.accurate(self.body).spread(scope.size)
        if kind == Kind.QUANTILE:
            return solver.quantiles(at.value, scope.reals(1 - self.body), self.law.is_atomic)
        if span == 0:
            found = _on_finite(solver, kind, np.where(at.value > 0, at.value, np.nan))
            found = found.put(at.value == 0, scope.value(self._at_zero)) if (at.value == 0).any() else found
            return self._with_slack(solver, found, at) if is_costly(self.body) else found
        unit = scope.reals(span)[0]
        if kind == Kind.STOP_LOSS:  # It is continuous, and linear between the points of the lattice.
            cells = np.floor(at.value / unit)
            value, tail = (_on_finite(solver, part, cells) for part in (kind, Kind.SF))
            rest = at.value - unit * cells
            error = unit * value.error + rest * tail.error + (at.error + EPS * at.value) * tail.value
            return Estimate(unit * value.value - rest * tail.value, error)
        cells = scope.accurate(sp.floor(self.body / span, evaluate=False)).spread(scope.size)
        return _on_finite(solver, kind, np.where(cells.error == 0, cells.value, np.nan))

    def _with_slack(self, solver: SumSolver, found: Estimate, at: Estimate) -> Estimate:
        """Add what the error of a computed argument does to the value."""
        moved = [_on_finite(solver, self.function, at.value + side * at.error).value for side in (-1, 1)]
        return Estimate(found.value, found.error + np.abs(moved[1] - moved[0]) / 2)

    def ball(self, scope: Balls) -> acb:
        if self.law.span != 0:
            return self._on_lattice(scope)
        if self.function != Kind.QUANTILE and scope.value(self.body).is_zero():
            return scope.value(self._at_zero)
        return scope.value(self.as_inverse()) if self.law.is_smooth else INDETERMINATE

    def _on_lattice(self, scope: Balls) -> acb:
        kind, span, at = self.function, self.law.span, scope.value(self.body).real
        if kind == Kind.QUANTILE:
            return INDETERMINATE  # Doubles give it exactly or not at all.
        cell = scope.value(sp.floor(self.body / span, evaluate=False)).real.unique_fmpz()
        masses = None if cell is None or cell < 0 else self.law.masses(scope, 2 ** int(cell).bit_length())
        if masses is None:
            return INDETERMINATE
        masses, unit = masses[: int(cell) + 1], scope.value(span).real
        if kind == Kind.STOP_LOSS:
            short = sum((mass * (at - k * unit) for k, mass in enumerate(masses)), arb(0))
            return scope.value(self.law.mean) - at + short
        below = sum(masses, arb(0))
        return acb(masses[-1] if kind == Kind.MASS else below if kind == Kind.CDF else 1 - below)

    def as_inverse(self) -> sp.Expr:
        """The same value as an inverse Laplace transform, or as the root of one."""
        law, kind = self.law, self.function
        s, transform = law.variable, law.body
        if kind == Kind.QUANTILE:
            x = sp.Dummy("x", positive=True)
            return Root(self._as(Kind.CDF, x) - self.body, x, 0, sp.oo, law.scale)
        bodies = {
            Kind.DENSITY: transform - law.at_zero,
            Kind.CDF: transform / s,
            Kind.SF: (1 - transform) / s,
            Kind.STOP_LOSS: (law.mean - (1 - transform) / s) / s,
        }
        return InverseLaplace(bodies[kind], s, self.body, 0, sp.nan) if kind in bodies else sp.nan

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        kind, law = self.function, self.law
        if law.has(symbol) and not (kind == Kind.QUANTILE and law.span != 0):
            return super()._eval_derivative(symbol)
        if kind == Kind.STOP_LOSS:
            return -self._as(Kind.SF) * self.body.diff(symbol)
        if law.is_atomic or kind == Kind.MASS:
            return sp.S.Zero
        if kind == Kind.QUANTILE and law.is_smooth:
            return self.body.diff(symbol) / self._as(Kind.DENSITY, self)
        if kind.order == 1:
            return self._as(Kind.DENSITY) * self.body.diff(symbol) * (1 if kind == Kind.CDF else -1)
        return super()._eval_derivative(symbol)

    def _sympystr(self, printer: Any) -> str:
        at, law = printer._print(self.body), printer._print(self.law)
        text = f"{('pmf', 'pdf', 'cdf', 'sf', 'stop_loss', 'quantile')[self.function]}({at}; {law})"
        return f"({text}/{printer.parenthesize(self.law.span, 50)})" if self._in_spans else text

    def latex(self, show: Any) -> str:
        name = ("p", "f", "F", r"\bar{F}", r"\pi", "F^{-1}")[self.function]
        text = rf"{name}\left({show(self.body)};\ {show(self.law)}\right)"
        return rf"\frac{{{text}}}{{{show(self.law.span)}}}" if self._in_spans else text

    @property
    def _in_spans(self) -> bool:
        return self.function == Kind.QUANTILE and self.law.span not in (0, 1)


def _on_finite(solver: SumSolver, kind: Kind, points: Array) -> Estimate:
    (usable,) = ((points >= 0) & (points < math.inf)).nonzero()
    found = UNKNOWN.spread(len(points))
    return found.put(usable, solver.values(kind, points[usable])) if usable.size else found
