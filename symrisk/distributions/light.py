"""Light-tailed laws whose transform is not rational, and the Weibull law, which spans both sides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from symrisk.content.roles import NONNEGATIVE, POSITIVE, Number
from symrisk.distributions.base import Distribution, Tilted
from symrisk.distributions.gamma import gamma_law
from symrisk.distributions.law import Law
from symrisk.distributions.tail import BOUNDED, THIN, Tail, TailType, by_shape
from symrisk.symbolic.evaluation.entry import decide, number_of
from symrisk.symbolic.exact import gamma, power
from symrisk.symbolic.functions.special import Erfcx, GammaQ, normal_tail


class Uniform(Distribution):
    """The uniform law on (low, high), with 0 <= low."""

    def __init__(self, *, low: Number, high: Number) -> None:
        self.low = self._take("low", low, NONNEGATIVE)
        self.high = self._take("high", high, POSITIVE)
        self._require(self.low, "<", self.high, "low must be less than high.")

    def _describe(self) -> Law:
        a, b = self.low, self.high
        return Law(
            sf_of=lambda x: (b - x) / (b - a),
            cdf_of=lambda x: (x - a) / (b - a),
            transform_of=lambda s: (sp.exp(-a * s) - sp.exp(-b * s)) / ((b - a) * s),
            moment_of=lambda k: (a + b) / 2 if k == 1 else (power(b, k + 1) - power(a, k + 1)) / ((k + 1) * (b - a)),
            stop_loss_of=lambda x: (b - x) ** 2 / (2 * (b - a)),
            quantile_of=lambda p: a + p * (b - a),
            sampler=lambda generator, size: generator.uniform(number_of(a), number_of(b), size),
            tail=BOUNDED,
            scale=(a + b) / 2,
            low=a,
            high=b,
        )


class InverseGaussian(Distribution):
    """The law with density sqrt(shape/(2 pi x^3)) exp(-shape (x - mean)^2/(2 mean^2 x))."""

    def __init__(self, *, mean: Number, shape: Number) -> None:
        self._mean = self._take("mean", mean, POSITIVE)
        self.shape = self._take("shape", shape, POSITIVE)

    def _describe(self) -> Law:
        m, v = self._mean, self.shape

        def direct(x: sp.Expr) -> sp.Expr:
            return sp.sqrt(v / x) * (x / m - 1)

        def mirrored(x: sp.Expr) -> sp.Expr:
            return sp.exp(2 * v / m) * normal_tail(sp.sqrt(v / x) * (x / m + 1))

        return Law(
            sf_of=lambda x: sp.Piecewise((1, x <= 0), (normal_tail(direct(x)) - mirrored(x), True)),
            cdf_of=lambda x: sp.Piecewise((0, x <= 0), (normal_tail(-direct(x)) + mirrored(x), True)),
            pdf_of=lambda x: sp.sqrt(v / (2 * sp.pi * x**3)) * sp.exp(-v * (x - m) ** 2 / (2 * m**2 * x)),
            transform_of=lambda s: sp.exp(v / m * (1 - sp.sqrt(1 + 2 * m**2 * s / v))),
            stop_loss_of=lambda x: sp.Piecewise(
                (m, x <= 0), ((m - x) * normal_tail(direct(x)) + (m + x) * mirrored(x), True)
            ),
            sampler=lambda generator, size: generator.wald(number_of(m), number_of(v), size),
            tail=Tail(TailType.CONVOLUTION_EQUIVALENT, v / (2 * m**2)),
            scale=m,
        )

    def _in_family(self, tilted: Tilted) -> Distribution:
        room = 1 - 2 * self._mean**2 * tilted.tilt / self.shape
        return InverseGaussian(mean=self._mean / sp.sqrt(room), shape=self.shape) if decide(room > 0) else tilted


class HalfNormal(Distribution):
    """The law of ``scale`` times the absolute value of a standard normal variable."""

    def __init__(self, *, scale: Number) -> None:
        self.scale = self._take("scale", scale, POSITIVE)

    def _describe(self) -> Law:
        width = self.scale * sp.sqrt(2)
        return Law(
            sf_of=lambda x: sp.erfc(x / width),
            cdf_of=lambda x: sp.erf(x / width),
            transform_of=lambda s: Erfcx(width * s / 2),
            moment_of=lambda k: power(width, k) * gamma((k + 1) / 2) / sp.sqrt(sp.pi),
            stop_loss_of=lambda x: width * sp.exp(-((x / width) ** 2)) / sp.sqrt(sp.pi) - x * sp.erfc(x / width),
            quantile_of=lambda p: width * sp.erfinv(p),
            sampler=lambda generator, size: number_of(self.scale) * np.abs(generator.standard_normal(size)),
            tail=THIN,
            scale=self.scale,
        )


class Weibull(Distribution):
    """The law with tail exp(-(x/scale)^shape). It is heavy-tailed if shape < 1."""

    def __init__(self, *, shape: Number, scale: Number) -> None:
        self.shape = self._take("shape", shape, POSITIVE)
        self.scale = self._take("scale", scale, POSITIVE)

    def _describe(self) -> Law:
        k, c = self.shape, self.scale
        law = Law(
            sf_of=lambda x: sp.exp(-power(x / c, k)),
            pdf_of=lambda x: k / c * power(x / c, k - 1) * sp.exp(-power(x / c, k)),
            moment_of=lambda order: power(c, order) * gamma(1 + order / k),
            stop_loss_of=lambda x: c * gamma(1 + 1 / k) * GammaQ(1 / k, power(x / c, k)),
            quantile_of=lambda p: c * power(-sp.log(1 - p), 1 / k),
            sampler=lambda generator, size: number_of(c) * generator.weibull(number_of(k), size),
            tail=by_shape(k, 1 / c),
            scale=c,
        )
        if k == 2:
            return replace(law, tail_transform_of=lambda s: c * sp.sqrt(sp.pi) / 2 * Erfcx(c * s / 2))
        return gamma_law(sp.S.One, 1 / c) if k == 1 else law
