import mpmath
import numpy as np
import pytest

from symrisk.numeric.equations.volterra import VolterraEquation, VolterraSolver
from symrisk.numeric.estimate import rounded
from symrisk.numeric.laplace.bromwich import invert
from symrisk.numeric.laplace.forward import Tabulated
from symrisk.numeric.quadrature import integrate
from symrisk.numeric.special import scaled_exp_integral


@pytest.fixture(autouse=True)
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def assert_honest(found, want, tolerance):
    """The estimate is within the tolerance, and covers the true error."""
    assert found.within(tolerance).all()
    assert np.all(np.abs(found.value - want) <= found.error + 4e-16 * np.abs(want))


@pytest.mark.parametrize(
    ("function", "high", "want"),
    [
        (lambda x: x**-0.9, 1, 10),
        (lambda x: (1 + x) ** -1.1, np.inf, 10),
        (lambda x: np.exp(-x / 1e6), np.inf, 1e6),
        (lambda x: np.abs(x - 0.3), 1, 0.29),
        (lambda x: 1e-250 * np.exp(-x * x), np.inf, 1e-250 * np.sqrt(np.pi) / 2),
    ],
)
def test_quadrature_of_singular_ends_slow_tails_and_kinks(function, high, want):
    assert_honest(
        integrate(lambda x, _: rounded(function(x)), np.zeros(1), np.array([high]), np.ones(1), 1e-11), want, 1e-10
    )


def test_inversion_keeps_relative_accuracy_when_shifted():
    times = np.geomspace(1e-6, 600, 50)
    found = invert(lambda s: rounded((s + 1) ** -0.5), times, -1.0, 1e-11)
    assert_honest(found, np.exp(-times) / np.sqrt(np.pi * times), 1e-10)


def test_inversion_admits_what_leaks_from_far_ahead():
    found = invert(lambda s: rounded(np.exp(-5 * s) / s), np.array([1.0]), 0.0, 1e-11)
    assert abs(found.value) <= found.error


@pytest.mark.parametrize("order", [0, 2])
def test_tabulated_transform(order):
    power, s = (0.5 if order == 0 else -2.5), np.array([1e-3, 0.5 + 40j, 2 + 1j, 1e4 + 1e5j])
    table = Tabulated(lambda x: rounded(x**power * np.exp(-x)), 1.0, [])
    with mpmath.workdps(40):
        want = [
            mpmath.gamma(power + 1) * ((1 + v) ** (-power - 1) - (1 + 1.5 * v if order else 0))
            for v in map(mpmath.mpc, s)
        ]
    assert_honest(table.transform(s, order), np.array(want, complex), 1e-11)


@pytest.mark.parametrize("a", [-0.5, 1, 2.5, 11.5])
def test_scaled_exponential_integral(a):
    z = np.outer(np.geomspace(1e-11, 1e6, 18), np.exp([0, 0.8j, 1.57j])).ravel()
    with mpmath.workdps(50):
        want = np.array([mpmath.exp(v) * mpmath.expint(a, v) for v in z], complex)
    np.testing.assert_allclose(scaled_exp_integral(np.float64(a), z), want, rtol=4e-15)


def test_volterra_keeps_relative_accuracy_far_into_the_tail():
    def tail(x):
        return rounded(np.exp(-x))

    points = np.array([1e-3, 1, 30, 900])
    found = VolterraSolver(VolterraEquation(tail, tail, lambda x: rounded(2.0), 1.0))(points)
    assert_honest(found, np.exp(-points / 2) / 2, 1e-10)
