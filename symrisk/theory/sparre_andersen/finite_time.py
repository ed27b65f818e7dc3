"""Ruin of a renewal model within a finite horizon, by inverting the transform of the ruin time in the discount."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk import accuracy
from symrisk.abc import s
from symrisk.distributions.law import Law
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.nodes.double_inverse import DoubleInverseLaplace
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.lattice_inverse import LatticeInverse
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Tolerant
from symrisk.symbolic.substitution import substitute
from symrisk.theory.common.question import Question
from symrisk.theory.sparre_andersen import phase_type_claims
from symrisk.theory.sparre_andersen.gerber_shiu import Payment, below_zero, parts_of, transform_of
from symrisk.theory.sparre_andersen.lundberg_equation import (
    in_claims,
    in_waits,
    quotient_of,
    require_covered,
    state_equation,
)

_MOST_PHASES = 20
"""Waits with more phases than this may be regular enough to make the result oscillate."""


def ruin_within(process: RenewalSurplus, question: Question, *, density: bool = False) -> Formula:
    r"""The probability of ruin by the horizon, or with ``density`` its derivative.

    .. math:: \int_0^\infty e^{-q T} \psi(u, T) dT = \frac{1}{q} E[e^{-q \tau}; \tau < \infty]

    The model must meet ``require_covered``, and the waits have a density or lie on a lattice. For the transform on the
    right see Kynigos (2015), Theorem 6.1.
    """
    work, u, time = Derivation(), question.u - question.level, question.horizon
    payment, q = Payment.of(process, sp.S.One, None, question.cause), sp.Dummy("q")
    below_zero(work, u, sp.Integer(not density), question.cause)
    if payment.is_nothing or work.case(process.is_safe, 0):
        return work.result(work.step("No such ruin can happen", sp.S.Zero))
    require_covered(process)
    state_equation(work, process, q)
    if process.waits.discrete:
        return _on_lattice(work, process, u, time, density)
    if process.waits.atoms:
        raise NotCoveredError(
            "A finite horizon needs waits that have a density or lie on a lattice. Try simulate_ruin()."
        )
    if not process.income.bounded_variation:
        at_once = payment.creeping if process.income.volatility != 0 else payment.jump
        work.case(sp.Eq(u, 0), 0 if density else at_once)
    if work.case(sp.Eq(time, 0), _first_rate(process, u) if density else 0):
        return work.result()
    if process.claims.is_rational and not process.is_perturbed:
        if process.waits.low != 0:
            work.case(time <= process.waits.low if not density else time < process.waits.low, 0)
        transform = work.step("The transform of the ruin time", _by_claims(work, process, u, q), label="phi(u, q)")
        if process.waits.breaks:
            value = _with_kinks(process, transform, (u, time), q, density)
        else:
            value = _in_time(process, transform if density else transform / q, q, time)
    else:
        value = _by_waits(work, process, payment, (u, time), q, density)
    return work.result(work.step("Invert it in the discount" + ("" if density else ", divided by the discount"), value))


def _first_rate(process: RenewalSurplus, u: sp.Expr) -> sp.Expr:
    """The density of the ruin time at 0."""
    v = sp.Dummy("t", positive=True)
    claims = substitute(process.waits.pdf(v), {v: sp.S.Zero}) * process.claims.sf(u)
    jumps = process.income.jumps
    return claims + (sp.nan if jumps is None else jumps.above(u)) if process.income.has_claims else claims


def _by_claims(work: Derivation, process: RenewalSurplus, u: sp.Expr, q: sp.Expr) -> sp.Expr:
    equation = in_claims(process, q)
    terms = phase_type_claims.any_ruin(equation, equation.complex_roots(work), by_waits=True)
    return sp.Add(*(weight * sp.exp(-rate * u) for weight, rate in terms))


def _in_time(process: RenewalSurplus, body: sp.Expr, q: sp.Dummy, time: sp.Expr) -> sp.Expr:
    return InverseLaplace.in_time(body, q, time, waits=process.waits.transform(q), starts_late=not process.is_perturbed)


def _with_kinks(
    process: RenewalSurplus, transform: sp.Expr, at: tuple[sp.Expr, sp.Expr], q: sp.Dummy, density: bool
) -> sp.Expr:
    """Ruin by the first claim has the sharpest kinks, so it is taken out of the transform and added exactly."""
    (u, time), waits, v = at, process.waits, sp.Dummy("v", positive=True)
    rate = waits.pdf(v) * process.claims.sf(u + process.income.drift * v)
    first = DefiniteIntegral.of(rate, v, 0, time, breaks=waits.breaks) if not density else substitute(rate, {v: time})
    later = (transform - phase_type_claims.first_claim(in_claims(process, q), u)) / (1 if density else q)
    rest = sp.Piecewise((0, time <= 2 * waits.low), (_in_time(process, later, q, time), True))
    return Tolerant(first + rest, accuracy.RENEWAL_HORIZON_WITH_KINKS)


def _on_lattice(work: Derivation, process: RenewalSurplus, u: sp.Expr, time: sp.Expr, density: bool) -> Formula:
    """Ruin can come only at the multiples of one step, so the transform is a power series in exp(-discount step)."""
    if density:
        raise NotCoveredError(
            "With discrete waits the ruin time has no density. Use ruin_probability() with a horizon."
        )
    step, q = _step_of(process.waits), sp.Dummy("q")
    if work.case(time < process.waits.low, 0):
        return work.result()
    series = work.step("The transform of the ruin time", _by_claims(work, process, u, q / step), label="phi(u, q)")
    value = LatticeInverse.of(series / (1 - sp.exp(-q)), q, sp.floor(time / step))
    return work.result(work.step("Add its coefficients up to the horizon", value))


def _step_of(waits: Law) -> sp.Expr:
    if waits.atoms.has_table or waits.span == 0:
        raise NotCoveredError(
            "A finite horizon needs discrete waits to be multiples of one step, and not a table of data. Round them, "
            "or try simulate_ruin()."
        )
    return waits.span


def _require_irregular_waits(work: Derivation, waits: Law, time: sp.Expr) -> None:
    """Nearly regular waits make the result oscillate, and double inversion follows only the first few cycles."""
    if quotient_of(waits).degree > _MOST_PHASES:
        count, spread = time / waits.mean, waits.moment(2) / waits.mean**2 - 1
        work.require_that(
            sp.Or(spread * _MOST_PHASES >= 1, count <= 8, count * spread >= sp.Rational(3, 2)),
            "With waits this regular, this horizon needs phase-type claims and no perturbation. Try simulate_ruin().",
        )


def _by_waits(
    work: Derivation, process: RenewalSurplus, payment: Payment, at: tuple[sp.Expr, sp.Expr], q: sp.Dummy, density: bool
) -> sp.Expr:
    _require_irregular_waits(work, process.waits, at[1])
    payment = replace(payment, is_one=False)  # The short form for the penalty 1 cancels at large discounts.
    (u, time), equation, v = at, in_waits(process, q), sp.Dummy("s")
    transform = transform_of(
        equation, equation.complex_roots(work, at_many_points=True), payment, parts_of(work, process, payment)
    )
    body = work.step(
        "The transform in the capital and the time of the density of the ruin time", transform.filled(), label="F(s, q)"
    )
    income, share = process.income, 1 if density else 1 / q
    if income.bounded_variation:
        work.case(sp.Eq(u, 0), _in_time(process, transform.filled(transform.initial) * share, q, time))
    # At a real s, the function is at most of the order of exp(s u + d t), where d >= 0 solves Lundberg's equation.
    d, slowest = sp.Dummy("d", positive=True), process.waits.tail.decay_rate
    least = sp.Max(income.exponent(v) - slowest, 0, evaluate=False)
    edge = Root.of(1 - process.step_transform(v, d), d, least, sp.oo, slowest)
    carrier = income.exponent(v) - process.claims.transform_complement(v) / process.waits.mean
    return DoubleInverseLaplace.of(
        body.xreplace({s: v}) * share,
        v,
        q,
        u,
        time,
        edge=edge,
        tilts=(-(process.tail.decay_rate or sp.S.Zero), sp.S.Zero),
        carrier=(carrier, process.claims.scale),
        digits=accuracy.RENEWAL_HORIZON_WITH_KINKS if process.has_kinks else accuracy.FULL,
    )
