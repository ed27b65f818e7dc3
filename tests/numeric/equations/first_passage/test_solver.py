import mpmath
import numpy as np
import pytest

from symrisk.numeric.equations.first_passage.solver import PassageProblem, solve
from symrisk.numeric.estimate import exp, rounded
from symrisk.numeric.panels import fit
from tests.numeric.honesty import assert_honest, brownian_crossing, brownian_crossing_density, exactly

POINTS = np.array([0.01, 1, 4, 8])


def constant(drift):
    return lambda x, t: drift + 0 * (x + t)


def exponential_jumps(reach):
    return fit(lambda x: exp(rounded(-x)), np.append(0, 2.0 ** np.arange(np.log2(reach) + 1)))


@pytest.mark.parametrize(("density", "want"), [(False, brownian_crossing), (True, brownian_crossing_density)])
@pytest.mark.parametrize(("drift", "horizon"), [(0.5, 1.0), (-2.0, 3.0)])
def test_brownian_motion_by_a_horizon(drift, horizon, density, want):
    problem = PassageProblem(constant(drift), None, 0.5, 1.0, density=density)
    found = solve(problem, POINTS, np.full(4, horizon), 1e-9)
    assert_honest(found, exactly(lambda x: want(x, drift, mpmath.mpf(horizon)), POINTS), 1e-8)


@pytest.mark.parametrize(("discount", "order"), [(0.0, 0), (0.25, 0), (0.25, 2)])
@pytest.mark.parametrize("premium", [1.0625, 3.0])
def test_moments_of_the_ruin_time_for_exponential_jumps(premium, discount, order):
    def transform(u, q):
        middle = (premium - 1 - q) / (2 * premium)
        decay = middle + mpmath.sqrt(middle**2 + q / premium)
        return (1 - decay) * mpmath.exp(-decay * u)

    points = np.array([0, 1, 10, 60])
    problem = PassageProblem(constant(premium), exponential_jumps, 0.0, 1.0, discount=discount, order=order)
    want = exactly(lambda u: mpmath.diff(lambda q: transform(u, q), mpmath.mpf(discount), order), points)
    assert_honest(solve(problem, points, np.full(4, np.inf), 1e-11), want, 1e-10)


def test_a_process_that_is_drawn_back_from_far_away():
    problem = PassageProblem(lambda x, t: -x + 0 * t, None, 0.5, 1.0, discount=1.0)
    want = exactly(lambda x: mpmath.exp(x * x) * mpmath.erfc(x), POINTS)
    assert_honest(solve(problem, POINTS, np.full(4, np.inf), 1e-11), want, 1e-10)


def test_a_drift_that_switches_in_time():
    def want(x):
        def later(y):
            survives = mpmath.npdf(y, x + 1) * -mpmath.expm1(-2 * x * y)
            return survives * brownian_crossing(y, -0.5, 1)

        return brownian_crossing(x, 1, 1) + mpmath.quad(later, [0, 2, 5, 15])

    problem = PassageProblem(lambda x, t: np.where(t < 1, 1.0, -0.5) + 0 * x, None, 0.5, 1.0, switches=[1.0])
    with mpmath.workdps(18):
        assert_honest(solve(problem, POINTS[:3], np.full(3, 2.0), 1e-9), exactly(want, POINTS[:3]), 1e-8)


def test_a_drift_that_varies_in_place_and_time():
    """With the drift -x/(2 - t), the process is a Brownian bridge to 0 at time 2."""
    problem = PassageProblem(lambda x, t: -x / (2 - t), None, 0.5, 1.0, switches=[])
    found = solve(problem, POINTS[:3], np.ones(3), 1e-9)
    assert_honest(found, exactly(lambda x: brownian_crossing(x, 0, 2), POINTS[:3]), 1e-8)
