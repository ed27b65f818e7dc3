"""Keeps SymPy from two computations that it starts on its own initiative and never finishes.

It writes n^(p/q) as a root of a whole number with about q digits, for instance when it compares
exp(1.2345678 log 2000) with 0. And it tries to lift every Piecewise out of a condition, which recurses for ever if
nested ones lie inside a node. No care in our formulas avoids either, and SymPy has no switch for them, so the two
functions are replaced for the duration of our calls only.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sympy as sp
from sympy.functions.elementary import piecewise

from symrisk.symbolic.evaluation.tree import Evaluable

_MOST_BITS = 2000
_USUAL_POWER, _USUAL_FOLD = sp.Integer._eval_power, piecewise.piecewise_fold


def _power(base: sp.Integer, exponent: sp.Expr) -> sp.Expr | None:
    if base.p > 1 and exponent.is_Rational and exponent.q > 16 and exponent.q * base.p.bit_length() > _MOST_BITS:
        from symrisk.symbolic.special import Power

        return Power(base, exponent)
    return _USUAL_POWER(base, exponent)


def _fold(expr: Any, evaluate: bool | None = True) -> Any:
    nodes = [part for part in sp.preorder_traversal(expr) if isinstance(part, Evaluable)]
    return expr if any(node.atoms(sp.Piecewise) for node in nodes) else _USUAL_FOLD(expr, evaluate)  # type: ignore[attr-defined]


@contextmanager
def guarded_sympy() -> Iterator[None]:
    """Use it under the lock."""
    if piecewise.piecewise_fold is _fold:
        yield
        return
    before = sp.Integer._eval_power, piecewise.piecewise_fold
    sp.Integer._eval_power, piecewise.piecewise_fold = _power, _fold
    try:
        yield
    finally:
        sp.Integer._eval_power, piecewise.piecewise_fold = before
