import mpmath
import numpy as np
import pytest

from symrisk.numeric.equations.volterra import VolterraEquation, VolterraSolver
from symrisk.numeric.estimate import exp, rounded
from tests.numeric.honesty import assert_honest, exactly


def exponential_tail(x):
    return exp(rounded(-x))


def constant(value):
    return lambda x: rounded(np.full(np.shape(x), value))


@pytest.mark.parametrize(
    ("premium", "last", "tolerance"), [(2.0, 900, 1e-10), (1 + 2.0**-10, 2e4, 1e-9), (1 + 2.0**-14, 2e5, 1e-8)]
)
def test_relative_accuracy_far_into_the_tail(premium, last, tolerance):
    points = np.geomspace(1e-3, last, 12)
    found = VolterraSolver(VolterraEquation(exponential_tail, exponential_tail, constant(premium), 1.0))(points)
    assert_honest(found, exactly(lambda u: mpmath.exp(u / premium - u) / premium, points), tolerance)


def test_abels_equation_has_a_singular_kernel():
    equation = VolterraEquation(lambda x: rounded(-1 / np.sqrt(x)), constant(1.0), constant(1.0), 1.0)
    points = np.geomspace(1e-4, 100, 12)
    want = exactly(lambda x: mpmath.exp(mpmath.pi * x) * mpmath.erfc(mpmath.sqrt(mpmath.pi * x)), points)
    assert_honest(VolterraSolver(equation)(points), want, 1e-10)


def test_a_kernel_that_jumps_gives_erlangs_sum():
    equation = VolterraEquation(lambda x: rounded(0.75 * (x < 1)), constant(1.0), constant(1.0), 1.0, breaks=[1.0])

    def want(u):
        return sum((0.75 * (k - u)) ** k / mpmath.factorial(k) * mpmath.exp(0.75 * (u - k)) for k in range(int(u) + 1))

    points = np.array([0.5, 1, 1.001, 2, 7.5, 30])
    assert_honest(VolterraSolver(equation)(points), exactly(want, points), 1e-10)


@pytest.mark.parametrize("diffusion", [1.0, 1e-6])
def test_diffusion_makes_a_boundary_layer(diffusion):
    def want(x):
        """The transform is diffusion (s + 1)/((diffusion s + 2)(s + 1) - 1)."""
        d = mpmath.mpf(diffusion)
        a, b = ((-d - 2 + sign * mpmath.sqrt(d * d + 4)) / (2 * d) for sign in (1, -1))
        return ((a + 1) * mpmath.exp(a * x) - (b + 1) * mpmath.exp(b * x)) / (a - b)

    equation = VolterraEquation(exponential_tail, constant(0.0), constant(2.0), 1.0, diffusion, 1.0)
    points = np.geomspace(1e-7, 100, 19)
    assert_honest(VolterraSolver(equation)(points), exactly(want, points), 1e-10)
