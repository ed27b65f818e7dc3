"""The dual risk model, which pays expenses steadily and has gains at random times.

Its net loss, expense t less the gains, is a Levy process without upward jumps. Each function takes that process, and
ruin is its first rise to the capital.
"""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk import accuracy
from symrisk.abc import s
from symrisk.distributions.atoms import indicator
from symrisk.distributions.tail import THIN
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.theory.common.letters import Phi
from symrisk.theory.common.question import Question, begin
from symrisk.theory.common.references import MARTIN_LOF
from symrisk.theory.levy.approximations.bounds import least_martingale_bound
from symrisk.theory.levy.approximations.light_tails import (
    cumulant_slope,
    cumulants,
    matched_diffusion,
    normal_ruin_time,
)
from symrisk.theory.levy.finite_time.transforms import Passage
from symrisk.theory.levy.lundberg_roots import largest_root, lundberg_root

_EXPONENT = "The Laplace exponent of the net loss"


def _reflected(loss: LevyProcess) -> LevyProcess:
    """The surplus itself, as far as its cumulant function goes, which is finite on the whole positive axis."""
    return replace(loss, exponent=loss.cumulant, drift=-loss.drift, tail=THIN, jumps=None)


def _positive_root(work: Derivation, loss: LevyProcess) -> sp.Expr:
    message = "No adjustment coefficient exists without net profit: expected gains must exceed the expense."
    if decide(loss.has_mean) is True:
        work.require(loss.drift, "<", 0, message)
    else:
        work.require_that(~loss.has_mean | (loss.drift < 0), message)
    work.step(_EXPONENT, loss.exponent(s), label="k(s)")
    return largest_root(work, loss, sp.S.Zero)


def adjustment_coefficient(loss: LevyProcess) -> Formula:
    """R = Phi(0), the positive root of the exponent of the net loss, for which psi(u) = exp(-R u).

    The expected gains must exceed the expense. See Martin-Löf and Sköllermo (2011), section 3.2.8.
    """
    work = Derivation()
    return work.result(_positive_root(work, loss))


def ruin_time_transform(loss: LevyProcess, u: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The transform of the time of ruin, for u >= 0 and q >= 0.

    .. math:: E[e^{-q \tau}; \tau < \infty] = e^{-\Phi u}

    See Martin-Löf and Sköllermo (2011), section 3.2.8.
    """
    work = Derivation()
    work.case(u < 0, 1)
    work.step(_EXPONENT, loss.exponent(s), label="k(s)")
    if discount == 0 and work.case(loss.has_mean & (loss.drift >= 0), 1):
        return work.result(work.step("Unless the gains exceed the expense, ruin is certain", sp.S.One))
    root = largest_root(work, loss, discount) if discount == 0 else work.use(lundberg_root(loss, discount))
    value = sp.exp(-root * u)
    rule = "The surplus meets 0 exactly, so Wald's identity gives the transform of the time of ruin"
    return work.result(work.step(rule, value, identity=sp.exp(-Phi * u), reference=f"{MARTIN_LOF}, section 3.2.8"))


def ruin_within(loss: LevyProcess, u: sp.Expr, time: sp.Expr, *, density: bool = False) -> Formula:
    r"""The probability of ruin by this time, or its density, by inverting in q

    .. math:: e^{-\Phi u} / q

    With the expense c, ruin comes no sooner than u/c, and then with the probability exp(-lambda u/c), which the density
    leaves out. Gains with atoms only give no density. See Martin-Löf and Sköllermo (2011), section 3.2.1.
    """
    work, passage = Derivation(), Passage(loss, density=True)  # The law of the time is as rough as the gains.
    root = passage.root(continued=density)
    delay, transform = passage.upward_passage(u, root)
    work.case(u <= 0, int(not density))
    if work.case(time < delay, 0):
        return work.result()
    atom = work.step(
        "The probability of no gain before the capital is spent", sp.exp(-passage.claim_rate * delay), label="A(u)"
    )
    single, single_transform = _after_one_gain(passage, u, time, density=density)
    transform -= atom * single_transform
    if density:
        if passage.is_discrete:
            raise NotCoveredError(
                "With gains that have atoms only, the time of ruin has no density. Use ruin_probability()."
            )
        shifts = (sp.S.Zero, passage.saddle(u, time, passage.argmin))
        value = atom * single + passage.in_time(transform - atom, time - delay, *shifts)
    else:
        shifts = (sp.S.Zero, passage.saddle(u, time, passage.largest_zero))
        value = atom * single + passage.in_time(transform / passage.q, time - delay, *shifts, initial=atom)
        value = passage.by_sums_or(value, "climbs_to", u, time)
    rule = "Invert the transform of the time of ruin, counted from its earliest value"
    return work.result(work.step(rule, value, reference=f"{MARTIN_LOF}, section 3.2.1"))


def _after_one_gain(passage: Passage, u: sp.Expr, time: sp.Expr, *, density: bool) -> tuple[sp.Expr, sp.Expr]:
    """Ruin after just one gain, which has the sharpest kinks and jumps, over ruin after none; and its transform."""
    if passage.digits == accuracy.FULL:
        return sp.S.Zero, sp.S.Zero
    jumps, expense, rate = passage.process.known_jumps("A gain"), passage.process.premium, passage.claim_rate
    x, reach = sp.Dummy("x", positive=True), expense * time - u
    transform = u / expense * (rate - passage.subordinator_exponent((passage.q + rate) / expense))
    if density:
        return u * sp.exp(-rate * reach / expense) * jumps.density(reach), transform
    smooth = DefiniteIntegral.of(sp.exp(-rate * x / expense) * jumps.density(x), x, 0, reach, breaks=jumps.breaks)
    atoms = jumps.atoms.total(lambda size: sp.exp(-rate * size / expense) * indicator((size > 0) & (size <= reach)))
    return u / expense * (smooth + atoms), transform


def exponential(loss: LevyProcess, question: Question, *, method: str, kind: str) -> Formula:
    """exp(-R u) as Lundberg's bound or Cramér's asymptote, which are both exact here. It needs net profit."""
    work = begin(question, method)
    return work.result(sp.exp(-_positive_root(work, loss) * (question.u - question.level)), kind=kind)


def gerber_bound(loss: LevyProcess, question: Question, *, late: bool = False) -> Formula:
    r"""A bound on P(ruin by the horizon), or with ``late`` on P(ruin after it).

    .. math:: \min_a e^{-a u + T k(a)}

    The minimum is over a >= R, or with ``late`` over 0 <= a <= R. It needs net profit. See Harlamov (2017), theorem
    2.7.
    """
    work = begin(question, "gerber_late" if late else "gerber", horizon=None, below=int(not late))
    u, horizon, root = question.u - question.level, question.horizon, _positive_root(work, loss)
    work.case(u <= 0, int(not late))
    if horizon == sp.oo:
        return work.result(0 if late else sp.exp(-root * u), kind="upper_bound")
    first = sp.exp(-Passage(loss).claim_rate * horizon)
    if not late:
        work.case(u > loss.premium * horizon, 0)
        work.case(sp.Eq(u, loss.premium * horizon), first)
    bound = least_martingale_bound(work, _reflected(loss), u, horizon, root, late=late)
    return work.result(bound, kind="upper_bound")


def _tilt(work: Derivation, loss: LevyProcess, subject: str) -> sp.Expr | None:
    """R if the gains exceed the expense, and None if they fall short, so that ruin is certain."""
    if loss.drift != -sp.oo:
        work.require(loss.drift, "!=", 0, f"{subject} needs a mean gain other than 0. Use ruin_probability().")
    return None if decide(loss.has_mean & (loss.drift > 0)) else _positive_root(work, loss)


def typical_ruin_time(loss: LevyProcess, u: sp.Expr) -> Formula:
    r"""The time about which ruin from a large capital comes, if it does.

    .. math:: u / k'(\Phi(0))

    The mean gain may not be 0. See Martin-Löf and Sköllermo (2011), section 3.2.9.
    """
    work = Derivation()
    work.case(u < 0, 0)
    root = _tilt(work, loss, "A typical time of ruin")
    speed = loss.drift if root is None else cumulant_slope(_reflected(loss), root)
    return work.result(work.step("Given ruin, the net loss grows at the slope of the cumulant at its root", u / speed))


def segerdahl(loss: LevyProcess, question: Question) -> Formula:
    r"""Segerdahl's normal approximation of ruin within a horizon, with R = Phi(0).

    .. math:: \psi(u, T) \sim e^{-R u} N\left(\frac{T - u/k'(R)}{\sqrt{u k''(R) / k'(R)^3}}\right)

    The mean gain may not be 0, and if it is negative the gains need a variance. See Segerdahl (1955).
    """
    work, subject = begin(question, "segerdahl", horizon=None), "The method 'segerdahl'"
    u, root = question.u - question.level, _tilt(work, loss, subject)
    if root is None:
        value = normal_ruin_time(u, question.horizon, loss.drift, *cumulants(work, loss, 2, subject))
    else:
        speed, variance = (cumulant_slope(_reflected(loss), root, order) for order in (1, 2))
        value = sp.exp(-root * u) * normal_ruin_time(u, question.horizon, speed, variance)
    return work.result(work.step("Given ruin, its time is nearly normal", value), kind="asymptote")


def diffusion(loss: LevyProcess, question: Question) -> Formula:
    """``matched_diffusion`` for the mean and the variance of the surplus. The gains need a finite variance."""
    work = begin(question, "diffusion", horizon=None)
    (variance,) = cumulants(work, loss, 2, "The method 'diffusion'")
    return matched_diffusion(work, -loss.drift, variance, question)
