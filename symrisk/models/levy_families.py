"""The constructors of Levy surplus models."""

from __future__ import annotations

from dataclasses import replace
from typing import Self

import sympy as sp

from symrisk.abc import s, x
from symrisk.content.roles import NONNEGATIVE, POSITIVE, REAL, Intake, Number, Role
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.gamma import gamma_law
from symrisk.distributions.monotone import conditions_on
from symrisk.distributions.tail import Tail, TailType, power_tail
from symrisk.errors import ArgumentError, NotCoveredError, ParameterError
from symrisk.formula.formula import Formula
from symrisk.models.base import Portfolio
from symrisk.models.levy import LevyModel
from symrisk.models.reinsurance import search_treaties
from symrisk.processes.compound_renewal import CompoundRenewal
from symrisk.processes.dynamics import Dynamics, Stream
from symrisk.processes.jumps import compound_poisson, from_density
from symrisk.processes.levy import UPWARD_JUMPS, LevyProcess, from_exponent, general_process, with_drift, with_premium
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact, power
from symrisk.symbolic.functions.unspecified import Unspecified, unspecified_in
from symrisk.theory.common.question import Question
from symrisk.theory.decisions.reinsurance import Market, largest_adjustment


class CramerLundberg(LevyModel):
    """The classical model: U(t) = u + premium t - claims + volatility B(t), with Poisson arrivals.

    Give one of ``premium`` and ``loading``; premium = (1 + loading) * intensity * mean claim.

    >>> from symrisk import HyperExponential
    >>> claims = HyperExponential(weights=[0.5, 0.5], rates=[3, 7])
    >>> CramerLundberg(claims=claims, intensity=3, premium=1).ruin_probability()
    psi(u) = 24*exp(-u)/35 + exp(-6*u)/35
    """

    def __init__(
        self,
        *,
        claims: Distribution,
        intensity: Number,
        premium: Number | None = None,
        loading: Number | None = None,
        volatility: Number = 0,
    ) -> None:
        self.claims = self._take_claims("claims", claims)
        self.intensity = self._take("intensity", intensity, POSITIVE)
        law = law_of(claims)
        self.premium, self.loading, self._drift = self._take_income(
            premium, loading, self.intensity * law.mean, law.tail.index
        )
        self.volatility = self._take_volatility(volatility)

    def _describe(self) -> LevyProcess:
        return with_premium(
            self.premium, self.volatility, compound_poisson(self.intensity, law_of(self.claims)), self._drift
        )

    def _dynamics(self) -> Dynamics:
        return Dynamics(self.premium, self.volatility, streams=(Stream(self.claims, self.intensity),))

    def _with_loading(self, loading: sp.Symbol) -> Self:
        return self._repriced(loading=loading)

    def _portfolio(self) -> Portfolio:
        return Portfolio(self.claims, self.intensity, self.premium)

    def _as_compound_renewal(self, purpose: str) -> CompoundRenewal:
        exponential_waits = gamma_law(sp.S.One, self.intensity)
        return CompoundRenewal(law_of(self.claims), exponential_waits, self.premium, self.volatility)

    def _optimal_treaty(self, treaty: str, loading: sp.Expr, u: sp.Expr | None) -> Formula:
        market = Market(law_of(self.claims), self.intensity, self._process.drift, loading, self.volatility != 0)
        if u is None:
            return largest_adjustment(market, treaty, self.volatility)
        return search_treaties(self, market, treaty, u, lambda model: model._ruin(Question(u)))

    def esscher(self, tilt: Number) -> CramerLundberg:
        """The model under the measure that reweights each path by exp(tilt * net loss).

        Its cumulant is kappa(s + tilt) - kappa(tilt). Tilted by the adjustment coefficient it is certainly ruined, and
        behaves as this model does on its way to ruin.

        >>> from symrisk import Exponential
        >>> model = CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=1.25)
        >>> model.esscher(model.adjustment_coefficient())
        CramerLundberg(claims=Exponential(rate=0.8), intensity=1.25, premium=1.25)
        """
        claims, z = self.claims.esscher(tilt), _tilt(self, tilt)
        return CramerLundberg(
            claims=claims,
            intensity=tidy(self.intensity * law_of(self.claims).transform(-z)) if z != 0 else self.intensity,
            premium=_tilted_premium(self, z),
            volatility=self.volatility,
        )


class BrownianRisk(LevyModel):
    """U(t) = u + drift t + volatility B(t), with a drift of either sign."""

    def __init__(self, *, drift: Number, volatility: Number) -> None:
        self.drift = self._take("drift", drift, REAL)
        self.volatility = self._take("volatility", volatility, POSITIVE)

    def _describe(self) -> LevyProcess:
        return with_drift(self.drift, self.volatility, None)

    def esscher(self, tilt: Number) -> BrownianRisk:
        """The model under the measure that reweights each path by exp(tilt * net loss)."""
        return BrownianRisk(drift=self.drift - self.volatility**2 * _tilt(self, tilt), volatility=self.volatility)


class GammaRisk(LevyModel):
    """Claims that form a gamma process, with Levy density shape exp(-rate x)/x: infinitely many, nearly all tiny."""

    def __init__(self, *, shape: Number, rate: Number, premium: Number, volatility: Number = 0) -> None:
        self.shape = self._take("shape", shape, POSITIVE)
        self.rate = self._take("rate", rate, POSITIVE)
        self.premium = self._take("premium", premium, NONNEGATIVE)
        self.volatility = self._take_volatility(volatility)
        self.loading = tidy(self.premium * self.rate / self.shape - 1)

    def _describe(self) -> LevyProcess:
        jumps = from_density(self.shape * sp.exp(-self.rate * x) / x, x)
        return with_premium(self.premium, self.volatility, replace(jumps, scale=1 / self.rate))

    def _with_loading(self, loading: sp.Symbol) -> Self:
        return self._repriced(premium=(1 + loading) * self.shape / self.rate)

    def esscher(self, tilt: Number) -> GammaRisk:
        """The model under the measure that reweights each path by exp(tilt * net loss), for a tilt below ``rate``."""
        z = _tilt(self, tilt)
        if decide(z < self.rate) is False:
            raise ParameterError(f"tilt must be less than the rate {self.rate}, where the cumulant ends, not {z}.")
        return GammaRisk(
            shape=self.shape, rate=self.rate - z, premium=_tilted_premium(self, z), volatility=self.volatility
        )


class StableRisk(LevyModel):
    """A stable or tempered stable surplus, with 1 < index < 2.

    Its exponent is premium s + scale^index ((s + tempering)^index - tempering^index), so tempering raises the mean
    gain above ``premium``. A tempering that holds symbols must be positive.
    """

    def __init__(self, *, index: Number, scale: Number, premium: Number, tempering: Number = 0) -> None:
        self.index = self._take("index", index, Role(((">", 1), ("<", 2))))
        self.scale = self._take("scale", scale, POSITIVE)
        self.premium = self._take("premium", premium, REAL)
        self.tempering = self._take(
            "tempering", tempering, POSITIVE if symbols_of(exact(tempering, "tempering")) else NONNEGATIVE
        )

    def _describe(self) -> LevyProcess:
        a, g, weight = self.index, self.tempering, power(self.scale, self.index)
        offset, gain = (0, 0) if g == 0 else (power(g, a), a * weight * power(g, a - 1))
        jumps = replace(
            from_density(weight * sp.exp(-g * x) * power(x, -1 - a) / sp.gamma(-a), x),
            exponent=lambda at: weight * (power(at + g, a) - offset) - gain * at,
            tail=power_tail(a) if g == 0 else Tail(TailType.CONVOLUTION_EQUIVALENT, g),
            scale=self.scale if g == 0 else 1 / g,
        )
        return with_drift(self.premium + gain, sp.S.Zero, jumps)

    def esscher(self, tilt: Number) -> StableRisk:
        """The model under the measure that reweights each path by exp(tilt * net loss), for a tilt <= ``tempering``."""
        z = _tilt(self, tilt)
        if decide(z <= self.tempering) is False:
            raise ParameterError(f"tilt must be at most the tempering {self.tempering}, where the cumulant ends.")
        return StableRisk(index=self.index, scale=self.scale, premium=self.premium, tempering=self.tempering - z)


class LevyRisk(LevyModel):
    """Any Levy surplus without upward jumps.

    Give ``levy_density`` (in x) with one of ``premium`` and ``drift``, the mean gain; claims of unbounded variation
    have no premium rate and need ``drift``. Or give only ``laplace_exponent`` or ``cumulant`` (in s). With an undefined
    function, as in ``laplace_exponent=k(s)``, the results are the identities in W, Z and Phi.
    """

    def __init__(
        self,
        *,
        premium: Number | None = None,
        drift: Number | None = None,
        levy_density: Number | None = None,
        volatility: Number = 0,
        laplace_exponent: Number | None = None,
        cumulant: Number | None = None,
    ) -> None:
        in_s = Role(variables="s", undefined=True)
        given, expr = self._take_one_of(
            levy_density=(levy_density, Role(variables="x")),
            laplace_exponent=(laplace_exponent, in_s),
            cumulant=(cumulant, in_s),
        )
        if given == "levy_density":
            self._built = self._from_density(expr, premium, drift, volatility)
        elif premium is not None or drift is not None or volatility != 0:
            raise ArgumentError(f"{given} already holds the premium and the volatility. Give it alone.")
        elif unspecified_in(expr):
            if given != "laplace_exponent" or not isinstance(expr, Unspecified) or expr.arguments != (s,):
                raise NotCoveredError("Give an undefined exponent alone, as in laplace_exponent=k(s).")
            self._built = general_process(expr, s)
        else:
            exponent = expr if given == "laplace_exponent" else expr.xreplace({s: -s})
            self._built = from_exponent(exponent, s)
            for condition in conditions_on(exponent, s):
                self._intake.require(condition, UPWARD_JUMPS.format("it is singular or grows too fast at some s > 0"))
        self.drift, self.premium, self.volatility = self._built.drift, self._built.premium, self._built.volatility
        outflow = None if self.premium is None or not self._built.has_claims else self.premium - self.drift
        self.loading = None if outflow is None else tidy(self.premium / outflow - 1)

    def _from_density(
        self, density: sp.Expr, premium: Number | None, drift: Number | None, volatility: Number
    ) -> LevyProcess:
        name, value = self._take_one_of(premium=(premium, NONNEGATIVE), drift=(drift, REAL))
        sigma, jumps = self._take_volatility(volatility), from_density(density, x)
        if density == 0:
            raise ParameterError("levy_density is 0. For a surplus without claims use BrownianRisk.")
        if jumps.compensated and decide(jumps.has_moment(1)) is False:
            raise ParameterError(
                "These claims have unbounded variation and no finite mean, so neither a premium rate nor a drift "
                "exists. Give laplace_exponent alone."
            )
        if name == "drift":
            if jumps.tail.index is not None:
                message = "A drift needs claims with a finite mean, and so a tail index above 1."
                self._require(jumps.tail.index, ">", 1, message if jumps.compensated else f"{message} Give premium.")
            return with_drift(value, sigma, jumps)
        if jumps.compensated:
            raise ParameterError(
                "These claims have unbounded variation, so no premium rate exists. Give drift, the mean gain."
            )
        return with_premium(value, sigma, jumps)

    def _describe(self) -> LevyProcess:
        return self._built

    def _with_loading(self, loading: sp.Symbol) -> Self:
        if self.loading is None or self._built.jumps is None:
            return super()._with_loading(loading)
        return self._repriced(premium=(1 + loading) * self._built.jumps.mean)


def _tilt(model: LevyModel, tilt: Number) -> sp.Expr:
    """The tilt as an exact number, or in the model's own symbols."""
    return Intake(symbols=dict(model._intake.symbols)).take("tilt", tilt, REAL)


def _tilted_premium(model: CramerLundberg | GammaRisk, tilt: sp.Expr) -> sp.Expr:
    """Tilting gives the Brownian part a drift, which comes off the premium."""
    premium = model.premium - model.volatility**2 * tilt
    if decide(premium < 0):
        raise NotCoveredError(
            "This tilt makes the premium less the drift of the diffusion negative. Build the tilted model as "
            "LevyRisk(cumulant=...), from the cumulant at s + tilt less that at tilt."
        )
    return premium
