"""The point masses of a law: a short exact list, or a table of data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symrisk.symbolic.nodes.data import Data, DataMean

MOST_LISTED = 64
"""More atoms than this are kept as a table of doubles."""


@dataclass(frozen=True)
class Atoms:
    listed: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    """Pairs of a value and its mass."""
    tables: tuple[tuple[Data, Callable[[sp.Expr], sp.Expr], Callable[[sp.Expr], sp.Expr]], ...] = ()
    """Data, with the place of the atom for each value and the factor on its share."""

    def __bool__(self) -> bool:
        return bool(self.listed or self.tables)

    def total(self, function: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The sum of mass * function(value)."""
        v = sp.Dummy("v", real=True)
        means = (DataMean(factor(v) * function(place(v)), v, data) for data, place, factor in self.tables)
        return sp.Add(*(mass * function(value) for value, mass in self.listed), *means)

    def above(self, x: sp.Expr) -> sp.Expr:
        return self.total(lambda value: indicator(value > x))

    def mapped(self, move: Callable[[sp.Expr], sp.Expr], weigh: Callable[[sp.Expr], sp.Expr]) -> Atoms:
        """The atoms with each value moved, and each mass multiplied by a function of the old value."""
        listed = tuple((move(value), mass * weigh(value)) for value, mass in self.listed)
        tables = tuple(
            (data, lambda v, p=place: move(p(v)), lambda v, p=place, f=factor: f(v) * weigh(p(v)))
            for data, place, factor in self.tables
        )
        return Atoms(listed, tables)

    def weighted(self, weigh: Callable[[sp.Expr], sp.Expr]) -> Atoms:
        return self.mapped(lambda value: value, weigh)

    def __add__(self, other: Atoms) -> Atoms:
        return Atoms(self.listed + other.listed, self.tables + other.tables)


def indicator(condition: sp.Basic) -> sp.Expr:
    return sp.Piecewise((1, condition), (0, True))
