"""What a law declares about its right tail."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import sympy as sp

from symrisk.symbolic.evaluation.entry import decide


class TailType(IntEnum):
    """From the lightest to the heaviest. Among tails of one exponential rate, that is the order that decides."""

    BOUNDED = 0
    THIN = 1
    """Faster than every exponential."""
    CONVOLUTION_EQUIVALENT = 2
    """Exponential, with an mgf that is still finite at the decay rate."""
    EXPONENTIAL = 3
    """Exponential, with an mgf that tends to infinity at the decay rate."""
    MODERATELY_HEAVY = 4
    """Subexponential, with all moments finite."""
    POWER = 5


@dataclass(frozen=True)
class Tail:
    type: TailType | None
    """None if it is unknown, or depends on a symbol."""
    decay_rate: sp.Expr | None
    """sup{s: mgf(s) < oo}; None if it is unknown."""
    index: sp.Expr | None = sp.oo
    """Moments are finite below this order; None if it is unknown."""
    alternatives: tuple[tuple[TailType, sp.Basic], ...] = ()
    """If the type depends on symbols: each type that it may be, with the condition under which it is."""
    steady: bool = True
    """False if sf(x + y)/sf(x) has no limit, as on a lattice or when the density oscillates."""

    def has_type(self, *types: TailType) -> sp.Basic | None:
        """The condition under which the type is one of these; None if that is unknown."""
        options = self.alternatives if self.type is None else ((self.type, sp.true),)
        chosen = [condition for kind, condition in options if kind in types]
        return None if not options else sp.true if len(chosen) == len(options) else sp.Or(*chosen)

    def tilted(self, tilt: sp.Expr) -> Tail:
        """The tail of the law reweighted by exp(tilt x)."""
        if self.decay_rate is None:
            return UNKNOWN
        rate = self.decay_rate - tilt
        if decide(rate > 0) is not True and self.decay_rate != sp.oo:
            return Tail(
                self.type if self.type == TailType.EXPONENTIAL else None,
                rate,
                sp.oo if self.type == TailType.EXPONENTIAL else None,
                steady=self.steady,
            )
        heavy = self.type in (TailType.MODERATELY_HEAVY, TailType.POWER)
        return Tail(TailType.CONVOLUTION_EQUIVALENT if heavy else self.type, rate, steady=self.steady)

    def integrated(self) -> Tail:
        return self if self.index is None else replace(self, index=self.index - 1)


UNKNOWN = Tail(None, None, None)
BOUNDED = Tail(TailType.BOUNDED, sp.oo)
THIN = Tail(TailType.THIN, sp.oo)
MODERATELY_HEAVY = Tail(TailType.MODERATELY_HEAVY, sp.S.Zero)


def exponential_tail(rate: sp.Expr) -> Tail:
    return Tail(TailType.EXPONENTIAL, rate)


def power_tail(index: sp.Expr) -> Tail:
    return Tail(TailType.POWER, sp.S.Zero, index)


def by_shape(shape: sp.Expr, rate: sp.Expr) -> Tail:
    """A tail like exp(-(rate x)^shape)."""
    if decide(shape < 1) is None or decide(shape > 1) is None:
        types = (TailType.MODERATELY_HEAVY, TailType.EXPONENTIAL, TailType.THIN)
        alternatives = tuple(zip(types, (shape < 1, sp.Eq(shape, 1), shape > 1), strict=True))
        return Tail(None, sp.Piecewise((0, shape < 1), (sp.oo, shape > 1), (rate, True)), alternatives=alternatives)
    return MODERATELY_HEAVY if decide(shape < 1) else THIN if decide(shape > 1) else exponential_tail(rate)


def heaviest(tails: Sequence[Tail]) -> Tail:
    """The tail of a mixture with positive weights."""
    rates, indices = [tail.decay_rate for tail in tails], [tail.index for tail in tails]
    index = None if None in indices else least(indices)
    if None in rates:
        return Tail(None, sp.S.Zero if 0 in rates else None, index)
    rate = least(rates)
    types = {tail.type for tail in tails if decide(sp.Gt(tail.decay_rate, rate)) is not True}
    known = [kind for kind in types if kind is not None]
    decided = len(types) == 1 or (rate in rates and not rate.free_symbols)
    steady = all(tail.steady or decide(sp.Gt(tail.decay_rate, rate)) for tail in tails)
    if 0 in rates and all(tail.has_type() is not None for tail in tails):  # No alternative is a power tail.
        return Tail(max(known), sp.S.Zero, index, steady=steady)
    return Tail(max(known) if decided and len(known) == len(types) else None, rate, index, steady=steady)


def least(values: Sequence[sp.Expr]) -> sp.Expr:
    """The minimum, without the slow search of SymPy's ``Min`` for an order among symbols."""
    kept: list[sp.Expr] = []
    for value in dict.fromkeys(values):
        if not any(decide(other <= value) for other in kept):
            kept = [other for other in kept if not decide(value <= other)] + [value]
    return kept[0] if len(kept) == 1 else sp.Min(*kept, evaluate=False)
