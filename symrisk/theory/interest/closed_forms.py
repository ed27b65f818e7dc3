"""The ruin time under a constant force in closed form: for Brownian motion, and for exponential claims.

Each result is kept twice. The form of the books is what prints; the other is scaled so that no part of it overflows,
however small the force is.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import log1p

from symrisk.abc import y
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.functions.confluent import (
    KummerM,
    LogBetaIntegral,
    LogGammaExcess,
    LogNormalExcess,
    ParabolicCylinder,
    TricomiU,
    positive_part,
)
from symrisk.symbolic.functions.special import Erfcx, GammaQ
from symrisk.symbolic.nodes.routes import Planned
from symrisk.symbolic.rules.outcome import Step
from symrisk.theory.common.letters import Named
from symrisk.theory.levy.finite_time.closed_forms import ExponentialClaims


class Forms(NamedTuple):
    """One value as the books write it, and scaled so that no part of it overflows."""

    book: sp.Expr
    scaled: sp.Expr

    @property
    def expr(self) -> sp.Expr:
        """The form of the books, computed by the scaled one if it holds a special function."""
        special = (GammaQ, KummerM, ParabolicCylinder, TricomiU, sp.erfc)
        return Planned(self.book, self.scaled) if self.book.has(*special) else self.book


@dataclass(frozen=True)
class Solvable:
    """A surplus that starts ``distance`` above its level, where its income between claims is ``income``."""

    force: sp.Expr
    income: sp.Expr
    distance: sp.Expr

    @property
    def covered(self) -> sp.Basic:
        """The condition under which the transforms hold."""
        return sp.true

    def equations(self, function: Named, discount: sp.Expr) -> Iterator[tuple[str, sp.Expr, sp.Expr]]:
        """In words and as two sides, what the transform of the ruin time solves. ``distance`` must be a symbol."""
        raise NotImplementedError

    def steps(self, name: str, discount: sp.Expr) -> Iterator[Step]:
        """The backward equation and what follows from it, if the level is 0."""
        equations = self.equations(Named(name), discount) if self.distance.is_Symbol else ()
        for place, (rule, left, right) in enumerate(equations):
            yield Step(rule, sp.Eq(left, right, evaluate=False), label=f"{name}(u)", restates=bool(place))

    def ultimate(self) -> sp.Expr:
        """The probability of ruin at a positive force."""
        raise NotImplementedError

    def at_positive_force(self, discount: sp.Expr) -> Forms:
        """The transform of the ruin time at a positive force."""
        raise NotImplementedError

    def at_negative_force(self, discount: sp.Expr) -> Forms:
        """The same at a negative force."""
        raise NotImplementedError

    def at_zero_force(self, discount: sp.Expr) -> sp.Expr:
        """The same without interest."""
        raise NotImplementedError


@dataclass(frozen=True)
class Gaussian(Solvable):
    """A Brownian surplus with a constant force d. See Sidorowicz (2006), sections 3.2, 3.4 and 3.5.

    With p the income at the level, a = sqrt(2 |d|) p/(d sigma) and b = a + sqrt(2 |d|) u/sigma are the level and the
    start in standard units. D is the parabolic cylinder function, and v = q/|d|.
    """

    volatility: sp.Expr

    def equations(self, function: Named, discount: sp.Expr) -> Iterator[tuple[str, sp.Expr, sp.Expr]]:
        """The backward equation and its boundary condition."""
        u = self.distance
        change = self.volatility**2 / 2 * function.prime(u, 2) + (self.income + self.force * u) * function.prime(u)
        yield "The backward equation", change, discount * function(u)
        yield "Ruin from 0 is immediate", function(0), sp.S.One

    def _standardised(self, sign: int) -> tuple[sp.Expr, sp.Expr]:
        """The level and the distance, in standard deviations of the discounted loss."""
        unit = sp.sqrt(2 * sign * self.force) / self.volatility
        return unit * self.income / self.force, unit * self.distance

    def ultimate(self) -> sp.Expr:
        r"""The probability of ruin at a positive force.

        .. math:: \psi(u) = N(-b) / N(-a)
        """
        low, gap = self._standardised(1)
        start, level = tidy((low + gap) / sp.sqrt(2)), low / sp.sqrt(2)
        book = sp.erfc(start, evaluate=False) / sp.erfc(level, evaluate=level == 0)
        scaled = sp.exp(-gap * (low + gap / 2)) * Erfcx(start) / Erfcx(level)
        return Planned(book, sp.Piecewise((scaled, self.income > 0), (book, True)))

    def at_positive_force(self, discount: sp.Expr) -> Forms:
        r"""The transform of the ruin time.

        .. math:: E e^{-q \tau} = e^{(a^2 - b^2)/4} D_{-v-1}(b) / D_{-v-1}(a)
        """
        (low, gap), v = self._standardised(1), discount / self.force
        book = (
            sp.exp(-gap * (2 * low + gap) / 4) * ParabolicCylinder(-v - 1, low + gap) / ParabolicCylinder(-v - 1, low)
        )
        past = positive_part(gap - positive_part(-low))
        drop = past * (positive_part(low) + past / 2)
        return Forms(book, sp.exp(LogNormalExcess(v, low + gap) - LogNormalExcess(v, low) - drop))

    def at_negative_force(self, discount: sp.Expr) -> Forms:
        r"""The transform of the ruin time, which is the passage time of an Ornstein-Uhlenbeck process.

        .. math:: E e^{-q \tau} = e^{(b^2 - a^2)/4} D_{-v}(b) / D_{-v}(a)
        """
        (low, gap), v = self._standardised(-1), -discount / self.force
        book = sp.exp(gap * (2 * low + gap) / 4) * ParabolicCylinder(-v, low + gap) / ParabolicCylinder(-v, low)
        before = sp.Min(gap, positive_part(-low), evaluate=False)
        drop = before * (positive_part(-low) - before / 2)
        return Forms(book, sp.exp(LogNormalExcess(v - 1, low + gap) - LogNormalExcess(v - 1, low) - drop))

    def at_zero_force(self, discount: sp.Expr) -> sp.Expr:
        r"""The transform of the ruin time.

        .. math:: E e^{-q \tau} = \exp\left(-u (p + \sqrt{p^2 + 2 q \sigma^2}) / \sigma^2\right)
        """
        variance = self.volatility**2
        return sp.exp(-self.distance * (self.income + sp.sqrt(self.income**2 + 2 * discount * variance)) / variance)


@dataclass(frozen=True)
class Memoryless(Solvable):
    """Exponential claims of the rate beta, with a constant force d. See Sidorowicz (2006), sections 3.2 to 3.5.

    With p the income at the level, write n = lambda/d, a = beta p/d, b = a + beta u and v = q/|d|. Q is the regularised
    upper incomplete gamma function, and U and M are the functions of Tricomi and Kummer.
    """

    intensity: sp.Expr
    rate: sp.Expr

    @property
    def covered(self) -> sp.Basic:
        """The income at the level is not negative, so that only a claim can cause ruin."""
        return self.income >= 0

    def equations(self, function: Named, discount: sp.Expr) -> Iterator[tuple[str, sp.Expr, sp.Expr]]:
        """The backward equation, the differential equation that follows from it, and its boundary condition."""
        u, rate, leaving = self.distance, self.rate, self.intensity + discount
        income = self.income + self.force * u
        after_claim = sp.Integral(function(u - y) * rate * sp.exp(-rate * y), (y, 0, u)) + sp.exp(-rate * u)
        rule = "Conditioning on the first instant gives the backward equation"
        yield rule, income * function.prime(u), leaving * function(u) - self.intensity * after_claim
        slopes = income * function.prime(u, 2) + (rate * income + self.force - leaving) * function.prime(u)
        rule = "Its derivative plus the rate of the claims times itself is free of the integral"
        yield rule, slopes, discount * rate * function(u)
        rule = "At 0 the backward equation is a boundary condition"
        yield rule, self.income * function.prime(0), leaving * function(0) - self.intensity

    def _standardised(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """The shape of the gamma law of the discounted claims, and the level and the distance on its scale."""
        return self.intensity / self.force, self.rate * self.income / self.force, self.rate * self.distance

    def _excess_ratio(self, v: sp.Expr, low: sp.Expr, gap: sp.Expr) -> sp.Expr:
        n = self.intensity / self.force
        past = positive_part(gap - positive_part(tidy(n - low)))
        drop = past - n * log1p(past / sp.Max(n, low, evaluate=False), evaluate=False)
        start = LogGammaExcess(v, n, low)
        overshoot = low + (v + 1) * sp.exp(LogGammaExcess(v + 1, n, low) - start)
        return n * sp.exp(LogGammaExcess(v, n, low + gap) - start - drop) / overshoot

    def ultimate(self) -> sp.Expr:
        r"""The probability of ruin at a positive force, due to Segerdahl (1942).

        .. math:: \psi(u) = Q(n, b) / Q(n + 1, a)
        """
        n, low, gap = self._standardised()
        if n.is_Integer and n <= 6:
            return self.at_positive_force(sp.S.Zero).book
        return Forms(GammaQ(n, tidy(low + gap)) / GammaQ(n + 1, low), self._excess_ratio(sp.S.Zero, low, gap)).expr

    def absolute(self) -> sp.Expr:
        r"""The probability of ruin at a level from which the surplus can only fall.

        .. math:: \psi(u) = Q(n, \max(b, 0))
        """
        n, low, gap = self._standardised()
        start = positive_part(low + gap)
        return Forms(GammaQ(n, start), self._excess_ratio(sp.S.Zero, sp.S.Zero, start)).expr

    def at_positive_force(self, discount: sp.Expr) -> Forms:
        r"""The transform of the ruin time.

        .. math:: E e^{-q \tau} = n e^{a - b} U(1 - n, 1 - n - v, b) / U(-n, -n - v, a)
        """
        (n, low, gap), v = self._standardised(), discount / self.force
        book = n * sp.exp(-gap) * TricomiU(1 - n, 1 - n - v, tidy(low + gap)) / TricomiU(-n, -n - v, low)
        return Forms(book, self._excess_ratio(v, low, gap))

    def at_negative_force(self, discount: sp.Expr) -> Forms:
        r"""The transform of the ruin time.

        .. math:: E e^{-q \tau} = \frac{\lambda}{\lambda + q} \frac{M(v, v - n + 1, -b)}{M(v, v - n, -a)}
        """
        (n, low, gap), v = self._standardised(), -discount / self.force
        first = self.intensity / (self.intensity + discount)
        book = first * KummerM(v, v - n + 1, -low - gap) / KummerM(v, v - n, -low)
        return Forms(book, sp.exp(LogBetaIntegral(v, 1 - n, -low - gap) - LogBetaIntegral(v, -n, -low)))

    def at_zero_force(self, discount: sp.Expr) -> sp.Expr:
        r"""The transform of the ruin time.

        .. math:: E e^{-q \tau} = w e^{-\beta (1 - w) u}

        Here w is the smaller root of beta p w^2 - (lambda + q + beta p) w + lambda = 0.
        """
        total, earned = self.intensity + discount, self.income * self.rate
        share = 2 * self.intensity / (total + earned + sp.sqrt((total - earned) ** 2 + 4 * earned * discount))
        return share * sp.exp(-self.rate * (1 - share) * self.distance)


def solvable(flow: StateDependentSurplus, u: sp.Expr, level: sp.Expr) -> Solvable | None:
    """The closed forms of this surplus at a fixed level, if it has them."""
    if not flow.is_linear or flow.process.premium is None:
        return None
    start = flow.force.expr, flow.premium(level), u - level
    if flow.is_brownian:
        return Gaussian(*start, flow.process.volatility)
    claims = ExponentialClaims.of(flow.process)
    return Memoryless(*start, claims.intensity, claims.rate) if claims else None
