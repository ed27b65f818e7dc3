"""Sums over a large table of weighted values, which stays an array inside the expression."""

from __future__ import annotations

import hashlib
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, fmpq

from symrisk.memo import cached_property
from symrisk.numeric import estimate
from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.laplace.forward import data_transform
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import read_float
from symrisk.symbolic.nodes.base import Node, argument, rebound


class Data(sp.Atom):
    """Increasing values with positive weights. Each double stands for the decimal that it rounds from."""

    def __new__(cls, values: Any, weights: Any) -> Data:
        self = super().__new__(cls)
        self.values, self.weights = np.array(values, float), np.array(weights, float)
        self.values.flags.writeable = self.weights.flags.writeable = False
        self.digest = hashlib.sha256(self.values.tobytes() + self.weights.tobytes()).hexdigest()
        return self

    def __getnewargs__(self) -> tuple[Array, Array]:
        return self.values, self.weights

    def _hashable_content(self) -> tuple[str]:
        return (self.digest,)

    @cached_property
    def shares(self) -> Array:
        return self.weights / self.weights.sum()

    @cached_property
    def exact(self) -> list[tuple[Fraction, Fraction]]:
        """The values, and their weights scaled to sum to 1."""
        weights = [read_float(weight) for weight in self.weights.tolist()]
        total = sum(weights)
        return [
            (read_float(value), weight / total) for value, weight in zip(self.values.tolist(), weights, strict=True)
        ]

    def _sympystr(self, printer: Any) -> str:
        return f"<{len(self.values):,} values>"

    def _latex(self, printer: Any) -> str:
        return rf"\text{{{len(self.values):,} values}}"


class OverData(Node):
    """A weighted sum of the body over the rows of a table."""

    costly = True

    def _rows(self, body: sp.Expr, columns: tuple[Array, ...], scope: Doubles) -> Estimate:
        """The body with its bound variables at each row of the ``columns``, for each point of the scope."""
        count, length = scope.size, len(columns[0])
        arrays = dict(scope.take(np.repeat(np.arange(count), length)).arrays)
        arrays |= {
            name: estimate.rounded(np.tile(column, count)) for name, column in zip(self.bound, columns, strict=True)
        }
        found = Doubles(scope.constants, arrays, scope.tolerance, lenient=True).accurate(body).spread(count * length)
        return Estimate(*(part.reshape(count, -1) for part in found))

    def _weighted(self, body: sp.Expr, columns: tuple[Array, ...], weights: Array, scope: Doubles) -> Estimate:
        result, block = UNKNOWN.spread(scope.size), max(1, 2**18 // len(weights))
        for start in range(0, scope.size, block):
            index = np.arange(start, min(start + block, scope.size))
            value, error = self._rows(body, columns, scope.take(index))
            terms = value * weights
            result = result.put(
                index, Estimate(terms.sum(axis=1), error @ weights + 3 * EPS * np.abs(terms).sum(axis=1))
            )
        return result

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.with_body(self.body.diff(symbol))


class DataMean(OverData):
    """``DataMean(body, variable, data)``: the weighted mean of the body over the values."""

    data = argument(2)

    sums_data = True

    @classmethod
    def of(cls, body: sp.Expr, variable: sp.Symbol, data: Data) -> sp.Expr:
        return cls(*rebound(body, variable), data)

    def __new__(cls, body: sp.Expr, variable: sp.Dummy, data: Data) -> sp.Expr:
        return super().__new__(cls, body, variable, data) if variable in symbols_of(body) else body

    def ball(self, scope: Balls) -> acb:
        function = scope.function(self.body, self.variable)
        return sum((function(value) * fmpq(*share.as_integer_ratio()) for value, share in self.data.exact), acb(0))

    def doubles(self, scope: Doubles) -> Estimate:
        body, v, data = self.args
        factor, rest = body.as_independent(*scope.arrays, as_Add=False) if scope.arrays else (body, sp.S.One)
        if isinstance(rest, sp.exp) and v not in symbols_of(rate := -rest.exp.diff(v)) and rate != 0:
            origin = tidy(rest.exp / rate + v)  # The body is factor * exp(-rate (v - origin)).
            weights = self._rows(factor, (data.values,), scope.take(slice(0, 1))).value[0] * data.shares
            if np.isrealobj(weights) and not scope.varies(origin) and v not in symbols_of(origin):
                used, points = weights != 0, scope.accurate(rate).spread(scope.size).value
                delays = data.values[used] - scope.reals(origin)[0]
                return data_transform(delays, weights[used], points) if used.any() else Estimate(0.0, 0.0)
        return self._weighted(body, (data.values,), data.shares, scope)

    def _sympystr(self, printer: Any) -> str:
        body, variable, data = map(printer._print, self.args)
        return f"mean({body} for {variable} in {data})"

    def latex(self, show: Any) -> str:
        body, variable, data = map(show, self.args)
        return rf"\operatorname*{{mean}}_{{{variable} \in {data}}}\left({body}\right)"


class DataQuantile(Node):
    """``DataQuantile(p, data)``: the least value at which the cumulative share reaches p."""

    data = argument(1)

    bound = ()
    is_real = True

    def ball(self, scope: Balls) -> acb:
        data, exact, p = self.data, scope.rational(self.body), scope.value(self.body).real
        if not p.is_finite():
            return acb(p)
        near = int(np.searchsorted(data.shares.cumsum(), float(p) - 1e-9))
        level, total = _exact_sum(data.weights[:near]), _exact_sum(data.weights)
        for place in range(near, len(data.values)):
            level += read_float(float(data.weights[place]))
            share = fmpq(*(level / total).as_integer_ratio())
            if level / total >= exact if exact is not None else p <= share:
                return acb(fmpq(*read_float(float(data.values[place])).as_integer_ratio()))
            if exact is None and not p > share:
                break
        return acb("nan")

    def doubles(self, scope: Doubles) -> Estimate:
        data, p = self.data, scope.reals(self.body)
        below, above = (np.searchsorted(data.shares.cumsum()[:-1], p + slack) for slack in (-1e-10, 1e-10))
        return Estimate(data.values[below], np.where(below == above, EPS * data.values[below], np.inf))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return sp.S.Zero

    def latex(self, show: Any) -> str:
        return rf"\operatorname{{quantile}}\left({show(self.body)}; {show(self.data)}\right)"


def _exact_sum(weights: Array) -> Fraction:
    return sum(map(read_float, weights.tolist()), Fraction(0)) if (weights % 1).any() else Fraction(int(weights.sum()))
