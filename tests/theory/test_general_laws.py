"""Theorems for any law, exponent or penalty. Each is specialised by putting values into its own statement."""

import pickle

import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import s, x, y

CLASSICAL = "CramerLundberg(claims=X, intensity=1.1, premium=c)"
LIGHT = ["Exponential(rate=1.5)", "Gamma(shape=2.5, rate=3)", "Uniform(low=0.25, high=1)"]
ANY = ["HyperExponential(weights=[0.3, 0.7], rates=[1, 4])", "Gamma(shape=2.5, rate=3)", "Pareto(shape=4.5, scale=2)"]
HEAVY = ["Pareto(shape=2.5, scale=1)", "LogNormal(mu=-1, sigma=1)", "Weibull(shape=0.5, scale=0.3)"]
EXPONENTS = ["2*s - s/(1 + s)", "s/2 + s**2/2", "s + s**(3/2)"]
LIGHT_EXPONENTS = ["2*s - s/(1 + s)", "s/2 + s**2/2", "2*s + s**2/4 - log(1 + s)"]
PENALTIES = ["y", "exp(-y)", "log(1 + y)"]
LEVY = "LevyRisk(laplace_exponent=k(s))"
AT = {"u": 1.2, "s": 0.8, "x": 0.7, "y": 0.4, "c": 2}

THEOREMS = [
    *(
        (f"{CLASSICAL}.{call}", "X", ANY)
        for call in (
            "ruin_probability()",
            "ruin_probability(0)",
            "ruin_probability().transform",
            "maximal_loss().moment(2)",
            "maximal_loss().laplace_transform()",
            "deficit(0).moment(2)",
            "deficit().mean()",
            "ruin_time_moment(0)",
            "ruin_time_moment()",
            "ruin_time_transform(0, discount=0.2)",
            "gerber_shiu(discount=0.2, penalty=y)",
            "ladder_density(discount=0.2)",
            "ruin_joint_density(0, discount=0.2)",
            "ruin_joint_density()",
            "ruin_approximation(method='diffusion')",
            "ruin_approximation(method='de_vylder')",
            "ruin_approximation(method='beekman_bowers')",
        )
    ),
    *(
        (f"{CLASSICAL}.{call}", "X", LIGHT)
        for call in ("adjustment_coefficient()", "cramer_constant()", "ruin_bound()", "ruin_approximation()")
    ),
    (
        "CramerLundberg(claims=GeneralDistribution(tail='subexponential'), intensity=1, premium=c)"
        ".ruin_approximation(method='subexponential')",
        "X",
        HEAVY,
    ),
    ("CompoundLoss(count=Poisson(mean=3), severity=X).variance()", "X", ANY),
    ("CompoundLoss(count=NegativeBinomial(size=2, probability=0.4), severity=X).moment(3)", "X", ANY),
    ("CompoundLoss(count=Poisson(mean=3), severity=X).laplace_transform()", "X", ANY),
    ("SparreAndersen(claims=Exponential(rate=2), waits=V, premium=c).ruin_probability()", "V", ANY),
    ("SparreAndersen(claims=Erlang(shape=2, rate=4), waits=V, premium=c).ruin_time_transform(discount=0.2)", "V", ANY),
    ("SparreAndersen(claims=X, waits=Erlang(shape=2, rate=2), premium=c).ruin_probability(0)", "X", ANY),
    ("SparreAndersen(claims=X, waits=Erlang(shape=2, rate=2), premium=c).adjustment_coefficient()", "X", LIGHT),
    ("CramerLundberg(claims=Exponential(rate=2), intensity=1, premium=c).gerber_shiu(penalty=w(y))", "w", PENALTIES),
    (
        "CramerLundberg(claims=Exponential(rate=2), intensity=1, premium=c).gerber_shiu(discount=0.2, penalty=w(x, y))",
        "w",
        ["x*y", "exp(-x - y)", "1"],
    ),
    *(
        (f"{LEVY}.{call}", "k", EXPONENTS)
        for call in (
            "ruin_probability()",
            "ruin_probability(0)",
            "ruin_probability(cause='creeping')",
            "lundberg_root(0.2)",
            "scale_function(discount=0.2)",
            "scale_function_z(discount=0.2)",
            "ruin_time_transform(discount=0.2)",
            "ruin_time_transform(discount=0.2, cause='claim')",
            "ruin_time_transform(discount=0.2, upper=3)",
            "ruin_time_transform(discount=0.2, barrier=3)",
            "gerber_shiu(discount=0.2, penalty=exp(-y))",
            "gerber_shiu(discount=0.2, penalty=y)",
            "hitting_time_transform(target=3, discount=0.2)",
            "hitting_time_transform(target=3, discount=0.2, before_ruin=True)",
            "hitting_time_moment(target=3)",
            "potential_density(discount=0.2)",
            "potential_density(discount=0.2, upper=3)",
            "maximal_loss_transform(discount=0.2)",
            "maximal_loss().sf()",
            "dividends(barrier=3, discount=0.2)",
            "dividends(barrier=3, discount=0.2, rate=0.25)",
            "capital_injections(discount=0.2)",
            "parisian_ruin_probability(delay=Exponential(rate=2))",
            "with_tax(0.25).ruin_probability()",
            "with_tax(0.25).tax_payments(discount=0.2)",
        )
    ),
    (f"{LEVY}.optimal_barrier(0.05)", "k", [*EXPONENTS[:2], "2*s + s**2 - s/(1 + s)"]),
    *(
        (f"{LEVY}.{call}", "k", LIGHT_EXPONENTS)
        for call in (
            "cramer_constant()",
            "ruin_time_moment()",
            "maximal_loss().mean()",
            "ruin_approximation(method='diffusion')",
        )
    ),
]


def value_of(formula):
    return formula(**{symbol.name: AT[symbol.name] for symbol in formula.variables})


def named(theorem, name, value):
    """The text of the same quantity for one law, exponent or penalty."""
    general = {"k": "k(s)", "w": "w(x, y)" if "w(x" in theorem else "w(y)"}.get(name, name)
    theorem = theorem.replace("GeneralDistribution(tail='subexponential')", "X")
    return theorem.replace(f"={general}", f"={value}")


@pytest.mark.parametrize(("theorem", "name", "values"), THEOREMS, ids=[row[0] for row in THEOREMS])
def test_a_stored_theorem_specialises_to_three_unlike_members(theorem, name, values, assert_close):
    general = sr.parse(theorem)
    stored = sr.load(general.to_json())
    assert stored.expr == general.expr and str(stored.steps) == str(general.steps)
    for value in values:
        direct = value_of(sr.parse(named(theorem, name, value)))
        assert_close(value_of(stored.subs({name: sr.parse(value)})), direct, 1e-8)
        assert_close(value_of(general.subs({name: sr.parse(value)})), direct, 1e-8)


def classical(claims):
    return sr.CramerLundberg(claims=claims, intensity=1, premium=sp.Symbol("c", positive=True))


def test_a_theorem_says_what_is_missing_and_what_it_assumes():
    theorem = classical(sr.GeneralDistribution()).maximal_loss().mean()
    for use in (lambda: theorem(c=2), theorem.compile, lambda: theorem.export("c"), lambda: theorem.evalf(20, c=2)):
        with pytest.raises(sr.ArgumentError, match=r"any law X.*subs\(X="):
            use()
    assert "mu_2 < oo" in map(str, theorem.conditions) and "mu_2 < oo, c > mu_1" in str(theorem)
    assert r"\mu_{2}" in theorem.export("latex") and pickle.loads(pickle.dumps(theorem)) == theorem
    with pytest.raises(sr.ArgumentError, match="takes a distribution"):
        theorem.subs(X=2)


def test_a_specialised_theorem_is_closed_and_compiles_and_exports(assert_close):
    theorem, law = classical(sr.GeneralDistribution()).ruin_probability(), sr.Erlang(shape=2, rate=2)
    for general in (theorem, sr.load(theorem.to_json()), 1 - (1 - theorem)):
        special = general.subs(X=law, c=1.5)
        assert special.form == "closed" and "double" in special.export("c")
        assert_close(special.compile("numpy")(np.array([2.0]))[0], classical(law).ruin_probability()(2, c=1.5))


def test_the_hypotheses_of_a_theorem_are_checked_when_it_is_specialised():
    heavy, light = sr.Pareto(shape=1.5, scale=0.5), sr.Exponential(rate=1)
    constant = classical(sr.GeneralDistribution()).cramer_constant()
    asymptote = classical(sr.GeneralDistribution(tail="subexponential")).ruin_approximation(method="subexponential")
    declared = classical(sr.GeneralDistribution(tail="light")).ruin_probability(0)
    mean = classical(sr.GeneralDistribution()).maximal_loss().mean()
    for restore in (lambda formula: formula, lambda formula: sr.load(formula.to_json())):
        for theorem, law, cause in (
            (constant, heavy, "heavy"),
            (asymptote, light, "subexp"),
            (declared, heavy, "light"),
        ):
            with pytest.raises(sr.SymriskError, match=cause):
                restore(theorem).subs(X=law)
        assert restore(mean).subs(X=heavy)(c=2) == np.inf


def test_a_law_with_atoms_goes_through_the_model_and_is_refused_by_a_density(assert_close):
    theorem, law = (
        classical(sr.GeneralDistribution()).ladder_density(),
        sr.Discrete(values=[1, 2], probabilities=[0.5, 0.5]),
    )
    assert_close(theorem.subs(X=law)(1.5, c=2), 0.25)
    with pytest.raises(sr.NotCoveredError, match="has atoms"):
        sr.load(classical(sr.GeneralDistribution()).ladder_density(discount=1).to_json()).subs(X=law)


def test_models_specialise_and_undefined_functions_are_checked():
    k, w, law = sp.Function("k"), sp.Function("w"), sr.Gamma(shape=2, rate=3)
    assert classical(sr.GeneralDistribution("Y").limited(2)).subs(Y=law) == classical(law.limited(2))
    assert sr.LevyRisk(laplace_exponent=k(s)).subs(k=s + s**2) == sr.LevyRisk(laplace_exponent=s + s**2)
    with pytest.raises(sr.NotCoveredError, match="GeneralDistribution"):
        sr.CustomDistribution(pdf=w(x))
    with pytest.raises(sr.NotCoveredError, match="alone"):
        sr.LevyRisk(laplace_exponent=s + k(s))
    with pytest.raises(sr.ParameterError, match="may not hold x"):
        classical(law).gerber_shiu(penalty=w(y)).subs(w=x)
    with pytest.raises(sr.ParameterError, match="convex"):
        sr.load(sr.LevyRisk(laplace_exponent=k(s)).ruin_probability().to_json()).subs(k=s - s**2)


def test_identities_are_folded_as_books_print_them():
    assert "= Z^(q)(u) - q*W^(q)(u)/Phi(q)\n" in str(sr.parse(f"{LEVY}.ruin_time_transform(discount=q)"))
    assert str(sr.parse(f"{LEVY}.ruin_probability()")).startswith("psi(u) = 1 - k'(0)*W(u)\n")
    one = sr.parse("CramerLundberg(claims=Exponential(rate=b), intensity=a, premium=c).gerber_shiu(penalty=w(y))")
    assert str(one).count("integral") == 1
