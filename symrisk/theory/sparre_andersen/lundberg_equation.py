"""The generalised Lundberg equation k(discount - psi(s)) f(s) = 1, and its roots on the right.

Here k and f are the transforms of a wait and of a claim, and psi is the exponent of the income between claims. If one
of the two transforms is a ratio N/Q of degree n, the equation has n roots in one half-plane, and they fix everything.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp
from flint import fmpq_mpoly

from symrisk.abc import s
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import least
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation, assuming
from symrisk.formula.formula import Formula
from symrisk.memo import cached_property
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.algebra.ratio import Field, Ratio, tidy
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.entry import decide, estimate_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.half_plane_root import HalfPlaneRoot
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.rules.problem import Crossing
from symrisk.symbolic.rules.rational import polynomial_of
from symrisk.symbolic.rules.removable import common_sign
from symrisk.symbolic.rules.solving import solve
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import L
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.decay_rates import roots_of, sides_of

_MOST_EXPANDED = 6


@dataclass(frozen=True)
class Quotient:
    """A rational transform in lowest terms, with a denominator whose leading coefficient is 1."""

    top: Function
    bottom: Function
    expanded_tail: Function
    degree: int
    centre: sp.Expr
    """The mean of the poles."""
    has_atom: bool
    """Whether the amount may be 0."""

    def tail(self, at: sp.Expr) -> sp.Expr:
        """(bottom - top)/s, the numerator of the transform of the tail. Multiplied out, a long one would cancel."""
        short = self.degree <= _MOST_EXPANDED or at == 0
        return self.expanded_tail(at) if short else (self.bottom(at) - self.top(at)) / at

    @cached_property
    def poles(self) -> list[tuple[sp.Expr, int]]:
        """The distinct poles, with their multiplicities."""
        return roots_of(self.bottom(s))


@cached(64)
def quotient_of(law: Law) -> Quotient:
    """The rational transform of a law, as N/Q."""
    field = Field([law.transform(s)], s)
    ratio = field.read(law.transform(s))
    if ratio is None:
        raise NotCoveredError("This transform is too large to factor. Give numbers for some of its symbols.")
    *_, second, first = field.coefficients(ratio.bottom)
    degree, lead = int(ratio.bottom.degrees()[0]), field.factored(first)

    def in_factors(polynomial: fmpq_mpoly) -> sp.Expr:
        parts = [(part, int(times)) for part, times in polynomial.factor()[1] if part.degrees()[0]]
        return sp.Mul(*(_monic(field, part) ** times for part, times in parts))

    top = field.factored(Ratio.of(field.coefficients(ratio.top)[-1], first)) * in_factors(ratio.top)
    bottom = in_factors(ratio.bottom)
    tail = polynomial_of(field, (ratio.bottom - ratio.top) / field.context.gen(0)) / lead
    return Quotient(
        top=lambda at: replaced(top, {s: at}),
        bottom=lambda at: replaced(bottom, {s: at}),
        expanded_tail=lambda at: replaced(tail, {s: at}),
        degree=degree,
        centre=field.factored(-Ratio.of(second, first) / degree),
        has_atom=ratio.top.degrees()[0] == degree,
    )


def _monic(field: Field, polynomial: fmpq_mpoly) -> sp.Expr:
    coefficients = field.coefficients(polynomial)
    return sp.Add(*(field.factored(Ratio.of(c, coefficients[-1])) * s**k for k, c in enumerate(coefficients)))


@dataclass(frozen=True, eq=False)
class Equation:
    """Q(z(r)) = N(z(r)) F(r): ``law`` has the transform N/Q, ``other`` has F(r) at ``inner(r)``; z is ``argument``."""

    process: RenewalSurplus
    discount: sp.Expr
    law: Law
    argument: Function
    other: Law
    inner: Function

    @property
    def quotient(self) -> Quotient:
        """N/Q, the rational one of the two transforms."""
        return quotient_of(self.law)

    def __call__(self, r: sp.Expr) -> sp.Expr:
        z = self.argument(r)
        return self.quotient.bottom(z) - self.quotient.top(z) * self.other.transform(self.inner(r))

    def near_zero(self, r: sp.Expr) -> sp.Expr:
        """The same function, in a form that does not cancel at small r."""
        z, quotient = self.argument(r), self.quotient
        if quotient.degree > _MOST_EXPANDED or self.other.is_rational:
            return self(r)
        return z * quotient.tail(z) + quotient.top(z) * self.other.transform_complement(self.inner(r))

    def edge(self, work: Derivation, discount: sp.Expr) -> sp.Expr:
        """Where z, taken at this real discount, meets the first pole. One root lies before it."""
        r = sp.Dummy("r", positive=True)
        gap = -self.argument(r) + self.argument(sp.S.Zero) - discount - self.law.tail.decay_rate
        return solve(Crossing(gap, r, sp.S.Zero, sp.oo, 1 / self.process.claims.scale, work.assumed)).expr

    def roots(self, work: Derivation, *, from_zero: bool, label: str) -> list[sp.Expr]:
        """The roots on the right at a real discount, in order. The first is real, and 0 if ``from_zero`` says so."""
        r, edge = sp.Dummy("r", positive=True), self.edge(work, self.argument(sp.S.Zero))
        if not from_zero:
            side, sign = ("left, negated", -1) if label == "R" else ("right", 1)
            work.equation(f"Its first root on the {side}", label, lambda root: (L(sign * root), 1))
        first = sp.S.Zero if from_zero else work.solve(-self.near_zero(r), r, 0, edge, label=label)
        if self.quotient.degree <= 2:
            return [first, Root.of(self(r), r, edge, sp.oo, edge)][: self.quotient.degree]
        return [first, *self._searched(edge, (first,))]

    def complex_roots(self, work: Derivation, *, at_many_points: bool = False) -> list[sp.Expr]:
        """The roots on the right, at any discount whose real part is positive."""
        return self._searched(self.edge(work, sp.S.Zero), (), at_many_points)

    def _searched(self, start: sp.Expr, known: tuple[sp.Expr, ...], at_many_points: bool = False) -> list[sp.Expr]:
        """The search starts on a circle about each pole. The known root belongs to the pole nearest to 0."""
        poles = self.quotient.poles
        if not any(symbols_of(pole) for pole, _ in poles):
            poles = sorted(poles, key=lambda pair: abs(estimate_of(pair[0]).value))
        seeds = [
            pole * (1 - sp.Pow(-1, sp.Rational(14 * k + 1, 7 * times)) * sp.Rational(times, times + 2))
            for pole, times in poles
            for k in range(times)
        ]
        r = sp.Dummy("r")
        return HalfPlaneRoot.all_of(
            self(r),
            r,
            coordinate=self.argument(r),
            seeds=seeds[len(known) :],
            start=start,
            known=known,
            at_many_points=at_many_points,
        )


def in_waits(process: RenewalSurplus, discount: sp.Expr) -> Equation:
    """The equation in s, for rational waits."""
    return Equation(
        process, discount, process.waits, lambda r: discount - process.income.exponent(r), process.claims, lambda r: r
    )


def in_claims(process: RenewalSurplus, discount: sp.Expr) -> Equation:
    """The equation in R = -s, for rational claims and no perturbation."""
    premium = process.income.drift
    return Equation(process, discount, process.claims, lambda r: -r, process.waits, lambda r: discount + premium * r)


def require_covered(process: RenewalSurplus) -> None:
    """Refuse a model unless its waits are rational, or its claims are and nothing perturbs it."""
    if process.waits.is_rational or (process.claims.is_rational and not process.is_perturbed):
        return
    if process.is_perturbed:
        needs = "A perturbed renewal model needs phase-type waits"
    else:
        needs = "A renewal model needs phase-type waits or phase-type claims"
    raise NotCoveredError(f"{needs}, such as Erlang or HyperExponential. Otherwise use simulate_ruin().")


def state_equation(work: Derivation, process: RenewalSurplus, discount: sp.Expr) -> None:
    """Record the equation, and require what its roots need."""
    if process.income.bounded_variation:
        message = "Lundberg's equation has no roots, as the surplus never rises. Give a positive premium."
        work.require(process.income.premium, ">", 0, message)
    rule = "The discounted transform of the gain from one claim to the next. Lundberg's equation sets it to 1"
    work.step(rule, process.step_transform(s, discount), label="L(s)", reference=f"{KYNIGOS}, (6.15)")


def require_net_profit(work: Derivation, process: RenewalSurplus, subject: str, advice: str = "") -> None:
    """Require jumps with a mean, and D > 0. ``subject`` begins the message and ``advice`` ends it."""
    if process.tail.index is not None:
        message = f"{subject}: the claims have no finite mean, as their tail index is at most 1."
        work.require(process.tail.index, ">", 1, message)
    message = f"{subject} without net profit: the income during a wait must exceed the claim on average."
    work.require_that(process.gains, f"{message} {advice or 'Raise the premium or cede claims.'}")


def either_way(
    process: RenewalSurplus, discount: sp.Expr, derive: Callable[[Derivation, RenewalSurplus], Formula]
) -> Formula:
    """Where symbols leave net profit open and there is no discount, derive a result with it and another without."""
    work = Derivation()
    if discount != 0 or decide(process.lacks_profit) is not None:
        return derive(work, process)
    with assuming((process.lacks_profit,)):
        losing = derive(Derivation(), replace(process, profit=False))
    work.case(process.lacks_profit, losing._content.whole)
    return derive(work, replace(process, profit=True))


def is_losing(work: Derivation, process: RenewalSurplus, discount: sp.Expr) -> bool:
    """Whether there is neither discount nor net profit. Where symbols leave that open, net profit is required."""
    if discount != 0:
        return False
    if decide(process.lacks_profit) is None:
        require_net_profit(work, process, "This formula does not hold", "Build the model with these values.")
    return bool(decide(process.lacks_profit))


def right_roots(
    work: Derivation, process: RenewalSurplus, discount: sp.Expr, *, ordered: bool = False
) -> list[sp.Expr]:
    """The roots of a model with rational waits whose real part is positive, or would be at a small discount."""
    equation = in_waits(process, discount)
    from_zero = discount == 0 and (not is_losing(work, process, discount) or process.gain == 0)
    if not process.is_rational:
        return equation.roots(work, from_zero=from_zero, label="rho")
    count = equation.quotient.degree - from_zero
    others = sides_of(without_zero(equation), count, work.assumed, ordered=ordered).right if count else []
    return [sp.S.Zero] * from_zero + others


def without_zero(equation: Equation) -> sp.Expr:
    """The function of s with its root at 0, if there is one, divided out."""
    return equation(s) / s ** (0 if equation.discount != 0 else 2 if equation.process.gain == 0 else 1)


def left_rates(work: Derivation, process: RenewalSurplus, discount: sp.Expr) -> list[sp.Expr]:
    """Minus the roots on the left, for rational claims and no perturbation."""
    equation, losing = in_claims(process, discount), is_losing(work, process, discount)
    if process.is_rational and equation.quotient.degree == 2:
        mirror = in_waits(process, discount)
        count = mirror.quotient.degree - (discount == 0 and (not losing or process.gain == 0))
        roots = sides_of(without_zero(mirror), count, work.assumed).left
        if not any(root.has(RootSum) for root in roots):
            rates = [sp.S.Zero] * losing + [-root for root in roots]
            return rates if common_sign(rates[1] - rates[0], work.assumed) == 1 else rates[::-1]
    return equation.roots(work, from_zero=losing, label="R")


def moment_bound(process: RenewalSurplus, discount: sp.Expr) -> sp.Expr | None:
    """How far left of 0 the two transforms in the equation converge; None if that is not known."""
    claims, income, waits = process.claims.tail.decay_rate, process.income, process.waits.tail.decay_rate
    if not process.is_perturbed or claims is None or claims == 0:
        return claims
    if income.tail.decay_rate is None or waits is None:
        return None
    r, reach = sp.Dummy("r", positive=True), least([claims, income.tail.decay_rate])
    if reach == 0 or waits == sp.oo:
        return reach
    return Root.of(income.cumulant(r) - discount - waits, r, 0, reach, 1 / process.claims.scale)


def tail_decay(process: RenewalSurplus, discount: sp.Expr) -> sp.Expr:
    """The exponential rate at which ruin functions fall: the first root on the left, or else where transforms end."""
    bound, r = moment_bound(process, discount), sp.Dummy("r", positive=True)
    if bound is None or bound == 0 or (discount == 0 and decide(process.lacks_profit)):
        return sp.S.Zero
    return Root.of(process.step_transform(-r, discount) - 1, r, 0, bound, 1 / process.claims.scale)


def slope_at_zero(equation: Equation) -> sp.Expr:
    """The slope at s = 0 of the undiscounted function for rational waits."""
    return tidy(-equation.quotient.bottom(sp.S.Zero) * equation.process.gain)
