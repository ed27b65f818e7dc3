"""The rules that reduce one inversion to another: shift, scaling, delay and linearity."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import power
from symrisk.symbolic.rules.outcome import Declined, Derived, derived
from symrisk.symbolic.rules.problem import Inversion

Inverter = Callable[[Inversion], Derived | Declined]


def invert_shifted(problem: Inversion, invert: Inverter) -> Derived | Declined:
    """F(k s + g) is the transform of exp(-g t/k) f(t/k)/k. It applies if all fractional powers share that base."""
    s = problem.s
    powers = {
        part for part in problem.transform.atoms(sp.Pow) if s in symbols_of(part.base) and not part.exp.is_Integer
    }
    if len({part.base for part in powers}) != 1:
        return Declined("it has no single branch point")
    base = next(iter(powers)).base
    sign = -1 if s in symbols_of(base.diff(s)) else 1
    line = tidy(base**sign)
    slope, intercept = tidy(line.diff(s)), line.xreplace({s: sp.S.Zero})
    if base == s or s in symbols_of(slope) or decide(slope > 0) is not True:
        return Declined("it needs no shift, or none would help")
    shift = tidy(intercept / slope)
    # Square roots are scaled too. That of the slope would be one more unknown, whose square algebra does not see.
    unit = slope if all((2 * part.exp).is_Integer for part in powers) else sp.S.One
    moved = {part: power(slope / unit, sign * part.exp) * s ** (sign * part.exp) for part in powers}
    transform = problem.transform.xreplace({**moved, s: s / unit - shift})
    inner = invert(replace(problem, transform=transform, t=problem.t / unit))
    if isinstance(inner, Declined):
        return inner
    growth = sp.exp(-shift * problem.t) / unit
    terms = (sp.powsimp(growth * term, combine="exp") for term in sp.Add.make_args(inner.expr))
    split = None if inner.partial_fractions is None else inner.partial_fractions.xreplace({s: unit * (s + shift)})
    return replace(derived("Shift the branch point to 0", sp.Add(*terms), inner), partial_fractions=split)


def invert_delayed(problem: Inversion, invert: Inverter) -> Derived | Declined:
    """exp(-d s) F(s) is the transform of f(t - d) from d on, and of 0 before."""
    factors = [f for f in sp.Mul.make_args(problem.transform) if isinstance(f, sp.exp) and problem.s in symbols_of(f)]
    delay = -sp.Add(*(factor.exp for factor in factors)).diff(problem.s)
    if problem.s in symbols_of(delay) or decide(delay > 0) is not True:
        return Declined("it has no delay")
    # Only the factors in front are taken out. The same exponential may also stand in a denominator.
    rest = sp.Mul(
        *(f.xreplace({problem.s: sp.S.Zero}) if f in factors else f for f in sp.Mul.make_args(problem.transform))
    )
    inner = invert(replace(problem, transform=rest, t=problem.t - delay))
    if isinstance(inner, Declined):
        return inner
    return derived(
        "A factor that is an exponential is a delay", sp.Piecewise((0, problem.t < delay), (inner.expr, True)), inner
    )


def invert_termwise(problem: Inversion, invert: Inverter) -> Derived | Declined:
    """A sum is inverted term by term, after a factor in front of it is multiplied through."""
    sums = [f for f in sp.Mul.make_args(problem.transform) if f.is_Add and not Field([f], problem.s).is_rational]
    if not sums:
        return Declined("it is not a sum")
    rest = sp.Mul(*(f for f in sp.Mul.make_args(problem.transform) if f is not sums[0]))
    parts = []
    for term in sums[0].args:
        part = invert(replace(problem, transform=rest * term))
        if isinstance(part, Declined):
            return Declined("one of its terms has no closed form")
        parts.append(part)
    return derived("Take the terms one by one", sp.Add(*(part.expr for part in parts)), *parts)
