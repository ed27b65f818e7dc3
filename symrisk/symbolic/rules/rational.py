"""Inversion of rational transforms by their residues."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import sympy as sp
from flint import fmpq_mpoly

from symrisk import limits
from symrisk.symbolic.algebra.derivative import derivative
from symrisk.symbolic.algebra.ratio import Field, Ratio, size_of, tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.rules.outcome import Declined, Derived
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.rules.radicals import Surd, a_root_of, is_negative, square_root, written
from symrisk.symbolic.rules.removable import common_sign, poles_kept

BY_RESIDUES = "Sum the residues"


def invert_rational(problem: Inversion) -> Derived | Declined:
    """Factor the denominator exactly. Linear and quadratic factors give radicals, the others a sum over roots."""
    # Exponentials in the numerator are hidden from the algebra, which would write exp(-v) as 1/exp(v) and overflow.
    below = sp.Tuple(*(p.base for p in problem.transform.atoms(sp.Pow) if p.exp.is_negative)).atoms(sp.exp)
    growth = (part for part in problem.transform.atoms(sp.exp) - below if symbols_of(part))
    letters = {part: sp.Dummy(positive=True) for part in sorted(growth, key=str) if _is_constant(part, problem)}
    outcome = _by_residues(replace(problem, transform=problem.transform.xreplace(letters)))
    if isinstance(outcome, Declined) or not letters:
        return outcome
    back = {letter: part for part, letter in letters.items()}
    return replace(outcome, expr=outcome.expr.xreplace(back))


def _is_constant(part: sp.Expr, problem: Inversion) -> bool:
    """Whether it holds neither s nor the bound variable of a node."""
    return problem.s not in symbols_of(part) and symbols_of(part) <= symbols_of(problem.transform)


def _by_residues(problem: Inversion) -> Derived | Declined:
    field = Field([problem.transform, problem.removable.equation if problem.removable else sp.S.One], problem.s)
    if not field.is_rational:
        return Declined(f"the transform is not rational in {problem.s}")
    ratio = field.read(problem.transform)
    if ratio is None or ratio.bottom.degrees()[0] > limits.PHASES + 2:
        return Declined("the transform is too large to factor")
    if ratio and ratio.top.degrees()[0] >= ratio.bottom.degrees()[0]:
        return Declined("the transform does not vanish at infinity")
    poles = [(factor, int(times)) for factor, times in ratio.bottom.factor()[1] if factor.degrees()[0]]
    kept = poles_kept(field, [factor for factor, _ in poles], problem)
    if kept is None:
        return Declined("it cannot be told which of its poles are removable")
    pairs = zip(poles, kept, strict=True)
    expr = sp.Add(*(residues(field, ratio, factor, times, problem, count) for (factor, times), count in pairs if count))
    return Derived(expr, BY_RESIDUES)


def polynomial_of(field: Field, polynomial: fmpq_mpoly, variable: sp.Symbol | None = None) -> sp.Expr:
    """The polynomial in powers of the variable, each with its coefficient factored."""
    letter = variable or field.atoms[0]
    coefficients = map(field.factored, field.coefficients(polynomial))
    return sp.Add(*(c * sp.Pow(letter, k, evaluate=k < 2) for k, c in enumerate(coefficients)))


def residues(field: Field, ratio: Ratio, factor: fmpq_mpoly, times: int, problem: Inversion, count: int) -> sp.Expr:
    """The sum of the residues of transform * exp(s t) at the ``count`` leftmost roots of one irreducible factor."""
    coefficients, t = field.coefficients(factor), problem.t
    if len(coefficients) > 3:
        return _root_sum(field, ratio, factor, times, problem, count)
    if count < len(coefficients) - 1:
        return _left_residue(field, ratio, coefficients, times, problem)
    root = a_root_of(coefficients)
    weights = _laurent(ratio, times, lambda polynomial: root.polynomial_at(field.coefficients(polynomial)))
    if root.radical and is_negative(field, root.square):
        radical = square_root(field, -root.square)
        even = _in_powers([field.factored(weight.plain * 2) for weight in weights], t)
        odd = _in_powers([field.factored(weight.radical * -2) * radical for weight in weights], t)
        angle = field.factored(root.radical) * radical * t
        return sp.exp(field.factored(root.plain) * t) * (even * sp.cos(angle) + odd * sp.sin(angle))
    radical = square_root(field, root.square)
    terms = []
    for signed in (radical, -radical) if root.radical else (radical,):
        rate = written(field, root.constant(root.plain * 0) - root, signed)
        terms.append(
            _in_powers([written(field, weight, signed) for weight in weights], t) * sp.exp(sp.Mul(-1, rate, t))
        )
    return sp.Add(*terms)


def _root_sum(field: Field, ratio: Ratio, factor: fmpq_mpoly, times: int, problem: Inversion, count: int) -> sp.Expr:
    """The book's form reads better, but with symbols only the expanded one keeps its digits in exported code."""
    r, highest_first = sp.Dummy("r"), [field.factored(c) for c in reversed(field.coefficients(factor))]
    symbolic = any(map(symbols_of, highest_first))
    small = not symbolic and len(highest_first) <= 6  # Such a sum is printed in decimals, and is quick in any form.
    options = _structured_residue(field, factor, problem, r) if times == 1 and not small else []
    if symbolic or not options or size_of(options[0]) > 9 * (len(highest_first) - 1):
        expanded = _laurent(ratio, times, lambda polynomial: polynomial_of(field, polynomial, r))
        options.insert(0, _in_powers(expanded, problem.t))
    shortest = min(options, key=size_of)
    kept = dict.fromkeys([shortest, options[0]] if symbolic else [shortest])
    return Routes(*(RootSum(weight * sp.exp(r * problem.t), r, highest_first, 0, count) for weight in kept))


def _left_residue(
    field: Field, ratio: Ratio, coefficients: list[fmpq_mpoly], times: int, problem: Inversion
) -> sp.Expr:
    """The residue at the smaller root -R of a quadratic, written in R as books do."""
    root = a_root_of(coefficients)
    sign = common_sign(field.factored(root.radical), problem.assuming)
    radical = square_root(field, root.square) * -(sign or sp.sign(field.factored(root.radical)))
    name, other = problem.removable and problem.removable.name, Surd(root.plain, -root.radical, root.square)

    def at_root(polynomial: fmpq_mpoly) -> Surd:
        if name not in field.atoms:
            return root.polynomial_at(field.coefficients(polynomial))
        total = root.constant(root.plain * 0)
        for part in reversed(field.coefficients(polynomial, field.atoms.index(name))):
            total = total * other + root.polynomial_at(field.coefficients(part))
        return total

    rate, letter = written(field, root.constant(root.plain * 0) - root, radical), sp.Dummy("R")

    def in_rate(weight: Surd) -> sp.Expr:
        slope = weight.radical / root.radical
        line = field.factored(weight.plain - slope * root.plain) - field.factored(slope) * letter
        return tidy(line).xreplace({letter: rate}) if symbols_of(rate) else written(field, weight, radical)

    weights = [in_rate(weight) for weight in _laurent(ratio, times, at_root)]
    return _in_powers(weights, problem.t) * sp.exp(sp.Mul(-1, rate, problem.t))


def _laurent(ratio: Ratio, times: int, at_root: Any) -> list[Any]:
    """The coefficients of (s - r)^-1, ..., (s - r)^-times in the ratio, by dividing Taylor series at the root r."""
    top = [at_root(polynomial) for polynomial in _taylor(ratio.top, times)]
    bottom = [at_root(polynomial) for polynomial in _taylor(ratio.bottom, 2 * times)[times:]]
    series: list[Any] = []
    for term in top:
        for known, other in zip(reversed(series), bottom[1:], strict=False):
            term = term - known * other
        series.append(term / bottom[0])
    return series[::-1]


def _taylor(polynomial: fmpq_mpoly, count: int) -> list[fmpq_mpoly]:
    terms = [polynomial]
    for k in range(1, count):
        terms.append(terms[-1].derivative(0) / k)
    return terms


def _in_powers(weights: list[sp.Expr], t: sp.Expr) -> sp.Expr:
    return sp.Add(*(weight * t**k / math.factorial(k) for k, weight in enumerate(weights)))


def _structured_residue(field: Field, factor: fmpq_mpoly, problem: Inversion, r: sp.Dummy) -> list[sp.Expr]:
    """If the simple poles come from one denominator B of a term A/B as written, the residue A(r)/B'(r) of books."""

    def has_the_poles(expr: sp.Expr) -> bool:
        ratio = field.read(expr)
        return ratio is None or ratio.bottom.gcd(factor).degrees()[0] > 0

    terms = [term for term in sp.Add.make_args(problem.transform) if has_the_poles(term)]
    sources = [part for term in terms for part in sp.Mul.make_args(term) if has_the_poles(part)]
    if len(sources) != 1 or not sources[0].is_Pow or sources[0].exp != -1 or problem.s not in symbols_of(sources[0]):
        return []
    rest = sp.Mul(*(part for part in sp.Mul.make_args(terms[0]) if part is not sources[0]))
    slope = derivative(sources[0].base, problem.s)
    exact = field.read(slope)
    if exact is None or exact.top.gcd(factor).degrees()[0] > 0:
        return []
    if problem.removable and problem.removable.equation == sources[0].base:
        places = (problem.s, problem.removable.name or problem.s)
        rest = rest.xreplace({sources[0].base.xreplace({problem.s: place}): sp.S.Zero for place in places})
    return [rest.xreplace({problem.s: r}) / slope.xreplace({problem.s: r})]
