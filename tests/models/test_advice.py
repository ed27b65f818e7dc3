"""The advice in a refusal, followed on the model that refused, gives an answer."""

import re
from string import Template

import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import s, t

E = "Exponential(rate=1)"
CLASSICAL = f"CramerLundberg(claims={E}, intensity=1, premium=2)"
NAMES = {
    "E": E,
    "no_mean": "Pareto(shape=0.8, scale=1)",
    "classical": CLASSICAL,
    "renewal": f"SparreAndersen(claims={E}, waits=Erlang(shape=2, rate=2), premium=2)",
    "dual": f"DualRisk(gains={E}, intensity=2, expense=1)",
    "stable": "StableRisk(index=1.5, scale=1, premium=1)",
    "curved": f"StateDependentRisk(claims={E}, intensity=1, premium=2 + sqrt(x))",
    "invested": f"{CLASSICAL}.with_investment(drift=0.1, volatility=0.1)",
    "taxed": f"{CLASSICAL}.with_tax(0.2)",
    "few": "paths=200, random_state=1",
}
SIMULATE = "simulate_ruin() estimates"

# The call that is refused, a part of the advice, and the call that follows it.
CASES = [
    ("$renewal.ruin_probability(1, level=t/10)", SIMULATE, "$renewal.simulate_ruin(1, level=t/10, $few)"),
    ("$renewal.ruin_bound(1, level=t/10)", SIMULATE, "$renewal.simulate_ruin(1, level=t/10, $few)"),
    ("$renewal.ruin_lower_bound(1, level=t/10)", SIMULATE, "$renewal.simulate_ruin(1, level=t/10, $few)"),
    ("$renewal.ruin_bound(1, horizon=2)", "Use ruin_probability()", "$renewal.ruin_probability(1, horizon=2)"),
    ("$renewal.ruin_time_density(1, time=1, level=t)", "constant level", "$renewal.ruin_time_density(1, time=1)"),
    ("$renewal.with_interest(1).ruin_probability(1)", SIMULATE, "$renewal.with_interest(1).simulate_ruin(1, $few)"),
    ("$dual.ruin_probability(1, level=t/10)", SIMULATE, "$dual.simulate_ruin(1, level=t/10, $few)"),
    ("$dual.ruin_probability(1, cause='claim')", "cause out. Use ruin_probability()", "$dual.ruin_probability(1)"),
    ("$dual.ruin_lower_bound(1)", "Use ruin_probability()", "$dual.ruin_probability(1)"),
    ("$invested.ruin_probability(1)", SIMULATE, "$invested.simulate_ruin(1, $few)"),
    ("$invested.ruin_probability(1, cause='claim')", f"cause out. {SIMULATE}", "$invested.simulate_ruin(1, $few)"),
    ("$invested.ruin_bound(1)", SIMULATE, "$invested.simulate_ruin(1, $few)"),
    ("$taxed.ruin_bound(1, horizon=2)", SIMULATE, "$taxed.simulate_ruin(1, horizon=2, $few)"),
    ("$taxed.ruin_probability(1, cause='claim')", "cause out. Use ruin_probability()", "$taxed.ruin_probability(1)"),
    (
        "$classical.with_tax(g).ruin_probability(1, horizon=2)",
        "once .subs() has given numbers",
        "$classical.with_tax(g).subs(g=0.2).simulate_ruin(1, horizon=2, $few)",
    ),
    (
        "GammaRisk(shape=1, rate=1, premium=2).with_tax(0.2, period=1).ruin_bound(1)",
        SIMULATE,
        "GammaRisk(shape=1, rate=1, premium=2).with_tax(0.2, period=1).simulate_ruin(1, $few)",
    ),
    (
        "$stable.ruin_probability(1, horizon=1, level=sqrt(t))",
        SIMULATE,
        "$stable.simulate_ruin(1, horizon=1, level=sqrt(t), $few)",
    ),
    (
        "$stable.with_interest(0.1).ruin_probability(1, cause='creeping')",
        "ultimate ruin without a cause",
        "$stable.with_interest(0.1).ruin_probability(1)",
    ),
    (
        "LevyRisk(laplace_exponent=2*s - s/(1 + s)).required_loading(1, probability=0.1)",
        "LevyRisk with a premium and a levy_density",
        "LevyRisk(premium=2, levy_density=exp(-x)).required_loading(1, probability=0.1)",
    ),
    (
        "LevyRisk(laplace_exponent=2*s - s/(1 + s)).ruin_bound(1, method='panjer', step=0.1)",
        "from a levy_density",
        "LevyRisk(premium=2, levy_density=exp(-x)).ruin_bound(1, method='panjer', step=0.1)",
    ),
    (
        "$curved.with_interest(0.1).discounted_net_loss(1)",
        "a + b*x",
        "StateDependentRisk(claims=$E, intensity=1, premium=2 + x).with_interest(0.1).discounted_net_loss(1).mean()",
    ),
    (
        "$curved.with_interest(0.1).discounted_claims(1)",
        "a constant premium",
        "$classical.with_interest(0.1).discounted_claims(1).mean()",
    ),
    ("$curved.simulate_ruin(1, level=-1)", "level of at least 0", "$curved.simulate_ruin(1, level=0, $few)"),
    (
        "$classical.with_interest(-0.1).discounted_net_loss()",
        "Give a horizon",
        "$classical.with_interest(-0.1).discounted_net_loss(2).mean()",
    ),
    (
        "$taxed.optimal_reinsurance('quota_share', loading=1.5)",
        "with_reinsurance()",
        "$taxed.with_reinsurance(retained_share=0.5, loading=1.5).ruin_probability(1)",
    ),
    (
        "BrownianRisk(drift=1, volatility=1).with_tax(0.2).optimal_reinsurance('quota_share', loading=1.5)",
        "such as CramerLundberg",
        "$classical.optimal_reinsurance('quota_share', loading=1.5)",
    ),
    (
        "$classical.with_reinsurance(retained_share=0.1, loading=2)",
        "Retain more",
        "$classical.with_reinsurance(retained_share=0.9, loading=2).ruin_probability(1)",
    ),
    (
        "CramerLundberg(claims=$no_mean, intensity=1, premium=3).with_reinsurance(retention=2, loading=0)",
        "Limit them first",
        "CramerLundberg(claims=$no_mean.limited(5), intensity=1, premium=3).with_reinsurance(retention=2, loading=0)"
        ".ruin_probability(0)",
    ),
    (
        "SparreAndersen(claims=$E, waits=$no_mean, loading=1)",
        "Give the premium",
        "SparreAndersen(claims=$E, waits=$no_mean, premium=1).ruin_probability(1)",
    ),
    (
        "CramerLundberg(claims=$E, intensity=1, premium=0.1, volatility=2).esscher(0.5)",
        "LevyRisk(cumulant=...)",
        "LevyRisk(cumulant=-0.1*s + 2*(s**2 + s) + 1/(0.5 - s) - 2).ruin_probability(1)",
    ),
    (
        "LevyRisk(premium=1, levy_density=exp(-x)/x**2.5)",
        "Give drift",
        "LevyRisk(drift=1, levy_density=exp(-x)/x**2.5).ruin_probability(1)",
    ),
    (
        "LevyRisk(drift=1, levy_density=1/(1 + x)**1.5)",
        "Give premium",
        "LevyRisk(premium=1, levy_density=1/(1 + x)**1.5).ruin_probability(1)",
    ),
    (
        "LevyRisk(premium=1, levy_density=1/x**2.5 + 1/x**1.5)",
        "Give laplace_exponent",
        "LevyRisk(laplace_exponent=s + s**1.5 - sqrt(s)).ruin_probability(1, horizon=1)",
    ),
    (
        "$classical.with_interest(Piecewise((1, t**2 < 4), (2, True))).ruin_probability(1, horizon=1)",
        "t**2 < 4 switches is not known. Write it as a bound on t.",
        "$classical.with_interest(Piecewise((1, t < 2), (2, True))).ruin_probability(1, horizon=1)",
    ),
    ("WearProcess(exponent=s/(1 + s))", "Add a multiple of s", "WearProcess(exponent=s/(1 + s) + s).mean(1)"),
    (
        "CompoundLoss(count=Uniform(low=2, high=4), severity=$E)",
        "Degenerate(value=n)",
        "CompoundLoss(count=Degenerate(value=3), severity=$E).sf(2)",
    ),
    (
        "IndividualLoss(amounts=[1, 2], probabilities=[0.5, 1]).compound_poisson()",
        ".shifted()",
        "IndividualLoss(amounts=[1], probabilities=[0.5]).compound_poisson().shifted(2).sf(2.5)",
    ),
    ("Poisson(mean=2).pdf(1)", ".pmf()", "Poisson(mean=2).pmf(1)"),
    (
        "CustomDistribution(laplace_transform=exp(-s)/(1 + s))",
        ".shifted()",
        "CustomDistribution(laplace_transform=1/(1 + s)).shifted(1).sf(2)",
    ),
    ("HyperExponential(weights=[3, -3, 1], rates=[a, 2, 3])", "Hypoexponential", "Hypoexponential(rates=[1, 2]).sf(1)"),
]


def run(text):
    return sr.parse(Template(text).substitute(NAMES))


@pytest.mark.parametrize(("refused", "advice", "followed"), CASES, ids=[case[0] for case in CASES])
def test_the_advice_leads_to_a_value(refused, advice, followed):
    with pytest.raises(sr.SymriskError, match=re.escape(advice)):
        run(refused)
    assert np.isfinite(float(run(followed)))


@pytest.mark.parametrize(
    ("model", "level"), [("$dual", t / 10), ("$renewal", t / 10), ("$renewal.with_interest(1)", 0)]
)
def test_paths_give_the_times_of_ruin_that_have_no_density(model, level):
    with pytest.raises(sr.NotCoveredError, match="sample_paths"):
        run(model).ruin_time_density(1, time=1, level=level)
    assert np.isfinite(run(model).sample_paths(0.1, 5, paths=40, level=level, random_state=1).ruin_times).any()


def test_a_law_at_ruin_takes_its_capitals_later(assert_close):
    with pytest.raises(sr.ArgumentError, match="Leave u out"):
        run("$classical").deficit([1, 2])
    assert_close(run("$classical").deficit().mean()(u=[1, 2]), [1, 1])


def test_a_law_with_hidden_atoms_is_not_sent_to_sampling(assert_close):
    hidden = sr.CustomDistribution(laplace_transform=sp.exp(sp.exp(-s) / 2 + 1 / (2 + 2 * s) - 1))
    with pytest.raises(sr.NotCoveredError, match=r"Use \.cdf\(\)"):
        hidden.pmf(1)
    claim = run("Mixture(weights=[0.5, 0.5], components=[Discrete(values=[1], probabilities=[1]), $E])")
    built = sr.CompoundLoss(count=sr.Poisson(mean=1), severity=claim)
    assert_close(hidden.cdf(1.5), built.cdf(1.5), 1e-6)
    with pytest.raises(sr.NotCoveredError, match="build it from"):
        sr.CompoundLoss(count=sr.Poisson(mean=1), severity=hidden.scaled(2)).sf(1.5)
    assert 0 < float(sr.CompoundLoss(count=sr.Poisson(mean=1), severity=built.scaled(2)).sf(1.5)) < 1
