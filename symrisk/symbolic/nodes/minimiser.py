"""The place at which a function is least."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.numeric.roots.bracketed import crossing_ball
from symrisk.numeric.roots.minimum import lowest_of, minimiser, minimum_brackets
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import TOLERANCE, is_costly, symbols_of, tolerance_of
from symrisk.symbolic.nodes.base import Node, argument, hint, rebound
from symrisk.symbolic.nodes.root import Root

_FLATNESS = 1e4
"""The relative error promised for the place of a minimum, over that of the values from which it is found."""


class Minimiser(Node):
    """``Minimiser(body, variable, low, high, breaks, at_infinity)``: where in (low, high] the body is least.

    ``breaks`` lists its kinks. Unless ``at_infinity`` is NaN, it is the body's limit, and the value is ``oo`` if
    nothing in the range is less.

    A body that is positive and quick on arrays may bring two more arguments: its ``slope``, and the ``scale`` of its
    finest feature. The place then has full accuracy, as it is ``low``, a break or a zero of the slope. Such a body is
    continuous from the right, may jump at the breaks, and has no ``at_infinity``.
    """

    low = argument(2)
    high = argument(3)
    slope = hint(6)

    costly = True
    printed = 2

    @classmethod
    def of(
        cls, body: sp.Expr, variable: sp.Symbol, low: Any, high: Any, *, breaks: Any = (), at_infinity: Any = sp.nan
    ) -> sp.Expr:
        return cls(*rebound(body, variable), low, high, tuple(breaks), at_infinity)

    @classmethod
    def with_slope(
        cls, body: sp.Expr, variable: sp.Symbol, low: Any, high: Any, *, slope: sp.Expr, scale: Any, breaks: Any = ()
    ) -> sp.Expr:
        (body, slope), dummy = rebound(sp.Tuple(body, slope), variable)
        return cls(body, dummy, low, high, tuple(dict.fromkeys(breaks)), sp.nan, slope, scale)

    @property
    def has_slope(self) -> bool:
        return self.slope is not None

    @property
    def form(self) -> str:  # type: ignore[override]
        """A global search is beyond stand-alone code. With a slope and without symbols, it is only a root."""
        return "roots" if self.has_slope and not symbols_of(self) else "transform"

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        """A minimum is flat, so where the body exists only in doubles its place has fewer digits than its value."""
        return _FLATNESS * tolerance_of(self.body) if is_costly(self.body) and not self.has_slope else TOLERANCE

    def _eval_is_real(self) -> bool | None:
        return self.has_slope or None

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self,), self._by_slope if self.has_slope else self._by_values)

    def ball(self, scope: Balls) -> acb:
        if self.has_slope:
            best = self._best_candidate(Doubles.near(scope, self))
            return INDETERMINATE if best is None else scope.value(best)
        if is_costly(self.body):
            return INDETERMINATE
        place, error = Doubles.near(scope, self).value(self)
        if not np.isfinite(place + error):
            return acb(float(place)) if error == 0 else INDETERMINATE
        body, variable, end = self.body, self.variable, self.high
        slope, margin = scope.function(body.diff(variable), variable), 100 * error + 1e-7 * place
        low, high = arb(float(place - margin)), arb(float(place + margin)).min(scope.value(end).real)
        root = crossing_ball(slope, low, high, arb(1))
        return root if low < root.real < high or root.real.overlaps(scope.value(end).real) else INDETERMINATE

    def _by_values(self, scope: Doubles) -> Estimate:
        body, variable, low, high, breaks, at_infinity = self.args
        inner = Doubles(scope.constants, None, tolerance_of(body))
        start, end, *kinks = (float(inner.reals(point)[0]) for point in (low, high, *breaks))
        rival = None if at_infinity is sp.nan else inner.value(at_infinity)
        return minimiser(inner.function(body, variable), start, end, kinks, scope.tolerance / 2, rival)

    def _by_slope(self, scope: Doubles) -> Estimate:
        best = self._best_candidate(Doubles(scope.constants, None, scope.tolerance))
        return UNKNOWN if best is None else scope.value(best)

    def _best_candidate(self, scope: Doubles) -> sp.Expr | None:
        """The place, as ``low``, a break or a bracketed root; None if the values are too rough to name one."""
        body, variable, low, high, breaks, _, slope, scale = self.args
        start, end, unit = (float(scope.reals(part)[0]) for part in (low, high, scale))
        corners = {float(scope.reals(point)[0]): point for point in (*breaks, low)}
        body_at, slope_at = (scope.function(part, variable, lenient=True) for part in (body, slope))
        candidates = [
            corners[left] if left == right else Root(slope, variable, sp.Rational(left), sp.Rational(right), 1)
            for left, right in minimum_brackets(body_at, slope_at, start, end, unit, list(corners))
        ]
        if len(candidates) <= 1:
            return candidates[0] if candidates else None
        best = lowest_of(scope.function(body, variable), np.array([scope.reals(place)[0] for place in candidates]))
        return None if best is None else candidates[best]

    def _sympystr(self, printer: Any) -> str:
        body, variable, low = map(printer._print, (self.body, self.variable, self.low))
        return f"argmin({body}, {variable} >= {low})" if self.has_slope else f"argmin({body} over {variable})"

    def latex(self, show: Any) -> str:
        body, variable, low = map(show, (self.body, self.variable, self.low))
        over = rf"{variable} \ge {low}" if self.has_slope else variable
        return rf"\operatorname*{{arg\,min}}_{{{over}}}\left({body}\right)"
