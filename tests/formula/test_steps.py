"""Every step of a derivation is a true equation, in names that are already defined."""

import pytest
import sympy as sp

import symrisk as sr
from tests.formula.step_checker import StepChecker

AT = {"a": 1.1, "b": 1.7, "c": 2.3, "d": 2.9, "m": 1.4, "p": 0.35, "q": 0.25, "v": 0.8}
EXPONENTIAL = "CramerLundberg(claims=Exponential(rate=b), intensity=a, premium=c)"
LOADED = "CramerLundberg(claims=Exponential(mean=m), intensity=a, loading=p)"
PERTURBED = "CramerLundberg(claims=Exponential(rate=b), intensity=a, premium=c, volatility=v)"
BROWNIAN = "BrownianRisk(drift=m, volatility=v)"
DUAL = "DualRisk(gains=Exponential(rate=b), intensity=d, expense=a)"


def classical(claims, income="premium=c"):
    return f"CramerLundberg(claims={claims}, intensity=a, {income})"


def renewal(claims, waits):
    return f"SparreAndersen(claims={claims}, waits={waits}, premium=c)"


ERLANG, GAMMA = classical("Erlang(shape=2, rate=b)"), classical("Gamma(shape=m, rate=b)", "loading=p")
QUANTITIES = [
    *(
        f"{EXPONENTIAL}.{call}"
        for call in (
            "ruin_probability(level=-1)",
            "survival_probability()",
            "ruin_probability(horizon=t)",
            "ruin_time_density(time=t)",
            "ruin_time_transform(discount=q)",
            "ruin_time_transform(discount=q, upper=d)",
            "gerber_shiu(discount=q, penalty=x*y)",
            "gerber_shiu(penalty=y + sqrt(y))",
            "ruin_time_moment(order=2)",
            "ruin_joint_density(discount=q)",
            "scale_function_z(discount=q)",
            "hitting_time_transform(target=d, discount=q)",
            "hitting_time_transform(target=d, discount=q, before_ruin=True)",
            "hitting_time_moment(target=d)",
            "potential_density(discount=q, upper=d)",
            "maximal_loss_transform(discount=q)",
            "ladder_density(discount=q)",
            "dividends(barrier=d, discount=q)",
            "optimal_barrier(q)",
            "recovery_transform(discount=q, recovery_discount=p)",
            "parisian_ruin_probability(delay=Exponential(rate=q))",
            "surplus_before_ruin().mean()",
            "required_capital(q/10)",
            "typical_ruin_time()",
            "ruin_bound(20, method='gerber', horizon=t)",
            "ruin_approximation(method='segerdahl', horizon=t)",
            "with_interest(q).ruin_probability()",
            "with_interest(p).ruin_time_transform(discount=q)",
            "with_interest(q).local_adjustment_coefficient()",
            "with_tax(q).ruin_probability()",
        )
    ),
    f"{LOADED}.required_loading(probability=q)",
    f"{LOADED}.optimal_reinsurance('quota_share', loading=v)",
    f"{LOADED}.optimal_reinsurance('excess_of_loss', loading=v)",
    f"{LOADED}.ruin_probability().subs(p=1).diff('u')",
    f"{PERTURBED}.ruin_probability()",
    f"{PERTURBED}.ruin_probability(cause='creeping')",
    f"{PERTURBED}.scale_function()",
    f"{PERTURBED}.ruin_time_transform(discount=q)",
    f"{ERLANG}.ruin_probability()",
    f"{ERLANG}.ruin_probability(0)",
    f"{ERLANG}.ruin_time_transform(discount=q)",
    f"{ERLANG}.deficit().mean()",
    f"{ERLANG}.cramer_constant()",
    f"{ERLANG}.decay_rates()[1]",
    f"{ERLANG}.scale_function()",
    f"{ERLANG}.ruin_approximation(method='tijms')",
    f"{GAMMA}.ruin_probability()",
    f"{GAMMA}.ruin_approximation(method='cramer')",
    f"{GAMMA}.ruin_approximation(method='de_vylder')",
    f"{GAMMA}.ruin_approximation(method='beekman_bowers')",
    f"{GAMMA}.ruin_bound()",
    f"{GAMMA}.ruin_time_moment(0)",
    f"{GAMMA}.scale_function(discount=q)",
    f"{GAMMA}.maximal_loss_transform().diff('s').subs(s=0)",
    classical("Erlang(shape=3, rate=b)", "loading=p") + ".ruin_probability()",
    classical("HyperExponential(weights=[q, 1 - q], rates=[b, d])") + ".ruin_probability()",
    classical("Gamma(shape=1/2, rate=b)") + ".adjustment_coefficient()",
    classical("Gamma(shape=1/2, rate=b)", "loading=p") + ".ruin_probability()",
    classical("Degenerate(value=v)", "loading=p") + ".ruin_probability()",
    classical("Degenerate(value=v)") + ".scale_function(discount=q)",
    classical("Pareto(shape=3, scale=b)") + ".ruin_probability()",
    classical("Pareto(shape=d, scale=b)", "loading=p") + ".ruin_probability()",
    classical("LogNormal(mu=q, sigma=v)", "loading=p") + ".ruin_probability(0)",
    "CramerLundberg(claims=Erlang(shape=2, rate=2), intensity=1, premium=1.5).ruin_probability()",
    "CramerLundberg(claims=Exponential(rate=2), intensity=1, premium=1.5).dividends(1, barrier=3, discount=0.1)",
    f"{EXPONENTIAL}.capital_injections(discount=q)",
    f"{EXPONENTIAL}.ruin_time_transform(discount=q, barrier=d)",
    f"{EXPONENTIAL}.maximal_loss().moment(2)",
    f"{EXPONENTIAL}.gerber_shiu(penalty=log(1 + x + y))",
    f"{BROWNIAN}.dividends(barrier=d, discount=q, rate=p)",
    f"{BROWNIAN}.with_tax(p).tax_payments(discount=q)",
    f"{BROWNIAN}.parisian_ruin_probability(delay=Degenerate(value=d))",
    f"{DUAL}.dividends(barrier=d, discount=q)",
    "CramerLundberg(claims=Erlang(shape=3, rate=3), intensity=1, premium=1.5).ruin_time_transform(discount=0.1)",
    f"{BROWNIAN}.ruin_probability(horizon=t)",
    f"{BROWNIAN}.scale_function_z(discount=q)",
    f"{BROWNIAN}.hitting_time_transform(target=d, discount=q, before_ruin=True)",
    f"{BROWNIAN}.optimal_barrier(q)",
    f"{BROWNIAN}.with_interest(q).ruin_probability()",
    f"{BROWNIAN}.with_interest(p).ruin_time_transform(discount=q)",
    "StableRisk(index=m, scale=v, premium=c).ruin_probability()",
    "LevyRisk(laplace_exponent=d*s*(sqrt(2*s + b**2) - b)).scale_function()",
    "GammaRisk(shape=a, rate=b, premium=c).cramer_constant()",
    renewal("Exponential(rate=b)", "Erlang(shape=2, rate=a)") + ".ruin_probability()",
    renewal("Exponential(rate=b)", "Gamma(shape=m, rate=a)") + ".ruin_time_transform(discount=q)",
    renewal("Exponential(rate=b)", "Degenerate(value=v)") + ".ruin_approximation(method='cramer')",
    renewal("Gamma(shape=m, rate=b)", "Erlang(shape=2, rate=a)") + ".ruin_probability(0)",
    renewal("Erlang(shape=2, rate=b)", "Erlang(shape=2, rate=a)") + ".ruin_probability()",
    renewal("Exponential(rate=b)", "Erlang(shape=2, rate=a)") + ".gerber_shiu(penalty=x)",
    f"{DUAL}.ruin_probability()",
    f"{DUAL}.ruin_time_transform(discount=q)",
    f"{DUAL}.ruin_time_moment()",
    "StateDependentRisk(claims=Exponential(rate=b), intensity=a, premium=Piecewise((c, x <= d), (v, True)))"
    ".ruin_probability()",
    "CompoundLoss(count=Poisson(mean=a), severity=Exponential(rate=b)).pdf()",
    "CompoundLoss(count=Poisson(mean=a), severity=Exponential(rate=b)).tail_bound(d)",
    "CompoundLoss(count=Poisson(mean=a), severity=Exponential(rate=b)).tail_approximation(method='normal_power')",
    "RenewalProcess(waits=Erlang(shape=2, rate=a)).renewal_function()",
    "inverse_laplace(exp(-sqrt(s))/(s*(2 + sqrt(s))))",
    "inverse_laplace(exp(1/(s + 2))/(s + 2)**2)",
]


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_each_step_holds_at_a_point_and_the_statement_is_the_value(quantity, assert_close):
    formula = sr.parse(quantity)
    checker = StepChecker(formula, AT)
    assert checker.faults == [] and checker.checked > 0
    point = [checker.point[symbol.name] for symbol in formula.variables]
    assert_close(sp.lambdify(formula.variables, formula.expr)(*point), formula(*point), 1e-8)
