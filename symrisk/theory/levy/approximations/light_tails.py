"""The classical asymptotes and approximations of the ruin probability of a Levy surplus."""

from __future__ import annotations

import math

import sympy as sp

from symrisk import limits
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.numeric.power_series import reverted
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import is_zero, tidy
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.functions.special import GammaQ, normal_tail
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.rules.outcome import letter
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import C, R, k
from symrisk.theory.common.question import Question, begin
from symrisk.theory.common.references import HARLAMOV, MARTIN_LOF
from symrisk.theory.levy.finite_time.closed_forms import ExponentialClaims, brownian_ruin
from symrisk.theory.levy.lundberg_roots import negative_root, require_net_profit, residue_at, state_exponent

MOST_SERIES_ORDER = 20


def cumulants(work: Derivation, process: LevyProcess, highest: int, subject: str) -> list[sp.Expr]:
    r"""The cumulants of the net loss of one unit of time, from the second to the highest.

    .. math:: \kappa_n = \int v^n \Pi(dv), \quad \text{plus } \sigma^2 \text{ for } n = 2

    The tail index of the claims must exceed the highest order.
    """
    if process.tail.index is not None:
        message = f"{subject} needs claims with {highest} finite moments, and so a tail index above {highest}."
        work.require(process.tail.index, ">", highest, message)
    orders, jumps, x = range(2, highest + 1), process.jumps, sp.Dummy("x", positive=True)
    if jumps is not None and jumps.law is not None:
        found = [jumps.intensity * jumps.law.moment(order) for order in orders]
    elif (series := taylor_coefficients(process.cumulant(x), x, highest + 1)) is not None:
        return _stated(work, [series[order] * math.factorial(order) for order in orders])
    else:
        jumps = process.known_jumps(f"{subject}, for an exponent without a Taylor series,")
        breaks = (*jumps.breaks, jumps.scale)
        found = [
            DefiniteIntegral.of(x**order * jumps.density(x), x, 0, sp.oo, scale=jumps.scale, breaks=breaks)
            for order in orders
        ]
    return _stated(work, [found[0] + process.volatility**2, *found[1:]])


def _stated(work: Derivation, values: list[sp.Expr]) -> list[sp.Expr]:
    return [
        work.step("The cumulants of the net loss of one unit of time", tidy(value), label=f"kappa{order}")
        for order, value in enumerate(values, 2)
    ]


def cumulant_slope(process: LevyProcess, at: sp.Expr, order: int = 1) -> sp.Expr:
    """The derivative of kappa of this order, at a point."""
    r = sp.Dummy("r", positive=True)
    return tidy(replaced(process.cumulant(r).diff(r, order), {r: at}))


def cramer_asymptote(process: LevyProcess, question: Question) -> Formula:
    r"""The Cramér-Lundberg asymptote.

    .. math:: \psi(u) \sim C e^{-R u}, \qquad C = m / \kappa'(R)

    It needs an adjustment coefficient. See Harlamov (2017), theorem 2.4.
    """
    work = begin(question, "cramer")
    state_exponent(work, process)
    root = negative_root(work, process)
    asymptote = residue_at(work, process, root) * sp.exp(-root * (question.u - question.level))
    identity = C * sp.exp(-R * (question.u - question.level))
    work.step("The Cramér-Lundberg asymptote", asymptote, identity=identity, reference=f"{HARLAMOV}, theorem 2.4")
    return work.result(asymptote, kind="asymptote")


def adjustment_series(process: LevyProcess, order: sp.Expr) -> Formula:
    r"""The adjustment coefficient as a series in the mean gain, up to this order.

    .. math:: R = \frac{2 m}{\kappa_2} - \frac{4 \kappa_3 m^2}{3 \kappa_2^3} + \dots

    It needs light-tailed claims and net profit. See Martin-Löf and Sköllermo (2011), section 3.2.5.
    """
    if not order.is_Integer:
        raise NotCoveredError(f"The order of the series must be a number, not {order}.")
    limits.require_within(order, MOST_SERIES_ORDER, "the order of the series")
    work = Derivation()
    _require_small_loading(work, process, "The series")
    terms = _reverted(cumulants(work, process, int(order) + 1, "The series"), process.drift)
    rule = "Solve Lundberg's equation as a series in the mean gain, which is proportional to the loading"
    return work.result(work.step(rule, sp.Add(*terms), reference=f"{MARTIN_LOF}, section 3.2.5"), kind="asymptote")


def _require_small_loading(work: Derivation, process: LevyProcess, subject: str) -> None:
    """With exponential moments, the adjustment coefficient exists at every loading that is small enough."""
    heavy = f"{subject} expands the adjustment coefficient, which does not exist for heavy-tailed claims."
    if process.tail.decay_rate is None:
        raise NotCoveredError("It is not known whether these claims have exponential moments, and so a series.")
    if process.tail.decay_rate == 0:
        raise ConditionError(f"{heavy} Use ruin_probability().")
    work.require(process.tail.decay_rate, ">", 0, heavy)
    require_net_profit(work, process, f"{subject} has no meaning")


def _reverted(values: list[sp.Expr], drift: sp.Expr) -> list[sp.Expr]:
    """The terms of R in powers of the drift = R g(R), by Lagrange's formula. g has the cumulants as coefficients."""
    g = [value / math.factorial(order) for order, value in enumerate(values, 2)]
    return [tidy(term * drift**n) for n, term in enumerate(reverted(g, tidy), 1)]


def small_loading(process: LevyProcess, question: Question) -> Formula:
    r"""Cramér's asymptote with its two constants expanded for a small loading.

    .. math::
        \psi(u) \approx \frac{3 \kappa_2 + \kappa_3 r}{3 \kappa_2 + 2 \kappa_3 r} e^{-R_2 u}, \qquad
        r = 2 m / \kappa_2

    R_2 is ``adjustment_series`` of the order 2, and must be positive. It needs light-tailed claims and net profit. See
    Martin-Löf and Sköllermo (2011), section 3.2.5.
    """
    work, subject = begin(question, "small_loading"), "The method 'small_loading'"
    _require_small_loading(work, process, subject)
    second, third = cumulants(work, process, 3, subject)
    first, correction = _reverted([second, third], process.drift)
    root = work.step("The adjustment coefficient to second order in the loading", tidy(first + correction), label="R")
    work.require(root, ">", 0, "The loading is too large for the method 'small_loading'. Use 'cramer'.")
    constant = tidy((3 * second + third * first) / (3 * second + 2 * third * first))
    work.step("Cramér's constant to first order", constant, label="C", reference=f"{MARTIN_LOF}, section 3.2.5")
    return work.result(constant * sp.exp(-root * (question.u - question.level)), kind="approximation")


def typical_ruin_time(process: LevyProcess, u: sp.Expr) -> Formula:
    r"""The time about which ruin from a large capital comes, if it does.

    .. math:: u / \kappa'(R)

    At a negative mean gain it is u/|m|, for any claims with a mean. See Martin-Löf and Sköllermo (2011), section 3.2.9.
    """
    work = Derivation()
    state_exponent(work, process)
    work.case(u < 0, 0)
    if _by_sign_of_drift(work, process, -u / process.drift, "A typical time of ruin"):
        return work.result()
    time = u / cumulant_slope(process, negative_root(work, process))
    rule = "Given ruin, the net loss grows at the slope of the cumulant at its root"
    return work.result(work.step(rule, time, identity=-u / k.prime(-R), reference=f"{MARTIN_LOF}, section 3.2.9"))


def _by_sign_of_drift(work: Derivation, process: LevyProcess, losing: sp.Expr, subject: str) -> bool:
    """Record the value at a negative drift, and return True if the drift is negative for certain."""
    if process.tail.index is not None:
        work.require(process.tail.index, ">", 1, f"{subject} needs claims with a finite mean.")
    work.require(process.drift, "!=", 0, f"{subject} needs a mean gain other than 0. Use ruin_probability().")
    if decide(process.drift < 0):
        work.step(
            "The surplus loses on average, so ruin is certain and comes when the mean loss has used up the capital",
            losing,
        )
        return work.case(True, losing)
    if process.tail.decay_rate == 0:
        work.require(process.drift, "<", 0, f"{subject} needs light-tailed claims, or else a negative loading.")
        return work.case(True, losing)
    return False


def segerdahl(process: LevyProcess, question: Question) -> Formula:
    r"""Segerdahl's normal approximation of ruin within a horizon.

    .. math:: \psi(u, T) \sim C e^{-R u} N\left(\frac{T - u/\kappa'(R)}{\sqrt{u \kappa''(R) / \kappa'(R)^3}}\right)

    It needs an adjustment coefficient, or else a negative mean gain and a finite variance, with R = 0 and C = 1. See
    Harlamov (2017), [2.25].
    """
    work, subject = begin(question, "segerdahl", horizon=None), "The method 'segerdahl'"
    u, horizon = question.u - question.level, question.horizon
    state_exponent(work, process)
    losing = sp.nan
    if decide(process.drift < 0) or (decide(process.drift > 0) is None and process.tail.decay_rate == 0):
        (variance,) = cumulants(work, process, 2, subject)
        losing = normal_ruin_time(u, horizon, -process.drift, variance)
    if _by_sign_of_drift(work, process, losing, subject):
        return work.result(kind="asymptote")
    root = negative_root(work, process)
    share = normal_ruin_time(u, horizon, cumulant_slope(process, root), cumulant_slope(process, root, 2))
    asymptote = residue_at(work, process, root) * sp.exp(-root * u) * share
    work.step("Given ruin, its time is nearly normal", asymptote, reference=f"{HARLAMOV}, [2.25]")
    return work.result(asymptote, kind="asymptote")


def normal_ruin_time(u: sp.Expr, horizon: sp.Expr, speed: sp.Expr, variance: sp.Expr) -> sp.Expr:
    """The normal approximation of P(time <= horizon), for the time that a loss of this speed takes to reach u."""
    if horizon == sp.oo:
        return sp.S.One
    share = normal_tail((u - speed * horizon) / sp.sqrt(u * variance / speed))
    return sp.Piecewise((share, u > 0), (1, True))


def diffusion(process: LevyProcess, question: Question) -> Formula:
    """Ruin of the Brownian motion with the mean m and the variance kappa_2, which must be finite.

    ``matched_diffusion`` gives the formula and its source.
    """
    work = begin(question, "diffusion", horizon=None)
    (variance,) = cumulants(work, process, 2, "The method 'diffusion'")
    return matched_diffusion(work, process.drift, variance, question)


def matched_diffusion(work: Derivation, drift: sp.Expr, variance: sp.Expr, question: Question) -> Formula:
    r"""The diffusion approximation, from the mean m and the variance v of the gain of one unit of time.

    .. math:: \psi(u) \approx e^{-2 m u / v}

    It is 1 if m <= 0, and ``brownian_ruin`` within a horizon. See Harlamov (2017), [2.32].
    """
    u, horizon = question.u - question.level, question.horizon
    if horizon == sp.oo:
        certain, value = work.case(drift <= 0, 1), sp.exp(-tidy(2 * drift / variance) * u)
    else:
        certain, value = work.case(sp.Eq(horizon, 0), 0), brownian_ruin(drift, variance, u, horizon)
    if not certain:
        work.step("Ruin of the Brownian motion with this mean and variance", value, reference=f"{HARLAMOV}, [2.32]")
    return work.result(value, kind="approximation")


def de_vylder(process: LevyProcess, question: Question) -> Formula:
    r"""Ruin of the classical model with exponential claims that has the same first three cumulants.

    .. math::
        \beta = \frac{3 \kappa_2}{\kappa_3}, \quad \lambda = \frac{\kappa_2 \beta^2}{2}, \quad c = m +
        \frac{\lambda}{\beta}, \qquad
        \psi(u) \approx \frac{\lambda}{\beta c} e^{-\beta m u / c}

    It needs three finite moments, and within a horizon c >= 0. See De Vylder (1978).
    """
    work = begin(question, "de_vylder", horizon=None)
    u, horizon = question.u - question.level, question.horizon
    second, third = cumulants(work, process, 3, "The method 'de_vylder'")
    if third == 0:
        return matched_diffusion(work, process.drift, second, question)
    rule = "Match three cumulants by a classical model with exponential claims"
    kappa2, kappa3, beta, mu, income = map(letter, ("kappa2", "kappa3", "beta", "mu", "p"))
    rate = work.step(f"{rule}, whose rate is", tidy(3 * second / third), label="beta", identity=3 * kappa2 / kappa3)
    rule = "Its expected claims per unit of time"
    outflow = work.step(rule, tidy(second * rate / 2), label="mu", identity=kappa2 * beta / 2)
    premium = work.step("Its premium keeps the mean gain", tidy(process.drift + outflow), label="p")
    identity = mu / income * sp.exp(-beta * (1 - mu / income) * u) if horizon == sp.oo else None
    if horizon != sp.oo:
        work.require(premium, ">=", 0, "The matched model has a negative premium. Use the method 'diffusion'.")
        value = ExponentialClaims(premium, tidy(outflow * rate), rate).ruin(u, horizon)
    elif work.case(process.drift <= 0, 1):
        return work.result(kind="approximation")
    else:
        value = tidy(outflow / premium) * sp.exp(-tidy(rate * process.drift / premium) * u)
    return work.result(
        work.step("Its ruin probability", value, identity=identity, reference="De Vylder (1978)"), kind="approximation"
    )


def _ruin_at_zero(process: LevyProcess) -> sp.Expr:
    return tidy(1 - process.drift / process.premium) if process.bounded_variation else sp.S.One


def beekman_bowers(process: LevyProcess, question: Question) -> Formula:
    r"""The approximation that fits a gamma law to the maximal loss L, given that it is positive.

    .. math::
        \psi(u) \approx \psi(0) Q(a, b u), \qquad
        E L = \frac{\kappa_2}{2 m}, \quad E L^2 = \frac{\kappa_3}{3 m} + 2 (E L)^2

    Q is the regularised upper incomplete gamma function, whose shape a and rate b match these two moments. It needs
    three finite moments of the claims. See Beekman (1969), and Bowers's discussion of it.
    """
    work = begin(question, "beekman_bowers")
    second, third = cumulants(work, process, 3, "The method 'beekman_bowers'")
    if work.case(process.drift <= 0, 1):
        return work.result(kind="approximation")
    start, mean = _ruin_at_zero(process), second / (2 * process.drift)
    square = third / (3 * process.drift) + 2 * mean**2
    rule = "Match the mean and variance of the largest loss, given that it is positive, by a gamma law with the rate"
    rate = work.step(rule, tidy(mean / (square - mean**2 / start)), label="beta")
    shape = work.step("Its shape", tidy(rate * mean / start), label="alpha")
    return work.result(start * GammaQ(shape, rate * (question.u - question.level)), kind="approximation")


def tijms(process: LevyProcess, question: Question) -> Formula:
    r"""Cramér's asymptote with a second exponential, which makes the value at 0 and the integral exact.

    .. math:: \psi(u) \approx C e^{-R u} + (\psi(0) - C) e^{-b u}, \qquad b = \frac{\psi(0) - C}{\kappa_2 / (2 m) - C/R}

    It needs an adjustment coefficient, and b > R. See Tijms (1994).
    """
    work, u = begin(question, "tijms"), question.u - question.level
    state_exponent(work, process)
    root = negative_root(work, process)
    constant = residue_at(work, process, root)
    (second,) = cumulants(work, process, 2, "The method 'tijms'")
    weight = tidy(_ruin_at_zero(process) - constant)
    if is_zero(weight):
        return work.result(constant * sp.exp(-root * u), kind="approximation")
    rule = "Add an exponential to Cramér's asymptote, so that the value at 0 and the area are exact. Its rate is"
    rate = work.step(rule, tidy(weight / (second / (2 * process.drift) - constant / root)), label="beta")
    work.require(rate, ">", root, "The method 'tijms' fails here: its second term outlasts the first. Use 'cramer'.")
    return work.result(constant * sp.exp(-root * u) + weight * sp.exp(-rate * u), kind="approximation")
