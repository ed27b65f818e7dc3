"""The description of a law that has atoms only, from a list or a table of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
import sympy as sp

from symrisk.distributions.atoms import MOST_LISTED, Atoms, indicator
from symrisk.distributions.law import Law
from symrisk.distributions.tail import BOUNDED, least
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.exact import exact, power
from symrisk.symbolic.nodes.data import Data, DataQuantile


def law_of_atoms(atoms: Atoms, low: sp.Expr, high: sp.Expr) -> Law:
    """The law that has these atoms and nothing else. If ``high`` is infinite, its tail and scale must be replaced."""
    return Law(
        sf_of=atoms.above,
        cdf_of=lambda x: atoms.total(lambda value: indicator(value <= x)),
        transform_of=lambda s: atoms.total(lambda value: sp.exp(-s * value)),
        moment_of=lambda order: atoms.total(lambda value: power(value, order)),
        stop_loss_of=lambda x: atoms.total(lambda value: sp.Piecewise((value - x, value > x), (0, True))),
        tail=BOUNDED,
        scale=atoms.total(lambda value: value) if atoms.is_listed else high,
        low=low,
        high=high,
        atoms=atoms,
        discrete=True,
    )


def listed_law(values: Sequence[sp.Expr], masses: Sequence[sp.Expr]) -> Law:
    merged: Counter[sp.Expr] = Counter()
    for value, mass in zip(values, masses, strict=True):
        merged[value] += mass
    pairs = [(value, mass) for value, mass in merged.items() if mass != 0]
    if any(value.free_symbols for value, _ in pairs) and len(pairs) > 1:
        places = [value for value, _ in pairs]
        return law_of_atoms(Atoms(tuple(pairs)), least(places), -least([-value for value in places]))
    places, weights = zip(
        *(sorted(pairs, key=lambda pair: number_of(pair[0])) if len(pairs) > 1 else pairs), strict=True
    )
    reached = list(accumulate(weights))

    def steps(levels: Sequence[sp.Expr], x: sp.Expr) -> sp.Expr:
        return sp.Piecewise(
            *((level, x < place) for level, place in zip(levels, places[1:], strict=False)),
            (levels[-1], True),
            evaluate=False,
        )

    return replace(
        law_of_atoms(Atoms(tuple(zip(places, weights, strict=True))), places[0], places[-1]),
        sf_of=lambda x: steps([1 - level for level in reached], x) if len(places) > 1 else sp.S.Zero,
        cdf_of=lambda x: steps(reached, x) if len(places) > 1 else sp.S.One,
        quantile_of=lambda p: sp.Piecewise(
            *((place, p <= level) for place, level in zip(places[:-1], reached, strict=False)), (places[-1], True)
        ),
        sampler=lambda generator, size: generator.choice(
            [number_of(v) for v in places], size, p=[number_of(w) for w in weights]
        ),
    )


def tabled_law(values: Array, weights: Array) -> Law:
    """The law of doubles with these weights: exact atoms if they are few, else a table."""
    places, where = np.unique(values[weights > 0], return_inverse=True)
    totals = np.bincount(where, weights[weights > 0])
    if len(places) <= MOST_LISTED:
        masses = [exact(total) for total in totals]
        return listed_law([exact(place) for place in places], [mass / sum(masses) for mass in masses])
    data = Data(places, totals)
    return replace(
        law_of_atoms(Atoms.of_data(data), exact(places[0]), exact(places[-1])),
        scale=exact(float(f"{places @ data.shares:.3g}")),
        quantile_of=lambda p: DataQuantile(p, data),
        sampler=lambda generator, size: generator.choice(places, size, p=data.shares),
    )
