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
            )
        heavy = self.type in (TailType.MODERATELY_HEAVY, TailType.POWER)
        return Tail(TailType.CONVOLUTION_EQUIVALENT if heavy else self.type, rate)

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
        return Tail(None, sp.Piecewise((0, shape < 1), (sp.oo, shape > 1), (rate, True)))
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
    return Tail(max(known) if decided and len(known) == len(types) else None, rate, index)


def least(values: Sequence[sp.Expr]) -> sp.Expr:
    """The minimum, without the slow search of SymPy's ``Min`` for an order among symbols."""
    kept: list[sp.Expr] = []
    for value in dict.fromkeys(values):
        if not any(decide(other <= value) for other in kept):
            kept = [other for other in kept if not decide(value <= other)] + [value]
    return kept[0] if len(kept) == 1 else sp.Min(*kept, evaluate=False)
