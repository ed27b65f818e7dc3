"""Rules that solve an equation for the point at which a function turns positive."""

from __future__ import annotations

from itertools import islice

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.entry import decide, estimate_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import power
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.region import sample_points
from symrisk.symbolic.rules.outcome import Declined, Derived, derived, first_to_apply
from symrisk.symbolic.rules.problem import Crossing
from symrisk.symbolic.rules.radicals import a_root_of, is_negative, square_root, written


def solve(problem: Crossing) -> Derived:
    """The root in closed form if a rule finds one, else as a node."""
    outcome = first_to_apply(RULES, problem)
    if isinstance(outcome, Derived):
        return outcome
    return derived("No short closed form is known for the root", as_node(problem))


def as_node(problem: Crossing) -> sp.Expr:
    return Root.of(problem.function, problem.variable, problem.low, problem.high, problem.scale)


def solve_by_radicals(problem: Crossing) -> Derived | Declined:
    """The root of a rational function, if it belongs to a linear or quadratic factor."""
    found = _quadratic_roots(problem.function, problem.variable)
    if found is None:
        return Declined("the equation is not rational")
    candidates, higher = found
    candidates = [candidate for candidate in candidates if candidate not in (problem.low, problem.high)]
    chosen = candidates[0] if len(candidates) == 1 and not higher else _matching(problem, candidates)
    if chosen is None:
        return Declined("radicals would not be short")
    return derived("Solve the polynomial equation", chosen)


def _quadratic_roots(function: sp.Expr, variable: sp.Symbol) -> tuple[list[sp.Expr], bool] | None:
    """The real roots of the linear and quadratic factors of a rational function, and whether it has other factors."""
    field = Field([function], variable)
    ratio = field.read(function) if field.is_rational else None
    if ratio is None:
        return None
    roots, higher = [], False
    for factor, _ in ratio.top.factor()[1]:
        coefficients = field.coefficients(factor)
        higher |= len(coefficients) > 3
        if len(coefficients) in (2, 3) and not is_negative(field, (root := a_root_of(coefficients)).square):
            radical = square_root(field, root.square)
            roots += [written(field, root, signed) for signed in {radical, -radical}]
    return roots, higher


def solve_under_square_root(problem: Crossing) -> Derived | Declined:
    """An equation that is rational in the unknown r and in z = sqrt(a + b r) is one for z."""
    r, z = problem.variable, sp.Dummy("z", positive=True)
    roots = {part for part in problem.function.atoms(sp.Pow) if r in symbols_of(part) and not part.exp.is_Integer}
    bases = {part.base for part in roots}
    if len(bases) != 1 or not all((2 * part.exp).is_Integer for part in roots) or is_costly(problem.function):
        return Declined("it holds no single square root")
    (base,) = bases
    side = -1 if r in symbols_of(base.diff(r)) else 1
    line = tidy(base**side)
    if r in symbols_of(slope := tidy(line.diff(r))):
        return Declined("its radicand is not linear")
    unknown = (z**2 - line.xreplace({r: sp.S.Zero})) / slope
    found = _quadratic_roots(problem.function.xreplace({p: z ** (2 * side * p.exp) for p in roots} | {r: unknown}), z)
    candidates = [tidy(sp.expand(unknown.xreplace({z: root}))) for root in found[0]] if found else []
    chosen = _matching(problem, candidates)
    if chosen is None:
        return Declined("radicals would not be short")
    return derived("The equation is a quadratic in the square root", chosen)


def solve_by_inverse(problem: Crossing) -> Derived | Declined:
    """a + b g(r) = 0, where g is an exponential, a logarithm or a power of something that can be solved in turn."""
    r = problem.variable
    constant, varying = problem.function.as_independent(r, as_Add=True)
    weight, inner = varying.as_independent(r, as_Add=False)
    if inner == r:
        return derived("Solve the linear equation", tidy(-constant / weight))
    if isinstance(inner, sp.exp):
        reduced = inner.exp - sp.log(tidy(-constant / weight))
    elif isinstance(inner, sp.log):
        reduced = inner.args[0] - sp.exp(tidy(-constant / weight))
    elif inner.is_Pow and r not in symbols_of(inner.exp) and (inner.exp == -1 or not inner.exp.is_Integer):
        reduced = inner.base - power(tidy(-constant / weight), 1 / inner.exp)
    elif inner.is_Add and weight != 1:
        reduced = inner + constant / weight
    else:
        return Declined("it holds the unknown more than once")
    outcome = solve_by_inverse(Crossing(reduced, r, problem.low, problem.high))
    return outcome if isinstance(outcome, Declined) else derived("Solve the equation", outcome.expr)


def solve_by_lambert(problem: Crossing) -> Derived | Declined:
    """a + b r + c exp(d r + e) = 0, or a + b r + c log(d r + e) = 0. The slope at the root gives the branch."""
    r = problem.variable
    inner = [part for part in problem.function.atoms(sp.exp, sp.log) if r in symbols_of(part)]
    if len(inner) != 1 or is_costly(problem.function):
        return Declined("it is not linear in the unknown and in one exponential or logarithm")
    marker = sp.Dummy()
    linear, argument = problem.function.xreplace({inner[0]: marker}), inner[0].args[0]
    b, c, d = tidy(linear.diff(r)), tidy(linear.diff(marker)), tidy(argument.diff(r))
    if b == 0 or any(symbols_of(part) & {r, marker} for part in (b, c, d)):
        return Declined("it is not linear in the unknown and in one exponential or logarithm")
    a, e = linear.xreplace({r: 0, marker: 0}), argument.xreplace({r: sp.S.Zero})
    if isinstance(inner[0], sp.exp):
        z = tidy(c * d / b) * sp.exp(tidy(e - d * a / b))
        roots, sign = [-tidy(a / b) - sp.LambertW(z, k, evaluate=False) / d for k in (0, -1)], b
    else:
        z = tidy(b / (c * d)) * sp.exp(tidy((b * e / d - a) / c))
        roots, sign = [tidy(c / b) * sp.LambertW(z, k, evaluate=False) - tidy(e / d) for k in (0, -1)], tidy(c * d)
    roots[0] = roots[0].xreplace({sp.LambertW(z, 0, evaluate=False): sp.LambertW(z, evaluate=False)})
    principal = decide(sign > 0)
    chosen = _matching(problem, roots) if principal is None else roots[not principal]
    if chosen is None:
        return Declined("the branch of Lambert's W depends on the parameters")
    return derived("Lambert's function solves the equation", chosen)


def _matching(problem: Crossing, candidates: list[sp.Expr]) -> sp.Expr | None:
    """The candidate that is the wanted root at each of several points of the region.

    Each candidate solves the equation exactly; the points only tell which of the solutions lies in the interval.
    """
    node = as_node(problem)
    if not candidates or is_costly(node):
        return None
    points = list(islice(sample_points(symbols_of(node), problem.assuming), 5 if symbols_of(node) else 1))
    for point in points:
        wanted = estimate_of(node, point).value
        candidates = [c for c in candidates if abs(estimate_of(c, point).value - wanted) <= 1e-13 * abs(wanted)]
    return candidates[0] if points and len(candidates) == 1 else None


RULES = (solve_by_radicals, solve_by_inverse, solve_under_square_root, solve_by_lambert)
