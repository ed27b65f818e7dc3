import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize

import symrisk as sr

beta, lam, c, p, theta, xi = sp.symbols("beta lambda c p theta xi", positive=True)
UNIT = sr.Exponential(rate=1)


def classical(claims=UNIT, loading=0.2, **options):
    return sr.CramerLundberg(claims=claims, intensity=1, loading=loading, **options)


def test_targets_are_closed_for_exponential_claims(assert_close):
    model = sr.CramerLundberg(claims=sr.Exponential(rate=beta), intensity=lam, premium=c)
    capital, loading = model.required_capital(p), model.required_loading(probability=p)
    assert capital.form == loading.form == "closed"
    assert_close(capital(beta=0.1, c=10.1, lambda_=1, p=0.005), 1010 * np.log(1 / (1.01 * 0.005)))
    assert capital(beta=1, c=2, lambda_=1, p=0.6) == 0
    assert_close(classical(loading=loading(u=10, beta=1, p=0.01)).ruin_probability(10), 0.01)
    with pytest.raises(sr.ConditionError, match="No capital is enough"):
        capital(beta=1, c=1, lambda_=1, p=0.1)


@pytest.mark.parametrize(
    "claims",
    [sr.Erlang(shape=3, rate=3), sr.Gamma(shape=0.5, scale=1e9), sr.Pareto(shape=2.5, scale=1), sr.Degenerate(value=1)],
    ids=str,
)
def test_capital_and_loading_meet_the_target(claims, assert_close):
    capital = float(classical(claims).required_capital(0.005))
    assert_close(classical(claims).ruin_probability(capital), 0.005)
    assert_close(classical(claims, loading=3).required_loading(capital, probability=0.005), 0.2, 1e-9)


BASES = [sr.Erlang(shape=2, rate=1), sr.LogNormal(mu=0, sigma=1), sr.ParetoI(shape=3, minimum=0.5)]


@pytest.mark.parametrize("base", BASES, ids=str)
def test_modified_laws_agree_with_integrals_of_the_density(base, assert_close):
    law, pdf = base.truncated(1).scaled(2).shifted(1).limited(9), base.pdf()

    def expect(function):
        inside = integrate.quad(lambda v: function(2 * v + 1) * pdf(v), 1, 4)[0]
        return (inside + function(9) * float(base.sf(4))) / float(base.sf(1))

    assert_close(law.moment(2), expect(lambda v: v * v))
    assert_close(law.laplace_transform(0.3), expect(lambda v: np.exp(-0.3 * v)))
    assert_close(law.stop_loss(2), expect(lambda v: v - 2))
    assert_close(law.pmf(9), base.sf(4) / base.sf(1))
    assert_close(law.cdf(float(law.quantile(0.4))), 0.4)
    assert law.sample(3000, random_state=0).mean() == pytest.approx(float(law.mean()), rel=0.03)


@pytest.mark.parametrize("size", [10, 500])
def test_modified_data_is_the_data_modified(size, assert_close):
    data = np.random.default_rng(0).lognormal(size=size)
    law = sr.Empirical(data=data).truncated(0.9).scaled(0.5).limited(0.8)
    assert_close(law.moment(3), np.mean(np.minimum(data[data > 0.9] / 2, 0.8) ** 3))


def test_reinsurance_costs_the_loaded_ceded_claims(assert_close):
    model = classical().with_reinsurance(retained_share=0.8, retention=2, loading=0.3)
    kept = 0.8 * (1 - np.exp(-2.5))
    assert_close(model.premium, 1.2 - 1.3 * (1 - kept))
    assert_close(model.ruin_probability(0), kept / float(model.premium))
    assert_close(
        classical().with_reinsurance(retained_share=0.65, loading=0.3).adjustment_coefficient(), 1 / 0.65 - 1 / 0.745
    )
    with pytest.raises(sr.ParameterError, match="more than the whole premium"):
        classical().with_reinsurance(retained_share=0.1, loading=2)


def test_the_best_share_of_exponential_claims_is_closed(assert_close):
    best = classical(loading=theta).optimal_reinsurance("quota_share", loading=xi)
    assert best.form == "closed"
    assert_close(best(0.2, 0.3), (1 - 0.2 / 0.3) * (1 + 1.3**-0.5))
    assert best(0.2, 3) == 1


@pytest.mark.parametrize(
    ("model", "treaty", "u", "bounds"),
    [
        (classical(sr.Gamma(shape=2.5, rate=1), volatility=1), "quota_share", None, (0.4, 1)),
        (classical(sr.Pareto(shape=2.5, scale=1), volatility=0.3), "excess_of_loss", None, (0.8, 3)),
        (classical(sr.Erlang(shape=2, rate=2)), "quota_share", 15, (0.4, 1)),
        (classical(), "excess_of_loss", 8, (0.6, 2)),
        (sr.SparreAndersen(claims=UNIT, waits=sr.Erlang(shape=2, rate=2), loading=0.2), "quota_share", None, (0.4, 1)),
    ],
)
def test_the_optimum_agrees_with_a_direct_search(model, treaty, u, bounds, assert_close):
    def loss(value):
        covered = model.with_reinsurance(
            **{"retained_share" if treaty == "quota_share" else "retention": float(value)}, loading=0.3
        )
        return -float(covered.adjustment_coefficient()) if u is None else float(covered.ruin_probability(u))

    want = optimize.minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-6}).x
    assert_close(model.optimal_reinsurance(treaty, loading=0.3, u=u), want, 2e-5)


def test_it_says_when_no_optimum_exists():
    with pytest.raises(sr.ConditionError, match="so cheap"):
        classical().optimal_reinsurance("excess_of_loss", loading=0.1)
    with pytest.raises(sr.ConditionError, match="heavy-tailed"):
        classical(sr.LogNormal(mu=0, sigma=1)).optimal_reinsurance("quota_share", loading=0.3)
    assert float(classical().optimal_reinsurance("excess_of_loss", loading=0.3, u=0)) == np.inf


def test_capital_under_tax_with_claims_whose_tail_is_a_nested_piecewise(assert_close):
    model = classical(sr.Discrete(values=[0.5, 1, 2.5], probabilities=[0.5, 0.3, 0.2]))
    capital = float(model.with_tax(0.25).required_capital(0.005))
    assert_close(model.ruin_probability(capital), 1 - 0.995**0.75)
