"""A surplus that earns interest, and the present value of its net loss."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk.content.roles import HORIZON, Number, Role
from symrisk.distributions.base import Distribution
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.law import Law
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.memo import cached_property
from symrisk.models.base import SurplusModel
from symrisk.models.discounting import Discounting
from symrisk.models.earning import Earning
from symrisk.models.flowing import Flowing
from symrisk.models.levy_base import LevyBase
from symrisk.models.model import Model
from symrisk.models.reinsurance import Reinsuring
from symrisk.processes.dynamics import Dynamics
from symrisk.processes.interest import Force
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.evaluation.entry import decide
from symrisk.theory.interest.backward_equation import final_force
from symrisk.theory.interest.discounted_loss import discounted_loss_law


class WithInterest(Discounting, Flowing, Earning, Reinsuring, Model):
    """What ``with_interest`` returns: dU = force U dt + dR, where R is the surplus of ``base``.

    >>> from symrisk import CramerLundberg, Exponential
    >>> model = CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=1).with_interest(0.5)
    >>> model.ruin_probability()
    psi(u) = (u + 3)*exp(-u)/5
    """

    _method = "with_interest"

    def __init__(self, *, base: SurplusModel, force: Number) -> None:
        self.base = self._take_part("base", base, SurplusModel)
        self.force = self._take("force", force, Role(variables="t"))

    @property
    def premium(self) -> sp.Expr:
        """That of the base, without the interest."""
        return self.base.premium  # type: ignore[attr-defined]

    @property
    def loading(self) -> sp.Expr:
        """That of the base, without the interest."""
        return self.base.loading  # type: ignore[attr-defined]

    @cached_property
    def _force(self) -> Force:
        return Force(self.force)

    @cached_property
    def _flow(self) -> StateDependentSurplus:
        if isinstance(self.base, LevyBase):
            return StateDependentSurplus(self.base._process, self._force)
        if isinstance(self.base, Flowing):
            return self.base._flow.with_interest(self.force)
        raise NotCoveredError(
            f"With interest this needs Poisson arrivals or another Levy surplus, not {type(self.base).__name__}. "
            "Use simulate_ruin() or discounted_claims()."
        )

    def _dynamics(self) -> Dynamics:
        inner = self.base._dynamics()  # type: ignore[attr-defined]
        return replace(inner, force=inner.force + self.force)

    def discounted_net_loss(self, horizon: Number = sp.oo) -> Distribution:
        """The law of the present value of claims less premiums up to ``horizon``, which can be negative."""
        return DiscountedNetLoss(base=self, horizon=horizon)


class DiscountedNetLoss(Distribution):
    """What ``discounted_net_loss`` returns."""

    _method = "discounted_net_loss"

    def __init__(self, *, base: Flowing, horizon: Number = sp.oo) -> None:
        self.base = self._take_part("base", base, Flowing)
        self.horizon = self._take("horizon", horizon, HORIZON)
        if base._flow.curve is not None:
            raise NotCoveredError(
                "The discounted net loss needs a premium that is linear in x. Use ruin_probability()."
            )
        if self.horizon == sp.oo:
            force, message = final_force(base._flow), "Without a horizon the force must tend to a positive limit."
            if force is None:
                raise NotCoveredError(f"{message} It is not known whether this one does. Give a horizon.")
            if decide(force > 0) is False:
                raise ConditionError(f"{message} Here it tends to {force}. Give a horizon.")
            self._require(force, ">", 0, f"{message} Give a horizon.")

    def _describe(self) -> Law:
        if self.horizon == 0:
            return listed_law([sp.S.Zero], [sp.S.One])
        return discounted_loss_law(self.base._flow.process, self.base._flow.force, self.horizon)
