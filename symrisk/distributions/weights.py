"""Checks of lists of probabilities."""

from __future__ import annotations

from collections.abc import Sequence, Sized

import sympy as sp

from symrisk.errors import ParameterError
from symrisk.formula.spec import Spec
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.evaluation.tree import symbols_of

ROUNDING = 1e-7
"""How far from 1 a sum may be and still count as rounded; single precision gets this close."""


def require_same_length(**lists: Sized) -> None:
    if len({len(values) for values in lists.values()}) > 1:
        counts = " and ".join(f"{len(values)} {name}" for name, values in lists.items())
        raise ParameterError(f"{' and '.join(lists)} must be equally long, but there are {counts}.")


def require_sum_of_one(name: str, total: float) -> None:
    if not abs(total - 1) <= ROUNDING:
        raise ParameterError(f"{name} must sum to 1, not {total:.12g}. Divide each by that sum.")


def normalised(owner: Spec, name: str, weights: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """The weights with a sum of exactly 1. Of independent symbols, the last becomes 1 less the others."""
    total = tidy(sp.Add(*weights))
    if not symbols_of(total):
        require_sum_of_one(name, number_of(total))
        return tuple(weight / total for weight in weights)
    owner._require(total, "==", 1, f"{name} must sum to 1.")
    last = max(place for place, weight in enumerate(weights) if symbols_of(weight))
    rest = 1 - sp.Add(*weights[:last], *weights[last + 1 :])
    owner._require(rest, ">=", 0, f"{name} must sum to 1.")
    return (*weights[:last], rest, *weights[last + 1 :])
