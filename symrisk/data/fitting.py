"""Fitting families of claim laws to amounts, and ranking them."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symrisk.content.roles import NONNEGATIVE, POSITIVE, Intake, Number, Role
from symrisk.data.claims import Claims, printable
from symrisk.data.criticism import Doubt, doubts_about, money
from symrisk.data.families import FAMILIES
from symrisk.data.likelihood import Sample, maximise
from symrisk.data.splicing import best_splice, splice_points
from symrisk.distributions.base import Distribution
from symrisk.distributions.discrete import checked_amounts
from symrisk.errors import LimitError, ParameterError, PrecisionError
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import number_of

CLOSE_AIC = 10
"""A law whose AIC exceeds that of another by more than this has next to no support beside it."""

_FEWEST = 5
_COST_OF_A_SPLICE = 3
"""The parameters that a splice counts for in the AIC if it is searched for. The density may jump there, so the search
gains more by chance than a smooth parameter does."""


@dataclass(frozen=True)
class Fit:
    """One family at its maximum likelihood."""

    family: str
    distribution: Distribution
    """The law of a recorded claim, given that it exceeds the threshold, and cut off at the limit.

    It goes with the recorded intensity.
    """
    ground_up: Distribution
    """The same law without the threshold and the limit. The body of a spliced law keeps its threshold."""
    log_likelihood: float
    aic: float
    ks: float
    """The Kolmogorov-Smirnov distance."""
    anderson_darling: float
    """The Anderson-Darling statistic, which weighs the tails more."""
    at_edge: bool
    """Whether the likelihood rises towards a limit of the family. ``ground_up`` then means little."""
    _parameters: tuple[float, ...] = field(repr=False)
    mean: float = math.nan
    """Of a recorded claim. It may be infinite, and is NaN if it could not be computed."""
    _doubts: tuple[Doubt, ...] = field(default=(), repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Of an infinite mean, of a mean far from the sample's, and of a body or a tail that fits badly."""
        return tuple(doubt.text for doubt in self._doubts)

    @property
    def _title(self) -> str:
        return FAMILIES[self.family].title

    @property
    def _objections(self) -> list[str]:
        """The warnings by which the claims contradict the law."""
        return [doubt.text for doubt in self._doubts if doubt.contradicts]


class Fits(tuple[Fit, ...]):
    """The fits from the lowest AIC up. It prints as a table, and can also be indexed by the name of a family."""

    _columns = ""
    """Which columns were read, if the amounts came as :class:`Claims`."""
    _observed_mean = math.nan

    @property
    def best(self) -> Fit:
        return self[0]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Whether even the best fit is poor, and the warnings of each fit whose AIC is within 10 of the best."""
        close = [fit for fit in self if fit.aic - self.best.aic <= CLOSE_AIC and fit.warnings]
        poor = [f"Even the best fit, {self.best.family}, fits badly."] * bool(self.best._objections)
        return (*poor, *(f"{fit.family}: {'; '.join(fit.warnings)}." for fit in close))

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        found = [fit for fit in self if fit.family == _family_name(key)]
        if not found:
            raise ParameterError(f"{key!r} was not fitted. These were: {', '.join(fit.family for fit in self)}.")
        return found[0]

    def _rows(self) -> list[list[str]]:
        rows = [["family", "AIC", "above best", "KS", "AD", "mean", "ground-up law"]]
        for fit in self:
            numbers = [
                f"{fit.aic:.1f}",
                f"{fit.aic - self.best.aic:.1f}",
                f"{fit.ks:.4f}",
                f"{fit.anderson_darling:.2f}",
                money(fit.mean) + (" !" if fit.warnings else "  "),
            ]
            rows.append([fit.family, *numbers, f"{fit.ground_up!r}{' *' * fit.at_edge}"])
        return rows

    def _note(self) -> list[str]:
        edge = ["* The likelihood rises towards a limit of this family."] * any(fit.at_edge for fit in self)
        marked = " A fit marked ! has .warnings." * any(fit.warnings for fit in self)
        warnings = [f"The observed mean is {money(self._observed_mean)}.{marked}"]
        warnings += [f"Warning: {text}" for text in self.warnings]
        return edge + warnings + [f"Read: {self._columns}."] * bool(self._columns)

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
    amounts: Sequence[float] | Array | Claims,
    families: Iterable[str | type] | str | None = None,
    threshold: Number = 0,
    *,
    limit: Number | None = None,
    splice: Number | None = None,
) -> Fits:
    """Fit each family by maximum likelihood, and rank them by AIC.

    ``families`` holds names or distribution classes; by default, all that suit the amounts. If only claims of at least
    ``threshold`` were recorded, the likelihood is conditional on that. An amount at the policy ``limit`` stands for a
    claim of at least that size. The Pareto tail of the spliced law starts at ``splice``, by default at the likeliest of
    some upper quantiles. Parameters are rounded to eight digits.
    """
    sample = sample_of(amounts, threshold, limit)
    point = None if splice is None else _number("splice", splice, POSITIVE)
    if families is None:
        names = [name for name, family in FAMILIES.items() if sample.values[0] > family.above]
        if point is None and not splice_points(sample):
            names.remove("spliced")
    else:
        names = list(map(_family_name, [families] if isinstance(families, str | type) else families))
    if not names:
        raise ParameterError(f"families is empty. Choose from {', '.join(FAMILIES)}.")
    if point is not None and "spliced" not in names:
        raise ParameterError("splice= (--splice) is for the family 'spliced', which is not among those given.")
    with np.errstate(all="ignore"):
        condensed = sample.condensed(1024)
        found = [
            _spliced(sample, point) if name == "spliced" else _fitted(name, sample, condensed)
            for name in dict.fromkeys(names)
        ]
    fits = Fits(sorted(found, key=lambda one: one.aic))
    fits._observed_mean = sample.summary().mean
    if isinstance(amounts, Claims):
        fits._columns = amounts._columns
    return fits


def _number(name: str, value: Number, role: Role) -> float:
    exact = Intake().take(name, value, role)
    if exact.free_symbols:
        raise ParameterError(f"{name} must be a number.")
    return number_of(exact)


def sample_of(amounts: Sequence[float] | Array | Claims, threshold: Number, limit: Number | None = None) -> Sample:
    values = checked_amounts("amounts", amounts.amounts if isinstance(amounts, Claims) else amounts)
    low = max(_number("threshold", threshold, NONNEGATIVE), amounts.threshold if isinstance(amounts, Claims) else 0)
    high = math.inf if limit is None or limit == math.inf else _number("limit", limit, POSITIVE)
    if values.min() == 0:
        raise ParameterError(
            f"{(values == 0).sum()} amounts are 0, which no family can fit. They cause no ruin: "
            'leave them out with read_claims(skip="nil") (--skip nil).'
        )
    if values.min() < low:
        raise ParameterError(
            f"{(values < low).sum()} amounts lie below the threshold {low:g}, the least being {values.min()}. "
            "A threshold is the size below which claims were not recorded: lower it, or leave those claims out "
            "with read_claims(above=) (--above)."
        )
    if values.max() > high:
        raise ParameterError(
            f"{(values > high).sum()} amounts lie above the limit {high:,.10g}, up to {values.max():,.10g}. "
            "A limit is the most that was paid on a claim: raise limit= (--limit)."
        )
    distinct, counts = np.unique(values, return_counts=True)
    if len(values) < _FEWEST or len(distinct) < 2:
        raise ParameterError(f"A fit needs at least {_FEWEST} amounts that are not all equal. Use Empirical for fewer.")
    return Sample(distinct, counts.astype(float), low, high)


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
    count = len(found) + (0 if sample.threshold else len(fixed))
    return _judged(name, sample, parameters, count, start=max(family.above, *fixed, 0), at_edge=not interior)


def _spliced(sample: Sample, point: float | None) -> Fit:
    *found, splice, threshold = best_splice(sample, point)
    parameters = (*(float(f"{value:.8g}") for value in found), splice, threshold)
    count = len(found) + (_COST_OF_A_SPLICE if point is None else 0)
    return _judged("spliced", sample, parameters, count, start=threshold, at_edge=False)


def _judged(
    name: str, sample: Sample, parameters: tuple[float, ...], count: int, *, start: float, at_edge: bool
) -> Fit:
    """The fit with these parameters, of which ``count`` were estimated. Its law has no mass below ``start``."""
    family = FAMILIES[name]
    ground_up, likelihood = family.build(*parameters), sample.log_likelihood(family, parameters)
    recorded = ground_up.truncated(sample.threshold) if sample.threshold > start else ground_up
    recorded = recorded.limited(sample.limit) if sample.limit < math.inf else recorded
    log_tails = sample.log_survival(family, parameters, sample.values)
    try:
        mean = float(recorded.mean())
    except (LimitError, PrecisionError):  # As may happen at the edge of a family.
        mean = math.nan
    ks, anderson_darling = _distances(log_tails, sample.weights, censored=sample.values[-1] == sample.limit)
    return Fit(
        family=name,
        distribution=recorded,
        ground_up=ground_up,
        log_likelihood=likelihood,
        aic=2 * count - 2 * likelihood,
        ks=ks,
        anderson_darling=anderson_darling,
        at_edge=at_edge,
        mean=mean,
        _parameters=parameters,
        _doubts=tuple(doubts_about(sample, mean, ks, log_tails)),
    )


def _distances(log_tails: Array, weights: Array, *, censored: bool) -> tuple[float, float]:
    """Kolmogorov-Smirnov and Anderson-Darling. An amount on the threshold itself counts as just above it.

    If the last amount is ``censored``, both compare the laws up to it only.
    """
    size, after = weights.sum(), weights.cumsum()
    before, levels = after - weights, -np.expm1(log_tails)
    log_levels = np.log(np.where(levels > 0, levels, weights / (2 * size)))
    end = -size
    if censored:
        after[-1] = before[-1]
        end = -size * levels[-1] + (after[-1] ** 2 * log_levels[-1] - weights[-1] ** 2 * log_tails[-1]) / size
    ks = np.maximum(after / size - levels, levels - before / size).max()
    ranks = after**2 - before**2
    return float(ks), float(end - (ranks @ log_levels + (2 * size * (after - before) - ranks) @ log_tails) / size)


def apparent_limit(amounts: Array) -> float | None:
    """The largest amount, if several claims have it, and many more than have the next largest."""
    distinct, counts = np.unique(amounts, return_counts=True)
    return float(distinct[-1]) if len(distinct) > 1 and counts[-1] >= 3 * counts[-2] else None


def apparent_threshold(amounts: Array) -> float | None:
    """A round number at which the amounts seem to be cut off: they start well above 0, and are densest right there."""
    least, low, next_up = np.quantile(amounts, [0, 0.1, 0.2])
    if len(amounts) < 30 or low - least > 1.5 * (next_up - low) or least < 2 * (low - least) or next_up == least:
        return None
    unit = 10.0 ** math.floor(math.log10(least))
    options = (math.floor(least / step + 1e-9) * step for step in (unit, unit / 2, unit / 10, unit / 100))
    found = next((value for value in options if least - value <= (low - least) / 2), least)
    return min(float(f"{found:.12g}"), float(least))
