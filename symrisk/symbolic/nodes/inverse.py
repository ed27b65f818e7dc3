"""An inverse Laplace transform that no rule closed."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, arb_poly, ctx

from symrisk.numeric.estimate import UNKNOWN, Array, Estimate
from symrisk.numeric.laplace.bromwich import invert, invert_ball
from symrisk.numeric.laplace.generating_functions import Transform, invert_in_time, saddle
from symrisk.numeric.laplace.method_of_steps import invert_delayed
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.algebra.ratio import Field
from symrisk.symbolic.caches import cached
from symrisk.symbolic.carriers import spectral_peaks
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.constants import Key
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.base import Node, argument, hint, rebound
from symrisk.symbolic.stable import stabilised

_FADED = 1e-24
"""The share of its value on the real axis below which the transform of the waits has faded."""
_FADED_BODY = 1e6 * _FADED
"""A generous bound on that share for the body there."""
_Terms = list[tuple[sp.Expr, int, sp.Expr]]
"""The delay, the power of s and the coefficient of each term of a polynomial in s and in delays."""
_MOST_LINES_KEPT = 32
"""The sets of points at which the values of one transform are remembered."""


class InverseLaplace(Node):
    """``InverseLaplace(body, variable, at, abscissa, initial)``: the function whose Laplace transform is the body.

    The body is analytic right of ``abscissa``; put that at the rightmost singularity, as the accuracy of a small tail
    depends on it. ``initial`` is the value at 0, or NaN if that is to be found as a limit. Left of 0 the value is 0.

    Two more arguments are hints for a bounded function of time that is at least 0 and driven by a stream of events.
    ``waits`` is the transform of the time between them, which tells where the spectral peaks are. ``starts_late`` is 1
    if nothing happens before the first event, so that the body fades with that transform.
    """

    at = argument(2)
    abscissa = argument(3)
    initial = argument(4)
    waits = hint(5)
    starts_late = hint(6)

    form = "transform"
    costly = True
    printed = 3

    @classmethod
    def of(cls, body: sp.Expr, variable: sp.Symbol, at: Any, *, abscissa: Any = 0, initial: Any = sp.nan) -> sp.Expr:
        return cls(*rebound(body, variable), at, abscissa, initial)

    @classmethod
    def in_time(cls, body: sp.Expr, variable: sp.Symbol, at: Any, *, waits: sp.Expr, starts_late: bool) -> sp.Expr:
        (body, waits), dummy = rebound(sp.Tuple(body, waits), variable)
        return cls(body, dummy, at, 0, sp.nan, waits, int(starts_late))

    def peaks(self, scope: Doubles, abscissa: float, times: Array) -> list[float]:
        """The frequencies that every method of inversion has to take in."""
        return spectral_peaks(scope, self.body if self.waits is None else self.waits, self.variable, abscissa, times)

    def __new__(cls, *args: Any) -> sp.Expr:
        if args[0] == 0:
            return sp.S.Zero
        if args[2] == 0 and args[4] is not sp.nan:
            return sp.S.One * args[4]
        return super().__new__(cls, *args)

    def ball(self, scope: Balls) -> acb:
        body, s, at, abscissa, initial = self.body, self.variable, self.at, self.abscissa, self.initial
        time = scope.value(at).real
        if not time > 0 or not time.is_finite():
            return scope.value(initial) if time.is_zero() else acb(0) if time < 0 else INDETERMINATE
        real = not body.has(sp.I) and all(scope.value(v).imag.is_zero() for v in symbols_of(body) - {s})
        if real and self.waits is None and (stepped := self._by_steps(scope)) is not None:
            return stepped
        shift, rough = scope.value(abscissa).real, Doubles.near(scope, self)
        peaks = self.peaks(rough, float(shift), np.array([float(time)]))
        if self.waits is not None:
            shift = arb(saddle(rough.function(body, s, lenient=True), float(time)))
        return invert_ball(scope.function(body, s), time, shift, real=real, peaks=peaks)

    def _by_steps(self, scope: Balls) -> acb | None:
        """The exact sum for a transform with delays, whose kinks defeat inversion along a line."""
        parts, time = _delayed_terms(self.body, self.variable), scope.rational(self.at)
        if parts is None or time is None:
            return None
        polynomials: list[dict[Fraction, arb_poly]] = [{}, {}]
        for terms, polynomial in zip(parts, polynomials, strict=True):
            for delay, power, coefficient in terms:
                if (lag := scope.rational(delay)) is None:
                    return None
                polynomial[lag] = polynomial.get(lag, arb_poly()) + arb_poly(
                    [0] * power + [scope.value(coefficient).real]
                )
        scope.work[0] += ctx.prec
        return invert_delayed(polynomials[0], polynomials[1], time)

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self.body, self.abscissa, self.initial, *self._hints), self._with_fixed_transform)

    def _with_fixed_transform(self, scope: Doubles) -> Estimate:
        body, s, at, abscissa, initial = self.body, self.variable, self.at, self.abscissa, self.initial
        times, shift = scope.reals(at), float(np.real(scope.value(abscissa).value))
        if not np.isfinite(shift):
            return UNKNOWN
        peaks = self.peaks(scope, shift, times)
        if self.waits is not None:
            return invert_in_time(self._fading_transform(scope), times, peaks, scope.tolerance / 10)
        transform = scope.function(stabilised(body), s)
        if peaks:
            transform = _remembered(body, s, scope.constants.key(body), scope.tolerance)
        inverse = partial(invert, times=times, abscissa=shift, tolerance=scope.tolerance / 10, peaks=peaks)
        if body.has(sp.I) or any(np.iscomplexobj(scope.value(v).value) for v in symbols_of(body) - {s}):
            real, imaginary = (inverse(_part(transform, turn)) for turn in (1, -1j))
            found = Estimate(real.value + 1j * imaginary.value, real.error + imaginary.error)
        else:
            found = inverse(transform)
        found = found.put(times < 0, Estimate(0.0, 0.0))
        return found.put(times == 0, scope.value(initial)) if (times == 0).any() else found

    def _fading_transform(self, scope: Doubles) -> Transform:
        """The body. Where that of the waits has faded it is not worked out, as its terms cancel to many digits."""
        body, waits = (scope.function(part, self.variable, lenient=True) for part in (self.body, self.waits))

        def values(points: Array) -> Estimate:
            real = points.real.min(keepdims=True) + 0j
            (counting,) = np.nonzero(~(np.abs(waits(points).value) < _FADED * np.abs(waits(real).value)))
            if len(counting) == len(points) or np.ptp(points.real):
                return body(points)
            slack = _FADED_BODY * np.abs(body(real).value[0])
            return Estimate(0j, slack).spread(len(points)).put(counting, body(points[counting]))

        return values if self.starts_late else body

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        body, s, at, abscissa, initial = self.body, self.variable, self.at, self.abscissa, self.initial
        known = initial is not sp.nan and not initial.has(sp.oo)
        along = self.func(s * body - (initial if known else 0), s, at, abscissa, sp.nan, *self._hints)
        start = initial.diff(symbol) if known else sp.nan
        return along * at.diff(symbol) + self.func(body.diff(symbol), s, at, abscissa, start, *self._hints)

    @property
    def _hints(self) -> tuple[sp.Expr, ...]:
        return () if self.waits is None else (self.waits, self.starts_late)

    def _sympystr(self, printer: Any) -> str:
        body, s, at = map(printer._print, (self.body, self.variable, self.at))
        return f"inverse_laplace({body}, {s} -> {at})"

    def latex(self, show: Any) -> str:
        body, s, at = map(show, (self.body, self.variable, self.at))
        return rf"\mathcal{{L}}^{{-1}}_{{{s}}}\left[{body}\right]\left({at}\right)"


def _part(transform: Any, turn: complex) -> Any:
    """The transform of the real part of ``turn`` times a complex function."""

    def call(points: Any) -> Estimate:
        above, below = transform(points), transform(points.conj())
        return Estimate((turn * above.value + np.conj(turn * below.value)) / 2, above.error + below.error)

    return call


@cached(64)
def _delayed_terms(body: sp.Expr, s: sp.Dummy) -> tuple[_Terms, _Terms] | None:
    """The numerator and denominator of a body that is rational in s and in exponentials of it."""
    field = Field([body], s)
    delays = {}
    for atom in field.atoms[1:]:
        if s in symbols_of(atom):
            delays[atom] = -atom.exp.diff(s) if isinstance(atom, sp.exp) else s
            if s in symbols_of(delays[atom]):
                return None
    ratio = field.read(body) if delays else None
    if ratio is None:
        return None

    def terms(polynomial: Any) -> _Terms:
        found = []
        for (power, *degrees), coefficient in polynomial.terms():
            pairs = [(atom, int(degree)) for atom, degree in zip(field.atoms[1:], degrees, strict=True)]
            factor = sp.Mul(*(atom.xreplace({s: 0}) ** degree for atom, degree in pairs))
            delay = sp.Add(*(delays.get(atom, 0) * degree for atom, degree in pairs))
            found.append((delay, int(power), factor * sp.Rational(int(coefficient.p), int(coefficient.q))))
        return found

    return terms(ratio.top), terms(ratio.bottom)


@cached(4)
def _remembered(body: sp.Expr, s: sp.Dummy, values: Key, tolerance: float) -> Transform:
    """A search for a root inverts one transform again and again, on the same points for all times of an octave."""
    transform = Doubles(values.constants, None, tolerance).function(stabilised(body), s)
    on_points = lru_cache(_MOST_LINES_KEPT)(lambda points, kind: transform(np.frombuffer(points, kind)))
    return lambda points: on_points(points.tobytes(), points.dtype)
