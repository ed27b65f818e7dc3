import mpmath
from flint import arb

from symrisk.numeric.precision import working_precision
from symrisk.numeric.sums.exact import binomial_masses, panjer_masses
from tests.numeric.honesty import assert_encloses, poisson_mass

HALVES = {0: arb(0.5), 2: arb(0.5)}
"""An amount that thins the count by half, and doubles it."""


def test_poisson_and_negative_binomial_counts():
    with working_precision(160):
        poisson, negative_binomial = (panjer_masses(arb(6), arb(size), HALVES, 81) for size in ("inf", 3))
    assert_encloses(poisson[80], poisson_mass(3, 40), 40)
    assert_encloses(negative_binomial[80], mpmath.binomial(42, 40) / 2**43, 40)


def test_binomial_counts_add_up():
    with working_precision(160):
        found = binomial_masses([(30, arb(0.5), HALVES), (70, arb(0.25), {2: arb(1)})], 81)
    assert_encloses(found[80], mpmath.binomial(100, 40) * 3**60 / 4**100, 40)
