"""A sum over numeric roots, written out as real damped waves."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from flint import acb

from symrisk.numeric.precision import to_estimate
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root_sum import RootSum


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
def real_terms(node: RootSum) -> tuple[Wave, ...] | None:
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
        or r in symbols_of(time := growth[0].exp.diff(r))
    ):
        return None
    rest = sp.Mul(*(part for part in sp.Mul.make_args(node.body) if part is not growth[0]))
    weighted = _separated(rest * growth[0].xreplace({r: sp.S.Zero}), r)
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
