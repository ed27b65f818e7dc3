"""The one transform that gives every penalty that is a polynomial times an exponential.

For exp(-a x - b y - d z) it is k[s + a + d, Phi + a, b]/k[s, Phi], in divided differences of the Laplace exponent.
A power of x, y or z is a derivative in a, b or d, and so repeats a point.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.tail import TailType
from symrisk.symbolic.algebra.differences import divided_difference
from symrisk.symbolic.evaluation.entry import decide
from symrisk.theory.common.penalty import Term
from symrisk.theory.levy.ladder_process import Ladder


def forcing_transform(ladder: Ladder, terms: Sequence[Term]) -> list[sp.Expr]:
    """The summands of the numerator. With diffusion it includes the penalty at the origin, paid on creeping."""
    return [
        weight * part
        for term in terms
        for weight, moving, fixed in _points(ladder, term)
        for part in divided_difference(ladder.taylor, {s + term.rates[0] + term.rates[2]: moving, **fixed})
    ]


def forcing_at_zero(ladder: Ladder, terms: Sequence[Term]) -> sp.Expr:
    """The limit of s times the numerator, for a surplus of bounded variation."""
    total = sp.S.Zero
    for weight, moving, fixed in (found for term in terms for found in _points(ladder, term)):
        if moving == 1:
            linear = ladder.process.premium if fixed.total() == 2 else 0
            total += weight * (linear - sp.Add(*divided_difference(ladder.taylor, fixed)))
    return total


def _points(ladder: Ladder, term: Term) -> Iterator[tuple[sp.Expr, int, Counter[sp.Expr]]]:
    """By Leibniz's rule: a weight, how often the point that holds s is repeated, and the other points."""
    (i, j, l), (a, b, _) = term.powers, term.rates  # noqa: E741
    surplus = ladder.root + a
    deficit = surplus if b != 0 and ladder.coincide(surplus, b) else b
    for m in range(i + 1):
        count = math.comb(i, m) * math.factorial(m + l) * math.factorial(i - m) * math.factorial(j)
        yield (
            (-1) ** (i + j + l) * count * term.weight,
            m + l + 1,
            Counter([surplus] * (i - m + 1) + [deficit] * (j + 1)),
        )


def is_finite(ladder: Ladder, term: Term) -> sp.Basic:
    """The condition under which the term has a finite expectation."""
    tail, conditions = ladder.process.tail, []
    _, _, fixed = next(_points(ladder, term))
    for point, count in fixed.items():
        if point == 0:
            conditions.append(sp.true if tail.index is None or count == 1 else sp.Lt(count - 1, tail.index))
        elif point != ladder.root and not point.is_positive and not (point - ladder.root).is_positive:
            room = ladder.spelled(point) + (tail.decay_rate or 0)
            conditions.append(room > 0 if tail.type == TailType.EXPONENTIAL else room >= 0)
            if tail.decay_rate == 0 and tail.index is not None and count > 1:
                conditions.append((room > 0) | sp.Lt(count - 1, tail.index))
    return sp.And(*conditions)


def abscissa_of(ladder: Ladder, terms: Sequence[Term]) -> sp.Expr:
    """The rightmost singularity: that of the ladder process, unless the penalty grows with x or z."""
    rate, edges = ladder.process.tail.decay_rate or 0, [ladder.abscissa]
    for term in terms if rate != sp.oo else ():
        damping = term.rates[0] + term.rates[2]
        edges += [] if decide(damping >= 0) else [-rate - damping]
    return edges[0] if len(edges) == 1 else sp.Max(*edges, evaluate=False)
