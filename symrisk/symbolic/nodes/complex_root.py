"""The inverse of a Laplace exponent, which unlike a real root may stand inside an inverse transform."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.estimate import Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.numeric.roots.exponent_inverse import complex_root, polished
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument, rebound
from symrisk.symbolic.stable import stabilised


class ComplexRoot(Node):
    """``ComplexRoot(body, variable, level, low, scale)``: the root of body = level whose real part exceeds ``low``.

    The body is the Laplace exponent of a process without upward jumps, and increases right of ``low``. The real part
    of the level exceeds the body at ``low``. ``scale`` is a rough size of the variable.
    """

    level = argument(2)
    low = argument(3)
    scale = argument(4)

    form = "roots"
    costly = True
    printed = 3

    @classmethod
    def of(cls, body: sp.Expr, variable: sp.Symbol, level: Any, *, low: Any = 0, scale: Any = 1) -> sp.Expr:
        return cls(*rebound(body, variable), level, low, scale)

    def ball(self, scope: Balls) -> acb:
        guess = complex(np.ravel(Doubles.near(scope, self).value(self).value)[0])
        if not np.isfinite(guess):
            return INDETERMINATE
        return polished(scope.function(self.body, self.variable), scope.value(self.level), guess)

    def doubles(self, scope: Doubles) -> Estimate:
        body, z, level, low, scale = self.args

        def on_group(group: Doubles) -> Estimate:
            levels, fixed = group.accurate(level).spread(group.size), group.constants.key(body, low, scale)
            points = (levels.value.tobytes(), levels.value.dtype.str)
            found = _roots(body, z, low, scale, fixed, points, group.tolerance).spread(group.size)
            return Estimate(found.value, found.error + np.abs(found.value) * levels.relative_error())

        return scope.by_groups((body, low, scale), on_group)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        body, z, level = self.body, self.variable, self.level
        return ((level.diff(symbol) - body.diff(symbol)) / body.diff(z)).xreplace({z: self})

    def _sympystr(self, printer: Any) -> str:
        body, z, level = map(printer._print, (self.body, self.variable, self.level))
        return f"rightmost_root({body} = {level}, {z})"

    def latex(self, show: Any) -> str:
        body, z, level = map(show, (self.body, self.variable, self.level))
        return rf"\operatorname*{{rightmost\ root}}_{{{z}}}\left({body} = {level}\right)"


@cached(128)
def _roots(
    body: sp.Expr, z: sp.Dummy, low: sp.Expr, scale: sp.Expr, values: Any, points: tuple[bytes, str], tolerance: float
) -> Estimate:
    """Inversions at other values of the other variables use the same levels, so the roots are kept."""
    scope, body = Doubles(Constants(dict(values)), None, tolerance / 10), stabilised(body)
    exact, start = scope.function(body, z), scope.reals(low)
    base = exact(start).value.real[0] if start[0] else 0.0
    rough = scope.function(body, z, lenient=True)
    return complex_root(rough, exact, np.frombuffer(*points), start[0], base, scope.reals(scale)[0])
