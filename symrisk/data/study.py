"""From claims to a decision: the capital under each model, and how it depends on horizon and retention."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np

from symrisk.data.claims import Claims
from symrisk.data.fitting import Fit, Fits, fit, sample_of
from symrisk.data.likelihood import Sample
from symrisk.data.resampling import empirical_ladder, fitted_ladder, lattice_capital, resampled_capitals
from symrisk.distributions.discrete import Empirical
from symrisk.errors import ConditionError, LimitError, NotCoveredError, PrecisionError
from symrisk.models.levy_families import CramerLundberg
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import number_of

T = TypeVar("T")

COVERAGE = 0.9
_FITS_SHOWN = 3
_MOST_AMOUNTS = 20_000
_RETENTIONS = 7


@dataclass(frozen=True)
class Terms:
    loading: float
    target: float
    threshold: float
    reinsurance_loading: float
    intensity: float | None
    """Claims a year. Without it, time is counted in claims."""
    resamples: int
    seed: int


@dataclass
class Candidate:
    """One model of the claims, and what follows from it."""

    name: str
    fit: Fit | None
    model: CramerLundberg | None = None
    capital: float | None = None
    interval: tuple[float, float] | None = None
    ruin: Array | None = None
    """At the capitals of the study."""

    @property
    def mean(self) -> float | None:
        return None if self.model is None else float(self.model.claims.mean())

    @property
    def premium(self) -> float | None:
        return None if self.model is None else number_of(self.model.premium)


@dataclass
class Study:
    claims: Claims
    terms: Terms
    fits: Fits
    candidates: list[Candidate]
    empirical_digits: int | None = None
    """The digits to which the amounts were rounded for the empirical law, if they were."""
    capitals: Array | None = None
    by_horizon: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    """For some models, the horizons and the ruin probability within each, at the capital of the empirical law."""
    by_retention: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What could not be computed, and why."""

    @property
    def solved(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.capital is not None]

    @property
    def reference_capital(self) -> float:
        """The capital at which horizons are compared: that of the empirical law, which is the last."""
        return (self.solved[-1].capital if self.solved else None) or float(self.claims.amounts.mean())

    def attempt(self, what: str, compute: Callable[[], T]) -> T | None:
        """One part may fail without costing the reader the rest; the page then says so."""
        try:
            return compute()
        except (ConditionError, LimitError, NotCoveredError, PrecisionError) as error:
            self.notes.append(f"{what} is missing. {error}")
            return None


def run_study(
    claims: Claims, terms: Terms, families: list[str] | None, announce: Callable[[str, float], None]
) -> Study:
    """``announce`` is told each stage as it starts, with the share of the work that is done."""
    announce("Fitting", 0.0)
    sample, fits = sample_of(claims, terms.threshold), fit(claims, families, terms.threshold)
    chosen = [found for found in fits if not found.at_edge][:_FITS_SHOWN]
    study = Study(
        claims, terms, fits, [*(Candidate(found.family, found) for found in chosen), Candidate("empirical", None)]
    )
    for place, candidate in enumerate(study.candidates):
        announce(f"Capital: {candidate.name}", 0.1 + 0.1 * place)
        _solve(study, candidate, sample)
    announce("Ruin against capital", 0.55)
    _ruin_curves(study)
    for place, candidate in enumerate(study.solved[:1] + study.solved[1:][-1:]):
        announce(f"Horizons: {candidate.name}", 0.6 + 0.2 * place)
        if found := study.attempt(f"Ruin against horizon for {candidate.name}", partial(_horizons, study, candidate)):
            study.by_horizon[candidate.name] = found
        announce(f"Retentions: {candidate.name}", 0.7 + 0.2 * place)
        if found := study.attempt(f"The retention for {candidate.name}", partial(_retentions, study, candidate)):
            study.by_retention[candidate.name] = found
    return study


def rounded_amounts(amounts: Array, digits: int) -> Array:
    return np.array([float(f"{amount:.{digits}g}") for amount in amounts.tolist()])


def _solve(study: Study, candidate: Candidate, sample: Sample) -> None:
    terms, amounts = study.terms, study.claims.amounts
    if candidate.fit is None and len(sample.values) > _MOST_AMOUNTS:
        study.empirical_digits = 3
        amounts = rounded_amounts(amounts, study.empirical_digits)
    law = Empirical(data=amounts) if candidate.fit is None else candidate.fit.distribution
    if float(law.mean()) == np.inf:
        study.notes.append(
            f"The {candidate.name} fit has an infinite mean: under it no premium and no capital is enough."
        )
        return
    candidate.model = model = CramerLundberg(claims=law, intensity=terms.intensity or 1, loading=terms.loading)
    candidate.capital = study.attempt(
        f"The capital for {candidate.name}", lambda: float(model.required_capital(terms.target))
    )
    if candidate.capital and terms.resamples:
        candidate.interval = study.attempt(
            f"The interval for {candidate.name}", lambda: _interval(study, candidate, sample)
        )


def _interval(study: Study, candidate: Candidate, sample: Sample) -> tuple[float, float]:
    """The percentile bootstrap. Its quick solver must first reproduce the exact capital of the sample itself."""
    terms, found, capital = study.terms, candidate.fit, candidate.capital or 0.0
    with np.errstate(all="ignore"):
        ladder = (
            empirical_ladder(sample) if found is None else fitted_ladder(sample, found.family, list(found._parameters))
        )
        quick = np.inf if ladder is None else lattice_capital(ladder, terms.loading, terms.target, capital)
    if not abs(quick / capital - 1) < 0.01:
        raise PrecisionError(f"The quick solver of the bootstrap gives {quick:.4g} for the capital {capital:.4g}.")
    draws = resampled_capitals(sample, found, terms.loading, terms.target, capital, np.random.default_rng(terms.seed))
    low, high = np.quantile(
        list(islice(draws, terms.resamples)), [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2], method="nearest"
    )
    return float(low), float(high)


def _ruin_curves(study: Study) -> None:
    mean, largest = study.claims.amounts.mean(), max((c.capital or 0 for c in study.solved), default=0)
    study.capitals = capitals = np.geomspace(mean / 2, max(2 * largest, 10 * mean), 60)
    for candidate in study.solved:
        assert candidate.model is not None
        # Far below the target the curve is off the plot, and only slow to compute.
        shown = capitals[capitals <= (30 if candidate.fit else 3) * max(candidate.capital or 0, mean)]
        candidate.ruin = study.attempt(
            f"The curve for {candidate.name}", partial(candidate.model.ruin_probability(), shown)
        )


def _horizons(study: Study, candidate: Candidate) -> tuple[Array, Array]:
    """From a small share of the time in which the mean gain doubles the capital, to many times that."""
    assert candidate.model is not None
    terms, capital = study.terms, study.reference_capital
    natural = capital / (terms.loading * (terms.intensity or 1) * study.claims.amounts.mean())
    horizons = natural * np.geomspace(1 / 32, 4, 8)
    return horizons, np.asarray(candidate.model.ruin_probability(capital, horizon=horizons))


def _retentions(study: Study, candidate: Candidate) -> tuple[Array, Array]:
    """The capital under excess-of-loss covers up to the largest claim, as far down as a net profit is left."""
    assert candidate.model is not None
    model, terms, amounts = candidate.model, study.terms, study.claims.amounts
    options = np.array([float(f"{value:.2g}") for value in np.geomspace(np.median(amounts), amounts.max(), 40)])
    margin = terms.reinsurance_loading * np.asarray(model.claims.stop_loss(options)) / float(model.claims.mean())
    options = np.unique(options[margin < 0.9 * terms.loading])
    if len(options) < 2:
        raise ConditionError("At this price, any retention below the largest claim would cost nearly all the profit.")
    retentions = np.unique(options[np.linspace(0, len(options) - 1, _RETENTIONS).round().astype(int)])
    covered = (model.with_reinsurance(retention=value, loading=terms.reinsurance_loading) for value in retentions)
    return retentions, np.array([float(one.required_capital(terms.target)) for one in covered])
