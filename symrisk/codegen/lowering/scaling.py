"""Products whose factors may overflow or underflow though the whole does not, rewritten to add logarithms."""

from __future__ import annotations

import sympy as sp

from symrisk.codegen.lowering.primitives import (
    Antilog,
    LogBetaShare,
    LogGammaKernel,
    LogGammaShare,
    LogScaledBessel,
    Moderate,
    Nominal,
)
from symrisk.codegen.lowering.scope import Scope
from symrisk.codegen.lowering.tracked import ZERO
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import BetaI, Erfcx, GammaP, GammaQ

_Split = tuple[sp.Expr, sp.Expr]
"""A moderate factor, and the logarithm of the rest."""


def rescaled(scope: Scope, expr: sp.Mul) -> sp.Expr | None:
    """The product with its extreme factors under one exponential; None if at most one is extreme, or all are small."""
    parts = [_split(scope, factor) for factor in expr.args]
    logarithms = [logarithm for _, logarithm in parts if logarithm != 0]
    if len(logarithms) < 2 or all(scope.value(logarithm).sign < 0 for logarithm in logarithms):
        return None
    tails = [factor for factor in expr.args if isinstance(factor, sp.erfc) and symbols_of(factor)]
    if len(tails) != 1:
        return _joined(parts)
    # In a normal tail the square mostly cancels against the other exponent, which algebra does without error.
    (z,), others = tails[0].args, [part for part, f in zip(parts, expr.args, strict=True) if f is not tails[0]]
    factor, logarithm = sp.Mul(*(part[0] for part in others)), sp.Add(*(part[1] for part in others))
    far = factor * Moderate(Erfcx(z)) * Antilog(tidy(logarithm - z**2))
    return sp.Piecewise((far, sp.Gt(z, 0, evaluate=False)), (factor * Moderate(tails[0]) * Antilog(logarithm), True))


def _joined(parts: list[_Split]) -> sp.Expr:
    return sp.Mul(*(factor for factor, _ in parts)) * Antilog(_with_kernels(sp.Add(*(part[1] for part in parts))))


def logarithm_of(expr: sp.Expr) -> sp.Expr | None:
    """The logarithm of a special function that the runtime computes by it."""
    if isinstance(expr, GammaQ | GammaP):
        return LogGammaShare(*expr.args, int(isinstance(expr, GammaQ)))
    if isinstance(expr, BetaI):
        return LogBetaShare(*expr.args)
    return LogScaledBessel(*expr.args) + expr.args[1] if isinstance(expr, sp.besseli) else None


def _split(scope: Scope, expr: sp.Expr) -> _Split:
    whole = expr, sp.S.Zero
    if not symbols_of(expr):
        size = scope.value(expr).real.constant
        if expr.is_Number or size is None or 1e-100 < abs(size) < 1e100 or scope.value(expr).imag is not ZERO:
            return whole
    if isinstance(expr, sp.exp):
        return (sp.S.One, expr.exp) if scope.value(expr.exp).imag is ZERO else whole
    if (logarithm := logarithm_of(expr)) is not None:
        return sp.S.One, logarithm
    if isinstance(expr, sp.gamma | sp.factorial):
        order = expr.args[0] + int(isinstance(expr, sp.factorial))
        return (sp.S.One, sp.loggamma(order, evaluate=False)) if scope.value(order).sign > 0 else whole
    if isinstance(expr, sp.erfc | Erfcx):
        z = expr.args[0]
        moderate = Moderate(sp.Piecewise((Erfcx(z), sp.Gt(z, 0, evaluate=False)), (sp.erfc(z, evaluate=False), True)))
        if isinstance(expr, sp.erfc):
            return moderate, -(sp.Max(z, 0, evaluate=False) ** 2)
        return whole if scope.value(z).sign > 0 else (moderate, sp.Min(z, 0, evaluate=False) ** 2)
    if expr.is_Pow:
        return _split_power(scope, expr)
    if expr.is_Mul:
        parts = [_split(scope, factor) for factor in expr.args]
        return sp.Mul(*(part[0] for part in parts)), _with_kernels(sp.Add(*(part[1] for part in parts)))
    return _split_sum(scope, expr) if expr.is_Add else whole


def _split_power(scope: Scope, expr: sp.Expr) -> _Split:
    base, exponent = expr.args
    if exponent.is_Integer and (inner := _split(scope, base))[1] != 0:
        return inner[0] ** exponent, inner[1] * exponent
    if (exponent.is_Number and abs(exponent) <= 10) or base == 0 or scope.value(base).sign <= 0:
        return expr, sp.S.Zero
    return sp.S.One, exponent * sp.log(base, evaluate=False)


def _split_sum(scope: Scope, expr: sp.Add) -> _Split:
    """A sum is scaled by its largest term, unless that is a moderate one."""
    parts = [_split(scope, part) for part in expr.args]
    logarithms = list(dict.fromkeys(logarithm for _, logarithm in parts))
    if 0 in logarithms and all(part == 0 or scope.value(part).sign < 0 for part in logarithms):
        return expr, sp.S.Zero
    scale = Nominal(*logarithms)
    return sp.Add(*(factor * Antilog(logarithm - scale) for factor, logarithm in parts)), scale


def _with_kernels(logarithm: sp.Expr) -> sp.Expr:
    """The sum with a log(x) - x - loggamma(a) as one function, wherever it holds these terms in some arrangement."""
    terms = sp.Add.make_args(logarithm)
    orders = [(-part).args[0] for part in terms if isinstance(-part, sp.loggamma)]
    x = -sp.Add(*(part for part in terms if not part.has(sp.log, sp.loggamma, sp.Function)))
    if len(orders) != 1 or x == 0 or x.could_extract_minus_sign():
        return logarithm
    a = orders[0]
    rest = logarithm + x + sp.loggamma(a, evaluate=False)
    powers = [part.as_independent(sp.log, as_Add=False) for part in sp.Add.make_args(rest)]
    bases = [log.args[0] for weight, log in powers if isinstance(log, sp.log) and tidy(weight - a).is_Number]
    bases += [1 / log.args[0] for weight, log in powers if isinstance(log, sp.log) and tidy(weight + a).is_Number]
    if not bases or tidy(sp.Mul(*bases) / x) != 1:
        return logarithm
    kept = [
        min(weight, tidy(weight - a), tidy(weight + a), key=lambda w: not w.is_Number) * log
        if isinstance(log, sp.log) and not weight.is_Number
        else (weight - a) * log
        if isinstance(log, sp.log) and log.args[0] in bases
        else weight * log
        for weight, log in powers
    ]
    return LogGammaKernel(a, x) + sp.Add(*kept)
