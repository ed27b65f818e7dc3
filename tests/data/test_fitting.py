import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import symrisk as sr
from symrisk.data.fitting import apparent_threshold, sample_of
from symrisk.data.resampling import empirical_ladder, fitted_ladder, lattice_capital

AMOUNTS = np.random.default_rng(0).lognormal(8, 0.9, 5000)


@pytest.mark.parametrize(
    ("family", "peer"),
    [
        ("exponential", stats.expon),
        (sr.Gamma, stats.gamma),
        ("Weibull", stats.weibull_min),
        ("lognormal", stats.lognorm),
        ("inverse_gaussian", stats.invgauss),
    ],
)
def test_fits_agree_with_scipy(family, peer, assert_close):
    found, frozen = sr.fit(AMOUNTS, [family]).best, peer(*peer.fit(AMOUNTS, floc=0))
    assert_close(found.distribution.sf(AMOUNTS[:9]), frozen.sf(AMOUNTS[:9]), 1e-4)
    assert_close(found.log_likelihood, frozen.logpdf(AMOUNTS).sum(), 1e-9)
    assert_close(found.ks, stats.kstest(AMOUNTS, frozen.cdf).statistic, 1e-3)


def test_every_likelihood_is_that_of_the_law_it_builds(assert_close):
    amounts = AMOUNTS[AMOUNTS > 2000][:300]
    fits = sr.fit(pd.Series(amounts, index=amounts), threshold=2000)
    assert [found.aic for found in fits] == sorted(found.aic for found in fits)
    for found in fits:
        assert_close(np.log(found.distribution.pdf(amounts)).sum(), found.log_likelihood, 1e-7)
        levels, ranks = np.sort(found.distribution.cdf(amounts)), np.arange(1, 600, 2)
        assert_close(found.anderson_darling, -300 - ranks @ (np.log(levels) + np.log1p(-levels[::-1])) / 300, 1e-4)


def test_truncation_recovers_the_ground_up_law():
    amounts = AMOUNTS[AMOUNTS >= 2000]
    found = sr.fit(amounts, threshold=2000)["lognormal"]
    assert (float(found.ground_up.mu), float(found.ground_up.sigma)) == pytest.approx((8, 0.9), abs=0.08)
    assert found.distribution.sf(2000) == 1 > found.ground_up.sf(2000)
    assert (apparent_threshold(amounts), apparent_threshold(AMOUNTS)) == (2000, None)


def test_claims_read_above_a_size_are_fitted_above_it(read):
    claims = read("Loss\n" + "\n".join(map(str, AMOUNTS[:500])), above=2000)
    assert sr.fit(claims, "gamma").best.distribution == sr.fit(claims.amounts, "gamma", 2000).best.distribution
    assert float(sr.Empirical(data=claims).mean()) == pytest.approx(AMOUNTS[:500][AMOUNTS[:500] > 2000].mean())


def test_censoring_agrees_with_scipy(assert_close):
    paid = np.minimum(AMOUNTS, 6000)
    found = sr.fit(paid, "lognormal", limit=6000).best
    peer = stats.lognorm(*stats.lognorm.fit(stats.CensoredData.right_censored(paid, paid == 6000), floc=0))
    assert_close(found.ground_up.sf(paid[:9]), peer.sf(paid[:9]), 1e-3)
    assert_close(found.log_likelihood, np.where(paid < 6000, peer.logpdf(paid), peer.logsf(paid)).sum(), 1e-7)
    assert_close(found.mean, integrate.quad(peer.sf, 0, 6000)[0], 1e-3)
    levels = (np.arange(400_000) + 0.5) / 400_000 * float(found.ground_up.cdf(6000))
    gaps = np.searchsorted(np.sort(found.ground_up.cdf(paid[paid < 6000])), levels) / len(paid) - levels
    assert_close(found.ks, np.abs(gaps).max(), 1e-2)
    assert_close(found.anderson_darling, len(paid) * levels[-1] * np.mean(gaps**2 / (levels * (1 - levels))), 1e-2)
    assert not found.warnings


SPLICED = sr.Spliced(
    body=sr.LogNormal(mu=9.5, sigma=1.1), tail=sr.ParetoI(shape=1.3, minimum=6e4), threshold=6e4, tail_probability=0.2
).sample(2000, random_state=0)


@pytest.mark.parametrize(("threshold", "limit"), [(0, np.inf), (4000, 5e5)])
def test_a_spliced_law_is_recovered_at_the_maximum_of_its_likelihood(threshold, limit, assert_close):
    paid = np.minimum(SPLICED[threshold < SPLICED], limit)
    found = sr.fit(paid, "spliced", threshold, limit=limit, splice=6e4).best

    def loss(parameters):
        mu, sigma, shape, chance = parameters
        body, tail = stats.lognorm(sigma, scale=np.exp(mu)), stats.pareto(shape, scale=6e4)
        low = (1 - chance) * body.pdf(paid) / (body.cdf(6e4) - body.cdf(threshold))
        return -np.log(np.where(paid <= 6e4, low, chance * np.where(paid < limit, tail.pdf(paid), tail.sf(paid)))).sum()

    best = optimize.minimize(loss, [9.5, 1.1, 1.3, 0.2], method="Nelder-Mead", options={"fatol": 1e-7})
    assert_close(found.log_likelihood, -best.fun, 1e-9)
    assert_close(float(found.ground_up.tail_index()), best.x[2], 1e-3)


def test_a_law_that_misses_the_large_claims_is_warned_of():
    fits = sr.fit(SPLICED, ["lognormal", "spliced"])
    assert fits.best.family == "spliced" and "fits badly" not in repr(fits)
    light = sr.fit(SPLICED, "lognormal")
    assert light.best.mean == pytest.approx(np.exp(np.log(SPLICED).mean() + np.log(SPLICED).var() / 2))
    assert all(words in repr(light) for words in ("fits badly", "below the observed", "tail is too light"))
    assert sr.fit(SPLICED**2, "spliced").warnings == ("spliced: its mean is infinite.",)


def test_yearly_counts_are_compared_with_poisson(assert_close):
    counts = [80, 131, 95, 152, 102]
    found = sr.fit_counts(counts)
    assert_close(found.p_value, stats.chisquare(counts).pvalue)
    assert_close(
        [float(found.distribution.mean()), float(found.distribution.variance())], [112, np.var(counts, ddof=1)]
    )
    assert found.trend is None and sr.fit_counts([80, 101, 119, 142, 160]).trend == pytest.approx(20.1)
    assert sr.fit_counts([100, 112, 95, 91, 102]).distribution == sr.Poisson(mean=100)


def test_only_whole_years_are_counted(read):
    days = np.arange("2018-07-01", "2023-01-01", 5, "datetime64[D]")
    days = days[days.astype("datetime64[Y]") != np.datetime64("2020")]
    assert sr.fit_counts(read("".join(f"{day},5.5\n" for day in days))).counts.tolist() == [73, 0, 73, 73]
    with pytest.raises(sr.ParameterError, match="3 or more whole years, not 1"):
        sr.fit_counts(read("".join(f"{day},5.5\n" for day in days[:110])))


def test_the_true_family_ranks_first():
    mixture = sr.HyperExponential(weights=[0.8, 0.2], rates=[1, 0.05]).sample(4000, random_state=0)
    assert sr.fit(AMOUNTS).best.family == "lognormal"
    assert sr.fit(mixture).best.family.startswith("hyperexponential")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2, 3, 4, 5], None, 2), "1 amounts lie below the threshold"),
        (([0, 2, 3, 4, 5],), "amounts are 0"),
        (([1, 2, np.nan, 4, 5],), r"amounts\[2\] is NaN"),
        (([1, 2, 3, 4, 5], "spliced"), "A spliced law needs"),
        (([2] * 9,), "not all equal"),
        (([1, 2, 3, 4, 5], ["normal"]), "not a family"),
    ],
)
def test_what_cannot_be_fitted_is_refused(arguments, cause):
    with pytest.raises(sr.ParameterError, match=cause):
        sr.fit(*arguments)


@pytest.mark.parametrize(
    "frozen",
    [
        *(
            stats.burr12(2, 3, scale=2),
            stats.chi2(3),
            stats.expon(1, 2),
            stats.fisk(3),
            stats.gamma(a=2.5, loc=1),
            stats.genpareto(0.25, 1, 2),
        ),
        *(
            stats.halfnorm(),
            stats.invgauss(0.5, scale=3),
            stats.lognorm(0.5, scale=3),
            stats.pareto(3, loc=-1),
            stats.pareto(3),
            stats.rayleigh(),
        ),
        *(
            stats.uniform(1, 2),
            stats.wald(),
            stats.weibull_min(0.7),
            stats.poisson(2),
            stats.binom(5, 0.4),
            stats.nbinom(2, 0.4),
            stats.geom(0.3, loc=-1),
        ),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_scipy_laws_keep_their_meaning(frozen, assert_close):
    law, points = sr.from_scipy(frozen), pd.Series([0.5, 1.5, 2.5])
    assert_close(law.sf(points), frozen.sf(points))
    assert_close(law.variance(), frozen.var())


def test_a_scipy_law_with_negative_values_is_refused():
    with pytest.raises(sr.NotCoveredError, match="floc=0"):
        sr.from_scipy(stats.gamma(2, loc=-1))


def test_the_quick_solver_of_the_bootstrap_agrees_with_the_exact_capital(assert_close):
    amounts = sr.ParetoI(shape=1.6, minimum=1).sample(300, random_state=0)
    sample, found = sample_of(amounts, 1), sr.fit(amounts, "pareto_i", 1).best
    with np.errstate(all="ignore"):
        ladders = empirical_ladder(sample), fitted_ladder(sample, "pareto_i", list(found._parameters))
        for law, ladder in zip((sr.Empirical(data=amounts), found.distribution), ladders, strict=True):
            exact = sr.CramerLundberg(claims=law, intensity=1, loading=0.2).required_capital(0.005)
            assert_close(lattice_capital(ladder, 0.2, 0.005, 1.0), exact, 3e-3)


def test_the_advice_for_a_bounded_generalised_pareto_law_works(assert_close):
    frozen = stats.genpareto(-0.3, scale=2)
    with pytest.raises(sr.NotCoveredError) as refusal:
        sr.from_scipy(frozen)
    law = sr.parse(str(refusal.value).split('"')[1])
    assert_close([float(law.sf(3)), float(law.mean())], [frozen.sf(3), frozen.mean()])


def test_the_threshold_that_is_suggested_is_accepted():
    amounts = (1000 - 1e-10) * (1 - np.arange(100) / 100) ** -0.5
    assert sr.fit(amounts, "pareto_i", apparent_threshold(amounts)).best.family == "pareto_i"
