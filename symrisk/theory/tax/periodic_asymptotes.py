"""Asymptotes of the ruin probability of a Levy surplus that pays tax on the gain of each period."""

from __future__ import annotations

import sympy as sp

from symrisk.distributions.tail import TailType
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.functions.special import gamma_density, normal_tail
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.theory.common.question import Question, begin
from symrisk.theory.common.references import HAO
from symrisk.theory.levy.approximations import heavy_tails
from symrisk.theory.levy.increments import gamma_measure, loss_tail
from symrisk.theory.tax.periodic import Periodic


def subexponential(tax: Periodic, question: Question) -> Formula:
    r"""The asymptote for strong subexponential claims, with the period T and its settled gain X.

    .. math:: \psi(u) \sim \frac{T}{E X} \int_u^\infty \bar\Pi(v) dv

    It needs E X > 0. See Hao (2009), Theorem 5.1.
    """
    work, subject = _begin(question, "subexponential"), heavy_tails.SUBEXPONENTIAL
    heavy_tails.require_claims(work, tax.process, "strong_subexponential", subject)
    mean = work.step("The mean gain of one period after tax and refund", tax.mean_step, label="m")
    work.require(mean, ">", 0, f"{subject} needs a positive mean gain after tax; otherwise ruin is certain.")
    value = tax.period * tax.process.known_jumps(subject).stop_loss(question.u - question.level) / mean
    rule = "One claim exceeds the surplus, which grows by that gain"
    return work.result(work.step(rule, value, reference=f"{HAO}, Theorem 5.1"), kind="asymptote")


def convolution_equivalent(tax: Periodic, question: Question) -> Formula:
    r"""The asymptote for convolution-equivalent claims with the decay rate alpha.

    .. math:: \psi(u) \sim \frac{c(T) \bar\Pi(u)}{1 - E e^{-\alpha X}}

    c is ``supremum_constant``. It needs a positive refund, and E exp(-alpha X) < 1. See Hao (2009), Theorem 5.4.
    """
    work, subject = _begin(question, "convolution_equivalent"), heavy_tails.CONVOLUTION_EQUIVALENT
    heavy_tails.require_claims(work, tax.process, "convolution_equivalent", subject)
    periods = _periods(work, tax, subject)
    constant = heavy_tails.supremum_constant(work, tax.process, tax.period)
    value = constant * tax.process.known_jumps(subject).above(question.u - question.level) * periods
    rule = "Add over the periods the probability of ruin within one"
    return work.result(work.step(rule, value, reference=f"{HAO}, Theorem 5.4"), kind="asymptote")


def exponential_like(tax: Periodic, question: Question, *, explicit: bool = False) -> Formula:
    r"""The asymptote for claims whose mgf is infinite at their decay rate alpha.

    .. math:: \psi(u) \sim \frac{P(U(T) < 0)}{1 - E e^{-\alpha X}}

    It needs a positive refund, and E exp(-alpha X) < 1. With ``explicit`` the numerator gives way to its own asymptote,
    for a gamma process or exponential claims. See Hao (2009), Theorem 5.9 and Corollaries 5.11 and 5.12.
    """
    work = _begin(question, "exponential_like_explicit" if explicit else "exponential_like")
    subject, process, u = "The exponential-like asymptote", tax.process, question.u - question.level
    heavy_tails.require_claims(work, process, "exponential_like", subject)
    unbounded = process.tail.has_type(TailType.EXPONENTIAL)
    if unbounded is sp.false:
        raise ConditionError(
            f'{subject} needs an mgf that is infinite at the decay rate. Use "convolution_equivalent".'
        )
    periods = _periods(work, tax, subject)
    tail = _explicit_tail(process, tax.period, u) if explicit else loss_tail(process, tax.period, u)
    rule = "Add over the periods the probability that the loss of one exceeds the surplus"
    reference = f"{HAO}, Corollaries 5.11 and 5.12" if explicit else f"{HAO}, Theorem 5.9"
    return work.result(work.step(rule, tail * periods, reference=reference), kind="asymptote")


def _begin(question: Question, method: str) -> Derivation:
    if question.horizon != sp.oo:
        raise NotCoveredError(f"With tax, the method {method!r} is for ultimate ruin. Try simulate_ruin().")
    return begin(question, method)


def _periods(work: Derivation, tax: Periodic, subject: str) -> sp.Expr:
    """1/(1 - m(alpha)), which adds up the periods when the tail decays at the rate alpha."""
    work.require(1 - tax.borne, ">", 0, f"{subject} needs a positive reinsurance share.")
    transform = tax.step_transform(tax.process.tail.decay_rate)
    work.step("The transform of the settled gain of one period, at the decay rate", transform, label="M")
    message = (
        f"{subject} needs E exp(-alpha X) < 1 for the settled gain X of a period and the decay rate alpha. "
        "Otherwise many periods together cause ruin: use ruin_probability()."
    )
    work.require(transform, "<", 1, message)
    return 1 / (1 - transform)


def _explicit_tail(process: LevyProcess, period: sp.Expr, u: sp.Expr) -> sp.Expr:
    """An asymptote of the probability that the loss of one period exceeds u."""
    term = gamma_measure(process)
    if term is None or term.power not in (-1, 0):
        raise NotCoveredError(
            'The explicit form is for GammaRisk and for exponential claims, without volatility. Use "exponential_like".'
        )
    reach = term.rate * (u + process.premium * period)
    if term.power == -1:
        return gamma_density(term.weight * period, reach)
    count, v = term.weight * period / term.rate, sp.Dummy("v", positive=True)
    body = normal_tail(sp.sqrt(2 * reach) - sp.sqrt(2 * count) * sp.cos(v))
    return 2 * sp.sqrt(count / sp.pi) * DefiniteIntegral.of(body, v, 0, sp.pi / 2)
