"""Laws made from another: by limiting, truncating, scaling, shifting or tilting it, or by integrating its tail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy as sp

from symrisk.distributions.atoms import Atoms, indicator
from symrisk.distributions.finite_laws import law_of_atoms, listed_law, tabled_law
from symrisk.distributions.from_transform import law_from_transform
from symrisk.distributions.law import Function, Law
from symrisk.distributions.queries import draw, on_branches
from symrisk.distributions.tail import BOUNDED, least
from symrisk.numeric.estimate import Array, rounded
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import decide, evaluating, number_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import power
from symrisk.symbolic.rules.forward import gamma_terms


def of_finite_atoms(law: Law, atoms: Atoms, low: sp.Expr, high: sp.Expr) -> Law:
    """The law of the atoms that a change has made of those of a discrete law. A table of numbers is rebuilt."""
    (pairs, tables), v = atoms.finite(), sp.Dummy("v", real=True)
    if not tables:
        return listed_law(*zip(*pairs, strict=True))
    data, place, factor = tables[0]
    if pairs or len(tables) > 1 or not symbols_of(sp.Tuple(place(v), factor(v))) <= {v}:
        return replace(law_of_atoms(atoms, low, high), scale=law.scale)
    with evaluating():
        scope = Doubles(Constants({}), {v: rounded(data.values)})
        return tabled_law(scope.reals(place(v)), data.weights * _relative(scope.reals(factor(v))))


def _relative(factors: Array) -> Array:
    """The factors as shares of the largest, so that equal ones leave whole weights whole."""
    return factors / factors.max()


def transform_beyond(function: Function, point: sp.Expr) -> Function | None:
    """The transform of a sum of exponentials times whole powers, over x > point only; None for other functions."""
    x = sp.Dummy("x", positive=True)
    terms = gamma_terms(function(x), x)
    if not terms or not all(term.power.is_Integer and term.rate.is_positive for term in terms):
        return None
    return lambda s: sp.Add(*(replace(term, rate=term.rate + s).tail(point) for term in terms))


def limited_law(law: Law, limit: sp.Expr) -> Law:
    """The law of min(X, limit)."""
    if limit == sp.oo or decide(limit >= law.high):
        return law
    if decide(limit <= law.low):
        return listed_law([limit], [sp.S.One])
    low, high = least([law.low, limit]) if law.low != 0 else law.low, least([law.high, limit])

    def capped(value: sp.Expr) -> sp.Expr:
        is_plain = not (symbols_of(value) or is_costly(value))
        return least([value, limit]) if is_plain else sp.Min(value, limit, evaluate=False)

    if law.discrete and law.atoms.is_finite:
        return of_finite_atoms(law, law.atoms.mapped(capped), low, high)
    atoms = law.atoms.up_to(limit, strictly=True) + Atoms(((limit, law.sf(limit) + law.pmf(limit)),))
    if law.discrete and atoms.is_listed:
        return listed_law(*zip(*atoms.listed, strict=True))
    quantile = law.quantile_of
    found = Law(
        sf_of=law.sf,
        cdf_of=law.cdf,
        pdf_of=law.pdf,
        quantile_of=(lambda p: on_branches(capped, quantile(p))) if quantile else None,
        sampler=lambda generator, size: np.minimum(draw(law, generator, size), number_of(limit)),
        atoms=atoms,
        discrete=law.discrete,
        kinks=tuple(point for point in law.breaks if decide(point < limit) is not False),
        tail=BOUNDED,
        scale=least([law.scale, limit]),
        low=low,
        high=high,
    )
    if law.stop_loss_of and decide(law.has_moment(1)):
        found = replace(found, stop_loss_of=lambda x: law.stop_loss(x) - law.stop_loss(limit))
    if not atoms.is_finite:
        return found
    whole, beyond = (transform_beyond(law.sf, point) for point in (sp.S.Zero, limit))
    if whole and beyond:
        return replace(
            found,
            transform_of=lambda s: 1 - s * (whole(s) - beyond(s)),
            tail_transform_of=lambda s: whole(s) - beyond(s),
        )
    return found


def truncated_law(law: Law, point: sp.Expr) -> Law:
    """The law of X given X > point."""
    if decide(point < law.low) or (decide(point <= law.low) and not law.atoms):
        return law
    share = 1 - law.pgf_of(point) if point == 0 and law.pgf_of else law.sf(point)
    low = point if law.low == 0 else -least([-point, -law.low])
    atoms = law.atoms.weighted(lambda v: indicator(v > point) / share)
    if law.discrete and atoms.is_finite:
        return of_finite_atoms(law, atoms, low, law.high)
    if law.span != 0:
        low = -least([-law.span * (sp.floor(point / law.span) + 1), -law.low])
    beyond = _atoms_beyond(law, point) if law.atoms else transform_beyond(law.pdf, point)
    quantile = law.quantile_of

    def below(x: sp.Expr) -> sp.Expr:
        value = (share - law.sf_of(x)) / share  # A numerical method cannot confirm that this starts at exactly 0.
        return sp.Piecewise((0, x <= point), (value, True)) if is_costly(share) else value

    def moment(order: sp.Expr) -> sp.Expr | None:
        if point == 0:
            return law.moment(order) / share
        return low + law.stop_loss(low) / share if order == 1 else None

    return Law(
        sf_of=lambda x: law.sf_of(x) / share,
        cdf_of=below,
        pdf_of=lambda x: law.pdf_inside(x) / share,
        stop_loss_of=lambda x: law.stop_loss_inside(x) / share,
        transform_of=(lambda s: beyond(s) / share) if beyond else None,
        moment_of=moment,
        quantile_of=(lambda p: quantile(1 - (1 - p) * share)) if quantile else None,
        atoms=atoms,
        discrete=law.discrete,
        kinks=tuple(kink for kink in law.kinks if decide(kink > point) is not False),
        tail=law.tail,
        scale=law.scale if law.tail.decay_rate != 0 and symbols_of(share) else rough_size(law, low, share),
        low=low,
        high=law.high,
    )


def _atoms_beyond(law: Law, point: sp.Expr) -> Function | None:
    """The transform of a discrete law over x > point only, if it is closed and but a few atoms are taken off it."""
    if not (law.discrete and law.transform_of and (dropped := law.atoms.up_to(point)).is_listed):
        return None
    return lambda s: law.transform(s) - dropped.total(lambda v: sp.exp(-s * v))


def rough_size(law: Law, low: sp.Expr, share: sp.Expr) -> sp.Expr:
    """The start plus the inverse hazard rate there: the law's own scale may lie far below the point of truncation."""
    density = sp.nan if symbols_of(sp.Tuple(low, share)) or law.atoms else law.pdf(low)
    if density.has(sp.nan, sp.zoo, sp.oo) or not decide(density > 0):
        return low + law.scale
    return low + least([share / density, low + law.scale])


def affine_law(law: Law, factor: sp.Expr, shift: sp.Expr) -> Law:
    """The law of factor X + shift, for a positive factor. If X has a left tail, the factor is 1."""

    def moved(v: sp.Expr) -> sp.Expr:
        return factor * v + shift

    def through(function: Function | None, size: sp.Expr = sp.S.One) -> Function | None:
        return None if function is None else lambda x: size * function((x - shift) / factor)

    def moment(order: sp.Expr) -> sp.Expr | None:
        if shift == 0 or not order.is_Integer:
            return power(factor, order) * law.moment(order) if shift == 0 else None
        return sp.Add(
            *(sp.binomial(order, k) * factor**k * law.moment(k) * shift ** (order - k) for k in range(order + 1))
        )

    if factor == 1 and shift == 0:
        return law
    atoms = law.atoms.moved(factor, shift)
    if law.discrete and atoms.is_finite:
        return of_finite_atoms(law, atoms, moved(law.low), moved(law.high))
    rate = law.tail.decay_rate
    own_tail_transform = law.tail_transform_of and shift == 0
    sampler: Callable[..., Array] = lambda *args: number_of(factor) * draw(law, *args) + number_of(shift)  # noqa: E731
    quantile = law.quantile_of
    return Law(
        sf_of=lambda x: law.sf_of((x - shift) / factor),
        cdf_of=through(law.cdf_of),
        pdf_of=through(law.pdf_inside, 1 / factor),
        stop_loss_of=through(law.stop_loss_of, factor),
        transform_of=(lambda s: sp.exp(-shift * s) * law.transform(factor * s)) if law.transform_of else None,
        tail_transform_of=(lambda s: factor * law.tail_transform(factor * s)) if own_tail_transform else None,
        moment_of=moment,
        quantile_of=(lambda p: on_branches(moved, quantile(p))) if quantile else None,
        sampler=sampler,
        atoms=atoms,
        discrete=law.discrete,
        kinks=tuple(map(moved, law.kinks)),
        tail=law.tail if rate in (None, sp.oo) else replace(law.tail, decay_rate=rate / factor),
        left=law.left,
        scale=factor * law.scale + (sp.Abs(shift) if decide(shift < 0) else shift),
        low=law.low if law.low == -sp.oo else moved(law.low),
        high=law.high if law.high == sp.oo else moved(law.high),
    )


def integrated_tail_law(law: Law) -> Law:
    mean, closed = law.mean, law.transform_of or law.tail_transform_of

    def stop_loss(x: sp.Expr) -> sp.Expr:
        return law.atoms.total(lambda v: sp.Piecewise(((v - x) ** 2, v > x), (0, True))) / (2 * mean)

    found = Law(
        sf_of=lambda x: law.stop_loss(x) / mean,
        pdf_of=lambda x: law.sf(x) / mean,
        transform_of=(lambda s: law.tail_transform(s) / mean) if closed else None,
        moment_of=lambda order: tidy(law.moment(order + 1) / ((order + 1) * mean)),
        stop_loss_of=stop_loss if law.discrete and law.atoms.is_known else None,
        kinks=law.breaks,
        tail=law.tail.integrated(),
        scale=law.scale,
        high=law.high,
    )
    if law.is_rational and not law.atoms:
        return replace(found, stop_loss_of=law_from_transform(found.transform, found.tail).stop_loss_of)
    return found


def tilted_law(law: Law, tilt: sp.Expr) -> Law:
    if tilt == 0:
        return law
    size, tail = law.transform(-tilt), law.tail.tilted(tilt)
    transform = (lambda s: law.transform(s - tilt) / size) if law.transform_of else None
    atoms = law.atoms.weighted(lambda value: sp.exp(tilt * value) / size)
    if law.discrete:
        if atoms.is_listed:
            return listed_law(*zip(*atoms.listed, strict=True))
        summed = replace(
            law_of_atoms(atoms, law.low, law.high), tail=tail, left=law.left.tilted(-tilt), scale=law.scale
        )
        return replace(summed, transform_of=transform) if transform else summed
    if transform and law.is_rational and not atoms:
        return law_from_transform(transform, tail)

    def density(x: sp.Expr) -> sp.Expr:
        return sp.exp(tilt * x) * law.pdf_inside(x) / size

    def stop_loss(x: sp.Expr) -> sp.Expr:
        return found.integral(lambda v: (v - x) * density(v), x) + atoms.total(
            lambda v: sp.Piecewise((v - x, v > x), (0, True))
        )

    found: Law = Law(
        sf_of=lambda x: found.integral(density, x) + atoms.above(x),
        pdf_of=density,
        transform_of=lambda s: law.transform(s - tilt) / size,
        moment_of=lambda order: (
            None
            if transform and order.is_Integer and tail.index == sp.oo and law.high == sp.oo
            else found.expect(lambda v: power(v, order))
        ),
        stop_loss_of=stop_loss,
        atoms=atoms,
        kinks=law.kinks,
        tail=tail,
        left=law.left.tilted(-tilt),
        scale=law.scale,
        low=law.low,
        high=law.high,
    )
    return found
