"""The place of a global minimum to full accuracy, for a body that is quick on arrays and whose slope is known."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node, rebound
from symrisk.symbolic.nodes.root import Root

_MOST_CANDIDATES = 6


class LowestDip(Node):
    """``LowestDip(body, variable, slope, high, scale, breaks)``: where a positive body is least on [0, high].

    The body is scanned on a geometric grid, and the zero of its ``slope`` is found beside each of the lowest local
    minima. It is continuous from the right and may jump at ``breaks``; ``scale`` is the width of its finest feature.
    """

    costly = True
    is_real = True
    printed = 1

    @classmethod
    def of(cls, body: sp.Expr, variable: sp.Symbol, slope: sp.Expr, high: Any, scale: Any, breaks: Any = ()) -> sp.Expr:
        (body, slope), dummy = rebound(sp.Tuple(body, slope), variable)
        return cls(body, dummy, slope, high, scale, tuple(dict.fromkeys(breaks)))

    @property
    def form(self) -> str:  # type: ignore[override]
        """For numbers it is a root. With symbols it is a search, which stand-alone code cannot make."""
        return "transform" if symbols_of(self) else "roots"

    def ball(self, scope: Balls) -> acb:
        best = self._best(Doubles.near(scope, self))
        return INDETERMINATE if best is None else scope.value(best)

    def doubles(self, scope: Doubles) -> Estimate:
        def on_group(group: Doubles) -> Estimate:
            best = self._best(Doubles(group.constants, None, group.tolerance))
            return UNKNOWN if best is None else group.value(best)

        return scope.by_groups((self,), on_group)

    def _best(self, scope: Doubles) -> sp.Expr | None:
        """The winner, as 0, a break or a bracketed root; None if the values are too rough to name one."""
        candidates = self._candidates(scope)
        if len(candidates) <= 1:
            return candidates[0] if candidates else None
        places = np.array([scope.reals(candidate)[0] for candidate in candidates])
        value, error = scope.function(self.body, self.variable)(places)
        best = int(np.argmin(value))
        rivals = (value - error <= value[best] + error[best]) & (places != places[best])
        return None if rivals.any() or np.isnan(value).any() else candidates[best]

    def _candidates(self, scope: Doubles) -> list[sp.Expr]:
        _, v, slope, high, scale, breaks = self.args
        end, unit = scope.reals(high)[0], scope.reals(scale)[0]
        if not (0 < end < np.inf and unit > 0):
            return []
        corners = {0.0: sp.S.Zero} | {place: point for point in breaks if 0 < (place := scope.reals(point)[0]) < end}
        near = min(unit, end) / 16
        fine = np.geomspace(near, end * 1.01, int(48 * np.log2(end / near)))
        grid = np.unique([*corners, *near * 2.0 ** np.arange(-16, 0, 0.5), *fine])
        value, error = scope.function(self.body, v, lenient=True)(grid)
        if np.isnan(value).any() or np.any(~(error <= 1e-4 * value) & ~(value - error > value.min())):
            return []
        padded = np.pad(value, 1, constant_values=np.inf)
        dips = np.flatnonzero((value <= padded[:-2]) & (value <= padded[2:]) & (value <= 1.01 * value.min()))
        slope_at, found = scope.function(slope, v, lenient=True), []
        for k in dips[np.argsort(value[dips])][:_MOST_CANDIDATES]:
            left, right = grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]
            if grid[k] in corners:
                left = grid[k]
                if not slope_at(np.array([left * (1 + 1e-9)])).value[0] < 0:
                    found.append(corners[left])
                    continue
            found.append(Root(slope, v, sp.Rational(left), sp.Rational(right), 1))
        return found

    def _sympystr(self, printer: Any) -> str:
        return f"argmin({printer._print(self.body)}, {printer._print(self.variable)} >= 0)"

    def latex(self, show: Any) -> str:
        return rf"\operatorname*{{arg\,min}}_{{{show(self.variable)} \ge 0}}\left({show(self.body)}\right)"
