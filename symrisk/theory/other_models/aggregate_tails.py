"""The entropy function of a loss, and the bounds and approximations of its tails."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.aggregate import LossLaw, count_pgf
from symrisk.distributions.classes import require_class
from symrisk.distributions.law import Law
from symrisk.distributions.tail import TailType
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import Erfcx, normal_tail
from symrisk.symbolic.functions.theta import PartialTheta
from symrisk.theory.common.bromwich import saddle_point
from symrisk.theory.common.references import HAO, MARTIN_LOF

_HEAVY_ADVICE = 'Use sf(), or tail_approximation(method="subexponential").'


class _Saddle(NamedTuple):
    tilt: sp.Expr
    entropy: sp.Expr
    variance: sp.Expr
    """Of the tilted law."""


def _saddle(work: Derivation, law: LossLaw, x: sp.Expr, upper: bool) -> _Saddle:
    """The tilt a that moves the mean to x, which lies on the given side of it."""
    a = sp.Dummy("a", real=True)
    cumulant = law.cumulant(a)
    work.step("The cumulant function of the loss", law.cumulant(s), label="K(s)")
    slope, rule = cumulant.diff(a), "Solve K'(a) = x"
    if (closed := _closed_saddle(slope, a, x)) is not None:
        work.step(rule, closed.tilt, label="a")
        return closed
    reach = 1 / (law.scale + sp.Abs(x))
    if upper:
        tilt = saddle_point(law.cumulant, x, high=law.tail.decay_rate, scale=reach)
    else:
        tilt = -saddle_point(lambda r: law.cumulant(-r), -x, scale=reach)
    work.step(rule, tilt, label="a")
    return _Saddle(tilt, tilt * x - cumulant.xreplace({a: tilt}), slope.diff(a).xreplace({a: tilt}))


def _closed_saddle(slope: sp.Expr, a: sp.Dummy, x: sp.Expr) -> _Saddle | None:
    """For a slope that is a multiple of an exponential, or of a power of a linear function."""
    weight, inner = sp.powsimp(slope, combine="exp").as_independent(a, as_Add=False)
    line = inner.exp if isinstance(inner, sp.exp) else inner.as_base_exp()[0]
    if not (inner.is_Pow or isinstance(inner, sp.exp)) or a in symbols_of(rate := line.diff(a)) or rate == 0:
        return None
    offset = line.xreplace({a: sp.S.Zero})
    if isinstance(inner, sp.exp):
        tilt, varying, variance = (sp.log(x / weight) - offset) / rate, x / rate, x * rate
        primitive = weight * inner / rate
    else:
        if inner.exp == -1 or decide(offset > 0) is False:
            return None
        base = (x / weight) ** (1 / inner.exp)
        tilt, varying, variance = (
            (base - offset) / rate,
            x * base / (rate * (inner.exp + 1)),
            x * inner.exp * rate / base,
        )
        primitive = weight * line ** (inner.exp + 1) / (rate * (inner.exp + 1))
    return _Saddle(tilt, sp.expand_mul(tilt * x - varying + primitive.xreplace({a: sp.S.Zero})), variance)


def _require_mgf(work: Derivation, law: Law, subject: str) -> None:
    rate, needs = law.tail.decay_rate, f"{subject} needs an mgf that is finite right of 0"
    if rate is None:
        raise NotCoveredError(f"{needs}, and whether it is could not be decided. Use sf().")
    if decide(rate > 0) is False:
        raise ConditionError(f"{needs}, but the tail of this loss is heavy. {_HEAVY_ADVICE}")
    work.require(rate, ">", 0, f"{needs}. {_HEAVY_ADVICE}")


def _at_end(law: LossLaw, end: sp.Expr) -> sp.Expr:
    mass = law.pmf(end)
    return sp.oo if mass == 0 else -sp.log(mass)


def rate_function(law: LossLaw, x: sp.Expr) -> Formula:
    r"""The entropy function of a loss with the cumulant function K.

    .. math:: h(x) = \sup_a (a x - K(a))

    It is infinite outside the range of the loss, and 0 right of the mean in a heavy tail. See Martin-Löf and Sköllermo
    (2011), section 2.4.1.
    """
    work, rate = Derivation(), law.tail.decay_rate
    if rate is None:
        work.require(x, "<=", law.mean, "It is not known how far this tail has exponential moments.")
    work.case((x < law.low) | (x > law.high), sp.oo)
    work.case(x <= law.low, _at_end(law, law.low))
    if law.high != sp.oo:
        work.case(x >= law.high, _at_end(law, law.high))
    if law.mean != sp.oo:
        work.case(sp.Eq(x, law.mean), 0)
    lower = _saddle(work, law, x, False).entropy
    upper = sp.S.Zero if rate is None or rate == 0 else _saddle(work, law, x, True).entropy
    entropy = lower if lower == upper or law.mean == sp.oo else sp.Piecewise((lower, x < law.mean), (upper, True))
    return work.result(work.step("The entropy function a x - K(a)", entropy, reference=f"{MARTIN_LOF}, section 2.4.1"))


def chernoff(law: LossLaw, x: sp.Expr, upper: bool) -> Formula:
    """Chernoff's bound on P(S >= x), or without ``upper`` on P(S <= x).

    .. math:: e^{-h(x)}

    It is 1 on the other side of the mean. The upper tail needs an mgf that is finite right of 0. See Martin-Löf and
    Sköllermo (2011), section 2.4.1.
    """
    work = Derivation()
    if upper:
        _require_mgf(work, law, "Chernoff's bound")
    work.case(x > law.high if upper else x < law.low, 0)
    if law.mean != sp.oo:
        work.case(x <= law.mean if upper else x >= law.mean, 1)
    if (end := law.high if upper else law.low) != sp.oo:
        work.case(x >= end if upper else x <= end, law.pmf(end))
    bound = sp.exp(-_saddle(work, law, x, upper).entropy)
    rule = "Chernoff's bound is exp(-h(x)), with h(x) = a x - K(a)"
    return work.result(work.step(rule, bound, reference=f"{MARTIN_LOF}, section 2.4.1"), kind="upper_bound")


def normal(law: LossLaw, x: sp.Expr, upper: bool) -> Formula:
    r"""The normal approximation of the upper or the lower tail, for a finite and positive variance.

    .. math:: P(S > x) \approx N\left(\frac{E S - x}{\sqrt{\operatorname{Var} S}}\right)
    """
    work = Derivation()
    if law.tail.index is not None:
        work.require(law.tail.index, ">", 2, f"The normal approximation needs a tail index above 2. {_HEAVY_ADVICE}")
    mean = work.step("The mean of the loss", law.mean, label="m")
    variance = work.step("Its variance", tidy(law.moment(2) - mean**2), label="v")
    work.require(variance, ">", 0, "The normal approximation needs a loss that is not constant.")
    tail = normal_tail((x - mean if upper else mean - x) / sp.sqrt(variance))
    return work.result(work.step("The normal tail with these moments", tail), kind="approximation")


def _esscher(
    law: LossLaw, x: sp.Expr, upper: bool, factor: Callable[[sp.Expr, sp.Expr], sp.Expr], rule: str
) -> Formula:
    work, span, subject = Derivation(), law.span, "The Esscher approximation"
    if upper:
        _require_mgf(work, law, subject)
    if span != 0:
        x = work.step("Move x outwards to the lattice", span * (sp.ceiling if upper else sp.floor)(x / span), label="x")
    elif law.discrete and any(symbols_of(part) for part in (law.scale, law.high)):
        raise NotCoveredError(f"{subject} depends on the lattice of the amounts. Give them as numbers.")
    beyond, short_of = (">", "<") if upper else ("<", ">")
    side, other_side = ("upper", "lower") if upper else ("lower", "upper")
    if law.mean != sp.oo:
        work.require(
            x, beyond, law.mean, f'{subject} of the {side} tail needs x beyond the mean. Use side="{other_side}".'
        )
    if (end := law.high if upper else law.low) != sp.oo:
        work.require(x, short_of, end, f"{subject} needs x inside the range of the loss. Use sf() or cdf().")
    if upper and law.tail.type not in (TailType.BOUNDED, TailType.THIN, TailType.EXPONENTIAL):
        a = sp.Dummy("a", real=True)
        furthest = law.cumulant(a).diff(a).xreplace({a: law.tail.decay_rate})
        if law.tail.decay_rate != sp.oo and not furthest.has(sp.zoo, sp.oo, sp.nan):
            work.require(x, "<", furthest, 'No tilt moves the mean this far. Use method="convolution_equivalent".')
    saddle = _saddle(work, law, x, upper)
    value = sp.exp(-saddle.entropy) * factor(saddle.tilt if upper else -saddle.tilt, sp.sqrt(saddle.variance))
    return work.result(work.step(rule, value, reference=f"{MARTIN_LOF}, section 2.4.2"), kind="approximation")


def esscher(law: LossLaw, x: sp.Expr, upper: bool) -> Formula:
    r"""Esscher's approximation of the upper or the lower tail, which takes the tilted law to be normal.

    .. math:: e^{-h(x)} e^{a^2 v / 2} N(-|a| \sqrt v), \qquad K'(a) = x, \quad v = K''(a)

    On a lattice, the normal density is summed over its points instead. x must lie beyond the mean, and within the reach
    of a tilt. See Martin-Löf and Sköllermo (2011), section 2.4.2.
    """

    def factor(tilt: sp.Expr, spread: sp.Expr) -> sp.Expr:
        if law.span == 0:
            return Erfcx(tilt * spread / sp.sqrt(2)) / 2
        return PartialTheta(tilt * law.span, law.span / spread) * law.span / (sp.sqrt(2 * sp.pi) * spread)

    return _esscher(law, x, upper, factor, "Take the tilted law to be normal")


def esscher_leading(law: LossLaw, x: sp.Expr, upper: bool) -> Formula:
    r"""The leading term of ``esscher``, under the same conditions.

    .. math:: \frac{e^{-h(x)}}{|a| \sqrt{2 \pi K''(a)}}

    On a lattice of the span d, (1 - exp(-|a| d))/d stands for |a|. See Martin-Löf and Sköllermo (2011), section 2.4.2.
    """

    def factor(tilt: sp.Expr, spread: sp.Expr) -> sp.Expr:
        decay = tilt if law.span == 0 else (1 - sp.exp(-tilt * law.span)) / law.span
        return 1 / (sp.sqrt(2 * sp.pi) * decay * spread)

    return _esscher(law, x, upper, factor, "Take the density of the tilted law to be flat near its mean")


def one_large_claim(name: str, mean: sp.Expr, size: sp.Expr, claim: Law, x: sp.Expr, upper: bool) -> Formula:
    r"""The asymptote of the tail of a sum of n claims, where n is random.

    .. math:: P(S > x) \sim E[n M^{n - 1}] \bar F(x)

    M is the mgf of a claim at its decay rate, and so 1 for subexponential claims. Otherwise they must be
    convolution-equivalent, and E z^n finite beyond M. See Hao (2009).
    """
    work, subject = Derivation(), f"The {name.replace('_', '-')} asymptote"
    if not upper:
        raise NotCoveredError(f'{subject} is for the upper tail. For the lower one use method="esscher".')
    require_class(work, claim.tail, name, subject, advice="Use sf().")
    work.require(x, ">=", 0, f"{subject} is for large x.")
    factor = mean
    if name != "subexponential":
        mgf = work.step(
            "The mgf of a claim at its decay rate", claim.transform(-sp.S.One * claim.tail.decay_rate), label="M"
        )
        if size.is_positive and size != sp.oo:
            message = f"{subject} needs E z^N to be finite beyond the mgf of a claim at its decay rate. Use sf()."
            work.require(mgf, "<", 1 + size / mean, message)
        factor *= count_pgf(mean + mean / size, size + 1, 1 - mgf) if size != -1 else 1
    rule = "A large sum comes from one large claim, so its tail is E[N M^(N - 1)] times that of a claim"
    return work.result(work.step(rule, factor * claim.sf(x), reference=HAO), kind="asymptote")


METHODS = {"normal": normal, "esscher": esscher, "esscher_leading": esscher_leading}
