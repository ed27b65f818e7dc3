import numpy as np
import pytest

from symrisk.numeric.estimate import EPS, Estimate, rounded
from symrisk.numeric.roots.minimum import least_values, lowest_of, minimiser, minimum_brackets
from tests.numeric.honesty import assert_honest


def with_errors(function, noise=4 * EPS):
    random = np.random.default_rng(1)
    return lambda x: Estimate(
        function(x) * (1 + noise / 2 * random.uniform(-1, 1, len(x))), noise * np.abs(function(x))
    )


@pytest.mark.parametrize(("noise", "tolerance"), [(4 * EPS, 1e-10), (1e-10, 1e-6), (1e-6, 1e-3)])
@pytest.mark.parametrize(
    "function",
    [lambda x: x + 1 / x, lambda x: x - np.log(x), lambda x: np.exp(x - 1) - x + 1, lambda x: 2 - x * np.exp(1 - x)],
)
def test_a_smooth_minimum_anywhere(function, noise, tolerance):
    for place in np.geomspace(0.02, 9, 12):
        scaled = with_errors(lambda x, place=place: function(x / place), noise)
        assert_honest(minimiser(scaled, 0, 10, [], tolerance / 2), place, tolerance)


def test_the_lower_of_two_minima_a_kink_and_an_end():
    two = with_errors(lambda x: np.minimum((x - 1) ** 2 + 1, (x - 7) ** 2 + 0.999))
    assert_honest(minimiser(two, 0, 10, [], 1e-10), 7, 1e-10)
    assert_honest(minimiser(with_errors(lambda x: 1 + np.abs(x - 2.5)), 0, 10, [2.5], 1e-10), 2.5, 1e-10)
    assert_honest(minimiser(with_errors(lambda x: 1 / x), 0, 10, [], 1e-10), 10, 1e-10)


def test_a_function_that_falls_to_its_limit_is_least_at_infinity():
    assert minimiser(with_errors(lambda x: 1 + np.exp(-x)), 0, 100, [], 1e-10, rounded(1.0)) == (np.inf, 0)


def test_brackets_hold_the_lowest_of_many_close_minima():
    function = with_errors(lambda x: 2 - np.cos(2 * np.pi * x) + 1e-3 * (x - 3) ** 2)
    slope = with_errors(lambda x: 2 * np.pi * np.sin(2 * np.pi * x) + 2e-3 * (x - 3))
    assert any(left < 3 < right for left, right in minimum_brackets(function, slope, 0.0, 6.0, 0.2, []))
    assert lowest_of(function, np.arange(6.0)) == 3
    assert lowest_of(function, np.array([2.0, 4.0])) is None


@pytest.mark.parametrize(("drop", "place"), [(1.5, 2.0), (0.5, 1.0)])
def test_a_bracket_is_one_point_at_the_start_or_after_a_jump(drop, place):
    function = with_errors(lambda x: x - drop * (x >= 2))
    assert minimum_brackets(function, with_errors(np.ones_like), 1.0, 6.0, 1.0, [2.0]) == [(place, place)]


def test_the_least_value_at_a_cusp():
    places, least = least_values(lambda x: rounded(np.abs(np.sin(x))), np.array([3.0, 6.0]), np.array([4.0, 7.0]))
    np.testing.assert_allclose(places, [np.pi, 2 * np.pi], rtol=1e-12)
    assert np.all(least.value < 1e-13)
