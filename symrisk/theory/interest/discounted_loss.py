"""The present value Z of the net loss of a Levy surplus: claims less premiums, each discounted to time 0."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp

from symrisk import accuracy
from symrisk.abc import t
from symrisk.distributions.atoms import Atoms
from symrisk.distributions.gamma import gamma_law
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import THIN, Tail, TailType
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.limits import MOMENT_ORDER, require_within
from symrisk.processes.interest import Force
from symrisk.processes.levy import LevyProcess
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.antiderivative import closed_integral
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.functions.normal_quantile import normal_quantile
from symrisk.symbolic.functions.special import normal_tail
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.minimiser import Minimiser
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Planned, Routes, Tolerant
from symrisk.symbolic.nodes.stationary import StationaryTail
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.bromwich import LineIntegral, saddle_point
from symrisk.theory.common.references import SIDOROWICZ
from symrisk.theory.levy.approximations.light_tails import cumulants
from symrisk.theory.levy.finite_time.closed_forms import ExponentialClaims

ApproximateTail = Callable[[sp.Expr], sp.Expr | None]
"""The tail of a nearby law, which agrees with the true one to the digits promised for heavy discounted claims."""


def discounted_exponent(process: LevyProcess, force: Force, horizon: sp.Expr, s: sp.Expr) -> sp.Expr:
    r"""The exponent of the discounted net loss, for the discount factor v.

    .. math:: K(s) = \log E e^{-s Z} = \int_0^T k(s v(t)) dt

    An infinite horizon needs a force that tends to a positive limit. See Sidorowicz (2006), section 3.1.
    """
    earned = (process.premium or 0) * force.annuity(horizon) * s
    return earned + process.volatility**2 * force.clock(horizon) * s**2 / 2 + _of_claims(process, force, horizon, s)


def _of_claims(process: LevyProcess, force: Force, horizon: sp.Expr, s: sp.Expr) -> sp.Expr:
    if not process.has_claims or s == 0:
        return sp.S.Zero
    jumps, v = process.jumps, sp.Dummy("v", positive=True)
    exponent = process.exponent(v) - (process.premium or 0) * v - process.volatility**2 * v**2 / 2
    if force.expr == 0:
        return horizon * replaced(exponent, {v: s})
    if force.is_constant:
        primitive = None if is_costly(exponent) else closed_integral(tidy(exponent / v), v, v)
        if primitive is None and jumps is not None and not jumps.atoms.has_table:
            x = sp.Dummy("x", positive=True)
            primitive = LaplaceIntegral.of(
                jumps.above(x) / x, x, v, order=1 + jumps.compensated, scale=jumps.scale, breaks=jumps.breaks
            )
            primitive += process.drift * v if jumps.compensated else 0
        if primitive is not None:
            last = 0 if horizon == sp.oo else replaced(primitive, {v: s * force.discount(horizon)})
            return (replaced(primitive, {v: s}) - last) / force.expr
    return force.over_time(replaced(exponent, {v: s * force.discount(v)}), v, horizon)


def discounted_loss_law(
    process: LevyProcess, force: Force, horizon: sp.Expr, *, approximate_tail: ApproximateTail | None = None
) -> Law:
    """The law of Z up to a positive horizon. If that is infinite, the force must tend to a positive limit.

    It is normal without claims, and a shifted gamma law for exponential claims, a constant force and no horizon.
    Otherwise exp(K(s)), with K from ``discounted_exponent``, is inverted. See Sidorowicz (2006), section 3.1.
    """
    loss = _Loss(process, force, horizon, approximate_tail)
    law = Law(
        sf_of=lambda x: loss.upper(x, 1),
        cdf_of=loss.cdf,
        pdf_of=lambda x: loss.upper(x, 0),
        stop_loss_of=lambda x: loss.upper(x, 2),
        transform_of=lambda s: sp.exp(loss.exponent(s)),
        moment_of=loss.moment,
        atoms=loss.atoms,
        tail=loss.tail,
        scale=loss.scale,
        low=loss.low,
    )
    if not process.has_claims:
        return _normal(law, loss.moment(sp.S.One), process.volatility * sp.sqrt(force.clock(horizon)))
    if horizon == sp.oo and force.is_constant and (claims := ExponentialClaims.of(process)):
        return _shifted(law, gamma_law(claims.intensity / force.expr, claims.rate))
    return law


def _normal(law: Law, mean: sp.Expr, deviation: sp.Expr) -> Law:
    def density(x: sp.Expr) -> sp.Expr:
        return sp.exp(-(((x - mean) / deviation) ** 2) / 2) / (sp.sqrt(2 * sp.pi) * deviation)

    return replace(
        law,
        sf_of=lambda x: normal_tail((x - mean) / deviation),
        cdf_of=lambda x: normal_tail((mean - x) / deviation),
        pdf_of=density,
        stop_loss_of=lambda x: deviation**2 * density(x) + (mean - x) * normal_tail((x - mean) / deviation),
        quantile_of=lambda p: mean + deviation * normal_quantile(p),
    )


def _shifted(law: Law, claims: Law) -> Law:
    def moved(function: Function) -> Function:
        return lambda x: function(x - law.low)

    return replace(
        law,
        sf_of=moved(claims.sf_of),
        cdf_of=moved(claims.cdf_inside),
        pdf_of=moved(claims.pdf_inside),
        stop_loss_of=moved(claims.stop_loss_inside),
        tail=claims.tail,
    )


@dataclass(frozen=True)
class _Loss:
    process: LevyProcess
    force: Force
    horizon: sp.Expr
    approximate_tail: ApproximateTail | None

    def exponent(self, s: sp.Expr) -> sp.Expr:
        return discounted_exponent(self.process, self.force, self.horizon, s)

    @property
    def low(self) -> sp.Expr:
        return -self._earned if self.process.bounded_variation else -sp.oo

    @property
    def atom(self) -> sp.Expr:
        """The probability of no claim at all, if that fixes the loss."""
        if not self.process.bounded_variation or self.horizon == sp.oo:
            return sp.S.Zero
        claims = self.process.jumps or ExponentialClaims.of(self.process)
        if claims is None:
            raise NotCoveredError("Within a horizon this needs the intensity of the claims. Give their levy_density.")
        return sp.exp(-claims.intensity * self.horizon)

    @property
    def atoms(self) -> Atoms:
        """Claims that fall on atoms while the force is 0 make more than the one."""
        if not self.process.bounded_variation:
            return Atoms()
        known, jumps = Atoms(((self.low, self.atom),) if self.atom != 0 else ()), self.process.jumps
        rests = self.force.expr == 0 or any(decide(sp.Eq(self.force.rate(v), 0)) for v in self._inside_pieces)
        return known + Atoms.unknown().moved(sp.S.One, self.low) if rests and jumps and jumps.atoms.off_zero else known

    @property
    def _inside_pieces(self) -> list[sp.Expr]:
        """A time on either side of each break of the force."""
        return [point * (1 + side * sp.Rational(1, 10**9)) for point in self.force.breaks for side in (-1, 1)]

    @property
    def scale(self) -> sp.Expr:
        return self.process.scale + self.process.volatility

    @property
    def tail(self) -> Tail:
        tail, force = self.process.tail, self.force
        if tail.decay_rate in (None, 0, sp.oo):
            return THIN if tail.decay_rate == sp.oo else tail
        if decide(force.rate(sp.Dummy(positive=True)) >= 0):
            least = sp.S.Zero
        elif force.is_constant:
            least = sp.S.Zero if self.horizon == sp.oo else sp.Min(0, force.expr * self.horizon)
        else:
            end = self.horizon if self.horizon != sp.oo else Root.of(force.accumulated(t) - 100, t, 0, sp.oo)
            least = sp.Min(
                0, force.accumulated(Minimiser.of(force.accumulated(t), t, 0, end, breaks=force.breaks)), evaluate=False
            )
        has_pole = self.process.is_rational and force.is_constant
        kind = None if tail.type == TailType.EXPONENTIAL and not has_pole else tail.type
        return Tail(kind, tail.decay_rate * sp.exp(least), tail.index)

    def moment(self, order: sp.Expr) -> sp.Expr:
        if not order.is_Integer:
            if self.low == 0:
                return None
            raise NotCoveredError("The discounted net loss can be negative, so order must be a whole number.")
        require_within(order, MOMENT_ORDER, "the order of a moment")
        yearly = [-self.process.drift, *(cumulants(Derivation(), self.process, order, "A moment") if order > 1 else ())]
        terms = [value * self.force.annuity(self.horizon, k + 1) for k, value in enumerate(yearly)]
        moments = [sp.S.One]
        for n in range(order):
            moments.append(sp.Add(*(math.comb(n, k) * terms[k] * moments[n - k] for k in range(n + 1))))
        return moments[-1]

    def upper(self, x: sp.Expr, order: int) -> sp.Expr:
        """The density, the tail or the stop-loss transform: the density integrated ``order`` times from the right."""
        rate = self.tail.decay_rate
        light, routes = rate is not None and bool(decide(rate > 0)), []
        if self.process.bounded_variation:
            s = sp.Dummy("s")
            body, start = sp.exp(_of_claims(self.process, self.force, self.horizon, s)), sp.nan
            for k in range(order):
                start = 1 - self.atom if k == 0 else self.moment(sp.S.One) - self.low
                body = ((1 if k == 0 else start) - body) / s
            shifts = [0, -self._right_saddle(x)] if light else [0]
            body -= self.atom if order == 0 else 0
            routes = [InverseLaplace.of(body, s, x - self.low, abscissa=shift, initial=start) for shift in shifts]
        if light:
            # With many claims the transform falls off fast along the line, and would overflow in the tilted series.
            routes.insert(1 if self._has_many_claims else len(routes), self._along_a_line(x, order, upper=True))
        elif order == 1 and self._has_storage_equation:
            equation = self._by_storage_equation(x)
            nearby = self.approximate_tail(x) if self.approximate_tail and not self._has_fewer_digits else None
            if nearby is not None:
                (inverse,) = routes
                return Tolerant(Planned(inverse, Routes(inverse, nearby, equation)), accuracy.HEAVY_DISCOUNTED_CLAIMS)
            routes.append(equation)
        if not self.process.bounded_variation:
            pole = 0 if order == 0 else 1 if order == 1 else self.moment(sp.S.One) - x
            routes.append(pole + self._along_a_line(x, order, upper=False))
            if order == 1 and not light and self.process.volatility != 0:  # Far out, that sum cancels.
                added = self._along_a_line(x, 1, upper=False, only_claims=True)
                routes.append(normal_tail((x + self._earned) / self._spread) + added)
        return self._promised(routes)

    @property
    def _spread(self) -> sp.Expr:
        return self.process.volatility * sp.sqrt(self.force.clock(self.horizon))

    @property
    def _earned(self) -> sp.Expr:
        return self.force.annuity(self.horizon) * (self.process.premium or 0)

    @property
    def _has_many_claims(self) -> bool:
        jumps = self.process.jumps
        return (
            jumps is not None
            and jumps.intensity != sp.oo
            and bool(decide(jumps.intensity * self.force.annuity(self.horizon) > 100))
        )

    @property
    def _has_storage_equation(self) -> bool:
        jumps = self.process.jumps
        return (
            self.process.bounded_variation
            and self.force.is_constant
            and jumps is not None
            and not jumps.atoms.has_table
        )

    def _by_storage_equation(self, x: sp.Expr) -> sp.Expr:
        """The claims are infinitely divisible, so their density solves an equation in positive terms."""
        jumps, force, v = self.process.known_jumps("This tail"), self.force.expr, sp.Dummy("x", positive=True)
        growth = sp.exp(force * self.horizon) if self.horizon != sp.oo else None
        return StationaryTail.of(
            v,
            x - self.low,
            kernel=(jumps.above(v) - (jumps.above(v * growth) if growth else 0)) / force,
            rate=v,
            diffusion=0,
            inflow=sp.oo,
            scale=jumps.scale,
            breaks=(*jumps.breaks, *(point / growth for point in jumps.breaks if growth)),
        )

    def cdf(self, x: sp.Expr) -> sp.Expr:
        routes, s = [-self._along_a_line(x, 1, upper=False)], sp.Dummy("s")
        if self.process.bounded_variation:
            body = sp.exp(_of_claims(self.process, self.force, self.horizon, s)) / s
            routes.insert(0, InverseLaplace.of(body, s, x - self.low, initial=self.atom))
        return self._promised([*routes, 1 - self.upper(x, 1)])

    def _promised(self, routes: list[sp.Expr]) -> sp.Expr:
        return Tolerant(Routes(*routes), accuracy.DISCOUNTED_LOSS) if self._has_fewer_digits else Routes(*routes)

    @property
    def _has_fewer_digits(self) -> bool:
        jumps = self.process.jumps
        kinked = jumps is not None and self.process.bounded_variation and (jumps.breaks or jumps.atoms)
        heavy = (
            self.process.tail.decay_rate == 0 and not self._has_storage_equation and self.process.premium is not None
        )
        rough = self._has_many_claims and is_costly(self.exponent(sp.Dummy()))  # Its error grows with their number.
        return bool(kinked or heavy or rough)

    def _right_saddle(self, x: sp.Expr) -> sp.Expr:
        """The r > 0 at which E exp(r (Z - x))/r is least."""
        return saddle_point(lambda r: self.exponent(-r) - sp.log(r), x, high=self.tail.decay_rate, scale=1 / self.scale)

    def _left_saddle(self, x: sp.Expr) -> sp.Expr:
        """The r > 0 at which E exp(r (x - Z))/r is least."""
        return saddle_point(lambda r: self.exponent(r) - sp.log(r), -x, scale=1 / self.scale)

    def _along_a_line(self, x: sp.Expr, order: int, *, upper: bool, only_claims: bool = False) -> sp.Expr:
        """The integral of E exp(s (x - Z))/(-s)^order, which is ``upper`` left of 0, and right of 0 lacks its residue.

        With ``only_claims``, less the same for the loss without them.
        """
        spread = self._spread
        integral = LineIntegral(
            exponent=lambda s: self.exponent(s) + s * x,
            factor=lambda s: (-1) ** order / s**order,
            line=-self._right_saddle(x) if upper else self._left_saddle(x),
            subtracted=(lambda s: (spread * s) ** 2 / 2 + s * (x + self._earned)) if only_claims else None,
        )

        def principal(s: sp.Expr, reach: sp.Expr) -> sp.Expr:
            return sp.S.One if order == 1 else 1 + s * (x - reach - self.moment(sp.S.One))

        return integral.of_gain(self.process, spread, principal if upper and order else None)


def ruin_by_exponent(
    work: Derivation, flow: StateDependentSurplus, u: sp.Expr, level: sp.Expr, discount: sp.Expr
) -> sp.Expr:
    r"""The transform of the ruin time at a constant positive force, from the Laplace exponent alone.

    Let G(s) = K(s) + l s for the level l and the K of ``discounted_exponent`` without a horizon, and v = q/force. The
    transform in u is (1 - S(s))/s, where

    .. math::
        S(s) = \int_0^\infty e^{G(s) - G(s + r)} (1 + r/s)^v \left(A - \frac{v}{s + r}\right) dr, \qquad
        A = \frac{v \int_0^\infty r^{v - 1} e^{-G(r)} dr}{\int_0^\infty r^v e^{-G(r)} dr}

    At v = 0 the numerator of A is 1. With bounded variation the income at the level must be positive. For K see
    Sidorowicz (2006), section 3.1.
    """
    process, force, s, r = flow.process, flow.force.expr, sp.Dummy("s"), sp.Dummy("r", positive=True)
    if process.bounded_variation:
        message = "With claims known only by their exponent, the income at the level must be positive. Give their law."
        work.require(flow.premium(level), ">", 0, message)

    def exponent(at: sp.Expr) -> sp.Expr:
        return discounted_exponent(process, flow.force, sp.oo, at) + level * at

    def integral(body: sp.Expr) -> sp.Expr:
        return DefiniteIntegral.of(body, r, 0, sp.oo, scale=1 / process.scale)

    work.step(
        "The exponent of the discounted net loss", exponent(s), label="K(s)", reference=f"{SIDOROWICZ}, section 3.1"
    )
    v, weight = discount / force, sp.exp(-exponent(r))
    first = 1 if discount == 0 else v * integral(weight * r ** (v - 1))
    source = first / integral(weight * r**v) - v / (s + r)
    survival = integral(sp.exp(exponent(s) - exponent(s + r)) * (1 + r / s) ** v * source)
    rule = "Transformed in the capital, the backward equation is of first order. Invert its bounded solution"
    return work.step(rule, InverseLaplace.of((1 - survival) / s, s, u - level))
