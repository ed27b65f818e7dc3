"""Gerber-Shiu functions of Levy models, against their equations, their measure and known closed forms."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import dblquad, quad

import symrisk as sr
from symrisk.abc import s, u, x, y, z

beta, lam, c, q, a, sigma = sp.symbols("beta lambda c q a sigma", positive=True)
EXPONENTIAL = sr.CramerLundberg(claims=sr.Exponential(rate=beta), intensity=lam, premium=c)
POINT = {"beta": 2, "lambda_": 1, "c": 0.75}


def classical(claims, premium=1.25, volatility=0):
    return sr.CramerLundberg(claims=claims, intensity=1, premium=premium, volatility=volatility)


def indicator(condition):
    return sp.Piecewise((1, condition), (0, True))


ERLANG = classical(sr.Erlang(shape=2, rate=2))
PERTURBED = classical(sr.Erlang(shape=2, rate=2), volatility=0.5)
PARETO = classical(sr.Pareto(shape=3.5, scale=2.5))
GAMMA = sr.GammaRisk(shape=1, rate=1, premium=1.5)
FIXED = classical(sr.Degenerate(value=1))


@pytest.mark.parametrize("penalty", [sp.S.One, y, sp.exp(-a * y), x * y], ids=str)
def test_exponential_claims_are_closed_and_solve_their_equation(penalty, assert_close):
    phi = EXPONENTIAL.gerber_shiu(discount=q, penalty=penalty)
    assert phi.form == "closed"
    phi, paid = (
        phi.subs({**POINT, "q": 0.1} | ({"a": 3} if penalty.has(a) else {})),
        sp.lambdify((x, y), penalty.subs(a, 3)),
    )
    inside = quad(lambda v: phi(1.5 - v) * 2 * np.exp(-2 * v), 0, 1.5, epsrel=1e-12)[0]
    ruinous = quad(lambda v: paid(1.5, v - 1.5) * 2 * np.exp(-2 * v), 1.5, np.inf, epsrel=1e-12, epsabs=0)[0]
    assert_close(0.75 * phi.diff("u")(1.5) + inside + ruinous, 1.1 * phi(1.5))


@pytest.mark.parametrize(
    ("claims", "volatility"), [(sr.Erlang(shape=3, rate=3), 0.5), (sr.Gamma(shape=2.5, rate=2.5), 0)], ids=str
)
def test_the_integro_differential_equation_holds(claims, volatility, assert_close):
    phi, density = classical(claims, volatility=volatility).gerber_shiu(discount=0.1, penalty=1 + y), claims.pdf()
    nodes, weights = np.polynomial.legendre.leggauss(60)
    v = 2 * ((nodes + 1) / 2) ** 2
    inside = np.sum(weights * (nodes + 1) * phi(2 - v) * density(v))
    bend = volatility**2 / 2 * phi.diff("u", 2)(2) if volatility else 0
    ruinous = float(claims.sf(2)) + float(claims.stop_loss(2))
    assert_close(bend + 1.25 * phi.diff("u")(2) + inside + ruinous, 1.1 * phi(2), 1e-9)


@pytest.mark.parametrize(
    "model", [ERLANG, PERTURBED, PARETO, GAMMA, FIXED, classical(sr.Uniform(low=0, high=2), 0.8)], ids=str
)
def test_the_measure_and_the_transform_agree(model, assert_close):
    """The pieces of a penalty are integrated, while their sum is inverted."""
    whole = model.gerber_shiu(u=1.5, discount=0.1, penalty=y)
    parts = (model.gerber_shiu(u=1.5, discount=0.1, penalty=w) for w in (sp.Min(y, 0.5), sp.Max(y - 0.5, 0)))
    assert_close(sum(map(float, parts)), whole)


def test_pieces_in_the_surplus_and_the_last_minimum_add_up(assert_close):
    for event in (z > 1, x + y > 3, x > 2 * y):
        parts = (ERLANG.gerber_shiu(u=2, discount=0.1, penalty=x * z * indicator(e)) for e in (event, ~event))
        assert_close(sum(map(float, parts)), ERLANG.gerber_shiu(u=2, discount=0.1, penalty=x * z))


def test_a_heavy_tail_keeps_its_digits_with_an_exponential_penalty(assert_close):
    phi = PARETO.gerber_shiu(discount=0.1, penalty=sp.exp(-y))
    assert_close(phi(500), phi.evalf(15, u=500))


def test_a_narrow_window_is_not_missed(assert_close):
    window = PARETO.gerber_shiu(u=0, penalty=indicator((y - 5) ** 2 < 1e-8))
    assert_close(window, quad(PARETO.claims.sf(), 5 - 1e-4, 5 + 1e-4)[0] / 1.25, 1e-9)


@pytest.mark.parametrize("model", [PERTURBED, sr.GammaRisk(shape=1, rate=1, premium=0.8, volatility=1)], ids=str)
def test_the_causes_add_up(model, assert_close):
    capitals, causes = [-1, 0, 0.5, 30], ("claim", "creeping")
    assert_close(sum(model.ruin_probability(capitals, cause=k) for k in causes), model.ruin_probability(capitals))
    parts = (model.ruin_time_transform(capitals, discount=0.2, upper=40, cause=k) for k in causes)
    assert_close(sum(parts), model.ruin_time_transform(capitals, discount=0.2, upper=40))


def test_the_far_tail_does_not_cancel(assert_close):
    """The same claims, as a rational law and as a density whose exponent is inverted numerically."""
    assert_close(
        GAMMA.ruin_time_transform(u=400, discount=0.1), GAMMA.ruin_time_transform(discount=0.1).evalf(15, u=400)
    )
    plain, hidden = (
        classical(law) for law in (sr.Exponential(rate=1), sr.Gamma(shape=1 + sp.Rational(1, 10**30), rate=1))
    )
    found = hidden.gerber_shiu(discount=0.1, penalty=x * y)
    assert found.form == "transform"
    assert_close(found([0, 1, 1000]), plain.gerber_shiu(discount=0.1, penalty=x * y)([0, 1, 1000]))


def test_negative_discounts_reach_the_minimum_of_the_exponent(assert_close):
    model = classical(sr.Exponential(rate=1), premium=4)
    for discount in (-0.5, -1):
        rate = (3 - discount + np.sqrt((3 - discount) ** 2 + 16 * discount)) / 8
        assert_close(model.ruin_time_transform(u=2, discount=discount), (1 - rate) * np.exp(-2 * rate))
    with pytest.raises(sr.ConditionError, match="infinite"):
        model.ruin_time_transform(u=2, discount=-1.01)
    with pytest.raises(sr.ConditionError, match="infinite"):
        PARETO.ruin_time_transform(u=2, discount=-0.001)


@pytest.mark.parametrize("model", [ERLANG, GAMMA, classical(sr.Erlang(shape=2, rate=2), 0.8), FIXED], ids=str)
def test_moments_of_the_time_of_ruin_are_derivatives_of_its_transform(model, assert_close):
    step = 2e-5
    values = model.ruin_time_transform(u=1.5, discount=step * np.arange(-2, 3))
    slope, bend = values @ [1, -8, 0, 8, -1] / (12 * step), values @ [-1, 16, -30, 16, -1] / (12 * step**2)
    assert_close(model.ruin_time_moment(u=1.5, order=1), -slope / values[2], 1e-7)
    assert_close(model.ruin_time_moment(u=1.5, order=2), bend / values[2], 1e-4)


def test_the_mean_time_of_ruin_is_closed_for_either_sign_of_the_loading(assert_close):
    mean = EXPONENTIAL.ruin_time_moment(order=1)
    assert mean.form == "closed"
    assert_close(mean(3, beta=1, lambda_=1, c=np.array([1.5, 0.5])), [6, 8])
    assert mean(3, beta=1, lambda_=1, c=1) == np.inf
    assert float(PARETO.ruin_time_moment(u=1, order=3)) == np.inf


def test_the_transform_and_the_renewal_equation_are_shown(assert_close):
    phi = ERLANG.gerber_shiu(discount=0.1, penalty=x * y)
    assert_close(phi.transform(1), quad(lambda v: np.exp(-v) * phi(v), 0, np.inf, epsrel=1e-12)[0])
    assert any("defective renewal equation" in step.rule for step in phi.steps)
    assert sr.load(phi.to_json())(2) == phi(2)


def test_the_joint_density_integrates_to_the_penalty(assert_close):
    density = EXPONENTIAL.subs(POINT).ruin_joint_density(u=1, discount=0.1).compile("numpy")
    nodes, weights = np.polynomial.legendre.leggauss(60)
    deficits, total = 10 * (nodes + 1), 0
    for left, half in ((0, 0.5), (1, 10)):
        total += half * 10 * weights @ (density((left + half * (nodes + 1))[:, None], deficits) * deficits) @ weights
    assert_close(total, EXPONENTIAL.subs(POINT).gerber_shiu(u=1, discount=0.1, penalty=y))


def test_from_no_capital_any_penalty_is_an_integral_of_the_claims(assert_close):
    wanted = dblquad(lambda b, v: np.sqrt(b) / (1 + v) * 4 * (v + b) * np.exp(-2 * (v + b)), 0, 30, 0, 30)[0] / 1.25
    assert_close(ERLANG.gerber_shiu(u=0, penalty=sp.sqrt(y) / (1 + x)), wanted, 1e-7)


@pytest.mark.parametrize("model", [PERTURBED, PARETO], ids=str)
@pytest.mark.parametrize("name", ["deficit", "surplus_before_ruin"])
def test_the_laws_at_ruin_are_consistent(model, name, assert_close):
    law, variable = getattr(model, name)(2), y if name == "deficit" else x
    assert_close(law.mean(), model.gerber_shiu(u=2, penalty=variable) / model.ruin_probability(2))
    assert_close(float(law.sf(0)) + float(law.pmf(0)), 1)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    assert_close(weights @ law.pdf(1 + nodes / 2) / 2, -np.diff(law.sf([0.5, 1.5]))[0], 1e-9)
    assert_close(law.sf(float(law.quantile(0.9))), 0.1, 1e-9)


def test_the_deficit_of_exponential_claims_is_exponential():
    assert EXPONENTIAL.deficit().sf().expr == sp.exp(-beta * x)


def test_a_table_of_data_agrees_with_its_atoms_listed(assert_close):
    values = np.repeat([0.5, 1.0, 2.0], 30)
    tabled = classical(sr.Empirical(data=values + 1e-12 * np.arange(90)), 1.5)
    listed = classical(sr.Discrete(values=[0.5, 1, 2], probabilities=[1 / 3] * 3), 1.5)
    assert_close(tabled.deficit(7.3).sf(0.4), listed.deficit(7.3).sf(0.4), 1e-6)
    assert_close(*(model.dividends(u=3.3, barrier=7.3, discount=0.1) for model in (tabled, listed)), 1e-6)


def test_an_upper_level_makes_an_infinite_penalty_finite(assert_close):
    model = classical(sr.Pareto(shape=1.5, scale=0.5))
    assert float(model.gerber_shiu(u=1, penalty=x)) == np.inf
    nodes, weights = np.polynomial.legendre.leggauss(30)
    levels = np.concatenate([(nodes + 1) / 2, (nodes + 3) / 2])
    spent = model.potential_density(u=1, x=levels, upper=2)
    assert_close(
        model.gerber_shiu(u=1, penalty=x, upper=2), np.tile(weights, 2) / 2 @ (spent * levels * model.claims.sf(levels))
    )


def test_parisian_ruin_averages_the_ruin_probability(assert_close):
    psi, root = PERTURBED.ruin_probability(), float(PERTURBED.lundberg_root(0.5))
    wanted = quad(lambda v: root * np.exp(-root * v) * psi(2 + v), 0, np.inf, epsrel=1e-12)[0]
    assert_close(PERTURBED.parisian_ruin_probability(u=2, delay=sr.Exponential(mean=2)), wanted)


@pytest.mark.parametrize("model", [ERLANG, GAMMA], ids=str)
def test_recovery_from_no_capital(model, assert_close):
    first, second, premium = float(model.lundberg_root(0.1)), float(model.lundberg_root(0.3)), float(model.premium)
    assert_close(
        model.recovery_transform(u=0, discount=0.1, recovery_discount=0.3), 1 - 0.2 / (premium * (second - first))
    )
    slope = model.laplace_exponent(s).diff("s")(first)
    assert_close(model.recovery_transform(u=0, discount=0.1, recovery_discount=0.1), 1 - slope / premium)


def test_root_forms_compile_in_all_their_variables(assert_close):
    model = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=beta), intensity=lam, premium=c)
    phi = model.gerber_shiu(discount=q, penalty=y)
    assert phi.form == "roots"
    values = {"u": np.array([0, 2, 300.0]), "beta": 2, "lambda_": 1, "c": 1.25, "q": np.array([[0], [1e-6], [0.1]])}
    wanted = [ERLANG.gerber_shiu(u=values["u"], discount=rate, penalty=y) for rate in (0, 1e-6, 0.1)]
    assert_close(phi.compile()(**values), wanted)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: ERLANG.gerber_shiu(penalty=u * y), sr.ParameterError, "may not hold u"),
        (lambda: ERLANG.gerber_shiu(penalty=z, upper=3), sr.NotCoveredError, "not z"),
        (lambda: ERLANG.gerber_shiu(u=-1, penalty=x), sr.ConditionError, "immediate"),
        (lambda: ERLANG.gerber_shiu(penalty=sp.floor(y)), sr.NotCoveredError, "Piecewise"),
        (lambda: ERLANG.gerber_shiu(penalty=1 - sp.exp(3 * y)), sr.ConditionError, "infinite"),
        (lambda: PARETO.gerber_shiu(penalty=sp.Max(y - 1, 0) ** 4), sr.ConditionError, "infinite"),
        (lambda: PARETO.gerber_shiu(penalty=y**3 * sp.log(2 + y)), sr.ConditionError, "infinite"),
        (lambda: PERTURBED.gerber_shiu(creeping_penalty=y), sr.ParameterError, "number"),
        (lambda: ERLANG.ruin_probability(cause="perturbation"), sr.NotCoveredError, "creeping"),
        (lambda: ERLANG.parisian_ruin_probability(delay=sr.Uniform(low=0, high=1)), sr.NotCoveredError, "Exponential"),
        (lambda: FIXED.ruin_joint_density(), sr.NotCoveredError, "atoms"),
        (lambda: ERLANG.deficit(-1), sr.ParameterError, "at least 0"),
    ],
)
def test_what_has_no_answer_is_refused(call, error, words):
    with pytest.raises(error, match=words):
        call()
