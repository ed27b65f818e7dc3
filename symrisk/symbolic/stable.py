"""Rewriting of differences that cancel in floating point."""

from __future__ import annotations

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.tree import Evaluable


@cached(5000)
def stabilised(expr: sp.Basic) -> sp.Basic:
    """An equal expression with ``expm1`` for c (exp(z) - 1) and ``log1p`` for log(1 + z). Nodes are left alone."""
    if not expr.args or isinstance(expr, Evaluable) or expr.is_Relational:
        return expr
    args = [stabilised(arg) for arg in expr.args]
    if isinstance(expr, sp.log) and args[0].is_Add and sp.S.One in args[0].args:
        return log1p(args[0] - 1, evaluate=False)
    if expr.is_Add:
        for term in args:
            growth = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.exp)]
            if len(growth) == 1 and (partner := -term / growth[0]) in args:
                others = [other for other in args if other not in (term, partner)]
                return sp.Add(*others, -partner * expm1(growth[0].exp, evaluate=False))
    return expr if tuple(args) == expr.args else expr.func(*args)
