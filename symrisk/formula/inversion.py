"""The inverse Laplace transform of any expression."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import sympy as sp

from symrisk.abc import s, t
from symrisk.content.calculus import with_arguments
from symrisk.content.content import Content
from symrisk.content.roles import Number
from symrisk.errors import ArgumentError, ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation, assuming
from symrisk.formula.formula import Formula
from symrisk.numeric.precision import working_precision
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.region import sample_points
from symrisk.symbolic.singularities import abscissa_of
from symrisk.symbolic.text.printing import as_argument

_FAR, _FARTHER = 10**15, 10**30
"""Two real points between which a transform must have fallen."""


@evaluating()
def inverse_laplace(transform: Number, *, abscissa: Number | None = None) -> Formula:
    """The function of t whose Laplace transform is this expression in s, as a Formula. It is 0 for t < 0.

    It is closed where the rules can close it, and is otherwise inverted numerically to a checked accuracy. That needs
    an ``abscissa`` right of which the transform is analytic, and which is found from its form if it is left out.

    >>> from symrisk.abc import s
    >>> inverse_laplace(1 / (s * (s + 2)))
    f(t) = 1/2 - exp(-2*t)/2
    >>> round(inverse_laplace(sp.log(1 + 1 / s))(3), 10)
    0.3167376439
    """
    content, given = Formula(transform)._content, None
    if abscissa is not None:
        content, (given,) = with_arguments(content, abscissa=abscissa)
    if t in symbols_of(content.whole):
        raise ArgumentError("The transform holds t, which is the variable of the result. Write it in s.")
    inherited = [item for item in content.requirements if s not in symbols_of(item.relation)]
    relations = tuple(item.relation for item in inherited)
    body = content.whole
    _require_no_impulse(body, relations)
    # The transform of a formula says where it converges.
    declared = [c.rhs for c in content.conditions if isinstance(c, sp.Gt) and c.lhs == sp.re(s)]
    found = declared[0] if len(declared) == 1 else abscissa_of(body, s)
    edge = found if given is None else given

    def numerically() -> sp.Expr:
        if edge is None:
            raise NotCoveredError(
                "No rule closes this transform, and its form does not tell where its rightmost singularity lies. "
                "Give abscissa=, a real number at or right of that point."
            )
        parts = [(delay, part, abscissa_of(part, s)) for delay, part in _by_delay(body).items()]
        if all(delay == 0 for delay, _, _ in parts) or any(own is None for _, _, own in parts):
            return InverseLaplace.of(body, s, t, abscissa=edge)
        return sp.Add(*(InverseLaplace.of(part, s, t - delay, abscissa=own) for delay, part, own in parts))

    with assuming(relations):
        work = Derivation()
        work.step("The transform", body, label="fhat(s)")
        work.case(sp.Lt(t, 0), 0)
        function = work.invert(body, t, otherwise=numerically, label="f(t)")
    known = {} if edge is None else {"transform": body, "abscissa": edge}
    result: Content = work.result(function, kind=content.kind, **known)._content.requiring(inherited)
    arguments = as_argument(body) + ("" if given is None else f", abscissa={as_argument(given)}")
    symbols = {name: symbol for name, symbol in content.own_symbols.items() if name != s.name} | {t.name: t}
    return Formula._of(replace(result, points=("t",), source=f"inverse_laplace({arguments})", own_symbols=symbols))


def _by_delay(body: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """What multiplies each exp(-d s). The function may jump at d, and a series would smooth that over."""
    parts: dict[sp.Expr, sp.Expr] = {}
    for term in _terms(body):
        exponents = [factor.exp for factor in sp.Mul.make_args(term) if isinstance(factor, sp.exp)]
        pieces = sp.Add.make_args(sp.expand_mul(sp.Add(*exponents)))
        delay = sp.Add(*(-piece / s for piece in pieces if s not in symbols_of(piece / s)))
        others = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if not isinstance(factor, sp.exp)))
        parts[delay] = parts.get(delay, 0) + others * sp.exp(sp.expand_mul(sp.Add(*pieces) + delay * s))
    return parts


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """Multiplied out as far as it holds exponentials, but not in denominators."""
    if not expr.has(sp.exp):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in _terms(part)]
    factors = [expr.base] * int(expr.exp) if expr.is_Pow and expr.exp.is_Integer and expr.exp > 1 else None
    factors = list(expr.args) if expr.is_Mul else factors
    return [sp.Mul(*chosen) for chosen in product(*map(_terms, factors))] if factors else [expr]


def _require_no_impulse(body: sp.Expr, relations: tuple[sp.Basic, ...]) -> None:
    """The transform of a function falls to 0 as s grows."""
    point = next(sample_points(symbols_of(body) - {s}, relations), None)
    if body == 0 or point is None or is_costly(body):
        return
    with working_precision(512):
        positive = {symbol: value if symbol.is_negative else abs(value) for symbol, value in point.items()}
        far, farther = (abs(Balls(positive | {s: at}).value(body)) for at in (_FAR, _FARTHER))
        if farther > far * 0.99:
            raise ConditionError(
                "This does not tend to 0 as s grows, so it is not the transform of a function of t > 0. "
                "A constant or a power of s stands for an impulse at t = 0: subtract it first."
            )
