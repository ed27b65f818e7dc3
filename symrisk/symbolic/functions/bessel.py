"""The modified Bessel function, scaled so that it does not overflow."""

from __future__ import annotations

import sympy as sp

from symrisk.symbolic.evaluation.functions import Implementation, scipy_function
from symrisk.symbolic.functions.special import Special
from symrisk.symbolic.nodes.integral import DefiniteIntegral


class ScaledBesselI(Special):
    """``ScaledBesselI(n, z)``: exp(-z) I_n(z), for a whole number n and z >= 0."""

    template = r"\tilde{I}_{%s}\left(%s\right)"
    implementation = Implementation(lambda n, z: z.bessel_i(n, scaled=True), scipy_function("ive"), 2e-14)

    @classmethod
    def eval(cls, n: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return sp.Integer(n == 0) if z == 0 and n.is_Integer else None

    def slope(self, place: int) -> sp.Expr | None:
        n, z = self.args
        return (self.func(abs(n - 1), z) + self.func(n + 1, z)) / 2 - self if place == 1 else None

    def expansion(self) -> sp.Expr:
        """Poisson's integral, whose integrand is positive."""
        n, z = self.args
        v = sp.Dummy("v", positive=True)
        integral = DefiniteIntegral.of(sp.exp(-2 * z * sp.sin(v / 2) ** 2) * sp.sin(v) ** (2 * n), v, 0, sp.pi)
        return (z / 2) ** n / (sp.sqrt(sp.pi) * sp.gamma(n + sp.S.Half)) * integral
