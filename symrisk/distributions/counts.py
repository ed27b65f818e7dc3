"""Laws of the number of claims, counted from 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk.content.roles import POSITIVE, POSITIVE_COUNT, Number, Role
from symrisk.distributions.atoms import Atoms, Unlisted
from symrisk.distributions.base import Distribution, Tilted, law_of
from symrisk.distributions.claim_count import ClaimCount, PanjerClaimCount
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import BOUNDED, THIN, Tail, TailType
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide, number_of
from symrisk.symbolic.exact import power
from symrisk.symbolic.functions.special import BetaI, GammaP, GammaQ
from symrisk.symbolic.nodes.integral import DefiniteIntegral

_CHANCE = Role(((">", 0), ("<", 1)))


def _count_law(
    *,
    pmf: Function,
    pgf: Function,
    above: Callable[[sp.Expr, int], sp.Expr],
    below: Function,
    factorial_moment: Callable[[int], sp.Expr],
    tail: Tail,
    sampler: Any,
    high: sp.Expr = sp.oo,
) -> Law:
    """``above(k, 0)`` is P(N > k), and ``above(k, 1)`` is P(N > k) under the law reweighted by N."""
    mean = factorial_moment(1)

    def moment(order: sp.Expr) -> sp.Expr | None:
        if not order.is_Integer:
            return None
        return sp.Add(
            *(sp.functions.combinatorial.numbers.stirling(order, k) * factorial_moment(k) for k in range(1, order + 1))
        )

    def stop_loss(x: sp.Expr) -> sp.Expr:
        return mean * sp.Piecewise((1, x < 1), (above(sp.floor(x), 1), True)) - x * above(sp.floor(x), 0)

    def survival(x: sp.Expr) -> sp.Expr:
        return above(sp.floor(x), 0)

    beyond = survival if high == sp.oo else lambda k: sp.Piecewise((survival(k), k < high), (0, True))
    return Law(
        sf_of=survival,
        cdf_of=lambda x: below(sp.floor(x)),
        pgf_of=pgf,
        transform_of=lambda s: pgf(sp.exp(-s)),
        moment_of=moment,
        stop_loss_of=stop_loss,
        sampler=sampler,
        atoms=Atoms.of_masses(Unlisted(pmf, sp.S.One, high, mean, beyond)),
        discrete=True,
        tail=tail,
        scale=mean + 1,
        high=high,
    )


class PanjerCount(Distribution):
    """A count with generating function (1 + mean (1 - z)/size)^-size."""

    @property
    def _size(self) -> sp.Expr:
        """Infinite for the Poisson law, and minus the number of trials for the binomial."""
        raise NotImplementedError


def as_claim_count(count: Distribution) -> ClaimCount:
    """The count of a compound loss. It is refused unless it is a light-tailed law on the whole numbers."""
    law = law_of(count)
    if isinstance(count, PanjerCount):
        return PanjerClaimCount(law, count._size)
    if not (law.span.is_Integer and law.span > 0 and decide(law.low >= 0)):
        raise ArgumentError(
            f"count must be a law on the whole numbers 0, 1, 2, ... with some mass above 0, and {count!r} is not known "
            "to be one. For a fixed number n use Degenerate(value=n)."
        )
    if law.tail.type not in (TailType.BOUNDED, TailType.THIN, TailType.EXPONENTIAL):
        raise NotCoveredError("count must have a tail that is known to fall exponentially. Cut it off with .limited().")
    return ClaimCount(law)


class Poisson(PanjerCount):
    """The Poisson law with this mean."""

    def __init__(self, *, mean: Number) -> None:
        self._mean = self._take("mean", mean, POSITIVE)

    @property
    def _size(self) -> sp.Expr:
        return sp.oo

    def _describe(self) -> Law:
        m = self._mean
        return _count_law(
            pmf=lambda k: sp.exp(-m) * power(m, k) / sp.factorial(k),
            pgf=lambda z: sp.exp(m * (z - 1)),
            above=lambda k, biased: GammaP(k + 1 - biased, m),
            below=lambda k: GammaQ(k + 1, m),
            factorial_moment=lambda k: m**k,
            tail=THIN,
            sampler=lambda generator, size: generator.poisson(number_of(m), size),
        )

    def _in_family(self, tilted: Tilted) -> Distribution:
        return Poisson(mean=self._mean * sp.exp(tilted.tilt))


class Binomial(PanjerCount):
    """The number of successes in ``trials`` independent trials."""

    def __init__(self, *, trials: Number, probability: Number) -> None:
        self.trials = self._take("trials", trials, POSITIVE_COUNT)
        self.probability = self._take("probability", probability, Role(((">", 0), ("<=", 1))))

    @property
    def _size(self) -> sp.Expr:
        return -self.trials

    def _describe(self) -> Law:
        n, p = self.trials, self.probability
        return _count_law(
            pmf=lambda k: sp.binomial(n, k, evaluate=False) * power(p, k) * power(1 - p, n - k),
            pgf=lambda z: (1 - p + p * z) ** n,
            above=lambda k, biased: BetaI(k + 1 - biased, n - k, p),
            below=lambda k: BetaI(n - k, k + 1, 1 - p),
            factorial_moment=lambda k: sp.Mul(*(n - j for j in range(k))) * p**k,
            tail=BOUNDED,
            sampler=lambda generator, size: generator.binomial(int(n), number_of(p), size),
            high=n,
        )

    def _in_family(self, tilted: Tilted) -> Distribution:
        odds = self.probability * sp.exp(tilted.tilt)
        return Binomial(trials=self.trials, probability=odds / (1 - self.probability + odds))


class NegativeBinomial(PanjerCount):
    """The number of failures before success number ``size``, as in SciPy. The mean is size (1 - p)/p.

    Give ``size`` and ``probability``, or ``mean`` and a larger ``variance``.

    >>> NegativeBinomial(mean=6, variance=18).size
    3
    """

    def __init__(
        self,
        *,
        size: Number | None = None,
        probability: Number | None = None,
        mean: Number | None = None,
        variance: Number | None = None,
    ) -> None:
        if size is not None and probability is not None and mean is None and variance is None:
            self.size = self._take("size", size, POSITIVE)
            self.probability = self._take("probability", probability, _CHANCE)
        elif mean is not None and variance is not None and size is None and probability is None:
            m, v = self._take("mean", mean, POSITIVE), self._take("variance", variance, POSITIVE)
            self._require(v, ">", m, "variance must exceed mean. Otherwise use Poisson or Binomial.")
            self.size, self.probability = m**2 / (v - m), m / v
        else:
            raise ArgumentError("NegativeBinomial needs size and probability, or else mean and variance.")

    @property
    def _size(self) -> sp.Expr:
        return self.size

    def _describe(self) -> Law:
        r, p = self.size, self.probability
        return _count_law(
            pmf=lambda k: (1 if r == 1 else sp.binomial(k + r - 1, k, evaluate=False)) * power(p, r) * power(1 - p, k),
            pgf=lambda z: power(1 + (1 - p) / p * (1 - z), -r),
            above=lambda k, biased: BetaI(k + 1 - biased, r + biased, 1 - p),
            below=lambda k: BetaI(r, k + 1, p),
            factorial_moment=lambda k: tidy(sp.Mul(*(r + j for j in range(k))) * ((1 - p) / p) ** k),
            tail=Tail(TailType.EXPONENTIAL, -sp.log(1 - p), steady=False),
            sampler=lambda generator, size: generator.negative_binomial(number_of(r), number_of(p), size),
        )

    def _in_family(self, tilted: Tilted) -> Distribution:
        probability = 1 - (1 - self.probability) * sp.exp(tilted.tilt)
        if isinstance(self, Geometric):
            return Geometric(probability=probability)
        return NegativeBinomial(size=self.size, probability=probability)


class Geometric(NegativeBinomial):
    """The number of failures before the first success, so counted from 0. The mean is (1 - p)/p."""

    def __init__(self, *, probability: Number) -> None:
        self.size = sp.S.One
        self.probability = self._take("probability", probability, _CHANCE)


class Logarithmic(Distribution):
    """The law on 1, 2, ... with masses proportional to p^k/k, as ``scipy.stats.logser``."""

    def __init__(self, *, probability: Number) -> None:
        self.probability = self._take("probability", probability, _CHANCE)

    def _describe(self) -> Law:
        p, v = self.probability, sp.Dummy("v", positive=True)
        total = -sp.log(1 - p)

        def above(k: sp.Expr, biased: int) -> sp.Expr:
            if biased:
                return power(p, k)
            rest = DefiniteIntegral.of(sp.exp(-v) / (1 - p * sp.exp(-v / (k + 1))), v, 0, sp.oo)
            return power(p, k + 1) / (k + 1) * rest / total

        def mass(k: sp.Expr) -> sp.Expr:
            return power(p, k) / (k * total)

        law = _count_law(
            pmf=mass,
            pgf=lambda z: -sp.log(1 - p * z) / total,
            above=above,
            below=lambda k: 1 - above(k, 0),
            factorial_moment=lambda k: sp.factorial(k - 1) * (p / (1 - p)) ** k / total,
            tail=Tail(TailType.EXPONENTIAL, -sp.log(p), steady=False),
            sampler=lambda generator, size: generator.logseries(number_of(p), size),
        )
        from_one = Unlisted(
            lambda k: mass(k + 1), sp.S.One, sp.oo, law.mean, lambda k: mass(k + 2) / (1 - p), shift=sp.S.One
        )
        return replace(law, atoms=Atoms.of_masses(from_one), low=sp.S.One)

    def _in_family(self, tilted: Tilted) -> Distribution:
        return Logarithmic(probability=self.probability * sp.exp(tilted.tilt))
