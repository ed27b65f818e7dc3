"""Inversion of transforms that are rational in the square root of s, by partial fractions and erfc."""

from __future__ import annotations

import math

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import Erfcx
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.rules.forward import GammaTerm, gamma_terms
from symrisk.symbolic.rules.outcome import Declined, Derived
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.rules.rational import invert_rational

_MOST_ORDER = 4
"""Of a pole in the square root."""


def invert_square_root(problem: Inversion) -> Derived | Declined:
    r"""G(z) exp(-k z) for z = sqrt(s), a rational G and k >= 0. Each partial fraction of G is a derivative in a of

    .. math:: \frac{e^{-k z}}{z + a} \mapsto e^{-k^2/(4 t)} \left(\frac{1}{\sqrt{\pi t}} - a\,
        \mathrm{erfcx}\left(a \sqrt{t} + \frac{k}{2 \sqrt{t}}\right)\right)
    """
    s, z, v = problem.s, sp.Dummy("z", positive=True), sp.Dummy("v", positive=True)
    roots = [part for part in problem.transform.atoms(sp.Pow) if part.base == s and (part.exp + sp.S.Half).is_Integer]
    if not roots:
        return Declined(f"it holds no square root of {s}")
    factors = sp.Mul.make_args(problem.transform.xreplace({s: z**2}))
    growth, rest = sp.sift(factors, lambda f: isinstance(f, sp.exp) and z in symbols_of(f), binary=True)
    exponent = sp.Add(*(factor.exp for factor in growth))
    distance, rational = tidy(-exponent.diff(z)), sp.Mul(*rest) * sp.exp(exponent.xreplace({z: sp.S.Zero}))
    # Algebra takes each irrational constant for independent of the others, and might miss that two poles are one.
    if (
        z in symbols_of(distance)
        or not all(atom.is_Symbol for atom in _below(rational))
        or not Field([rational], z).is_rational
    ):
        return Declined(f"it is not rational in the square root of {s}")
    if distance != 0 and decide(distance > 0) is not True:
        return Declined("its exponential may grow")
    constant = rational if distance != 0 and z not in symbols_of(rational) else sp.S.Zero
    # The inverse of G as a transform in z lists its partial fractions.
    inner = invert_rational(Inversion(rational - constant, z, v, problem.assuming))
    is_real = isinstance(inner, Derived) and not inner.expr.has(RootSum, sp.sin, sp.cos)
    terms = gamma_terms(inner.expr, v) if is_real and isinstance(inner, Derived) else None
    if terms is None or any(term.power >= _MOST_ORDER for term in terms):
        return Declined("its poles in the square root are not short")
    t = problem.t
    parts = [_inverse_of(term, distance, t) for term in terms]
    parts.append(constant * distance / (2 * sp.sqrt(sp.pi) * t ** sp.Rational(3, 2)))
    total = sp.Add(*(sp.exp(-(distance**2) / (4 * t)) * term for term in sp.Add.make_args(_collected(parts))))
    split = sp.Add(*(term.weight * math.factorial(term.power) / (z + term.rate) ** (term.power + 1) for term in terms))
    split = ((split + constant) * sp.exp(-distance * z)).xreplace({z: sp.sqrt(s)})
    return Derived(total, "Each partial fraction in the square root gives an error function", partial_fractions=split)


def _below(rational: sp.Expr) -> list[sp.Expr]:
    """The atoms of the sums in its denominators."""
    return Field([part.base for part in rational.atoms(sp.Pow) if part.base.is_Add and part.exp.is_negative]).atoms


def _inverse_of(term: GammaTerm, distance: sp.Expr, t: sp.Expr) -> sp.Expr:
    """Of weight n!/(z + rate)^(n + 1), without the Gaussian factor."""
    a = sp.Dummy("a", real=True)
    simple = 1 / sp.sqrt(sp.pi * t) - a * Erfcx(a * sp.sqrt(t) + distance / (2 * sp.sqrt(t)))
    return term.weight * (-1) ** term.power * simple.diff(a, term.power).xreplace({a: term.rate})


def _collected(parts: list[sp.Expr]) -> sp.Expr:
    """One term for each error function, and one without. The terms in 1/sqrt(t) cancel unless the function has one."""
    total = sp.Add(*parts)
    letters = {function: sp.Dummy() for function in total.atoms(Erfcx)}
    line = total.xreplace(letters)
    rest = tidy(sp.expand(line.xreplace(dict.fromkeys(letters.values(), sp.S.Zero))))
    return sp.Add(rest, *(tidy(line.diff(letter)) * function for function, letter in letters.items()))
