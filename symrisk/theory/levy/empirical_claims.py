"""Ruin functions for claims that come from a table of data, and so have a kink at each of its values."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symrisk import accuracy
from symrisk.abc import s, x, y, z
from symrisk.distributions.atoms import Atoms, indicator
from symrisk.errors import NotCoveredError
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Tolerant
from symrisk.symbolic.rules.tails import closed_tail
from symrisk.symbolic.substitution import replaced
from symrisk.theory.levy.ladder_process import Ladder


def invert_with_data(ladder: Ladder, image: sp.Expr, forcing: sp.Expr) -> sp.Expr:
    """The ruin function with this forcing term. The first ladder height has the sharpest kinks, and stays exact."""
    first = sp.S.One / ladder.process.premium if ladder.process.bounded_variation else sp.S.Zero
    later = image * ((s - ladder.root) / ladder.excess(s) - first)
    inverse = InverseLaplace.of(later, s, ladder.at, abscissa=ladder.abscissa, initial=0)
    return Tolerant(first * forcing + inverse, accuracy.PENALTY_WITH_DATA)


def penalty_transform(ladder: Ladder, penalty: sp.Expr) -> sp.Expr:
    """The transform of the forcing term of a penalty in x and y, claim by claim."""
    before, size = sp.Dummy("x", positive=True), sp.Dummy("v", positive=True)
    weight = sp.Piecewise((replaced(penalty, {x: before, y: size - before}), before < size), (0, True))
    level, moving = (closed_tail(weight, before, sp.S.Zero, rate) for rate in (ladder.root, s))
    if level is None or moving is None or z in symbols_of(penalty):
        raise NotCoveredError(
            "With a table of data as the claims, a penalty must be a polynomial times an exponential, or be so piece "
            "by piece in y. Fit a law to the data for other penalties."
        )
    return _difference(ladder, level.expr, moving.expr, size)


def height_transform(ladder: Ladder, beyond: sp.Expr) -> sp.Expr:
    """The transform in u of ``ladder.height_density`` at u + beyond."""
    size = sp.Dummy("v", positive=True)
    level, moving = (sp.Piecewise((sp.exp(-r * (size - beyond)), size > beyond), (0, True)) for r in (ladder.root, s))
    return _difference(ladder, level, moving, size)


def _difference(ladder: Ladder, level: sp.Expr, moving: sp.Expr, size: sp.Symbol) -> sp.Expr:
    jumps = ladder.process.known_jumps("A table of data")
    if jumps.density(size) != 0:
        raise NotCoveredError("This needs claims that are a table of data alone, or a law without one.")
    parts = (outside * _total(jumps.atoms, inside, size) for outside, inside in _separated(moving, size))
    return (_total(jumps.atoms, level, size) - sp.Add(*parts)) / (s - ladder.root)


def _total(atoms: Atoms, expr: sp.Expr, size: sp.Symbol) -> sp.Expr:
    return atoms.total(lambda value: replaced(expr, {size: value}))


def _separated(expr: sp.Expr, size: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Terms g(s) * f(size) exp(-s delay(size)), over which a table is summed at the speed of a matrix product."""
    for part in sp.Add.make_args(expr):
        waiting: sp.Expr = sp.S.One
        for branch, condition in part.args if part.is_Piecewise else [(part, sp.true)]:
            for term in sp.Add.make_args(sp.expand_mul(branch, deep=False)):
                for outside, inside in _factored(term, size):
                    yield outside, waiting * indicator(condition) * inside
            waiting *= indicator(~condition)


def _factored(term: sp.Expr, size: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    outside, inside = term.as_independent(size, as_Add=False)
    sums = [factor for factor in sp.Mul.make_args(inside) if factor.is_Add and s in symbols_of(factor)]
    if sums:
        rest = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor != sums[0]))
        yield from (pair for part in sums[0].args for pair in _factored(rest * part, size))
    elif term != 0:
        # All exponentials in s are joined, since one of them alone may overflow.
        growth = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.exp) and s in symbols_of(f)]
        outside, inside = sp.Mul(*(f for f in sp.Mul.make_args(term) if f not in growth)).as_independent(
            size, as_Add=False
        )
        power = sp.Add(*(f.exp for f in growth))
        yield outside, inside * sp.exp(power.xreplace({s: sp.S.Zero})) * sp.exp(s * power.diff(s))
