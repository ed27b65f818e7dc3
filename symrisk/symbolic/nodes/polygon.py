"""The crossing of a polygon by Brownian motion."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.numeric.equations.brownian_boundary.polygon import crossing
from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node, argument

MOST_SIDES = 1024


class PolygonCrossing(Node):
    """``PolygonCrossing(body, variable, start, length, sides)``, evaluated in doubles only.

    The probability that a standard Brownian motion reaches, within the time ``length``, the polygon whose height at
    the time i length/sides is ``start`` plus the body at the variable i. That body is taken to be 0 at i = 0.
    """

    start = argument(2)
    length = argument(3)
    sides = argument(4)

    form = "transform"
    costly = True

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups(
            (sp.Tuple(*(symbols_of(self.body) - {self.variable})), self.length, self.sides), self._on_group
        )

    def _on_group(self, scope: Doubles) -> Estimate:
        length, sides = (scope.reals(arg)[0] for arg in (self.length, self.sides))
        limits.require_within(sides, MOST_SIDES, "pieces")
        heights = scope.function(self.body, self.variable)(np.arange(1, sides + 1))
        unit = np.sqrt(length / sides)
        if not np.isfinite(heights.error / unit).all():
            return UNKNOWN
        found = crossing(scope.reals(self.start) / unit, np.diff(heights.value, prepend=0) / unit)
        # A boundary that is z deviations away moves the result by about z times its own change.
        moved = (heights.error / (unit * np.sqrt(np.arange(1, sides + 1)))).max()
        return Estimate(found.value, found.error + found.value * moved * np.sqrt(2 - 2 * np.log(found.value + 1e-320)))

    def _sympystr(self, printer: Any) -> str:
        body, i, start, length, sides = self.args
        corner, last = f"({printer._print(i * length / sides)}, {printer._print(start + body)})", printer._print(sides)
        return f"P(Brownian motion reaches the polygon through {corner} for {printer._print(i)} = 0..{last})"

    def latex(self, show: Any) -> str:
        body, i, start, length, sides = self.args
        corner = rf"\left({show(i * length / sides)}, {show(start + body)}\right)"
        return rf"P\left(W \text{{ reaches the polygon }} {corner}_{{{show(i)} = 0}}^{{{show(sides)}}}\right)"
