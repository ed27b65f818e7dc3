"""A fingerprint of an expression that does not depend on which symbols its bound variables are."""

from __future__ import annotations

from collections.abc import Mapping
from hashlib import blake2b

import sympy as sp
from sympy.core.operations import LatticeOp

from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.tree import symbols_of


def digest_of(node: sp.Basic) -> bytes:
    return _of_parts(node, {}, {})


def _of_parts(expr: sp.Basic, bound: Mapping[sp.Symbol, int], known: dict[sp.Basic, bytes]) -> bytes:
    """``bound`` numbers the variables that are bound around the expression, from the innermost outwards."""
    if own := getattr(expr, "bound", ()):
        outer = {symbol: place + len(own) for symbol, place in bound.items()}
        bound, known = outer | {symbol: place for place, symbol in enumerate(own)}, {}
    parts = [_of_part(arg, bound, known) for arg in expr.args]
    if expr.is_Add or expr.is_Mul or isinstance(expr, LatticeOp):  # SymPy orders these by the symbols in them.
        parts.sort()
    return blake2b(b"".join([type(expr).__name__.encode(), b"(", *parts]), digest_size=16).digest()


def _of_part(expr: sp.Basic, bound: Mapping[sp.Symbol, int], known: dict[sp.Basic, bytes]) -> bytes:
    if symbols_of(expr).isdisjoint(bound):
        return _of_free(expr)
    if expr not in known:
        known[expr] = bound[expr].to_bytes(16) if expr.is_Symbol else _of_parts(expr, bound, known)
    return known[expr]


@cached(50_000)
def _of_free(expr: sp.Basic) -> bytes:
    if expr.args:
        return _of_parts(expr, {}, {})
    content = (hex(expr.p), hex(expr.q)) if expr.is_Rational else expr._hashable_content()
    return blake2b(repr((type(expr).__name__, content)).encode(), digest_size=16).digest()
