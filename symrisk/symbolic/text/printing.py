"""Expressions as text and LaTeX, with decimals for unwieldy numbers."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.entry import estimate_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.nodes.damped_waves import real_terms
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.rewriting import rebuilt
from symrisk.symbolic.statement import statement_of
from symrisk.symbolic.text.line_breaks import broken
from symrisk.symbolic.text.ordering import factors_in_order, is_variable, terms_in_order, variable_first
from symrisk.symbolic.text.typesetting import Typesetter, latex_escaped

__all__ = ["as_argument", "latex_escaped", "latex_lines", "latex_of", "short_number", "text_of", "with_decimals"]

_DIGITS = 10
_MOST_TERMS = 12


class _Text(StrPrinter):
    def __init__(self, settings: dict[str, Any] | None = None) -> None:
        super().__init__({"order": "none", **(settings or {})})

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return str(expr.name)

    def _print_AppliedUndef(self, expr: sp.Expr) -> str:
        return str(expr.name + (f"({self.stringify(expr.args, ', ')})" if expr.args else ""))

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        return str(super()._print_Add(sp.Add._from_args(tuple(terms_in_order(expr))), "none"))

    def _print_Mul(self, expr: sp.Mul) -> str:
        return str(super()._print_Mul(sp.Mul._from_args(tuple(factors_in_order(expr)))))

    def _print_exp(self, expr: sp.exp) -> str:
        """The rate before the variable, as in exp(-(beta - lambda/c)*u)."""
        number, rest = expr.exp.as_coeff_Mul()
        variables, rate = sp.sift(factors_in_order(rest), is_variable, binary=True)
        if not (len(variables) == len(rate) == 1 and rate[0].is_Add and number.is_Integer):
            return f"exp({self._print(expr.exp)})"
        front = {1: "", -1: "-"}.get(number, f"{number}*")
        return f"exp({front}({self._print(rate[0])})*{self._print(variables[0])})"

    def _print_Relational(self, expr: sp.Basic) -> str:
        expr = variable_first(expr)
        return f"{self._print(expr.lhs)} {expr.rel_op.replace('==', '=')} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.And) -> str:
        return " and ".join(f"({self._print(a)})" if isinstance(a, sp.Or) else self._print(a) for a in expr.args)

    def _print_Or(self, expr: sp.Or) -> str:
        return " or ".join(map(self._print, expr.args))

    def _print_Integral(self, expr: sp.Integral) -> str:
        if len(expr.limits) != 1 or len(expr.limits[0]) != 3:
            return str(super()._print_Integral(expr))
        variable, low, high = map(self._print, expr.limits[0])
        return f"integral({self._print(expr.function)}, {low} < {variable} < {high})"

    def _print_Sum(self, expr: sp.Sum) -> str:
        index, first, last = map(self._print, expr.limits[0])
        return f"sum({self._print(expr.function)}, {first} <= {index} <= {last})"

    def _print_LambertW(self, expr: sp.LambertW) -> str:
        return f"LambertW({self.stringify(expr.args, ', ')})"


class _Argument(_Text):
    """What the text language reads back."""

    _print_And, _print_Or = StrPrinter._print_And, StrPrinter._print_Or


def text_of(expr: sp.Basic) -> str:
    return str(_Text({"full_prec": False}).doprint(_distinct_dummies(statement_of(expr))))


def latex_of(expr: sp.Basic) -> str:
    return str(Typesetter().doprint(_distinct_dummies(statement_of(expr))))


def latex_lines(expr: sp.Basic, width: float) -> list[str]:
    """The LaTeX in lines of about this many letters."""
    return broken(_distinct_dummies(statement_of(expr)), width)


def short_number(value: Any) -> str:
    number = complex(value)
    return f"{number:.12g}" if number.imag else f"{number.real:.12g}"


def as_argument(expr: sp.Basic) -> str:
    """An exact expression as one would type it: 1.2 for 6/5, but 1/3 for a third."""
    if expr.is_Rational and not expr.is_Integer and 1e-300 < abs(expr) < 1e300:
        decimal = repr(expr.p / expr.q)
        if len(decimal) < 14 or max(abs(expr.p), expr.q) > 10**4:
            exact = sp.Rational(*Decimal(decimal).as_integer_ratio()) == expr
            return decimal if exact else f"Rational({expr.p}, {expr.q})" if len(decimal) >= 14 else str(expr)
    return str(_Argument().doprint(expr)) if not expr.has(sp.Eq) else str(expr)


def _distinct_dummies(expr: sp.Basic) -> sp.Basic:
    """Rename bound variables that would print like a free symbol or like an enclosing one."""

    def renamed(part: sp.Basic, taken: frozenset[str], names: dict[sp.Basic, sp.Symbol]) -> sp.Basic:
        if not part.args:
            return names.get(part, part)
        for variable in getattr(part, "bound", ()):
            name = _fresh(variable.name, taken)
            taken, names = taken | {name}, names | {variable: sp.Symbol(name, **variable.assumptions0)}
        args = [renamed(arg, taken, names) for arg in part.args]
        if part.is_Pow:  # SymPy would split the root of a product.
            return sp.Pow(*args, evaluate=False)
        return part._from_args(args) if part.is_Mul else rebuilt(part, args)

    return renamed(expr, frozenset(symbol.name for symbol in symbols_of(expr)), {}) if expr.has(Binding) else expr


def _fresh(name: str, taken: Iterable[str]) -> str:
    return next(option for option in (f"{name}{k or ''}" for k in count()) if option not in taken)


def _is_constant(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Expr) and not (symbols_of(expr) or is_costly(expr) or expr.has(AppliedUndef))


def with_decimals(expr: sp.Basic) -> sp.Basic:
    """The expression with its unwieldy constants as decimals, and sums over numeric roots written out."""
    if _is_constant(expr):
        is_short = size_of(expr) <= 4 and all(
            abs(n.p) < 10**4 > n.q or (n.q == 1 and abs(n.p) < 10**13) for n in expr.atoms(sp.Rational)
        )
        return expr if is_short and not expr.has(Binding) else decimal_of(expr)
    if isinstance(expr, RootSum) and (terms := real_terms(expr)) is not None:
        slowest = terms if len(terms) <= _MOST_TERMS else terms[-4:]
        rest = sp.Symbol(f"({len(terms) - len(slowest)} terms that die out faster)") if slowest is not terms else 0
        return sp.Add(*(term.written(lambda number: sp.Float(number, _DIGITS)) for term in slowest), rest)
    if expr.is_Add or expr.is_Mul:
        fixed = [arg for arg in expr.args if _is_constant(arg)]
        rest = [with_decimals(arg) for arg in expr.args if arg not in fixed]
        return expr.func(with_decimals(expr.func(*fixed)), *rest)
    if expr.is_Pow and expr.exp.is_Rational and abs(expr.exp.p) < 10**4 > expr.exp.q:
        return sp.Pow(with_decimals(expr.base), expr.exp)
    if isinstance(expr, RootSum) or not expr.args:
        return expr
    args = tuple(map(with_decimals, expr.args))
    return rebuilt(expr, args)


def decimal_of(expr: sp.Expr) -> sp.Expr:
    """Ten digits, or the expression itself if doubles do not give them."""
    found = estimate_of(expr)
    if not found.within(1e-10) or not 1e-300 < abs(found.value) < 1e300:
        return expr
    return sp.Float(found.value.real, _DIGITS) + (sp.I * sp.Float(found.value.imag, _DIGITS) if found.value.imag else 0)
