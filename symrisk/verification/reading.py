"""Claims and conditions, from plain text, LaTeX or SymPy, in the symbols of the formula that they are about."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import sympy as sp

from symrisk import limits
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES, by_name, named_values
from symrisk.errors import ArgumentError, ParseError
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.plan import plan_of
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.latex import is_latex
from symrisk.symbolic.text.parser import Reader
from symrisk.verification.notation import Doubt, doubts_about
from symrisk.verification.statement import with_inequalities

Language = Callable[..., Reader]
"""Makes the reader of plain text, from the arguments of ``Reader``."""
Translator = Callable[[str, Collection[str]], str]
"""Turns LaTeX into plain text, given the names of the symbols."""


@dataclass
class Claim:
    expr: sp.Expr
    requirements: tuple[sp.Basic, ...] = ()
    """What the quantities inside the claim need in order to exist."""
    loose: sp.Expr | None = None
    """The claim with a symbol in place of each decimal, if it has any."""
    decimals: dict[sp.Symbol, Decimal] = field(default_factory=dict)


def half_unit(number: Decimal) -> sp.Rational:
    """Half a unit in the last place."""
    return sp.Integer(10) ** int(number.as_tuple().exponent) / 2


class Claims:
    """Reads what is said about one formula."""

    def __init__(
        self, content: Content, symbols: Mapping[str, sp.Symbol], language: Language, translate: Translator
    ) -> None:
        self._content, self._symbols, self._language, self._translate = content, symbols, language, translate
        self.doubts: list[Doubt] = []
        """About all that was read so far."""

    def symbol(self, name: str) -> sp.Symbol:
        (plain,) = named_values({name: None}, {}, self._symbols, "This formula")
        return self._symbols[plain]

    def _named(self, name: str) -> sp.Symbol:
        """A variable may stand inside a quantity in the claim, as x does in a premium. Only a free one is an error."""
        return VARIABLES[name] if name in VARIABLES and name not in self._symbols else self.symbol(name)

    def _read(self, text: str, decimal: Callable[[Decimal], sp.Expr] = exact) -> Any:
        if not is_latex(text) and "e" in self._symbols and re.search(r"\be\s*(\^|\*\*)", text):
            raise ParseError("e is a symbol of this formula, so e^ is ambiguous. Write exp(...), or (e)^ for a power.")
        reader = self._language(self._named, frozenset(self._symbols), decimal)
        found = reader.read(self._translate(text, self._symbols) if is_latex(text) else text)
        if decimal is exact:
            calls = [(name, args) for name, args in reader.calls if all(isinstance(arg, sp.Expr) for arg in args)]
            self.doubts += doubts_about(calls, text, self._content)
        return found

    def _in_our_symbols(self, expr: sp.Basic, ours: Iterable[sp.Symbol] = ()) -> sp.Basic:
        expr = expr.replace(lambda part: isinstance(part, sp.Sum), _written_out)
        expr = plan_of(expr)
        foreign = symbols_of(expr).difference(ours)
        for symbol in sorted(foreign, key=str):
            self.symbol(symbol.name)
        return replaced(expr, by_name(foreign, self._symbols))

    def claim(self, claim: Any) -> Claim:
        decimals: dict[sp.Symbol, Decimal] = {}

        def stand_in(number: Decimal) -> sp.Expr:
            symbol = sp.Symbol(f"decimal_{len(decimals)}_", real=True)
            decimals[symbol] = number
            return symbol

        if isinstance(claim, str):
            found = self._read(claim)
            loose = self._read(claim, stand_in) if re.search(r"\.\d|\d\.|\de", claim) else None
        elif isinstance(claim, sp.Expr):
            found, loose = claim, claim.xreplace({n: stand_in(_digits_of(n)) for n in claim.atoms(sp.Float)})
        else:
            found, loose = claim, stand_in(Decimal(str(claim))) if isinstance(claim, float | Decimal) else None
        content = getattr(found, "_content", None)
        if content is None and not isinstance(found, sp.Expr) and isinstance(claim, str | sp.Basic):
            raise ArgumentError("claim must be one formula, such as exp(-u)/2. For an inequality, use relation=.")
        expr = self._in_our_symbols(content.whole if content else exact(found, "claim"))
        needs = [item.relation for item in content.requirements] if content else []
        known = [need for need in needs if {symbol.name for symbol in symbols_of(need)} <= self._symbols.keys()]
        loose = getattr(getattr(loose, "_content", None), "whole", loose)
        return Claim(
            expr,
            tuple(map(self._in_our_symbols, known)),
            self._in_our_symbols(loose, decimals) if decimals else None,
            decimals,
        )

    def conditions(self, where: Any) -> list[sp.Basic]:
        """One condition or several; a mapping fixes the values of symbols."""
        if where is None or where is True:
            return []
        if isinstance(where, str):
            where = with_inequalities(where)
            found = self._read(where if is_latex(where) else re.sub(r"(?<![<>=!])=(?![=])", "==", where))
            return self.conditions(found) if not isinstance(found, str) else self.conditions(False)
        if isinstance(where, dict):
            return [sp.Eq(self.symbol(str(k)), self._in_our_symbols(exact(v, str(k)))) for k, v in where.items()]
        if isinstance(where, list | tuple):
            return [condition for part in where for condition in self.conditions(part)]
        if not isinstance(where, sp.logic.boolalg.Boolean) or isinstance(where, sp.Symbol):
            raise ArgumentError(
                'where must be a condition, such as "u > 1", "c = 1" or sp.Eq(c, 1), or a list of them.'
            )
        numbers = {number: exact(number) for number in where.atoms(sp.Float)}
        return list(sp.And.make_args(self._in_our_symbols(where.xreplace(numbers))))


def _digits_of(number: sp.Float) -> Decimal:
    return Decimal(repr(float(number)) if number._prec == 53 else str(number))


def _written_out(whole: sp.Sum) -> sp.Expr:
    body = whole.function
    for index, low, high in whole.limits:
        if not (low.is_Integer and high.is_Integer):
            raise ArgumentError(f"The sum over {index} needs whole numbers as its limits. Fix them, or write it out.")
        limits.require_within(int(high - low), 2 * limits.PHASES, "the terms of a sum")
        body = sp.Add(*(replaced(body, {index: sp.Integer(k)}) for k in range(low, high + 1)))
    return body
