"""What the claims have to say against a fitted law."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from symrisk.data.likelihood import Sample
from symrisk.numeric.estimate import Array

_FAR_MEAN = 0.15
"""A mean that differs from the sample's by more than this share is far from it."""
_KS_CRITICAL, _KS_MATERIAL = 1.36, 0.05
"""A distance counts if it exceeds both the 5% point of Kolmogorov's law, which is lenient to a fit, and this gap."""
_RANKS = np.array([1, 2, 5, 10])
_UNLIKELY = 0.002
"""The level of each of the eight one-sided tests of the largest claims."""


class Doubt(NamedTuple):
    text: str
    """A clause about the law, as in "its mean is infinite"."""
    contradicts: bool
    """Whether the claims speak against the law, rather than that the law says something alarming."""


def money(value: float) -> str:
    """Four digits with separators, which is more than the data supports."""
    if not math.isfinite(value):
        return "infinite" if value == math.inf else "–"
    return f"{float(f'{value:.4g}'):,.0f}" if 1000 <= abs(value) < 1e21 else f"{value:.4g}"


def doubts_about(sample: Sample, mean: float, ks: float, log_tails: Array) -> Iterator[Doubt]:
    """``mean`` and ``ks`` are those of the fit, and ``log_tails`` its logarithmic tail at the amounts."""
    observed, size = sample.summary().mean, sample.weights.sum()
    if mean == math.inf:
        yield Doubt("its mean is infinite", False)
    elif abs(gap := mean / observed - 1) > _FAR_MEAN:
        how = f"{abs(gap):.0%} {'below' if gap < 0 else 'above'}" if gap < 1 else f"{gap + 1:,.1f} times"
        yield Doubt(f"its mean of {money(mean)} is {how} the observed {money(observed)}", gap < 0)
    if ks > max(_KS_CRITICAL / math.sqrt(size), _KS_MATERIAL):
        yield Doubt(f"it misses the share of claims below some size by {100 * ks:.0f} percentage points", True)
    yield from _about_largest(sample, log_tails)


def _about_largest(sample: Sample, log_tails: Array) -> Iterator[Doubt]:
    """The number of claims that reach a size is binomial. Ties count in favour of the law."""
    size, reaching = sample.weights.sum(), sample.weights[::-1].cumsum()
    ranks = _RANKS[size >= 2 * _RANKS]
    places = np.searchsorted(reaching, ranks)
    sizes, tails = sample.values[::-1][places], np.exp(log_tails[::-1][places])
    too_many = special.betainc(ranks, size - ranks + 1, tails)
    too_few = np.where(sizes < sample.limit, special.betaincc(ranks, size - ranks + 1, tails), 1)
    for chances, verdict in ((too_many, "light"), (too_few, "heavy")):
        if chances[k := int(chances.argmin())] < _UNLIKELY:
            expected = size * tails[k]
            shown = "under 0.001" if expected < 0.001 else f"{expected:.2g}" if expected < 10 else f"{expected:,.0f}"
            seen = f"{reaching[places[k]]:,.0f}"
            yield Doubt(
                f"its tail is too {verdict}: it expects {shown} claims of {money(sizes[k])} or more, against {seen} "
                "observed",
                True,
            )
            return
