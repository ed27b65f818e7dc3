"""The number of claims in a year: whether it varies more than Poisson's law allows, and a law that does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from symrisk.data.claims import Claims
from symrisk.data.dates import year_of
from symrisk.distributions.base import Distribution
from symrisk.distributions.counts import NegativeBinomial, Poisson
from symrisk.distributions.discrete import checked_amounts
from symrisk.errors import ParameterError
from symrisk.numeric.estimate import Array

FEWEST_YEARS = 3
_LEVEL = 0.05
"""Of the tests for a larger variance and for a trend."""


@dataclass(frozen=True, eq=False)
class CountFit:
    """What :func:`fit_counts` returns."""

    counts: Array
    """The claims in each year."""
    mean: float
    variance: float
    dispersion: float
    """The variance over the mean, which is 1 for Poisson's law."""
    p_value: float
    """The chance of so large a dispersion under Poisson's law, by the chi-squared approximation."""
    trend: float | None
    """The change from one year to the next by least squares; None unless it is significant at 5%."""
    negative_binomial: Distribution | None
    """The one with this mean and variance; None if the variance is not the larger."""
    distribution: Distribution
    """That law if ``p_value`` is below 5%, and otherwise the Poisson law."""

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self._summary(), self._trend_in_words(), repr(self.distribution)]))

    def _summary(self) -> str:
        verdict = "is more than chance explains" if self.p_value < _LEVEL else "gives no reason to reject that law"
        chance = "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.2g}"
        return (
            f"Over {len(self.counts)} whole years the number of claims has a mean of {self.mean:,.1f} and a variance "
            f"of {self.variance:,.1f}. That is {self.dispersion:,.1f} times the variance of Poisson's law, which "
            f"{verdict} ({chance})."
        )

    def _trend_in_words(self) -> str | None:
        if self.trend is None:
            return None
        return (
            f"The counts {'rise' if self.trend > 0 else 'fall'} by about {abs(self.trend):,.1f} a year. The fitted law "
            "is that of an average past year, and takes this trend for chance."
        )


def fit_counts(counts: Sequence[int] | Array | Claims) -> CountFit:
    """Compare yearly numbers of claims with Poisson's variance, and fit a negative binomial law by its moments.

    Of dated :class:`Claims`, the calendar years that the file covers from end to end are counted.

    >>> fit_counts([80, 131, 95, 152, 102]).distribution
    NegativeBinomial(mean=112, variance=843.5)
    """
    numbers = _by_year(counts) if isinstance(counts, Claims) else checked_amounts("counts", counts)
    if len(numbers) < FEWEST_YEARS:
        raise ParameterError(f"Counts can be compared over {FEWEST_YEARS} or more whole years, not {len(numbers)}.")
    if (numbers % 1).any() or not numbers.any():
        raise ParameterError("counts must be whole numbers that are not all 0.")
    mean, variance = (float(f"{value:.8g}") for value in (numbers.mean(), numbers.var(ddof=1)))
    p_value = float(special.chdtrc(len(numbers) - 1, (len(numbers) - 1) * variance / mean))
    wider = NegativeBinomial(mean=mean, variance=variance) if variance > mean else None
    chosen = wider if wider and p_value < _LEVEL else Poisson(mean=mean)
    return CountFit(numbers.astype(int), mean, variance, variance / mean, p_value, _trend(numbers), wider, chosen)


def counts_if_enough(claims: Claims) -> CountFit | None:
    """None if the claims have no dates, or cover too few whole years."""
    is_enough = len(claims._whole_years) >= FEWEST_YEARS and _by_year(claims).any()
    return fit_counts(claims) if is_enough else None


def _by_year(claims: Claims) -> Array:
    if claims.dates is None:
        raise ParameterError("These claims have no dates. Name their column with date_column= (--date-column).")
    years = year_of(claims.dates)
    return np.array([(years == year).sum() for year in claims._whole_years], float)


def _trend(numbers: Array) -> float | None:
    """Student's test of the slope. The scatter about the line is taken to be at least Poisson's."""
    times, freedom = np.arange(len(numbers)) - (len(numbers) - 1) / 2, len(numbers) - 2
    slope = times @ numbers / (times @ times)
    scatter = max(((numbers - numbers.mean() - slope * times) ** 2).sum() / freedom, numbers.mean())
    score = abs(slope) * np.sqrt(times @ times / scatter)
    return float(slope) if 2 * special.stdtr(freedom, -score) < _LEVEL else None
