"""The gamma family."""

from __future__ import annotations

import sympy as sp

from symrisk import limits
from symrisk.content.roles import POSITIVE, POSITIVE_COUNT, Number
from symrisk.distributions.base import Distribution, Tilted
from symrisk.distributions.law import Law
from symrisk.distributions.tail import exponential_tail
from symrisk.symbolic.exact import power
from symrisk.symbolic.functions.special import GammaP, GammaQ, gamma_density


def gamma_law(shape: sp.Expr, rate: sp.Expr) -> Law:
    def moment(order: sp.Expr) -> sp.Expr:
        if order.is_Integer and order <= limits.MOMENT_ORDER:
            return sp.Mul(*(shape + k for k in range(order))) / rate**order
        return sp.RisingFactorial(shape, order, evaluate=False) * power(rate, -order)

    def stop_loss(x: sp.Expr) -> sp.Expr:
        if shape.is_Integer and shape <= 6:
            return (
                sp.exp(-rate * x)
                * sp.Add(*((shape - k) * (rate * x) ** k / sp.factorial(k) for k in range(shape)))
                / rate
            )
        return shape / rate * GammaQ(shape + 1, rate * x) - x * GammaQ(shape, rate * x)

    return Law(
        sf_of=lambda x: GammaQ(shape, rate * x),
        cdf_of=lambda x: GammaP(shape, rate * x),
        pdf_of=lambda x: rate * gamma_density(shape, rate * x),
        transform_of=lambda s: (
            (rate / (rate + s)) ** shape if shape.is_Integer and shape <= 6 else power(1 + s / rate, -shape)
        ),
        moment_of=moment,
        stop_loss_of=stop_loss,
        sampler=lambda generator, size: generator.gamma(float(shape), 1 / float(rate), size),
        tail=exponential_tail(rate),
        scale=shape / rate,
    )


class Exponential(Distribution):
    """The law with tail exp(-rate x). Give ``rate``, or ``mean`` = 1/rate.

    >>> Exponential(mean=4).sf()
    Fbar(x) = exp(-x/4)
    """

    def __init__(self, *, rate: Number | None = None, mean: Number | None = None) -> None:
        name, value = self._take_one_of(rate=(rate, POSITIVE), mean=(mean, POSITIVE))
        self.rate = value if name == "rate" else 1 / value

    def _describe(self) -> Law:
        return gamma_law(sp.S.One, self.rate)

    def _in_family(self, tilted: Tilted) -> Distribution:
        return Exponential(rate=self.rate - tilted.tilt)


class Gamma(Distribution):
    """The law with density proportional to x^(shape - 1) exp(-rate x). Give ``rate``, or ``scale`` = 1/rate."""

    _shape_role = POSITIVE

    def __init__(self, *, shape: Number, rate: Number | None = None, scale: Number | None = None) -> None:
        self.shape = self._take("shape", shape, self._shape_role)
        name, value = self._take_one_of(rate=(rate, POSITIVE), scale=(scale, POSITIVE))
        self.rate = value if name == "rate" else 1 / value

    def _describe(self) -> Law:
        return gamma_law(self.shape, self.rate)

    def _in_family(self, tilted: Tilted) -> Distribution:
        return type(self)(shape=self.shape, rate=self.rate - tilted.tilt)


class Erlang(Gamma):
    """The sum of ``shape`` exponential amounts. Give their ``rate``, or ``scale`` = 1/rate."""

    _shape_role = POSITIVE_COUNT

    def __init__(self, *, shape: Number, rate: Number | None = None, scale: Number | None = None) -> None:
        super().__init__(shape=shape, rate=rate, scale=scale)
        if self.shape.is_Integer:
            limits.require_within(self.shape, limits.PHASES, "phases (Gamma has none)")
