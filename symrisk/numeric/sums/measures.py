"""What a Fourier series needs to know of the measure that it inverts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from symrisk.numeric.estimate import Array, Estimate

FEW_ATOMS = 64
"""The sums of more different amounts than this blur into a density."""


@dataclass(frozen=True)
class Spectrum:
    """The transform of a measure at tilt + 2 pi i k/period, less that of a part that is listed instead."""

    log_size: float
    """The logarithm of the transform at k = 0."""
    terms: Estimate
    """As shares of that."""
    noise: float
    """The relative error that all the terms share."""
    listed: Callable[[int, bool, Array], Array] | None = None
    """The listed part, as :meth:`Steps.integral` gives it."""
    spectral_peaks: tuple[Array, Array] = field(default_factory=lambda: (np.zeros(0), np.zeros(0)))
    """Frequencies at which the terms may come back after dying out, and how large they are there."""
    kinks: Array = field(default_factory=lambda: np.zeros(0))
    """Where the part that is not listed is least smooth."""
    has_atoms: bool = False
    """Whether that part has atoms."""
    largest_atom: float = 0.0
    """The share of the largest of those atoms, if they may be too few to blur into a density."""


class Measure(Protocol):
    """A finite measure on [0, oo) with all exponential moments near 0."""

    def cumulant(self, tilts: Array) -> Array:
        """Roughly, the logarithm of the integral of exp(tilt x)."""

    def spectrum(self, tilt: float, period: float, cells: int, whole: bool) -> Spectrum:
        """With ``whole``, the terms up to k = cells/2 of a lattice with ``cells`` points, and nothing is listed."""


def round_frequencies(places: Array) -> Array:
    """The frequencies at which amounts that are mostly round numbers, or multiples of one of them, all agree."""
    if not len(places):
        return places
    units = np.outer([1, 2, 2.5, 5], 10.0 ** (np.floor(np.log10(np.median(places))) - np.arange(-1, 7)))
    gaps, counts = np.unique(np.diff(places, prepend=0).astype(np.float32), return_counts=True)
    return 2 * np.pi / np.append(units, gaps[gaps > 0][counts[gaps > 0].argmax()])


def largest_mass(means: Array, variances: Array) -> float:
    """About the largest joint mass of independent counts."""
    return float(np.prod(np.maximum(np.exp(-means), (1 + 2 * np.pi * variances) ** -0.5 * (means > 1))))
