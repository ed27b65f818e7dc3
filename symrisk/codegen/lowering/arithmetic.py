"""Sums, products, powers and choices."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import reduce

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.codegen.lowering import tracked
from symrisk.codegen.lowering.remainders import near_origin
from symrisk.codegen.lowering.scaling import rescaled
from symrisk.codegen.lowering.scope import Rule, Scope, is_constant
from symrisk.codegen.lowering.tracked import ZERO, Tracked
from symrisk.codegen.terms import Term, integer, term
from symrisk.numeric.estimate import EPS
from symrisk.symbolic.algebra.ratio import Field, size_of, tidy
from symrisk.symbolic.evaluation.branches import Branches
from symrisk.symbolic.evaluation.tree import symbols_of


def _sum(scope: Scope, expr: sp.Add) -> Tracked:
    direct = tracked.total([scope.value(part) for part in _grouped(expr)])
    if direct.sign or direct.bound < math.inf:
        return direct
    better = near_origin(scope, expr, direct) or _power_less_one(scope, expr)
    return better or _without_cancellation(scope, expr) or direct


def _power_less_one(scope: Scope, expr: sp.Add) -> Tracked | None:
    """c (base^exponent - 1), for a base that may be near 1."""
    for part, other in (expr.args, expr.args[::-1]) if len(expr.args) == 2 else ():
        power = -part / other if other.is_Number else sp.S.One
        if power.is_Pow and not power.exp.is_Integer and (base := scope.value(power.base)).sign > 0:
            excess = log1p(tidy(power.base - 1), evaluate=False)
            if base.imag is ZERO and power.base.args and not scope.plain:
                logarithm = sp.Piecewise((excess, sp.Gt(2 * power.base, 1, evaluate=False)), (sp.log(power.base), True))
                return scope.value(-other * expm1(power.exp * logarithm, evaluate=False))
    return None


def _without_cancellation(scope: Scope, expr: sp.Expr) -> Tracked | None:
    """A sum in the parameters, with at most one square root, in a form that keeps its relative accuracy."""
    if size_of(expr) > 400 or (symbols_of(expr) & scope.fast and size_of(expr) > 7):
        return None
    field = Field([expr])
    radicals = [atom for atom in field.atoms if not (atom.is_Symbol and scope.value(atom).bound == 0)]
    if len(radicals) > 1 or any(not atom.is_Pow or atom.exp is not sp.S.Half for atom in radicals):
        return None
    if (ratio := field.read(expr)) is None or len(ratio.top) > 60:
        return None
    factored = field.factored(ratio, field.expanded)
    if not factored.is_Add:
        return scope.value(factored) if not factored.has(expr) else None
    return _by_conjugate(scope, factored, radicals[0]) if radicals else _exactly(scope, factored)


def _by_conjugate(scope: Scope, expr: sp.Add, radical: sp.Expr) -> Tracked | None:
    """a + b as (a^2 - b^2)/(a - b) wherever the two differ in sign."""
    rational, rooted = expr.as_independent(radical, as_Add=True)
    norm = sp.expand(rational**2 - rooted**2)
    if norm.has(radical) or rational == 0:
        return None
    a, b = scope.value(rational), scope.value(sp.expand(rooted / radical) * radical)
    if a.imag is not ZERO or b.imag is not ZERO:
        return None
    if a.sign * b.sign > 0:
        return tracked.total([a, b])
    apart = Tracked(a.real - b.real, max(a.bound, b.bound) + EPS, a.error + b.error, a.sign if b.sign else 0)
    indirect = tracked.quotient(scope.value(norm), apart)
    if a.sign * b.sign < 0:
        return indirect
    alike = term("le", ZERO, a.real * (b.sign or b.real))
    return tracked.chosen(alike, replace(apart, real=a.real + b.real), indirect)


def _exactly(scope: Scope, expr: sp.Add) -> Tracked | None:
    """A polynomial in exact doubles, summed in twice the precision."""
    products = [_exact_factors(part) for part in expr.args]
    width = max(map(len, products))
    if scope.plain or any(scope.value(factor).bound for factors in products for factor in factors):
        return None
    padded = [scope.value(factor).real for row in products for factor in row + [sp.S.One] * (width - len(row))]
    return Tracked(term("exact_sum", integer(len(products)), integer(width), term("array", *padded)), 2 * EPS)


def _exact_factors(monomial: sp.Expr) -> list[sp.Expr]:
    pairs = (factor.as_base_exp() if factor.is_Pow else (factor, 1) for factor in sp.Mul.make_args(monomial))
    return [base for base, times in pairs for _ in range(int(times))]


def _grouped(expr: sp.Expr) -> list[sp.Expr]:
    """The terms or factors, with the constant ones gathered first."""
    fixed = [arg for arg in expr.args if is_constant(arg)]
    rest = sorted((arg for arg in expr.args if not is_constant(arg)), key=lambda arg: bool(arg.args))
    return [expr.func(*fixed), *rest] if fixed else rest


def _product(scope: Scope, expr: sp.Expr) -> Tracked:
    """The slow factors are multiplied first, so that their product can be computed once."""
    if expr.is_Mul and (safer := rescaled(scope, expr)) is not None:
        return scope.value(safer)
    found = tracked.constant(1, exact=True)
    factors = _grouped(expr) if expr.is_Mul else [expr]
    for fast in (False, True):
        group = [factor for factor in factors if bool(symbols_of(factor) & scope.fast) == fast]
        below = [f for f in group if f.is_Pow and f.exp.is_Rational and f.exp < 0 and not is_constant(f)]
        found = reduce(tracked.product, (scope.value(factor) for factor in group if factor not in below), found)
        if below:
            found = tracked.quotient(found, reduce(tracked.product, (scope.value(f.base**-f.exp) for f in below)))
    return found


def _power(scope: Scope, expr: sp.Expr) -> Tracked:
    base, exponent = expr.args
    if expr.is_Pow and exponent.is_Rational and exponent < 0:
        return _product(scope, expr)
    if exponent.is_Integer and exponent > 0 and (exponent <= 8 or scope.value(base).sign <= 0):
        return tracked.whole_power(scope.value(base), int(exponent))
    if exponent.is_Rational and exponent.q == 2 and exponent > 1 and (radical := sp.sqrt(base)) in scope.symbols:
        return tracked.whole_power(scope.value(radical), exponent.p)
    if scope.value(base).imag is not ZERO:
        return tracked.exponential(tracked.product(scope.value(exponent), tracked.complex_logarithm(scope.value(base))))
    found = tracked.power(scope.real(base), scope.real(exponent))
    if scope.value(base).sign > 0 or (exponent.is_Rational and not exponent.is_Integer):
        return found
    return replace(found, sign=0, sharp=abs(found.sharp))  # A negative base has whole powers.


def _choice(scope: Scope, expr: sp.Piecewise) -> Tracked:
    found = tracked.constant(math.nan, exact=True)
    for branch, condition in reversed(expr.args):
        holds = scope.truth(condition)
        if holds is not ZERO:
            value = scope.value(branch)
            found = value if holds is tracked.ONE else tracked.chosen(holds, value, found)
    return found


def _extreme(scope: Scope, expr: sp.Min | sp.Max) -> Tracked:
    name, parts = type(expr).__name__.lower(), [scope.real(arg) for arg in expr.args]
    signs = [part.sign for part in parts]
    sign = min(signs) if name == "min" else max(signs)
    if name == "min" and ZERO in (part.real for part in parts):
        sign = -1
    value = reduce(lambda a, b: term(name, a, b), (part.real for part in parts))
    return Tracked(value, max(part.bound for part in parts), reduce(Term.__add__, (p.error for p in parts)), sign)


def _component(scope: Scope, expr: sp.re | sp.im) -> Tracked:
    inner = scope.value(expr.args[0])
    if isinstance(expr, sp.re) and inner.imag is ZERO:
        return inner
    return Tracked(inner.real if isinstance(expr, sp.re) else inner.imag, math.inf, inner.error)


def _size(scope: Scope, expr: sp.Abs) -> Tracked:
    inner = scope.real(expr.args[0])
    return replace(inner, real=abs(inner.real), sign=1)


RULES: dict[type, Rule] = {
    sp.Add: _sum,
    sp.Mul: _product,
    sp.Pow: _power,
    sp.exp: lambda scope, expr: tracked.exponential(scope.value(expr.exp)),
    sp.Piecewise: _choice,
    Branches: _choice,
    sp.Min: _extreme,
    sp.Max: _extreme,
    sp.re: _component,
    sp.im: _component,
    sp.Abs: _size,
}
