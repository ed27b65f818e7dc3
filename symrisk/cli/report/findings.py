"""What the report says in words. Each sentence is made from the figures, and is said only if it is true of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from symrisk.data.counts import FEWEST_YEARS
from symrisk.data.criticism import money
from symrisk.data.fitting import Fit
from symrisk.data.study import Candidate, Study

_FEW_CLAIMS = 100


class Stressed(NamedTuple):
    text: str


Paragraph = list[str | Stressed]


def amount(value: float | None) -> str:
    return "–" if value is None else money(value)


def capital(value: float | None) -> str:
    return "none is enough" if value == math.inf else amount(value)


def percent(share: float, digits: int = 10) -> str:
    return f"{float(f'{100 * share:.{digits}g}'):,.10g}%"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def period(study: Study) -> str:
    return "one year" if study.terms.horizon == 1 else f"{study.terms.horizon:g} years"


def loading_under(study: Study, candidate: Candidate) -> str:
    expected = study.intensity * candidate.mean
    return percent(round(study.terms.premium / expected - 1, 6), 3) if math.isfinite(expected) else "–"


def remarks(fit: Fit) -> str:
    clauses = [*fit.warnings, *["its likelihood has no maximum inside the family"] * fit.at_edge]
    return capitalised("; ".join(clauses)) + "." * bool(clauses)


def _names(candidates: Sequence[Candidate]) -> str:
    titles = [f"the {candidate.title}" for candidate in candidates]
    return " and ".join(filter(None, [", ".join(titles[:-1]), titles[-1]]))


def _span(values: Sequence[float]) -> Stressed:
    low, high = money(min(values)), money(max(values))
    return Stressed(low if low == high else f"{low} to {high}")


def _figures(study: Study, name: str) -> list[float]:
    """The finite values of one figure."""
    values = (getattr(candidate, name) for candidate in study.candidates)
    return [value for value in values if value is not None and value < math.inf]


def _gaps(study: Study, name: str) -> Paragraph:
    """A range that lacks a law must say so."""
    missing = [candidate for candidate in study.candidates if getattr(candidate, name) is None]
    return [f" That leaves out {_names(missing)}, for which it could not be computed."] if missing else []


def headline(study: Study) -> list[Paragraph]:
    paragraphs = [_capital_within(study), _loss_within(study), _capital_for_ever(study), _spread(study)]
    return [paragraph for paragraph in paragraphs if paragraph]


def _premium(study: Study) -> str:
    per, loading = "a year" if study.terms.intensity else "per claim", percent(round(study.loading, 6), 3)
    return (
        f"a premium of {money(study.terms.premium)} {per}, a loading of {loading} on the observed claims of "
        f"{money(study.observed)}"
    )


def _capital_within(study: Study) -> Paragraph:
    if study.count is None:
        return []
    if not (capitals := _figures(study, "capital")):
        return [f"The capital for {period(study)} could not be computed."]
    opening = f"Holding the chance of ruin within {period(study)} to {percent(study.terms.target)} takes a capital of "
    return [opening, _span(capitals), f". That is with {_premium(study)}.", *_gaps(study, "capital")]


def _loss_within(study: Study) -> Paragraph:
    if not (values := _figures(study, "var")):
        return []
    level, tails = percent(1 - study.terms.target), _figures(study, "tvar")
    words: Paragraph = [f"The total claims of {period(study)} have a VaR at {level} of ", _span(values), "."]
    words += _gaps(study, "var")
    if tails:
        words += [" Their TVaR is ", _span(tails)]
        if infinite := [candidate for candidate in study.candidates if candidate.tvar == math.inf]:
            words += [" where it is finite, and ", Stressed("infinite"), f" under {_names(infinite)}"]
        words += [".", *_gaps(study, "tvar")]
    return words


def _capital_for_ever(study: Study) -> Paragraph:
    words: Paragraph = []
    hopeless = [candidate for candidate in study.candidates if candidate.for_ever == math.inf]
    if capitals := _figures(study, "for_ever"):
        words += [f"Holding the chance of ever being ruined to {percent(study.terms.target)} takes ", _span(capitals)]
        solved = [candidate for candidate in study.candidates if candidate.for_ever not in (None, math.inf)]
        words += [f" under {_names(solved)}. " if hopeless else ". "]
    if infinite := [candidate for candidate in hopeless if candidate.mean == math.inf]:
        words += [f"The claims allow {_names(infinite)}, with an infinite mean: ruin is then certain in the end, and "]
        words += [Stressed("no capital is enough"), ". "]
    if dear := [candidate for candidate in hopeless if candidate.mean < math.inf]:
        words += [
            f"Under {_names(dear)} the premium does not exceed the expected claims: ruin is certain in the end, and "
        ]
        words += [Stressed("no capital is enough"), ". "]
    if study.is_overdispersed and capitals:
        is_short = any((one.at_end or 0) > one.for_ever for one in study.candidates if one.for_ever is not None)
        short = f", and is too low where it falls short of the capital for {period(study)}" * is_short
        words += [f"The capital for ever leaves out the extra variance of the yearly counts{short}. "]
    words += _gaps(study, "for_ever") if words else ["The capital for ever could not be computed. "]
    return words + [f"That is with {_premium(study)}."] * (study.count is None)


def _spread(study: Study) -> Paragraph:
    """Where the empirical law stands among the others."""
    *fitted, empirical = study.candidates
    largest, name = money(study.claims.amounts.max()), "capital" if study.count else "for_ever"
    if not fitted:
        return [f"No fitted law is used, so these figures rest on the observed claims alone, which end at {largest}."]
    own, others = getattr(empirical, name), [getattr(candidate, name) for candidate in fitted]
    if own is None or None in others or all(money(other) == money(own) for other in others):
        return []
    rank = "the least" if own <= min(others) else "the most" if own >= max(others) else "neither the least nor the most"
    purpose = f"for {period(study)}" if study.count else "for ever"
    return [
        f"A range spans the laws in the table. Of those, the observed claims themselves, which end at {largest}, need "
        f"{rank} capital {purpose}."
    ]


def cautions(study: Study) -> list[str]:
    found, amounts = [], study.claims.amounts
    capitals = _figures(study, "capital" if study.count else "for_ever")
    if capitals and (larger := int((amounts > min(capitals)).sum())):
        subject = "One observed claim is" if larger == 1 else f"{larger:,} observed claims are"
        found.append(f"{subject} larger than the capital of {money(min(capitals))} in the headline.")
    if len(amounts) < _FEW_CLAIMS:
        found.append(f"With only {len(amounts)} claims, one more large claim could change every figure greatly.")
    if study.counts and (trend := study.counts._trend_in_words()):
        found.append(f"{trend} For the coming year give --intensity.")
    if study.count is None:
        found.append("No dates tell how many claims come in a year. For yearly figures give --intensity.")
    return found


def assumptions(study: Study) -> list[str]:
    terms, claims = study.terms, study.claims
    found = [
        f"Every row prices the same business, with {_premium(study)}. The premium comes in steadily and all goes to "
        "claims.",
        "Claims are independent of each other and of their number, and are paid at once. There is no interest, "
        "inflation, development, expense or reinsurance. Each law is taken as known.",
        *_about_counts(study),
    ]
    if terms.threshold:
        found.append(f"Claims below {money(terms.threshold)} are not modelled, and the premium is not for them.")
    if terms.limit:
        at_limit = int((claims.amounts == terms.limit).sum())
        found.append(f"No claim costs more than {money(terms.limit)}. The {at_limit:,} at that limit are censored.")
    if study.step:
        found.append(
            "For the row of observed claims, each amount is shared between the two nearest multiples of "
            f"{money(study.step)}, so that the mean is kept."
        )
    return found


def _about_counts(study: Study) -> list[str]:
    if study.count is None:
        return ["Claims arrive as a Poisson process."]
    source = "as in the file" if study.intensity == study.claims.intensity else "as given"
    rate = f"{money(study.intensity)} claims are expected a year, {source}."
    if study.counts is None or not study.is_overdispersed:
        support = "which the yearly counts allow" if study.counts else f"which takes {FEWEST_YEARS} whole years to test"
        return [
            f"{rate} They arrive as a Poisson process, {support}.",
            f"The capital for {period(study)} guards against ruin at any moment. That for its end alone is the VaR "
            "less the premium, or 0.",
        ]
    return [
        f"{rate} The yearly counts have {study.counts.dispersion:,.1f} times Poisson's variance, so the VaR and the "
        "TVaR take a negative binomial number, with independent years.",
        f"The capital for the end of {period(study)} is that VaR less the premium, or 0. The capital for "
        f"{period(study)} is the larger of this and what guards against ruin at any moment with Poisson arrivals. "
        "Guarding against both at once may take more.",
        "The capital for ever takes Poisson arrivals.",
    ]


def about_covers(study: Study) -> str:
    origin = "" if study.terms.reinsurance_loading else ", twice the insurer's own (--reinsurance-loading sets it)"
    words = (
        f"An excess-of-loss cover without a limit, priced under the {study.reinsured.title} with a loading of "
        f"{percent(study.reinsurance_loading, 3)}{origin}. The net cost is its premium less the expected recoveries."
    )
    if infinite := [candidate for candidate in study.candidates if candidate.mean == math.inf]:
        words += f" Under {_names(infinite)} such a cover has no finite price."
    return words


def as_text(study: Study) -> str:
    """The headline for a terminal."""
    paragraphs = ["".join(part if isinstance(part, str) else part.text for part in words) for words in headline(study)]
    aside = [f"Left out: the {fit._title}, as {reason}." for fit, reason in study.set_aside]
    return "\n".join(text.strip() for text in [*paragraphs, *cautions(study), *aside])
