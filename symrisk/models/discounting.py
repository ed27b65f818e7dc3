"""The discounted claims of a surplus with interest."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symrisk.content.roles import HORIZON, NONNEGATIVE, REAL, Number, choice
from symrisk.distributions.base import Distribution
from symrisk.distributions.law import Law
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.memo import cached_property
from symrisk.models.base import SurplusModel
from symrisk.models.with_investment import claim_flow
from symrisk.processes.compound_renewal import CompoundRenewal
from symrisk.processes.interest import Force
from symrisk.theory.common.question import Question
from symrisk.theory.interest import discounted_claims

_ASYMPTOTES: dict[str, Callable[[CompoundRenewal, Force, sp.Expr, sp.Expr], Formula]] = {
    "subexponential": discounted_claims.subexponential,
    "regular_variation": discounted_claims.regular_variation,
    "first_claim": discounted_claims.first_claim,
}


class Discounting(SurplusModel):
    """The discounted claims of a surplus with interest."""

    @cached_property
    def _discounted(self) -> tuple[CompoundRenewal, Force]:
        """The claims of the innermost model, and all the interest that is earned on top of it."""
        model, force = self, sp.S.Zero
        while isinstance(model, Discounting):
            model, force = model._arguments["base"], force + model._arguments["force"]
        return claim_flow(model, "Discounting the claims"), Force(force)

    def discounted_claims(self, horizon: Number = sp.oo) -> DiscountedClaims:
        """The law of the present value of the claims up to and including ``horizon``. The premium plays no part."""
        return DiscountedClaims(base=self, horizon=horizon)

    def _methods(self, kind: str) -> dict[str, Callable[[Question], Formula]]:
        own: dict[str, Callable[[Question], Formula]] = {}
        if kind == "approximation":
            own["subexponential"] = lambda question: discounted_claims.ruin_asymptote(*self._discounted, question)
        if kind == "upper_bound":
            own["discounted_claims"] = lambda question: discounted_claims.ruin_bound(*self._discounted, question)
        return super()._methods(kind) | own


class DiscountedClaims(Distribution):
    """What ``discounted_claims`` returns: the law of D, the sum of the claims, each discounted to time 0.

    With Poisson arrivals it has every method of a distribution. With other waits it has the mean and the asymptotes.
    """

    _method = "discounted_claims"

    def __init__(self, *, base: Discounting, horizon: Number = sp.oo) -> None:
        self.base = self._take_part("base", base, Discounting)
        self.horizon = self._take("horizon", horizon, HORIZON)
        self._flow, self._force = base._discounted
        discounted_claims.require_convergence(Derivation(), self._force, self.horizon)
        if self.horizon == sp.oo:
            self._require(self._force.expr, ">", 0, "Without a horizon the force must be positive.")

    def _describe(self) -> Law:
        return discounted_claims.law(self._flow, self._force, self.horizon)

    @quantity("mean")
    def mean(self) -> Formula:
        """E D, which may be ``oo``."""
        return discounted_claims.mean(self._flow, self._force, self.horizon)

    @quantity("Fbar", x=REAL)
    def tail_approximation(self, x: Number | None = None, *, method: str = "subexponential") -> Formula:
        """An asymptote of P(D > x) from Hao (2009), chapter 3. H is the renewal function and r the force.

        ``"subexponential"`` is the integral of sf(x exp(r v)) dH(v). For a power tail of index a it simplifies to
        ``"regular_variation"``, sf(x) times the integral of exp(-a r v) dH(v). For a lighter subexponential tail and no
        horizon, ``"first_claim"`` is the tail of the first discounted claim alone; it converges slowly.
        """
        return _ASYMPTOTES[choice("method", method, _ASYMPTOTES)](self._flow, self._force, x, self.horizon)

    @quantity("phi", x=REAL, discount=NONNEGATIVE)
    def passage_approximation(self, x: Number | None = None, *, discount: Number = 0) -> Formula:
        """The asymptote of E[exp(-discount tau); tau <= horizon], where tau is the time at which D first exceeds x."""
        return discounted_claims.subexponential(self._flow, self._force, x, self.horizon, discount)
