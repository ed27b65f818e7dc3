import mpmath
import numpy as np
import pytest

from symrisk.numeric.sums.fourier import increments
from tests.numeric.honesty import assert_honest, exactly


@pytest.mark.parametrize("spread", [1e-9, 1.0, 30.0])
def test_increments_are_accurate_even_where_they_are_small(spread):
    places, weights = np.random.default_rng(1).uniform(0, 1, (2, 7)) * [[spread], [1]]

    def want(k):
        return sum(w * mpmath.expm1(2j * mpmath.pi * k * x / 64) for x, w in zip(places, weights, strict=True))

    assert_honest(increments(places, weights, 64.0, 128, 65), exactly(want, np.arange(65)), 1e-13)
