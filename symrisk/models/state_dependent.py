"""A surplus whose premium depends on its size."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import x
from symrisk.content.roles import POSITIVE, Number, Role
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.inference import as_pieces
from symrisk.errors import ParameterError
from symrisk.memo import cached_property
from symrisk.models.base import Portfolio
from symrisk.models.with_interest import StateDependentModel
from symrisk.processes.dynamics import Dynamics, Stream
from symrisk.processes.interest import Force
from symrisk.processes.jumps import compound_poisson
from symrisk.processes.levy import with_premium
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.antiderivative import pieces_of
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.algebra.sign import first_fault
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.substitution import replaced

_NOT_POSITIVE = "premium must be positive at every x > 0"


class StateDependentRisk(StateDependentModel):
    """dU = premium(U) dt - claims, with Poisson arrivals.

    ``premium`` is an expression in x that is positive for x > 0. It may jump, and may lie below the expected claims on
    part of the line.

    >>> from symrisk import Exponential
    >>> from symrisk.abc import x
    >>> model = StateDependentRisk(claims=Exponential(rate=1), intensity=1, premium=1 + 3 / (1 + x))
    >>> round(float(model.ruin_probability(4)), 10)
    0.1875
    """

    def __init__(self, *, claims: Distribution, intensity: Number, premium: Number) -> None:
        self.claims = self._take_claims("claims", claims)
        self.intensity = self._take("intensity", intensity, POSITIVE)
        self.premium = self._take("premium", premium, Role(variables="x"))
        self._surplus = sp.Dummy("x", positive=True)
        self._rate, self._breaks = as_pieces(self.premium.xreplace({x: self._surplus}), self._surplus)
        for point in self._breaks:
            self._read("A point at which premium switches", point, POSITIVE)
        self._check_premium()

    def _check_premium(self) -> None:
        """Pieces that hold symbols are checked here if they are linear, and otherwise once they have values."""
        v = self._surplus
        pieces = pieces_of(self._rate, v, self._breaks) or []
        for start, stop, piece in pieces:
            where = f"between {start} and {stop}" if stop != sp.oo else f"from {start} on"
            if piece is sp.nan:
                raise ParameterError(f"{_NOT_POSITIVE}, but it has no value {where}. End the Piecewise with True.")
            if v not in symbols_of(piece):
                self._read(f"premium {where}" if len(pieces) > 1 else "premium", piece, POSITIVE)
            elif symbols_of(sp.Tuple(piece, start, stop)) == {v}:
                self._check_piece(piece, start, stop)
            elif v not in symbols_of(slope := piece.diff(v)):
                self._require(
                    replaced(piece, {v: start}), ">" if start != 0 else ">=", 0, f"{_NOT_POSITIVE}, so at {start}."
                )
                far = slope if stop == sp.oo else replaced(piece, {v: stop})
                self._require(far, ">=" if stop == sp.oo else ">", 0, f"{_NOT_POSITIVE}, and so {where}.")

    def _check_piece(self, piece: sp.Expr, start: sp.Expr, stop: sp.Expr) -> None:
        v = self._surplus
        place = None if piece.is_positive else first_fault(piece, v, start, stop, strict=True)
        if place is not None:
            raise ParameterError(
                f"{_NOT_POSITIVE}, but it is not {f'near x = {place:.3g}' if place > 1e-20 else 'just above 0'}."
            )
        for edge in (start, stop):
            if edge not in (0, sp.oo) and decide(sp.Eq(replaced(piece, {v: edge}), 0)):
                raise ParameterError(f"{_NOT_POSITIVE}, but it falls to 0 at x = {edge}.")

    @cached_property
    def _process(self) -> StateDependentSurplus:
        v, jumps = self._surplus, compound_poisson(self.intensity, law_of(self.claims))
        slope = self._rate.diff(v)
        if not self._breaks and v not in symbols_of(slope):
            return StateDependentSurplus(with_premium(tidy(self._rate - slope * v), sp.S.Zero, jumps), Force(slope))
        process = with_premium(sp.S.Zero, sp.S.Zero, jumps)
        return StateDependentSurplus(process, Force(sp.S.Zero), lambda at: replaced(self._rate, {v: at}), self._breaks)

    def _dynamics(self) -> Dynamics:
        return Dynamics(self.premium, streams=(Stream(self.claims, self.intensity),))

    def _unit_of_money(self) -> sp.Expr:
        return law_of(self.claims).scale

    def _portfolio(self) -> Portfolio:
        return Portfolio(self.claims, self.intensity, self.premium)

    def _as_state_dependent(self) -> StateDependentSurplus:
        return self._process
