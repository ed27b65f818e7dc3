"""Keeps SymPy from working out a power such as 2000^1.2345678, which it never finishes.

SymPy writes n^(p/q) as a root of a whole number with about q digits. It does so on its own initiative, for instance
when it compares exp(1.2345678 log 2000) with 0, so no care in our formulas avoids it. It offers no switch, and so its
method is replaced for the duration of our calls only.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import sympy as sp

_MOST_BITS = 2000


@contextmanager
def folded_powers() -> Iterator[None]:
    """Use it under the lock."""
    usual = sp.Integer._eval_power
    if hasattr(usual, "guards"):
        yield
        return

    def guarded(base: sp.Integer, exponent: sp.Expr) -> sp.Expr | None:
        if base.p > 1 and exponent.is_Rational and exponent.q > 16 and exponent.q * base.p.bit_length() > _MOST_BITS:
            from symrisk.symbolic.special import Power

            return Power(base, exponent)
        return usual(base, exponent)

    guarded.guards = True  # type: ignore[attr-defined]
    sp.Integer._eval_power = guarded
    try:
        yield
    finally:
        sp.Integer._eval_power = usual
