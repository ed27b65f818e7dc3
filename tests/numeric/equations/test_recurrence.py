import mpmath
import numpy as np
import pytest
from flint import arb

from symrisk.numeric.equations.recurrence import renewal_balls, renewal_sequence
from symrisk.numeric.estimate import rounded
from symrisk.numeric.precision import working_precision
from tests.numeric.honesty import assert_encloses, assert_honest, exactly


@pytest.mark.parametrize("count", [10, 3000])
def test_a_short_kernel_gives_fibonacci_numbers(count):
    kernel, forcing = np.zeros((2, count))
    kernel[1:3], forcing[0] = (0.625, 0.625**2), 1
    want = exactly(lambda n: mpmath.fibonacci(n + 1) * 0.625**n, np.arange(count))
    assert_honest(renewal_sequence(rounded(kernel), rounded(forcing)), want, 1e-11)


@pytest.mark.parametrize("share", [0.5, 0.999])
def test_a_geometric_kernel_keeps_the_relative_accuracy_of_the_tail(share):
    steps, ratio = np.arange(2000), mpmath.mpf(0.75)
    kernel = np.array(exactly(lambda j: share * (1 - ratio) * ratio ** (j - 1), steps), float)
    found = renewal_sequence(rounded(kernel), rounded(np.array(exactly(lambda n: ratio**n, steps), float)))
    assert_honest(found, exactly(lambda n: (ratio + share * (1 - ratio)) ** n, steps), 1e-11)


def test_balls_keep_exact_zeros():
    with working_precision(160):
        found = renewal_balls([arb(n in (2, 4)) / 3 ** (n // 2) for n in range(201)], [arb(n == 0) for n in range(201)])
    assert_encloses(found[200], mpmath.fibonacci(101) / 3**100, 35)
    assert all(term.is_zero() for term in found[1::2])
