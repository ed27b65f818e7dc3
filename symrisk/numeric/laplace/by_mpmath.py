"""Inverse Laplace transforms by the three methods of mpmath, on a context that the caller owns.

None of them estimates its error, and all three miss an oscillation that lies beyond their last term. So the degree is
raised until it reaches the spectral peaks, and the caller compares results at two precisions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mpmath.calculus import inverselaplace

from symrisk.errors import PrecisionError


class Method(NamedTuple):
    rule: type
    degree_per_digit: float
    degree_per_cycle: float
    """For each cycle that an oscillation makes before the time in question."""
    bits_lost_per_degree: float
    """Of the values of the transform, by cancellation."""
    most_degree: int
    """What takes some seconds. The work of de Hoog's method grows with the cube of its degree, or faster."""


METHODS = {
    "cohen": Method(inverselaplace.Cohen, 1.6, 3.5, 0.0, 4000),
    "dehoog": Method(inverselaplace.deHoog, 1.1, 3.0, 4.6, 500),
    "talbot": Method(inverselaplace.FixedTalbot, 1.8, 14.0, 0.6, 4000),
}


def most_frequency(method: str, time: float) -> float:
    """The highest that the largest degree reaches."""
    return 2 * math.pi * METHODS[method].most_degree / (METHODS[method].degree_per_cycle * time)


def invert(
    ctx: Any, method: str, transform: Callable[[Any], Any], time: Any, abscissa: Any, peaks: Sequence[float] = ()
) -> Any:
    """A real function at a positive time, to about the digits of the context.

    The transform is shifted to its abscissa, so that an exponentially small tail keeps its relative accuracy.
    """
    rule, per_digit, per_cycle, lost_per_degree, most = METHODS[method]
    cycles, precision = max(peaks, default=0) * float(time) / (2 * math.pi), ctx.prec
    degree = math.ceil(per_digit * ctx.dps + per_cycle * cycles)
    if degree > most:
        raise PrecisionError(
            f"The method {method!r} would need a degree above {most} to follow the oscillations or the kinks of this "
            "function. Ask for fewer digits, or call the formula, whose own method allows for those."
        )
    # mpmath would move the line to the right as the degree grows, which undoes what a high degree is for.
    leak = +ctx.eps
    line = {"cohen": {"alpha": -ctx.log(leak)}, "dehoog": {"alpha": 0, "tol": leak}, "talbot": {}}[method]

    def on_line(s: Any) -> Any:
        with ctx.workprec(min(ctx.prec, 2 * precision + math.ceil(lost_per_degree * degree))):
            return transform(s + abscissa)

    try:  # With a class, mpmath makes a new rule for this call, so inversions may be nested.
        shifted = ctx.invertlaplace(on_line, time, method=rule, degree=degree, **line)
    finally:
        ctx.prec = precision
    return shifted * ctx.exp(abscissa * time)
