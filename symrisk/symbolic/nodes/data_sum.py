"""A sum over the rows of a table, in which the body sees the weight as well as the value."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.exact import read_float
from symrisk.symbolic.nodes.base import argument
from symrisk.symbolic.nodes.data import OverData
from symrisk.symbolic.stable import stabilised


class DataSum(OverData):
    """``DataSum(body, value, weight, data)``: the sum of the body over the values and weights of the data."""

    weight = argument(2)
    data = argument(3)

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return (self.variable, self.weight)

    def ball(self, scope: Balls) -> acb:
        function, data = scope.function(self.body, *self.bound), self.data
        rows = zip(data.values.tolist(), data.weights.tolist(), strict=True)
        return sum((function(*map(read_float, row)) for row in rows), acb(0))

    def doubles(self, scope: Doubles) -> Estimate:
        values, weights = self.data.values, self.data.weights
        return self._weighted(stabilised(self.body), (values, weights), np.ones(len(values)), scope)

    def _sympystr(self, printer: Any) -> str:
        return "sum({} for {}, {} in {})".format(*map(printer._print, self.args))

    def latex(self, show: Any) -> str:
        return r"\sum_{{({1}, {2}) \in {3}}}\left({0}\right)".format(*map(show, self.args))
