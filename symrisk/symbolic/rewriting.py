"""Rewriting the parts of an expression by a table, while all else stays as it was written."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import Application

from symrisk.symbolic.algebra.ratio import size_of


def rebuilt(expr: sp.Basic, args: Sequence[sp.Basic]) -> sp.Basic:
    """The same operation on other arguments. SymPy gets no chance to expand a function or decide a relation."""
    if tuple(args) == expr.args:
        return expr
    return expr.func(*args, evaluate=False) if isinstance(expr, Application) or expr.is_Relational else expr.func(*args)


def swapped(expr: sp.Basic, changes: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Like ``xreplace``, but by :func:`rebuilt`."""
    if expr in changes or not changes:
        return changes.get(expr, expr)
    return rebuilt(expr, [swapped(arg, changes) for arg in expr.args])


def with_two_sides(gap: sp.Expr, relation: Callable[..., sp.Basic]) -> sp.Basic:
    """A relation between a sum and 0, with the negative terms moved to the right."""
    negative, positive = sp.sift(sp.Add.make_args(gap), lambda term: bool(term.as_coeff_Mul()[0] < 0), binary=True)
    if not positive and relation is sp.Eq:
        # A term such as -a*(1 - M) goes to the left as a*(M - 1). Failing that, the signs of all are changed.
        turned = [(term, f) for term in negative for f in sp.Mul.make_args(term) if f.is_Add and len(f.args) == 2]
        turned = [(term, f) for term, f in turned if any(part.could_extract_minus_sign() for part in f.args)]
        if not turned:
            return relation(-gap, 0, evaluate=False)
        term, factor = turned[0]
        positive, negative = [sp.Mul(-term / factor, -factor)], [other for other in negative if other != term]
    return relation(sp.Add(*positive), sp.Add(*(-term for term in negative)), evaluate=False)


def rewritten(
    expr: sp.Basic, rules: Mapping[type, Callable[[Any], sp.Basic]], again: Callable[[sp.Basic], sp.Basic]
) -> sp.Basic:
    """The rule for the class of ``expr`` applied, and then ``again`` to the result; or else that to each argument."""
    if not expr.args:
        return expr
    if type(expr) in rules and (found := rules[type(expr)](expr)) != expr:
        return again(found)
    whole = rebuilt(expr, [again(arg) for arg in expr.args])
    return _with_scales_cancelled(whole, expr.args) if whole.is_Mul and whole is not expr else whole


def _with_scales_cancelled(product: sp.Mul, before: tuple[sp.Basic, ...]) -> sp.Expr:
    """Scaling a function brings in an exponential, which often cancels part of another."""
    exponentials = [factor for factor in product.args if isinstance(factor, sp.exp)]
    if len(exponentials) < 2 or set(exponentials) <= set(before):
        return product
    exponent = sp.Add(*(factor.exp for factor in exponentials))
    if size_of(exponent) >= sum(size_of(factor.exp) for factor in exponentials) or exponent.has(sp.log):
        return product
    return sp.Mul(*(factor for factor in product.args if factor not in exponentials), sp.exp(exponent))
