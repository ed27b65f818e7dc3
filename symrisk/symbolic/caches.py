"""Bounded caches of pure results, which benchmarks can empty all at once, with SymPy's own."""

from __future__ import annotations

from symrisk import memo
from symrisk.memo import cached

__all__ = ["cached", "clear_caches"]


def clear_caches() -> None:
    from sympy.core.cache import clear_cache

    clear_cache()
    memo.clear_caches()
