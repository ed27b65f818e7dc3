import mpmath
import numpy as np
import pytest
from scipy.special import gamma

from symrisk.numeric.equations.one_step.convolutions import DensityConvolution, PoissonMixture
from symrisk.numeric.estimate import exp, multiply, rounded
from tests.numeric.honesty import assert_honest, exactly, gamma_density, poisson_mass

POINTS, MEANS = (grid.ravel() for grid in np.meshgrid([0.05, 1, 7.5, 60], [0.01, 2, 25]))


def mixed(term, x, mean):
    return sum(poisson_mass(mean, n) * term(n, x) for n in range(1, 160))


@pytest.mark.parametrize("shape", [1, 2.5, 0.5])
def test_the_density_of_a_poisson_sum_of_gamma_amounts(shape):
    def density(x):
        return multiply([rounded(x ** (shape - 1) / gamma(shape)), exp(rounded(-x))])

    found = PoissonMixture(DensityConvolution(density, 1.0, [], 64.0), density, False)(POINTS, MEANS)
    want = exactly(lambda x, mean: mixed(lambda n, x: gamma_density(n * shape, x), x, mean), POINTS, MEANS)
    assert_honest(found, want, 1e-6)


def test_its_tail_for_exponential_amounts():
    def tail(x):
        return exp(rounded(-x))

    found = PoissonMixture(DensityConvolution(tail, 1.0, [], 64.0), tail, True)(POINTS, MEANS)
    with mpmath.workdps(20):
        want = exactly(lambda x, m: mixed(lambda n, x: mpmath.gammainc(n, x, regularized=True), x, m), POINTS, MEANS)
    assert_honest(found, want, 1e-8)


def test_uniform_amounts_have_kinks_at_all_whole_numbers():
    def density(x):
        return rounded(1.0 * (x < 1))

    def irwin_hall(n, x):
        terms = ((-1) ** k * mpmath.binomial(n, k) * (x - k) ** (n - 1) for k in range(min(int(x), n) + 1))
        return sum(terms) / mpmath.factorial(n - 1)

    points, means = np.array([0.5, 1.001, 2.5, 7.25]), np.full(4, 3.0)
    found = PoissonMixture(DensityConvolution(density, 0.5, [1.0], 8.0), density, False)(points, means)
    assert_honest(found, exactly(lambda x: mixed(irwin_hall, x, 3), points), 1e-8)
