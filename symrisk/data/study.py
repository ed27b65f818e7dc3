"""From claims to a decision: the capital that one business needs under each law that its claims allow."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from symrisk.data.claims import Claims
from symrisk.data.counts import CountFit, counts_if_enough
from symrisk.data.fitting import CLOSE_AIC, Fit, Fits, fit, sample_of
from symrisk.data.resampling import empirical_ladder, fitted_ladder, quick_capital, resampled_capitals
from symrisk.distributions.atoms import MOST_LISTED
from symrisk.distributions.base import Distribution
from symrisk.distributions.counts import NegativeBinomial, Poisson
from symrisk.distributions.discrete import Discrete, Empirical
from symrisk.errors import ConditionError, LimitError, NotCoveredError, PrecisionError
from symrisk.models.aggregate_loss import CompoundLoss
from symrisk.models.levy_families import CramerLundberg
from symrisk.numeric.estimate import Array

T = TypeVar("T")

COVERAGE = 0.9
_FITS_SHOWN = 3
_RETENTIONS = 5
_MOST_AMOUNTS, _MANY_CLAIMS = 20_000, 20
"""More amounts than the first are slow, and sums of fewer than the second do not blur into a density."""
_STEPS_IN_A_CLAIM = 50
"""The least steps of the grid in the root mean square of the amounts. The grid adds at most 1e-4 to its square."""


@dataclass(frozen=True, kw_only=True)
class Terms:
    premium: float
    """A year; or without an intensity, for each claim."""
    target: float
    horizon: float
    intensity: float | None
    """Claims a year. Without it, time is counted in claims."""
    threshold: float
    limit: float | None
    splice: float | None
    families: list[str] | None
    reinsurance_loading: float | None
    resamples: int
    seed: int


@dataclass
class Candidate:
    """One law of the claims, and what follows from it. A figure that could not be computed is None."""

    fit: Fit | None
    """None for the empirical law."""
    law: Distribution
    mean: float
    var: float | None = None
    tvar: float | None = None
    at_end: float | None = None
    """The capital that holds insolvency at the end of the horizon to the target, with the fitted counts."""
    capital: float | None = None
    """The larger of that, and the capital that does so for ruin at any moment within it, with Poisson arrivals."""
    for_ever: float | None = None
    """Infinite if the premium does not exceed the expected claims."""
    interval: tuple[float, float] | None = None
    ruin_curve: tuple[Array, Array] | None = None

    @property
    def name(self) -> str:
        return self.fit.family if self.fit else "empirical"

    @property
    def title(self) -> str:
        return self.fit._title if self.fit else "observed claims"


class Cover(NamedTuple):
    """An excess-of-loss cover without a limit, and the capitals that are needed with it."""

    retention: float
    recoveries: float
    price: float
    at_end: float | None
    for_ever: float | None


@dataclass
class Study:
    claims: Claims
    terms: Terms
    fits: Fits
    counts: CountFit | None
    candidates: list[Candidate]
    """The fits in the headline, best first, and then the empirical law."""
    set_aside: list[tuple[Fit, str]]
    """Fits that rank high but are not among those, each with the reason."""
    step: float | None
    """Of the grid of the empirical law, if it has one."""
    covers: list[Cover] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What could not be computed, and why."""

    @property
    def intensity(self) -> float:
        return self.terms.intensity or 1

    @property
    def observed(self) -> float:
        """The observed claims a year."""
        return self.intensity * float(self.claims.amounts.mean())

    @property
    def loading(self) -> float:
        return self.terms.premium / self.observed - 1

    @property
    def reinsurance_loading(self) -> float:
        return self.terms.reinsurance_loading or 2 * self.loading

    @property
    def is_overdispersed(self) -> bool:
        return self.counts is not None and isinstance(self.counts.distribution, NegativeBinomial)

    @property
    def count(self) -> Distribution | None:
        """The number of claims within the horizon. Years are independent, and each has one intensity throughout."""
        if self.terms.intensity is None:
            return None
        years = self.terms.horizon
        mean = float(f"{self.intensity * years:.10g}")
        if self.counts is None or not self.is_overdispersed:
            return Poisson(mean=mean)
        of_intensity = (self.counts.variance - self.counts.mean) * (self.intensity / self.counts.mean) ** 2
        return NegativeBinomial(
            mean=mean, variance=float(f"{mean + of_intensity * (years // 1 + (years % 1) ** 2):.10g}")
        )

    @property
    def reinsured(self) -> Candidate:
        """The law under which covers are priced: the first with a finite mean."""
        return next(candidate for candidate in self.candidates if candidate.mean < math.inf)

    def attempt(self, what: str, compute: Callable[[], T]) -> T | None:
        """One part may fail without costing the reader the rest; the page then says so."""
        try:
            return compute()
        except (ConditionError, LimitError, NotCoveredError, PrecisionError) as error:
            self.notes.append(f"{what} is missing. {error}")
            return None


def run_study(claims: Claims, terms: Terms, announce: Callable[[str, float], None]) -> Study:
    """``announce`` is told each stage as it starts, with the share of the work that is done."""
    announce("Fitting", 0.0)
    fits = fit(claims, terms.families, terms.threshold, limit=terms.limit, splice=terms.splice)
    kept, set_aside = choose(fits)
    candidates = [Candidate(found, found.distribution, found.mean) for found in kept]
    step = _step_for(claims.amounts, terms.horizon * (terms.intensity or math.inf))
    candidates.append(Candidate(None, _empirical(claims.amounts, step), float(claims.amounts.mean())))
    study = Study(claims, terms, fits, counts_if_enough(claims), candidates, set_aside, step)
    for place, candidate in enumerate(candidates):
        announce(f"Capital: {candidate.title}", 0.05 + 0.7 * place / len(candidates))
        _within_horizon(study, candidate)
        _without_horizon(study, candidate)
    announce("Retentions", 0.75)
    study.covers = study.attempt("The table of retentions", partial(_covers, study)) or []
    return study


def choose(fits: Fits) -> tuple[list[Fit], list[tuple[Fit, str]]]:
    """The best fits that the claims do not contradict, and the reasons against others that rank as high.

    If one with an infinite mean fits about as well, it is among them.
    """
    allowed = [found for found in fits if not (found.at_edge or found._objections or math.isnan(found.mean))]
    close = [found for found in allowed if found.aic <= allowed[0].aic + CLOSE_AIC]
    kept = close[:_FITS_SHOWN]
    if all(found.mean < math.inf for found in kept):
        kept += [found for found in close if found.mean == math.inf][:1]

    def reason(found: Fit) -> str:
        clauses = list(found.warnings)
        if found.at_edge:
            clauses.append("its likelihood has no maximum inside the family")
        elif math.isnan(found.mean):
            clauses.append("its mean could not be computed")
        elif not found._objections:
            clauses.insert(0, f"its AIC is {found.aic - kept[0].aic:,.1f} above that of the {kept[0]._title}")
        return "; ".join(clauses)

    rivals = [found for place, found in enumerate(fits) if place < _FITS_SHOWN or (kept and found.aic < kept[-1].aic)]
    return kept, [(found, reason(found)) for found in rivals if all(found is not other for other in kept)]


def round_amounts(low: float, high: float) -> Array:
    """The numbers like 1, 2, 5, 10, 20 between these two."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    amounts = np.array([float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)])
    return amounts[(amounts >= low) & (amounts <= high)]


def _step_for(amounts: Array, expected: float) -> float | None:
    """The step of a grid for the empirical law; None where the solvers are quick on the amounts as they are."""
    if MOST_LISTED < len(np.unique(amounts)) <= _MOST_AMOUNTS and expected >= _MANY_CLAIMS:
        return None
    widest = math.sqrt(np.mean(amounts**2)) / _STEPS_IN_A_CLAIM
    return float(round_amounts(widest / 3, widest)[-1])


def _empirical(amounts: Array, step: float | None) -> Distribution:
    """With a step, each amount is shared between the two nearest points of the grid so as to keep its mean."""
    if step is None:
        return Empirical(data=amounts)
    cell, share = np.divmod(amounts / step, 1)
    masses = np.bincount(np.append(cell, cell + 1).astype(int), np.append(1 - share, share)) / len(amounts)
    return Discrete(values=list(range(len(masses))), probabilities=masses.tolist()).scaled(step)


def _model(study: Study, law: Distribution, premium: float) -> CramerLundberg:
    return CramerLundberg(claims=law, intensity=study.intensity, premium=premium)


def _level(study: Study) -> float:
    return float(f"{1 - study.terms.target:.15g}")


def _within_horizon(study: Study, candidate: Candidate) -> None:
    if (count := study.count) is None:
        return
    terms, loss, title = study.terms, CompoundLoss(count=count, severity=candidate.law), candidate.title
    candidate.var = study.attempt(f"The VaR under the {title}", lambda: float(loss.quantile(_level(study))))
    candidate.tvar = study.attempt(f"The TVaR under the {title}", lambda: float(loss.tvar(_level(study))))
    if candidate.var is None:
        return
    candidate.at_end = at_end = max(candidate.var - terms.horizon * terms.premium, 0.0)
    model = _model(study, candidate.law, terms.premium)

    def capital() -> float:
        if study.is_overdispersed and float(model.ruin_probability(at_end, horizon=terms.horizon)) <= terms.target:
            return at_end
        return max(at_end, float(model.required_capital(terms.target, horizon=terms.horizon)))

    candidate.capital = study.attempt(f"The capital within the horizon under the {title}", capital)


def _capital_for_ever(study: Study, law: Distribution, premium: float) -> float:
    if not study.intensity * float(law.mean()) < premium:
        return math.inf
    return float(_model(study, law, premium).required_capital(study.terms.target))


def _without_horizon(study: Study, candidate: Candidate) -> None:
    terms, title = study.terms, candidate.title
    candidate.for_ever = capital = study.attempt(
        f"The capital for ever under the {title}", partial(_capital_for_ever, study, candidate.law, terms.premium)
    )
    if not capital or capital == math.inf:
        return
    if terms.resamples:
        candidate.interval = study.attempt(f"The interval under the {title}", partial(_interval, study, candidate))
    capitals = np.geomspace(min(study.claims.amounts.mean(), capital / 10), 2 * capital, 30)
    ruin = _model(study, candidate.law, terms.premium).ruin_probability()
    candidate.ruin_curve = study.attempt(f"The curve under the {title}", lambda: (capitals, np.asarray(ruin(capitals))))


def _interval(study: Study, candidate: Candidate) -> tuple[float, float]:
    """The percentile bootstrap. Its quick solver must first reproduce the exact capital of the sample itself."""
    terms, found, capital = study.terms, candidate.fit, candidate.for_ever or 0.0
    sample, premium = sample_of(study.claims, terms.threshold, terms.limit), terms.premium / study.intensity
    with np.errstate(all="ignore"):
        ladder = (
            empirical_ladder(sample) if found is None else fitted_ladder(sample, found.family, list(found._parameters))
        )
        quick = quick_capital(ladder, premium, terms.target, capital)
    if not abs(quick / capital - 1) < 0.01:
        raise PrecisionError(f"The quick solver of the bootstrap gives {quick:.4g} for the capital {capital:.4g}.")
    draws = resampled_capitals(sample, found, premium, terms.target, capital, np.random.default_rng(terms.seed))
    low, high = np.quantile(
        list(islice(draws, terms.resamples)), [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2], method="nearest"
    )
    return float(low), float(high)


def _covers(study: Study) -> list[Cover]:
    """Round retentions from the upper quartile of the amounts to the largest, highest first."""
    if study.reinsurance_loading <= 0:
        raise ConditionError(
            "The premium has no loading from which to guess the reinsurer's. Give --reinsurance-loading."
        )
    amounts = study.claims.amounts
    options = round_amounts(np.quantile(amounts, 0.75), amounts.max())
    options = options[options < amounts.max()][::-1]
    places = np.unique(np.linspace(0, len(options) - 1, min(_RETENTIONS, len(options))).round().astype(int))
    return [_cover(study, float(retention)) for retention in options[places]]


def _cover(study: Study, retention: float) -> Cover:
    terms, amounts, gross = study.terms, study.claims.amounts, study.reinsured
    if gross.fit is None:
        net = np.minimum(amounts, retention)
        kept = _empirical(net, _step_for(net, terms.horizon * (terms.intensity or math.inf)))
        ceded = float((amounts - net).mean())
    else:
        kept, ceded = gross.law.limited(retention), float(gross.law.stop_loss(retention))
    recoveries = study.intensity * ceded
    price = (1 + study.reinsurance_loading) * recoveries
    premium, what = float(f"{terms.premium - price:.10g}"), f"A capital for the retention {retention:,.10g}"

    def at_end(count: Distribution) -> float:
        return max(float(CompoundLoss(count=count, severity=kept).quantile(_level(study))) - terms.horizon * premium, 0)

    within = None if study.count is None else study.attempt(what, partial(at_end, study.count))
    return Cover(
        retention, recoveries, price, within, study.attempt(what, partial(_capital_for_ever, study, kept, premium))
    )
