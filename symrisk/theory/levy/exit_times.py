"""The time to reach a higher level, and the moments of the time of ruin."""

from __future__ import annotations

import math
from functools import partial

import sympy as sp

from symrisk import limits
from symrisk.abc import s
from symrisk.errors import ParameterError
from symrisk.formula.derivation import Derivation, stated
from symrisk.formula.formula import Formula
from symrisk.numeric.power_series import raised, reverted
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.differences import Series
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import Named, Phi, W, k, psi
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.gerber_shiu.discounted_penalty import ruin_without_discount
from symrisk.theory.levy.ladder_process import Ladder, at_discount
from symrisk.theory.levy.lundberg_roots import lundberg_root
from symrisk.theory.levy.scale_functions import quotient, require_rising, scale_ratio

_MOST_ORDER = 20
_UPWARDS = "target must be at least the capital u. For a fall use ruin_time_transform()."


def hitting_time_transform(
    process: LevyProcess, u: sp.Expr, target: sp.Expr, discount: sp.Expr, before_ruin: bool
) -> Formula:
    r"""The transform of the first time T_a at which the surplus reaches the target a >= u.

    .. math:: E e^{-q T_a} = e^{-\Phi (a - u)}, \qquad E[e^{-q T_a}; T_a < \tau] = W(u) / W(a)

    ``before_ruin`` chooses the second. The surplus must be able to rise. See Kynigos (2015), proposition 4.3 and (3.5).
    """
    work = Derivation()
    work.require(target, ">=", u, _UPWARDS)
    require_rising(work, process)
    if not before_ruin:
        value = sp.exp(-work.use(lundberg_root(process, discount)) * (target - u))
        rule = "With no upward jumps the target is hit exactly, so the exponential martingale gives"
        identity = sp.exp(-Phi * (target - u))
        return work.result(work.step(rule, value, identity=identity, reference=f"{KYNIGOS}, proposition 4.3"))
    if work.case(u < 0, 0) or work.case(u >= target, 1):
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        rule, value = "The two-sided exit formula", scale_ratio(ladder, u, target)
        return ladder.result(ladder.work.step(rule, value, identity=W(u) / W(target), reference=f"{KYNIGOS}, (3.5)"))

    return at_discount(work, process, discount, derive)


def hitting_time_moment(
    process: LevyProcess, u: sp.Expr, target: sp.Expr, order: sp.Expr, *, losing: bool = False
) -> Formula:
    r"""A moment of the time to reach the target a >= u, given that it is reached, with no regard to ruin.

    .. math:: E[T_a^n \mid T_a < \infty] = (-1)^n \frac{\partial^n}{\partial q^n} e^{-(\Phi(q) - \Phi(0)) (a - u)}
        \Big|_{q = 0}

    It is infinite at a mean gain of 0, and with net profit if the claims have no n-th moment. See Kynigos (2015),
    example 4.1. ``losing`` says that a mean loss is the usual case, as it is in the dual model.
    """
    n, work = _whole(order), Derivation()
    work.require(target, ">=", u, _UPWARDS)
    require_rising(work, process)
    if not n or work.case(u >= target, 0):
        return work.result(1)
    if work.case(process.has_mean & sp.Eq(process.drift, 0), sp.oo):
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        if ladder.root == 0 and ladder.work.case(~_has_moment(process, n), sp.oo):
            return ladder.work.result()
        slopes, distance = _root_series(ladder, n), sp.Dummy("d", positive=True)
        # The coefficient of q^n in exp(-d (Phi(q) - Phi(0))), as a polynomial in the distance d.
        powers = (
            raised(slopes[: n - j + 1], j, tidy)[-1] * (-distance) ** j / math.factorial(j) for j in range(1, n + 1)
        )
        moment = sp.Add(*((-1) ** n * math.factorial(n) * term for term in powers))
        rule = "The transform of the time is an exponential of Lundberg's root. Differentiate it in the discount at 0"
        moment = replaced(moment, {distance: target - u})
        identity = (target - u) / k.prime(Phi) if n == 1 else None
        return ladder.result(ladder.work.step(rule, moment, identity=identity, reference=f"{KYNIGOS}, example 4.1"))

    return at_discount(work, process, sp.S.Zero, derive, losing=losing)


def ruin_time_moment(process: LevyProcess, u: sp.Expr, order: sp.Expr) -> Formula:
    r"""A moment of the time of ruin, given that ruin comes.

    .. math:: E[\tau^n \mid \tau < \infty] = \frac{(-1)^n}{\psi(u)} \frac{\partial^n}{\partial q^n} \left(Z(u) -
        \frac{q}{\Phi} W(u)\right) \Big|_{q = 0}

    It is infinite at a mean gain of 0, and with net profit if the claims have no moment of the order n + 1. See Kynigos
    (2015), (3.3).
    """
    n, work = _whole(order), Derivation()
    if not n:
        return stated("The moment of order 0", 1)
    work.case(u < 0 if process.bounded_variation or process.is_general else u <= 0, 0)
    if work.case(process.has_mean & sp.Eq(process.drift, 0), sp.oo):
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        if ladder.root == 0 and ladder.work.case(~_has_moment(process, n + 1), sp.oo):
            return ladder.work.result()
        ruin = ruin_without_discount(ladder)
        given = quotient(ladder, _defective_moment(ladder, _killing_series(ladder, n)), ruin)
        identity = Named("D")(ladder.at) / psi(ladder.at)
        return ladder.result(ladder.value(ladder.work.step("Condition on ruin", given, identity=identity), u))

    return at_discount(work, process, sp.S.Zero, derive)


def _defective_moment(ladder: Ladder, killing: Series) -> sp.Expr:
    """E[T^n; T < oo], from the series of q/Phi(q) up to q^n."""
    n = len(killing) - 1

    def in_exponent(exponent: sp.Expr) -> sp.Expr:
        lower = sp.Add(*(term / exponent ** (n - j + 1) for j, term in enumerate(killing)))
        return (-1) ** n * math.factorial(n) * (1 / (s * exponent**n) - lower)

    transform = in_exponent(ladder.excess(s))
    rule = "The moment on the event of ruin is a derivative in the discount at 0. So its transform in the capital is"
    ladder.work.step(rule, transform, label="Dhat(s)", identity=in_exponent(k(s)), reference=f"{KYNIGOS}, (3.3)")
    # In a light tail, the shifted inversion keeps its accuracy without the equation.
    forcing = partial(_forcing, ladder, killing) if ladder.process.tail.decay_rate == 0 and ladder.root == 0 else None
    return ladder.inverse(transform, "D(u)", lambda: ladder.numerically(transform, _start(ladder, killing), forcing))


def _start(ladder: Ladder, killing: Series) -> sp.Expr:
    """The defective moment at u = 0. With bounded variation E exp(-q T) is 1 - q/(c Phi) there."""
    process, n = ladder.process, len(killing) - 1
    change = (-1) ** n * math.factorial(n) * killing[-1] / process.premium if process.bounded_variation else sp.S.Zero
    return int(n == 0) - change


def _forcing(ladder: Ladder, killing: Series) -> sp.Expr:
    """The defective moment of order n is n times the potential of the one before it."""
    if len(killing) == 1:
        return ladder.process.known_jumps("A renewal equation").stop_loss(ladder.at)
    v, earlier = sp.Dummy("v", positive=True), killing[:-1]
    moment = replaced(ladder.renewal(_forcing(ladder, earlier), _start(ladder, earlier)), {ladder.at: v})
    return len(earlier) * DefiniteIntegral.of(moment, v, ladder.at, sp.oo, scale=ladder.width)


def _root_series(ladder: Ladder, length: int) -> Series:
    """The series of (Phi(q) - Phi(0))/q."""
    return reverted([ladder.taylor(ladder.root, order + 1) for order in range(length)], tidy)


def _killing_series(ladder: Ladder, order: int) -> Series:
    """The series of q/Phi(q)."""
    if ladder.root == 0:
        return raised(_root_series(ladder, order + 1), -1, tidy)
    return [sp.S.Zero, *raised([ladder.root, *_root_series(ladder, order - 1)], -1, tidy)]


def _has_moment(process: LevyProcess, order: int) -> sp.Basic:
    return sp.true if process.tail.index is None else sp.Lt(order, process.tail.index)


def _whole(order: sp.Expr) -> int:
    if not order.is_Integer:
        raise ParameterError(f"order must be a whole number here, not {order}. Ask for one order at a time.")
    limits.require_within(order, _MOST_ORDER, "the order of a moment of a passage time")
    return int(order)
