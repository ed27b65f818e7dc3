"""Confluent hypergeometric functions: as books write them, and as scaled logarithms that cannot overflow.

Each logarithm is an integral of a positive function with one peak. It is taken outwards from that peak, in terms that
do not cancel, so its accuracy does not depend on the size of the parameters.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import sympy as sp
from flint import acb, arb
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.functions import Implementation
from symrisk.symbolic.evaluation.tree import Evaluable
from symrisk.symbolic.functions.special import Special
from symrisk.symbolic.nodes.integral import DefiniteIntegral

if TYPE_CHECKING:
    from symrisk.symbolic.evaluation.balls import Balls
    from symrisk.symbolic.evaluation.doubles import Doubles

MOST_WRITTEN_OUT = 6
"""The degree up to which Tricomi's function is written as the polynomial that it is."""


def _tricomi(a: acb, b: acb, z: acb) -> acb:
    return (1 - b).gamma() * (a - b + 1).rgamma() if z.is_zero() and b.real < 1 else z.hypgeom_u(a, b)


class TricomiU(Special):
    """``TricomiU(a, b, z)``: Tricomi's confluent hypergeometric function."""

    template = r"U\left(%s, %s, %s\right)"
    implementation = Implementation(_tricomi)

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if a.is_Integer and 0 <= -a <= MOST_WRITTEN_OUT:
            rising = [sp.Mul(*(a - b + 1 + j for j in range(k))) for k in range(1 - a)]
            return sp.Add(*(math.comb(-a, k) * factor * z ** (-a - k) for k, factor in enumerate(rising)))
        return None

    def slope(self, place: int) -> sp.Expr | None:
        a, b, z = self.args
        return -a * self.func(a + 1, b + 1, z) if place == 2 else None


class KummerM(Special):
    """``KummerM(a, b, z)``: Kummer's confluent hypergeometric function 1F1."""

    template = r"M\left(%s, %s, %s\right)"
    implementation = Implementation(lambda a, b, z: z.hypgeom_1f1(a, b))

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return sp.S.One if a == 0 or z == 0 else None

    def slope(self, place: int) -> sp.Expr | None:
        a, b, z = self.args
        return a / b * self.func(a + 1, b + 1, z) if place == 2 else None


def _cylinder(v: acb, z: acb) -> acb:
    half, root = z * z / 2, arb(2).sqrt()
    if z.real > 1:
        return root**v * (-half / 2).exp() * half.hypgeom_u(-v / 2, acb(0.5))
    even = half.hypgeom_1f1(-v / 2, acb(0.5)) * ((1 - v) / 2).rgamma()
    odd = half.hypgeom_1f1((1 - v) / 2, acb(1.5)) * (-v / 2).rgamma()
    return root**v * (-half / 2).exp() * arb.pi().sqrt() * (even - root * z * odd)


class ParabolicCylinder(Special):
    """``ParabolicCylinder(v, z)``: Whittaker's parabolic cylinder function D_v(z)."""

    template = r"D_{%s}\left(%s\right)"
    implementation = Implementation(_cylinder)

    @classmethod
    def eval(cls, v: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return sp.exp(-(z**2) / 4) if v == 0 else None

    def slope(self, place: int) -> sp.Expr | None:
        v, z = self.args
        return v * self.func(v - 1, z) - z * self / 2 if place == 1 else None


class _Integrated(Evaluable, Special):
    """A function of real arguments that is evaluated through its expansion."""

    costly = True

    def expansion(self) -> sp.Expr:
        """An equal expression in elementary functions, ``loggamma`` and integrals, no part of which overflows."""
        raise NotImplementedError

    def ball(self, scope: Balls) -> acb:
        return scope.value(_expansion_of(self))

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.value(_expansion_of(self))


@cached(256)
def _expansion_of(function: _Integrated) -> sp.Expr:
    return function.expansion()


def positive_part(value: sp.Expr) -> sp.Expr:
    return sp.Max(0, value, evaluate=value.is_Number)


def _log_factorial(v: sp.Expr) -> sp.Expr:
    """Shifted away from the zeros of ``loggamma``, where it has no relative accuracy."""
    return v if v == 0 else sp.loggamma(v + 5, evaluate=False) - sp.log((v + 1) * (v + 2) * (v + 3) * (v + 4))


def _log1p(value: sp.Expr) -> sp.Expr:
    return log1p(value, evaluate=False)


def _over_half_line(exponent: sp.Expr, y: sp.Dummy, scale: sp.Expr) -> sp.Expr:
    return DefiniteIntegral.of(sp.exp(exponent, evaluate=False), y, 0, sp.oo, scale=scale)


class LogGammaExcess(_Integrated):
    """``LogGammaExcess(v, n, z)``, for v >= 0, n > 0 and z >= 0. With m = max(n, z), it is the logarithm of

    exp(m) m^-n / Gamma(v + 1) times the integral of (w - z)^v w^(n - 1) exp(-w) over w > z.

    That integral is Gamma(v + 1) exp(-z) U(1 - n, 1 - n - v, z), and at v = 0 the incomplete gamma function.
    """

    template = r"\Lambda_{\Gamma}\left(%s, %s, %s\right)"

    def expansion(self) -> sp.Expr:
        v, n, z = self.args
        if z == 0 and (n < 1) is sp.true:
            return n - n * sp.log(n) + sp.loggamma(n + v, evaluate=False) - _log_factorial(v)
        y, room = sp.Dummy("y", positive=True), n - z + v
        step = 2 * (v + 1) * z / (sp.sqrt(room**2 + 4 * (v + 1) * z) + sp.Abs(room, evaluate=False))
        peak, top = step + positive_part(room), sp.Max(n, z, evaluate=False)
        past_top = step + (0 if v == 0 else positive_part(sp.Min(v, room, evaluate=False)))
        height = (n - 1) * _log1p(past_top / top) - past_top + (v + 1) * sp.log(peak) - sp.log(top)
        width = 1 / sp.sqrt(v + 1 + n * (peak / (z + peak)) ** 2)
        right = (n - 1) * _log1p(y * peak / (z + peak)) - y * peak + v * _log1p(y)
        left = y * peak / (1 + y) - (n - 1) * _log1p(y * peak / (z * (1 + y) + peak)) - (v + 2) * _log1p(y)
        return height - _log_factorial(v) + sp.log(_over_half_line(left, y, width) + _over_half_line(right, y, width))


class LogNormalExcess(_Integrated):
    """``LogNormalExcess(v, z)``, for v > -1. With m = max(z, 0), it is the logarithm of

    exp(m^2/2) / Gamma(v + 1) times the integral of (w - z)^v exp(-w^2/2) over w > z.

    That integral is Gamma(v + 1) exp(-z^2/4) D_(-v-1)(z).
    """

    template = r"\Lambda_{N}\left(%s, %s\right)"

    def expansion(self) -> sp.Expr:
        v, z = self.args
        y, top = sp.Dummy("y", positive=True), positive_part(z)
        step = 2 * (v + 1) / (sp.sqrt(z**2 + 4 * (v + 1)) + sp.Abs(z, evaluate=False))
        peak = step + positive_part(-z)
        height, width = (v + 1) * sp.log(peak) - step * (top + step / 2), 1 / sp.sqrt(v + 2 + peak**2)
        below, above = peak * expm1(-y, evaluate=False), peak * y
        left = -(v + 1) * y - below * (top + step + below / 2)
        right = v * _log1p(y) - above * (top + step + above / 2)
        return height - _log_factorial(v) + sp.log(_over_half_line(left, y, width) + _over_half_line(right, y, width))


class LogBetaIntegral(_Integrated):
    """``LogBetaIntegral(a, c, z)``, for positive a and c: the logarithm of B(a, c) M(a, a + c, z), which is the
    integral of exp(z w) w^(a - 1) (1 - w)^(c - 1) over 0 < w < 1.
    """

    template = r"\Lambda_{B}\left(%s, %s, %s\right)"

    def expansion(self) -> sp.Expr:
        a, c, z = self.args
        y, b = sp.Dummy("y", positive=True), a + c
        root = sp.sqrt((z + a - c) ** 2 + 4 * a * c)
        odds = sp.Piecewise((2 * a / (root + c - a - z), z + a <= c), ((root + z + a - c) / (2 * c), True))
        peak, rest, gone = odds / (1 + odds), 1 / (1 + odds), -expm1(-y, evaluate=False)
        height, width = z * peak + a * sp.log(odds) - b * _log1p(odds), 1 / sp.sqrt(1 + a * rest**2 + c * peak**2)
        left = _over_half_line((c - 1) * _log1p(gone * odds) - z * peak * gone - a * y, y, rest * width)
        right = _over_half_line((a - 1) * _log1p(gone / odds) + z * rest * gone - c * y, y, peak * width)
        return height + sp.log(left / rest + right / peak)
