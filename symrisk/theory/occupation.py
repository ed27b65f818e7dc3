"""Where a Levy surplus spends its time: Z, potential densities, the maximal loss and the first fall."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation, stated
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.ratio import tidy
from symrisk.symbolic.substitution import replaced
from symrisk.theory.gerber_shiu import deficit_transform
from symrisk.theory.ladder import Ladder, at_discount
from symrisk.theory.references import KYNIGOS
from symrisk.theory.scale import (
    by_transform,
    initial_slope,
    ladder_potential,
    require_rising,
    scale_at_zero,
    tilted_scale,
)


def scale_function_z(process: LevyProcess, x: sp.Expr, discount: sp.Expr) -> Formula:
    if discount == 0:
        return stated("Z = 1 + q times the integral of W", 1)

    def from_ruin(ladder: Ladder) -> sp.Expr:
        if ladder.discount == 0:
            return sp.S.One
        growing = discount / ladder.root * sp.exp(ladder.root * ladder.at) * tilted_scale(ladder)
        ruin = deficit_transform(ladder, sp.S.Zero).function
        return ladder.work.step("Z is the transform of the time of ruin plus q W/Phi", ruin + growing, label="Z(u)")

    rule = "Z = 1 + q times the integral of W has the transform k(s)/(s (k(s) - q))"
    transform = process.exponent(s) / (s * (process.exponent(s) - discount))
    return by_transform(process, x, discount, "Z", rule, transform, 1, from_ruin)


def potential_density(process: LevyProcess, u: sp.Expr, x: sp.Expr, discount: sp.Expr, upper: sp.Expr) -> Formula:
    work = Derivation()
    if work.case((u < 0) | (x < 0) | (u >= upper) | (x > upper), 0):
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        return ladder.result(potential(ladder, u, x) if upper == sp.oo else _between(ladder, u, x, upper))

    return at_discount(work, process, discount, derive)


def potential(ladder: Ladder, u: sp.Expr, x: sp.Expr) -> sp.Expr:
    """exp(-Phi x) W(u) - W(u - x), for u and x of at least 0. At x = u it is the limit from the left."""
    root, tilted, work = ladder.root, tilted_scale(ladder), ladder.work
    above = sp.exp(-root * (x - u)) * ladder.value(tilted, u)
    if root == 0 and decide(sp.Eq(ladder.process.drift, 0)):
        below = ladder.value(tilted, u) - ladder.value(tilted, u - x)
    else:
        work.step("W(u) is (exp(Phi u) - phi(u))/k'(Phi), where phi has this penalty", sp.exp(-root * sp.Symbol("y")))
        decaying = deficit_transform(ladder, root).function
        below = (ladder.value(decaying, u - x) - sp.exp(-root * x) * ladder.value(decaying, u)) / ladder.taylor(root, 1)
    if not ladder.process.is_rational:
        below = Routes(below, _by_last_minimum(ladder, u, x))
    rule = "The potential density is exp(-Phi x) W(u) - W(u - x), from which the growing terms cancel"
    return work.step(rule, sp.Piecewise((above, x > u), (below, True)), label="r(u, x)", reference=f"{KYNIGOS}, (3.15)")


def _by_last_minimum(ladder: Ladder, u: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The same density for x <= u as an integral of positive terms, which keeps its digits when x is small."""
    v, jumps = sp.Dummy("z", positive=True), ladder.process.jumps
    body = sp.exp(-ladder.root * (x - v)) * replaced(ladder_potential(ladder), {ladder.at: u - v})
    return DefiniteIntegral.of(body, v, 0, x, breaks=[u - point for point in (jumps.breaks if jumps else ())])


def _between(ladder: Ladder, u: sp.Expr, x: sp.Expr, upper: sp.Expr) -> sp.Expr:
    """Killed at ``upper`` too. Left of u it is r(u, x) - r(a, x) W(u)/W(a), in which nothing grows."""
    tilted, start = tilted_scale(ladder), sp.Dummy("u", nonnegative=True)
    share = ladder.value(tilted, u) / ladder.value(tilted, upper)
    above = sp.exp(-ladder.root * (x - u)) * share * ladder.value(tilted, upper - x)
    free = potential(ladder, start, x)
    free = free.args[-1].expr if isinstance(free, sp.Piecewise) else free
    below = replaced(free, {start: u}) - sp.exp(-ladder.root * (upper - u)) * share * replaced(free, {start: upper})
    rule = "Killed at the upper level a too, it is W(u) W(a - x)/W(a) - W(u - x)"
    density = sp.Piecewise((above, x > u), (below, True))
    return ladder.work.step(rule, density, label="r(u, x)", reference=f"{KYNIGOS}, corollary 3.1")


def ruin_joint_density(process: LevyProcess, u: sp.Expr, x: sp.Expr, y: sp.Expr, discount: sp.Expr) -> Formula:
    work = Derivation()
    if not process.has_claims:
        raise ConditionError("A Brownian surplus is ruined by creeping, with x = y = 0, so there is no density.")
    jumps = process.known_jumps("The joint density")
    if jumps.atoms:
        raise NotCoveredError(
            "With atoms in the claims, x + y has atoms too, so there is no joint density. Use gerber_shiu(), "
            "deficit() or surplus_before_ruin()."
        )
    work.require(u, ">=", 0, "From a negative capital ruin is immediate, so there is no surplus before it.")
    work.case((x < 0) | (y < 0), 0)

    def derive(ladder: Ladder) -> Formula:
        density = potential(ladder, u, x) * jumps.density(x + y)
        rule = "Multiply by the Levy density of the claim x + y"
        return ladder.result(ladder.work.step(rule, density, reference=f"{KYNIGOS}, theorem 3.4"))

    return at_discount(work, process, discount, derive)


def maximal_loss_transform(process: LevyProcess, at: sp.Expr, discount: sp.Expr) -> Formula:
    work = Derivation()
    work.case(sp.Eq(at, 0), 1)
    if process.tail.decay_rate is None:
        work.require(sp.re(at), ">=", 0, "It is not known how far these claims have exponential moments.")
    if work.case(sp.Eq(discount, 0) & process.lacks_profit, sp.Piecewise((sp.oo, sp.re(at) < 0), (0, True))):
        work.step("Without net profit, the maximal loss is infinite", sp.oo, label="L")
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        root = ladder.root
        ladder.work.case((sp.re(at) < 0) & (sp.re(at) < ladder.abscissa), sp.oo)
        if process.is_rational:
            killing = process.drift if root == 0 else tidy(process.exponent(root) / root)
            value = tidy(killing * (at - root) / (process.exponent(at) - process.exponent(root)))
        else:
            killing = process.drift if root == 0 else ladder.discount / root
            value = killing * (at - root) / ladder.excess(at)
            if root != 0:
                ladder.work.case(ladder.spelled(sp.Eq(at, root)), ladder.spelled(killing / ladder.taylor(root, 1)))
        rule = "The Wiener-Hopf factor of the minimum is (q/Phi) (s - Phi)/(k(s) - q)"
        return ladder.result(ladder.work.step(rule, value, reference=f"{KYNIGOS}, (3.12)"))

    return at_discount(work, process, discount, derive)


def ladder_density(process: LevyProcess, y: sp.Expr, discount: sp.Expr) -> Formula:
    if not process.bounded_variation:
        raise ConditionError(
            "With unbounded variation the surplus falls below its start at once, so a first fall has no density. "
            "Use maximal_loss_transform() or deficit()."
        )
    work = Derivation()
    require_rising(work, process)
    work.case(y < 0, 0)
    edge = sp.S.Zero if process.tail.decay_rate in (None, sp.oo) else -process.tail.decay_rate

    def derive(ladder: Ladder) -> Formula:
        transform = 1 - ladder.excess(s) / (s - ladder.root) / process.premium
        if process.is_rational or process.jumps is not None:
            density = ladder.falls * scale_at_zero(process)
        else:
            start = process.premium * initial_slope(process, ladder.discount) - ladder.root
            density = InverseLaplace.of(transform, s, ladder.at, abscissa=edge, initial=start)
        rule = "The Dickson-Hipp operator at Phi on the Levy measure, over the premium"
        ladder.work.step(rule, density, label="g(u)", reference=f"{KYNIGOS}, (1.16)-(1.19)")
        return ladder.result(ladder.value(density, y), transform, edge)

    return at_discount(work, process, discount, derive)
