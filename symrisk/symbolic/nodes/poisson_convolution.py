"""A Poisson mixture of convolution powers."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

from symrisk import accuracy
from symrisk.numeric.equations.one_step.convolutions import DensityConvolution, Function, PoissonMixture
from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.symbolic.breaks import break_points
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.stable import stabilised


class PoissonConvolution(Node):
    """``PoissonConvolution((density, first), v, at, mean, renewed, scale, breaks)``: the sum of P(N = n) g_n(at).

    N is Poisson with this mean. g_0 is 0, g_1 is ``first``, and g_(n+1) is the convolution of ``density`` with g_n,
    plus g_1 if ``renewed`` is 1. So the density of one term gives that of a compound sum, and with ``renewed`` its
    tail gives the tail. ``scale`` and ``breaks`` are as for :class:`DefiniteIntegral`. It exists in doubles only.
    """

    at = argument(2)
    mean = argument(3)
    renewed = argument(4)
    scale = argument(5)
    breaks = argument(6)

    form = "transform"
    costly = True
    printed = 4
    tolerance = 10.0**-accuracy.POISSON_CONVOLUTION

    def doubles(self, scope: Doubles) -> Estimate:
        (density, first), v, at, mean, renewed, scale, breaks = self.args

        def on_group(group: Doubles) -> Estimate:
            points, means = (group.value(arg).spread(group.size).value for arg in (at, mean))
            unit = group.reals(scale)[0]
            if not np.isfinite(points).all():
                return UNKNOWN
            octaves = np.ceil(2 * np.log2(points.max(initial=32 * unit) / unit)) / 2
            reach = unit * 2 ** (octaves if octaves < 10 else 8 * np.ceil(octaves / 8))
            law = (density, v, scale, breaks, group.constants.key(self.body, scale, breaks), reach)
            return _mixture(law, first, bool(renewed))(points, np.maximum(means, 0))

        return scope.by_groups((self.body, scale, breaks), on_group)

    def _sympystr(self, printer: Any) -> str:
        first, v, at, mean = map(printer._print, (self.body[1], self.variable, self.at, self.mean))
        return f"compound_poisson({first}, {v} -> {at}, mean={mean})"

    def latex(self, show: Any) -> str:
        first, v, at, mean = map(show, (self.body[1], self.variable, self.at, self.mean))
        return rf"\operatorname{{CP}}_{{{mean}}}\left[{v} \mapsto {first}\right]\left({at}\right)"


def _function(body: sp.Expr, v: sp.Dummy, values: Any) -> Function:
    return Doubles(Constants(dict(values))).function(stabilised(body), v)


@cached(8)
def _convolution(
    density: sp.Expr, v: sp.Dummy, scale: sp.Expr, breaks: Any, values: Any, reach: float
) -> DensityConvolution:
    constants = Constants(dict(values))
    unit, points = Doubles(constants).reals(scale)[0], break_points(density, v, constants, breaks)
    return DensityConvolution(_function(density, v, values), unit, points, reach)


@cached(24)
def _mixture(law: tuple[Any, ...], first: sp.Expr, renewed: bool) -> PoissonMixture:
    return PoissonMixture(_convolution(*law), _function(first, law[1], law[4]), renewed)
