"""Operations that stored files and pickles may name, but that no longer exist. Each builds its successor."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symrisk.symbolic.exact import Folded
from symrisk.symbolic.nodes.half_plane_root import HalfPlaneRoot
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.minimiser import Minimiser
from symrisk.symbolic.nodes.routes import Planned

RETIRED: dict[str, type] = {}


def _retired(build: Callable[..., sp.Expr]) -> type:
    """A pickle insists on a class."""
    RETIRED[build.__name__] = type(build.__name__, (), {"__new__": lambda _, *args: build(*args)})
    return RETIRED[build.__name__]


@_retired
def RipplingInverse(*args: Any) -> sp.Expr:
    return InverseLaplace(*args[:5])


@_retired
def Power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return base ** Folded(exponent)


@_retired
def LowestDip(body: Any, variable: Any, slope: Any, high: Any, scale: Any, breaks: Any) -> sp.Expr:
    return Minimiser(body, variable, 0, high, breaks, sp.nan, slope, scale)


@_retired
def PulsedInverse(body: sp.Expr, variable: sp.Dummy, at: sp.Expr, waits: sp.Expr, _: Any, late: sp.Expr) -> sp.Expr:
    return InverseLaplace(body, variable, at, 0, sp.nan, waits, late)


@_retired
def TracedRoot(*args: Any) -> sp.Expr:
    return HalfPlaneRoot(*args, 1)


@_retired
def SmoothIntegral(*args: Any) -> sp.Expr:
    return DefiniteIntegral(*args, 1)


@_retired
def Rescaled(*args: Any) -> sp.Expr:
    return Planned(*args)
