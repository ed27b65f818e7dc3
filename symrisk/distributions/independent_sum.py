"""The law of a sum of independent amounts with unlike laws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import sympy as sp

from symrisk import accuracy
from symrisk.distributions.aggregate import (
    LossLaw,
    compound_node,
    digits_with_atoms,
    from_sum,
    of_whole_order,
    with_flat_start,
    with_rational_inverse,
)
from symrisk.distributions.atoms import Atoms, Pairs, Unlisted
from symrisk.distributions.claim_count import ClaimCount
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.lattices import common_span
from symrisk.distributions.law import Law
from symrisk.distributions.queries import draw
from symrisk.distributions.sums_of_atoms import convolved
from symrisk.distributions.tail import heaviest
from symrisk.numeric.sums.window import Kind
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.nodes.portfolio_sum import PortfolioSum
from symrisk.symbolic.nodes.sums import SumValue
from symrisk.symbolic.substitution import substitute

Line = tuple[ClaimCount, Law]
"""A number of amounts, and the law of each."""


def sum_law(terms: Sequence[Law], lines: Sequence[Line]) -> LossLaw:
    """The sum of independent terms on [0, oo). The solver works on ``lines``, whose sum has the same law."""
    s, tail = sp.Dummy("s"), heaviest([term.tail for term in terms])
    spans = [claim.span for _, claim in lines]
    span = sp.S.Zero if 0 in spans else common_span(spans)
    at_zero = sp.Mul(*(term.pmf(sp.S.Zero) for term in terms))
    mean, scale = sp.Add(*(term.mean for term in terms)), sp.Add(*(term.scale for term in terms))
    node = PortfolioSum(
        sp.Mul(*(term.transform(s) for term in terms)),
        s,
        (span, mean, scale, at_zero, _digits(lines, span)),
        tuple(compound_node(count, claim, span) for count, claim in lines),
    )
    low, high = sp.Add(*(term.low for term in terms)), sp.Add(*(term.high for term in terms))

    def stop_loss(x: sp.Expr) -> sp.Expr:
        parts = zip(node.lines, lines, strict=True)
        priced = tuple(line.with_stop_loss(claim.stop_loss(line.size_variable)) for line, (_, claim) in parts)
        return SumValue(x, PortfolioSum(*node.args[:3], priced), int(Kind.STOP_LOSS))

    def density(x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((_density_at_zero(terms), x <= low), (SumValue(x, node, int(Kind.DENSITY)), True))

    law = from_sum(
        node,
        cumulant=lambda at: sp.Add(*(count.log_pgf(claim.transform_complement(-at)) for count, claim in lines)),
        pdf_of=density,
        moment_of=of_whole_order(lambda order: _moment(terms, order)),
        sampler=lambda generator, size: sum(draw(term, generator, size) for term in terms),
        atoms=_atoms(node, terms, high),
        kinks=() if span != 0 else _kinks(terms),
        tail=tail,
        low=low,
        high=high,
    )
    return _closed(replace(law, stop_loss_of=stop_loss), terms, at_zero)


def _digits(lines: Sequence[Line], span: sp.Expr) -> int:
    claims = [claim for _, claim in lines]
    if all(claim.discrete or claim.atoms.has_table for claim in claims) or any(
        claim.atoms.has_table and count.law.high != 1 for count, claim in lines
    ):
        expected = sp.Add(*(count.law.mean * claim.sf(sp.S.Zero) for count, claim in lines))
        return min(digits_with_atoms(span, claim.high, expected) for claim in claims)
    return accuracy.AGGREGATE_WITH_KINKS if any(claim.breaks for claim in claims) else accuracy.FULL


def _moment(terms: Sequence[Law], order: int) -> sp.Expr:
    """By the binomial theorem, one term after another."""
    moments = [terms[0].moment(k) for k in range(order + 1)]
    for term in terms[1:]:
        own = [term.moment(k) for k in range(order + 1)]
        moments = [
            tidy(sp.Add(*(sp.binomial(n, k) * moments[k] * own[n - k] for k in range(n + 1)))) for n in range(order + 1)
        ]
    return moments[order]


def _density_at_zero(terms: Sequence[Law]) -> sp.Expr:
    """At the low end: one term is just above its own, and the others are at theirs. Two poles leave it open."""
    y = sp.Dummy("y", positive=True)
    starts, masses = [substitute(t.pdf(y), {y: t.low}) for t in terms], [t.pmf(t.low) for t in terms]
    others = [sp.Mul(*masses[:k], *masses[k + 1 :]) for k in range(len(terms))]
    if sum(not start.is_finite for start in starts) > 1:
        return sp.nan
    return sp.Add(*(start * mass for start, mass in zip(starts, others, strict=True) if mass != 0))


def _kinks(terms: Sequence[Law]) -> tuple[sp.Expr, ...]:
    """The first sums of points at which the tails of the terms are not smooth."""
    points: tuple[sp.Expr, ...] = (sp.S.Zero,)
    for term in terms:
        points = tuple(dict.fromkeys(a + b for a in points for b in (term.low, *term.breaks)))[:64]
    return points


def _atoms(node: PortfolioSum, terms: Sequence[Law], high: sp.Expr) -> Atoms:
    """The sum has an atom only where every term has one."""
    if not all(term.atoms for term in terms):
        return Atoms()
    if not any(term.atoms.off_zero for term in terms):
        return Atoms(((sp.S.Zero, node.at_zero),))

    def up_to(end: sp.Expr) -> Pairs | None:
        parts = [term.atoms if end == high else term.atoms.up_to(end) for term in terms]
        if not all(part.is_listed for part in parts):
            return None
        first: Pairs | None = ((sp.S.Zero, sp.S.One),)
        return reduce(lambda sums, part: sums and convolved(sums, part.listed, end), parts, first)

    if all(term.atoms.is_listed for term in terms) and (pairs := up_to(high)) is not None:
        return Atoms(pairs)
    spans = [term.atoms.span for term in terms if term.atoms.off_zero]

    def beyond(y: sp.Expr) -> sp.Expr:
        return SumValue(y, node, int(Kind.SF))

    span = sp.S.Zero if 0 in spans else common_span(spans)
    return Atoms.of_masses(Unlisted(lambda y: SumValue(y, node, int(Kind.MASS)), span, high, node.scale, beyond, up_to))


def _closed(law: LossLaw, terms: Sequence[Law], at_zero: sp.Expr) -> LossLaw:
    """The law with closed forms, if its atoms are few or its transform is rational."""
    if law.discrete and all(term.atoms.is_listed for term in terms) and law.atoms.is_listed:
        closed = listed_law(*zip(*law.atoms.listed, strict=True))
        names = ("sf_of", "cdf_of", "stop_loss_of", "quantile_of")
        return replace(law, **{name: getattr(closed, name) for name in names})
    if not law.discrete and all(term.is_rational for term in terms):
        return with_rational_inverse(law, at_zero)
    return with_flat_start(law)
