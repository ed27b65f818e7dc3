"""The time to reach a higher level, and the moments of the time of ruin."""

from __future__ import annotations

import math

import sympy as sp

from symrisk import limits
from symrisk.abc import s
from symrisk.errors import ParameterError
from symrisk.formula.derivation import Derivation, stated
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.differences import Series, raised, reverted
from symrisk.symbolic.ratio import tidy
from symrisk.symbolic.rules.tails import damped_tail
from symrisk.symbolic.substitution import replaced
from symrisk.theory.gerber_shiu import deficit_transform
from symrisk.theory.ladder import Ladder, at_discount
from symrisk.theory.lundberg import lundberg_root
from symrisk.theory.references import KYNIGOS
from symrisk.theory.scale import quotient, require_rising, scale_ratio

_MOST_ORDER = 20
_UPWARDS = "target must be at least the capital u. For a fall use ruin_time_transform()."


def hitting_time_transform(
    process: LevyProcess, u: sp.Expr, target: sp.Expr, discount: sp.Expr, before_ruin: bool
) -> Formula:
    work = Derivation()
    work.require(target, ">=", u, _UPWARDS)
    require_rising(work, process)
    if not before_ruin:
        value = sp.exp(-work.use(lundberg_root(process, discount)) * (target - u))
        rule = "With no upward jumps the target is hit exactly, which gives exp(-Phi (target - u))"
        return work.result(work.step(rule, value, reference=f"{KYNIGOS}, proposition 4.3"))
    if work.case(u < 0, 0) or work.case(u >= target, 1):
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        rule = "The two-sided exit formula W(u)/W(target)"
        return ladder.result(ladder.work.step(rule, scale_ratio(ladder, u, target), reference=f"{KYNIGOS}, (3.5)"))

    return at_discount(work, process, discount, derive)


def hitting_time_moment(process: LevyProcess, u: sp.Expr, target: sp.Expr, order: sp.Expr) -> Formula:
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
        rule = "Differentiate exp(-Phi(q) d) in q at 0, where d = target - u"
        ladder.work.step(rule, moment, reference=f"{KYNIGOS}, example 4.1")
        return ladder.result(replaced(moment, {distance: target - u}))

    return at_discount(work, process, sp.S.Zero, derive)


def ruin_time_moment(process: LevyProcess, u: sp.Expr, order: sp.Expr) -> Formula:
    n, work = _whole(order), Derivation()
    if not n:
        return stated("The moment of order 0", 1)
    work.case(u < 0 if process.bounded_variation else u <= 0, 0)
    if work.case(process.has_mean & sp.Eq(process.drift, 0), sp.oo):
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        if ladder.root == 0 and ladder.work.case(~_has_moment(process, n + 1), sp.oo):
            return ladder.work.result()
        ruin = deficit_transform(ladder, sp.S.Zero).function if ladder.root == 0 else sp.S.One
        moment = _defective_moment(ladder, _killing_series(ladder, n), ruin)
        given = quotient(ladder, moment, ruin)
        return ladder.result(ladder.value(ladder.work.step("Divide by the ruin probability", given), u))

    return at_discount(work, process, sp.S.Zero, derive)


def _defective_moment(ladder: Ladder, killing: Series, ruin: sp.Expr) -> sp.Expr:
    """E[T^n; T < oo], from the series of q/Phi(q) up to q^n."""
    process, n, k = ladder.process, len(killing) - 1, ladder.excess(s)
    size = (-1) ** n * math.factorial(n)
    transform = size * (1 / (s * k**n) - sp.Add(*(term / k ** (n - j + 1) for j, term in enumerate(killing))))

    def forcing() -> sp.Expr:
        """The moment is n times the potential of the moment before it."""
        x, earlier = sp.Dummy("x", positive=True), _defective_moment(ladder, killing[:-1], ruin) if n > 1 else ruin
        return n * damped_tail(replaced(earlier, {ladder.at: x}), x, ladder.at, ladder.root, scale=ladder.width).expr

    start = -size * killing[-1] / process.premium if process.bounded_variation else sp.S.Zero
    rule = "Differentiate the transform (k(s)/s - q/Phi(q))/(k(s) - q) of E exp(-q T) in q at 0"
    ladder.work.step(rule, transform, label=f"M{n}hat(s)", reference=f"{KYNIGOS}, (3.3)")
    return ladder.inverse(transform, f"M{n}(u)", lambda: ladder.numerically(transform, start, forcing))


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
