"""SymPy's functions as they stand in a statement, where its own would be expanded or could not be lambdified."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symrisk.symbolic.evaluation.functions import IMPLEMENTATIONS, Implementation
from symrisk.symbolic.functions.special import BetaI, GammaP, GammaQ, Special


class uppergamma_regularized(GammaQ):
    """uppergamma(a, x)/gamma(a), for an order at which both overflow a double."""


class lowergamma_regularized(GammaP):
    """lowergamma(a, x)/gamma(a), for an order at which both overflow a double."""


class betainc_regularized(Special, sp.betainc_regularized):
    template = r"I\left(%s, %s; %s, %s\right)"
    implementation = Implementation(
        lambda a, b, low, high: (
            BetaI.implementation.ball(a, b, high) - (0 if low.is_zero() else BetaI.implementation.ball(a, b, low))
        )
    )

    def __new__(cls, *args: Any, **options: Any) -> sp.Expr:
        return sp.Function.__new__(cls, *args, **options)

    def slope(self, place: int) -> sp.Expr | None:
        return sp.betainc_regularized.fdiff(self, place + 1) if place >= 2 else None


class expint(Special, sp.expint):
    """SciPy has it only for whole orders."""

    template = r"E_{%s}\left(%s\right)"
    implementation = IMPLEMENTATIONS[sp.expint]

    @classmethod
    def eval(cls, order: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return 1 / (order - 1) if z == 0 and (order - 1).is_positive else None

    def slope(self, place: int) -> sp.Expr | None:
        order, z = self.args
        return -self.func(order - 1, z) if place == 1 else None


class _Component(Special):
    """SymPy would multiply out a product of complex roots. The symbols in the argument are real."""

    @classmethod
    def eval(cls, value: sp.Expr) -> sp.Expr | None:
        return super().eval(value) if value.is_Number or value.is_Symbol else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.func(self.args[0].diff(symbol))


class re(_Component, sp.re):
    template = r"\operatorname{Re}\left(%s\right)"
    implementation = IMPLEMENTATIONS[sp.re]


class im(_Component, sp.im):
    template = r"\operatorname{Im}\left(%s\right)"
    implementation = IMPLEMENTATIONS[sp.im]
