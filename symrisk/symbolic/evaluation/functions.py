"""How each function of SymPy is evaluated, in balls and in doubles."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.errors import NotCoveredError
from symrisk.numeric.estimate import EPS
from symrisk.symbolic.exact import Folded


@dataclass(frozen=True)
class Implementation:
    ball: Callable[..., acb]
    double: Callable[..., Any] | None = None
    """For real arguments. It gives NaN where it is not to be trusted; without it, balls do all the work."""
    error: float = 4 * EPS
    """The relative error of ``double`` at exact arguments."""
    takes_complex: bool = False
    tail_error: float = 0.0
    """More relative error for each unit of the logarithm of the value, where that is formed by an exponential."""

    def relative_error(self, value: Any) -> Any:
        return self.error + (self.tail_error * np.abs(np.log(np.abs(value) + 1e-300)) if self.tail_error else 0)


def scipy_function(name: str) -> Callable[..., Any]:
    """A function of scipy.special, imported on first use."""

    def call(*arguments: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*arguments)

    return call


def _lambert(z: Any, branch: Any = 0) -> Any:
    """SciPy's iteration stops early near the branch point, so that region is left to balls."""
    found = scipy_function("lambertw")(z, np.asarray(branch).astype(int), 1e-15)
    return np.where((found.imag == 0) & (z > -0.36), found.real, np.nan)


def _lambert_ball(z: acb, branch: acb | None = None) -> acb:
    return z.lambertw(0 if branch is None else int(branch.real.unique_fmpz()))


def _step_ball(x: acb, at_zero: acb | None = None) -> acb:
    if x.is_zero():
        return acb(0.5) if at_zero is None else at_zero
    return acb(int(x.real > 0)) if not x.real.contains(0) else acb(arb(0.5, 0.5))


def _binomial(n: Any, k: Any) -> Any:
    return np.where(np.abs(n) < 150, scipy_function("binom")(n, k), np.nan)


def _upper_gamma(a: Any, x: Any) -> Any:
    share = scipy_function("gammaincc")(a, x)
    return np.where((a > 0) & (share > 1e-290), share * scipy_function("gamma")(a), np.nan)


def _elementary(name: str, double: Callable[..., Any]) -> Implementation:
    return Implementation(getattr(acb, name), double, takes_complex=True)


IMPLEMENTATIONS: dict[type, Implementation] = {
    Folded: Implementation(lambda number: number, lambda number: number, 0),
    sp.exp: _elementary("exp", np.exp),
    sp.log: _elementary("log", np.log),
    expm1: _elementary("expm1", np.expm1),
    log1p: Implementation(acb.log1p, scipy_function("log1p"), 8 * EPS, takes_complex=True),
    sp.sin: _elementary("sin", np.sin),
    sp.cos: _elementary("cos", np.cos),
    sp.tan: _elementary("tan", np.tan),
    sp.sinh: _elementary("sinh", np.sinh),
    sp.cosh: _elementary("cosh", np.cosh),
    sp.tanh: _elementary("tanh", np.tanh),
    sp.cot: Implementation(acb.cot),
    sp.coth: Implementation(acb.coth),
    sp.asin: Implementation(acb.asin, np.arcsin),
    sp.acos: Implementation(acb.acos, np.arccos),
    sp.atan: Implementation(acb.atan, np.arctan),
    sp.asinh: Implementation(acb.asinh, np.arcsinh),
    sp.acosh: Implementation(acb.acosh, np.arccosh),
    sp.atanh: Implementation(acb.atanh, np.arctanh),
    sp.Abs: Implementation(lambda z: acb(abs(z)), np.abs, takes_complex=True),
    sp.re: Implementation(lambda z: acb(z.real), np.real, takes_complex=True),
    sp.im: Implementation(lambda z: acb(z.imag), np.imag, takes_complex=True),
    sp.Min: Implementation(lambda *z: acb(reduce(arb.min, [x.real for x in z])), lambda *x: reduce(np.minimum, x), 0),
    sp.Max: Implementation(lambda *z: acb(reduce(arb.max, [x.real for x in z])), lambda *x: reduce(np.maximum, x), 0),
    sp.floor: Implementation(lambda z: acb(z.real.floor()), np.floor, 0),
    sp.ceiling: Implementation(lambda z: acb(z.real.ceil()), np.ceil, 0),
    sp.sign: Implementation(lambda z: acb(z.real.sgn()), np.sign, 0),
    sp.Heaviside: Implementation(_step_ball, lambda x, at_zero=0.5: np.heaviside(x, at_zero), 0),
    sp.erf: Implementation(acb.erf, scipy_function("erf"), 8 * EPS),
    sp.erfc: Implementation(acb.erfc, scipy_function("erfc"), 1e-13),
    sp.erfi: Implementation(acb.erfi, scipy_function("erfi"), 1e-13),
    sp.erfinv: Implementation(lambda z: acb(z.real.erfinv()), scipy_function("erfinv"), 1e-14),
    sp.erfcinv: Implementation(lambda z: acb(z.real.erfcinv()), scipy_function("erfcinv"), 1e-14),
    sp.gamma: Implementation(acb.gamma, scipy_function("gamma"), 1e-14),
    sp.factorial: Implementation(lambda n: (n + 1).gamma(), lambda n: scipy_function("gamma")(n + 1), 1e-14),
    sp.loggamma: Implementation(acb.lgamma, lambda x: np.where(x > 3, scipy_function("gammaln")(x), np.nan), 8 * EPS),
    sp.polygamma: Implementation(lambda n, z: z.polygamma(n)),
    sp.beta: Implementation(lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma()),
    sp.binomial: Implementation(
        lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(), _binomial, 1e-13
    ),
    sp.RisingFactorial: Implementation(acb.rising),
    sp.uppergamma: Implementation(lambda a, z: z.gamma_upper(a), _upper_gamma, 1e-13),
    sp.lowergamma: Implementation(lambda a, z: z.gamma_lower(a)),
    sp.expint: Implementation(lambda a, z: z.expint(a)),
    sp.Ei: Implementation(acb.ei, lambda x: np.where(abs(x - 0.37) > 0.1, scipy_function("expi")(x), np.nan), 1e-14),
    sp.besseli: Implementation(lambda n, z: z.bessel_i(n), scipy_function("iv"), 1e-13),
    sp.besselk: Implementation(lambda n, z: z.bessel_k(n), scipy_function("kv"), 1e-13),
    sp.besselj: Implementation(lambda n, z: z.bessel_j(n)),
    sp.LambertW: Implementation(_lambert_ball, _lambert, 1e-14),
}

STEP_FUNCTIONS = (sp.floor, sp.ceiling, sp.sign, sp.Heaviside)
"""Functions whose argument must be known exactly when it falls on a jump."""


def implementation_of(expr: sp.Basic) -> Implementation:
    found = getattr(expr, "implementation", None) or IMPLEMENTATIONS.get(type(expr))
    if found is None:
        raise NotCoveredError(
            f"symrisk cannot evaluate {type(expr).__name__}. Write the formula with elementary functions, erf, "
            "gamma, Bessel or Lambert functions, Min, Max and Piecewise."
        )
    return found
