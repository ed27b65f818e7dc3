"""Results that are kept: the list of all bounded caches, and a cached property that takes no lock.

In Python 3.11, the cached property of ``functools`` holds one lock for all instances of a class while it computes.
Our properties take the lock on precision, and are read under it, so two threads could wait for each other for ever.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

__all__ = ["CACHES", "cached", "cached_property", "clear_caches"]

CACHES: list[Any] = []
F = TypeVar("F", bound=Callable[..., Any])


def cached(size: int) -> Callable[[F], F]:
    """Keep the last results of a pure function, in a cache that benchmarks can empty."""

    def decorate(function: F) -> F:
        CACHES.append(functools.lru_cache(maxsize=size)(function))
        return cast(F, CACHES[-1])

    return decorate


def clear_caches() -> None:
    for cache in CACHES:
        cache.cache_clear()


if TYPE_CHECKING:
    from functools import cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            if self.attrname in instance.__dict__:  # Reached through super().
                return instance.__dict__[self.attrname]
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
