"""Asymptotes of the ruin probability of a Levy surplus when one large claim is the cause."""

from __future__ import annotations

import sympy as sp

from symrisk.distributions.classes import require_class
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.theory.common.question import Question, begin
from symrisk.theory.common.references import HAO, HARLAMOV
from symrisk.theory.levy.increments import mean_gain
from symrisk.theory.levy.lundberg_roots import require_net_profit

SUBEXPONENTIAL = "The subexponential asymptote"
CONVOLUTION_EQUIVALENT = "The convolution-equivalent asymptote"


def require_claims(work: Derivation, process: LevyProcess, name: str, subject: str) -> None:
    """Require claims with a known Levy measure whose tail is in the class of this name."""
    advice = "ruin_probability() needs no such hypothesis."
    require_class(work, process.tail, name, subject, advice=advice)
    process.known_jumps(subject)


def subexponential(process: LevyProcess, question: Question) -> Formula:
    r"""The asymptote of ruin for subexponential claims.

    .. math:: \psi(u) \sim \frac{1}{m} \int_u^\infty \bar\Pi(v) dv, \qquad \psi(u, T) \sim T \bar\Pi(u)

    The first needs net profit and a strong subexponential tail. See Harlamov (2017), theorem 4.6, and Hao (2009), Lemma
    5.2.
    """
    work, u = begin(question, "subexponential", horizon=None), question.u - question.level
    ultimate = question.horizon == sp.oo
    require_claims(work, process, "strong_subexponential" if ultimate else "subexponential", SUBEXPONENTIAL)
    jumps = process.known_jumps(SUBEXPONENTIAL)
    if not ultimate:
        rule = "Within a fixed time, ruin from a large capital takes one claim that exceeds it"
        value = work.step(rule, question.horizon * jumps.above(u), reference=f"{HAO}, Lemma 5.2")
        return work.result(value, kind="asymptote")
    require_net_profit(work, process, f"{SUBEXPONENTIAL} does not hold")
    rule = "One claim exceeds the surplus, which grows by the mean gain"
    value = work.step(rule, jumps.stop_loss(u) / tidy(process.drift), reference=f"{HARLAMOV}, theorem 4.6")
    return work.result(value, kind="asymptote")


def convolution_equivalent(process: LevyProcess, question: Question) -> Formula:
    r"""The asymptote of ruin for claims with a convolution-equivalent tail.

    .. math:: \psi(u, T) \sim c(T) \bar\Pi(u)

    ``supremum_constant`` gives c(T), with its conditions and source.
    """
    work = begin(question, "convolution_equivalent", horizon=None)
    require_claims(work, process, "convolution_equivalent", CONVOLUTION_EQUIVALENT)
    above = process.known_jumps(CONVOLUTION_EQUIVALENT).above(question.u - question.level)
    rule = "Ruin from a large capital is a constant times the rate of claims that exceed it"
    return work.result(work.step(rule, supremum_constant(work, process, question.horizon) * above), kind="asymptote")


def supremum_constant(work: Derivation, process: LevyProcess, horizon: sp.Expr) -> sp.Expr:
    r"""The c(T) of psi(u, T) ~ c(T) Pi(u, oo), for claims with the decay rate alpha and K = kappa(alpha).

    .. math::
        c(T) = T e^{K T} + \alpha \int_0^T \frac{E \max(U(v) - u, 0)}{v} (T - v) e^{K (T - v)} dv, \qquad
        c(\infty) = \frac{\alpha m}{K^2}

    The limit needs net profit and K < 0. See Hao (2009), (5.17), which omits the premium rate.
    """
    rate = process.tail.decay_rate
    kappa = work.step("The cumulant at the decay rate of the claims", tidy(process.cumulant(rate)), label="kappa")
    if horizon == sp.oo:
        require_net_profit(work, process, f"{CONVOLUTION_EQUIVALENT} does not hold")
        message = f'{CONVOLUTION_EQUIVALENT} needs a negative cumulant at the decay rate. Otherwise use "cramer".'
        work.require(kappa, "<", 0, message)
        return work.step("The limit of the constant at long horizons", rate * process.drift / kappa**2, label="K")
    v = sp.Dummy("v", positive=True)
    # By Kendall's identity, 1/Phi(q) is the transform of E max(U(v) - u, 0)/v.
    body = mean_gain(process, v) / v * (horizon - v) * sp.exp(kappa * (horizon - v))
    constant = horizon * sp.exp(kappa * horizon) + rate * DefiniteIntegral.of(body, v, 0, horizon)
    reference = f"{HAO}, (5.17), with the premium rate that it omits"
    return work.step("Add over the time of the large claim", constant, label="K", reference=reference)
