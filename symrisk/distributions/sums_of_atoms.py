"""The exact atoms of a sum of amounts, where they are few."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

import sympy as sp

from symrisk.distributions.atoms import MOST_LISTED, Pairs
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.exact import power

_LONGEST_MASS = 60
"""The most parts in the expression of an exact mass. A longer one is better left to the numerical methods."""
_MOST_POLICIES = 1000
"""The most policies of one kind, as the digits of an exact mass grow with their number."""


def compound_atoms(atoms: Pairs, weight_of: Callable[[int], sp.Expr], most: sp.Expr, end: sp.Expr) -> Pairs | None:
    """The atoms up to ``end`` of the sum over n <= most of weight_of(n) times the n-fold sums of positive atoms."""
    total: Counter[sp.Expr] = Counter()
    sums: Pairs | None = ((sp.S.Zero, sp.S.One),)
    for n in range(MOST_LISTED + 1):
        if not sums:
            break
        weight = weight_of(n)
        total.update({value: weight * mass for value, mass in sums if weight != 0})
        sums = () if n == most else convolved(sums, atoms, end) if len(total) <= MOST_LISTED else None
    return tuple(total.items()) if sums == () and _are_short(total) else None


def policy_atoms(groups: Sequence[tuple[sp.Expr, sp.Expr, int]], end: sp.Expr) -> Pairs | None:
    """The atoms up to ``end`` of the sum over groups of like policies: an amount, a probability and a number."""
    sums: Pairs | None = ((sp.S.Zero, sp.S.One),)
    for amount, chance, number in groups:
        if sums is None or number > _MOST_POLICIES or (number > MOST_LISTED and not decide(MOST_LISTED * amount > end)):
            return None
        paid = range(min(number, MOST_LISTED) + 1)
        masses = (sp.binomial(number, n) * power(chance, n) * (1 - chance) ** (number - n) for n in paid)
        sums = convolved(sums, tuple((n * amount, mass) for n, mass in enumerate(masses) if mass != 0), end)
    return sums


def convolved(first: Pairs, second: Pairs, end: sp.Expr) -> Pairs | None:
    """The atoms of a sum up to ``end``. It is None if they are many, or if symbols hide which they are."""
    sums: Counter[sp.Expr] = Counter()
    for value, mass in first:
        for other, weight in second:
            within = decide(value + other <= end)
            if within is None or len(sums) > MOST_LISTED:
                return None
            if within:
                sums[value + other] += mass * weight
    return tuple(sums.items()) if _are_short(sums) else None


def _are_short(masses: Counter[sp.Expr]) -> bool:
    return len(masses) <= MOST_LISTED and all(size_of(mass) <= _LONGEST_MASS for mass in masses.values())
