"""Piecewise polynomials for the logarithm of a function, checked against it, which make any curve fast and portable."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from symrisk.codegen.runtime.arrays import pieces
from symrisk.codegen.terms import Function, Term, integer, term, variable
from symrisk.errors import PrecisionError
from symrisk.numeric.estimate import Array

Source = Callable[[Array], Array]

DEGREE = 12
WIDTH = DEGREE + 5
"""The numbers in a row, which :func:`~symrisk.codegen.runtime.arrays.pieces` describes."""
MOST_PIECES = 4000
_SMALLEST, _NEGLIGIBLE = 2.3e-308, 1e-300
_PLACES = -np.cos(np.pi * np.arange(2 * DEGREE + 3) / (2 * DEGREE + 2))
"""A piece is interpolated at the odd ones of these, and checked at all. The even ones are where its error peaks."""


@dataclass(frozen=True)
class Table:
    edges: Array
    rows: Array

    @staticmethod
    def joined(parts: Iterable[Table]) -> Table:
        """Of rows that start at the same edge the last counts."""
        edges, rows = (np.concatenate(column) for column in zip(*((p.edges, p.rows) for p in parts), strict=True))
        edges, last = np.unique(edges[::-1], return_index=True)
        return Table(edges, np.ascontiguousarray(rows[::-1][last]))

    def without_repeats(self) -> Table:
        new = np.append(True, (self.rows[1:] != self.rows[:-1]).any(axis=1))
        return Table(self.edges[new], self.rows[new])

    @staticmethod
    def constant(edges: Array, values: Array | float) -> Table:
        rows = np.zeros((len(edges), WIDTH))
        rows[:, -1] = values
        return Table(np.asarray(edges, float), rows)

    def __call__(self, x: Array) -> Array:
        return pieces(len(self.edges), self.edges, WIDTH, self.rows, x)

    def function(self, name: str, high: float, *, probability: bool = False) -> Function:
        x, (edges, rows) = variable(name), (Term("table", (), tuple(p.ravel().tolist())) for p in vars(self).values())
        value = term("pieces", integer(len(self.edges)), edges, integer(WIDTH), rows, x)
        value = term("min", term("max", value, 0), 1) if probability else value
        inside = term("and", term("le", self.edges[0], x), term("le", x, high))
        return Function((name,), term("where", inside, value, math.nan))

    @property
    def meets_zero(self) -> bool:
        """Whether on some piece the error is relative to the largest value there."""
        return bool(((self.rows[:, 2] == 0) & (self.rows[:, 1] != 0)).any())


@cache
def _interpolation() -> Array:
    """From values at the nodes to the coefficients of powers, highest first."""
    series = np.linalg.inv(chebyshev.chebvander(_PLACES[1::2], DEGREE))
    powers = [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, DEGREE - k)) for k in range(DEGREE + 1)]
    return (series.T @ np.array(powers))[:, ::-1]


def _polynomials(t: Array, values: Array) -> tuple[Array, Array]:
    """The coefficients for each row, and the misfit at each point. Repeating the fit removes its rounding."""
    coefficients, misfit = np.zeros((len(t), DEGREE + 1)), values
    for _ in range(3):
        coefficients += misfit[:, 1::2] @ _interpolation()
        misfit = values - np.polyval(coefficients.T[..., None], t)
    return coefficients, np.abs(misfit)


def _rows(x: Array, values: Array, power: Array, origin: float, tolerance: float, *, zeros: bool) -> Array:
    """A row for each piece; one that starts with NaN if nothing fits. The simplest form that fits is taken."""
    centre, scale = x[:, DEGREE + 1], 2 / (x[:, -1] - x[:, 0])
    t, sign, size = (x - centre[:, None]) * scale[:, None], np.sign(values[:, 0]), np.abs(values)
    rows, allowed = np.full((len(x), WIDTH), np.nan), tolerance / 5
    if zeros:
        coefficients, misfit = _polynomials(t, values)
        meets = (values.min(axis=1) <= 0) & (values.max(axis=1) >= 0)
        good = meets & (misfit.max(axis=1) <= allowed / 10 * size.max(axis=1))
        rows[good] = np.column_stack([centre, scale, 0 * sign, 0 * power, coefficients])[good]
    singular = np.where(power[:, None] == 0, 0, power[:, None] * np.log(x - origin))
    coefficients, misfit = _polynomials(t, np.log(size) - singular)
    good = (misfit.max(axis=1) <= allowed) & ((values * sign[:, None]).min(axis=1) >= _SMALLEST)
    rows[good] = np.column_stack([centre, scale, sign, power, coefficients])[good]
    vanishes = (size < _NEGLIGIBLE).all(axis=1)
    level = vanishes | (values == values[:, :1]).all(axis=1)
    rows[level] = Table.constant(centre, np.where(vanishes, 0, values[:, 0])).rows[level]
    return rows


def _sample(left: Array, right: Array) -> Array:
    x = (left + right)[:, None] / 2 + (right - left)[:, None] / 2 * _PLACES
    x[:, 0] = left
    return np.clip(x, left[:, None], np.nextafter(right, -np.inf)[:, None])


def _halves(left: Array, right: Array) -> tuple[Array, Array]:
    middle = np.where((left > 0) & (right > 4 * left), np.sqrt(left) * np.sqrt(right), left + (right - left) / 2)
    return np.concatenate([left, middle]), np.concatenate([middle, right])


@np.errstate(all="ignore")
def fit_where_smooth(source: Source, left: Array, right: Array, tolerance: float, budget: int) -> Table:
    """Fit on each interval. What halving does not resolve, such as the points around a kink or a zero, stays NaN.

    After the first rounds, halving goes on only while at most ``budget`` pieces need it.
    """
    parts = []
    for turn in range(12):
        x = _sample(left, right)
        values = source(x.ravel()).reshape(x.shape)
        parts.append(Table(left, _rows(x, values, 0 * left, 0.0, tolerance, zeros=False)))
        again = np.isnan(parts[-1].rows[:, 0]) & ~np.isnan(values).any(axis=1)
        if not again.any() or (turn > 2 and again.sum() > budget):
            break
        left, right = _halves(left[again], right[again])
    return Table.joined(parts)


@np.errstate(all="ignore")
def fit_domain(source: Source, low: float, high: float, breaks: Iterable[float], tolerance: float) -> Table:
    """Fit at every double from low to high, or raise. At the ends and the breaks the function may jump either way."""
    marks = np.unique([low, high, *(point for point in breaks if low < point < high)])
    at_marks, edges = source(marks), np.union1d(marks, np.linspace(low, high, 5))
    power = _power_at(source, low, high) if at_marks[0] == 0 or np.isinf(at_marks[0]) else 0.0
    left, right, parts = edges[:-1], edges[1:], list[Table]()
    for turn in range(120):
        x = _sample(left, right)
        beside = np.maximum(left + (right - left) * 2.0**-40, np.nextafter(left, np.inf))
        x = np.where(np.isin(left, marks)[:, None], np.maximum(x, np.minimum(beside, x[:, -1])[:, None]), x)
        values = source(x.ravel()).reshape(x.shape)
        powers = np.where(left == low, power, 0.0)
        parts.append(Table(left, _rows(x, values, powers, low, tolerance, zeros=True)))
        table, again = Table.joined(parts).without_repeats(), np.isnan(parts[-1].rows[:, 0])
        left, right, parts = left[again], right[again], [table]
        if not again.any():
            return _with_points(table, marks, at_marks, tolerance)
        if len(table.edges) > MOST_PIECES:
            break
        left, right = _halves(left, right)
        for _ in range(3 if turn > 5 else 0):  # A singular end is approached in longer strides.
            near, far = _halves(left[left == low], right[left == low])
            left, right = np.append(left[left != low], near), np.append(right[left != low], far)
        left, right = left[left < right], right[left < right]
    raise PrecisionError(
        f"No fit of up to {MOST_PIECES:,} pieces reaches {tolerance:g} near {left.min():.6g}: the function is too "
        "rough there. Choose a domain that leaves that part out."
    )


def _power_at(source: Source, low: float, high: float) -> float:
    """The power of x - low that the function follows there. A wrong guess merely fails the check."""
    x = low + (high - low) * np.array([2.0**-60, 2.0**-40] if low == 0 else [2.0**-40, 2.0**-36])
    near, far = source(x)
    power = float(np.log(far / near) / np.log((x[1] - low) / (x[0] - low)))
    simple = float(Fraction(power).limit_denominator(1000)) if math.isfinite(power) else 0.0
    return power if abs(simple - power) > 1e-6 else simple


def _with_points(table: Table, points: Array, values: Array, tolerance: float) -> Table:
    """The table with a row of its own for each of the points at which it misses."""
    found = table(points)
    missed = ~((np.abs(found - values) <= tolerance / 5 * np.abs(values)) & np.isfinite(values)) & (found != values)
    after = np.where(points == 0, _SMALLEST, np.nextafter(points, np.inf))[missed]
    resumed = Table(after, table.rows[np.searchsorted(table.edges, after, side="right") - 1])
    return Table.joined([table, resumed, Table.constant(points[missed], values[missed])]).without_repeats()
