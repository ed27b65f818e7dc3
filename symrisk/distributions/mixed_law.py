"""The description of a mixture of laws."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symrisk.distributions.atoms import Atoms
from symrisk.distributions.law import Law
from symrisk.distributions.queries import draw
from symrisk.distributions.tail import heaviest, least
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import number_of


def mixture_law(parts: Sequence[tuple[sp.Expr, Law]]) -> Law:
    """The law that follows each part with its weight."""
    parts = [(weight, law) for weight, law in parts if weight != 0]
    laws = [law for _, law in parts]
    if len(laws) == 1:
        return laws[0]
    low = least([law.low for law in laws])

    def total(function: Callable[[Law], sp.Expr]) -> sp.Expr:
        return sp.Add(*(weight * function(law) for weight, law in parts))

    def pointwise(name: str, below: Callable[[Law, sp.Expr], Any]) -> Callable[[sp.Expr], sp.Expr]:
        def one(law: Law, x: sp.Expr) -> sp.Expr:
            value = getattr(law, name)(x)
            return (
                sp.Piecewise((below(law, x), x < 0), (value, True))
                if law.low == 0 and not low.is_nonnegative
                else value
            )

        return lambda x: total(lambda law: one(law, x))

    def sampler(generator: np.random.Generator, size: int) -> Array:
        chosen, values = generator.choice(len(laws), size, p=[number_of(weight) for weight, _ in parts]), np.empty(size)
        for place, law in enumerate(laws):
            values[chosen == place] = draw(law, generator, int((chosen == place).sum()))
        return values

    closed = all(law.transform_of for law in laws)
    return Law(
        sf_of=pointwise("sf", lambda law, x: 1),
        cdf_of=pointwise("cdf", lambda law, x: 0),
        pdf_of=pointwise("pdf", lambda law, x: 0),
        stop_loss_of=pointwise("stop_loss", lambda law, x: law.mean - x),
        transform_of=lambda s: total(lambda law: law.transform(s)),
        tail_transform_of=None
        if closed and not any(law.tail_transform_of for law in laws)
        else lambda s: total(lambda law: law.tail_transform(s)),
        moment_of=lambda order: total(lambda law: law.moment(order)),
        sampler=sampler,
        atoms=sum((law.atoms.weighted(lambda _, weight=weight: weight) for weight, law in parts), Atoms()),  # type: ignore[misc]
        kinks=tuple(point for law in laws for point in (law.low, law.high, *law.kinks) if point.is_finite is not False),
        discrete=all(law.discrete for law in laws),
        tail=heaviest([law.tail for law in laws]),
        left=heaviest([law.left for law in laws]),
        scale=total(lambda law: law.scale),
        low=low,
        high=-least([-law.high for law in laws]),
    )
