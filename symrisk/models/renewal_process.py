"""A renewal process on its own."""

from __future__ import annotations

import sympy as sp

from symrisk.content.roles import HORIZON, NONNEGATIVE, PROBABILITY, REAL, Number
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.queries import require_nonnegative
from symrisk.errors import ArgumentError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.formula.spec import Spec
from symrisk.theory.other_models import renewal_function


class RenewalProcess(Spec):
    """Events that are separated by independent ``waits``. The first comes after one whole wait.

    >>> from symrisk import Erlang
    >>> RenewalProcess(waits=Erlang(shape=2, rate=1)).renewal_function()
    H(t) = t/2 + exp(-2*t)/4 - 1/4
    """

    def __init__(self, *, waits: Distribution) -> None:
        self.waits = self._take_part("waits", waits, Distribution)
        law = law_of(waits)
        require_nonnegative(law, "waits")
        if law.high != sp.oo:
            self._require(law.high, ">", 0, "waits must be positive with some probability.")

    @quantity("H", NONNEGATIVE, t=REAL)
    def renewal_function(self, t: Number | None = None, *, count_origin: bool = False) -> Formula:
        """The expected number of events up to and including ``t``. ``count_origin`` adds one for time 0."""
        if count_origin not in (False, True):
            raise ArgumentError(f"count_origin must be True or False, not {count_origin!r}.")
        return renewal_function.renewal_function(law_of(self.waits), t, int(count_origin))

    @quantity("P", PROBABILITY, t=HORIZON, spent=NONNEGATIVE, residual=NONNEGATIVE)
    def spent_residual_sf(self, t: Number | None = None, *, spent: Number = 0, residual: Number = 0) -> Formula:
        """P(the last event was more than ``spent`` before ``t``, and the next is more than ``residual`` after it).

        Time 0 counts as an event. ``t`` may be ``oo``, unless the waits lie on a lattice.
        """
        return renewal_function.spent_residual_sf(law_of(self.waits), t, spent, residual)
