"""The place of the global minimum of a function on an interval, from few evaluations."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import Chebyshev

from symrisk.numeric.estimate import UNKNOWN, Array, Estimate

_SCAN = 24
_NODES = np.cos(np.pi * (np.arange(11) + 0.5) / 11)


def minimiser(
    function: Callable[[Array], Estimate],
    low: float,
    high: float,
    breaks: Sequence[float],
    tolerance: float,
    rival: Estimate | None = None,
) -> Estimate:
    """The minimiser in (low, high], for 0 <= low. It is infinite if no value is clearly less than ``rival``.

    A scan on an even and on a geometric grid finds each dip. A polynomial then places it, since comparing values
    would lose half their digits. ``breaks`` are the kinks, which are candidates themselves.
    """
    spread = np.geomspace(max(low, high / 1e4), high, _SCAN)[1:]
    grid = np.unique([*spread[:-1], *np.linspace(low, high, _SCAN // 3)[1:], *(b for b in breaks if low < b < high)])
    values, errors = function(grid).spread(len(grid))
    if np.isnan(values).any():
        return UNKNOWN
    padded, edges = np.concatenate([[np.inf], values, [np.inf]]), np.concatenate([[low], grid, [high]])
    dips = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
    if rival is not None:  # A plateau on the way to the rival is no dip.
        dips = dips[(dips < len(grid) - 1) & (np.abs(values - rival.value) > 100 * (errors + rival.error))[dips]]
    found = []
    for dip in dips[np.argsort(values[dips])][:3]:
        cuts = edges[dip : dip + 3] if grid[dip] in breaks else edges[[dip, dip + 2]]
        found += [_in_smooth_stretch(function, a, b, tolerance) for a, b in zip(cuts, cuts[1:], strict=False) if a < b]  # noqa: RUF007
    least, place = min(found, key=lambda pair: pair[0], default=(np.inf, UNKNOWN))
    return Estimate(np.inf, 0.0) if rival is not None and not least < rival.value - rival.error else place


def _in_smooth_stretch(
    function: Callable[[Array], Estimate], low: float, high: float, tolerance: float
) -> tuple[float, Estimate]:
    """The least value and its place. The window closes in for as long as two degrees disagree."""
    best, a, b = (np.inf, UNKNOWN), low, high
    for _ in range(5):
        points = (a + b) / 2 + (b - a) / 2 * _NODES
        values, errors = function(points).spread(len(points))
        fine = Chebyshev.fit(points, values, len(points) - 1, domain=[a, b])
        place, rough = _lowest(fine, a, b), _lowest(fine.truncate(len(points) - 2), a, b)
        at_end = place in (low, high) and abs(fine.deriv()(place)) * (b - a) > 100 * errors.max()
        blur = 0 if at_end else 4 * errors.max() / ((b - a) * abs(fine.deriv(2)(place)))
        error = abs(place - rough) + blur + (b - a) * (place in (a, b) and not at_end)
        if error < best[1].error:
            best = float(fine(place)), Estimate(place, error)
        if error <= tolerance * abs(place) or blur > abs(place - rough):
            break
        a, b = max(low, place - (b - a) / 6), min(high, place + (b - a) / 6)
    return best


def _lowest(polynomial: Chebyshev, low: float, high: float) -> float:
    flat = polynomial.deriv().roots()
    return float(
        min([low, high, *flat.real[(flat.imag == 0) & (low < flat.real) & (flat.real < high)]], key=polynomial)
    )
