"""Signs that follow by algebra from the conditions of a formula."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, size_of, tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root import Root

_MOST_GROUPED = 5
_LARGEST = 200
"""The size of an expression whose sign is worth the algebra."""


def signed_symbols(symbols: frozenset[sp.Symbol], conditions: Sequence[sp.Basic]) -> dict[sp.Symbol, sp.Symbol]:
    """For each symbol that a condition keeps right of 0, one of the same name that knows it."""
    found: dict[sp.Symbol, sp.Symbol] = {}
    for condition in conditions:
        if isinstance(condition, sp.Gt | sp.Ge | sp.Lt | sp.Le) and condition.gts in symbols:
            symbol, bound = condition.gts, condition.lts
            if bound.is_Number and bound >= 0 and not found.get(symbol, symbol).is_positive:
                fact = "positive" if bound > 0 or isinstance(condition, sp.Gt | sp.Lt) else "nonnegative"
                found[symbol] = sp.Symbol(symbol.name, integer=symbol.is_integer or None, **{fact: True})
    return {old: new for old, new in found.items() if not old.is_Dummy}


class Signs:
    """Each condition that is linear in a symbol is solved for it, in a new symbol that need only be positive."""

    def __init__(self, conditions: Sequence[sp.Basic] = ()) -> None:
        self._gaps = [
            condition.gts - condition.lts
            for condition in conditions
            if isinstance(condition, sp.Gt | sp.Ge | sp.Lt | sp.Le)
            and size_of(condition) < _LARGEST
            and not condition.has(sp.oo)
        ]

    def of(self, expr: sp.Expr) -> int:
        """1 if the expression is never negative, -1 if it is never positive, and 0 if neither can be shown."""
        if size_of(expr) > _LARGEST:
            return 0
        if expr.is_Mul:
            return int(sp.prod(map(self.of, expr.args)))
        if expr.is_Pow and expr.exp.is_Integer:
            return self.of(expr.base) if expr.exp.is_odd else int(bool(expr.base.is_real or self.of(expr.base)))
        if found := _evident_sign(expr):
            return found
        for gap in self._gaps:
            for region in _parametrised(gap, symbols_of(expr)):
                if found := _evident_sign(expr.xreplace(region)):
                    return found
        return self._with_radical(expr)

    def _with_radical(self, expr: sp.Expr) -> int:
        """The sign of a + b sqrt(d) is that of its larger term."""
        radicals = [part for part in Field([expr]).atoms if part.is_Pow and part.exp == sp.S.Half]
        if len(radicals) != 1 or not expr.is_Add:
            return 0
        letter = sp.Dummy()
        line = expr.xreplace({radicals[0]: letter})
        slope, plain = line.diff(letter), line.xreplace({letter: sp.S.Zero})
        if line.has(radicals[0].base) or letter in symbols_of(slope):
            return 0
        excess = self.of(tidy(sp.expand(slope**2 * radicals[0].base - plain**2)))
        return self.of(slope) if excess > 0 else self.of(plain) if excess < 0 else 0


def _evident_sign(expr: sp.Expr) -> int:
    """By the signs of the coefficients, over a common denominator; or else by those of two groups of terms."""
    if expr.is_Add and len(expr.args) <= _MOST_GROUPED:
        for place, term in enumerate(expr.args):
            rest = sp.Add(*expr.args[:place], *expr.args[place + 1 :])
            if term.is_Symbol and term.is_nonnegative and _sign_by_factors(rest) > 0:
                return 1
    return _sign_by_factors(expr)


def _sign_by_factors(expr: sp.Expr) -> int:
    rooted = {part.base for part in expr.atoms(sp.Pow) if part.exp == sp.S.Half and part.base.is_Symbol}
    expr = expr.xreplace({symbol: sp.Dummy(positive=True) ** 2 for symbol in rooted if symbol.is_nonnegative})
    field = Field([expr])
    ratio = field.read(expr)
    if ratio is None:
        return 0
    sign = 1
    for polynomial in (ratio.top, ratio.bottom):
        content, factors = polynomial.factor()
        sign *= 1 if content >= 0 else -1
        for factor, times in factors:
            atoms = [atom for atom, degree in zip(field.atoms, factor.degrees(), strict=False) if degree]
            is_square = times % 2 == 0 and all(atom.is_real for atom in atoms)
            if not is_square and not (all(c > 0 for c in factor.coeffs()) and all(map(_is_nonnegative, atoms))):
                return 0
    return sign


def _is_nonnegative(atom: sp.Expr) -> bool:
    if isinstance(atom, Root):
        return bool(atom.low.is_nonnegative)
    return bool(atom.is_nonnegative)


def _parametrised(gap: sp.Expr, wanted: frozenset[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    """Substitutions that cover all points at which the gap is positive."""
    found, spare = [], sp.Dummy(positive=True)
    for symbol in sorted(symbols_of(gap) & wanted, key=str):
        if any(symbol in symbols_of(atom) and atom != symbol for atom in Field([gap]).atoms):
            continue
        slope = gap.diff(symbol)
        if symbol not in symbols_of(slope) and (slope.is_positive or slope.is_negative):
            edge = -gap.xreplace({symbol: sp.S.Zero}) / slope
            below = edge / (1 + spare) if symbol.is_nonnegative else edge - spare
            found.append({symbol: edge + spare if slope.is_positive else below})
    return found
