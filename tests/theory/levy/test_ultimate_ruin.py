import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import symrisk as sr
from symrisk.abc import s, u, x

beta, b1, b2, b3, lam, c, sigma, p, d, a = sp.symbols("beta b1 b2 b3 lambda c sigma p d a", positive=True)
POINT = {"beta": 2, "b1": 0.5, "b2": 3, "b3": 7, "lambda": 1, "c": 2.25, "sigma": 0.75, "p": 0.25, "d": 1, "a": 1.5}


def classical(claims, **options):
    return sr.CramerLundberg(
        claims=claims, **{"intensity": lam, **({} if "loading" in options else {"premium": c}), **options}
    )


def values_for(thing):
    symbols = thing.parameters if hasattr(thing, "parameters") else thing.variables
    return {name: value for name, value in (POINT | {"u": 3}).items() if name in map(str, symbols)}


SYMBOLIC = [
    (classical(sr.Exponential(rate=beta)), "ruin_probability", "closed", 12),
    (classical(sr.Erlang(shape=2, rate=beta)), "ruin_probability", "closed", 80),
    (classical(sr.HyperExponential(weights=[p, 1 - p], rates=[b1, b2])), "ruin_probability", "closed", 200),
    (classical(sr.Exponential(rate=beta), volatility=sigma), "ruin_probability", "closed", 130),
    (classical(sr.HyperExponential(weights=[0.5, 0.3, 0.2], rates=[b1, b2, b3])), "ruin_probability", "roots", None),
    (classical(sr.Erlang(shape=4, rate=beta), premium=3), "ruin_probability", "roots", None),
    (sr.BrownianRisk(drift=c, volatility=sigma), "ruin_probability", "closed", 6),
    (sr.StableRisk(index=1.5, scale=beta, premium=c), "ruin_probability", "closed", 15),
    (classical(sr.Degenerate(value=d)), "adjustment_coefficient", "closed", 15),
    (sr.GammaRisk(shape=a, rate=beta, premium=c), "adjustment_coefficient", "closed", 15),
    (sr.GammaRisk(shape=a, rate=beta, premium=c), "cramer_constant", "closed", 30),
    (classical(sr.Erlang(shape=2, rate=beta)), "adjustment_coefficient", "closed", 20),
    (classical(sr.Gamma(shape=a, rate=beta)), "adjustment_coefficient", "roots", None),
    (classical(sr.Gamma(shape=a, rate=beta)), "cramer_constant", "roots", None),
    (classical(sr.Exponential(rate=beta)), "cramer_constant", "closed", 3),
]


@pytest.mark.parametrize(("model", "quantity", "form", "length"), SYMBOLIC, ids=lambda v: str(v)[:60])
def test_symbolic_and_numeric_derivations_agree_by_every_route(model, quantity, form, length, assert_close):
    formula = getattr(model, quantity)()
    assert formula.form == form
    assert length is None or sum(map(sp.count_ops, [formula.body, *formula.definitions.values()])) <= length
    values = values_for(formula)
    want = getattr(model.subs(values_for(model)), quantity)(*([3] if "u" in values else [])).evalf(40)
    assert abs(formula.evalf(40, values) / want - 1) < 1e-38
    assert_close(formula(values), want)
    assert_close(formula.subs(values), want)
    assert_close(formula.expr.subs({v: values[v.name] for v in formula.variables}).evalf(20), want)
    for backend in ("c", "numpy"):
        kernel = formula.compile(backend)._kernel
        assert_close(kernel.scalar(*(float(values[v.name]) for v in formula.variables)), want)


@pytest.mark.parametrize(
    ("weights", "rates", "intensity", "premium", "want"),
    [
        ([0.5, 0.5], [3, 7], 3, 1, (24 * sp.exp(-u) + sp.exp(-6 * u)) / 35),
        ([4, -3], [3, 4], 1, 1, 5 * sp.exp(-u) / 8 - sp.exp(-5 * u) / 24),
        ([1.125, -0.75, 0.625], [1, 2, 3], 1, 2, 125 * sp.exp(-u / 2) / 256 - (7 + 30 * u) * sp.exp(-5 * u / 2) / 768),
    ],
)
def test_exact_mixtures_with_simple_and_repeated_roots(weights, rates, intensity, premium, want):
    claims = sr.HyperExponential(weights=weights, rates=rates)
    assert sp.expand(classical(claims, intensity=intensity, premium=premium).ruin_probability().expr - want) == 0


def test_a_law_that_the_user_defines_gets_the_same_closed_form():
    want = classical(sr.Erlang(shape=2, rate=2)).ruin_probability().expr
    for given_as in (
        {"pdf": 4 * x * sp.exp(-2 * x)},
        {"sf": (1 + 2 * x) * sp.exp(-2 * x)},
        {"laplace_transform": 4 / (s + 2) ** 2},
    ):
        assert classical(sr.CustomDistribution(**given_as)).ruin_probability().expr == want
    by_density = sr.LevyRisk(premium=c, levy_density=4 * lam * x * sp.exp(-2 * x))
    by_cumulant = sr.LevyRisk(cumulant=lam * (4 / (2 - s) ** 2 - 1) - c * s)
    assert by_density.ruin_probability().expr == by_cumulant.ruin_probability().expr == want


def test_closed_form_solves_the_integro_differential_equation():
    expr = classical(sr.Exponential(rate=2), intensity=1, premium=1, volatility=1).ruin_probability().expr
    psi, slope, bend = (sp.lambdify(u, expr.diff(u, order), "mpmath") for order in range(3))
    with mpmath.workdps(30):
        convolution = mpmath.quad(lambda y: psi(3 - y) * 2 * mpmath.exp(-2 * y), [0, 3])
        assert abs(bend(3) / 2 + slope(3) - psi(3) + mpmath.exp(-6) + convolution) < 1e-25
        assert abs(psi(0) - 1) < 1e-25


LAWS = [
    sr.Gamma(shape=2.5, rate=2.5),
    sr.Gamma(shape=0.3, rate=0.3),
    sr.Erlang(shape=100, rate=100),
    sr.InverseGaussian(mean=1, shape=0.2),
    sr.HalfNormal(scale=1),
    sr.Weibull(shape=0.5, scale=1),
    sr.Weibull(shape=3, scale=1),
    sr.LogNormal(mu=0, sigma=1),
    sr.Pareto(shape=2.5, scale=1.5),
    sr.ParetoI(shape=2.5, minimum=1),
    sr.Burr(shape1=2, shape2=1.5, scale=1),
    sr.LogGamma(shape=2, rate=3),
    sr.BenktanderI(a=2, b=1),
    sr.BenktanderII(a=2, b=0.5),
    sr.Uniform(low=1, high=3),
    sr.Degenerate(value=1),
    sr.Discrete(values=[0.37, 1, 2], probabilities=[0.5, 0.3, 0.2]),
    sr.Mixture(weights=[0.5, 0.5], components=[sr.Degenerate(value=1), sr.LogNormal(mu=0, sigma=1)]),
    sr.CustomDistribution(pdf=sp.Piecewise((2 - 2 * x, x < 1), (0, True))),
    sr.Poisson(mean=1),
]


@pytest.mark.parametrize("claims", LAWS, ids=str)
def test_every_law_satisfies_the_renewal_equation(claims, assert_close):
    model, capital = classical(claims, intensity=1, loading=0.25), 2.5
    psi = model.ruin_probability()
    assert_close(psi(0), 0.8)
    # Gauss panels between all sums of the atoms, graded towards the ends of each stretch.
    kinks = [k + 0.37 * j for k in range(3) for j in range(7)] if "Discrete" in str(claims) else [0, 1, 2]
    cuts = np.unique(np.clip([*kinks, *(capital - np.array(kinks))], 0, capital).round(12))
    grading = np.concatenate([[0], 4.0 ** np.arange(-16, 0), 1 - 4.0 ** np.arange(-1, -17, -1), [1]])
    edges = np.unique(cuts[:-1, None] + np.diff(cuts)[:, None] * grading)
    nodes, weights = np.polynomial.legendre.leggauss(14)
    points = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    convolution = (psi(np.maximum(capital - points, 0)) * claims.sf(points)) @ weights @ np.diff(edges) / 2
    assert_close(float(model.premium) * psi(capital), float(claims.stop_loss(capital)) + convolution, 1e-9)


@pytest.mark.parametrize(
    ("claims", "loading", "capital", "want"),
    [
        (sr.Degenerate(value=1), 0.25, 60, 5.1401e-12),
        (sr.Pareto(shape=2, scale=1), 0.1, 1e8, 1.0000035e-7),
        (sr.Weibull(shape=0.5, scale=1), 0.2, 3000, 9.3394e-22),
        (sr.LogNormal(mu=-1.62, sigma=1.8), 0.1, 1e7, 7.1320e-16),
    ],
    ids=str,
)
def test_far_tails_match_reference_values(claims, loading, capital, want, assert_close):
    assert_close(classical(claims, intensity=1, loading=loading).ruin_probability(capital), want, 1e-5)


def test_fifty_digits_agree_with_an_independent_inversion():
    context = mpmath.MPContext()
    context.dps = 70
    half = context.mpf(5) / 2
    want = context.invertlaplace(lambda v: 1 / v - 1 / (6 * v - 5 + 5 * (1 + v / half) ** -half), 3, method="talbot")
    got = classical(sr.Gamma(shape=2.5, rate=2.5), intensity=1, premium=1.2).ruin_probability().evalf(50, u=3)
    assert abs(context.mpf(str(got)) / want - 1) < 1e-49


def test_constant_claims_match_their_finite_sum_at_a_kink():
    rho = sp.Rational(4, 5)
    want = 1 - (1 - rho) * sum((-rho * (7 - k)) ** k / math.factorial(k) * sp.exp(rho * (7 - k)) for k in range(8))
    psi = classical(sr.Degenerate(value=1), intensity=1, premium=1.25).ruin_probability(7)
    assert abs(psi.evalf(50) / want.evalf(80) - 1) < 1e-49


SCALED = {
    "exponential": lambda unit: sr.Exponential(mean=unit),
    "erlang": lambda unit: sr.Erlang(shape=5, scale=unit),
    "gamma": lambda unit: sr.Gamma(shape=2.5, scale=unit),
    "constant": lambda unit: sr.Degenerate(value=unit),
    "uniform": lambda unit: sr.Uniform(low=0, high=2 * unit),
    "weibull": lambda unit: sr.Weibull(shape=1.5, scale=unit),
    "pareto": lambda unit: sr.Pareto(shape=3.5, scale=unit),
    "lognormal": lambda unit: sr.LogNormal(mu=sp.log(unit), sigma=0.5),
}


@pytest.mark.parametrize("law", SCALED.values(), ids=SCALED)
def test_the_unit_of_money_does_not_matter(law, assert_close):
    capital = np.array([0, 0.5, 4, 40])
    small, large = (
        classical(law(unit), intensity=1, loading=0.2, volatility=unit / 4).ruin_probability(capital * unit)
        for unit in (1, 10**9)
    )
    assert_close(large, small)


@pytest.mark.parametrize("name", list(SCALED)[:6])
def test_a_loading_of_1e_8_gives_the_cramer_asymptote(name, assert_close):
    claims = SCALED[name](1)
    model = classical(claims, intensity=1, loading=1e-8)
    rate = float(model.adjustment_coefficient())
    m1, m2, m3 = (float(claims.moment(k)) for k in (1, 2, 3))
    assert_close(rate, 2e-8 * m1 / m2 - 4e-16 / 3 * m3 * m1**2 / m2**3)
    assert_close(model.ruin_probability(3 * 10**8), float(model.cramer_constant()) * math.exp(-rate * 3e8))


@pytest.mark.parametrize("name", list(SCALED)[:6])
def test_a_probability_of_1e_200_keeps_its_digits(name, assert_close):
    model = classical(SCALED[name](1), intensity=1, loading=0.3)
    rate = float(model.adjustment_coefficient())
    capital = round(460 / rate)
    assert_close(model.ruin_probability(capital), float(model.cramer_constant()) * math.exp(-rate * capital))


def test_a_power_tail_of_1e_200_is_its_asymptote(assert_close):
    model = classical(sr.Pareto(shape=11, scale=10), intensity=1, premium=2)
    assert_close(model.ruin_probability(1e21), 1e-200)


def test_stable_forms_agree_with_inversion_of_the_same_exponent(assert_close):
    for index, tempering in ((1.3, 0), (1.5, 0), (1.7, 0.5)):
        model = sr.StableRisk(index=index, scale=1, premium=0 if tempering else 0.8, tempering=tempering)
        psi, k = model.ruin_probability(), sp.lambdify(s, model.laplace_exponent().expr, "mpmath")
        drift = index * tempering ** (index - 1) if tempering else 0.8
        assert psi.form == "closed"
        assert_close(psi(2.0), float(mpmath.invertlaplace(lambda v, k=k, m=drift: 1 / v - m / k(v), 2)))


def test_a_levy_density_without_a_closed_exponent(assert_close):
    density = 0.5 * sp.exp(-2 * x) * (2 - 0.5 * sp.exp(-x)) / (1 - sp.exp(-x)) ** 2.5
    scale_function = float(mpmath.betainc(0.5, 1.5, 0, 1 - mpmath.exp(-2)) / mpmath.pi)
    assert_close(sr.LevyRisk(drift=2, levy_density=density).ruin_probability(2), 1 - 2 * scale_function)


def test_many_observed_amounts_reach_the_digits_they_promise(assert_close):
    data = np.random.default_rng(1).integers(1, 100, 500) / 10
    tabled = classical(sr.Empirical(data=data), intensity=1, loading=0.2)
    halves = [data[data < 5], data[data >= 5]]
    listed = sr.Mixture(
        weights=[len(half) / 500 for half in halves], components=[sr.Empirical(data=half) for half in halves]
    )
    capital = np.array([0, 2.5, 30.0])
    want = classical(listed, intensity=1, loading=0.2).ruin_probability(capital)
    assert_close(tabled.ruin_probability(capital), want, 1e-7)
    assert np.all(
        np.abs(tabled.ruin_probability(capital) / want - 1) <= tabled.ruin_probability().error(capital) + 1e-13
    )


def test_ruin_is_certain_below_zero_and_without_net_profit():
    psi = classical(sr.Erlang(shape=2, rate=beta)).ruin_probability()
    for function in (psi, psi.compile("c"), psi.compile("numpy")):
        assert list(function(np.array([-1, 5, 5]), beta=2, c=np.array([2, 1, 0.5]), lambda_=1)) == [1, 1, 1]
    assert classical(sr.Pareto(shape=0.8, scale=1), intensity=1, premium=9).ruin_probability()(5) == 1
    assert classical(sr.Pareto(shape=a, scale=1), intensity=1, premium=9).ruin_probability()(5, a=0.8) == 1


def test_equal_rates_give_the_limit(assert_close):
    psi = classical(
        sr.HyperExponential(weights=[0.5, 0.3, 0.2], rates=[b1, b2, b3]), intensity=1, premium=2
    ).ruin_probability()
    for got in (psi(3, 1, 1, 1), psi.subs(b1=1, b2=1, b3=1)(3), psi.compile()(3.0, 1.0, 1.0, 1.0)):
        assert_close(got, math.exp(-1.5) / 2)


@pytest.mark.parametrize(
    ("claims", "premium", "reason"),
    [
        (sr.LogNormal(mu=0, sigma=1), 3, "heavy-tailed"),
        (sr.InverseGaussian(mean=1, shape=0.2), 2.5, "mgf of the claims ends"),
        (sr.Exponential(rate=1), 1, "net profit"),
    ],
)
def test_a_missing_adjustment_coefficient_is_explained(claims, premium, reason):
    with pytest.raises(sr.ConditionError, match=reason):
        classical(claims, intensity=1, premium=premium).adjustment_coefficient()


@given(
    st.sampled_from([0.5, 1.0, 1.5]),
    st.sampled_from([0.0, 0.01, 3.0]),
    st.sampled_from(LAWS[:2] + LAWS[7:9] + LAWS[14:16]),
)
def test_the_lundberg_root_solves_its_equation(share, discount, claims):
    model = classical(claims, intensity=1, loading=share - 1)
    root = float(model.lundberg_root(discount))
    assert (root > 0) == (discount > 0 or share < 1)
    assert abs(float(model.laplace_exponent(root)) - discount) <= 1e-10 * root
