"""Parisian ruin with a fixed delay."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk.distributions.aggregate import compound_law
from symrisk.distributions.counts import Poisson, as_claim_count
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.rules.forward import gamma_terms
from symrisk.theory.levy.finite_time.transforms import Passage
from symrisk.theory.levy.increments import expected_on_gains, gain_tail, mean_gain
from symrisk.theory.levy.maximal_loss import maximal_loss_law
from symrisk.theory.levy.ultimate_ruin import ultimate_ruin


def ruin_after_delay(process: LevyProcess, u: sp.Expr, delay: sp.Expr) -> Formula:
    r"""The probability that the surplus stays below 0 for longer than the time r.

    .. math:: \frac{E[G^+ \psi(u + G)]}{E G^+}, \qquad G = U(r) - u

    For u >= 0. Without net profit it is 1. See Loeffen, Czarna and Palmowski (2013).
    """
    if delay == 0:
        return ultimate_ruin(process, u)
    work = Derivation()
    work.require(u, ">=", 0, "With a fixed delay, Parisian ruin is covered from a capital of at least 0.")
    if work.case(process.lacks_profit, 1):
        return work.result(work.step("Without net profit, Parisian ruin is certain", sp.S.One))
    work.use(ruin := ultimate_ruin(process, u), "psi(u)")
    if process.has_claims:
        weighted, gain = _with_claims(process, u, delay)
    else:  # Weighting by the ruin probability reverses the drift.
        weighted, gain = (
            ruin._content.main * mean_gain(replace(process, drift=-process.drift), delay),
            mean_gain(process, delay),
        )
    work.step("The mean of the gain during the delay, counted where it is positive", gain, label="G")
    rule = "Average the ruin probability over the capital after that gain, weighted by the gain"
    return work.result(work.step(rule, weighted / gain, reference="Loeffen, Czarna and Palmowski (2013)"))


def _with_claims(process: LevyProcess, u: sp.Expr, delay: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """E[G^+ psi(u + G)] and E G^+."""
    loss, z = maximal_loss_law(process), sp.Dummy("z", positive=True)
    ruin = loss.sf_of(u + z)
    if process.is_rational and (terms := gamma_terms(ruin, z)) is not None and not ruin.has(RootSum, sp.sin, sp.cos):

        def image(s: sp.Expr) -> sp.Expr:
            return sp.Add(*(replace(term, power=term.power + 1).transform(s) for term in terms))

        return expected_on_gains(process, delay, image), mean_gain(process, delay)
    if process.bounded_variation:
        return _by_parts(process, u, delay)
    return _by_transforms(process, u, delay), mean_gain(process, delay)


def _by_transforms(process: LevyProcess, u: sp.Expr, delay: sp.Expr) -> sp.Expr:
    """By Kendall's identity, E[G^+ psi(u + G)]/r has the transform int exp(-Phi(q) z) psi(u + z) dz in r."""
    passage = Passage(process)
    s, root = passage.s, passage.root()

    def transform(at: sp.Expr) -> sp.Expr:
        return passage.rest(at) / passage.exponent(at)

    from_zero = passage.in_time(transform(root), delay)
    from_above = passage.in_both((transform(s) - transform(root)) / (root - s), u, delay)
    return delay * sp.Piecewise((from_above, u > 0), (from_zero, True))


def _by_parts(process: LevyProcess, u: sp.Expr, delay: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Both means as integrals against the tail of the gain, which is at most the premiums."""
    loss, z, jumps = maximal_loss_law(process), sp.Dummy("z", positive=True), process.jumps
    slope = loss.sf_of(u + z) - z * loss.pdf_inside(u + z)
    end = process.premium * delay
    marks = [point - u for point in (jumps.breaks if jumps else ())]
    if jumps is not None and jumps.law is not None:
        claims = compound_law(as_claim_count(Poisson(mean=jumps.intensity * delay)), jumps.law)
        tail, marks = claims.cdf(end - z), [*marks, *(end - point for point in claims.breaks)]
    else:
        tail = gain_tail(process, delay, z)
    width = process.scale + process.drift * delay
    weighted, gain = (DefiniteIntegral.of(body, z, 0, end, scale=width, breaks=marks) for body in (slope * tail, tail))
    return weighted, gain
