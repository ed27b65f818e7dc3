"""The smooth truncation of a Fourier series, which confines the effect of a jump or a kink to its neighbourhood."""

from __future__ import annotations

import numpy as np

from symrisk.numeric.estimate import Array

LENGTHS = np.array([1, 0.84, 0.72])
"""Shares of the terms: all for the result, and two shorter series for its error, as one may agree by chance."""
SAFETY = 4
"""The error over the largest of those differences. On a kink, where it falls like 1/terms, the ratio is 2.6."""
_STEEPNESS = 12
"""It makes the weights 1 and 0 to within one rounding at the two ends."""


def fading(count: int, shares: Array) -> Array:
    """For each share, weights that fall smoothly from 1 to 0 over that share of the terms."""
    from scipy.special import erfc

    return erfc(_STEEPNESS * (np.arange(count) / (count * shares[:, None]) - 0.5)) / 2
