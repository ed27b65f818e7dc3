"""An exponent with upward jumps is refused, and no result leaves the range of its role."""

import dataclasses
import json

import pytest
import sympy as sp

import symrisk as sr
from symrisk.abc import s


@pytest.mark.parametrize(
    "exponent",
    [
        "s + s^2/2 + s^2/(9 - s^2)",
        "s + s^2/2 + 1e-9*s^2/(9 - s^2)",
        "1e9*s + (1e9*s)^2/2 + (1e9*s)^2/(9 - (1e9*s)^2)",
        "2*s - 3*log(1 + 0.1*s - 0.02*s^2)",
        "s + 3 - sqrt(9 - 2*s - s^2)",
        "s + exp(s^2/2 - 0.1*s) - 1",
        "s + s^2 + 0.001*(exp(s) - 1)",
        "s + s^2 + (-s)^1.5",
        "s + s^2 + s^2/(a^2 - s^2)",
        "c*s + s^2 + n*(a/(a + s) - 1) + m*(1/(1 - s) - 1)",
    ],
)
def test_upward_jumps_are_refused(exponent):
    with pytest.raises(sr.NotCoveredError, match="upward jumps"):
        sr.parse(f"LevyRisk(laplace_exponent={exponent})")


def test_a_value_of_a_symbol_that_turns_the_jumps_upward_is_refused():
    psi = sr.parse("LevyRisk(laplace_exponent=3*s + s^2 + a/(a + s) - 1).ruin_probability()")
    assert 0 < psi(1, a=1) < 1
    with pytest.raises(sr.SymriskError):
        psi(1, a=-2)


def test_a_removable_singularity_is_no_upward_jump(assert_close):
    claims = sr.Exponential(rate=1).limited(1)
    exponent = 2 * s + (1 - sp.exp(-1 - s)) / (1 + s) + sp.exp(-1 - s) - 1
    want = sr.CramerLundberg(claims=claims, intensity=1, premium=2).ruin_probability(0.5)
    assert_close(sr.LevyRisk(laplace_exponent=exponent).ruin_probability(0.5), want)
    tilted = 2 * s + (sp.exp(1 - s) - 1) / (1 - s) / (sp.E - 1) - 1  # The density exp(x)/(e - 1) on (0, 1).
    assert_close(sr.LevyRisk(laplace_exponent=tilted).ruin_probability(0), 1 / (sp.E - 1) / 2)


def test_a_probability_outside_its_range_is_never_returned():
    psi = sr.BrownianRisk(drift=1, volatility=1).ruin_probability()
    broken = sr.Formula._of(dataclasses.replace(psi._content, main=3 * psi._content.main))
    assert broken(1.0) < 1
    for call in (lambda f: f(0.1), lambda f: f([1, 0.1]), lambda f: f.evalf(20, u=0.1), lambda f: float(f.subs(u=0.1))):
        for formula in (broken, sr.load(broken.to_json())):
            with pytest.raises(sr.ConditionError, match="between 0 and 1"):
                call(formula)
    assert (3 * psi)(0.1) > 1
    assert json.loads(psi.to_json())["exact"]["range"] == [0, 1]


@pytest.mark.parametrize("transform", ["1/(1 - s^2)", "exp(s^2/2 - 3*s)/(1 + s)", "(1 + s^2)^(-1.5)"])
def test_the_transform_of_a_law_with_negative_values_is_refused(transform):
    with pytest.raises(sr.ParameterError, match="not that of a law"):
        sr.parse(f"CustomDistribution(laplace_transform={transform}).sf(1)")
