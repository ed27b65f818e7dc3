from fractions import Fraction

import mpmath
import pytest
from flint import arb_poly

from symrisk.numeric.laplace.method_of_steps import invert_delayed
from symrisk.numeric.precision import working_precision
from tests.numeric.honesty import assert_encloses


@pytest.mark.parametrize("time", [0.5, 1, 7.25, 30])
@pytest.mark.parametrize("load", [0.25, 0.875])
def test_erlangs_sum_for_constant_claims(load, time):
    bottom = {Fraction(0): arb_poly([-load, 1]), Fraction(1): arb_poly([load])}
    with working_precision(256):
        found = invert_delayed({Fraction(0): arb_poly([1])}, bottom, Fraction(time))
    lags = [load * (mpmath.mpf(time) - k) for k in range(int(time) + 1)]
    with mpmath.workdps(120):
        assert_encloses(found, sum((-x) ** k / mpmath.factorial(k) * mpmath.exp(x) for k, x in enumerate(lags)), 30)
