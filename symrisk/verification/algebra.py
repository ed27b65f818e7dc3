"""An exact test for zero. It may fail to see that an expression vanishes, but it never errs the other way.

Roots, logarithms, exponentials and other functions become new symbols, equal ones the same symbol. What is left is a
rational function, whose numerator is reduced by the relations between those symbols.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.symbolic.algebra.ratio import Field, is_zero, size_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import unfolded
from symrisk.symbolic.functions import stated
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.statement import statement_of

_MOST_TERMS = 3000
_MOST_EXPONENTS = 60

_DEFINITIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.tanh: lambda z: 1 - 2 / (sp.exp(2 * z) + 1),
    expm1: lambda z: sp.exp(z) - 1,
    log1p: lambda z: sp.log(1 + z),
    sp.erfc: lambda z: 1 - sp.erf(z),
    sp.factorial: lambda n: sp.gamma(n + 1, evaluate=False),
    stated.expint: lambda a, z: sp.expint(a, z, evaluate=False),
    stated.uppergamma_regularized: lambda a, z: sp.uppergamma(a, z, evaluate=False) / sp.gamma(a, evaluate=False),
    stated.lowergamma_regularized: lambda a, z: 1 - sp.uppergamma(a, z, evaluate=False) / sp.gamma(a, evaluate=False),
    sp.lowergamma: lambda a, z: sp.gamma(a, evaluate=False) - sp.uppergamma(a, z, evaluate=False),
}


class Algebra:
    """Exact reasoning under some conditions."""

    def __init__(self, conditions: Sequence[sp.Basic]) -> None:
        self._conditions = conditions
        ordered = [c for c in conditions if isinstance(c, sp.Gt | sp.Ge | sp.Lt | sp.Le)]
        self._signs = [(_real(c.gts - c.lts), c.rel_op in "<>") for c in ordered]
        self._done: dict[sp.Basic, sp.Expr] = {}
        self._atoms: list[tuple[Any, tuple[sp.Expr, ...], sp.Symbol]] = []
        self._roots: dict[sp.Symbol, tuple[sp.Expr, int]] = {}
        self._exponents: dict[sp.Symbol, sp.Expr] = {}
        self._logarithms: dict[sp.Symbol, sp.Expr] = {}

    def vanishes(self, expr: sp.Expr) -> bool:
        return expr == 0 or (size_of(expr) < 5000 and self._is_zero(self._plain(statement_of(expr))))

    def is_positive(self, expr: sp.Expr, *, strictly: bool = True) -> bool:
        """Whether the sign follows from that of the factors and from the conditions."""
        parts = _factors(expr)
        signs = [self._sign(factor, strictly=strictly) for factor, _ in parts]
        return math.prod(sign ** abs(times) for sign, (_, times) in zip(signs, parts, strict=True)) == 1

    def _sign(self, factor: sp.Expr, *, strictly: bool) -> int:
        for sign in (1, -1):
            if (sign * factor).is_positive or (not strictly and (sign * factor).is_nonnegative):
                return sign
        for known, strict in self._signs:
            if (strict or not strictly) and symbols_of(factor) <= symbols_of(known):
                rest = sp.Mul(*(base**times for base, times in _factors(known / factor)))
                if rest.is_positive or rest.is_negative:
                    return 1 if rest.is_positive else -1
        return 0

    # Into a rational function of symbols

    def _plain(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._done:
            self._done[expr] = self._rewritten(expr)
        return self._done[expr]

    def _rewritten(self, expr: sp.Expr) -> sp.Expr:
        if expr is sp.E or isinstance(expr, sp.exp):
            return self._exponential(self._plain(expr.args[0]) if expr.args else sp.S.One)
        if not expr.args:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._plain, expr.args))
        if expr.is_Pow:
            return self._power(expr.base, unfolded(expr.exp))
        if isinstance(expr, sp.log):
            parts, rest = self._split(expr.args[0])
            logarithms = (times * self._logarithm(base) for base, times in parts)
            return sp.Add(*logarithms, self._atom(sp.log, rest) if rest != 1 else 0)
        if type(expr) in _DEFINITIONS:
            return self._plain(_DEFINITIONS[type(expr)](*expr.args))
        if isinstance(expr, sp.Piecewise):
            return self._branch(expr)
        if isinstance(expr, Binding) or not all(isinstance(arg, sp.Expr) for arg in expr.args):
            return self._atom(expr)
        args = [self._plain(arg) for arg in expr.args]
        if isinstance(expr, sp.erf) and self._find(sp.erf, (-args[0],)) is not None:
            return -self._atom(sp.erf, -args[0])
        return self._atom(type(expr), *args)

    def _branch(self, expr: sp.Piecewise) -> sp.Expr:
        possible = set[sp.Expr]()
        for value, test in expr.args:
            if self.holds(test):
                return self._plain(value) if possible <= {value} else self._atom(expr)
            if not self.holds(sp.Not(test)):
                possible.add(value)
        return self._atom(expr)

    def holds(self, test: sp.Basic) -> bool:
        """Whether a condition evidently follows from ours."""
        if isinstance(test, sp.Gt | sp.Ge | sp.Lt | sp.Le):
            return self.is_positive(_real(test.gts - test.lts), strictly=test.rel_op in "<>")
        if isinstance(test, sp.Ne) and any(self.is_positive(_real(a - b)) for a, b in (test.args, test.args[::-1])):
            return True
        if isinstance(test, sp.And | sp.Or):
            return (all if isinstance(test, sp.And) else any)(map(self.holds, test.args))
        return test is sp.true or test in self._conditions

    def _find(self, kind: Any, args: tuple[sp.Expr, ...]) -> sp.Symbol | None:
        for other, others, symbol in self._atoms:
            same = other == kind and len(args) == len(others)
            if same and all(self._is_zero(a - b) for a, b in zip(args, others, strict=True)):
                return symbol
        return None

    def _atom(self, kind: Any, *args: sp.Expr, **facts: bool) -> sp.Symbol:
        symbol = self._find(kind, args)
        if symbol is None:
            symbol = sp.Dummy(**facts)
            self._atoms.append((kind, args, symbol))
        return symbol

    def _split(self, base: sp.Expr) -> tuple[list[tuple[sp.Expr, int]], sp.Expr]:
        """The factors that are known not to be negative, with their multiplicities, and the product of the others."""
        parts, rest = [], sp.S.One
        for factor, times in _factors(self._plain(base)):
            sign = self._sign(factor, strictly=False)
            rest *= sp.Integer(sign) ** times if sign else factor**times
            if factor.is_Rational and factor != 0:
                parts += [(sp.Integer(p), k * times) for p, k in sp.factorrat(abs(factor), limit=1000).items()]
            elif sign:
                parts.append((sign * factor, times))
        return parts, rest

    def _logarithm(self, base: sp.Expr) -> sp.Expr:
        if base in self._roots and base.is_nonnegative:
            return self._plain(sp.log(self._roots[base][0])) / self._roots[base][1]
        symbol = self._atom(sp.log, base)
        self._logarithms[symbol] = base
        return symbol

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent.is_Integer and abs(exponent) <= 1000 and not base.is_Rational:
            return self._plain(base) ** exponent
        parts, rest = self._split(base)
        if exponent.is_Rational and exponent.q <= 12 and abs(exponent) <= 100:
            return sp.Mul(*(self._root(factor, times * exponent) for factor, times in [*parts, (rest, 1)]))
        logarithm = sp.Add(*(times * self._logarithm(factor) for factor, times in parts))
        other = self._atom(sp.Pow, rest, self._plain(exponent)) if rest != 1 else 1
        return other * self._exponential(self._plain(exponent) * logarithm)

    def _root(self, base: sp.Expr, exponent: sp.Rational) -> sp.Expr:
        if base == 1 or exponent.is_Integer:
            return base**exponent
        facts = {"positive": True} if base.is_positive else {}
        symbol = self._atom(("root", exponent.q), base, **facts)
        self._roots.setdefault(symbol, (base, exponent.q))
        return base ** (exponent.p // exponent.q) * symbol ** (exponent.p % exponent.q)

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        """A symbol for exp(exponent), after a constant multiple of a logarithm has been taken out as a power."""
        outside = sp.S.One
        for symbol in sorted(symbols_of(exponent) & self._logarithms.keys(), key=sp.default_sort_key):
            field = Field([exponent], symbol)
            ratio = field.read(exponent.diff(symbol))
            if ratio is not None and ratio.bottom.is_constant() and not ratio.top.degrees()[0] > 0:
                number = field.expanded(ratio.top / ratio.bottom).as_coeff_Add()[0]
                if number.q <= 12 and abs(number) <= 100:
                    outside *= self._root(self._logarithms[symbol], number)
                    exponent -= number * symbol
        symbol = sp.Dummy(positive=True) if exponent.is_real else sp.Dummy()
        self._exponents[symbol] = exponent
        return outside * symbol

    # The test

    def _is_zero(self, expr: sp.Expr) -> bool:
        """Terms whose exponentials multiply to the same one are gathered, and each such sum must vanish."""
        if symbols_of(expr).isdisjoint(self._exponents):
            return self._is_algebraic_zero(expr)
        field = Field([expr])
        ratio = field.read(expr)
        if ratio is None or len(ratio.top) > _MOST_TERMS:
            return False
        places = [place for place, atom in enumerate(field.atoms) if atom in self._exponents]
        groups: dict[tuple[int, ...], dict[Any, Any]] = {}
        for powers, number in ratio.top.terms():
            rest = tuple(0 if place in places else power for place, power in enumerate(powers))
            groups.setdefault(tuple(int(powers[place]) for place in places), {})[rest] = number
        if len(groups) > _MOST_EXPONENTS:
            return False
        sums: dict[sp.Expr, Any] = {}
        for powers, terms in groups.items():
            total = sp.Add(*(k * self._exponents[field.atoms[p]] for k, p in zip(powers, places, strict=True)))
            total = next((other for other in sums if self._is_zero(total - other)), total)
            sums[total] = sums.get(total, 0) + field.context.from_dict(terms)
        return all(self._is_algebraic_zero(field.expanded(total)) for total in sums.values())

    def _is_algebraic_zero(self, expr: sp.Expr) -> bool:
        """Powers of the newest root are reduced by its equation, and what multiplies each must vanish."""
        root = next((symbol for symbol in reversed(self._roots) if symbol in symbols_of(expr)), None)
        if root is None:
            return is_zero(expr)
        field, (base, order) = Field([expr], root), self._roots[root]
        ratio = field.read(expr)
        if ratio is None or len(ratio.top) > _MOST_TERMS:
            return False
        terms = [field.expanded(c) * base ** (k // order) for k, c in enumerate(field.coefficients(ratio.top))]
        return all(self._is_zero(sp.Add(*terms[k::order])) for k in range(order))


def _real(expr: sp.Expr) -> sp.Expr:
    """A condition on re(s) says nothing about the sign of s, so that part is made a symbol that matches nothing."""
    return expr.xreplace({part: sp.Dummy(real=True) for part in expr.atoms(sp.re)})


def _factors(expr: sp.Expr) -> list[tuple[sp.Expr, int]]:
    field = Field([expr])
    ratio = field.read(expr)
    if ratio is None or not ratio or len(ratio.top) + len(ratio.bottom) > 400:
        return [(expr, 1)]
    found = []
    for polynomial, sign in ((ratio.top, 1), (ratio.bottom, -1)):
        number, parts = polynomial.factor()
        found.append((sp.Rational(int(number.p), int(number.q)), sign))
        found += [(field.expanded(part), sign * int(times)) for part, times in parts]
    return found
