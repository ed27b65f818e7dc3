"""Functions that the runtime lacks, in terms of those that it has and of integrals."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.codegen.lowering.primitives import Antilog, MittagLefflerSeries
from symrisk.symbolic.functions.special import GammaP, GammaQ, MittagLeffler, ScaledExpIntegral
from symrisk.symbolic.nodes.integral import DefiniteIntegral


def _cases(*pairs: tuple[sp.Expr, sp.Basic]) -> sp.Expr:
    return sp.Piecewise(*pairs, evaluate=False)


def _above(left: sp.Expr, right: sp.Expr | int) -> sp.Basic:
    return sp.Gt(left, right, evaluate=False)


def _log_gamma(a: sp.Expr) -> sp.Expr:
    return sp.loggamma(a, evaluate=False)


def _scaled_exp_integral(a: sp.Expr, z: sp.Expr) -> sp.Expr:
    """With 1 + v = exp(t) the integrand is smooth up to a cliff, where z v reaches 1 or its peak lies."""
    t = sp.Dummy("t", positive=True)
    cliff = log1p(sp.Max(1, 1 - a - z, evaluate=False) / z, evaluate=False)
    body = sp.exp((1 - a) * t - z * expm1(t, evaluate=False))
    integral = DefiniteIntegral.of(body, t, 0, sp.oo, scale=1 / (1 + z), breaks=[cliff])
    return _cases((integral, _above(z, 0)), (1 / (a - 1), sp.And(sp.Eq(z, 0, evaluate=False), _above(a, 1))))


def _mittag_leffler(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    """The series alternates left of 0. There the Hankel contour is folded onto the cut, and its poles are added."""
    series = MittagLefflerSeries(a, b, z)
    if (b - a - 1).is_nonnegative:  # The integral would diverge at 0.
        lowered = (MittagLeffler(a, b - a, z) - 1 / sp.gamma(b - a)) / z
        return _cases((lowered, _above(-z, sp.S.Half)), (series, sp.true))
    r, x, angle = sp.Dummy("r", positive=True), -z, sp.pi * a
    top = r * sp.sin(sp.pi * b) + x * sp.sin(sp.pi * (b - a))
    bottom = (r + x * sp.cos(angle)) ** 2 + (x * sp.sin(angle)) ** 2
    body = sp.exp(-(r ** (1 / a))) * r ** ((1 - b) / a) * top / bottom / angle
    peak = sp.Min(-x * sp.cos(angle), 800**a, evaluate=False)
    cut = DefiniteIntegral.of(body, r, 0, sp.oo, breaks=[sp.S.One, peak])
    reach, turn = x ** (1 / a), sp.pi / a
    poles = 2 / a * reach ** (1 - b) * sp.exp(reach * sp.cos(turn)) * sp.cos(reach * sp.sin(turn) + (1 - b) * turn)
    folded = sp.And(_above(x, sp.Rational(1, 2)), _above(1 + a, b), _above(2, a))
    far = _cases((cut, _above(1, a)), (cut + poles, _above(a, 1)))
    return _cases((far, folded), (series, sp.true))


def _upper_gamma(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    regular = Antilog(_log_gamma(a)) * GammaQ(a, x)
    if a.is_positive:
        return sp.gamma(a, evaluate=False) * GammaQ(a, x)
    return _cases((regular, _above(a, sp.Rational(1, 100))), (x**a * sp.exp(-x) * ScaledExpIntegral(1 - a, x), sp.true))


def _bessel_k(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    t = sp.Dummy("t", positive=True)
    fall = -2 * x * sp.sinh(t / 2) ** 2
    body = (sp.exp(fall + n * t) + sp.exp(fall - n * t)) / 2
    cliff = log1p((1 + 2 * sp.Abs(n)) / x, evaluate=False)
    return sp.exp(-x) * DefiniteIntegral.of(body, t, 0, sp.oo, scale=1 / sp.sqrt(1 + x), breaks=[cliff])


def _exponential_integral(x: sp.Expr) -> sp.Expr:
    t = sp.Dummy("t", positive=True)
    rising = sp.EulerGamma + sp.log(x) + DefiniteIntegral.of(expm1(x * t, evaluate=False) / t, t, 0, 1)
    return _cases((-sp.exp(x) * ScaledExpIntegral(1, -x), _above(0, x)), (rising, sp.true))


def _imaginary_erf(x: sp.Expr) -> sp.Expr:
    t = sp.Dummy("t", positive=True)
    return 2 * x / sp.sqrt(sp.pi) * DefiniteIntegral.of(sp.exp((x * t) ** 2), t, 0, 1)


def _binomial(n: sp.Expr, k: sp.Expr) -> sp.Expr:
    return Antilog(_log_gamma(n + 1) - _log_gamma(k + 1) - _log_gamma(n - k + 1))


DEFINITIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.asin: lambda x: 2 * sp.atan(x / (1 + sp.sqrt((1 - x) * (1 + x)))),
    sp.acos: lambda x: 2 * sp.atan(sp.sqrt((1 - x) / (1 + x))),
    sp.asinh: lambda x: sp.sign(x) * log1p(sp.Abs(x) + x**2 / (1 + sp.sqrt(1 + x**2)), evaluate=False),
    sp.acosh: lambda x: log1p(x - 1 + sp.sqrt((x - 1) * (x + 1)), evaluate=False),
    sp.atanh: lambda x: log1p(2 * x / (1 - x), evaluate=False) / 2,
    sp.Heaviside: lambda x, at_zero=sp.S.Half: _cases((1, _above(x, 0)), (0, _above(0, x)), (at_zero, sp.true)),
    sp.factorial: lambda n: sp.gamma(n + 1, evaluate=False),
    sp.beta: lambda a, b: Antilog(_log_gamma(a) + _log_gamma(b) - _log_gamma(a + b)),
    sp.binomial: _binomial,
    sp.RisingFactorial: lambda a, n: Antilog(_log_gamma(a + n) - _log_gamma(a)),
    sp.uppergamma: _upper_gamma,
    sp.lowergamma: lambda a, x: sp.gamma(a, evaluate=False) * GammaP(a, x),
    sp.expint: lambda a, z: sp.exp(-z) * ScaledExpIntegral(a, z),
    sp.Ei: _exponential_integral,
    sp.erfi: _imaginary_erf,
    sp.besselk: _bessel_k,
    ScaledExpIntegral: _scaled_exp_integral,
    MittagLeffler: _mittag_leffler,
}
