"""Substitution that takes a limit where plain substitution would give 0/0, as at a repeated root."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import sympy as sp
from sympy.codegen.cfunctions import expm1

from symrisk.numeric.precision import working_precision
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.tree import Evaluable, is_costly, symbols_of
from symrisk.symbolic.exact import exponential, power
from symrisk.symbolic.nodes.limit import Approach
from symrisk.symbolic.nodes.root_sum import RootSum


def replaced(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Like ``xreplace``, but it never works out a huge power or factorial, and skips branches that are ruled out."""
    done: dict[sp.Basic, sp.Basic] = dict(values)

    def walk(part: sp.Basic) -> sp.Basic:
        if part not in done:
            done[part] = part if symbols_of(part).isdisjoint(values) else rebuild(part)
        return done[part]

    def rebuild(part: sp.Basic) -> sp.Basic:
        if part.is_Piecewise:
            pairs = ((branch, walk(condition)) for branch, condition in part.args)
            return sp.Piecewise(*((walk(branch), holds) for branch, holds in pairs if holds is not sp.false))
        args = [walk(arg) for arg in part.args]
        if part.is_Relational:
            comparable = all(arg.is_extended_real or (symbols_of(arg) and not arg.has(sp.nan, sp.zoo)) for arg in args)
            return part.func(*args, evaluate=comparable and all(arg.is_extended_real is not False for arg in args))
        if (
            isinstance(part, sp.gamma | sp.factorial | sp.loggamma | sp.binomial)
            and args[0].is_Rational
            and args[0] > 200
        ):
            return part.func(*args, evaluate=False)
        if part.is_Pow and (args[0].as_coeff_Mul()[0].is_positive or not args[1].is_Integer):
            return power(*args)
        return exponential(args[0], part.func) if isinstance(part, sp.exp | expm1) else part.func(*args)

    return walk(expr)


def substitute(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    values = {symbol: value for symbol, value in values.items() if symbol in symbols_of(expr)}
    result = replaced(expr, values)
    moved_roots = any(not symbols_of(node.coefficients).isdisjoint(values) for node in expr.atoms(RootSum))
    if any(hasattr(value, "resolve") for value in values.values()):
        return result  # A law or a function was put in, and has no neighbourhood.
    if not (_is_undefined(result) or (moved_roots and any(map(_is_singular, result.atoms(RootSum))))):
        return result
    step, near = sp.Dummy("epsilon", positive=True), {}
    for place, (symbol, value) in enumerate(sorted(values.items(), key=str)):
        shift = 0 if symbol.is_integer else (1 + place**2) * step
        near[symbol] = sp.sign(value) / step if value.is_infinite else value * (1 + shift) if value != 0 else shift
    return Approach(replaced(expr, near), step)


def _is_undefined(expr: sp.Basic) -> bool:
    """Whether NaN or complex infinity stands anywhere but as an argument of a node, where NaN means 'unknown'."""
    if expr is sp.nan or expr is sp.zoo or isinstance(expr, sp.AccumBounds):
        return True
    return any(_is_undefined(arg) for arg in expr.args if not (isinstance(expr, Evaluable) and arg is sp.nan))


def _is_singular(node: RootSum) -> bool:
    if symbols_of(node.coefficients) or is_costly(node):
        return False
    values = {symbol: Fraction(7 + place, 11) for place, symbol in enumerate(sorted(symbols_of(node), key=str))}
    for precision in (128, 1024):
        with working_precision(precision):
            if Balls(values).value(node).is_finite():
                return False
    return True
