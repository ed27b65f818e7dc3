"""Inversion of transforms in fractional powers of s: powers of t, Mittag-Leffler functions and erfc."""

from __future__ import annotations

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import MittagLeffler
from symrisk.symbolic.rules.outcome import Declined, Derived, derived
from symrisk.symbolic.rules.problem import Inversion


def invert_fractional(problem: Inversion) -> Derived | Declined:
    """s^(a - b)/(s^a - z) is the transform of t^(b - 1) E_{a,b}(z t^a); any sum of such terms is inverted."""
    s, t = problem.s, problem.t
    field = Field([problem.transform], s)
    varying = [atom for atom in field.atoms if s in symbols_of(atom)]
    if not all(atom.as_base_exp()[0] == s and s not in symbols_of(atom.as_base_exp()[1]) for atom in varying):
        return Declined(f"the transform holds more than powers of {s}")
    ratio = field.read(problem.transform)
    if ratio is None:
        return Declined("the transform is too large")
    top, bottom = (_by_power(field.expanded(part), s) for part in (ratio.top, ratio.bottom))
    if len(bottom) > 2:
        return Declined("its denominator has more than two powers")
    lead, *rest = sorted(bottom, key=_rank, reverse=True)
    order = lead - rest[0] if rest else sp.S.One
    z = tidy(-bottom[rest[0]] / bottom[lead]) if rest else sp.S.Zero
    needed = [part > 0 for part in (order, *(lead - power for power in top))]
    if any(decide(condition) is False for condition in needed):
        return Declined("the transform does not vanish at infinity")
    terms = (
        tidy(weight / bottom[lead]) * t ** (lead - power - 1) * MittagLeffler(order, lead - power, z * t**order)
        for power, weight in top.items()
    )
    rule = "Invert fractional powers by the Mittag-Leffler function" if rest else "Invert powers of s"
    return derived(rule, sp.Add(*terms), conditions=tuple(c for c in needed if decide(c) is None))


def _by_power(polynomial: sp.Expr, s: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    found: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(polynomial):
        weight, powers = term.as_independent(s, as_Add=False)
        power = sp.Add(*(factor.as_base_exp()[1] for factor in sp.Mul.make_args(powers) if factor != 1))
        found[power] = found.get(power, 0) + weight
    return {power: weight for power, weight in found.items() if weight != 0}


def _rank(power: sp.Expr) -> sp.Expr:
    """A symbol in an exponent is guessed to be large. The guess becomes a condition of the result."""
    return power.xreplace(dict.fromkeys(symbols_of(power), sp.Integer(1000)))
