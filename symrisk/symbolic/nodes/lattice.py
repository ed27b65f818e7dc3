"""A sum weighted by a renewal sequence."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.numeric.equations.recurrence import renewal_balls, renewal_values
from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument, rebound

_MOST_TERMS = 2**22
_MOST_PRODUCTS = 2**31
_MOST_BALLS = 200_000


class RenewalSum(Node):
    """``RenewalSum(body, k, last, steps)``: the sum of h_k body(k) over k = 0, ..., last.

    ``steps`` lists pairs of a whole number and its probability, and h_k is the expected number of partial sums of such
    steps that equal k. If ``last`` is infinite the body must fall at least geometrically in the end.

    With p the probabilities, h_k = p_k + the sum of p_j h_(k - j) over 0 <= j <= k.
    """

    last = argument(2)
    steps = argument(3)

    form = "transform"
    costly = True

    @classmethod
    def of(cls, body: sp.Expr, k: sp.Symbol, last: Any, steps: Any) -> sp.Expr:
        return cls(*rebound(body, k), last, tuple(sp.Tuple(*step) for step in steps))

    def ball(self, scope: Balls) -> acb:
        last, body = scope.value(self.last).real, scope.function(self.body, self.variable)
        if not last * len(self.steps) < _MOST_BALLS or last.unique_fmpz() is None:
            return INDETERMINATE
        steps = range(int(last.unique_fmpz()) + 1)
        masses = defaultdict(arb, {int(size): scope.value(mass).real for size, mass in self.steps})
        shares = [masses[k] / (1 - masses[0]) for k in steps]
        weights = renewal_balls(shares, shares)
        return sum((weight * body(acb(k)) for k, weight in enumerate(weights) if not weight.is_zero()), acb(0))

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self.steps,), self._with_fixed_steps)

    def _with_fixed_steps(self, scope: Doubles) -> Estimate:
        sizes = [int(size) for size, _ in self.steps]
        if max(sizes) > _MOST_TERMS:
            return UNKNOWN
        masses = np.bincount(sizes, [scope.reals(mass)[0] for _, mass in self.steps])
        body, found = scope.function(self.body, self.variable, lenient=True), UNKNOWN.spread(scope.size)
        for place, last in enumerate(scope.reals(self.last)):
            found = found.put(place, _total(lambda k, at=place: body(k, np.full(len(k), at)), last, masses))
        return found

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if self.steps.has(symbol):
            return super()._eval_derivative(symbol)
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        body, k, last, steps = map(printer._print, self.args)
        weights = "" if self.steps == ((1, 1),) else f", weighted by the renewal sequence of {steps}"
        return f"sum({body}, {int(not weights)} <= {k} <= {last}{weights})"

    def latex(self, show: Any) -> str:
        body, k, last = map(show, (self.body, self.variable, self.last))
        plain = self.steps == ((1, 1),)
        return (
            rf"\left[\sum_{{{k} = {int(plain)}}}^{{{last}}} {'' if plain else f'h_{{{k}}}'}\left({body}\right)\right]"
        )


def _total(body: Any, last: float, masses: Array) -> Estimate:
    """The sum at one point. An endless one is doubled in length until its later half adds nothing."""
    shares = masses / (1 - masses[0])
    count = last + 1 if last < np.inf else 64 * len(masses)
    while count <= _MOST_TERMS and count * len(masses) <= _MOST_PRODUCTS:
        length = max(int(count), 0)
        weights = renewal_values(shares, np.pad(shares, (0, length))[:length])
        (k,) = weights.nonzero()
        values, errors = body(k.astype(float))
        terms = weights[k] * values
        rest = 0.0 if last < np.inf else np.abs(terms[k >= count / 2]).sum()
        if rest <= 100 * EPS * np.abs(terms).sum():
            drift = EPS * (4 + (masses.max() < 1) * k / (masses @ np.arange(len(masses))))
            return Estimate(terms.sum(), weights[k] @ errors + np.abs(terms) @ drift + rest)
        count *= 2
    return UNKNOWN
