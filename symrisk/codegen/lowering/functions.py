"""Elementary and special functions, each with a bound on its error and on how it passes on that of its arguments."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.codegen.lowering import primitives, tracked
from symrisk.codegen.lowering.definitions import DEFINITIONS
from symrisk.codegen.lowering.remainders import near_branch_point
from symrisk.codegen.lowering.scaling import logarithm_of
from symrisk.codegen.lowering.scope import Rule, Scope
from symrisk.codegen.lowering.tracked import FLOOR, LOG_RANGE, ONE, ROUNDING, ZERO, Tracked, margin
from symrisk.codegen.terms import Term, integer, term
from symrisk.numeric.estimate import EPS
from symrisk.symbolic.functions.special import BetaI, Erfcx, ExpRemainder, GammaP, GammaQ
from symrisk.symbolic.functions.theta import PartialTheta


def _positive(value: Term) -> Term:
    return term("max", value, 0)


def _log_size(value: Term) -> Term:
    return term("min", abs(term("log", value)), LOG_RANGE)


def _smooth(
    name: str, own: float, slope: Callable[[Term, Term], Term], growth: float = math.inf, sign: int | None = None
) -> Rule:
    """A function of one argument.

    ``own`` is its relative error at an exact argument, and ``slope(x, value)`` bounds the size of its derivative.
    ``growth`` bounds its condition number. Without a ``sign`` it has that of its argument.
    """

    def rule(scope: Scope, expr: sp.Expr) -> Tracked:
        inner = scope.real(expr.args[0])
        value = term(name, inner.real)
        condition = 1 if name == "log1p" and inner.sign > 0 else growth
        bound = own + (inner.bound * condition if inner.bound else 0)
        sharp = abs(value) * margin(own) + slope(inner.real, value) * inner.error
        return Tracked(value, bound, sharp, inner.sign if sign is None else sign, fades=name in ("erfc", "gamma"))

    return rule


def _wave(scope: Scope, expr: sp.sin | sp.cos) -> Tracked:
    inner = scope.real(expr.args[0])
    value = term(type(expr).__name__, inner.real)
    return Tracked(value, math.inf, inner.error + abs(value) * margin(8 * EPS))


def _expm1(scope: Scope, expr: sp.Expr) -> Tracked:
    inner = scope.value(expr.args[0])
    if inner.imag is not ZERO:
        return tracked.total([tracked.exponential(inner), tracked.constant(-1, exact=True)])
    return _smooth("expm1", 4 * EPS, lambda x, value: value + 1, 1 if inner.sign < 0 else LOG_RANGE)(scope, expr)


def _step(scope: Scope, expr: sp.Expr) -> Tracked:
    """Floor and sign, which are in doubt only beside a jump."""
    inner = scope.real(expr.args[0])

    def step(x: Term) -> Term:
        if isinstance(expr, sp.sign):
            return term("where", term("lt", x, 0), -1, term("where", term("lt", 0, x), 1, 0))
        return term("floor", x) if isinstance(expr, sp.floor) else -term("floor", -x)

    if inner.bound and (nearby := _beside_whole(scope, expr.args[0], inner.real)) is not None:
        return Tracked(step(nearby), 0.0, sign=inner.sign)
    doubt = step(inner.real + inner.error * 2) - step(inner.real - inner.error * 2) if inner.bound else ZERO
    return Tracked(step(inner.real), math.inf if inner.bound else 0.0, doubt, inner.sign)


def _beside_whole(scope: Scope, ratio: sp.Expr, rounded: Term) -> Term | None:
    """For a ratio of exact doubles: the nearest whole number, moved by a half towards the side that the ratio is on."""
    top, bottom = ([scope.value(factor) for factor in sp.Mul.make_args(side)] for side in ratio.as_numer_denom())
    if scope.plain or any(factor.bound for factor in top + bottom) or any(factor.sign <= 0 for factor in bottom):
        return None
    whole = term("floor", rounded + 0.5)
    rows = [factor.real for factor in top], [-whole, *(factor.real for factor in bottom)]
    width = max(map(len, rows))
    padded = (factor for row in rows for factor in row + [ONE] * (width - len(row)))
    excess = term("exact_sum", integer(2), integer(width), term("array", *padded))
    moved = term("where", term("lt", excess, 0), whole - 0.5, term("where", term("lt", 0, excess), whole + 0.5, whole))
    return term("where", term("lt", abs(rounded), 1e15), moved, rounded)


def _lambert(scope: Scope, expr: sp.LambertW) -> Tracked:
    z = scope.real(expr.args[0])
    branch = float(expr.args[1]) if len(expr.args) > 1 else 0.0
    w = term("lambert_w", z.real, branch)
    sharp = abs(w) * ((z.relative + margin(4 * EPS)) / abs(w + 1) + margin(4 * EPS))
    direct = Tracked(w, math.inf, sharp, z.sign)
    if (near := near_branch_point(scope, expr)) is None:
        return direct
    return replace(tracked.chosen(near[2], tracked.total([scope.value(near[0]), near[1]]), direct), sign=z.sign)


def _remainder(scope: Scope, expr: sp.Expr) -> Tracked:
    order, z = int(expr.args[0]), scope.value(expr.args[1])
    exponential = isinstance(expr, ExpRemainder)
    if exponential and z.imag is not ZERO:
        return scope.value(expr.written_out())
    z = tracked.real_valued(z)
    value = term("exp_remainder" if exponential else "log_remainder", order, z.real)
    condition = _positive(z.real) + order if exponential else ONE * order / term("min", z.real + 1, 1)
    own = margin(8 * 4**order * EPS) if not exponential else margin(16 * order * EPS)
    sign = 0 if order % 2 else 1 if exponential else -1
    return Tracked(value, math.inf, abs(value) * (condition * z.relative + own), sign)


def _log_gamma(scope: Scope, expr: sp.loggamma) -> Tracked:
    a = scope.real(expr.args[0])
    value = term("loggamma", a.real)
    if a.sign <= 0:
        value = term("where", term("lt", 0, a.real), value, math.nan)
    sharp = (abs(value) + 16) * margin(4 * EPS) + (a.size * _log_size(a.real) + 1) * a.relative
    return Tracked(value, math.inf, sharp)


def _polygamma(scope: Scope, expr: sp.polygamma) -> Tracked:
    order, x = map(scope.real, expr.args)
    value = term("polygamma", order.real, x.real)
    size = abs(value) + (4 if order.real is ZERO else 0)
    return Tracked(value, math.inf, size * ((order.real + 1) * x.relative + margin(64 * EPS)))


def _log_gamma_kernel(scope: Scope, expr: sp.Expr) -> Tracked:
    a, x = map(scope.real, expr.args)
    value, gap = term("log_gamma_kernel", a.real, x.real), abs(x.real - a.real)
    moved = gap * x.relative + (a.size * _log_size(x.real / a.real) + 1) * a.relative
    return Tracked(value, math.inf, (abs(value) + gap + 16) * margin(16 * EPS) + moved)


def _log_gamma_share(scope: Scope, expr: sp.Expr) -> Tracked:
    a, x, upper = scope.real(expr.args[0]), scope.real(expr.args[1]), bool(expr.args[2])
    value, width = term("log_gamma_share", a.real, x.real, float(upper)), term("sqrt", a.real) * 2 + 1
    depth = _positive(x.real - a.real if upper else a.real - x.real)
    in_tail = term("lt", 0, depth)
    moved = (depth + width) * x.relative
    moved += (term("where", in_tail, a.size * _log_size(x.real / a.real), 0) + width) * a.relative
    own = (abs(value) + depth + width * 3 + 48 + (ONE * 24 / a.real if upper else 0)) * margin(5 * EPS)
    return Tracked(value, math.inf, own + moved, -1)


def _log_beta_share(scope: Scope, expr: sp.Expr) -> Tracked:
    a, b, x = map(scope.real, expr.args)
    value, both = term("log_beta_share", a.real, b.real, x.real), a.real + b.real
    edges = a.real * term("log", x.real) + b.real * term("log1p", -x.real)
    weight = term("loggamma", both) - term("loggamma", a.real) - term("loggamma", b.real)
    slope = term("exp", edges + weight - value) / (ONE - x.real)
    size = abs(value) + both * (_log_size(both) + 1) + ONE / term("min", a.real, b.real) + 16
    sharp = size * (a.relative + b.relative + margin(16 * EPS)) + slope * x.relative
    at_one = term("where", term("eq", x.real, 1), term("pow", x.error * both, b.real) * (ONE / b.real + 2), sharp)
    return Tracked(value, math.inf, at_one, -1)


def _log_scaled_bessel(scope: Scope, expr: sp.Expr) -> Tracked:
    n, x = map(scope.real, expr.args)
    value = term("log_scaled_bessel", n.real, x.real)
    size = abs(value) + term("min", x.real, n.real * n.real + 30) + n.size * _log_size(n.size + 1) + 16
    return Tracked(value, math.inf, size * (n.relative + margin(8 * EPS)) + (n.size + 1) * x.relative, -1)


def _mittag_leffler_series(scope: Scope, expr: sp.Expr) -> Tracked:
    a, b, z = map(scope.real, expr.args)
    value, size = (term("mittag_leffler", a.real, b.real, at) for at in (z.real, z.size))
    reach = term("pow", z.size, ONE / a.real) + b.size + 4
    moved = reach * (z.relative / a.real + term("log", reach) * (a.relative + b.relative + margin(8 * EPS)))
    return Tracked(value, math.inf, abs(size) * moved)


def _partial_theta(scope: Scope, expr: sp.Expr) -> Tracked:
    a, h = map(scope.real, expr.args)
    value = term("partial_theta", a.real, h.real)
    return Tracked(value, math.inf, value * (value * a.error * 2 + h.relative * 2 + margin(16 * EPS)), 1)


def _log(scope: Scope, expr: sp.Expr) -> Tracked:
    inner = scope.value(expr.args[0])
    if inner.imag is not ZERO:
        shift = [tracked.constant(1, exact=True)] * isinstance(expr, log1p)
        return tracked.complex_logarithm(tracked.total([*shift, inner]))
    if isinstance(expr, log1p):
        return _smooth("log1p", 4 * EPS, lambda x, value: ONE / (x + 1))(scope, expr)
    return _smooth("log", 2 * EPS, lambda x, value: ONE / term("max", x, FLOOR), sign=0)(scope, expr)


def _antilog(scope: Scope, expr: sp.Expr) -> Tracked:
    found = tracked.exponential(scope.real(expr.args[0]))
    return replace(found, sharp=term("where", term("eq", found.real, 0), 0, found.sharp))


def _nominal(scope: Scope, expr: sp.Expr) -> Tracked:
    return Tracked(reduce(lambda a, b: term("max", a, b), (scope.real(arg).real for arg in expr.args)), 0.0)


def _by_logarithm(scope: Scope, expr: sp.Expr) -> Tracked:
    return scope.value(primitives.Antilog(logarithm_of(expr)))


def _defined(scope: Scope, expr: sp.Expr) -> Tracked:
    return scope.defined_by(DEFINITIONS[type(expr)](*expr.args))


RULES: dict[type, Rule] = {
    sp.log: _log,
    log1p: _log,
    PartialTheta: _partial_theta,
    expm1: _expm1,
    sp.sin: _wave,
    sp.cos: _wave,
    sp.atan: _smooth("atan", 2 * EPS, lambda x, value: ONE / (x * x + 1), 1),
    sp.sinh: _smooth("sinh", 4 * EPS, lambda x, value: abs(value) + 1, LOG_RANGE),
    sp.cosh: _smooth("cosh", 4 * EPS, lambda x, value: value, LOG_RANGE, 1),
    sp.tanh: _smooth("tanh", 4 * EPS, lambda x, value: ONE - value * value + ROUNDING, 1),
    sp.erf: _smooth("erf", 16 * EPS, lambda x, value: term("exp", -x * x) * 1.2, 1),
    sp.erfc: _smooth("erfc", 1e-13, lambda x, value: value * (_positive(x) * 2 + 1.2), 2 * LOG_RANGE, 1),
    Erfcx: _smooth("erfcx", 1e-13, lambda x, value: value * 2 * (ONE / (abs(x) + 1) + _positive(-x)), 2 * LOG_RANGE, 1),
    sp.erfinv: _smooth("erfinv", 1e-13, lambda x, value: term("exp", value * value)),
    sp.erfcinv: _smooth("erfcinv", 1e-13, lambda x, value: term("exp", value * value), sign=0),
    sp.gamma: _smooth(
        "gamma",
        5e-13,
        lambda x, value: abs(value) * (_log_size(abs(x)) + ONE * 4 / term("where", term("lt", 0, x), x, _off_whole(x))),
        sign=0,
    ),
    sp.loggamma: _log_gamma,
    sp.polygamma: _polygamma,
    sp.LambertW: _lambert,
    **dict.fromkeys((sp.floor, sp.ceiling, sp.sign), _step),
    **dict.fromkeys((ExpRemainder, primitives.LogRemainder), _remainder),
    **dict.fromkeys((GammaQ, GammaP, BetaI, sp.besseli), _by_logarithm),
    **dict.fromkeys(DEFINITIONS, _defined),
    primitives.LogGammaKernel: _log_gamma_kernel,
    primitives.LogGammaShare: _log_gamma_share,
    primitives.LogBetaShare: _log_beta_share,
    primitives.LogScaledBessel: _log_scaled_bessel,
    primitives.MittagLefflerSeries: _mittag_leffler_series,
    primitives.Antilog: _antilog,
    primitives.Nominal: _nominal,
}


def _off_whole(x: Term) -> Term:
    return abs(x - term("floor", x + 0.5))
