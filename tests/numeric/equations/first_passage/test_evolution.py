import numpy as np
import pytest

from symrisk.numeric.equations.first_passage.evolution import autonomous_solution, radau


@pytest.mark.parametrize("fast", [3.0, 1e12])
def test_a_slow_mode_is_not_lost_beside_a_fast_one(fast):
    times = np.array([1e-3, 1, 30])
    found = autonomous_solution(np.array([[-fast, 0], [fast, -1]]), np.array([1.0, 0]), times)
    want = (np.expm1(-fast * times) - fast * np.expm1(-times)) / (fast - 1)
    np.testing.assert_allclose(found, [-np.expm1(-fast * times) / fast, want], rtol=1e-12)


@pytest.mark.parametrize("length", [0.5, 4.0])
def test_the_last_coefficient_of_a_radau_step_exceeds_its_error(length):
    method, matrix = radau(6), np.array([[0.0, 1], [-1, 0]])
    factors = method.factors(matrix, length)
    end, last = method.step(np.array([0.0, 1]), length, factors, lambda y: matrix @ y, np.ones_like)
    assert np.abs(end - [np.sin(length), np.cos(length)]).max() < np.abs(last).max() < (length / 8) ** 6
