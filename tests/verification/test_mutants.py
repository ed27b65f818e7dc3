"""Wrong variants of true formulas are all refuted, and right ones never are."""

import random
from collections import Counter
from itertools import combinations

import pytest
import sympy as sp

import symrisk as sr

EXPONENTIAL = "CramerLundberg(claims=Exponential(rate=b), intensity=m, premium=c)"
ERLANG = "CramerLundberg(claims=Erlang(shape=2, rate=b), intensity=m, premium=c)"
BROWNIAN = "BrownianRisk(drift=2*m, volatility=c)"
ROOT = "((c*b - m - q + sqrt((c*b - m - q)^2 + 4*c*b*q))/(2*c))"
TRUTHS = {
    f"{EXPONENTIAL}.ruin_probability()": "m/(b*c)*exp(-(b - m/c)*u)",
    f"{EXPONENTIAL}.ruin_time_transform(discount=q)": f"(1 - {ROOT}/b)*exp(-{ROOT}*u)",
    f"{EXPONENTIAL}.gerber_shiu(penalty=y^2)": "2*m/(b^3*c)*exp((m/c - b)*u)",
    f"{EXPONENTIAL}.scale_function()": "(1 - m/(b*c)*exp((m/c - b)*x))/(c - m/b)",
    f"{ERLANG}.adjustment_coefficient()": "(2*b*c - m - sqrt(m^2 + 4*b*c*m))/(2*c)",
    f"{ERLANG}.cramer_constant()": "m/(b*c)*(1 + (b*c + m)/sqrt(m^2 + 4*b*c*m))",
    f"{BROWNIAN}.ruin_time_transform(discount=q)": "exp(-u*(2*m + sqrt(4*m^2 + 2*q*c^2))/c^2)",
    f"{BROWNIAN}.ruin_probability(horizon=q)": (
        "Phi((-u - 2*m*q)/(c*sqrt(q))) + exp(-4*m*u/c^2)*Phi((2*m*q - u)/(c*sqrt(q)))"
    ),
    "Pareto(shape=c, scale=b).stop_loss(retention=q)": "(b + q)/(c - 1)*(b/(b + q))^c",
    "Gamma(shape=m, rate=b).pdf()": "b^m*x^(m - 1)*exp(-b*x)/Gamma(m)",
    "InverseGaussian(mean=m, shape=c).laplace_transform(s=q)": "exp(c/m*(1 - sqrt(1 + 2*m^2*q/c)))",
    "GammaRisk(shape=m, rate=b, premium=c).laplace_exponent(s=q)": "c*q - m*log(1 + q/b)",
}
MUTANTS_EACH = 43
WITNESS = {"b": "1.37", "c": "2.91", "m": "0.83", "q": "0.47", "u": "0.61", "x": "0.71"}
"""A point inside every region, at which SymPy's own arithmetic tells whether a variant differs."""


def at_witness(expr):
    return expr.xreplace({v: sp.Float(WITNESS[v.name], 40) for v in expr.free_symbols}).evalf(40)


def variants(expr, change):
    """The expression with one part changed, for every part and every change of it."""
    yield from change(expr)
    for place, arg in enumerate(expr.args):
        for changed in variants(arg, change):
            yield expr.func(*expr.args[:place], changed, *expr.args[place + 1 :])


def mutants(truth):
    symbols = sorted(truth.free_symbols, key=str)
    kinds = {
        "sign": variants(truth, lambda part: [-part]),
        "factor": variants(truth, lambda part: [2 * part, part / 3, part * sp.Rational(1001, 1000)]),
        "exponent": variants(truth, lambda part: [part**2, 1 / part] if part.free_symbols else []),
        "swap": (truth.xreplace({a: b, b: a}) for a, b in combinations(symbols, 2)),
        "symbol": variants(truth, lambda part: symbols if part.is_Symbol else []),
    }
    chance, true, found = random.Random(7), at_witness(truth), {}
    pools = {kind: list(pool) for kind, pool in kinds.items()}
    while len(found) < MUTANTS_EACH:
        kind = chance.choice([kind for kind, pool in pools.items() if pool])
        mutant = pools[kind].pop(chance.randrange(len(pools[kind])))
        value = at_witness(mutant)
        if value.is_finite and abs(value / true - 1) > 1e-20:
            found.setdefault(mutant, kind)
    return found


def rewritings(truth):
    a, b = sorted(truth.free_symbols, key=str)[:2]
    candidates = [
        truth,
        sp.expand(truth),
        sp.together(truth),
        sp.expand_log(sp.expand_power_base(truth)),
        truth.rewrite(sp.erf).rewrite(sp.factorial),
        truth.replace(sp.exp, lambda z: sp.cosh(z) + sp.sinh(z)),
        truth.replace(sp.exp, lambda z: 2 ** (z / sp.log(2))),
        truth * (a**2 - b**2) / ((a - b) * (a + b)),
        truth * (sp.sin(a) ** 2 + sp.cos(a) ** 2),
        truth * sp.exp(a * (b + 1)) * sp.exp(-a * b - a),
        truth * (sp.erf(a) + sp.erfc(a)),
        truth + (a + 1) ** 2 - a**2 - 2 * a - 1,
        truth + sp.log(a * b) - sp.log(a) - sp.log(b),
        truth * sp.sqrt(a**2 + 2 * a * b + b**2) / (a + b),
        truth * sp.gamma(a + 1) / (a * sp.gamma(a)),
        sp.Piecewise((truth, a < 1), (sp.expand(truth), True)),
    ]
    return list(dict.fromkeys(candidates))


@pytest.mark.parametrize("call", TRUTHS)
def test_every_mutant_is_refuted(call):
    formula, found = sr.parse(call), mutants(sr.parse(TRUTHS[call]))
    assert len(found) * len(TRUTHS) >= 500 and len(Counter(found.values())) >= 4
    assert [mutant for mutant in found if formula.verify(mutant).status != "refuted"] == []


@pytest.mark.parametrize("call", TRUTHS)
def test_no_rewriting_is_refuted(call):
    formula, found = sr.parse(call), rewritings(sr.parse(TRUTHS[call]))
    assert len(found) * len(TRUTHS) >= 100
    assert [claim for claim in found if not formula.verify(claim, points=15)] == []
