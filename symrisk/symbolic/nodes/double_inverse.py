"""An inverse Laplace transform in two variables."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symrisk import accuracy
from symrisk.numeric import estimate
from symrisk.numeric.estimate import EPS, Array, Estimate
from symrisk.numeric.laplace.bromwich import invert_ball
from symrisk.numeric.laplace.double_series import Rows
from symrisk.numeric.laplace.two_dimensional import DoubleTransform, best_tilts, invert_twice
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.caches import cached
from symrisk.symbolic.carriers import exponent_peaks
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import TOLERANCE, Evaluable, is_costly, symbols_of
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.nodes.complex_root import ComplexRoot
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.stable import stabilised
from symrisk.symbolic.substitution import replaced


class DoubleInverseLaplace(Node):
    """The real function of x > 0 and t > 0 whose Laplace transform, in s and in q, is the body. See ``of``."""

    discount = argument(2)
    x = argument(3)
    t = argument(4)
    edge = argument(5)
    tilts = argument(6)
    cut = argument(7)
    cut_symbol = argument(7, 0)
    cut_margin = argument(7, 1)
    carrier = argument(8)
    digits = argument(9)

    form = "transform"
    costly = True
    printed = 5

    @classmethod
    def of(
        cls,
        body: sp.Expr,
        s: sp.Dummy,
        q: sp.Dummy,
        x: Any,
        t: Any,
        *,
        edge: Any = 0,
        tilts: tuple[Any, Any] = (0, 0),
        least: Any = -sp.oo,
        cut: tuple[sp.Dummy, Any] | None = None,
        carrier: tuple[Any, Any] = (0, 1),
        digits: int = accuracy.FULL,
    ) -> sp.Expr:
        """The function grows no faster than a power. The options keep small values accurate.

        For each real s in the range ``tilts`` the function is of the order of exp(s x + edge(s) t) at most,
        where the edge counts as no lower than ``least``.
        ``cut`` is a symbol in the body and a share: the body is then right only for x below the symbol, which is put
        that share beyond x, and ``edge`` may hold it too, and q for a small positive discount.
        ``carrier`` is an expression in s and a unit of x, which tell where to look for spectral peaks.
        ``digits`` is what can be promised, if kinks make that less.
        """
        return cls(body, s, q, x, t, edge, (*tilts, least), cut or (sp.Dummy("L", positive=True), 0), carrier, digits)

    def __new__(cls, *args: Any) -> sp.Expr:
        return sp.S.Zero if args[0] == 0 else super().__new__(cls, *args)

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return self.variable, self.discount, self.cut_symbol

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return 10.0 ** -int(self.digits)

    def doubles(self, scope: Doubles) -> Estimate:
        def on_group(group: Doubles) -> Estimate:
            xs, ts = (group.reals(at) for at in (self.x, self.t))
            return invert_twice(self._transform(group), xs, ts, group.tolerance / 10)

        return scope.by_groups((self.body, self.edge, self.tilts, self.cut, self.carrier, self.digits), on_group)

    def _transform(self, scope: Doubles) -> DoubleTransform:
        body, s, q, _, _, edge, tilts, (cut, margin), (carrier, unit), _ = self.args
        fixed = Doubles(scope.constants, None, scope.tolerance)
        low, high, least = (fixed.reals(end)[0] for end in tilts)

        def values(end: float, across: Array, along: Array) -> Rows:
            return _table(body, {s: across, q: along}, fixed.bind_constant(cut, float(end)))

        def edge_at(end: float, discount: float, points: Array) -> Array:
            constants = scope.constants.extended({cut: float(end), q: float(discount)})
            inner = Doubles(constants, {s: Estimate(points, 0.0)}, 1e-3, lenient=True)
            return np.maximum(inner.value(stabilised(edge)).spread(len(points)).value.real, least)

        return DoubleTransform(
            values, edge_at, low, high, float(margin), exponent_peaks(fixed, stabilised(carrier), s, unit)[:2]
        )

    @property
    def has_high_precision(self) -> bool:
        """Whether the function is smooth enough for more than doubles."""
        return bool(self.cut_margin == 0 and self.tolerance <= TOLERANCE)

    def lines(self, scope: Doubles, x: float, t: float, bits: int) -> tuple[float, float, list[float], list[float]]:
        """The abscissae in s and in q, and for each the highest spectral peak that shows at this precision."""
        transform = self._transform(scope)
        (tilts, edges), (frequencies, tops) = best_tilts(transform, x, t), transform.spectral_peaks
        showing = tops.real * t > -bits / 4
        in_s, in_q = (np.sort(np.abs(rates[showing]))[-1:].tolist() for rates in (frequencies, tops.imag))
        return float(tilts[0]), float(edges[0]), in_s, in_q

    def ball(self, scope: Balls) -> acb:
        body, s, q = self.body, self.variable, self.discount
        x, t = (scope.value(at).real for at in (self.x, self.t))
        if not (x > 0 and t > 0 and self.has_high_precision):
            return INDETERMINATE
        tilt, edge, peaks_in_s, peaks_in_q = self.lines(Doubles.near(scope, self), float(x), float(t), ctx.prec)
        skeleton, parts = _separated(body, s, q)
        combine = scope.function(skeleton, *parts[0], *parts[1])
        across, along = (_remembering(scope, named, v) for named, v in zip(parts, (s, q), strict=True))

        def inner(discount: acb) -> acb:
            column = along(discount)
            return invert_ball(
                lambda point: combine(*across(point), *column), x, arb(tilt), real=False, peaks=peaks_in_s
            )

        return invert_ball(inner, t, arb(edge), peaks=peaks_in_q)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """The values on the axes add only polynomials to the transform of a derivative, and those invert to 0."""
        body, s, q, x, t = self.body, self.variable, self.discount, self.x, self.t
        slopes = ((s * body, x.diff(symbol)), (q * body, t.diff(symbol)), (body.diff(symbol), 1))
        return sp.Add(*(self.with_body(part) * factor for part, factor in slopes if factor != 0))

    def _shown(self, show: Any) -> tuple[list[str], list[str]]:
        """The printed arguments with a name for the root in the body, and the two sides of its equation."""
        roots, name = self.body.atoms(ComplexRoot), sp.Symbol("Phi")
        if len(roots) != 1:
            return list(map(show, (self.body, self.variable, self.discount, self.x, self.t))), []
        (root,) = roots
        sides = root.body.xreplace({root.variable: name}), root.level
        return list(map(show, (self.body.xreplace({root: name}), self.variable, self.discount, self.x, self.t))), list(
            map(show, sides)
        )

    def _sympystr(self, printer: Any) -> str:
        (body, s, q, x, t), sides = self._shown(printer._print)
        return f"inverse_laplace({body}, {s} -> {x}, {q} -> {t}{', with ' if sides else ''}{' = '.join(sides)})"

    def latex(self, show: Any) -> str:
        (body, s, q, x, t), sides = self._shown(show)
        named = r"\;\middle|\;" + " = ".join(sides) if sides else ""
        return rf"\mathcal{{L}}^{{-1}}_{{{s},\,{q}}}\left[{body}{named}\right]\left({x},\,{t}\right)"


@cached(64)
def _separated(body: sp.Expr, s: sp.Dummy, q: sp.Dummy) -> tuple[sp.Expr, list[dict[sp.Dummy, sp.Expr]]]:
    """The body with a symbol for each largest part that depends on one variable only, and those parts for each."""
    names: list[dict[sp.Expr, sp.Dummy]] = [{}, {}]

    def named(part: sp.Expr) -> sp.Expr:
        return names[q in symbols_of(part)].setdefault(part, sp.Dummy()) if symbols_of(part) & {s, q} else part

    def walk(part: sp.Expr) -> sp.Expr:
        if not {s, q} <= symbols_of(part):
            return named(part)
        if part.is_Piecewise or isinstance(part, Evaluable):
            return replaced(part, {s: named(s), q: named(q)})
        if not (part.is_Add or part.is_Mul):
            return part.func(*map(walk, part.args))
        first = [arg for arg in part.args if q not in symbols_of(arg)]
        second = [arg for arg in part.args if s not in symbols_of(arg) and arg not in first]
        mixed = [walk(arg) for arg in part.args if arg not in first + second]
        return part.func(named(part.func(*first)), named(part.func(*second)), *mixed)

    skeleton = walk(body)
    return skeleton, [{name: part for part, name in group.items()} for group in names]


def _table(body: sp.Expr, points: Mapping[sp.Dummy, Array], scope: Doubles) -> Rows:
    skeleton, parts = _separated(body, *points)
    rows, columns = (
        {name: _on_line(part, variable, at, scope) for name, part in named.items()}
        for named, (variable, at) in zip(parts, points.items(), strict=True)
    )
    return lambda block: _combined(skeleton, {k: v.take((block, None)) for k, v in rows.items()} | columns, scope)


def _on_line(part: sp.Expr, variable: sp.Dummy, points: Array, scope: Doubles) -> Estimate:
    """The function is real, so the values below the real axis mirror those above it."""
    upper, back = np.unique(points.real + 1j * np.abs(points.imag), return_inverse=True)
    value, error = _along(part, variable, scope.constants.key(part), upper.tobytes(), scope.tolerance).take(back)
    if part.has(LaplaceIntegral):
        # Most of this error is that of a fit, which all points share. The series magnifies only their own rounding.
        error = np.where(error < 1e-12 * np.abs(value), np.minimum(error, 24 * EPS * np.abs(value)), error)
    return Estimate(np.where(points.imag < 0, np.conj(value), value), error)


@cached(256)
def _along(part: sp.Expr, variable: sp.Dummy, values: Any, points: bytes, tolerance: float) -> Estimate:
    """A part at the points of a line. Roots are put in as numbers, so that what cancels near them is recomputed."""
    at, constants = np.frombuffer(points, complex), Constants(dict(values))
    outer = Doubles(constants, {variable: Estimate(at, 0.0)}, tolerance)
    names = {root: sp.Dummy() for root in part.atoms(ComplexRoot) if symbols_of(root) <= {variable, *constants.values}}
    roots, plain = {name: outer.value(root).spread(len(at)) for root, name in names.items()}, part.xreplace(names)
    if not all(np.isfinite(root.error).all() for root in roots.values()):
        return estimate.UNKNOWN.spread(len(at))
    if is_costly(plain):
        return outer.value(stabilised(part)).spread(len(at))

    def evaluated(nudge: float) -> Estimate:
        arrays = {name: Estimate(root.value * (1 + nudge), 0.0) for name, root in roots.items()}
        inner = Doubles(constants, {**outer.arrays, **arrays}, tolerance / 10, lenient=bool(nudge))
        return inner.accurate(stabilised(plain)).spread(len(at))

    value, error = evaluated(0)
    if roots:
        slack = sum(root.relative_error() for root in roots.values())
        error = error + np.abs(evaluated(1e-6).value - value) * 1e6 * slack
    return Estimate(value, error)


def _combined(expr: sp.Expr, arrays: Mapping[sp.Symbol, Estimate], scope: Doubles) -> Estimate:
    """The value on rows and columns that broadcast. Only what is not arithmetic needs them written out."""
    if expr in arrays:
        return arrays[expr]
    if symbols_of(expr).isdisjoint(arrays):
        return scope.value(expr)
    if expr.is_Add or expr.is_Mul:
        parts = sorted((_combined(arg, arrays, scope) for arg in expr.args), key=lambda part: np.size(part.value))
        return estimate.add(parts) if expr.is_Add else estimate.multiply(parts)
    if expr.is_Pow and expr.exp.is_Integer:
        base = _combined(expr.base, arrays, scope)
        if expr.exp < 0:
            inverse = 1 / base.value
            size = np.abs(inverse)
            base = Estimate(inverse, size * (1.1 * base.error * size + 2 * EPS))
        return estimate.multiply([base] * abs(int(expr.exp)))
    shape = np.broadcast_shapes(*(np.shape(array.value) for array in arrays.values()))
    flat = {name: Estimate(*(np.broadcast_to(p, shape).ravel() for p in array)) for name, array in arrays.items()}
    inner = Doubles(scope.constants, flat, scope.tolerance, lenient=True)
    return Estimate(*(part.reshape(shape) for part in inner.value(stabilised(expr)).spread(inner.size)))


def _remembering(scope: Balls, parts: Mapping[sp.Dummy, sp.Expr], variable: sp.Dummy) -> Callable[[acb], list[acb]]:
    """The parts at a point, kept because every line of the other variable asks for the same points."""
    known: dict[Any, list[acb]] = {}

    def at(point: acb) -> list[acb]:
        key = complex(point)
        if key not in known:
            known[key] = list(map(partial(Balls.value, scope.bind(variable, point)), parts.values()))
        return known[key]

    return at
