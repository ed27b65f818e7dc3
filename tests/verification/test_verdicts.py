import json
import pickle

import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import u, x

beta, lam, c = sp.symbols("beta lambda c", positive=True)
TEXTBOOK = "lambda/(beta*c)*exp(-(beta - lambda/c)*u)"
LUNDBERG = "exp(-(beta - lambda/c)*u)"


def ruin(claims, intensity=lam, premium=c):
    return sr.CramerLundberg(claims=claims, intensity=intensity, premium=premium).ruin_probability()


PSI = ruin(sr.Exponential(rate=beta))
PLAIN = ruin(sr.Exponential(rate=1), 1, 1.2)
GAMMA = ruin(sr.Gamma(shape=2.5, rate=2.5), 1, 1.2)


@pytest.mark.parametrize(
    "claim",
    [
        TEXTBOOK,
        f"psi(u) = {TEXTBOOK}",
        r"\psi(u) = \frac{\lambda}{\beta c}\,\mathrm{e}^{−(\beta-\lambda/c)u}.",
        lam / (beta * c) * sp.exp(-beta * u) * sp.exp(lam * u / c),
        PSI,
    ],
    ids=str,
)
def test_the_textbook_formula_is_proved_in_every_notation(claim):
    verdict = PSI.verify(claim)
    assert verdict.status == "proved" and verdict and verdict.counterexample is None


def test_a_counterexample_is_plain_and_real():
    psi = ruin(sr.Erlang(shape=2, rate=beta))
    verdict = psi.verify(TEXTBOOK)
    assert verdict.status == "refuted" and not verdict
    assert all(value.is_Integer and 0 <= value <= 10 for value in verdict.counterexample.values())
    assert abs(psi.evalf(15, verdict.counterexample) / sr.Formula(verdict.claim)(verdict.counterexample) - 1) > 0.01


@pytest.mark.parametrize(
    "claim",
    [
        "lambda/beta*exp(-(beta - lambda/c)*u)",
        f"{TEXTBOOK}*(1 + 1/10^21)",
        f"{TEXTBOOK}*(1 + 1/10^150)",
        f"{TEXTBOOK} + exp(-1000)",
        f"Max({TEXTBOOK}, 1/10^300)",
        f"Piecewise((0, 1000 < u < 1001), ({TEXTBOOK}, True))",
        f"Piecewise((0, u == 7), ({TEXTBOOK}, True))",
        f"{TEXTBOOK}*Heaviside(u)",
        f"Min({TEXTBOOK}, 1 - 1/10^6)",
    ],
)
def test_a_fault_is_found_wherever_it_hides(claim):
    verdict = PSI.verify(claim)
    assert verdict.status == "refuted"
    assert all(
        condition.subs({s: verdict.counterexample[s.name] for s in PSI.variables}) for condition in PSI.conditions
    )


def test_a_numerical_route_sees_a_fault_in_the_twenty_first_digit():
    a = sp.Symbol("a", positive=True)
    tail = sr.Gamma(shape=a, rate=1).sf()
    integral = "Integral(v^(a - 1)*exp(-v), (v, x, oo))/Gamma(a)"
    assert tail.verify(integral).status == "confirmed"
    assert tail.verify(f"(1 + 1/10^21)*{integral}").status == "refuted"


@pytest.mark.parametrize(
    ("claim", "hint"),
    [
        (f"2*{TEXTBOOK}", "multiply it by 1/2"),
        (f"{TEXTBOOK}*(1 + beta)", "multiply it by 1/(1 + beta)"),
        ("lambda/beta*exp(-(beta - lambda/c)*u)", "right only when c = 1"),
        ("lambda/(beta*c)*exp(-(beta + lambda/c)*u)", "sign of -lambda/c flipped"),
        ("c/(beta*lambda)*exp(-(beta - c/lambda)*u)", "c and lambda swapped"),
        ("lambda*beta/c*exp(-(1/beta - lambda/c)*u)", "rate is read as a scale"),
        (f"1 - {TEXTBOOK}", "complement"),
        (f"{TEXTBOOK}*Heaviside(u)", "only on the edge u = 0"),
    ],
)
def test_a_hint_names_the_slip(claim, hint):
    assert hint in PSI.verify(claim).hint


def test_sums_and_integrals_of_sympy():
    k = sp.Symbol("k")
    tail = sr.Erlang(shape=3, rate=1).sf()
    assert tail.verify(sp.Sum(sp.exp(-x) * x**k / sp.factorial(k), (k, 0, 2))).status == "proved"
    assert tail.verify(sp.Integral(k**2 * sp.exp(-k) / 2, (k, x, sp.oo))).status == "confirmed"
    assert tail.verify(sp.Integral(1 / k, (k, 0, 1))).status == "refuted"


def test_no_hint_is_invented():
    assert PSI.verify("sin(u)/(beta + c + lambda)").hint is None


def test_nothing_is_refuted_outside_the_conditions():
    assert PSI.verify(f"Piecewise(({TEXTBOOK}, (u >= 0) & (c*beta > lambda)), (17, True))")
    assert PSI.verify(f"Min({TEXTBOOK}, 1)")


def test_where_narrows_the_region():
    assert PSI.verify("lambda/beta*exp(-(beta - lambda)*u)", where="c = 1").status == "proved"
    assert PSI.verify("exp(-u/2)/2", where={"c": 2, "beta": 1, "lambda": 1}).status == "proved"
    assert PSI.verify("exp(-u)", relation="upper_bound", where=r"\beta - \lambda/c \geq 1")
    verdict = PSI.verify(LUNDBERG, where=[c > 10**9, c < 1.001 * lam / beta])
    assert verdict.status == "refuted" and verdict.counterexample["c"] > 10**9


def test_where_may_ask_about_a_case_and_may_be_empty():
    assert PSI.verify("1", where="c < lambda/beta")
    assert PSI.verify(TEXTBOOK, where="c < lambda/beta").status == "refuted"
    assert "no point" in PSI.verify("0", where="u > 2, u < 1").reason


def test_weights_are_tied_and_a_symbol_may_cancel():
    p, q, a, b, theta = sp.symbols("p q a b theta", positive=True)
    mean = sr.HyperExponential(weights=[p, q], rates=[a, b]).mean()
    assert mean.verify("p/a + q/b").status == "proved"
    point = mean.verify("q/a + p/b").counterexample
    assert point["p"] + point["q"] == 1
    psi = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=lam, loading=theta).ruin_probability()
    assert psi.verify("exp(-u*(1 - lambda/(lambda + theta*lambda)))/(1 + theta)").status == "proved"
    assert psi.verify("lambda*exp(-u*theta/(1 + theta))/(1 + theta)").status == "refuted"


def test_counts_are_sampled_at_whole_numbers():
    assert sr.Poisson(mean=lam).pmf().verify("lambda^x*exp(-lambda)/factorial(x)*cos(2*pi*x)").status == "confirmed"


def test_a_claim_that_solves_the_defining_problem_is_proved():
    a = sp.Symbol("a", positive=True)
    model = sr.CramerLundberg(claims=sr.Gamma(shape=a, rate=beta), intensity=lam, premium=c)
    assert "Laplace transform" in model.ruin_probability().verify(TEXTBOOK, where="a = 1").reason
    assert "defining equation" in model.adjustment_coefficient().verify("beta - lambda/c", where="a = 1").reason
    assert model.adjustment_coefficient().verify("0", where="a = 1").status == "refuted"  # The other root.


@pytest.mark.parametrize(
    ("formula", "claim"),
    [
        (x, "sqrt(x^2)"),
        (sp.log(x**2), "2*log(x)"),
        (sp.sqrt(x * u), "sqrt(x)*sqrt(u)"),
        (x, "(x^3)^(1/3)"),
        (sp.sqrt((x - 1) ** 2), "x - 1"),
        ((x * u) ** beta, "x^beta*u^beta"),
    ],
    ids=str,
)
def test_an_identity_that_needs_a_sign_is_not_proved_without_it(formula, claim):
    from symrisk.verification.algebra import Algebra

    verdict = sr.Formula(formula).verify(claim)
    assert verdict.status == "refuted"
    assert not Algebra([]).vanishes(verdict.claim - formula)
    assert sr.Formula(formula).verify(claim, where="x > 1, u > 0" if formula.has(u) else "x > 1")


def test_decimals_are_exact_unless_rounded():
    assert "rounded=True" in PLAIN.verify("0.8333*exp(-0.1667*u)").hint
    assert PLAIN.verify("0.8333*exp(-0.1667*u)", rounded=True).digits == 4
    assert PLAIN.verify(0.8333 * sp.exp(-0.1667 * u), rounded=True)
    assert PLAIN.verify("0.8334*exp(-0.1667*u)", rounded=True).status == "refuted"
    assert PLAIN.verify("0.83330*exp(-0.1667*u)", rounded=True).status == "refuted"


def test_bounds():
    assert PSI.verify(LUNDBERG, relation="upper_bound")
    assert "upper_bound" in PSI.verify(LUNDBERG, relation="lower_bound").hint
    assert GAMMA.verify("exp(-0.24*u)", relation="upper_bound")
    far = GAMMA.verify("exp(-0.25*u)", relation="upper_bound")  # It holds up to u = 27.
    assert far.status == "refuted" and far.counterexample["u"] > 27


@pytest.mark.parametrize(
    ("factor", "status"),
    [
        ("1 + 1/u", "confirmed"),
        ("1 + 1/log(u)", "confirmed"),
        ("1 + 10^40/u", "confirmed"),
        ("1 + 1/log(log(u))", "undecided"),
        ("1 + u^(-1/10^6)", "undecided"),
        ("2 + sin(u)", "undecided"),
        ("1.0001", "refuted"),
        ("-1", "refuted"),
        ("log(u)", "refuted"),
        ("exp(-u/1000)", "refuted"),
    ],
)
def test_an_asymptote_is_judged_only_when_the_ratio_has_settled(factor, status):
    assert PLAIN.verify(f"5/6*exp(-u/6)*({factor})", relation="asymptotic").status == status


@pytest.mark.parametrize("unit", [1, 10**9])
def test_an_asymptote_of_a_numerical_route_in_any_unit(unit):
    psi = ruin(sr.Pareto(shape=3, scale=2 * unit), 1, 1.5 * unit)
    assert psi.verify(f"8/(2 + u/{unit})^2", relation="asymptotic").status == "confirmed"
    assert psi.verify(f"4/(2 + u/{unit})^2", relation="asymptotic").status == "refuted"


def test_another_limit():
    rate = sr.parse("CramerLundberg(claims=Exponential(rate=1), intensity=1, loading=theta).adjustment_coefficient()")
    assert rate.verify("theta", relation="asymptotic", limit="theta -> 0")
    assert not rate.verify("theta", relation="asymptotic", limit="theta -> oo")


@pytest.mark.parametrize(
    ("table", "status"),
    [
        ({0: "0.8333", 6: "0.30657", 600: "3.10e-44"}, "confirmed"),
        ([(6, "0.306566200976201934662936475135")], "confirmed"),
        ({-1: 1, "1/2": 0.7667}, "confirmed"),
        ({6: "0.306566200976201934662936475136"}, "refuted"),
        ({0: "0.8333", 6: "0.30656"}, "refuted"),
        ({6: "0.3090 ± 0.001"}, "confirmed"),
        ({6: "0.3105 +- 0.001"}, "undecided"),
        ({6: "0.3130 +/- 0.001"}, "refuted"),
    ],
    ids=str,
)
def test_a_table_is_checked_to_its_digits_or_its_errors(table, status):
    assert PLAIN.verify(table).status == status


def test_a_table_that_was_cut_off():
    verdict = PLAIN.verify({0: "0.8333", 6: "0.30656"})
    assert verdict.counterexample == {"u": 6} and "cut off" in verdict.hint


def test_a_verdict_is_seeded_prints_and_travels():
    verdict = PSI.verify(LUNDBERG)
    assert verdict == PSI.verify(LUNDBERG) == pickle.loads(pickle.dumps(verdict))
    assert str(verdict).startswith("refuted: at u = ") and "claim: exp(" in str(verdict)
    assert json.loads(verdict.to_json())["counterexample"].keys() == {"u", "beta", "c", "lambda"}


@pytest.mark.parametrize(
    ("claim", "options", "words"),
    [
        ("exp(-mu*u)", {}, "u, beta, c, lambda"),
        (r"e^{-\mu u}", {}, "u, beta, c, lambda"),
        (sp.Symbol("mu"), {}, "u, beta, c, lambda"),
        ("exp(-x)", {}, "u, beta, c, lambda"),
        ("beta(1 + u)", {}, "ambiguous"),
        ("u < 1", {}, "relation="),
        (None, {}, "claim"),
        ("1", {"relation": "less"}, "upper_bound"),
        ("1", {"where": "u + 1"}, "condition"),
        ("1", {"where": 3}, "condition"),
        ("1", {"rounded": "yes"}, "True or False"),
        ("1", {"points": 0}, "whole number"),
        ("1", {"limit": "u -> 0"}, "asymptotic"),
        ("1", {"relation": "asymptotic", "limit": "u"}, "theta -> 0"),
        ({1: "0.5"}, {}, "u, beta, c, lambda, the printed number"),
        ({(1, 1, 2, 1): "half"}, {}, "not a printed number"),
        ([], {}, "no rows"),
    ],
    ids=str,
)
def test_bad_input_names_its_cause(claim, options, words):
    with pytest.raises(sr.SymriskError, match=words):
        PSI.verify(claim, **options)
