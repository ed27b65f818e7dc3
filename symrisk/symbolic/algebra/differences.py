"""Divided differences at repeated points."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import sympy as sp

Series = list[sp.Expr]
"""Coefficients from the constant up."""


def divided_difference(taylor: Callable[[sp.Expr, int], sp.Expr], points: Mapping[sp.Expr, int]) -> list[sp.Expr]:
    """The terms of f[points], each point as often as its count says. ``taylor(p, n)`` is f^(n)(p)/n!.

    It is the sum of the residues of f(v) over the product of the (v - point)^count.
    """
    order, terms = list(points), []
    for point, count in points.items():
        series: Series = [sp.S.One] + [sp.S.Zero] * (count - 1)
        for other, times in points.items():
            if other != point:
                # Each difference is written one way round only, so that equal factors meet.
                sign = 1 if order.index(point) < order.index(other) else -1
                inverse = sign / (sign * (point - other))
                factor = [(-1) ** n * math.comb(times + n - 1, n) * inverse ** (times + n) for n in range(count)]
                series = _term_by_term(series, factor)
        terms += [taylor(point, count - 1 - n) * part for n, whole in enumerate(series) for part in _parts(whole)]
    return [term for term in terms if term != 0]


def _parts(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(sp.Add.make_args(expr))


def _term_by_term(first: Sequence[sp.Expr], second: Sequence[sp.Expr]) -> Series:
    """The product of two series, multiplied out so that each term of a coefficient is a plain product."""
    return [
        sp.Add(*(part * second[n - k] for k in range(n + 1) for part in _parts(first[k]))) for n in range(len(first))
    ]
