"""An expression with names for its constants, which written out would repeat each other beyond any size."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp
from flint import acb

from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.base import Node, argument

_MOST_WRITTEN = 3000


class Where(Node):
    """``Where(body, names, values)``: the body with these values for the names. A value may hold earlier names."""

    names = argument(1)
    values = argument(2)

    @classmethod
    def of(cls, body: sp.Expr, definitions: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """It is written out if that is short, or if a value is costly and so has to carry its own error."""
        sizes: dict[sp.Basic, int] = {}

        def size(expr: sp.Basic) -> int:
            if expr not in sizes:
                sizes[expr] = size(definitions[expr]) if expr in definitions else 1 + sum(map(size, expr.args))
            return sizes[expr]

        node = cls(body, tuple(definitions), tuple(definitions.values()))
        return node.expansion() if size(body) < _MOST_WRITTEN or is_costly(node.values) else node

    @classmethod
    def in_weights(cls, body: sp.Expr, definitions: Mapping[sp.Symbol, sp.Expr], variable: sp.Symbol) -> sp.Expr:
        """The same, applied to each largest part without the variable, so that numbers among them print as numbers."""

        def walk(part: sp.Expr) -> sp.Expr:
            if symbols_of(part).isdisjoint(definitions):
                return part
            if variable not in symbols_of(part) or is_costly(part):
                return cls.of(part, definitions)
            if not (part.is_Add or part.is_Mul):
                return part.func(*map(walk, part.args))
            moving, fixed = sp.sift(part.args, lambda arg: variable in symbols_of(arg), binary=True)
            return part.func(walk(part.func(*fixed)), *map(walk, moving))

        return walk(body)

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return tuple(self.names)

    @property
    def _definitions(self) -> dict[sp.Symbol, sp.Expr]:
        return dict(zip(self.names, self.values, strict=True))

    def expansion(self) -> sp.Expr:
        written: dict[sp.Symbol, sp.Expr] = {}
        for name, value in self._definitions.items():
            written[name] = value.xreplace(written)
        return self.body.xreplace(written)

    def ball(self, scope: Balls) -> acb:
        return Balls(self._definitions, scope).value(self.body)

    def doubles(self, scope: Doubles) -> Estimate:
        def on_group(group: Doubles) -> Estimate:
            return Doubles(group.constants.extended(self._definitions), group.arrays, group.tolerance).value(self.body)

        return scope.by_groups((self.values,), on_group)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if symbol in symbols_of(self.values):
            return super()._eval_derivative(symbol)
        return self.with_body(self.body.diff(symbol))

    def _sympystr(self, printer: Any) -> str:
        named = ", ".join(f"{printer._print(k)} = {printer._print(v)}" for k, v in self._definitions.items())
        return f"({printer._print(self.body)} where {named})"

    def latex(self, show: Any) -> str:
        named = r",\ ".join(f"{show(name)} = {show(value)}" for name, value in self._definitions.items())
        return rf"\left[{show(self.body)} \;\middle|\; {named}\right]"
