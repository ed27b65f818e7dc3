"""Laws of the number of claims, counted from 0."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symrisk.content.roles import POSITIVE, POSITIVE_COUNT, Number, Role
from symrisk.distributions.atoms import Atoms, Unlisted
from symrisk.distributions.base import Distribution, Tilted
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import BOUNDED, THIN, Tail, TailType
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.exact import power
from symrisk.symbolic.functions.special import BetaI, GammaP, GammaQ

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


def size_of_count(count: PanjerCount) -> sp.Expr:
    return count._size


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
    """The number of failures before success number ``size``, as in SciPy. The mean is size (1 - p)/p."""

    def __init__(self, *, size: Number, probability: Number) -> None:
        self.size = self._take("size", size, POSITIVE)
        self.probability = self._take("probability", probability, _CHANCE)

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
            factorial_moment=lambda k: sp.Mul(*(r + j for j in range(k))) * ((1 - p) / p) ** k,
            tail=Tail(TailType.EXPONENTIAL, -sp.log(1 - p), steady=False),
            sampler=lambda generator, size: generator.negative_binomial(number_of(r), number_of(p), size),
        )

    def _in_family(self, tilted: Tilted) -> Distribution:
        return type(self)(**self._arguments | {"probability": 1 - (1 - self.probability) * sp.exp(tilted.tilt)})


class Geometric(NegativeBinomial):
    """The number of failures before the first success, so counted from 0. The mean is (1 - p)/p."""

    def __init__(self, *, probability: Number) -> None:
        self.size = sp.S.One
        self.probability = self._take("probability", probability, _CHANCE)
