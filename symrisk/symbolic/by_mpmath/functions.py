"""The functions of a statement, as those of an mpmath context."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import Any

from symrisk.numeric.deadline import check_deadline

_SAME_NAME = [
    "exp",
    "log",
    "expm1",
    "log1p",
    "sin",
    "cos",
    "tan",
    "cot",
    "sinh",
    "cosh",
    "tanh",
    "coth",
    "asin",
    "acos",
    "atan",
    "asinh",
    "acosh",
    "atanh",
    "re",
    "im",
    "floor",
    "sign",
    "erf",
    "erfc",
    "erfi",
    "erfinv",
    "gamma",
    "factorial",
    "loggamma",
    "beta",
    "binomial",
    "expint",
    "besseli",
    "besselj",
    "besselk",
]
_OTHER_NAME = {
    "Abs": "fabs",
    "ceiling": "ceil",
    "Ei": "ei",
    "RisingFactorial": "rf",
    "polygamma": "psi",
    "uppergamma": "gammainc",
    "TricomiU": "hyperu",
    "KummerM": "hyp1f1",
    "ParabolicCylinder": "pcfd",
}


def _named(name: str) -> Callable[..., Any]:
    return lambda ctx, *args: getattr(ctx, name)(*args)


def _summed(ctx: Any, term: Callable[[int], Any], first_small: Any = 0) -> Any:
    """A series whose terms fall ever faster from the one numbered ``first_small`` on."""
    total = ctx.zero
    for n in count():
        check_deadline()
        total += (last := term(n))
        if n > first_small and 0 < abs(last) <= ctx.eps**2 * abs(total):
            break
    return total


def _mittag_leffler(ctx: Any, a: Any, b: Any, z: Any) -> Any:
    growth = abs(z) ** (1 / a)  # The largest term is about its exponential.
    if z.imag == 0 and z.real < 0 and a < 1 and growth > 10:
        return ctx.invertlaplace(lambda s: s ** (a - b) / (s**a - z), 1, method=type(ctx._fixed_talbot))
    with ctx.extraprec(int(3 * growth)):
        return _summed(ctx, lambda n: z**n * ctx.rgamma(a * n + b), growth / a) if z else ctx.rgamma(b)


def _erfcinv(ctx: Any, p: Any) -> Any:
    with ctx.extraprec(max(-ctx.mag(p), 0) if p else 0):
        return ctx.erfinv(1 - p)


FUNCTIONS: dict[str, Any] = {
    "Folded": lambda ctx, number: number,
    "Min": lambda ctx, *values: min(values),
    "Max": lambda ctx, *values: max(values),
    "Heaviside": lambda ctx, x, at_zero=0.5: ctx.mpf(int(x > 0) if x else at_zero),
    "LambertW": lambda ctx, z, branch=0: ctx.lambertw(z, int(branch)),
    "erfcinv": _erfcinv,
    "lowergamma": lambda ctx, a, x: ctx.gammainc(a, 0, x),
    "uppergamma_regularized": lambda ctx, a, x: ctx.gammainc(a, x, regularized=True),
    "lowergamma_regularized": lambda ctx, a, x: ctx.gammainc(a, 0, x, regularized=True),
    "betainc_regularized": lambda ctx, *args: ctx.betainc(*args, regularized=True),
    "ExpRemainder": lambda ctx, n, z: z**n * ctx.hyp1f1(1, n + 1, z) / ctx.factorial(n),
    "MittagLeffler": _mittag_leffler,
    "PartialTheta": lambda ctx, a, h: _summed(ctx, lambda k: ctx.exp(-a * k - (h * k) ** 2 / 2)),
}
"""By the name of the class. Each takes the context first."""
FUNCTIONS |= {name: _named(_OTHER_NAME.get(name, name)) for name in (*_SAME_NAME, *_OTHER_NAME)}
