import mpmath
import numpy as np
import pytest
import sympy as sp

from symrisk.abc import x
from symrisk.formula.derivation import stated
from symrisk.symbolic.algebra.antiderivative import closed_integral
from symrisk.symbolic.exact import exact
from symrisk.symbolic.functions.confluent import (
    KummerM,
    LogBetaIntegral,
    LogGammaExcess,
    LogNormalExcess,
    ParabolicCylinder,
    TricomiU,
)

mp = mpmath.mp.clone()
mp.dps = 40


def values(expr, points):
    return stated("", expr)(np.array(points, float))


@pytest.mark.parametrize(("v", "n"), [(0, 0.3), (2.5, 0.3), (0, 14.5), (1.25, 100.5), (40.5, 7.25)])
def test_gamma_excess_is_tricomis_function(v, n, assert_close):
    points = [1e-3, 0.5, n, 1.3 * n, 300]
    book = [mp.exp(-z) * mp.hyperu(1 - mp.mpf(n), 1 - mp.mpf(n) - v, z) for z in points]
    want = [value * mp.exp(max(n, z)) * mp.mpf(max(n, z)) ** -n for value, z in zip(book, points, strict=True)]
    assert_close(values(sp.exp(LogGammaExcess(exact(v), exact(n), x)), points), want)
    assert_close(values(sp.exp(-x) * TricomiU(1 - exact(n), 1 - exact(n) - exact(v), x), points), book)


@pytest.mark.parametrize("v", [-0.99, 0, 2.5, 60])
def test_normal_excess_is_the_parabolic_cylinder_function(v, assert_close):
    points = [-20, -1, 0, 0.5, 3, 25]
    book = [mp.pcfd(-mp.mpf(v) - 1, z) for z in points]
    want = [value * mp.exp(mp.mpf(z) * abs(z) / 4) for value, z in zip(book, points, strict=True)]
    assert_close(values(sp.exp(LogNormalExcess(exact(v), x)), points), want)
    assert_close(values(ParabolicCylinder(-exact(v) - 1, x), points), book)


@pytest.mark.parametrize(("a", "c"), [(0.01, 0.3), (1.5, 14), (30, 1000)])
def test_beta_integral_is_kummers_function(a, c, assert_close):
    points = [-500, -1, 0, 2, c, 1.2 * c + 50]
    book = [mp.hyp1f1(a, mp.mpf(a) + c, z) for z in points]
    assert_close(values(sp.exp(LogBetaIntegral(exact(a), exact(c), x)), points), [m * mp.beta(a, c) for m in book])
    assert_close(values(KummerM(exact(a), exact(a) + exact(c), x), points), book)


@pytest.mark.parametrize(
    "body",
    [
        x**2 * sp.exp(-x / 3) + sp.sin(2 * x + 1),
        (1 + x) / (4 + x),
        x**4 / ((2 + x) ** 2 * (9 - 2 * x)),
        1 / (2 - sp.exp(-x)),
        sp.Piecewise((sp.sqrt(x), x <= 2), (1 / (x - 1) + x * sp.exp(-x), True)),
    ],
)
def test_the_table_of_integrals_agrees_with_quadrature(body, assert_close):
    found = closed_integral(body, x, sp.Integer(3), (sp.Integer(2),))
    assert_close(found, mp.quad(lambda v: body.subs(x, v).evalf(30), [0, 2, 3]))
