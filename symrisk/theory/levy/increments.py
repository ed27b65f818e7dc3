"""Expectations of the gain Z = U(t) - u of a Levy surplus over a fixed time, with no regard to ruin."""

from __future__ import annotations

import sympy as sp

from symrisk.distributions.law import Function
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.functions.special import GammaQ, normal_tail
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.rules.forward import GammaTerm, gamma_terms
from symrisk.theory.common.bromwich import LineIntegral, saddle_point


def _claims_transform(process: LevyProcess, time: sp.Expr, s: sp.Expr) -> sp.Expr:
    return sp.exp(time * (process.exponent(s) - process.premium * s))


def expected_on_gains(process: LevyProcess, time: sp.Expr, image: Function) -> sp.Expr:
    r"""E[f(Z); Z > 0], for an f with f(0) = 0 whose Laplace transform is ``image``.

    .. math:: \frac{1}{2 \pi i} \int e^{t k(s)} \hat f(s) ds

    The integral runs up a line right of 0 and of the singularities of the transform.
    """
    s = sp.Dummy("s")
    if process.bounded_variation:
        return InverseLaplace.of(_claims_transform(process, time, s) * image(s), s, process.premium * time, initial=0)
    r = sp.Dummy("r", positive=True)
    line = Root.of(time * process.exponent(r) - 1, r, 0, sp.oo, 1 / process.scale)
    integral = LineIntegral(lambda at: time * process.exponent(at), image, line, rounded=False)
    return integral.of_gain(process, process.volatility * sp.sqrt(time))


def mean_gain(process: LevyProcess, time: sp.Expr) -> sp.Expr:
    """E max(Z, 0), which is ``expected_on_gains`` for the transform 1/s^2."""
    if process.has_claims:
        return expected_on_gains(process, time, lambda s: 1 / s**2)
    spread = process.volatility * sp.sqrt(time)
    score = process.drift * time / spread
    return spread * (score * normal_tail(-score) + sp.exp(-(score**2) / 2) / sp.sqrt(2 * sp.pi))


def gain_tail(process: LevyProcess, time: sp.Expr, level: sp.Expr) -> sp.Expr:
    """P(Z > level), for a surplus of bounded variation."""
    s = sp.Dummy("s")
    return InverseLaplace.of(_claims_transform(process, time, s) / s, s, process.premium * time - level)


def gamma_measure(process: LevyProcess) -> GammaTerm | None:
    """The Levy density, if it is one term c x^p exp(-b x) and nothing but a premium comes with it."""
    x, jumps = sp.Dummy("x", positive=True), process.jumps
    if jumps is None or jumps.atoms or not process.bounded_variation:
        return None
    terms = gamma_terms(jumps.density(x), x)
    return terms[0] if terms and len(terms) == 1 else None


def loss_tail(process: LevyProcess, time: sp.Expr, u: sp.Expr) -> sp.Expr:
    r"""P(-Z > u) for u >= 0, with an mgf that is infinite at its decay rate.

    .. math:: \frac{1}{2 \pi i} \int e^{t \kappa(r) - r u} \frac{dr}{r}

    The transform is inverted through its saddle point, which keeps the relative accuracy far out.
    """
    term, s = gamma_measure(process), sp.Dummy("s")
    if term is not None and term.power == -1:
        return GammaQ(term.weight * time, term.rate * (u + process.premium * time))
    excess = sp.Max(u + time * process.drift, process.scale)
    saddle = saddle_point(
        lambda r: time * (process.cumulant(r) + process.drift * r),
        excess,
        high=process.tail.decay_rate,
        scale=1 / process.scale,
    )
    if process.bounded_variation:
        transform = (1 - _claims_transform(process, time, s)) / s
        return InverseLaplace.of(transform, s, u + process.premium * time, abscissa=-saddle)
    integral = LineIntegral(lambda at: time * process.exponent(at) + at * u, lambda at: -1 / at, -saddle, rounded=False)
    return integral.of_gain(process, process.volatility * sp.sqrt(time), principal=lambda *_: sp.S.One)
