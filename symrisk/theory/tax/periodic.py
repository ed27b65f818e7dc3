"""The exact ruin probability with periodic tax, from the walk that the surplus makes from one tax date to the next."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from sympy.codegen.cfunctions import expm1

from symrisk import accuracy, limits
from symrisk.distributions.law import Law
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.numeric.equations.one_step.convolutions import MOST_MEAN
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.poisson_convolution import PoissonConvolution
from symrisk.symbolic.nodes.routes import Tolerant
from symrisk.symbolic.nodes.walk import WalkSolution
from symrisk.theory.common.references import HAO
from symrisk.theory.levy.finite_time.closed_forms import brownian_ruin
from symrisk.theory.levy.increments import expected_on_gains, mean_gain


@dataclass(frozen=True, eq=False)
class Periodic:
    """At the end of each period, a gain Z is settled at ``kept`` Z, and a loss at ``borne`` Z."""

    process: LevyProcess
    period: sp.Expr
    kept: sp.Expr
    borne: sp.Expr

    @property
    def mean_step(self) -> sp.Expr:
        """The mean change of the surplus over one period, after tax and refund."""
        gains = mean_gain(self.process, self.period)
        return self.borne * self.process.drift * self.period + (self.kept - self.borne) * gains

    def step_transform(self, rate: sp.Expr) -> sp.Expr:
        """E exp(-rate * that change)."""
        down, up = self.borne * rate, self.kept * rate
        whole = sp.exp(self.period * self.process.cumulant(down))
        return whole + expected_on_gains(self.process, self.period, lambda s: (down - up) / ((s + up) * (s + down)))


@dataclass(frozen=True)
class _Period:
    """One period from the surplus x: its ruin probability, and the law of its gain z on the paths that survive."""

    ruin: sp.Expr
    density: Callable[[sp.Expr], sp.Expr]
    scale: sp.Expr
    atoms: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    kinks: tuple[sp.Expr, ...] = ()
    breaks: tuple[sp.Expr, ...] = ()


def periodic_ruin(tax: Periodic, u: sp.Expr) -> Formula:
    r"""The probability of ultimate ruin, which is watched for at all times.

    .. math:: \psi(u) = \psi_0(u, T) + E[\psi(u + X); \text{no ruin by } T]

    T is the period, psi_0 ruin without tax, and X the settled gain of one period. It is 1 unless E X > 0. It needs a
    Brownian surplus, or Poisson claims with a density and no volatility. See Hao (2009), (5.4).
    """
    work, process = Derivation(), tax.process
    work.case(u < 0 if process.bounded_variation else u <= 0, 1)
    if work.case(~process.has_mean, 1) or work.case(tax.mean_step <= 0, 1):
        work.step("Without a positive mean gain after tax and refund, ruin is certain", sp.S.One, label="psi(u)")
        return work.result()
    x, d = sp.Dummy("x", positive=True), sp.Dummy("d", real=True)
    period = _poisson_period(process, tax.period, x) if process.has_claims else _brownian_period(process, tax.period, x)

    def settled(gain: sp.Expr) -> sp.Expr:
        return sp.Piecewise((tax.kept * gain, gain > 0), (tax.borne * gain, True))

    up, down = (period.density(d / share) / share for share in (tax.kept, tax.borne))
    walk = WalkSolution.of(
        x,
        d,
        u,
        loss=period.ruin,
        density=sp.Piecewise((up, d > 0), (down, d > -tax.borne * x), (0, True)),
        atoms=[(tax.kept * gain, mass) for gain, mass in period.atoms],
        kinks=[-tax.borne * x, *map(settled, period.kinks)],
        scale=period.scale,
        breaks=[point - share * gain for point in period.breaks for gain, _ in period.atoms for share in (0, tax.kept)],
    )
    rule = "Conditioning on the surplus at the first tax date gives an equation that defines the function"
    return work.result(
        work.step(
            rule,
            Tolerant(walk, accuracy.PERIODIC_TAX) if process.has_claims else walk,
            label="psi(u)",
            reference=f"{HAO}, (5.4)",
        )
    )


def _brownian_period(process: LevyProcess, period: sp.Expr, x: sp.Dummy) -> _Period:
    variance, mean = process.volatility**2 * period, process.drift * period

    def density(z: sp.Expr) -> sp.Expr:
        normal = sp.exp(-((z - mean) ** 2) / (2 * variance)) / sp.sqrt(2 * sp.pi * variance)
        return -normal * expm1(-2 * x * (x + z) / variance)

    spread = sp.sqrt(variance)
    ruin = brownian_ruin(process.drift, process.volatility**2, x, period)
    return _Period(
        ruin,
        density,
        sp.Min(spread, variance / sp.Abs(mean)) if mean != 0 else spread,
        kinks=tuple(mean + k * spread for k in (-6, 0, 6)),
    )


def _claims_with_density(process: LevyProcess) -> Law:
    law = process.jumps.law if process.jumps else None
    if law is None or law.atoms or law.discrete or process.volatility != 0:
        raise NotCoveredError(
            "Exact ruin with periodic tax is covered for BrownianRisk, and for CramerLundberg with a density of claims "
            "and no volatility. Use ruin_approximation() or simulate_ruin()."
        )
    return law


def _poisson_period(process: LevyProcess, period: sp.Expr, x: sp.Dummy) -> _Period:
    """Paths that were ruined and recovered are taken out by their last passage through 0, as in Seal's formula."""
    law, p, rate = _claims_with_density(process), process.premium, process.known_jumps("Tax").intensity
    if not symbols_of(rate * period):
        limits.require_within(number_of(rate * period), MOST_MEAN, "the expected claims in one tax period")
    v, y, income = sp.Dummy("v", positive=True), sp.Dummy("y", positive=True), p * period
    points = tuple(dict.fromkeys(a + b for a in law.breaks for b in (0, *law.breaks)))

    def compound(first: sp.Expr, renewed: int) -> Callable[[sp.Expr, sp.Expr], sp.Expr]:
        """A function of the claims total, by its value and by the premium that was earned meanwhile."""
        body = (law.pdf(v), first)
        return lambda at, earned: PoissonConvolution(body, v, at, rate * earned / p, renewed, law.scale, law.breaks)

    total, above = compound(law.pdf(v), 0), compound(law.sf(v), 1)
    limited = compound(law.mean - law.stop_loss(v), 1)

    def density(z: sp.Expr) -> sp.Expr:
        end, room = x + z, income - x - z
        rising = end / (end + y) * total(y, end + y)
        breaks = [*points, *(income - z - point for point in points)]
        recovered = DefiniteIntegral.of(
            total(income - z - y, room - y) * rising, y, 0, room, breaks=breaks, smooth=True
        )
        recovered += total(income - z, room) * sp.exp(-rate * end / p)
        free = total(income - z, income)
        return sp.Piecewise((0, z >= income), (free, room <= 0), (free - recovered, True))

    staying = 1 - limited(y, y) / y
    breaks = [*points, *(x + income - point for point in points)]
    recovered = DefiniteIntegral.of(
        staying * total(x + income - y, income - y), y, 0, income, breaks=breaks, smooth=True
    )
    return _Period(
        ruin=above(x + income, income) + recovered,
        density=density,
        scale=law.scale * sp.Max(1, sp.sqrt(rate * period) / 2),
        atoms=((income, sp.exp(-rate * period)),),
        kinks=tuple(income - point - start for point in (0, *points) for start in (0, x)),
        breaks=(income, *points, *(point - income for point in points)),
    )
