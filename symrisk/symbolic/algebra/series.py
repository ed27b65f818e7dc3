"""Taylor coefficients at 0 and the singularities of a transform, by algebra that always ends."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import sympy as sp

from symrisk.numeric.power_series import quotient
from symrisk.symbolic.algebra.ratio import Field, Ratio, size_of, tidy
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.substitution import replaced

_LONGEST_SLOPE = 20_000


def taylor_coefficients(expr: sp.Expr, s: sp.Symbol, count: int) -> list[sp.Expr] | None:
    """The first coefficients at s = 0, where a singularity may be removable; None if there is no such series."""
    field = Field([expr], s)
    ratio = field.read(expr)
    if ratio is None:
        return _by_derivatives(expr, s, count)
    if field.is_rational:
        top, bottom = ([Ratio.of(c) for c in field.coefficients(part)] for part in (ratio.top, ratio.bottom))
        if not bottom[0]:
            return None
        top += [top[0] * 0] * count
        return [field.factored(term) for term in quotient(top[:count], bottom)]
    direct = _by_derivatives(expr, s, count)
    for zeros in range(1, 5) if direct is None else ():
        parts = [_by_derivatives(field.expanded(part), s, count + zeros) for part in (ratio.top, ratio.bottom)]
        if parts[0] is None or parts[1] is None or any(part[zeros - 1] != 0 for part in parts if part):
            return None
        if parts[1][zeros] != 0:
            return [tidy(term) for term in quotient(parts[0][zeros:], parts[1][zeros:])]
    return direct


def taylor_series(expr: sp.Expr, s: sp.Symbol, *, tidied: bool = False) -> Iterator[sp.Expr]:
    """The coefficients at 0 as derivatives. If they are ``tidied``, NaN stands for one that grew too long."""
    for k in itertools.count():
        expr = _slope(expr, s, tidied) if k else expr
        value = sp.nan if tidied and size_of(expr) > _LONGEST_SLOPE else replaced(expr, {s: sp.S.Zero})
        yield value / math.factorial(k)


@cached(4096)
def _slope(expr: sp.Expr, s: sp.Symbol, tidied: bool) -> sp.Expr:
    return tidy(expr.diff(s)) if tidied else expr.diff(s)


def _by_derivatives(expr: sp.Expr, s: sp.Symbol, count: int) -> list[sp.Expr] | None:
    series = []
    for term in itertools.islice(taylor_series(expr, s, tidied=True), count):
        if term.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            return None
        series.append(tidy(term))
    return series


def decay_rate_of(transform: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """How far left of 0 a transform that is analytic right of 0 stays so; None if its form does not tell.

    A pole at 0 is taken to be removable.
    """
    rates = _singular_rates(transform, s)
    if rates is None:
        return None
    rates = [rate for rate in dict.fromkeys(rates) if decide(rate >= 0) is not False]
    lowest = [rate for rate in rates if not any(decide(other < rate) for other in rates)]
    return sp.oo if not lowest else lowest[0] if len(lowest) == 1 else sp.Min(*lowest, evaluate=False)


def _singular_rates(expr: sp.Expr, s: sp.Symbol) -> list[sp.Expr] | None:
    field = Field([expr], s)
    ratio = field.read(expr)
    if ratio is None:
        return None
    rates: list[sp.Expr] = []
    varying = [place for place, atom in enumerate(field.atoms) if place and s in symbols_of(atom)]
    for factor, _ in ratio.bottom.factor()[1]:
        if any(factor.degrees()[place] for place in varying):
            if len(factor) > 1:
                return None
        elif factor.degrees()[0] and len(factor) > 1:
            rates.append(_rate_of(field, factor))
    for atom in (field.atoms[place] for place in varying):
        inner = _singular_rates(atom.args[0], s) if isinstance(atom, sp.exp | sp.erf | sp.erfc) else None
        if (atom.is_Pow and s not in symbols_of(atom.exp)) or isinstance(atom, sp.log | sp.gamma):
            base = Field([atom.args[0]], s)
            line = base.read(atom.args[0]) if base.is_rational else None
            factors = [] if line is None else [f for part in (line.top, line.bottom) for f, _ in part.factor()[1]]
            inner = [_rate_of(base, factor) for factor in factors if factor.degrees()[0]] or None
        if inner is None:
            return None
        rates += inner
    return rates


def _rate_of(field: Field, factor: object) -> sp.Expr:
    """Minus the real part of the rightmost root of a polynomial."""
    coefficients = [field.factored(c) for c in reversed(field.coefficients(factor))]
    if len(coefficients) == 2:
        return tidy(coefficients[1] / coefficients[0])
    r = sp.Dummy("r")
    return -RootSum(sp.re(r), r, coefficients, len(coefficients) - 2, 1)
