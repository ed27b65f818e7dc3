"""Roots, sums over roots or data, integrals, derivatives and limits. Their bodies become inner functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import pairwise

import sympy as sp

from symrisk.codegen.lowering import tracked
from symrisk.codegen.lowering.remainders import is_small, peeled
from symrisk.codegen.lowering.scope import Rule, Scope
from symrisk.codegen.lowering.tracked import ONE, ZERO, Tracked, margin
from symrisk.codegen.terms import Term, closure, integer, number, term
from symrisk.errors import NotCoveredError
from symrisk.numeric.estimate import EPS
from symrisk.numeric.precision import to_estimate
from symrisk.symbolic.algebra.derivative import derivative
from symrisk.symbolic.algebra.ratio import Field, size_of
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.evaluation.branches import Branches
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.tree import FORMS, form_of, symbols_of
from symrisk.symbolic.functions.special import GammaQ
from symrisk.symbolic.nodes.base import Node, Slope
from symrisk.symbolic.nodes.damped_waves import real_terms
from symrisk.symbolic.nodes.data import DataMean, DataQuantile
from symrisk.symbolic.nodes.data_sum import DataSum
from symrisk.symbolic.nodes.half_plane_root import HalfPlaneRoot
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.limit import Approach
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.nodes.routes import Planned, Routes, Tolerant
from symrisk.symbolic.stable import stabilised


def _inside(scope: Scope, node: Node, sign: int = 0, bound: float = 0.0) -> tuple[Scope, Term]:
    """The scope of the body, and the input that stands for its variable."""
    unknown = scope.unknown(node.variable.name)
    known = Tracked(unknown, bound, sign=sign or int(bool(node.variable.is_nonnegative)))
    return scope.at({node.variable: known}, fast=True), unknown


def _caller(result: Term, own: Sequence[Term], role: str, *, packed: bool = False) -> Callable[..., Term]:
    """The result as an inner function of its own inputs."""
    if result.op == "number":
        return lambda *_: result
    function, given = closure(result, own, role, packed=packed)
    return lambda *values: term("call", function, *values, *given)


def _root(scope: Scope, node: Root) -> Tracked:
    low, high, scale = map(scope.real, (node.low, node.high, node.scale))
    inner, r = _inside(scope, node, int(low.sign > 0))
    body = inner.real(stabilised(node.body))
    if not scope.plain and node.low == 0 and body.bound == math.inf and (near := peeled(node.body, node.variable)):
        body = tracked.chosen(is_small(scope, r, node.scale), tracked.real_valued(inner.defined_by(near)), body)
    equation, given = closure(body.real, [r], "equation", packed=True)
    root = term("crossing", equation, *given, low.real, high.real, scale.real)
    step, noise = (root - low.real) * 1e-6, _caller(body.error, [r], "equation_error", packed=True)(root)
    there, before = (term("call", equation, at, *given) for at in (root, root - step))
    sharp = noise / abs(there - before) * step + abs(root) * margin(4 * EPS)
    for end in (low, high):
        if end.real.constant not in (math.inf, -math.inf):
            clear = term("and", term("eq", root, end.real), term("le", noise * 2, abs(there)))
            sharp = term("where", clear, end.error + abs(root) * margin(2 * EPS), sharp)
    return Tracked(root, math.inf, sharp, int(low.sign > 0))


def _root_sum(scope: Scope, node: RootSum) -> Tracked:
    if (waves := real_terms(node)) is not None:
        return tracked.total([scope.value(wave.written(_near)) for wave in waves])
    roots = _solved_roots(scope, node) if symbols_of(node.coefficients) else _known_roots(node)
    if not node.body.args or (len(roots) == 1 and size_of(node.body) < 30):
        found = tracked.total([scope.at({node.variable: root}).value(node.body) for root in roots])
        return found if len(roots) == 1 else tracked.real_valued(found)
    own = [scope.unknown(name) for name in ("real_part", "imaginary_part", "root_error")]
    inner = scope.at({node.variable: Tracked(own[0], math.inf, ZERO, imag=own[1])})
    body, slope = inner.value(node.body), inner.value(derivative(node.body, node.variable))

    def over_roots(result: Term, role: str, count: int) -> Term:
        call = _caller(result, own[:count], role)
        return reduce(Term.__add__, (call(*(root.real, root.imag, root.sharp)[:count]) for root in roots))

    sharp = over_roots(body.error + body.size * margin(len(roots) * EPS) + slope.size * own[2], "term_error", 3)
    is_real = len(roots) == len(node.coefficients) - 1 and not node.body.has(sp.I, RootSum)
    imag = ZERO if is_real else over_roots(body.imag, "term_imaginary", 2)
    found = Tracked(over_roots(body.real, "term", 2), math.inf, sharp, imag=imag)
    return found if len(roots) == 1 or node.body.has(sp.I, RootSum) else tracked.real_valued(found)


def _solved_roots(scope: Scope, node: RootSum) -> list[Tracked]:
    coefficients = [scope.real(stabilised(c)) for c in node.coefficients]
    roots = term("roots", integer(len(coefficients) - 1), term("array", *(c.real for c in coefficients)))
    slack = reduce(lambda a, b: term("max", a, b), (c.relative for c in coefficients))
    slack = slack + margin(2 * EPS) if slack.constant is None else number(margin(slack.constant + 2 * EPS))
    items = ([term("item", roots, integer(3 * place + k)) for k in range(3)] for place in node.places)
    return [Tracked(real, math.inf, condition * slack, imag=imag) for real, imag, condition in items]


def _known_roots(node: RootSum) -> list[Tracked]:
    scopes = (Constants({node.variable: partial(node.root, place)}) for place in node.places)
    found = [to_estimate(constants.ball(node.variable, 55)) for constants in scopes]
    return [Tracked(number(z.real), math.inf, number(margin(error)), imag=number(z.imag)) for z, error in found]


def _half_plane_root(scope: Scope, node: HalfPlaneRoot) -> Tracked:
    body, r, place, known, coordinate, seeds, start, *_ = node.args
    part, x, y = (scope.unknown(name) for name in ("part", "x", "y"))
    inner = scope.at({r: Tracked(x, math.inf, ZERO, imag=y)})
    step = tracked.quotient(inner.value(body), inner.value(derivative(body, r)))
    parts = [
        half
        for z in (step, inner.value(coordinate), inner.value(derivative(coordinate, r)))
        for half in (z.real, z.imag)
    ]
    chosen = step.error
    for k, half in reversed(list(enumerate(parts))):
        chosen = term("where", term("eq", part, k), half, chosen)
    function, given = closure(chosen, [part, x, y], "newton", packed=True)
    points = map(scope.value, (*seeds, *(coordinate.xreplace({r: root}) for root in known)))
    values = term("array", *(half for z in points for half in (z.real, z.imag)))
    counts = integer(len(seeds)), integer(len(known))
    roots = term("half_plane_roots", function, *given, *counts, values, scope.real(start).real)
    real, imag, error = (term("item", roots, integer(3 * int(place) + k)) for k in range(3))
    return Tracked(real, math.inf, error, imag=imag)


def _near(value: float) -> sp.Expr:
    """A constant that rounds to this double without being equal to it, so that its rounding is counted."""
    return sp.Rational(value) * (1 + sp.Rational(1, 2**70))


def _routes(scope: Scope, node: Routes) -> Tracked:
    """The last route that can be lowered. With numeric roots the first is as accurate, and shorter."""
    first = node.args[0]
    if (centred := _around_pole(scope, first, node.args[-1])) is not None:
        return centred
    routes = node.args if isinstance(first, RootSum) and not symbols_of(first.coefficients) else node.args[::-1]
    *earlier, last = sorted(routes, key=lambda route: FORMS.index(form_of(route)) > 1)
    for route in earlier:
        try:
            return scope.value(stabilised(route))
        except NotCoveredError:
            continue
    return scope.value(stabilised(last))


def _planned(scope: Scope, node: Planned) -> Tracked:
    """Incomplete gamma functions are computed by their logarithms, so in them the book's form cannot overflow."""
    specials = {type(part) for part in node.statement.atoms(sp.Function)}
    return scope.value(stabilised(node.statement)) if specials == {GammaQ} else _routes(scope, node)


def _around_pole(scope: Scope, short: sp.Expr, expanded: sp.Expr) -> Tracked | None:
    """A sum over roots that ring a pole of high order, which are sharp only in the distance from that pole.

    The rightmost root may be tiny, and is then better found as it stands.
    """
    if not (isinstance(short, RootSum) and isinstance(expanded, RootSum) and symbols_of(short.coefficients)):
        return None
    r, z, (*others, last) = short.variable, sp.Dummy("z"), short.places
    poles = [p for p in short.body.atoms(sp.Pow) if p.exp.is_Integer and p.exp <= -6 and p.base.is_Add]
    poles = [p.base for p in sorted(poles, key=lambda p: (p.exp, str(p))) if not symbols_of(p.base.diff(r)) & {r}]
    if not others or not poles or poles[0].diff(r) == 0 or short.args[2:] != expanded.args[2:]:
        return None
    moved = {r: z - poles[0].xreplace({r: 0}) / poles[0].diff(r)}
    field = Field([polynomial := short.polynomial.xreplace(moved)], z)
    if (ratio := field.read(polynomial)) is None:
        return None
    coefficients = [field.factored(c) for c in reversed(field.coefficients(ratio.top))]
    body = short.body.xreplace({poles[0]: z * poles[0].diff(r)}).xreplace(moved)
    ring, shifted = (scope.value(RootSum(body, z, coefficients, *at)) for at in ((others[0], len(others)), (last, 1)))
    direct = scope.value(RootSum(*expanded.args[:3], last, 1))
    rightmost = tracked.chosen(term("lt", direct.error, shifted.error), direct, shifted)
    return tracked.real_valued(tracked.total([ring, rightmost]))


def _integral(scope: Scope, node: DefiniteIntegral) -> Tracked:
    if scope.plain or not scope.integrates:
        raise NotCoveredError("An integral has no stand-alone code.")
    low, high, scale = map(scope.real, (node.low, node.high, node.scale))
    inner, x = _inside(scope, node, int(low.sign > 0), EPS)
    body = inner.real(stabilised(node.body))
    cuts = [term("max", scope.real(point).real, low.real) for point in node.breaks]
    cuts = cuts if high.real.constant == math.inf else [term("min", cut, high.real) for cut in cuts]
    for end in range(len(cuts) - 1, 0, -1):
        for k in range(end):
            cuts[k : k + 2] = term("min", *cuts[k : k + 2]), term("max", *cuts[k : k + 2])

    def area(result: Term, role: str, tolerance: float) -> Term:
        function, given = closure(result, [x], role, packed=True)
        pieces = pairwise([low.real, *cuts, high.real])
        return reduce(
            Term.__add__, (term("integral", function, *given, a, b, scale.real, tolerance) for a, b in pieces)
        )

    sharp = area(body.error + body.size * 1e-13, "integrand_error", 0.25)
    at = _caller(body.real, [x], "integrand", packed=True)
    sharp = reduce(Term.__add__, (abs(at(end.real)) * end.error for end in (low, high) if end.bound), sharp)
    return Tracked(area(body.real, "integrand", 1e-11), math.inf, sharp, body.sign)


def _table(values: Sequence[float]) -> Term:
    return Term("table", (), tuple(map(float, values)))


def _data_mean(scope: Scope, node: DataMean) -> Tracked:
    data = node.data
    inner, x = _inside(scope, node, int(data.values[0] >= 0), EPS)
    return _over_table(inner.real(stabilised(node.body)), x, data.values, data.shares)


def _data_sum(scope: Scope, node: DataSum) -> Tracked:
    body, _, weight, data = node.args
    inner, x = _inside(scope, node, int(data.values[0] >= 0), EPS)
    found = term("look_up", integer(len(data.values)), _table(data.values), _table(data.weights), x)
    inner = inner.at({weight: Tracked(found, EPS, sign=1)}, fast=True)
    return _over_table(inner.real(stabilised(body)), x, data.values, [1.0] * len(data.values))


def _over_table(body: Tracked, x: Term, values: Sequence[float], weights: Sequence[float]) -> Tracked:
    def total(result: Term, role: str) -> Term:
        function, given = closure(result, [x], role, packed=True)
        return term("weighted_sum", function, *given, integer(len(values)), _table(values), _table(weights))

    rounding = body.size * margin((4 + math.sqrt(len(values))) * EPS)
    return Tracked(total(body.real, "term"), math.inf, total(body.error + rounding, "term_error"), body.sign)


def _data_quantile(scope: Scope, node: DataQuantile) -> Tracked:
    data, p = node.args[1], scope.real(node.body)
    count, levels = integer(len(data.values)), _table([0.0, *data.shares.cumsum()[:-1]])
    slack = p.error + margin(len(data.values) * EPS)
    below, above = (term("look_up", count, levels, _table(data.values), p.real + by) for by in (-slack, slack))
    return Tracked(below, math.inf, above - below + abs(below) * tracked.ROUNDING)


def _sampled(scope: Scope, node: Node) -> Callable[[Term], Tracked]:
    """The body as a function of exact values of its variable."""
    inner, x = _inside(scope, node)
    body = inner.real(stabilised(node.body))
    value, error = _caller(body.real, [x], "body"), _caller(body.error, [x], "body_error")
    return lambda at: Tracked(value(at), math.inf, error(at))


def _slope(scope: Scope, node: Slope) -> Tracked:
    """Central differences of order 8, checked by those of order 6."""
    body, at = _sampled(scope, node), scope.real(node.at)
    step = term("where", term("eq", at.real, 0), 1, at.size) / 128
    pairs = [(body(at.real + step * k), body(at.real - step * k)) for k in (1, 2, 3, 4)]

    def weighted(parts: list[Term], weights: Sequence[int]) -> Term:
        return reduce(Term.__add__, (part * weight for part, weight in zip(parts, weights, strict=True))) / step / 840

    rises = [right.real - left.real for right, left in pairs]
    noise = weighted([right.error + left.error for right, left in pairs], (672, 168, 32, 3))
    value = weighted(rises, (672, -168, 32, -3))
    return Tracked(value, math.inf, abs(weighted(rises, (42, -42, 18, -3))) + noise + abs(value) * 3e-14)


def _approach(scope: Scope, node: Approach) -> Tracked:
    """By the Taylor series if algebra finds one, else by two values very near 0."""
    series = None if node.body.has(Node, Branches) else taylor_coefficients(node.body, node.variable, 1)
    if series is not None:
        return scope.value(stabilised(series[0]))
    if node.body.has(RootSum):
        raise NotCoveredError("A limit at a repeated root has no stand-alone code. Build the model with these values.")
    near, far = (_sampled(scope, node)(ONE * step) for step in (1e-60, 1e-40))
    return replace(near, sharp=near.sharp + far.sharp + abs(near.real - far.real), imag=ZERO)


RULES: dict[type, Rule] = {
    Root: _root,
    RootSum: _root_sum,
    HalfPlaneRoot: _half_plane_root,
    Routes: _routes,
    Planned: _planned,
    Tolerant: lambda scope, node: scope.value(stabilised(node.body)),
    DefiniteIntegral: _integral,
    DataMean: _data_mean,
    DataSum: _data_sum,
    DataQuantile: _data_quantile,
    Slope: _slope,
    Approach: _approach,
}
