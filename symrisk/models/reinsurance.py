"""Quota-share and excess-of-loss reinsurance of a surplus model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Self, TypeVar

import sympy as sp

from symrisk.content.roles import REAL, Intake, Number, Role, choice
from symrisk.distributions.base import law_of
from symrisk.errors import ArgumentError, ConditionError, NotCoveredError, ParameterError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.models.base import LOADING, SurplusModel
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide, evaluating, number_of
from symrisk.theory.decisions import reinsurance

_SHARE = Role(((">", 0), ("<=", 1)))
_RETENTION = Role(((">", 0),), infinite=True)

Model = TypeVar("Model", bound=SurplusModel)


class ReinsurableModel(SurplusModel):
    """A surplus whose claims can be reinsured."""

    @evaluating()
    def with_reinsurance(
        self, *, retained_share: Number = 1, retention: Number = sp.oo, limit: Number = sp.oo, loading: Number
    ) -> Self:
        """The model in which the insurer keeps min(retained_share * claim, retention) of each claim.

        With a ``limit``, the reinsurer pays at most that much above the retention, and the rest falls back on the
        insurer. Its premium falls by (1 + loading) times the expected ceded claims per unit of time. The result is a
        model of the same class, whose ``premium`` and ``loading`` are net of reinsurance.

        >>> from symrisk import CramerLundberg, Exponential
        >>> model = CramerLundberg(claims=Exponential(rate=1), intensity=1, loading=0.2)
        >>> model.with_reinsurance(retained_share=0.65, loading=0.3)
        CramerLundberg(claims=Exponential(rate=1).scaled(factor=0.65), intensity=1, premium=0.745)
        """
        terms = Intake(symbols=dict(self._intake.symbols))
        share = terms.take("retained_share", retained_share, _SHARE)
        start, width = terms.take("retention", retention, _RETENTION), terms.take("limit", limit, _RETENTION)
        if start == sp.oo and width != sp.oo:
            raise ArgumentError("limit is the width of the layer above the retention, so give a retention too.")
        price = 1 + terms.take("loading", loading, LOADING)
        return self._with_innermost(lambda model: _reinsured(model, share, start, width, price, terms))

    @quantity("optimum", loading=REAL, u=Role(((">=", 0),), optional=True))
    def optimal_reinsurance(self, treaty: str, *, loading: Number, u: Number | None = None) -> Formula:
        """The retained share of a ``"quota_share"``, or the retention of an ``"excess_of_loss"``, that is safest.

        It maximises the adjustment coefficient, or if ``u`` is given it minimises ultimate ruin from that capital. A
        share of 1 or a retention of ``oo`` means that no reinsurance is best. If no optimum exists, the error says why.
        """
        return self._optimal_treaty(choice("treaty", treaty, reinsurance.TREATIES), loading, u)

    def _optimal_treaty(self, treaty: str, loading: sp.Expr, u: sp.Expr | None) -> Formula:
        """The hook of :meth:`optimal_reinsurance`."""
        self._portfolio()  # If no treaty is possible at all, that is the refusal to give.
        raise NotCoveredError(
            "The optimum is covered for CramerLundberg and SparreAndersen. Compare treaties by with_reinsurance()."
        )


def search_treaties(
    model: Model, market: reinsurance.Market, treaty: str, u: sp.Expr | None, objective: Callable[[Model], Formula]
) -> Formula:
    """The best share or retention, by a search over the ``objective`` of the reinsured model.

    That is its adjustment coefficient, or its ruin probability if there is a capital ``u``.
    """
    is_quota = treaty == "quota_share"
    unknown = model._unused_symbol("a" if is_quota else "M", market.loading, u, positive=True)
    share, retention = (unknown, sp.oo) if is_quota else (sp.S.One, unknown)
    with_treaty = objective(_reinsured(model, share, retention, sp.oo, 1 + market.loading, Intake()))
    try:
        without_treaty = objective(model)._content.whole
    except ConditionError:  # Heavy tails have no adjustment coefficient until they are cut off.
        without_treaty = sp.nan
    return reinsurance.best_by_search(market, treaty, with_treaty, unknown, without_treaty, u)


def _reinsured(
    model: Model, share: sp.Expr, retention: sp.Expr, limit: sp.Expr, price: sp.Expr, terms: Intake
) -> Model:
    """A plain model net of reinsurance. ``price`` is that of one unit of expected ceded claims."""
    claims, frequency, gross_premium = model._portfolio()
    if share == 1 and retention == sp.oo:
        return model
    law = law_of(claims)
    needs_mean = share != 1 or limit == sp.oo
    if needs_mean and decide(law.has_moment(1)) is False:
        raise ConditionError("These claims have no finite mean, so their reinsurance has no price. Limit them first.")
    premium = gross_premium - price * frequency * reinsurance.mean_ceded(law, share, retention, limit)
    if decide(premium < 0):
        raise ParameterError(
            f"The reinsurance costs {number_of(-premium):.6g} more than the whole premium. Retain more."
        )
    claims = claims if share == 1 else claims.scaled(share)
    if retention != sp.oo:
        claims = claims.limited(retention) if limit == sp.oo else claims.net_of_layer(retention, limit)
    result = model._repriced(claims=claims, premium=tidy(premium))
    result._intake.absorb(terms)
    if needs_mean and law.tail.index is not None:
        result._require(
            law.tail.index, ">", 1, "Reinsurance needs claims with a finite mean, and so a tail index above 1."
        )
    return result
