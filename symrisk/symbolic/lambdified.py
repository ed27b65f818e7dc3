"""What the code of ``sympy.lambdify`` calls for a part that NumPy and mpmath do not have.

That code carries the part as a pickle, which it wrote itself, and so needs nothing in its namespace.
"""

from __future__ import annotations

import pickle
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symrisk.numeric.deadline import time_limit_for
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.entry import best_doubles, evaluating, number_for_sympy, usable_values
from symrisk.symbolic.evaluation.tree import tolerance_of
from symrisk.symbolic.plan import plan_of
from symrisk.symbolic.substitution import replaced

_CHUNK = 2**18


@cached(256)
def _prepared(pickled: bytes, signs: tuple[str, ...]) -> tuple[sp.Expr, list[sp.Dummy]]:
    """The plan, in symbols that know of themselves what the values are."""
    expr, symbols = pickle.loads(pickled)
    known = [sp.Dummy(symbol.name, **{sign: True}) for symbol, sign in zip(symbols, signs, strict=True)]
    return plan_of(replaced(expr, dict(zip(symbols, known, strict=True)))), known


def _sign(values: Any) -> str:
    return "complex" if np.iscomplexobj(values) else "positive" if np.all(values > 0) else "real"


def symrisk_in_doubles(pickled: bytes, *values: Any) -> Any:
    """As a NumPy function: arrays broadcast, and where there is no value it is NaN."""
    arrays = [np.asarray(value, complex if np.iscomplexobj(value) else float) for value in values]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    with evaluating(), time_limit_for(max(int(np.prod(shape)), 1)):
        plan, symbols = _prepared(pickled, tuple(map(_sign, arrays)))
        given = dict(zip(symbols, arrays, strict=True))
        constants = Constants({symbol: array.item() for symbol, array in given.items() if not array.ndim})
        flat = {symbol: np.broadcast_to(array, shape).ravel() for symbol, array in given.items() if array.ndim}
        known = np.flatnonzero(~np.isnan(sum(arrays, np.zeros(shape))))
        found, tolerance = Estimate(np.nan, 0.0).spread(int(np.prod(shape))), tolerance_of(plan)
        for start in range(0, len(known), _CHUNK):
            part = known[start : start + _CHUNK]
            scope = Doubles(constants, {v: Estimate(array[part], 0.0) for v, array in flat.items()}, tolerance)
            found = found.put(part, best_doubles(scope, plan))
        return usable_values(found, tolerance).reshape(shape)[()]


def symrisk_in_mpmath(pickled: bytes, *values: Any) -> Any:
    """As an mpmath function, at its working precision."""
    numbers = [mpmath.mpmathify(value) for value in values]
    signs = tuple("complex" if number.imag else "positive" if number.real > 0 else "real" for number in numbers)
    with evaluating():
        plan, symbols = _prepared(pickled, signs)
    point = {symbol: _exact(z.real) + sp.I * _exact(z.imag) for symbol, z in zip(symbols, numbers, strict=True)}
    return number_for_sympy(plan, mpmath.mp.dps, point)._to_mpmath(mpmath.mp.prec, allow_ints=False)


def _exact(number: Any) -> sp.Expr:
    if not mpmath.isfinite(number):
        return sp.nan if mpmath.isnan(number) else sp.oo if number > 0 else -sp.oo
    return sp.Rational(Fraction(*map(int, mpmath.libmp.to_rational(number._mpf_))))
