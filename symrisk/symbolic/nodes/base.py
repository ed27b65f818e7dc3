"""The base of the expression nodes, and the numerical derivative that a node has if it knows no better."""

from __future__ import annotations

import math
import pickle
from functools import reduce
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from flint import acb, arb, ctx
from sympy.printing.pretty.stringpict import prettyForm, stringPict

from symrisk import accuracy
from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE, widened
from symrisk.symbolic.digest import digest_of
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.branches import sealed
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import number_for_sympy
from symrisk.symbolic.evaluation.tree import Evaluable, form_of, symbols_of

_OFFSETS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_EIGHTH = np.array([3, -32, 168, -672, 672, -168, 32, -3]) / 840
_SIXTH = np.array([0, -1, 9, -45, 45, -9, 1, 0]) / 60
"""The weights of central differences of these orders, at these offsets."""


def argument(*path: int) -> Any:
    """A named field of a node: its argument at this place, or with further places a part of that argument."""
    return property(lambda node: reduce(lambda part, place: part.args[place], path, node))


def hint(place: int) -> Any:
    """A field that only steers the evaluation and may be left out. Then it is None."""
    return property(lambda node: node.args[place] if place < len(node.args) else None)


class SelfEvaluating:
    """Lets SymPy's ``evalf``, ``float`` and ``lambdify`` use our checked evaluation."""

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return None if symbols_of(self) else number_for_sympy(self, math.ceil(precision * math.log10(2)))

    def __float__(self) -> float:
        if symbols_of(self):
            raise TypeError(f"Cannot convert an expression in {sorted(map(str, symbols_of(self)))} to a float")
        return float(number_for_sympy(self))

    def _pythoncode(self, printer: Any, function: str = "symrisk_in_doubles") -> str:
        symbols = sorted(symbols_of(self), key=sp.default_sort_key)
        arguments = [repr(pickle.dumps((self, symbols))), *map(printer._print, symbols)]
        return f"{printer._module_format(f'symrisk.symbolic.lambdified.{function}')}({', '.join(arguments)})"

    _numpycode = _lambdacode = _pythoncode

    def _mpmathcode(self, printer: Any) -> str:
        return self._pythoncode(printer, "symrisk_in_mpmath")


class Binding(SelfEvaluating, Evaluable, sp.Expr):
    """An operation that may bind variables. Those that differ only in their bound variables are equal."""

    is_commutative = True
    is_number = False  # Else SymPy would evaluate it whenever it wonders about a sign.
    is_Function = True  # Else SymPy's solve would take it for a constant, and report that there is no root.
    is_Atom = True  # Else SymPy's cse would lift parts out of the scope of their variable.

    def _hashable_content(self) -> tuple[bytes]:
        if "_digest" not in self.__dict__:
            self._digest = digest_of(self)
        return (self._digest,)

    def __getstate__(self) -> None:
        """A pickle holds the arguments alone."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(symbols_of(self))

    def _rewrite(self, pattern: Any, rule: Any, method: Any, **hints: Any) -> sp.Expr:
        """The inside stays as its solver needs it. SymPy's solve would rewrite it for ever."""
        return self

    @sp.cacheit
    def sort_key(self, order: str | None = None) -> Any:
        parts = tuple(sp.default_sort_key(arg, order) for arg in self.args)
        return self.class_key(), (len(parts), parts), sp.S.One.sort_key(), sp.S.One


class Node(Binding):
    """An operation on a body in a bound variable: ``Node(body, variable, ...)``.

    The variable is a Dummy, so no substitution can capture it. Every input is in ``args``, whose layout is part of
    the stored format.
    """

    body = argument(0)
    variable = argument(1)

    precedence: ClassVar[int] = 1000
    printed: ClassVar[int | None] = None
    """How many of the arguments are printed, if the last ones only steer the evaluation."""

    def __new__(cls, *args: Any) -> sp.Expr:
        parts = (sp.Tuple(*arg) if isinstance(arg, tuple | list) else as_basic(arg) for arg in args)
        return sp.Expr.__new__(cls, *map(sealed, parts))

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return (self.variable,)

    def ball(self, scope: Balls) -> acb:
        """A node whose solver works in doubles only has none."""
        return INDETERMINATE

    def with_body(self, body: sp.Expr) -> sp.Expr:
        """The same linear operation on another body."""
        return sp.S.Zero if body == 0 else self.func(body, *self.args[1:])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return Slope.of(self, symbol)

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}({', '.join(map(printer._print, self.args))})"

    def _pretty(self, printer: Any) -> prettyForm:
        """The text form, with its parts set in two dimensions."""
        parts: list[prettyForm] = []

        def placeholder(part: sp.Basic) -> str:
            parts.append(printer._print(part))
            return f"\0{len(parts) - 1}\0"

        text = self._sympystr(
            SimpleNamespace(_print=placeholder, parenthesize=lambda part, _: f"({placeholder(part)})")
        )
        pieces = [parts[int(piece)] if k % 2 else piece for k, piece in enumerate(text.split("\0")) if piece]
        return prettyForm(*stringPict.next(*pieces))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.latex(printer._print)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def latex(self, show: Any) -> str:
        """The node in LaTeX, with ``show`` to print its parts."""
        raise NotImplementedError


class Slope(Node):
    """``Slope(body, variable, at)``: the derivative of the body at a point, by differences."""

    at = argument(2)

    @classmethod
    def of(cls, expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        return cls(*rebound(expr, symbol), symbol)

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        """Solutions of equations exist in doubles only, and differences of doubles lose digits."""
        return 10.0 ** -(accuracy.DIFFERENCE_QUOTIENT if form_of(self.body) == "equation" else accuracy.FULL)

    def ball(self, scope: Balls) -> acb:
        function, at = scope.function(self.body, self.variable), scope.value(self.at)
        step = (1 if at.contains(0) else abs(at.mid())) * arb(2) ** -(ctx.prec // 4)
        near, far = ((function(at + h) - function(at - h)) / (2 * h) for h in (step, 2 * step))
        return widened(near, (far - near).mid())

    def doubles(self, scope: Doubles) -> Estimate:
        function, at = scope.function(self.body, self.variable), scope.reals(self.at)
        best, which = UNKNOWN.spread(scope.size), np.arange(scope.size)
        for share in (2.0**-6, 2.0**-8, 2.0**-11):
            step = share * 2.0 ** np.frexp(at[which])[1] / 2
            found = function((at[which, None] + step[:, None] * _OFFSETS).ravel(), np.repeat(which, len(_OFFSETS)))
            values, errors = (part.reshape(len(which), -1) / step[:, None] for part in found)
            error = np.abs(values @ (_EIGHTH - _SIXTH)) + errors @ np.abs(_EIGHTH)
            best = best.improved_by(which, Estimate(values @ _EIGHTH, error))
            which = np.flatnonzero(~best.within(scope.tolerance / 10))
            if not which.size:
                break
        return best

    def latex(self, show: Any) -> str:
        body, variable, at = map(show, self.args)
        return rf"\left.\frac{{\partial}}{{\partial {variable}}}\left({body}\right)\right|_{{{variable} = {at}}}"


def as_basic(value: Any) -> sp.Basic:
    return value if isinstance(value, sp.Basic) else sp.Integer(value)


def rebound(body: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Dummy]:
    """The body in a fresh Dummy that has the name and the assumptions of ``variable``."""
    dummy = sp.Dummy(variable.name, **variable.assumptions0)
    return body.xreplace({variable: dummy}), dummy
