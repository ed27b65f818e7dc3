"""The premium that reinsurance costs, and the best quota share or excess-of-loss retention."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.distributions.law import Law
from symrisk.distributions.layers import layer_law
from symrisk.distributions.operations import limited_law
from symrisk.errors import ConditionError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.minimiser import Minimiser
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Planned
from symrisk.symbolic.substitution import replaced

TREATIES = ("quota_share", "excess_of_loss")
_SOURCE = "Waters (1983)"


@dataclass(frozen=True)
class Market:
    """A portfolio, and the loading at which its claims can be ceded."""

    claims: Law
    frequency: sp.Expr
    gain: sp.Expr
    """The mean gain per unit of time without reinsurance."""
    loading: sp.Expr
    perturbed: bool

    @property
    def margin_on_all(self) -> sp.Expr:
        """What ceding every claim would take off the mean gain."""
        return self.loading * self.frequency * self.claims.mean


def mean_ceded(claims: Law, share: sp.Expr, retention: sp.Expr, limit: sp.Expr) -> sp.Expr:
    """The mean of (1 - share) X, and of the layer ``limit`` above ``retention`` of the rest."""
    quota = 0 if share == 1 else (1 - share) * claims.mean
    if retention == sp.oo:
        return quota
    if limit == sp.oo:
        return quota + share * claims.stop_loss(retention / share)
    return quota + share * layer_law(claims, retention / share, limit / share).mean


def _start(market: Market) -> Derivation:
    work = Derivation()
    work.require(
        market.gain, ">", 0, "No optimum exists without net profit, and reinsurance only lowers the mean gain."
    )
    cheap = "No optimum exists: reinsurance is so cheap that ceding more is always safer, down to keeping nothing."
    work.require(market.loading, ">", 0, cheap)
    if not market.perturbed:
        work.require(market.margin_on_all, ">", market.gain, f"{cheap} Its loading must exceed the insurer's own.")
    return work


def largest_adjustment(market: Market, treaty: str, volatility: sp.Expr) -> Formula:
    r"""The share or retention that maximises the adjustment coefficient, for Poisson arrivals.

    With the reinsurer's loading xi and the mgf M of a claim X, the best retention d and the best share a satisfy

    .. math:: R d = \log(1 + \xi), \qquad M'(a R) = (1 + \xi) E X

    together with Lundberg's equation for what is kept; a share is at most 1. It needs net profit and, without
    volatility, reinsurance dearer than the insurer's own loading. A share needs light-tailed claims. See Waters (1983).
    """
    work, claims, rate = _start(market), market.claims, market.claims.tail.decay_rate
    premium_if_all_ceded = market.gain - market.margin_on_all
    if treaty == "excess_of_loss":
        retention = sp.Dummy("M", positive=True)
        r = sp.log(1 + market.loading) / retention
        work.step("If a retention is the best, the adjustment coefficient there is", r, label="R(M)", reference=_SOURCE)
        kept = limited_law(claims, retention)
        premium = premium_if_all_ceded + (1 + market.loading) * market.frequency * kept.mean
        excess = premium - market.frequency * kept.tail_transform(-r) - volatility**2 * r / 2
        best = Root.of(excess, retention, 0, claims.high, claims.scale)
        return work.result(work.step("The best retention is where that solves Lundberg's equation", best))
    if rate is None or decide(rate > 0) is False:
        raise ConditionError(
            "No optimum exists: a share of heavy-tailed claims has no adjustment coefficient. "
            "Give u, or use excess_of_loss."
        )
    b = sp.Dummy("b", positive=True)
    mgf = claims.transform(-b)
    slope, wanted = mgf.diff(b), (1 + market.loading) * claims.mean
    rule = (
        "At the best share, the slope of the mgf at the share times the adjustment coefficient is the price of a claim"
    )
    work.equation(rule, "r", lambda root: (replaced(slope, {b: root}), wanted), reference=_SOURCE)
    root = work.solve(slope - wanted, b, 0, rate, scale=1 / claims.scale, label="r")
    work.require_that(
        sp.true if not root.has(Root) or rate == sp.oo else root < rate,
        "No optimum exists before the mgf of the claims ends.",
    )
    # Lundberg's equation is then quadratic in R, and linear without volatility.
    constant = market.frequency * ((1 + market.loading) * claims.mean * root - replaced(mgf, {b: root}) + 1)
    share = (
        root * (sp.sqrt(premium_if_all_ceded**2 + 2 * volatility**2 * constant) - premium_if_all_ceded) / (2 * constant)
    )
    share = tidy(share if volatility != 0 else -root * premium_if_all_ceded / constant)
    work.step("Lundberg's equation then gives the adjustment coefficient, and so the share", share, label="alpha")
    best = Planned(sp.Min(1, share, evaluate=False), sp.Piecewise((1, share >= 1), (share, True)))
    return work.result(work.step("No more than the whole can be kept", best))


def best_by_search(
    market: Market, treaty: str, objective: Formula, v: sp.Symbol, without: sp.Expr, u: sp.Expr | None
) -> Formula:
    """Minimise the ruin probability at ``u``, or without ``u`` maximise the adjustment coefficient, over ``v``.

    ``objective`` is that quantity under the treaty, and ``without`` its value with no reinsurance, NaN if it has none.
    """
    work, claims, content = _start(market), market.claims, objective._content
    for requirement in content.requirements:
        if v not in symbols_of(requirement.relation):
            work.require_that(requirement.relation, requirement.message)
    loss, rival = (-content.whole, -without) if u is None else (sp.log(content.whole), sp.log(without))
    if treaty == "quota_share":
        low = 1 - market.gain / market.margin_on_all
        best = Minimiser.of(loss, v, sp.Max(low, 0) if market.perturbed else low, 1)
    else:
        low = Root.of(
            market.gain - market.loading * market.frequency * claims.stop_loss(v), v, 0, claims.high, claims.scale
        )
        high = sp.Min(claims.high, 30 * (low + claims.scale) + 4 * (u or 0), evaluate=False)
        breaks = (*claims.breaks, *(() if u is None else (u, u / 2, u / 3)))
        best = Minimiser.of(loss, v, low, high, breaks=breaks, at_infinity=rival)
    return work.result(work.step("Search all treaties that leave a net profit", best))
