"""A bound on the work of one call to SymPy, whose simplify, limit and series may never end."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

_MOST_CALLS = 3_000_000
"""Of Python functions, which takes a few seconds. Unlike a time, it is the same on every machine."""
_GIVING_UP = (NotImplementedError, sp.PoleError, BasePolynomialError, ValueError, TypeError, RecursionError)


class _OutOfBudget(BaseException):
    """No Exception, so that no handler inside SymPy takes it for its own."""


def within_budget(compute: Callable[[], sp.Expr]) -> sp.Expr | None:
    """What ``compute`` gives; None if it takes too long or SymPy gives up. Only this thread is watched."""
    calls, before = 0, sys.gettrace()

    def count(frame: Any, *_: Any) -> None:
        nonlocal calls
        calls += 1
        if calls > _MOST_CALLS and frame.f_globals.get("__name__", "").startswith("sympy."):
            raise _OutOfBudget

    sys.settrace(count)
    try:
        return compute()
    except (_OutOfBudget, *_GIVING_UP):
        return None
    finally:
        sys.settrace(before)
