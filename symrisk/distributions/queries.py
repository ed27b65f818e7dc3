"""The formulas that any law answers with, valid on the whole line."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import TailType
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.numeric.estimate import Array
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.rules.outcome import written_out


def _explain(work: Derivation, law: Law, function: Function) -> None:
    """Record how the expectation of this function comes about, if the law knows."""
    if (steps_to := law.steps_to) is not None:
        work.explain(lambda: written_out(steps_to(function)))


def _on_support(
    law: Law, x: sp.Expr, rule: str, inside: Callable[[sp.Expr], sp.Expr], below: Any, above: Any
) -> Formula:
    work = Derivation()
    if work.case(x < law.low, below) or work.case(x >= law.high, above):
        return work.result()
    return work.result(work.step(rule, inside(x)))


def survival(law: Law, x: sp.Expr) -> Formula:
    return _on_support(law, x, "The tail of the law", law.sf_of, 1, 0)


def cumulative(law: Law, x: sp.Expr) -> Formula:
    return _on_support(law, x, "The distribution function of the law", law.cdf_inside, 0, 1)


def density(law: Law, x: sp.Expr) -> Formula:
    if law.discrete:
        raise NotCoveredError("This law has atoms only, and so no density. Use .pmf().")
    work = Derivation()
    work.case((x < law.low) | (x > law.high), 0)
    return work.result(work.step("The density of the part without atoms", law.pdf_inside(x)))


def mass(law: Law, x: sp.Expr) -> Formula:
    work = Derivation()
    found = law.pmf(x)
    if isinstance(found, sp.Piecewise) and len(found.args) == 2 and found.args[0].expr == 0:
        work.case(found.args[0].cond, 0)
        found = found.args[1].expr
    return work.result(work.step("The mass at a point", found))


def moment(law: Law, order: sp.Expr) -> Formula:
    if order.is_number:
        limits.require_within(order, limits.MOMENT_ORDER, "the order of a moment")
    work = Derivation()
    if decide(law.low < 0):
        work.require(order, "==", sp.floor(order), "A law with negative values has moments of whole orders only.")
    if law.left.index not in (None, sp.oo):
        defined = law.has_moment(order) | (order < law.left.index) | sp.Eq(order, 2 * sp.floor(order / 2))
        work.require_that(defined, "This odd moment does not exist, as both tails make it infinite.")
        if work.case(
            order >= law.left.index, sp.Piecewise((sp.oo, sp.Eq(order, 2 * sp.floor(order / 2))), (-sp.oo, True))
        ):
            return work.result()
    if work.case(~law.has_moment(order), sp.oo):
        return work.result()
    _explain(work, law, lambda value: value**order)
    return work.result(work.step("The raw moment", law.moment(order)))


def variance(law: Law) -> Formula:
    work = Derivation()
    if work.case(~law.has_moment(2) | (law.left.index is not None and law.left.index <= 2), sp.oo):
        return work.result()
    return work.result(work.step("The second moment less the squared mean", tidy(law.moment(2) - law.moment(1) ** 2)))


def transform(law: Law, s: sp.Expr) -> Formula:
    """E exp(-s X). It is infinite left of minus the decay rate, and for most tails at that point too."""
    work = Derivation()
    beyond_decay(work, law.tail.decay_rate, law.tail.type, s)
    beyond_decay(work, law.left.decay_rate, law.left.type, -s)
    if law.transform_of is None or law.transform(sp.S.Zero) != 1:
        work.case(sp.Eq(s, 0), 1)
    return work.result(work.step("The Laplace transform of the law", law.transform(s)))


def beyond_decay(work: Derivation, rate: sp.Expr | None, kind: TailType | None, s: sp.Expr) -> None:
    """Record that a transform in s is infinite beyond the decay rate, or refuse that side if the rate is unknown."""
    if rate is None:
        work.require(sp.re(s), ">=", 0, "It is not known how far this tail has exponential moments.")
    elif rate != sp.oo:
        part = sp.Dummy(real=True)
        outside = (part <= -rate if kind == TailType.EXPONENTIAL else part < -rate).xreplace({part: sp.re(s)})
        work.case(outside, sp.oo)


def stop_loss(law: Law, retention: sp.Expr) -> Formula:
    work = Derivation()
    below = law.mean - retention if law.low.is_finite else 0
    if (
        work.case(~law.has_moment(1), sp.oo)
        or work.case(retention < law.low, below)
        or work.case(retention >= law.high, 0)
    ):
        return work.result()
    return work.result(work.step("Integrate the tail from the retention on", law.stop_loss_inside(retention)))


def quantile(law: Law, p: sp.Expr) -> Formula:
    work = Derivation()
    if work.case(p <= 0, law.low) or work.case(p >= 1, law.high):
        return work.result()
    return work.result(_quantile(work, law, p))


def _quantile(work: Derivation, law: Law, p: sp.Expr) -> sp.Expr:
    if law.quantile_of:
        return work.step("Invert the distribution function", law.quantile_of(p))
    x = sp.Dummy("x", real=True)
    if not (law.atoms or law.discrete or law.kinks or law.low == -sp.oo):
        return work.solve(1 - p - law.sf_of(x), x, law.low, law.high, scale=law.scale)
    # A lattice is searched in spans, and read between its points, where no rounding can cross a step.
    unit = law.span if law.span != 0 else sp.S.One
    at = unit * (sp.floor(x) + sp.S.Half) if law.span != 0 else x
    low, high, scale = (end if end.is_infinite else end / unit for end in (law.low, law.high, law.scale))
    # Where the distribution function equals p on a whole step, the hair's breadth taken off p selects its left end.
    gap = 1 - p * (1 - sp.Rational(1, 10**40) * int(bool(law.atoms or law.kinks))) - law.sf(at)
    if law.low == -sp.oo:
        left = -Root.of(-gap.xreplace({x: -x}), x, 0, sp.oo, scale)
        root = sp.Piecewise((left, gap.xreplace({x: sp.S.Zero}) >= 0), (Root.of(gap, x, 0, high, scale), True))
    else:
        root = Root.of(gap, x, low, high, scale)
    if law.span != 0:
        root = on_branches(lambda spans: unit * sp.floor(spans + sp.S.Half), root)
    return work.step("The least x at which the distribution function reaches p", root)


def tail_value_at_risk(law: Law, p: sp.Expr) -> Formula:
    work = Derivation()
    if work.case(~law.has_moment(1), sp.oo) or work.case(p <= 0, law.mean) or work.case(p >= 1, law.high):
        return work.result()
    level = _quantile(work, law, p)

    def with_excess(at: sp.Expr) -> sp.Expr:
        if law.span != 0 and not law.quantile_of:  # Between two points of the lattice, no rounding can cross a step.
            half = law.span / 2
            return at + (law.stop_loss(at + half) + half * law.sf(at + half)) / (1 - p)
        return at + (law.stop_loss(at) if law.atoms else law.stop_loss_inside(at)) / (1 - p)

    return work.result(work.step("Add the mean excess over the quantile", on_branches(with_excess, level)))


def on_branches(function: Callable[[sp.Expr], sp.Expr], value: sp.Expr) -> sp.Expr:
    """The function of each branch of a Piecewise. SymPy often fails on one that stands inside a condition."""
    if isinstance(value, sp.Piecewise):
        return sp.Piecewise(*((on_branches(function, branch), condition) for branch, condition in value.args))
    return function(value)


def draw(law: Law, generator: np.random.Generator, size: Any) -> Array:
    """Random values of a law without symbols: by its own sampler, or else by inverting its distribution function."""
    if law.sampler:
        return np.asarray(law.sampler(generator, size))
    p = sp.Symbol("p", positive=True)
    return np.asarray(quantile(law, p)(p=generator.random(size)))


def require_nonnegative(law: Law, name: str) -> None:
    if decide(law.low < 0):
        raise NotCoveredError(f"{name} must have a law on [0, oo), but this one reaches down to {law.low}.")
