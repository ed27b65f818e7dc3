"""The lattice that amounts lie on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
import sympy as sp

from symrisk.numeric.estimate import Array, rounded
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.data import Data

_MOST_CELLS = 10**11
"""A lattice with more points below the largest amount is taken for rounding noise."""


def table_span(data: Data, place: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The greatest common divisor of the places for the values of a table, or 0 if they have none."""
    v = sp.Dummy("v", real=True)
    factor, moved = place(v).as_independent(v, as_Add=False)
    if symbols_of(moved) != {v}:
        return sp.S.Zero
    with evaluating():
        return factor * decimal_span(np.abs(Doubles(Constants({}), {v: rounded(data.values)}).reals(moved)))


def common_span(values: Sequence[sp.Expr]) -> sp.Expr:
    """The greatest common divisor, or 0 if there is none."""
    values = [-value if value.is_negative else value for value in values if value != 0]
    ratios = [value / values[0] for value in values]
    if not ratios or not all(ratio.is_Rational for ratio in ratios):
        return sp.S.Zero
    divisor = reduce(sp.Rational.gcd, ratios)
    return values[0] * divisor if max(ratios) / divisor <= _MOST_CELLS else sp.S.Zero


def decimal_span(values: Array) -> sp.Expr:
    """The greatest common divisor of doubles that stand for short decimals, or else 0."""
    if not (largest := values.max()):
        return sp.S.Zero
    for places in range(-int(np.log10(largest)), int(np.log10(_MOST_CELLS / largest)) + 1):
        scaled = values * 10.0**places
        if (np.abs(scaled - np.rint(scaled)) <= 1e-15 * scaled).all():
            return int(np.gcd.reduce(np.rint(scaled).astype(np.int64))) * sp.Integer(10) ** -places
    return sp.S.Zero
