"""Asymptotes of a renewal model with subexponential claims."""

from __future__ import annotations

import math

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.classes import require_class
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.coefficients import InterpolantCoefficient, taylor_terms
from symrisk.symbolic.rules.tails import damped_tail
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.penalty import Term, penalty_terms
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.sparre_andersen import phase_type_waits
from symrisk.theory.sparre_andersen.gerber_shiu import Payment, forcing_of, is_infinite, parts_of
from symrisk.theory.sparre_andersen.lundberg_equation import (
    in_waits,
    require_net_profit,
    right_roots,
    slope_at_zero,
    state_equation,
)
from symrisk.theory.sparre_andersen.penalties import claims_source

_SUBJECT = "The subexponential asymptote"


def _require_mean_gain(work: Derivation, process: RenewalSurplus) -> None:
    require_net_profit(work, process, f"{_SUBJECT} does not hold")
    if process.waits.tail.index is not None:
        work.require(process.waits.tail.index, ">", 1, f"{_SUBJECT} needs waits with a finite mean.")


def ruin_asymptote(process: RenewalSurplus, u: sp.Expr) -> Formula:
    r"""The asymptote of ultimate ruin for strong subexponential jumps.

    .. math:: \psi(u) \sim \frac{1}{D} \int_u^\infty (\bar F(v) + \bar\Pi(v) E V) dv

    Pi is the Levy measure of the perturbation, and a light-tailed term is left out. It needs D > 0 and waits with a
    mean, which must be light-tailed in a perturbed model. See Kynigos (2015), Example 6.2.
    """
    work, income = Derivation(), process.income
    of = "the claims and the perturbation" if income.has_claims else "the claims"
    require_class(work, process.tail, "strong_subexponential", _SUBJECT, of=of, advice='Try method="cramer".')
    _require_mean_gain(work, process)
    work.require(u, ">=", 0, "The asymptote is for a surplus that is not yet ruined.")
    if process.is_perturbed and not decide(sp.Gt(process.waits.tail.decay_rate or 0, 0)):
        raise NotCoveredError(f"{_SUBJECT} of a perturbed model needs light-tailed waits. Use simulate_ruin().")
    excess = process.claims.stop_loss(u) if not decide(sp.Gt(process.claims.tail.decay_rate or 0, 0)) else sp.S.Zero
    if income.has_claims and not decide(sp.Gt(income.tail.decay_rate or 0, 0)):
        excess += process.waits.mean * income.known_jumps(_SUBJECT).stop_loss(u)
    rule = "Ruin comes by one large jump: the integrated tail of a step, over the mean gain"
    value = work.step(rule, excess / process.gain, reference=f"{KYNIGOS}, Example 6.2")
    return work.result(value, kind="asymptote")


def gerber_shiu_asymptote(
    process: RenewalSurplus, u: sp.Expr, discount: sp.Expr, penalty: sp.Expr, cause: str
) -> Formula:
    r"""The asymptote of the Gerber-Shiu function for subexponential claims.

    Let w(u) be the mean penalty for a claim that meets the surplus u. Unless the penalty falls exponentially,

    .. math::
        \phi(u) \sim \frac{E e^{-q V}}{1 - E e^{-q V}} w(u) \quad (q > 0), \qquad
        \phi(u) \sim \frac{1}{D} \int_u^\infty w(x) dx \quad (q = 0)

    If it does, w gives way to a constant times the density of the claims. The penalty must be made of powers and
    exponentials, and the perturbation light-tailed; q = 0 needs net profit. See Kynigos (2015), Theorems 6.3 and 6.4.
    """
    work, payment = Derivation(), Payment.of(process, penalty, None, cause)
    terms = _checked_terms(work, process, discount, payment)
    work.require(u, ">=", 0, "The asymptote is for a surplus that is not yet ruined.")
    if discount == 0:
        _require_mean_gain(work, process)
        factor = 1 / process.gain
    else:
        work.require(discount, ">", 0, "This asymptote is for a positive discount. Give discount=0 for the other.")
        waits = process.waits.transform(discount)
        factor = tidy(waits / (1 - waits))
    if is_infinite(work, process, discount, payment):
        return work.result(kind="asymptote")
    reference = f"{KYNIGOS}, Theorem {'6.4' if discount == 0 else '6.3'}"
    leading = [term for term in terms if term.rates[0] == 0 and (term.rates[1] == 0 or term.powers[0] > 0)]
    if leading:
        if any(not decide(term.weight * leading[0].weight > 0) for term in leading[1:]):
            raise NotCoveredError(
                f"{_SUBJECT} needs the growing terms of the penalty to have one sign. Take them in turn."
            )
        size = _at_once(work, process, sp.Add(*(term.expr for term in terms)), u, summed=discount == 0)
        value = work.step(
            "The claim that causes ruin meets a surplus near the capital or above", factor * size, reference=reference
        )
        return work.result(value, kind="asymptote")
    flat = [term for term in terms if term.rates[0] == 0]
    direct = sp.Add(*(t.weight * math.factorial(t.powers[1]) / t.rates[1] ** (t.powers[1] + 1) for t in flat))
    area = work.step(
        "The integral of the function over all capitals", _area(work, process, discount, payment), label="I"
    )
    shape = process.claims.sf(u) if discount == 0 else process.claims.pdf(u)
    value = work.step(
        "One large claim brings the surplus near 0", factor * (area + direct) * shape, reference=reference
    )
    return work.result(value, kind="asymptote")


def _checked_terms(work: Derivation, process: RenewalSurplus, discount: sp.Expr, payment: Payment) -> list[Term]:
    name = "strong_subexponential" if discount == 0 else "subexponential"
    require_class(work, process.claims.tail, name, _SUBJECT, advice="Use gerber_shiu().")
    if process.is_perturbed and not process.waits.is_rational:
        raise NotCoveredError(f"{_SUBJECT} of a perturbed model needs phase-type waits. Use simulate_ruin().")
    if process.income.has_claims and not decide(sp.Gt(process.income.tail.decay_rate or 0, 0)):
        raise NotCoveredError(f"{_SUBJECT} needs a perturbation with light-tailed jumps. Use gerber_shiu().")
    if payment.is_nothing:
        raise ConditionError("Nothing is paid on any ruin that can happen, so the function is 0 and has no asymptote.")
    terms, others = (penalty_terms(part) for part in (payment.claim, payment.jump))
    if terms is None or others is None:
        raise NotCoveredError(f"{_SUBJECT} needs a penalty made of powers and exponentials. Use gerber_shiu().")
    for rate in {rate for term in terms + others for rate in term.rates if rate != 0}:
        work.require(rate, ">", 0, f"{_SUBJECT} needs the exponentials of the penalty to fall.")
    return terms


def _at_once(work: Derivation, process: RenewalSurplus, penalty: sp.Expr, u: sp.Expr, *, summed: bool) -> sp.Expr:
    """The mean penalty for a claim that meets the surplus u, or its integral from u on."""
    claims, v = process.claims, sp.Dummy("x", positive=True)
    terms = penalty_terms(penalty) or []
    if all(term.powers[0] == 0 and not any(term.rates) and term.powers[1] + summed < 2 for term in terms):
        return sp.Add(*(term.weight * (claims.sf, claims.stop_loss)[term.powers[1] + summed](u) for term in terms))
    mean = claims_source(claims).mean_penalty(work, penalty, v if summed else u)
    return damped_tail(mean, v, u, sp.S.Zero, scale=claims.scale + u, breaks=claims.breaks).expr if summed else mean


def _area(work: Derivation, process: RenewalSurplus, discount: sp.Expr, payment: Payment) -> sp.Expr:
    """The transform in u at 0."""
    if not process.waits.is_rational or process.claims.atoms:
        raise NotCoveredError(f"For this penalty, {_SUBJECT.lower()} needs phase-type waits and claims with a density.")
    state_equation(work, process, discount)
    equation = in_waits(process, discount)
    roots = right_roots(work, process, discount)
    parts = parts_of(work, process, payment)
    values = phase_type_waits.values_at(equation, lambda at: forcing_of(equation, payment, parts, at), roots)
    constants = InterpolantCoefficient.all_of([phase_type_waits.basis(equation, root) for root in roots], values)
    quotient = equation.quotient
    sources = [(source, penalty_terms(penalty) or []) for source, penalty in payment.by_source(process)]
    # To first order in s, the forcing of a term is its value at 0 less s times that of x times the term.
    means = [
        sp.Add(*(source.transform(term, sp.S.Zero) for term in terms))
        - (s * sp.Add(*(source.transform(_times_x(term), sp.S.Zero) for term in terms)) if discount == 0 else 0)
        for source, terms in sources
    ]
    argument = discount - process.income.drift * s if discount == 0 else discount
    creeping = payment.creeping * process.income.volatility**2 * s / 2
    top = quotient.top(argument) * means[0] + quotient.expanded_tail(argument) * (means[1] - creeping)
    top -= sp.Add(*(constant * (argument - quotient.centre) ** k for k, constant in enumerate(constants)))
    if discount == 0:
        return taylor_terms(top, s, 2)[1] / slope_at_zero(equation)
    return replaced(top, {s: sp.S.Zero}) / (quotient.bottom(discount) - quotient.top(discount))


def _times_x(term: Term) -> Term:
    return Term(term.weight, (term.powers[0] + 1, *term.powers[1:]), term.rates)
