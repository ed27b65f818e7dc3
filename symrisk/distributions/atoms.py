"""The point masses of a law. They are listed, in a table of data, on a lattice, or at unknown places.

The parts are private, and every way to read them accounts for all the atoms or raises. So no sum can miss any.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from symrisk.distributions.lattices import common_span, table_span
from symrisk.distributions.tail import least
from symrisk.errors import NotCoveredError
from symrisk.memo import cached_property
from symrisk.numeric.estimate import NEGLIGIBLE
from symrisk.symbolic.evaluation.entry import decide, estimate_of, number_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.data import Data, DataMean
from symrisk.symbolic.nodes.lattice_sum import MOST_POINTS, LatticeSum
from symrisk.symbolic.substitution import replaced

MOST_LISTED = 64
"""More atoms than this are kept as a table of doubles, or as a lattice."""

_MOST_BREAKS = 256
"""The points of a lattice at which integrals and equations are split."""
_TYPICAL_POINTS = MOST_POINTS // 16
"""The most points of a lattice below a typical value, if a sum over it is to end."""

_SAMPLE_INSTEAD = "Empirical(data=law.sample(100_000)) is a law close to it whose atoms are known."
_BUILD_INSTEAD = "A transform hides them. Give the law by its sf, or build it from Mixture, Discrete and CompoundLoss."

Function = Callable[[sp.Expr], sp.Expr]
Pairs = tuple[tuple[sp.Expr, sp.Expr], ...]
"""Values, each with its mass."""


class Table(NamedTuple):
    data: Data
    place: Function
    """Of the atom for a value of the data."""
    factor: Function
    """On the share of that value."""


@dataclass(frozen=True, eq=False)
class Unlisted:
    """The atoms of an amount Y on [0, high], known by their masses. Each is moved to shift + factor Y and weighed."""

    mass_of: Function
    """P(Y = y), for a y in range and on the lattice."""
    span: sp.Expr
    """The atoms lie at multiples of it. It is 0 if their places are unknown."""
    high: sp.Expr
    scale: sp.Expr
    """The rough size of Y."""
    beyond: Function
    """At least the mass of the atoms above y."""
    up_to: Callable[[sp.Expr], Pairs | None] = lambda end: None
    """The atoms up to a point, if they are few and can be had exactly."""
    factor: sp.Expr = sp.S.One
    shift: sp.Expr = sp.S.Zero
    weight: Function = lambda y: sp.S.One
    advice: str = _SAMPLE_INSTEAD
    """The way out for a user, if something needs all of these atoms."""

    def place(self, y: sp.Expr) -> sp.Expr:
        return self.shift + self.factor * y

    def mass(self, y: sp.Expr) -> sp.Expr:
        return self.weight(y) * self.mass_of(y)

    @property
    def last(self) -> sp.Expr:
        """The index of the last point of the lattice."""
        return sp.oo if self.high == sp.oo else sp.floor(self.high / self.span)

    def misses(self, x: sp.Expr) -> sp.Basic:
        """The condition under which no atom can lie at x."""
        y = (x - self.shift) / self.factor
        outside = (y < 0) | (y > self.high)
        return outside if self.span == 0 else outside | sp.Ne(y / self.span, sp.floor(y / self.span))

    def at(self, x: sp.Expr) -> sp.Expr:
        misses = settled(self.misses(x))
        if misses is sp.true:
            return sp.S.Zero
        return sp.Piecewise((0, misses), (self.mass((x - self.shift) / self.factor), True))

    @cached_property
    def pairs(self) -> Pairs | None:
        """All the atoms, if they are few."""
        found = None if self.high == sp.oo else self.up_to(self.high)
        if found is None and self.span != 0 and decide(self.last < MOST_LISTED):
            y = sp.Dummy("y", nonnegative=True)
            mass, points = self.mass_of(y), (k * self.span for k in range(round(number_of(self.last)) + 1))
            found = tuple((point, replaced(mass, {y: point})) for point in points)
        if found is None:
            return None
        weighed = ((self.place(y), mass * self.weight(y)) for y, mass in found)
        return tuple((place, mass) for place, mass in weighed if mass != 0)

    def starting_at(self, x: sp.Expr) -> Unlisted:
        """The atoms without those below x. That must be no loss, since atoms off a lattice are all kept."""
        if self.span == 0 or decide(x <= self.shift):
            return self
        skipped = self.span * -least([-sp.ceiling((x - self.shift) / self.factor / self.span), sp.S.Zero])

        def later(function: Function) -> Function:
            return lambda y: function(y + skipped)

        def up_to(end: sp.Expr) -> Pairs | None:
            found = self.up_to(end + skipped)
            return found and tuple((y - skipped, mass) for y, mass in found if not decide(y < skipped))

        shifted = replace(self, mass_of=later(self.mass_of), beyond=later(self.beyond), weight=later(self.weight))
        return replace(shifted, up_to=up_to, high=self.high - skipped, shift=self.place(skipped))

    def require_lattice(self) -> None:
        if self.span == 0:
            raise NotCoveredError(
                f"This needs all the atoms of a law, but they are neither few nor on a lattice. {self.advice}"
            )

    def total(self, function: Function) -> sp.Expr:
        self.require_lattice()
        if decide(self.last > MOST_POINTS) and decide(self.scale > self.span * _TYPICAL_POINTS):
            raise NotCoveredError(f"This needs all the atoms of a law, but their lattice is too fine. {self.advice}")
        k = sp.Dummy("k", nonnegative=True)
        y = k * self.span
        body = self.weight(y) * function(self.place(y))
        return LatticeSum(body, k, self.mass_of(y), self.last, self.beyond(y)) if body != 0 else sp.S.Zero

    def as_table(self) -> Table:
        """The lattice for work in doubles, up to where the mass that is left underflows."""
        self.require_lattice()
        if symbols_of(sp.Tuple(self.last, self.beyond(self.span) if self.last == sp.oo else 0)):
            raise NotCoveredError("This needs to know how many atoms a law has. Give numbers for its symbols.")
        count, end = MOST_LISTED, number_of(self.last) + 1
        while count < min(end, MOST_POINTS + 1) and not sum(estimate_of(self.beyond(count * self.span))) < NEGLIGIBLE:
            count *= 2
        count = round(min(count + 1, end))
        if count > MOST_POINTS:
            raise NotCoveredError(f"This needs all the atoms of a law, but they are too many. {self.advice}")
        data = Data(np.arange(count), np.ones(count))
        return Table(data, lambda k: self.place(k * self.span), lambda k: count * self.mass(k * self.span))

    def first_places(self) -> list[sp.Expr]:
        if self.span == 0:
            return []
        typical = self.scale / self.span
        count = MOST_LISTED if symbols_of(typical) else min(math.ceil(40 + 10 * number_of(typical)), _MOST_BREAKS)
        if not symbols_of(self.last) and self.last != sp.oo:
            count = min(count, round(number_of(self.last)) + 1)
        return [self.place(k * self.span) for k in range(count)]


@dataclass(frozen=True, eq=False)
class Atoms:
    """All the atoms of a law or of a measure. ``Atoms(pairs)`` lists them, and ``Atoms()`` says that there are none."""

    _pairs: Pairs = ()
    _tables: tuple[Table, ...] = ()
    _unlisted: tuple[Unlisted, ...] = ()

    @staticmethod
    def of_data(data: Data) -> Atoms:
        return Atoms((), (Table(data, lambda v: v, lambda v: sp.S.One),))

    @staticmethod
    def of_masses(unlisted: Unlisted) -> Atoms:
        return Atoms((), (), (unlisted,))

    @staticmethod
    def unknown() -> Atoms:
        """Atoms away from 0 of which neither the places nor the masses are known."""

        def mass_of(y: sp.Expr) -> sp.Expr:
            if y != 0:
                raise NotCoveredError("This law may have atoms, whose masses are not known. Use .cdf() or .sf().")
            return sp.S.Zero

        return Atoms.of_masses(Unlisted(mass_of, sp.S.Zero, sp.oo, sp.S.One, lambda _: sp.S.One, advice=_BUILD_INSTEAD))

    def __bool__(self) -> bool:
        return bool(self._pairs or self._tables or self._unlisted)

    def __add__(self, other: Atoms) -> Atoms:
        return Atoms(self._pairs + other._pairs, self._tables + other._tables, self._unlisted + other._unlisted)

    @cached_property
    def _all_pairs(self) -> Pairs:
        return self._pairs + tuple(pair for part in self._unlisted for pair in part.pairs or ())

    @property
    def _many(self) -> list[Unlisted]:
        return [part for part in self._unlisted if part.pairs is None]

    @property
    def is_listed(self) -> bool:
        """Whether they are all in one short list."""
        return not (self._tables or self._many)

    @property
    def is_finite(self) -> bool:
        """Whether they are all in a short list and in tables of data."""
        return not self._many

    @property
    def is_known(self) -> bool:
        """Whether the place of each is known, so that they can be summed over."""
        return all(part.span != 0 for part in self._many)

    @property
    def advice(self) -> str:
        """The way out for a user, if something needs them all. A law with hidden atoms cannot be sampled."""
        return next((part.advice for part in self._unlisted if part.advice != _SAMPLE_INSTEAD), _SAMPLE_INSTEAD)

    @property
    def has_table(self) -> bool:
        return bool(self._tables)

    @property
    def off_zero(self) -> bool:
        """Whether any may lie elsewhere than at 0."""
        return bool(self._tables or self._unlisted) or any(value != 0 for value, _ in self._pairs)

    @property
    def listed(self) -> Pairs:
        if not self.is_listed:
            raise NotCoveredError(
                f"This needs a law with at most {MOST_LISTED} atoms. Round the amounts to that many values, and give "
                "them as Discrete."
            )
        return self._all_pairs

    def finite(self) -> tuple[Pairs, tuple[Table, ...]]:
        """All of them, as a list and tables. An endless lattice is complete in doubles, and so serves only them."""
        return self._all_pairs, self._tables + tuple(part.as_table() for part in self._many)

    def summable(self) -> tuple[Pairs, tuple[Table, ...], list[Unlisted]]:
        """All of them, as a list, tables and lattices."""
        for part in self._many:
            part.require_lattice()
        return self._all_pairs, self._tables, self._many

    @cached_property
    def span(self) -> sp.Expr:
        """A number of which every place is a multiple, or 0 if none is known."""
        spans = [table_span(table.data, table.place) for table in self._tables]
        places = [value for value, _ in self._pairs]
        for part in self._unlisted:
            if part.span == 0 and part.pairs is not None:
                places += [value for value, _ in part.pairs]
            else:
                spans.append(part.factor * part.span)
                places.append(part.shift)
        return sp.S.Zero if 0 in spans else common_span(spans + places)

    @cached_property
    def breaks(self) -> tuple[sp.Expr, ...]:
        """Some of the places, at which to split an integral: those that are listed, and the first of a lattice."""
        return (*(value for value, _ in self._all_pairs), *(x for part in self._many for x in part.first_places()))

    def total(self, function: Function) -> sp.Expr:
        """The sum of mass * function(value)."""
        listed = (mass * function(value) for value, mass in self._all_pairs)
        return sp.Add(*listed, *self._means(function), *(part.total(function) for part in self._many))

    def _means(self, function: Function) -> list[sp.Expr]:
        v = sp.Dummy("v", real=True)
        return [DataMean(factor(v) * function(place(v)), v, data) for data, place, factor in self._tables]

    def at(self, x: sp.Expr) -> sp.Expr:
        """The mass at a point."""
        listed = (mass * indicator(sp.Eq(value, x)) for value, mass in self._pairs)
        tabled = self._means(lambda value: indicator(sp.Eq(value, x)))
        return sp.Add(*listed, *tabled, *(part.at(x) for part in self._unlisted))

    def above(self, x: sp.Expr) -> sp.Expr:
        return self.total(lambda value: indicator(value > x))

    def mapped(self, move: Function) -> Atoms:
        """The atoms with each value moved in any way. They must be finitely many."""
        pairs, tables = self.finite()
        return Atoms(
            tuple((move(value), mass) for value, mass in pairs),
            tuple(table._replace(place=_composed(move, table.place)) for table in tables),
        )

    def moved(self, factor: sp.Expr, shift: sp.Expr = sp.S.Zero) -> Atoms:
        """The atoms at factor * value + shift."""
        finite = Atoms(self._pairs, self._tables).mapped(lambda value: factor * value + shift)
        parts = (
            replace(part, factor=factor * part.factor, shift=factor * part.shift + shift) for part in self._unlisted
        )
        return replace(finite, _unlisted=tuple(parts))

    def weighted(self, weigh: Function) -> Atoms:
        """The atoms with each mass multiplied by a function of its value."""

        def times(weight: Function, place: Function) -> Function:
            return lambda v: weight(v) * weigh(place(v))

        return Atoms(
            tuple((value, mass * weigh(value)) for value, mass in self._pairs),
            tuple(table._replace(factor=times(table.factor, table.place)) for table in self._tables),
            tuple(replace(part, weight=times(part.weight, part.place)) for part in self._unlisted),
        )

    def up_to(self, end: sp.Expr, *, strictly: bool = False) -> Atoms:
        """The atoms of a law on [0, oo) that lie at or below a point, or ``strictly`` below it."""
        kept = self.weighted(lambda value: indicator(value < end if strictly else value <= end))
        ends = (least([part.high, (end - part.shift) / part.factor]) for part in kept._unlisted)
        parts = (replace(part, high=high) for part, high in zip(kept._unlisted, ends, strict=True))
        return replace(kept, _unlisted=tuple(part for part in parts if not decide(part.high < 0)))

    def beyond(self, point: sp.Expr) -> Atoms:
        """The atoms that lie above a point. The others, which have no mass left, count as lying at that point."""
        kept = self.weighted(lambda value: indicator(value > point))

        def raised(value: sp.Expr) -> sp.Expr:
            return value if decide(value > point) else sp.Max(value, point, evaluate=False)

        finite = Atoms(tuple(pair for pair in kept._pairs if pair[1] != 0), kept._tables).mapped(raised)
        return replace(finite, _unlisted=tuple(part.starting_at(point) for part in kept._unlisted))


def _composed(outer: Function, inner: Function) -> Function:
    return lambda v: outer(inner(v))


def indicator(condition: sp.Basic) -> sp.Expr:
    return sp.Piecewise((1, settled(condition)), (0, True))


def settled(condition: sp.Basic) -> sp.Basic:
    """Its truth, if that is cheap to tell. SymPy leaves it open wherever one of our functions takes part."""
    is_open = isinstance(condition, sp.Rel | sp.Or) and not is_costly(condition)
    holds = decide(condition) if is_open else None
    return condition if holds is None else sp.S(holds)
