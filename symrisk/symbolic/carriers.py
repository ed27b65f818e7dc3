"""The parts of a transform that can put peaks in its spectrum, and the frequencies of those peaks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import sympy as sp

from symrisk.numeric.estimate import Array, Estimate
from symrisk.numeric.laplace.spectral_peaks import Peaks, peak_frequencies, peaks_on, search_grid
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants, Key
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import Evaluable, is_costly, symbols_of
from symrisk.symbolic.exact import unfolded
from symrisk.symbolic.singularities import singular_frequencies

_FULL_TURN = 4
"""Each linear factor turns the phase by a quarter at most, so it takes more than this many to come back."""
_ROUGH = 1e-3
"""The tolerance of a search."""
_ORIGIN = sp.Dummy("origin", real=True)
"""Where the line of the search meets the real axis."""


def spectral_peaks(scope: Doubles, body: sp.Basic, s: sp.Dummy, abscissa: float, times: Array) -> list[float]:
    """The frequencies at which the inverse transform of ``body`` may oscillate at these times."""
    carriers, times = _carriers(body, s), times[(times > 1e-280) & (times < 1e280)]
    found = singular_frequencies(scope, body, s, abscissa, times.min()) if times.size else []
    if not carriers or not times.size:
        return sorted(found)
    grid = search_grid(times)
    return sorted(found + _searched(body, s, scope.constants.key(body), abscissa, grid.tobytes()))


@cached(256)
def _searched(body: sp.Basic, s: sp.Dummy, values: Key, abscissa: float, frequencies: bytes) -> list[float]:
    """The peaks of the carriers on a grid. All times of one octave have the same grid."""
    grid = np.frombuffer(frequencies)
    constants = values.constants.extended({_ORIGIN: abscissa + grid[0] / (2 * np.pi)})
    on_grid = _on_line(constants, s, grid)
    return [
        frequency
        for carrier in _carriers(body, s)
        for frequency in peak_frequencies(
            partial(_along_line, constants, carrier, s),
            grid,
            on_grid.value(carrier).spread(len(grid)),
            _harmonics(carrier),
        )
    ]


def exponent_peaks(scope: Doubles, exponent: sp.Expr, s: sp.Dummy, unit: sp.Expr) -> Peaks:
    """All the peaks of a Laplace exponent k. One at s = iw stands for an oscillation exp(iw x + k(iw) t)."""
    return _exponent_peaks(exponent, s, unit, scope.constants.key(exponent, unit))


@cached(32)
def _exponent_peaks(exponent: sp.Expr, s: sp.Dummy, unit: sp.Expr, values: Key) -> Peaks:
    size = Doubles(values.constants).reals(unit)[0]
    constants = values.constants.extended({_ORIGIN: 1e-6 / size})
    frequencies = np.arange(1, 16 * _harmonics(exponent)) / (4 * size)
    return peaks_on(partial(_along_line, constants, exponent, s), frequencies)


def _on_line(constants: Constants, s: sp.Dummy, frequencies: Array) -> Doubles:
    points = constants.values[_ORIGIN] + 1j * frequencies
    return Doubles(constants, {s: Estimate(points, 0.0)}, _ROUGH, lenient=True)


def _along_line(constants: Constants, carrier: sp.Expr, s: sp.Dummy, frequencies: Array) -> Estimate:
    return _on_line(constants, s, frequencies).value(carrier)


def _harmonics(carrier: sp.Expr) -> int:
    """How far to follow a carrier. Only a sum of delays, as of atoms or data, can come back higher than at first."""
    is_sum = carrier.is_Add or isinstance(carrier, Evaluable) or any(part.is_Add for part in carrier.args)
    nodes = [part for part in sp.preorder_traversal(carrier) if isinstance(part, Evaluable) and is_costly(part)]
    return 256 if is_sum and carrier.has(sp.exp) and all(node.sums_data for node in nodes) else 8


@cached(256)
def _carriers(body: sp.Basic, s: sp.Dummy) -> tuple[sp.Expr, ...]:
    return tuple(dict.fromkeys(_carriers_in(body, s, frozenset())))


def _carriers_in(expr: sp.Basic, s: sp.Dummy, bound: frozenset[sp.Symbol]) -> Iterator[sp.Expr]:
    if s not in symbols_of(expr) or expr.is_Symbol:
        return
    for part in expr.args:
        yield from _carriers_in(part, s, bound.union(getattr(expr, "bound", ())))
    if not isinstance(expr, sp.Expr) or not bound.isdisjoint(symbols_of(expr)):
        return
    if expr.is_Add:
        terms = [term for term in expr.args if _quarter_turns(sp.Mul.make_args(term), s) > _FULL_TURN]
        yield from [sp.Add(*terms)] if len(terms) > 1 else []
    elif _quarter_turns(factors := sp.Mul.make_args(expr), s) > _FULL_TURN:
        yield sp.Mul(*(_normalised(factor, s) for factor in factors if _quarter_turns([factor], s)))
        if isinstance(expr, Evaluable):
            yield s * expr  # If it is the transform of a tail, this is 1 less that of the law.


def _quarter_turns(factors: Sequence[sp.Expr], s: sp.Dummy) -> float:
    """A bound on how far the phase of a product turns along a line, apart from that of the sums in it."""
    total = 0.0
    for factor in factors:
        base, exponent = _as_power(factor)
        if s not in symbols_of(factor) or base == s or base.is_Piecewise:
            continue
        if s in symbols_of(exponent) or not exponent.is_Number:
            return np.inf
        if not (base.is_Add or base.is_Mul or isinstance(base, sp.log) or getattr(base, "turns_little", False)):
            return np.inf
        degree = sp.degree(base, s) if base.is_Add and not is_costly(base) and base.is_polynomial(s) else 1
        total += float(abs(exponent) * degree)
    return total


def _as_power(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    base, exponent = factor.as_base_exp()
    return base, unfolded(exponent)


def _normalised(factor: sp.Expr, s: sp.Dummy) -> sp.Expr:
    """A power of a polynomial as one that falls from 1, so that it stays in range whichever side it stood on."""
    base, exponent = _as_power(factor)
    if s in symbols_of(exponent) or is_costly(base) or not base.is_polynomial(s):
        return factor
    return sp.exp(-sp.Abs(exponent) * sp.log(base / base.xreplace({s: _ORIGIN})), evaluate=False)
