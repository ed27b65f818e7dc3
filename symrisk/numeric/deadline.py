"""A limit on the processor time of one call, so that nested solvers end in a refusal and not in a hang."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symrisk import limits
from symrisk.errors import LimitError, ParameterError

_DEADLINE: ContextVar[tuple[float, float]] = ContextVar("deadline", default=(math.inf, 0.0))


@contextmanager
def time_limit_for(points: int) -> Iterator[None]:
    """Allow ``SYMRISK_SECONDS`` or the usual limit, and a tenth as much again for each further point."""
    try:
        seconds = float(os.environ.get("SYMRISK_SECONDS") or limits.SECONDS) * (1 + (points - 1) / 10)
    except ValueError:
        raise ParameterError("The environment variable SYMRISK_SECONDS must be a number, or inf.") from None
    token = _DEADLINE.set(min(_DEADLINE.get(), (time.thread_time() + seconds, seconds)))
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def check_deadline() -> None:
    deadline, seconds = _DEADLINE.get()
    if deadline < math.inf and time.thread_time() > deadline:
        raise LimitError(
            f"The limit on processor time for this call is {seconds:.3g} s, and no method had finished. "
            "Set the environment variable SYMRISK_SECONDS to a larger number, or to inf, to wait longer."
        )
