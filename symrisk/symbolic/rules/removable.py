"""Which irreducible factors of a denominator hold its removable zeros."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice

import sympy as sp
from flint import arb, fmpq_mpoly

from symrisk.numeric.precision import working_precision
from symrisk.symbolic.algebra.ratio import Field
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.entry import decide, evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.region import Point, sample_points
from symrisk.symbolic.rules.problem import Inversion

_POINTS = 5


def poles_kept(field: Field, factors: Sequence[fmpq_mpoly], problem: Inversion) -> list[int] | None:
    """For each factor, how many of its roots, from the left, are true poles; None if that cannot be told."""
    degrees = [int(factor.degrees()[0]) for factor in factors]
    if problem.removable is None:
        return degrees
    equation = field.read(problem.removable.equation)
    if equation is None:
        return None
    parts = [(part, int(times)) for part, times in equation.top.factor()[1] if part.degrees()[0]]
    shares = _shares(field, parts, problem.removable.count, problem.assuming)
    if shares is None or any(share % times for share, (_, times) in zip(shares, parts, strict=True)):
        return None
    dropped = [(part, share // times) for share, (part, times) in zip(shares, parts, strict=True)]
    return [
        degree - sum(count for part, count in dropped if part.gcd(factor).degrees()[0])
        for degree, factor in zip(degrees, factors, strict=True)
    ]


def common_sign(expr: sp.Expr, assuming: Sequence[sp.Basic]) -> int | None:
    """The sign of an expression that has no zero in the region; None if the region has parts on which it differs."""
    if expr.is_positive or expr.is_negative:
        return 1 if expr.is_positive else -1
    found = {decide(expr > 0, point) for point in _points([expr], assuming)}
    return 1 if found == {True} else -1 if found == {False} else None


def _shares(
    field: Field, parts: list[tuple[fmpq_mpoly, int]], count: int, assuming: Sequence[sp.Basic]
) -> tuple[int, ...] | None:
    """How many of the ``count`` rightmost roots each part has, if that is the same at several points of the region."""
    if len(parts) == 1:
        return (count,)
    r = sp.Dummy("r")
    sums = [RootSum.of(r, r, [field.expanded(c) for c in reversed(field.coefficients(part))]) for part, _ in parts]
    found = set()
    for point in _points(sums, assuming):
        places: list[tuple[arb, int]] = []
        with evaluating(), working_precision(256):
            for place, (node, (_, times)) in enumerate(zip(sums, parts, strict=True)):
                roots = node.roots(Balls(point))
                if roots is None:
                    return None
                places += [(root.real.mid(), place) for root in roots] * times
        rightmost = [place for _, place in sorted(places, reverse=True)[:count]]
        found.add(tuple(rightmost.count(place) for place in range(len(parts))))
    return found.pop() if len(found) == 1 else None


def _points(exprs: Iterable[sp.Expr], assuming: Sequence[sp.Basic]) -> list[Point]:
    symbols = symbols_of(sp.Tuple(*exprs))
    return list(islice(sample_points(symbols, assuming), _POINTS)) if symbols else [{}]
