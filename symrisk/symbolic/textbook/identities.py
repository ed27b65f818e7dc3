"""Identities of functions that may shorten a product. Each gives a candidate, or None if it does not apply."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, is_zero, tidy
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.functions.normal import normal_cdf
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.nodes.stated import Integral
from symrisk.symbolic.rewriting import rebuilt, swapped
from symrisk.symbolic.text.ordering import is_negative_term
from symrisk.symbolic.textbook.signs import Signs

Shorten = Callable[[sp.Expr], sp.Expr]
_MOST_SHIFT = 8


def one_power(product: sp.Expr) -> sp.Expr:
    """x x^m is x^(m + 1)."""
    powers: dict[sp.Expr, list[sp.Expr]] = {}
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        powers.setdefault(base, []).append(exponent)
    if all(len(exponents) == 1 or base.is_number for base, exponents in powers.items()):
        return product
    return sp.Mul(*(base ** sp.Add(*exponents) for base, exponents in powers.items()))


def gamma_ratio(product: sp.Expr, shorten: Shorten, signs: Signs) -> sp.Expr | None:
    """gamma(a + 1) is a gamma(a)."""
    bases = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(product)]
    for pair in combinations([base for base in bases if isinstance(base, sp.gamma)], 2):
        for higher, lower in (pair, pair[::-1]):
            shift = tidy(higher.args[0] - lower.args[0])
            if shift.is_Integer and 0 <= shift <= _MOST_SHIFT:
                return shorten(product.xreplace({higher: lower * sp.Mul(*(lower.args[0] + k for k in range(shift)))}))
    return None


def hyperbolic(product: sp.Expr, shorten: Shorten, signs: Signs) -> sp.Expr | None:
    """exp(x) - exp(y) is 2 exp((x + y)/2) sinh((x - y)/2), and the sum has cosh. It is for rates with a radical."""
    changes = {}
    for base in (factor.as_base_exp()[0] for factor in sp.Mul.make_args(product)):
        terms = [term.as_coeff_Mul() for term in base.args] if base.is_Add and len(base.args) == 2 else []
        if terms and all(isinstance(growth, sp.exp) for _, growth in terms) and abs(terms[0][0]) == abs(terms[1][0]):
            (weight, first), (other, second) = terms
            half_gap, function = (first.exp - second.exp) / 2, sp.cosh if weight == other else sp.sinh
            if any(atom.is_Pow for atom in Field([half_gap]).atoms):
                changes[base] = 2 * weight * sp.exp(shorten((first.exp + second.exp) / 2)) * function(shorten(half_gap))
    return product.xreplace(changes) if changes else None


def bessel_recurrence(product: sp.Expr, shorten: Shorten, signs: Signs) -> sp.Expr | None:
    """I_0(z) - I_2(z) is 2 I_1(z)/z."""
    for factor in sp.Mul.make_args(product):
        for function in factor.atoms(sp.besseli) if factor.is_Add else ():
            order, z = function.args
            if factor == function - sp.besseli(order + 2, z):
                return product / factor * 2 * (order + 1) * sp.besseli(order + 1, z) / z
    return None


def logarithm_of_square(product: sp.Expr, shorten: Shorten, signs: Signs) -> sp.Expr | None:
    """log(x^2) is 2 log(x) for a positive x."""
    for factor in sp.Mul.make_args(product):
        if isinstance(factor, sp.log):
            powers = [part.as_base_exp() for part in sp.Mul.make_args(factor.args[0])]
            if all(exponent.is_Integer and exponent.is_even for _, exponent in powers):
                root = sp.Mul(*(base ** (exponent // 2) for base, exponent in powers))
                if sign := signs.of(root):
                    return product / factor * 2 * sp.log(sign * root)
    return None


IDENTITIES = (gamma_ratio, hyperbolic, bessel_recurrence, logarithm_of_square)


def with_normal_law(expr: sp.Basic) -> sp.Basic:
    """erfc(z) as twice the normal distribution function at -sqrt(2) z, if that frees every z of a root of 2.

    Where both erfc(z) and erfc(-z) are terms of one sum, the first is 2 less the second.
    """
    tails = {tail.args[0]: tail for tail in expr.atoms(sp.erfc)}
    pairs = ((tails[-z], tail) for z, tail in tails.items() if z.could_extract_minus_sign() and -z in tails)
    expr = swapped(expr, {right: 2 - left for right, left in pairs}) if expr.is_Add else expr
    for total in expr.atoms(sp.Add):  # SymPy writes erfc(-z) as 2 - erfc(z).
        level, rest = total.as_coeff_Add()
        if level != 0 and isinstance(tail := -2 * rest / level, sp.erfc):
            expr = swapped(expr, {total: level / 2 * sp.erfc(-tail.args[0], evaluate=False)})
    scores = {tail: -sp.sqrt(2) * tail.args[0] for tail in expr.atoms(sp.erfc)}
    if any(score.has(sp.sqrt(2)) or not symbols_of(score) for score in scores.values()):
        return expr
    return swapped(expr, {tail: 2 * normal_cdf(score) for tail, score in scores.items()})


def without_squares(expr: sp.Expr, signs: Signs) -> sp.Expr:
    """A square root with the squares taken out of it, or an absolute value whose sign is known."""
    if isinstance(expr, sp.Abs):
        return sign * expr.args[0] if (sign := signs.of(expr.args[0])) else expr
    if not (expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2 and expr.base.is_Add and expr.base.is_real):
        return expr
    algebra = Field([expr.base])
    ratio = algebra.read(expr.base)
    squares = [] if ratio is None else [(part, int(times) // 2) for part, times in ratio.top.factor_squarefree()[1]]
    outside = sp.Mul(*(algebra.factored(part) ** times for part, times in squares if times))
    if outside == 1 or not outside.is_real or is_zero(outside):
        return expr
    return without_squares(sp.Abs(outside), signs) ** expr.exp.p * tidy(expr.base / outside**2) ** expr.exp


def plain_integral(integral: Integral, signs: Signs) -> sp.Expr:
    """With its constant factors in front, and a factor that is 0 below some point as its lower limit."""
    ((variable, low, high),) = integral.limits
    factors = []
    for factor in sp.Mul.make_args(integral.function):
        if factor.is_Piecewise and len(factor.args) == 2 and tuple(factor.args[1]) == (0, True):
            value, holds = factor.args[0]
            start = variable - (holds.gts - holds.lts) if isinstance(holds, sp.Gt | sp.Lt | sp.Ge | sp.Le) else variable
            if variable not in symbols_of(start) and high == sp.oo and signs.of(start - low) > 0:
                factor, low = value, start
        factors.append(factor)
    varying, constant = sp.sift(factors, lambda factor: variable in symbols_of(factor), binary=True)
    return sp.Mul(*constant) * Integral(sp.Mul(*varying), (variable, low, high)) if varying else integral


def with_positive_factors(expr: sp.Basic, size: Callable[[sp.Expr], float]) -> sp.Basic:
    """Each sum in a product turned so that it is positive at a point of the region: b*c - a, and never a - b*c."""
    if isinstance(expr, Binding) and not isinstance(expr, sp.Integral | sp.Sum):
        return expr
    whole = rebuilt(expr, [with_positive_factors(arg, size) for arg in expr.args])
    if not whole.is_Mul:
        return whole
    sign, factors = 1, []
    for factor in whole.args:
        base, times = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if base.is_Piecewise and not is_costly(base) and size(base) < 0:
            turned = base.func(*((with_positive_factors(-v, size), holds) for v, holds in base.args), evaluate=False)
        elif any(symbol.name == "s" for symbol in symbols_of(base)):  # A transform has no sign to speak of.
            turned = -base if base.is_Add and whole.args[0].is_negative and sign > 0 and times == 1 else base
        else:
            turned = -base if base.is_Add and not is_costly(base) and size(base) < 0 else base
        sign *= 1 if turned is base else (-1) ** abs(times)
        factors.append(turned**times)
    sums = [place for place, f in enumerate(factors) if f.as_base_exp()[0].is_Add and abs(f.as_base_exp()[1]) == 1]
    differences = [place for place in sums if any(map(is_negative_term, factors[place].as_base_exp()[0].args))]
    unknown = [place for place in differences if not size(factors[place].as_base_exp()[0]) > 0]
    # Where no sign is known, none stands in front.
    if unknown and whole.has(Unspecified) and sign * whole.as_coeff_Mul()[0] < 0:
        base, times = factors[unknown[0]].as_base_exp()
        factors[unknown[0]], sign = (-base) ** times, -sign
    return sp.Mul(sign, *factors)


def under_one_radical(expr: sp.Basic, nonnegative: Callable[[sp.Expr], bool]) -> sp.Basic:
    """sqrt(a*b/x) for sqrt(a)*sqrt(b)/sqrt(x). SymPy would split it again, so this is the last rewrite of all."""
    args = [under_one_radical(arg, nonnegative) for arg in expr.args]
    if expr.is_Mul:
        roots = [arg for arg in args if arg.is_Pow and abs(arg.exp) == sp.S.Half and nonnegative(arg.base)]
        roots = [root for root in roots if not root.base.is_Number or len(roots) > 2]
        if len(roots) > 1:
            side = -1 if all(root.exp < 0 for root in roots) else 1
            radicand = sp.Mul(*(root.base ** (2 * side * root.exp) for root in roots))
            merged = sp.Pow(radicand, side * sp.S.Half, evaluate=False)
            return sp.Mul._from_args([*(arg for arg in args if arg not in roots), merged])
    if tuple(args) == expr.args:
        return expr
    if expr.is_Add or expr.is_Mul:
        return expr._from_args(args)
    return expr.func(*args, evaluate=False) if expr.is_Pow or isinstance(expr, sp.Function) else expr.func(*args)
