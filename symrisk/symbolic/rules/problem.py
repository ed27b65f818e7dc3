"""The questions that rules answer."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Removable:
    """The ``count`` rightmost zeros of ``equation``, a rational function of s, are no poles of a transform.

    This states a cancellation that rational algebra cannot see, because the numerator holds those zeros as nodes or
    symbols. ``name`` may be the symbol that stands for the rightmost: it is used to shorten radicals, and may remain.
    """

    equation: sp.Expr
    count: int = 1
    name: sp.Symbol | None = None


@dataclass(frozen=True)
class Inversion:
    """Find the function of ``t`` whose Laplace transform in ``s`` is ``transform``."""

    transform: sp.Expr
    s: sp.Symbol
    t: sp.Expr
    assuming: tuple[sp.Basic, ...] = ()
    removable: Removable | None = None


@dataclass(frozen=True)
class Crossing:
    """Find where ``function`` turns from negative to positive, which it does exactly once in (low, high)."""

    function: sp.Expr
    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    scale: sp.Expr = sp.S.One
    assuming: tuple[sp.Basic, ...] = ()
