"""Claims that fail only far out, near an edge or in a narrow window, and their true neighbours."""

import json
from functools import cache

import pytest

import symrisk as sr


def classical(claims, premium):
    return f"CramerLundberg(claims={claims}, intensity=1, premium={premium})"


def rarely(common, rare, weight):
    return f"Mixture(weights=[1 - {weight}, {weight}], components=[{common}, {rare}])"


PARETO, GAMMA = "Pareto(shape=3, scale=2)", "Gamma(shape=2.5, rate=2.5)"
QUANTITIES = {
    "closed": classical("Exponential(rate=1)", 2) + ".ruin_probability()",  # exp(-u/2)/2
    "symbolic": classical("Exponential(rate=1)", "c") + ".ruin_probability()",
    "Pareto": classical(PARETO, 1.2) + ".ruin_probability()",  # About 20/u^2.
    "Pareto later": classical(PARETO, "c") + ".ruin_probability().subs(c=1.2)",
    "Pareto survival": classical(PARETO, 1.2) + ".survival_probability()",
    "large Pareto": classical("Pareto(shape=3, scale=2e9)", 1.2e9) + ".ruin_probability()",
    "gamma": classical(GAMMA, 1.2) + ".ruin_probability()",  # About 0.857067 exp(-0.244371 u).
    "Weibull": classical("Weibull(shape=1/2, scale=1)", 3) + ".ruin_probability()",
    "Weibull later": classical("Weibull(shape=1/2, scale=1)", "c") + ".ruin_probability().subs(c=3)",
    "Weibull alone": "1*" + classical("Weibull(shape=1/2, scale=1)", 3) + ".ruin_probability()",
    "two powers": classical(rarely(PARETO, "Pareto(shape=2.5, scale=1.5)", "1e-14"), 1.2) + ".ruin_probability()",
    "counts": "2^(-floor(x) - 1)",
    "tenths": "2^(-floor(10*x) - 1)",
    "mean": "Exponential(rate=b).mean()",
}


@cache
def quantity(name):
    return sr.Formula(sr.parse(QUANTITIES[name]))


@pytest.mark.parametrize(
    ("name", "claim", "holds"),
    [
        ("Pareto", "psi(u) <= exp(-u/200)", False),
        ("Pareto", "psi(u) <= exp(-u/10^30)", False),
        ("Pareto later", "psi(u) <= exp(-u/10^30)", False),
        ("Pareto", "psi(u) <= 10^6/(1 + u)^2.01", False),
        ("Pareto", "psi(u) <= 100/(2 + u)^2", True),
        ("Pareto", "psi(u) >= 4/(2 + u)^2/1.2", True),
        ("Pareto", "psi(u) >= 1/10^40", False),
        ("Pareto", "psi(u) <= exp(-u/200), u < 1000", True),
        ("Pareto", "psi(u) <= exp(-u/200), u < 3000", False),
        ("Pareto", "psi(u) >= 1/(1 + u)^2/2, u < 10^4", True),
        ("Pareto", "1 - psi(u) >= 1 - exp(-u/10^7)", False),
        ("Pareto survival", "phi(u) >= 1 - exp(-u/10^7)", False),
        ("large Pareto", "psi(u) <= exp(-u/2e11)", False),
        ("gamma", "psi(u) <= exp(-0.24438*u)", False),
        ("gamma", "psi(u) <= exp(-0.24437*u)", True),
        ("gamma", "psi(u) >= exp(-0.24437*u)/2", False),
        ("gamma", "psi(u) <= 1.29/u, u > 0", False),
        ("gamma", "psi(u) <= 1.291/u, u > 0", True),
        ("Weibull", "psi(u) <= exp(-u/10^6)", False),
        ("Weibull later", "psi(u) <= 2*exp(-u^0.51/2)", False),
        ("Weibull", "psi(u) <= exp(-sqrt(u)/10)", True),
        ("closed", "psi(u) <= exp(-u/3) - 0.1*exp(-10^8*(u - 7.3)^2)", False),
        ("closed", "psi(u) <= exp(-u/3) - 1e-9/Abs(3*u - 22)*exp(-u)", False),
        ("closed", "psi(u) <= 10^9*exp(-u/2*(1 + 1e-30))", False),
        ("closed", "psi(u) <= 10^20*u^(1/3)*exp(-u/2), u > 0", False),
        ("closed", "psi(u) <= 0.3678/u, u > 0", False),  # The least constant is 1/e.
        ("closed", "psi(u) <= 0.3679/u, u > 0", True),
        ("symbolic", "psi(u) <= exp(-(1 - 1/c)*u)*(1 - 1e-13)", False),
        ("counts", "Fbar(x) <= 1.9999*2^(-x - 1), x > 0", False),
        ("counts", "Fbar(x) <= 2^(-x)", True),
        ("Pareto", "psi(u) ~ 20/u^2", True),
        ("Pareto", "psi(u) ~ 20.00001/u^2", False),
        ("Pareto", "psi(u) ~ 20.0000000000001/u^2", False),
        ("Pareto", "psi(u) ~ 20/u^2.01", False),
        ("Pareto", "psi(u) ~ 20/u^2*exp(-u/10^25)", False),
        ("two powers", "psi(u) ~ 20/u^2", False),
        ("two powers", "psi(u) ~ 5e-14*(1.5/u)^1.5", True),
        ("gamma", "psi(u) ~ 0.857067*exp(-0.244371*u)", False),
        ("Weibull", "psi(u) ~ 2*sqrt(u)*exp(-sqrt(u))", True),
        ("Weibull", "psi(u) ~ 2*exp(-sqrt(u))", False),
        ("closed", "psi(u) ~ exp(-u/2)/2*(1 + sin(2*pi*u)/10)", False),
        ("closed", "psi(u) ~ exp(-u/2)/2*(1 + sin(2*pi*u)/u)", True),
        ("closed", "psi(u) ~ exp(-floor(u)/2)/2", False),
        ("closed", "psi(u) ~ exp(-u/2)/2*(1 + u/(u + 10^100))", False),
        ("symbolic", "psi(u) ~ exp(-(1 - 1/c)*u)/Min(c, 50)", False),
        ("counts", "Fbar(x) ~ 2^(-x - 1)", False),
        ("counts", "Fbar(x) ~ 2^(-ceiling(x))", False),
        ("counts", "Fbar(x) ~ 2^(-x - 1), x = floor(x)", True),
        ("counts", "Fbar(x) ~ 2^(-x - 1)*(-1)^x, x = floor(x), x > 1", False),
        ("closed", "exp(-u/2)/2 + exp(-10^9*(u - 7.3)^2)", False),
        ("closed", "exp(-u/2)/2*(1 + exp(-10^30/(1 + u)))", False),
    ],
)
def test_the_verdict_is_right(name, claim, holds):
    assert quantity(name).verify(claim).status in (("proved", "confirmed") if holds else ("refuted",))


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("Pareto", "psi(u) ~ 20/u^2.0001"),
        ("Weibull alone", "psi(u) <= exp(-u/10^6)"),
        ("closed", "psi(u) <= exp(-u/2)*10^9/(1 + u)^(1/1000)"),
        ("closed", "psi(u) ~ exp(-u/2)/2*1.001*(1 + 1/log(u))"),
        ("closed", "psi(u) ~ exp(-u/2)/2*0.999*(1 + 1/log(u))"),
        ("closed", "psi(u) ~ exp(-u/2)/2*(1 + sin(pi*log(u)/log(10))/2)"),
        ("tenths", "Fbar(x) ~ 2^(-10*x - 1)"),
        ("closed", "Piecewise((exp(-u/2)/2, u < 7))"),
        ("closed", "Piecewise((exp(-u/2)/2, u < 10^20))"),
        ("Weibull", "psi(u) <= exp(-u/10^4), u < 10^12"),
        ("mean", "1/b + exp(-Integral(1/v, (v, 1, oo)))"),
        ("mean", "Integral(exp(-b*v) + 1e-40/(1 + v), (v, 0, oo))"),
        ("mean", "Integral(exp(-b*v) + 1e-40*exp(-v)/(v - 1)^2, (v, 0, oo))"),
        ("mean", "1/b + Integral(1/((2 + v)*log(2 + v)), (v, 0, oo))*Max(b - 5, 0)"),
        ("mean", "mean <= Integral(1/v, (v, 0, 1))"),
        ("closed", "psi(u) ~ exp(-u/2)/2*(1 + 1e-40*Integral(1/v, (v, 1, oo)))"),
    ],
)
def test_a_false_claim_that_is_hard_to_refute_is_not_confirmed(name, claim):
    assert not quantity(name).verify(claim)


@pytest.mark.parametrize(
    ("claim", "region"),
    [
        ("(50 - b)/b*Integral(exp((b - 50)*v), (v, 0, oo))", "b < 50"),
        ("(b - 1/4)/b*Integral(v^(b - 5/4), (v, 0, 1))", "b > 1/2"),
        ("(4 - b)/b*Integral(v^(b - 5), (v, 1, oo))", "b < 3"),
    ],
)
def test_an_integral_that_diverges_for_some_parameters(claim, region):
    verdict = quantity("mean").verify(claim)
    assert verdict.status == "refuted" and "diverges" in verdict.reason
    assert quantity("mean").verify(claim, where=region)


def test_a_peak_far_out_is_no_divergence():
    mean = sr.parse("LogNormal(mu=0, sigma=v).mean()")
    assert mean.verify("Integral(exp(-log(w)^2/(2*v^2)), (w, 0, oo))/(v*sqrt(2*pi))")


def test_a_removable_gap_is_passed_over():
    assert quantity("mean").verify("sin(b - 1)/tan(b - 1)/cos(b - 1)/b")


def test_a_counterexample_far_out_is_real():
    psi = quantity("Pareto")
    point = psi.verify("exp(-u/200)", relation="upper_bound").counterexample
    assert psi(point) > sr.Formula(sr.parse("exp(-u/200)"))(point)


def test_a_rounded_asymptote_and_the_models_own_one_hold():
    assert quantity("gamma").verify("psi(u) ~ 0.857067*exp(-0.244371*u)", rounded=True)
    assert quantity("gamma").verify("psi(u) <= model.ruin_bound()", let={})


def test_the_tail_of_the_model_is_known_after_arithmetic_and_storing():
    ruin = sr.parse(classical("Weibull(shape=1/2, scale=1)", 3) + ".ruin_probability()")
    for formula in (ruin / 2, sr.load(ruin.to_json())):
        assert "own asymptote" in formula.verify("exp(-u/10^6)", relation="upper_bound").reason


def test_a_verdict_states_the_range_that_it_examined():
    verdict = quantity("Pareto").verify("psi(u) <= exp(-u/200), 1 <= u <= 1000")
    assert verdict.examined == {"u": (1, 1000)} and "examined: u from 1 to 1000" in str(verdict)
    assert json.loads(verdict.to_json())["examined"] == {"u": ["1", "1000"]}
    assert quantity("Pareto").verify("psi(u) ~ 20/u^2").examined["u"][1] > 10**4


def test_a_verdict_says_when_the_claim_holds_only_in_part():
    psi, textbook = quantity("symbolic"), "exp(-(1 - 1/c)*u)/c"
    for where in ("c > 1/2", "u > -1"):
        assert "only on part of the region asked for" in psi.verify(textbook, where=where).reason
    assert "only on part" not in psi.verify(textbook, where="c > 2, u > 1").reason
    by_a_root = f"1/(1 - {classical('Exponential(rate=1)', 'b')}.adjustment_coefficient())/b^2"
    assert "only on part of the region asked for: the claim needs" in quantity("mean").verify(by_a_root, let={}).reason
    assert "holds only on part" in quantity("gamma").verify("psi(u) <= exp(-0.25*u)").reason
