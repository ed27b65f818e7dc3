"""A rational function written out: constants in front, and like exponentials collected."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress

import sympy as sp
from flint import fmpq_mpoly

from symrisk.symbolic.algebra.ratio import Field, Ratio
from symrisk.symbolic.textbook.length import NAMING, length_of, shortest

_MOST_SPLIT = 16
"""The terms of a numerator that is worth splitting into two fractions."""

Factors = dict[tuple[str, tuple[sp.Expr, ...]], sp.Expr]
"""Polynomials that have been written, by their text and the atoms in them."""


class Writer:
    """Writes ratios of one field. Its ``varying`` atoms are variables and functions; the others are constants."""

    def __init__(
        self,
        algebra: Field,
        varying: Callable[[sp.Expr], bool],
        merged: Callable[[sp.Expr], sp.Expr],
        factors: Factors,
        branches: Sequence[tuple[sp.Dummy, sp.Basic]] = (),
    ) -> None:
        """``merged`` joins the exponentials of a product. ``branches`` are the indicators of a Piecewise."""
        self.algebra, self.merged = algebra, merged
        self._factors = factors
        self._varying = [place for place, atom in enumerate(algebra.atoms) if varying(atom)]
        self._functions = [place for place in self._varying if not algebra.atoms[place].is_Symbol]
        self._radicals = [place for place, atom in enumerate(algebra.atoms) if atom.is_Pow and atom.exp == sp.S.Half]
        self._branches = [(algebra.atoms.index(name), holds) for name, holds in branches if name in algebra.atoms]

    def estimate(self, ratio: Ratio) -> int:
        """The length of the written ratio, roughly and quickly."""
        total = 0
        for polynomial in (ratio.top, ratio.bottom):
            for factor, times in polynomial.factor()[1]:
                groups = self._groups(factor, self._functions)
                parts = [factor] if len(groups) == 1 else [f for c in groups.values() for f, _ in c.factor()[1]]
                total += len(groups) + (times > 1) + sum(map(self._terms_length, parts)) + len(parts) - 1
                total += sum(3 * sum(map(bool, powers)) for powers in groups) if len(groups) > 1 else 0
        return total

    def hides_radical(self, ratio: Ratio) -> bool:
        """Whether a square root stands in a sum in the denominator, where books avoid it."""
        sums = (factor for factor, _ in ratio.bottom.factor()[1] if len(factor) > 1)
        return any(factor.degrees()[place] for factor in sums for place in self._radicals)

    def _terms_length(self, polynomial: fmpq_mpoly) -> int:
        total = -1
        for powers, coefficient in polynomial.terms():
            total += max(sum(min(k, 2) for k in powers) + (abs(coefficient) != 1), 1)
            total += 2 * sum(bool(powers[place]) for place in self._radicals)
        return int(total)

    def _groups(self, polynomial: fmpq_mpoly, places: Sequence[int]) -> dict[tuple[int, ...], fmpq_mpoly]:
        """The coefficient of each product of powers of the atoms at these places."""
        degrees = polynomial.degrees()
        if not any(degrees[place] > 0 for place in places):
            return {(0,) * len(places): polynomial}
        rows: dict[tuple[int, ...], dict[tuple[int, ...], object]] = {}
        for powers, coefficient in polynomial.terms():
            rest = tuple(0 if place in places else power for place, power in enumerate(powers))
            rows.setdefault(tuple(int(powers[place]) for place in places), {})[rest] = coefficient
        return {key: self.algebra.context.from_dict(row) for key, row in rows.items()}

    def written(self, ratio: Ratio) -> sp.Expr:
        constant, factors = ratio, []
        for polynomial, sign in ((ratio.top, 1), (ratio.bottom, -1)):
            for factor, times in polynomial.factor()[1]:
                if any(factor.degrees()[place] for place in self._varying):
                    constant = constant / Ratio.of(factor) ** (sign * int(times))
                    factors.append((factor, sign * int(times)))
        parts = [self._factor(factor) ** times for factor, times in factors]
        forms = (self._constant(constant), self._factored(constant))
        return shortest(self._into_branches(self.merged(sp.Mul(form, *parts))) for form in forms)

    def termwise(self, ratio: Ratio) -> sp.Expr | None:
        """With a coefficient of its own for each function, if none stands in the denominator."""
        if any(ratio.bottom.degrees()[place] for place in self._functions):
            return None
        atoms, terms = self.algebra.atoms, []
        for powers, coefficient in self._groups(ratio.top, self._functions).items():
            functions = (atoms[place] ** power for place, power in zip(self._functions, powers, strict=True))
            terms.append(self.merged(sp.Mul(self._constant(Ratio.of(coefficient, ratio.bottom)), *functions)))
        return sp.Add(*terms)

    def _factored(self, value: Ratio | fmpq_mpoly) -> sp.Expr:
        return self.algebra.factored(value, self._collected)

    def _collected(self, polynomial: fmpq_mpoly) -> sp.Expr:
        key = str(polynomial), tuple(compress(self.algebra.atoms, polynomial.degrees()))
        if key not in self._factors:
            self._factors[key] = self.algebra.collected(polynomial)
        return self._factors[key]

    def _into_branches(self, product: sp.Expr) -> sp.Expr:
        """An exponential beside a Piecewise may cancel against those inside."""
        factors = sp.Mul.make_args(product)
        growth, cases = ([f for f in factors if isinstance(f, kind)] for kind in (sp.exp, sp.Piecewise))
        if len(growth) != 1 or len(cases) != 1:
            return product
        inside = sp.Piecewise(*((self.merged(growth[0] * value), holds) for value, holds in cases[0].args))
        return shortest([product, sp.Mul(inside, *(f for f in factors if f not in (*growth, *cases)))])

    def _factor(self, factor: fmpq_mpoly) -> sp.Expr:
        degrees, atoms = factor.degrees(), self.algebra.atoms
        if any(degrees[place] for place, _ in self._branches):
            choices = ({place: int(place == chosen) for place, _ in self._branches} for chosen, _ in self._branches)
            values = (self.written(Ratio.of(factor.subs(choice))) for choice in choices)
            return sp.Piecewise(*zip(values, (holds for _, holds in self._branches), strict=True))
        options = [] if any(degrees[place] for place in self._functions) else [self._collected(factor)]
        for places in (self._functions, self._varying):
            if len(groups := self._groups(factor, places)) > 1 or len(factor) == 1:
                terms = (
                    sp.Mul(self._factored(c), *(atoms[place] ** k for place, k in zip(places, key, strict=True)))
                    for key, c in groups.items()
                )
                options.append(sp.Add(*map(self.merged, terms)))
        return shortest(options)

    def _constant(self, ratio: Ratio) -> sp.Expr:
        """As a product, or as a sum of two: ``beta - lambda/c``. A tie goes to a form such as ``1 - R/beta``."""
        product = self._factored(ratio)
        has_radical = any(ratio.top.degrees()[place] for place in self._radicals)
        if ratio.bottom.is_constant() or has_radical or not 1 < len(ratio.top) <= _MOST_SPLIT:
            return product
        splits = [(part, ratio - part) for part in self._leading_parts(ratio)]
        splits = sorted((pair for pair in splits if all(pair)), key=lambda pair: sum(map(self.estimate, pair)))
        sums = [sp.Add(*map(self._factored, pair)) for pair in splits[:2]]
        sums = [form for form in sums if len(ratio.bottom) == 1 or length_of(form) + NAMING < length_of(product)]
        return shortest([*(form for form in sums if sp.S.One in form.args), product, *sums])

    def _leading_parts(self, ratio: Ratio) -> list[Ratio]:
        """What the ratio tends to as one atom grows, or is when that atom is 0."""
        found = []
        for place, (above, below) in enumerate(zip(ratio.top.degrees(), ratio.bottom.degrees(), strict=True)):
            if above == 1 and below <= 1:
                top, bottom = (self.algebra.coefficients(part, place) for part in (ratio.top, ratio.bottom))
                found.append(Ratio.of(top[below], bottom[below]))
        return found
