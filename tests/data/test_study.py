"""The figures and the words of the report, on synthetic files that once made it mislead."""

import math

import numpy as np
import pytest

import symrisk as sr
from symrisk.cli.report import findings
from symrisk.data import study as studies

DEFAULTS = {"target": 0.005, "horizon": 1.0, "threshold": 0.0, "resamples": 0, "seed": 0}
UNSET = dict.fromkeys(["limit", "splice", "reinsurance_loading"])


@pytest.fixture
def study_of(read, monkeypatch):
    monkeypatch.setattr(studies, "_RETENTIONS", 1)

    def call(counts, amounts, families, premium, **terms):
        years = np.repeat(2000 + np.arange(len(counts)), counts)
        claims = read(
            "Year,Paid\n" + "".join(f"{year},{amount}\n" for year, amount in zip(years, amounts, strict=True))
        )
        terms = DEFAULTS | UNSET | {"premium": premium, "intensity": claims.intensity, "families": families} | terms
        return studies.run_study(claims, studies.Terms(**terms), lambda *_: None)

    return call


def test_a_contradicted_law_stays_out_and_an_infinite_mean_comes_in(study_of):
    amounts = np.round(1 / (1 - (np.arange(90) + 0.5) / 90) ** 1.1, 3)
    study = study_of([30] * 3, amounts, ["lognormal", "pareto_i"], 1.5 * 30 * amounts.mean())
    words = findings.as_text(study)
    assert [(one.name, one.for_ever == math.inf) for one in study.candidates] == [
        ("pareto_i", True),
        ("empirical", False),
    ]
    assert "single-parameter Pareto, with an infinite mean" in words and "Left out: the lognormal, as its mean" in words
    assert "need the least capital for one year" in words
    study.candidates[-1].capital = 10 * study.candidates[0].capital
    assert "need the most capital for one year" in findings.as_text(study)
    study.candidates[0].capital = 100.0
    assert "One observed claim is larger than the capital of 100 " in findings.as_text(study)
    study.candidates[0].capital = None
    assert "That leaves out the single-parameter Pareto" in findings.as_text(study)


def test_the_capital_holds_in_simulated_years_with_the_fitted_counts(study_of):
    generator, counts = np.random.default_rng(0), [20, 75, 35, 60, 10]
    amounts = generator.exponential(10, 200)
    study = study_of(counts, amounts, ["exponential"], 500.0, horizon=2.0, target=0.05)
    variance, fitted = np.var(counts, ddof=1), study.candidates[0]
    numbers = generator.negative_binomial(40**2 / (variance - 40), 40 / variance, (2, 200_000)).sum(axis=0)
    totals = generator.gamma(numbers, amounts.mean())
    assert np.mean(totals > fitted.at_end + 2 * 500) == pytest.approx(0.05, rel=0.03)
    assert totals[totals > fitted.var].mean() == pytest.approx(fitted.tvar, rel=0.005)
    assert fitted.for_ever < fitted.capital == fitted.at_end and "is too low where" in findings.as_text(study)
    loading = 500 / (40 * amounts.mean()) - 1
    assert math.exp(-loading * fitted.for_ever / amounts.mean() / (1 + loading)) / (1 + loading) == pytest.approx(0.05)


def test_a_premium_below_the_claims_leaves_only_the_horizon(study_of):
    amounts = np.random.default_rng(1).exponential(10, 24)
    study = study_of([8] * 3, amounts, ["exponential"], 0.9 * 8 * amounts.mean())
    assert all(one.for_ever == math.inf > one.capital > one.at_end > 0 for one in study.candidates)
    assert (
        "does not exceed the expected claims" in findings.as_text(study) and "--reinsurance-loading" in study.notes[0]
    )
    grid = study.candidates[-1].law
    assert float(grid.mean()) == pytest.approx(amounts.mean(), rel=1e-12)
    assert float(grid.moment(2)) == pytest.approx(np.mean(amounts**2), rel=1e-4)


def test_the_true_law_is_seldom_contradicted():
    generator = np.random.default_rng(0)
    fits = [sr.fit(generator.lognormal(8, 1, size), "lognormal") for size in (40, 400) * 25]
    assert sum(bool(found.warnings) for found in fits) <= 2
