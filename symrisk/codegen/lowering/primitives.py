"""Functions of the runtime that formulas never hold. The rewrites of a lowering bring them in."""

from __future__ import annotations

import sympy as sp

from symrisk.codegen.lowering.scope import Primitive


class LogRemainder(Primitive):
    """``LogRemainder(n, v)``: log(1 + v) less its Taylor terms of order below n."""


class LogGammaKernel(Primitive):
    """``LogGammaKernel(a, x)``: the logarithm of x^a exp(-x)/Gamma(a), whose three terms nearly cancel at large a."""


class LogGammaShare(Primitive):
    """``LogGammaShare(a, x, upper)``: the logarithm of a regularised incomplete gamma function."""


class LogBetaShare(Primitive):
    """``LogBetaShare(a, b, x)``: the logarithm of the regularised incomplete beta function."""


class LogScaledBessel(Primitive):
    """``LogScaledBessel(n, x)``: the logarithm of exp(-x) I_n(x)."""


class MittagLefflerSeries(Primitive):
    """``MittagLefflerSeries(a, b, z)``: the Mittag-Leffler function, summed term by term."""


class Antilog(Primitive):
    """``Antilog(z)``: exp(z), where z is a sum of logarithms and may be minus infinity."""

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return sp.S.One if z == 0 else None


class Moderate(Primitive):
    """``Moderate(z)``: z, which is known to be in range here, and so is not rescaled."""

    def expansion(self) -> sp.Expr:
        return self.args[0]


class Nominal(Primitive):
    """``Nominal(z)``: whichever double z comes out as. It is for a scale that cancels, and so has no error."""
