"""A surplus that earns interest."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from symrisk.formula.roles import Number, Role
from symrisk.models.discounting import Discounting
from symrisk.models.model import Model
from symrisk.models.surplus import SurplusModel
from symrisk.processes.dynamics import Dynamics
from symrisk.processes.interest import Force


class WithInterest(Discounting, Model):
    """What ``with_interest`` returns: dU = force U dt + dR, where R is the surplus of ``base``."""

    _method = "with_interest"

    def __init__(self, *, base: SurplusModel, force: Number) -> None:
        self.base = self._take_part("base", base, SurplusModel)
        self.force = self._take("force", force, Role(variables="t"))

    @cached_property
    def _force(self) -> Force:
        return Force(self.force)

    def _dynamics(self) -> Dynamics:
        return replace(self.base._dynamics(), force=self.force)
