"""The mathematical description of a distribution. What it does not state is derived from what it does."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.distributions.atoms import Atoms, settled
from symrisk.distributions.tail import BOUNDED, Tail
from symrisk.memo import cached_property
from symrisk.numeric.estimate import Array
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.exact import power
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.rules.outcome import Entry
from symrisk.symbolic.substitution import replaced

Function = Callable[[sp.Expr], sp.Expr]


@dataclass(frozen=True, eq=False)
class Law:
    """The fields that end in ``_of`` are closed forms, valid inside the support; the methods are what callers use."""

    sf_of: Function
    tail: Tail
    scale: sp.Expr
    """The rough size of a typical value."""
    low: sp.Expr = sp.S.Zero
    high: sp.Expr = sp.oo
    cdf_of: Function | None = None
    pdf_of: Function | None = None
    """The density of the part without atoms."""
    transform_of: Function | None = None
    tail_transform_of: Function | None = None
    moment_of: Callable[[sp.Expr], sp.Expr | None] | None = None
    stop_loss_of: Function | None = None
    quantile_of: Function | None = None
    pgf_of: Function | None = None
    sampler: Callable[[np.random.Generator, Any], Array] | None = None
    atoms: Atoms = field(default_factory=Atoms)
    """All of them. A law that cannot list its atoms says here that they lie on a lattice, or are unknown."""
    kinks: tuple[sp.Expr, ...] = ()
    """Points inside the support, other than atoms, at which the tail is not smooth."""
    discrete: bool = False
    """Whether all the mass is in atoms."""
    left: Tail = BOUNDED
    """The right tail of -X."""
    steps_to: Callable[[Function], Iterable[Entry]] | None = None
    """How the expectation of a function is derived, if the law is itself the result of a derivation."""

    @cached_property
    def breaks(self) -> tuple[sp.Expr, ...]:
        """Points other than 0 at which to split an integral of the tail. Atoms that are many are not all among them."""
        points = (self.low, self.high, *self.kinks, *self.atoms.breaks)
        return tuple(dict.fromkeys(point for point in points if point != 0 and point.is_finite is not False))

    @property
    def span(self) -> sp.Expr:
        """A number of which every value is a multiple, or 0 if none is known."""
        return self.atoms.span if self.discrete else sp.S.Zero

    @cached_property
    def is_rational(self) -> bool:
        s = sp.Dummy("s")
        return self.transform_of is not None and Field([self.transform_of(s)], s).is_rational

    def _inside(self, x: sp.Expr, value: sp.Expr, below: Any, above: Any) -> sp.Expr:
        pieces = [(below, x < self.low)] if self.low not in (0, -sp.oo) else []
        pieces += [(above, x >= self.high)] if self.high != sp.oo else []
        pieces = [(outside, settled(condition)) for outside, condition in pieces]
        return sp.Piecewise(*pieces, (value, True)) if pieces else value

    def sf(self, x: sp.Expr) -> sp.Expr:
        """P(X > x). Like the next three, it holds for x >= 0 if ``low`` is 0, and otherwise on the whole line."""
        return self._inside(x, self.sf_of(x), 1, 0)

    def cdf(self, x: sp.Expr) -> sp.Expr:
        return self._inside(x, self.cdf_inside(x), 0, 1)

    def pdf(self, x: sp.Expr) -> sp.Expr:
        return sp.S.Zero if self.discrete else self._inside(x, self.pdf_inside(x), 0, 0)

    def stop_loss(self, x: sp.Expr) -> sp.Expr:
        """E max(X - x, 0), the integral of the tail from x on."""
        return self._inside(x, self.stop_loss_inside(x), self.mean - x if self.low not in (0, -sp.oo) else 0, 0)

    def cdf_inside(self, x: sp.Expr) -> sp.Expr:
        return self.cdf_of(x) if self.cdf_of else 1 - self.sf_of(x)

    def pdf_inside(self, x: sp.Expr) -> sp.Expr:
        v = sp.Dummy("x", positive=bool(self.low.is_nonnegative) or None, real=True)
        return self.pdf_of(x) if self.pdf_of else replaced(-self.sf_of(v).diff(v), {v: x})

    def stop_loss_inside(self, x: sp.Expr) -> sp.Expr:
        return self.stop_loss_of(x) if self.stop_loss_of else self.integral(self.sf_of, x)

    def pmf(self, x: sp.Expr) -> sp.Expr:
        return self.atoms.at(x)

    def integral(self, function: Function, start: sp.Expr | None = None) -> sp.Expr:
        """The integral of a function over the support, or over its part from ``start`` on."""
        v = sp.Dummy("v", real=True)
        if start is None and self.low == -sp.oo:
            left = DefiniteIntegral.of(function(-v), v, 0, sp.oo, scale=self.scale, breaks=[-b for b in self.breaks])
            return left + self.integral(function, sp.S.Zero)
        start = self.low if start is None else start
        scale = self.scale + (sp.Abs(start) if self.tail.decay_rate == 0 else 0)
        inner = (self.scale,) if self.low.is_nonnegative else (self.scale, sp.S.Zero)
        return DefiniteIntegral.of(function(v), v, start, self.high, scale=scale, breaks=(*self.breaks, *inner))

    def expect(self, function: Function) -> sp.Expr:
        """E function(X), as a sum and an integral."""
        smooth = 0 if self.discrete else self.integral(lambda v: function(v) * self.pdf_inside(v))
        return self.atoms.total(function) + smooth

    def transform(self, s: sp.Expr) -> sp.Expr:
        """E exp(-s X)."""
        if self.transform_of:
            return self.transform_of(s)
        if not self.low.is_nonnegative:
            return self.expect(lambda v: sp.exp(-s * v))
        x = sp.Dummy("x", positive=True)
        smooth = LaplaceIntegral.of(self.pdf(x), x, s, scale=self.scale, breaks=self.breaks)
        return self.atoms.total(lambda v: sp.exp(-s * v)) + smooth

    def tail_transform(self, s: sp.Expr) -> sp.Expr:
        """The Laplace transform of the tail of a law on [0, oo)."""
        if self.tail_transform_of:
            return self.tail_transform_of(s)
        if self.transform_of or not self.atoms.is_listed:
            return self.mean if s == 0 else (1 - self.transform(s)) / s
        x = sp.Dummy("x", positive=True)
        return LaplaceIntegral.of(self.sf(x), x, s, scale=self.scale, breaks=self.breaks)

    def transform_complement(self, s: sp.Expr) -> sp.Expr:
        """1 - E exp(-s X), in the form that does not cancel near 0 where there is a choice."""
        closed = (self.transform_of or not self.atoms.is_listed) and not self.tail_transform_of
        return 1 - self.transform(s) if closed else s * self.tail_transform(s)

    def has_moment(self, order: Any) -> sp.Basic:
        """The condition under which the moment is finite. If the tail is unknown, its integral will tell."""
        return sp.true if self.tail.index is None else sp.Lt(order, self.tail.index)

    def moment(self, order: Any) -> sp.Expr:
        """E X^order, if it is finite."""
        order = sp.S.One * order
        if order == 0:
            return sp.S.One
        known = self.moment_of(order) if self.moment_of else None
        if known is not None:
            return known
        if (
            self.transform_of
            and order.is_Integer
            and self.tail.decay_rate is not None
            and decide(self.tail.decay_rate > 0)
        ):
            limits.require_within(order, limits.MOMENT_ORDER, "the order of a moment")
            s = sp.Dummy("s")
            series = (
                None
                if is_costly(self.transform_of(s))
                else taylor_coefficients(self.transform_of(s), s, int(order) + 1)
            )
            if series is not None:
                return tidy((-1) ** order * sp.factorial(order) * series[-1])
        if order == 1 and self.stop_loss_of and self.low.is_finite:
            whole = self.low + self.stop_loss_of(self.low)
            if not whole.has(sp.nan, sp.zoo):
                return whole
        if self.discrete or not self.atoms.is_listed or not self.low.is_nonnegative:
            return self.expect(lambda v: power(v, order))
        return power(self.low, order) + self.integral(lambda v: order * power(v, order - 1) * self.sf_of(v))

    @cached_property
    def mean(self) -> sp.Expr:
        """E X; it is ``oo`` if that is known, and holds under ``has_moment(1)`` if that depends on symbols."""
        return sp.oo if decide(self.has_moment(1)) is False else self.moment(1)
