"""Integrals and Laplace transforms of sums of terms c x^p exp(-b x), sines and cosines included."""

from __future__ import annotations

import math
from dataclasses import dataclass

import sympy as sp

from symrisk.symbolic.algebra.ratio import size_of, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import power
from symrisk.symbolic.functions.special import GammaQ, ScaledExpIntegral


@dataclass(frozen=True)
class GammaTerm:
    """weight * x^power * exp(-rate x). Oscillating terms come in conjugate pairs."""

    weight: sp.Expr
    power: sp.Expr
    rate: sp.Expr

    def moment(self, order: sp.Expr | int) -> sp.Expr:
        """The integral of x^order times the term, continued analytically in the order."""
        return self.weight * sp.gamma(self.power + order + 1) * power(self.rate, -(self.power + order + 1))

    def transform(self, s: sp.Expr, order: int = 0) -> sp.Expr | None:
        """The Laplace transform less the first ``order`` terms of its Taylor series, as in ``LaplaceIntegral``."""
        a = self.power + 1
        if a == 0 and order > 0 and self.rate != 0:
            whole, first = -self.weight * sp.log(1 + s / self.rate), 1
        elif a.is_integer and a.is_nonpositive:
            return None
        else:
            whole, first = self.weight * sp.gamma(a) * power(s + self.rate, -a), 0
        if self.rate == 0:
            return whole
        return whole - sp.Add(*((-s) ** k / math.factorial(k) * self.moment(k) for k in range(first, order)))

    def tail(self, x: sp.Expr) -> sp.Expr:
        """The integral from x to infinity."""
        a = self.power + 1
        if self.rate == 0:
            return -self.weight * x**a / a
        if a.is_Integer and a > 0:
            terms = (math.perm(a - 1, k) * x ** (a - 1 - k) / self.rate ** (k + 1) for k in range(a))
            return self.weight * sp.exp(-self.rate * x) * sp.Add(*terms)
        if decide(a > 0):
            return self.moment(0) * GammaQ(a, self.rate * x)
        return self.weight * x**a * sp.exp(-self.rate * x) * ScaledExpIntegral(1 - a, self.rate * x)


def gamma_terms(expr: sp.Expr, x: sp.Symbol) -> list[GammaTerm] | None:
    """The expression, for x > 0, as a sum of such terms; None if it is not one."""
    found = _terms(expr, x) if size_of(expr) < 5000 else None
    return None if found is None else [GammaTerm(weight, *key) for key, weight in found.items() if weight != 0]


_Terms = dict[tuple[sp.Expr, sp.Expr], sp.Expr]


def _terms(expr: sp.Expr, x: sp.Symbol) -> _Terms | None:
    zero = sp.S.Zero
    if x not in symbols_of(expr):
        return {(zero, zero): expr}
    if expr == x:
        return {(sp.S.One, zero): sp.S.One}
    if isinstance(expr, sp.sin | sp.cos | sp.sinh | sp.cosh):
        return _terms(expr.rewrite(sp.exp), x)
    if isinstance(expr, sp.exp) or (expr.is_Pow and x not in symbols_of(expr.base)):
        rate = -expr.exp.diff(x) * sp.log(expr.base)
        return None if x in symbols_of(rate) else {(zero, tidy(rate)): expr.xreplace({x: zero})}
    if expr.is_Pow and x not in symbols_of(expr.exp):
        base = _terms(expr.base, x)
        if base is not None and len(base) == 1:
            (((degree, rate), weight),) = base.items()
            return {(degree * expr.exp, rate * expr.exp): weight**expr.exp}
        return _combined([base] * expr.exp, True) if expr.exp.is_Integer and 0 < expr.exp <= 30 else None
    return _combined([_terms(arg, x) for arg in expr.args], expr.is_Mul) if expr.is_Add or expr.is_Mul else None


def _combined(parts: list[_Terms | None], product: bool) -> _Terms | None:
    total = parts[0]
    for part in parts[1:]:
        if total is None or part is None or len(total) * len(part) > 2000:
            return None
        pairs = [*total.items(), *part.items()]
        if product:
            pairs = [((p + q, a + b), v * w) for (p, a), v in total.items() for (q, b), w in part.items()]
        total = {}
        for key, weight in pairs:
            total[key] = total.get(key, 0) + weight
    return total


def real_sum(terms: list[sp.Expr], *variables: sp.Symbol) -> sp.Expr:
    """A sum of conjugate pairs, written without the imaginary unit. The variables may be complex."""
    total = sp.Add(*terms)
    if not total.has(sp.I):
        return total
    reals = {symbol: sp.Dummy(real=True) for symbol in (*variables, *symbols_of(total)) if not symbol.is_real}
    real = sp.Add(*(sp.expand_complex(term.xreplace(reals)).as_real_imag()[0] for term in terms))
    return tidy(real.xreplace({dummy: symbol for symbol, dummy in reals.items()}))


def power_tail(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The integral from x to infinity of a sum of terms c g'(x) g(x)^p or c g'(x) exp(g(x)), assuming it converges."""
    tails = []
    for term in sp.Add.make_args(expr):
        for factor in sp.Mul.make_args(term):
            if (factor.is_Pow or isinstance(factor, sp.exp)) and x in symbols_of(factor) and factor.exp != -1:
                primitive = factor if isinstance(factor, sp.exp) else factor.base ** (factor.exp + 1)
                slope = (
                    factor * factor.exp.diff(x)
                    if isinstance(factor, sp.exp)
                    else (factor.exp + 1) * factor * factor.base.diff(x)
                )
                weight = (
                    tidy(sp.powsimp(term / slope))
                    if slope != 0 and not (factor.is_Pow and x in symbols_of(factor.exp))
                    else x
                )
                if x not in symbols_of(weight):
                    tails.append(-weight * primitive)
                    break
        else:
            return None
    return sp.Add(*tails)
