"""Integrals that diverge, told from the size of the integrand at its ends and poles. No quadrature can tell that."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import sympy as sp
from flint import acb, arb
from sympy.core.function import Application

from symrisk.numeric.precision import is_infinite, working_precision
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.verification.sampling import Point, landmarks, short
from symrisk.verification.values import enclosure

_SIZES = tuple(sp.Integer(10) ** power for power in (40, 80, 160, 320))
"""How far out an integrand is probed, and how near to a finite point."""
_VAST = 2**100
"""A last probe lies at 2 to this power, beyond the peak of even a lognormal density with a huge spread."""


def divergent_integral(expr: sp.Expr, point: Point, *, surely: bool = True) -> DefiniteIntegral | None:
    """An integral in the expression that diverges at the point; unless ``surely``, one that may."""
    for integral in _integrals(expr, point):
        for masses, vast in _masses(integral, point):
            with working_precision(128):
                if abs(vast) < abs(masses[-1]) / 2 and surely:
                    continue
                grows = all(later / earlier > 0.999 for earlier, later in pairwise(masses))
                if grows or (not surely and abs(masses[-1]) > abs(masses[0]) / 1000):
                    return integral
    return None


def is_infinite_with(expr: sp.Expr, integral: DefiniteIntegral, point: Point) -> bool:
    """Whether the expression grows without bound as this integral does, which exp(-integral) does not."""
    stand_in = sp.Dummy(real=True)
    rest = expr.xreplace({integral: stand_in})
    if divergent_integral(rest, point):
        return False
    sizes = [abs(enclosure(rest, point | {stand_in: sign * _SIZES[0] ** k}, 10)) for sign in (1, -1) for k in (1, 2)]
    return bool(sizes[1] > 10 * sizes[0] and sizes[3] > 10 * sizes[2])


def _integrals(expr: sp.Basic, point: Point) -> Iterator[DefiniteIntegral]:
    """Those that count at the point, and whose integrands are in closed form."""
    if isinstance(expr, DefiniteIntegral):
        if symbols_of(expr) <= point.keys() and not any(map(is_costly, expr.args)):
            yield expr
    elif isinstance(expr, sp.Piecewise):
        yield from next((_integrals(value, point) for value, test in expr.args if decide(test, point)), ())
    elif is_costly(expr) and (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, Application)):
        for part in expr.args:
            yield from _integrals(part, point)


def _masses(integral: DefiniteIntegral, point: Point) -> Iterator[tuple[list[arb], arb]]:
    """For each end and pole, the integrand times the distance on the way there. That tends to 0 if it converges.

    With each list comes the same at the last probe, which only 0 and infinity allow.
    """
    low, high = (enclosure(end, point, 20) for end in integral.args[2:4])
    if not high.real > low.real:
        return
    variable, (start, stop) = integral.variable, integral.args[2:4]
    paths = [[(start + 1 / size, 1 / size) for size in _SIZES]]
    paths.append([(size, size) if is_infinite(high) else (stop - 1 / size, 1 / size) for size in _SIZES])
    for pole in landmarks(integral.body, variable, point):
        if low.real < float(short(pole, 15)) < high.real:
            paths += [[(pole + side / size, 1 / size) for size in _SIZES] for side in (1, -1)]
    for path in paths:
        places = [(place.xreplace(point), distance) for place, distance in path]
        if all(place.is_Rational for place, _ in places):
            masses = [enclosure(integral.body * weight, point | {variable: place}, 6).real for place, weight in places]
            place, distance = places[-1]
            vast = acb(arb((1, _VAST if distance > 1 else -_VAST)))
            last = enclosure(integral.body * variable, point | {variable: vast}, 6).real
            yield masses, last if place == distance else masses[-1]
