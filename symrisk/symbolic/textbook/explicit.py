"""Inverse transforms that have an explicit sum or integral. These are for reading: inversion computes better."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, Ratio, is_zero, tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import unfolded
from symrisk.symbolic.functions import stated
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.stated import Integral, Sum
from symrisk.symbolic.rewriting import rebuilt
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Declined, Derived, derived
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.textbook.signs import Signs

_MOST_WHOLE_ORDER = 8


def with_explicit_inverses(statement: sp.Basic, signs: Signs) -> sp.Basic:
    if isinstance(statement, InverseLaplace) and isinstance(found := explicit_inverse(statement, signs), Derived):
        return found.expr
    if isinstance(statement, Binding) or not statement.has(InverseLaplace):
        return statement
    return rebuilt(statement, [with_explicit_inverses(arg, signs) for arg in statement.args])


def explicit_inverse(node: InverseLaplace, signs: Signs) -> Derived | Declined:
    """``node`` is a statement. Left of 0 it is 0, which the explicit forms are not."""
    if signs.of(node.at) > 0 and not node.body.has(Binding):
        for rule in (_by_delays, _along_the_cut):
            if (found := rule(node, signs)) is not None:
                return found
    return Declined("it has no explicit form")


@dataclass(frozen=True)
class _Linear:
    """A transform as ``rational + weight/(edge - A)``, where A is its one part that is not rational."""

    rational: sp.Expr
    weight: sp.Expr
    edge: sp.Expr

    @staticmethod
    def of(body: sp.Expr, s: sp.Symbol, letter: sp.Symbol) -> _Linear | None:
        algebra = Field([s, body], letter)
        ratio = algebra.read(body)
        if ratio is None or ratio.bottom.degrees()[0] != 1 or ratio.top.degrees()[0] > 1:
            return None
        if any(s in symbols_of(atom) for atom in algebra.atoms if atom != s):
            return None
        top, bottom = ([*map(Ratio.of, algebra.coefficients(part))] for part in (ratio.top, ratio.bottom))
        rational, edge = (top[1] if len(top) > 1 else top[0] * 0) / bottom[1], -bottom[0] / bottom[1]
        return _Linear(*map(algebra.factored, (rational, -top[0] / bottom[1] - rational * edge, edge)))


def _by_delays(node: InverseLaplace, signs: Signs) -> Derived | None:
    r"""For A = exp(-d s) and a linear edge, the geometric series in A, whose terms start at the multiples of d.

    .. math:: \frac{1}{g (s - a) - A} = \sum_j \frac{A^j}{g^{j + 1} (s - a)^{j + 1}}
    """
    s, t, letter = node.variable, node.at, sp.Dummy()
    delays = [part for part in node.body.atoms(sp.exp) if s in symbols_of(part)]
    delay = tidy(-delays[0].exp / s) if len(delays) == 1 else s
    parts = None if s in symbols_of(delay) else _Linear.of(node.body.xreplace({delays[0]: letter}), s, letter)
    if parts is None or not delay.is_positive:
        return None
    slope = tidy(parts.edge.diff(s))
    rest = sp.S.Zero if parts.rational == 0 else getattr(invert(Inversion(parts.rational, s, t)), "expr", None)
    if slope == 0 or s in symbols_of(slope) or s in symbols_of(parts.weight) or rest is None:
        return None
    rate, j = tidy(s - parts.edge / slope), sp.Dummy("j", integer=True, nonnegative=True)
    since = t - j * delay
    term = tidy(since / slope) ** j * sp.exp(rate * since) / sp.factorial(j)
    total = rest + tidy(parts.weight / slope) * Sum(term, (j, 0, sp.floor(t / delay)))
    return derived("Expand the transform in powers of its delay. Only finitely many of the terms have begun", total)


def _along_the_cut(node: InverseLaplace, signs: Signs) -> Derived | None:
    r"""For A = exp(b s) E_n(b s), the transform of a power tail, the contour is folded onto the negative axis.

    .. math:: f(t) = \lim_{s \to 0} s F(s) + \frac{1}{\pi} \int_0^\infty e^{-t v} \operatorname{Im} F(-v - i0) dv

    A maps the upper half plane into the lower. So the transform has no pole off the real axis if its edge maps it into
    the upper, and none on the cut, where A is not real. See Ramsay (2003).
    """
    s, letter = node.variable, sp.Dummy()
    integrals = [part for part in node.body.atoms(stated.expint) if s in symbols_of(part)]
    if len(integrals) != 1 or node.abscissa != 0:
        return None
    order, z = unfolded(integrals[0].args[0]), integrals[0].args[1]
    scale = tidy(z / s)
    parts = _Linear.of(node.body.xreplace({integrals[0]: letter * sp.exp(-z)}), s, letter)
    if parts is None or s in symbols_of(scale) or signs.of(scale) <= 0 or signs.of(order - 1) <= 0:
        return None
    if not _keeps_upper_half_plane(parts.edge, s, signs) or not all(_powers_only(parts, s)):
        return None
    at_zero = tidy(s * (parts.rational + parts.weight / (parts.edge - letter))).xreplace({s: sp.S.Zero})
    residue = tidy(at_zero.xreplace({letter: 1 / (order - 1)}))
    if residue.has(sp.nan, sp.zoo):
        return None
    v = sp.Dummy("v", positive=True)
    on_cut = {s: -v / scale}
    real, imaginary = _on_cut(order, v)
    density = tidy(parts.weight.xreplace(on_cut) / scale) * imaginary
    gap = (tidy(parts.edge.xreplace(on_cut)) - real) ** 2 + (sp.pi * imaginary) ** 2
    total = residue + Integral(density * sp.exp(-v * node.at / scale) / gap, (v, 0, sp.oo))
    return derived("The only singularity is the cut along the negative axis. Fold the contour onto it", total)


def _keeps_upper_half_plane(edge: sp.Expr, s: sp.Symbol, signs: Signs) -> bool:
    """Whether it is a + b s - c/s with b and c at least 0."""
    weights = [tidy((sp.expand(edge * s)).coeff(s, power)) for power in range(3)]
    is_of_the_form = is_zero(edge * s - sum(weight * s**power for power, weight in enumerate(weights)))
    is_constant = not any(s in symbols_of(weight) for weight in weights)
    return is_of_the_form and is_constant and all(w == 0 or signs.of(w) > 0 for w in (-weights[0], weights[2]))


def _powers_only(parts: _Linear, s: sp.Symbol) -> Iterator[bool]:
    """Whether the rational parts have their poles at 0 alone."""
    for part in (parts.rational, parts.weight):
        algebra = Field([part], s)
        ratio = algebra.read(part)
        yield ratio is not None and sum(not c.is_zero() for c in algebra.coefficients(ratio.bottom)) == 1


def _on_cut(order: sp.Expr, v: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The real part of exp(z) E_n(z) just below z = -v, and its imaginary part over pi."""
    imaginary = v ** (order - 1) * sp.exp(-v) / sp.gamma(order)
    if not (order.is_Integer and order <= _MOST_WHOLE_ORDER):
        return sp.exp(-v) * stated.re(stated.expint(order, -v)), imaginary
    powers = sp.Add(*(sp.factorial(order - k - 2) * v**k for k in range(order - 1)))
    return powers / sp.gamma(order) - imaginary * sp.Ei(v), imaginary
