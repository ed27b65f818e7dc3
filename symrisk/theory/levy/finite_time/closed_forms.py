"""Ruin within a horizon where it has an explicit form: Brownian motion, and exponential claims."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.functions.bessel import ScaledBesselI
from symrisk.symbolic.functions.special import normal_tail
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.routes import Planned


def brownian_ruin(drift: sp.Expr, variance: sp.Expr, u: sp.Expr, horizon: sp.Expr) -> sp.Expr:
    r"""Ruin by the horizon of a Brownian motion with the drift m and the variance v per unit of time.

    .. math:: \psi(u, T) = N\left(-\frac{u + m T}{\sqrt{v T}}\right) + e^{-2 m u / v} N\left(-\frac{u - m T}{\sqrt{v
        T}}\right)

    For u >= 0 and T > 0, by the reflection principle. See Harlamov (2017), [2.31].
    """
    spread = sp.sqrt(variance * horizon)
    reflected = sp.exp(-2 * drift * u / variance) * normal_tail((u - drift * horizon) / spread)
    return normal_tail((u + drift * horizon) / spread) + reflected


def brownian_density(drift: sp.Expr, variance: sp.Expr, u: sp.Expr, time: sp.Expr) -> sp.Expr:
    r"""The derivative of ``brownian_ruin`` in the horizon, for u > 0 and t > 0.

    .. math:: \frac{u}{\sqrt{2 \pi v t^3}} \exp\left(-\frac{(u + m t)^2}{2 v t}\right)
    """
    return (
        u * sp.exp(-((u + drift * time) ** 2) / (2 * variance * time)) / (time * sp.sqrt(2 * sp.pi * variance * time))
    )


@dataclass(frozen=True)
class ExponentialClaims:
    """The classical model with exponential claims."""

    premium: sp.Expr
    intensity: sp.Expr
    rate: sp.Expr

    @staticmethod
    def of(process: LevyProcess) -> ExponentialClaims | None:
        """The parameters, if the exponent is premium s - intensity s/(rate + s), however it was given."""
        if not process.bounded_variation or not process.has_claims or not process.is_rational:
            return None
        s = sp.Dummy("s")
        line = s / (process.premium * s - process.exponent(s))
        field = Field([line], s)
        ratio = field.read(line)
        if ratio is None or (ratio.top.degrees()[0], ratio.bottom.degrees()[0]) != (1, 0):
            return None
        constant, slope = (field.factored(part) for part in field.coefficients(ratio.top))
        return ExponentialClaims(process.premium, tidy(field.factored(ratio.bottom) / slope), tidy(constant / slope))

    def density(self, u: sp.Expr, time: sp.Expr) -> sp.Expr:
        r"""The density of the ruin time. It is computed in positive terms that neither overflow nor cancel.

        .. math::
            \lambda e^{-\lambda t - \beta w} \left(I_0(z) - \frac{c t}{w} I_2(z)\right), \qquad
            w = u + c t, \quad z = 2 \sqrt{\lambda \beta t w}

        For claims of the rate beta, u >= 0 and t > 0, at any loading. See Dickson, Hughes and Zhang (2005).
        """
        reach = u + self.premium * time
        claims, cover = self.intensity * time, self.rate * reach
        z = 2 * sp.sqrt(claims * cover)
        gap = self.rate * u + tidy(self.rate * self.premium - self.intensity) * time
        bessel = u * ScaledBesselI(0, z) + 2 * self.premium * time * ScaledBesselI(1, z) / z
        scaled = self.intensity * sp.exp(-(gap**2) / (claims + cover + z)) * bessel / reach
        first, third = (sp.besseli(order, z, evaluate=False) for order in (0, 2))
        decay = sp.exp(-self.rate * u - (self.intensity + self.rate * self.premium) * time)
        return Planned(self.intensity * decay * (first - self.premium * time / reach * third), scaled)

    def ruin(self, u: sp.Expr, horizon: sp.Expr) -> sp.Expr:
        """The integral of the density, split about its peak."""
        v, (c, lam, b) = sp.Dummy("v", positive=True), (self.premium, self.intensity, self.rate)
        # Given ruin, the surplus falls by about this many mean claims in a unit of time, at any sign of the loading.
        speed = sp.Abs(tidy(b * c - lam)) * sp.Piecewise((b * c / lam, b * c > lam), (1, True))
        peak = (1 + b * u) / (speed + lam / (1 + b * u))
        return DefiniteIntegral.of(self.density(u, v), v, 0, horizon, breaks=(peak, 4 * peak))
