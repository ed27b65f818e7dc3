"""A renewal surplus process: claims after independent waits, and a Levy process between them."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.distributions.law import Law
from symrisk.distributions.tail import Tail, heaviest
from symrisk.memo import cached_property
from symrisk.processes.levy import LevyProcess


@dataclass(frozen=True, eq=False)
class RenewalSurplus:
    """U(t) = u + X(t) - the claims up to t. The first claim comes after one whole wait."""

    claims: Law
    waits: Law
    income: LevyProcess
    """X: the premium and the perturbation together."""
    gain: sp.Expr
    """The mean gain from one claim to the next, E X(1) E V - E Y."""
    profit: bool | None = None
    """Whether net profit is taken to hold, in one branch of a derivation with symbols."""

    @property
    def is_perturbed(self) -> bool:
        return self.income.has_claims or self.income.volatility != 0

    @property
    def tail(self) -> Tail:
        """Of the claims and the jumps of the perturbation together."""
        return heaviest([self.claims.tail, self.income.tail]) if self.income.has_claims else self.claims.tail

    @cached_property
    def is_rational(self) -> bool:
        return self.waits.is_rational and self.claims.is_rational and self.income.is_rational

    @property
    def has_data(self) -> bool:
        """Whether the jumps hold a table of data."""
        return bool(self.claims.atoms.has_table or (self.income.jumps and self.income.jumps.atoms.has_table))

    @property
    def has_kinks(self) -> bool:
        """Whether the tail of the jumps is not smooth."""
        return bool(self.has_data or self.claims.breaks or (self.income.jumps and self.income.jumps.breaks))

    @property
    def gains(self) -> sp.Basic:
        """The condition of net profit, for jumps with a mean. Waits without one give it at any positive income."""
        return sp.Or(sp.Gt(self.gain, 0, evaluate=False), ~self.waits.has_moment(1) & (self.income.drift > 0))

    @cached_property
    def lacks_profit(self) -> sp.Basic:
        if self.profit is not None:
            return sp.false if self.profit else sp.true
        short = (self.gain <= 0) & (self.waits.has_moment(1) | (self.income.drift <= 0))
        return sp.Or(~self.claims.has_moment(1), ~self.income.has_mean, short)

    @property
    def is_safe(self) -> sp.Basic:
        """The condition under which no claim can exceed the premium of its wait."""
        if self.is_perturbed or self.claims.high == sp.oo or self.waits.low == 0:
            return sp.false
        return self.claims.high <= self.income.drift * self.waits.low

    def step_transform(self, s: sp.Expr, discount: sp.Expr = sp.S.Zero) -> sp.Expr:
        """E exp(-discount V + s (X(V) - Y)), over one wait V and its claim Y."""
        return self.waits.transform(discount - self.income.exponent(s)) * self.claims.transform(s)
