"""Random nestings of every law: the functions of each agree, and a discrete one matches sums done here."""

import random
from typing import NamedTuple

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrisk as sr
from symrisk.abc import s, x

STEP = 1 / 16
"""Every atom and kink lies at a multiple of it."""
GRID = STEP * np.arange(16 * 600)
NEAR = GRID[: 16 * 12 + 1]


class Case(NamedTuple):
    law: sr.Distribution
    masses: np.ndarray | None = None
    """On the grid, if the law is discrete."""


def on_grid(values, masses):
    cells = np.rint(np.asarray(values) / STEP).astype(int)
    return np.bincount(cells, masses, len(GRID))[: len(GRID)]


def counted(law, reference, span=1):
    return Case(law, on_grid(span * np.arange(600), reference.pmf(np.arange(600))))


def convolved(first, second):
    (places,) = second.nonzero()
    total = np.zeros(len(GRID))
    for place in places[second[places] > 1e-40]:
        total[place:] += second[place] * first[: len(GRID) - place]
    return total


def compound(count, reference, severity):
    law = sr.CompoundLoss(count=count, severity=severity.law)
    if severity.masses is None:
        return Case(law)
    total, power = np.zeros(len(GRID)), on_grid([0], [1.0])
    for weight in reference.pmf(np.arange(reference.isf(1e-15) + 8)):
        total, power = total + weight * power, convolved(power, severity.masses)
    return Case(law, total)


COUNTS = [
    (sr.Poisson(mean=1.5), stats.poisson(1.5)),
    (sr.Binomial(trials=3, probability=0.4), stats.binom(3, 0.4)),
    (sr.Binomial(trials=2, probability=1), stats.binom(2, 1)),
    (sr.NegativeBinomial(size=2.5, probability=0.7), stats.nbinom(2.5, 0.7)),
    (sr.Geometric(probability=0.6), stats.nbinom(1, 0.6)),
]
DATA = np.arange(1, 71) / 2
DISCRETE = [
    *(counted(*count) for count in COUNTS),
    counted(sr.Binomial(trials=90, probability=0.05), stats.binom(90, 0.05)),
    counted(
        sr.CustomDistribution(laplace_transform=sp.log(1 - sp.exp(-s / 2) / 2) / -sp.log(2)), stats.logser(0.5), 0.5
    ),
    Case(sr.Degenerate(value=2), on_grid([2], [1.0])),
    Case(sr.Discrete(values=[0, 1.5, 4], probabilities=[0.2, 0.5, 0.3]), on_grid([0, 1.5, 4], [0.2, 0.5, 0.3])),
    Case(sr.Empirical(data=DATA), on_grid(DATA, np.full(70, 1 / 70))),
    Case(
        sr.IndividualLoss(amounts=[1, 2.5], probabilities=[0.5, 0.2]), on_grid([0, 1, 2.5, 3.5], [0.4, 0.4, 0.1, 0.1])
    ),
]
WITH_DENSITY = [
    sr.Exponential(rate=1),
    sr.Gamma(shape=3, rate=2),
    sr.Uniform(low=0.5, high=3),
    sr.Weibull(shape=2, scale=2),
    sr.LogNormal(mu=0.5, sigma=0.5),
    sr.Pareto(shape=4, scale=5),
    sr.HyperExponential(weights=[0.3, 0.7], rates=[0.5, 2]),
    sr.Hypoexponential(rates=[1, 3]),
    sr.CustomDistribution(sf=sp.Piecewise((sp.exp(-x), x < 1), (sp.exp(-x) / 2, True))),
    sr.CustomDistribution(laplace_transform=sp.exp(1 / (1 + s) - 1)),
    sr.Erlang(shape=2, rate=1),
    sr.ParetoI(shape=4, minimum=1),
    sr.Burr(shape1=3, shape2=2, scale=3),
    sr.LogGamma(shape=3, rate=5),
    sr.BenktanderI(a=2, b=1),
    sr.BenktanderII(a=1, b=0.5),
    sr.InverseGaussian(mean=2, shape=6),
    sr.HalfNormal(scale=2),
    sr.Coxian(rates=[2, 1], continuation=[0.5]),
    sr.PhaseType(initial=[0.5, 0.5], generator=[[-2, 1], [1, -3]]),
]


def nested(draw, depth):
    """A random law under this many modifiers."""
    if not depth:
        return draw.choice(DISCRETE) if draw.random() < 0.6 else Case(draw.choice(WITH_DENSITY))
    inner, amount = nested(draw, depth - 1), draw.choice([0.5, 1, 2, 3.5, 7, 80])
    law, masses = inner

    def changed(new, places=GRID, weights=1):
        if masses is None:
            return Case(new)
        return Case(new, on_grid(places, masses * weights) / np.sum(masses * weights))

    match draw.choice(["limited", "truncated", "scaled", "shifted", "esscher", "tail", "mixture", "compound"] * 2):
        case "limited" if masses is not None or float(law.cdf(amount - STEP)) > 0:
            return changed(law.limited(amount), np.minimum(GRID, amount))
        case "truncated" if float(law.sf(amount)) > 1e-3:
            return changed(law.truncated(amount), weights=amount < GRID)
        case "shifted" if amount < 5:
            return changed(law.shifted(amount), GRID + amount)
        case "esscher":
            return changed(law.esscher(-0.25), weights=np.exp(-GRID / 4))
        case "tail":
            return Case(law.integrated_tail())
        case "mixture":
            other = nested(draw, draw.randrange(depth))
            mixed = sr.Mixture(weights=[0.25, 0.75], components=[law, other.law])
            return Case(mixed, None if masses is None or other.masses is None else masses / 4 + other.masses * 0.75)
        case "compound" if float(law.mean()) < 6:
            return compound(*draw.choice(COUNTS), inner)
    factor = draw.choice([0.5, 1.5, 2])
    return changed(law.scaled(factor), GRID * factor)


def check_against_masses(law, masses):
    tails = masses[:0:-1].cumsum()[::-1][: len(NEAR)]
    np.testing.assert_allclose(law.pmf(NEAR), masses[: len(NEAR)], rtol=1e-8, atol=1e-14)
    np.testing.assert_allclose(law.sf(NEAR), tails, rtol=1e-8, atol=1e-14)
    for got, weights in (
        (law.mean(), GRID),
        (law.moment(2), GRID**2),
        (law.moment(0.5), GRID**0.5),
        (law.laplace_transform(0.7), np.exp(-0.7 * GRID)),
        (law.stop_loss(1.3), np.maximum(GRID - 1.3, 0)),
    ):
        np.testing.assert_allclose(float(got), masses @ weights, rtol=1e-8)
    level = GRID[np.searchsorted(masses.cumsum(), 0.8123)]
    np.testing.assert_allclose(float(law.quantile(0.8123)), level, rtol=1e-9)
    np.testing.assert_allclose(float(law.tvar(0.8123)), level + masses @ np.maximum(GRID - level, 0) / 0.1877, 1e-8)


def check_agreement(law):
    """Between the points of the grid everything is smooth, so Gauss's rule integrates it."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    points, weights = NEAR[:-1, None] + STEP * (nodes + 1) / 2, STEP * weights / 2
    masses, below, tails = law.pmf(NEAR), law.cdf(NEAR), law.sf(points)
    np.testing.assert_allclose(below + law.sf(NEAR), 1, rtol=1e-7)
    np.testing.assert_allclose(masses.cumsum() + np.append(0, (law.pdf(points) @ weights).cumsum()), below, atol=1e-6)
    np.testing.assert_allclose(float(law.mean()), (tails @ weights).sum() + float(law.stop_loss(NEAR[-1])), rtol=1e-6)
    damped = (tails * np.exp(-2 * points)) @ weights
    np.testing.assert_allclose(1 - float(law.laplace_transform(2)), 2 * damped.sum(), rtol=1e-6)


def check(case):
    check_agreement(case.law) if case.masses is None else check_against_masses(*case)


@pytest.mark.parametrize("seed", range(1, 23))
def test_the_functions_of_a_nested_law_agree(seed):
    check(nested(random.Random(seed), 2))
