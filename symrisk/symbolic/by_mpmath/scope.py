"""The value of an expression at the precision of an mpmath context.

No number comes from Arb. Our doubles only say where to look: for spectral peaks, for breaks and for a complex root.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from symrisk.errors import NotCoveredError
from symrisk.numeric.deadline import check_deadline
from symrisk.numeric.laplace import by_mpmath
from symrisk.numeric.laplace.spectral_peaks import oscillation_ball
from symrisk.numeric.precision import working_precision
from symrisk.symbolic.breaks import break_points
from symrisk.symbolic.by_mpmath import solvers
from symrisk.symbolic.by_mpmath.functions import FUNCTIONS
from symrisk.symbolic.evaluation.balls import COMPARISONS
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import ExpRemainder, Special
from symrisk.symbolic.nodes.base import Slope
from symrisk.symbolic.nodes.choice import AnyChoice
from symrisk.symbolic.nodes.coefficients import InterpolantCoefficient, TaylorCoefficient, taylor_terms
from symrisk.symbolic.nodes.complex_root import ComplexRoot
from symrisk.symbolic.nodes.data import DataMean
from symrisk.symbolic.nodes.double_inverse import DoubleInverseLaplace
from symrisk.symbolic.nodes.half_plane_root import HalfPlaneRoot
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.limit import Approach
from symrisk.symbolic.nodes.parts import ComplexPart
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.nodes.routes import Planned, Routes, Tolerant
from symrisk.symbolic.nodes.sums import SumValue
from symrisk.symbolic.nodes.where import Where
from symrisk.symbolic.statement import statement_of
from symrisk.symbolic.text.printing import text_of

_CONSTANTS = {sp.pi: "pi", sp.E: "e", sp.EulerGamma: "euler", sp.I: "j", sp.oo: "inf", -sp.oo: "ninf", sp.nan: "nan"}
_SPARE_BITS = 32
_RIGHT_HALF_PLANE_ONLY = (LaplaceIntegral, DefiniteIntegral, ComplexRoot, HalfPlaneRoot)


class Scope:
    """Values of symbols: exact SymPy numbers in the outermost scope, and mpmath's in those of bound variables."""

    def __init__(self, ctx: Any, method: str, values: Mapping[sp.Symbol, Any], parent: Scope | None = None) -> None:
        self.ctx, self.method, self._values, self._parent = ctx, method, values, parent
        self._memo: dict[Any, Any] = {}

    def bind(self, values: Mapping[sp.Symbol, Any]) -> Scope:
        return Scope(self.ctx, self.method, values, self)

    def function(self, body: sp.Expr, variable: sp.Symbol) -> Callable[[Any], Any]:
        return lambda point: self.bind({variable: point}).value(body)

    def shared(self, key: Any, symbols: frozenset[sp.Symbol], make: Callable[[Scope], Any]) -> Any:
        """What ``make`` builds at this precision, kept in the outermost scope that knows ``symbols``."""
        if self._parent is not None and symbols.isdisjoint(self._values):
            return self._parent.shared(key, symbols, make)
        key = (key, self.ctx.prec)
        if key not in self._memo:
            self._memo[key] = make(self)
        return self._memo[key]

    def value(self, expr: sp.Basic) -> Any:
        return self.shared(expr, symbols_of(expr), lambda scope: scope._compute(expr))

    def real(self, expr: sp.Basic) -> Any:
        return self.value(expr).real

    def rough(self, expr: sp.Basic) -> Doubles:
        """The scope of the nearest doubles."""
        values = {symbol: complex(self.value(symbol)) for symbol in symbols_of(expr)}
        return Doubles(Constants({symbol: z if z.imag else z.real for symbol, z in values.items()}))

    def _compute(self, expr: sp.Basic) -> Any:
        ctx = self.ctx
        if expr.is_Symbol:
            given = self._values[expr]
            return self.value(given) if isinstance(given, sp.Basic) else given
        if expr.is_Rational:
            return ctx.mpf(expr.p) / expr.q
        if expr in _CONSTANTS:
            return +getattr(ctx, _CONSTANTS[expr])
        if expr.is_Add or expr.is_Mul or expr.is_Pow:
            operation = operator.add if expr.is_Add else operator.mul if expr.is_Mul else ctx.power
            return reduce(operation, map(self.value, expr.args))
        check_deadline()
        if expr.is_Piecewise:
            return next((self.value(branch) for branch, condition in expr.args if self._holds(condition)), ctx.nan)
        if type(expr) in _NODES:
            return _NODES[type(expr)](self, expr)
        if type(expr).__name__ in FUNCTIONS:
            return FUNCTIONS[type(expr).__name__](ctx, *map(self.value, expr.args))
        if isinstance(expr, Special):  # A scaled function. The arguments stay plans.
            names = [sp.Dummy() if symbols_of(arg) else arg for arg in expr.args]
            plain = self.shared(("stated", expr), frozenset(), lambda _: (statement_of(expr.func(*names)), names))
            if not isinstance(plain[0], type(expr)) or type(plain[0]).__name__ in FUNCTIONS:
                pairs = zip(plain[1], expr.args, strict=True)
                return self.bind({name: self.value(arg) for name, arg in pairs if name.is_Dummy}).value(plain[0])
        raise _not_covered(expr)

    def _holds(self, condition: sp.Basic) -> bool:
        if condition.is_Relational:
            return bool(COMPARISONS[condition.rel_op](*map(self.real, condition.args)))
        return bool(condition.func(*map(self._holds, condition.args)) if condition.args else condition)


def _not_covered(expr: sp.Basic) -> NotCoveredError:
    return NotCoveredError(
        f"mpmath has no method for a part of this formula, {text_of(expr)[:80]}. Call the formula for its value."
    )


def _inverted(scope: Scope, transform: Any, time: Any, abscissa: Any, peaks: list[float], *, real: bool) -> Any:
    """mpmath inverts to real functions only, so a complex one is taken in its two parts."""
    ctx, known = scope.ctx, dict[Any, Any]()
    invert = partial(by_mpmath.invert, ctx, scope.method, time=time, abscissa=abscissa, peaks=peaks)

    def part(turn: complex, s: Any) -> Any:
        if s not in known:
            known[s] = transform(s), transform(ctx.conj(s))
        return (turn * known[s][0] + ctx.conj(turn * known[s][1])) / 2

    return invert(transform) if real else ctx.mpc(invert(partial(part, 1)), invert(partial(part, -1j)))


def _require_left_half_plane(scope: Scope, node: InverseLaplace | DoubleInverseLaplace) -> None:
    parts = node.body.atoms(*_RIGHT_HALF_PLANE_ONLY) if scope.method == "talbot" else ()
    if any(not symbols_of(part).isdisjoint(node.bound) for part in parts):
        raise NotCoveredError(
            "Talbot's contour enters the left half-plane, where this transform is not known. Use 'cohen' or 'dehoog'."
        )


def _inverse(scope: Scope, node: InverseLaplace) -> Any:
    time, abscissa = scope.real(node.at), scope.real(node.abscissa)
    if time <= 0:
        return scope.value(node.initial) if time == 0 else scope.ctx.zero
    _require_left_half_plane(scope, node)
    real = not node.body.has(sp.I) and not any(scope.value(v).imag for v in symbols_of(node.body) - {node.variable})
    rough = scope.rough(node)
    peaks = node.peaks(rough, float(abscissa), np.array([float(time)]))
    peaks = [_last_harmonic(scope, node, rough, peak, float(time), float(abscissa)) for peak in peaks]
    return _inverted(scope, scope.function(node.body, node.variable), time, abscissa, peaks, real=real)


def _last_harmonic(scope: Scope, node: InverseLaplace, rough: Doubles, peak: float, time: float, line: float) -> float:
    """The highest multiple of a spectral peak whose oscillation shows at this precision, or one beyond reach."""
    multiple = 1
    with working_precision(scope.ctx.prec + _SPARE_BITS):
        transform = rough.constants.balls().function(node.body, node.variable)
        negligible = abs(transform(acb(line + 1 / time))) / time * arb(2) ** -scope.ctx.prec
        while True:
            amplitude = oscillation_ball(transform, multiple * peak, arb(time), arb(line))
            if amplitude is not None and amplitude <= negligible:
                return (multiple - 1) * peak
            if multiple * peak > by_mpmath.most_frequency(scope.method, time):
                return multiple * peak
            multiple = math.ceil(1.4 * multiple)


def _double_inverse(scope: Scope, node: DoubleInverseLaplace) -> Any:
    x, t = scope.real(node.x), scope.real(node.t)
    if not (x > 0 and t > 0 and node.has_high_precision):
        raise _not_covered(node)
    _require_left_half_plane(scope, node)
    tilt, edge, across, along = node.lines(scope.rough(node), float(x), float(t), scope.ctx.prec)

    def inner(discount: Any) -> Any:
        transform = scope.bind({node.discount: discount}).function(node.body, node.variable)
        return _inverted(scope, transform, x, tilt, across, real=False)

    return _inverted(scope, inner, t, edge, along, real=True)


def _breaks(scope: Scope, node: DefiniteIntegral | LaplaceIntegral) -> list[Any]:
    """Those that are declared are exact. The others are narrow peaks, or were found by a search."""
    declared = [scope.real(point) for point in node.breaks]
    fixed = node.func(node.body, node.variable, 1, 1, 1, ())
    found = break_points(node.body, node.variable, scope.rough(fixed).constants, sp.Tuple())
    return declared + [scope.ctx.mpf(x) for x in found if all(abs(x - point) > 1e-9 * abs(x) for point in declared)]


def _integral(scope: Scope, node: DefiniteIntegral) -> Any:
    function, limits = scope.function(node.body, node.variable), map(scope.real, (node.low, node.high, node.scale))
    return solvers.integral(scope.ctx, function, *limits, _breaks(scope, node))  # type: ignore[call-arg]


def _laplace_integral(scope: Scope, node: LaplaceIntegral) -> Any:
    ctx, s, order = scope.ctx, scope.value(node.at), int(node.order)
    needed = symbols_of(sp.Tuple(node.body, node.breaks)) - {node.variable}
    known, breaks = scope.shared((node.body, node.breaks), needed, lambda outer: ({}, _breaks(outer, node)))
    if s.imag and not s.real > 0:
        raise _not_covered(node)

    def integrand(x: Any) -> Any:
        if x not in known:
            known[x] = scope.function(node.body, node.variable)(x)
        return known[x] * (FUNCTIONS[ExpRemainder.__name__](ctx, order, -s * x) if order else ctx.exp(-s * x))

    return solvers.oscillating_integral(ctx, integrand, s, scope.real(node.scale), breaks)


def _root_sum(scope: Scope, node: RootSum) -> Any:
    def find(outer: Scope) -> list[Any]:
        return solvers.ordered_roots(outer.ctx, list(map(outer.value, node.coefficients)))

    roots = scope.shared(("roots", node.coefficients), symbols_of(node.coefficients), find)
    return scope.ctx.fsum(scope.function(node.body, node.variable)(roots[place]) for place in node.places)


def _complex_root(scope: Scope, node: ComplexRoot | HalfPlaneRoot) -> Any:
    guess = scope.ctx.convert(np.ravel(scope.rough(node).value(node).value)[0].item())
    equation = scope.function(node.body - (node.level if isinstance(node, ComplexRoot) else 0), node.variable)
    return scope.ctx.findroot(equation, (guess, guess * (1 + 1e-9)), verify=False)


def _first_route(scope: Scope, node: Routes) -> Any:
    refusals = []
    for route in dict.fromkeys((*node.shown_parts, *node.args)):
        try:
            return scope.value(route)
        except NotCoveredError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _approach(scope: Scope, node: Approach) -> Any:
    step = +scope.ctx.eps
    with scope.ctx.workprec(5 * scope.ctx.prec):
        return scope.function(node.body, node.variable)(step)


def _data_mean(scope: Scope, node: DataMean) -> Any:
    body, ctx = scope.function(node.body, node.variable), scope.ctx
    return ctx.fsum(body(ctx.convert(value)) * ctx.convert(share) for value, share in node.data.exact)


def _sum_value(scope: Scope, node: SumValue) -> Any:
    if not node.law.is_smooth or node.body == 0:
        raise _not_covered(node)
    return scope.value(node.as_inverse())


_NODES: dict[type, Callable[[Scope, Any], Any]] = {
    InverseLaplace: _inverse,
    DoubleInverseLaplace: _double_inverse,
    DefiniteIntegral: _integral,
    LaplaceIntegral: _laplace_integral,
    Root: lambda scope, node: solvers.crossing(
        scope.ctx, scope.function(node.body, node.variable), *map(scope.real, (node.low, node.high, node.scale))
    ),
    RootSum: _root_sum,
    ComplexRoot: _complex_root,
    HalfPlaneRoot: _complex_root,
    Routes: _first_route,
    Planned: _first_route,
    Tolerant: lambda scope, node: scope.value(node.body),
    AnyChoice: lambda scope, node: scope.function(node.body, node.variable)(scope.value(node.best)),
    Where: lambda scope, node: scope.bind(dict(zip(node.names, node.values, strict=True))).value(node.body),
    ComplexPart: lambda scope, node: getattr(scope.value(node.body), "imag" if node.imaginary else "real"),
    InterpolantCoefficient: lambda scope, node: node.among(scope.value)[int(node.power)],
    TaylorCoefficient: lambda scope, node: taylor_terms(node.body, node.variable, int(node.power) + 1, scope.value)[-1],
    Slope: lambda scope, node: scope.ctx.diff(scope.function(node.body, node.variable), scope.value(node.at)),
    Approach: _approach,
    DataMean: _data_mean,
    SumValue: _sum_value,
}
