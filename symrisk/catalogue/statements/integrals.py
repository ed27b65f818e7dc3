"""The integrals of a statement, in closed form where that can be had."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symrisk.symbolic.algebra.analysis import integral_between
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exponential
from symrisk.symbolic.nodes.integral import oriented_integral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Planned, Routes
from symrisk.symbolic.substitution import replaced


def integrated(
    body: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, conditions: Sequence[sp.Basic]
) -> tuple[sp.Expr, list[sp.Basic]]:
    """The integral, and the conditions under which a closed form of it converges."""
    stable = _with_one_exponential(body)
    found = integral_between(stable, variable, low, high, conditions)
    if found.expr.has(sp.zoo) or found.expr is sp.nan or sp.false in found.conditions:  # Its terms diverge apart.
        return oriented_integral(stable, variable, low, high, variable.name), []
    known = _known_transform(body, variable) if (low, high) == (0, sp.oo) else None
    value = found.expr if known is None else sp.Piecewise(known, (found.expr, True))
    return value, list(map(_computable, found.conditions))


def _known_transform(body: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Basic] | None:
    """The transform of a quantity that is computed by inverting it, and where that is sure to converge."""
    constant, varying = body.as_independent(variable, as_Add=False)
    for function in sp.Mul.make_args(varying):
        kernel = varying / function
        rate = -kernel.exp / variable if isinstance(kernel, sp.exp) else variable
        for route in function.args if isinstance(function, Routes) else (function,):
            if isinstance(route, InverseLaplace) and route.at == variable:
                transform = replaced(route.body, {route.variable: rate})
                if variable not in symbols_of(transform) and not transform.has(sp.nan, sp.zoo):
                    return constant * transform, sp.Gt(rate, sp.Max(route.abscissa, 0, evaluate=False), evaluate=False)
    return None


def _with_one_exponential(product: sp.Expr) -> sp.Expr:
    """Apart, exp(-s x) would underflow where the exp(Phi x) of a scale function overflows."""
    factors = sp.Mul.make_args(sp.Mul(*(f.plan if isinstance(f, Planned) else f for f in sp.Mul.make_args(product))))
    for place, factor in enumerate(factors):
        if isinstance(factor, sp.Piecewise) and factor.has(sp.exp):
            others = sp.Mul(*factors[:place], *factors[place + 1 :])
            return sp.Piecewise(*((_with_one_exponential(others * v), c) for v, c in factor.args), evaluate=False)
    exponentials, others = sp.sift(factors, lambda factor: isinstance(factor, sp.exp), binary=True)
    return sp.Mul(*others) * exponential(sp.Add(*(factor.exp for factor in exponentials)))


def _computable(condition: sp.Basic) -> sp.Basic:
    """SymPy writes the real part of sqrt(a) as cos(atan2(0, a)/2) sqrt(|a|)."""
    angles = [angle for angle in condition.atoms(sp.atan2) if angle.args[0] == 0]
    return condition.xreplace({sp.cos(angle / 2): (1 + sp.sign(angle.args[1])) / 2 for angle in angles})
