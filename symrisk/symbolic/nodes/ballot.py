"""Passage probabilities of a line with Poisson jumps of finitely many sizes, as finite sums."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric import ballot
from symrisk.numeric.estimate import UNKNOWN, Array, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.exact import read_float
from symrisk.symbolic.nodes.base import Node
from symrisk.symbolic.nodes.data import Data

KINDS = ("falls_below", "falls_at", "ends_above", "climbs_to")
_FINEST = 2**50


class BallotSum(Node):
    """``BallotSum(jumps, variable, kind, speed, x, t, level)``, for the path x + speed t less the jumps.

    ``jumps`` holds pairs of a size and its rate, and triples of both as expressions in the variable and the data that
    it runs over. By ``KINDS[kind]`` the value is the probability that the path falls below 0 by the time t; its
    derivative in t; the probability that it does not and ends above ``level``; or that it rises by x by then.
    """

    form = "transform"
    costly = True

    @classmethod
    def of(cls, kind: str, jumps: Any, variable: sp.Dummy, speed: Any, x: Any, t: Any, level: Any = 0) -> sp.Expr:
        return cls(tuple(sp.Tuple(*entry) for entry in jumps), variable, KINDS.index(kind), speed, x, t, level)

    def ball(self, scope: Balls) -> acb:
        return INDETERMINATE

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self.body, self.args[3], self.args[6]), self._with_fixed_jumps)

    def _with_fixed_jumps(self, scope: Doubles) -> Estimate:
        kind, (speed, x, t, level) = KINDS[self.args[2]], map(scope.reals, self.args[3:])
        sizes, rates = self._jumps(scope)
        if not (speed[0] >= 0 and len(sizes) and np.isfinite(x + t).all()):
            return UNKNOWN
        unit = _span(sizes, max((np.abs(x) + speed * t).max(), sizes.max()))
        steps, pace = np.round(sizes / unit).astype(np.int64), speed[0] / unit or 1e-30 / t.max()  # As good as none.
        starts, times = ballot.snapped(x / unit, x / unit), pace * t
        questions: dict[str, ballot.Question] = {"falls_below": ballot.falls_below, "climbs_to": ballot.climbs_to}
        bands = [ballot.Band(level[0] / unit, open=True)]
        if kind == "falls_at":
            bands = [ballot.Band(0, step, rate) for step, rate in zip(steps, rates, strict=True)]
        question = questions.get(kind, partial(ballot.survives_in, bands))
        tops = times - starts if kind == "climbs_to" else times + starts
        return ballot.answered(question, steps, rates / pace, starts, times, tops) if steps.min() else UNKNOWN

    def _jumps(self, scope: Doubles) -> tuple[Array, Array]:
        parts, one = [], scope.take(slice(0, 1))
        for size, rate, *table in self.body:
            if table:
                data: Data = table[0]
                sizes, rates = (one.function(part, self.variable)(data.values).value for part in (size, rate))
                parts.append((sizes, rates * data.shares))
            else:
                parts.append((one.reals(size), one.reals(rate)))
        sizes, rates = (np.concatenate(column).real for column in zip(*parts, strict=True))
        return sizes[(sizes > 0) & (rates > 0)], rates[(sizes > 0) & (rates > 0)]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        jumps, variable, kind, speed, x, t, level = self.args
        if KINDS[kind] == "falls_below" and not sp.Tuple(jumps, speed, x).has(symbol):
            return self.func(jumps, variable, KINDS.index("falls_at"), speed, x, t, level) * t.diff(symbol)
        return super()._eval_derivative(symbol)

    def _described(self, show: Any) -> tuple[str, list[str]]:
        kind, jumps = KINDS[self.args[2]], ", ".join(f"{show(entry[0])}: {show(entry[1])}" for entry in self.body)
        data = "".join(f", {show(self.variable)} in {show(entry[2])}" for entry in self.body if len(entry) > 2)
        return kind, [jumps + data, *map(show, self.args[3 : 7 if kind == "ends_above" else 6])]

    def _sympystr(self, printer: Any) -> str:
        kind, (jumps, speed, *rest) = self._described(printer._print)
        return f"ballot_sum({kind}, {', '.join(rest)}, speed={speed}, rates={{{jumps}}})"

    def latex(self, show: Any) -> str:
        kind, (jumps, speed, *rest) = self._described(show)
        name = kind.replace("_", r"\ ")
        return rf"\operatorname{{{name}}}\left({', '.join(rest)} \;\middle|\; {speed},\ \{{{jumps}\}}\right)"


def _span(sizes: Array, top: float) -> float:
    """The greatest common divisor of the sizes, or if they have none, a unit that rounds them by next to nothing."""
    span = Fraction(0)
    for size in map(read_float, sizes.tolist()):
        divisor = math.gcd(span.numerator * size.denominator, size.numerator * span.denominator)
        span = Fraction(divisor, span.denominator * size.denominator)
        if top > _FINEST * span:
            return top / _FINEST
    return float(span)
