"""Definite integrals by double-exponential maps, which absorb singular ends and power tails."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from flint import acb, arb, ctx

from symrisk.numeric.estimate import EPS, NEGLIGIBLE, Array, Estimate
from symrisk.numeric.panels import Rule, gauss
from symrisk.numeric.precision import INDETERMINATE, widened

_START = np.array([-3.25, -2, -1, 0, 1, 2, 3.25])
"""The first panels of the mapped variable."""
_STRETCH, _REACH = 0.5, 6.0
"""The width of a panel that is added outside them, and the point beyond which the maps overflow."""
_PANEL_SHARE = 0.02
"""The share of the tolerance that one panel may use."""
_END_DECAY = 20
"""At an outer panel the mapped integrand falls at least at this rate, so its last value over this bounds the rest."""
_FAST_DECAY = 1e-3
"""Legendre coefficients that fall by this factor over their later half are taken to go on falling geometrically."""
_MOST_PANELS = 400
_NEAR_END = 3.0
"""The mapped variable within 1e-13 of an end. Balls go this far whatever they find, as a peak may lie at the end."""


def integrate(
    function: Callable[[Array, Array], Estimate],
    low: Array,
    high: Array,
    scale: Array,
    tolerance: float,
    *,
    smooth: bool = True,
) -> Estimate:
    """Many integrals at once: ``function(points, which)`` evaluates integrand ``which[i]`` at ``points[i]``.

    ``low`` is finite and at most ``high``. Where ``high`` is infinite, ``scale`` is the rough width of the integrand.
    The mapped range is covered by Gauss panels, which are halved until the error is a small share of the integral,
    and extended outwards for as long as the ends contribute. A jump or a kink is found by halving too, but a very small
    one only if the integrand is not said to be ``smooth``.
    """
    size, rule = len(low), gauss(16)
    nodes = np.append(rule.nodes, [-1, 1])
    live = np.flatnonzero(high > low)
    which = np.repeat(live, len(_START) - 1)
    left, right = np.tile(_START[:-1], len(live)), np.tile(_START[1:], len(live))
    outer = (left == _START[0]) * -1 + (right == _START[-1])
    total, error, spent = np.zeros(size), np.zeros(size), np.zeros(size)
    while which.size:
        half = (right - left) / 2
        points, weights = _mapped((left + half)[:, None] + half[:, None] * nodes, low, high, scale, which)
        inside = (points > low[which, None]) & (points < high[which, None])
        found = function(points[inside], np.broadcast_to(which[:, None], points.shape)[inside])
        terms, noise = np.zeros(points.shape, np.result_type(found.value, float)), np.zeros(points.shape)
        terms[inside] = found.value * weights[inside]
        noise[inside] = (found.error + 2 * EPS * np.abs(found.value)) * weights[inside]
        at_edges = Estimate(terms[:, -2:], np.where(inside[:, -2:], noise[:, -2:], np.inf))
        terms, noise, inside = terms[:, :-2], noise[:, :-2], inside[:, :-2]
        part, noise = half * (terms @ rule.weights), half * (noise @ rule.weights)
        defect = half * gauss_error(terms, rule, at_edges, smooth=smooth)
        goal = (_PANEL_SHARE * tolerance * np.abs(total + _sums(which, part, size)) + NEGLIGIBLE / 100)[which]
        spent += np.bincount(which, minlength=size)
        split = (defect > goal + 4 * noise) & (spent[which] < _MOST_PANELS)
        total = total + _sums(which[~split], part[~split], size)
        error += _sums(which[~split], (defect + noise)[~split], size)
        # What lies beyond an outer panel, or too near an end for doubles to tell, is judged by the last node.
        edge = np.where(outer < 0, inside.argmax(axis=1), len(rule.nodes) - 1 - inside[:, ::-1].argmax(axis=1))
        beyond = np.abs(terms[np.arange(len(edge)), edge]) / _END_DECAY * (outer != 0)
        grow = (beyond > goal) & inside.all(axis=1) & (np.maximum(-left, right) < _REACH)
        error += _sums(which[~grow], beyond[~grow], size)
        start = np.where(outer < 0, np.maximum(left - _STRETCH, -_REACH), right)[grow]
        stop = np.where(outer < 0, left, np.minimum(right + _STRETCH, _REACH))[grow]
        centre = (left + half)[split]
        which = np.concatenate([which[split], which[split], which[grow]])
        left, right = np.concatenate([left[split], centre, start]), np.concatenate([centre, right[split], stop])
        outer = np.concatenate([np.zeros(2 * len(centre), int), outer[grow]])
    return Estimate(total, np.where(high >= low, error, np.inf))


def gauss_error(terms: Array, rule: Rule, at_edges: Estimate | None = None, *, smooth: bool = True) -> Array:
    """The error of a Gauss rule on [-1, 1], from the values at its nodes, which lie along the last axis.

    The rule is exact to twice the degree, so for a ``smooth`` function Legendre coefficients that fall fast promise far
    less than the last of them. A jump between the last node and an edge shows only in the values ``at_edges``.
    """
    coefficients, order = terms @ rule.analysis.T, len(rule.nodes)
    sizes = np.abs(coefficients)
    tail, late, middle = (sizes[..., k - 1 : k + 1].sum(axis=-1) for k in (order - 1, order - 4, order // 2))
    decay = np.nan_to_num(tail / middle, nan=1.0)
    error = tail * np.where(smooth & (decay < _FAST_DECAY) & (tail < late / 8), decay, 1)
    # At a kink the coefficients hardly fall, and the last two may be small by chance.
    error = np.where(late > middle / 4, np.maximum(error, late / 2), error)
    if at_edges is None:
        return error
    continued = np.stack([coefficients @ (-1.0) ** np.arange(order), coefficients.sum(axis=-1)], axis=-1)
    unexplained = np.abs(continued - at_edges.value) - at_edges.error - 10 * tail[..., None]
    return error + (1 - rule.nodes[-1]) * np.fmax(unexplained, 0).sum(axis=-1)


def _sums(which: Array, terms: Array, size: int) -> Array:
    if np.iscomplexobj(terms):
        return _sums(which, terms.real, size) + 1j * _sums(which, terms.imag, size)
    return np.bincount(which, terms, size)


def _mapped(v: Array, low: Array, high: Array, scale: Array, which: Array) -> tuple[Array, Array]:
    """Points and Jacobians of the tanh-sinh map, or of the exp-sinh map where the range has no end."""
    a, b, growth = low[which, None], high[which, None], np.exp(np.pi * np.sinh(v))
    speed = np.pi * np.cosh(v)
    near, far = (b - a) / (1 + 1 / growth), (b - a) / (1 + growth)
    reach = scale[which, None] * growth
    points = np.where(np.isinf(b), a + reach, np.where(v < 0, a + near, b - far))
    return points, speed * np.where(np.isinf(b), reach, near / (1 + growth))


@lru_cache(maxsize=100_000)
def _node(v: float, precision: int) -> tuple[arb, arb]:
    rise, speed = (arb.pi() * part for part in arb(v).sinh_cosh())
    return rise.exp().mid(), speed.mid()


def integrate_ball(function: Callable[[acb], acb], low: arb, high: arb, scale: arb) -> acb:
    """The integral of a function that is analytic inside the range, to about three quarters of the precision.

    The step of the trapezoid rule is halved until two results agree; their difference is added to the radius.
    """
    if not low.is_finite() or high.is_nan():
        return INDETERMINATE
    if not high > low:
        return acb(high - low) * function(acb(low)) if not (high - low).is_zero() else acb(0)
    unit, width = arb(2) ** -(3 * ctx.prec // 4), high - low

    def term(v: float) -> acb | None:
        growth, speed = _node(v, ctx.prec)
        if not high.is_finite():
            point, weight = low + scale * growth, scale * growth
        else:
            far = width / (1 + growth)
            point, weight = (low + far * growth if v < 0 else high - far), far * growth / (1 + growth)
        if not low < point < high:
            return None
        return function(acb(point)) * (weight * speed)

    total, lost, reach = acb(0), arb(0), {}
    for direction in (1, -1):
        v, negligible_run, last = (0.0 if direction > 0 else -0.125), 0, acb(0)
        while negligible_run < 2 and abs(v) < 4 + math.log(ctx.prec) and (found := term(v)) is not None:
            if not found.is_finite():
                if abs(v) < 1:
                    return INDETERMINATE
                break
            total, last = total + found, found
            small = abs(v) >= 1.5 and abs(found).lower() <= abs(total).upper() * unit * 1e-3 and not total.is_zero()
            at_end = abs(v) >= _NEAR_END or (direction > 0 and not high.is_finite())
            negligible_run = negligible_run + 1 if small and at_end else 0
            v += direction / 8
        reach[direction], lost = v - direction / 8, lost + abs(last)
    step, estimate, change = 0.125, total / 8, arb("inf")
    for _ in range(11):
        count = round((reach[1] - reach[-1]) / step)
        total += sum((found for k in range(count) if (found := term(reach[-1] + (k + 0.5) * step)) is not None), acb(0))
        step /= 2
        estimate, change = total * step, abs((total * step - estimate).mid())
        if not estimate.is_finite() or change <= abs(estimate.mid()) * unit + estimate.rad() + lost:
            break
    return widened(estimate, change + lost)
