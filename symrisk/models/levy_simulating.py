"""The paths of a Levy surplus."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s, x
from symrisk.distributions.base import Distribution
from symrisk.formula.derivation import Derivation
from symrisk.models.levy_base import LevyBase
from symrisk.models.monte_carlo import Simulating
from symrisk.processes.dynamics import ClaimMeasure, Dynamics, Stream
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.nodes.inverse import InverseLaplace


class LevySimulating(LevyBase, Simulating):
    """The paths of a Levy surplus."""

    def _dynamics(self) -> Dynamics:
        process, claims = self._process, self._arguments.get("claims")
        premium, jumps = process.drift if process.premium is None else process.premium, process.jumps
        if not process.has_claims:
            return Dynamics(premium, process.volatility)
        if jumps is not None and isinstance(claims, Distribution):
            return Dynamics(premium, process.volatility, streams=(Stream(claims, jumps.intensity),))
        density, breaks = (_density_from_exponent(process), ()) if jumps is None else (jumps.density(x), jumps.breaks)
        measure = ClaimMeasure(density, process.premium is None, process.tail, process.scale, breaks)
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
