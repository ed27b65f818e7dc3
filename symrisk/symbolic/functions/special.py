"""Special functions that SymPy lacks, or that it would expand into unwieldy or cancelling sums."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symrisk.numeric import special
from symrisk.numeric.estimate import EPS
from symrisk.numeric.precision import accuracy, widened, working_precision
from symrisk.symbolic.evaluation.functions import Implementation, scipy_function
from symrisk.symbolic.exact import Folded, power
from symrisk.symbolic.nodes.base import SelfEvaluating, Slope


class Special(SelfEvaluating, sp.Function):
    """A function that brings its own evaluation. Derivatives without a rule are taken numerically."""

    implementation: ClassVar[Implementation]
    template: ClassVar[str]
    """The LaTeX, with a ``%s`` for each argument."""

    turns_little: ClassVar[bool] = False
    """Whether its phase turns no further than that of its argument, so that it puts no peak in a spectrum."""
    is_number = False

    def slope(self, place: int) -> sp.Expr | None:
        """The derivative in the argument at this place, counted from 0, if there is a rule for it."""
        return None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        place = argindex - 1
        known = self.slope(place)
        if known is not None:
            return known
        moving = sp.Dummy("a")
        return Slope(self.func(*self.args[:place], moving, *self.args[argindex:]), moving, self.args[place])

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.template % tuple(map(printer._print, self.args))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def gamma_density(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    """x^(a - 1) exp(-x)/Gamma(a), without exact numbers of great length."""
    if a.is_Rational and (a > 100 or a.q > 100):
        return sp.exp(-x - sp.loggamma(a, evaluate=False)) * x ** Folded(a - 1)
    return power(x, a - 1) * sp.exp(-x) / sp.gamma(a)


def _moderate(name: str) -> Any:
    """SciPy's incomplete gamma and beta functions lose digits at large parameters."""
    return lambda *args: np.where(sum(args[:-1]) < 200, scipy_function(name)(*args), np.nan)


class GammaQ(Special):
    """``GammaQ(a, x)``: the regularised upper incomplete gamma function."""

    template = r"Q\left(%s, %s\right)"
    implementation = Implementation(
        lambda a, x: special.gamma_share(a, x, True), _moderate("gammaincc"), 1e-13, tail_error=1e-15
    )

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        if x == 0 or x is sp.oo:
            return sp.Integer(x == 0)
        if a.is_Integer and 1 <= a <= 6:
            return sp.exp(-x) * sp.Add(*(x**k / math.factorial(k) for k in range(a)))
        return None

    def slope(self, place: int) -> sp.Expr | None:
        return -gamma_density(*self.args) if place == 1 else None


class GammaP(Special):
    """``GammaP(a, x)``: the regularised lower incomplete gamma function."""

    template = r"P\left(%s, %s\right)"
    implementation = Implementation(
        lambda a, x: special.gamma_share(a, x, False), _moderate("gammainc"), 1e-13, tail_error=1e-15
    )

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return 1 - GammaQ(a, x) if x == 0 or x is sp.oo or a == 1 else None

    def slope(self, place: int) -> sp.Expr | None:
        return gamma_density(*self.args) if place == 1 else None


class BetaI(Special):
    """``BetaI(a, b, x)``: the regularised incomplete beta function."""

    template = r"I\left(%s, %s; %s\right)"
    implementation = Implementation(special.beta_share, _moderate("betainc"), 1e-13, tail_error=1e-15)

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return x if x in (0, 1) else None

    def slope(self, place: int) -> sp.Expr | None:
        a, b, x = self.args
        return power(x, a - 1) * power(1 - x, b - 1) / sp.beta(a, b) if place == 2 else None


def _scaled_exp_integral_ball(a: acb, z: acb) -> acb:
    """Until its asymptotic series takes over, Arb loses about 3 |z| bits, and magnifies the radius of z as much."""
    value = z.exp() * z.expint(a)
    if accuracy(value) > ctx.prec - 16 or not (z.real > 0 and 4 < abs(z) < 4 * ctx.prec and accuracy(z) > 40):
        return value
    with working_precision(ctx.prec + 3 * int(float(abs(z))) + 32):
        value = z.mid().exp() * z.mid().expint(a.mid())
    return widened(+value, 4 * value * (z.rad() / abs(z) + a.rad()))


class ScaledExpIntegral(Special):
    """``ScaledExpIntegral(a, z)``: exp(z) E_a(z), the integral of exp(-z v) (1 + v)^-a over v > 0."""

    turns_little = True
    template = r"\tilde{E}_{%s}\left(%s\right)"
    implementation = Implementation(
        _scaled_exp_integral_ball, special.scaled_exp_integral, 16 * EPS, takes_complex=True
    )

    @classmethod
    def eval(cls, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return 1 / z if a == 0 else 1 / (a - 1) if z == 0 and (a - 1).is_positive else None

    def slope(self, place: int) -> sp.Expr | None:
        a, z = self.args
        return self - self.func(a - 1, z) if place == 1 else None


class Erfcx(Special):
    """``Erfcx(z)``: exp(z^2) erfc(z)."""

    template = r"\operatorname{erfcx}\left(%s\right)"
    implementation = Implementation(
        lambda z: (z * z).exp() * z.erfc(), scipy_function("erfcx"), 5e-14, takes_complex=True
    )

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return sp.S.One if z == 0 else None

    def slope(self, place: int) -> sp.Expr:
        return 2 * self.args[0] * self - 2 / sp.sqrt(sp.pi)


class MittagLeffler(Special):
    """``MittagLeffler(a, b, z)``: the sum of z^n / Gamma(a n + b) over n >= 0."""

    template = r"E_{%s,\,%s}\left(%s\right)"
    implementation = Implementation(special.mittag_leffler, special.mittag_leffler_doubles, 1e-11)

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if z == 0:
            return 1 / sp.gamma(b)
        if a == 1 and b == 1:
            return sp.exp(z)
        if a == sp.S.Half and b in (1, a):
            value = sp.exp(z**2) * sp.erfc(-z)
            return value if b == 1 else 1 / sp.sqrt(sp.pi) + z * value
        return None

    def slope(self, place: int) -> sp.Expr | None:
        a, b, z = self.args
        return (self.func(a, a + b - 1, z) + (1 - b) * self.func(a, a + b, z)) / a if place == 2 else None


def _exp_remainder_ball(order: acb, z: acb) -> acb:
    n = int(order.real.unique_fmpz())
    if abs(z) < 0.01:
        return z**n * z.hypgeom_1f1(1, n + 1) / arb.fac_ui(n)
    return z.exp() - sum(z**k / math.factorial(k) for k in range(n))


def _exp_remainder(order: Any, z: Any) -> Any:
    n = int(order)
    series = sum(z**k / math.factorial(k) for k in range(n + 20, n - 1, -1))
    return np.where(np.abs(z) < 1, series, np.exp(z) - sum(z**k / math.factorial(k) for k in range(n)))


class ExpRemainder(Special):
    """``ExpRemainder(n, z)``: exp(z) less the first n terms of its Taylor series, without cancellation."""

    implementation = Implementation(_exp_remainder_ball, _exp_remainder, 32 * EPS, takes_complex=True)

    @classmethod
    def eval(cls, n: sp.Integer, z: sp.Expr) -> sp.Expr | None:
        return sp.exp(z) if n <= 0 else sp.S.Zero if z == 0 else None

    def slope(self, place: int) -> sp.Expr:
        return self.func(self.args[0] - 1, self.args[1])

    def written_out(self) -> sp.Expr:
        n, z = self.args
        return sp.exp(z) - sp.Add(*(z**k / math.factorial(k) for k in range(n)))

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.written_out())})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left({printer._print(self.written_out())}\right)" + (f"^{{{exp}}}" if exp else "")


def normal_tail(z: sp.Expr) -> sp.Expr:
    """P(N > z) for a standard normal N. SymPy would turn erfc(-z) into 2 - erfc(z), which cancels."""
    return sp.erfc(z / sp.sqrt(2), evaluate=z.is_Number and (z == 0 or z.is_infinite)) / 2
