import numpy as np
import pytest

from symrisk.numeric.laplace.saddle import Refinement, search_saddle

TRIAL = np.concatenate([-(4.0 ** np.arange(-3, 9)), 4.0 ** np.arange(-3, 9)])


@pytest.mark.parametrize("x", [1e-2, 30, 100, 101, 900])
def test_the_bound_is_nearly_that_of_chernoff_beside_a_pole(x):
    """For a gamma law of shape 100, whose cumulant is NaN beyond 1."""
    found = search_saddle(
        lambda tilts: -100 * np.log1p(-tilts),
        lambda tilts, cumulants: cumulants - tilts * x,
        TRIAL,
        Refinement(flatness=0.01, underflow=-np.inf, points=6),
    )
    least = 100 * np.log(x / 100) + 100 - x
    assert -1e-12 <= found.log_bounds[found.best] - least < 0.01
    assert np.all(np.diff(found.tilts) > 0)


def test_the_search_ends_at_a_bound_that_underflows():
    found = search_saddle(np.square, lambda tilts, cumulants: cumulants - 1000 * tilts, TRIAL, Refinement(1, -800, 6))
    assert len(found.tilts) == len(TRIAL)
