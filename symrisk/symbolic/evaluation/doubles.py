"""Evaluation on arrays of doubles that carry their error.

Whatever depends on no array is evaluated in balls and rounded once, so a premium that exceeds the expected claims by
one part in 1e8 loses nothing. Points at which doubles fall short are evaluated again in balls.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from symrisk.errors import NotCoveredError, PrecisionError
from symrisk.numeric import estimate
from symrisk.numeric.deadline import check_deadline
from symrisk.numeric.estimate import EPS, TINY, UNKNOWN, Array, Estimate
from symrisk.numeric.precision import accuracy, to_estimate, working_precision
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.balls import COMPARISONS, Balls, Value
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.functions import STEP_FUNCTIONS, implementation_of
from symrisk.symbolic.evaluation.tree import TOLERANCE, Evaluable, is_costly, symbols_of, tolerance_of
from symrisk.symbolic.exact import read_float

_BITS = 55


class Doubles:
    """A set of points: exact constants, and flat arrays of one length.

    An array is exact if its error is 0. Otherwise it stands for the decimals that its entries round from.
    ``tolerance`` is the relative error that the whole expression may have, which tells nodes what to aim for.
    A ``lenient`` scope recomputes in balls only what is not finite: near a root, or at a negligible node, that is
    all that counts.
    """

    def __init__(
        self,
        constants: Constants,
        arrays: Mapping[sp.Symbol, Estimate] | None = None,
        tolerance: float = TOLERANCE,
        lenient: bool = False,
    ) -> None:
        self.lenient = lenient
        self.constants, self.arrays, self.tolerance = constants, arrays or {}, tolerance
        self.size = max((len(array.value) for array in self.arrays.values()), default=1)
        self._memo: dict[sp.Basic, Estimate] = {}

    @staticmethod
    def near(balls: Balls, expr: sp.Expr) -> Doubles:
        """The scope of the doubles nearest to the symbols of ``expr``, in which to find a first guess for balls."""
        values = {symbol: complex(balls.value(symbol)) for symbol in symbols_of(expr)}
        return Doubles(Constants({k: v if v.imag else v.real for k, v in values.items()}), None, tolerance_of(expr))

    def take(self, index: Array | slice) -> Doubles:
        return Doubles(
            self.constants, {k: array.take(index) for k, array in self.arrays.items()}, self.tolerance, self.lenient
        )

    def bind_constant(self, symbol: sp.Symbol, value: Value) -> Doubles:
        return Doubles(self.constants.extended({symbol: value}), self.arrays, self.tolerance)

    def varies(self, expr: sp.Basic) -> bool:
        return not symbols_of(expr).isdisjoint(self.arrays)

    def function(self, body: sp.Expr, variable: sp.Symbol, *, lenient: bool = False) -> Callable[..., Estimate]:
        """``body`` as a function of ``(points, which)``: the variable at points[i], all else as at point which[i].

        ``which`` may be left out if the body depends on no array of this scope.
        """
        needed = {symbol: array for symbol, array in self.arrays.items() if symbol in symbols_of(body)}

        def call(points: Array, which: Array | None = None) -> Estimate:
            if not len(points):
                return UNKNOWN.spread(0)
            arrays = {symbol: array.take(which) for symbol, array in needed.items()}
            inner = Doubles(self.constants, {**arrays, variable: Estimate(points, 0.0)}, self.tolerance, lenient)
            return inner.accurate(body).spread(len(points))

        return call

    def groups(self, *exprs: sp.Basic) -> Iterator[tuple[Array, Doubles]]:
        """Split the points into groups on which ``exprs`` are constant: the indices and the scope of each."""
        symbols = [symbol for symbol in self.arrays if any(symbol in symbols_of(expr) for expr in exprs)]
        if not symbols:
            yield np.arange(self.size), self
            return
        labels = np.stack([np.unique(self.arrays[symbol].value, return_inverse=True)[1] for symbol in symbols])
        order = np.lexsort(labels)
        for index in np.split(order, 1 + np.flatnonzero(np.diff(labels[:, order]).any(axis=0))):
            constants = self.constants.extended({symbol: self._entry(symbol, index[0]) for symbol in symbols})
            arrays = {symbol: array.take(index) for symbol, array in self.arrays.items() if symbol not in symbols}
            yield index, Doubles(constants, arrays, self.tolerance)

    def by_groups(self, exprs: tuple[sp.Basic, ...], compute: Callable[[Doubles], Estimate]) -> Estimate:
        """Put together what ``compute`` gives on each of the ``groups``."""
        if not any(map(self.varies, exprs)):
            return compute(self)
        result = UNKNOWN.spread(self.size)
        for index, group in self.groups(*exprs):
            result = result.put(index, compute(group))
        return result

    def _entry(self, symbol: sp.Symbol, index: Any) -> Value:
        array = self.arrays[symbol]
        value = array.value[index].item()
        return (
            read_float(value) if np.ndim(array.error) and isinstance(value, float) and math.isfinite(value) else value
        )

    def point(self, index: Any) -> Constants:
        return self.constants.extended({symbol: self._entry(symbol, index) for symbol in self.arrays})

    def reals(self, expr: sp.Expr) -> Array:
        """The values at all points, for use as limits, scales and the like. Where a solver failed they are NaN."""
        value, error = self.accurate(expr).spread(self.size)
        return np.where(error < np.inf, value.real, np.nan)

    def accurate(self, expr: sp.Expr) -> Estimate:
        """The values, recomputed in balls wherever that is cheap and they would otherwise spoil a larger result."""
        if is_costly(expr) or not self.varies(expr):
            return self.value(expr)
        return self.checked(expr, math.inf if self.lenient else self.tolerance / 500)

    def checked(self, expr: sp.Expr, tolerance: float) -> Estimate:
        """The values, evaluated again in balls at every point where their relative error exceeds ``tolerance``."""
        found = self.value(expr)
        good = found.within(tolerance) if tolerance < math.inf else np.isfinite(found.error + found.value)
        if good.all():
            return found
        found, bits = found.spread(self.size), _BITS if not is_costly(expr) else 4 - int(math.log2(tolerance))
        poor = np.flatnonzero(~np.broadcast_to(good, self.size))
        if not self.varies(expr):
            better = to_estimate(self.constants.ball(expr, bits)) if is_costly(expr) else UNKNOWN
            require_agreement(found.take(0), better, tolerance)
            return found.improved_by(poor, better)
        variables = tuple(symbol for symbol in self.arrays if symbol in symbols_of(expr))
        values, errors = [], []
        with working_precision(128):
            quick = None if is_costly(expr) else self.constants.balls().function(expr, *variables)
            work = self.constants.balls().work
            for index in poor:
                work[0] = 0
                ball = quick(*(self._entry(symbol, index) for symbol in variables)) if quick else None
                if ball is None or accuracy(ball) < bits:
                    ball = self.point(index).ball(expr, bits)
                value, error = to_estimate(ball)
                if quick is None:
                    require_agreement(found.take(index), Estimate(value, error), tolerance)
                values.append(value)
                errors.append(error)
                if quick is None and not Estimate(value, error).within(tolerance):
                    break  # The call fails anyway, and each further point could take long.
        return found.improved_by(poor[: len(values)], Estimate(np.array(values), np.array(errors)))

    def value(self, expr: sp.Expr) -> Estimate:
        """The values as doubles give them, with whatever error that entails."""
        varies = self.varies(expr)
        memo = self._memo if varies else self.constants.estimates
        if expr not in memo:
            if expr.is_Rational and abs(expr.p) < 10**300 > expr.q:
                number = np.float64(expr.p / expr.q)
                memo[expr] = Estimate(
                    number, 0.0 if Fraction(number) == Fraction(expr.p, expr.q) else EPS * abs(number)
                )
            elif varies:
                memo[expr] = self._compute(expr)
            elif is_costly(expr):
                found = Doubles(self.constants, None, self.tolerance)._compute(expr)
                memo[expr] = Estimate(*(np.ravel(part)[0] for part in found))
            else:
                memo[expr] = to_estimate(self.constants.ball(expr, _BITS))
        return memo[expr]

    def _compute(self, expr: sp.Expr) -> Estimate:
        if expr.is_Symbol:
            return self.arrays[expr]
        check_deadline()
        if isinstance(expr, Evaluable):
            return expr.doubles(self)
        if expr.is_Piecewise:
            return self._piecewise(expr)
        part = self.accurate if is_costly(expr) else self.value
        if expr.is_Add or expr.is_Mul:
            parts = [part(arg) for arg in _constants_first(expr, symbols_of(expr).intersection(self.arrays))]
            return estimate.add(parts) if expr.is_Add else estimate.multiply(parts)
        parts = [part(arg) for arg in expr.args]
        if isinstance(expr, sp.exp):
            return estimate.exp(*parts)
        return estimate.power(*parts) if expr.is_Pow else _apply(expr, parts)

    def _piecewise(self, expr: sp.Piecewise) -> Estimate:
        for branch, condition in expr.args:  # Most often all the points take one branch.
            if ((holds := self.truth(condition)) == 1).all():
                return self.accurate(branch)
            if holds.any():
                break
        result, waiting = UNKNOWN.spread(self.size), np.arange(self.size)
        for branch, condition in expr.args:
            holds = np.broadcast_to(self.take(waiting).truth(condition), waiting.shape)
            if (holds == 1).any():
                result = result.put(waiting[holds == 1], self.take(waiting[holds == 1]).accurate(branch))
            waiting = waiting[holds == 0]
            if not waiting.size:
                break
        return result

    def truth(self, condition: sp.Basic) -> Array:
        """1 where the condition holds, 0 where it fails, and 0.5 where not even balls can tell."""
        if not self.varies(condition) and not is_costly(condition):
            return np.array(_level(self.constants.truth(condition)))
        if condition.is_Relational:
            left, right = map(self.value, condition.args)
            slack = left.error + right.error
            if not np.any(slack) and not np.isnan(left.value + right.value).any():
                holds = COMPARISONS[condition.rel_op](left.value, right.value)
                return np.broadcast_to(holds, self.size).astype(float)
            gap = np.where(left.value == right.value, 0, left.value - right.value)
            sure = np.broadcast_to((np.abs(gap) > slack) | ((gap == 0) & (slack == 0)), self.size)
            holds = np.broadcast_to(COMPARISONS[condition.rel_op](gap, 0), self.size).astype(float)
            for index in np.flatnonzero(~sure):
                holds[index] = _level(self.point(index).truth(condition))
            return holds
        parts = [self.truth(part) for part in condition.args]
        if isinstance(condition, sp.And | sp.Or):
            return reduce(np.minimum if isinstance(condition, sp.And) else np.maximum, parts)
        if isinstance(condition, sp.Not):
            return 1 - parts[0]
        if isinstance(condition, sp.ITE):
            return np.where(parts[0] == 1, parts[1], np.where(parts[0] == 0, parts[2], 0.5))
        raise NotCoveredError(f"symrisk cannot test {condition}. Write it with comparisons, And, Or and Not.")


def require_agreement(rough: Estimate, precise: Estimate, tolerance: float) -> None:
    """Where a solver is involved both are estimates. If they contradict each other, one of the solvers was misled."""
    if rough.contradicts(precise, tolerance):
        shown = " and ".join(f"{np.real(found.value):.12g}" for found in (rough, precise))
        raise PrecisionError(f"Two methods gave {shown}, so neither can be trusted. Please report this formula.")


def _level(holds: bool | None) -> float:
    return 0.5 if holds is None else float(holds)


@cached(20_000)
def _constants_first(expr: sp.Expr, varying: frozenset[sp.Symbol]) -> tuple[sp.Expr, ...]:
    """The terms or factors, with the cheap constant ones gathered so that they are rounded only once."""
    fixed = [arg for arg in expr.args if symbols_of(arg).isdisjoint(varying) and not is_costly(arg)]
    if len(fixed) < 2:
        return expr.args
    return (expr.func(*fixed, evaluate=False), *(arg for arg in expr.args if arg not in fixed))


def _apply(expr: sp.Expr, arguments: list[Estimate]) -> Estimate:
    """A function of the table. The errors of its arguments are carried through by moving each in turn."""
    how, values = implementation_of(expr), [argument.value for argument in arguments]
    if how.double is None or (not how.takes_complex and any(map(np.iscomplexobj, values))):
        return UNKNOWN
    value = how.double(*values)
    error: Any = how.relative_error(value) * np.abs(value) + (TINY * 1e10 if how.error else 0)
    for place, (at, slack) in enumerate(arguments):
        if np.any(slack):
            moved = partial(_with_one_changed, how.double, values, place)
            if isinstance(expr, STEP_FUNCTIONS):
                error = error + np.abs(moved(at + 2 * slack) - moved(at - 2 * slack))
            else:
                step = np.maximum(slack, 1e-11 * np.abs(at))
                change = np.where(slack <= 1e-3 * np.abs(at) + 1e-9, np.abs(moved(at + step) - value), np.inf)
                error = error + np.where(slack == 0, 0, 1.1 * change * (slack / step))
    return Estimate(value, np.where(np.isfinite(value), error, np.inf))


def _with_one_changed(function: Callable[..., Any], values: list[Any], place: int, value: Any) -> Any:
    return function(*values[:place], value, *values[place + 1 :])
