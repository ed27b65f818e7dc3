"""A sum over the rows of a table, in which the body sees the weight as well as the value."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.estimate import EPS, UNKNOWN, Estimate, rounded
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.exact import read_float
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.stable import stabilised


class DataSum(Node):
    """``DataSum(body, value, weight, data)``: the sum of the body over the values and weights of the data."""

    weight = argument(2)
    data = argument(3)

    costly = True

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return (self.variable, self.weight)

    def ball(self, scope: Balls) -> acb:
        function, data = scope.function(self.body, *self.bound), self.data
        rows = zip(data.values.tolist(), data.weights.tolist(), strict=True)
        return sum((function(*map(read_float, row)) for row in rows), acb(0))

    def doubles(self, scope: Doubles) -> Estimate:
        data, result = self.data, UNKNOWN.spread(scope.size)
        rows, body = len(data.values), stabilised(self.body)
        for index in np.array_split(np.arange(scope.size), min(scope.size, 1 + scope.size * rows // 2**18)):
            columns = (rounded(np.tile(column, len(index))) for column in (data.values, data.weights))
            arrays = {**scope.take(np.repeat(index, rows)).arrays, **dict(zip(self.bound, columns, strict=True))}
            found = Doubles(scope.constants, arrays, scope.tolerance, lenient=True).accurate(body)
            value, error = (part.reshape(len(index), rows) for part in found.spread(len(index) * rows))
            result = result.put(index, Estimate(value.sum(axis=1), (error + 3 * EPS * np.abs(value)).sum(axis=1)))
        return result

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        return "sum({} for {}, {} in {})".format(*map(printer._print, self.args))

    def latex(self, show: Any) -> str:
        return r"\sum_{{({1}, {2}) \in {3}}}\left({0}\right)".format(*map(show, self.args))
