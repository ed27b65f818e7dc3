"""Expressions as text and LaTeX, arranged as a book would: decimals for numbers, names for repeated parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import count
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.str import StrPrinter

from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.entry import estimate_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.nodes.damped_waves import real_terms
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.rewriting import rebuilt, swapped
from symrisk.symbolic.statement import statement_of

_DIGITS = 10
_MOST_TERMS = 12


class _Text(StrPrinter):
    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return str(expr.name)

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        return str(super()._print_Add(_as_a_book_orders(expr, self), "none"))

    def _print_Relational(self, expr: sp.Basic) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op.replace('==', '=')} {self._print(expr.rhs)}"

    def _print_Integral(self, expr: sp.Integral) -> str:
        if not isinstance(expr, Binding):
            return str(super()._print_Integral(expr))
        variable, low, high = map(self._print, expr.limits[0])
        return f"integral({self._print(expr.function)}, {low} < {variable} < {high})"

    def _print_LambertW(self, expr: sp.LambertW) -> str:
        return f"LambertW({self.stringify(expr.args, ', ')})"


class _Latex(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        """A name is text, never markup: anything but letters, digits and underscores is escaped."""
        name = expr.name[1:] if expr.name[1:].lower() in greek_letters_set and expr.name[0] == "\\" else expr.name
        if name.replace("_", "").isalnum():
            return str(self._deal_with_super_sub(name, style=style))
        return rf"\text{{{latex_escaped(name)}}}"

    _print_Dummy = _print_Symbol

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        return str(super()._print_Add(_as_a_book_orders(expr, self), "none"))


def _as_a_book_orders(expr: sp.Add, printer: Any) -> sp.Add:
    """The slowest exponential first, remarks last, and otherwise SymPy's order with a positive term in front."""
    terms = printer._as_ordered_terms(expr)
    growth = [[f.exp for f in sp.Mul.make_args(term) if isinstance(f, sp.exp)] for term in terms]
    if sum(map(bool, growth)) > 1:
        keys = [
            (0, -float(g[0].as_coeff_Mul()[0]), str(g[0])) if g else (int(t.is_Symbol) * 2 - 1,)
            for g, t in zip(growth, terms, strict=True)
        ]
        terms = [terms[place] for place in sorted(range(len(terms)), key=keys.__getitem__)]
    else:
        terms.insert(0, terms.pop(next((k for k, term in enumerate(terms) if term.as_coeff_Mul()[0] > 0), 0)))
    return sp.Add._from_args(tuple(terms))


def latex_escaped(text: str) -> str:
    special = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "\n": " ", "\r": " "}
    return "".join(special.get(letter, "\\" + letter if letter in "#$%&_{}" else letter) for letter in text)


def text_of(expr: sp.Basic) -> str:
    return str(_Text({"full_prec": False}).doprint(_distinct_dummies(statement_of(expr))))


def latex_of(expr: sp.Basic) -> str:
    return str(_Latex({"ln_notation": False}).doprint(_distinct_dummies(statement_of(expr))))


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
    return str(_Text().doprint(expr)) if not expr.has(sp.Eq) else str(expr)


def _distinct_dummies(expr: sp.Basic) -> sp.Basic:
    """Rename bound variables that would print like a free symbol or like an enclosing one."""

    def renamed(part: sp.Basic, taken: frozenset[str], names: dict[sp.Basic, sp.Symbol]) -> sp.Basic:
        if not part.args:
            return names.get(part, part)
        for variable in getattr(part, "bound", ()):
            name = _fresh(variable.name, taken)
            taken, names = taken | {name}, names | {variable: sp.Symbol(name, **variable.assumptions0)}
        return rebuilt(part, [renamed(arg, taken, names) for arg in part.args])

    return renamed(expr, frozenset(symbol.name for symbol in symbols_of(expr)), {}) if expr.has(Binding) else expr


def _fresh(name: str, taken: Iterable[str]) -> str:
    return next(option for option in (f"{name}{k or ''}" for k in count()) if option not in taken)


def with_decimals(expr: sp.Basic) -> sp.Basic:
    """The expression with its unwieldy constants as decimals, and sums over numeric roots written out."""
    if isinstance(expr, sp.Expr) and not symbols_of(expr) and not is_costly(expr):
        is_short = size_of(expr) <= 4 and all(
            abs(n.p) < 10**4 > n.q or (n.q == 1 and abs(n.p) < 10**13) for n in expr.atoms(sp.Rational)
        )
        return expr if is_short and not expr.has(Binding) else decimal_of(expr)
    if isinstance(expr, RootSum) and (terms := real_terms(expr)) is not None:
        slowest = terms if len(terms) <= _MOST_TERMS else terms[-4:]
        rest = sp.Symbol(f"({len(terms) - len(slowest)} terms that die out faster)") if slowest is not terms else 0
        return sp.Add(*(term.written(lambda number: sp.Float(number, _DIGITS)) for term in slowest), rest)
    if expr.is_Add or expr.is_Mul:
        fixed = [arg for arg in expr.args if not symbols_of(arg) and not is_costly(arg)]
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


def with_names(expr: sp.Expr, variables: Iterable[sp.Symbol]) -> tuple[sp.Expr, list[tuple[sp.Symbol, sp.Expr]]]:
    """The expression with its long rates, roots and repeated radicands named, and what each name stands for."""
    taken, variables = {symbol.name for symbol in symbols_of(expr)}, set(variables)
    definitions: list[tuple[sp.Symbol, sp.Expr]] = []

    def name(stem: str, parts: list[sp.Expr]) -> dict[sp.Expr, sp.Symbol]:
        names = {}
        for number, part in enumerate(parts, 1):
            names[part] = sp.Symbol(_fresh(f"{stem}{number if len(parts) > 1 else ''}", taken))
            taken.add(names[part].name)
        return names

    def free_parts(kind: Any) -> Counter[sp.Expr]:
        parts = (part for whole in (expr, *(value for _, value in definitions)) for part in _printed_parts(whole))
        return Counter(part for part in parts if kind(part) and not any(v.is_Dummy for v in symbols_of(part)))

    growth = [part for part in free_parts(lambda part: isinstance(part, sp.exp)) if symbols_of(part) & variables]
    rates = {part: (-part.exp).as_independent(*variables, as_Add=False) for part in growth}
    rates = {part: pair for part, pair in rates.items() if size_of(pair[0]) > (12 if len(rates) > 1 else 24)}
    names = name("R", sorted({rate for rate, _ in rates.values()}, key=sp.default_sort_key))
    expr = swapped(expr, {part: sp.exp(-names[rate] * rest) for part, (rate, rest) in rates.items()})
    definitions += [(symbol, rate) for rate, symbol in names.items()]
    for stem, kind in (("r", lambda p: isinstance(p, Root | sp.LambertW)), ("Delta", _is_long_radical)):
        counts = free_parts(kind)
        parts = Counter(part.base if part.is_Pow else part for part in counts.elements())
        names = name(
            stem,
            [
                part
                for part, times in parts.items()
                if times > 1 or (isinstance(part, Root) and part != expr and part not in dict(definitions).values())
            ],
        )
        expr = swapped(expr, names)
        definitions = [(symbol, swapped(value, names)) for symbol, value in definitions]
        definitions += [(symbol, part) for part, symbol in names.items()]
    return expr, definitions


def _printed_parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    yield expr
    for arg in expr.args[: getattr(expr, "printed", None)]:
        yield from _printed_parts(arg)


def _is_long_radical(part: sp.Basic) -> bool:
    return bool(part.is_Pow and part.exp.is_Rational and part.exp.q == 2 and size_of(part.base) > 6)
