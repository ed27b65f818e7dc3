"""Gerber-Shiu functions for rational waits, with any claims and any perturbation.

With z = discount - psi(s) and waits of transform N/Q, the transform in u is (G(s) - I(z))/(Q(z) - N(z) f(s)). The
forcing G comes from the penalty. I is the polynomial that equals G at the roots on the right, where no pole may be.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symrisk import accuracy
from symrisk.abc import s
from symrisk.distributions.law import Function
from symrisk.formula.derivation import Derivation
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.coefficients import InterpolantCoefficient
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Tolerant
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Inversion, Removable
from symrisk.symbolic.substitution import replaced
from symrisk.theory.levy.numerical_routes import with_data
from symrisk.theory.sparre_andersen.lundberg_equation import Equation, slope_at_zero, without_zero


@dataclass(frozen=True)
class Transform:
    """A transform in s, which is linear in symbols that stand for constants."""

    body: sp.Expr
    constants: dict[sp.Symbol, sp.Expr]
    initial: sp.Expr
    """The value of the function at 0, in the same symbols; NaN if it is not known."""

    def filled(self, expr: sp.Expr | None = None) -> sp.Expr:
        """The body, or another expression, with the constants in place of their symbols."""
        return (self.body if expr is None else expr).xreplace(self.constants)


def basis(equation: Equation, at: sp.Expr) -> sp.Expr:
    """The variable of the interpolant: z, counted from the centre of the poles about which the roots gather."""
    return (equation.argument(at) if at != 0 else equation.discount) - equation.quotient.centre


def values_at(equation: Equation, forcing: Function, roots: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The forcing at each root; at the further copies of a repeated one, its Taylor coefficients in z."""
    values = []
    for place, root in enumerate(roots):
        order = list(roots[:place]).count(root)
        slope = forcing(s) if order else None
        for _ in range(order):
            slope = slope.diff(s) / equation.argument(s).diff(s)  # type: ignore[union-attr]
        values.append(forcing(root) if slope is None else replaced(slope, {s: root}) / math.factorial(order))
    return values


def transform_from(
    equation: Equation, roots: Sequence[sp.Expr], forcing: sp.Expr, values: Sequence[sp.Expr], start: sp.Expr
) -> Transform:
    """(G - I)/(Q - N f), for the ``forcing`` G with these ``values`` at the roots.

    ``start`` is the value at 0 if the income has unbounded variation, and otherwise the forcing's share of it.
    """
    found = InterpolantCoefficient.all_of([basis(equation, root) for root in roots], values)
    names = [sp.Dummy(f"A{power}") if value != 0 else sp.S.Zero for power, value in enumerate(found)]
    interpolant = sp.Add(*(name * basis(equation, s) ** power for power, name in enumerate(names)))
    income, quotient = equation.process.income, equation.quotient
    if quotient.has_atom and decide(equation.other.sf(sp.S.Zero) < 1) is not False:
        start = sp.nan
    initial = start + names[-1] / income.premium if income.bounded_variation else start
    constants = {name: value for name, value in zip(names, found, strict=True) if name != 0}
    return Transform((forcing - interpolant) / equation.near_zero(s), constants, initial)


def any_ruin(equation: Equation, roots: Sequence[sp.Expr], shares: Sequence[sp.Expr] | None = None) -> Transform:
    """The transform for the penalty 1. ``shares`` may give discount/root for each root, where that would be 0/0.

    The forcing is then the denominator over s, less discount * tail(z)/s.
    """

    def forcing(at: sp.Expr) -> sp.Expr:
        return (
            slope_at_zero(equation)
            if at == 0
            else -equation.discount * equation.quotient.tail(equation.argument(at)) / at
        )

    if shares is None:
        values = values_at(equation, forcing, roots)
    else:
        values = [
            -share * equation.quotient.expanded_tail(equation.argument(r))
            for share, r in zip(shares, roots, strict=True)
        ]
    found = transform_from(equation, roots, forcing(s), values, sp.S.One)
    return Transform(1 / s + found.body, found.constants, found.initial)


def inverse_of(
    work: Derivation, equation: Equation, transform: Transform, at: sp.Expr, abscissa: sp.Expr, label: str = ""
) -> sp.Expr:
    """The function of a transform whose poles at the roots on the right are removable."""
    if equation.process.is_rational and (closed := left_residues(work, equation, transform.body, at)) is not None:
        problem = Inversion(transform.filled(), s, at, work.assumed, Removable(equation(s), equation.quotient.degree))
        return work.adopt_inverse(problem, replace(closed, expr=transform.filled(closed.expr)), label or "part(u)")
    initial = tidy(transform.initial) if transform.initial is not sp.nan else sp.nan
    inverse = InverseLaplace.of(transform.filled(), s, at, abscissa=abscissa, initial=transform.filled(initial))
    inverse = with_data(inverse) if equation.process.has_data else inverse
    return work.leave_inverse(inverse, label or "part(u)")


def despite_kinks(process: RenewalSurplus, inverse: sp.Expr) -> sp.Expr:
    """A result of inversion, which promises fewer digits where atoms or jumps of a density put kinks in it."""
    return Tolerant(inverse, accuracy.RENEWAL_WITH_KINKS) if process.has_kinks else inverse


def left_residues(work: Derivation, equation: Equation, body: sp.Expr, at: sp.Expr) -> Derived | None:
    """The inverse of a rational transform, with its poles at the roots on the right left out."""
    degree, balanced = equation.quotient.degree, equation.discount == 0 and equation.process.gain == 0
    removable = Removable(without_zero(equation), degree - 1) if balanced else Removable(equation(s), degree)
    outcome = invert(Inversion(body, s, at, work.assumed, removable))
    return outcome if isinstance(outcome, Derived) else None
