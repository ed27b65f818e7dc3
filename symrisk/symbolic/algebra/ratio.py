"""Exact algebra of rational functions, on FLINT's multivariate polynomials.

Whatever is not a sum, a product or a whole power counts as an independent atom, so every operation here terminates.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symrisk import limits
from symrisk.symbolic.evaluation.tree import symbols_of

_MOST_TERMS = 20_000


class _TooLarge(Exception):
    pass


@dataclass(frozen=True)
class Ratio:
    """A quotient of polynomials in lowest terms."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly

    @staticmethod
    def of(top: fmpq_mpoly, bottom: fmpq_mpoly | None = None) -> Ratio:
        if bottom is None:
            return Ratio(top, top.context().constant(1))
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Ratio(top / common, bottom / common)

    def _like(self, other: Ratio | int) -> Ratio:
        return other if isinstance(other, Ratio) else Ratio.of(self.top.context().constant(other))

    def __add__(self, other: Ratio | int) -> Ratio:
        other = self._like(other)
        return Ratio.of(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Ratio | int) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio | int) -> Ratio:
        other = self._like(other)
        return Ratio.of(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: Ratio | int) -> Ratio:
        return self * self._like(other) ** -1

    def __pow__(self, power: int) -> Ratio:
        if power < 0 and not self:
            raise ZeroDivisionError
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return Ratio(top ** abs(power), bottom ** abs(power))

    def __bool__(self) -> bool:
        return not self.top.is_zero()


class Field:
    """The rational functions in the atoms of some expressions. A ``variable``, if given, is atom number 0."""

    def __init__(self, exprs: Iterable[sp.Expr], variable: sp.Symbol | None = None) -> None:
        self.variable = variable
        found = {} if variable is None else {variable: None}
        for expr in exprs:
            found.update(dict.fromkeys(_atoms(expr)))
        self.atoms = list(found)
        self.context = fmpq_mpoly_ctx.get(("x", max(len(self.atoms), 1)))
        self._known = {atom: Ratio.of(gen) for atom, gen in zip(self.atoms, self.context.gens(), strict=False)}

    @property
    def is_rational(self) -> bool:
        """Whether no other atom holds the variable."""
        return not any(self.variable in symbols_of(atom) for atom in self.atoms[1:])

    def read(self, expr: sp.Expr) -> Ratio | None:
        """The expression in lowest terms; None if it is too large, is not finite or divides by zero."""
        try:
            return self._read(expr)
        except (_TooLarge, ZeroDivisionError):
            return None

    def _read(self, expr: sp.Expr) -> Ratio:
        if expr in (sp.oo, -sp.oo, sp.nan, sp.zoo):
            raise _TooLarge
        if expr not in self._known:
            if expr.is_Rational:
                found = Ratio.of(self.context.constant(fmpq(expr.p, expr.q)))
            elif expr.is_Add or expr.is_Mul:
                found = reduce(_add if expr.is_Add else _multiply, map(self._read, expr.args))
            else:
                base, power = _as_power(expr)
                found = self._read(base)
                terms = max(len(found.top), len(found.bottom), 1)
                spread = min(
                    terms - 1, sum(d + e > 0 for d, e in zip(found.top.degrees(), found.bottom.degrees(), strict=True))
                )
                if abs(power) > 2 * limits.PHASES or math.comb(abs(power) + spread, spread) > _MOST_TERMS:
                    raise _TooLarge
                found = found**power
            self._known[expr] = found
        return self._known[expr]

    def coefficients(self, polynomial: fmpq_mpoly, place: int = 0) -> list[fmpq_mpoly]:
        """The coefficients of the powers of an atom, by default the variable, from the constant up."""
        rows: list[dict[Any, fmpq]] = [{} for _ in range(max(polynomial.degrees()[place], 0) + 1)]
        for powers, coefficient in polynomial.terms():
            rows[powers[place]][(*powers[:place], 0, *powers[place + 1 :])] = coefficient
        return [self.context.from_dict(row) for row in rows]

    def expanded(self, polynomial: fmpq_mpoly) -> sp.Expr:
        return sp.Add(*(
            sp.Mul(_rational(c), *(atom ** int(k) for atom, k in zip(self.atoms, powers, strict=False) if k))
            for powers, c in polynomial.terms()
        ))  # fmt: skip

    def collected(self, polynomial: fmpq_mpoly) -> sp.Expr:
        """The polynomial expanded, or in powers of one atom with factored coefficients, whichever is shortest."""
        options = [self.expanded(polynomial)]
        for place, atom in enumerate(self.atoms if 3 < len(polynomial) <= 16 else ()):
            if polynomial.degrees()[place] and (atom.is_Symbol or getattr(atom, "is_parameter", False)):
                parts = enumerate(self.coefficients(polynomial, place))
                options.append(sp.Add(*(self.factored(c, self.expanded) * atom**k for k, c in parts)))
        return min(options, key=size_of)

    def factored(self, value: Ratio | fmpq_mpoly, write: Callable[[fmpq_mpoly], sp.Expr] | None = None) -> sp.Expr:
        """A product of irreducible factors, each written by ``write`` or else collected."""
        ratio = value if isinstance(value, Ratio) else Ratio.of(value)
        if ratio.top and ratio.top.is_constant() and ratio.bottom.is_constant():
            return _rational(ratio.top.leading_coefficient() / ratio.bottom.leading_coefficient())
        number, factors = fmpq(1), []
        for polynomial, sign in ((ratio.top, 1), (ratio.bottom, -1)):
            content, parts = polynomial.factor() if len(polynomial) < 2000 else (fmpq(1), [(polynomial, 1)])
            number *= content**sign
            factors += [[(write or self.collected)(part), sign * int(times)] for part, times in parts]
        for factor in factors:  # A book writes 1 - p, not -(p - 1).
            terms = sp.Add.make_args(factor[0])
            if number < 0 and factor[1] % 2 and any(term.as_coeff_Mul()[0] < 0 for term in terms):
                factor[0], number = -factor[0], -number
        return sp.Mul(_rational(number), *(base**power for base, power in factors))

    def common_factor(self, a: Ratio, b: Ratio) -> Ratio:
        """What is left outside when two terms are put over one denominator with whole, coprime coefficients."""
        common = Ratio.of(a.top.gcd(b.top), a.bottom * b.bottom / a.bottom.gcd(b.bottom))
        rests = [ratio / common for ratio in (a, b)]
        numbers = [c / rest.bottom.leading_coefficient() for rest in rests for c in rest.top.coeffs()]
        content = fmpq(math.gcd(*(int(n.p) for n in numbers)), math.lcm(*(int(n.q) for n in numbers)))
        return common * Ratio.of(self.context.constant(content))


def _rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def _add(a: Ratio, b: Ratio) -> Ratio:
    _check_size(a, b)
    return a + b


def _multiply(a: Ratio, b: Ratio) -> Ratio:
    _check_size(a, b)
    return a * b


def _check_size(a: Ratio, b: Ratio) -> None:
    sizes = [len(ratio.top) + len(ratio.bottom) for ratio in (a, b)]
    if max(sizes) > _MOST_TERMS or sizes[0] * sizes[1] > 100 * _MOST_TERMS:
        raise _TooLarge


def _as_power(expr: sp.Expr) -> tuple[sp.Expr, int]:
    """The expression as a whole power of something; a root of x is an atom, and so is exp(x)."""
    if expr.is_Pow and expr.exp.is_Integer:
        return expr.base, int(expr.exp)
    if expr.is_Pow and expr.exp.is_Rational and expr.exp.p != 1 and abs(expr.exp.p) < 20:
        return sp.Pow(expr.base, sp.Rational(1, expr.exp.q)), expr.exp.p
    if (expr.is_Pow or isinstance(expr, sp.exp)) and expr.exp.could_extract_minus_sign():
        flipped = expr.base**-expr.exp
        if flipped.is_Pow or isinstance(flipped, sp.exp):
            return (expr, 1) if flipped.exp.could_extract_minus_sign() else (flipped, -1)
    return expr, 1


def _atoms(expr: sp.Expr) -> list[sp.Expr]:
    if expr.is_Rational:
        return []
    if expr.is_Add or expr.is_Mul:
        return [atom for arg in expr.args for atom in _atoms(arg)]
    base, power = _as_power(expr)
    return [expr] if power == 1 else _atoms(base)


def size_of(expr: sp.Basic) -> int:
    """The number of nodes in the tree, as a measure of how long it prints."""
    return 1 + sum(map(size_of, expr.args))


def tidy(expr: sp.Expr) -> sp.Expr:
    """The expression over a common denominator and factored, if that is shorter."""
    if not expr.args or size_of(expr) > 3000:
        return expr
    field = Field([expr])
    ratio = field.read(expr)
    if ratio is None or len(ratio.top) + len(ratio.bottom) > 400:
        return expr
    return min(field.factored(ratio), expr, key=size_of)


def is_zero(expr: sp.Expr) -> bool:
    """Whether the expression vanishes identically by the algebra of rational functions."""
    ratio = Field([expr]).read(expr)
    return ratio is not None and not ratio
