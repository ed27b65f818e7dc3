"""A complex root of an equation that need not be rational."""

from __future__ import annotations

import cmath
from functools import cmp_to_key
from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric.estimate import Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.numeric.roots.half_plane import RootEquation, half_plane_balls, half_plane_roots
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node, argument, hint, rebound


class HalfPlaneRoot(Node):
    """``HalfPlaneRoot(body, variable, place, known, coordinate, seeds, start)``: a root with a positive real part.

    Besides those in ``known``, the body has exactly as many roots there as there are ``seeds``, all simple. This is
    number ``place`` of them, counted from 0 by real part and then by imaginary part. The rest steers the search: the
    body is roughly a polynomial in ``coordinate``, whose values at the roots are near the seeds, and ``start`` is a
    positive point of their rough size. One more argument, 1, says that the root is needed at so many points that
    what cancels around it is not redone in balls.
    """

    place = argument(2)
    known = argument(3)
    coordinate = argument(4)
    seeds = argument(5)
    start = argument(6)
    at_many_points = hint(7)

    form = "roots"
    printed = 4

    @classmethod
    def all_of(
        cls,
        body: sp.Expr,
        variable: sp.Symbol,
        *,
        coordinate: sp.Expr,
        seeds: Any,
        start: Any,
        known: Any = (),
        at_many_points: bool = False,
    ) -> list[sp.Expr]:
        (body, coordinate), dummy = rebound(sp.Tuple(body, coordinate), variable)
        hints = (coordinate, tuple(seeds), start, *([1] if at_many_points else []))
        return [cls(body, dummy, place, tuple(known), *hints) for place in range(len(seeds))]

    @property
    def costly(self) -> bool:  # type: ignore[override]
        return bool(self.at_many_points)

    @property
    def _problem(self) -> sp.Tuple:
        """What the roots of one equation share."""
        return sp.Tuple(self.body, self.variable, self.known, self.coordinate, self.seeds, self.start, sympify=False)

    def ball(self, scope: Balls) -> acb:
        roots = scope.shared(("half plane", self._problem), symbols_of(self), self._all_balls)
        return INDETERMINATE if roots is None else roots[int(self.place)]

    def _all_balls(self, scope: Balls) -> list[acb] | None:
        body, r, _, known, coordinate = self.body, self.variable, self.place, self.known, self.coordinate
        rough = Doubles.near(scope, self).constants.key(self)
        guesses, errors = (part[0] for part in _solved(self._problem, rough, ()))
        if not np.isfinite(guesses).all():
            return None
        if np.isinf(errors).any():  # Roots that doubles could not tell apart must start apart.
            guesses = [guess * (1 + 1e-12 * cmath.exp(1j + 2j * k)) for k, guess in enumerate(guesses)]
        equation = [scope.function(part, r) for part in _with_slopes(body, coordinate, r)]
        roots = half_plane_balls(equation, [acb(complex(guess)) for guess in guesses], list(map(scope.value, known)))
        if roots is None:
            return None
        if not body.has(sp.I) and not any(value.imag for _, value in rough):
            roots = [acb(root.real) if root.imag.contains(0) else root for root in roots]
        return sorted(roots, key=cmp_to_key(_compare))

    def doubles(self, scope: Doubles) -> Estimate:
        symbols = [symbol for symbol in scope.arrays if symbol in symbols_of(self)]
        first, rows = np.zeros(1, int), np.zeros(scope.size, int)
        if symbols:
            labels = np.stack([np.unique(scope.arrays[symbol].value, return_inverse=True)[1] for symbol in symbols])
            flat = labels[0] if len(symbols) == 1 else np.unique(labels, axis=1, return_inverse=True)[1].ravel()
            _, first, rows = np.unique(flat, return_index=True, return_inverse=True)
        arrays = tuple((symbol, *map(_frozen, scope.arrays[symbol].take(first))) for symbol in symbols)
        value, error = (part[:, int(self.place)] for part in _solved(self._problem, scope.constants.key(self), arrays))
        if np.isfinite(error).all() and (np.abs(value.imag) <= error).all():
            value = value.real
        return Estimate(value[rows], error[rows])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return (-self.body.diff(symbol) / self.body.diff(self.variable)).xreplace({self.variable: self})

    @property
    def _number(self) -> int:
        return int(self.place) + len(self.known) + 1

    def _sympystr(self, printer: Any) -> str:
        body, variable = map(printer._print, (self.body, self.variable))
        return f"root({body} = 0, number {self._number} with re({variable}) >= 0)"

    def latex(self, show: Any) -> str:
        body, variable = map(show, (self.body, self.variable))
        where = rf"\operatorname{{Re}} {variable} \ge 0"
        return rf"\operatorname*{{root}}_{{{where}}}^{{({self._number})}}\left({body} = 0\right)"


def _compare(a: acb, b: acb) -> int:
    gap = a.imag - b.imag if a.real.overlaps(b.real) else a.real - b.real
    return 1 if gap.mid() > 0 else -1


def _frozen(part: Any) -> Any:
    """An array or a scalar as the key of a cache."""
    return tuple(part.tolist()) if np.ndim(part) else float(part)


@cached(64)
def _with_slopes(body: sp.Expr, coordinate: sp.Expr, r: sp.Dummy) -> tuple[sp.Expr, ...]:
    return body, body.diff(r), coordinate, coordinate.diff(r)


@cached(64)
def _solved(problem: sp.Tuple, values: Any, arrays: tuple[Any, ...]) -> Estimate:
    """All the roots, one row for each entry of the arrays."""
    body, r, known, coordinate, seeds, start = problem
    given = {v: Estimate(np.array(value), np.array(error) if np.ndim(error) else error) for v, value, error in arrays}
    scope = Doubles(Constants(dict(values)), given, lenient=True)

    def table(exprs: sp.Tuple) -> Any:
        columns = [scope.accurate(expr).spread(scope.size).value for expr in exprs]
        return np.array(columns, complex).reshape(len(exprs), scope.size).T

    equation = RootEquation(*(scope.function(part, r, lenient=True) for part in _with_slopes(body, coordinate, r)))
    return half_plane_roots(equation, table(seeds), table(known), scope.reals(start))
