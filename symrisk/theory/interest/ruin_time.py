"""The time of ruin of a surplus with interest, a premium that depends on capital, or a moving level."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk.abc import s
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.limits import MOMENT_ORDER, require_within
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.question import Question
from symrisk.theory.common.references import SIDOROWICZ
from symrisk.theory.interest import brownian_boundary, ultimate_ruin
from symrisk.theory.interest.backward_equation import by_backward_equation, final_force, first_level, settle_start
from symrisk.theory.interest.closed_forms import Forms, Solvable, solvable
from symrisk.theory.interest.discounted_loss import discounted_loss_law, ruin_by_exponent


def ruin(flow: StateDependentSurplus, question: Question, *, density: bool = False) -> Formula:
    r"""The probability of ruin, or its derivative in the horizon.

    .. math:: \psi(u, T) = P(\tau \le T), \qquad dU = p(U, t) dt + \sigma dB - dS

    Here S is the total of the claims, and tau the first passage below the level. The closed forms of a Brownian surplus
    and of exponential claims are recognised; all else solves the backward equation. See Sidorowicz (2006), sections
    3.4, 3.5 and 4.2.
    """
    if (straight := brownian_boundary.against_a_line(flow, question, density=density)) is not None:
        return straight
    work, ultimate = Derivation(), question.horizon == sp.oo
    if question.cause != "any" and (only := _only_cause(flow, question)):
        if only == question.cause:
            if only == "creeping":
                work.case(question.u < first_level(question.level), 0)
            return work.result(work.use(ruin(flow, replace(question, cause="any"))))
        work.case(question.u < first_level(question.level), int(question.cause == "claim"))
        return work.result(work.step(f"Ruin always has the cause {only!r}", sp.S.Zero))
    steady = flow.force.is_constant and not question.level_moves
    if ultimate and steady and question.cause == "any":
        return ultimate_ruin.ultimate(flow, question.u, question.level)
    if settle_start(work, flow, question, at_once=int(not density)):
        return work.result()
    if work.case(sp.Eq(question.horizon, 0), _density_at_once(flow, question) if density else 0):
        return work.result()
    if (
        flow.is_brownian
        and (closed := brownian_boundary.in_closed_form(work, flow, question, density=density)) is not None
    ):
        return work.result(closed)
    if ultimate and question.cause == "any" and not steady and work.case(_is_certain(flow, question), 1):
        return work.result()
    solved = solvable(flow, question.u, question.level) if steady and question.cause == "any" else None
    forms = None if solved is None or not decide(solved.covered) else _at_a_known_sign(solved, s)
    if forms is None:
        return work.result(_numerically(work, flow, question, density))
    transform = forms.book if density else forms.book / s
    work.step("The transform in time is recognised", transform, label="F(u, s)", reference=f"{SIDOROWICZ}, section 3.4")
    inverse = InverseLaplace.of(transform, s, question.horizon)
    if Field([transform], s).is_rational:
        return work.result(work.invert(transform, question.horizon, otherwise=lambda: inverse))
    return work.result(Routes(_numerically(work, flow, question, density), inverse))


def _numerically(work: Derivation, flow: StateDependentSurplus, question: Question, density: bool) -> sp.Expr:
    if not flow.is_brownian:
        solved = by_backward_equation(work, flow, question, density=density)
        if density or flow.force.is_constant or not flow.process.is_rational or not _only_falls(flow, question):
            return solved
        tail = discounted_loss_law(flow.process, flow.force, question.horizon).sf_of(question.u)
        return Routes(
            work.step("Without income, ruin means that the discounted claims exceed the capital", tail), solved
        )
    routes = [
        brownian_boundary.by_integral_equation(work, flow, question, density=density),
        by_backward_equation(Derivation(), flow, question, density=density),
    ]
    # The first takes one horizon at a time, and the second, without a drift that moves, takes them all at once.
    many = question.horizon.is_Symbol and flow.is_linear and not question.level_moves
    return Routes(*(reversed(routes) if many else routes))


def _only_falls(flow: StateDependentSurplus, question: Question) -> bool:
    """Whether the discounted surplus never rises, up to a finite horizon and against the level 0."""
    plain = question.level == 0 and question.cause == "any" and question.horizon != sp.oo
    return plain and flow.curve is None and flow.process.bounded_variation and flow.process.premium == 0


def _only_cause(flow: StateDependentSurplus, question: Question) -> str | None:
    if flow.is_brownian:
        return "creeping"
    steady = flow.process.bounded_variation and not question.level_moves
    return "claim" if steady and decide(flow.premium(question.level, sp.Dummy(positive=True)) >= 0) else None


def _density_at_once(flow: StateDependentSurplus, question: Question) -> sp.Expr:
    flow.require_tail("The density of the ruin time")
    jumps = flow.process.jumps
    return jumps.above(question.u - first_level(question.level)) if jumps else sp.S.Zero


def _is_certain(flow: StateDependentSurplus, question: Question) -> sp.Basic | bool:
    if question.level_moves:
        light = decide(flow.process.tail.index > 2) if flow.process.tail.index is not None else False
        return (
            bool(light)
            and flow.curve is None
            and flow.force.expr == 0
            and brownian_boundary.keeps_up(flow, question.level)
        )
    force = final_force(flow)
    return force is not None and flow.curve is None and force < 0


def _at_a_known_sign(solved: Solvable, discount: sp.Expr) -> Forms | None:
    if decide(solved.force > 0):
        return solved.at_positive_force(discount)
    return solved.at_negative_force(discount) if decide(solved.force < 0) else None


def transform(flow: StateDependentSurplus, u: sp.Expr, discount: sp.Expr, level: sp.Expr) -> Formula:
    """E[exp(-discount tau); tau < oo].

    At a constant force and level it is a ratio of confluent hypergeometric functions for a Brownian surplus and for
    exponential claims, as ``closed_forms`` lists them. Otherwise it solves the backward equation. See Sidorowicz
    (2006), sections 3.4 and 3.5.
    """
    work, question = Derivation(), Question(u, level=level)
    if discount == 0:
        return ruin(flow, question)
    if settle_start(work, flow, question):
        return work.result()
    if decide(discount > 0) is None:
        with work.aside():
            work.case(sp.Eq(discount, 0), work.use(ruin(flow, question)))
    solved = None if question.level_moves else solvable(flow, u, level)
    if solved is not None and decide(solved.covered) is not False:
        message = "The closed form needs an income of at least 0 at the level. Build the model with these values."
        work.require_that(solved.covered, message)
        work.explain(lambda: solved.steps("phi", discount))
        for condition, value in (
            (solved.force < 0, lambda: solved.at_negative_force(discount).expr),
            (sp.Eq(solved.force, 0), lambda: solved.at_zero_force(discount)),
        ):
            if decide(condition) is not False and work.case(condition, value()):
                return work.result(_closed_step(work, value()))
        return work.result(_closed_step(work, solved.at_positive_force(discount).expr))
    if not flow.has_tail and flow.is_linear and not question.level_moves and decide(flow.force.expr > 0) is not False:
        work.require(flow.force.expr, ">", 0, "For these claims the transform is covered at a positive force.")
        return work.result(ruin_by_exponent(work, flow, u, level, discount))
    return work.result(by_backward_equation(work, flow, question, discount=discount))


def _closed_step(work: Derivation, value: sp.Expr) -> sp.Expr:
    rule = "The differential equation is recognised as a confluent hypergeometric one. Take its bounded solution"
    return work.step(rule, value, label="phi(u)", reference=f"{SIDOROWICZ}, sections 3.4 and 3.5")


def moment(flow: StateDependentSurplus, u: sp.Expr, order: sp.Expr, level: sp.Expr) -> Formula:
    r"""E[tau^order | tau < oo].

    .. math:: \frac{(-1)^n}{\psi(u)} \frac{\partial^n}{\partial q^n} E[e^{-q \tau}; \tau < \infty] \Big|_{q = 0}

    A bounded premium must end above the expected claims; the moment is then infinite if their tail index is at most n +
    1.
    """
    work, question = Derivation(), Question(u, level=level)
    if work.case(sp.Eq(order, 0), 1) or settle_start(work, flow, question, at_once=0):
        return work.result()
    if order.is_Integer:
        require_within(order, MOMENT_ORDER, "the order of a moment")
    if flow.force.expr == 0 and not question.level_moves and _has_no_moment(work, flow, order):
        return work.result()
    solved, q = None if question.level_moves else solvable(flow, u, level), sp.Dummy("q", positive=True)
    forms = (
        None if solved is None or not decide(solved.covered) or not order.is_Integer else _at_a_known_sign(solved, q)
    )
    rational = forms is not None and Field([forms.book], q).is_rational
    if forms is None or not (rational or order <= 2):
        return work.result(_moment_numerically(work, flow, question, order))
    slope = forms.book
    for _ in range(order):
        slope = tidy(-slope.diff(q)) if rational else -slope.diff(q)
    value = replaced(slope, {q: sp.S.Zero}) / replaced(forms.book, {q: sp.S.Zero})
    value = work.step("Differentiate the transform at the discount 0", tidy(value) if rational else value)
    return work.result(value if rational else Routes(_moment_numerically(work, flow, question, order), value))


def _has_no_moment(work: Derivation, flow: StateDependentSurplus, order: sp.Expr) -> bool:
    """With a bounded premium the moments end where those of the classical model do."""
    gain = ultimate_ruin.final_gain(flow)
    if gain is None or gain == sp.oo:
        return False
    if decide(gain <= 0):
        raise NotCoveredError(
            "Moments of the ruin time are covered for a premium that ends above the expected claims. "
            "Use ruin_time_transform(), or ruin_probability() with a horizon."
        )
    return flow.process.tail.index is not None and work.case(flow.process.tail.index <= order + 1, sp.oo)


def _moment_numerically(work: Derivation, flow: StateDependentSurplus, question: Question, order: sp.Expr) -> sp.Expr:
    weighted = by_backward_equation(work, flow, question, order=order)
    return work.step("Condition on ruin", weighted / work.use(ruin(flow, question)))
