"""Proof by exact algebra where that works; otherwise comparison in high precision at seeded points."""

from __future__ import annotations

from itertools import chain, islice
from typing import Any

import sympy as sp

from symrisk.errors import ArgumentError, PrecisionError
from symrisk.formula.content import Content
from symrisk.formula.roles import by_name, named_values
from symrisk.formula.verification.verdict import Verdict
from symrisk.symbolic.evaluation.entry import decide, digits_of, evaluating
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.parser import Reader
from symrisk.symbolic.printing import as_argument
from symrisk.symbolic.ratio import is_zero, tidy
from symrisk.symbolic.region import sample_points


def read_claim(content: Content, claim: Any) -> sp.Expr:
    """The claim in the formula's own working symbols."""

    def symbol(name: str) -> sp.Symbol:
        named_values({name: None}, {}, content.symbols, "This formula")
        return content.symbols[name]

    expr = Reader(symbol, frozenset(content.symbols)).read(claim) if isinstance(claim, str) else exact(claim, "claim")
    if not isinstance(expr, sp.Expr):
        raise ArgumentError("claim must be one formula, such as exp(-u)/2.")
    named_values({part.name: None for part in symbols_of(expr)}, {}, content.symbols, "This formula")
    return expr.xreplace(by_name(symbols_of(expr), content.symbols))


def verify_content(content: Content, claim: Any) -> Verdict:
    expr = read_claim(content, claim)
    shown = content.in_own_symbols(expr)
    with evaluating():
        if is_zero((expr - content.main).replace(sp.exp, lambda exponent: sp.exp(sp.expand(tidy(exponent))))):
            return Verdict("proved", shown, "the difference reduces to zero.")
        digits, count = (20, 4) if is_costly(content.main) else (50, 30)
        symbols, checked = symbols_of(expr) | symbols_of(content.main), 0
        regions = (islice(sample_points(symbols, content.conditions, seed=k, spread=k), count) for k in (1, 2))
        for point in chain(*regions) if symbols else [{}]:
            try:
                true, claimed = (digits_of(side, digits + 5, point) for side in (content.main, expr))
            except PrecisionError:
                continue
            checked += 1
            if true != claimed and not decide(
                abs(true - claimed) <= abs(true) / 10**digits if true.is_finite else False
            ):
                values = {symbol.name: value for symbol, value in point.items()}
                where = "".join(
                    f"{'at' if not k else ','} {name} = {as_argument(value)}"
                    for k, (name, value) in enumerate(values.items())
                )
                reason = f"{where} the claim is {claimed.evalf(12)}, but the true value is {true.evalf(12)}."
                return Verdict("refuted", shown, reason.strip(), values)
    if checked < (count if symbols else 1):
        return Verdict("undecided", shown, f"only {checked} points could be evaluated to {digits} digits.")
    return Verdict("confirmed", shown, f"both sides agree to {digits} digits at {checked} points.", digits=digits)
