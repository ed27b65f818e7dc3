"""The statement of a result: its plan, seen as mathematics.

A plan holds scaled functions, alternative routes and tolerances. The statement has none of them, and is made of SymPy's
own objects wherever those work. ``plan.py`` goes the other way.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy as sp

from symrisk.numeric.precision import accuracy, working_precision
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.branches import Branches
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import Folded, unfolded
from symrisk.symbolic.functions import stated
from symrisk.symbolic.functions.bessel import ScaledBesselI
from symrisk.symbolic.functions.real_exp import RealExp
from symrisk.symbolic.functions.special import BetaI, Erfcx, ExpRemainder, GammaP, GammaQ, ScaledExpIntegral
from symrisk.symbolic.functions.unspecified import as_finite_moment
from symrisk.symbolic.nodes.base import Node
from symrisk.symbolic.nodes.choice import AnyChoice
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.limit import Approach
from symrisk.symbolic.nodes.parts import ComplexPart
from symrisk.symbolic.nodes.routes import Planned, Routes, Tolerant
from symrisk.symbolic.nodes.stated import Integral, Limit
from symrisk.symbolic.rewriting import rewritten

_LARGEST_GAMMA = 170
"""Beyond this the gamma function overflows a double, so a ratio to it cannot be computed as it is written."""
_LONGEST_BARE_DENOMINATOR = 10**4
"""Of an exponent. With a longer one SymPy would never finish, once a number is put in for the base."""


def _gamma_share(part: Any, regularized: Any) -> Callable[[sp.Expr], sp.Expr]:
    def state(share: sp.Expr) -> sp.Expr:
        order, x = share.args
        if order.is_Rational and order > _LARGEST_GAMMA:
            return regularized(order, x)
        return part(order, x, evaluate=False) / sp.gamma(order, evaluate=not order.is_Rational)

    return state


def _limit(node: Approach) -> sp.Expr:
    """The first Taylor coefficient, if algebra finds one and a numerical limit bears it out."""
    series = None if node.body.has(Node, Branches) else taylor_coefficients(node.body, node.variable, 1)
    if series is not None:
        symbols = sorted(symbols_of(node), key=str)
        with evaluating(), working_precision(512):
            scope = Balls({v: 2 + k if v.is_integer else Fraction(7 + 2 * k, 11) for k, v in enumerate(symbols)})
            numerical, exact = scope.value(node), scope.value(series[0])
            if exact.is_finite() and numerical.overlaps(exact) and (accuracy(numerical) > 40 or series[0] == 0):
                return series[0]
    return Limit(node.body, node.variable, sp.S.Zero, "+")


def _bare_power(power: sp.Pow) -> sp.Expr:
    """A folded exponent as the number that it is, unless SymPy would take roots of large numbers."""
    if not power.exp.has(Folded) or any(factor.is_number for factor in sp.Mul.make_args(power.base)):
        return power
    exponent = unfolded(power.exp)
    is_short = all(max(abs(n.p) // n.q, n.q) <= _LONGEST_BARE_DENOMINATOR for n in exponent.atoms(sp.Rational))
    return power.base**exponent if is_short and size_of(exponent) <= size_of(power.exp) else power


_STATEMENTS: dict[type, Callable[[Any], sp.Expr]] = {
    Routes: lambda node: node.shown_parts[0],
    Planned: lambda node: node.statement,
    Tolerant: lambda node: node.body,
    AnyChoice: lambda node: node.body.xreplace({node.variable: node.best}),
    Approach: _limit,
    Branches: Branches.as_piecewise,
    DefiniteIntegral: lambda node: Integral(node.body, (node.variable, node.low, node.high)),
    LaplaceIntegral: LaplaceIntegral.as_integral,
    ComplexPart: lambda node: (stated.im if node.imaginary else stated.re)(node.body),
    RealExp: lambda f: stated.re(sp.exp(*f.args, evaluate=False)),
    GammaQ: _gamma_share(sp.uppergamma, stated.uppergamma_regularized),
    GammaP: _gamma_share(sp.lowergamma, stated.lowergamma_regularized),
    BetaI: lambda f: stated.betainc_regularized(*f.args[:2], 0, f.args[2]),
    ScaledExpIntegral: lambda f: sp.exp(f.args[1]) * stated.expint(*f.args),
    ScaledBesselI: lambda f: sp.exp(-f.args[1]) * sp.besseli(*f.args, evaluate=False),
    Erfcx: lambda f: sp.exp(f.args[0] ** 2) * sp.erfc(*f.args, evaluate=False),
    ExpRemainder: ExpRemainder.written_out,
    sp.expint: lambda f: stated.expint(*f.args),
    sp.Pow: _bare_power,
    **dict.fromkeys((sp.Gt, sp.Ge, sp.Lt, sp.Le), as_finite_moment),
}


@cached(20_000)
def statement_of(plan: sp.Basic) -> sp.Basic:
    return rewritten(plan, _STATEMENTS, statement_of)
