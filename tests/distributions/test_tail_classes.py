import numpy as np
import pytest
import sympy as sp
from sympy import E, erfc, exp, log, sin, sqrt

import symrisk as sr
from symrisk.abc import s, x

NAMES = [
    "heavy",
    "long",
    "subexponential",
    "positively_decreasing_subexponential",
    "strong_subexponential",
    "dominatedly_varying",
    "regularly_varying",
    "extended_regularly_varying",
    "rapidly_varying",
    "exponential_like",
    "convolution_equivalent",
]
POWER, WILD, MODERATE = "11111111000", "11110111000", "11111000100"
EQUIVALENT, EXPONENTIAL, THIN, BOUNDED = "00000000111", "00000000110", "00000000100", "00000000000"
PARETO, INVERSE_GAUSSIAN = sr.Pareto(shape=3, scale=2), sr.InverseGaussian(mean=1, shape=1)


def halves(*components):
    return sr.Mixture(weights=[0.5, 0.5], components=components)


@pytest.mark.parametrize(
    ("law", "row", "rate", "index"),
    [
        (PARETO, POWER, 0, 3),
        (sr.Burr(shape1=0.5, shape2=2, scale=1), WILD, 0, 1),
        (sr.LogNormal(mu=0, sigma=1), MODERATE, 0, np.inf),
        (INVERSE_GAUSSIAN, EQUIVALENT, 0.5, np.inf),
        (sr.Gamma(shape=0.5, rate=2), EXPONENTIAL, 2, np.inf),
        (sr.Weibull(shape=2, scale=1), THIN, np.inf, np.inf),
        (sr.Uniform(low=0, high=1), BOUNDED, np.inf, np.inf),
        (sr.Geometric(probability=0.5), THIN, np.log(2), np.inf),
        (halves(PARETO, sr.LogNormal(mu=0, sigma=1)), POWER, 0, 3),
        (halves(INVERSE_GAUSSIAN, sr.Exponential(rate=0.5)), EXPONENTIAL, 0.5, np.inf),
        (PARETO.integrated_tail(), POWER, 0, 2),
        (PARETO.esscher(-2), EQUIVALENT, 2, np.inf),
        (sr.TwoSided(gain=sr.Exponential(rate=2), loss=PARETO, gain_probability=0.1), EXPONENTIAL, 2, np.inf),
        (sr.CustomDistribution(sf=log(E + x) / (1 + x) ** 3), POWER, 0, 3),
        (sr.CustomDistribution(sf=exp(-sqrt(x))), MODERATE, 0, np.inf),
        (sr.CustomDistribution(sf=exp(-x) / (1 + x) ** 3), EQUIVALENT, 1, np.inf),
        (sr.CustomDistribution(sf=exp(-x) / (1 + x)), EXPONENTIAL, 1, np.inf),
        (sr.CustomDistribution(sf=erfc(x)), THIN, np.inf, np.inf),
        (sr.CustomDistribution(pdf=2 * exp(-x) * (1 + sin(x)) / 3), THIN, 1, np.inf),
        (sr.CustomDistribution(laplace_transform=(1 + s) ** sp.Rational(-5, 2)), EXPONENTIAL, 1, np.inf),
    ],
    ids=str,
)
def test_the_facts_of_a_tail(law, row, rate, index):
    assert "".join(str(int(law.in_class(name))) for name in NAMES) == row
    assert (float(law.tail_decay_rate()), float(law.tail_index())) == pytest.approx((rate, index))


def test_what_cannot_be_decided_is_not_guessed():
    k = sp.Symbol("k")
    with pytest.raises(sr.ConditionError, match="k < 1"):
        sr.Weibull(shape=k, scale=1).in_class("subexponential")
    assert sr.Pareto(shape=k, scale=1).in_class("subexponential")
    wavering = sr.CustomDistribution(sf=(4 + sin(log(1 + x))) / (4 * (1 + x) ** 2))
    for ask in (wavering.tail_index, lambda: wavering.in_class("regularly_varying")):
        with pytest.raises(sr.NotCoveredError, match="could not be decided"):
            ask()
    with pytest.raises(sr.ParameterError, match="name must be one of"):
        PARETO.in_class("fat")


def test_a_two_sided_law_on_both_sides(assert_close):
    law = sr.TwoSided(gain=sr.Exponential(rate=2), loss=sr.Exponential(rate=4), gain_probability=0.75)
    assert_close(law.sf([-1, 0, 1]), [1 - np.exp(-4) / 4, 0.75, 0.75 * np.exp(-2)])
    assert_close(law.cdf(-30), np.exp(-120) / 4)
    assert_close(law.quantile([0.1, 0.9]), [np.log(0.4) / 4, np.log(7.5) / 2])
    assert_close(law.stop_loss(-1), 1 + 5 / 16 + np.exp(-4) / 16)
    assert_close(law.mgf(1), 0.75 * 2 + 0.25 * 0.8)
    assert float(law.mgf(-4)) == float(law.mgf(2)) == np.inf
    assert abs(law.sample(20_000, 1).mean() - 5 / 16) < 0.015


def test_a_two_sided_law_with_atoms_or_a_heavy_loss(assert_close):
    coin = sr.TwoSided(gain=sr.Degenerate(value=1), loss=sr.Degenerate(value=3), gain_probability=0.4)
    assert_close(coin.cdf([-3.5, -3, 0, 1]), [0, 0.6, 0.6, 1])
    wild = sr.TwoSided(gain=sr.Exponential(rate=1), loss=sr.Pareto(shape=0.5, scale=1), gain_probability=0.5)
    assert (float(wild.mean()), float(wild.variance())) == (-np.inf, np.inf)
