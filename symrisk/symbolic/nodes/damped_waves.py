"""A ``RootSum`` over numeric roots, written out as real damped waves."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric import estimate
from symrisk.numeric.estimate import EPS, TINY, Estimate
from symrisk.numeric.precision import to_estimate
from symrisk.symbolic.algebra.derivative import derivative
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.base import Node


class Wave(NamedTuple):
    """amplitude * factor * exp(growth * time) * cos(frequency * time + phase), each number right to a rounding."""

    amplitude: float
    factor: sp.Expr
    growth: float
    frequency: float
    phase: float
    time: sp.Expr

    def written(self, number: Callable[[float], Any]) -> sp.Expr:
        angle = sp.Add(number(self.frequency) * self.time, number(self.phase), evaluate=False)
        wave = sp.cos(angle, evaluate=False) if self.frequency else 1
        return number(self.amplitude) * self.factor * sp.exp(number(self.growth) * self.time) * wave


@cached(128)
def real_terms(node: Node) -> tuple[Wave, ...] | None:
    """The terms of a sum of weight(r) * factor * exp(r * time); None if the node is not one, or holds symbols."""
    r = node.variable
    growth = [
        part
        for part in sp.Mul.make_args(node.body)
        if isinstance(part, sp.exp) and r in symbols_of(part) and symbols_of(part) != {r}
    ]
    if (
        symbols_of(node.coefficients)
        or node.has(sp.I)
        or len(growth) != 1
        or r in symbols_of(time := derivative(growth[0].exp, r))
    ):
        return None
    rest = sp.Mul(*(part for part in sp.Mul.make_args(node.body) if part is not growth[0]))
    weighted = _separated(rest if (start := growth[0].xreplace({r: sp.S.Zero})) == 1 else rest * start, r)
    if weighted is None:
        return None
    waves, constants = [], Constants({})
    with evaluating():
        for place in node.places:
            at_root = constants.extended({r: partial(node.root, place)})
            root = to_estimate(at_root.ball(r, 55))
            if root.value.imag < 0:
                continue
            for weight, factor in weighted:
                size = to_estimate(at_root.ball(weight, 55) if root.within(1e-15) else acb("nan"))
                if not size.within(1e-15):
                    return None
                amplitude, phase = cmath.polar(2 * size.value) if root.value.imag else (size.value.real, 0.0)
                waves.append(
                    Wave(float(amplitude), factor, float(root.value.real), float(root.value.imag), phase, time)
                )
    whole = sum(2 if wave.frequency else 1 for wave in waves) == len(weighted) * len(node.places)
    return tuple(waves) if whole else None


def summed_waves(node: Node, scope: Doubles) -> Estimate | None:
    """The node at the real points of a scope, in real arithmetic; None if it is not a sum of waves."""
    waves = real_terms(node) if scope.size >= 64 and not is_costly(node) else None
    if not waves or any(np.iscomplexobj(scope.value(v).value) for v in symbols_of(node)):
        return None
    time, factors = scope.accurate(waves[0].time), dict.fromkeys(wave.factor for wave in waves)
    if np.ndim(time.value) == 0 or np.iscomplexobj(time.value):
        return None
    sums = ((factor, _total([wave for wave in waves if wave.factor == factor], time)) for factor in factors)
    return estimate.add([part if f == 1 else estimate.multiply([scope.accurate(f), part]) for f, part in sums])


def _total(waves: Sequence[Wave], time: Estimate) -> Estimate:
    """The error of a term is a share of its envelope, which grows with its rate."""
    value, envelope, rated = np.zeros((3, len(time.value)))
    part, angle = np.empty((2, len(value)))
    for wave in waves:
        np.exp(np.multiply(time.value, wave.growth, out=part), out=part)
        part *= abs(wave.amplitude)
        envelope += part
        rated += np.multiply(part, abs(wave.growth) + abs(wave.frequency), out=angle)
        if wave.frequency:
            np.multiply(time.value, wave.frequency, out=angle)
            part *= np.cos(np.add(angle, wave.phase, out=angle), out=angle)
        (np.add if wave.amplitude > 0 else np.subtract)(value, part, out=value)
    rated *= np.abs(time.value) * (4 * EPS) + 2 * time.error
    rated += envelope * ((12 + len(waves)) * EPS) + TINY * sum(1 + abs(wave.amplitude) for wave in waves)
    return Estimate(value, rated)


def _separated(expr: sp.Expr, r: sp.Dummy) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """The expression as a sum of products of a function of r alone and a factor without r."""
    if symbols_of(expr) <= {r}:
        return [(expr, sp.S.One)]
    if r not in symbols_of(expr):
        return [(sp.S.One, expr)]
    parts = [_separated(arg, r) for arg in expr.args] if expr.is_Add or expr.is_Mul else [None]
    total = parts[0]
    for part in parts[1:]:
        if total is None or part is None:
            return None
        total = total + part if expr.is_Add else [(a * c, b * d) for a, b in total for c, d in part]
    return total
