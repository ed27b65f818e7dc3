"""Theorems for any law, exponent or penalty. Each is specialised by putting values into its own statement."""

import pytest

import symrisk as sr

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
    *(
        (f"{LEVY}.{call}", "k", LIGHT_EXPONENTS)
        for call in (
            "cramer_constant()",
            "ruin_time_moment()",
            "maximal_loss().mean()",
            "optimal_barrier(0.05)",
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
