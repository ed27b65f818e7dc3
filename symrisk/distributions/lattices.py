"""The lattice that a law lives on, and the description of a law that knows its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import sympy as sp

from symrisk.distributions.law import Function, Law
from symrisk.errors import NotCoveredError
from symrisk.numeric.estimate import Array, rounded
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of

_MOST_CELLS = 10**11
"""A lattice with more points below the largest amount is taken for rounding noise."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LossLaw(Law):
    """The law of a sum. Its atoms are too many to list, apart from one at 0."""

    span: sp.Expr
    """The greatest common divisor of its values, or 0 if it has none."""
    mass_of: Function
    cumulant: Function
    """log E exp(s X)."""

    def pmf(self, x: sp.Expr) -> sp.Expr:
        outside = (x < self.low) | (x > self.high)
        if self.span != 0:
            outside |= sp.Ne(x / self.span, sp.floor(x / self.span))
        return sp.Piecewise((0, outside), (self.mass_of(x), True))

    def expect(self, function: Function) -> sp.Expr:
        if self.discrete or self.hides_atoms:
            raise NotCoveredError("This needs a law with a density or with listed atoms. Give the loss as Discrete.")
        return super().expect(function)

    hides_atoms: bool = False
    """Whether it has a density, and atoms that are not listed."""


def span_of(law: Law) -> sp.Expr:
    """The greatest common divisor of the values of a law, or 0 if it has none."""
    if isinstance(law, LossLaw):
        return law.span
    if law.pmf_of or not law.discrete:
        return sp.Integer(law.discrete)
    spans, v = [value for value, _ in law.atoms.listed], sp.Dummy("v", real=True)
    for data, place, _ in law.atoms.tables:
        factor, moved = place(v).as_independent(v, as_Add=False)
        if symbols_of(moved) != {v}:
            return sp.S.Zero
        with evaluating():
            spans.append(factor * decimal_span(Doubles(Constants({}), {v: rounded(data.values)}).reals(moved)))
        if spans[-1] == 0:
            return sp.S.Zero
    return common_span(spans)


def common_span(values: Sequence[sp.Expr]) -> sp.Expr:
    values = [value for value in values if value != 0]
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
