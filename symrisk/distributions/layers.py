"""What is left of an amount when a layer is taken out of it, as by a deductible or a reinsurer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from symrisk.distributions.atoms import Atoms, settled
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.law import Function, Law
from symrisk.distributions.operations import limited_law, of_finite_atoms, rough_size, transform_beyond
from symrisk.distributions.queries import draw, on_branches
from symrisk.distributions.tail import least
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import decide, number_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of


def layer_law(law: Law, deductible: sp.Expr, limit: sp.Expr) -> Law:
    """The law of min(max(X - deductible, 0), limit)."""
    return limited_law(without_layer(law, sp.S.Zero, deductible), limit)


def without_layer(law: Law, start: sp.Expr, width: sp.Expr) -> Law:
    """The law of min(X, start) + max(X - start - width, 0). If ``start`` is 0, it is that of max(X - width, 0)."""
    end = start + width
    if width == sp.oo or decide(end >= law.high):
        return limited_law(law, start) if start != 0 else listed_law([start], [sp.S.One])
    if width == 0 and law.low.is_nonnegative:
        return law

    def left(value: sp.Expr) -> sp.Expr:
        """Of this amount. ``least`` decides what it can, which is wasted on a variable and slow on a solver."""
        if value.is_infinite:
            return value if value == sp.oo else sp.S.Zero
        if symbols_of(value) - symbols_of(end) or is_costly(value):
            below = sp.Min(value, start, evaluate=False) if start != 0 else 0
            return below + sp.Max(value - end, 0, evaluate=False)
        return (least([value, start]) if start != 0 else 0) - least([end - value, sp.S.Zero])

    low, high = left(law.low), left(law.high)
    if law.discrete and law.atoms.is_finite:
        return of_finite_atoms(law, law.atoms.mapped(left), low, high)

    def joined(below: Function, above: Function) -> Function:
        """The function that is ``below`` under the start of the layer, and ``above`` moved down from its end."""
        if start == 0:
            return lambda x: above(x + width)
        return lambda x: sp.Piecewise((below(x), settled(x < start)), (above(x + width), True))

    def sampler(generator: np.random.Generator, size: int) -> Array:
        values = draw(law, generator, size)
        return np.clip(values, 0, number_of(start)) + np.maximum(values - number_of(end), 0)

    def stop_loss_below(x: sp.Expr) -> sp.Expr:
        return law.stop_loss(x) - law.stop_loss(start) + law.stop_loss(end)

    upper = _upper_part(law, end)
    quantile, size = law.quantile_of, rough_size(law, end, law.sf(end)) - end if start == 0 else law.scale
    found = Law(
        sf_of=joined(law.sf, upper.sf),
        cdf_of=joined(law.cdf, upper.cdf),
        pdf_of=joined(law.pdf, upper.pdf),
        stop_loss_of=joined(stop_loss_below, upper.stop_loss) if law.stop_loss_of else None,
        quantile_of=(lambda p: on_branches(left, quantile(p))) if quantile else None,
        sampler=sampler,
        atoms=_atoms_left(law, start, end),
        discrete=law.discrete,
        kinks=tuple(dict.fromkeys((start, *map(left, (law.low, *law.kinks))))),
        tail=law.tail,
        scale=size,
        low=low,
        high=high,
    )
    return _with_closed_transform(found, law, start, end)


def _upper_part(law: Law, end: sp.Expr) -> Law:
    """The law for arguments from ``end`` on, whose functions need no branch for those below its support."""
    return replace(law, low=sp.S.Zero) if decide(law.low >= 0) and decide(law.low <= end) else law


def _atoms_left(law: Law, start: sp.Expr, end: sp.Expr) -> Atoms:
    """All that lay in the layer gathers at its start."""
    above = law.atoms.beyond(end).moved(sp.S.One, start - end)
    if start == 0:
        is_empty = decide(end <= law.low) and law.pmf(end) == 0
        return above if is_empty else above + Atoms(((start, law.cdf(end)),))
    inside = law.sf(start) + law.pmf(start) - law.sf(end)
    return law.atoms.up_to(start, strictly=True) + Atoms(((start, inside),) if inside != 0 else ()) + above


def _with_closed_transform(found: Law, law: Law, start: sp.Expr, end: sp.Expr) -> Law:
    """The law with a closed transform, if the tail of X is a sum of exponentials times whole powers."""
    above = transform_beyond(lambda x: _upper_part(law, end).sf(x + end), sp.S.Zero) if law.atoms.is_finite else None
    whole, beyond = (transform_beyond(law.sf, point) for point in (sp.S.Zero, start)) if start != 0 else (above, above)
    if not (above and whole and beyond):
        return found

    def of_tail(s: sp.Expr) -> sp.Expr:
        return whole(s) - beyond(s) + sp.exp(-start * s) * above(s)

    return replace(found, transform_of=lambda s: 1 - s * of_tail(s), tail_transform_of=of_tail)
