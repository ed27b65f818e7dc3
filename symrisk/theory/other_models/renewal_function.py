"""The renewal function H(t) = E N(t) of a law of waits, and integrals against it. The start is not counted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.generating import generating_function
from symrisk.distributions.law import Function, Law
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.memo import cached_property
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.lattice import RenewalSum
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.nodes.volterra import VolterraSolution
from symrisk.symbolic.rules.forward import gamma_terms, real_sum
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.substitution import replaced, substitute
from symrisk.theory.common.references import HARLAMOV

_NEEDS_DENSITY = (
    "This needs waits that have a density, or that are all multiples of one span, a million at most. "
    "Round the waits, or fit a law to them."
)
_WAITS_BY_EQUATION = 200
"""For how many waits the renewal equation beats inversion, if there are kinks or the transform is an integral."""
_MOST_SPANS = 10**6
"""The longest wait, in spans of a lattice."""
_V = sp.Dummy("v", positive=True)


@dataclass(frozen=True, eq=False)
class RenewalMeasure:
    """The measure dH, the sum of the convolution powers of the law of the waits from the first on."""

    waits: Law

    def transform(self, at: sp.Expr) -> sp.Expr:
        """The integral of exp(-at v) against H, for a positive real part."""
        whole = self.waits.transform(at) / self.waits.transform_complement(at)
        return tidy(whole) if self.waits.is_rational else whole

    @cached_property
    def intensity(self) -> sp.Expr | None:
        """The rate of the arrivals if they are Poisson."""
        rate = tidy(s * self.transform(s)) if self.waits.is_rational else s
        return None if s in symbols_of(rate) else rate

    @cached_property
    def at_start(self) -> sp.Expr:
        """H(0), which is positive if a wait may be 0."""
        mass = self.waits.pmf(sp.S.Zero)
        return mass / (1 - mass)

    @cached_property
    def lattice(self) -> tuple[sp.Expr, list[tuple[int, sp.Expr]]] | None:
        """If all waits are multiples of one span: that span, and each multiple with its probability."""
        if not (self.waits.discrete and self.waits.atoms.is_finite):
            return None
        listed, tables = self.waits.atoms.finite()
        atoms = list(listed)
        for data, place, factor in tables:
            pairs = zip(map(exact, data.values), map(exact, data.shares), strict=True)
            atoms += [(place(value), factor(value) * share) for value, share in pairs]
        unit = next(value for value, _ in atoms if value != 0)
        ratios = [value / unit for value, _ in atoms]
        if not all(ratio.is_Rational for ratio in ratios):
            return None
        parts = math.lcm(*(ratio.q for ratio in ratios))
        if parts * max(ratios) > _MOST_SPANS:
            return None
        return unit / parts, [(int(ratio * parts), mass) for ratio, (_, mass) in zip(ratios, atoms, strict=True)]

    @property
    def _has_jumps(self) -> bool:
        """Whether H jumps after the start."""
        return self.waits.discrete or self.waits.atoms.off_zero

    @cached_property
    def _density(self) -> sp.Expr | None:
        """H' as a function of _V; None if H has jumps after the start."""
        waits = self.waits
        if self.intensity is not None:
            return self.intensity
        if self._has_jumps:
            return None
        transform = self.transform(s) - self.at_start
        outcome = invert(Inversion(transform, s, _V))
        if isinstance(outcome, Derived) and not outcome.conditions:
            return outcome.expr
        # A constant is added and taken off again, so that no effort goes into the digits of a density near 0.
        lift = 0 if waits.breaks else 1 / waits.scale
        forcing = (1 + self.at_start) * waits.pdf(_V) + lift * waits.sf(_V)
        lifted = partial(self._numerical, transform + lift / s, forcing, _V)
        singular = decide(waits.pdf(waits.scale / 10**12) > 2 * waits.pdf(waits.scale / 10**6))
        if not waits.breaks and (not is_costly(transform) or singular is not False):
            return lifted(equation_first=False) - lift
        early = _WAITS_BY_EQUATION * waits.scale > _V
        return sp.Piecewise((lifted(equation_first=True), early), (lifted(equation_first=False), True)) - lift

    def _numerical(self, transform: sp.Expr, forcing: sp.Expr, at: sp.Expr, *, equation_first: bool) -> sp.Expr:
        """The solution of Z = forcing + Z * dF, whose transform is given."""
        waits, inverse = self.waits, InverseLaplace.of(transform, s, at)
        if waits.atoms.has_table:
            raise NotCoveredError(_NEEDS_DENSITY)
        if self._has_jumps:
            return inverse
        equation = VolterraSolution.of(
            _V,
            at,
            kernel=waits.pdf(_V),
            forcing=forcing,
            coefficient=1 / (1 + self.at_start),
            scale=waits.scale,
            breaks=waits.breaks,
        )
        return Routes(equation, inverse) if equation_first else Routes(inverse, equation)

    def function(self, work: Derivation, time: sp.Expr) -> sp.Expr:
        """H(time)."""
        if self.lattice:
            span, steps = self.lattice
            count = sp.floor(time / span) if len(steps) == 1 else self.integral(lambda _: sp.S.One, time)
            return work.step("Add the expected renewals at each point of the lattice", count, label="H(t)")
        if self.waits.span != 0 and (generating := generating_function(self.waits.transform(s), s)):
            pgf, z, _ = generating
            count = generating.term(pgf / (1 - pgf) / (1 - z), time)
            return work.step("Expand the generating function of the renewals", count, label="H(t)")
        rule = "The transform of the solution of the renewal equation"
        transform = work.step(rule, self.transform(s) / s, label="Hhat(s)", reference=f"{HARLAMOV}, section 1.2.6.2")
        numerical = partial(
            self._numerical, transform, self.waits.cdf(_V), time, equation_first=bool(self.waits.breaks)
        )
        return work.invert(transform, time, otherwise=numerical, label="H(t)")

    def integral(
        self, body: Function, end: sp.Expr, *, scale: Any = 1, breaks: Any = (), with_end: bool = True
    ) -> sp.Expr:
        """The integral of a function of time against H, from 0 to ``end``. The options are as for an integral."""
        if self.lattice:
            (span, steps), k = self.lattice, sp.Dummy("k", nonnegative=True)
            last = sp.floor(end / span) if with_end else sp.ceiling(end / span) - 1
            return RenewalSum.of(body(k * span), k, last, steps)
        if self._density is None:
            raise NotCoveredError(_NEEDS_DENSITY)
        first = 0 if self.at_start == 0 else self.at_start * body(sp.S.Zero)
        integrand, kinks = body(_V) * self._density, self.waits.breaks
        closed = None if end == sp.oo or is_costly(integrand) else _closed_integral(integrand, end)
        if closed is not None:
            return first + closed
        sums = [a + b for a in kinks for b in (0, *kinks)] if len(kinks) < 8 else kinks
        return first + DefiniteIntegral.of(integrand, _V, 0, end, scale=scale, breaks=(*breaks, *sums))

    def exponential(self, growth: sp.Expr, end: sp.Expr) -> sp.Expr:
        """The integral of exp(growth v) against H. If ``end`` is infinite, the growth must be negative."""
        if end == sp.oo:
            return self.transform(-growth) if self.intensity is None else -self.intensity / growth
        if self.intensity is not None:
            return self.intensity * accumulated(growth, end)
        if self._density is None and not self.lattice:
            return InverseLaplace.of(self.transform(s - growth) / s, s, end, abscissa=sp.Max(sp.re(growth), 0))
        z = sp.S.Zero if growth == 0 else sp.Dummy("z")
        whole = self.integral(lambda v: sp.exp(z * v), end)
        return whole if growth == 0 else substitute(whole, {z: growth})


def accumulated(growth: sp.Expr, end: sp.Expr) -> sp.Expr:
    """The integral of exp(growth v) from 0 to ``end``; if that is infinite, for a negative growth."""
    return end if growth == 0 else ((0 if end == sp.oo else sp.exp(growth * end)) - 1) / growth


def _closed_integral(integrand: sp.Expr, end: sp.Expr) -> sp.Expr | None:
    """The integral from 0 of a sum of whole powers times exponentials."""
    terms = gamma_terms(integrand, _V)
    if terms is None or not all(term.power.is_Integer and term.power >= 0 for term in terms):
        return None
    if any(term.rate.has(sp.I) for term in terms) and len(terms) > 4:
        return None
    primitive = real_sum([term.tail(_V) for term in terms])
    return replaced(primitive, {_V: sp.S.Zero}) - replaced(primitive, {_V: end})


def renewal_function(waits: Law, time: sp.Expr, origin: int) -> Formula:
    r"""The expected number of renewals up to this time, plus ``origin`` for the one at 0.

    .. math:: H = F + H * dF, \qquad \hat H(s) = \frac{\hat f(s)}{s (1 - \hat f(s))}

    F is the law of the waits; a table of data must lie on a lattice. See Harlamov (2017), section 1.2.6.2.
    """
    work, measure = Derivation(), RenewalMeasure(waits)
    work.case(time < 0, 0)
    work.case(sp.Eq(time, 0) if not (waits.is_rational or waits.discrete) else False, origin + measure.at_start)
    count = measure.function(work, time)
    transform = (origin + measure.transform(s)) / s
    return work.result(
        work.step("Count the renewal at 0", 1 + count) if origin else count,
        transform=transform if time.is_Symbol else None,
    )


def spent_residual_sf(waits: Law, time: sp.Expr, spent: sp.Expr, residual: sp.Expr) -> Formula:
    r"""The probability that at the time t the spent wait exceeds a, and the residual wait b.

    .. math:: \bar F(t + b) + \int_{[0, t - a)} \bar F(t + b - v) dH(v) \to \frac{1}{\mu} \int_{a + b}^\infty \bar F(v)
        dv

    For t > a. The limit needs waits on no lattice, and is 1 if their mean mu is infinite. See Harlamov (2017), section
    1.2.6.3.
    """
    work, measure = Derivation(), RenewalMeasure(waits)
    reference = f"{HARLAMOV}, section 1.2.6.3"
    if time == sp.oo:
        if measure.lattice or (waits.span != 0 and not waits.atoms.is_finite):
            raise ConditionError("With waits on a lattice the law is periodic in t and has no limit. Give a finite t.")
        if waits.discrete and decide(waits.scale > 0) is None:
            raise NotCoveredError("Whether these waits lie on a lattice depends on their symbols. Give numbers.")
        if work.case(~waits.has_moment(1), 1):
            return work.result()
        rule = "By the key renewal theorem the limit is the integrated tail of the waits at the sum of the two times"
        return work.result(work.step(rule, waits.stop_loss(spent + residual) / waits.mean, reference=reference))
    work.case(time <= spent, 0)
    reach = time + residual
    later = measure.integral(
        lambda v: waits.sf(reach - v), time - spent, breaks=[reach - point for point in waits.breaks], with_end=False
    )
    rule = "Add over the last renewal, which is the start or came before the time that is spent"
    return work.result(work.step(rule, waits.sf(reach) + later, reference=reference))
