import mpmath
import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import s
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Declined
from symrisk.symbolic.rules.problem import Crossing, Inversion, Removable
from symrisk.symbolic.rules.solving import solve

t, r = sp.symbols("t r", positive=True)
half = sp.S.Half


@pytest.mark.parametrize(
    "transform",
    [
        1 / (s + 1) ** 3,
        (s + 3) / (s**2 + 2 * s + 5),
        1 / (s**2 + 2 * s + 2) ** 2,
        s / (s**2 + 4 * s + 1) ** 2,
        1 / (s**3 + 2 * s**2 + 3 * s + 1) ** 2,
        1 / (s * (sp.sqrt(s) + 2)),
        s ** (half / 2) / (s ** (3 * half) + 1),
        (1 + s / 3) ** (-5 * half),
        1 / ((s + 1) ** (3 * half) - half) + 1 / (s + 2),
    ],
    ids=str,
)
def test_closed_inverses_are_real_and_agree_with_numerical_ones(transform, assert_close):
    outcome = invert(Inversion(transform, s, t))
    assert outcome.rule and not outcome.expr.has(sp.I, sp.Heaviside)
    want = float(mpmath.invertlaplace(sp.lambdify(s, transform, "mpmath"), 1.5))
    assert_close(sr.Formula(outcome.expr)(1.5), want)
    assert_close(float(InverseLaplace.of(transform, s, 3 * half)), want)


def test_a_delay_shifts_the_function():
    assert invert(Inversion(sp.exp(-2 * s) / s**2, s, t)).expr == sp.Piecewise((0, t < 2), (t - 2, True))


@pytest.mark.parametrize(
    ("transform", "reason"), [(s / (s + 1), "vanish at infinity"), (1 / (s + sp.log(1 + s)), "not rational")]
)
def test_rules_decline_by_value(transform, reason):
    outcome = invert(Inversion(transform, s, t))
    assert isinstance(outcome, Declined) and reason in outcome.reason


@pytest.mark.parametrize(
    ("function", "high", "holds"),
    [
        (r**2 - 3 * r - 1, sp.oo, sp.Pow),
        (sp.exp(r) - 1 - 2 * r, sp.oo, sp.LambertW),
        (2 * r - 1 + sp.exp(-3 * r), sp.oo, sp.LambertW),
        (-sp.log(1 - r) - 2 * r, sp.S.One, sp.LambertW),
        (r - 2 * sp.log(1 + r), sp.oo, sp.LambertW),
        (half - sp.exp(-(r**half)), sp.oo, sp.log),
    ],
    ids=str,
)
def test_roots_in_closed_form_are_on_the_right_branch(function, high, holds):
    root = solve(Crossing(function, r, sp.S.Zero, high)).expr
    value = sr.Formula(root).evalf(40)
    assert root.has(holds) and 0.1 < value < high
    assert abs(function.subs(r, value)) < 1e-37


@pytest.mark.parametrize(
    ("equation", "count"),
    [
        (s**2 + s - 1, 1),
        ((s**3 + 4 * s**2 + 2 * s - 2) * (s + 5), 1),
        ((s**2 - 2 * s + 2) * (s**2 + s - 1) * (s + 3), 3),
    ],
    ids=str,
)
def test_removable_poles_are_left_out(equation, count, assert_close):
    roots = sorted(sp.Poly(equation, s).nroots(30), key=sp.re)
    wanted = sum(sp.exp(2 * root) / equation.diff(s).subs(s, root) for root in roots[:-count])
    found = invert(Inversion(1 / equation, s, t, removable=Removable(equation, count)))
    assert_close(float(found.expr.subs(t, 2)), float(sp.re(wanted.evalf(20))))
