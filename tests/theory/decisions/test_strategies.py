"""Dividends, injections, tax and delays, against a simulation that shares no code with the library."""

import numpy as np
import pytest

import symrisk as sr
from symrisk.abc import s

PATHS, INTENSITY, PREMIUM, DISCOUNT, HORIZON = 40_000, 1.0, 1.5, 0.25, 45
LAWS = {
    "exponential": (sr.Exponential(rate=1), lambda random: random.exponential(1, PATHS)),
    "gamma": (sr.Gamma(shape=2.5, rate=2.5), lambda random: random.gamma(2.5, 0.4, PATHS)),
    "uniform": (sr.Uniform(low=0.5, high=1.5), lambda random: random.uniform(0.5, 1.5, PATHS)),
}


@pytest.fixture(params=LAWS)
def law(request):
    return LAWS[request.param]


def model(law):
    return sr.CramerLundberg(claims=law[0], intensity=INTENSITY, premium=PREMIUM)


def events(law, horizon=HORIZON):
    """For all paths: the time of the last claim, the wait for the next, and its size."""
    random, time = np.random.default_rng(1), np.zeros(PATHS)
    while time.min() < horizon:
        wait = random.exponential(1 / INTENSITY, PATHS)
        yield time, wait, law[1](random)
        time = time + wait


def flow(start, end):
    """The present value of 1 a unit of time."""
    return (np.exp(-DISCOUNT * start) - np.exp(-DISCOUNT * end)) / DISCOUNT


def assert_mean(formula, sample):
    assert abs(float(formula) - sample.mean()) < 4 * sample.std() / np.sqrt(PATHS) < 0.06 * float(formula)


def paid_above(law, start, level, rate, *, rising):
    """What is paid at ``rate`` while the surplus is at or above a level, and the transform of the ruin time."""
    surplus, level, alive = np.full(PATHS, start), np.full(PATHS, level), np.ones(PATHS, bool)
    paid, ruin = np.zeros(PATHS), np.zeros(PATHS)
    for time, wait, claim in events(law):
        below = np.clip((level - surplus) / PREMIUM, 0, wait)
        paid += alive * rate * flow(time + below, time + wait)
        surplus = surplus + PREMIUM * wait - rate * (wait - below)
        level = np.maximum(level, surplus) if rising else level
        surplus -= claim
        ruin += (alive & (surplus < 0)) * np.exp(-DISCOUNT * (time + wait))
        alive &= surplus >= 0
    return paid, ruin


@pytest.mark.parametrize("start", [1.0, 3.0])
def test_threshold_dividends(law, start):
    value = model(law).dividends(start, barrier=2, discount=DISCOUNT, rate=0.4)
    assert_mean(value, paid_above(law, start, 2.0, 0.4, rising=False)[0])


def test_the_time_of_ruin_under_a_barrier(law):
    value = model(law).ruin_time_transform(1, discount=DISCOUNT, barrier=2)
    assert_mean(value, paid_above(law, 1.0, 2.0, PREMIUM, rising=False)[1])


def test_tax_payments(law):
    value = model(law).with_tax(0.3).tax_payments(1, discount=DISCOUNT)
    assert_mean(value, paid_above(law, 1.0, 1.0, 0.3 * PREMIUM, rising=True)[0])


def test_capital_injections(law):
    surplus, injected = np.ones(PATHS), np.zeros(PATHS)
    for time, wait, claim in events(law):
        surplus += PREMIUM * wait - claim
        injected += np.maximum(-surplus, 0) * np.exp(-DISCOUNT * (time + wait))
        surplus = np.maximum(surplus, 0)
    assert_mean(model(law).capital_injections(1, discount=DISCOUNT), injected)


@pytest.mark.parametrize("start", [1.0, 3.0])
def test_dividends_in_the_dual_model(law, start):
    surplus, paid = np.full(PATHS, min(start, 2.0)), np.full(PATHS, max(start - 2.0, 0.0))
    for time, wait, gain in events(law):
        surplus -= 0.75 * wait
        surplus = np.where(surplus > 0, surplus + gain, -np.inf)
        paid += np.maximum(surplus - 2, 0) * np.exp(-DISCOUNT * (time + wait))
        surplus = np.minimum(surplus, 2)
    dual = sr.DualRisk(gains=law[0], intensity=INTENSITY, expense=0.75)
    assert_mean(dual.dividends(start, barrier=2, discount=DISCOUNT), paid)


def test_the_maximal_loss_and_parisian_ruin_with_a_fixed_delay(law):
    surplus, lowest, below, failed = np.ones(PATHS), np.ones(PATHS), np.zeros(PATHS), np.zeros(PATHS, bool)
    for _, wait, claim in events(law, 150):
        below += np.clip(-surplus / PREMIUM, 0, wait)
        failed |= below > 1
        surplus += PREMIUM * wait
        below[surplus >= 0] = 0
        surplus -= claim
        lowest = np.minimum(lowest, surplus)
    assert_mean(model(law).parisian_ruin_probability(1, delay=sr.Degenerate(value=1)), failed)
    loss = model(law).maximal_loss()
    assert_mean(loss.mean(), 1 - lowest)
    assert_mean(loss.pmf(0), lowest == 1)
    assert_mean(loss.stop_loss(1), np.maximum(-lowest, 0))


def test_a_fixed_delay_has_the_value_of_a_quadrature(assert_close):
    exponential = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1, premium=2)
    assert_close(exponential.parisian_ruin_probability(1, delay=sr.Degenerate(value=1)), 0.1280397423, 1e-9)


UNBOUNDED = [
    sr.BrownianRisk(drift=0.5, volatility=1),
    sr.CramerLundberg(claims=sr.Gamma(shape=1.5, rate=2), intensity=1, premium=1.5, volatility=0.7),
    sr.StableRisk(index=1.5, scale=1, premium=0.5, tempering=1),
    sr.GammaRisk(shape=1, rate=1, premium=1.5),
    sr.LevyRisk(laplace_exponent=s + s**2 / 2 - s / (2 + s)),
]


@pytest.mark.parametrize("levy", UNBOUNDED, ids=lambda levy: type(levy).__name__)
def test_every_levy_model_has_them_and_they_meet_their_limits(levy, assert_close):
    """Without exact paths, each is held to a quantity that other tests simulate."""
    barrier = levy.dividends(1, barrier=2, discount=0.25)
    assert float(levy.dividends(1, barrier=2, discount=0.25, rate=0.4)) < min(float(barrier), 0.4 / 0.25)
    just_above, at = (levy.dividends(start, barrier=2, discount=0.25, rate=0.4) for start in (2 + 1e-7, 2))
    assert_close(just_above, at, 1e-6)
    assert_close(
        levy.ruin_time_transform(1, discount=0.25, barrier=60), levy.ruin_time_transform(1, discount=0.25), 1e-7
    )
    assert_close(levy.capital_injections(1, discount=0), levy.maximal_loss().stop_loss(1), 1e-8)
    assert_close(levy.capital_injections(0, discount=1e-7), levy.maximal_loss().mean(), 1e-5)
    root = float(levy.lundberg_root(0.25))
    assert_close(levy.with_tax(0.3).tax_payments(60, discount=0.25), 0.3 / root, 1e-7)
    short, long = (float(levy.parisian_ruin_probability(1, delay=sr.Degenerate(value=r))) for r in (0.5, 2))
    assert 0 < long < short < float(levy.ruin_probability(1))


def test_a_fixed_delay_by_double_inversion_agrees_with_the_closed_ruin_function(assert_close):
    closed, inverted = (
        sr.CramerLundberg(claims=sr.Gamma(shape=shape, rate=2), intensity=1, premium=1.5, volatility=0.7)
        for shape in (1, 1 + 1e-10)
    )
    for u in (0, 1):
        assert_close(
            *(m.parisian_ruin_probability(u, delay=sr.Degenerate(value=0.5)) for m in (inverted, closed)), 1e-8
        )
