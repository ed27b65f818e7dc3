"""What a compound sum needs to know of the number of its claims."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import sympy as sp

from symrisk.distributions.law import Law
from symrisk.memo import cached_property
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.exact import power
from symrisk.symbolic.substitution import replaced

_LARGEST_CLOSED_DEGREE = 6
"""The largest degree of a generating function for which a rational transform is inverted in closed form."""


@dataclass(frozen=True, eq=False)
class ClaimCount:
    """Any law on the whole numbers with a light tail. Its generating function is P(z) = E z^N.

    The methods take 1 - z, the ``complement``, which is known more accurately than z.
    """

    law: Law

    @property
    def least(self) -> sp.Expr:
        return self.law.low

    @property
    def pole(self) -> sp.Expr:
        """How far beyond 1 the generating function is finite."""
        return sp.exp(self.law.tail.decay_rate) - 1

    @cached_property
    def _pgf(self) -> tuple[sp.Dummy, sp.Expr]:
        z = sp.Dummy("z", positive=True)
        if self.law.pgf_of:
            return z, self.law.pgf_of(z)
        if self.law.transform_of and not is_costly(closed := self.law.transform(-sp.log(z))):
            return z, closed
        return z, self.law.atoms.total(lambda n: z**n)

    @property
    def is_simple(self) -> bool:
        """Whether the generating function is a ratio of short polynomials."""
        z, pgf = self._pgf
        field = Field([pgf], z)
        ratio = field.read(pgf) if field.is_rational else None
        return ratio is not None and max(ratio.top.degrees()[0], ratio.bottom.degrees()[0]) <= _LARGEST_CLOSED_DEGREE

    def coefficient(self, order: int, complement: sp.Expr) -> sp.Expr:
        """The coefficient of this order in the Taylor series of P about z. That of order 0 is P(z)."""
        z, pgf = self._pgf
        if complement == 1:
            return self.law.pmf(sp.Integer(order))
        return replaced(pgf.diff(z, order), {z: 1 - complement}) / math.factorial(order)

    def log_pgf(self, complement: sp.Expr) -> sp.Expr:
        return sp.log(self.coefficient(0, complement))

    def moments_of_sum(self, claim: Law) -> Callable[[int], sp.Expr]:
        """The raw moments of the sum, by Faa di Bruno's formula for P(mgf of a claim)."""

        @cache
        def moment(n: int, taken: int = 0) -> sp.Expr:
            """Derivative number n at 0, with derivative number ``taken`` of P in the place of P."""
            if n == 0:
                stirling = sp.functions.combinatorial.numbers.stirling
                terms = (stirling(taken, k, kind=1, signed=True) * self.law.moment(k) for k in range(taken + 1))
            else:
                terms = (math.comb(n - 1, k) * claim.moment(n - k) * moment(k, taken + 1) for k in range(n))
            return tidy(sp.Add(*terms))

        return moment

    def for_solver(self) -> tuple[sp.Expr, ...]:
        """The count as ``CompoundSum`` holds it."""
        n = sp.Dummy("n", nonnegative=True, integer=True)
        return n, self.law.pmf(n), self.law.sf(n), self.law.high


@dataclass(frozen=True, eq=False)
class PanjerClaimCount(ClaimCount):
    """A count with P(z) = (1 + mean (1 - z)/size)^-size, for which everything is closed."""

    size: sp.Expr
    """Infinite for the Poisson law, and minus the number of trials for the binomial."""

    @property
    def least(self) -> sp.Expr:
        return -self.size if decide(sp.Eq(self.law.mean, -self.size)) else sp.S.Zero

    @property
    def pole(self) -> sp.Expr:
        return sp.oo if self.size.is_negative else self.size / self.law.mean

    @property
    def is_simple(self) -> bool:
        return bool(self.size.is_Integer and abs(self.size) <= _LARGEST_CLOSED_DEGREE)

    def coefficient(self, order: int, complement: sp.Expr) -> sp.Expr:
        mean, size = self.law.mean, self.size
        ways = sp.Mul(*(mean * (1 + j / size) / (j + 1) for j in range(order)))
        if size == sp.oo:
            return ways * sp.exp(-mean * complement)
        return ways if size + order == 0 else ways * power(1 + mean / size * complement, -size - order)

    def log_pgf(self, complement: sp.Expr) -> sp.Expr:
        mean, size = self.law.mean, self.size
        return -mean * complement if size == sp.oo else -size * sp.log(1 + mean / size * complement)

    def moments_of_sum(self, claim: Law) -> Callable[[int], sp.Expr]:
        """The recursion that follows from differentiating the mgf of a count of this family."""
        mean, size = self.law.mean, self.size

        @cache
        def moment(n: int) -> sp.Expr:
            weights = (mean * (math.comb(n - 1, k - 1) + math.comb(n - 1, k) / size) for k in range(1, n + 1))
            terms = (weight * claim.moment(k) * moment(n - k) for k, weight in enumerate(weights, 1))
            return tidy(sp.Add(*terms)) if n else sp.S.One

        return moment

    def for_solver(self) -> tuple[sp.Expr, ...]:
        return self.law.mean, self.size, 1 + self.law.mean / self.size
