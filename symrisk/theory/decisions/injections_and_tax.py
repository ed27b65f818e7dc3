"""What shareholders must inject to keep a Levy surplus alive, and what the state collects in tax."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import y
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.exact import power
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.theory.common.letters import Named, Phi, W, Z, k
from symrisk.theory.common.penalty import split_penalty
from symrisk.theory.levy.gerber_shiu.discounted_penalty import deficit_transform, expected_penalty
from symrisk.theory.levy.ladder_process import Ladder, at_discount
from symrisk.theory.levy.scale_functions import quotient, require_rising, tilted_scale

_INJECTIONS = "Avram, Palmowski and Pistorius (2007)"


def capital_injections(process: LevyProcess, u: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The expected discounted injections that keep the surplus at or above 0 for ever.

    .. math:: I(u) = \frac{Z(u)}{\Phi} - \int_0^u Z(v) dv - \frac{m}{q}

    They are infinite for claims without a mean, and without a discount also for those without net profit or a variance.
    See Avram, Palmowski and Pistorius (2007).
    """
    work = Derivation()
    require_rising(work, process)
    if work.case(~process.has_mean | (sp.Eq(discount, 0) & (process.drift <= 0)), sp.oo):
        return work.result(work.step("The injections never die out", sp.oo))

    def derive(ladder: Ladder) -> Formula:
        if ladder.root == 0 and process.tail.index is not None and ladder.work.case(process.tail.index <= 2, sp.oo):
            return ladder.work.result()
        start, function = _injections(ladder)
        ladder.work.case(u < 0, ladder.spelled(start) - u)
        return ladder.result(ladder.value(function, u))

    return at_discount(work, process, discount, derive)


def _injections(ladder: Ladder) -> tuple[sp.Expr, sp.Expr]:
    """From 0, and as a function of the capital: at ruin the deficit is made good, and all starts again from 0."""
    work, drift = ladder.work, ladder.process.drift
    if ladder.root == 0:
        rule, identity = "From 0 they add up to the maximal loss, whose mean is", k.prime(0, 2) / (2 * k.prime(0))
        start = tidy(ladder.taylor(sp.S.Zero, 2) / drift)
    else:
        rule, identity = "From 0 their value is", 1 / Phi - k.prime(0) / ladder.discount
        start = 1 / ladder.root - drift / ladder.discount
    work.step(rule, start, label="I0", identity=identity, reference=_INJECTIONS)
    penalty = work.step(
        "At ruin the deficit is made good and all starts again, so the penalty is", y + start, label="w(y)"
    )
    return start, expected_penalty(ladder, split_penalty(penalty)[0], start).function


def dual_dividends(loss: LevyProcess, u: sp.Expr, barrier: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The expected discounted dividends of the dual model, in the functions I and Z of its net loss.

    .. math:: V(u) = I(b - u) - I(b) \frac{Z(b - u)}{Z(b)}

    The distance below the barrier b is the net loss reflected at 0, and the dividends are its ``capital_injections``
    until it reaches b. For a positive discount. See Bayraktar, Kyprianou and Yamazaki (2013).
    """
    work = Derivation()
    work.case(u <= 0, 0)
    if work.case(~loss.has_mean, sp.oo):
        return work.result()

    def derive(ladder: Ladder) -> Formula:
        work, at, root = ladder.work, ladder.at, ladder.root
        start, injections = _injections(ladder)
        work.step("These are the injections into the net loss", injections, label="I(u)")
        with work.aside():
            ruin = deficit_transform(ladder, sp.S.Zero).function
            tilted = sp.exp(-root * at) * ruin + ladder.discount / root * tilted_scale(ladder)
        work.step("The second scale function of the net loss", sp.exp(root * at) * tilted, label="Z(u)")
        lost = ladder.value(injections, barrier) / ladder.value(tilted, barrier)
        work.case(u > barrier, ladder.spelled(u - barrier + start - sp.exp(-root * barrier) * lost))
        value = ladder.value(injections, barrier - u) - sp.exp(-root * u) * ladder.value(tilted, barrier - u) * lost
        rule = "The dividends are those injections, less the ones that would come after ruin"
        identity = Named("I")(barrier - u) - Named("I")(barrier) * Z(barrier - u) / Z(barrier)
        return ladder.result(work.step(rule, value, identity=identity))

    return at_discount(work, loss, discount, derive)


def tax_payments(process: LevyProcess, u: sp.Expr, rate: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The expected discounted tax until ruin, when losses are carried forward.

    .. math:: \frac{\gamma}{1 - \gamma} \int_u^\infty \left(\frac{W(u)}{W(v)}\right)^{1/(1 - \gamma)} dv

    For a rate 0 <= gamma < 1 and a positive discount. See Albrecher, Renaud and Zhou (2008).
    """
    work = Derivation()
    require_rising(work, process)
    is_at_once = not process.bounded_variation and not process.is_general
    if work.case(u <= 0 if is_at_once else u < 0, 0) or rate == 0:
        return work.result(0)

    def derive(ladder: Ladder) -> Formula:
        tilted, v, order = tilted_scale(ladder), sp.Dummy("v", positive=True), 1 / (1 - rate)
        share = sp.exp(-ladder.root * (v - u)) * quotient(ladder, ladder.value(tilted, u), ladder.value(tilted, v))
        breaks = (*(process.jumps.breaks if process.jumps else ()), 2 * u, u + process.scale)
        total = DefiniteIntegral.of(power(share, order), v, u, sp.oo, scale=(1 - rate) / ladder.root, breaks=breaks)
        rule = "Tax is paid while the running maximum rises. Add over the levels that it reaches before ruin"
        identity = rate * order * sp.Integral((W(u) / W(v)) ** order, (v, u, sp.oo))
        reference = "Albrecher, Renaud and Zhou (2008)"
        return ladder.result(ladder.work.step(rule, rate * order * total, identity=identity, reference=reference))

    return at_discount(work, process, discount, derive)
