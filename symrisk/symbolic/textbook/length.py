"""How long an expression is for a reader."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy as sp

from symrisk.symbolic.caches import cached
from symrisk.symbolic.functions.unspecified import Unspecified

NAMING = 3
"""What a name costs the reader beyond its definition, in operations."""
_SPECIAL_FUNCTION = 3
"""What one costs beyond an elementary function."""
_ELEMENTARY = (sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.Abs, sp.Min, sp.Max, sp.floor, sp.Piecewise)


@cached(50_000)
def length_of(expr: sp.Basic) -> int:
    """The operations in the expression as it is printed. A sign in front costs nothing."""
    if expr.is_Rational:
        return int(expr.q != 1)
    if expr.is_Add:
        return len(expr.args) - 1 + sum(map(length_of, expr.args))
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational):
        return _product_length(expr)
    parts = printed_arguments(expr)
    is_special = expr.is_Function and not isinstance(expr, (*_ELEMENTARY, Unspecified))
    return (bool(parts) and isinstance(expr, sp.Expr)) + _SPECIAL_FUNCTION * is_special + sum(map(length_of, parts))


def _product_length(product: sp.Expr) -> int:
    number, rest = product.as_coeff_Mul(rational=True)
    above, below, inside = int(abs(number.p) != 1), int(number.q != 1), 0
    for factor in sp.Mul.make_args(rest):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Rational else (factor, sp.S.One)
        above, below = above + (power.p > 0), below + (power.p < 0)
        inside += length_of(base) + (abs(power) != 1) + (power.q != 1)
    return inside + max(above, 1) - 1 + below


def shortest(options: Iterable[sp.Expr | None]) -> sp.Expr:
    """The first of the shortest."""
    return min((option for option in options if option is not None), key=length_of)


def printed_arguments(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    """The arguments, without those that only steer the evaluation of a node."""
    return tuple(expr.args[: getattr(expr, "printed", None)])


def printed_parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    yield expr
    for arg in printed_arguments(expr):
        yield from printed_parts(arg)
