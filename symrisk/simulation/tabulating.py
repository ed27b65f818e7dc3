"""From the expressions of a law, or of a Levy measure, to tables of sizes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from symrisk.abc import x
from symrisk.distributions.law import Law
from symrisk.distributions.tail import Tail
from symrisk.errors import NotCoveredError, PrecisionError
from symrisk.numeric.estimate import Array, Estimate, rounded
from symrisk.numeric.panels import Curve, fit, gauss, nodes_between
from symrisk.processes.dynamics import ClaimMeasure
from symrisk.simulation.sizes import Sizes
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.stable import stabilised

_CELLS = 32
"""In each panel of the fitted density."""
_OCTAVES = np.arange(-48, 201)

_Cells = tuple[Array, Array, Array, Array]


def function_of(expr: sp.Expr, variable: sp.Symbol) -> Callable[[Array], Estimate]:
    return Doubles(Constants({})).function(stabilised(expr), variable, lenient=True)


def _decay(tail: Tail) -> float:
    return 0.0 if tail.decay_rate is None else number_of(tail.decay_rate)


def _fitted(density: sp.Expr, variable: sp.Symbol, scale: float, breaks: Sequence[float]) -> Curve | None:
    """The density on (0, oo), for as far as it can be told from 0."""
    function, inner = function_of(density, variable), [point for point in breaks if point > 0]
    edges = np.union1d(scale * 2.0**_OCTAVES, inner)
    found = function(np.sqrt(edges[1:] * edges[:-1]))
    (clear,) = ((found.value > 1e-300) & (found.error < 0.01 * found.value)).nonzero()
    peak = function(np.array([scale])).value[0] > 0
    if not clear.size and not peak:
        return None
    last = max(clear.max(initial=0), np.searchsorted(edges, scale) * peak)
    underflows = last + 1 < len(found.value) and found.error[last + 1] < 1e-290
    return fit(function, edges[: last + 2 + underflows], floor=1e-18)


def _cells(curve: Curve, cuts: Array) -> _Cells:
    """Cells with the mass and the mean of the density on each, and with edges at the cuts."""
    edges = curve.edges[:-1, None] + 2 * curve.half[:, None] * np.arange(_CELLS) / _CELLS
    edges = np.union1d(np.append(edges, curve.edges[-1]), cuts[(cuts > curve.edges[0]) & (cuts < curve.edges[-1])])
    left, width, rule = edges[:-1], np.diff(edges), gauss(4)
    values = curve.on_panels(curve.panel_of(left)[:, None], nodes_between(left, edges[1:], rule))
    values = np.maximum(np.nan_to_num(values, posinf=0), 0)
    means = values @ rule.weights
    gradient = np.clip(3 * (values * rule.nodes) @ rule.weights / np.maximum(means, 1e-320), -1, 1)
    return left, width, gradient, means * width / 2


def _beyond(curve: Curve, power: int, *, upper: bool) -> float:
    """The integral of x^power times the density past one end of its table, continued as a power of x."""
    end, factor = (curve.edges[-1], 0.5) if upper else (curve.edges[0], 2.0)
    points = end * factor ** np.array([0.0, 1.0])
    near, far = curve(points).value * points ** (power + 1)
    return 0.0 if not min(near, far) > 1e-290 else near / math.log2(far / near) if far > near else math.inf


def _with_remainder(curve: Curve, cuts: Array) -> list[_Cells]:
    """The cells, and one atom with the mass and, if that is finite, the mean of what lies beyond them."""
    mass, moment = (_beyond(curve, power, upper=True) for power in (0, 1))
    place = moment / mass if mass > 0 and moment < math.inf else curve.edges[-1]
    return [_cells(curve, cuts), _atoms(np.array([place]), np.array([mass if mass < math.inf else 0]))]


def _atoms(places: Array, masses: Array) -> _Cells:
    return places, np.zeros(len(places)), np.zeros(len(places)), masses


def _atoms_of(law: Law) -> tuple[Array, Array]:
    v = sp.Dummy("v", real=True)
    pairs, tables = law.atoms.finite()
    rows = [(np.array([number_of(place)]), np.array([number_of(mass)])) for place, mass in pairs]
    for data, place, factor in tables:
        scope = Doubles(Constants({}), {v: rounded(data.values)})
        rows.append((scope.reals(place(v)), scope.reals(factor(v)) * data.shares))
    places, masses = (np.concatenate([np.zeros(0), *(row[k] for row in rows)]) for k in (0, 1))
    return places, masses


def sizes_of(law: Law) -> Sizes:
    if not (law.discrete or law.atoms.is_finite) and is_costly(law.pdf(x)):
        raise NotCoveredError(f"Simulation cannot tabulate a sum that has a density and many atoms. {law.atoms.advice}")
    places, masses = _atoms_of(law)
    parts, breaks = [_atoms(places, masses)], [] if law.discrete else [number_of(point) for point in law.breaks]
    y = sp.Dummy("y", positive=True)
    sides = (1,) if law.low.is_nonnegative else (1, -1)
    for side in () if law.discrete else sides:
        curve = _fitted(law.pdf(side * y), y, abs(number_of(law.scale)), [side * point for point in breaks])
        for left, width, gradient, mass in _with_remainder(curve, side * places) if curve else ():
            parts.append((left, width, gradient, mass) if side > 0 else (-left - width, width, -gradient, mass))
    left, width, gradient, mass = (np.concatenate(column) for column in zip(*parts, strict=True))
    # What the table misses lies in a pole of the density, which can only be at a break.
    pole, missing = np.argmax(np.where(width > 0, mass / width, 0)), 1 - mass.sum()
    near = np.abs(np.array([0, *breaks]) - left[pole]).min() < 1e-9 * abs(number_of(law.scale))
    if not (abs(missing) < 1e-7 or (near and missing > 0 and width[pole] > 0)):
        raise PrecisionError(f"The table of a law for simulation has mass {1 - missing:.8g}. Check its density.")
    mass[pole] += max(missing, 0) * near
    return Sizes.of(left, width, gradient, mass, _decay(law.tail))


class Split(NamedTuple):
    """A Levy measure as claims above a threshold, and a stand-in for those below."""

    sizes: Sizes
    intensity: float
    premium: float
    """What the stand-in, and any compensation of the large claims, adds to the premium."""
    variance: float
    note: str | None


def split_measure(measure: ClaimMeasure, margin: float, duration: float) -> Split:
    """Small claims become their mean, and if they have unbounded variation a Brownian motion too.

    The error is of the order of their next moment, as a share of that of all claims up to the size that matters.
    ``duration`` is the time that a path takes, which sets how many claims can be afforded.
    """
    scale, y = number_of(measure.scale), sp.Dummy("y", positive=True)
    reach = scale
    if margin > 0:
        reach = margin if _decay(measure.tail) == 0 else min(margin, scale)
    breaks = [scale, *map(number_of, measure.breaks)]
    curve = _fitted(measure.density.xreplace({x: y}), y, min(scale, reach), breaks)
    if curve is None or not np.isfinite(curve.errors).all():
        raise PrecisionError(
            "The Levy density could not be tabulated for simulation. If the model was given by its exponent, give "
            "levy_density in its place."
        )
    parts = _with_remainder(curve, np.zeros(0))
    left, width, gradient, mass = (np.concatenate(column) for column in zip(*parts, strict=True))
    centres, order = left + width * (0.5 + gradient / 6), 2 + measure.compensated

    def below(power: int) -> Array:
        return _beyond(curve, power, upper=False) + np.append(0, (mass * centres**power).cumsum()[:-1])

    rates, shares = mass[::-1].cumsum()[::-1], below(order) / (mass @ np.minimum(centres, reach) ** 2)
    shares /= reach ** (order - 2)
    rough, fine = (int(np.searchsorted(shares, share)) for share in (1e-3 if measure.compensated else 3e-4, 1e-9))
    cheap, dear = (int(np.searchsorted(-rates, -events / duration)) for events in (300, 20_000))
    if not measure.compensated:  # The claims are then so few that a far smaller error comes cheap.
        cheap = min(cheap, int(np.searchsorted(-rates, -3 * rates[min(rough, len(rates) - 1)])))
    complete = _beyond(curve, 0, upper=False) < 1e-6 * rates[0] and cheap == 0
    cut = 0 if complete else min(max(min(rough, max(cheap, fine)), dear), int(np.searchsorted(left, reach / 4)))
    sizes = Sizes.of(left[cut:], width[cut:], gradient[cut:], mass[cut:], _decay(measure.tail))
    stand_in = "a Brownian motion of the same mean and variance" if measure.compensated else "their mean"
    note = None if complete else f"Claims below {left[cut]:.3g} are approximated by {stand_in}."
    if measure.compensated:
        return Split(sizes, rates[cut], rates[cut] * sizes.mean, below(2)[cut], note)
    return Split(sizes, rates[cut], -below(1)[cut], 0.0, note)
