"""The search for a point at which a function of one variable is not positive."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symrisk.numeric.estimate import Array, Estimate
from symrisk.numeric.roots.minimum import Function, Scan, least_values
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import evaluating, number_of

_GRID = 2.0 ** np.arange(-70, 70, 1 / 32)
_MOST_MINIMA = 64
_TOUCHING = 1e-20
"""A minimum that is this share of the values nearby is a double zero, missed by a rounding of its place."""


def first_fault(expr: sp.Expr, x: sp.Symbol, start: sp.Expr, stop: sp.Expr, *, strict: bool) -> float | None:
    """Roughly the first x between the two at which a smooth function is negative, or with ``strict`` is 0.

    It is looked for on a grid over forty powers of ten, and about each local minimum on that grid.
    """
    low, high = number_of(start), number_of(stop)
    ends = [low * (1 + 1e-12), high * (1 - 1e-12), *np.linspace(low, high if high < np.inf else low, 512)]
    grid = np.union1d(_GRID, ends)
    grid = grid[(grid > low) & (grid < high)]

    def values(points: Array) -> Estimate:
        return Doubles(Constants({}), {x: Estimate(points, 0.0)}, lenient=True).value(expr).spread(points.size)

    with evaluating():
        faults = [*_first_on_grid(values, grid, strict), *_in_local_minima(values, grid, strict)]
    return float(min(faults)) if faults else None


def _first_on_grid(values: Function, grid: Array, strict: bool) -> list[float]:
    for _ in range(3):
        value, error = values(grid)
        unreal = (np.isnan(value) & (grid > 1e-2) & (grid < 1e2)) | (np.abs(value.imag) > 2 * error)
        (bad,) = (unreal | (value.real < -2 * error) | (strict & (value == 0) & (error == 0))).nonzero()
        if not bad.size:
            return []
        grid = np.linspace(grid[max(bad[0] - 1, 0)], grid[bad[0]], 65)
    return [grid[-1]]


def _in_local_minima(values: Function, grid: Array, strict: bool) -> list[float]:
    scan = Scan.of(values, grid)
    minima = np.sort(scan.local_minima())
    minima = minima[(minima > 0) & (minima < len(grid) - 1)]
    before, here, after = (scan.values[minima + step] for step in (-1, 0, 1))
    minima = minima[(here < before - 2 * scan.errors[minima]) & (after > 1e-300)][:_MOST_MINIMA]
    if not minima.size:
        return []
    places, (least, error) = least_values(values, *scan.neighbours(minima))
    return list(places[least <= 2 * error + _TOUCHING * scan.values[minima - 1] if strict else least < -2 * error])
