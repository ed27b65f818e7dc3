"""From a SymPy expression to a kernel in real arithmetic, arranged so that it neither cancels nor overflows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
import sympy as sp

from symrisk.codegen.lowering import arithmetic, functions, nodes
from symrisk.codegen.lowering.scope import Scope
from symrisk.codegen.lowering.tracked import NAN, ONE, ZERO, Tracked, constant, guarded, negated, power
from symrisk.codegen.terms import Function, Term, term, variable, with_cases
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.algebra.ratio import size_of
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import form_of, is_costly, symbols_of, tolerance_of
from symrisk.symbolic.stable import stabilised
from symrisk.symbolic.substitution import replaced, substitute

_RULES = {**arithmetic.RULES, **functions.RULES, **nodes.RULES}


def lower(
    expr: sp.Expr, variables: Sequence[sp.Symbol], requirements: Sequence[sp.Basic] = (), *, plain: bool = False
) -> Function:
    """A function of the variables that is NaN where a requirement fails, an input is NaN, or accuracy is lost.

    ``plain`` code is for spreadsheets: it is shorter and assumes less of their arithmetic, and is NaN more often.
    """
    inputs = {v: Tracked(variable(v.name), 0.0, sign=int(bool(v.is_nonnegative))) for v in variables}
    scope = Scope(_RULES, inputs, frozenset(v for v in variables[:1] if v.name in list("utsxyz")), plain)
    strict = {relation.args for relation in requirements if isinstance(relation, sp.Gt)}
    needed = [r for r in requirements if not (isinstance(r, sp.Ge) and r.args in strict)]
    checks = [scope.truth(relation) for relation in needed]
    result = _by_cases(reduce(Scope.assuming, needed, scope), expr, tolerance_of(expr))
    compared = {side for r in needed if r.is_Relational and r.rel_op != "!=" for side in r.args}
    absorbing = expr.atoms(sp.Rel, sp.Min, sp.Max, sp.sign, sp.Heaviside, sp.Pow)
    switched = frozenset().union(*(symbols_of(part) for part in absorbing))
    checks += [
        term("not", term("isnan", inputs[v].real))
        for v in variables
        if v not in compared and (v in switched or v.name not in result.inputs)
    ]
    if checks := [check for check in dict.fromkeys(checks) if check is not ONE]:
        result = term("where", reduce(lambda a, b: term("and", a, b), checks), result, NAN)
    return Function(tuple(v.name for v in variables), result)


def as_probability(function: Function, tolerance: float) -> Function:
    """A value that rounding took just outside [0, 1] is moved to the end. One that is further out becomes NaN."""

    def limited(case: Term) -> Term:
        is_settled = case is NAN or (case.constant is not None and 0 <= case.constant <= 1)
        return case if is_settled else term("probability", case, tolerance)

    return Function(function.inputs, with_cases(function.result, limited))


def _by_cases(scope: Scope, expr: sp.Expr, tolerance: float) -> Term:
    """Each case is checked by itself, and knows that the earlier ones failed."""
    if not expr.is_Piecewise:
        found = _by_radicand(scope, stabilised(expr), tolerance)
        return _with_origin(scope, expr, found, tolerance)
    branches = []
    for value, condition in expr.args:
        branches.append((scope.truth(condition), _by_cases(scope.assuming(condition), value, tolerance)))
        scope = scope.assuming(condition, holds=False)
    return reduce(lambda rest, branch: term("where", *branch, rest), reversed(branches), NAN)


def _with_origin(scope: Scope, expr: sp.Expr, found: Term, tolerance: float) -> Term:
    """Where the first variable is 0, a logarithm or a power of it leaves the value or its error undefined."""
    for x in scope.fast if size_of(expr) < 200 and form_of(expr) == "closed" else ():
        parts = (
            part for part in expr.atoms(sp.log, sp.Pow) if not (part.is_Pow and part.exp.is_Rational and part.exp > 0)
        )
        if any(x in symbols_of(part.args[0]) and replaced(part.args[0], {x: sp.S.Zero}) == 0 for part in parts):
            value = guarded(scope.value(stabilised(substitute(expr, {x: sp.S.Zero}))), tolerance)
            return term("where", term("eq", scope.value(x).real, 0), value, found)
    return found


def _by_radicand(scope: Scope, expr: sp.Expr, tolerance: float) -> Term:
    """Two exponents in radicals may be a conjugate pair for some parameters. That case gets its own code."""
    found = guarded(scope.value(expr), tolerance)
    powers = {p for part in expr.atoms(sp.exp) for p in part.atoms(sp.Pow) if p.exp.is_Rational}
    radicands = {p.base for p in powers if p.exp.q == 2 and p.base.is_Add}
    radicands = {base for base in radicands if symbols_of(base) and symbols_of(base) <= scope.symbols.keys()}
    for base in sorted(radicands, key=str)[:3]:
        if sp.sqrt(base) not in scope.symbols and not is_costly(base) and _turns_negative(scope, base):
            size = power(negated(scope.real(base)), constant(0.5, exact=True))
            imaginary = scope.at({sp.sqrt(base): Tracked(ZERO, math.inf, size.error, imag=size.real)})
            return term("where", term("lt", scope.real(base).real, 0), guarded(imaginary.value(expr), tolerance), found)
    return found


def _turns_negative(scope: Scope, radicand: sp.Expr) -> bool:
    """By trial at positive values. If this misses a region, the code is NaN there."""
    if scope.value(radicand).sign > 0:
        return False
    generator = np.random.default_rng(0)
    points = {v: Estimate(10 ** generator.uniform(-2, 2, 500), 0.0) for v in sorted(symbols_of(radicand), key=str)}
    value, error = Doubles(Constants({}), points).value(radicand)
    return bool(np.any(value.real < -error))
