"""What a penalty contributes: the transform in x of the mean penalty for a jump that ruins a surplus of x."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symrisk.abc import s, x, y
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import Tail
from symrisk.errors import NotCoveredError
from symrisk.processes.jumps import Jumps, compound_poisson
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.ratio import Field, Ratio, tidy
from symrisk.symbolic.series import taylor_coefficients
from symrisk.symbolic.substitution import replaced
from symrisk.theory.penalty import Term


@dataclass(frozen=True)
class Source:
    """Jumps that can cause ruin: the renewal claims, or those of the perturbation."""

    exponent: Function
    """The integral of exp(-s v) - 1 against their measure; with unbounded variation, up to a linear term."""
    slope_at_zero: Callable[[int], sp.Expr]
    """Its derivatives, from the first on."""
    tail: Tail
    measure: Callable[[], Jumps]

    @property
    def is_rational(self) -> bool:
        return Field([self.exponent(s)], s).is_rational

    def taylor(self, at: sp.Expr, order: int) -> sp.Expr:
        """A Taylor coefficient of the exponent."""
        if at == 0:
            return self.slope_at_zero(order) / math.factorial(order) if order else sp.S.Zero
        v = sp.Dummy("s")
        return replaced(self.exponent(v).diff(v, order), {v: at}) / math.factorial(order)

    def divided(self, p: sp.Expr, i: int, q: sp.Expr, j: int) -> sp.Expr:
        """The divided difference of the exponent at i + 1 copies of p and j + 1 copies of q."""
        if p == q:
            return self.taylor(p, i + j + 1)
        return sp.Add(*(
            (-1) ** (m - k) * math.comb(m - k + n, n) * self.taylor(a, k) / (a - b) ** (m - k + n + 1)
            for a, m, b, n in ((p, i, q, j), (q, j, p, i))
            for k in range(m + 1)
        ))  # fmt: skip

    def transform(self, term: Term, at: sp.Expr) -> sp.Expr:
        """For one term x^i y^j exp(-a x - b y), it is a divided difference at s + a and b."""
        (i, j, _), (a, b, _) = term.powers, term.rates
        size = -((-1) ** (i + j)) * math.factorial(i) * math.factorial(j)
        return term.weight * size * self.divided(at + a, i, b, j)

    def mean_penalty(self, penalty: sp.Expr, at: sp.Expr, breaks: tuple[sp.Expr, ...] = ()) -> sp.Expr:
        """The integral of penalty(x, v - x) over the jumps v > x. ``breaks`` are the penalty's in y, and may hold x."""
        jumps, v = self.measure(), sp.Dummy("y", positive=True)
        points = [*(point - at for point in jumps.breaks), *(replaced(point, {x: at}) for point in breaks), jumps.scale]
        body = replaced(penalty, {x: at, y: v}) * jumps.density(at + v)
        scale = jumps.scale + (at if self.tail.decay_rate == 0 else 0)
        atoms = jumps.atoms.total(
            lambda size: sp.Piecewise((replaced(penalty, {x: at, y: size - at}), size > at), (0, True))
        )
        return DefiniteIntegral.of(body, v, 0, sp.oo, scale=scale, breaks=points) + atoms

    def deficit_transform(self, mean: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The transform in s for rational jumps and a penalty in y alone, which ``mean`` integrates a function against.

        The density solves the differential equation of its denominator, so a few such integrals fix the numerator.
        """
        field = Field([self.exponent(s)], s)
        bottom = field.coefficients(field.read(self.exponent(s)).bottom)  # type: ignore[union-attr]
        weights = [field.factored(Ratio.of(c, bottom[-1])) for c in bottom]
        v, top = sp.Dummy("y", positive=True), sp.S.Zero
        density = self.measure().density(v)
        for order in range(1, len(weights)):
            top += mean(density.xreplace({v: y})) * sp.Add(*(c * s**k for k, c in enumerate(weights[order:])))
            density = density.diff(v)
        return top / sp.Add(*(c * s**k for k, c in enumerate(weights)))


def claims_source(law: Law) -> Source:
    return Source(
        lambda at: -law.transform_complement(at),
        lambda order: (-1) ** order * law.moment(order),
        law.tail,
        lambda: compound_poisson(sp.S.One, law),
    )


def noise_source(income: LevyProcess) -> Source:
    """The jumps of the perturbation."""
    linear, jumps = income.premium or 0, income.jumps

    def exponent(at: sp.Expr) -> sp.Expr:
        if jumps is not None:
            return jumps.exponent(at)
        return income.exponent(at) - linear * at - income.volatility**2 * at**2 / 2

    def slope(order: int) -> sp.Expr:
        if order == 1:
            return sp.S.Zero if jumps is not None and jumps.compensated else tidy(income.drift - linear)
        if jumps is not None and jumps.law is not None:
            return (-1) ** order * jumps.intensity * jumps.law.moment(order)
        series = taylor_coefficients(exponent(s), s, order + 1)
        if series is None or s in symbols_of(series[-1]):
            raise NotCoveredError("The moments of this perturbation could not be found. Build it from its claims.")
        return series[-1] * math.factorial(order)

    return Source(exponent, slope, income.tail, lambda: income.known_jumps("This penalty"))
