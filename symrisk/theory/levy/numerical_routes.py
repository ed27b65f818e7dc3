"""The numerical route to a result that no rule closes, chosen from the facts of the claims."""

from __future__ import annotations

import math

import sympy as sp

from symrisk import accuracy
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import Field, Ratio
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.data import DataMean
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Routes, Tolerant


def by_either_route(process: LevyProcess, inverse: sp.Expr, renewal: sp.Expr) -> sp.Expr:
    """A result by inversion and by its renewal equation, in the order that suits the claims.

    Inversion is quicker, but its error is absolute beside an exponential, and kinks slow it. The equation keeps its
    relative accuracy in any tail and across kinks, but not at tiny loadings, and cannot follow thousands of kinks.
    """
    jumps = process.known_jumps("A renewal equation")
    if jumps.atoms.has_table:
        return with_data(inverse)
    return Routes(renewal, inverse) if jumps.breaks else Routes(inverse, renewal)


def with_data(inverse: sp.Expr) -> sp.Expr:
    """An inverse transform that holds the transform of a table of data, with the sharpest kinks taken out exactly."""
    if not isinstance(inverse, InverseLaplace):
        return Tolerant(inverse, accuracy.INVERSION_WITH_DATA)
    body, s, at, abscissa, initial = inverse.args
    markers = {mean: sp.Dummy() for mean in body.atoms(DataMean) if s in symbols_of(mean)}
    smooth, kinks = body, sp.S.Zero
    for mean, marker in markers.items():
        # The term that is linear in the data falls like weight/s^order, and so starts a power at each value.
        linear = body.xreplace(markers).diff(marker).xreplace(dict.fromkeys(markers.values(), sp.S.Zero))
        delay, field = -sp.powsimp(mean.body.diff(s) / mean.body), Field([linear], s)
        ratio = field.read(linear) if field.is_rational and s not in symbols_of(delay) else None
        if ratio and (order := int(ratio.bottom.degrees()[0] - ratio.top.degrees()[0])) > 1:
            weight = field.factored(Ratio.of(field.coefficients(ratio.top)[-1], field.coefficients(ratio.bottom)[-1]))
            ramp = (at - delay) ** (order - 1) * sp.exp(abscissa * (at - delay)) / math.factorial(order - 1)
            smooth -= weight * mean / (s - abscissa) ** order
            kinks += weight * mean.with_body(
                mean.body.xreplace({s: sp.S.Zero}) * sp.Piecewise((ramp, at > delay), (0, True))
            )
    return Tolerant(
        Routes(InverseLaplace(smooth, s, at, abscissa, initial) + kinks, inverse), accuracy.INVERSION_WITH_DATA
    )
