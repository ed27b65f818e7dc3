"""Rational functions rewritten in named roots.

A root satisfies a polynomial equation that is linear in some of the parameters, as Lundberg's is in the premium, the
intensity and the discount. Solving for such a parameter removes it, and leaves a rational function whose factors are
the ones that books print, such as ``(beta - R1)*R2/(R2 - R1)``. Every choice of parameters is an *elimination*.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import sympy as sp
from flint import fmpq_mpoly

from symrisk.symbolic.algebra.ratio import Field, Ratio

_VANISHING = 1e-9
"""The share of the size of its terms below which a polynomial is 0 at a sample point."""

Point = list[complex]
"""A value for each atom."""


@dataclass(frozen=True, eq=False)
class Substitution:
    """The atom at ``place``, to the ``power`` 1 or 2, is replaced by ``value``."""

    place: int
    power: int
    value: Ratio
    rationalises: bool = False
    """Whether the atom is a square root that is also to leave the denominator."""

    def applied(self, algebra: Field, ratio: Ratio) -> Ratio:
        if max(ratio.top.degrees()[self.place], ratio.bottom.degrees()[self.place]) < self.power - self.rationalises:
            return ratio
        ratio = self._in(algebra, ratio.top) / self._in(algebra, ratio.bottom)
        if self.rationalises and ratio.bottom.degrees()[self.place]:
            plain, radical = algebra.coefficients(ratio.bottom, self.place)
            conjugate = plain - radical * algebra.context.gen(self.place)
            return self._in(algebra, ratio.top * conjugate) / self._in(algebra, ratio.bottom * conjugate)
        return ratio

    def _in(self, algebra: Field, polynomial: fmpq_mpoly) -> Ratio:
        top, bottom = (part.project_to_context(algebra.context) for part in (self.value.top, self.value.bottom))
        coefficients, atom = algebra.coefficients(polynomial, self.place), algebra.context.gen(self.place)
        degree, total = (len(coefficients) - 1) // self.power, algebra.context.constant(0)
        for k, coefficient in enumerate(coefficients):
            times, left = divmod(k, self.power)
            total += coefficient * atom**left * top**times * bottom ** (degree - times)
        return Ratio.of(total, bottom**degree)


@dataclass(frozen=True, eq=False)
class Elimination:
    """One more substitution after those of ``earlier``."""

    earlier: Elimination | None = None
    last: Substitution | None = None
    names: frozenset[sp.Symbol] = frozenset()
    """Those that it brings in."""
    extensions: dict[int, list[Elimination]] = field(default_factory=dict)

    @property
    def substitutions(self) -> tuple[Substitution, ...]:
        return (*self.earlier.substitutions, self.last) if self.earlier and self.last else ()


@dataclass(frozen=True)
class Family:
    """Names that belong together: the roots of one quadratic with their radical, or some rates without one."""

    values: dict[sp.Symbol, sp.Expr]
    irrational: sp.Expr | None = None
    """The square root or the node that the values hold. They are linear in it."""
    equation: sp.Expr | None = None
    """What vanishes, if ``irrational`` is the name of the root of a polynomial."""

    @property
    def radicand(self) -> sp.Expr | None:
        return self.irrational.base if self.irrational is not None and self.irrational.is_Pow else None


class Eliminations:
    """All of them, for some families. ``atoms`` must lead the atoms of any field in which they are applied."""

    def __init__(self, families: Sequence[Family], edges: Sequence[dict[sp.Symbol, sp.Expr]] = ()) -> None:
        """``edges`` are points on the boundary of the region, at which no denominator may newly vanish."""
        self.families, self.none = families, Elimination()
        self._names = {name: value for family in families for name, value in family.values.items()}
        radicands = [family.radicand for family in families if family.radicand is not None]
        irrationals = [family.irrational for family in families if family.irrational is not None]
        equations = [family.equation for family in families if family.equation is not None]
        self._algebra = Field([*self._names, *irrationals, *self._names.values(), *radicands, *equations])
        self.atoms = self._algebra.atoms
        self._generic, *self._edges = (self._point(given) for given in ({}, *edges))

    def _point(self, given: dict[sp.Symbol, sp.Expr]) -> Point:
        generator = random.Random(0)
        point = [complex(given.get(atom, generator.uniform(1, 2))) for atom in self.atoms]
        radicands = {family.irrational: family.radicand for family in self.families if family.radicand is not None}
        for atom, value in (*radicands.items(), *self._names.items()):
            ratio = self._algebra.read(value)
            bottom = _value_at(ratio.bottom, point)[0] if ratio is not None else 0
            found = _value_at(ratio.top, point)[0] / bottom if ratio is not None and bottom else complex("nan")
            point[self.atoms.index(atom)] = found**0.5 if atom in radicands else found
        return point

    def extended(self, start: Elimination, number: int) -> list[Elimination]:
        """The eliminations that go on from one, by the equations of one family. Each comes after its ``earlier``."""
        if number not in start.extensions:
            family, found = self.families[number], [start]
            equations: list[tuple[sp.Symbol | None, sp.Expr]] = [(name, name - v) for name, v in family.values.items()]
            equations += [(None, part) for part in (family.radicand, family.equation) if part is not None]
            for name, equation in equations:
                seen = set()
                for earlier in list(found):
                    for last in self._solutions(family, name, equation, earlier):
                        names = earlier.names | ({name} if name is not None else set())
                        removed = frozenset((step.place, step.power) for step in (*earlier.substitutions, last))
                        if (key := (names, removed, last.rationalises)) not in seen:
                            seen.add(key)
                            found.append(Elimination(earlier, last, names))
            start.extensions[number] = found[1:]
        return start.extensions[number]

    def _solutions(
        self, family: Family, name: sp.Symbol | None, equation: sp.Expr, earlier: Elimination
    ) -> Iterator[Substitution]:
        algebra, ratio = self._algebra, self._algebra.read(equation)
        irrational = None if family.irrational is None else self.atoms.index(family.irrational)
        if ratio is None:
            return
        if name is None and family.equation is None:
            ratio = ratio - Ratio.of(algebra.context.gen(irrational) ** 2)
        for step in earlier.substitutions:
            ratio = step.applied(algebra, ratio)
        factors = [factor for factor, _ in ratio.top.factor()[1]]
        if family.equation is None:
            factors = [factor for factor in factors if self._vanishes(factor, self._generic)]
        else:  # The root is not 0, and nothing else is known of it.
            factors = [factor for factor in factors if factor.degrees()[irrational] and len(factor) > 1]
            irrational = None
        if len(factors) != 1:
            return
        degrees = factors[0].degrees()
        # A name first takes the place of the radical or the node that it holds.
        forced = name is not None and irrational is not None and degrees[irrational] > 0
        for place, atom in enumerate(self.atoms):
            may_go = place == irrational or (
                atom.is_Symbol and atom not in (*self._names, family.irrational) and not forced
            )
            if may_go and degrees[place] in (1, 2):
                constant, *between, leading = algebra.coefficients(factors[0], place)
                if all(part.is_zero() for part in between):
                    value = -Ratio.of(constant, leading)
                    yield Substitution(place, int(degrees[place]), value)
                    if place == irrational and name is None:
                        yield Substitution(place, 2, value, rationalises=True)

    def _vanishes(self, polynomial: fmpq_mpoly, point: Point) -> bool:
        value, size = _value_at(polynomial, point)
        return not abs(value) > _VANISHING * max(size, 1e-3)

    def adds_singularity(self, before: Ratio, after: Ratio) -> bool:
        """Whether the second has no value on the boundary of the region, as at no discount, where the first has."""
        return any(
            self._vanishes(after.bottom, point) and not self._vanishes(before.bottom, point) for point in self._edges
        )


def _value_at(polynomial: fmpq_mpoly, point: Point) -> tuple[complex, float]:
    """The value, and the total size of the terms. Atoms beyond those of the point get arbitrary values."""
    values = [*point, *(1.1 + 0.37 * k for k in range(polynomial.context().nvars() - len(point)))]
    total, size = 0j, 0.0
    for powers, coefficient in polynomial.terms():
        term = complex(float(coefficient))
        for value, power in zip(values, powers, strict=False):
            term *= value ** int(power) if power else 1
        total, size = total + term, size + abs(term)
    return total, size
