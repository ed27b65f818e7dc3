"""Where a Levy surplus spends its time: Z, potential densities, the maximal loss and ladder heights."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation, stated
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import Named, Phi, W, k, phi
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.gerber_shiu.discounted_penalty import deficit_transform
from symrisk.theory.levy.ladder_process import Ladder, at_discount
from symrisk.theory.levy.scale_functions import (
    by_transform,
    initial_slope,
    ladder_potential,
    require_rising,
    scale_at_zero,
    tilted_scale,
)


def scale_function_z(process: LevyProcess, x: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The second scale function, which is 1 left of 0.

    .. math:: Z(x) = 1 + q \int_0^x W(v) dv, \qquad \hat Z(s) = \frac{k(s)}{s (k(s) - q)}

    For a surplus that can rise. See Kynigos (2015), chapter 3.
    """
    if discount == 0:
        return stated("Without a discount the second scale function is constant", 1)

    def from_ruin(ladder: Ladder) -> sp.Expr:
        if ladder.discount == 0:
            return sp.S.One
        growing = discount / ladder.root * sp.exp(ladder.root * ladder.at) * tilted_scale(ladder)
        ruin = deficit_transform(ladder, sp.S.Zero).function
        rule, identity = "It differs from the transform of the time of ruin by a multiple of the first", phi(ladder.at)
        return ladder.work.step(rule, ruin + growing, label="Z(u)", identity=identity + discount * W(ladder.at) / Phi)

    rule = "The second scale function is 1 plus the discount times the integral of the first. Its transform is"
    return by_transform(
        process, x, discount, "Z", rule, lambda exponent: exponent / (s * (exponent - discount)), 1, from_ruin
    )


def potential_density(process: LevyProcess, u: sp.Expr, x: sp.Expr, discount: sp.Expr, upper: sp.Expr) -> Formula:
    r"""The density at x of the discounted time that the surplus spends there before it leaves [0, a].

    .. math:: r(u, x) = \frac{W(u) W(a - x)}{W(a)} - W(u - x)

    For a = ``upper`` = oo the first term is exp(-Phi x) W(u). See Kynigos (2015), (3.15) and corollary 3.1.
    """
    work = Derivation()
    if work.case((u < 0) | (x < 0) | (u >= upper) | (x > upper), 0):
        return work.result()
    return at_discount(work, process, discount, lambda ladder: ladder.result(potential(ladder, u, x, upper)))


def potential(ladder: Ladder, u: sp.Expr, x: sp.Expr, upper: sp.Expr = sp.oo) -> sp.Expr:
    """The potential density for u and x in [0, upper]. At x = u it is the limit from the left."""
    tilted, start = tilted_scale(ladder), sp.Dummy("u", nonnegative=True)
    routes, above = _left_of(ladder, tilted, start, x), sp.exp(-ladder.root * (x - u)) * ladder.value(tilted, u)
    below = [replaced(route, {start: u}) for route in routes]
    first = sp.exp(-Phi * x) * W(u)
    if upper != sp.oo:
        first = W(u) * W(upper - x) / W(upper)
        share = sp.exp(-ladder.root * (upper - u)) * ladder.value(tilted, u) / ladder.value(tilted, upper)
        above *= ladder.value(tilted, upper - x) / ladder.value(tilted, upper)
        below = [part - share * replaced(route, {start: upper}) for part, route in zip(below, routes, strict=True)]
    density = sp.Piecewise((above, x > u), (Routes(*below), True))
    rule, identity = "The potential density before ruin", sp.Piecewise((first, x > u), (first - W(u - x), True))
    reference = f"{KYNIGOS}, (3.15) and corollary 3.1"
    return ladder.work.step(rule, density, label="r(u, x)", identity=identity, reference=reference)


def _left_of(ladder: Ladder, tilted: sp.Expr, u: sp.Expr, x: sp.Expr) -> list[sp.Expr]:
    """Equal forms of exp(-Phi x) W(u) - W(u - x) for x <= u. The integral keeps its digits when x is small."""
    process, root, v = ladder.process, ladder.root, sp.Dummy("z", positive=True)
    if process.is_general:
        return [sp.exp(-root * x) * process.part("W", u, ladder.discount) - process.part("W", u - x, ladder.discount)]
    if root == 0 and decide(sp.Eq(process.drift, 0)):
        difference = ladder.value(tilted, u) - ladder.value(tilted, u - x)
    else:
        # W(u) is (exp(Phi u) - phi(u))/k'(Phi) for the penalty exp(-Phi y), and so the growing terms cancel.
        with ladder.work.aside():
            decaying, slope = deficit_transform(ladder, root).function, tidy(ladder.taylor(root, 1))
        difference = (ladder.value(decaying, u - x) - sp.exp(-root * x) * ladder.value(decaying, u)) / slope
    if process.is_rational:
        return [difference]
    with ladder.work.aside():
        body = sp.exp(-root * (x - v)) * replaced(ladder_potential(ladder), {ladder.at: u - v})
    breaks = [u - point for point in (process.jumps.breaks if process.jumps else ())]
    return [difference, DefiniteIntegral.of(body, v, 0, x, breaks=breaks)]


def ruin_joint_density(process: LevyProcess, u: sp.Expr, x: sp.Expr, y: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The discounted density of the surplus before ruin and the deficit, on ruin by a claim.

    .. math:: r(u, x) \pi(x + y)

    r is the potential density, and pi the Levy density of the claims, which may have no atoms. See Kynigos (2015),
    theorem 3.4.
    """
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
        rule = "Multiply by the rate of the claims that lead from there to this deficit"
        identity = Named("r")(u, x) * jumps.density(x + y)
        return ladder.result(ladder.work.step(rule, density, identity=identity, reference=f"{KYNIGOS}, theorem 3.4"))

    return at_discount(work, process, discount, derive)


def maximal_loss_transform(process: LevyProcess, at: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The transform of the largest loss L = sup(u - U(t)) before an exponential time of the rate q.

    .. math:: E e^{-s L} = \frac{q}{\Phi} \frac{s - \Phi}{k(s) - q}

    At q = 0 it is m s/k(s) with net profit; without, L is infinite. See Kynigos (2015), (3.12).
    """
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
        rule = "The Wiener-Hopf factor of the minimum"
        identity = (
            k.prime(0) * at / k(at) if root == 0 else ladder.discount / Phi * (at - Phi) / (k(at) - ladder.discount)
        )
        identity = None if root != 0 and ladder.discount == 0 else identity
        return ladder.result(ladder.work.step(rule, value, identity=identity, reference=f"{KYNIGOS}, (3.12)"))

    return at_discount(work, process, discount, derive)


def ladder_density(process: LevyProcess, y: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The discounted density of the first descending ladder height: the deficit at ruin from u = 0.

    .. math:: g(y) = \frac{1}{c} \int_y^\infty e^{-\Phi (v - y)} \Pi(dv)

    It needs bounded variation and a positive premium. See Kynigos (2015), (1.16)-(1.19).
    """
    if process.is_general:
        raise NotCoveredError(
            "Only some exponents have a first fall with a density. Use a GeneralDistribution of claims."
        )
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
            density = ladder.height_density * scale_at_zero(process)
        else:
            start = process.premium * initial_slope(process, ladder.discount) - ladder.root
            density = InverseLaplace.of(transform, s, ladder.at, abscissa=edge, initial=start)
        rule = "The operator of Dickson and Hipp at this root, applied to the claims and divided by the premium"
        ladder.work.step(rule, ladder.value(density, y), label="g(y)", reference=f"{KYNIGOS}, (1.16)-(1.19)")
        return ladder.result(ladder.value(density, y), transform, edge)

    return at_discount(work, process, discount, derive)
