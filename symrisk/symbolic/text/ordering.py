"""The order in which a book writes the terms of a sum and the factors of a product."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symrisk.symbolic.evaluation.tree import symbols_of


def is_variable(symbol: sp.Basic) -> bool:
    return bool(symbol.is_Symbol and (symbol.is_Dummy or symbol.name in tuple("utsxyz")))


def is_negative_term(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def terms_in_order(total: sp.Add) -> list[sp.Expr]:
    """Exponentials from the slowest on. Else ``1 + theta``, the positive terms first, and radicals last."""
    terms = total.as_ordered_terms()
    growth = {term: [f.exp for f in sp.Mul.make_args(term) if isinstance(f, sp.exp)] for term in terms}
    if sum(map(bool, growth.values())) > 1:
        terms.sort(key=lambda term: _decay(term, growth[term]))
        if any(term.has(sp.Float) for term in terms):
            return terms
    elif not _is_polynomial(terms):
        terms.sort(key=lambda term: (_is_radical(term), is_negative_term(term), bool(growth[term]), _kind(term)))
    first = next((place for place, term in enumerate(terms) if not is_negative_term(term)), 0)
    return [terms.pop(first), *terms]


def _kind(term: sp.Expr) -> int:
    """Numbers come first, then squares of sums, then parameters, and then what holds a variable."""
    if term.is_Number:
        return 0
    return 1 if term.is_Pow and term.base.is_Add and term.exp == 2 else 2 + any(map(is_variable, symbols_of(term)))


def factors_in_order(product: sp.Expr) -> list[sp.Expr]:
    """Numbers, parameters, names, variables, sums, radicals and functions; sums and integrals reach to the end."""

    def place(factor: sp.Expr) -> tuple[float, Any]:
        base = factor.base if factor.is_Pow else factor
        if isinstance(base, sp.Sum | sp.Integral) or base.is_Piecewise:
            rank = 8
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp.q == 2 and not base.is_Number:
            rank = 5
        elif base.is_Symbol:
            rank = 3 if is_variable(base) else 2 if base.name[:1].isupper() else 1
        elif not base.args and base.is_number:
            rank = -1 if factor.is_Number else 0
        else:
            rank = 4 if base.is_Add else 6 if isinstance(factor, sp.exp) else 7
        return rank, sp.default_sort_key(factor)

    return sorted(sp.Mul.make_args(product), key=place)


def _decay(term: sp.Expr, exponents: list[sp.Expr]) -> tuple[int, float, str]:
    """Constants come before the exponentials, and a remark, which is a symbol, after them."""
    if not exponents:
        return (1 if term.is_Symbol and " " in term.name else -1), 0.0, ""
    return 0, -float(exponents[0].as_coeff_Mul()[0]), str(exponents[0])


def _is_polynomial(terms: list[sp.Expr]) -> bool:
    """Whether it is a long sum of powers of a variable, which stay in the order of their degrees."""
    powers = (f for term in terms for f in sp.Mul.make_args(term) if f.is_Pow and f.exp.is_Integer and f.exp > 1)
    return len(terms) > 2 and any(is_variable(power.base) for power in powers)


def _is_radical(term: sp.Expr) -> bool:
    roots = (factor for factor in sp.Mul.make_args(term) if factor.is_Pow and factor.exp == sp.S.Half)
    return any(not any(map(is_variable, symbols_of(root))) for root in roots)


def variable_first(relation: sp.Basic) -> sp.Basic:
    """u <= d for d >= u."""
    is_turned = is_variable(relation.rhs) and not any(map(is_variable, symbols_of(relation.lhs)))
    return relation.reversed if is_turned and not isinstance(relation, sp.Eq) else relation
