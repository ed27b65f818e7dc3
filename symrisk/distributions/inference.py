"""Facts about a function on (0, oo) that a user supplies: its breaks, its size and its tail."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from symrisk.distributions.tail import BOUNDED, MODERATELY_HEAVY, THIN, UNKNOWN, Tail, TailType, heaviest, power_tail
from symrisk.errors import NotCoveredError, ParameterError
from symrisk.numeric.estimate import Array, Estimate
from symrisk.symbolic.algebra.limit import limit_at_infinity
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import decide, evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.region import Point, sample_points
from symrisk.symbolic.rules.forward import GammaTerm, gamma_terms

_GRID = 2.0 ** np.arange(-70, 70, 0.125)


def as_pieces(expr: sp.Expr, x: sp.Symbol, name: str = "x") -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
    """The expression with its steps and corners as Piecewise, and the points at which it switches.

    ``name`` is what the user calls the variable.
    """
    corners = (sp.Heaviside, sp.Min, sp.Max, sp.Abs, sp.sign)
    expr = expr.replace(
        lambda part: isinstance(part, corners) and x in symbols_of(part), lambda part: part.rewrite(sp.Piecewise)
    )
    if any(x in symbols_of(part) for part in expr.atoms(sp.floor, sp.ceiling, sp.DiracDelta)):
        raise NotCoveredError(
            "Steps by floor, ceiling or DiracDelta are not covered. Use Piecewise, or for the atoms of a law a "
            "Mixture with Discrete."
        )
    points = []
    for relation in expr.atoms(sp.Rel):
        gap = relation.lhs - relation.rhs
        if x in symbols_of(gap):
            if x in symbols_of(slope := gap.diff(x)):
                shown = relation.xreplace({x: sp.Symbol(name)})
                raise NotCoveredError(
                    f"The point at which {shown} switches is not known. Write it as a bound on {name}."
                )
            points.append(-gap.xreplace({x: sp.S.Zero}) / slope)
    return expr, tuple(sorted({point for point in points if decide(point > 0) is not False}, key=sp.default_sort_key))


def far_right(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The piece that holds for all large x."""
    far = {r: sp.Rel(sp.sign((r.lhs - r.rhs).diff(x)), 0, r.rel_op) for r in expr.atoms(sp.Rel) if x in symbols_of(r)}
    return expr.xreplace(far)


def some_parameters(expr: sp.Expr, x: sp.Symbol, count: int = 1) -> list[Point]:
    return list(islice(sample_points(symbols_of(expr) - {x}, (), spread=0.5), count if symbols_of(expr) - {x} else 1))


def on_grid(expr: sp.Expr, x: sp.Symbol, point: Point, extra: tuple[sp.Expr, ...] = ()) -> tuple[Array, Estimate]:
    """The function over forty powers of ten, and on both sides of some points."""
    with evaluating():
        scope = Doubles(Constants(point))
        near = [scope.reals(place)[0] * side for place in extra for side in (1 - 1e-9, 1 + 1e-9)]
        grid = np.union1d(_GRID, near)
        found = Doubles(scope.constants, {x: Estimate(grid, 0.0)}).value(expr).spread(len(grid))
        known = np.isfinite(found.value) & np.isfinite(found.error)
    return grid[known], found.take(known)


def require_not_negative(name: str, expr: sp.Expr, x: sp.Symbol, breaks: tuple[sp.Expr, ...]) -> None:
    if symbols_of(expr) <= {x}:
        grid, (value, error) = on_grid(expr, x, {}, breaks)
        bad = (value.real < -2 * error) | (np.abs(value.imag) > 2 * error)
        if bad.any() or not grid.size:
            raise ParameterError(
                f"{name} must be real and at least 0, but is not{f' near x = {grid[bad][0]:.3g}' if bad.any() else ''}."
            )


def typical_size(weighted: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Where a function that is small at both ends is largest; 1 if it holds symbols."""
    if symbols_of(weighted) != {x}:
        return sp.S.One
    grid, (value, error) = on_grid(weighted, x, {})
    size = np.where(np.abs(value) > 10 * error, np.abs(value), 0)
    return exact(float(f"{grid[size.argmax()]:.2g}")) if size.any() else sp.S.One


def tail_of(function: sp.Expr, x: sp.Symbol, *, is_density: bool) -> Tail:
    """The facts of the tail that has this density, or that is this function. What no limit decides stays unknown."""
    far = far_right(function, x)
    if far == 0:
        return BOUNDED
    terms = gamma_terms(far, x)
    if terms:
        plain = [term for term in terms if not term.rate.has(sp.I)]
        steady = all(any(_outlasts(other, term) for other in plain) for term in terms if term not in plain)
        return replace(heaviest([_tail_of_term(term, is_density) for term in terms]), steady=steady)
    found = _tail_by_limits(far, x, is_density)
    return _tail_by_limits(-far.diff(x), x, True) if found == UNKNOWN and not is_density else found


def _outlasts(term: GammaTerm, other: GammaTerm) -> bool:
    gap = sp.re(other.rate) - term.rate
    return bool(decide(gap > 0) or (gap == 0 and decide(term.power > other.power)))


def _tail_by_limits(far: sp.Expr, x: sp.Symbol, is_density: bool) -> Tail:
    """Compare an exp-log function with exp(-rate x) x^-power log(x)^-depth.

    Such a function cannot oscillate, so these limits settle its class; a heavy one passes Pitman's test.
    """
    # A factor that tends to a constant changes no class, and can cost the limits many seconds.
    bases = {factor: factor.as_base_exp()[0] for factor in sp.Mul.make_args(far)}
    limits = {
        f: limit_at_infinity(base, x)
        for f, base in bases.items()
        if base.is_Add and x not in symbols_of(f.as_base_exp()[1])
    }
    far = sp.Mul(
        *(f.xreplace({bases[f]: at}) if (at := limits.get(f)) is not None and at.is_positive else f for f in bases)
    )
    decay = -sp.expand_log(sp.log(far))
    rate = limit_at_infinity(decay / x, x)
    if rate is None or not rate.is_extended_real:
        return UNKNOWN
    if rate == sp.oo:
        return THIN
    power = limit_at_infinity((decay - rate * x) / sp.log(x), x)
    if power is None or not power.is_extended_real:
        return Tail(None, rate, None if rate == 0 else sp.oo)
    if rate == 0 and power == sp.oo:
        return MODERATELY_HEAVY
    depth: sp.Expr | None = sp.S.Zero
    if power.is_Integer and (rate == 0 or power == 1):
        depth = limit_at_infinity((decay - rate * x - power * sp.log(x)) / sp.log(sp.log(x)), x)
    if rate == 0:
        # A strong enough logarithm leaves the moment at the index finite, which an index cannot express.
        plain = power == int(is_density) or (depth is not None and decide(depth <= 1))
        return Tail(TailType.POWER, rate, power - int(is_density)) if plain else Tail(None, rate, None)
    if power == 1:
        return Tail(None, rate) if depth is None or depth == 1 else _exponential(rate, depth > 1)
    return _exponential(rate, power > 1)


def _tail_of_term(term: GammaTerm, is_density: bool) -> Tail:
    return (
        power_tail(-term.power - int(is_density)) if term.rate == 0 else _exponential(sp.re(term.rate), term.power < -1)
    )


def _exponential(rate: sp.Expr, integrable: sp.Basic) -> Tail:
    finite = decide(integrable)
    return Tail(None if finite is None else TailType.CONVOLUTION_EQUIVALENT if finite else TailType.EXPONENTIAL, rate)
