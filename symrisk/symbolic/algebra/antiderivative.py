"""Definite integrals of the elementary functions that rates are usually made of, by a short table."""

from __future__ import annotations

import math
from typing import Any

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, Ratio, tidy
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.substitution import replaced

_MOST_POWER = 12


def integral_to(body: sp.Expr, x: sp.Symbol, end: sp.Expr, *, scale: Any = 1, breaks: Any = ()) -> sp.Expr:
    """The integral from 0 to ``end``: closed if the table has it, and otherwise a node."""
    found = None if end == sp.oo else closed_integral(body, x, end, tuple(breaks))
    return DefiniteIntegral.of(body, x, 0, end, scale=scale, breaks=breaks) if found is None else found


def closed_integral(body: sp.Expr, x: sp.Symbol, end: sp.Expr, breaks: tuple[sp.Expr, ...] = ()) -> sp.Expr | None:
    """The integral from 0 to a finite ``end`` of a body that is finite there and switches at ``breaks``."""
    pieces = pieces_of(body, x, breaks)
    if pieces is None:
        return None
    total, branches = sp.S.Zero, []
    for start, stop, piece in pieces:
        primitive = antiderivative(piece.xreplace({x: x + start}), x)
        if primitive is None or (first := replaced(primitive, {x: sp.S.Zero})).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            return None
        branches.append((total + replaced(primitive, {x: end - start}) - first, end <= stop if stop != sp.oo else True))
        total += replaced(primitive, {x: stop - start}) - first if stop != sp.oo else 0
    return sp.Piecewise(*branches)


def pieces_of(
    body: sp.Expr, x: sp.Symbol, breaks: tuple[sp.Expr, ...]
) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]] | None:
    """The start, the end and the formula of each piece on (0, oo). None if the order of the breaks is not known."""
    edges = [sp.S.Zero]
    for point in breaks:
        later = [decide(edge < point) for edge in edges[1:]]
        if None in later or decide(point > 0) is None:
            return None
        edges.insert(1 + sum(map(bool, later)), point)
    found = []
    for start, stop in zip(edges, [*edges[1:], sp.oo], strict=True):
        inside = 2 * start + 1 if stop == sp.oo else (start + stop) / 2
        holds = {r: decide(r.xreplace({x: inside})) for r in body.atoms(sp.Rel) if x in symbols_of(r)}
        if None in holds.values():
            return None
        found.append((start, stop, body.xreplace({r: sp.true if v else sp.false for r, v in holds.items()})))
    return found


def antiderivative(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """A function whose derivative is the body, and that is analytic wherever the body is on the way from 0."""
    weight, rest = body.as_independent(x, as_Add=False)
    if x not in symbols_of(body):
        return body * x
    if rest.is_Add:
        parts = [antiderivative(term, x) for term in rest.args]
        return None if None in parts else weight * sp.Add(*parts)
    for rule in (_power_of_line, _power_times_exponential, _wave, _partial_fractions, _logistic, _multiplied_out):
        if (found := rule(rest, x)) is not None:
            return weight * found
    return None


def _slope(line: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    if any(x in symbols_of(part) for part in line.atoms(sp.Function, sp.Pow)):
        return None
    slope = line.diff(x)
    return None if x in symbols_of(slope) or slope == 0 else slope


def _power_of_line(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    base, order = body.as_base_exp()
    slope = _slope(base, x)
    if slope is None or x in symbols_of(order):
        return None
    if order == -1:
        start = base.xreplace({x: sp.S.Zero})
        return sp.log(x if start == 0 else 1 + tidy(slope / start) * x) / slope
    return base ** (order + 1) / (slope * (order + 1))


def _power_times_exponential(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    growth = sp.Mul(*(factor for factor in sp.Mul.make_args(body) if isinstance(factor, sp.exp)))
    rate = _slope(sp.Add(*(factor.exp for factor in sp.Mul.make_args(growth) if factor != 1)), x)
    rest = sp.Mul(*(factor for factor in sp.Mul.make_args(body) if not isinstance(factor, sp.exp)))
    base, order = rest.as_base_exp() if rest != 1 else (x, sp.S.Zero)
    if rate is None or base != x or not (order.is_Integer and 0 <= order <= _MOST_POWER):
        return None
    return growth * sp.Add(
        *((-1) ** k * math.perm(order, k) * x ** (order - k) / rate ** (k + 1) for k in range(order + 1))
    )


def _wave(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    if not isinstance(body, sp.sin | sp.cos) or (slope := _slope(body.args[0], x)) is None:
        return None
    return (sp.sin(*body.args) if isinstance(body, sp.cos) else -sp.cos(*body.args)) / slope


def _partial_fractions(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """A rational function whose poles are those of linear factors."""
    field = Field([body], x)
    ratio = field.read(body) if field.is_rational else None
    if ratio is None or not 0 < ratio.bottom.degrees()[0] <= _MOST_POWER:
        return None
    factors = [(factor, int(times)) for factor, times in ratio.bottom.factor()[1] if factor.degrees()[0]]
    if any(factor.degrees()[0] > 1 for factor, _ in factors):
        return None
    parts = []
    for factor, times in factors:
        start, slope = field.coefficients(factor)
        line, pole = field.expanded(factor), field.factored(Ratio.of(-start, slope))
        regular = field.factored(ratio * Ratio.of(factor**times)).xreplace({x: x + pole})
        if (series := taylor_coefficients(regular, x, times)) is None:
            return None
        parts += [(tidy(c / field.expanded(slope) ** k), line ** (k - times)) for k, c in enumerate(series)]
    rest = _as_polynomial(body - sp.Add(*(weight * power for weight, power in parts)), x)
    if rest is None:
        return None
    return sp.Add(*(weight * antiderivative(power, x) for weight, power in parts), antiderivative(rest, x))


def _as_polynomial(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The expression in powers of x; None unless it is a polynomial."""
    field = Field([expr], x)
    ratio = field.read(expr) if field.is_rational else None
    if ratio is None or ratio.bottom.degrees()[0] > 0:
        return None
    return sp.Add(
        *(field.factored(Ratio.of(c, ratio.bottom)) * x**k for k, c in enumerate(field.coefficients(ratio.top)))
    )


def _logistic(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """1/(a + b exp(k x))."""
    base, order = body.as_base_exp()
    if order != -1:
        return None
    level, moving = sp.expand_mul(base).as_independent(x, as_Add=True)
    growth = moving.as_independent(x, as_Add=False)[1]
    if level == 0 or not isinstance(growth, sp.exp) or (rate := _slope(growth.exp, x)) is None:
        return None
    return (x - sp.log((level + moving) / (level + moving.xreplace({x: sp.S.Zero}))) / rate) / level


def _multiplied_out(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    factors = (
        sp.expand_multinomial(f, deep=False) if f.is_Pow and f.exp.is_Integer and 1 < f.exp <= _MOST_POWER else f
        for f in sp.Mul.make_args(body)
    )
    opened = sp.expand_mul(sp.Mul(*factors), deep=False)
    return antiderivative(opened, x) if opened.is_Add else None
