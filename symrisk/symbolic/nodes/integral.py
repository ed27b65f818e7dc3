"""A definite integral."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate
from symrisk.numeric.panels import gauss
from symrisk.numeric.quadrature import gauss_error, integrate, integrate_ball
from symrisk.symbolic.breaks import Suspects, real_breaks, searched_breaks, suspects_in
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.base import Node, argument, hint, rebound

_FULL_ACCURACY = 1e-13
_MOST_SEARCHES = 256
"""At more points than this, each with breaks of its own to search for, only the error estimate looks out for them."""


class DefiniteIntegral(Node):
    """``DefiniteIntegral(body, variable, low, high, scale, breaks)``, for a finite ``low`` and ``high >= low``.

    ``scale`` is the rough width of the body, used where ``high`` is infinite. ``breaks`` lists the points at which
    the body has a kink, a jump or a narrow peak; those outside the range are ignored. Those that the body shows
    need not be given. One more argument, 1, says that the range is finite and one Gauss rule between breaks mostly
    suffices, which is quick enough for the kernel of an equation.
    """

    low = argument(2)
    high = argument(3)
    scale = argument(4)
    breaks = argument(5)
    is_smooth = hint(6)

    form = "transform"
    costly = True
    printed = 4

    @classmethod
    def of(
        cls,
        body: sp.Expr,
        variable: sp.Symbol,
        low: Any,
        high: Any,
        *,
        scale: Any = 1,
        breaks: Any = (),
        smooth: bool = False,
    ) -> sp.Expr:
        if body == 0:
            return sp.S.Zero
        return cls(
            *rebound(body, variable), low, high, scale, real_breaks(body, variable, breaks), *([1] if smooth else [])
        )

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
        found = self._by_gauss_rules(scope) if self.is_smooth else self._adaptively(scope)
        for end in (end for end in (self.low, self.high) if is_costly(end)):  # Its error moves the integral.
            places, errors = scope.value(end).spread(scope.size)
            heights = scope.function(self.body, self.variable, lenient=True)(places.real, np.arange(scope.size)).value
            found = Estimate(found.value, found.error + np.nan_to_num(np.abs(heights), nan=0.0) * errors)
        return found

    def _adaptively(self, scope: Doubles) -> Estimate:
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

    def _by_gauss_rules(self, scope: Doubles) -> Estimate:
        found, waiting = UNKNOWN.spread(scope.size), np.arange(scope.size)
        for order in (16, 36):
            better, settled = self._by_one_rule(scope.take(waiting), order)
            found, waiting = found.improved_by(waiting, better), waiting[~settled]
            if not waiting.size:
                return found
        return found.improved_by(waiting, self._in_doubles(scope.take(waiting), self.breaks, lenient=True))

    def _by_one_rule(self, scope: Doubles, order: int) -> tuple[Estimate, Array]:
        """The values, and where no finer rule is needed. A long rule is crowded at the ends, to absorb square roots."""
        rule, low, high = gauss(order), *map(scope.reals, (self.low, self.high))
        nodes, slopes = (
            (rule.nodes * (3 - rule.nodes**2) / 2, 1.5 * (1 - rule.nodes**2)) if order > 16 else (rule.nodes, 1)
        )
        inner = [np.minimum(np.fmax(scope.reals(point), low), high) for point in self.breaks]
        cuts = np.array([low, *np.sort(inner, axis=0), high])
        piece, which = (cuts[1:] > cuts[:-1]).nonzero()
        half = np.diff(cuts, axis=0)[piece, which, None] / 2
        points = cuts[piece, which, None] + half * (nodes + 1)
        body = scope.function(self.body, self.variable, lenient=True)(points.ravel(), np.repeat(which, order))
        values, errors = (part.reshape(points.shape) * half * slopes for part in body)
        parts = (values @ rule.weights, gauss_error(values, rule), (errors + 2 * EPS * np.abs(values)) @ rule.weights)
        total, defect, noise = (np.bincount(which, part, scope.size) for part in parts)
        return Estimate(total, defect + noise), defect <= scope.tolerance * np.abs(total) + 4 * noise

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        body, variable, low, high, _, breaks, *_ = self.args
        unsolved = sp.Tuple(*suspects_in(body, variable).switches)
        # A jump that moves adds a term that the body does not show.
        if breaks.has(symbol) or symbol in symbols_of(unsolved):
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


def oriented_integral(body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, name: str) -> sp.Expr:
    """The integral between any two limits, as nodes that evaluate themselves. ``name`` is the variable in print."""
    inner = sp.Dummy(name, real=True)
    body = body.xreplace({variable: inner})

    def upward(start: sp.Expr, stop: sp.Expr) -> sp.Expr:
        if start is not -sp.oo:
            return DefiniteIntegral.of(body, inner, start, stop)
        middle = sp.S.Zero if stop is sp.oo else stop
        left = DefiniteIntegral.of(body.xreplace({inner: -inner}), inner, -middle, sp.oo)
        return left + (upward(middle, stop) if stop is sp.oo else 0)

    if low == high:
        return sp.S.Zero
    rises = low is -sp.oo or high is sp.oo or (high - low).is_nonnegative
    if rises or low is sp.oo or high is -sp.oo:
        return upward(low, high) if rises else -upward(high, low)
    return sp.Piecewise((0, sp.Eq(low, high)), (upward(low, high), low < high), (-upward(high, low), True))
