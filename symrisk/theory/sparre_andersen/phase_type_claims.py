"""Gerber-Shiu functions for rational claims, with any waits and no perturbation.

They are sums of exponentials, whose rates R are the roots on the left, negated.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symrisk.abc import s
from symrisk.errors import NotCoveredError
from symrisk.symbolic.algebra.ratio import Field, Ratio, tidy
from symrisk.symbolic.evaluation.entry import estimate_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.coefficients import TaylorCoefficient
from symrisk.symbolic.nodes.parts import real_and_imaginary
from symrisk.theory.levy.decay_rates import roots_of
from symrisk.theory.sparre_andersen.lundberg_equation import Equation

Terms = list[tuple[sp.Expr, sp.Expr]]
"""The weight and the rate of each term weight * exp(-rate u). A weight may be a polynomial in u."""


def any_ruin(equation: Equation, rates: Sequence[sp.Expr], *, by_waits: bool = False) -> Terms:
    r"""The terms for the penalty 1. ``by_waits`` uses the equation to avoid the cancellation at a root near a pole.

    .. math:: \phi(u) = \sum_j \frac{Q(-R_j)}{Q(0)} \prod_{i \ne j} \frac{R_i}{R_i - R_j} e^{-R_j u}

    Here Q is the denominator of the transform of the claims. The rates must be distinct.
    """
    quotient, terms = equation.quotient, []
    for place, rate in enumerate(rates):
        others = [*rates[:place], *rates[place + 1 :]]
        share = quotient.bottom(-rate) / quotient.bottom(sp.S.Zero)
        if by_waits:
            share = quotient.top(-rate) * equation.other.transform(equation.inner(rate)) / quotient.bottom(sp.S.Zero)
        elif not others:
            share = 1 + rate / quotient.centre
        terms.append((share * sp.Mul(*(other / (other - rate) for other in others)), rate))
    return terms


def penalised(equation: Equation, rates: Sequence[sp.Expr], forcing: sp.Expr, u: sp.Expr) -> Terms:
    """The terms for a penalty whose mean at a claim has the rational transform ``forcing``.

    Wiener-Hopf factorisation makes each weight a sum of residues at the poles of the forcing. A penalty in x
    adds poles to those of the claims, and these bring terms of their own.
    """
    quotient = equation.quotient
    field = Field([forcing, quotient.bottom(s)], s)
    ratio, own = field.read(forcing), field.read(quotient.bottom(s))
    if ratio is None or own is None:
        raise NotCoveredError("This penalty is too large to work with. Give numbers for some of its symbols.")
    *_, lead = field.coefficients(ratio.bottom)
    top, poles = field.factored(Ratio.of(ratio.top, lead)), roots_of(field.expanded(ratio.bottom))
    shared = Ratio.of(own.top, ratio.bottom).bottom.degrees()[0] == 0
    waits = equation.other.transform(equation.inner(-s))
    factor = -1 / quotient.top(s) if shared else waits / equation(-s)

    terms = []
    for place, rate in enumerate(rates):
        others = sp.Mul(*((s + other) / (other - rate) for other in [*rates[:place], *rates[place + 1 :]]))
        weight = -sp.Add(*(_residue(top * factor * others, pole, poles) for pole, _ in poles))
        terms.append((quotient.bottom(-rate) * (tidy(weight) if len(rates) == 1 else weight), rate))
    for pole, _ in [] if shared else poles:
        terms.append((_residue(top * factor * quotient.bottom(s) * sp.exp((s - pole) * u), pole, poles), -pole))
    return terms


def first_claim(equation: Equation, u: sp.Expr) -> sp.Expr:
    """The part of the ruin-time transform in which the first claim causes ruin."""
    quotient = equation.quotient
    body = quotient.expanded_tail(s) * sp.exp(s * u) * equation.other.transform(equation.inner(-s))
    return sp.Add(*(_residue(body, pole, quotient.poles) for pole, _ in quotient.poles))


def _residue(top: sp.Expr, pole: sp.Expr, poles: Sequence[tuple[sp.Expr, int]]) -> sp.Expr:
    """Of a function of s over the polynomial with these zeros and multiplicities, whose leading coefficient is 1."""
    step, rest = sp.Dummy("h"), sp.Mul(*((s - other) ** times for other, times in poles if other != pole))
    return TaylorCoefficient.of((top / rest).xreplace({s: pole + step}), step, dict(poles)[pole] - 1)


def total(terms: Terms, u: sp.Expr) -> sp.Expr:
    """The sum of the terms, which is real, written in real numbers."""
    if len(terms) <= 2 and all(rate.is_real or symbols_of(rate) or not _height(rate) for _, rate in terms):
        return sp.Add(*(weight * sp.exp(-rate * u) for weight, rate in terms))
    parts = []
    for weight, rate in terms:
        (a, b), (decay, frequency) = real_and_imaginary(weight), real_and_imaginary(rate)
        wave = sp.exp(-decay * u) * (a * sp.cos(frequency * u) + b * sp.sin(frequency * u))
        height = None if symbols_of(rate) and not rate.is_real else _height(rate)
        if height == 0:
            parts.append(a * sp.exp(-(rate if rate.is_real else decay) * u))
        elif height is None or height > 0:
            parts.append(wave if height is None else 2 * wave)
    return sp.Add(*parts)


def _height(rate: sp.Expr) -> float | None:
    """The imaginary part of a number; None if it could not be found."""
    if rate.is_real:
        return 0.0
    found = estimate_of(rate)
    return float(found.value.imag) if found.within(1e-10) else None
