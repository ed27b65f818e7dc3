"""The transform of the ruin time as one sum over roots, when both laws are rational and nothing perturbs them.

Most phase-type models are of this kind, and their polynomial does not factor. For them this short way gives the
formula of the books, and is quicker than the inversion of a transform.
"""

from __future__ import annotations

import sympy as sp
from flint import fmpq_mpoly

from symrisk.abc import s
from symrisk.formula.derivation import Derivation
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.algebra.ratio import Field, Ratio
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.rules.rational import polynomial_of


def over_roots(
    work: Derivation, process: RenewalSurplus, u: sp.Expr, discount: sp.Expr
) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """The function, its transform and its slowest root; None with under three terms, or if the polynomial factors.

    With no discount there must be net profit. If L is the polynomial without a root at 0, and P the denominator of the
    claims' transform, the transform is 1/s - (L(0)/P(0)) P(s) prod(1 - s/rho)/(s L(s)) over the roots on the right.
    """
    step, claims = process.step_transform(s, discount), process.claims.transform(s)
    field = Field([step, claims], s)
    ratio, own = field.read(step), field.read(claims)
    if ratio is None or own is None or (count := int(own.bottom.degrees()[0])) < 3:
        return None
    whole = ratio.bottom - ratio.top
    factors = [pair for pair in whole.factor()[1] if pair[0].degrees()[0] and len(pair[0]) > 1]
    if len(factors) > 1 or factors[0][1] > 1 or ratio.bottom.gcd(own.bottom).degrees()[0] < count:
        return None
    polynomial, r = factors[0][0], sp.Dummy("r")
    coefficients = [field.factored(c) for c in reversed(field.coefficients(polynomial))]
    rho = sp.Dummy("rho")
    right = [RootSum(rho, rho, coefficients, place, 1) for place in range(count, len(coefficients) - 1)]
    constant = field.factored(Ratio.of(*(field.coefficients(part)[0] for part in (polynomial, own.bottom))))

    def share(below: fmpq_mpoly, at: sp.Symbol) -> sp.Expr:
        top, bottom = (polynomial_of(field, part, at) for part in (own.bottom, below))
        return sp.Mul(-constant, top, *(1 - at / root for root in right), 1 / at, 1 / bottom)

    transform = work.step(
        "Wiener-Hopf factorisation gives the transform in the capital", 1 / s + share(polynomial, s), label="phihat(s)"
    )
    total = RootSum(share(polynomial.derivative(0), r) * sp.exp(r * u), r, coefficients, 0, count)
    return (
        work.step("Sum the residues at the roots on the left", total, label="phi(u)"),
        transform,
        RootSum(r, r, coefficients, count - 1, 1),
    )
