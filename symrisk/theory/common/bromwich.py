"""Inversion of a two-sided transform along a vertical line through its saddle point."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symrisk.distributions.law import Function
from symrisk.distributions.tail import TailType
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.carriers import spectral_peaks
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import evaluating, number_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.real_exp import RealExp
from symrisk.symbolic.nodes.choice import AnyChoice
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.lattice import RenewalSum
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Planned
from symrisk.symbolic.substitution import replaced

_NEGLIGIBLE = 2400
"""exp(-this) is below 1e-1000, and so touches none of the digits that can be asked for."""
_GAUSSIAN_END = 70
"""In reciprocal standard deviations: the height at which a normal factor has fallen that far."""
_PIECE = 100
"""In widths of the narrowest possible peak: a length on which the first nodes of quadrature cannot step over one."""
_MOST_PIECES = 2000
_LONGEST_PERIOD = 1000
"""In typical claims: the slowest oscillation that the search for spectral peaks looks at."""
_TILT = sp.Dummy("theta", real=True)
"""Where the line meets the real axis."""

Principal = Callable[[sp.Expr, sp.Expr], sp.Expr]


def saddle_point(cumulant: Function, x: sp.Expr, *, scale: Any, low: Any = 0, high: Any = sp.oo) -> sp.Expr:
    r"""The exponential tilt that moves the mean of a law to x.

    .. math:: \theta = \operatorname*{arg\,min}_{low < r < high} (K(r) - r x), \qquad K'(\theta) = x

    K must be convex. Where K' - x keeps one sign, the value is an end of the range. ``scale`` is the rough size of the
    tilt. See Daniels (1954).
    """
    tilt, r = sp.Dummy("theta", real=True), sp.Dummy("r", positive=True)
    slope = replaced(cumulant(tilt).diff(tilt), {tilt: low + r})
    return low + Root.of(slope - x, r, 0, high - low, scale)


def may_have_spectral_peaks(process: LevyProcess) -> bool:
    """Whether the transform of the claims may die out along a vertical line and then come back.

    It does for claims that are nearly of one size or lie on a lattice. A strong tilt makes any claims with a bounded
    or thin tail so. Where symbols leave it open, the answer is True.
    """
    if not process.has_claims:
        return False
    s, jumps = sp.Dummy("s"), process.jumps
    if jumps is not None and jumps.law is not None:
        claims = jumps.law.transform(s)
    else:
        claims = process.exponent(s) - (process.premium or 0) * s - process.volatility**2 * s**2 / 2
    if process.tail.type in (TailType.BOUNDED, TailType.THIN) or symbols_of(sp.Tuple(claims, process.scale)) - {s}:
        return True
    periods = np.array([_LONGEST_PERIOD * number_of(process.scale)])
    with evaluating():
        return bool(spectral_peaks(Doubles(Constants({})), claims, s, 0.0, periods))


@dataclass(frozen=True)
class LineIntegral:
    r"""The integral up the line Re s = ``line``, of a function that is real on the real axis.

    .. math:: \frac{1}{2 \pi i} \int f(s) \left(e^{E(s)} - e^{E_0(s)}\right) ds

    f is ``factor`` and E is ``exponent``. The second term is there only if ``subtracted`` gives an E_0.
    """

    exponent: Function
    factor: Function
    line: sp.Expr
    subtracted: Function | None = None
    rounded: bool = True
    """Whether the line is first rounded to a number, which drops its error but takes one point at a time."""

    def by_quadrature(self, *, end: sp.Expr = sp.oo, breaks: Any = ()) -> sp.Expr:
        """The integral, for an integrand that is negligible above the height ``end`` and has no spectral peak.

        Quadrature takes a deep gap in the spectrum for its end, and does not notice what it has missed.
        """

        def up_to(height: sp.Expr) -> sp.Expr:
            integral = self._between(0, height, breaks)
            return AnyChoice(integral, _TILT, self.line) if self.rounded else replaced(integral, {_TILT: self.line})

        return up_to(end) if end == sp.oo else Planned(up_to(sp.oo), up_to(end))

    def of_gain(self, process: LevyProcess, deviation: sp.Expr, principal: Principal | None = None) -> sp.Expr:
        """The integral, if E(s) = log E exp(s Y) for a gain Y that this process makes, whatever its claims are.

        ``deviation`` is that of the Brownian part of Y. If the line is left of a pole of f at 0, ``principal(s, L)``
        must give the Taylor polynomial of exp(E(s) - s L) at 0, up to the order of that pole less one.
        """
        end = sp.oo if deviation == 0 else _GAUSSIAN_END / deviation
        if not may_have_spectral_peaks(process):
            return self.by_quadrature(end=end, breaks=() if deviation == 0 else (8 / deviation,))
        plan = self._by_series(process.scale, principal)
        if deviation != 0:
            # No peak is narrower than the one on the real axis, whose width is 1 over the deviation of the tilted Y.
            length, k = sp.Dummy("h", positive=True), sp.Dummy("k", nonnegative=True)
            count = sp.ceiling(end / length)
            pieces = RenewalSum.of(self._between((k - 1) * length, k * length), k, count, [(1, sp.S.One)])
            plan = sp.Piecewise((pieces, count <= _MOST_PIECES), (plan, True))
            plan = AnyChoice(plan, length, _PIECE / sp.sqrt(self.exponent(_TILT).diff(_TILT, 2)))
        return Planned(self.by_quadrature(), AnyChoice(plan, _TILT, self.line))

    def _between(self, low: Any, high: sp.Expr, breaks: Any = ()) -> sp.Expr:
        """The part between two heights, with its mirror image below the real axis."""
        y = sp.Dummy("y", positive=True)
        point = _TILT + sp.I * y
        weight, varying = self.factor(point).as_independent(y, _TILT, as_Add=False)
        logarithm = 0 if varying == 1 else sp.log(varying, evaluate=False)
        body = RealExp(self.exponent(point) + logarithm)
        if self.subtracted is not None:
            body -= RealExp(self.subtracted(point) + logarithm)
        return weight * DefiniteIntegral.of(body, y, low, high, scale=sp.Abs(_TILT), breaks=breaks) / sp.pi

    def _by_series(self, scale: sp.Expr, principal: Principal | None) -> sp.Expr:
        """As a one-sided inverse transform, whose Fourier series takes in spectral peaks or counts them as error.

        Y exceeds some L only with a negligible probability, so the integrand times exp(-s L) is the Laplace transform
        of a function that starts at 0 and is wanted at L. Left of a pole it starts at 0 once the principal part is
        taken off, which adds nothing to the integral.
        """
        s, reach = sp.Dummy("s"), sp.Dummy("L", positive=True)
        point = s + _TILT
        body, largest = sp.exp(self.exponent(point) - s * reach), _largest_value(self.exponent, scale)
        if self.subtracted is not None:
            body -= sp.exp(self.subtracted(point) - s * reach)
            largest = sp.Max(largest, _largest_value(self.subtracted, scale), evaluate=False)
        if principal is not None:
            body -= principal(point, reach) * sp.exp(_TILT * reach)
        return AnyChoice(InverseLaplace.of(body * self.factor(point), s, reach), reach, largest)


def _largest_value(exponent: Function, scale: sp.Expr) -> sp.Expr:
    """By Chernoff's bound, a value that the tilted Y exceeds with a negligible probability."""
    r, start = sp.Dummy("r", positive=True), sp.Max(_TILT, 0, evaluate=False)
    growth = exponent(start + r) - exponent(_TILT)
    at = Root.of(growth - _NEGLIGIBLE, r, 0, sp.oo, 1 / scale)
    return (_NEGLIGIBLE + replaced(growth, {r: at})) / (start + at - _TILT)
