"""The entropy function of a loss, and the bounds and approximations of its tails."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.aggregate import LossLaw
from symrisk.distributions.claim_count import ClaimCount
from symrisk.distributions.classes import require_class
from symrisk.distributions.law import Law
from symrisk.distributions.tail import TailType
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.functions.special import Erfcx, GammaP, GammaQ, normal_tail
from symrisk.symbolic.functions.theta import PartialTheta
from symrisk.symbolic.rules.outcome import letter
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
    slope, rule = cumulant.diff(a), "Its root"
    work.equation("The tilt that moves the mean there", "a", lambda tilt: (letter("K'", tilt), x), positive=False)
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
    return work.result(
        work.step(
            "The entropy function is the Legendre transform of the cumulant function",
            entropy,
            reference=f"{MARTIN_LOF}, section 2.4.1",
        )
    )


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
    rule = "Chernoff's bound"
    identity = sp.exp(letter("K", letter("a")) - letter("a") * x)
    return work.result(
        work.step(rule, bound, identity=identity, reference=f"{MARTIN_LOF}, section 2.4.1"), kind="upper_bound"
    )


def normal(law: LossLaw, x: sp.Expr, upper: bool) -> Formula:
    r"""The normal approximation of the upper or the lower tail, for a finite and positive variance.

    .. math:: P(S > x) \approx N\left(\frac{E S - x}{\sqrt{\operatorname{Var} S}}\right)
    """
    work = Derivation()
    mean, variance = _mean_and_variance(work, law, "The normal approximation", moments=2)
    tail = normal_tail((x - mean if upper else mean - x) / sp.sqrt(variance))
    return work.result(work.step("The normal tail with these moments", tail), kind="approximation")


def _mean_and_variance(work: Derivation, law: Law, subject: str, *, moments: int) -> tuple[sp.Expr, sp.Expr]:
    """For an approximation that needs this many finite moments."""
    if law.tail.index is not None:
        work.require(law.tail.index, ">", moments, f"{subject} needs a tail index above {moments}. {_HEAVY_ADVICE}")
    mean = work.step("The mean of the loss", law.mean, label="m")
    variance = work.step("Its variance", tidy(law.moment(2) - mean**2), label="v")
    work.require(variance, ">", 0, f"{subject} needs a loss that is not constant.")
    return mean, variance


def _score_and_skewness(work: Derivation, law: Law, x: sp.Expr, subject: str) -> tuple[sp.Expr, sp.Expr]:
    mean, variance = _mean_and_variance(work, law, subject, moments=3)
    third = tidy(law.moment(3) - 3 * mean * law.moment(2) + 2 * mean**3)
    skewness = work.step("Its skewness", third / variance ** sp.Rational(3, 2), label="g")
    return work.step("The standard score", (x - mean) / sp.sqrt(variance), label="w"), skewness


def normal_power(law: LossLaw, x: sp.Expr, upper: bool) -> Formula:
    r"""The normal-power approximation, from the standard score z of x and the skewness g.

    .. math:: P(S > x) \approx N(-y), \qquad z = y + \frac g6 (y^2 - 1)

    Of the two roots, y is the one that tends to z as g tends to 0. There is no continuity correction.
    """
    work, subject = Derivation(), "The normal-power approximation"
    z, g = _score_and_skewness(work, law, x, subject)
    discriminant = 9 + g**2 + 6 * g * z
    work.require(discriminant, ">=", 0, f"{subject} does not reach this far into the shorter tail. Use sf() or cdf().")
    y = work.step(
        "The normal score that the skewness turns into it", (g + 6 * z) / (3 + sp.sqrt(discriminant)), label="eta"
    )
    tail = work.step("The normal tail at that point", normal_tail(y if upper else -y), label="P")
    return work.result(tail, kind="approximation")


def translated_gamma(law: LossLaw, x: sp.Expr, upper: bool) -> Formula:
    r"""The tail of the shifted gamma law with the same mean, variance and skewness g, which must be positive.

    .. math:: P(S > x) \approx Q(a, a + z \sqrt a), \qquad a = 4/g^2

    Here z is the standard score of x, and Q the regularised upper gamma function. There is no continuity correction.
    """
    work, subject = Derivation(), "The translated-gamma approximation"
    z, g = _score_and_skewness(work, law, x, subject)
    work.require(g, ">", 0, f'{subject} needs a positive skewness. Use method="normal_power".')
    shape = work.step("The shape of the gamma law with that skewness", 4 / g**2, label="a")
    point = shape + 2 * z / g
    if work.case(point <= 0, int(upper)):
        return work.result(kind="approximation")
    tail = work.step("Its tail at the same score", (GammaQ if upper else GammaP)(shape, point), label="P")
    return work.result(tail, kind="approximation")


def _esscher(
    law: LossLaw, x: sp.Expr, upper: bool, factor: Callable[[sp.Expr, sp.Expr], sp.Expr], rule: str
) -> Formula:
    work, span, subject = Derivation(), law.span, "The Esscher approximation"
    if upper:
        _require_mgf(work, law, subject)
    if span != 0:
        x = work.step(
            "Move the amount outwards to the lattice", span * (sp.ceiling if upper else sp.floor)(x / span), label="x1"
        )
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


def one_large_claim(name: str, count: ClaimCount, claim: Law, x: sp.Expr, upper: bool) -> Formula:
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
    factor = count.law.mean
    if name != "subexponential":
        mgf = work.step(
            "The mgf of a claim at its decay rate", claim.transform(-sp.S.One * claim.tail.decay_rate), label="M"
        )
        if count.pole != sp.oo:
            message = f"{subject} needs E z^N to be finite beyond the mgf of a claim at its decay rate. Use sf()."
            work.require(mgf, "<", 1 + count.pole, message)
        factor = count.coefficient(1, 1 - mgf)
    rule = "A large sum comes from one large claim, so its tail is a multiple of that of a claim"
    return work.result(work.step(rule, factor * claim.sf(x), reference=HAO), kind="asymptote")


METHODS = {
    "normal": normal,
    "normal_power": normal_power,
    "translated_gamma": translated_gamma,
    "esscher": esscher,
    "esscher_leading": esscher_leading,
}
