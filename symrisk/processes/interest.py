"""A deterministic force of interest, and what it does to a Levy surplus."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.abc import t
from symrisk.distributions.inference import as_pieces
from symrisk.memo import cached_property
from symrisk.symbolic.algebra.antiderivative import integral_to
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.substitution import replaced


@dataclass(frozen=True)
class Force:
    """The force b(t). With B its integral, one unit at time t is worth exp(-B(t)) at time 0."""

    expr: sp.Expr
    """A constant, or an expression in t."""

    @property
    def is_constant(self) -> bool:
        return t not in symbols_of(self.expr)

    @cached_property
    def _pieces(self) -> tuple[sp.Expr, sp.Dummy, tuple[sp.Expr, ...]]:
        v = sp.Dummy("v", positive=True)
        body, breaks = as_pieces(self.expr.xreplace({t: v}), v, "t")
        return body, v, breaks

    @property
    def breaks(self) -> tuple[sp.Expr, ...]:
        """The times at which the force jumps or has a corner."""
        return self._pieces[2]

    def rate(self, time: sp.Expr) -> sp.Expr:
        body, v, _ = self._pieces
        return replaced(body, {v: time})

    def accumulated(self, time: sp.Expr) -> sp.Expr:
        """B(time)."""
        body, v, breaks = self._pieces
        return body * time if self.is_constant else integral_to(body, v, time, breaks=breaks)

    def discount(self, time: sp.Expr) -> sp.Expr:
        return sp.exp(-self.accumulated(time))

    def annuity(self, horizon: sp.Expr, power: int | sp.Expr = 1) -> sp.Expr:
        """The integral of exp(-power B) up to the horizon. At an infinite horizon it must converge."""
        if self.expr == 0:
            return horizon
        if self.is_constant:
            return (1 - (0 if horizon == sp.oo else sp.exp(-power * self.expr * horizon))) / (power * self.expr)
        v = sp.Dummy("v", positive=True)
        return self.over_time(sp.exp(-power * self.accumulated(v)), v, horizon)

    def clock(self, horizon: sp.Expr) -> sp.Expr:
        """The variance of the present value of a standard Brownian motion."""
        return self.annuity(horizon, 2)

    def over_time(self, body: sp.Expr, time: sp.Symbol, horizon: sp.Expr) -> sp.Expr:
        """The integral up to the horizon of something that is driven by the discount factor."""
        scale = 1 / sp.Abs(self.expr) if self.is_constant and self.expr != 0 else 1
        return DefiniteIntegral.of(body, time, 0, horizon, scale=scale, breaks=self.breaks)
