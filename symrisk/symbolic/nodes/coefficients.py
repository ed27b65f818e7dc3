"""Coefficients of interpolating polynomials and of Taylor series, which written out would be far too long."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from itertools import islice
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.estimate import Estimate
from symrisk.numeric.power_series import Rounded, Series, interpolant, interpolant_coefficient
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.algebra.series import taylor_series
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node, argument, rebound
from symrisk.symbolic.substitution import replaced


class InterpolantCoefficient(Node):
    """``InterpolantCoefficient(points, values, power)``: a coefficient of the polynomial through these values.

    Copies of a point stand side by side, and their values are the Taylor coefficients there, in order.
    """

    points = argument(0)
    values = argument(1)
    power = argument(2)

    bound = ()

    @classmethod
    def all_of(cls, points: Sequence[sp.Expr], values: Sequence[sp.Expr]) -> list[sp.Expr]:
        """The coefficients from the constant up. With one or two points they are written out."""
        if len(points) <= 2:
            return interpolant(points, values, _firsts(points))
        return [cls(tuple(points), tuple(values), power) for power in range(len(points))]

    def among(self, number: Callable[[sp.Expr], Any]) -> list[Any]:
        """All the coefficients, in the kind of number that ``number`` turns an expression into."""
        points, values, _ = self.args
        return interpolant(list(map(number, points)), list(map(number, values)), _firsts(points))

    def expansion(self) -> sp.Expr:
        return self.among(lambda part: part)[int(self.power)]

    def ball(self, scope: Balls) -> acb:
        found = scope.shared(
            ("interpolant", (self.points, self.values)), symbols_of(self), lambda outer: self.among(outer.value)
        )
        return _plain_ball(found[int(self.power)])

    def doubles(self, scope: Doubles) -> Estimate:
        points, values, power = self.args
        if len(set(points)) < len(points):
            return _plain(self.among(lambda part: Rounded(scope.accurate(part)))[int(power)].estimate)
        columns = ([scope.accurate(part).spread(scope.size) for part in parts] for parts in (points, values))
        tables = (Estimate(*(np.stack(half, axis=1) for half in zip(*parts, strict=True))) for parts in columns)
        return _plain(interpolant_coefficient(next(tables), next(tables), int(power)))

    def _sympystr(self, printer: Any) -> str:
        points, values, power = map(printer._print, self.args)
        return f"coefficient({power} of the polynomial that is {values} at {points})"

    def latex(self, show: Any) -> str:
        points, values, power = map(show, self.args)
        return rf"\left[z^{{{power}}}\right]\operatorname{{interpolant}}\left({points} \mapsto {values}\right)"


class TaylorCoefficient(Node):
    """``TaylorCoefficient(body, variable, power)``: a coefficient of the Taylor series at 0.

    No denominator in the body may vanish there.
    """

    power = argument(2)

    @classmethod
    def of(cls, body: sp.Expr, variable: sp.Symbol, power: int) -> sp.Expr:
        """It is written out if that is short."""
        if power == 0:
            return replaced(body, {variable: sp.S.Zero})
        if size_of(body) * 3**power < 4000 and not body.has(InterpolantCoefficient):
            return taylor_terms(body, variable, power + 1)[power]
        return cls(*rebound(body, variable), power)

    def _in(self, number: Callable[[sp.Expr], Any]) -> Any:
        return taylor_terms(self.body, self.variable, int(self.power) + 1, number)[-1]

    def expansion(self) -> sp.Expr:
        return self._in(lambda part: part)

    def ball(self, scope: Balls) -> acb:
        return _plain_ball(self._in(scope.value))

    def doubles(self, scope: Doubles) -> Estimate:
        return _plain(self._in(lambda part: Rounded(scope.accurate(part))).estimate)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if any(symbol in symbols_of(part) for part in self.body.atoms(InterpolantCoefficient)):
            return super()._eval_derivative(symbol)
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        body, variable, power = map(printer._print, self.args)
        return f"coefficient({variable}**{power} in {body})"

    def latex(self, show: Any) -> str:
        body, variable, power = map(show, self.args)
        return rf"\left[{variable}^{{{power}}}\right]\left({body}\right)"


def taylor_terms(
    expr: sp.Expr, variable: sp.Symbol, count: int, number: Callable[[sp.Expr], Any] = lambda part: part
) -> Sequence[Any]:
    """The first Taylor coefficients at 0, by the arithmetic of series on what ``number`` makes of the constants."""
    zeros = [number(sp.S.Zero)] * (count - 1)

    @cache
    def series(part: sp.Expr) -> Series:
        if variable not in symbols_of(part):
            return Series([number(part), *zeros])
        if part.is_Add or part.is_Mul:
            return reduce(add if part.is_Add else mul, map(series, part.args))
        if part.is_Pow and part.exp.is_Integer:
            whole = reduce(mul, [series(part.base)] * abs(int(part.exp)))
            return whole if part.exp > 0 else series(sp.S.One) / whole
        if isinstance(part, InterpolantCoefficient):
            return part.among(series)[int(part.power)]
        return Series([number(term) for term in islice(taylor_series(part, variable), count)])

    return series(expr).terms


def _firsts(points: Sequence[sp.Expr]) -> list[int]:
    return [list(points).index(point) for point in points]


def _plain_ball(value: acb) -> acb:
    """Conjugate points give a real result, which rounding must not turn complex."""
    return acb(value.real + value.imag) if value.is_finite() and value.imag.contains(0) else value


def _plain(found: Estimate) -> Estimate:
    value, error = found
    return Estimate(np.real(value), error) if np.all(np.abs(np.imag(value)) <= error) else found
