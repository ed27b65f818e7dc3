"""Laws made from another by integrating its tail or by tilting it."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk.content.roles import REAL, Number
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.discrete import law_of_atoms, listed_law
from symrisk.distributions.law import Law
from symrisk.distributions.queries import require_nonnegative
from symrisk.distributions.rational import law_from_transform
from symrisk.distributions.tail import Tail, TailType
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.exact import power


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


def require_mgf(owner: Distribution, law: Law, tilt: sp.Expr) -> None:
    """Make it a condition of ``owner`` that the law has an mgf at ``tilt``."""
    _require_below_decay(owner, law.tail, tilt)
    _require_below_decay(owner, law.left, -tilt)


def _require_below_decay(owner: Distribution, tail: Tail, tilt: sp.Expr) -> None:
    rate = tail.decay_rate
    if rate is None:
        owner._require(
            tilt, "<=", 0, "It is not known whether this law has an mgf right of 0, so tilt must be at most 0."
        )
    elif rate != sp.oo:
        sign = "<" if tail.type == TailType.EXPONENTIAL else "<="
        owner._require(tilt, sign, rate, "The mgf must be finite at tilt, which ends at the decay rate of the tail.")


class IntegratedTail(Distribution):
    """What :meth:`Distribution.integrated_tail` returns."""

    _method = "integrated_tail"

    def __init__(self, *, base: Distribution) -> None:
        self.base = self._take_part("base", base, Distribution)
        law = law_of(base)
        require_nonnegative(law, "An integrated tail")
        if law.tail.index is not None:
            self._require(
                law.tail.index, ">", 1, "An integrated tail needs a finite mean, and so a tail index above 1."
            )
        self._require(law.high, ">", 0, "An integrated tail needs a positive mean.")

    def _describe(self) -> Law:
        return integrated_tail_law(law_of(self.base))


class Tilted(Distribution):
    """What :meth:`Distribution.esscher` returns for a family that is not closed under tilting."""

    _method = "esscher"

    def __init__(self, *, base: Distribution, tilt: Number) -> None:
        self.base = self._take_part("base", base, Distribution)
        self.tilt = self._take("tilt", tilt, REAL)
        require_mgf(self, law_of(base), self.tilt)

    def _describe(self) -> Law:
        return tilted_law(law_of(self.base), self.tilt)
