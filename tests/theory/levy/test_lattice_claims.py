"""Ruin with claims on a lattice, however the law is put together, against recursions on the lattice."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrisk as sr
from symrisk.abc import s, t, y

K = np.arange(200)
TWO = sr.Discrete(values=[1, 2], probabilities=[0.5, 0.5])
PAIR = sr.CompoundLoss(count=sr.Binomial(trials=2, probability=1), severity=TWO)


def poisson_sum(mean, masses):
    """Panjer's recursion."""
    total = [math.exp(mean * (masses[0] - 1))]
    for k in range(1, len(masses)):
        total.append(mean / k * (np.arange(1, k + 1) * masses[1 : k + 1]) @ total[::-1])
    return np.array(total)


def padded(*masses):
    return np.pad(masses, (0, len(K) - len(masses)))


GEOMETRIC = stats.nbinom.pmf(K, 1, 0.5)
CLAIMS = {
    "count": (sr.Geometric(probability=0.5), 1, GEOMETRIC),
    "moved": (sr.Poisson(mean=2).shifted(1).scaled(0.7), 0.7, stats.poisson.pmf(K - 1, 2)),
    "truncated": (sr.Geometric(probability=0.5).truncated(0), 1, np.append(0, GEOMETRIC[:-1])),
    "mixture": (sr.Mixture(weights=[0.5, 0.5], components=[TWO, PAIR]), 1, padded(0, 0.25, 0.375, 0.25, 0.125)),
    "compound": (sr.CompoundLoss(count=sr.Poisson(mean=1), severity=TWO), 1, poisson_sum(1, padded(0, 0.5, 0.5))),
    "transform": (
        sr.CustomDistribution(laplace_transform=sp.log(1 - sp.exp(-2 * s) / 2) / -sp.log(2)),
        2,
        stats.logser.pmf(K, 0.5),
    ),
}


def ruin_within(masses, rate, start, speed, horizon):
    """In spans. The total of the claims is held against the line each time that this passes a whole number."""
    end = start + speed * horizon
    alive, now = padded(1.0), 0.0
    for allowed in range(math.floor(start), math.floor(end) + 1):
        later = min((allowed + 1 - start) / speed, horizon)
        alive = np.convolve(alive, poisson_sum(rate * (later - now), masses))[: allowed + 1]
        now = later
    return 1 - alive.sum()


def ultimate_ruin(masses, rate, start, speed):
    """In spans, from the finite sum over the Poisson weights at negative times."""
    with mpmath.workdps(60):
        total, exact = 0, [mpmath.mpf(mass) for mass in masses]
        for last in range(math.floor(start) + 1):
            mean = mpmath.mpf(rate) * (last - mpmath.mpf(start)) / speed
            terms = [mpmath.exp(mean * (1 - exact[0]) * -1)]
            for k in range(1, last + 1):
                terms.append(mean / k * mpmath.fsum(j * exact[j] * terms[k - j] for j in range(1, k + 1)))
            total += terms[-1]
        return float(1 - (1 - rate * (masses @ np.arange(len(masses))) / speed) * total)


@pytest.mark.parametrize("name", CLAIMS)
def test_ruin_within_a_horizon(assert_close, name):
    claims, span, masses = CLAIMS[name]
    model = sr.CramerLundberg(claims=claims, intensity=0.8, premium=2.6)
    assert_close(model.ruin_probability(3.3, horizon=4.2), ruin_within(masses, 0.8, 3.3 / span, 2.6 / span, 4.2), 1e-9)
    sloping = model.ruin_probability(4, horizon=4.2, level=0.5 + t / 10)
    assert_close(sloping, ruin_within(masses, 0.8, 3.5 / span, 2.5 / span, 4.2), 1e-9)


@pytest.mark.parametrize("name", CLAIMS)
def test_ultimate_ruin(assert_close, name):
    claims, span, masses = CLAIMS[name]
    model = sr.CramerLundberg(claims=claims, intensity=0.8, premium=2.6)
    assert_close(model.ruin_probability(5.3), ultimate_ruin(masses, 0.8, 5.3 / span, 2.6 / span), 1e-9)


@pytest.mark.parametrize("name", CLAIMS)
def test_an_excess_of_loss_cover_keeps_every_atom(assert_close, name):
    claims, span, masses = CLAIMS[name]
    kept = np.bincount(np.minimum(K, 3), masses, len(K))
    premium = 2.6 - 1.2 * 0.8 * span * (masses - kept) @ K
    model = sr.CramerLundberg(claims=claims, intensity=0.8, premium=2.6)
    covered = model.with_reinsurance(retention=3 * Fraction(str(span)), loading=0.2)
    assert_close(covered.ruin_probability(2.5), ultimate_ruin(kept, 0.8, 2.5 / span, premium / span), 1e-9)


@pytest.mark.parametrize("name", CLAIMS)
def test_the_mean_deficit_from_no_capital(assert_close, name):
    claims, span, masses = CLAIMS[name]
    model = sr.CramerLundberg(claims=claims, intensity=0.8, premium=2.6)
    assert_close(model.gerber_shiu(0, penalty=y), 0.8 / 2.6 * (masses @ (span * K) ** 2) / 2)


def test_a_level_that_outruns_the_premium(assert_close):
    model = sr.CramerLundberg(claims=sr.Degenerate(value=1), intensity=0.8, premium=1)
    assert_close(model.ruin_probability(5, horizon=3, level=1.5 * t), stats.poisson.sf(3, 2.4))
    assert_close(model.ruin_probability(1, horizon=3, level=1.5 * t), 1)


def test_renewals_after_geometric_waits(assert_close):
    process = sr.RenewalProcess(waits=sr.Geometric(probability=0.3).shifted(1))
    assert_close(process.renewal_function([0.5, 7, 40.5]), [0, 0.3 * 7, 0.3 * 40])


def test_laws_of_a_model_do_not_deny_their_atoms():
    model = sr.SparreAndersen(claims=TWO, waits=sr.Degenerate(value=1), premium=1.75)
    with pytest.raises(sr.NotCoveredError):
        model.deficit(1).pmf(0.25)
