"""The steps from a transform to its inverse: the poles, the factorisation, the residues and the partial fractions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, is_zero, tidy
from symrisk.symbolic.evaluation.entry import estimate_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.region import sample_points
from symrisk.symbolic.rules.forward import GammaTerm, gamma_terms
from symrisk.symbolic.rules.outcome import Derived, Step, letter
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.rules.rational import BY_RESIDUES, polynomial_of
from symrisk.symbolic.statement import statement_of
from symrisk.symbolic.textbook.explicit import explicit_inverse
from symrisk.symbolic.textbook.naming import root_names
from symrisk.symbolic.textbook.signs import Signs

_MOST_TERMS = 4


def inverse_step(plan: sp.Expr, assumed: Sequence[sp.Basic], label: str) -> Step:
    statement = statement_of(plan)
    found = explicit_inverse(statement, Signs(assumed)) if isinstance(statement, InverseLaplace) else None
    rule = (
        found.rule if isinstance(found, Derived) else "No closed form is known, so the transform defines the function"
    )
    return Step(rule, plan, label=label)


def inversion_steps(problem: Inversion, outcome: Derived, label: str) -> Iterator[Step]:
    """The transform of ``f(t)`` is labelled ``fhat(s)``, in an earlier step."""
    name, t = label.partition("(")[0], problem.t
    hat, identity = f"{name}hat({problem.s})", None
    if outcome.partial_fractions is not None and name and t.is_Symbol:
        yield Step("Split the transform", problem.transform, "", hat, outcome.partial_fractions, restates=True)
    elif outcome.rule == BY_RESIDUES and name and t.is_Symbol:
        terms = None if outcome.expr.has(RootSum, sp.sin, sp.cos) else gamma_terms(outcome.expr, t)
        if terms and len(terms) <= _MOST_TERMS:
            *steps, identity = _by_poles(problem, terms, hat)
            yield from steps
        elif problem.removable is None and outcome.expr != 0:
            yield _in_lowest_terms(problem, hat)
    rule = outcome.rule + " at the poles that do not cancel" * (problem.removable is not None and identity is None)
    yield Step(rule, outcome.expr, label=label, identity=identity)


def _in_lowest_terms(problem: Inversion, hat: str) -> Step:
    field = Field([problem.transform], problem.s)
    ratio = field.read(problem.transform)
    factors = [] if ratio is None else ratio.bottom.factor()[1]
    bottom = sp.Mul(*(polynomial_of(field, factor) ** int(times) for factor, times in factors if factor.degrees()[0]))
    identity = tidy(problem.transform * bottom) / bottom
    return Step("The transform is rational. In lowest terms", problem.transform, "", hat, identity, restates=True)


def _by_poles(problem: Inversion, terms: list[GammaTerm], hat: str) -> list[Step | sp.Expr]:
    """The steps, and last the inverse in the letters that they define."""
    s, t = problem.s, problem.t
    rates = list(dict.fromkeys(term.rate for term in terms))
    point = next(sample_points(symbols_of(sp.Tuple(*rates)), [c for c in problem.assuming if not is_costly(c)]), None)

    def size(pole: sp.Expr) -> float:
        return -1.0 if point is None or is_costly(pole) else complex(estimate_of(pole, point).value).real

    steps: list[Step | sp.Expr] = []
    poles = {rate: -rate for rate in rates if rate.is_Atom and not rate.args}
    for name, value in root_names([-rate for rate in rates if rate not in poles], size):
        sign = 1 if name.startswith("Phi") else -1
        poles[next(rate for rate in rates if is_zero(sign * value + rate))] = sign * letter(name)
        rule = (
            "The pole of the transform on the right" if sign > 0 else "The poles of the transform on the left, negated"
        )
        steps.append(Step(rule, value, label=name))
    terms = sorted(terms, key=lambda term: (-size(-term.rate), term.power))
    orders = {rate: max(term.power for term in terms if term.rate == rate) + 1 for rate in rates}

    def fraction(term: GammaTerm, weight: sp.Expr, pole: sp.Expr) -> sp.Expr:
        return weight * math.factorial(term.power) / (s - pole) ** (term.power + 1)

    bottom = sp.Mul(*((s + rate) ** order for rate, order in orders.items()))
    top = sp.Add(*(fraction(term, term.weight, -term.rate) * bottom for term in terms))
    factorised = tidy(top) / sp.Mul(*((s - poles[rate]) ** order for rate, order in orders.items()))
    rule = "Factorise the transform" + ", and cancel the factors that it shares" * (problem.removable is not None)
    steps.append(Step(rule, problem.transform, "", hat, factorised, restates=True))
    if len(terms) == 1:
        return [*steps, None]
    weights = {term: letter(f"C{number}") for number, term in enumerate(terms, 1)}
    rule = "The residues" if max(orders.values()) == 1 else "The coefficients of the partial fractions"
    steps += [Step(rule, term.weight, label=weight.name) for term, weight in weights.items()]
    split = sp.Add(*(fraction(term, weight, poles[term.rate]) for term, weight in weights.items()))
    steps.append(Step("The partial fractions", problem.transform, "", hat, split, restates=True))
    return [*steps, sp.Add(*(w * t**term.power * sp.exp(poles[term.rate] * t) for term, w in weights.items()))]
