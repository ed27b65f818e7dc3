"""Fitting families of claim laws to amounts, and ranking them."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symrisk.content.roles import NONNEGATIVE, Intake, Number
from symrisk.data.claims import Claims, printable
from symrisk.data.families import FAMILIES
from symrisk.data.likelihood import Sample, maximise
from symrisk.distributions.base import Distribution
from symrisk.distributions.discrete import checked_amounts
from symrisk.errors import ParameterError
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import number_of

_FEWEST = 5


@dataclass(frozen=True)
class Fit:
    """One family at its maximum likelihood."""

    family: str
    distribution: Distribution
    """The law of a recorded claim, given that it exceeds the threshold. It goes with the recorded intensity."""
    ground_up: Distribution
    """The same law without the truncation."""
    log_likelihood: float
    aic: float
    ks: float
    """The Kolmogorov-Smirnov distance."""
    anderson_darling: float
    """The Anderson-Darling statistic, which weighs the tails more."""
    at_edge: bool
    """Whether the likelihood rises towards a limit of the family. ``ground_up`` then means little."""
    _parameters: tuple[float, ...] = field(repr=False)


class Fits(tuple[Fit, ...]):
    """The fits from the lowest AIC up. It prints as a table, and can also be indexed by the name of a family."""

    _columns = ""
    """Which columns were read, if the amounts came as :class:`Claims`."""

    @property
    def best(self) -> Fit:
        return self[0]

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        found = [fit for fit in self if fit.family == _family_name(key)]
        if not found:
            raise ParameterError(f"{key!r} was not fitted. These were: {', '.join(fit.family for fit in self)}.")
        return found[0]

    def _rows(self) -> list[list[str]]:
        rows = [["family", "AIC", "above best", "KS", "AD", "ground-up law"]]
        for fit in self:
            numbers = [
                f"{fit.aic:.1f}",
                f"{fit.aic - self.best.aic:.1f}",
                f"{fit.ks:.4f}",
                f"{fit.anderson_darling:.2f}",
            ]
            rows.append([fit.family, *numbers, f"{fit.ground_up!r}{' *' * fit.at_edge}"])
        return rows

    def _note(self) -> list[str]:
        edge = ["* The likelihood rises towards a limit of this family."] * any(fit.at_edge for fit in self)
        return edge + [f"Read: {self._columns}."] * bool(self._columns)

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:-1], widths[1:]), row[-1]]) for row in rows)
        return printable("\n".join([*lines, *self._note()]))

    def _repr_html_(self) -> str:
        tags = ["th", *["td"] * len(self)]
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(tags, self._rows(), strict=True)
        )
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>{html.escape(' '.join(self._note()))}"


def fit(
    amounts: Sequence[float] | Array | Claims, families: Iterable[str | type] | str | None = None, threshold: Number = 0
) -> Fits:
    """Fit each family by maximum likelihood, and rank them by AIC.

    ``families`` holds names or distribution classes; by default, all that suit the amounts. If only claims of at least
    ``threshold`` were recorded, the likelihood is conditional on that. Parameters are rounded to eight digits.
    """
    sample = sample_of(amounts, threshold)
    given = [families] if isinstance(families, str | type) else families
    names = (
        [name for name, family in FAMILIES.items() if sample.values[0] > family.above]
        if given is None
        else list(map(_family_name, given))
    )
    if not names:
        raise ParameterError(f"families is empty. Choose from {', '.join(FAMILIES)}.")
    with np.errstate(all="ignore"):
        condensed = sample.condensed(1024)
        found = [_fitted(name, sample, condensed) for name in dict.fromkeys(names)]
    fits = Fits(sorted(found, key=lambda one: one.aic))
    if isinstance(amounts, Claims):
        fits._columns = amounts._columns
    return fits


def sample_of(amounts: Sequence[float] | Array | Claims, threshold: Number) -> Sample:
    values = checked_amounts("amounts", amounts.amounts if isinstance(amounts, Claims) else amounts)
    exact = Intake().take("threshold", threshold, NONNEGATIVE)
    if exact.free_symbols:
        raise ParameterError("threshold must be a number.")
    limit = number_of(exact)
    if values.min() == 0:
        raise ParameterError(
            f"{(values == 0).sum()} amounts are 0, which no family can fit. They cause no ruin: "
            'leave them out with read_claims(skip="nil") (--skip nil).'
        )
    if values.min() < limit:
        raise ParameterError(
            f"{(values < limit).sum()} amounts lie below the threshold {limit:g}, the least being {values.min()}. "
            "A threshold is the size below which claims were not recorded: lower it, or leave those claims out "
            "with read_claims(above=) (--above)."
        )
    distinct, counts = np.unique(values, return_counts=True)
    if len(values) < _FEWEST or len(distinct) < 2:
        raise ParameterError(f"A fit needs at least {_FEWEST} amounts that are not all equal. Use Empirical for fewer.")
    return Sample(distinct, counts.astype(float), limit)


def _family_name(family: str | type) -> str:
    names = {name.replace("_", ""): name for name in FAMILIES} | {"hyperexponential2": "hyperexponential"}
    name = names.get(str(getattr(family, "__name__", family)).casefold().replace("_", "").replace("-", ""))
    if name is None:
        raise ParameterError(
            f"{getattr(family, '__name__', family)!r} is not a family to fit. Choose from {', '.join(FAMILIES)}."
        )
    return name


def _fitted(name: str, sample: Sample, condensed: Sample) -> Fit:
    family, summary = FAMILIES[name], sample.summary()
    if not sample.values[0] > family.above:
        raise ParameterError(f"{name} needs amounts above {family.above:g}, but the least is {sample.values[0]:g}.")
    fixed = family.fixed(summary)
    searched = sample.condensed(16_384) if family.above else condensed  # Its likelihood is singular at that bound.
    found, interior = maximise(family, searched, fixed, family.starts(summary), 1e-8)
    parameters = (*(float(f"{value:.8g}") for value in found), *fixed)
    ground_up, likelihood = family.build(*parameters), sample.log_likelihood(family, parameters)
    count = len(found) + (0 if sample.threshold else len(fixed))
    distances = _distances(sample.log_survival(family, parameters, sample.values), sample.weights)
    recorded = ground_up.truncated(sample.threshold) if sample.threshold > max(family.above, *fixed, 0) else ground_up
    return Fit(name, recorded, ground_up, likelihood, 2 * count - 2 * likelihood, *distances, not interior, parameters)


def _distances(log_tails: Array, weights: Array) -> tuple[float, float]:
    """Kolmogorov-Smirnov and Anderson-Darling. An amount on the threshold itself counts as just above it."""
    size, after = weights.sum(), weights.cumsum()
    before, levels = after - weights, -np.expm1(log_tails)
    ks = np.maximum(after / size - levels, levels - before / size).max()
    ranks = after**2 - before**2
    log_levels = np.log(np.where(levels > 0, levels, weights / (2 * size)))
    return float(ks), float(-size - (ranks @ log_levels + (2 * size * weights - ranks) @ log_tails) / size)


def apparent_threshold(amounts: Array) -> float | None:
    """A round number at which the amounts seem to be cut off: they start well above 0, and are densest right there."""
    least, low, next_up = np.quantile(amounts, [0, 0.1, 0.2])
    if len(amounts) < 30 or low - least > 1.5 * (next_up - low) or least < 2 * (low - least) or next_up == least:
        return None
    unit = 10.0 ** math.floor(math.log10(least))
    options = (math.floor(least / step + 1e-9) * step for step in (unit, unit / 2, unit / 10, unit / 100))
    found = next((value for value in options if least - value <= (low - least) / 2), least)
    return min(float(f"{found:.12g}"), float(least))
