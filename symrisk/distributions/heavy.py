"""Heavy-tailed laws."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from symrisk.content.roles import POSITIVE, REAL, Number, Role
from symrisk.distributions.base import Distribution
from symrisk.distributions.law import Law
from symrisk.distributions.tail import MODERATELY_HEAVY, by_shape, power_tail
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.exact import exponential, gamma, power
from symrisk.symbolic.functions.normal_quantile import normal_quantile
from symrisk.symbolic.functions.special import BetaI, GammaP, GammaQ, ScaledExpIntegral, gamma_density, normal_tail


class LogNormal(Distribution):
    """The law of exp(N), where N is normal with mean ``mu`` and standard deviation ``sigma``."""

    def __init__(self, *, mu: Number, sigma: Number) -> None:
        self.mu = self._take("mu", mu, REAL)
        self.sigma = self._take("sigma", sigma, POSITIVE)

    def _describe(self) -> Law:
        mu, sigma = self.mu, self.sigma

        def score(x: sp.Expr) -> sp.Expr:
            """Guarded as an exponent is: inside any exponential, SymPy would raise a number x to the power 1/sigma."""
            value = (sp.log(x) - mu) / sigma
            return exponential(value, lambda guarded: guarded) if x.is_Rational else value

        def moment(order: sp.Expr) -> sp.Expr:
            return exponential(order * mu + (order * sigma) ** 2 / 2)

        return Law(
            sf_of=lambda x: normal_tail(score(x)),
            cdf_of=lambda x: normal_tail(-score(x)),
            pdf_of=lambda x: exponential(-(score(x) ** 2) / 2) / (sp.sqrt(2 * sp.pi) * sigma * x),
            moment_of=moment,
            stop_loss_of=lambda x: moment(sp.S.One) * normal_tail(score(x) - sigma) - x * normal_tail(score(x)),
            quantile_of=lambda p: exponential(mu + sigma * normal_quantile(p)),
            sampler=lambda generator, size: generator.lognormal(number_of(mu), number_of(sigma), size),
            tail=MODERATELY_HEAVY,
            scale=exponential(mu),
        )


class Pareto(Distribution):
    """The law on (0, oo) with tail (scale/(scale + x))^shape, also called Lomax or Pareto of the second kind."""

    def __init__(self, *, shape: Number, scale: Number) -> None:
        self.shape = self._take("shape", shape, POSITIVE)
        self.scale = self._take("scale", scale, POSITIVE)

    def _describe(self) -> Law:
        a, c = self.shape, self.scale

        def moment(order: sp.Expr) -> sp.Expr:
            if order.is_Integer and order < 100:
                return sp.factorial(order) * c**order / sp.Mul(*(a - k for k in range(1, order + 1)))
            return power(c, order) * gamma(order + 1) * gamma(a - order) / gamma(a)

        return Law(
            sf_of=lambda x: power(1 + x / c, -a),
            pdf_of=lambda x: a / c * power(1 + x / c, -a - 1),
            transform_of=lambda s: a * ScaledExpIntegral(a + 1, c * s),
            tail_transform_of=lambda s: c * ScaledExpIntegral(a, c * s),
            moment_of=moment,
            stop_loss_of=lambda x: c / (a - 1) * power(1 + x / c, 1 - a),
            quantile_of=lambda p: c * (power(1 - p, -1 / a) - 1),
            sampler=lambda generator, size: number_of(c) * generator.pareto(number_of(a), size),
            tail=power_tail(a),
            scale=c / a,
        )


class ParetoI(Distribution):
    """The law on (minimum, oo) with tail (minimum/x)^shape, the single-parameter Pareto law."""

    def __init__(self, *, shape: Number, minimum: Number) -> None:
        self.shape = self._take("shape", shape, POSITIVE)
        self.minimum = self._take("minimum", minimum, POSITIVE)

    def _describe(self) -> Law:
        a, m = self.shape, self.minimum
        return Law(
            sf_of=lambda x: power(x / m, -a),
            pdf_of=lambda x: a / m * power(x / m, -a - 1),
            transform_of=lambda s: a * sp.exp(-m * s) * ScaledExpIntegral(a + 1, m * s),
            moment_of=lambda order: a * power(m, order) / (a - order),
            stop_loss_of=lambda x: m / (a - 1) * power(x / m, 1 - a),
            quantile_of=lambda p: m * power(1 - p, -1 / a),
            sampler=lambda generator, size: number_of(m) * (1 + generator.pareto(number_of(a), size)),
            tail=power_tail(a),
            scale=m,
            low=m,
        )


class Burr(Distribution):
    """The law with tail (1 + (x/scale)^shape2)^-shape1."""

    def __init__(self, *, shape1: Number, shape2: Number, scale: Number) -> None:
        self.shape1 = self._take("shape1", shape1, POSITIVE)
        self.shape2 = self._take("shape2", shape2, POSITIVE)
        self.scale = self._take("scale", scale, POSITIVE)

    def _describe(self) -> Law:
        a, k, c = self.shape1, self.shape2, self.scale

        def moment(order: sp.Expr) -> sp.Expr:
            return power(c, order) * gamma(1 + order / k) * gamma(a - order / k) / gamma(a)

        return Law(
            sf_of=lambda x: power(1 + power(x / c, k), -a),
            pdf_of=lambda x: a * k / c * power(x / c, k - 1) * power(1 + power(x / c, k), -a - 1),
            moment_of=moment,
            stop_loss_of=lambda x: moment(sp.S.One) * BetaI(a - 1 / k, 1 / k, 1 / (1 + power(x / c, k))),
            quantile_of=lambda p: c * power(power(1 - p, -1 / a) - 1, 1 / k),
            sampler=lambda generator, size: number_of(c) * generator.pareto(number_of(a), size) ** (1 / number_of(k)),
            tail=power_tail(a * k),
            scale=c,
        )


class LogGamma(Distribution):
    """The law on (1, oo) of exp(G), where G has the law Gamma(shape, rate)."""

    def __init__(self, *, shape: Number, rate: Number) -> None:
        self.shape = self._take("shape", shape, POSITIVE)
        self.rate = self._take("rate", rate, POSITIVE)

    def _describe(self) -> Law:
        a, r = self.shape, self.rate
        return Law(
            sf_of=lambda x: GammaQ(a, r * sp.log(x)),
            cdf_of=lambda x: GammaP(a, r * sp.log(x)),
            pdf_of=lambda x: r * gamma_density(a, r * sp.log(x)) / x,
            moment_of=lambda order: power(r / (r - order), a),
            stop_loss_of=lambda x: (
                power(r / (r - 1), a) * GammaQ(a, (r - 1) * sp.log(x)) - x * GammaQ(a, r * sp.log(x))
            ),
            sampler=lambda generator, size: np.exp(generator.gamma(number_of(a), 1 / number_of(r), size)),
            tail=power_tail(r),
            scale=sp.exp(a / r),
            low=sp.S.One,
        )


class BenktanderI(Distribution):
    """The law on (1, oo) with tail (1 + (2b/a) log x) exp(-b log(x)^2 - (a + 1) log x), for b <= a (a + 1)/2."""

    def __init__(self, *, a: Number, b: Number) -> None:
        self.a = self._take("a", a, POSITIVE)
        self.b = self._take("b", b, POSITIVE)
        self._require(
            self.b, "<=", self.a * (self.a + 1) / 2, "b must be at most a (a + 1)/2, or the density is negative."
        )

    def _describe(self) -> Law:
        a, b = self.a, self.b
        return Law(
            sf_of=lambda x: (1 + 2 * b / a * sp.log(x)) * sp.exp(-b * sp.log(x) ** 2) * power(x, -a - 1),
            stop_loss_of=lambda x: sp.exp(-b * sp.log(x) ** 2) * power(x, -a) / a,
            tail=MODERATELY_HEAVY,
            scale=1 + 1 / a,
            low=sp.S.One,
        )


class BenktanderII(Distribution):
    """The law on (1, oo) with tail x^(b - 1) exp(a (1 - x^b)/b), for 0 < b <= 1."""

    def __init__(self, *, a: Number, b: Number) -> None:
        self.a = self._take("a", a, POSITIVE)
        self.b = self._take("b", b, Role(((">", 0), ("<=", 1))))

    def _describe(self) -> Law:
        a, b = self.a, self.b
        law = Law(
            sf_of=lambda x: power(x, b - 1) * sp.exp(a * (1 - power(x, b)) / b),
            stop_loss_of=lambda x: sp.exp(a * (1 - power(x, b)) / b) / a,
            tail=by_shape(b, a),
            scale=1 + 1 / a,
            low=sp.S.One,
        )
        return replace(law, transform_of=lambda s: sp.exp(-s) * a / (a + s)) if b == 1 else law
