"""Where a transform that a user wrote is singular: its abscissa, and the frequencies of singularities off the axis."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.core.function import Application

from symrisk.errors import ConditionError
from symrisk.numeric.estimate import Array, Estimate
from symrisk.symbolic.algebra.ratio import Field, size_of, tidy
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import estimate_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import read_float
from symrisk.symbolic.functions.special import Erfcx, ExpRemainder, GammaP, GammaQ, ScaledExpIntegral
from symrisk.symbolic.nodes.root_sum import RootSum

_ENTIRE = (sp.exp, expm1, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc, sp.erfi, Erfcx, ExpRemainder)
_CUT_IN_LAST = (sp.log, sp.expint, sp.uppergamma, sp.lowergamma, sp.gamma, sp.loggamma, sp.polygamma)
_CUT_IN_LAST += (sp.besseli, sp.besselj, sp.besselk, GammaP, GammaQ, ScaledExpIntegral)  # type: ignore[assignment]
"""Functions that are analytic unless their last argument is 0 or negative."""
_LARGEST_PART = 200
"""The size up to which a rational part is searched for roots."""
_DEAD = 700
"""A singularity this far left of the line, times the time, adds less than the least double."""
_OCTAVES, _STEPS_PER_OCTAVE = 40, 512
"""Of the line along which a phase is followed, on either side of the frequency 1."""
_NUDGE = 2.0**-30


class Critical(NamedTuple):
    """A part of a transform whose zeros and poles are singular points of the whole."""

    expr: sp.Expr
    has_cut: bool
    """Whether its negative values are singular too."""


def _critical_parts(expr: sp.Basic, s: sp.Symbol) -> Iterator[Critical | None]:
    """From the inside out. None stands for a function of which nothing is known."""
    if s not in symbols_of(expr) or expr == s:
        return
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, Application)) or expr.is_Piecewise:
        yield None
        return
    for part in expr.args:
        yield from _critical_parts(part, s)
    last = expr.args[-1]
    if expr.is_Pow:
        if s in symbols_of(expr.base) and not (expr.exp.is_integer and expr.exp.is_nonnegative):
            yield Critical(expr.base, not expr.exp.is_integer)
    elif isinstance(expr, (*_CUT_IN_LAST, log1p)):
        yield Critical(last + int(isinstance(expr, log1p)), True)
    elif isinstance(expr, sp.atan | sp.asinh):
        yield Critical(1 + last**2, True)
    elif isinstance(expr, sp.tanh | sp.coth):
        yield Critical(1 + sp.exp(-2 * last) * (1 if isinstance(expr, sp.tanh) else -1), False)
    elif not (expr.is_Add or expr.is_Mul or isinstance(expr, _ENTIRE)):
        yield None


def _factors(part: sp.Expr, s: sp.Symbol) -> list[tuple[list[sp.Expr], int]] | None:
    """The coefficients of each irreducible factor of a rational part, from the highest power, and its multiplicity."""
    field = Field([part], s) if size_of(part) <= _LARGEST_PART and not is_costly(part) else None
    ratio = field.read(part) if field and field.is_rational else None
    if field is None or ratio is None:
        return None
    pairs = (pair for side in (ratio.top, ratio.bottom) for pair in side.factor()[1] if pair[0].degrees()[0] > 0)
    return [([field.factored(c) for c in reversed(field.coefficients(factor))], int(times)) for factor, times in pairs]


@cached(256)
def _curved_factors(body: sp.Basic, s: sp.Symbol) -> list[list[sp.Expr]]:
    parts = dict.fromkeys(part.expr for part in _critical_parts(body, s) if part and _may_be_curved(part.expr, s))
    return [factor for part in parts for factor, _ in _factors(part, s) or () if len(factor) > 2]


def _may_be_curved(part: sp.Expr, s: sp.Symbol) -> bool:
    """A quick test, which spares most transforms the algebra."""
    powers = [power for power in part.atoms(sp.Pow, sp.Function) if s in symbols_of(power)]
    is_rational = all(power.is_Pow and power.exp.is_Integer for power in powers)
    return is_rational and (bool(powers) or part.count(s) > 1)


def singular_frequencies(scope: Doubles, body: sp.Basic, s: sp.Symbol, abscissa: float, time: float) -> list[float]:
    """Those of the complex poles and branch points of rational parts, which still count at this time."""
    found = []
    for factor in _curved_factors(body, s):
        coefficients = np.array([np.ravel(scope.value(c).value)[0] for c in factor])
        roots = np.roots(coefficients) if np.isfinite(coefficients).all() else np.zeros(0)
        found += list(np.abs(roots.imag[(abscissa - roots.real) * time < _DEAD]))
    return [float(frequency) for frequency in set(found) if frequency > 0]


def abscissa_of(transform: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """A point right of which the transform is analytic, at or next to its rightmost singularity; None if not known.

    Rational parts give theirs by algebra. The others must be numeric, and are searched by the argument principle.
    """
    found = list(dict.fromkeys(_critical_parts(transform, s)))
    parts = [part for part in found if part is not None]
    if len(parts) < len(found):
        return None
    rightmost, doubtful, r = [], [], sp.Dummy("r")
    for part in parts:
        factors = _factors(part.expr, s)
        for c, _ in factors or ():
            rightmost.append(tidy(-c[1] / c[0]) if len(c) == 2 else RootSum(sp.re(r), r, c, len(c) - 2, 1))
        # Right of its roots each factor turns by less than a right angle, so two cannot reach the cut.
        if factors is None or (part.has_cut and sum((len(c) - 1) * times for c, times in factors) > 2):
            doubtful.append(part)
    abscissa = sp.Max(*rightmost, evaluate=False) if len(set(rightmost)) > 1 else (*rightmost, sp.S.Zero)[0]
    abscissa = sp.re(abscissa, evaluate=False) if abscissa.has(sp.I) else abscissa
    if not doubtful:
        return abscissa
    if symbols_of(sp.Tuple(abscissa, *(part.expr for part in doubtful))) - {s}:
        return None
    start = float(estimate_of(abscissa).value.real)
    beyond = _clear_distance(doubtful, s, start)
    return None if beyond is None else abscissa + sp.Rational(read_float(beyond))


def _clear_distance(parts: list[Critical], s: sp.Symbol, start: float) -> float | None:
    """How far right of ``start`` the last singularity lies, rounded up."""
    low = _NUDGE * (abs(start) or 1)
    if _is_clear(parts, s, start + low):
        return 0.0
    high = 2.0 ** (_OCTAVES // 2)
    if not _is_clear(parts, s, start + high):
        for part in (part for part in parts if part.has_cut and _factors(part.expr, s) is not None):
            if not _is_clear([part], s, start + high):
                raise ConditionError(
                    f"As it is written, the transform has a branch cut where {part.expr} is negative, and that reaches "
                    "every half-plane. Take a power of s out of that root or logarithm."
                )
        return None
    while high > low * (1 + 1e-6):
        middle = np.sqrt(low * high)
        low, high = (low, middle) if _is_clear(parts, s, start + middle) else (middle, high)
    return float(high)


def _is_clear(parts: list[Critical], s: sp.Symbol, line: float) -> bool:
    """Whether no part winds round 0, or crosses its cut, on the edge of a large half-disc right of the line."""
    heights = 2.0 ** np.arange(-_OCTAVES, _OCTAVES, 1 / _STEPS_PER_OCTAVE)
    arc = heights[-1] * np.exp(1j * np.linspace(np.pi / 2, -np.pi / 2, _STEPS_PER_OCTAVE)[1:-1])
    edge = line + np.concatenate([-1j * heights[::-1], 1j * heights, arc, -1j * heights[-1:]])
    scope = Doubles(Constants({}), {s: Estimate(edge, 0.0)}, lenient=True)
    return all(_stays_clear(scope.value(_without_growth(part.expr, s)).value, part.has_cut) for part in parts)


def _without_growth(part: sp.Expr, s: sp.Symbol) -> sp.Expr:
    """A sum that has the same zeros, but no exponential that grows to the right: 1 + exp(-2 s) for cosh(s)."""
    if not part.has(sp.exp, sp.cosh, sp.sinh):
        return part
    terms = sp.Add.make_args(sp.expand_mul(part.rewrite((sp.cosh, sp.sinh), sp.exp)))
    exponents = [sp.Add(*(f.exp for f in sp.Mul.make_args(term) if isinstance(f, sp.exp))) for term in terms]
    largest = max(exponents, key=lambda exponent: estimate_of(exponent, {s: 2**20}).value.real)
    return sp.Add(*(sp.powsimp(term * sp.exp(-largest), combine="exp") for term in terms))


def _stays_clear(values: Array, has_cut: bool) -> bool:
    if not np.all(np.isfinite(values) & (values != 0)):
        return False
    phases = np.unwrap(np.angle(values))
    return bool(abs(phases[-1] - phases[0]) < 1 and np.ptp(phases) < 8 * np.pi) and (
        not has_cut or bool(np.abs(phases).max() <= np.pi)
    )
