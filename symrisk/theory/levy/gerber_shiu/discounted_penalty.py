"""The Gerber-Shiu function of a Levy surplus, and the quantities that are one for a particular penalty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from symrisk.abc import s, x, y, z
from symrisk.distributions.atoms import indicator
from symrisk.errors import NotCoveredError, ParameterError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.rules.outcome import Step
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import W, g, h, k, phi
from symrisk.theory.common.penalty import Term, at_origin, require_penalty, split_penalty
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.gerber_shiu.general_penalties import INFINITE, by_measure, forcing_of
from symrisk.theory.levy.gerber_shiu.polynomial_penalties import (
    abscissa_of,
    forcing_at_zero,
    forcing_transform,
    is_finite,
)
from symrisk.theory.levy.ladder_process import Ladder, at_discount, has_two_roots
from symrisk.theory.levy.lundberg_roots import largest_root, lundberg_root, state_exponent, tail_decay
from symrisk.theory.levy.scale_functions import scale_ratio
from symrisk.theory.levy.ultimate_ruin import ultimate_ruin


class Expected(NamedTuple):
    """An expected discounted penalty as a function of the ladder's capital."""

    function: sp.Expr
    transform: sp.Expr
    abscissa: sp.Expr


def gerber_shiu(
    process: LevyProcess,
    u: sp.Expr,
    discount: sp.Expr,
    penalty: sp.Expr,
    creeping: sp.Expr | None = None,
    upper: sp.Expr = sp.oo,
) -> Formula:
    r"""The expected discounted penalty at ruin, if that comes before the surplus reaches ``upper`` = a.

    .. math:: \phi(u) = E[e^{-q \tau} w(x, y, z); \tau < \infty], \qquad \phi_a(u) = \phi(u) - \phi(a) W(u) / W(a)

    Ruin by diffusion pays ``creeping``, by default w(0, 0, 0). With a finite a the penalty may not hold z. The function
    is due to Gerber and Shiu (1998); see Kynigos (2015), theorems 3.4 and 5.1.
    """
    require_penalty(penalty)
    if upper != sp.oo and z in symbols_of(penalty):
        raise NotCoveredError("With a finite upper the penalty may hold x and y, but not z. Leave out one of the two.")
    work = Derivation()
    if symbols_of(penalty).isdisjoint((x, z)):
        work.case(u < 0, replaced(penalty, {y: -u}))
    else:
        work.require(u, ">=", 0, "From a negative capital ruin is immediate, so x and z do not exist.")
    if work.case(u >= upper, 0):
        return work.result()
    paid = _creeping_penalty(process, penalty, creeping)
    return at_discount(work, process, discount, lambda ladder: _until(ladder, u, penalty, paid, upper))


def _creeping_penalty(process: LevyProcess, penalty: sp.Expr, given: sp.Expr | None) -> sp.Expr:
    if given is not None and not symbols_of(given).isdisjoint((x, y, z)):
        raise ParameterError("creeping_penalty is a number: on ruin by diffusion x, y and z are all 0.")
    if process.volatility == 0:
        return sp.S.Zero
    return at_origin(penalty) if given is None else given


def _until(ladder: Ladder, u: sp.Expr, penalty: sp.Expr, creeping: sp.Expr, upper: sp.Expr) -> Formula:
    terms, rest = split_penalty(penalty)
    finite = [is_finite(ladder, term) for term in terms]
    if upper != sp.oo and (rest != 0 or decide(sp.And(*finite)) is False):
        # The surplus stays below upper, so what the penalty does beyond it must not make the expectation diverge.
        terms, rest, finite = [], penalty * indicator(x < upper), []
    if rest == 0 and upper == sp.oo and all(decide(term.weight > 0) for term in terms):
        if ladder.work.case(~sp.And(*finite), sp.oo):
            return ladder.work.result()
    else:
        ladder.work.require_that(sp.And(*finite), INFINITE)
    function, transform, abscissa = expected_penalty(ladder, terms, creeping, rest)
    if upper == sp.oo:
        return ladder.result(ladder.value(function, u), transform if u.is_Symbol else None, abscissa)
    rule, identity = "Take off what comes after reaching the upper level", phi(u) - phi(upper) * W(u) / W(upper)
    before = ladder.value(function, u) - ladder.value(function, upper) * scale_ratio(ladder, u, upper)
    return ladder.result(ladder.work.step(rule, before, identity=identity, reference=f"{KYNIGOS}, theorem 3.4"))


def expected_penalty(ladder: Ladder, terms: Sequence[Term], creeping: sp.Expr, rest: sp.Expr = sp.S.Zero) -> Expected:
    r"""For the sum of ``terms`` and ``rest`` on ruin by a claim, and the number ``creeping`` on ruin by diffusion.

    .. math:: \hat\phi(s) = \frac{s - \Phi}{k(s) - q} \left(\hat H(s) + w_0 \frac{\sigma^2}{2}\right)

    H is the forcing term of ``general_penalties.forcing_of``, and w_0 is ``creeping``. See Kynigos (2015), theorem 5.1.
    """
    process, work, gap = ladder.process, ladder.work, s - ladder.root
    terms, rest = (terms, rest) if process.has_claims else ([], sp.S.Zero)
    penalty = sp.Add(*(term.expr for term in terms))
    parts = [*forcing_transform(ladder, terms), (creeping - at_origin(penalty)) * process.volatility**2 / 2]
    transform, abscissa = sp.Add(*(part * gap for part in parts)) / ladder.excess(s), abscissa_of(ladder, terms)

    def numerically() -> sp.Expr:
        if process.bounded_variation:
            start = forcing_at_zero(ladder, terms) / process.premium
        else:
            start = at_origin(penalty) if process.volatility == 0 else creeping
        return ladder.numerically(transform, start, lambda: forcing_of(ladder, penalty)[0], abscissa)

    function, image = sp.S.Zero, sp.S.Zero
    has_equation = process.premium is not None and process.has_claims
    if has_equation:
        work.explain(lambda: _renewal_equation(ladder, penalty + rest, sp.Add(*parts, image)))
    if rest != 0:
        function, image = by_measure(ladder, rest, "phi" if transform == 0 else "phi1")
    if transform != 0 and rest == 0:
        rule = "Transform the equation" if has_equation else "Divided differences of the exponent give the transform"
        identity = h.hat(s) / (1 - g.hat(s)) if has_equation else None
        work.step(rule, transform, label="phihat(s)", identity=identity, reference=f"from {KYNIGOS}, theorem 5.1")
        function = ladder.inverse(transform, "phi(u)", numerically)
    elif transform != 0:
        work.step("The other terms of the penalty have the transform", transform, label="phi2hat(s)")
        function = work.step(
            "Add the two parts", function + ladder.inverse(transform, "phi2(u)", numerically), label="phi(u)"
        )
    elif rest == 0:
        work.step("Nothing is paid on any ruin that can happen", function, label="phi(u)")
    whole = transform + image * gap / ladder.excess(s)
    return Expected(function, _reduced(ladder, parts, image) if has_two_roots(process) else whole, abscissa)


def _reduced(ladder: Ladder, parts: Sequence[sp.Expr], image: sp.Expr) -> sp.Expr:
    """The transform with its removable singularities divided out."""
    ladder_exponent = (ladder.excess(s) - ladder.excess(ladder.root)) / (s - ladder.root)
    return tidy(sp.Add(*parts, image) / ladder_exponent)


def _renewal_equation(ladder: Ladder, penalty: sp.Expr, numerator: sp.Expr) -> Iterator[Step]:
    """The steps to the defective renewal equation of Gerber and Shiu (1998), for a surplus with a premium."""
    process, at = ladder.process, ladder.at
    rise = process.premium + process.volatility**2 * (s + ladder.root) / 2
    kernel = 1 - ladder.excess(s) / ((s - ladder.root) * rise)
    identity = 1 - (k(s) - ladder.discount) / ((s - ladder.root) * rise)
    first_fall, first_penalty = "The discounted density of the first fall", "The penalty if that fall is ruin"
    is_explicit = process.bounded_variation and process.jumps is not None and not process.jumps.atoms
    if is_explicit:
        density = ladder.value(ladder.height_density, sp.Dummy("y", positive=True)) / process.premium
        yield Step(f"{first_fall} below the start, by the operator of Dickson and Hipp", density, label="g(y)")
        yield Step(first_penalty, forcing_of(ladder, penalty)[0] / process.premium, label="h(u)")
    both = "Their transforms"
    yield Step(both if is_explicit else f"{first_fall} has the transform", kernel, label="ghat(s)", identity=identity)
    yield Step(both if is_explicit else f"{first_penalty} has the transform", numerator / rise, label="hhat(s)")
    equation = sp.Eq(phi(at), sp.Integral(phi(at - y) * g(y), (y, 0, at)) + h(at), evaluate=False)
    rule = "Conditioning on that fall gives the defective renewal equation of Gerber and Shiu"
    yield Step(rule, equation, f"{KYNIGOS}, (1.16)-(1.19)", "phi(u)")


def ruin_time_transform(
    process: LevyProcess, u: sp.Expr, discount: sp.Expr, cause: str, upper: sp.Expr = sp.oo
) -> Formula:
    r"""The transform of the time of ruin by one cause or by any, before the surplus reaches ``upper``.

    .. math:: E[e^{-q \tau}; \tau < \infty] = Z(u) - \frac{q}{\Phi} W(u)

    Of this, sigma^2 (W'(u) - Phi W(u))/2 is due to creeping. See Kynigos (2015), (3.3).
    """
    claim, creeping = payments_for(cause)
    if discount == 0 and upper == sp.oo and (cause == "any" or (cause == "claim" and process.volatility == 0)):
        return ultimate_ruin(process, u)
    return gerber_shiu(process, u, discount, claim, creeping, upper)


def payments_for(cause: str) -> tuple[sp.Expr, sp.Expr]:
    """The penalties, on a claim and on creeping, that count ruin by this cause."""
    if cause == "perturbation":
        raise NotCoveredError('A Levy surplus has no perturbation. The causes are "claim" and "creeping".')
    return sp.Integer(cause != "creeping"), sp.Integer(cause != "claim")


def gerber_shiu_at(ladder: Ladder, claim: sp.Expr, creeping: sp.Expr) -> sp.Expr:
    """``expected_penalty`` for two numbers."""
    return expected_penalty(
        ladder, split_penalty(claim)[0], creeping if ladder.process.volatility != 0 else claim
    ).function


def deficit_transform(ladder: Ladder, rate: sp.Expr) -> Expected:
    """E[exp(-q T - rate y); T < oo]."""
    return expected_penalty(ladder, [Term(sp.S.One, (0, 0, 0), (sp.S.Zero, rate, sp.S.Zero))], sp.S.One)


def ruin_without_discount(ladder: Ladder) -> sp.Expr:
    """The ruin probability, as one step. The ladder has no discount."""
    if ladder.root != 0:
        return ladder.work.step("Without net profit, ruin is certain", sp.S.One, label="psi(u)")
    with ladder.work.aside():
        ruin = deficit_transform(ladder, sp.S.Zero).function
    rule, identity = "The Pollaczek-Khinchine formula", 1 / s - k.prime(0) / k(s)
    ladder.work.step(rule, 1 / s - ladder.process.drift / ladder.excess(s), label="psihat(s)", identity=identity)
    return ladder.work.step("Its inverse is the ruin probability", ruin, label="psi(u)")


def recovery_transform(process: LevyProcess, u: sp.Expr, discount: sp.Expr, recovery_discount: sp.Expr) -> Formula:
    r"""The joint transform of the time of ruin and of the time S at which the surplus is back at 0.

    .. math:: E[e^{-q \tau - p (S - \tau)}; S < \infty] = E[e^{-q \tau - \Phi(p) y}; \tau < \infty]

    p is ``recovery_discount``. The surplus must be able to rise. See Gerber and Shiu (1998).
    """
    work = Derivation()
    root = lundberg_root(process, recovery_discount)._content.whole
    work.step("Lundberg's root at the discount for the time of recovery", root, label="rho")
    rule = "The time back to 0 from a deficit has this transform, which is taken as the penalty"
    work.step(rule, sp.exp(-root * y), label="w(y)")
    work.case(u < 0, sp.exp(root * u))

    def derive(ladder: Ladder) -> Formula:
        rate = ladder.root if recovery_discount == discount else ladder.named("rho", root)
        function, transform, abscissa = deficit_transform(ladder, rate)
        return ladder.result(ladder.value(function, u), transform, abscissa)

    return at_discount(work, process, discount, derive)


def parisian_ruin(process: LevyProcess, u: sp.Expr, rate: sp.Expr) -> Formula:
    r"""The probability that the surplus stays below 0 for longer than an exponential delay of the rate h.

    .. math:: E\left[1 - \frac{m \Phi(h)}{h} e^{-\Phi(h) y}; \tau < \infty\right]

    Each excursion has a delay of its own. Without net profit it is 1. See Landriault, Renaud and Zhou (2011).
    """
    work = Derivation()
    if work.case(process.lacks_profit, 1):
        work.step("Without net profit, Parisian ruin is certain", sp.S.One)
        return work.result()
    state_exponent(work, process)
    root = largest_root(work, process, rate)
    work.case(u < 0, 1 - process.drift * root / rate * sp.exp(root * u))
    ladder = Ladder(work, process, sp.S.Zero, sp.S.Zero, -tail_decay(process))
    letter = ladder.named("Phi", root)
    rule = "Parisian ruin follows ruin with a given deficit with this probability, which is taken as the penalty"
    penalty = work.step(rule, 1 - process.drift * letter / rate * sp.exp(-letter * y), label="w(y)")
    function, transform, abscissa = expected_penalty(ladder, split_penalty(penalty)[0], at_origin(penalty))
    return ladder.result(ladder.value(function, u), transform, abscissa)
