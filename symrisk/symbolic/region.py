"""Conditions on symbols, and seeded points that satisfy them."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp

from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.unspecified import unspecified_in

Point = dict[sp.Symbol, sp.Rational]


def sample_points(
    symbols: Iterable[sp.Symbol],
    conditions: Sequence[sp.Basic],
    *,
    seed: int = 0,
    spread: float = 1.0,
    tries: int = 400,
) -> Iterator[Point]:
    """Points with short decimal coordinates at which the conditions hold, as many as ``tries`` draws yield.

    Sizes are spread over about ``spread`` powers of ten on either side of 1.
    """
    inequalities = [
        condition for condition in conditions if not (isinstance(condition, sp.Eq) or unspecified_in(condition))
    ]
    ordered = sorted(set(symbols).union(*map(symbols_of, inequalities)), key=str)
    generator = random.Random(seed)

    def draw(symbol: sp.Symbol) -> sp.Rational:
        if symbol.is_integer:
            return sp.Integer(generator.randint(1, 6))
        size = sp.Rational(f"{10 ** generator.uniform(-spread, spread):.2g}")
        return -size if not symbol.is_nonnegative and generator.random() < 0.25 else size

    for _ in range(tries):
        point = {symbol: draw(symbol) for symbol in ordered}
        for _ in range(40):  # Redraw only what a failed condition involves, so that many conditions can be met.
            failed = next((condition for condition in inequalities if not decide(condition, point)), None)
            if failed is None:
                yield point
                break
            if not symbols_of(failed):
                return
            point = point | {symbol: draw(symbol) for symbol in sorted(symbols_of(failed), key=str)}
