"""The base of the expression nodes."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import sympy as sp

from symrisk.symbolic.digest import digest_of
from symrisk.symbolic.evaluation.branches import sealed
from symrisk.symbolic.evaluation.entry import digits_of, number_of
from symrisk.symbolic.evaluation.tree import Evaluable, symbols_of


class SelfEvaluating:
    """Lets SymPy's ``evalf`` and ``float`` use our checked evaluation."""

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return None if symbols_of(self) else digits_of(self, math.ceil(precision * math.log10(2)))

    def __float__(self) -> float:
        if symbols_of(self):
            raise TypeError(f"Cannot convert an expression in {sorted(map(str, symbols_of(self)))} to a float")
        return float(number_of(self))


class Node(SelfEvaluating, Evaluable, sp.Expr):
    """An operation on a body in a bound variable: ``Node(body, variable, ...)``.

    The variable is a Dummy, so no substitution can capture it. Every input is in ``args``, whose layout is part of
    the stored format.
    """

    is_commutative = True
    is_number = False  # Else SymPy would evaluate the node whenever it wonders about a sign.
    precedence: ClassVar[int] = 1000
    printed: ClassVar[int | None] = None
    """How many of the arguments are printed, if the last ones only steer the evaluation."""

    def __new__(cls, *args: Any) -> sp.Expr:
        parts = (sp.Tuple(*arg) if isinstance(arg, tuple | list) else as_basic(arg) for arg in args)
        return sp.Expr.__new__(cls, *map(sealed, parts))

    def _hashable_content(self) -> tuple[bytes]:
        """Nodes that differ only in their bound variables are equal."""
        if "_digest" not in self.__dict__:
            self._digest = digest_of(self)
        return (self._digest,)

    @property
    def body(self) -> sp.Expr:
        return self.args[0]

    @property
    def variable(self) -> sp.Dummy:
        return self.args[1]

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return (self.variable,)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(symbols_of(self))

    def with_body(self, body: sp.Expr) -> sp.Expr:
        """The same linear operation on another body."""
        return sp.S.Zero if body == 0 else self.func(body, *self.args[1:])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        from symrisk.symbolic.nodes.slope import Slope

        return Slope.of(self, symbol)

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.latex(printer._print)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def latex(self, show: Any) -> str:
        """The node in LaTeX, with ``show`` to print its parts."""
        raise NotImplementedError


def as_basic(value: Any) -> sp.Basic:
    return value if isinstance(value, sp.Basic) else sp.Integer(value)


def rebound(body: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Dummy]:
    """The body in a fresh Dummy that has the name and the assumptions of ``variable``."""
    dummy = sp.Dummy(variable.name, **variable.assumptions0)
    return body.xreplace({variable: dummy}), dummy
