"""Ruin of a Levy surplus that pays tax: on each new maximum, or on the gain of each period."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.distributions.tail import TailType
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.tree import form_of
from symrisk.symbolic.exact import exponential, power
from symrisk.symbolic.functions.special import gamma_density, normal_tail
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.rules.outcome import Step
from symrisk.theory.common.question import Question
from symrisk.theory.common.references import HAO
from symrisk.theory.levy.approximations import heavy_tails
from symrisk.theory.levy.approximations.bounds import begin
from symrisk.theory.levy.increments import expected_on_gains, gamma_measure, loss_tail, mean_gain


def carried_forward(untaxed: Formula, rate: sp.Expr) -> Formula:
    """The ruin probability with loss-carry-forward tax, or a bound or approximation of it, from that without tax."""
    content = untaxed._content

    def taxed(psi: sp.Expr) -> sp.Expr:
        if psi in (0, 1) or rate == 0:
            return psi
        if content.kind == "asymptote":
            return psi / (1 - rate)
        # Balls mend the cancellation in a closed form, but not in one that is known only in doubles.
        closed = form_of(psi) == "closed"
        value = 1 - power(1 - psi, 1 / (1 - rate)) if closed else -exponential(log1p(-psi) / (1 - rate), expm1)
        return value if closed and content.kind == "exact" else sp.Piecewise((1, psi >= 1), (value, True))

    rule = "By the tax identity, survival with tax is survival without it to the power 1/(1 - rate)"
    mapped = content.mapped(taxed, rule, content.kind)
    return Formula._of(replace(mapped, steps=(*content.steps, Step(rule, mapped.main, f"{HAO}, (5.1)", "psi(u)"))))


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


def subexponential(tax: Periodic, question: Question) -> Formula:
    work, subject = _begin(question, "subexponential"), heavy_tails.SUBEXPONENTIAL
    heavy_tails.require_claims(work, tax.process, "strong_subexponential", subject)
    mean = work.step("The mean gain of one period after tax and refund", tax.mean_step, label="m")
    work.require(mean, ">", 0, f"{subject} needs a positive mean gain after tax; otherwise ruin is certain.")
    value = tax.period * tax.process.known_jumps(subject).stop_loss(question.u - question.level) / mean
    rule = "One claim exceeds the surplus, which grows by that gain"
    return work.result(work.step(rule, value, reference=f"{HAO}, Theorem 5.1"), kind="asymptote")


def convolution_equivalent(tax: Periodic, question: Question) -> Formula:
    work, subject = _begin(question, "convolution_equivalent"), heavy_tails.CONVOLUTION_EQUIVALENT
    heavy_tails.require_claims(work, tax.process, "convolution_equivalent", subject)
    periods = _periods(work, tax, subject)
    constant = heavy_tails.supremum_constant(work, tax.process, tax.period)
    value = constant * tax.process.known_jumps(subject).above(question.u - question.level) * periods
    rule = "Add over the periods the probability of ruin within one"
    return work.result(work.step(rule, value, reference=f"{HAO}, Theorem 5.4"), kind="asymptote")


def exponential_like(tax: Periodic, question: Question, *, explicit: bool = False) -> Formula:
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
    work.step("The transform of the settled gain of one period, at the decay rate", transform, label="m")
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
