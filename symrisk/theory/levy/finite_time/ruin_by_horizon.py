"""Ruin of a Levy surplus within a finite horizon, and the density of its time."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symrisk.abc import s
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.functions.unspecified import unspecified_in
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.rules.outcome import Step, letter
from symrisk.theory.common.letters import k
from symrisk.theory.common.question import Question
from symrisk.theory.common.references import HARLAMOV, KYNIGOS, MARTIN_LOF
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
    _require_named(process)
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
    _require_named(process)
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


def _require_named(process: LevyProcess) -> None:
    if unspecified_in(process.exponent(s)):
        raise NotCoveredError(
            "A finite horizon needs a particular law or exponent. Give one with the model's .subs(), or ask for "
            "ruin_time_transform(), which holds for all."
        )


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
        return work.step(
            "The surplus is recognised as a Brownian motion, for which the reflection principle gives",
            value,
            reference=f"{HARLAMOV}, [2.31]",
        )
    if claims := ExponentialClaims.of(process):
        value = claims.density(u, time) if density else claims.ruin(u, time)
        rule = "The claims are recognised as exponential, for which the density of the time of ruin is known"
        known = claims.density(u, time if density else sp.Dummy("t", positive=True))
        work.step(rule, known, label="" if density else "f(u, t)", reference="Dickson, Hughes and Zhang (2005)")
        return value if density else work.step("Integrate it up to the horizon", value)
    if process.bounded_variation and process.premium == 0:
        value = passage.by_sums_or(claims_exceed(passage, u, time), kind, u, time)
        return work.step("Without a premium, ruin is a total of claims above the capital", value)
    work.explain(lambda: _double_transform(process, density) if cause == "any" else [])
    value = ruin_by_inversion(passage, u, time, cause)
    if passage.is_discrete:
        value = sp.Piecewise((value, u > 0), (ruin_from_zero(passage, time), True))
        value = passage.by_sums_or(value, kind, u, time)
        rule = "As the claims have atoms only, Seal's formula for its inverse is a finite sum"
        return work.step(rule, value, reference=f"{MARTIN_LOF}, section 3.2.2")
    if process.bounded_variation:
        work.case(sp.Eq(u, 0), ruin_from_zero(passage, time))
    return work.step("No closed form is known, so the double transform defines the function", value)


def _double_transform(process: LevyProcess, density: bool) -> Iterator[Step]:
    q, r = sp.Dummy("q", positive=True), sp.Dummy("r", positive=True)
    root = Root.of(process.exponent(r) - q, r, 0, sp.oo, 1 / process.scale)
    yield Step("Lundberg's root, as a function of the variable of the transform in time", root, label="Phi(q)")

    def transform(exponent: sp.Expr, at_root: sp.Expr) -> sp.Expr:
        return (exponent / s - q / at_root) / (exponent - q) / (1 if density else q)

    rule = "The law of the lowest point before an exponential time gives the transform in the capital and the time"
    identity = transform(k(s), letter("Phi", q))
    yield Step(rule, transform(process.exponent(s), root), f"{KYNIGOS}, (3.3)", "F(s, q)", identity)
