"""Arb's ball arithmetic at a chosen precision, raised until the result is accurate.

Arb's precision belongs to the whole process, so it is changed only under one re-entrant lock and always restored.
"""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from flint import acb, arb, ctx

from symrisk.memo import clear_caches
from symrisk.numeric.estimate import EPS, NEGLIGIBLE, TINY, UNKNOWN, Estimate

LOCK = threading.RLock()
INDETERMINATE = acb("nan")


_OUTER_PRECISIONS: list[int] = []
"""What Arb's precision was before each change that is in force."""


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    with LOCK:
        depth, before = len(_OUTER_PRECISIONS), ctx.prec
        try:
            _OUTER_PRECISIONS.append(before)
            ctx.prec = bits
            yield
        finally:
            ctx.prec = before
            del _OUTER_PRECISIONS[depth:]


def _recover_from_fork() -> None:
    """A thread that held the lock does not exist in the child. Undo what it left half done."""
    if LOCK.acquire(blocking=False):
        LOCK.release()
        return
    LOCK._at_fork_reinit()  # type: ignore[attr-defined]
    ctx.prec = _OUTER_PRECISIONS[0] if _OUTER_PRECISIONS else ctx.prec
    _OUTER_PRECISIONS.clear()
    clear_caches()  # They hold solvers that grow as they are asked.


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_recover_from_fork)


def bits_for(digits: float) -> int:
    return math.ceil(digits * math.log2(10))


def is_infinite(ball: acb) -> bool:
    """Whether the ball is exactly plus or minus infinity, as opposed to indeterminate."""
    return not ball.is_finite() and ball.real.is_exact() and not ball.real.is_nan() and ball.imag.is_zero()


def accuracy(ball: acb) -> float:
    """The number of correct bits."""
    if ball.is_finite():
        return ball.rel_accuracy_bits()
    return math.inf if is_infinite(ball) else -math.inf


def widened(ball: acb, error: arb | acb) -> acb:
    """The ball with ``error`` added to its radius. A real ball stays real."""
    margin = arb(0, abs(error).upper())
    return ball + (margin if ball.imag.is_zero() else acb(margin, margin))


def refine(compute: Callable[[], acb], bits: int, *, ceiling: int, floor: float = 0.0, cheap: bool = False) -> acb:
    """Run ``compute`` at doubling precisions until ``bits`` bits are right, and return the best ball.

    It also stops when the radius is below ``floor``, at the precision ``ceiling``, and when two doublings in a row
    fail to shrink the radius, which shows that rounding is not what limits it. A ``cheap`` computation goes on while it
    has no correct bit, as some functions of Arb give none until the precision is far higher.
    """
    precision = 32 * math.ceil((bits + 40) / 32)
    best, stalls = INDETERMINATE, 0
    while True:
        with working_precision(precision):
            ball = compute()
            if accuracy(ball) >= bits or (ball.is_finite() and abs(ball).upper() < floor):
                return ball
            if ball.is_finite():
                shrank = not best.is_finite() or ball.rad() * 2**16 < best.rad()
                stalls = 0 if shrank or (cheap and accuracy(ball) <= 0) else stalls + 1
                best = ball if shrank or ball.rad() < best.rad() else best
        if 2 * precision > ceiling or stalls == 2:
            return best
        precision *= 2


def to_estimate(ball: acb) -> Estimate:
    """The nearest double, real unless the imaginary part is certainly not zero."""
    if not ball.is_finite():
        return Estimate(np.float64(float(ball.real)), 0.0) if is_infinite(ball) else UNKNOWN
    real, radius = float(ball.real), float(ball.rad())
    value = np.float64(real) if ball.imag.contains(0) else np.complex128(real, float(ball.imag))
    if np.isinf(value):
        return Estimate(value, 0.0) if accuracy(ball) > 10 else UNKNOWN
    if ball.is_exact() and ball == acb(complex(value)):
        return Estimate(value, 0.0)
    if radius < NEGLIGIBLE and ball.contains(0):
        return Estimate(np.float64(0), radius)
    return Estimate(value, radius + EPS * abs(value) + TINY)
