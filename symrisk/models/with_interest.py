"""A surplus whose income depends on its size: interest, and the present values of the claims and of the net loss."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Self

import sympy as sp

from symrisk.content.roles import COUNT, HORIZON, LEVEL, NONNEGATIVE, PROBABILITY, REAL, Number, Role, choice
from symrisk.distributions.base import Distribution
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.law import Law
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.memo import cached_property
from symrisk.models.base import Methods, SurplusModel
from symrisk.models.extended import ExtendedModel
from symrisk.processes.compound_renewal import CompoundRenewal
from symrisk.processes.dynamics import Dynamics
from symrisk.processes.interest import Force
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.evaluation.entry import decide
from symrisk.theory.common.question import Question
from symrisk.theory.interest import bounds, brownian_boundary, discounted_claims, ruin_time
from symrisk.theory.interest.backward_equation import final_force
from symrisk.theory.interest.discounted_loss import discounted_loss_law

_METHODS: dict[str, dict[str, Callable[[StateDependentSurplus, Question], Formula]]] = {
    "upper_bound": {"lundberg": bounds.lundberg_bound, "local_lundberg": bounds.local_lundberg_bound},
    "lower_bound": {"concavity": bounds.concavity_bound},
    "approximation": {"diffusion": bounds.diffusion, "piecewise_linear": brownian_boundary.piecewise_linear},
}

_CLAIM_ASYMPTOTES: dict[str, Callable[[CompoundRenewal, Force, sp.Expr, sp.Expr], Formula]] = {
    "subexponential": discounted_claims.subexponential,
    "regular_variation": discounted_claims.regular_variation,
    "first_claim": discounted_claims.first_claim,
}


class StateDependentModel(SurplusModel):
    """A surplus whose income depends on its size, through interest or through its premium."""

    def _ruin(self, question: Question) -> Formula:
        return ruin_time.ruin(self._as_state_dependent(), question)

    def _methods(self, kind: str) -> Methods:
        # The process is built only when a method is called, as interest on a renewal model has none.
        return {name: partial(self._apply, method) for name, method in _METHODS.get(kind, {}).items()}

    def _apply(self, method: Callable[[StateDependentSurplus, Question], Formula], question: Question) -> Formula:
        return method(self._as_state_dependent(), question)

    @quantity("f", NONNEGATIVE, u=REAL, time=NONNEGATIVE, level=LEVEL)
    def ruin_time_density(self, u: Number | None = None, *, time: Number, level: Number = 0) -> Formula:
        """The derivative of :meth:`ruin_probability` in the horizon, from the right.

        It is not conditional on ruin: with any atoms of the ruin time, it adds up to the ultimate ruin probability.
        """
        return ruin_time.ruin(self._as_state_dependent(), Question(u, time, level), density=True)

    @quantity("phi", PROBABILITY, u=REAL, discount=NONNEGATIVE, level=LEVEL)
    def ruin_time_transform(self, u: Number | None = None, *, discount: Number, level: Number = 0) -> Formula:
        """E[exp(-discount T); T < oo], for the time T at which the surplus falls below ``level``."""
        return ruin_time.transform(self._as_state_dependent(), u, discount, level)

    @quantity("M", NONNEGATIVE, u=REAL, order=COUNT, level=LEVEL)
    def ruin_time_moment(self, u: Number | None = None, *, order: Number = 1, level: Number = 0) -> Formula:
        """E[T^order | T < oo], for the time T at which the surplus falls below ``level``."""
        return ruin_time.moment(self._as_state_dependent(), u, order, level)

    @quantity("R", x=REAL)
    def local_adjustment_coefficient(self, x: Number | None = None) -> Formula:
        """The adjustment coefficient with the income frozen at the surplus x; 0 where that gives no net profit.

        If the mgf of the claims ends before the cumulant turns positive, it is the point at which the mgf ends.
        """
        return bounds.local_coefficient(self._as_state_dependent(), x)

    def with_interest(self, force: Number) -> WithInterest | Self:
        """The model in which the surplus, of either sign, also grows at this force: dU = force U dt + the old dU.

        ``force`` is a number of either sign or an expression in t; 0 gives back the model. No net profit is needed.
        """
        model = WithInterest(base=self, force=force)
        return self if model.force == 0 else model


class WithInterest(StateDependentModel, ExtendedModel):
    """What ``with_interest`` returns: dU = force U dt + dR, where R is the surplus of ``base``.

    >>> from symrisk import CramerLundberg, Exponential
    >>> model = CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=1).with_interest(0.5)
    >>> model.ruin_probability()
    psi(u) = (3 + u)*exp(-u)/5
    """

    _method = "with_interest"

    def __init__(self, *, base: SurplusModel, force: Number) -> None:
        self.base = self._take_part("base", base, SurplusModel)
        self.force = self._take("force", force, Role(variables="t"))

    @property
    def premium(self) -> sp.Expr:
        """That of the base, without the interest."""
        return self.base.premium

    @property
    def loading(self) -> sp.Expr:
        """That of the base, without the interest."""
        return self.base.loading

    @cached_property
    def _process(self) -> StateDependentSurplus:
        return self.base._as_state_dependent().with_interest(self.force)

    def _as_state_dependent(self) -> StateDependentSurplus:
        return self._process

    @cached_property
    def _claims_and_force(self) -> tuple[CompoundRenewal, Force]:
        """The claims of the innermost model, and all the interest that is earned on top of it."""
        if isinstance(self.base, WithInterest):
            claims, inner = self.base._claims_and_force
            return claims, Force(self.force + inner.expr)
        return self.base._as_compound_renewal("Discounting the claims"), Force(self.force)

    def _dynamics(self) -> Dynamics:
        inner = self.base._dynamics()
        return replace(inner, force=inner.force + self.force)

    def _methods(self, kind: str) -> Methods:
        methods = super()._methods(kind)
        if kind == "approximation":
            methods["subexponential"] = lambda question: discounted_claims.ruin_asymptote(
                *self._claims_and_force, question
            )
        if kind == "upper_bound":
            methods["discounted_claims"] = lambda question: discounted_claims.ruin_bound(
                *self._claims_and_force, question
            )
        return methods

    def discounted_claims(self, horizon: Number = sp.oo) -> DiscountedClaims:
        """The law of the present value of the claims up to and including ``horizon``. The premium plays no part."""
        return DiscountedClaims(base=self, horizon=horizon)

    def discounted_net_loss(self, horizon: Number = sp.oo) -> Distribution:
        """The law of the present value of claims less premiums up to ``horizon``, which can be negative."""
        return DiscountedNetLoss(base=self, horizon=horizon)


class DiscountedClaims(Distribution):
    """What ``discounted_claims`` returns: the law of D, the sum of the claims, each discounted to time 0.

    With Poisson arrivals it has every method of a distribution. With other waits it has the mean and the asymptotes.
    """

    _method = "discounted_claims"

    def __init__(self, *, base: WithInterest, horizon: Number = sp.oo) -> None:
        self.base = self._take_part("base", base, WithInterest)
        self.horizon = self._take("horizon", horizon, HORIZON)
        self._claims, self._force = base._claims_and_force
        discounted_claims.require_convergence(Derivation(), self._force, self.horizon)
        if self.horizon == sp.oo:
            self._require(self._force.expr, ">", 0, "Without a horizon the force must be positive.")

    def _describe(self) -> Law:
        return discounted_claims.law(self._claims, self._force, self.horizon)

    @quantity("mean")
    def mean(self) -> Formula:
        """E D, which may be ``oo``."""
        return discounted_claims.mean(self._claims, self._force, self.horizon)

    @quantity("Fbar", x=REAL)
    def tail_approximation(self, x: Number | None = None, *, method: str = "subexponential") -> Formula:
        """An asymptote of P(D > x) from Hao (2009), chapter 3. H is the renewal function and r the force.

        ``"subexponential"`` is the integral of sf(x exp(r v)) dH(v). For a power tail of index a it simplifies to
        ``"regular_variation"``, sf(x) times the integral of exp(-a r v) dH(v). For a lighter subexponential tail and no
        horizon, ``"first_claim"`` is the tail of the first discounted claim alone; it converges slowly.
        """
        asymptote = _CLAIM_ASYMPTOTES[choice("method", method, _CLAIM_ASYMPTOTES)]
        return asymptote(self._claims, self._force, x, self.horizon)

    @quantity("phi", x=REAL, discount=NONNEGATIVE)
    def passage_approximation(self, x: Number | None = None, *, discount: Number = 0) -> Formula:
        """The asymptote of E[exp(-discount tau); tau <= horizon], where tau is the time at which D first exceeds x."""
        return discounted_claims.subexponential(self._claims, self._force, x, self.horizon, discount)


class DiscountedNetLoss(Distribution):
    """What ``discounted_net_loss`` returns."""

    _method = "discounted_net_loss"

    def __init__(self, *, base: WithInterest, horizon: Number = sp.oo) -> None:
        self.base = self._take_part("base", base, WithInterest)
        self.horizon = self._take("horizon", horizon, HORIZON)
        if base._process.curve is not None:
            raise NotCoveredError(
                "The discounted net loss needs a premium that is linear in the surplus. Give one of the form a + b*x."
            )
        if self.horizon == sp.oo:
            force, message = final_force(base._process), "Without a horizon the force must tend to a positive limit."
            if force is None:
                raise NotCoveredError(f"{message} It is not known whether this one does. Give a horizon.")
            if decide(force > 0) is False:
                raise ConditionError(f"{message} Here it tends to {force}. Give a horizon.")
            self._require(force, ">", 0, f"{message} Give a horizon.")

    def _describe(self) -> Law:
        if self.horizon == 0:
            return listed_law([sp.S.Zero], [sp.S.One])
        return discounted_loss_law(self.base._process.process, self.base._process.force, self.horizon)
