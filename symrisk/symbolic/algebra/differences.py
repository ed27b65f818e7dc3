"""Divided differences at repeated points, and the arithmetic of truncated power series."""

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
                series = product(series, factor)
        terms += [taylor(point, count - 1 - n) * part for n, whole in enumerate(series) for part in _parts(whole)]
    return [term for term in terms if term != 0]


def _parts(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(sp.Add.make_args(expr))


def product(first: Sequence[sp.Expr], second: Sequence[sp.Expr]) -> Series:
    """The product, to the length of the first series."""
    return [
        sp.Add(*(part * second[n - k] for k in range(n + 1) for part in _parts(first[k]))) for n in range(len(first))
    ]


def raised(series: Sequence[sp.Expr], power: int, clean: Callable[[sp.Expr], sp.Expr]) -> Series:
    """A whole power, of either sign, of a series whose constant is not 0. ``clean`` shortens each coefficient."""
    found = [series[0] ** power]
    for n in range(1, len(series)):
        total = sp.Add(*((k * (power + 1) - n) * series[k] * found[n - k] for k in range(1, n + 1)))
        found.append(clean(total / (n * series[0])))
    return found


def reverted(series: Sequence[sp.Expr], clean: Callable[[sp.Expr], sp.Expr]) -> Series:
    """If q/h has this series in h, the series of h/q in q, by Lagrange's formula."""
    return [raised(series[:n], -n, clean)[-1] / n for n in range(1, len(series) + 1)]
