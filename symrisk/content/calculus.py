"""New contents from old ones: derivatives, limits, series and integrals. Each keeps the conditions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk import limits
from symrisk.content.conditions import Requirement
from symrisk.content.content import Content
from symrisk.content.roles import named_values
from symrisk.errors import ParameterError
from symrisk.symbolic.evaluation.tree import symbols_of


def symbol_named(content: Content, name: Any) -> sp.Symbol:
    (plain,) = named_values({name: None}, {}, content.symbols, "This formula")
    return content.symbols[plain]


def _require_order(order: Any, what: str) -> None:
    if not isinstance(order, int) or order < 0:
        raise ParameterError(f"order must be a whole number that is at least 0, not {order!r}.")
    limits.require_within(order, limits.MOMENT_ORDER, f"the order of {what}")


def differentiated(original: Content, name: Any, order: int) -> Content:
    symbol = symbol_named(original, name)
    _require_order(order, "a derivative")
    # On a case that is a single point of this symbol, the value there says nothing about the slope.
    single = [part for case in original.cases for part in case.condition.atoms(sp.Eq) if symbol in symbols_of(part)]
    message = f"The derivative in {symbol} is not covered at this point. Try a point nearby."
    content = original.requiring(Requirement(sp.Ne(*part.args, evaluate=False), message) for part in single)
    for _ in range(order):
        kind = "exact" if content.kind == "exact" else "approximation"
        content = content.mapped(lambda expr: _derivative(expr, symbol), f"Differentiate in {symbol}", kind)
    source = f"{original.source}.diff({symbol.name!r}{f', {order}' if order != 1 else ''})"
    return replace(content, name=f"d{original.name}", source=source if original.source else "")


def _derivative(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The derivative away from jumps, where SymPy would leave impulses and derivatives of floor."""
    steps = {
        part: sp.Dummy(real=True)
        for part in expr.atoms(sp.floor, sp.ceiling, sp.Heaviside, sp.sign)
        if symbols_of(part) <= symbols_of(expr)
    }
    return expr.xreplace(steps).diff(symbol).xreplace({dummy: part for part, dummy in steps.items()})
