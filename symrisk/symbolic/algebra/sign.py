"""The search for a point at which a function of one variable is not positive."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy as sp

from symrisk.numeric.estimate import Array, Estimate
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import evaluating, number_of

_GRID = 2.0 ** np.arange(-70, 70, 1 / 32)
_MOST_DIPS, _ZOOMS = 64, 9


def first_fault(expr: sp.Expr, x: sp.Symbol, start: sp.Expr, stop: sp.Expr, *, strict: bool) -> float | None:
    """Roughly the first x between the two at which a smooth function is negative, or with ``strict`` is 0.

    It is looked for on a grid over forty powers of ten, and about each local minimum on that grid.
    """
    low, high = number_of(start), number_of(stop)
    ends = [low * (1 + 1e-12), high * (1 - 1e-12), *np.linspace(low, high if high < np.inf else low, 512)]
    grid = np.union1d(_GRID, ends)
    grid = grid[(grid > low) & (grid < high)]

    def values(points: Array) -> Estimate:
        found = Doubles(Constants({}), {x: Estimate(points.ravel(), 0.0)}, lenient=True).value(expr).spread(points.size)
        return Estimate(*(part.reshape(points.shape) for part in found))

    with evaluating():
        faults = [*_first_on_grid(values, grid, strict), *_in_dips(values, grid, strict)]
    return float(min(faults)) if faults else None


def _first_on_grid(values: Callable[[Array], Estimate], grid: Array, strict: bool) -> list[float]:
    for _ in range(3):
        value, error = values(grid)
        unreal = (np.isnan(value) & (grid > 1e-2) & (grid < 1e2)) | (np.abs(value.imag) > 2 * error)
        (bad,) = (unreal | (value.real < -2 * error) | (strict & (value == 0) & (error == 0))).nonzero()
        if not bad.size:
            return []
        grid = np.linspace(grid[max(bad[0] - 1, 0)], grid[bad[0]], 65)
    return [grid[-1]]


def _in_dips(values: Callable[[Array], Estimate], grid: Array, strict: bool) -> list[float]:
    value, error = (part.real for part in values(grid))
    lower = (value[1:-1] < value[:-2] - 2 * error[1:-1]) & (value[1:-1] <= value[2:]) & (value[2:] > 1e-300)
    dips = 1 + np.flatnonzero(lower)[:_MOST_DIPS]
    if not dips.size:
        return []
    left, right, rows = grid[dips - 1], grid[dips + 1], np.arange(len(dips))
    for _ in range(_ZOOMS):
        points = np.linspace(left, right, 65, axis=1)
        near, slack = values(points)
        best = np.clip(near.real.argmin(axis=1), 1, 63)
        left, right = points[rows, best - 1], points[rows, best + 1]
    least, margin = near.real[rows, best], 2 * slack[rows, best]
    return list(left[least <= margin + 1e-20 * value[dips - 1] if strict else least < -margin])
