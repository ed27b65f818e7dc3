"""Scale functions, exit problems and dividends of Levy models."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import symrisk as sr
from symrisk.abc import s
from symrisk.symbolic.functions.special import MittagLeffler

beta, lam, c, q, sigma = sp.symbols("beta lambda c q sigma", positive=True)
m = sp.Symbol("m", real=True)
BROWNIAN = sr.BrownianRisk(drift=m, volatility=sigma)
ERLANG = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=2), intensity=1, premium=1.25)
PERTURBED = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=2), intensity=1, premium=1.25, volatility=0.5)
FIXED = sr.CramerLundberg(claims=sr.Degenerate(value=1), intensity=1, premium=1.25)
PARETO = sr.CramerLundberg(claims=sr.Pareto(shape=2.5, scale=1.5), intensity=1, premium=0.9)
GAMMA = sr.GammaRisk(shape=1, rate=1, premium=1.5, volatility=1)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


def integral(function, low, high):
    return (high - low) / 2 * WEIGHTS @ function(low + (high - low) * (NODES + 1) / 2)


def test_brownian_motion_is_closed_in_every_symbol(assert_close):
    scale, barrier = BROWNIAN.scale_function(discount=q), BROWNIAN.optimal_barrier(q)
    assert scale.form == barrier.form == "closed"
    assert sp.simplify(sigma**2 / 2 * scale.diff("x", 2).expr + m * scale.diff("x").expr - q * scale.expr) == 0
    assert_close(scale(3, m=0, q=0, sigma=2), 1.5)
    up, down = (-0.5 + math.sqrt(0.65)) / 4, (-0.5 - math.sqrt(0.65)) / 4
    assert_close(barrier(m=0.5, q=0.05, sigma=2), math.log(down**2 / up**2) / (up - down))
    assert barrier(m=-0.5, q=0.05, sigma=2) == 0


def test_exponential_claims_are_closed_also_at_a_double_root(assert_close):
    scale = sr.CramerLundberg(claims=sr.Exponential(rate=beta), intensity=lam, premium=c).scale_function(discount=q)
    assert scale.form == "closed"
    assert_close(scale(3, beta=2, c=0.5, lambda_=1, q=0), 14)


def test_the_tempered_stable_scale_function_is_mittag_leffler(assert_close):
    scale = sr.StableRisk(index=beta, scale=1, premium=0, tempering=c).scale_function(discount=q)
    assert scale.form == "closed"
    assert scale.expr.has(MittagLeffler)
    series = sum(((0.1 + 0.5**1.5) * 2**1.5) ** n / math.gamma(1.5 * n + 1.5) for n in range(40))
    assert_close(scale(2, beta=1.5, c=0.5, q=0.1), math.exp(-1) * math.sqrt(2) * series)


def test_w_solves_its_integro_differential_equation(assert_close):
    scale, density = PERTURBED.scale_function(discount=0.1), PERTURBED.claims.pdf()
    inside = integral(lambda v: scale(2 - v) * density(v), 0, 2)
    assert_close(scale.diff("x", 2)(2) / 8 + 1.25 * scale.diff("x")(2) + inside, 1.1 * scale(2))


def test_fixed_claims_give_a_finite_sum(assert_close):
    def wanted(x):
        return (
            sum((-(x - n) / 1.25) ** n * math.exp(1.1 * (x - n) / 1.25) / math.factorial(n) for n in range(int(x) + 1))
            / 1.25
        )

    assert_close(FIXED.scale_function([0, 0.5, 1, 3.5], discount=0.1), [wanted(x) for x in (0, 0.5, 1, 3.5)])
    # A claim that takes the surplus from the barrier to exactly 0 does not ruin, so W' is taken from the right.
    assert_close(FIXED.dividends(u=1, barrier=1, discount=0.1), 1.25 * wanted(1) / (1.1 * wanted(1) - wanted(0)))


@pytest.mark.parametrize("model", [PERTURBED, PARETO], ids=str)
def test_z_integrates_w(model, assert_close):
    assert_close(model.scale_function_z(2, discount=0.1), 1 + 0.1 * integral(model.scale_function(discount=0.1), 0, 2))
    assert float(model.scale_function_z(-1, discount=0.1)) == 1


@pytest.mark.parametrize("model", [ERLANG, PERTURBED, PARETO], ids=str)
def test_time_spent_and_the_two_exits_account_for_everything(model, assert_close):
    density = model.potential_density(u=2, discount=0.1, upper=5)
    up = model.hitting_time_transform(u=2, target=5, discount=0.1, before_ruin=True)
    down = model.ruin_time_transform(u=2, discount=0.1, upper=5)
    assert_close(0.1 * (integral(density, 0, 2) + integral(density, 2, 5)) + float(up) + float(down), 1, 1e-9)


@pytest.mark.parametrize("model", [ERLANG, GAMMA, BROWNIAN.subs(m=0.5, sigma=1)], ids=str)
def test_ratios_of_w_do_not_overflow(model, assert_close):
    root, far = float(model.lundberg_root(1)), 10**4
    assert_close(model.hitting_time_transform(u=far, target=far + 1, discount=1, before_ruin=True), math.exp(-root))
    assert_close(model.dividends(barrier=far, discount=1).compile()(float(far)), 1 / root)
    slope = model.laplace_exponent(s).diff("s")(root)
    assert_close(model.potential_density(u=far, x=far + 1, discount=1), math.exp(-root) / slope)


def test_hitting_moments_are_derivatives_of_the_transform(assert_close):
    model = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1, premium=c)
    transform = model.hitting_time_transform(u=1, target=3, discount=q)
    for premium in (0.5, 2):
        third = -transform.diff("q", 3)(c=premium, q=1e-30) / transform(c=premium, q=1e-30)
        assert_close(model.hitting_time_moment(u=1, target=3, order=3)(c=premium), third)


@pytest.mark.parametrize("model", [ERLANG, GAMMA], ids=str)
def test_the_maximal_loss_has_the_ruin_transform_as_its_tail(model, assert_close):
    tail = model.ruin_time_transform(discount=0.2)
    assert_close(
        model.maximal_loss_transform(1, discount=0.2),
        1 - integral(lambda v: 2 * v * np.exp(-v * v) * tail(v * v), 0, 6),
        1e-8,
    )
    assert float(model.maximal_loss_transform(-0.99, discount=0.2)) == np.inf


@pytest.mark.parametrize("model", [ERLANG, PARETO], ids=str)
def test_ladder_heights_come_from_the_dickson_hipp_operator(model, assert_close):
    root, density = float(model.lundberg_root(0.1)), model.claims.pdf()
    wanted = quad(lambda v: math.exp(-root * (v - 1)) * density(v), 1, np.inf, epsrel=1e-12, epsabs=0)[0]
    assert_close(model.claims.dickson_hipp(1, s=root), wanted)
    assert_close(model.ladder_density(1, discount=0.1), wanted / float(model.premium))


@pytest.mark.parametrize(("volatility", "wanted"), [(0, 0), (1.4, 0.3663229), (2, 10.534466)])
def test_the_best_barrier_is_the_global_minimum(volatility, wanted, assert_close):
    model = sr.CramerLundberg(claims=sr.Erlang(shape=2, rate=1), intensity=10, premium=21.4, volatility=volatility)
    assert_close(model.optimal_barrier(0.1), wanted, 1e-7)


@pytest.mark.parametrize(
    "model",
    [
        GAMMA,
        FIXED,
        sr.CramerLundberg(claims=sr.HyperExponential(weights=[0.5, 0.5], rates=[1, 3]), intensity=1, premium=1),
    ],
    ids=str,
)
def test_no_barrier_pays_more_than_the_best(model):
    best = float(model.optimal_barrier(0.02))
    paid = model.dividends(u=1, barrier=best * np.array([1, 0.3, 0.999, 1.001, 3]), discount=0.02)
    assert paid.argmax() == 0
