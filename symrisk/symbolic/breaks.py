"""The points at which an expression has a jump, a kink or a narrow peak: by algebra, or else by a search."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.algebra.derivative import derivative
from symrisk.symbolic.algebra.ratio import Field
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import Evaluable, is_costly, symbols_of
from symrisk.symbolic.exact import unfolded
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Crossing
from symrisk.symbolic.rules.radicals import a_root_of, square_root, written
from symrisk.symbolic.rules.solving import solve_by_inverse

_GRID = np.union1d(2.0 ** np.arange(-100.3, 100, 0.5), np.arange(0.1, 128, 0.25))
"""Where signs are compared: over sixty powers of ten, and between the first whole numbers."""
_MOST_SEARCHED = 128
"""The breaks that a search adds. Any others show in the error of the integral."""
_NARROW = 0.25
"""A peak narrower than this share of its distance from 0, or from the start of a range, could fall between nodes."""


def switches(expr: sp.Basic) -> list[sp.Expr]:
    """Expressions whose zeros are the jumps and kinks of ``expr``. Those of an integral are where its breaks meet."""
    return [gap for gap in dict.fromkeys(_switches(expr)) if symbols_of(gap)]


def _switches(expr: sp.Basic) -> Iterator[sp.Expr]:
    parts = expr.args
    if isinstance(expr, Evaluable):
        yield from (a - b for a, b in combinations(expr.marks, 2))
    elif expr.is_Relational:
        yield expr.lhs - expr.rhs
    elif isinstance(expr, sp.Min | sp.Max):
        yield from (a - b for a, b in combinations(expr.args, 2))
    elif isinstance(expr, sp.Abs | sp.sign | sp.Heaviside):
        yield expr.args[0]
    for arg in parts[:1] if isinstance(expr, Evaluable) else parts:
        yield from (gap for gap in _switches(arg) if symbols_of(gap).isdisjoint(getattr(expr, "bound", ())))


def zeros_of(gap: sp.Expr, v: sp.Symbol) -> list[sp.Expr] | None:
    """Points among which are all the real zeros in v; None if no rule finds them. Some may be complex."""
    field = Field([gap], v)
    ratio = field.read(gap) if field.is_rational else None
    if ratio is None:
        outcome = solve_by_inverse(Crossing(gap, v, -sp.oo, sp.oo))
        return [outcome.expr] if isinstance(outcome, Derived) else None
    points = []
    for factor, _ in ratio.top.factor()[1]:
        coefficients = field.coefficients(factor)
        if len(coefficients) > 3:
            return None
        if len(coefficients) > 1:
            root = a_root_of(coefficients)
            radical = square_root(field, root.square)
            points += [written(field, root, signed) for signed in dict.fromkeys((radical, -radical))]
    return points


def breaks_in(expr: sp.Expr, v: sp.Symbol) -> list[sp.Expr]:
    """The values of v at which the expression has a jump or a kink, as far as they can be found."""
    points = (point for gap in switches(expr) if v in symbols_of(gap) for point in zeros_of(gap, v) or ())
    return [point for point in dict.fromkeys(points) if not point.is_nonpositive or not v.is_nonnegative]


def real_breaks(expr: sp.Expr, v: sp.Symbol, known: Iterable[Any]) -> tuple[sp.Expr, ...]:
    """The known breaks, and the others that algebra finds and that may be real."""
    found = (
        point for point in breaks_in(expr, v) if point.is_extended_real is not False and point.is_finite is not False
    )
    return tuple(dict.fromkeys([*known, *found]))


class Suspects(NamedTuple):
    """Functions whose zeros algebra does not give."""

    switches: tuple[sp.Expr, ...]
    log_slopes: tuple[sp.Expr, ...]
    """The derivatives of the logarithms of the products that may have a narrow peak."""

    @property
    def searchable(self) -> tuple[sp.Expr, ...]:
        return tuple(function for function in (*self.switches, *self.log_slopes) if not is_costly(function))


@cached(1024)
def suspects_in(expr: sp.Expr, v: sp.Symbol) -> Suspects:
    unsolved = [gap for gap in switches(expr) if v in symbols_of(gap) and (is_costly(gap) or zeros_of(gap, v) is None)]
    unsolved += [derivative(gap, v) for gap in unsolved if not is_costly(gap) and not switches(gap)]
    parts = [part for part in _plain_parts(expr) if v in symbols_of(part)]
    unsolved += [sp.sin(sp.pi * part.args[0]) for part in parts if isinstance(part, sp.floor | sp.ceiling)]
    slopes = (_log_slope(part, v) for part in parts if part.is_Mul or part.is_Pow or isinstance(part, sp.exp))
    return Suspects(tuple(dict.fromkeys(unsolved)), tuple(dict.fromkeys(s for s in slopes if v in symbols_of(s))))


def _plain_parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    yield expr
    if not getattr(expr, "bound", ()):
        for arg in expr.args:
            yield from _plain_parts(arg)


def _log_slope(product: sp.Expr, v: sp.Symbol) -> sp.Expr:
    """That of its exponentials and powers. It is 0 if they are too tame for a narrow peak."""
    terms, is_steep = [], False
    for factor in sp.Mul.make_args(product):
        if v not in symbols_of(factor) or is_costly(factor) or factor.has(sp.I, sp.floor) or switches(factor):
            continue
        if isinstance(factor, sp.exp):
            terms.append(derivative(factor.exp, v))
            is_steep |= v in symbols_of(terms[-1])
        elif factor.is_Pow and v not in symbols_of(factor.exp):
            base, exponent = factor.base, unfolded(factor.exp)
            terms.append(exponent * derivative(base, v) / base)
            is_steep |= not (exponent.is_Number and abs(exponent) <= _NARROW**-2)
    return sp.Add(*terms) if is_steep else sp.S.Zero


def searched_breaks(
    suspects: Suspects, v: sp.Symbol, constants: Constants, low: float = 0.0, high: float = np.inf
) -> list[sp.Expr]:
    """The zeros of the suspects in a range, as roots. The constants give a value to every other symbol."""
    found = []
    for function in suspects.searchable:
        changes = [
            change
            for side in [-1] * bool(low < 0) + [1] * bool(high > 0)
            for change in _sign_changes(function, v, constants.key(function), side)
        ]
        for left, right, before, after in changes:
            if function in suspects.log_slopes:
                width = np.sqrt((right - left) / abs(after - before))
                if after > 0 or width > _NARROW * max(abs(left), abs(left - low)):
                    continue
            if left < high and right > low:
                found.append(Root.of(function if after > 0 else -function, v, sp.Rational(left), sp.Rational(right)))
        if low < 0 < high:
            found.append(sp.S.Zero)  # The grids on its two sides do not meet.
    return list(dict.fromkeys(found))[:_MOST_SEARCHED]


def break_points(function: sp.Expr, v: sp.Symbol, constants: Constants, known: Iterable[sp.Expr]) -> list[float]:
    """The known breaks of a function on (0, oo) and those that a search adds, in doubles."""
    scope, searched = Doubles(constants), searched_breaks(suspects_in(function, v), v, constants)
    return [float(scope.reals(point)[0]) for point in (*known, *searched)]


@cached(256)
def _sign_changes(function: sp.Expr, v: sp.Symbol, values: Any, side: int) -> list[tuple[float, float, float, float]]:
    """Neighbouring points of the grid between which the sign changes, and the function at each."""
    grid = np.sort(side * _GRID)
    scope = Doubles(Constants(dict(values)), {v: Estimate(grid, 0.0)}, lenient=True)
    heights, errors = scope.value(function).spread(len(grid))
    if np.isfinite(errors).any():  # Where factors overflow one by one, balls give the product.
        heights, errors = scope.accurate(function).spread(len(grid))
    sure = (np.abs(heights.real) > errors) & (heights.imag == 0)
    points, heights = grid[sure], heights.real[sure]
    (changes,) = np.nonzero(np.sign(heights[:-1]) != np.sign(heights[1:]))
    return [(points[k], points[k + 1], heights[k], heights[k + 1]) for k in changes]
