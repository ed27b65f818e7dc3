"""The place at which a function is least."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk import accuracy
from symrisk.numeric.estimate import Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.numeric.roots.bracketed import crossing_ball
from symrisk.numeric.roots.minimum import minimiser
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import TOLERANCE, is_costly, tolerance_of
from symrisk.symbolic.nodes.base import Node, rebound


class Minimiser(Node):
    """``Minimiser(body, variable, low, high, breaks, at_infinity)``: where in (low, high] the body is least.

    ``breaks`` lists its kinks. Unless ``at_infinity`` is NaN, it is the body's limit, and the value is ``oo`` if
    nothing in the range is less.
    """

    form = "transform"  # A global search is beyond stand-alone code, which the lower forms promise.
    costly = True
    printed = 2

    @classmethod
    def of(
        cls, body: sp.Expr, variable: sp.Symbol, low: Any, high: Any, *, breaks: Any = (), at_infinity: Any = sp.nan
    ) -> sp.Expr:
        return cls(*rebound(body, variable), low, high, tuple(breaks), at_infinity)

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        """A minimum is flat, so where the body exists only in doubles its place has fewer digits than its value."""
        return 10.0**accuracy.LOST_IN_A_MINIMUM * tolerance_of(self.body) if is_costly(self.body) else TOLERANCE

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self,), self._on_group)

    def _on_group(self, scope: Doubles) -> Estimate:
        body, variable, low, high, breaks, at_infinity = self.args
        inner = Doubles(scope.constants, None, tolerance_of(body))
        start, end, *kinks = (float(inner.reals(point)[0]) for point in (low, high, *breaks))
        rival = None if at_infinity is sp.nan else inner.value(at_infinity)
        return minimiser(inner.function(body, variable), start, end, kinks, scope.tolerance / 2, rival)

    def ball(self, scope: Balls) -> acb:
        if is_costly(self.body):
            return INDETERMINATE
        place, error = Doubles.near(scope, self).value(self)
        if not np.isfinite(place + error):
            return acb(float(place)) if error == 0 else INDETERMINATE
        slope, margin = scope.function(self.body.diff(self.variable), self.variable), 100 * error + 1e-7 * place
        low, high = arb(float(place - margin)), arb(float(place + margin)).min(scope.value(self.args[3]).real)
        root = crossing_ball(slope, low, high, arb(1))
        return root if low < root.real < high or root.real.overlaps(scope.value(self.args[3]).real) else INDETERMINATE

    def _sympystr(self, printer: Any) -> str:
        return f"argmin({printer._print(self.body)} over {printer._print(self.variable)})"

    def latex(self, show: Any) -> str:
        return rf"\operatorname*{{arg\,min}}_{{{show(self.variable)}}}\left({show(self.body)}\right)"
