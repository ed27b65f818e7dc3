"""The net loss of a renewal model, discounted by the return on a portfolio with a stock in it."""

from __future__ import annotations

from functools import partial

import sympy as sp

from symrisk import accuracy
from symrisk.distributions.classes import require_class
from symrisk.distributions.law import Law
from symrisk.distributions.queries import beyond_decay
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.compound_renewal import CompoundRenewal
from symrisk.processes.investment import Returns
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.choice import AnyChoice
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Planned, Tolerant
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.bromwich import LineIntegral, saddle_point
from symrisk.theory.common.references import HAO
from symrisk.theory.other_models.renewal_function import RenewalMeasure, accumulated

_NORMAL_END = 38
"""Beyond this many deviations, the normal density is out of the range of doubles."""
_NEGLIGIBLE = 36
"""The Mellin transform of the tail is cut off where it has fallen by this exponent."""


def investment_exponent(returns: Returns, at: sp.Expr) -> Formula:
    r"""The exponent of the discount factor exp(-R(t)), where R is the log return of the portfolio.

    .. math:: \varphi(s) = \log E e^{-s R(1)}

    It is infinite where the jumps of R have no such exponential moment. See Hao (2009), Lemma 6.2.
    """
    work = Derivation()
    beyond_decay(work, returns.right_tail.decay_rate, returns.right_tail.type, at)
    beyond_decay(work, returns.left_tail.decay_rate, returns.left_tail.type, -at)
    rule = "Add the exponents of the drift, the diffusion and the jumps of the log return"
    return work.result(work.step(rule, returns.exponent(at), reference=f"{HAO}, Lemma 6.2"))


def _growth(work: Derivation, returns: Returns, order: sp.Expr, subject: str, *, negative: bool) -> sp.Expr:
    """The rate at which the moment of this order of the discount factor grows."""
    if returns.left_tail.decay_rate != sp.oo:
        message = f"{subject} needs the falls of the stock to have an exponential moment beyond the order {order}."
        work.require(order, "<", returns.left_tail.decay_rate or 0, f"{message} Keep a fraction below 1 in the stock.")
    growth = work.step("The exponent of the discount factor at this order", returns.exponent(order), label="varphi")
    if negative:
        work.require(
            growth,
            "<",
            0,
            f"{subject} needs investment_exponent({order}) < 0, or else the risk of the stock outweighs that of the "
            'claims. Lower the fraction; at a finite horizon the mean and "regular_variation" do without it.',
        )
    return growth


def mean_net_loss(flow: CompoundRenewal, returns: Returns, horizon: sp.Expr) -> Formula:
    r"""The mean of the discounted net loss V(T), for claims X whose times have the renewal function H.

    .. math:: E V(T) = E X \int_0^T e^{\varphi(1) t} dH(t) - c \int_0^T e^{\varphi(1) t} dt

    An infinite horizon needs varphi(1) < 0.
    """
    work, measure = Derivation(), RenewalMeasure(flow.waits)
    growth = _growth(work, returns, sp.S.One, "The mean discounted net loss", negative=horizon == sp.oo)
    work.case(sp.Eq(horizon, 0), 0 if measure.at_start == 0 else measure.at_start * flow.claims.mean)
    count = measure.exponential(growth, horizon)
    if work.case(~flow.claims.has_moment(1), sp.Piecewise((0, horizon < flow.waits.low), (sp.oo, True))):
        return work.result()
    mean = flow.claims.mean * count - flow.premium * accumulated(growth, horizon)
    return work.result(work.step("Discount the mean claims and the premiums by the mean discount factor", mean))


def _hypotheses(
    work: Derivation, flow: CompoundRenewal, returns: Returns, x: sp.Expr, subject: str, *, negative: bool
) -> sp.Expr:
    tail = flow.claims.tail
    require_class(work, tail, "regularly_varying", subject, advice="Use simulate_ruin().")
    work.require(tail.index, ">", 1, f"{subject} needs claims with a finite mean, and so a tail index above 1.")
    work.require(x, ">", 0, f"{subject} is for large positive amounts.")
    return _growth(work, returns, tail.index, subject, negative=negative)


def regular_variation(flow: CompoundRenewal, returns: Returns, x: sp.Expr, horizon: sp.Expr) -> Formula:
    r"""The asymptote of the tail of V(T) for claims that vary regularly with an index alpha > 1.

    .. math:: P(V(T) > x) \sim \bar F(x) \int_0^T e^{\varphi(\alpha) t} dH(t)

    varphi must be finite beyond alpha, and for an infinite horizon negative at it. See Hao (2009), (6.11).
    """
    work = Derivation()
    growth = _hypotheses(work, flow, returns, x, "The regular-variation asymptote", negative=horizon == sp.oo)
    rule = "By Breiman's lemma, each claim adds the tail times a moment of its discount factor"
    value = flow.claims.sf(x) * RenewalMeasure(flow.waits).exponential(growth, horizon)
    return work.result(work.step(rule, value, reference=f"{HAO}, (6.11)"), kind="asymptote")


def one_large_claim(flow: CompoundRenewal, returns: Returns, x: sp.Expr, horizon: sp.Expr) -> Formula:
    r"""The asymptote of the tail of V(T) as a sum over the claims.

    .. math:: P(V(T) > x) \sim \int_0^T E \bar F(x e^{R(t)}) dH(t)

    The claims must vary regularly with an index alpha > 1, and varphi(alpha) < 0. See Hao (2009), (6.10).
    """
    work, measure, claims = Derivation(), RenewalMeasure(flow.waits), flow.claims
    growth = _hypotheses(work, flow, returns, x, "The subexponential asymptote with investment", negative=True)
    if returns.jumps is None:
        total = measure.integral(lambda time: _discounted_tail(claims, returns, x, time), horizon, scale=-1 / growth)
    else:
        total = _by_mellin(claims, measure, returns, x, horizon)
    rule = "Add over the claims the probability that one alone, discounted, exceeds the amount"
    return work.result(work.step(rule, total, reference=f"{HAO}, (6.10)"), kind="asymptote")


def _discounted_tail(claims: Law, returns: Returns, x: sp.Expr, time: sp.Expr) -> sp.Expr:
    """E sf(x exp(R(time))) for a normal R."""
    centre, spread, z = returns.drift * time, returns.volatility * sp.sqrt(time), sp.Dummy("z", positive=True)
    if spread == 0:
        return claims.sf(x * sp.exp(centre))
    both = sp.Add(*(claims.sf(x * sp.exp(centre + side * spread * z)) for side in (1, -1)))
    kinks = [sp.Abs(sp.log(point / x) - centre) / spread for point in claims.breaks]
    up_to = partial(DefiniteIntegral.of, both * sp.exp(-(z**2) / 2), z, 0, breaks=[6, *kinks])
    return Planned(up_to(sp.oo), up_to(_NORMAL_END)) / sp.sqrt(2 * sp.pi)


def _by_mellin(claims: Law, measure: RenewalMeasure, returns: Returns, x: sp.Expr, horizon: sp.Expr) -> sp.Expr:
    """Invert the Mellin transform in x, through its saddle point.

    On another line the integral may cancel to less than the part that is cut off.
    """
    s, y, index = sp.Dummy("s"), sp.Dummy("y", positive=True), claims.tail.index
    moment = claims.moment_of(s) if claims.moment_of else None
    if moment is None or is_costly(moment):
        raise NotCoveredError(
            'With jumps in the stock, this needs claims whose moments have a closed form. Use "regular_variation".'
        )
    renewals = measure.exponential(returns.exponent(s), horizon)
    factor = moment / s * renewals
    logarithm = sp.expand_log(sp.log(moment / s), force=True) + sp.log(renewals, evaluate=False)  # It cannot overflow.
    line = sp.Dummy("theta", positive=True)
    saddle = saddle_point(lambda at: replaced(logarithm, {s: at}), sp.log(x), high=index, scale=1)
    size = sp.Abs(replaced(moment / s, {s: line + sp.I * y}), evaluate=False) / replaced(moment / s, {s: line})
    end = Root.of(-sp.log(size) - _NEGLIGIBLE, y, 0, sp.oo, 10)
    integral = LineIntegral(lambda at: -at * sp.log(x), lambda at: replaced(factor, {s: at}), line, rounded=False)
    value = integral.by_quadrature(end=end, breaks=[64, 256, 512, 1024])
    return Tolerant(AnyChoice(value, line, saddle), accuracy.MELLIN_INVERSION)
