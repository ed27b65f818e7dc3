import mpmath
import numpy as np
import pytest
from flint import acb

from symrisk.numeric.estimate import EPS, Estimate, rounded
from symrisk.numeric.precision import working_precision
from symrisk.numeric.roots.half_plane import RootEquation, half_plane_balls, half_plane_roots
from tests.numeric.honesty import assert_encloses, assert_honest


def erlang_roots(order, level):
    """Those of (1 - r)^order = level exp(-r), Lundberg's equation for Erlang waits and constant claims."""
    turns = [mpmath.root(level, order, k) * mpmath.exp(-mpmath.mpf(1) / order) for k in range(order)]
    roots = [1 + order * mpmath.lambertw(-turn / order) for turn in turns]
    return sorted(roots, key=lambda root: (round(float(root.real), 12), root.imag))


def solved(order, level):
    def function(r, _):
        power, rest = (1 - r) ** order, level * np.exp(-r)
        return Estimate(power - rest, 4 * EPS * (order * np.abs(power) + np.abs(rest)))

    equation = RootEquation(
        function,
        lambda r, _: rounded(level * np.exp(-r) - order * (1 - r) ** (order - 1)),
        lambda r, _: rounded(r),
        lambda r, _: rounded(np.ones(len(r))),
    )
    seeds = 1 + 0.5 * np.exp(2j * np.pi * (np.arange(order) + 0.25) / order)
    return half_plane_roots(equation, seeds[None], np.zeros((1, 0)), np.ones(1))


@pytest.mark.parametrize(("order", "level"), [(2, 0.5), (5, 0.875), (30, 0.5), (3, 1e-18)])
def test_all_the_roots_in_order(order, level):
    assert_honest(solved(order, level), [erlang_roots(order, level)], 1e-12)


def test_a_multiple_root_is_not_passed_off_as_separated():
    assert np.isinf(solved(3, 0.0).error).all()


def test_balls():
    functions = [lambda r: (1 - r) ** 5 - (-r).exp() / 2, lambda r: (-r).exp() / 2 - 5 * (1 - r) ** 4]
    roots = erlang_roots(5, 0.5)
    with working_precision(160):
        found = half_plane_balls(
            [*functions, lambda r: r, lambda _: acb(1)], [acb(complex(r) + 0.01) for r in roots], []
        )
    for ball, want in zip(found, roots, strict=True):
        assert_encloses(ball, want, 40)
