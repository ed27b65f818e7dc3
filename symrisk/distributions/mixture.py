"""Mixtures of any laws."""

from __future__ import annotations

from collections.abc import Sequence

from symrisk.content.roles import POSITIVE, PROBABILITY, Number
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.law import Law
from symrisk.distributions.mixed_law import mixture_law
from symrisk.distributions.weights import normalised, require_same_length
from symrisk.errors import ArgumentError


class Mixture(Distribution):
    """The law that is ``components[i]`` with probability ``weights[i]``. A symbolic weight must be positive."""

    def __init__(self, *, weights: Sequence[Number], components: Sequence[Distribution]) -> None:
        given = self._take_list("weights", weights, PROBABILITY)
        for place, weight in enumerate(given):
            if weight.free_symbols:
                self._read(f"weights[{place}]", weight, POSITIVE)
        self.weights = normalised(self, "weights", given)
        if not isinstance(components, list | tuple):
            raise ArgumentError("components must be a list of distributions.")
        self.components = tuple(
            self._read_part(f"components[{k}]", part, Distribution) for k, part in enumerate(components)
        )
        self._arguments["components"] = self.components
        require_same_length(weights=self.weights, components=self.components)

    def _describe(self) -> Law:
        return mixture_law([(weight, law_of(part)) for weight, part in zip(self.weights, self.components, strict=True)])
