"""Helpers that are translated to every language, and are never run as they stand.

They may use assignment, ``if``, ``for`` over a ``range``, ``break``, ``return``, arithmetic, comparisons, and calls of
each other and of the functions below. Every variable is a double but loop counters and arguments marked ``int``, which
must not be divided by each other. A comparison with NaN counts as false, and must not be negated. ``and`` and ``or``
may evaluate both sides. A helper without ``break`` or arrays is also unrolled for spreadsheets.
"""

from collections.abc import Callable
from math import exp, floor, inf, isnan, log, nan, pi, pow, sin, sqrt

Vector = list[float]
Equation = Callable[[float, Vector], float]
Plane = Callable[[float, float, float, Vector], float]


def zeros(count: int) -> Vector:
    """The array that a helper returns."""
    return [0.0] * count


__all__ = [
    "Equation",
    "Plane",
    "Vector",
    "exp",
    "floor",
    "inf",
    "isnan",
    "log",
    "nan",
    "pi",
    "pow",
    "sin",
    "sqrt",
    "zeros",
]
