import numpy as np
import pytest
import sympy as sp

import symrisk as sr


def two_sided(gain, loss, chance):
    laws = (sr.Exponential(rate=side) if np.isscalar(side) else side for side in (gain, loss))
    return sr.TwoSided(**dict(zip(("gain", "loss"), laws, strict=True)), gain_probability=chance)


@pytest.mark.parametrize(
    ("peaks", "rate", "points"),
    [
        (sr.Pareto(shape=2.5, scale=3e9), 2e-9, [0, 2e10, 1e13]),
        (sr.Weibull(shape=0.5, scale=1), 2, [1e-9, 0.01, 400]),
        (sr.Uniform(low=1, high=3), 2, [0, 2, 2.999, 3]),
        (sr.Discrete(values=[1, 2, 5], probabilities=[0.5, 0.3, 0.2]), 2, [1, 2, 3]),
        (sr.Exponential(rate=1), 1000, [1, 30]),
    ],
    ids=str,
)
def test_the_solver_against_the_closed_form_for_exponential_steps(peaks, rate, points, assert_close):
    closed, solved = (
        sr.MaximumExceedance(steps=sr.Exponential(rate=rate), peaks=peaks, dependence=c).sf() for c in (0, 1e-14)
    )
    assert (closed.form, solved.form) == ("closed", "equation")
    assert_close(solved(np.array(points)), closed(np.array(points)), 1e-8)


def test_a_constant_step_gives_a_product(assert_close):
    found = sr.MaximumExceedance(steps=sr.Degenerate(value=0.5), peaks=sr.Pareto(shape=4, scale=2)).sf(10)
    assert_close(found, -np.expm1(np.log1p(-((2 / (12 + 0.5 * np.arange(1e5))) ** 4)).sum()), 1e-8)


def test_a_small_drift_against_the_maximum_of_the_walk(assert_close):
    """With peaks of 0, M is the maximum of a walk with exponential falls, which is known."""
    law = sr.MaximumExceedance(steps=two_sided(1, 1, 0.501), peaks=sr.Degenerate(value=0))
    assert_close(law.sf([1, 1000]), 0.998 * np.exp(-0.002 * np.array([1, 1000])), 1e-8)


def test_dependent_pairs_against_simulation():
    generator, size = np.random.default_rng(5), 100_000
    walk, highest = np.zeros(size), np.zeros(size)
    for _ in range(80):
        first, second = generator.random((2, size))
        a = 1 - (1 - 2 * first)
        highest = np.maximum(highest, -np.log1p(-2 * second / (a + np.sqrt(a**2 - 4 * (a - 1) * second))) - walk)
        walk += np.where(first < 0.25, np.log(4 * first) / 4, -np.log((1 - first) / 0.75) / 2)
    law = sr.MaximumExceedance(steps=two_sided(2, 4, 0.75), peaks=sr.Exponential(rate=1), dependence=-1)
    assert abs(float(law.sf(2)) - (highest > 2).mean()) < 0.006
    assert float(law.sf(16)) / float(law.tail_approximation(16)) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("steps", "peaks", "reason"),
    [
        (two_sided(1, 1, 0.5), sr.Exponential(rate=0.5), "positive mean"),
        (two_sided(1, 1.1, 0.6), sr.Exponential(rate=1), "many steps"),
        (two_sided(1, sr.Pareto(shape=3, scale=1), 0.9), sr.Pareto(shape=3, scale=1), "lighter tail"),
        (two_sided(1, sr.LogNormal(mu=0, sigma=1), 0.9), sr.Weibull(shape=0.5, scale=1), "lighter tail"),
        (sr.Exponential(rate=1), sr.HalfNormal(scale=1), "exponential-like"),
    ],
    ids=str,
)
def test_the_asymptote_names_the_hypothesis_that_fails(steps, peaks, reason):
    with pytest.raises(sr.ConditionError, match=reason):
        sr.MaximumExceedance(steps=steps, peaks=peaks).tail_approximation(10)


def test_the_exceedance_is_infinite_without_a_rising_walk():
    assert float(sr.MaximumExceedance(steps=two_sided(1, 1, 0.5), peaks=sr.Exponential(rate=1)).sf(50)) == 1


@pytest.mark.parametrize("issue", [1, 1.5])
def test_a_firm_against_its_series_of_exponentials(issue, assert_close):
    a, b, q, k = 3, 1 / 0.6, 0.25, 1 - issue

    def transform(s):
        return (1 - q) * b / (b + s) + q * a / (a - k * s)

    rate, weight, series = a, q / (1 - transform(a)), 0
    for _ in range(30):
        series += weight * np.exp(-2 * rate)
        rate, weight = a + issue * rate, weight * q * a / (a - k * rate) / (transform(a + issue * rate) - 1)
    firm = sr.FirmCapital(profit=two_sided(1, a, 1 - q), dividend=0.4, issue=issue)
    assert_close(firm.ruin_probability(3, level=1), series, 1e-8)


def test_the_constant_of_a_firm_with_symbols(assert_close):
    a, g, d, e = sp.symbols("a g d e", positive=True)
    profit = sr.TwoSided(gain=sr.Exponential(rate=g), loss=sr.Exponential(rate=a), gain_probability=a / (a + g))
    asymptote = sr.FirmCapital(profit=profit, dividend=1 - d, issue=e).ruin_approximation()
    printed = e * g * (g + a * d) / (a**2 * d * e - a * g * d * (1 - e) - g**2 * (1 - e))
    assert_close(asymptote(u=0, a=3, g=1, d=0.6, e=0.6), printed.subs({a: 3, g: 1, d: 0.6, e: 0.6}))
    with pytest.raises(sr.ConditionError, match="many steps"):
        asymptote(u=0, a=3, g=1, d=0.6, e=0.3)


def test_a_firm_with_heavy_losses_nears_its_asymptote():
    firm = sr.FirmCapital(profit=two_sided(0.5, sr.Pareto(shape=2.5, scale=1.5), 0.7), dividend=0.4, issue=0.25)
    ratios = firm.ruin_probability([10, 100, 1000]) / firm.ruin_approximation([10, 100, 1000])
    assert ratios == pytest.approx([1.339, 1.037, 1.004], abs=1e-3)
