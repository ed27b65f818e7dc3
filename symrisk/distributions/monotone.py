"""Whether an expression that a user gives can be a Laplace exponent or transform of amounts that are all positive.

By the Levy-Khintchine formula, k''(s) = volatility^2 + the integral of x^2 exp(-s x) over the claims. So k is such an
exponent exactly if it is finite for all s > 0 and k'' is completely monotone there: its derivatives alternate in sign.
The same holds for the transform of a law on [0, oo).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.distributions.inference import on_grid
from symrisk.numeric.precision import working_precision
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.region import Point, sample_points

NOT_CONVEX, LINEAR = "it is not convex", "it is linear"
_OCTAVES = range(-60, 61)
"""Differences are taken at s = 2^n for these n, which covers any unit of money."""
_ORDER = 16
"""The highest order of the differences."""
_BITS = 512


def conditions_on(exponent: sp.Expr, s: sp.Symbol) -> list[sp.Basic]:
    """What the other symbols must satisfy, for the exponent to have no singularity and no growing factor at s > 0."""
    found = []
    for polynomial in _singular_polynomials(exponent, s):
        *lower, leading = (coefficient for coefficient in polynomial if coefficient != 0)
        found += [sp.Gt(tidy(coefficient / leading), 0, evaluate=False) for coefficient in lower]
    rates = (-part.exp.diff(s) for part in exponent.atoms(sp.exp) if s in symbols_of(part))
    found += [sp.Ge(rate, 0, evaluate=False) for rate in rates if s not in symbols_of(rate)]
    return [relation for relation in dict.fromkeys(found) if symbols_of(relation)]


def _singular_polynomials(exponent: sp.Expr, s: sp.Symbol) -> Iterator[list[sp.Expr]]:
    """The coefficients of the polynomials whose zeros are poles or branch points."""
    branching = [part.args[0] for part in exponent.atoms(sp.log)]
    branching += [part.base for part in exponent.atoms(sp.Pow) if not part.exp.is_Integer]
    for expr, with_zeros in [(exponent, False), *((base, True) for base in branching)]:
        field = Field([expr], s)
        ratio = field.read(expr)
        for polynomial in (ratio.bottom, ratio.top)[: 1 + with_zeros] if ratio is not None else ():
            for factor, _ in polynomial.factor()[1]:
                coefficients = [field.factored(c) for c in field.coefficients(factor)]
                if len(coefficients) > 1 and not any(s in symbols_of(c) for c in coefficients):
                    yield coefficients


def monotonicity_fault(exponent: sp.Expr, s: sp.Symbol) -> str | None:
    """Why the second derivative is not completely monotone, for any values of the other symbols; None if it is."""
    others = symbols_of(exponent) - {s}
    fault: str | None = "it is singular at some s > 0"
    for point in sample_points(others, conditions_on(exponent, s), spread=0.5, tries=12 if others else 1):
        if (fault := _fault_at(exponent, s, point)) is None:
            break
    return fault


def _fault_at(exponent: sp.Expr, s: sp.Symbol, point: Point) -> str | None:
    slow, bends = is_costly(exponent), False
    with working_precision(128 if slow else _BITS):
        function = Balls(point).function(exponent, s)
        for base in _singular_bases(exponent, s):
            grid, (value, error) = on_grid(base, s, point)
            sure = np.abs(value.real) > error
            for zero in grid[sure][1:][np.diff(np.sign(value.real[sure])) != 0]:
                if _fault_in(_differences(function, arb(zero) * 0.8, arb(zero) / 50)):  # Else it is removable.
                    return f"it is singular near s = {zero:.2g}"
        for octave in sorted(_OCTAVES[::20] if slow else _OCTAVES, key=abs):
            differences = _differences(function, arb(2) ** octave, arb(2) ** octave / _ORDER)
            if fault := _fault_in(differences):
                return fault if fault == NOT_CONVEX else f"{fault} near s = {2.0**octave:.2g}"
            bends |= differences[2].real > 0
    return None if bends else LINEAR


def _fault_in(differences: list[acb]) -> str | None:
    if any(not value.imag.contains(0) for value in differences):
        return "it is not real"
    wrong = next((n for n in range(2, _ORDER + 1) if (-1) ** n * differences[n].real < 0), None)
    return (
        None if wrong is None else NOT_CONVEX if wrong == 2 else f"its derivative of order {wrong} has the wrong sign"
    )


def _singular_bases(exponent: sp.Expr, s: sp.Symbol) -> list[sp.Expr]:
    """The expressions at whose zeros it may be singular."""
    bases = [part.args[0] for part in exponent.atoms(sp.log)]
    bases += [part.base for part in exponent.atoms(sp.Pow) if not (part.exp.is_Integer and part.exp > 0)]
    return [base for base in dict.fromkeys(bases) if s in symbols_of(base) <= symbols_of(exponent)]


def _differences(function: Callable[[acb], acb], start: arb, spacing: arb) -> list[acb]:
    """The forward differences of each order, which have the signs of the derivatives somewhere between their points."""
    row, differences = [function(acb(start + k * spacing)) for k in range(_ORDER + 1)], []
    while row:
        differences.append(row[0])
        row = [after - before for before, after in pairwise(row)]
    return differences
