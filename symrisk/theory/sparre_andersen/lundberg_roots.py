"""Lundberg's roots, bound and Cramér's asymptote for a renewal model."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.tail import TailType
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.functions.unspecified import unspecified_in
from symrisk.symbolic.nodes.parts import ComplexPart
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import C, L, R
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.decay_rates import DECAY_RATES, each_of, rates_from
from symrisk.theory.sparre_andersen import phase_type_claims
from symrisk.theory.sparre_andersen.gerber_shiu import Payment, follows_claims
from symrisk.theory.sparre_andersen.lundberg_equation import (
    in_claims,
    in_waits,
    is_losing,
    left_rates,
    moment_bound,
    require_covered,
    require_net_profit,
    right_roots,
    slope_at_zero,
    state_equation,
)


def lundberg_roots(process: RenewalSurplus, discount: sp.Expr) -> tuple[Formula, ...]:
    r"""The roots on the right of the generalised Lundberg equation, one for each phase of the waits.

    .. math:: E e^{-q V + \rho (X(V) - Y)} = 1

    The waits must be rational. With net profit and q = 0 the first root is 0. See Kynigos (2015), (6.15) and Lemma 6.2.
    """
    if not process.waits.is_rational:
        raise NotCoveredError(
            "Lundberg's equation has finitely many roots on the right only for phase-type waits. "
            "adjustment_coefficient() and decay_rates() give those on the left."
        )
    work = Derivation()
    state_equation(work, process, discount)
    with work.aside():
        roots = right_roots(work, process, discount, ordered=True)
    rule = f"It has one root on the right for each phase of the waits, by {KYNIGOS}, Lemma 6.2"
    return each_of(work, rule, roots, "rho", lambda root: (L(root), 1))


def decay_rates(process: RenewalSurplus, discount: sp.Expr) -> tuple[Formula, ...]:
    """The roots on the left of the same equation, negated: the rates of the exponentials in every ruin function.

    They need rational claims, and with a perturbation also rational waits and jumps. See Kynigos (2015), (6.15).
    """
    work = Derivation()
    state_equation(work, process, discount)
    if process.is_rational:
        is_losing(work, process, discount)
        equation = in_waits(process, discount)
        rates = rates_from(work, equation(s), equation.quotient.degree, discount, process.gain)
    elif process.claims.is_rational and not process.is_perturbed:
        with work.aside():
            rates = left_rates(work, process, discount)
    else:
        raise NotCoveredError(
            "Finitely many decay rates need phase-type claims, and with a perturbation also phase-type waits and "
            "jumps. adjustment_coefficient() gives the slowest."
        )
    return each_of(work, DECAY_RATES, rates, "R", lambda rate: (L(-rate), 1))


def negative_root(work: Derivation, process: RenewalSurplus) -> sp.Expr:
    """The adjustment coefficient R, with the conditions under which it exists.

    These are light-tailed jumps, net profit, a claim that can exceed the premium of its wait, and a root before an mgf
    ends.
    """
    bound, tail, none = moment_bound(process, sp.S.Zero), process.tail, "No adjustment coefficient exists"
    if bound is None:
        raise NotCoveredError(
            "It is not known whether these laws have exponential moments, and so an adjustment coefficient."
        )
    heavy = f"{none}: the claims or the jumps of the perturbation are heavy-tailed, so their mgf is infinite at s > 0."
    if bound == 0:
        raise ConditionError(f"{heavy} ruin_probability() needs none, and gives the exact value.")
    work.require(tail.decay_rate, ">", 0, heavy)
    require_net_profit(work, process, none)
    work.require_that(~process.is_safe, f"{none}: no claim exceeds the premium of its wait, so ruin cannot happen.")
    r = sp.Dummy("r", positive=True)
    excess = process.step_transform(-r) - 1
    tails = (tail, process.waits.tail) if process.is_perturbed else (tail,)
    short = f"{none}: Lundberg's equation has no root before an mgf in it ends. ruin_probability() needs none."
    is_open = bool(unspecified_in(bound))
    if not is_open and not all(part.type == TailType.EXPONENTIAL or part.decay_rate == sp.oo for part in tails):
        attained = tail.type == TailType.CONVOLUTION_EQUIVALENT and not process.is_perturbed
        edge = bound if attained else bound * (1 - sp.Rational(1, 10**9))
        work.require(replaced(excess, {r: edge}), ">=", 0, short)
    rule = "The adjustment coefficient is the first positive root of Lundberg's equation"
    work.equation(rule, "R", lambda root: (process.step_transform(-root), 1))
    root = work.solve(excess, r, 0, bound, scale=1 / process.claims.scale, label="R")
    if is_open:
        work.require(root, "<", bound, short)
    return root


def adjustment_coefficient(process: RenewalSurplus) -> Formula:
    """The positive root R of Lundberg's equation, under the conditions of ``negative_root``.

    .. math:: E e^{R (Y - X(V))} = 1

    See Sparre Andersen (1957), and with a perturbation Kynigos (2015), (6.15).
    """
    work = Derivation()
    return work.result(negative_root(work, process))


def _cramer(work: Derivation, process: RenewalSurplus) -> tuple[sp.Expr, sp.Expr]:
    """C and R."""
    rate = negative_root(work, process)
    require_covered(process)
    if follows_claims(process, Payment.of(process, sp.S.One, None, "any")):
        with work.aside():
            others = [rate, *left_rates(work, process, sp.S.Zero)[1:]]
        constant = phase_type_claims.any_ruin(in_claims(process, sp.S.Zero), others)[0][0]
    else:
        with work.aside():
            equation, others = in_waits(process, sp.S.Zero), right_roots(work, process, sp.S.Zero)
        product = sp.Mul(*(1 - equation.argument(-rate) / equation.argument(root) for root in others[1:]))
        constant = -slope_at_zero(equation) * product / replaced(equation(s).diff(s), {s: -rate})
    constant = constant if len(others) <= 2 else ComplexPart(constant, 0)
    return work.step(
        "The residue of the transform of the ruin probability at its first pole", constant, label="C"
    ), rate


def cramer_constant(process: RenewalSurplus) -> Formula:
    r"""The limit of psi(u) exp(R u): the residue at -R of the transform of the ruin probability.

    .. math::
        C = \frac{Q(0) D}{L'(-R)} \prod_{\rho_j \ne 0} \left(1 - \frac{z(-R)}{z(\rho_j)}\right), \qquad
        L(s) = Q(z) - N(z) \hat f(s)

    That is for rational waits; for rational claims it is the first weight of ``phase_type_claims.any_ruin``. It needs
    an adjustment coefficient.
    """
    work = Derivation()
    return work.result(_cramer(work, process)[0])


def cramer_asymptote(process: RenewalSurplus, u: sp.Expr) -> Formula:
    r"""Cramér's asymptote, for u >= 0 and under the conditions of ``cramer_constant``.

    .. math:: \psi(u) \sim C e^{-R u}
    """
    work = Derivation()
    constant, rate = _cramer(work, process)
    work.require(u, ">=", 0, "The asymptote is for a surplus that is not yet ruined.")
    return work.result(
        work.step("Cramér's asymptote", constant * sp.exp(-rate * u), identity=C * sp.exp(-R * u)), kind="asymptote"
    )


def lundberg_bound(process: RenewalSurplus, u: sp.Expr) -> Formula:
    r"""Lundberg's inequality.

    .. math:: \psi(u) \le e^{-R u}

    It needs an adjustment coefficient, and no perturbation, with which it is false. See Sparre Andersen (1957).
    """
    if process.is_perturbed:
        raise ConditionError(
            "Lundberg's bound exp(-R u) is false for a perturbed renewal model, as ruin can come in the middle of a "
            'wait. Use ruin_probability(), or ruin_approximation(method="cramer").'
        )
    work = Derivation()
    work.case(u < 0, 1)
    bound = sp.exp(-negative_root(work, process) * u)
    return work.result(
        work.step("Stop the exponential martingale at the claims", bound, identity=sp.exp(-R * u)), kind="upper_bound"
    )
