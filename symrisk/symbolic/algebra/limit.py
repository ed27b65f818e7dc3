"""Limits at infinity of the functions on which Gruntz's algorithm ends."""

from __future__ import annotations

import sympy as sp

from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.tree import symbols_of


def limit_at_infinity(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The limit of an expression in powers, exp, log and tanh; None for others, or if it depends on unknown signs."""
    if x not in symbols_of(expr):
        return expr
    expr = expr.rewrite(sp.tanh, sp.exp)
    functions = (part for part in expr.atoms(sp.Function) if x in symbols_of(part))
    if size_of(expr) > 150 or not all(isinstance(part, sp.exp | sp.log) for part in functions):
        return None
    try:
        found = sp.gruntz(expr, x, sp.oo)
    except (NotImplementedError, sp.PoleError, ValueError, TypeError):
        return None
    return found if found in (sp.oo, -sp.oo) or not found.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.sign) else None
