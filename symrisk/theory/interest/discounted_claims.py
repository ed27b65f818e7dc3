"""The tail of the present value D(T) of the claims, and what it says of ruin with interest.

Here v is the discount factor, and H the renewal function of the times of the claims.
"""

from __future__ import annotations

from functools import partial

import sympy as sp

from symrisk.distributions.classes import require_class
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.law import Function, Law
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.compound_renewal import CompoundRenewal
from symrisk.processes.interest import Force
from symrisk.processes.jumps import compound_poisson
from symrisk.processes.levy import with_premium
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.volterra import VolterraSolution
from symrisk.theory.common.question import Question, begin
from symrisk.theory.common.references import HAO
from symrisk.theory.interest.discounted_loss import discounted_loss_law
from symrisk.theory.other_models.renewal_function import RenewalMeasure

_PERTURBATION = sp.Rational(1, 10**11)
"""The relative size of the changes that ``_heavy_tail`` makes to the claims."""
_MEMORY = 28
"""In units of 1/force: about the time after which discounting has made a claim smaller by that factor."""
_MOST_CLAIMS = 1200
"""With more claims than this, the probability of none is out of the range of doubles."""
_EXACT = "The exact value needs no such hypothesis."


def require_convergence(work: Derivation, force: Force, horizon: sp.Expr) -> None:
    """For an infinite horizon, require the constant positive force that keeps the present value finite."""
    if horizon != sp.oo:
        return
    if not force.is_constant:
        raise NotCoveredError("All future claims are discounted at a constant force only. Give a finite horizon.")
    work.require(force.expr, ">", 0, "All future claims have a finite present value only at a positive force.")


def _begin(flow: CompoundRenewal, force: Force, x: sp.Expr, horizon: sp.Expr, name: str, subject: str) -> Derivation:
    work = Derivation()
    require_class(work, flow.claims.tail, name, subject, advice=_EXACT)
    require_convergence(work, force, horizon)
    work.require(x, ">", 0, f"{subject} is for large positive amounts.")
    if horizon == sp.oo and flow.claims.tail.index == sp.oo:
        message = f"At an infinite horizon, {subject[0].lower()}{subject[1:]} needs waits that are never 0."
        work.require(flow.waits.pmf(sp.S.Zero), "<=", 0, message)
    return work


def discount_moment(flow: CompoundRenewal, force: Force, horizon: sp.Expr, order: sp.Expr) -> sp.Expr:
    r"""The expected sum over the claims of this power of the discount factor.

    .. math:: \int_0^T v(t)^{order} dH(t)
    """
    measure = RenewalMeasure(flow.waits)
    if force.is_constant:
        return measure.exponential(-order * force.expr, horizon)
    return measure.integral(lambda v: sp.exp(-order * force.accumulated(v)), horizon, breaks=force.breaks)


def _exceeding(flow: CompoundRenewal, force: Force, x: sp.Expr) -> tuple[Function, list[sp.Expr]]:
    """The probability that a claim at a given time is worth more than x, and the times at which that has a kink."""
    kinks = [sp.log(point / x) / force.expr for point in flow.claims.breaks] if force.is_constant else []
    return lambda v: flow.claims.sf(x * sp.exp(force.accumulated(v))), [*kinks, *force.breaks]


def subexponential(
    flow: CompoundRenewal, force: Force, x: sp.Expr, horizon: sp.Expr, discount: sp.Expr = sp.S.Zero
) -> Formula:
    r"""The asymptote of the tail of D(T) for subexponential claims.

    .. math:: P(D(T) > x) \sim \int_0^T \bar F(x / v(t)) dH(t)

    With a discount q the integrand gains exp(-q t), and it is the asymptote of E[exp(-q tau); tau <= T], where D first
    exceeds x at tau. An infinite horizon needs a constant positive force. See Hao (2009), (3.4) and (3.6).
    """
    work = _begin(flow, force, x, horizon, "subexponential", "The subexponential asymptote")
    tail, kinks = _exceeding(flow, force, x)
    scale = 1 / (force.expr + discount) if horizon == sp.oo else 1
    total = RenewalMeasure(flow.waits).integral(
        lambda v: sp.exp(-discount * v) * tail(v), horizon, scale=scale, breaks=kinks
    )
    rule = "Add over the claims the probability that one alone, discounted, exceeds the amount"
    return work.result(
        work.step(rule, total, reference=f"{HAO}, {'(3.4)' if discount == 0 else '(3.6)'}"), kind="asymptote"
    )


def regular_variation(flow: CompoundRenewal, force: Force, x: sp.Expr, horizon: sp.Expr) -> Formula:
    r"""The asymptote of the tail of D(T) for claims that vary regularly with the index alpha.

    .. math:: P(D(T) > x) \sim \bar F(x) \int_0^T v(t)^\alpha dH(t)

    An infinite horizon needs a constant positive force. See Hao (2009), (3.4) and (3.7).
    """
    work = _begin(flow, force, x, horizon, "regularly_varying", "The regular-variation asymptote")
    value = flow.claims.sf(x) * discount_moment(flow, force, horizon, flow.claims.tail.index)
    rule = "Discounting a claim multiplies its tail by the discount factor to the power of the index"
    return work.result(work.step(rule, value, reference=f"{HAO}, (3.4) and (3.7)"), kind="asymptote")


def first_claim(flow: CompoundRenewal, force: Force, x: sp.Expr, horizon: sp.Expr) -> Formula:
    r"""The asymptote of the tail of all discounted claims, if they are subexponential and vary rapidly.

    .. math:: P(D(\infty) > x) \sim E \bar F(x e^{d V})

    V is the first wait, which must never be 0, and d a constant positive force. See Hao (2009), (3.29) and (3.30).
    """
    subject, waits = "The first-claim asymptote", flow.waits
    if horizon != sp.oo:
        raise NotCoveredError(f'{subject} is for an infinite horizon. Use the method "subexponential".')
    work = _begin(flow, force, x, horizon, "subexponential", subject)
    require_class(work, flow.claims.tail, "rapidly_varying", subject, advice='Use the method "regular_variation".')
    (tail, kinks), v = _exceeding(flow, force, x), sp.Dummy("v", positive=True)
    if waits.discrete:
        value = waits.expect(tail)
    else:
        body, breaks = tail(v) * waits.pdf_inside(v), (*kinks, *waits.breaks)
        smooth = DefiniteIntegral.of(body, v, waits.low, waits.high, scale=waits.scale, breaks=breaks)
        value = waits.atoms.total(tail) + smooth
    rule = "In a rapidly varying tail, the discounted first claim outweighs all the others"
    return work.result(work.step(rule, value, reference=f"{HAO}, (3.29) and (3.30)"), kind="asymptote")


def mean(flow: CompoundRenewal, force: Force, horizon: sp.Expr) -> Formula:
    r"""The mean of the discounted claims, which is infinite if that of a claim X is.

    .. math:: E D(T) = E X \int_0^T v(t) dH(t)
    """
    work = Derivation()
    count = discount_moment(flow, force, horizon, sp.S.One)
    work.case(sp.Eq(horizon, 0) & sp.Eq(flow.waits.pmf(sp.S.Zero), 0) | (horizon < flow.waits.low), 0)
    if work.case(~flow.claims.has_moment(1), sp.oo):
        return work.result()
    return work.result(work.step("The mean claim times the expected discounted number", flow.claims.mean * count))


def law(flow: CompoundRenewal, force: Force, horizon: sp.Expr) -> Law:
    r"""The law of the discounted claims, for Poisson arrivals. By Campbell's formula,

    .. math:: E e^{-s D(T)} = \exp\left(-\lambda \int_0^T (1 - E e^{-s v(t) X}) dt\right)
    """
    intensity = RenewalMeasure(flow.waits).intensity
    if intensity is None:
        raise NotCoveredError(
            "The exact law of the discounted claims needs Poisson arrivals. Use mean() or tail_approximation()."
        )
    if horizon == 0:
        return listed_law([sp.S.Zero], [sp.S.One])
    claims_alone = with_premium(sp.S.Zero, sp.S.Zero, compound_poisson(intensity, flow.claims))
    heavy_tail = (
        partial(_heavy_tail, flow.claims, intensity, force, horizon) if flow.claims.tail.decay_rate == 0 else None
    )
    return discounted_loss_law(claims_alone, force, horizon, approximate_tail=heavy_tail)


def _heavy_tail(claims: Law, intensity: sp.Expr, force: Force, horizon: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    r"""P(D > x) for a slightly changed model, by Panjer's equation, which keeps its digits in a heavy tail.

    D is infinitely divisible. With the force d, its Levy density n and its density g satisfy

    .. math:: n(v) = \frac{\lambda}{d v} (\bar F(v) - \bar F(v e^{d T})), \qquad
        y g(y) = P(D = 0)\, y n(y) + \int_0^y v n(v) g(y - v) dv

    The equation starts from P(D = 0), so it needs finitely many claims, and it is quickest if n(0) > 0. Two changes see
    to that. With e = ``_PERTURBATION`` and a tenth of a typical claim as the unit h:

    - A claim worth v is dropped with the probability e h/(v + e h). On average that takes e h N off D, where N, the
      expected number of the others, is below about ``_MOST_CLAIMS``. Where the hazard rate of D is below 1/(10 h), the
      relative change of its tail is below about e N/10, and far out in a heavy tail it is much less.
    - A claim of the mean h is added, with a probability of at most e times that of a true one. The tail changes
      by a relative amount of the order of e, as it does when the integral of g is ended.

    The result is therefore no statement of the law, only a route to its promised digits. None if it does not apply.
    """
    if not force.is_constant or not decide(force.expr > 0):
        return None
    v, y, rate, unit = sp.Dummy("v", positive=True), sp.Dummy("y", positive=True), force.expr, claims.scale / 10
    relevant_claims = intensity * sp.Min(horizon, _MEMORY / rate)
    if not decide(relevant_claims < _MOST_CLAIMS):
        return None
    negligible_size = _PERTURBATION * unit
    beyond_horizon = 0 if horizon == sp.oo else claims.sf(v * sp.exp(rate * horizon))
    thinned = intensity / rate * (claims.sf(v) - beyond_horizon) / (v + negligible_size)
    added = _PERTURBATION * sp.Min(1, relevant_claims) * sp.exp(-v / unit) / unit
    levy_density = thinned + added
    count = DefiniteIntegral.of(levy_density, v, 0, sp.oo, scale=unit, breaks=[negligible_size, unit])
    # The equation is linear, so it is started from a guess at P(D = 0) = exp(-count), and rescaled afterwards.
    guessed_count = sp.Min(intensity * horizon, 20 * intensity / rate, _MOST_CLAIMS // 2)
    kernel = v * levy_density
    density = VolterraSolution.of(
        v, y, kernel=kernel, forcing=sp.exp(-guessed_count) * kernel, coefficient=v, scale=claims.scale
    )
    end = 4 * Root.of(sp.log(_PERTURBATION * claims.sf(x) / claims.sf(y)), y, x, sp.oo, x)
    return sp.exp(guessed_count - count) * DefiniteIntegral.of(density, y, x, end, breaks=[4 * x])


def ruin_asymptote(flow: CompoundRenewal, force: Force, question: Question) -> Formula:
    r"""The asymptote of the ruin probability with interest and subexponential claims.

    .. math:: \psi(u, T) \sim P(D(T) > u)

    The present value of the premiums is bounded, and so does not count beside a long tail. The conditions are those of
    ``subexponential``. See Hao (2009), (3.31) to (3.33).
    """
    work = begin(question, "subexponential", horizon=None)
    value = work.use(subexponential(flow, force, question.u - question.level, question.horizon))
    rule = "Ruin lies between the events that the discounted claims exceed the capital, without and with the premiums"
    return work.result(work.step(rule, value, reference=f"{HAO}, (3.31) to (3.33)"), kind="asymptote")


def ruin_bound(flow: CompoundRenewal, force: Force, question: Question) -> Formula:
    r"""The bound that leaves out the premiums.

    .. math:: \psi(u, T) \le P(D(T) > u)

    It needs Poisson arrivals, no volatility, and an income of at least 0 at the level. See Hao (2009), (3.33).
    """
    work, subject = begin(question, "discounted_claims", horizon=None), "The bound by the discounted claims"
    require_convergence(work, force, question.horizon)
    work.require(flow.volatility, "<=", 0, f"{subject} needs a surplus without volatility.")
    if question.level != 0 and not force.is_constant:
        raise NotCoveredError(f"{subject} takes a level only at a constant force.")
    income = flow.premium + force.expr * question.level
    work.require(income, ">=", 0, f"{subject} needs an income of at least 0 at the level.")
    if RenewalMeasure(flow.waits).intensity is None:
        raise NotCoveredError(f"{subject} needs Poisson arrivals.")
    value = law(flow, force, question.horizon).sf(question.u - question.level)
    rule = "Ruin needs the discounted claims to exceed the capital"
    return work.result(work.step(rule, value, reference=f"{HAO}, (3.33)"), kind="upper_bound")
