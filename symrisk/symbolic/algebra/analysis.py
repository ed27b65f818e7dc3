"""Shorter forms, limits and integrals of any plan. What SymPy proposes is accepted only if numbers bear it out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np
import sympy as sp

from symrisk.numeric.estimate import NEGLIGIBLE, Estimate
from symrisk.symbolic.algebra.antiderivative import antiderivative
from symrisk.symbolic.algebra.budget import within_budget
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.evaluation.entry import decide, estimate_of
from symrisk.symbolic.evaluation.functions import STEP_FUNCTIONS
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.nodes.integral import DefiniteIntegral, oriented_integral
from symrisk.symbolic.nodes.limit import Approach
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.plan import plan_of
from symrisk.symbolic.region import Point, sample_points
from symrisk.symbolic.rewriting import rebuilt
from symrisk.symbolic.rules.outcome import Derived, derived
from symrisk.symbolic.rules.tails import closed_tail
from symrisk.symbolic.statement import statement_of
from symrisk.symbolic.substitution import replaced

Conditions = Sequence[sp.Basic]

_CHECKS, _SIGN_CHECKS = 6, 48
"""The points at which a proposal is checked, and at which the sign of a constant is."""
_AGREEMENT = 1e-9
_UNDEFINED = (sp.nan, sp.zoo, sp.AccumBounds, sp.Limit, sp.Order, sp.Integral)


def _points(conditions: Conditions, *exprs: sp.Basic, count: int = _CHECKS, spread: float = 1.0) -> list[Point]:
    symbols = symbols_of(sp.Tuple(*exprs))
    return list(islice(sample_points(symbols, conditions, spread=spread), count if symbols else 1))


def _masked(plan: sp.Expr) -> tuple[sp.Expr, dict[sp.Dummy, sp.Expr]]:
    """The statement with a symbol for each node, which SymPy cannot improve and whose plan must not be lost."""
    names: dict[sp.Expr, sp.Dummy] = {}

    def walk(part: sp.Basic) -> sp.Basic:
        if isinstance(part, Binding) and statement_of(part).has(Binding):
            return names.setdefault(part, sp.Dummy(real=part.is_real or None))
        return statement_of(part) if isinstance(part, Binding) else rebuilt(part, [walk(arg) for arg in part.args])

    return statement_of(walk(plan)), {name: node for node, name in names.items()}


def _as_plan(proposal: sp.Expr | None, nodes: dict[sp.Dummy, sp.Expr]) -> sp.Expr | None:
    if proposal is None or proposal.has(*_UNDEFINED):
        return None
    return replaced(plan_of(exact(proposal)), nodes)


def _estimate(expr: sp.Expr, point: Point) -> Estimate:
    try:
        return estimate_of(expr, point)
    except NotImplementedError:  # SymPy brought in a function that cannot be evaluated.
        return Estimate(np.nan, np.inf)


def agree(proposal: sp.Expr, original: sp.Expr, conditions: Conditions) -> bool:
    """Whether they are equal at every sample point at which the original has a value, and there is one."""
    compared = False
    for point in _points(conditions, proposal, original, count=2 if is_costly(original) else _CHECKS):
        if (known := _estimate(original, point)).within(1e-4):
            found, compared = _estimate(proposal, point), True
            slack = _AGREEMENT * abs(known.value) + 4 * known.error + NEGLIGIBLE
            if not (found.value == known.value or abs(found.value - known.value) <= slack):
                return False
    return compared


def simplified(plan: sp.Expr, conditions: Conditions) -> sp.Expr:
    """The shortest of the forms that algebra and SymPy find."""
    statement, nodes = _masked(plan)
    proposals = [tidy(statement), within_budget(lambda: sp.simplify(statement, doit=False))]
    shorter = [form for form in proposals if form is not None and sp.count_ops(form) < sp.count_ops(statement)]
    for form in sorted(shorter, key=sp.count_ops):
        if (found := _as_plan(form, nodes)) is not None and agree(found, plan, conditions):
            return found
    return plan


def implies(known: sp.Basic, wanted: sp.Basic) -> bool:
    """Whether one strict inequality is another, times something that is positive wherever it is defined."""
    if not (isinstance(known, sp.Gt | sp.Lt) and isinstance(wanted, sp.Gt | sp.Lt)):
        return False
    factors = sp.Mul.make_args(tidy((wanted.gts - wanted.lts) / (known.gts - known.lts)))
    return all(f.is_positive or (f.is_Pow and f.exp.is_negative and f.base.is_nonnegative) for f in factors)


def near_zero(condition: sp.Basic, step: sp.Dummy, undecided: Callable[[sp.Basic], None]) -> sp.Basic:
    """The condition for all small positive steps. ``undecided`` is told what it has to assume of other symbols."""
    if step not in symbols_of(condition):
        return condition
    if not condition.is_Relational:
        return condition.func(*(near_zero(part, step, undecided) for part in condition.args))
    if isinstance(condition, sp.Eq | sp.Ne):
        return sp.true if isinstance(condition, sp.Ne) or condition.has(sp.floor) else sp.false
    gap = tidy(condition.gts - condition.lts)
    term = None if gap.has(Binding) else within_budget(lambda: gap.leadterm(step)[0])
    lead = replaced(gap, {step: sp.S.Zero}) if term is None or step in symbols_of(term) else term
    if lead.has(*_UNDEFINED) or (lead == 0 and gap != 0):
        return condition
    if symbols_of(lead) and not (lead.is_positive or lead.is_negative):
        undecided(sp.Ne(lead, 0, evaluate=False))
    holds = decide(lead > 0) if gap != 0 else condition.rel_op.endswith("=")
    return lead > 0 if holds is None else sp.true if holds else sp.false


def _branch_near_zero(expr: sp.Basic, step: sp.Dummy, undecided: Callable[[sp.Basic], None]) -> sp.Basic:
    if step not in symbols_of(expr) or isinstance(expr, Binding):
        return expr
    if expr.is_Piecewise:
        pairs = ((branch, near_zero(condition, step, undecided)) for branch, condition in expr.args)
        return sp.Piecewise(*((_branch_near_zero(branch, step, undecided), holds) for branch, holds in pairs))
    return rebuilt(expr, [_branch_near_zero(arg, step, undecided) for arg in expr.args])


def limit_at_zero(
    plan: sp.Expr, step: sp.Dummy, conditions: Conditions, undecided: Callable[[sp.Basic], None]
) -> sp.Expr:
    """The limit as the step falls to 0: in closed form if one is found, and otherwise a node."""
    plan = _branch_near_zero(plan, step, undecided)
    if step not in symbols_of(plan):
        return plan
    if plan.is_Piecewise and not any(step in symbols_of(holds) for _, holds in plan.args):
        pairs = ((limit_at_zero(branch, step, [*conditions, holds], undecided), holds) for branch, holds in plan.args)
        return sp.Piecewise(*pairs)
    for propose in (_by_substitution, _by_parts, _by_sympy, _by_decay):
        if (found := propose(plan, step, conditions)) is not None and _tends_to(plan, step, found, conditions):
            return found
    return Approach(plan, step)


def _by_substitution(plan: sp.Expr, step: sp.Dummy, _: Conditions) -> sp.Expr | None:
    if any(step in symbols_of(part) for part in plan.atoms(*STEP_FUNCTIONS)):
        return None
    try:
        found = replaced(plan, {step: sp.S.Zero})
    except (TypeError, ValueError):  # A comparison with 1/0.
        return None
    return None if found.has(sp.zoo) or _masked(found)[0].has(*_UNDEFINED) else found


def _by_sympy(plan: sp.Expr, step: sp.Dummy, conditions: Conditions) -> sp.Expr | None:
    statement, nodes = _masked(plan)
    if any(step in symbols_of(node) for node in nodes.values()):
        return None
    signed: dict[sp.Expr, sp.Expr] = {}

    def with_signs(part: sp.Basic) -> sp.Basic:
        """SymPy knows the sign of a symbol, but not that of a rate which the conditions make positive."""
        if step in symbols_of(part) and part.is_Mul:
            constant, rest = part.as_independent(step, as_Add=False)
            if constant.is_positive is None and (sign := _sign(replaced(constant, nodes), conditions)):
                constant = signed.setdefault(constant, sign * sp.Dummy(positive=True))
            return constant * sp.Mul(*map(with_signs, sp.Mul.make_args(rest)))
        return rebuilt(part, [with_signs(arg) for arg in part.args]) if step in symbols_of(part) else part

    for form in (lambda: statement, lambda: with_signs(statement)):
        found = within_budget(lambda form=form: sp.limit(form(), step, 0, "+"))  # type: ignore[misc]
        if found is not None and not found.has(*_UNDEFINED, sp.sign) and (found.is_infinite or not found.has(sp.oo)):
            back = {abs(name): value * sp.sign(name) for value, name in signed.items()}
            return _as_plan(found.xreplace(back), nodes)
    return None


def _by_parts(plan: sp.Expr, step: sp.Dummy, conditions: Conditions) -> sp.Expr | None:
    """The operation on the limits of its arguments, unless that is indeterminate."""
    if step not in symbols_of(plan):
        return plan
    if isinstance(plan, Binding) or plan.is_Piecewise or isinstance(plan, STEP_FUNCTIONS):
        return None
    if isinstance(plan, sp.exp) or not any(step in symbols_of(part) for part in plan.atoms(sp.Function)):
        return _by_sympy(plan, step, conditions)
    limits = [_by_parts(arg, step, conditions) for arg in plan.args]
    found = None if None in limits else plan.func(*limits)
    return None if found is None or found.has(*_UNDEFINED) or (found.args and found.has(sp.oo, -sp.oo)) else found


def _by_decay(plan: sp.Expr, step: sp.Dummy, conditions: Conditions) -> sp.Expr | None:
    """A sum of exponentials over roots on the left dies out."""
    sums = [node for node in plan.atoms(RootSum) if step in symbols_of(node)]
    for node in sums:
        growth = [part for part in sp.Mul.make_args(node.body) if isinstance(part, sp.exp)]
        rate = sp.Add(*(part.exp for part in growth)) * step
        if step in symbols_of(sp.Tuple(node.coefficients, rate)) or rate != node.variable:
            return None
        if _sign(sp.re(node.rightmost(), evaluate=False), conditions) != -1:
            return None
    rest = plan.xreplace(dict.fromkeys(sums, sp.S.Zero))
    return None if step in symbols_of(rest) else rest


def _sign(constant: sp.Expr, conditions: Conditions) -> int:
    """The sign that it has at many points all over the region, or else 0."""
    points = _points(conditions, constant, count=_CHECKS if is_costly(constant) else _SIGN_CHECKS, spread=3)
    signs = {np.sign(found.value) if (found := _estimate(constant, p)).within(0.1) else 0 for p in points}
    return int(signs.pop().real) if len(signs) == 1 and signs <= {-1, 1} else 0


def _tends_to(plan: sp.Expr, step: sp.Dummy, limit: sp.Expr, conditions: Conditions) -> bool:
    """Whether the gap to the limit shrinks with the step, at every sample point."""
    exponents = (3, 6) if is_costly(plan) else (8, 64)
    others = sp.Tuple(*(symbols_of(plan) - {step}))
    points = _points(conditions, others, limit, count=2 if is_costly(plan) else _CHECKS)
    for point in points:
        far, near = (_estimate(plan, point | {step: sp.Rational(1, 10**k)}) for k in exponents)
        target = _estimate(limit, point)
        if np.isinf(target.value):
            closer = near.value == target.value or near.value * np.sign(target.value) > 1.5 * abs(far.value)
        else:
            slack = 4 * (near.error + target.error) + _AGREEMENT * abs(target.value) + NEGLIGIBLE
            closer = abs(near.value - target.value) <= abs(far.value - target.value) / 3 + slack < np.inf
        if not closer:
            return False
    return bool(points)


def slope_between_jumps(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The derivative away from jumps, where SymPy would leave impulses and derivatives of floor."""
    steps = {
        part: sp.Dummy(real=True)
        for part in expr.atoms(sp.floor, sp.ceiling, sp.Heaviside, sp.sign)
        if symbols_of(part) <= symbols_of(expr)
    }
    return expr.xreplace(steps).diff(symbol).xreplace({dummy: part for part, dummy in steps.items()})


def taylor_at_zero(plan: sp.Expr, step: sp.Dummy, count: int, limit: Callable[[sp.Expr], sp.Expr]) -> list[sp.Expr]:
    """The first coefficients on the right of 0, as the limits of derivatives unless algebra gives them."""
    is_analytic = not plan.has(Binding, sp.Piecewise, sp.Min, sp.Max, sp.Abs, *STEP_FUNCTIONS)
    if is_analytic and (terms := taylor_coefficients(plan, step, count)) is not None:
        return terms
    terms = []
    for power in range(count):
        plan = slope_between_jumps(plan, step) if power else plan
        terms.append(tidy(limit(plan) / math.factorial(power)))
        if terms[-1].is_infinite:
            break
    return terms


def integral_between(plan: sp.Expr, v: sp.Symbol, low: sp.Expr, high: sp.Expr, conditions: Conditions) -> Derived:
    """In closed form, with the conditions under which it converges, or else as a node."""
    inner = sp.Dummy(v.name, **({"positive": True} if low.is_nonnegative and high.is_positive else {"real": True}))
    body = replaced(plan, {v: inner})
    rises = any(isinstance(c, sp.Ge | sp.Gt) and c.lhs - c.rhs == high - low for c in conditions)
    numerical = (
        DefiniteIntegral.of(body, inner, low, high) if rises else oriented_integral(body, inner, low, high, v.name)
    )
    if high is sp.oo and low.is_nonnegative and (tail := closed_tail(body, inner, low, sp.S.Zero)) is not None:
        return tail
    if not (high.is_infinite or low.is_infinite or is_costly(body)):
        primitive = antiderivative(body, inner)
        found = None if primitive is None else replaced(primitive, {inner: high}) - replaced(primitive, {inner: low})
        if found is not None and not found.has(sp.nan, sp.zoo) and agree(found, numerical, conditions):
            return derived("Integrate term by term", found)
    return derived("Leave the integral as it is", numerical)
