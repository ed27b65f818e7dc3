"""Sums whose terms are too many to write out."""

from __future__ import annotations

from itertools import product

import sympy as sp

from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.lattice_sum import LatticeSum
from symrisk.symbolic.substitution import replaced

_MOST_PARTS = 16


def summed(term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """In closed form if the series is geometric. It has no value where it diverges."""
    closed = _geometric_under_transform(term, index, low) if high is sp.oo else None
    if closed is not None:
        return closed
    step = sp.Dummy("n", integer=True, nonnegative=True)
    # With masses of 1 the node stops once its latest terms, times their number so far, no longer count.
    return LatticeSum(replaced(term, {index: low + step}), step, 1, sp.floor(high - low), step + 1)


def _geometric_under_transform(term: sp.Expr, index: sp.Symbol, low: sp.Expr) -> sp.Expr | None:
    """A geometric sum of convolution powers is summed in its transform, so that one inversion serves all terms."""
    inverses = [node for node in term.atoms(InverseLaplace) if index in symbols_of(node)]
    if not inverses:
        parts = _geometric_parts(term, index, low)
        return parts and sp.Piecewise((_total(parts), sp.And(*(abs(ratio) < 1 for _, ratio in parts))))
    inverse, value = inverses[0], sp.Dummy(real=True)
    s, linear = inverse.variable, term.xreplace({inverse: value})
    weight, rest = linear.diff(value), linear.xreplace({value: sp.S.Zero})
    if len(inverses) > 1 or index in symbols_of(inverse.at) or value in symbols_of(weight) or linear.has(sp.Piecewise):
        return None
    parts = _geometric_parts(rest / s + weight * inverse.body, index, low)
    weights = _geometric_parts(weight, index, low)
    if parts is None or weights is None:
        return None
    # The transform of a law is at most 1 in size right of 0, so the weights decide.
    ratios = [ratio for _, ratio in parts + weights if s not in symbols_of(ratio)]
    converges = (abs(ratio) < 1 for ratio in ratios)
    return sp.Piecewise((InverseLaplace.of(_total(parts), s, inverse.at), sp.And(*converges)))


def _total(parts: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    return sp.Add(*(first / (1 - ratio) for first, ratio in parts))


def _geometric_parts(term: sp.Expr, index: sp.Symbol, low: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """The first term and the ratio of each geometric series of which this is the sum; None if it is no such sum."""
    choices = [
        sp.Add.make_args(factor) if index in symbols_of(factor) else (factor,) for factor in sp.Mul.make_args(term)
    ]
    if term.is_Add or any(len(choice) > 1 for choice in choices):
        if sp.prod(map(len, choices)) > _MOST_PARTS:
            return None
        found = [_geometric_parts(sp.Mul(*chosen), index, low) for chosen in product(*choices)]
        return None if None in found else [part for parts in found for part in parts or ()]
    ratio = sp.S.One
    for base, exponent in (factor.as_base_exp() for (factor,) in choices if index in symbols_of(factor)):
        if index in symbols_of(base) or index in symbols_of(slope := exponent.diff(index)):
            return None
        ratio *= base**slope
    return None if ratio == 1 else [(replaced(term, {index: low}), ratio)]
