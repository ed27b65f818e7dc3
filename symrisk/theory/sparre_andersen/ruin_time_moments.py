"""Moments of the ruin time of a renewal model, from the Taylor series of its transform in the discount."""

from __future__ import annotations

import math
from dataclasses import replace

import sympy as sp

from symrisk import limits
from symrisk.distributions.law import Function, Law
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.formula.derivation import Derivation, assuming
from symrisk.formula.formula import Formula
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.nodes.coefficients import TaylorCoefficient, taylor_terms
from symrisk.symbolic.nodes.where import Where
from symrisk.symbolic.substitution import replaced
from symrisk.theory.sparre_andersen import phase_type_claims, phase_type_waits
from symrisk.theory.sparre_andersen.gerber_shiu import Payment, conditioned, follows_claims, ruin_transform
from symrisk.theory.sparre_andersen.lundberg_equation import (
    Equation,
    either_way,
    in_claims,
    in_waits,
    is_losing,
    left_rates,
    quotient_of,
    require_covered,
    right_roots,
    state_equation,
    tail_decay,
)
from symrisk.theory.sparre_andersen.penalties import noise_source

MOST_ORDER = 8
_MOST_PHASES = 4
"""With more phases in the waits, the exact algebra of repeated poles is slower than following each root."""

Names = dict[sp.Symbol, sp.Expr]


def ruin_time_moment(process: RenewalSurplus, u: sp.Expr, order: sp.Expr) -> Formula:
    r"""A moment of the time of ruin, given that ruin comes.

    .. math:: E[\tau^n \mid \tau < \infty] = \frac{(-1)^n}{\psi(u)} \frac{\partial^n}{\partial q^n} E[e^{-q \tau}; \tau
        < \infty] \Big|_{q = 0}

    The model must meet ``require_covered``. The moment is infinite if D = 0, if D > 0 and the jumps have no moment of
    the order n + 1, and if D < 0 and the waits have none of the order n.
    """
    if not order.is_Integer:
        raise ArgumentError("order must be a single whole number, not a symbol or an array.")
    limits.require_within(order, MOST_ORDER, "the order of a moment of the ruin time in a renewal model")
    if order == 0:
        return Derivation().result(sp.S.One)
    require_covered(process)
    return either_way(process, sp.S.Zero, lambda work, known: _derive(work, known, u, int(order)))


def _derive(work: Derivation, process: RenewalSurplus, u: sp.Expr, count: int) -> Formula:
    work.require_that(~process.is_safe, "Ruin cannot happen: no claim exceeds the premium of its wait.")
    work.case(u < 0, 0)
    d = sp.Dummy("d", positive=True)
    state_equation(work, process, d)
    losing = is_losing(work, process, sp.S.Zero)
    if process.gain == 0 and not process.income.bounded_variation:
        work.case(sp.Eq(u, 0), 0)
    tail, needed = (process.waits.tail, count) if losing else (process.tail, count + 1)
    heavy = sp.false if tail.index is None else sp.Le(tail.index, needed)
    if work.case(heavy | (sp.Eq(process.gain, 0) if losing else False), sp.oo):
        work.step("The time to ruin has too heavy a tail for this moment", sp.oo)
        return work.result()
    many = process.is_rational and not process.is_perturbed and quotient_of(process.waits).degree > _MOST_PHASES
    if many or follows_claims(process, Payment.of(process, sp.S.One, None, "any")):
        term = _by_claims(work, in_claims(process, d), u, count)
    else:
        term = _by_waits(work, in_waits(process, d), u, count)
    rule = "Expand the transform of the ruin time in the discount, and divide by the ruin probability"
    with assuming(work.assumed):
        probability = ruin_transform(process, u, sp.S.Zero, "any")._content.main
    return work.result(work.step(rule, conditioned((-1) ** count * math.factorial(count) * term, probability)))


def _named(names: Names, stem: str, value: sp.Expr) -> sp.Expr:
    if value.is_Rational:
        return value
    names[name := sp.Dummy(f"{stem}{len(names) + 1}")] = value
    return name


def _moving(names: Names, equation: Equation, root: sp.Expr, count: int) -> list[sp.Expr]:
    """The Taylor coefficients of a simple root in the discount."""
    d, r, root = equation.discount, sp.Dummy("r"), _named(names, "r", root)
    partials, along = {}, equation(r)
    for i in range(count + 1):
        across = along
        for j in range(count + 1 - i):
            partials[i, j] = replaced(across, {r: root, d: sp.S.Zero}) / math.factorial(i) / math.factorial(j)
            across = across.diff(d) if i + j < count else across
        along = along.diff(r) if i < count else along
    found: list[sp.Expr] = []
    for k in range(1, count + 1):
        shift = _polynomial([sp.S.Zero, *found], d)
        residual = sp.Add(*(partial * shift**i * d**j for (i, j), partial in partials.items() if 0 < i + j <= k))
        term = -taylor_terms(residual, d, k + 1)[k] / partials[1, 0]
        found.append(_named(names, "a", tidy(term) if root == 0 or k == 1 else term))
    return [root, *found]


def _polynomial(coefficients: list[sp.Expr], variable: sp.Expr) -> sp.Expr:
    return sp.Add(*(coefficient * variable**k for k, coefficient in enumerate(coefficients)))


def _by_moments(law: Law, count: int) -> Law:
    """The law with its transform cut to a Taylor polynomial, as a heavy tail has no derivatives at 0 to take."""
    terms = [(-1) ** k * law.moment(k) / math.factorial(k) for k in range(count + 1)]
    return replace(law, transform_of=lambda at: _polynomial(terms, at))


def _argument_by_moments(equation: Equation, count: int) -> Function:
    income = equation.process.income
    terms = [sp.S.Zero, income.drift]
    terms += [
        noise_source(income).taylor(sp.S.Zero, k) if income.has_claims else sp.S.Zero for k in range(2, count + 1)
    ]
    return lambda at: equation.discount - _polynomial(terms, at) - income.volatility**2 * at**2 / 2


def _by_claims(work: Derivation, equation: Equation, u: sp.Expr, count: int) -> sp.Expr:
    d, rates = equation.discount, left_rates(work, equation.process, sp.S.Zero)
    moving, names = [], Names()
    for rate in rates:
        local = replace(equation, other=_by_moments(equation.other, count)) if rate == 0 else equation
        moving.append(_polynomial(_moving(names, local, rate, count), d))
    terms = [
        (TaylorCoefficient.of(weight * sp.exp((moved.xreplace({d: 0}) - moved) * u), d, count), rate)
        for (weight, moved), rate in zip(phase_type_claims.any_ruin(equation, moving), rates, strict=True)
    ]
    return phase_type_claims.total([(Where.in_weights(weight, names, u), rate) for weight, rate in terms], u)


def _by_waits(work: Derivation, equation: Equation, u: sp.Expr, count: int) -> sp.Expr:
    process, d = equation.process, equation.discount
    roots = right_roots(work, process, sp.S.Zero)
    if len(set(roots)) < len(roots):
        if process.is_perturbed:
            raise NotCoveredError("Moments of the ruin time need distinct Lundberg roots. Change a parameter slightly.")
        return _by_claims(work, in_claims(process, d), u, count)
    names = Names()
    moving = [_polynomial(_moving(names, equation, root, count), d) for root in roots if root != 0]
    shares, local = [d / root for root in moving], equation
    if roots[0] == 0:
        argument = _argument_by_moments(equation, count + 1)
        near = replace(equation, argument=argument, other=_by_moments(equation.other, count + 1))
        _, *slopes = _moving(names, near, sp.S.Zero, count + 1)
        first = _polynomial([sp.S.Zero, *slopes], d)
        moving, shares = [first, *moving], [1 / _polynomial(slopes, d), *shares]
        local = replace(equation, argument=lambda at: argument(at) if at == first else equation.argument(at))
    transform = _coefficient(phase_type_waits.any_ruin(local, moving, shares), d, count)
    work.step(
        "A Taylor coefficient in the discount of the transform in the capital", transform.filled(), label="parthat(s)"
    )
    plain, abscissa = replace(transform, constants={}), -tail_decay(process, sp.S.Zero)
    value = phase_type_waits.inverse_of(work, in_waits(process, sp.S.Zero), plain, u, abscissa)
    return Where.in_weights(phase_type_waits.despite_kinks(process, value), names | transform.constants, u)


def _coefficient(transform: phase_type_waits.Transform, d: sp.Symbol, power: int) -> phase_type_waits.Transform:
    constants, series = Names(), Names()
    for name, value in transform.constants.items():
        names = [sp.Dummy(f"{name.name}{k}") for k in range(power + 1)]
        constants |= {part: TaylorCoefficient.of(value, d, k) for k, part in enumerate(names)}
        series[name] = _polynomial(names, d)
    body, initial = (
        part if part is sp.nan else taylor_terms(part.xreplace(series), d, power + 1)[power]
        for part in (transform.body, transform.initial)
    )
    return phase_type_waits.Transform(body, constants, initial)
