"""A sum over the roots of a polynomial."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symrisk.numeric import estimate
from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE, working_precision
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node, argument, rebound
from symrisk.symbolic.nodes.damped_waves import summed_waves


class RootSum(Node):
    """``RootSum(body, variable, coefficients, first, count)``: the body summed over roots of a polynomial.

    The coefficients run from the highest power down. The roots are ordered by real part, then by imaginary part,
    and the sum takes ``count`` of them from number ``first`` on, counted from 0.
    """

    coefficients = argument(2)
    first = argument(3)
    length = argument(4)

    form = "roots"

    @classmethod
    def of(
        cls, body: sp.Expr, variable: sp.Symbol, coefficients: Any, first: int = 0, count: int | None = None
    ) -> sp.Expr:
        count = len(coefficients) - 1 - first if count is None else count
        return cls(*rebound(body, variable), tuple(coefficients), first, count)

    @property
    def places(self) -> range:
        return range(int(self.first), int(self.first + self.length))

    @property
    def polynomial(self) -> sp.Expr:
        return sp.Add(*(c * self.variable**k for k, c in enumerate(reversed(self.coefficients))))

    def rightmost(self) -> sp.Expr:
        """The last of the roots that are summed over."""
        return self.func(self.variable, self.variable, self.coefficients, self.places[-1], 1)

    def roots(self, scope: Balls) -> list[acb] | None:
        """All the roots in order, or None if this precision cannot separate them."""
        return scope.shared(("roots", self.coefficients), symbols_of(self.coefficients), self._find_roots)

    def root(self, place: int, scope: Balls) -> acb:
        roots = self.roots(scope)
        return INDETERMINATE if roots is None else roots[place]

    def _find_roots(self, scope: Balls) -> list[acb] | None:
        exact = tuple(value for c in self.coefficients if (value := scope.rational(c)) is not None)
        if len(exact) == len(self.coefficients):
            return _rational_roots(exact, ctx.prec)
        balls = [scope.value(c) for c in reversed(self.coefficients)]
        return _ball_roots(balls) if all(c.is_finite() for c in balls) and not balls[-1].contains(0) else None

    def ball(self, scope: Balls) -> acb:
        return sum((scope.function(self.body, self.variable)(self.root(k, scope)) for k in self.places), acb(0))

    def weighted_places(self, roots: list[acb]) -> list[tuple[int, int]]:
        """The places to sum for a real body: real roots with weight 1, and one of each conjugate pair with 2."""
        taken = [k for k in self.places if not roots[k].imag < 0]
        pairs = [(k, 2 if roots[k].imag > 0 else 1) for k in taken]
        return pairs if sum(weight for _, weight in pairs) == len(self.places) else []

    def doubles(self, scope: Doubles) -> Estimate:
        if (found := summed_waves(self, scope)) is not None:
            return found
        return scope.by_groups((self.coefficients,), self._with_fixed_roots)

    def _with_fixed_roots(self, scope: Doubles) -> Estimate:
        found: list[list[acb]] = []

        def isolate(balls: Balls) -> acb:
            found[:] = [roots] if (roots := self.roots(balls)) else []
            return acb(1) if found else INDETERMINATE

        scope.constants.refined(isolate, 55, costly=True)
        if not found:
            return UNKNOWN
        real = not self.has(sp.I) and not any(np.iscomplexobj(scope.value(v).value) for v in symbols_of(self))
        pairs = self.weighted_places(found[0]) if real else []
        total = Estimate(0.0, 0.0)
        for place, weight in pairs or [(k, 1) for k in self.places]:
            value, error = scope.bind_constant(self.variable, partial(self.root, place)).value(self.body)
            total = estimate.add([total, Estimate(weight * (value.real if pairs else value), weight * error)])
        return total

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        movement = -self.polynomial.diff(symbol) / self.polynomial.diff(self.variable)
        return self.with_body(self.body.diff(symbol) + self.body.diff(self.variable) * movement)

    def _which(self) -> str:
        places, degree = self.places, len(self.coefficients) - 1
        if len(places) == degree:
            return ""
        if places.start == 0 or places.stop == degree:
            return f"the {len(places)} {'leftmost' if places.start == 0 else 'rightmost'}"
        return f"numbers {places.start + 1} to {places.stop} from the left"

    def _sympystr(self, printer: Any) -> str:
        body, variable, polynomial = map(printer._print, (self.body, self.variable, self.polynomial))
        return f"sum({body} for {variable} in roots({polynomial}{', ' * bool(self._which())}{self._which()}))"

    def latex(self, show: Any) -> str:
        which = rf" \\ \text{{{self._which()}}}" if self._which() else ""
        index = rf"\substack{{{show(self.variable)}:\ {show(self.polynomial)} = 0{which}}}"
        return rf"\sum_{{{index}}}\left({show(self.body)}\right)"


@cached(256)
def _rational_roots(coefficients: tuple[Fraction, ...], precision: int) -> list[acb] | None:
    """Certified roots, with a repeated root as often as it is repeated."""
    if coefficients[0] == 0:
        return None
    with working_precision(precision):
        polynomial = fmpq_poly([fmpq(c.numerator, c.denominator) for c in reversed(coefficients)])
        return _ordered([root for root, times in polynomial.complex_roots() for _ in range(times)])


def _ball_roots(coefficients: list[acb]) -> list[acb] | None:
    polynomial, degree = acb_poly(coefficients), len(coefficients) - 1
    size = abs(coefficients[0] / coefficients[-1]).mid() ** (arb(1) / degree)
    for share in (0.7, 0.4):
        try:
            roots = polynomial.roots(
                tol=(size if size > 0 else 1) * arb(2) ** -int(share * ctx.prec), maxprec=2 * ctx.prec
            )
        except ValueError:  # Arb's way to say that the roots are not separated at this precision.
            continue
        if all(c.imag.is_zero() for c in coefficients):
            roots = [acb(root.real) if root.imag.contains(0) else root for root in roots]
        return _ordered(roots)
    return None


def _ordered(roots: list[acb]) -> list[acb]:
    """By real part; roots whose real parts overlap, as those of a conjugate pair do, by imaginary part."""
    runs: list[list[acb]] = []
    for root in sorted(roots, key=lambda root: root.real.mid()):
        if runs and runs[-1][-1].real.overlaps(root.real):
            runs[-1].append(root)
        else:
            runs.append([root])
    return [root for run in runs for root in sorted(run, key=lambda root: root.imag.mid())]
