"""Laws with finitely many atoms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
import sympy as sp

from symrisk.content.calling import as_doubles
from symrisk.content.roles import NONNEGATIVE, PROBABILITY, Number, is_array
from symrisk.distributions.atoms import MOST_LISTED
from symrisk.distributions.base import Distribution, Tilted
from symrisk.distributions.finite_laws import listed_law, tabled_law
from symrisk.distributions.law import Law
from symrisk.distributions.weights import normalised, require_same_length, require_sum_of_one
from symrisk.errors import ArgumentError, ParameterError
from symrisk.numeric.estimate import Array


class HasAmounts(Protocol):
    """Claims that were read from a file, as an argument."""

    @property
    def amounts(self) -> Array: ...

    def __len__(self) -> int: ...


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

    def _in_family(self, tilted: Tilted) -> Distribution:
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
    """The law that gives each observed amount the same probability. ``data`` may be what ``read_claims`` returns.

    With more than 64 different amounts, results that need numerical inversion are promised to 7 digits, as every
    amount puts a kink in them; ``.error()`` gives the figure reached.
    """

    def __init__(self, *, data: Sequence[float] | Array | HasAmounts) -> None:
        amounts = data if is_array(data) else getattr(data, "amounts", data)
        self.data = self._arguments["data"] = checked_amounts("data", amounts)

    def _describe(self) -> Law:
        return tabled_law(self.data, np.ones(len(self.data)))
