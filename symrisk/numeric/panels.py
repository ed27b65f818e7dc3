"""Piecewise polynomials on Gauss-Legendre panels, and their fit to a function with relative accuracy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from flint import arb
from numpy.polynomial import chebyshev, legendre

from symrisk.memo import cached_property
from symrisk.numeric.estimate import EPS, NEGLIGIBLE, Array, Estimate
from symrisk.numeric.precision import working_precision

_MOST_RANGE = 400
"""The ratio of the largest value on a panel to the least, by which the least may be relatively less accurate."""
_RESOLVED = 3e-14
"""The defect of a resolved panel over its largest value. It stays clear of the rounding of the last coefficients."""
_NOISE_GAIN = 8
"""How much errors of the values may be magnified in those coefficients."""
_NARROWEST = 1e-13
"""The least width of a panel, over its place."""
_MOST_PANELS = 20_000


@dataclass(frozen=True)
class Rule:
    """A Gauss-Legendre rule on [-1, 1], with the matrices that act on values at its nodes."""

    nodes: Array
    weights: Array
    analysis: Array
    """From values to Legendre coefficients."""
    chebyshev: Array
    """From values to Chebyshev coefficients."""

    def basis(self, points: Array) -> Array:
        """The Lagrange polynomials of the nodes at ``points``, along a new last axis."""
        return chebyshev.chebvander(points, len(self.nodes) - 1) @ self.chebyshev

    @cached_property
    def derivative(self) -> Array:
        return chebyshev.chebval(self.nodes, chebyshev.chebder(self.chebyshev)).T


@cache
def gauss(order: int) -> Rule:
    with working_precision(100):  # NumPy's own weights are off by several roundings.
        pairs = [arb.legendre_p_root(order, k, weight=True) for k in reversed(range(order))]
    nodes, weights = np.array([[float(part) for part in pair] for pair in pairs]).T.copy()
    inverses = (np.linalg.inv(vander(nodes, order - 1)) for vander in (legendre.legvander, chebyshev.chebvander))
    return Rule(nodes, weights, *inverses)


@dataclass(frozen=True)
class Curve:
    """A function given by its values at the Gauss nodes of adjoining panels, one row a panel."""

    edges: Array
    values: Array
    errors: Array
    """The absolute error on each panel."""

    @property
    def rule(self) -> Rule:
        return gauss(self.values.shape[1])

    @cached_property
    def half(self) -> Array:
        return np.diff(self.edges) / 2

    @cached_property
    def points(self) -> Array:
        return nodes_between(self.edges[:-1], self.edges[1:], self.rule)

    @cached_property
    def peaks(self) -> Array:
        return np.abs(self.values).max(axis=1)

    @cached_property
    def _coefficients(self) -> Array:
        return self.rule.chebyshev @ self.values.T

    @cached_property
    def _pointwise_errors(self) -> Array:
        """The rounding of the nodes averages out of an integral, but not out of a value. Steep ends feel it most."""
        return self.errors + 4 * node_jitter(self.edges[:-1], self.edges[1:], self.values)

    def panel_of(self, points: Array) -> Array:
        return np.clip(np.searchsorted(self.edges, points, side="right") - 1, 0, len(self.values) - 1)

    def on_panels(self, panels: Array, points: Array) -> Array:
        """The polynomials of ``panels`` at ``points``; the two broadcast."""
        twice = 2 * ((points - self.edges[panels]) / self.half[panels] - 1)
        current, later = np.zeros((2, *twice.shape), self.values.dtype)
        for row in self._coefficients[:0:-1]:
            later = twice * current - later
            later += row[panels]
            current, later = later, current
        return twice / 2 * current - later + self._coefficients[0][panels]

    def __call__(self, points: Array) -> Estimate:
        panels = self.panel_of(points)
        inside = (self.edges[0] <= points) & (points <= self.edges[-1])
        return Estimate(self.on_panels(panels, points), np.where(inside, self._pointwise_errors[panels], np.inf))


def nodes_between(left: Array, right: Array, rule: Rule) -> Array:
    return left[..., None] + ((right - left) / 2)[..., None] * (rule.nodes + 1)


def node_jitter(left: Array | float, right: Array | float, values: Array) -> Array:
    """What the rounding of the nodes does to each row of values."""
    return EPS * np.abs(right) * np.ptp(np.abs(values), axis=-1) / (right - left)


def defect(values: Array, rule: Rule) -> Array:
    """How far the polynomial through each row of values may be from the function."""
    return np.abs(values @ rule.analysis[-2:].T).sum(axis=-1)


def resolved(values: Array, rule: Rule, noise: Array | float = 0.0) -> Array:
    """Whether each row of values has a polynomial that is accurate relative to the *smallest* of them."""
    size = np.abs(values)
    top = size.max(axis=-1)
    crosses = (values.real.min(axis=-1) < 0) & (values.real.max(axis=-1) > 0)
    even = crosses | (top <= _MOST_RANGE * size.min(axis=-1))
    return (even & (defect(values, rule) <= _RESOLVED * top + _NOISE_GAIN * noise)) | (top < NEGLIGIBLE)


def _hidden_at_edges(values: Array, at_edges: Estimate, inset: Array, noise: Array, rule: Rule) -> Array:
    """How far the function is off the polynomial just inside the edges, by a step or a peak beyond the last nodes."""
    places = np.column_stack([inset - 1, 1 - inset])
    gaps = np.abs(np.einsum("ijk,ik->ij", rule.basis(places), values) - at_edges.value) - at_edges.error
    explained = 100 * (defect(values, rule) + noise) + 1e-13 * np.abs(values).max(axis=1) + NEGLIGIBLE
    return np.where(np.isfinite(gaps) & (gaps > explained[:, None]) & (inset[:, None] < 1e-3), gaps, 0).max(axis=1)


def fit(function: Callable[[Array], Estimate], edges: Array, order: int = 20, floor: float = 0.0) -> Curve:
    """Halve the panels between ``edges`` until each is resolved, or the area under it is at most ``floor``.

    The floor is what ends the halving at a singular point. It applies only left of the largest area, so that a
    falling tail keeps its relative accuracy.
    """
    rule = gauss(order)
    left, right = edges[:-1], edges[1:]
    pieces: list[tuple[Array, Array, Array]] = []
    bulk, spent = None, 0
    while left.size:
        points = nodes_between(left, right, rule)
        inset = np.maximum(1e-9 * (right - left), 8 * EPS * np.abs(right))
        points = np.column_stack([points, left + inset, right - inset])
        found = function(points.ravel()).spread(points.size)
        values, errors = found.value.reshape(points.shape), found.error.reshape(points.shape)
        at_edges = Estimate(values[:, -2:], errors[:, -2:])
        values, noise = values[:, :-2], errors[:, :-2].max(axis=1)
        top = np.abs(values).max(axis=1)
        area = top * (right - left)
        bulk = right[np.nan_to_num(area).argmax()] if bulk is None else bulk
        jitter = node_jitter(left, right, values)
        spent += len(left)
        hidden = _hidden_at_edges(values, at_edges, 2 * inset / (right - left), noise + jitter, rule)
        done = (resolved(values, rule, noise + jitter) & (hidden == 0)) | ~np.isfinite(top)
        done |= (area + hidden * (right - left) <= floor) & (right <= bulk)
        done |= (right - left <= _NARROWEST * right) | (right < 1e-290) | (spent > _MOST_PANELS)
        pieces.append((left[done], values[done], (defect(values, rule) + noise + 4 * EPS * top)[done]))
        left, right = left[~done], right[~done]
        centre = np.where(left == 0, right / 4, np.where(right > 4 * left, np.sqrt(left * right), (left + right) / 2))
        left, right = np.concatenate([left, centre]), np.concatenate([centre, right])
    starts, values, errors = (np.concatenate(part) for part in zip(*pieces, strict=True))
    rank = np.argsort(starts)
    return Curve(np.append(starts[rank], edges[-1]), values[rank], errors[rank])
