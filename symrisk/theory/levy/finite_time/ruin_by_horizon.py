"""Ruin of a Levy surplus within a finite horizon, and the density of its time."""

from __future__ import annotations

import sympy as sp

from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Routes
from symrisk.theory.common.question import Question
from symrisk.theory.common.references import HARLAMOV, MARTIN_LOF
from symrisk.theory.levy.finite_time.closed_forms import ExponentialClaims, brownian_density, brownian_ruin
from symrisk.theory.levy.finite_time.transforms import Passage
from symrisk.theory.levy.finite_time.wiener_hopf import (
    claims_exceed,
    ruin_by_inversion,
    ruin_from_zero,
    survival_by_inversion,
)
from symrisk.theory.levy.lundberg_roots import state_exponent


def ruin_within(process: LevyProcess, question: Question) -> Formula:
    r"""The probability of ruin by the horizon, by one cause or by any.

    .. math:: \int_0^\infty \int_0^\infty e^{-s u - q T} \psi(u, T) du\, dT = \frac{k(s)/s - q/\Phi}{q (k(s) - q)}

    This holds at any loading. A Brownian surplus and exponential claims have closed forms, and claims with atoms only a
    finite sum by Seal's formula. See Kynigos (2015), (3.3), and Martin-Löf and Sköllermo (2011), section 3.2.2.
    """
    work, u, horizon, cause = Derivation(), question.u - question.level, question.horizon, question.cause
    if cause == "perturbation":
        raise NotCoveredError('A Levy surplus has no perturbation. The causes are "claim" and "creeping".')
    state_exponent(work, process)
    only = "claim" if process.volatility == 0 else None if process.has_claims else "creeping"
    work.case(u < 0, int(cause != "creeping"))
    if only is not None and cause not in ("any", only):
        return work.result(work.step(f"The only cause of ruin here is {only!r}", sp.S.Zero))
    cause = "any" if only else cause
    if not process.bounded_variation:
        work.case(u <= 0, int(cause != "claim"))
    if work.case(sp.Eq(horizon, 0), 0):
        return work.result()
    return work.result(_for_positive_time(work, Passage(process), u, horizon, cause))


def ruin_density(process: LevyProcess, question: Question) -> Formula:
    """The derivative of ``ruin_within`` in the horizon, whose double transform is q times the one there.

    At time 0 it is the rate of the claims that exceed u.
    """
    work, u, time = Derivation(), question.u - question.level, question.horizon
    passage = Passage(process, density=True)
    state_exponent(work, process)
    work.case(u < 0 if process.bounded_variation else u <= 0, 0)
    if decide(time > 0) is not True and work.case(sp.Eq(time, 0), _claims_above(passage, u)):
        return work.result()
    return work.result(_for_positive_time(work, passage, u, time, "any"))


def survival_within(process: LevyProcess, question: Question) -> Formula:
    """1 - ruin, or a direct inversion where ruin is so nearly certain that this cancels."""
    work, u, horizon = Derivation(), question.u - question.level, question.horizon
    survival = 1 - work.use(ruin_within(process, question))
    if question.cause != "any" or not process.has_claims or process.premium == 0 or horizon == 0:
        return work.result(survival)
    passage = Passage(process)
    direct = survival_by_inversion(passage, u, horizon)
    return work.result(Routes(survival, sp.Piecewise((direct, (u >= 0) & (horizon > 0)), (survival, True))))


def _claims_above(passage: Passage, u: sp.Expr) -> sp.Expr:
    """The rate of the claims that exceed u. At time 0 only they can ruin."""
    jumps = passage.process.jumps
    if jumps is None:
        return InverseLaplace.of(-passage.claims(passage.s), passage.s, u, abscissa=passage.leftmost)
    if not passage.process.bounded_variation:
        return jumps.above(u)
    return sp.Piecewise((jumps.above(u), u > 0), (passage.claim_rate, True))


def _for_positive_time(work: Derivation, passage: Passage, u: sp.Expr, time: sp.Expr, cause: str) -> sp.Expr:
    process, density = passage.process, passage.density
    kind = "falls_at" if density else "falls_below"
    if not process.has_claims:
        if process.volatility == 0:
            return sp.S.Zero
        value = (brownian_density if density else brownian_ruin)(process.drift, process.volatility**2, u, time)
        return work.step("The reflection principle", value, reference=f"{HARLAMOV}, [2.31]")
    if claims := ExponentialClaims.of(process):
        value = claims.density(u, time) if density else claims.ruin(u, time)
        return work.step("With exponential claims the time of ruin has a density in Bessel functions", value)
    if process.bounded_variation and process.premium == 0:
        value = passage.by_sums_or(claims_exceed(passage, u, time), kind, u, time)
        return work.step("Without a premium, ruin is a total of claims above u", value)
    s, q, root = sp.Symbol("s"), sp.Symbol("q"), sp.Symbol("Phi")
    rule = "With k(Phi) = q, the law of the lowest point before an exponential time gives the transform in u and time"
    work.step(rule, (process.exponent(s) / s - q / root) / (process.exponent(s) - q) / (1 if density else q))
    value = ruin_by_inversion(passage, u, time, cause)
    if passage.is_discrete:
        value = sp.Piecewise((value, u > 0), (ruin_from_zero(passage, time), True))
        value = passage.by_sums_or(value, kind, u, time)
        rule = "As the claims have atoms only, Seal's formula for its inverse is a finite sum"
        return work.step(rule, value, reference=f"{MARTIN_LOF}, section 3.2.2")
    if process.bounded_variation:
        work.case(sp.Eq(u, 0), ruin_from_zero(passage, time))
    return work.step("Invert it numerically in both variables", value)
