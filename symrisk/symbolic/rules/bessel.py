"""Inversion of the exponential of a simple pole, which gives a modified Bessel function."""

from __future__ import annotations

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, Ratio, is_zero, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.bessel import ScaledBesselI
from symrisk.symbolic.nodes.routes import Planned
from symrisk.symbolic.rules.outcome import Declined, Derived, derived
from symrisk.symbolic.rules.problem import Inversion

_MOST_ORDER = 20


def invert_exponential_of_pole(problem: Inversion) -> Derived | Declined:
    r"""For k > 0 and a whole n. At n = 0 the transform is less its value at infinity.

    .. math:: \frac{e^{k/(s + b)}}{(s + b)^n} \mapsto e^{-b t} (t/k)^{(n - 1)/2} I_{n - 1}(2 \sqrt{k t})
    """
    s, t, letter = problem.s, problem.t, sp.Dummy()
    growth = [part for part in problem.transform.atoms(sp.exp) if s in symbols_of(part)]
    field = Field([growth[0].exp], s) if len(growth) == 1 else None
    ratio = field.read(growth[0].exp) if field is not None and field.is_rational else None
    if field is None or ratio is None or ratio.bottom.degrees()[0] != 1 or ratio.top.degrees()[0] > 1:
        return Declined("it is not the exponential of a simple pole")
    bottom, top = field.coefficients(ratio.bottom), field.coefficients(ratio.top)
    rate = field.factored(Ratio.of(*bottom))
    level = field.factored(Ratio.of(top[1], bottom[1])) if len(top) > 1 else sp.S.Zero
    residue = tidy((growth[0].exp - level) * (s + rate))
    line = problem.transform.xreplace({growth[0]: letter})
    factor, rest = tidy(line.diff(letter)), line.xreplace({letter: sp.S.Zero})
    orders = (n for n in range(_MOST_ORDER) if symbols_of(tidy(factor * (s + rate) ** n)).isdisjoint((s, letter)))
    order = next(orders, None)
    at_infinity = factor * sp.exp(level) if order == 0 else 0
    if order is None or decide(residue > 0) is not True or not is_zero(rest + at_infinity):
        return Declined("the exponential of its pole has other factors")
    weight = tidy(factor * (s + rate) ** order) * (t / residue) ** sp.Rational(order - 1, 2)
    z = 2 * sp.sqrt(residue * t)
    plain = weight * sp.exp(level - rate * t) * sp.besseli(abs(order - 1), z, evaluate=False)
    scaled = weight * sp.exp(level - rate * t + z) * ScaledBesselI(abs(order - 1), z)
    return derived(
        "The exponential series, inverted term by term, is that of a Bessel function", Planned(plain, scaled)
    )
