"""A surplus whose claims can be reinsured."""

from __future__ import annotations

from typing import Self

import sympy as sp

from symrisk.content.roles import REAL, Intake, Number, Role, choice
from symrisk.distributions.base import law_of
from symrisk.errors import ConditionError, NotCoveredError, ParameterError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.models.base import LOADING, SurplusModel
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide, evaluating, number_of
from symrisk.theory.common.question import Question
from symrisk.theory.decisions import reinsurance

_SHARE = Role(((">", 0), ("<=", 1)))
_RETENTION = Role(((">", 0),), infinite=True)


class Reinsuring(SurplusModel):
    """A surplus whose claims can be reinsured."""

    @evaluating()
    def with_reinsurance(self, *, retained_share: Number = 1, retention: Number = sp.oo, loading: Number) -> Self:
        """The model in which the insurer keeps min(retained_share * claim, retention) of each claim.

        Its premium falls by (1 + loading) times the expected ceded claims per unit of time. The result is a model of
        the same class, whose ``premium`` and ``loading`` are net of reinsurance.

        >>> from symrisk import CramerLundberg, Exponential
        >>> model = CramerLundberg(claims=Exponential(rate=1), intensity=1, loading=0.2)
        >>> model.with_reinsurance(retained_share=0.65, loading=0.3)
        CramerLundberg(claims=Exponential(rate=1).scaled(factor=0.65), intensity=1, premium=0.745)
        """
        intake = Intake(symbols=dict(self._intake.symbols))
        terms = intake.take("retained_share", retained_share, _SHARE), intake.take("retention", retention, _RETENTION)
        price = 1 + intake.take("loading", loading, LOADING)
        return self._with_innermost(lambda model: _reinsured(model, *terms, price, intake))

    @quantity("optimum", loading=REAL, u=Role(((">=", 0),), optional=True))
    def optimal_reinsurance(self, treaty: str, *, loading: Number, u: Number | None = None) -> Formula:
        """The retained share of a ``"quota_share"``, or the retention of an ``"excess_of_loss"``, that is safest.

        It maximises the adjustment coefficient, or if ``u`` is given it minimises ultimate ruin from that capital. A
        share of 1 or a retention of ``oo`` means that no reinsurance is best. If no optimum exists, the error says why.
        """
        treaty = choice("treaty", treaty, reinsurance.TREATIES)
        process, volatility = getattr(self, "_process", None), getattr(self, "volatility", None)
        if self._method or not hasattr(self, "adjustment_coefficient"):
            raise NotCoveredError(
                "The optimum is covered for CramerLundberg and SparreAndersen. Compare treaties by with_reinsurance()."
            )
        frequency = _frequency(self)
        gain = process.drift if volatility is not None else process.gain * frequency  # type: ignore[union-attr]
        perturbed = volatility != 0 if volatility is not None else process.is_perturbed  # type: ignore[union-attr]
        market = reinsurance.Market(law_of(self._arguments["claims"]), frequency, gain, loading, perturbed)
        if u is None and volatility is not None:
            return reinsurance.largest_adjustment(market, treaty, volatility)
        v = self._unused_symbol("a" if treaty == "quota_share" else "M", loading, u, positive=True)
        terms = (v, sp.oo) if treaty == "quota_share" else (sp.S.One, v)
        reinsured = _reinsured(self, *terms, sp.S.One + loading, Intake())
        return reinsurance.best_by_search(market, treaty, _objective(reinsured, u), v, _unless_refused(self, u), u)


def _objective(model: SurplusModel, u: sp.Expr | None) -> Formula:
    return model.adjustment_coefficient() if u is None else model._ruin(Question(u))  # type: ignore[attr-defined]


def _unless_refused(model: SurplusModel, u: sp.Expr | None) -> sp.Expr:
    try:
        return _objective(model, u)._content.whole
    except ConditionError:  # Heavy tails have no adjustment coefficient until they are cut off.
        return sp.nan


def _frequency(model: SurplusModel) -> sp.Expr:
    given = model._arguments
    if "claims" not in given:
        raise NotCoveredError(
            f"Reinsurance needs a model with a law of claims, such as CramerLundberg, not {type(model).__name__}."
        )
    return given["intensity"] if "intensity" in given else 1 / law_of(given["waits"]).mean


def _reinsured(model: SurplusModel, share: sp.Expr, retention: sp.Expr, price: sp.Expr, terms: Intake) -> SurplusModel:
    frequency, claims = _frequency(model), model._arguments["claims"]
    if share == 1 and retention == sp.oo:
        return model
    law = law_of(claims)
    if decide(law.has_moment(1)) is False:
        raise ConditionError("These claims have no finite mean, so their reinsurance has no price. Limit them first.")
    premium = model.premium - price * frequency * reinsurance.mean_ceded(law, share, retention)  # type: ignore[attr-defined]
    if decide(premium < 0):
        raise ParameterError(
            f"The reinsurance costs {number_of(-premium):.6g} more than the whole premium. Retain more."
        )
    claims = claims if share == 1 else claims.scaled(share)
    claims = claims if retention == sp.oo else claims.limited(retention)
    others = {name: value for name, value in model._arguments.items() if name != "loading"}
    result = type(model)(**others | {"claims": claims, "premium": tidy(premium)})
    result._intake.absorb(terms)
    if law.tail.index is not None:
        result._require(
            law.tail.index, ">", 1, "Reinsurance needs claims with a finite mean, and so a tail index above 1."
        )
    return result
