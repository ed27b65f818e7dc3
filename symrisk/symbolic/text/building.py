"""Building expressions from a user's text without setting SymPy off on work that has no end."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import arb
from sympy.core.function import Application

from symrisk import limits
from symrisk.errors import NotCoveredError
from symrisk.numeric.precision import refine
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.exact import bounded_power, exponential, power
from symrisk.symbolic.functions.special import MittagLeffler, Special

_EXPANDING = (
    sp.gamma,
    sp.factorial,
    sp.loggamma,
    sp.binomial,
    sp.RisingFactorial,
    sp.uppergamma,
    sp.lowergamma,
    sp.expint,
    sp.polygamma,
    sp.beta,
)
"""Functions that SymPy works out in full at whole arguments, however long that takes."""

_ORDERED = (sp.polygamma, sp.besseli, sp.besselj, sp.besselk, sp.expint, sp.LambertW, sp.uppergamma, sp.lowergamma)
"""Functions whose evaluation by SymPy slows down without limit as their order grows."""

_LARGEST_ORDER = 10**4


def _size(constant: sp.Expr) -> arb:
    """SymPy leaves our own functions alone, so those need no measuring."""
    try:
        return arb(1) if constant.has(Special) else abs(refine(lambda: Balls({}).value(constant), 4, ceiling=1024))
    except NotCoveredError:
        return arb(1)


def checked_size(value: Any) -> Any:
    """The value, unless it is a number so large that to compare or round it would take for ever."""
    if not isinstance(value, sp.Expr):
        return value
    for number in (part.as_coeff_Mul()[0] for part in sp.Add.make_args(value)):
        if number.is_Rational:
            digits = max(abs(number.p), number.q).bit_length() * 0.301
            limits.require_within(digits, limits.NUMBER_DIGITS, "the digits of a number")
    if value.args and not (symbols_of(value) or is_costly(value)):
        size = _size(value)
        if size > arb(10) ** limits.NUMBER_DIGITS:
            limits.require_within(float("inf"), limits.NUMBER_DIGITS, "the digits of a number")
        if (
            not size.is_finite()
            and (isinstance(value, Application) or value.is_Pow)
            and not isinstance(value, sp.Piecewise)
        ):
            raise ValueError("it has no finite value that can be computed")
    return value


def _require_small(base: sp.Expr, exponent: sp.Expr) -> None:
    """Refuse a power that holds a huge exact number, now or once its symbols cancel."""
    for factor in sp.Mul.make_args(base):
        inner, times = factor.as_base_exp()
        for term in sp.Add.make_args(times * exponent):
            number, rest = term.as_coeff_Mul()
            if inner is sp.E:
                for logarithm in (part for part in sp.Mul.make_args(rest) if isinstance(part, sp.log)):
                    _require_small(logarithm.args[0], number)
            elif rest == 1 and number.is_Rational:
                bounded_power(inner, sp.floor(abs(number)))


def guarded_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    _require_small(base, exponent)
    return base**exponent if exponent.is_Integer and not (base.is_Rational and base > 0) else power(base, exponent)


def guarded_call(function: Callable[..., Any], *args: Any) -> Any:
    if function is sp.beta and len(args) != 2:
        raise TypeError("the beta function takes two arguments; for a product write beta*(...)")
    if function is MittagLeffler and args and args[0].is_number and not 1 <= 100 * args[0] <= _LARGEST_ORDER:
        raise ValueError("the index must lie between 0.01 and 100")
    if function is sp.exp and len(args) == 1:
        _require_small(sp.E, args[0])
        return exponential(args[0])
    if function is sp.sqrt and len(args) == 1:
        return guarded_power(args[0], sp.S.Half)
    if function in _ORDERED and len(args) == 2:
        if function in (sp.LambertW, sp.polygamma) and not args[function is sp.LambertW].is_Integer:
            raise ValueError("the order must be a whole number")
        constant = not any(map(symbols_of, args))
        for arg in args if constant else [args[function is sp.LambertW]]:
            if arg.is_finite and not symbols_of(arg) and not is_costly(arg) and not _size(arg) <= _LARGEST_ORDER:
                limits.require_within(float("inf"), _LARGEST_ORDER, f"the numbers in {function.__name__}")
    numbers = [arg for arg in args if isinstance(arg, sp.Rational)]
    most = 200 if len(args) == 1 else 30
    if function in _EXPANDING and any(abs(number) > most or number.q > 2 for number in numbers):
        return function(*args, evaluate=False)
    return function(*args)
