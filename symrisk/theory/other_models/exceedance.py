"""The most by which peaks exceed a random walk, M = sup of Y_n - (X_1 + ... + X_{n-1}), and a firm that fails by it."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.codegen.cfunctions import expm1

from symrisk.distributions.classes import membership, require_class
from symrisk.distributions.inference import far_right
from symrisk.distributions.law import Law
from symrisk.distributions.tail import Tail, TailType, least
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.symbolic.algebra.limit import limit_at_infinity
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.walk import WalkSolution
from symrisk.theory.common.references import HAO
from symrisk.theory.other_models.renewal_function import RenewalMeasure

_SUBJECT = "The exceedance asymptote"
_ONE_STEP = "Condition on the first step, and solve the equation numerically"


def _listed(law: Law, name: str) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    if not law.atoms.is_listed:
        raise NotCoveredError(
            f"The exact value needs {name} with a density or with at most 64 atoms. Fit a law, or use the asymptote."
        )
    return law.atoms.listed


def _cumulative(law: Law, x: sp.Expr) -> sp.Expr:
    return sp.Piecewise((0, x < 0), (law.cdf(x), True)) if law.low == 0 else law.cdf(x)


def _density(law: Law, x: sp.Expr) -> sp.Expr:
    return sp.Piecewise((0, x < 0), (law.pdf(x), True)) if law.low == 0 else law.pdf(x)


def _unit(*laws: Law) -> sp.Expr:
    return least([law.scale for law in laws if law.scale != 0])


def _spread(points: list[sp.Expr], shifts: list[sp.Expr]) -> list[sp.Expr]:
    """Where the solution is not smooth: at the points, and wherever a few steps by the shifts lead to one."""
    found = dict.fromkeys(points)
    for _ in range(60 if shifts else 0):
        more = {point - shift: None for point in found for shift in shifts if decide(point - shift > 0) is not False}
        if more.keys() <= found.keys() or len(found | more) > (12 if sp.Tuple(*more).free_symbols else 120):
            break
        found |= more
    return list(found)


def exceedance_sf(steps: Law, peaks: Law, dependence: sp.Expr, at: sp.Expr) -> Formula:
    r"""P(M > x), for steps X and peaks Y that a Farlie-Gumbel-Morgenstern copula joins.

    .. math:: G(x) = P(Y > x) + E[G(x + X); Y \le x]

    It is 1 unless the steps have a positive mean and the peaks a finite one. For independent exponential steps of the
    rate b it is 1 - P(Y <= x) exp(-b E max(Y - x, 0)). Otherwise the peaks must be bounded below, and both laws have
    few atoms. For the model see Hao (2009), chapter 4.
    """
    work = Derivation()
    _require_mean(work, steps, "the steps")
    work.case(at < peaks.low, 1)
    if steps.low == steps.high == 0:
        work.case(at < peaks.high, 1)
        return work.result(0)
    if work.case(~peaks.has_moment(1) | (steps.mean <= 0), 1):
        work.step("Unless the walk rises and the peaks have a mean, the maximum is infinite", sp.S.One)
        return work.result()
    work.case(at >= peaks.high if steps.low.is_nonnegative and peaks.high != sp.oo else False, 0)
    rate = RenewalMeasure(steps).intensity if dependence == 0 and steps.low == 0 else None
    if rate is not None:
        exponent = -rate * peaks.stop_loss(at)
        rule = "The steps are recognised as exponential, so the peaks above the walk form a Poisson process"
        return work.result(work.step(rule, peaks.sf(at) * sp.exp(exponent) - expm1(exponent)))
    if peaks.low == -sp.oo:
        raise NotCoveredError("The exact law needs peaks that are bounded below. Use tail_approximation().")
    return work.result(work.step(_ONE_STEP, _exceedance_walk(steps, peaks, dependence, at)))


def _exceedance_walk(steps: Law, peaks: Law, dependence: sp.Expr, at: sp.Expr) -> sp.Expr:
    """The walk starts at x above the least peak. It is lost if the peak exceeds it, or if it falls below all peaks."""
    x, d = sp.Dummy("x", positive=True), sp.Dummy("d", real=True)
    above, below = peaks.sf(x + peaks.low), peaks.cdf(x + peaks.low)

    def tilt(rank: sp.Expr) -> sp.Expr:
        """What the copula does to steps of this mean rank, given a peak of at most x."""
        return below * (1 + dependence * above * (1 - 2 * rank))

    under = 0 if steps.low.is_nonnegative else steps.cdf(-x) - steps.pmf(-x)
    listed = _listed(steps, "steps")
    _listed(peaks, "peaks")
    atoms = [
        (move, sp.Piecewise((0, x + move < 0), (mass * tilt(_cumulative(steps, move) - mass / 2), True)))
        for move, mass in listed
        if move != 0
    ]
    rough = [point - peaks.low for point in peaks.breaks]
    shifts = [move for move, _ in atoms]
    return WalkSolution.of(
        x,
        d,
        at - peaks.low,
        loss=above + under * tilt(under / sp.Integer(2)),
        density=sp.S.Zero if steps.discrete else _density(steps, d) * tilt(_cumulative(steps, d)),
        atoms=atoms,
        kinks=steps.breaks,
        scale=_unit(steps, peaks),
        breaks=[*_spread([sp.S.Zero, *rough], shifts), *(a - b for a in (0, *rough) for b in steps.breaks)],
    )


def _require_mean(work: Derivation, law: Law, name: str) -> None:
    for tail in (law.tail, law.left):
        if tail.index is not None:
            work.require(tail.index, ">", 1, f"The theory needs {name} to have a finite mean: tail indices above 1.")


def exceedance_asymptote(steps: Law, peaks: Law, at: sp.Expr) -> Formula:
    r"""The asymptote of P(M > x), for peaks whose tail has the decay rate alpha.

    .. math:: P(M > x) \sim \frac{\alpha}{1 - E e^{-\alpha X}} \int_x^\infty P(Y > v) dv

    For strong subexponential peaks the factor is 1/E X. It needs E X > 0, negative steps with a lighter tail than the
    peaks, and for alpha > 0 also E exp(-alpha X) < 1. See Hao (2009), Theorem 4.1.
    """
    work = Derivation()
    _require_mean(work, steps, "the steps")
    heavy = _is_heavy(work, peaks.tail, "the peaks")
    _require_lighter(work, steps, peaks, heavy)
    factor = _factor(
        work, steps.mean, None if heavy else steps.transform(peaks.tail.decay_rate), peaks.tail, steps.tail
    )
    return _asymptote(work, factor * peaks.stop_loss(at), at)


def _is_heavy(work: Derivation, tail: Tail, name: str) -> bool:
    """Which of the two cases of the theorem applies. Where symbols leave that open, it is the heavy one."""
    heavy = membership(tail, "heavy")
    light = heavy is not None and decide(heavy) is False
    require_class(work, tail, "exponential_like" if light else "strong_subexponential", _SUBJECT, of=name)
    return not light


def _require_lighter(work: Derivation, steps: Law, peaks: Law, heavy: bool) -> None:
    """The negative steps must be rarer than the peaks, as the walk's own minimum would otherwise add to the tail."""
    negative, tail = steps.left, peaks.tail
    message = f"{_SUBJECT} needs the negative steps to have a lighter tail than the peaks."
    if negative.decay_rate is None or negative.index is None:
        raise NotCoveredError(f"{message} Whether they do could not be decided.")
    if not heavy:
        work.require(negative.decay_rate, ">", tail.decay_rate, f"{message} Compare the decay rates.")
    elif negative.index != sp.oo:
        work.require(negative.index, ">", tail.index, f"{message} Compare the tail indices.")
    elif tail.type != TailType.POWER and negative.decay_rate != 0:
        work.require(negative.decay_rate, ">", 0, message)
    elif tail.type != TailType.POWER:
        x = sp.Dummy("x", positive=True)
        rare, common = far_right(steps.pdf(-x), x), far_right(peaks.pdf(x), x)
        limit = limit_at_infinity(sp.expand_log(sp.log(common) - sp.log(rare)), x)
        if limit is None:
            raise NotCoveredError(f"{message} Whether they do could not be decided.")
        if limit != sp.oo:
            raise ConditionError(f"{message} They do not.")


def _factor(work: Derivation, mean: sp.Expr, transform: sp.Expr | None, peaks: Tail, rises: Tail) -> sp.Expr:
    """The factor on the integrated tail. ``transform`` is E exp(-alpha X) if the decay rate alpha is positive."""
    work.require(mean, ">", 0, f"{_SUBJECT} needs steps with a positive mean; otherwise the probability is 1.")
    if transform is None:
        return 1 / work.step("The mean step", tidy(mean), label="mu")
    if peaks.type != TailType.CONVOLUTION_EQUIVALENT and rises.index is not None:
        work.require(rises.index, ">", 2, f"{_SUBJECT} needs steps of finite variance, and so a tail index above 2.")
    transform = work.step("The transform of a step at the decay rate", tidy(transform), label="M")
    message = (
        f"{_SUBJECT} needs E exp(-alpha X) < 1 at the decay rate alpha. Otherwise many steps together are the cause."
    )
    work.require(transform, "<", 1, message)
    return tidy(peaks.decay_rate / (1 - transform))


def _asymptote(work: Derivation, value: sp.Expr, at: sp.Expr) -> Formula:
    work.require(at, ">=", 0, f"{_SUBJECT} is for large positive amounts.")
    rule = "Add over the steps the probability that one peak exceeds the walk"
    return work.result(work.step(rule, value, reference=f"{HAO}, Theorem 4.1"), kind="asymptote")


@dataclass(frozen=True, eq=False)
class Firm:
    """Capital moves by the profit Z, which is then settled at ``kept`` Z if positive and ``borne`` Z if negative."""

    gain: Law
    loss: Law
    """The laws of max(Z, 0) and max(-Z, 0), each given that Z has this sign."""
    chance: sp.Expr
    """Of a gain."""
    kept: sp.Expr
    borne: sp.Expr

    @property
    def mean_step(self) -> sp.Expr:
        """The mean of the settled profit X."""
        return self.chance * self.kept * self.gain.mean - (1 - self.chance) * self.borne * self.loss.mean


def firm_ruin(firm: Firm, at: sp.Expr) -> Formula:
    r"""The probability that a loss ever exceeds the capital, before it is settled.

    .. math:: \psi(x) = P(Z < -x) + E[\psi(x + X); Z \ge -x]

    X is the settled profit. It is 1 unless the losses have a mean and E X > 0.
    """
    work = Derivation()
    work.case(at < 0, 1)
    if firm.chance == 1 or firm.loss.high == 0:
        return work.result(0)
    _require_mean(work, firm.gain, "the gains")
    if firm.loss.high != sp.oo:
        work.case((firm.borne <= 0) & (at >= firm.loss.high), 0)
    if work.case(~firm.loss.has_moment(1), 1) or work.case(firm.mean_step <= 0, 1):
        work.step("Unless the settled profit is positive on average, failure is certain", sp.S.One)
        return work.result()
    return work.result(work.step(_ONE_STEP, _firm_walk(firm, at)))


def _firm_walk(firm: Firm, at: sp.Expr) -> sp.Expr:
    x, d = sp.Dummy("x", positive=True), sp.Dummy("d", real=True)
    gain, loss, kept, borne = firm.gain, firm.loss, firm.kept, firm.borne
    density = firm.chance * sp.Piecewise((gain.pdf(d / kept) / kept, d > 0), (0, True))
    atoms = [(kept * size, firm.chance * mass) for size, mass in _listed(gain, "gains") if size != 0]
    if borne != 0:
        survived = (d * borne < 0) & (sp.Abs(d) < sp.Abs(borne) * x)
        density += (1 - firm.chance) * sp.Piecewise((loss.pdf(-d / borne) / sp.Abs(borne), survived), (0, True))
    shifts = [move for move, _ in atoms] + [-borne * size for size, _ in _listed(loss, "losses") if borne * size != 0]
    atoms += [
        (-borne * size, sp.Piecewise((0, x < size), ((1 - firm.chance) * mass, True)))
        for size, mass in loss.atoms.listed
        if borne * size != 0
    ]
    return WalkSolution.of(
        x,
        d,
        at,
        loss=(1 - firm.chance) * loss.sf(x),
        density=density,
        atoms=atoms,
        kinks=[-borne * x, *(kept * point for point in gain.breaks), *(-borne * point for point in loss.breaks)],
        scale=_unit(gain, loss),
        breaks=[*_spread(list(loss.breaks), shifts), *(point / (1 - borne) for point in loss.breaks)],
    )


def firm_asymptote(firm: Firm, at: sp.Expr) -> Formula:
    """``exceedance_asymptote`` with the settled profit as the step, and the loss -Z as the peak.

    A fall of the capital is part of the loss that causes it, so the steps need no hypothesis on their left tail. See
    Hao (2009), Theorem 4.1.
    """
    work, gain, loss = Derivation(), firm.gain, firm.loss
    work.require(firm.chance, "<", 1, f"{_SUBJECT} needs losses to occur.")
    _require_mean(work, gain, "the gains")
    transform = None
    if not _is_heavy(work, loss.tail, "the losses"):
        rate = sp.S.One * loss.tail.decay_rate
        transform = firm.chance * gain.transform(rate * firm.kept) + (1 - firm.chance) * loss.transform(
            -rate * firm.borne
        )
    factor = _factor(work, firm.mean_step, transform, loss.tail, gain.tail)
    return _asymptote(work, tidy((1 - firm.chance) * factor) * loss.stop_loss(at), at)
