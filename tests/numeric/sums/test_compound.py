import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from symrisk.numeric.estimate import EPS, Estimate, rounded
from symrisk.numeric.panels import fit
from symrisk.numeric.sums.compound import CompoundLaw
from symrisk.numeric.sums.counts import Count
from symrisk.numeric.sums.rounding import Rounding
from symrisk.numeric.sums.solver import SumSolver
from symrisk.numeric.sums.steps import NONE, Steps
from symrisk.numeric.sums.summand import Summand
from symrisk.numeric.sums.window import Kind
from tests.numeric.honesty import assert_honest, exactly, gamma_density, poisson_mass


def poisson(mean):
    return Count(np.float64(mean), np.inf, 1.0)


def with_density(count, law, excess=None):
    """The sum of amounts with a law of SciPy's."""

    def density(x):
        return Estimate(law.pdf(x), EPS * law.pdf(x) * (4 + np.abs(np.nan_to_num(law.logpdf(x), neginf=0))))

    def summand(reach, _):
        edges = 2.0 ** np.arange(-60, math.ceil(math.log2(reach)) + 1)
        return Summand(fit(density, edges), NONE, law.sf(edges[-1]), law.cdf(edges[0]), 8 * EPS), edges[-1]

    return SumSolver(CompoundLaw(count, summand, excess, lambda _: NONE, scale=1.0, lattice=False), 1e-10)


def with_atoms(count, places, masses, *, lattice):
    atoms = Steps(np.array(places, float), np.array(masses))

    def summand(top, _):
        return Summand(None, atoms.between(0, top), atoms.between(top, np.inf).masses.sum()), top

    def excess(cut):
        return rounded((atoms.places > cut) @ (atoms.places * atoms.masses))

    return SumSolver(CompoundLaw(count, summand, excess, lambda _: atoms, scale=1.0, lattice=lattice), 1e-10)


GAMMA_SUMS = {
    Kind.DENSITY: gamma_density,
    Kind.CDF: lambda shape, x: mpmath.gammainc(shape, 0, x, regularized=True),
    Kind.SF: lambda shape, x: mpmath.gammainc(shape, x, regularized=True),
}


@pytest.mark.parametrize("kind", GAMMA_SUMS)
@pytest.mark.parametrize(
    ("mean", "shape", "points"), [(2, 0.5, [1e-3, 1, 100]), (100, 2, [20, 200, 500]), (3, 100, [150, 300, 1500])]
)
def test_gamma_amounts_in_both_tails(mean, shape, points, kind):
    def want(x):
        terms = (poisson_mass(mean, n) * GAMMA_SUMS[kind](n * shape, x) for n in range(1, 90 + 3 * mean))
        return sum(terms) + (kind == Kind.CDF) * poisson_mass(mean, 0)

    found = with_density(poisson(mean), stats.gamma(shape)).values(kind, np.array(points, float))
    with mpmath.workdps(25):
        assert_honest(found, exactly(want, points), 1e-10)


@pytest.mark.parametrize("mean", [0.1, 20])
def test_a_tail_without_a_mean(mean):
    """The sum of n amounts with Levy's law is n^2 times one of them."""
    points = np.geomspace(1, 1e12, 5)

    def want(x):
        return sum(poisson_mass(mean, n) * mpmath.erf(n / mpmath.sqrt(2 * x)) for n in range(1, 120))

    assert_honest(with_density(poisson(mean), stats.levy()).values(Kind.SF, points), exactly(want, points), 1e-10)


def test_stop_loss_and_quantiles_of_a_geometric_sum_of_exponential_amounts():
    """Its tail is 3/4 exp(-x/4)."""
    solver = with_density(Count(np.float64(3), 1.0, 4.0), stats.expon(), lambda y: rounded((1 + y) * np.exp(-y)))
    points, above = np.array([0.125, 4, 400]), np.array([0.5, 2.0**-7, 2.0**-40])
    assert_honest(solver.values(Kind.STOP_LOSS, points), 3 * np.exp(-points / 4), 1e-10)
    assert_honest(solver.quantiles(1 - above, above, False), 4 * np.log(0.75 / above), 1e-10)


def two_sizes(mean, size, points, event):
    """Amounts of 1 and of ``size`` are equally likely, so their numbers are independent Poisson counts."""
    masses = np.array([poisson_mass(mean / 2, n) for n in range(60 + 2 * mean)], np.longdouble)
    totals = np.add.outer(np.arange(len(masses)), size * np.arange(len(masses)))
    return [np.outer(masses, masses)[event(totals, x)].sum() for x in points]


@pytest.mark.parametrize(("kind", "event"), [(Kind.MASS, np.equal), (Kind.CDF, np.less_equal), (Kind.SF, np.greater)])
@pytest.mark.parametrize(("mean", "points"), [(3, [0, 1, 7, 100]), (200, [50, 400, 900])])
def test_amounts_on_a_lattice(mean, points, kind, event):
    found = with_atoms(poisson(mean), [1, 3], [0.5, 0.5], lattice=True).values(kind, np.array(points, float))
    assert_honest(found, two_sizes(mean, 3, points, event), 1e-10)


@pytest.mark.parametrize(("mean", "points"), [(3, [0.5, 2, 7.3, 30]), (40, [48, 90.5])])
def test_amounts_on_no_lattice(mean, points):
    found = with_atoms(poisson(mean), [1, 2**0.5], [0.5, 0.5], lattice=False).values(Kind.SF, np.array(points, float))
    assert_honest(found, two_sizes(mean, 2**0.5, points, np.greater), 1e-10)


@pytest.mark.parametrize("mean", [3, 2000])
def test_panjers_recursion_even_if_the_first_mass_underflows(mean):
    law = CompoundLaw(poisson(mean), None, None, lambda _: Steps(np.full(1, 2.0), np.ones(1)), scale=2.0, lattice=True)
    counts = np.array([mean // 2, mean, mean + 100])
    assert_honest(law.exact(Kind.MASS, 2.0 * counts), exactly(lambda n: poisson_mass(mean, n), counts), 1e-11)


def test_bounds_from_rounded_amounts():
    bounds = Rounding([(poisson(3), Steps(np.array([1, 2**0.5]), np.full(2, 0.5)))], 10.0, lattice=False)
    points = [0.5, 2, 1 + 2**0.5 + 1e-7, 7.3]
    assert_honest(bounds.at(Kind.SF, np.array(points)), two_sizes(3, 2**0.5, points, np.greater), 0.1)
