"""Dividends under a barrier or above a threshold, ruin under a barrier, and the best barrier."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s, x
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess, with_less_income
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.minimiser import Minimiser
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Planned
from symrisk.symbolic.rules.forward import gamma_terms
from symrisk.symbolic.rules.outcome import Step, letter, written_out
from symrisk.symbolic.rules.tails import damped_tail
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import W, k, phi
from symrisk.theory.levy.gerber_shiu.discounted_penalty import gerber_shiu_at, payments_for
from symrisk.theory.levy.ladder_process import Ladder, at_discount, has_two_roots
from symrisk.theory.levy.lundberg_roots import largest_root
from symrisk.theory.levy.scale_functions import (
    initial_slope,
    ladder_potential,
    quotient,
    require_rising,
    scale_at_zero,
    scale_function,
    tilted_scale,
    tilted_slope,
)

_SOURCE = "Avram, Palmowski and Pistorius (2007)"


def dividends(process: LevyProcess, u: sp.Expr, barrier: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The expected discounted dividends until ruin, if all surplus above the barrier b is paid out.

    .. math:: V(u) = \frac{W(\min(u, b))}{W'(b)} + \max(u - b, 0)

    For a surplus that can rise. The problem is de Finetti's (1957); this form is in Avram, Palmowski and Pistorius
    (2007).
    """
    work = Derivation()
    require_rising(work, process)
    work.case(u < 0, 0)
    at_once = u + scale_at_zero(process, discount) / initial_slope(process, discount)
    if work.case(sp.Eq(barrier, 0), at_once):
        work.step("With the barrier at 0, the capital and all premiums until ruin are paid", at_once)
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        tilted = tilted_scale(ladder)
        with ladder.work.aside():
            steep = ladder.value(tilted_slope(ladder, tilted), barrier)
        ladder.work.case(
            u > barrier, ladder.spelled(u - barrier + quotient(ladder, ladder.value(tilted, barrier), steep))
        )
        value = sp.exp(-ladder.root * (barrier - u)) * quotient(ladder, ladder.value(tilted, u), steep)
        rule, identity = "Below the barrier the value is a multiple of it, with the slope 1 at the barrier", W(u)
        return ladder.result(ladder.work.step(rule, value, identity=identity / W.prime(barrier), reference=_SOURCE))

    return at_discount(work, process, discount, derive)


def threshold_dividends(
    process: LevyProcess, u: sp.Expr, barrier: sp.Expr, discount: sp.Expr, rate: sp.Expr
) -> Formula:
    r"""The expected discounted dividends until ruin, if they flow at the rate delta while the surplus is above b.

    .. math::
        V(u) = \frac{W(u) + \delta \int_b^u W_\delta(u - v) W'(v) dv}{\rho \int_0^\infty e^{-\rho v} W'(b + v) dv}
        - \delta \int_0^{u - b} W_\delta(v) dv

    W_delta and rho belong to the surplus net of the dividends, which must be able to rise, and the integrals up to u
    count only above b. For a positive discount. See Kyprianou and Loeffen (2010).
    """
    work = Derivation()
    work.require(discount, ">", 0, "Threshold dividends need a positive discount.")
    require_rising(work, process)
    if process.bounded_variation:
        work.require(
            rate, "<", process.premium, "rate must be less than the premium. For more, use a barrier: rate=oo."
        )
    work.case(u < 0, 0)

    def derive(ladder: Ladder) -> Formula:
        work, at, root = ladder.work, ladder.at, ladder.root
        tilted, net = tilted_scale(ladder), with_less_income(process, rate)
        rule = "Lundberg's equation for the surplus net of the dividends"
        work.equation(rule, "rho", lambda r: (net.exponent(r), discount), lambda r: (k(r) - rate * r, discount))
        net_root = ladder.named(
            "rho", work.step("Its positive root", largest_root(Derivation(), net, discount), label="rho")
        )
        # Integrated by parts, with the growth of W divided out.
        tilted, root = (sp.exp(root * at) * tilted, sp.S.Zero) if process.is_general else (tilted, root)
        v, gap = sp.Dummy("v", positive=True), net_root - root
        breaks = process.jumps.breaks if process.jumps else ()
        later = damped_tail(
            replaced(tilted, {at: v}), v, barrier, gap, scale=1 / gap + process.scale, breaks=breaks
        ).expr
        mean_slope = net_root * (net_root * later - ladder.value(tilted, barrier))
        if decide(u <= barrier) is not True:
            above = _above_threshold(ladder, net, u, barrier, rate, sp.exp(root * barrier) * mean_slope)
            work.case(u > barrier, ladder.spelled(above))
        value = sp.exp(-root * (barrier - u)) * quotient(ladder, ladder.value(tilted, u), mean_slope)
        rho = letter("rho")
        identity = W(u) / (rho * sp.Integral(sp.exp(-rho * v) * W.prime(barrier + v), (v, 0, sp.oo)))
        rule = "Below the threshold the value is a multiple of the scale function"
        return ladder.result(work.step(rule, value, identity=identity, reference="Kyprianou and Loeffen (2010)"))

    return at_discount(work, process, discount, derive)


def _above_threshold(
    ladder: Ladder, net: LevyProcess, u: sp.Expr, barrier: sp.Expr, rate: sp.Expr, mean_slope: sp.Expr
) -> sp.Expr:
    v, at, growth = sp.Dummy("v", positive=True), ladder.at, sp.exp(ladder.root * ladder.at)
    with ladder.work.aside():
        slope = growth * tilted_slope(ladder, tilted := tilted_scale(ladder))
    net_scale = scale_function(net, x, ladder.discount)._content.main
    body = replaced(net_scale, {x: u - barrier - v}) * (replaced(slope, {at: barrier + v}) / mean_slope - 1)
    breaks = [
        point for kink in (net.jumps.breaks if net.jumps else ()) for point in (kink - barrier, u - barrier - kink)
    ]
    return ladder.value(growth * tilted, u) / mean_slope + rate * DefiniteIntegral.of(
        body, v, 0, u - barrier, breaks=breaks
    )


def ruin_time_under_barrier(
    process: LevyProcess, u: sp.Expr, discount: sp.Expr, cause: str, barrier: sp.Expr
) -> Formula:
    r"""The transform of the time of ruin by a cause, when all surplus above the barrier b is paid out.

    .. math:: \phi_b(u) = \phi(u) - \phi'(b) \frac{W(u)}{W'(b)}, \qquad 0 \le u \le b

    This is the dividends-penalty identity of Lin, Willmot and Drekic (2003). The discount must be at least 0.
    """
    work = Derivation()
    work.require(discount, ">=", 0, "Under a barrier the discount must be at least 0.")
    require_rising(work, process)
    claim, creeping = payments_for(cause)
    work.case(u < 0, claim)
    if cause == "any" and work.case(sp.Eq(discount, 0), 1):
        return work.result(work.step("Under a barrier ruin is certain", sp.S.One))
    if not (process.bounded_variation or process.is_general) and cause == "any":
        work.case(sp.Eq(barrier, 0), 1)

    def derive(ladder: Ladder) -> Formula:
        work = ladder.work
        free, tilted = gerber_shiu_at(ladder, claim, creeping), tilted_scale(ladder)
        with work.aside():
            steep = ladder.value(tilted_slope(ladder, tilted), barrier)
            is_plain = cause == "any" and ladder.discount != 0
            fall = ladder.discount / ladder.root * ladder_potential(ladder) if is_plain else -free.diff(ladder.at)

        def value(start: sp.Expr) -> sp.Expr:
            share = sp.exp(-ladder.root * (barrier - start)) * quotient(ladder, ladder.value(tilted, start), steep)
            return ladder.value(free, start) + ladder.value(fall, barrier) * share

        work.case(u > barrier, ladder.spelled(value(barrier)))
        rule, identity = "The dividends-penalty identity", phi(u) - phi.prime(barrier) * W(u) / W.prime(barrier)
        return ladder.result(work.step(rule, value(u), identity=identity, reference="Lin, Willmot and Drekic (2003)"))

    return at_discount(work, process, discount, derive)


def optimal_barrier(process: LevyProcess, discount: sp.Expr) -> Formula:
    r"""The barrier at which the dividends are worth most.

    .. math:: b^* = \operatorname*{arg\,min}_{b \ge 0} W'(b)

    For a positive discount and a surplus that can rise. It is the best of the barriers, which need not be the best of
    all strategies. See Avram, Palmowski and Pistorius (2007), and for the convexity of W' Loeffen (2008).
    """
    work = Derivation()
    require_rising(work, process)
    return at_discount(work, process, discount, _in_radicals if has_two_roots(process) else _by_search)


def _in_radicals(ladder: Ladder) -> Formula:
    """W is a sum of two exponentials, so W'' = 0 is solved by a logarithm."""
    process, work, root, r = ladder.process, ladder.work, ladder.root, sp.Dummy("r", positive=True)
    rule = "The other root of Lundberg's equation, negated"
    work.equation(
        rule, "R", lambda rate: (process.exponent(-rate), ladder.discount), lambda rate: (k(-rate), ladder.discount)
    )
    found = work.solve(ladder.excess(-r), r, 0, process.tail.decay_rate, scale=1 / process.scale, label="R")
    work.explain(lambda: _scale_steps(ladder))
    decay, field = ladder.named("R", found), Field([process.exponent(s)], s)
    ratio = field.read(process.exponent(s))
    poles = field.factored(ratio.bottom) if ratio else sp.S.One
    balance = tidy(decay**2 * replaced(poles, {s: -decay}) / (root**2 * replaced(poles, {s: root})))
    rule = "The slope of the scale function is least at its point of inflection"
    work.equation(rule, "x0", lambda point: (W.prime(point, 2), 0), reference=_SOURCE, positive=False)
    barrier = work.step("Solve by a logarithm", sp.log(balance) / tidy(ladder.spelled(root + decay)), label="x0")
    best = Planned(
        sp.Max(0, barrier, evaluate=False), sp.Piecewise((0, sp.Le(balance, 1, evaluate=False)), (barrier, True))
    )
    return ladder.result(work.step("If that point is negative, the slope is least at 0", best))


def _scale_steps(ladder: Ladder) -> list[Step]:
    """How the scale function of two exponentials is found."""
    scale = scale_function(ladder.process, x, ladder.discount)
    return written_out(scale._content.steps)


def _by_search(ladder: Ladder) -> Formula:
    process, root, at = ladder.process, ladder.root, ladder.at
    if ladder.has_data_table:
        raise NotCoveredError(
            "With a table of data as the claims, W' has a dip at each value, and the best barrier is not covered. "
            "Compare dividends() over an array of barriers, or fit a law to the data."
        )
    with ladder.work.aside():
        potential = ladder_potential(ladder)
    tilted = tilted_scale(ladder)
    slope = root * sp.exp(root * at) * tilted + potential
    bend = root * slope + potential.diff(at)
    if _is_convex(process):
        rule = "The density of the claims is completely monotone, so its slope is convex, and least where it turns"
        return ladder.result(ladder.work.step(rule, Root.of(bend, at, 0, sp.oo, process.scale)))
    # W' >= Phi W and W grows at least like exp(Phi u), so beyond this point W' exceeds its value at 1/Phi.
    end = (1 + sp.log(ladder.value(slope * sp.exp(-root * at) / (root * tilted), 1 / root))) / root
    layer = process.volatility**2 / process.premium if process.volatility != 0 and process.premium else process.scale
    fine, jumps = 1 / (1 / process.scale + 1 / sp.Abs(layer)), process.jumps
    lowest = Minimiser.with_slope(slope, at, 0, end, slope=bend, scale=fine, breaks=jumps.breaks if jumps else ())
    return ladder.result(ladder.work.step("The best barrier is where its slope is least", lowest))


def _is_convex(process: LevyProcess) -> bool:
    """Whether the claims are a mixture of exponential laws."""
    v = sp.Dummy("x", positive=True)
    terms = gamma_terms(process.jumps.density(v), v) if process.is_rational and process.jumps else None
    return terms is not None and all(t.power == 0 and not t.rate.has(sp.I) and decide(t.weight > 0) for t in terms)
