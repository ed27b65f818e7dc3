"""The search for a global minimum: a scan on a grid finds the local minima, and each is then placed more closely.

How it is placed depends on what is known of the function: by the zero of its slope, to full accuracy; by a polynomial,
from few evaluations; or by finer and finer scans, if it is only the least value that is wanted.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from symrisk.numeric.estimate import EPS, UNKNOWN, Array, Estimate, in_quadrature

Function = Callable[[Array], Estimate]

_CLEAR = 100
"""A difference is believed if it is this many times the errors."""

_GEOMETRIC_POINTS, _EVEN_POINTS, _GEOMETRIC_RANGE = 24, 8, 1e4
"""The scan of a costly function."""
_MOST_FITTED = 3
"""Local minima that get a polynomial."""
_NODES = chebyshev.chebpts1(11)[::-1]
_SLOPES = chebyshev.chebder(np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)))
"""The Chebyshev series of the slopes of the Lagrange polynomials of the nodes, one a column."""
_MOST_FITS = 5
"""Each is on a third of the window of the last."""

_POINTS_PER_OCTAVE = 48
"""The scan of a quick function."""
_SCAN_ACCURACY = 1e-4
"""The relative error allowed in those of its values that could be the least."""
_RIVAL_RATIO = 1.01
"""A local minimum that is higher on the grid than this multiple of the lowest cannot be the global one."""
_MOST_BRACKETS = 6

_ZOOMS, _ZOOM_POINTS = 9, 65
"""Each zoom narrows a bracket 32 times, so that the last is a few roundings wide."""


class Scan(NamedTuple):
    """The real values of a function on an increasing grid."""

    grid: Array
    values: Array
    errors: Array

    @staticmethod
    def of(function: Function, grid: Array) -> Scan:
        values, errors = function(grid).spread(len(grid))
        return Scan(grid, values.real, errors)

    def local_minima(self) -> Array:
        """The indices of the values that no neighbour lies below, the ends of the grid among them; the lowest first."""
        padded = np.pad(self.values, 1, constant_values=np.inf)
        found = np.flatnonzero((self.values <= padded[:-2]) & (self.values <= padded[2:]))
        return found[np.argsort(self.values[found])]

    def neighbours(self, index: Array | int) -> tuple[Any, Any]:
        """The points of the grid on either side, or at an end the point itself."""
        return self.grid[np.maximum(index - 1, 0)], self.grid[np.minimum(index + 1, len(self.grid) - 1)]


def minimiser(
    function: Function,
    low: float,
    high: float,
    breaks: Sequence[float],
    tolerance: float,
    rival: Estimate | None = None,
) -> Estimate:
    """The minimiser in (low, high], for 0 <= low. It is infinite if no value is clearly less than ``rival``.

    A polynomial places each local minimum, since comparing values would lose half their digits. ``breaks`` are the
    kinks, which are candidates themselves.
    """
    geometric = np.geomspace(max(low, high / _GEOMETRIC_RANGE), high, _GEOMETRIC_POINTS)[1:-1]
    even = np.linspace(low, high, _EVEN_POINTS)[1:]
    scan = Scan.of(function, np.unique([*geometric, *even, *(point for point in breaks if low < point < high)]))
    if np.isnan(scan.values).any():
        return UNKNOWN
    minima = scan.local_minima()
    if rival is not None:  # A plateau on the way to the rival is no minimum.
        distinct = np.abs(scan.values - rival.value) > _CLEAR * (scan.errors + rival.error)
        minima = minima[(minima < len(scan.grid) - 1) & distinct[minima]]
    found = []
    for index in minima[:_MOST_FITTED]:
        place, (left, right) = scan.grid[index], scan.neighbours(index)
        left = left if index else low
        stretches = [(left, place), (place, right)] if place in breaks else [(left, right)]
        found += [_in_smooth_stretch(function, a, b, tolerance) for a, b in stretches if a < b]
    least, place = min(found, key=lambda pair: pair[0], default=(np.inf, UNKNOWN))
    return Estimate(np.inf, 0.0) if rival is not None and not least < rival.value - rival.error else place


def minimum_brackets(
    function: Function, slope: Function, low: float, high: float, scale: float, breaks: Sequence[float]
) -> list[tuple[float, float]]:
    """Brackets, one of which holds the minimiser of a positive function on [low, high]; none if it is too inaccurate.

    In each the slope turns positive, unless it is a single point: ``low`` or a break. The function is continuous from
    the right, and may jump at the ``breaks``. ``scale`` is the width of its finest feature.
    """
    width = high - low
    if not (0 < width < np.inf and scale > 0):
        return []
    corners, near = {low, *(point for point in breaks if low < point < high)}, min(scale, width) / 16
    sparse = near * 2.0 ** np.arange(-16, 0, 0.5)
    dense = np.geomspace(near, width * 1.01, int(_POINTS_PER_OCTAVE * np.log2(width / near)))
    scan = Scan.of(function, np.unique([*corners, *low + sparse, *low + dense]))
    least = scan.values.min()
    harmless = (scan.errors <= _SCAN_ACCURACY * scan.values) | (scan.values - scan.errors > least)
    if np.isnan(least) or not harmless.all():
        return []
    minima, found = scan.local_minima(), []
    for index in minima[scan.values[minima] <= _RIVAL_RATIO * least][:_MOST_BRACKETS]:
        place, (left, right) = scan.grid[index], scan.neighbours(index)
        if place in corners:
            falls_on = slope(np.array([place * (1 + 1e-9)])).value[0] < 0
            left, right = place, right if falls_on else place
        found.append((float(left), float(right)))
    return found


def lowest_of(function: Function, places: Array) -> int | None:
    """The index of the place with the least value; None if the errors leave that in doubt."""
    _, values, errors = Scan.of(function, places)
    best = int(np.argmin(values))
    rivals = (values - errors <= values[best] + errors[best]) & (places != places[best])
    return None if rivals.any() or np.isnan(values).any() else best


def least_values(function: Function, left: Array, right: Array) -> tuple[Array, Estimate]:
    """Roughly where the function is least in each of many brackets, and its value there. It need not be smooth."""
    rows = np.arange(len(left))
    for _ in range(_ZOOMS):
        points = np.linspace(left, right, _ZOOM_POINTS, axis=1)
        _, values, errors = (part.reshape(points.shape) for part in Scan.of(function, points.ravel()))
        best = np.clip(values.argmin(axis=1), 1, _ZOOM_POINTS - 2)
        left, right = points[rows, best - 1], points[rows, best + 1]
    return left, Estimate(values[rows, best], errors[rows, best])


def _in_smooth_stretch(function: Function, low: float, high: float, tolerance: float) -> tuple[float, Estimate]:
    """The least value and its place. The window closes in for as long as two degrees disagree."""
    best, a, b = (np.inf, UNKNOWN), low, high
    for _ in range(_MOST_FITS):
        points, values, errors = Scan.of(function, (a + b) / 2 + (b - a) / 2 * _NODES)
        fine = Chebyshev.fit(points, values - values.min(), len(points) - 1, domain=[a, b])
        place, rough = _lowest(fine, a, b), _lowest(fine.truncate(len(points) - 2), a, b)
        at_end = place in (low, high) and abs(fine.deriv()(place)) * (b - a) > _CLEAR * errors.max()
        # Errors of the values tilt the polynomial, which moves its minimum by that slope over the curvature.
        tilt = 2 * in_quadrature(chebyshev.chebval((2 * place - a - b) / (b - a), _SLOPES) * errors) / (b - a)
        noise = 0 if at_end else tilt / abs(fine.deriv(2)(place)) + 4 * EPS * b
        outside = b - a if place in (a, b) and not at_end else 0
        error = abs(place - rough) + noise + outside
        if error < best[1].error:
            best = float(fine(place) + values.min()), Estimate(place, error)
        if error <= tolerance * abs(place) or noise > abs(place - rough):
            break
        a, b = max(low, place - (b - a) / 6), min(high, place + (b - a) / 6)
    return best


def _lowest(polynomial: Chebyshev, low: float, high: float) -> float:
    slope = polynomial.deriv()
    roots = slope.roots()
    flat = roots.real[roots.imag == 0]
    flat -= slope(flat) / slope.deriv()(flat)  # As eigenvalues they are inaccurate if the last coefficient is tiny.
    return float(min([low, high, *flat[(low < flat) & (flat < high)]], key=polynomial))
