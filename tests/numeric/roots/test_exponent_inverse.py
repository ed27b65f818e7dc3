import mpmath
import numpy as np
import pytest
from flint import acb

from symrisk.numeric.estimate import EPS, Estimate
from symrisk.numeric.precision import working_precision
from symrisk.numeric.roots.exponent_inverse import complex_root, polished
from tests.numeric.honesty import assert_encloses, assert_honest, exactly

EXPONENTS = {
    "Brownian": (lambda s: [s, s * s], lambda q: mpmath.sqrt(q + 0.25) - 0.5),
    "stable": (lambda s: [s**1.25], lambda q: q ** (1 / mpmath.mpf(1.25))),
    "constant claims": (
        lambda s: [1.125 * s, np.expm1(-s)],
        lambda q: (q + 1) / 1.125 + mpmath.lambertw(-mpmath.exp(-(q + 1) / 1.125) / 1.125),
    ),
}


@pytest.mark.parametrize("real_part", [1e-3, 1, 1e4])
@pytest.mark.parametrize("name", EXPONENTS)
def test_along_a_vertical_line(name, real_part):
    terms, inverse = EXPONENTS[name]

    def exponent(s):
        return Estimate(sum(terms(s)), 8 * EPS * sum(map(np.abs, terms(s))))

    levels = real_part + 1j * np.append(np.arange(-5, 100), np.geomspace(100, 1e6, 10))
    assert_honest(complex_root(exponent, exponent, levels, 0.0, 0.0, 1.0), exactly(inverse, levels), 1e-12)


def test_a_root_is_polished_in_balls():
    want = EXPONENTS["Brownian"][1](mpmath.mpc(1, 30))
    with working_precision(160):
        assert_encloses(polished(lambda s: s + s * s, acb(1, 30), complex(want)), want, 40)
