"""The backward equation of the ruin time, for any income, any claims of bounded variation and any smooth level."""

from __future__ import annotations

from itertools import pairwise

import sympy as sp

from symrisk import accuracy
from symrisk.abc import t
from symrisk.distributions.inference import as_pieces, far_right
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.antiderivative import pieces_of
from symrisk.symbolic.algebra.limit import limit_at_infinity
from symrisk.symbolic.algebra.ratio import is_zero
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.passage import MANY_STEPS, PassageValue
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Tolerant
from symrisk.symbolic.substitution import replaced, substitute
from symrisk.theory.common.question import Question
from symrisk.theory.common.references import SIDOROWICZ

_PAYOFFS = {"any": (1, 1), "claim": (0, 1), "creeping": (1, 0), "perturbation": (0, 0)}


def first_level(level: sp.Expr) -> sp.Expr:
    """The level at time 0, as its limit from the right."""
    return substitute(level, {t: sp.S.Zero})


def level_in(level: sp.Expr, time: sp.Dummy) -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
    """The level as an expression in this time, and its corners. It may not jump."""
    moving, corners = as_pieces(level.xreplace({t: time}), time, "t")
    pieces = pieces_of(moving, time, corners)
    gaps = [replaced(before - after, {time: edge}) for (_, _, before), (edge, _, after) in pairwise(pieces or [])]
    if pieces is None or not all(is_zero(gap) or decide(sp.Eq(gap, 0)) for gap in gaps):
        raise NotCoveredError("A moving level must be continuous. Join its pieces by a steep line.")
    return moving, corners


def settle_start(
    work: Derivation, flow: StateDependentSurplus, question: Question, *, at_once: sp.Expr | int = 1
) -> bool:
    """Record the starts at which ruin is immediate, and the value there. Returns True if nothing is left to do."""
    u, level, (creeping, jumping) = question.u, first_level(question.level), _PAYOFFS[question.cause]
    if flow.curve is not None:
        work.require(level, ">=", 0, "The premium is defined only for a positive surplus, so level must be at least 0.")
    return work.case(u < level, at_once * jumping) or (
        not flow.process.bounded_variation and work.case(u <= level, at_once * creeping)
    )


def by_backward_equation(
    work: Derivation,
    flow: StateDependentSurplus,
    question: Question,
    *,
    discount: sp.Expr = sp.S.Zero,
    order: sp.Expr = sp.S.Zero,
    density: bool = False,
) -> sp.Expr:
    r"""E[tau^order exp(-discount tau); ruin as in the question], or its derivative in the horizon.

    With p(x, t) the income at the distance x above the level, less the slope of the level, the order 0 solves

    .. math:: \partial_t f + p \partial_x f + \frac{\sigma^2}{2} \partial_x^2 f + \int (f(x - v, t) - f(x, t)) \Pi(dv) =
        q f

    where f is 1 or 0 at and below the level, as the cause counts or not. The claims must have a known tail and bounded
    variation, and the level must be continuous. See Sidorowicz (2006), section 3.5.
    """
    flow.require_tail(question.wording if discount == 0 and order == 0 and not density else "The law of the ruin time")
    process, jumps = flow.process, flow.process.jumps
    x, time = sp.Dummy("x", positive=True), sp.Dummy("t", positive=True)
    level, corners = level_in(question.level, time)
    if flow.curve is not None and question.level_moves:
        raise NotCoveredError("A moving level is covered only for a premium that is linear in x. Use a fixed level.")
    drift = flow.premium(x + level, time) - level.diff(time)
    endless = question.horizon == sp.oo and time in symbols_of(drift)
    breaks = (*(jumps.breaks if jumps else ()), *(point - level for point in flow.breaks))
    if flow.is_linear and not question.level_moves and flow.force.expr != 0 and process.bounded_variation:
        breaks += (-flow.premium(level) / flow.force.expr,) if decide(drift.xreplace({x: 0}) < 0) else ()
    node = PassageValue(
        (drift, jumps.above(x) if jumps else 0),
        (x, time),
        question.u - first_level(question.level),
        question.horizon,
        process.volatility**2 / 2,
        (discount, order, int(density)),
        _PAYOFFS[question.cause],
        (
            process.scale if jumps else _spread(flow, question),
            sp.Tuple(*breaks),
            sp.Tuple(*flow.force.breaks, *corners),
            last_time(work, flow, question.level, discount) if endless else sp.oo,
        ),
    )
    timed = question.horizon != sp.oo or endless
    if jumps is not None and (jumps.atoms.has_table or len(breaks) > MANY_STEPS):
        node = Tolerant(node, accuracy.BACKWARD_EQUATION_WITH_MANY_KINKS)
    elif jumps is not None and timed and breaks:
        node = Tolerant(node, accuracy.BACKWARD_EQUATION_WITH_KINKS)
    rule = "The backward equation, in the distance above the level, defines the function"
    return work.step(rule, node, reference=f"{SIDOROWICZ}, section 3.5")


def _spread(flow: StateDependentSurplus, question: Question) -> sp.Expr:
    """A unit of money for a Brownian surplus, which has none of its own."""
    force = sp.Abs(flow.force.rate(sp.S.One))
    time = 1 / force if question.horizon == sp.oo and flow.is_linear and force != 0 else sp.S.One
    return flow.process.volatility * sp.sqrt(time)


def final_force(flow: StateDependentSurplus) -> sp.Expr | None:
    """The limit of the force of interest at large times; None if it cannot be found."""
    time = sp.Dummy("t", positive=True)
    return limit_at_infinity(far_right(flow.force.rate(time), time), time)


def last_time(work: Derivation, flow: StateDependentSurplus, level: sp.Expr, discount: sp.Expr) -> sp.Expr:
    """A time after which ruin adds nothing."""
    if decide(discount > 0):
        return 700 / discount
    force, time = final_force(flow), sp.Dummy("t", positive=True)
    moving, corners = level_in(level, time)
    start = sp.Max(0, *flow.force.breaks, *corners)
    if flow.force.expr == 0 and flow.is_brownian:
        margin = (flow.process.drift * time - moving) / (flow.process.volatility * sp.sqrt(time))
        if limit_at_infinity(far_right(margin, time) / sp.log(time), time) == sp.oo:
            return Root.of(margin - 12 - sp.Abs(first_level(level)) / sp.sqrt(time), time, start, sp.oo, 1) * 8
    tame = limit_at_infinity(far_right(moving, time) / time**20, time) == 0
    if force is None or not tame or decide(force > 0) is False:
        raise NotCoveredError(
            "Without a horizon, a force or a level that moves is covered if the force tends to a positive limit and "
            "the level grows at most like a power. Give a horizon, or a positive discount."
        )
    work.require(force, ">", 0, "Without a horizon the force must tend to a positive limit. Give a horizon.")
    index = flow.process.tail.index
    needed = 120 / sp.Min(1, index if index is not None else sp.S.Half) + sp.Max(0, flow.force.accumulated(start))
    return Root.of(flow.force.accumulated(time) - needed, time, start, sp.oo, 1)
