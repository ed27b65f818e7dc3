import mpmath
import numpy as np
import pytest

from symrisk.numeric.equations.brownian_boundary.polygon import crossing
from tests.numeric.honesty import assert_honest, brownian_crossing, exactly


@pytest.mark.parametrize(("rise", "sides"), [(0.5, 1), (0.5, 12), (-2.0, 5), (6.0, 4), (0.0, 40)])
def test_a_straight_line_down_to_tiny_probabilities(rise, sides):
    distances = np.array([1e-3, 1, 5, 30])
    want = exactly(lambda x: brownian_crossing(x, rise, sides), distances)
    assert_honest(crossing(distances, np.full(sides, rise)), want, 1e-10)


@pytest.mark.parametrize(("first", "second"), [(2.0, -3.0), (-1.0, 8.0)])
def test_one_corner(first, second):
    def want(x):
        def later(y):
            return mpmath.npdf(y, x + first) * -mpmath.expm1(-2 * x * y) * brownian_crossing(y, second, 1)

        return brownian_crossing(x, first, 1) + mpmath.quad(later, [0, 0.5, 2, 5, 10, 20])

    distances = np.array([0.1, 4])
    with mpmath.workdps(22):
        assert_honest(crossing(distances, np.array([first, second])), exactly(want, distances), 1e-10)
