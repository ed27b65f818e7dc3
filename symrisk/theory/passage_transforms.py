"""The law of the first passage of a Levy surplus below 0, by inverting its transforms in capital and in time.

Write k(s) = s (a + J(s)) for the Laplace exponent, with a the mean gain if it is finite, and Phi for the root of
k(Phi) = q. In this form the transforms lose nothing to cancellation in a large portfolio, where s and Phi are small.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.complex_root import ComplexRoot
from symrisk.symbolic.nodes.double_inverse import DoubleInverseLaplace
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Routes, Tolerant
from symrisk.symbolic.ratio import tidy
from symrisk.symbolic.substitution import replaced

DIGITS_WITH_ATOMS, DIGITS_WITH_JUMPS = 6, 8
"""Promised by inversion when atoms of the claims, or jumps of their density, put kinks in the result."""

_MARGINS = (sp.Rational(1, 6), sp.Rational(1, 24))


@dataclass(frozen=True, eq=False)
class Passage:
    process: LevyProcess
    s: sp.Dummy = field(default_factory=lambda: sp.Dummy("s"))
    q: sp.Dummy = field(default_factory=lambda: sp.Dummy("q"))

    @cached_property
    def _is_centred(self) -> bool:
        jumps = self.process.jumps
        finite = decide(self.process.has_mean) is True and self.process.drift != -sp.oo
        return finite or (jumps is not None and jumps.compensated)

    @cached_property
    def constant(self) -> sp.Expr:
        return self.process.drift if self._is_centred else self.process.premium or sp.S.Zero

    @cached_property
    def _claims(self) -> sp.Expr:
        """The part of J(s) that is due to claims."""
        process, s, jumps, x = self.process, self.s, self.process.jumps, sp.Dummy("x", positive=True)
        if jumps is None:
            return tidy(process.exponent(s) / s - self.constant - process.volatility**2 * s / 2)
        exponent = jumps.exponent(s)
        is_slow = is_costly(exponent) or (process.tail.decay_rate == 0 and jumps.law is not None)
        if is_slow and not jumps.atoms.tables and not is_costly(jumps.above(x)):
            order = int(self._is_centred)
            return -LaplaceIntegral.of(jumps.above(x), x, s, order=order, scale=jumps.scale, breaks=jumps.breaks)
        claims = exponent / s + (jumps.mean if self._is_centred and not jumps.compensated else 0)
        return tidy(claims) if process.is_rational or jumps.compensated else claims

    def rest(self, at: sp.Expr, *, diffusion: bool = True) -> sp.Expr:
        """J, or its part that is due to claims."""
        return replaced(self._claims, {self.s: at}) + (self.process.volatility**2 * at / 2 if diffusion else 0)

    def exponent(self, at: sp.Expr) -> sp.Expr:
        return at * (self.constant + self.rest(at))

    @cached_property
    def leftmost(self) -> sp.Expr:
        """Where the exponent ends."""
        return -(self.process.tail.decay_rate or sp.S.Zero)

    @cached_property
    def bottom(self) -> sp.Expr:
        """Where the exponent is least."""
        r, unit = sp.Dummy("r", positive=True), 1 / self.process.scale
        right = Root.of(self.process.exponent(r).diff(r), r, 0, sp.oo, unit)
        left = -Root.of(self.process.cumulant(r).diff(r), r, 0, -self.leftmost, unit) if self.leftmost != 0 else 0
        return self._by_drift(right, left)

    def _by_drift(self, losing: sp.Expr, gaining: sp.Expr) -> sp.Expr:
        drift = self.process.drift
        pieces = [(losing, ~self.process.has_mean), (losing, drift < 0), (gaining, drift > 0), (0, True)]
        return sp.Piecewise(*((value, c if decide(c) is None else decide(c)) for value, c in pieces))

    def root(self, *, tilted: bool = False) -> sp.Expr:
        """Phi(q). With ``tilted`` it is continued to the discounts below 0 at which it exists."""
        z, r, unit = sp.Dummy("z"), sp.Dummy("r", positive=True), 1 / self.process.scale
        low = self.bottom if tilted else self._by_drift(Root.of(self.exponent(r), r, 0, sp.oo, unit), sp.S.Zero)
        return ComplexRoot.of(self.exponent(z), z, self.q, low=low, scale=unit)

    @cached_property
    def digits(self) -> int:
        jumps = self.process.jumps
        if jumps is None:
            return DIGITS_WITH_ATOMS if self.process.exponent(self.s).has(sp.exp) else 10
        return DIGITS_WITH_ATOMS if jumps.atoms else DIGITS_WITH_JUMPS if jumps.breaks else 10

    def inverse(self, body: sp.Expr, u: sp.Expr, time: sp.Expr, **options: object) -> sp.Expr:
        """Claims of nearly one size make the result ripple, which heavy tails without atoms or jumps do not."""
        is_calm = self.digits == 10 and self.process.tail.decay_rate == 0 and self.process.jumps is None
        carrier = (0 if is_calm else self.exponent(self.s), self.process.scale)
        return DoubleInverseLaplace.of(body, self.s, self.q, u, time, carrier=carrier, digits=self.digits, **options)  # type: ignore[arg-type]

    def ruin(self, u: sp.Expr, time: sp.Expr, *, cause: str = "any", density: bool = False) -> sp.Expr:
        """P(ruin by this time and cause), or its derivative in time, for u > 0."""
        s, q, root = self.s, self.q, self.root(tilted=density)
        exponent, creeping = self.exponent(s), self.process.volatility**2 * (s - root) / 2
        claims = self.rest(s, diffusion=False) - self.rest(root, diffusion=False)

        def body(claims: sp.Expr, exponent: sp.Expr) -> sp.Expr:
            causes = {"any": claims + creeping, "claim": claims, "creeping": creeping}
            return causes[cause] / (exponent - q) / (1 if density else q)

        edge = exponent if density else _positive_part(exponent)
        tilts = (self.leftmost, sp.oo if density else 0)
        routes = [self.inverse(body(claims, exponent), u, time, edge=edge, tilts=tilts)]
        jumps = self.process.jumps
        if jumps is not None and not jumps.atoms.tables and decide(self.leftmost > -sp.oo) is not False:
            cut, root = sp.Dummy("L", positive=True), self.root()
            change = self._cut_claims(cut, root) - self.rest(s, diffusion=False)
            creeping = self.process.volatility**2 * (s - root) / 2
            exponent = s * (self.constant + self.rest(s) + change)
            whole = body(self._cut_claims(cut, root) - self.rest(root, diffusion=False), exponent)
            options = {"edge": _positive_part(exponent), "tilts": (-sp.oo, 0)}
            routes += [self.inverse(whole, u, time, cut=(cut, margin), **options) for margin in _MARGINS]
        return Routes(*routes)

    def _cut_claims(self, cut: sp.Expr, root: sp.Expr) -> sp.Expr:
        """The claims' part of J(s) after dropping the discounted ladder heights beyond the cut.

        Ruin from a capital below the cut does not feel them, and what is left has every exponential moment.
        """
        jumps, x = self.process.known_jumps("A cut"), sp.Dummy("x", positive=True)
        below = sp.Piecewise((jumps.above(x), x < cut), (0, True))
        near = LaplaceIntegral.of(
            below, x, self.s, order=int(self._is_centred), scale=jumps.scale, breaks=(*jumps.breaks, cut)
        )
        far = LaplaceIntegral.of(jumps.above(cut + x), x, root, scale=cut, breaks=[b - cut for b in jumps.breaks])
        return (jumps.stop_loss(cut) if self._is_centred else 0) - near - sp.exp(-self.s * cut) * far

    def survival(self, u: sp.Expr, time: sp.Expr) -> sp.Expr:
        """P(no ruin by this time) for u > 0, accurate where a negative mean gain makes it small."""
        s, q, root = self.s, self.q, self.root(tilted=True)
        body = (1 / root - 1 / s) / (self.exponent(s) - q)
        return self.inverse(body, u, time, edge=self.exponent(s), tilts=(0, sp.oo))

    def in_time(self, body: sp.Expr, time: sp.Expr, *, abscissa: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The inverse of a transform in q alone."""
        inverse = InverseLaplace.of(body, self.q, time, abscissa=abscissa)
        return inverse if self.digits == 10 else Tolerant(inverse, self.digits)

    def ruin_from_zero(self, time: sp.Expr, *, density: bool = False) -> sp.Expr:
        """The same as ``ruin`` at u = 0, for a surplus of bounded variation with a premium."""
        root, premium = self.root(tilted=density), self.process.premium
        transform = 1 - (self.constant + self.rest(root)) / premium
        if not density:
            return self.in_time(transform / self.q, time)
        least = sp.Piecewise((0, sp.Eq(self.bottom, 0)), (self.exponent(self.bottom), True))
        return self.in_time(transform, time, abscissa=least)


def _positive_part(value: sp.Expr) -> sp.Expr:
    return sp.Max(value, 0, evaluate=False)
