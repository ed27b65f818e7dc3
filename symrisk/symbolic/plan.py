"""The default plan of a statement: the same value, in the functions and nodes that compute it stably."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symrisk.errors import ArgumentError
from symrisk.symbolic.caches import cached
from symrisk.symbolic.functions import normal_quantile, stated
from symrisk.symbolic.functions.bessel import ScaledBesselI
from symrisk.symbolic.functions.normal import normal_cdf
from symrisk.symbolic.functions.special import BetaI, Erfcx, GammaP, GammaQ, ScaledExpIntegral
from symrisk.symbolic.nodes.parts import ComplexPart
from symrisk.symbolic.nodes.stated import Integral, Limit, Sum
from symrisk.symbolic.rewriting import rewritten


def _integral(whole: sp.Integral) -> sp.Expr:
    body = whole.function
    for limits in whole.limits:
        if len(limits) != 3:
            raise ArgumentError(f"The integral over {limits[0]} needs both of its limits.")
        body = Integral(body, limits).plan
    return body


def _product(product: sp.Mul) -> sp.Expr:
    """Two factors that overflow and underflow together become the one function that does neither."""
    # Looked up and not built: SymPy turns the logarithms in a new exponent into powers, which can be enormous.
    exponentials = {factor.exp: factor for factor in product.args if isinstance(factor, sp.exp)}
    for factor in product.args:
        if isinstance(factor, sp.erfc) and (scale := exponentials.get(factor.args[0] ** 2)) is not None:
            return product / (factor * scale) * Erfcx(*factor.args)
        is_bessel = isinstance(factor, sp.besseli) and factor.order.is_Integer and factor.order >= 0
        if is_bessel and factor.argument.is_nonnegative and (scale := exponentials.get(-factor.argument)) is not None:
            return product / (factor * scale) * ScaledBesselI(*factor.args)
        if isinstance(factor, sp.uppergamma | sp.lowergamma) and factor.args[0].is_positive:
            complete = sp.gamma(factor.args[0], evaluate=False)
            if 1 / complete in product.args:
                return (
                    product
                    / factor
                    * complete
                    * (GammaQ if isinstance(factor, sp.uppergamma) else GammaP)(*factor.args)
                )
    return product


def _beta_share(share: sp.Expr) -> sp.Expr:
    a, b, low, high = share.args
    return BetaI(a, b, high) - BetaI(a, b, low)


_PLANS: dict[type, Callable[[Any], sp.Expr]] = {
    sp.Integral: _integral,
    Integral: lambda node: node.plan,
    Sum: lambda node: node.plan,
    normal_cdf: lambda f: f.doit(),
    Limit: lambda node: node.plan,
    stated.re: lambda part: ComplexPart(part.args[0], 0),
    stated.im: lambda part: ComplexPart(part.args[0], 1),
    stated.uppergamma_regularized: lambda f: GammaQ(*f.args),
    stated.lowergamma_regularized: lambda f: GammaP(*f.args),
    stated.betainc_regularized: _beta_share,
    sp.betainc_regularized: _beta_share,
    stated.expint: lambda f: sp.exp(-f.args[1]) * ScaledExpIntegral(*f.args),
    sp.erfcinv: lambda f: normal_quantile.erfcinv(*f.args),
    sp.Mul: _product,
}


@cached(20_000)
def plan_of(statement: sp.Basic) -> sp.Basic:
    return rewritten(statement, _PLANS, plan_of)
