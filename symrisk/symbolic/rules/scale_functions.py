"""Inversion of transforms in an undefined exponent k, by the functions W and Z that k defines."""

from __future__ import annotations

import math

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, Ratio, tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.unspecified import Unspecified, argument_names, unspecified_in
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.rules.forward import GammaTerm, gamma_terms
from symrisk.symbolic.rules.outcome import Declined, Derived, derived
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.rules.rational import invert_rational


def invert_by_scale_function(problem: Inversion) -> Derived | Declined:
    r"""A(s) + B(s)/(k(s) - q) + C/(k(s) - q)^2, for rational A and B. The inverse of 1/(k - q) is W.

    A term s in B gives W', where the constant W(0) is left to A, and a pole of B gives a convolution with W.
    """
    s, t, letter = problem.s, problem.t, sp.Dummy()
    exponents = [part for part in unspecified_in(problem.transform) if s in symbols_of(part)]
    if len(exponents) != 1 or argument_names(exponents[0].part) != ["s"] or exponents[0].args[2:] != ((), s):
        return Declined("it is not in an undefined exponent")
    (k,) = exponents
    field = Field([s, line := problem.transform.xreplace({k: letter})], letter)
    ratio = field.read(line)
    poles = [] if ratio is None else [pair for pair in ratio.bottom.factor()[1] if pair[0].degrees()[0]]
    if len(poles) != 1 or poles[0][0].degrees()[:2] != (1, 0) or (order := int(poles[0][1])) > 2:
        return Declined("its denominator is not the exponent less a constant")
    discount = field.factored(-Ratio.of(*field.coefficients(poles[0][0])))
    lifted = tidy(line.xreplace({letter: letter + discount}) * letter**order)
    weights = [tidy(lifted.diff(letter, n).xreplace({letter: sp.S.Zero}) / math.factorial(n)) for n in range(order + 2)]
    if weights.pop() != 0:
        return Declined("it grows with the exponent")
    rational, simple, *double = weights[::-1]

    def scale(at: sp.Expr) -> sp.Expr:
        return Unspecified.of(k.owner, "W", at, discount)

    v = sp.Dummy("v", positive=True)
    slope, level, fractions = _polynomial_part(simple, s)
    # A transform falls to 0, so the constant of A cancels the W(0) that comes with W'.
    rational = _polynomial_part(rational, s)[2]
    parts = [invert_rational(Inversion(part, s, at)) for part, at in ((rational, t), (fractions, v))]
    terms = gamma_terms(parts[1].expr, v) if isinstance(parts[1], Derived) else None
    if isinstance(parts[0], Declined) or terms is None or any(s in symbols_of(weight) for weight in double):
        return Declined("what multiplies the scale function has no inverse")
    total = parts[0].expr + level * scale(t) + slope * scale(v).diff(v).xreplace({v: t})
    total += sp.Add(*(_convolved(term, k.owner, discount, t) for term in terms))
    total += sp.Add(*(weight * DefiniteIntegral.of(scale(t - v) * scale(v), v, 0, t) for weight in double))
    return derived("Each term is the transform of a scale function, of its slope or of an integral of it", total)


def _polynomial_part(function: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The a, the b and the rest of a s + b + rest. If it grows faster, so does the rest."""
    found = []
    for power in (1, 0):
        field = Field([function], s)
        ratio = field.read(function)
        is_leading = ratio is not None and ratio and ratio.top.degrees()[0] - ratio.bottom.degrees()[0] == power
        lead = Ratio.of(*(field.coefficients(part)[-1] for part in (ratio.top, ratio.bottom))) if is_leading else None  # type: ignore[union-attr]
        found.append(sp.S.Zero if lead is None else field.factored(lead))
        function = tidy(function - found[-1] * s**power)
    return found[0], found[1], function


def _convolved(term: GammaTerm, name: sp.Symbol, discount: sp.Expr, t: sp.Expr) -> sp.Expr:
    """The convolution of a term with W. With a discount, the integral of W is (Z - 1)/q."""
    v = sp.Dummy("v", positive=True)
    if term.rate == 0 and discount != 0 and term.power <= 1:
        beyond = Unspecified.of(name, "Z", v, discount)
        integral = beyond.xreplace({v: t}) - 1 if term.power == 0 else DefiniteIntegral.of(beyond, v, 0, t) - t
        return term.weight * integral / discount
    body = (t - v) ** term.power * sp.exp(-term.rate * (t - v)) * Unspecified.of(name, "W", v, discount)
    return term.weight * DefiniteIntegral.of(body, v, 0, t)
