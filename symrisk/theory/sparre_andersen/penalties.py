"""What a penalty contributes: the transform in x of the mean penalty for a jump that ruins a surplus of x."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symrisk.abc import s, x, y
from symrisk.distributions.atoms import indicator
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import Tail
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.processes.jumps import Jumps, compound_poisson
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.differences import divided_difference
from symrisk.symbolic.algebra.ratio import Field, Ratio, tidy
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.rules.pieces import pieces_of
from symrisk.symbolic.rules.tails import damped_tail
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.penalty import Term
from symrisk.theory.levy.gerber_shiu.general_penalties import INFINITE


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
        """Whether the exponent is a rational function."""
        return Field([self.exponent(s)], s).is_rational

    def taylor(self, at: sp.Expr, order: int) -> sp.Expr:
        """A Taylor coefficient of the exponent."""
        if at == 0:
            return self.slope_at_zero(order) / math.factorial(order) if order else sp.S.Zero
        v = sp.Dummy("s")
        return replaced(self.exponent(v).diff(v, order), {v: at}) / math.factorial(order)

    def transform(self, term: Term, at: sp.Expr) -> sp.Expr:
        """For one term x^i y^j exp(-a x - b y), it is a divided difference at s + a and b."""
        (i, j, _), (a, b, _) = term.powers, term.rates
        size = -((-1) ** (i + j)) * math.factorial(i) * math.factorial(j)
        points = {b: i + j + 2} if at + a == b else {at + a: i + 1, b: j + 1}
        return term.weight * size * sp.Add(*divided_difference(self.taylor, points))

    def mean_penalty(self, work: Derivation, penalty: sp.Expr, at: sp.Expr, *, atoms: bool = True) -> sp.Expr:
        """The integral of penalty(x, v - x) over the jumps v > x at x = ``at``, with or without their atoms."""
        jumps, before = self.measure(), sp.Dummy("x", positive=True)
        weight = replaced(penalty, {x: before})
        pieces = pieces_of(weight, y) if atoms or not jumps.atoms else None
        if pieces and all(y not in symbols_of(formula) and decide(end >= 0) for end, formula in pieces):
            tails = [jumps.above(at), *(jumps.above(at + end) for end, _ in pieces[:-1]), sp.S.Zero]
            steps = sp.Add(*(formula * (tails[k] - tails[k + 1]) for k, (_, formula) in enumerate(pieces)))
            return replaced(steps, {before: at})
        smooth = self._over_deficit(work, weight * jumps.density(before + y), before)
        listed = jumps.atoms.total(lambda size: replaced(weight, {y: size - before}) * indicator(size > before))
        return replaced(smooth + listed if atoms else smooth, {before: at})

    def deficit_transform(self, work: Derivation, penalty: sp.Expr) -> sp.Expr:
        """The transform in s, for rational jumps and any penalty in y alone.

        The density solves the differential equation of its denominator, so a few integrals fix the numerator.
        """
        field = Field([self.exponent(s)], s)
        bottom = field.coefficients(field.read(self.exponent(s)).bottom)  # type: ignore[union-attr]
        weights = [field.factored(Ratio.of(c, bottom[-1])) for c in bottom]
        v, top = sp.Dummy("y", positive=True), sp.S.Zero
        density = self.measure().density(v)
        for order in range(1, len(weights)):
            mean = self._over_deficit(work, penalty * density.xreplace({v: y}), sp.S.Zero)
            top += mean * sp.Add(*(c * s**k for k, c in enumerate(weights[order:])))
            density = density.diff(v)
        return top / sp.Add(*(c * s**k for k, c in enumerate(weights)))

    def _over_deficit(self, work: Derivation, body: sp.Expr, before: sp.Expr) -> sp.Expr:
        jumps, v, zero = self.measure(), sp.Dummy("y", positive=True), sp.S.Zero
        scale = jumps.scale + (before if self.tail.decay_rate == 0 else 0)
        breaks = [jumps.scale, *(point - before for point in jumps.breaks)]
        found = damped_tail(replaced(body, {y: v}), v, zero, zero, scale=scale, breaks=breaks)
        for condition in found.conditions:
            if before not in symbols_of(condition):
                work.require_that(condition, INFINITE)
        return found.expr


def claims_source(law: Law) -> Source:
    """The renewal claims, whose measure is the law of one of them."""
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
