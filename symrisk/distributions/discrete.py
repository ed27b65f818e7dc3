"""Laws with finitely many atoms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import sympy as sp

from symrisk.content.calling import as_doubles
from symrisk.content.roles import NONNEGATIVE, PROBABILITY, Number, is_array
from symrisk.distributions.atoms import MOST_LISTED, Atoms, indicator
from symrisk.distributions.base import Distribution
from symrisk.distributions.law import Law
from symrisk.distributions.tail import BOUNDED, least
from symrisk.distributions.weights import normalised, require_same_length, require_sum_of_one
from symrisk.errors import ArgumentError, ParameterError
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


def checked_amounts(name: str, values: Any) -> Array:
    """A checked copy, as doubles that cannot be changed."""
    if (
        not is_array(values)
        or np.ndim(array := as_doubles(name, values)) != 1
        or not len(array)
        or np.iscomplexobj(array)
    ):
        raise ArgumentError(f"{name} must be a flat list of at least one real number.")
    narrow = getattr(values, "dtype", None) in (np.float32, np.float16)
    array = np.asarray(values).astype(str).astype(float) if narrow else array + 0.0
    (bad,) = (~((array >= 0) & (array < np.inf))).nonzero()
    if bad.size:
        shown = "NaN" if np.isnan(array[bad[0]]) else f"{array[bad[0]]:g}"
        raise ParameterError(
            f"{name}[{bad[0]}] is {shown}, but each must be finite and at least 0. {bad.size} of {len(array)} are not."
        )
    array.flags.writeable = False
    return array


class Degenerate(Distribution):
    """The law of a constant."""

    def __init__(self, *, value: Number) -> None:
        self.value = self._take("value", value, NONNEGATIVE)

    def _describe(self) -> Law:
        return listed_law([self.value], [sp.S.One])

    def _in_family(self, tilted: Any) -> Distribution:
        return self


class Discrete(Distribution):
    """The law with mass ``probabilities[i]`` at ``values[i]``. More than 64 atoms must be plain numbers."""

    def __init__(self, *, values: Sequence[Number], probabilities: Sequence[Number]) -> None:
        self.values: Any
        self.probabilities: Any
        if is_array(values) and len(values) > MOST_LISTED:
            self.values = self._arguments["values"] = checked_amounts("values", values)
            self.probabilities = self._arguments["probabilities"] = checked_amounts("probabilities", probabilities)
            require_sum_of_one("probabilities", self.probabilities.sum())
        else:
            self.values = self._take_list("values", values, NONNEGATIVE)
            self.probabilities = normalised(
                self, "probabilities", self._take_list("probabilities", probabilities, PROBABILITY)
            )
        require_same_length(values=self.values, probabilities=self.probabilities)

    def _describe(self) -> Law:
        return (listed_law if isinstance(self.values, tuple) else tabled_law)(self.values, self.probabilities)


class Empirical(Distribution):
    """The law that gives each observed amount the same probability.

    With more than 64 different amounts, results that need numerical inversion are promised to 7 digits, as every
    amount puts a kink in them; ``.error()`` gives the figure reached.
    """

    def __init__(self, *, data: Sequence[float] | Array) -> None:
        self.data = self._arguments["data"] = checked_amounts("data", data)

    def _describe(self) -> Law:
        return tabled_law(self.data, np.ones(len(self.data)))
