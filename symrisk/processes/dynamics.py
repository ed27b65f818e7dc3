"""How a surplus moves, path by path: the one description that simulation takes from every model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symrisk.abc import s, x
from symrisk.distributions.base import Distribution
from symrisk.distributions.tail import Tail
from symrisk.formula.derivation import Derivation
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.nodes.inverse import InverseLaplace


@dataclass(frozen=True)
class Stream:
    """Independent amounts at the times of a renewal process, the first after one whole wait.

    Give ``intensity`` for Poisson arrivals, and otherwise ``waits``.
    """

    sizes: Distribution
    intensity: sp.Expr | None = None
    waits: Distribution | None = None
    gains: bool = False
    """Whether the amounts are received and not paid."""


@dataclass(frozen=True)
class ClaimMeasure:
    """Claims given by their Levy measure, of which there may be infinitely many in any time."""

    density: sp.Expr
    """In x."""
    compensated: bool
    """Whether the claims come with a premium equal to their mean, on top of that of the dynamics."""
    tail: Tail
    scale: sp.Expr
    breaks: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class Tax:
    """Without a period, ``rate`` is paid on every rise of the running maximum.

    With one, ``rate`` of each period's net gain is paid at its end, or ``reinsurance`` of its net loss is refunded.
    """

    rate: sp.Expr
    period: sp.Expr | None = None
    reinsurance: sp.Expr = sp.S.Zero


@dataclass(frozen=True)
class Investment:
    """A share ``fraction`` of the surplus is kept in a stock, and the rest earns ``force``.

    The stock obeys dP/P = drift dt + volatility dW + (exp(J) - 1) dN, with J drawn from ``jumps``.
    """

    drift: sp.Expr
    volatility: sp.Expr
    fraction: sp.Expr = sp.S.One
    force: sp.Expr = sp.S.Zero
    jump_intensity: sp.Expr = sp.S.Zero
    jumps: Distribution | None = None


@dataclass(frozen=True)
class Dynamics:
    """dU = premium(U) dt + volatility dB - claims + gains + force(t) U dt + the return on investment - tax.

    It holds only expressions and distributions, so it can be pickled. A model built on another takes the dynamics of
    its base and changes one field with ``dataclasses.replace``.
    """

    premium: sp.Expr
    """Of either sign. It may be an expression in x, the surplus."""
    volatility: sp.Expr = sp.S.Zero
    streams: tuple[Stream, ...] = ()
    measures: tuple[ClaimMeasure, ...] = ()
    force: sp.Expr = sp.S.Zero
    """The force of interest, which may be an expression in t."""
    tax: Tax | None = None
    investment: Investment | None = None

    @property
    def is_levy(self) -> bool:
        """Whether the increments are stationary and independent."""
        poisson = all(stream.waits is None for stream in self.streams)
        return poisson and self.force == 0 and not (self.premium.free_symbols or self.tax or self.investment)

    def perturbed(self, other: Dynamics) -> Dynamics:
        """These dynamics with the increments of an independent Levy surplus added."""
        return replace(
            self,
            premium=self.premium + other.premium,
            volatility=sp.sqrt(self.volatility**2 + other.volatility**2),
            streams=self.streams + other.streams,
            measures=self.measures + other.measures,
        )


def levy_dynamics(process: LevyProcess) -> Dynamics:
    """The dynamics of a Levy surplus, with its claims given by their Levy measure."""
    compensated, jumps = process.premium is None, process.jumps
    premium = process.drift if compensated else process.premium
    if not process.has_claims:
        return Dynamics(premium, process.volatility)
    density = _density_from_exponent(process) if jumps is None else jumps.density(x)
    breaks = () if jumps is None else jumps.breaks
    measure = ClaimMeasure(density, compensated, process.tail, process.scale, breaks)
    return Dynamics(premium, process.volatility, measures=(measure,))


def _density_from_exponent(process: LevyProcess) -> sp.Expr:
    """The second derivative of the exponent, less the variance, is the transform of x^2 times the Levy density."""
    transform = tidy(process.exponent(s).diff(s, 2) - process.volatility**2)
    rate, at = process.tail.decay_rate, sp.Dummy("x", positive=True)
    abscissa = -rate if rate not in (None, sp.oo) else 0
    inverse = Derivation().invert(
        transform, at, otherwise=lambda: InverseLaplace.of(transform, s, at, abscissa=abscissa)
    )
    return (inverse / at**2).xreplace({at: x})
