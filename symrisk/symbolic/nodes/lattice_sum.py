"""The masses of a law on the whole numbers, from its generating function, and sums against such masses."""

from __future__ import annotations

import math
from functools import partial, reduce
from operator import add, mul
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, arb_series, ctx

from symrisk.numeric.estimate import EPS, NEGLIGIBLE, TINY, UNKNOWN, Array, Estimate
from symrisk.numeric.precision import INDETERMINATE, to_estimate, widened, working_precision
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node, argument

MOST_POINTS = 2**20
"""The most terms of a sum in doubles."""

_MOST_BALLS = 2**15
"""The most terms of a sum or of a power series in balls."""
_FIRST_TERMS = 64
_BLOCK = 2**18
"""The values of a body that are computed at once."""
_SERIES_BITS = 1280
"""Enough for terms down to the least double, though they come from differences of numbers near 1."""
_SERIES_FUNCTIONS = {sp.exp: arb_series.exp, sp.log: arb_series.log, sp.LambertW: arb_series.lambertw}


class LatticeSum(Node):
    """``LatticeSum(body, k, mass, last, beyond)``: the sum of mass(k) body(k) over k = 0, ..., last.

    ``beyond`` is at least the sum of the masses after k. The sum stops where that, times the size that the body has
    reached, no longer counts.
    """

    mass = argument(2)
    last = argument(3)
    beyond = argument(4)

    form = "transform"
    costly = True
    printed = 4

    def ball(self, scope: Balls) -> acb:
        body, mass, beyond = (scope.function(part, self.variable) for part in (self.body, self.mass, self.beyond))
        last, total, size = scope.value(self.last).real, acb(0), arb(0)
        for k in range(_MOST_BALLS):
            if last < k:
                return total
            value = body(k)
            total, size = total + (0 if value.is_zero() else mass(k) * value), size.max(abs(value))
            if not (total.is_finite() and last >= k):
                break
            if k % _FIRST_TERMS == _FIRST_TERMS - 1:
                rest, size = abs(beyond(k)) * size, arb(0)
                if rest < abs(total) * arb(2) ** (-ctx.prec * 3 // 4):
                    return widened(total, rest * k)
        return INDETERMINATE

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self.mass, self.last, self.beyond), self._with_fixed_masses)

    def _with_fixed_masses(self, scope: Doubles) -> Estimate:
        _, k, mass, last, beyond = self.args
        body, end = scope.function(self.body, k, lenient=True), scope.reals(last)[0] + 1
        total, size = Estimate(0.0, 0.0).spread(scope.size), np.zeros(scope.size)
        waiting, start = np.arange(scope.size), 0
        while waiting.size and start < min(end, MOST_POINTS):
            stop = int(min(max(2 * start, _FIRST_TERMS), end))
            points, masses, left = _masses(mass, beyond, k, scope.constants.key(mass, beyond), start, stop)
            rest = np.zeros(scope.size)
            for which in np.array_split(waiting, min(len(waiting), 1 + len(waiting) * len(points) // _BLOCK)):
                found = body(np.tile(points, len(which)), np.repeat(which, len(points)))
                values, errors = (part.reshape(len(which), -1) for part in found)
                sizes = np.abs(values) @ np.abs(masses.value)
                noise = errors @ np.abs(masses.value) + np.abs(values) @ masses.error + 4 * EPS * sizes
                total = total.put(
                    which, Estimate(total.value[which] + values @ masses.value, total.error[which] + noise)
                )
                size[which] += sizes
                rest[which] = (left + TINY) * np.abs(values).max(axis=1)
            settled = ((rest <= EPS * size) & (size > 0)) | ((left < NEGLIGIBLE) & (rest < NEGLIGIBLE))
            waiting, start = waiting[~settled[waiting] & np.isfinite(total.error[waiting])], stop
        return total if start >= end else total.put(waiting, UNKNOWN)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if symbol in symbols_of(sp.Tuple(self.mass, self.last)):
            return super()._eval_derivative(symbol)
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        term, k, last = map(printer._print, (self.body * self.mass, self.variable, self.last))
        return f"sum({term}, 0 <= {k} <= {last})"

    def latex(self, show: Any) -> str:
        term, k, last = map(show, (self.body * self.mass, self.variable, self.last))
        return rf"\left[\sum_{{{k} = 0}}^{{{last}}} \left({term}\right)\right]"


@cached(128)
def _masses(
    mass: sp.Expr, beyond: sp.Expr, k: sp.Dummy, values: Any, start: int, stop: int
) -> tuple[Array, Estimate, float]:
    """The points of a run that have a mass, and its last; their masses; and a bound on the mass after the run."""
    scope, points = Doubles(Constants(dict(values))), np.arange(start, stop, dtype=float)
    masses, left = scope.function(mass, k)(points), scope.function(beyond, k)(points[-1:])
    kept = (masses.value != 0) | ~(masses.error < NEGLIGIBLE) | (points == stop - 1)
    return points[kept], masses.take(kept), float(abs(left.value[0]) + left.error[0])


class SeriesTerm(Node):
    """``SeriesTerm(body, z, n)``: the coefficient of z^n in the power series of the body, to a relative accuracy."""

    power = argument(2)

    form = "transform"
    costly = True
    is_real = True

    @staticmethod
    def can_expand(body: sp.Expr, z: sp.Symbol) -> bool:
        if body == z or z not in symbols_of(body):
            return True
        known = body.is_Add or body.is_Mul or body.is_Pow or (type(body) in _SERIES_FUNCTIONS and len(body.args) == 1)
        return known and all(SeriesTerm.can_expand(part, z) for part in body.args)

    def ball(self, scope: Balls) -> acb:
        n = scope.value(self.power).unique_fmpz()
        if n is None or not 0 <= n < _MOST_BALLS:
            return INDETERMINATE
        count, needed = _count_for(int(n)), symbols_of(self.body) - {self.variable}
        terms = scope.shared(
            (self.body, self.variable, count), needed, partial(_terms, self.body, self.variable, count)
        )
        return acb(terms[int(n)])

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self.body,), self._with_fixed_body)

    def _with_fixed_body(self, scope: Doubles) -> Estimate:
        n, result = scope.accurate(self.power).spread(scope.size), UNKNOWN.spread(scope.size)
        (usable,) = ((n.error < 0.25) & (n.value >= 0) & (n.value < _MOST_BALLS)).nonzero()
        if not usable.size:
            return result
        places = np.rint(n.value[usable]).astype(int)
        values = scope.constants.key(self.func(self.body, self.variable, 0))
        terms = _rounded_terms(self.body, self.variable, _count_for(int(places.max())), values)
        return result.put(usable, terms.take(places))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        body, z, n = map(printer._print, self.args)
        return f"coefficient({z}**({n}) in {body})"

    def latex(self, show: Any) -> str:
        body, z, n = map(show, self.args)
        return rf"\left[{z}^{{{n}}}\right]\left({body}\right)"


def _count_for(n: int) -> int:
    return max(_FIRST_TERMS, 2 ** n.bit_length())


@cached(32)
def _rounded_terms(body: sp.Expr, z: sp.Dummy, count: int, values: Any) -> Estimate:
    with working_precision(_SERIES_BITS):
        terms = [to_estimate(acb(term)) for term in _terms(body, z, count, Balls(dict(values)))]
    return Estimate(*(np.array(column, float) for column in zip(*terms, strict=True)))


def _terms(body: sp.Expr, z: sp.Dummy, count: int, scope: Balls) -> list[arb]:
    """The first coefficients. They are NaN if the body has no power series."""

    def series(part: sp.Expr) -> Any:
        if z not in symbols_of(part):
            value = scope.value(part)
            return arb_series([value.real if value.imag.contains(0) else math.nan])
        if part == z:
            return arb_series([0, 1])
        if part.is_Add:
            return reduce(add, map(series, part.args))
        if part.is_Mul or (part.is_Pow and part.exp.is_Integer and part.exp < 0):  # A zero at 0 may cancel.
            factors = [
                factor.as_base_exp() if factor.is_Pow else (factor, sp.S.One) for factor in sp.Mul.make_args(part)
            ]
            below = [series(base**-n) for base, n in factors if n.is_Integer and n < 0]
            above = [series(base**n) for base, n in factors if not (n.is_Integer and n < 0)]
            return reduce(mul, above, arb_series([1])) / reduce(mul, below, arb_series([1]))
        if part.is_Pow:
            base = series(part.base)
            return base ** int(part.exp) if part.exp.is_Integer else (base.log() * series(part.exp)).exp()
        return _SERIES_FUNCTIONS[type(part)](series(part.args[0]))

    cap, ctx.cap = ctx.cap, count + _FIRST_TERMS
    try:
        found = series(body)
    except (ValueError, ZeroDivisionError):
        return [arb.nan()] * count
    finally:
        ctx.cap = cap
    return [found[n] if n < found.prec else arb.nan() for n in range(count)]
