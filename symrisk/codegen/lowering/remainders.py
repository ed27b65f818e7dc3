"""Sums that cancel as a root approaches 0, which it does with the loading.

The first Taylor terms in the root are taken out and cancelled by algebra. What is left is not an approximation: it is
written with functions such as exp(z) - 1 - z, which the runtime computes to full relative accuracy.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import sympy as sp
from sympy.core.function import Application

from symrisk.codegen.lowering import tracked
from symrisk.codegen.lowering.primitives import LogRemainder
from symrisk.codegen.lowering.scope import Scope
from symrisk.codegen.lowering.tracked import ZERO, Tracked, margin
from symrisk.codegen.terms import Term, term
from symrisk.numeric.estimate import EPS
from symrisk.symbolic.algebra.ratio import size_of, tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import Erfcx, ExpRemainder
from symrisk.symbolic.nodes.data import DataMean
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.substitution import replaced


@dataclass(frozen=True)
class _Series:
    """Exactly the sum of coefficients[k] d^k, and the rest."""

    d: sp.Symbol
    coefficients: tuple[sp.Expr, ...]
    rest: sp.Expr = sp.S.Zero

    @property
    def polynomial(self) -> sp.Expr:
        return sp.Add(*(c * self.d**k for k, c in enumerate(self.coefficients)))

    @property
    def whole(self) -> sp.Expr:
        return self.polynomial + self.rest

    def like(self, constant: sp.Expr, rest: sp.Expr = sp.S.Zero) -> _Series:
        return _Series(self.d, (sp.S.One * constant, *[sp.S.Zero] * (len(self.coefficients) - 1)), rest)

    def __add__(self, other: _Series) -> _Series:
        sums = (tidy(a + b) for a, b in zip(self.coefficients, other.coefficients, strict=True))
        return _Series(self.d, tuple(sums), self.rest + other.rest)

    def __mul__(self, other: _Series) -> _Series:
        count = len(self.coefficients)
        pairs = [(i + j, a * b) for i, a in enumerate(self.coefficients) for j, b in enumerate(other.coefficients)]
        full = [sp.Add(*(c for power, c in pairs if power == k)) for k in range(2 * count - 1)]
        high = sp.Add(*(c * self.d**k for k, c in enumerate(full) if k >= count))
        return _Series(self.d, tuple(full[:count]), high + self.rest * other.whole + self.polynomial * other.rest)

    def moved(self, taylor: Callable[[int], sp.Expr], remainder: Callable[[int, sp.Expr], sp.Expr]) -> _Series:
        """A function of this series less its constant, from its Taylor coefficients and its remainder."""
        step, count = replace(self, coefficients=(sp.S.Zero, *self.coefficients[1:])), len(self.coefficients)
        total = self.like(0)
        for k in reversed(range(count)):
            total = total * step + self.like(taylor(k))
        return total + self.like(0, remainder(count, step.whole))

    def exp(self) -> _Series:
        return self.like(sp.exp(self.coefficients[0])) * self.moved(lambda k: 1 / sp.factorial(k), ExpRemainder)

    def log_ratio(self) -> _Series:
        """The logarithm of the series over its constant."""
        ratio = self * self.like(1 / self.coefficients[0])
        return ratio.moved(lambda k: sp.Rational((-1) ** (k + 1), k) if k else sp.S.Zero, LogRemainder)


def _series(expr: sp.Expr, d: sp.Symbol, count: int) -> _Series:
    """Whatever has no rule goes whole into the rest, which is still exact."""
    zero = _Series(d, (sp.S.Zero,) * count)
    if d not in symbols_of(expr):
        return zero.like(expr.xreplace({mean: _mean(mean, mean.body) for mean in expr.atoms(DataMean)}))
    if expr == d:
        return _Series(d, (sp.S.Zero, sp.S.One, *zero.coefficients[2:]))
    if expr.is_Add:
        return reduce(_Series.__add__, (_series(part, d, count) for part in expr.args))
    if expr.is_Mul:
        order = -sum(int(f.exp) for f in expr.args if f.is_Pow and f.base == d and f.exp.is_Integer and f.exp < 0)
        found = reduce(_Series.__mul__, (_series(f, d, count + order) for f in sp.Mul.make_args(expr * d**order)))
        poles = sp.Add(*(tidy(c) * d ** (k - order) for k, c in enumerate(found.coefficients[:order])))
        return _Series(d, found.coefficients[order:], found.rest / d**order + poles)
    if isinstance(expr, DataMean):
        inner = _series(expr.body, d, count)
        return _Series(d, tuple(_mean(expr, c) for c in inner.coefficients), expr.with_body(inner.rest))
    return _function_series(expr, d, count) or zero.like(0, expr)


def _mean(node: DataMean, body: sp.Expr) -> sp.Expr:
    """The mean of another body. That of a power is an exact number, which can then cancel."""
    factor, rest = body.as_independent(node.variable, as_Add=False)
    base, order = rest.as_base_exp()
    if base != node.variable or not order.is_Integer or order < 0:
        return node.with_body(body)
    return factor * sp.Rational(sum(value ** int(order) * share for value, share in node.data.exact))


def _function_series(expr: sp.Expr, d: sp.Symbol, count: int) -> _Series | None:
    if not (expr.is_Pow or isinstance(expr, Application)) or not isinstance(expr.args[0], sp.Expr):
        return None
    if any(d in symbols_of(arg) for arg in expr.args[1:]):
        return None
    inner, name = _series(expr.args[0], d, count), type(expr).__name__
    if name in ("exp", "expm1"):
        return inner.exp() + inner.like(-int(name == "expm1"))
    inner += inner.like(int(name == "log1p"))
    start = inner.coefficients[0]
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= 4:
        return reduce(_Series.__mul__, [inner] * int(expr.exp))
    if expr.is_Pow and start != 0:
        return inner.like(start**expr.exp) * (inner.like(expr.exp) * inner.log_ratio()).exp()
    if name in ("log", "log1p") and start != 0:
        return inner.like(sp.log(start)) + inner.log_ratio()
    if isinstance(expr, Erfcx | sp.erf | sp.erfc):
        z, share = sp.Dummy("z", real=True), sp.Dummy("share", positive=True)

        def derivative(k: int, at: sp.Expr) -> sp.Expr:
            return replaced(expr.func(z).diff(z, k), {z: at})

        def remainder(n: int, step: sp.Expr) -> sp.Expr:
            body = (1 - share) ** (n - 1) / math.factorial(n - 1) * derivative(n, start + share * step)
            return step**n * DefiniteIntegral.of(body, share, 0, 1)

        return inner.moved(lambda k: derivative(k, start) / math.factorial(k), remainder)
    return None


def peeled(expr: sp.Expr, d: sp.Symbol) -> sp.Expr | None:
    """An equal expression that keeps its digits as d approaches 0; None if the expression does so as it is."""
    if size_of(expr) > 400:
        return None
    series = _series(expr, d, 2)
    found = replace(series, coefficients=tuple(map(tidy, series.coefficients))).whole
    usable = found != expr and size_of(found) < 4000 and not any(c.has(sp.nan, sp.zoo) for c in series.coefficients)
    return found if usable else None


def is_small(scope: Scope, root: Term, scale: sp.Expr) -> Term:
    return term("lt", root, scope.real(scale / 8).real)


def near_origin(scope: Scope, expr: sp.Add, direct: Tracked) -> Tracked | None:
    """A sum that holds one root or Lambert function, in the form that suits its size."""
    held = {part for part in expr.atoms(Root, sp.LambertW) if symbols_of(part) and part not in scope.symbols}
    held = {part for part in held if symbols_of(part) <= symbols_of(expr)}
    if scope.plain or len(held) != 1 or direct.imag is not ZERO:
        return None
    node, d = held.pop(), sp.Dummy("d", real=True)
    if not isinstance(node, Root):
        near = near_branch_point(scope, node)
    else:
        root = scope.value(node)
        near = (sp.S.Zero, root, is_small(scope, root.real, node.scale)) if node.low == 0 else None
    if near is None or (better := peeled(expr.xreplace({node: near[0] + d}), d)) is None:
        return None
    return tracked.chosen(near[2], scope.at({d: near[1]}).defined_by(better), direct)


def near_branch_point(scope: Scope, expr: sp.LambertW) -> tuple[sp.Expr, Tracked, Term] | None:
    """For W(x exp(x + gap)): x, the value less x, and the condition that the value is near x."""
    growth = [factor for factor in sp.Mul.make_args(expr.args[0]) if isinstance(factor, sp.exp)]
    if scope.plain or not growth:
        return None
    x = expr.args[0] / sp.Mul(*growth)
    distance, gap = scope.real(tidy(1 + x)), scope.real(tidy(sp.Add(*(factor.exp for factor in growth)) - x))
    branch = float(expr.args[1]) if len(expr.args) > 1 else 0.0
    share = term("lambert_shift", distance.real, gap.real, branch)
    slope = abs(distance.real - share / (share + 1))
    noise = (abs(distance.real * share) + gap.size + share * share) * margin(8 * EPS)
    error = (distance.error * abs(share) + gap.error + noise) / slope
    near = term("lt", distance.size + gap.size * 16, 1 / 16)
    if gap.real is not ZERO:  # On the branch that x itself lies on, a small gap is enough.
        same_branch = term("lt", 0, distance.real * (1 + 2 * branch))
        near = term("or", near, term("and", same_branch, term("lt", gap.size, 1 / 512)))
    return x, tracked.product(scope.real(x), Tracked(share, math.inf, error)), near
