"""A Levy surplus process without upward jumps: its Laplace exponent and the facts that go with it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from symrisk.distributions.inference import some_parameters
from symrisk.distributions.law import Function
from symrisk.distributions.monotone import LINEAR, NOT_CONVEX, monotonicity_fault
from symrisk.distributions.tail import THIN, Tail, TailType
from symrisk.errors import NotCoveredError, ParameterError
from symrisk.memo import cached_property
from symrisk.processes.jumps import Jumps
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.algebra.series import decay_rate_of, taylor_coefficients
from symrisk.symbolic.evaluation.entry import decide, digits_of
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.nodes.limit import Approach
from symrisk.symbolic.substitution import replaced

UPWARD_JUMPS = (
    "This is not the Laplace exponent of a surplus without upward jumps, and no other is covered: {}. Check the sign "
    "of s in it, as k(s) = log E exp(s (U(1) - u))."
)


@dataclass(frozen=True, eq=False)
class LevyProcess:
    exponent: Function
    """k(s) = log E exp(s (U(1) - u))."""
    drift: sp.Expr
    """k'(0+), the mean gain per unit of time. It is -oo if the claims have no mean."""
    volatility: sp.Expr
    """Either 0 or positive: a symbol here counts as positive."""
    premium: sp.Expr | None
    """The linear coefficient; None if the claims have unbounded variation, and so no premium rate exists."""
    tail: Tail
    """Of the claims."""
    scale: sp.Expr
    """A rough unit of money."""
    jumps: Jumps | None = None
    """None if there are no claims, or if only the exponent was given."""
    has_claims: bool = True
    name: sp.Symbol | None = None
    """That of the exponent, if it is undefined. Whether there are claims, volatility or a premium is then open."""

    @property
    def is_general(self) -> bool:
        return self.name is not None

    def part(self, part: str, *arguments: sp.Expr) -> sp.Expr:
        """What an undefined exponent defines: "W", "Z" or "Phi"."""
        return Unspecified.of(self.name, part, *arguments)

    def cumulant(self, s: sp.Expr) -> sp.Expr:
        return self.exponent(-s)

    @property
    def bounded_variation(self) -> bool:
        return self.premium is not None and self.volatility == 0

    @cached_property
    def is_rational(self) -> bool:
        s = sp.Dummy("s")
        return Field([self.exponent(s)], s).is_rational

    @property
    def has_mean(self) -> sp.Basic:
        """The condition under which ``drift`` is finite."""
        return sp.true if self.tail.index is None else sp.Gt(self.tail.index, 1)

    @property
    def lacks_profit(self) -> sp.Basic:
        return sp.Or(~self.has_mean, self.drift <= 0)

    def known_jumps(self, purpose: str) -> Jumps:
        if self.jumps is None:
            raise NotCoveredError(
                f"{purpose} needs the law of the claims. Build the model from claims or from a levy_density."
            )
        return self.jumps


def with_premium(premium: sp.Expr, volatility: sp.Expr, jumps: Jumps, drift: sp.Expr | None = None) -> LevyProcess:
    """The process that earns a premium and pays claims of bounded variation. ``drift`` may restate its mean."""
    return LevyProcess(
        exponent=lambda s: premium * s + volatility**2 * s**2 / 2 + jumps.exponent(s),
        drift=premium - jumps.mean if drift is None else drift,
        volatility=volatility,
        premium=premium,
        tail=jumps.tail,
        scale=jumps.scale,
        jumps=jumps,
    )


def with_drift(drift: sp.Expr, volatility: sp.Expr, jumps: Jumps | None) -> LevyProcess:
    """The process with this mean gain."""
    if jumps is not None and not jumps.compensated:
        return with_premium(drift + jumps.mean, volatility, jumps, drift)
    return LevyProcess(
        exponent=lambda s: drift * s + volatility**2 * s**2 / 2 + (jumps.exponent(s) if jumps else 0),
        drift=drift,
        volatility=volatility,
        premium=None if jumps else drift,
        tail=jumps.tail if jumps else THIN,
        scale=jumps.scale if jumps else volatility,
        jumps=jumps,
        has_claims=jumps is not None,
    )


def with_less_income(process: LevyProcess, amount: sp.Expr) -> LevyProcess:
    """The process that also pays this amount in each unit of time."""
    return replace(
        process,
        exponent=lambda s: process.exponent(s) - amount * s,
        drift=process.drift - amount,
        premium=None if process.premium is None else process.premium - amount,
        name=None,  # The scale functions of an undefined exponent are not this one's.
    )


def from_exponent(exponent: sp.Expr, s: sp.Symbol) -> LevyProcess:
    """The process with this exponent, whose facts are read off its behaviour at 0 and at infinity."""
    series = taylor_coefficients(exponent, s, 2)
    start = tidy(replaced(exponent, {s: sp.S.Zero})) if series is None else series[0]
    if start is not sp.nan and decide(sp.Eq(start, 0)) is not True:
        raise ParameterError(f"A Laplace exponent is 0 at s = 0, but this one is {start}.")
    _require_no_upward_jumps(exponent, s)
    field, rate = Field([exponent], s), decay_rate_of(exponent, s)
    ratio = field.read(exponent) if field.is_rational else None
    if ratio is None:
        half_variance, premium = _growth(exponent, s)
    else:
        top, bottom = (
            sp.Poly([field.factored(c) for c in reversed(field.coefficients(part))], s)
            for part in (ratio.top, ratio.bottom)
        )
        whole, _ = divmod(top, bottom)
        if whole.degree() > 2:
            raise ParameterError("A Laplace exponent grows no faster than s^2, but this one does.")
        half_variance, premium = (tidy(whole.coeff_monomial(s**k)) for k in (2, 1))
    has_claims = ratio is None or ratio.bottom.degrees()[0] > 0
    light = rate is not None and decide(rate > 0)
    tail = Tail(TailType.EXPONENTIAL if ratio is not None else None, rate, sp.oo if light else None)
    return LevyProcess(
        exponent=lambda at: replaced(exponent, {s: at}),
        drift=_slope_at_zero(exponent, s) if series is None else series[1],
        volatility=sp.sqrt(2 * half_variance),
        premium=premium,
        tail=tail if has_claims else THIN,
        scale=sp.S.One / rate if light and rate not in (None, sp.oo) else sp.S.One,
        has_claims=has_claims,
    )


def general_process(exponent: Unspecified, s: sp.Symbol) -> LevyProcess:
    """Any process that can rise and has no upward jumps. Its mean gain k'(0) may be -oo."""
    part = partial(Unspecified.of, exponent.owner)
    return LevyProcess(
        exponent=lambda at: replaced(exponent, {s: at}),
        drift=replaced(exponent.diff(s), {s: sp.S.Zero}),
        volatility=part("volatility"),
        premium=None,
        tail=Tail(None, part("decay"), None),
        scale=part("scale"),
        name=exponent.owner,
    )


def _require_no_upward_jumps(exponent: sp.Expr, s: sp.Symbol) -> None:
    fault = monotonicity_fault(exponent, s)
    if fault in (NOT_CONVEX, LINEAR):
        raise ParameterError(
            "A Laplace exponent is strictly convex for s > 0, but this one is not. Check the sign of s."
        )
    if fault is not None:
        raise NotCoveredError(UPWARD_JUMPS.format(fault))


def _slope_at_zero(exponent: sp.Expr, s: sp.Symbol) -> sp.Expr:
    step = sp.Dummy("epsilon", positive=True)
    slope = replaced(exponent.diff(s), {s: step})
    value = sp.powsimp(slope).xreplace({step: sp.S.Zero})
    if value.has(sp.zoo, sp.oo, -sp.oo):
        return -sp.oo
    return Approach(slope, step) if value.has(sp.nan) else value


def _growth(exponent: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr | None]:
    """The coefficients of s^2 and of s at infinity; the second is None if the rest grows faster than s."""
    polynomial = [sp.S.Zero] * 3
    for term in sp.Add.make_args(sp.expand_mul(exponent, deep=False)):
        weight, rest = term.as_independent(s, as_Add=False)
        if rest in (s, s**2):
            polynomial[1 if rest == s else 2] += weight
    rest, orders = exponent - polynomial[1] * s - polynomial[2] * s**2, set()
    for point in some_parameters(rest, s, 3):
        far, further = (digits_of(rest, 20, point | {s: sp.Integer(10) ** k}) for k in (200, 400))
        order = float(sp.log(abs(further / far), 10)) / 200
        orders.add("sublinear" if order < 0.9999 else "superlinear" if 1.0001 < order < 1.9999 else "hidden")
    if orders not in ({"sublinear"}, {"superlinear"}):
        raise NotCoveredError(
            "Write the exponent as premium*s + volatility**2*s**2/2 + the claims, with numbers in its powers."
        )
    return polynomial[2], polynomial[1] if orders == {"sublinear"} else None
