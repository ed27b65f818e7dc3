"""A definite integral."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.numeric.estimate import Estimate
from symrisk.numeric.quadrature import integrate, integrate_ball
from symrisk.symbolic.breaks import Suspects, real_breaks, searched_breaks, suspects_in
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.base import Node, argument, rebound

_FULL_ACCURACY = 1e-13
_MOST_SEARCHES = 256
"""At more points than this, each with breaks of its own to search for, only the error estimate looks out for them."""


class DefiniteIntegral(Node):
    """``DefiniteIntegral(body, variable, low, high, scale, breaks)``, for a finite ``low`` and ``high >= low``.

    ``scale`` is the rough width of the body, used where ``high`` is infinite. ``breaks`` lists the points at which
    the body has a kink, a jump or a narrow peak; those outside the range are ignored. Those that the body shows
    need not be given.
    """

    low = argument(2)
    high = argument(3)
    scale = argument(4)
    breaks = argument(5)

    form = "transform"
    costly = True
    printed = 4

    @classmethod
    def of(
        cls, body: sp.Expr, variable: sp.Symbol, low: Any, high: Any, *, scale: Any = 1, breaks: Any = ()
    ) -> sp.Expr:
        if body == 0:
            return sp.S.Zero
        return cls(*rebound(body, variable), low, high, scale, real_breaks(body, variable, breaks))

    @property
    def marks(self) -> tuple[sp.Expr, ...]:
        return tuple(point for point in (self.low, self.high, *self.breaks) if point is not sp.oo)

    def ball(self, scope: Balls) -> acb:
        low, high, scale = (scope.value(arg).real for arg in (self.low, self.high, self.scale))
        suspects = suspects_in(self.body, self.variable)
        searched = self._searched(Doubles.near(scope, self), suspects) if suspects.searchable else ()
        breaks = [scope.value(point).real for point in (*self.breaks, *searched)]
        return integrate_between(scope.function(self.body, self.variable), low, high, scale, breaks)

    def _searched(self, scope: Doubles, suspects: Suspects) -> list[sp.Expr]:
        low, high = np.fmin.reduce(scope.reals(self.low)), np.fmax.reduce(scope.reals(self.high))
        return searched_breaks(suspects, self.variable, scope.constants, low, high)

    def doubles(self, scope: Doubles) -> Estimate:
        suspects = suspects_in(self.body, self.variable)
        if scope.size > _MOST_SEARCHES or scope.lenient:
            suspects = Suspects(*(tuple(f for f in group if not scope.varies(f)) for group in suspects))

        def on_group(group: Doubles) -> Estimate:
            return self._between(group, (*self.breaks, *self._searched(group, suspects)))

        if not suspects.searchable:
            return self._between(scope, self.breaks)
        return scope.by_groups(suspects.searchable, on_group)

    def _between(self, scope: Doubles, breaks: Sequence[sp.Expr]) -> Estimate:
        found = self._in_doubles(scope, breaks, lenient=True)
        poor = np.flatnonzero(~found.within(scope.tolerance / 10))
        if not poor.size or scope.lenient:
            return found
        return found.improved_by(poor, self._in_doubles(scope.take(poor), breaks, lenient=False))

    def _in_doubles(self, scope: Doubles, breaks: Sequence[sp.Expr], *, lenient: bool) -> Estimate:
        low, high, scale = map(scope.reals, (self.low, self.high, self.scale))
        inner = [np.minimum(np.fmax(scope.reals(point), low), high) for point in breaks]  # NaN becomes low.
        cuts = np.array([low, *np.sort(inner, axis=0), high])
        function, pieces = scope.function(self.body, self.variable, lenient=lenient), len(cuts) - 1
        starts = cuts[:-1].ravel()
        # One plain integral is cheap at any accuracy, and may be a constant whose error an inversion magnifies.
        tolerance = _FULL_ACCURACY if scope.size == 1 and not is_costly(self.body) else scope.tolerance
        found = integrate(
            lambda points, which: function(points, which % scope.size),
            starts,
            cuts[1:].ravel(),
            np.maximum(np.tile(scale, pieces), np.nan_to_num(starts - np.tile(low, pieces), posinf=0) / 8),
            tolerance / 10,
            smooth=not suspects_in(self.body, self.variable).switches,
        )
        return Estimate(*(part.reshape(pieces, -1).sum(axis=0) for part in found))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        body, variable, low, high, _, breaks = self.args
        unsolved = sp.Tuple(*suspects_in(body, variable).switches)
        if breaks.has(symbol) or symbol in symbols_of(
            unsolved
        ):  # A jump that moves adds a term that the body does not show.
            return super()._eval_derivative(symbol)
        ends = [
            sign * end.diff(symbol) * body.xreplace({variable: end})
            for sign, end in ((-1, low), (1, high))
            if end.has(symbol)
        ]
        if any(end.has(sp.nan, sp.zoo, sp.oo) for end in ends):
            return super()._eval_derivative(symbol)
        return self.with_body(body.diff(symbol)) + sp.Add(*ends)

    def _sympystr(self, printer: Any) -> str:
        body, variable, low, high = map(printer._print, (self.body, self.variable, self.low, self.high))
        return f"integral({body}, {low} < {variable} < {high})"

    def latex(self, show: Any) -> str:
        body, variable, low, high = map(show, (self.body, self.variable, self.low, self.high))
        body = rf"\left({body}\right)" if self.body.is_Add else body
        return rf"\left[\int_{{{low}}}^{{{high}}} {body}\, d{variable}\right]"


def integrate_between(function: Any, low: arb, high: arb, scale: arb, breaks: list[arb]) -> acb:
    inner = sorted((point for point in breaks if low < point < high), key=arb.mid)
    inner = [point for before, point in pairwise([low, *inner]) if before < point]
    return sum((integrate_ball(function, a, b, scale) for a, b in pairwise([low, *inner, high])), acb(0))
