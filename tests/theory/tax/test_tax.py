import numpy as np
import pytest
import sympy as sp

import symrisk as sr

EXPONENTIAL, PARETO = sr.Exponential(rate=1), sr.Pareto(shape=3, scale=2)
INVERSE_GAUSSIAN = sr.InverseGaussian(mean=1, shape=1)
a, b, c, lam, rate = sp.symbols("a b c lambda gamma")


def classical(claims, premium, **options):
    return sr.CramerLundberg(claims=claims, intensity=1, premium=premium, **options)


@pytest.mark.parametrize(
    "claims", [sr.Pareto(shape=a, scale=b), sr.Weibull(shape=a, scale=b), sr.LogNormal(mu=b, sigma=a)], ids=str
)
def test_the_subexponential_asymptote_is_closed_and_is_the_limit(claims):
    model = sr.CramerLundberg(claims=claims, intensity=lam, premium=c)
    asymptote = model.ruin_approximation(method="subexponential")
    assert (asymptote.form, asymptote.kind) == ("closed", "asymptote")
    values = {"a": {sr.Pareto: 2, sr.Weibull: 0.25, sr.LogNormal: 2}[type(claims)], "b": 1, "lambda": 1, "c": 100}
    assert float(model.subs(values).ruin_probability(1e7)) / asymptote({"u": 1e7} | values) == pytest.approx(
        1, abs=1e-3
    )


@pytest.mark.parametrize(
    ("model", "method", "reason"),
    [
        (classical(sr.Gamma(shape=2, rate=1), 3), "subexponential", "subexponential.*falls exponentially"),
        (classical(PARETO, 3), "cramer", "heavy-tailed"),
        (classical(PARETO, 0.5), "subexponential", "net profit"),
        (classical(sr.Pareto(shape=1, scale=1), 3), "subexponential", "finite mean"),
        (classical(INVERSE_GAUSSIAN, 2), "convolution_equivalent", "negative cumulant"),
        (classical(EXPONENTIAL, 3), "convolution_equivalent", "infinite at the decay rate"),
        (classical(PARETO, 1.1).with_tax(0.5, period=1), "subexponential", "ruin is certain"),
        (classical(EXPONENTIAL, 3).with_tax(0.2, period=1), "exponential_like", "positive reinsurance"),
        (classical(EXPONENTIAL, 3).with_tax(0.2, period=1, reinsurance=0.1), "exponential_like", "many periods"),
        (classical(INVERSE_GAUSSIAN, 3).with_tax(0.2, period=1, reinsurance=0.4), "exponential_like", "infinite at"),
    ],
    ids=str,
)
def test_an_asymptote_names_the_hypothesis_that_fails(model, method, reason):
    with pytest.raises(sr.ConditionError, match=reason):
        model.ruin_approximation(50, method=method)


@pytest.mark.parametrize(("horizon", "volatility"), [(sp.oo, 0), (1, 0), (1, 1)])
def test_the_convolution_equivalent_asymptote_is_the_limit(horizon, volatility):
    model, u = classical(INVERSE_GAUSSIAN, 10, volatility=volatility), np.array([400, 800])
    ratios = model.ruin_probability(u, horizon=horizon) / model.ruin_approximation(
        u, method="convolution_equivalent", horizon=horizon
    )
    assert 2 * ratios[1] - ratios[0] == pytest.approx(1, abs=3e-3)


def test_the_tax_identity_is_closed_and_keeps_a_far_tail(assert_close):
    taxed = sr.CramerLundberg(claims=sr.Exponential(rate=b), intensity=lam, premium=c).with_tax(rate)
    psi, values = taxed.ruin_probability(), {"b": 1, "lambda": 1, "c": 2, "gamma": 0.5}
    assert psi.form == "closed"
    assert_close(psi({"u": np.array([-1, 0, 300])} | values), [1, 0.75, np.exp(-150)])
    assert_close(taxed.ruin_approximation()({"u": 300} | values), np.exp(-150))
    assert_close(taxed.subs(values).ruin_bound(4), 1 - (1 - np.exp(-2)) ** 2)
    with pytest.raises(sr.NotCoveredError, match="simulate_ruin"):
        taxed.ruin_probability(3, horizon=1)


@pytest.mark.parametrize(
    "model", [classical(sr.Erlang(shape=2, rate=2), 2), sr.BrownianRisk(drift=1, volatility=2)], ids=str
)
def test_a_vanishing_periodic_tax_gives_back_the_classical_value(model, assert_close):
    assert_close(model.with_tax(1e-13, period=0.7).ruin_probability([0, 1, 8]), model.ruin_probability([0, 1, 8]), 1e-6)


def test_periodic_tax_against_reference_values(assert_close):
    taxed = classical(EXPONENTIAL, 2).with_tax(0.25, period=1, reinsurance=0.5)
    assert_close(taxed.ruin_probability(9, level=1), 0.0032516849, 1e-6)
    brownian = sr.BrownianRisk(drift=1, volatility=2).with_tax(0.3, period=1, reinsurance=0.1)
    assert_close(brownian.ruin_probability(4), 0.1599086137, 1e-8)
    assert float(classical(EXPONENTIAL, 1.2).with_tax(0.5, period=1).ruin_probability(50)) == 1


def test_the_asymptotes_with_periodic_tax_against_the_exact_value():
    heavy = classical(PARETO, 2).with_tax(0.25, period=1, reinsurance=0.5)
    light = classical(EXPONENTIAL, 3).with_tax(0.2, period=1, reinsurance=0.7)
    for model, u, method, ratio in (
        (heavy, 20, "subexponential", 1.114),
        (light, 40, "exponential_like", 1.600),
        (light, 40, "exponential_like_explicit", 1.600 * 0.890),
    ):
        found = float(model.ruin_probability(u)) / float(model.ruin_approximation(u, method=method))
        assert found == pytest.approx(ratio, abs=2e-3)


def test_a_little_volatility_changes_the_asymptotes_little(assert_close):
    """With volatility the transforms are integrated along a line, and without it they are inverted."""
    plain, shaken = (
        classical(EXPONENTIAL, 3, volatility=volatility)
        .with_tax(0.2, period=1, reinsurance=0.7)
        .ruin_approximation(10, method="exponential_like")
        for volatility in (0, 0.1)
    )
    assert_close(shaken, plain, 5e-3)


def test_another_unit_of_time_changes_nothing(assert_close):
    def asymptote(unit):
        model = sr.CramerLundberg(claims=INVERSE_GAUSSIAN, intensity=unit, premium=3 * unit)
        taxed = model.with_tax(0.2, period=1 / unit, reinsurance=0.4)
        return taxed.ruin_approximation(60, method="convolution_equivalent")

    assert_close(asymptote(4), asymptote(1))


@pytest.mark.parametrize("terms", [{}, {"period": 2, "reinsurance": 0.3}], ids=str)
def test_taxed_ruin_against_simulation(terms):
    taxed = classical(EXPONENTIAL, 2).with_tax(0.4, **terms)
    simulated = taxed.simulate_ruin(2, horizon=100, paths=20_000, random_state=3)
    assert abs(simulated.value - float(taxed.ruin_probability(2))) < 4 * simulated.standard_error


def test_bad_terms_are_refused():
    with pytest.raises(sr.ParameterError, match="less than 1"):
        classical(EXPONENTIAL, 2).with_tax(1)
    with pytest.raises(sr.ArgumentError, match="needs a period"):
        classical(EXPONENTIAL, 2).with_tax(0.1, reinsurance=0.5)


def test_the_comparison_shows_how_far_off_an_asymptote_is():
    from matplotlib.figure import Figure

    table = classical(sr.Weibull(shape=0.5, scale=1), 2.4).compare_approximations([20, 300])
    assert 1 / table.ratios["subexponential"] == pytest.approx([1.435, 183.8], rel=1e-3)
    assert (table.ratios["panjer"] > 1).all()
    assert "heavy-tailed" in table.notes["cramer"]
    assert "0.005441" in str(table)
    assert "<td" in table._repr_html_()
    lines = table.plot(Figure().subplots(), ratios=True).get_lines()
    assert len(lines) == 1 + len(table.values)


def test_a_comparison_without_an_exact_value_or_without_numbers():
    table = classical(PARETO, 2).with_investment(drift=0.1, volatility=0.1).compare_approximations(100)
    assert np.isnan(table.exact).all()
    assert table.values["regular_variation"] > 0
    with pytest.raises(sr.ArgumentError, match="needs numbers for c"):
        classical(PARETO, c).compare_approximations(1)
