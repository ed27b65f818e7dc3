"""Values by mpmath that two precisions bear out, and the fallback that two methods bear out."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import sympy as sp
from mpmath.ctx_mp import MPContext
from mpmath.libmp import NoConvergence

from symrisk.errors import FallbackWarning, NotCoveredError, PrecisionError
from symrisk.symbolic.by_mpmath.scope import Scope
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.nodes.inverse import InverseLaplace

_GUARD_DIGITS = 4
_GROWTH = 1.4
"""From one precision to the next."""
_MOST_ROUNDS = 7
_FALLBACK_ROUNDS = 5


def mpmath_value(
    expr: sp.Expr, method: str, digits: int, values: Mapping[sp.Symbol, sp.Expr], rounds: int = _MOST_ROUNDS
) -> sp.Expr:
    """The expression at one point, once two precisions in a row give the same ``digits`` digits."""
    ctx = MPContext()  # The precision of mpmath's own belongs to the user.
    ctx._mp = ctx
    scope, previous, best = Scope(ctx, method, values), ctx.nan, 0.0
    for turn in range(rounds):
        ctx.dps = math.ceil((digits + _GUARD_DIGITS) * _GROWTH**turn)
        try:
            with evaluating():
                current = ctx.convert(scope.value(expr))
        except (NoConvergence, ZeroDivisionError, OverflowError):
            current = ctx.nan
        # A difference that cancels to an exact 0 does so at low precisions alike.
        if current == previous and (current != 0 or turn == rounds - 1):
            return _as_sympy(ctx, current, digits)
        if ctx.isfinite(current) and ctx.isfinite(previous) and current:
            agreed = float(-ctx.log10(abs(1 - previous / current) + ctx.eps))
            if agreed >= digits + 1:
                return _as_sympy(ctx, current, digits)
            best = max(best, agreed - 1)
        previous = current
    raise PrecisionError(
        f"mpmath's method {method!r} confirmed only {int(best)} of the {digits} digits. A kink or a jump of the "
        "function slows it down. Call the formula, whose own method allows for those.",
        int(best),
    )


def _as_sympy(ctx: Any, value: Any, digits: int) -> sp.Expr:
    if ctx.isinf(value):
        return sp.oo if value.real > 0 else -sp.oo
    least = abs(value) * ctx.mpf(10) ** -digits
    real, imaginary = (
        sp.Float(sp.Float._new(part._mpf_, ctx.prec), digits) if abs(part) > least else sp.S.Zero
        for part in (value.real, value.imag)
    )
    return real + sp.I * imaginary


def can_fall_back(expr: sp.Expr) -> bool:
    """Whether it holds an inverse transform, and nothing that mpmath would take minutes over."""
    inverses = expr.atoms(InverseLaplace)
    integrals = (
        part for part in expr.atoms(Binding) if part.costly and part not in inverses and part.form != "equation"
    )
    return bool(inverses) and not any(is_costly(node.body) for node in inverses) and not any(integrals)


def fallback_value(expr: sp.Expr, digits: int, values: Mapping[sp.Symbol, sp.Expr]) -> tuple[sp.Expr, str] | None:
    """The value on which two of mpmath's methods agree, and their names."""
    found: dict[str, sp.Expr] = {}
    for method in ("cohen", "talbot", "dehoog"):
        if method == "dehoog" and not found:
            break
        try:
            found[method] = mpmath_value(expr, method, digits + 2, values, _FALLBACK_ROUNDS)
        except (NotCoveredError, PrecisionError):
            continue
        for first, second in combinations(found, 2):
            if abs(found[first] - found[second]) < abs(found[first]) / 10 ** (digits + 1):
                return found[first], f"{first!r} and {second!r}"
    return None


def warn_of_fallback(methods: str) -> None:
    message = f"Our own inversion fell short, so this value is by mpmath. Its methods {methods} agree on it."
    warnings.warn(message, FallbackWarning, stacklevel=5)
