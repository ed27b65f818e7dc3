"""What we rely on in SymPy, SciPy and python-flint, and what we work around. A failure here names what moved."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, acb_poly, arb, fmpq_mpoly_ctx, fmpq_poly
from scipy import special

from symrisk.numeric.precision import working_precision
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.functions import IMPLEMENTATIONS
from symrisk.symbolic.exact import exponential, power
from symrisk.symbolic.functions.special import BetaI, Erfcx, GammaP, GammaQ
from symrisk.symbolic.nodes.root import Root

x = sp.Symbol("x", real=True)


def test_sympy_leaves_a_folded_exponent_alone_whatever_the_base_becomes():
    long = sp.Rational(12345671, 10**7)
    for expr in (power(x, long), exponential(long * sp.log(x))):
        assert float(expr.subs(x, 2000)) == pytest.approx(2000**1.2345671, rel=1e-14)
    assert power(8, sp.Rational(2, 3)) == 4


def test_sympy_lifts_a_piecewise_out_of_a_condition_but_not_out_of_our_nodes():
    inner = sp.Piecewise((-1, x < 1), (1, True))
    assert not sp.Piecewise((1, sp.Symbol("a") * inner > 0), (0, True)).args[0].cond.has(sp.Piecewise)
    nested = Root.of(sp.Piecewise((2 * inner, x < 3), (2, True)), x, 0, 2)
    assert decide(sp.Eq(sp.Piecewise((1, nested > 0), (0, True)), 1))


def test_sympy_turns_a_small_normal_tail_into_a_difference():
    assert sp.erfc(-x) == 2 - sp.erfc(x)


def test_arb_takes_the_argument_first_and_the_principal_branch():
    with working_precision(80):
        assert complex(acb(2).gamma_upper(3)) == pytest.approx(10 * math.exp(-2))
        assert complex(acb(0.25).beta_lower(1, 2, regularized=1)) == pytest.approx(1 - 0.75**2)
        assert complex(acb(2).expint(0)) == pytest.approx(math.exp(-2) / 2)
        assert complex(acb(2).hypgeom_u(1, 2)) == pytest.approx(0.5)
        assert complex(acb(-math.log(2) / 2).lambertw(-1)) == pytest.approx(-math.log(4))
        assert complex(acb(-4) ** acb(0.5)) == pytest.approx(2j)


def test_balls_that_overlap_are_neither_ordered_nor_equal():
    third = arb(1) / 3
    assert not (third < third or third >= third or third == third)
    assert not (1 / acb(arb(0, 1))).is_finite()


def test_flint_gives_multiplicities_and_exactly_real_roots_and_refuses_repeated_ones_in_balls():
    roots = fmpq_poly([-2, 0, 1]) * fmpq_poly([1, 0, 1]) ** 2
    assert (
        sorted((root.imag.is_zero(), times) for root, times in roots.complex_roots())
        == [(False, 2)] * 2 + [(True, 1)] * 2
    )
    with pytest.raises(ValueError, match="converge"):
        acb_poly([1, 2, 1]).roots(tol=1e-10)


def test_flint_factors_have_whole_coefficients_and_its_gcd_is_monic():
    a, b = fmpq_mpoly_ctx.get(("x", 2)).gens()
    assert [factor for factor, _ in (a / 2 - b / 3).factor()[1]] == [3 * a - 2 * b]
    assert (4 * a * b).gcd(6 * a) == a


def test_scipys_lambert_w_cannot_be_trusted_near_the_branch_point():
    z = -(1 - 1e-5) * math.exp(-(1 - 1e-5))
    assert np.isnan(IMPLEMENTATIONS[sp.LambertW].double(z, -1))
    assert special.lambertw(-0.3, -1).real == pytest.approx(float(mpmath.lambertw(-0.3, -1)), rel=1e-14)


@pytest.mark.parametrize(
    ("kind", "ranges"),
    [
        (GammaQ, [(-2, 2.29), (-3, 2.8)]),
        (GammaP, [(-2, 2.29), (-3, 2.8)]),
        (BetaI, [(-1, 1.99), (-1, 1.99), (-6, -0.01)]),
        (Erfcx, [(-3, 4)]),
        (sp.erfc, [(-3, 1.41)]),
        (sp.erfcinv, [(-200, -0.1)]),
        (sp.gamma, [(-3, 2.2)]),
        (sp.loggamma, [(0.5, 8)]),
        (sp.besseli, [(-1, 1), (-3, 2.8)]),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_scipy_is_as_accurate_as_our_error_estimates_assume(kind, ranges):
    how = getattr(kind, "implementation", None) or IMPLEMENTATIONS[kind]
    generator = np.random.default_rng(0)
    points = [10 ** generator.uniform(*bounds, 400) for bounds in ranges]
    with working_precision(2000):
        want = np.array([float(how.ball(*map(acb, row)).real) for row in zip(*points, strict=True)])
    usable = want > 1e-290
    got, want = how.double(*points)[usable], want[usable]
    assert np.all(np.abs(got / want - 1) <= how.relative_error(want) + 2e-16)
