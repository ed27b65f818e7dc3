"""Formulas print as books have them, and are true as they stand."""

import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import s
from symrisk.symbolic.text.line_breaks import width_of

EXPONENTIAL = "CramerLundberg(claims=Exponential(rate=beta), intensity=lambda, premium=c)"
ERLANG = "CramerLundberg(claims=Erlang(shape=2, rate=beta), intensity=lambda, loading=theta)"
GAMMA = "CramerLundberg(claims=Gamma(shape=a, rate=beta), intensity=lambda, loading=theta)"
MIXTURE = "CramerLundberg(claims=HyperExponential(weights=[p, 1 - p], rates=[a, b]), intensity=lambda, loading=theta)"
BROWNIAN = "BrownianRisk(drift=m, volatility=sigma)"


@pytest.mark.parametrize(
    ("quantity", "line"),
    [
        (f"{EXPONENTIAL}.ruin_time_transform(discount=q)", "phi(u; q) = (1 - R/beta)*exp(-R*u)"),
        (
            f"{EXPONENTIAL}.scale_function(discount=q)",
            "W^(q)(x) = ((Phi + beta)*exp(Phi*x) - (beta - R)*exp(-R*x))/(c*(Phi + R))",
        ),
        (
            f"{EXPONENTIAL}.optimal_barrier(q)",
            "barrier(q) = Max(0, log(R**2*(beta - R)/(Phi**2*(Phi + beta)))/(Phi + R))",
        ),
        (f"{EXPONENTIAL}.ruin_probability()", "  for c > lambda/beta"),
        (f"{ERLANG}.ruin_probability(0)", "psi(0) = 1/(1 + theta)"),
        (f"{GAMMA}.deficit(0).mean()", "mean = (1 + a)/(2*beta)"),
        (f"{GAMMA}.maximal_loss_transform().diff('s').subs(s=0)", "dLhat(0) = -(1 + a)/(2*beta*theta)"),
        (
            f"{EXPONENTIAL}.ruin_time_transform(discount=q).subs(q=0).subs(c=2*lambda/beta)",
            "phi(u; 0) = exp(-beta*u/2)/2",
        ),
        (f"{ERLANG}.ruin_probability(0)*(1 + theta)", "f = 1"),
        (
            f"{BROWNIAN}.scale_function(discount=q)",
            "W^(q)(x) = 2*exp(-m*x/sigma**2)*sinh(x*sqrt(Delta)/sigma**2)/sqrt(Delta)",
        ),
        (f"{BROWNIAN}.ruin_probability(horizon=t)", "  where normal_cdf is the standard normal distribution function"),
    ],
)
def test_a_line_of_the_printed_formula(quantity, line):
    assert line in str(sr.parse(quantity)).splitlines()


def test_a_discriminant_is_not_multiplied_out_and_the_definitions_give_the_statement(assert_close):
    psi = sr.parse(f"{MIXTURE}.ruin_probability()")
    assert sum(map(sp.count_ops, [psi.body, *psi.definitions.values()])) < 56
    whole = psi.body
    for name, value in psi.definitions.items():
        whole = whole.xreplace({name: value})
    assert whole == psi.expr
    for point in ((1.5, 3, 0.5, 1, 0.2, 0.3), (1.5, 0.5, 3, 1, 0.9, 2)):
        assert_close(sp.lambdify(psi.variables, whole)(*point), psi(*point))


def test_a_statement_keeps_its_value_at_no_discount(assert_close):
    d = sp.Symbol("d", nonnegative=True)
    model = sr.CramerLundberg(claims=sr.Exponential(rate=sp.Symbol("b", positive=True)), intensity=1, premium=2)
    for formula in (model.scale_function_z(discount=d), model.ruin_time_transform(discount=d)):
        assert_close(sp.lambdify(formula.variables, formula.expr)(1.0, 1.0, 0.0), formula(1, 1, 0))


def test_a_parameter_that_cancels_keeps_its_place_and_may_be_left_out(assert_close):
    transform = sr.parse(f"{GAMMA}.ruin_probability().transform")
    assert "lambda" not in {symbol.name for symbol in transform.expr.free_symbols}
    assert_close(transform(s=1, a=2, beta=3, theta=0.5), transform(1, 2, 3, 7, 0.5))
    with pytest.raises(sr.ArgumentError, match="No value was given for beta"):
        transform(s=1, a=2, theta=0.5)


@pytest.mark.parametrize(
    ("claims", "part"),
    [("Degenerate(value=0.75)", sp.Sum), ("Pareto(shape=3, scale=2)", sp.Ei), ("Gamma(shape=1/2, rate=1)", sp.erfc)],
)
def test_the_classical_explicit_results_agree_with_inversion_by_mpmath(claims, part, assert_close):
    psi = sr.parse(f"CramerLundberg(claims={claims}, intensity=1, loading=0.5).ruin_probability()")
    assert psi.expr.has(part) and "inverse_laplace" not in str(psi)
    transform = sr.inverse_laplace(psi.transform) if part is not sp.Sum else None
    exact = psi(2.6) if transform is None else float(sr.Formula(transform.expr).invert(digits=12, t=2.6))
    assert_close(sp.lambdify(psi.variables, psi.expr)(2.6), exact, 1e-9)


@pytest.mark.parametrize(
    "transform",
    [
        1 / ((sp.sqrt(s) + 1) ** 2 * (sp.sqrt(s) + 3)),
        sp.exp(-2 * sp.sqrt(s)),
        sp.exp(-sp.sqrt(s + 1)) / s,
        1 / (s * (sp.sqrt(2 * s + 9) - 3)),
        sp.exp(3 / (s + 2)) - 1,
        sp.exp(s / (1 + s) * -2) / (1 + s) ** 3,
    ],
    ids=str,
)
def test_square_roots_and_exponentials_of_poles_are_closed(transform, assert_close):
    import mpmath

    function = sr.inverse_laplace(transform)
    assert function.form == "closed"
    assert_close(function(1.5), float(mpmath.invertlaplace(sp.lambdify(s, transform, "mpmath"), 1.5)), 1e-9)


def test_latex_is_set_as_in_a_journal():
    assert sr.parse(f"{EXPONENTIAL}.ruin_probability()").export("latex") == (
        r"\psi(u) = \frac{\lambda}{\beta c}\, e^{-(\beta - \lambda/c) u} \qquad \text{for } c > \frac{\lambda}{\beta}"
    )
    erlang = sr.parse(f"{ERLANG}.ruin_probability()").export("latex")
    assert "R_{1,2} &=" in erlang and r"\mp" in erlang and r"1 + \theta" in erlang
    long = sr.parse(f"{EXPONENTIAL}.ruin_time_moment(order=5)").export("latex")
    assert long.count(r"\qquad") >= 2 and max(map(width_of, long.split(r"\\" + "\n"))) < 80


def test_formulas_steps_and_conditions_are_typeset_in_a_notebook():
    psi = sr.parse(f"{EXPONENTIAL}.ruin_probability()")
    assert r"\lambda" in psi.conditions._repr_latex_() and r"\psi" in psi._repr_latex_()
    assert r"\hat{\psi}(s)" in psi.steps[2]._repr_markdown_() and psi.steps[:2]._repr_markdown_().count("$$") == 4


def test_the_names_of_steps_avoid_the_users():
    psi = sr.parse("CramerLundberg(claims=Exponential(rate=R), intensity=k, premium=psi).ruin_probability()")
    assert not {step.label.partition("(")[0] for step in psi.steps} & {"R", "k", "psi"}
    assert "numerically" not in str(sr.parse(GAMMA + ".ruin_probability(0)").steps)
