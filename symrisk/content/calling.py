"""Evaluation of a formula at given values: binding them, checking its requirements, and insisting on accuracy."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.content.content import Content
from symrisk.content.names import cancelled_symbols
from symrisk.content.roles import VARIABLES, is_array, named_values
from symrisk.errors import ArgumentError, ConditionError, ParameterError, PrecisionError
from symrisk.numeric.deadline import time_limit_for
from symrisk.numeric.estimate import NEGLIGIBLE, TINY, Array, Estimate, rounded
from symrisk.symbolic.by_mpmath.entry import can_fall_back, fallback_value, mpmath_value, warn_of_fallback
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles, require_agreement
from symrisk.symbolic.evaluation.entry import decide, digits_of, evaluating, require_accuracy
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of, tolerance_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.text.printing import short_number

_CHUNK = 2**15
_POINTS_WORTH = 91
"""mpmath works in Python, so one value may take the time of this many in doubles: ten times the usual limit."""


def bound_values(content: Content, args: Sequence[Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each name. Positional values follow the order of the variables; one mapping may stand for them."""
    content.require_specified()
    if len(args) == 1 and isinstance(args[0], Mapping):
        return _completed(content, named_values(args[0], keywords, content.symbols, "This formula"))
    names = content.positions
    if len(args) > len(names):
        raise ArgumentError(f"This formula takes {len(names)} values ({', '.join(names) or 'none'}), not {len(args)}.")
    given = named_values(dict(zip(names, args, strict=False)), keywords, content.symbols, "This formula")
    return _completed(content, given)


def _completed(content: Content, values: Mapping[str, Any]) -> dict[str, Any]:
    """With 1 for each parameter that was left out and has cancelled from the statement."""
    content.require_specified()
    missing = [name for name in content.variables if name not in values]
    may_be_idle = missing and not any(name in VARIABLES for name in missing)
    return {**values, **dict.fromkeys(cancelled_symbols(content).intersection(missing) if may_be_idle else (), 1)}


def _require_all(content: Content, given: Mapping[str, Any]) -> dict[str, Any]:
    values = _completed(content, given)
    missing = [name for name in content.variables if name not in values]
    if missing:
        hint = " (lambda is spelled lambda_ as a keyword)" if "lambda" in missing else ""
        raise ArgumentError(f"No value was given for {', '.join(missing)}{hint}. Give each by keyword, or use .subs().")
    return values


def as_doubles(name: str, value: Any) -> Array:
    size = len(value) if isinstance(value, range | list | tuple) else np.size(value)
    limits.require_within(size, limits.POINTS, "the points in an array")
    try:
        array = np.ma.filled(value.astype(float), np.nan) if np.ma.isMaskedArray(value) else np.asarray(value)
        if array.dtype.kind in "iufc" or (
            array.dtype == object and not any(isinstance(v, str | bytes) for v in array.flat)
        ):
            return array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ArgumentError(f"{name} must be an array of numbers: {error}") from None
    raise ArgumentError(f"{name} must be an array of numbers, not of {array.dtype.name}.")


def _exact_number(name: str, value: Any) -> sp.Expr:
    number = exact(value, name)
    if symbols_of(number):
        raise ArgumentError(f"{name} must be a number here, not {number}. Use .subs() to put in a symbol.")
    return number


def estimated(content: Content, values: Mapping[str, Any], *, decimal: bool = False, strict: bool = True) -> Estimate:
    """The values and their errors, in the broadcast shape. With ``strict``, too large an error raises."""
    values = _require_all(content, values)
    scalars, arrays = {}, {}
    for name, value in values.items():
        symbol, value = content.symbols[name], value[()] if isinstance(value, np.ndarray) and not value.ndim else value
        if is_array(value):
            arrays[symbol] = as_doubles(name, value)
        elif isinstance(value, float | complex | np.inexact):
            scalars[symbol] = complex(value) if value.imag else float(value.real)
        else:
            scalars[symbol] = _exact_number(name, value)
        if symbol.is_real and (
            isinstance(scalars.get(symbol), complex)
            or np.iscomplexobj(arrays.get(symbol, 0))
            or getattr(scalars.get(symbol), "is_extended_real", None) is False
        ):
            raise ParameterError(f"{name} must be real.")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{symbol} {array.shape}" for symbol, array in arrays.items())
        raise ArgumentError(f"The shapes of the arrays do not broadcast: {shapes}.") from None
    size = math.prod(shape)
    limits.require_within(size, limits.POINTS, "the points in an array")
    result = Estimate(np.full(size, np.nan), np.zeros(size if not strict else 1))
    if any(value != value for value in scalars.values()):
        return Estimate(result.value.reshape(shape), np.zeros(shape))
    constants, tolerance = Constants(scalars), tolerance_of(content.whole)
    chunk = _CHUNK * (8 if is_costly(content.whole) else 1)
    with evaluating(), time_limit_for(max(size, 1)):
        for start in range(0, size, chunk):
            pieces = {symbol: _stretch(array, shape, slice(start, start + chunk)) for symbol, array in arrays.items()}
            known = np.ones(min(chunk, size - start), bool)
            for piece in pieces.values():
                known &= ~np.isnan(piece)
            if not known.any():
                continue
            kept = slice(None) if known.all() else known
            points = {symbol: piece[kept] for symbol, piece in pieces.items()}
            scope = Doubles(
                constants,
                {symbol: rounded(piece) if decimal else Estimate(piece, 0.0) for symbol, piece in points.items()},
                tolerance,
            )
            _check_requirements(content, scope)
            found = scope.checked(content.whole, tolerance)
            found = _with_fallback(content.whole, found, scope)
            if strict and not (good := found.within(tolerance)).all():
                point = scope.point(int(good.argmin())).values
                where = ", ".join(f"{symbol} = {short_number(value)}" for symbol, value in point.items())
                _refuse(content, point, found.take(good.argmin()), f" at {where}" if where else "")
            found = _within_range(content, found, scope)
            if np.iscomplexobj(found.value):
                result = Estimate(result.value.astype(complex, copy=False), result.error)
            result.value[start : start + chunk][kept] = found.value
            if not strict:
                result.error[start : start + chunk][kept] = found.error
    return Estimate(result.value.reshape(shape), result.error.reshape(shape) if not strict else 0.0)


def _with_fallback(expr: sp.Expr, found: Estimate, scope: Doubles) -> Estimate:
    """Where our own inversion falls short, try mpmath's, until that fails too."""
    if not is_costly(expr) or (good := found.within(scope.tolerance)).all() or not can_fall_back(expr):
        return found
    found, methods = found.spread(scope.size), ""
    for index in np.flatnonzero(~np.broadcast_to(good, scope.size)):
        point = {symbol: _binary_value(value) for symbol, value in scope.point(index).values.items()}
        agreed = fallback_value(expr, 1 + round(-math.log10(scope.tolerance)), point)
        if agreed is None:
            break
        value = float(agreed[0]) if agreed[0].is_real else complex(agreed[0])
        better = Estimate(value, abs(value) * scope.tolerance / 10 + TINY)
        require_agreement(found.take(index), better, scope.tolerance)
        found, methods = found.put(index, better), agreed[1]
    if methods:
        warn_of_fallback(methods)
    return found


def _binary_value(value: Any) -> sp.Expr:
    if isinstance(value, complex):
        return _binary_value(value.real) + sp.I * _binary_value(value.imag)
    return sp.Rational(value) if isinstance(value, float) and math.isfinite(value) else exact(value)


def _refuse(content: Content, point: Mapping[sp.Symbol, Any], found: Estimate, where: str) -> None:
    """The digits to advise are those that the point has on its own, as that is how ``evalf`` takes it."""
    tolerance = tolerance_of(content.whole)
    alone = Doubles(Constants(point), None, tolerance).value(content.whole) if point else found
    if np.isfinite(alone.error) and alone.error > found.error:
        found = alone
    require_accuracy(found, tolerance, where, advise=True)


def _within_range(content: Content, found: Estimate, scope: Doubles) -> Estimate:
    """The values, with what rounding put just outside the range of the quantity moved onto its ends."""
    low, high = content.range
    if np.iscomplexobj(found.value) or not np.any((found.value < low) | (found.value > high)):
        return found
    inside = np.clip(found.value, low, high)
    slack = found.error + scope.tolerance * np.abs(inside) + NEGLIGIBLE
    (wrong,) = np.nonzero(np.atleast_1d(np.abs(found.value - inside) > slack))
    if wrong.size:
        raise _out_of_range(content, np.atleast_1d(found.value)[wrong[0]])
    return Estimate(inside, found.error)


def _out_of_range(content: Content, value: float) -> ConditionError:
    low, high = content.range
    allowed = f"between {low:g} and {high:g}" if high < math.inf else f"at least {low:g}"
    return ConditionError(
        f"{content.name} came out as {value:.6g}, but it is always {allowed}. So the model is not one that the theory "
        "covers: check that its exponent, transform or density is a valid one for these values."
    )


def _stretch(array: Array, shape: tuple[int, ...], part: slice) -> Array:
    """Part of the array as if it were broadcast and flattened, without doing that to the whole."""
    ready = array.shape == shape and array.flags.c_contiguous
    return array.reshape(-1)[part] if ready else np.broadcast_to(array, shape).flat[part]


def _check_requirements(content: Content, scope: Doubles) -> None:
    given = {*scope.constants.values, *scope.arrays}
    for requirement in content.requirements:
        if symbols_of(requirement.relation) <= given:
            failed = np.flatnonzero(scope.truth(requirement.test) < 1)
            if failed.size:
                raise requirement.error(scope.point(int(failed[0])).values)


def called(content: Content, values: Mapping[str, Any], *, decimal: bool = False) -> Any:
    """A float or an array. With ``decimal``, the entries of arrays stand for the decimals that they round from."""
    value = estimated(content, values, decimal=decimal).value
    return value if value.ndim else value.item()


def _digits_or_fallback(expr: sp.Expr, digits: int, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    try:
        return digits_of(expr, digits, point)
    except PrecisionError:
        agreed = fallback_value(expr, digits, point) if can_fall_back(expr) else None
        if agreed is None:
            raise
    rough = Doubles(Constants(point), None, tolerance_of(expr)).value(expr)
    require_agreement(
        rough, Estimate(complex(agreed[0]), abs(complex(agreed[0])) / 10 ** min(digits, 15)), tolerance_of(expr)
    )
    warn_of_fallback(agreed[1])
    return agreed[0].evalf(digits)


def in_digits(content: Content, digits: int, values: Mapping[str, Any], method: str | None = None) -> Any:
    """A SymPy number, or an array of them. With a ``method`` of inversion, mpmath alone computes it."""
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral) or digits < 1:
        raise ParameterError(f"digits must be a whole number that is at least 1, not {digits!r}.")
    limits.require_within(digits, limits.DIGITS, "digits")
    values = _require_all(content, values)
    if any(map(is_array, values.values())):
        columns = np.broadcast_arrays(
            *(np.array(value if is_array(value) else [value], object) for value in values.values())
        )
        points = (dict(zip(values, row, strict=True)) for row in zip(*(column.flat for column in columns), strict=True))
        return np.array([in_digits(content, digits, point, method) for point in points], object).reshape(
            columns[0].shape
        )
    point = {content.symbols[name]: _exact_number(name, value) for name, value in values.items()}
    with evaluating():
        _check_requirements(content, Doubles(Constants(point)))
        chosen = next(
            (case.value for case in content.cases if decide(case.condition, point) is not False), content.main
        )
        sure = all(decide(case.condition, point) is not None for case in content.cases)
        expr = chosen if sure else content.whole
        if method is None:
            value = _digits_or_fallback(expr, int(digits), point)
        else:
            with time_limit_for(_POINTS_WORTH):
                value = mpmath_value(expr, method, int(digits), point)
    low, high = content.range
    if value.is_Float and not low <= value / (1 + sp.Rational(1, 10 ** (int(digits) - 1))) <= high:
        raise _out_of_range(content, float(value))
    return sp.Float(high, digits) if value.is_Float and value > high else value
