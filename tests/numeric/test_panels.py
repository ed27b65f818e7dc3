import mpmath
import numpy as np
import pytest

from symrisk.numeric.estimate import EPS, Estimate
from symrisk.numeric.panels import fit
from tests.numeric.honesty import assert_honest, exactly


@pytest.mark.parametrize(
    "function",
    [
        lambda x, lib: lib.exp(-x),
        lambda x, lib: (1 + x) ** -2.5,
        lambda x, lib: lib.exp(-x) / lib.sqrt(x),
        lambda x, lib: 1 + abs(x - 0.3),
    ],
    ids=["light tail", "power tail", "pole", "kink"],
)
def test_a_fit_keeps_its_relative_accuracy(function):
    curve = fit(lambda x: Estimate(function(x, np), 4 * EPS * function(x, np)), np.array([1e-9, 1, 600]))
    points = np.geomspace(1e-8, 599, 300)
    assert_honest(curve(points), exactly(lambda x: function(x, mpmath), points), 1e-10)
