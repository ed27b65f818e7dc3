"""A wear X whose passage times have E exp(-s tau_y) = exp(-y b(s)), and an item that fails at the rate X(t)."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.abc import s
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.symbolic.algebra.antiderivative import integral_to
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.algebra.series import decay_rate_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import GammaQ
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.bromwich import saddle_point
from symrisk.theory.common.references import HARLAMOV


@dataclass(frozen=True)
class Wear:
    """The inverse of a subordinator with the exponent b."""

    exponent: sp.Expr
    """b, in s."""
    pace: sp.Expr
    """Its slope at infinity: the least time that one unit of wear takes."""

    def at(self, point: sp.Expr) -> sp.Expr:
        """b at a point."""
        return replaced(self.exponent, {s: point})


def _as_logarithm(term: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The shape and the rate, if the term is shape log(1 + s/rate)."""
    shape, rest = term.as_independent(s, as_Add=False)
    if not isinstance(rest, sp.log):
        return None
    slope = tidy(rest.args[0].diff(s))
    return None if s in symbols_of(slope) or rest.args[0].xreplace({s: 0}) != 1 else (shape, 1 / slope)


def cdf(wear: Wear, x: sp.Expr, t: sp.Expr) -> Formula:
    r"""The law of the wear at the time t.

    .. math::
        P(X(t) \le x) = P(\tau_x \ge t), \qquad
        \int_0^\infty e^{-s t} P(\tau_x \ge t) dt = \frac{1 - e^{-x b(s)}}{s}

    For gamma passage times it is an incomplete gamma function. See Harlamov (2017), section 1.2.5.
    """
    work, pauses, time = Derivation(), tidy(wear.exponent - wear.pace * s), t - wear.pace * x
    work.case(x < 0, 0)
    work.case(time <= 0, 1)
    if work.case(sp.Eq(x, 0) if pauses != 0 else True, 0):
        return work.result()
    rule = "The wear is below a level at a given time if the passage of that level takes longer"
    if gamma := _as_logarithm(pauses):
        return work.result(work.step(rule, GammaQ(gamma[0] * x, gamma[1] * time), reference=f"{HARLAMOV}, 1.2.5"))
    shifts, rate = [sp.S.Zero], decay_rate_of(pauses, s)
    if rate not in (None, 0):
        shifts.append(-saddle_point(lambda r: -x * replaced(pauses, {s: -r}), time, high=rate, scale=1 / time))
    transform = (1 - sp.exp(-x * pauses)) / s
    return work.result(work.step(rule, Routes(*(InverseLaplace.of(transform, s, time, abscissa=a) for a in shifts))))


def mean(wear: Wear, t: sp.Expr) -> Formula:
    r"""The mean wear, which is the renewal function of the passage times.

    .. math:: \int_0^\infty e^{-s t} E X(t) dt = \frac{1}{s b(s)}
    """
    work = Derivation()
    work.case(t <= 0, 0)
    transform = work.step("The transform of the mean in time", 1 / (s * wear.exponent), label="meanhat(s)")
    value = work.invert(transform, t, otherwise=lambda: InverseLaplace.of(transform, s, t, initial=0), label="mean(t)")
    return work.result(value, transform=transform if t.is_Symbol else None)


def _survival(wear: Wear, level: sp.Expr) -> sp.Expr:
    """exp(-the integral of b from 0 to the level)."""
    v, hazard = sp.Dummy("v", positive=True), sp.S.Zero
    for term in sp.Add.make_args(wear.exponent):
        if gamma := _as_logarithm(term):
            hazard += gamma[0] * ((gamma[1] + level) * sp.log(1 + level / gamma[1]) - level)
    rest = sp.Add(*(term for term in sp.Add.make_args(wear.exponent) if not _as_logarithm(term)))
    return sp.exp(-hazard - integral_to(rest.xreplace({s: v}), v, level))


def survival_to_level(wear: Wear, level: sp.Expr) -> Formula:
    r"""The probability that the item still works when its wear reaches the level y.

    .. math:: S(y) = \exp\left(-\int_0^y b(x) dx\right)

    See Harlamov (2017), theorem 5.2.
    """
    work = Derivation()
    rule = "The item survives each step of wear with an exponential of the hazard there"
    return work.result(work.step(rule, _survival(wear, level), reference=f"{HARLAMOV}, theorem 5.2"))


def _weighted_failure(wear: Wear, level: sp.Expr, weight: sp.Expr, v: sp.Dummy) -> sp.Expr:
    """E[weight(the wear at failure); it exceeds the level]. That wear has the density b S."""
    r = sp.Dummy("r", positive=True)
    width = Root.of(r * wear.at(level + r) - 1, r, 0, sp.oo)
    return DefiniteIntegral.of(weight * wear.at(v) * _survival(wear, v), v, level, sp.oo, scale=width)


def insured_time(wear: Wear, level: sp.Expr) -> Formula:
    r"""The expected time from the wear y until failure, which counts as 0 if failure comes first.

    .. math:: \int_y^\infty \frac{b(x) S(x)}{x} dx

    See Harlamov (2017), theorem 5.2.
    """
    work, v = Derivation(), sp.Dummy("v", positive=True)
    rule = "For each unit of hazard the item lives the reciprocal of its wear"
    return work.result(work.step(rule, _weighted_failure(wear, level, 1 / v, v), reference=f"{HARLAMOV}, theorem 5.2"))


def insurance_loss(wear: Wear, premium: sp.Expr, benefit: sp.Expr, damage: sp.Expr, level: sp.Expr | None) -> Formula:
    r"""The expected loss of an owner who insures the item from the wear y on.

    .. math:: \int_y^\infty \left(\frac{premium}{x} + damage - benefit\right) b(x) S(x) dx

    Without a level it takes the best, y = premium/(benefit - damage), which needs a benefit above the damage. See
    Harlamov (2017), section 5.3.1.
    """
    work, v = Derivation(), sp.Dummy("v", positive=True)
    if level is None:
        message = "No level is best unless the benefit exceeds the damage: insuring then always loses. Give a level."
        work.require(benefit, ">", damage, message)
        level = work.step("Insure once the hazard makes the premium fair", premium / (benefit - damage), label="level")
    loss = _weighted_failure(wear, level, premium / v + damage - benefit, v)
    rule = "The premiums until failure, plus the damage less the benefit"
    return work.result(work.step(rule, loss, reference=f"{HARLAMOV}, section 5.3.1"))
