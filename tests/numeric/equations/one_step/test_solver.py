import mpmath
import numpy as np
import pytest

from symrisk.numeric.equations.one_step.matrix import KilledWalk
from symrisk.numeric.equations.one_step.solver import WalkSolver
from symrisk.numeric.estimate import exp, multiply, rounded
from tests.numeric.honesty import assert_honest, exactly


def none(x):
    return np.zeros((len(x), 0))


def scaled_exp(factor, exponent):
    return multiply([rounded(factor), exp(rounded(exponent))])


@pytest.mark.parametrize(("gain", "reach"), [(2.0, 60), (1 + 2.0**-5, 300), (30.0, 20)])
def test_exponential_gains_less_exponential_losses(gain, reach):
    walk = KilledWalk(
        loss=lambda x: scaled_exp(1 / (1 + gain), -x),
        density=lambda x, d, _: scaled_exp(1 / (1 + gain), np.minimum(d, -d / gain)),
        kinks=none,
        atoms=lambda x: (none(x), none(x)),
        scale=1.0,
    )
    points = np.linspace(0, reach, 23)
    want = exactly(lambda u: mpmath.exp(u / gain - u) / gain, points)
    assert_honest(WalkSolver(walk, reach, 1e-10)(points), want, 1e-10)


def test_a_fixed_gain_less_an_exponential_loss():
    walk = KilledWalk(
        loss=lambda x: scaled_exp(1.0, -x - 1.5),
        density=lambda x, d, _: scaled_exp(1.0 * (d < 1.5), np.minimum(d - 1.5, 0)),
        kinks=lambda x: np.full((len(x), 1), 1.5),
        atoms=lambda x: (none(x), none(x)),
        scale=1.0,
    )
    at_zero, points = -mpmath.lambertw(-1.5 * mpmath.exp(-1.5)) / 1.5, np.linspace(0, 30, 23)
    want = exactly(lambda u: at_zero * mpmath.exp((at_zero - 1) * u), points)
    assert_honest(WalkSolver(walk, 30, 1e-10)(points), want, 1e-10)


def test_the_gamblers_ruin_is_a_step_function():
    walk = KilledWalk(
        loss=lambda x: rounded(0.25 * (x < 1)),
        density=None,
        kinks=none,
        atoms=lambda x: (np.tile([1.0, -1], (len(x), 1)), np.column_stack([0.75 + 0 * x, 0.25 * (x >= 1)])),
        scale=1.0,
        breaks=np.arange(1.0, 60),
    )
    points = np.array([0, 0.5, 1, 3.25, 9.999])
    assert_honest(WalkSolver(walk, 10, 1e-10)(points), 3.0 ** -np.floor(points + 1), 1e-10)


def test_a_power_tail():
    """The walk is lost or goes up by 1, and the product of its chances to go on telescopes."""

    def loss(x):
        return rounded(1 / (x + 2) ** 2)

    walk = KilledWalk(loss, None, none, lambda x: (np.ones((len(x), 1)), 1 - loss(x).value[:, None]), 1.0)
    points = np.array([0, 0.3, 10, 1000])
    assert_honest(WalkSolver(walk, 1000, 1e-10)(points), 1 / (points + 2), 1e-10)
