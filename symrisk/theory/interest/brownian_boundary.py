"""Levels that move: a straight one, and any for a Brownian surplus, which on its own clock crosses a boundary."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symrisk import limits
from symrisk.distributions.inference import far_right
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import with_less_income
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.limit import limit_at_infinity
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import normal_tail
from symrisk.symbolic.nodes.boundary import BoundaryCrossing
from symrisk.symbolic.nodes.polygon import MOST_SIDES, PolygonCrossing
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.question import Question
from symrisk.theory.common.references import SIDOROWICZ
from symrisk.theory.interest.backward_equation import final_force, first_level, last_time, level_in, settle_start
from symrisk.theory.levy.finite_time.closed_forms import brownian_density, brownian_ruin
from symrisk.theory.levy.finite_time.ruin_by_horizon import ruin_density, ruin_within
from symrisk.theory.levy.ultimate_ruin import ultimate_ruin


@dataclass(frozen=True)
class _Boundary:
    """The present value of the distance to the level, if the Brownian motion stood still."""

    flow: StateDependentSurplus
    level: sp.Expr

    def rise(self, time: sp.Expr) -> sp.Expr:
        """Its change since time 0."""
        force, v = self.flow.force, sp.Dummy("t", positive=True)
        later = replaced(level_in(self.level, v)[0], {v: time}) * force.discount(time)
        return self.flow.process.drift * force.annuity(time) + first_level(self.level) - later

    def slope(self) -> sp.Expr | None:
        """Its slope on the clock, if that is constant."""
        v = sp.Dummy("t", positive=True)
        level = level_in(self.level, v)[0]
        income = tidy(self.flow.premium(level, v) - level.diff(v))
        found = income if income == 0 else tidy(sp.powsimp(sp.expand_mul(income / self.flow.force.discount(v))))
        return None if v in symbols_of(found) else found


def against_a_line(flow: StateDependentSurplus, question: Question, *, density: bool) -> Formula | None:
    r"""Ruin of a Levy surplus with claims at a straight level, whose slope may as well come off the premium.

    .. math:: \psi_{c,\ l + b t}(u, T) = \psi_{c - b,\ l}(u, T)

    With ``density``, its derivative in T. None if there is interest, or if the question is of another kind.
    """
    process, v = flow.process, sp.Dummy("t", positive=True)
    if not process.has_claims or flow.curve is not None or flow.force.expr != 0 or not question.level_moves:
        return None
    slope, start = tidy(level_in(question.level, v)[0].diff(v)), first_level(question.level)
    if v in symbols_of(slope) or (question.horizon == sp.oo and question.cause != "any"):
        return None
    work, fixed = Derivation(), replace(question, level=start)
    work.step("Take the slope of the level off the income, and hold the level still", slope, label="delta")
    if not process.bounded_variation or decide(slope < process.premium):
        slower = with_less_income(process, slope)
        if question.horizon == sp.oo:
            return work.result(work.use(ultimate_ruin(slower, question.u, start)))
        return work.result(work.use((ruin_density if density else ruin_within)(slower, fixed)))
    if density or question.horizon == sp.oo or question.cause != "any" or not decide(slope >= process.premium):
        return None
    # The surplus only loses ground, so it is ruined by the horizon if it lies below the level then.
    fixed = replace(fixed, u=question.u - (slope - process.premium) * question.horizon)
    return work.result(work.use(ruin_within(with_less_income(process, process.premium), fixed)))


def in_closed_form(
    work: Derivation, flow: StateDependentSurplus, question: Question, *, density: bool
) -> sp.Expr | None:
    r"""The probability of ruin or its density, if the boundary is a straight line.

    With the discount factor v(t), the present value of the distance to the level is a Brownian motion on the clock

    .. math:: A(t) = \int_0^t v(r)^2 dr

    If its mean is linear in A, ruin is ``brownian_ruin`` at the horizon A(T). None otherwise. See Sidorowicz (2006),
    section 4.2.
    """
    slope, horizon, force = _Boundary(flow, question.level).slope(), question.horizon, flow.force
    distance, variance = question.u - first_level(question.level), flow.process.volatility**2
    if slope is None:
        return None
    if horizon == sp.oo and force.expr == 0:
        work.case(slope <= 0, 1)
        value = sp.exp(-2 * slope * distance / variance)
    elif horizon == sp.oo and not ((last := final_force(flow)) is not None and decide(last > 0)):
        return None
    elif density:
        value = force.discount(horizon) ** 2 * brownian_density(slope, variance, distance, force.clock(horizon))
    elif slope == 0:
        value = 2 * normal_tail(distance / sp.sqrt(variance * force.clock(horizon)))
    else:
        value = brownian_ruin(slope, variance, distance, force.clock(horizon))
    rule = "On the clock of the discounted Brownian motion the boundary is a straight line"
    return work.step(rule, value, reference=f"{SIDOROWICZ}, section 4.2")


def by_integral_equation(
    work: Derivation, flow: StateDependentSurplus, question: Question, *, density: bool
) -> sp.Expr:
    r"""The probability of ruin or its density, for any boundary.

    .. math:: \psi(u, T) = P(\sigma B(A(t)) > b(t) \text{ for some } t \le T)

    B is a standard Brownian motion, A the clock of ``in_closed_form``, and b the mean present value of the distance to
    the level, which must be continuous. See Sidorowicz (2006), section 4.2.
    """
    force, volatility, v = flow.force, flow.process.volatility, sp.Dummy("t", positive=True)
    level, corners = level_in(question.level, v)
    rate = (flow.premium(level, v) - level.diff(v)) * force.discount(v)
    functions = (
        force.clock(v),
        _Boundary(flow, question.level).rise(v) / volatility,
        force.discount(v) ** 2,
        rate / volatility,
    )
    horizon = question.horizon if question.horizon != sp.oo else last_time(work, flow, question.level, sp.S.Zero)
    distance = (question.u - first_level(question.level)) / volatility
    node = BoundaryCrossing(functions, v, distance, horizon, int(density), (*force.breaks, *corners))
    rule = "Discounted, the surplus is a Brownian motion on a clock; an integral equation defines its first crossing"
    return work.step(rule, node, reference=f"{SIDOROWICZ}, section 4.2")


def keeps_up(flow: StateDependentSurplus, level: sp.Expr) -> bool:
    """Whether, without interest, the level stays within a bounded number of deviations of the mean."""
    v = sp.Dummy("t", positive=True)
    lead = limit_at_infinity((flow.process.drift * v - far_right(level_in(level, v)[0], v)) / sp.sqrt(v), v)
    return lead is not None and lead != sp.oo


def piecewise_linear(flow: StateDependentSurplus, question: Question) -> Formula:
    r"""The crossing of the polygon whose corners lie on the boundary, equally spaced on the clock.

    It approximates ruin of a Brownian surplus within a finite horizon. Between two corners, a path at the distances a
    and b from a side of the length h on the clock crosses it with the probability

    .. math:: \exp\left(-\frac{2 a b}{\sigma^2 h}\right)

    See Sidorowicz (2006), theorem 4.3.1.
    """
    work, horizon, pieces, force = Derivation(), question.horizon, question.pieces, flow.force
    if not flow.is_brownian:
        raise NotCoveredError("The method 'piecewise_linear' is for BrownianRisk. Use the method 'diffusion'.")
    if horizon == sp.oo or pieces is None:
        raise ArgumentError("The method 'piecewise_linear' needs a finite horizon and the number of pieces.")
    if pieces.is_Integer:
        limits.require_within(pieces, MOST_SIDES, "pieces")
    if settle_start(work, flow, replace(question, pieces=None)) or work.case(sp.Eq(horizon, 0), 0):
        return work.result(kind="approximation")
    boundary, volatility = _Boundary(flow, question.level), flow.process.volatility
    distance = question.u - first_level(question.level)
    clock = work.step(
        "The clock at the horizon", force.clock(horizon), label="tau", reference=f"{SIDOROWICZ}, section 4.2"
    )
    if pieces == 1:
        value = brownian_ruin(boundary.rise(horizon) / clock, volatility**2, distance, clock)
    else:
        i, v = sp.Dummy("i", positive=True), sp.Dummy("v", positive=True)
        if force.expr == 0:
            time = horizon * i / pieces
        elif force.is_constant:
            time = -sp.log(1 - i / pieces + i / pieces * force.discount(horizon) ** 2) / (2 * force.expr)
        else:
            time = sp.Piecewise(
                (Root.of(force.clock(v) - clock * i / pieces, v, 0, horizon), i < pieces), (horizon, True)
            )
        value = PolygonCrossing(boundary.rise(time) / volatility, i, distance / volatility, clock, pieces)
    work.step("Replace the boundary by a polygon", value, reference=f"{SIDOROWICZ}, theorem 4.3.1")
    return work.result(value, kind="approximation")
