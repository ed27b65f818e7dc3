import mpmath
import numpy as np
import pytest

from symrisk.numeric.estimate import rounded
from symrisk.numeric.laplace.forward import Tabulated, data_transform
from tests.numeric.honesty import assert_honest, exactly

POINTS = np.array([1e-3, 0.5 + 40j, 2 + 1j, 1e4 + 1e5j])


@pytest.mark.parametrize(("power", "order"), [(0.5, 0), (-0.9, 0), (-2.5, 2)])
def test_a_gamma_density_with_and_without_compensation(power, order):
    def want(s):
        exponent = -mpmath.mpf(power) - 1
        return mpmath.gamma(-exponent) * ((1 + s) ** exponent - (1 + exponent * s if order else 0))

    table = Tabulated(lambda x: rounded(x**power * np.exp(-x)), 1.0, [])
    assert_honest(table.transform(POINTS, order), exactly(want, POINTS), 1e-11)


def test_a_power_tail_with_a_jump():
    table = Tabulated(lambda x: rounded((x > 1) * x**-1.5), 1.0, [1.0])
    assert_honest(table.transform(POINTS[:3], 0), exactly(lambda s: mpmath.expint(1.5, s), POINTS[:3]), 1e-11)


@pytest.mark.parametrize(
    ("count", "points"),
    [(50, POINTS[:3]), (50, 0.25 + 0.5j * np.arange(100)), (4000, 0.25 + 0.5j * np.arange(100))],
    ids=["scattered", "evenly spaced", "binned"],
)
def test_data_on_a_grid_give_a_geometric_sum(count, points):
    found = data_transform(np.arange(count) / 4096, np.ones(count), points)
    assert_honest(found, exactly(lambda s: mpmath.expm1(-s * count / 4096) / mpmath.expm1(-s / 4096), points), 1e-11)
