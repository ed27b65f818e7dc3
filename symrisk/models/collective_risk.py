"""The deficit and the surplus before ruin, as distributions."""

from __future__ import annotations

from typing import ClassVar

import sympy as sp

from symrisk import abc
from symrisk.content.roles import Number, Role, is_array
from symrisk.distributions.base import Distribution
from symrisk.distributions.law import Law
from symrisk.errors import ArgumentError
from symrisk.models.base import SurplusModel

_CAPITAL = Role(((">=", 0),), variables="u")


class AtRuin(SurplusModel):
    """A model that knows the state in which ruin finds it."""

    def _law_at_ruin(self, variable: sp.Symbol, u: sp.Expr) -> Law:
        """The law of x or y given ruin; ``laws_at_ruin.conditional_law`` builds it from expected penalties."""
        raise NotImplementedError

    def deficit(self, u: Number | None = None) -> Distribution:
        """The law of the deficit at ruin, given that ruin comes. Ruin by diffusion is an atom at 0."""
        return Deficit(base=self, u=abc.u if u is None else u)

    def surplus_before_ruin(self, u: Number | None = None) -> Distribution:
        """The law of the surplus just before ruin, given that ruin comes. Ruin by diffusion is an atom at 0."""
        return SurplusBeforeRuin(base=self, u=abc.u if u is None else u)


class _GivenRuin(Distribution):
    _variable: ClassVar[sp.Symbol]

    def __init__(self, *, base: AtRuin, u: Number) -> None:
        if is_array(u):
            raise ArgumentError(
                f"{self._method} takes one capital. Leave u out, and give the array to a Formula of the law."
            )
        self.base = self._take_part("base", base, AtRuin)
        self.u = self._take("u", u, _CAPITAL)
        self._require(self.u, ">=", 0, "u must be at least 0.")

    def _describe(self) -> Law:
        return self.base._law_at_ruin(self._variable, self.u)


class Deficit(_GivenRuin):
    """What ``deficit`` returns."""

    _method, _variable = "deficit", abc.y


class SurplusBeforeRuin(_GivenRuin):
    """What ``surplus_before_ruin`` returns."""

    _method, _variable = "surplus_before_ruin", abc.x
