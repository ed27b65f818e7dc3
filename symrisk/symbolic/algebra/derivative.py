"""Differentiation that asks no questions. SymPy's ``diff`` spends most of its time wondering whether results are 0."""

from __future__ import annotations

import sympy as sp

from symrisk.symbolic.evaluation.tree import symbols_of


def derivative(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """What ``expr.diff(symbol)`` gives, many times sooner for sums, products and powers."""
    if symbol not in symbols_of(expr):
        return sp.S.Zero
    if expr.is_Symbol:
        return sp.S.One
    if expr.is_Add:
        return sp.Add(*(derivative(part, symbol) for part in expr.args))
    if expr.is_Mul:
        slopes = ((k, derivative(part, symbol)) for k, part in enumerate(expr.args) if symbol in symbols_of(part))
        return sp.Add(*(sp.Mul(*expr.args[:k], slope, *expr.args[k + 1 :]) for k, slope in slopes))
    if expr.is_Pow and symbol not in symbols_of(expr.exp):
        return sp.Mul(expr.exp, expr.base ** (expr.exp - 1), derivative(expr.base, symbol))
    return expr.diff(symbol)
