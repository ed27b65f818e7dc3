"""Local adjustment coefficients, and bounds and approximations for an income that depends on the surplus."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import sympy as sp
from sympy.codegen.cfunctions import expm1

from symrisk.distributions.tail import TailType
from symrisk.errors import ArgumentError, ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation, assuming
from symrisk.formula.formula import Formula
from symrisk.processes.levy import with_drift
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.antiderivative import closed_integral, pieces_of
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.algebra.sign import first_fault
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.question import Question, begin
from symrisk.theory.common.references import HARLAMOV, SIDOROWICZ
from symrisk.theory.interest import ruin_time
from symrisk.theory.levy.approximations.light_tails import cumulants


def local_coefficient(flow: StateDependentSurplus, x: sp.Expr) -> Formula:
    r"""The adjustment coefficient of the surplus whose income is frozen at its value at x.

    .. math:: \kappa(R(x)) = a(x) R(x)

    Here a(x) is the income that comes on top of the premium in kappa. R(x) is the positive root, or 0 where there is no
    net profit at x. It needs light-tailed claims and a constant force. See Harlamov (2017), section 3.1.7.
    """
    work = Derivation()
    _require_steady(flow, "A local adjustment coefficient")
    _require_light(work, flow)
    if flow.curve is not None:
        work.require(x, ">=", 0, "The premium is defined only for a surplus of at least 0.")
    if work.case(flow.process.drift + flow.added(x) <= 0, 0):
        return work.result()
    return work.result(_frozen_root(work, flow, x))


def _require_steady(flow: StateDependentSurplus, subject: str) -> None:
    if not flow.force.is_constant:
        raise NotCoveredError(f"{subject} needs a constant force of interest. Use ruin_probability().")


def _require_light(work: Derivation, flow: StateDependentSurplus) -> None:
    rate = flow.process.tail.decay_rate
    if rate is None:
        raise NotCoveredError("It is not known whether these claims have exponential moments. Use ruin_probability().")
    work.require(
        rate, ">", 0, "No local adjustment coefficient exists: the claims are heavy-tailed. Use ruin_probability()."
    )


def _frozen_root(work: Derivation, flow: StateDependentSurplus, x: sp.Expr) -> sp.Expr:
    """The adjustment coefficient at the income of x, which must exceed the expected claims."""
    process, r, extra = flow.process, sp.Dummy("r", positive=True), sp.Dummy("p", real=True)
    rate, cumulant = process.tail.decay_rate, process.cumulant(r) - extra * r
    frozen = cumulant.xreplace({extra: flow.added(x)})
    rule, reference = "Lundberg's equation with the premium frozen", f"{HARLAMOV}, section 3.1.7"
    work.equation(rule, "R", lambda root: (replaced(frozen, {r: root}), 0), reference=reference)
    if rate != sp.oo and process.tail.type != TailType.EXPONENTIAL:
        return work.step("Its positive root", Root.of(frozen, r, 0, rate, 1 / process.scale), label="R")
    solving = Derivation()
    with assuming((*work.assumed, process.drift + extra > 0)):
        root = solving.solve(cumulant, r, 0, rate, scale=1 / process.scale)
    return work.step("Its positive root", replaced(root, {extra: flow.added(x)}), label="R")


def _require_slope(work: Derivation, flow: StateDependentSurplus, least: sp.Expr, message: str) -> None:
    """The premium rises at least at this rate everywhere, and jumps only upwards."""
    x = sp.Dummy("x", positive=True)
    pieces = pieces_of(flow.added(x), x, flow.breaks)
    unknown = NotCoveredError(f"{message} That cannot be told while the premium holds these symbols. Give numbers.")
    if pieces is None:
        raise unknown
    for (_, edge, before), (_, _, after) in pairwise(pieces):
        work.require(
            replaced(after, {x: edge}), ">=", replaced(before, {x: edge}), f"{message} It jumps at x = {edge}."
        )
    for start, stop, piece in pieces:
        margin = piece.diff(x) - least
        if x not in symbols_of(margin):
            work.require(piece.diff(x), ">=", least, message)
        elif not margin.is_nonnegative:
            if symbols_of(sp.Tuple(margin, start, stop)) != {x}:
                raise unknown
            if (place := first_fault(margin, x, start, stop, strict=False)) is not None:
                raise ConditionError(f"{message} That fails near x = {place:.4g}.")


def _begin(flow: StateDependentSurplus, question: Question, method: str) -> Derivation:
    if question.horizon != sp.oo:
        raise NotCoveredError(f"The method {method!r} is for ultimate ruin. Leave out the horizon.")
    work = begin(question, method)
    _require_steady(flow, f"The method {method!r}")
    if flow.curve is not None:
        work.require(
            question.level, ">=", 0, "The premium is defined only for a positive surplus, so level must be too."
        )
    return work


def lundberg_bound(flow: StateDependentSurplus, question: Question) -> Formula:
    r"""Lundberg's inequality at the least premium, which is the one at the level.

    .. math:: \psi(u) \le e^{-R(l) (u - l)}

    For the level l, light-tailed claims, net profit at l and a premium that never decreases. R is
    ``local_coefficient``. The inequality is Lundberg's (1926).
    """
    work, level = _begin(flow, question, "lundberg"), question.level
    _require_light(work, flow)
    _require_slope(work, flow, sp.S.Zero, "Lundberg's bound needs a premium that never decreases.")
    message = "Lundberg's bound needs net profit at the level. The method 'local_lundberg' does not."
    work.require(flow.process.drift + flow.added(level), ">", 0, message)
    bound = sp.exp(-_frozen_root(work, flow, level) * (question.u - level))
    return work.result(work.step("Lundberg's inequality at the least premium", bound), kind="upper_bound")


def local_lundberg_bound(flow: StateDependentSurplus, question: Question) -> Formula:
    r"""The bound on ultimate ruin by the local adjustment coefficient.

    .. math:: \psi(u) \le \exp\left(-\int_l^u R(x) dx\right)

    For the level l, light-tailed claims and a premium that never decreases. See Harlamov (2017), theorem 3.5.
    """
    work, u, level = _begin(flow, question, "local_lundberg"), question.u, question.level
    _require_light(work, flow)
    _require_slope(work, flow, sp.S.Zero, "The local Lundberg bound needs a premium that never decreases.")
    x, y = sp.Dummy("x", positive=True), sp.Dummy("y", positive=True)
    gain = flow.process.drift + flow.added(x)
    if work.case(flow.process.drift + flow.added(u) <= 0, 1):
        return work.result(kind="upper_bound")
    if x not in symbols_of(gain) or decide(gain.xreplace({x: level}) >= 0):
        start = level
    elif flow.curve is None:
        start = sp.Max(level, tidy(-flow.process.drift / flow.force.expr))
    else:
        start = Root.of(gain, x, level, sp.oo, flow.process.scale)
    root = _frozen_root(work, flow, x)
    breaks = tuple(point - start for point in flow.breaks if decide(point > start) is not False)
    closed = None if start.has(Root) else closed_integral(root.xreplace({x: start + y}), y, u - start, breaks)
    total = DefiniteIntegral.of(root, x, start, u, breaks=flow.breaks) if closed is None else closed
    rule = "Integrate the local coefficient from where the premium exceeds the expected claims"
    return work.result(work.step(rule, sp.exp(-total), reference=f"{HARLAMOV}, theorem 3.5"), kind="upper_bound")


def concavity_bound(flow: StateDependentSurplus, question: Question) -> Formula:
    r"""If p' >= lambda the survival probability is concave, which bounds its logarithmic derivative from below.

    .. math:: \psi(u) \ge 1 - \exp\left(-\int_{u - l}^\infty \frac{\bar\Pi(x) dx}{p(x + l) - \int_0^x v \Pi(dv)}\right)

    For the level l, Poisson claims, no volatility and a premium p with p(l) >= 0. See Harlamov (2017), theorem 4.8,
    which prints an upper bound where its proof gives this lower one.
    """
    work, jumps, level = _begin(flow, question, "concavity"), flow.process.jumps, question.level
    if jumps is None or not flow.process.bounded_variation or jumps.intensity == sp.oo:
        raise NotCoveredError("The method 'concavity' needs Poisson claims and no volatility. Use ruin_probability().")
    _require_slope(
        work, flow, jumps.intensity, "The concavity bound needs a premium whose slope is at least the intensity."
    )
    work.require(flow.premium(level), ">=", 0, "The concavity bound needs an income of at least 0 at the level.")
    x, y = sp.Dummy("x", positive=True), sp.Dummy("y", positive=True)
    work.case((question.u <= level) & (flow.premium(level) <= 0), 1)
    breaks = (*jumps.breaks, *(point - level for point in flow.breaks))
    if decide(jumps.has_moment(1)):
        limited = jumps.mean - jumps.stop_loss(x)
    else:
        limited = DefiniteIntegral.of(jumps.above(y), y, 0, x, breaks=(*jumps.breaks, jumps.scale))
    small = work.step("The expected claims up to a given size", limited - x * jumps.above(x), label="mu(x)")
    distance = question.u - level
    body = jumps.above(x) / (flow.premium(x + level) - small)
    scale = jumps.scale + (distance if jumps.tail.decay_rate == 0 else 0)
    total = DefiniteIntegral.of(body, x, distance, sp.oo, scale=scale, breaks=breaks)
    rule = "The survival probability is concave. The source prints an upper bound; its proof gives this lower one"
    bound = work.step(rule, -expm1(-total, evaluate=False), reference=f"{HARLAMOV}, theorem 4.8")
    return work.result(bound, kind="lower_bound")


def diffusion(flow: StateDependentSurplus, question: Question) -> Formula:
    """Ruin of the Brownian surplus with the same mean and variance, under the same force and level.

    It needs claims of finite variance and a premium that is linear in the surplus. See Sidorowicz (2006), section 4.1.
    """
    work = Derivation()
    if question.pieces is not None:
        raise ArgumentError("The method 'diffusion' takes no pieces.")
    if flow.curve is not None:
        raise NotCoveredError("The method 'diffusion' needs a premium that is linear in x. Use ruin_probability().")
    (variance,) = cumulants(work, flow.process, 2, "The method 'diffusion'")
    work.step(
        "Match a Brownian motion by its variance", variance, label="kappa2", reference=f"{SIDOROWICZ}, section 4.1"
    )
    matched = replace(flow, process=with_drift(flow.process.drift, sp.sqrt(variance), None))
    return work.result(work.use(ruin_time.ruin(matched, question)), kind="approximation")
