import mpmath
import numpy as np
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import t

mp = mpmath.mp.clone()
mp.dps = 40
b, lam, c, mu, q, sigma = sp.symbols("b lambda c mu q sigma", positive=True)
force, drift, level = sp.symbols("f m l", real=True)
EXPONENTIAL, ERLANG = sr.Exponential(rate=1), sr.Erlang(shape=2, rate=2)
NEARLY_EXPONENTIAL = sr.Gamma(shape=1 + sp.Rational(1, 10**20), rate=1)
VASICEK = 0.0002 + 0.1 * sp.exp(-t)


def classical(claims=EXPONENTIAL, intensity=1, premium=1.2, **more):
    return sr.CramerLundberg(claims=claims, intensity=intensity, premium=premium, **more)


def brownian(drift=0.5, volatility=1):
    return sr.BrownianRisk(drift=drift, volatility=volatility)


SYMBOLIC = classical(sr.Exponential(rate=mu), lam, c)


@pytest.mark.parametrize("base", [SYMBOLIC, brownian(drift, sigma)])
def test_closed_forms_hold_with_every_parameter_a_symbol(base):
    model = base.with_interest(force)
    assert model.ruin_probability(level=level).form == "closed"
    assert model.ruin_time_transform(discount=q, level=level).form == "closed"


def upper_gamma(n, z):
    """For a whole n, by its finite sum."""
    total = mp.one
    for k in range(1, n):
        total = 1 + total * z / (n - k)
    return total * mp.exp(-z) * mp.factorial(n - 1)


def test_real_portfolios_do_not_overflow(assert_close):
    psi = SYMBOLIC.with_interest(b).ruin_probability()
    compiled = psi.compile()
    for u, premium in [(300, 1100), (50, 1000), (2500, 900), (20100, 0)]:
        n, z = mp.mpf(20000), mp.mpf(premium) * 20
        want = n * upper_gamma(20000, z + u) / upper_gamma(20001, z)
        values = {"mu": 1, "lambda_": 1000, "c": premium, "b": 0.05}
        assert_close([psi(u, **values), compiled(u, **values)], [want, want])


@pytest.mark.parametrize("base", [classical(), brownian()])
def test_a_small_force_gives_the_classical_values(base, assert_close):
    model = base.with_interest(force)
    assert_close(model.ruin_probability(5)(f=[0, 1e-13]), [float(base.ruin_probability(5))] * 2)
    want = float(base.ruin_time_transform(5, discount=0.1))
    assert_close(model.ruin_time_transform(5, discount=0.1)(f=[-1e-13, 0, 1e-13]), [want] * 3)
    assert base.with_interest(0) is base


@pytest.mark.parametrize(("rate", "premium", "low"), [(0.3, 0, 0.5), (-0.07, 1.2, 1), (0.25, 0.5, 0)])
def test_the_general_solvers_agree_with_the_closed_forms(rate, premium, low, assert_close):
    closed, general = (classical(law, 1, premium).with_interest(rate) for law in (EXPONENTIAL, NEARLY_EXPONENTIAL))
    capitals = [low, 5, 30]
    for ask in (
        lambda model: model.ruin_probability(capitals, level=low),
        lambda model: model.ruin_time_transform(capitals, discount=0.2, level=low),
    ):
        assert_close(ask(general), ask(closed))
    moment = closed.ruin_time_moment(5, order=2, level=low)
    assert_close(general.ruin_time_moment(5, order=2, level=low), moment.evalf(17))


def test_a_whole_number_of_claims_per_force_closes_the_horizon(assert_close):
    closed, general = (classical(law).with_interest(0.25) for law in (EXPONENTIAL, NEARLY_EXPONENTIAL))
    times = [0, 0.1, 6, 25]
    assert closed.ruin_probability(horizon=t).form == "roots"
    assert_close(general.ruin_probability(5, horizon=times), closed.ruin_probability(5, horizon=times), 1e-8)
    assert_close(general.ruin_time_density(5, time=times[:3]), closed.ruin_time_density(5, time=times[:3]), 1e-8)


def test_tables_of_sidorowicz(assert_close):
    first = classical(intensity=0.02, premium=0.002).with_interest(0.02)
    assert_close(first.ruin_probability(1.5, horizon=[10, 100], level=1), [0.09905315, 0.28449304], 1e-7)
    jumps = classical(sr.Exponential(rate=2.5), 1, 0.4).with_interest(VASICEK)
    assert_close(jumps.ruin_probability(5, horizon=[10, 50]), [0.00991342, 0.16352972], 1e-6)
    assert_close(jumps.ruin_approximation(5, method="diffusion", horizon=50), 0.16591922, 1e-7)


def test_a_small_quick_change_of_the_force_is_not_missed(assert_close):
    model = classical(sr.Exponential(rate=5), 1.2, 0).with_interest(0.0002 + 0.0001 * sp.exp(-t))
    stepped = model.ruin_probability(30, horizon=120, level=1e-15)
    assert_close(stepped, model.ruin_probability(30, horizon=120), 1e-9)


def test_without_any_income_the_first_claim_ruins_from_zero(assert_close):
    model = classical(premium=0).with_interest(0.3)
    assert_close(model.ruin_time_transform(0, discount=0.1), 1 / 1.1)
    assert_close(model.ruin_time_moment(0).evalf(20), 1)


def test_a_level_below_which_the_surplus_only_falls(assert_close):
    for law in (EXPONENTIAL, NEARLY_EXPONENTIAL):
        model = classical(law, 1, 1).with_interest(0.5)
        assert_close(model.ruin_probability([-2.5, 1], level=-3), [1, 4 * np.exp(-3)])


def test_a_negative_force_makes_ruin_certain(assert_close):
    assert float(classical(ERLANG, premium=9).with_interest(-0.01).ruin_probability(50)) == 1
    want = mp.sqrt(mp.pi) * 10 * mp.quad(lambda w: mp.exp(w**2) * mp.erfc(w), [-5 / mp.sqrt(10), -3 / mp.sqrt(10)])
    assert_close(brownian().with_interest(-0.1).ruin_time_moment(2), want)


@pytest.mark.parametrize(
    "base",
    [
        classical(sr.Pareto(shape=3, scale=2)),
        classical(sr.Degenerate(value=1)),
        classical(ERLANG, volatility=1),
        classical(ERLANG, 1000, 990),
        sr.GammaRisk(shape=1, rate=1, premium=1.2),
    ],
)
def test_the_store_and_the_backward_equation_agree(base, assert_close):
    model = base.with_interest(0.05)
    assert_close(model.ruin_time_transform([0.5, 8], discount=1e-14), model.ruin_probability([0.5, 8]))


def test_the_exponent_alone_is_enough(assert_close):
    given = sr.LevyRisk(laplace_exponent=classical(ERLANG).laplace_exponent().expr).with_interest(0.5)
    model = classical(ERLANG).with_interest(0.5)
    assert_close(given.ruin_probability(2), float(model.ruin_probability(2)))
    assert_close(given.ruin_time_transform(2, discount=1), float(model.ruin_time_transform(2, discount=1)))


def test_the_causes_add_up(assert_close):
    model = classical(ERLANG, volatility=1).with_interest(0.05)
    parts = [float(model.ruin_probability(3, cause=cause)) for cause in ("claim", "creeping")]
    assert_close(sum(parts), model.ruin_probability(3))
    assert float(classical().with_interest(0.05).ruin_probability(3, cause="creeping")) == 0


@pytest.mark.parametrize(
    ("claims", "rtol"),
    [(ERLANG, 1e-8), (sr.Uniform(low=0, high=2), 1e-5), (sr.Empirical(data=np.arange(1, 100) / 50), 1e-4)],
)
def test_a_linear_level_is_a_lower_premium(claims, rtol, assert_close):
    want = classical(claims, premium=1.1).ruin_probability(3, horizon=4)
    assert_close(classical(claims).ruin_probability(3, horizon=4, level=t / 10), float(want), rtol)


def test_the_boundary_of_daniels(assert_close):
    boundary = sp.S.Half - t * sp.log((1 + sp.sqrt(1 + 8 * sp.exp(-1 / t))) / 4)
    end = mp.mpf(boundary.subs(t, 1).evalf(30))
    want = 1 - mp.ncdf(end) + (mp.ncdf(end - 1) + mp.ncdf(end - 2)) / 2
    assert_close(brownian(0).ruin_probability(0, horizon=1, level=-boundary), want, 1e-9)


@pytest.mark.parametrize("rate", [0.1, -0.1])
def test_brownian_horizons_invert_the_transform(rate, assert_close):
    model = brownian().with_interest(rate)
    for formula in (model.ruin_probability(2, horizon=5), model.ruin_time_density(2, time=5)):
        assert_close(formula, formula.evalf(18), 1e-9)
    assert_close(model.ruin_probability(2, horizon=[1, 5])[1], model.ruin_probability(2, horizon=5), 1e-8)


def test_a_flat_boundary_keeps_its_far_tail(assert_close):
    capitals = np.array([1e-6, 1, 30])
    want = [mp.erfc(u / mp.sqrt(10 * (1 - mp.exp(-0.2)))) for u in capitals]
    assert_close(brownian(0).with_interest(0.1).ruin_probability(capitals, horizon=1), want)
    assert_close(brownian(1e-14).with_interest(0.1).ruin_probability(capitals, horizon=1), want, 1e-8)


def test_polygons_converge_at_second_order(assert_close):
    model = brownian().with_interest(0.1)
    exact = float(model.ruin_probability(2, horizon=5))
    errors = [
        float(model.ruin_approximation(2, method="piecewise_linear", horizon=5, pieces=n)) - exact
        for n in (1, 4, 16, 64)
    ]
    assert_close(errors, [-8.3e-3, -5.4e-4, -3.5e-5, -2.2e-6], 0.03)
    line = brownian().ruin_approximation([1, 25], method="piecewise_linear", horizon=2, pieces=5, level=t)
    assert_close(line, brownian(-0.5).ruin_probability([1, 25], horizon=2))


def test_the_discounted_loss_is_a_binomial_mixture_of_gamma_laws(assert_close):
    loss = classical().with_interest(0.25).discounted_net_loss(3)
    share, points = 1 - mp.exp(-0.75), [-2, 5, 60]
    weights = [mp.binomial(4, j) * share**j * (1 - share) ** (4 - j) for j in range(5)]
    want = [sum(weights[j] * mp.gammainc(j, x + 4.8 * share, regularized=True) for j in range(1, 5)) for x in points]
    assert_close(loss.sf(points), want)
    assert_close(loss.cdf(-2), 1 - want[0])
    assert_close([float(loss.mean()), float(loss.variance())], [-0.8 * share, 4 * (1 - mp.exp(-1.5))])


def test_the_discounted_loss_of_a_large_portfolio(assert_close):
    model = classical(EXPONENTIAL, 500, 550).with_interest(0.05)
    assert_close(model.discounted_net_loss(1000).sf([-1000, 0]), model.discounted_net_loss().sf([-1000, 0]))


def test_the_discounted_loss_with_diffusion_is_a_convolution(assert_close):
    want = mp.quad(lambda w: w * mp.exp(-w) * mp.ncdf(w - 2.4 - 3), [0, 5, 20, mp.inf])
    assert_close(classical(volatility=1).with_interest(0.5).discounted_net_loss().sf(3), want)


def test_formulas_are_stored(assert_close):
    for formula in (
        classical().with_interest(0.07).ruin_probability(),
        classical(ERLANG).with_interest(VASICEK).ruin_probability(horizon=1),
    ):
        assert_close(sr.load(formula.to_json())(2), formula(2))


def test_refusals():
    with pytest.raises(sr.ConditionError, match="positive limit"):
        classical().with_interest(-0.1).discounted_net_loss()
    with pytest.raises(sr.NotCoveredError, match="Give a horizon"):
        classical().with_interest(sp.sin(t)).ruin_probability(1)
    with pytest.raises(sr.NotCoveredError, match="continuous"):
        brownian().ruin_probability(2, horizon=3, level=sp.Piecewise((0, t < 1), (1, True)))
    with pytest.raises(sr.NotCoveredError, match="Poisson arrivals"):
        sr.SparreAndersen(claims=ERLANG, waits=ERLANG, premium=2).with_interest(0.1).ruin_probability(1)
    with pytest.raises(sr.NotCoveredError, match="diffusion"):
        classical().with_interest(0.1).ruin_approximation(1, method="piecewise_linear", horizon=1, pieces=2)
