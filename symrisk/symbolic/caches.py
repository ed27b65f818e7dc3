"""Bounded caches of pure results, which benchmarks can empty all at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

from symrisk import memo

F = TypeVar("F", bound=Callable[..., Any])


def cached(size: int) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        memo.CACHES.append(lru_cache(maxsize=size)(function))
        return cast(F, memo.CACHES[-1])

    return decorate


def clear_caches() -> None:
    from sympy.core.cache import clear_cache

    clear_cache()
    memo.clear_caches()
