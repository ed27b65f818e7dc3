"""Passage probabilities of a line with Poisson jumps of finitely many sizes, as finite sums."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from symrisk.numeric.estimate import NEGLIGIBLE, UNKNOWN, Array, Estimate
from symrisk.numeric.sums import ballot
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.exact import read_float
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.nodes.data import Data

KINDS = ("falls_below", "falls_at", "ends_above", "climbs_to")
_FINEST = 2**50
_MOST_SIZES = 2**17
"""Of one lattice, within reach of the path."""
_CLEAR = 1 + math.pi / 1000
"""Takes a cut beyond the reach of the path, and away from the round numbers at which sizes lie."""
_RATE_ERROR = 1e-9
"""A relative error of a rate that is far below the digits promised for the result."""


class BallotSum(Node):
    """``BallotSum(jumps, variable, kind, speed, x, t, level)``, for the path x + speed t less the jumps.

    ``jumps`` holds pairs of a size and its rate, and triples of both as expressions in the variable and the data that
    it runs over. A triple may end in the last of the whole numbers that it runs over instead. Then one more entry
    holds the rate of all the jumps above the variable.

    By ``KINDS[kind]`` the value is the probability that the path falls below 0 by the time t; its derivative in t; the
    probability that it does not and ends above ``level``; or that it rises by x by then.
    """

    question = argument(2)
    speed = argument(3)
    start = argument(4)
    horizon = argument(5)
    level = argument(6)

    form = "transform"
    costly = True

    @classmethod
    def of(cls, kind: str, jumps: Any, variable: sp.Dummy, speed: Any, x: Any, t: Any, level: Any = 0) -> sp.Expr:
        return cls(tuple(sp.Tuple(*entry) for entry in jumps), variable, KINDS.index(kind), speed, x, t, level)

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self.body, self.speed, self.level), self._with_fixed_jumps)

    def _with_fixed_jumps(self, scope: Doubles) -> Estimate:
        kind, (speed, x, t, level) = (
            KINDS[self.question],
            map(scope.reals, (self.speed, self.start, self.horizon, self.level)),
        )
        if not (speed[0] >= 0 and np.isfinite(x + t).all()):
            return UNKNOWN
        reach = (np.abs(x) + speed * t).max()
        cut = reach * _CLEAR if any(len(entry) == 1 for entry in self.body) else math.inf
        sizes, (rates, doubts) = self._jumps(scope.take(slice(0, 1)), cut)
        if not (len(sizes) and np.isfinite(doubts + rates).all()):
            return UNKNOWN
        within = sizes[sizes <= cut]
        unit = _span(within, max(reach, within.max())) if len(within) else reach or 1.0
        # Every jump beyond the cut ends the path at once, so one size stands for them all.
        steps = np.where(sizes <= cut, np.round(sizes / unit), np.floor(cut / unit) + 2).astype(np.int64)
        pace = speed[0] / unit or 1e-30 / t.max()  # As good as none.
        rough = doubts[doubts > _RATE_ERROR * rates].sum()  # At most this rate of jumps is misplaced.
        steps, rates = steps[rates > 0], rates[rates > 0]
        starts, times = ballot.snapped(x / unit, x / unit), pace * t
        questions: dict[str, ballot.Question] = {"falls_below": ballot.falls_below, "climbs_to": ballot.climbs_to}
        bands = [ballot.Band(level[0] / unit, open=True)]
        if kind == "falls_at":
            bands = [ballot.Band(0, step, rate) for step, rate in zip(steps, rates, strict=True)]
        question = questions.get(kind, partial(ballot.survives_in, bands))
        tops = times - starts if kind == "climbs_to" else times + starts
        if not (len(steps) and steps.min()):
            return UNKNOWN
        value, error = ballot.answered(question, steps, rates / pace, starts, times, tops)
        return Estimate(value, error + rough * (1 + t))

    def _jumps(self, scope: Doubles, cut: float) -> tuple[Array, Estimate]:
        """The sizes up to the cut with their rates, and an infinite size with the rate of all the others."""
        parts = []
        for entry in self.body:
            if len(entry) == 1:
                parts.append((np.array([math.inf]), scope.function(entry[0], self.variable)(np.array([cut]))))
                continue
            if len(entry) == 2:
                sizes, rates = scope.reals(entry[0]), scope.accurate(entry[1]).spread(1)
            else:
                size, rate = (scope.function(part, self.variable) for part in entry[:2])
                if isinstance(entry[2], Data):
                    points, shares = entry[2].values, entry[2].shares
                else:
                    first, second = size(np.arange(2.0)).value
                    count = min(scope.reals(entry[2])[0], (cut - first) // (second - first)) + 1
                    if count > _MOST_SIZES:
                        return np.ones(1), UNKNOWN.spread(1)
                    points, shares = np.arange(max(count, 0)), np.ones(1)
                sizes, rates = size(points).value.real, Estimate(*(part * shares for part in rate(points)))
            kept = (sizes > 0) & (sizes <= cut)
            parts.append((sizes[kept], rates.take(kept)))
        sizes, values, errors = (
            np.concatenate(column).real for column in zip(*((a, *b) for a, b in parts), strict=True)
        )
        kept = (values != 0) | ~(errors < NEGLIGIBLE)
        return sizes[kept], Estimate(values[kept], errors[kept])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        jumps, variable, kind, speed, x, t, level = self.args
        if KINDS[kind] == "falls_below" and not sp.Tuple(jumps, speed, x).has(symbol):
            return self.func(jumps, variable, KINDS.index("falls_at"), speed, x, t, level) * t.diff(symbol)
        return super()._eval_derivative(symbol)

    def _described(self, show: Any) -> tuple[str, list[str]]:
        kind, entries = KINDS[self.question], [entry for entry in self.body if len(entry) > 1]
        jumps = ", ".join(f"{show(entry[0])}: {show(entry[1])}" for entry in entries)
        ranges = (entry[2] for entry in entries if len(entry) > 2)
        data = "".join(
            f", {show(self.variable)} in {'' if isinstance(end, Data) else '0..'}{show(end)}" for end in ranges
        )
        level = [self.level] if kind == "ends_above" else []
        return kind, [jumps + data, *map(show, (self.speed, self.start, self.horizon, *level))]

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
