"""The transforms, in capital (s) and in time (q), of the first passages of a Levy process, and their inversion.

Write k(s) = s (a + J(s)) for the Laplace exponent, with a the mean gain if it is finite, and Phi for the root of
k(Phi) = q. In this form the transforms lose nothing to cancellation in a large portfolio, where s and Phi are small.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symrisk import accuracy
from symrisk.memo import cached_property
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.ballot import BallotSum
from symrisk.symbolic.nodes.complex_root import ComplexRoot
from symrisk.symbolic.nodes.double_inverse import DoubleInverseLaplace
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Routes, Tolerant
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.bromwich import saddle_point


@dataclass(frozen=True, eq=False)
class Passage:
    """The exponent of a process in the form k(s) = s (a + J(s)), its real landmarks, and the inversions that use it.

    With ``density`` the results are derivatives in time, in which a kink is a jump and costs digits.
    """

    process: LevyProcess
    density: bool = False
    s: sp.Dummy = field(default_factory=lambda: sp.Dummy("s"))
    q: sp.Dummy = field(default_factory=lambda: sp.Dummy("q"))

    @cached_property
    def is_centred(self) -> bool:
        """Whether the mean of the claims is counted in a, so that J(0) = 0."""
        jumps = self.process.jumps
        finite = decide(self.process.has_mean) is True and self.process.drift != -sp.oo
        return finite or (jumps is not None and jumps.compensated)

    @cached_property
    def constant(self) -> sp.Expr:
        """a: the mean gain, or the premium if the claims have no mean."""
        return self.process.drift if self.is_centred else self.process.premium or sp.S.Zero

    @cached_property
    def _claims(self) -> sp.Expr:
        process, s, jumps, x = self.process, self.s, self.process.jumps, sp.Dummy("x", positive=True)
        if jumps is None:
            return tidy(process.exponent(s) / s - self.constant - process.volatility**2 * s / 2)
        exponent = jumps.exponent(s)
        if is_costly(exponent) and not jumps.atoms.has_table and not is_costly(jumps.above(x)):
            order = int(self.is_centred)
            return -LaplaceIntegral.of(jumps.above(x), x, s, order=order, scale=jumps.scale, breaks=jumps.breaks)
        claims = exponent / s + (jumps.mean if self.is_centred and not jumps.compensated else 0)
        return tidy(claims) if process.is_rational or jumps.compensated else claims

    def claims(self, at: sp.Expr) -> sp.Expr:
        """The part of J that is due to claims."""
        return replaced(self._claims, {self.s: at})

    def rest(self, at: sp.Expr) -> sp.Expr:
        """J(at) = k(at)/at - a."""
        return self.claims(at) + self.process.volatility**2 * at / 2

    def exponent(self, at: sp.Expr) -> sp.Expr:
        """The Laplace exponent k(at)."""
        return at * (self.constant + self.rest(at))

    def slope(self, at: sp.Expr) -> sp.Expr:
        """Its derivative k'(at)."""
        return replaced(self.exponent(self.s).diff(self.s), {self.s: at})

    def subordinator_exponent(self, at: sp.Expr) -> sp.Expr:
        """premium * at - k(at), for claims of bounded variation."""
        jumps = self.process.jumps
        return -jumps.exponent(at) if jumps else tidy(self.process.premium * at - self.process.exponent(at))

    @cached_property
    def claim_rate(self) -> sp.Expr:
        """How many positive claims come in a unit of time. It is NaN if only the exponent is known."""
        jumps = self.process.jumps
        return sp.nan if jumps is None else jumps.intensity - jumps.atoms.at(sp.S.Zero)

    @cached_property
    def leftmost(self) -> sp.Expr:
        """Where the exponent ends."""
        return -(self.process.tail.decay_rate or sp.S.Zero)

    def _crossing(self, function: Any, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        r = sp.Dummy("r", positive=True)
        return Root.of(function(r), r, low, high, 1 / self.process.scale)

    def _by_drift(self, losing: sp.Expr, gaining: sp.Expr) -> sp.Expr:
        drift = self.process.drift
        pieces = [(losing, ~self.process.has_mean), (losing, drift < 0), (gaining, drift > 0), (0, True)]
        return sp.Piecewise(*((value, c if decide(c) is None else decide(c)) for value, c in pieces))

    @cached_property
    def argmin(self) -> sp.Expr:
        """Where the exponent is least."""
        left = self._crossing(lambda r: -self.slope(-r), sp.S.Zero, -self.leftmost) if self.leftmost != 0 else 0
        return self._by_drift(self.positive_argmin, -left)

    @cached_property
    def positive_argmin(self) -> sp.Expr:
        """Where it is least on the right of 0."""
        return self._by_drift(self._crossing(self.slope, sp.S.Zero, sp.oo), sp.S.Zero)

    @cached_property
    def largest_zero(self) -> sp.Expr:
        """Phi(0), which is positive only without net profit."""
        return self._by_drift(self._crossing(self.exponent, sp.S.Zero, sp.oo), sp.S.Zero)

    def root(self, level: sp.Expr | None = None, *, continued: bool = False) -> sp.Expr:
        """Phi at q or another level. It can be ``continued`` to the levels below 0 at which it exists."""
        low, level = self.argmin if continued else self.largest_zero, self.q if level is None else level
        return ComplexRoot(self.exponent(self._z), self._z, level, low, 1 / self.process.scale)

    @cached_property
    def _z(self) -> sp.Dummy:
        """One variable for every root, so that equal roots are equal expressions and are found once."""
        return sp.Dummy("z")

    def exponent_near(self, point: sp.Expr) -> sp.Expr:
        """The exponent a hair's breadth right of a real point, as it may be 0/0 at 0. This only places a line."""
        return sp.S.Zero if point == 0 else self.exponent(point + sp.Rational(1, 10**20) / self.process.scale)

    def saddle(self, height: sp.Expr, time: sp.Expr, low: sp.Expr, high: sp.Expr = sp.oo) -> sp.Expr:
        """The value of q at which exp(q time - Phi height) is least, for Phi between two ends."""
        root = saddle_point(lambda r: time * self.exponent(r), height, low=low, high=high, scale=1 / self.process.scale)
        return self.exponent_near(root)

    @cached_property
    def digits(self) -> int:
        """The digits that inversion can promise, given the kinks that the claims cause."""
        jumps = self.process.jumps
        if jumps is None:
            delays = (part.exp.diff(self.s) for part in self.process.exponent(self.s).atoms(sp.exp))
            has_atoms = any(delay != 0 and not delay.has(self.s) for delay in delays)
        else:
            has_atoms = bool(jumps.atoms)
        if not has_atoms and not (jumps is not None and jumps.breaks):
            return accuracy.FULL
        digits = accuracy.HORIZON_WITH_ATOMS if has_atoms else accuracy.HORIZON_WITH_JUMPS
        return digits - accuracy.LOST_IN_A_DENSITY if self.density else digits

    def in_both(self, body: sp.Expr, u: sp.Expr, time: sp.Expr, **options: Any) -> sp.Expr:
        """The inverse of a transform in s and q."""
        carrier = (self.exponent(self.s), self.process.scale)
        return DoubleInverseLaplace.of(body, self.s, self.q, u, time, carrier=carrier, digits=self.digits, **options)

    def in_time(self, body: sp.Expr, time: sp.Expr, *abscissas: sp.Expr, initial: sp.Expr = sp.nan) -> sp.Expr:
        """The inverse of a transform in q alone, on each of the lines in turn."""
        inverse = Routes(*(InverseLaplace(body, self.q, time, shift, initial) for shift in abscissas or (0,)))
        return inverse if self.digits == accuracy.FULL else Tolerant(inverse, self.digits)

    def upward_passage(self, height: sp.Expr, root: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The least time in which the process can rise by a height, and exp(-root height) with that delay removed."""
        if not self.process.bounded_variation:
            return sp.S.Zero, sp.exp(-root * height)
        delay = height / self.process.premium
        return delay, sp.exp(-delay * self.subordinator_exponent(root))

    @cached_property
    def is_discrete(self) -> bool:
        """Whether the surplus has bounded variation, and claims that consist of known atoms."""
        jumps = self.process.jumps
        return self.process.bounded_variation and bool(
            jumps and jumps.law and jumps.law.discrete and jumps.atoms.is_known
        )

    def by_sums_or(self, inverse: sp.Expr, kind: str, x: sp.Expr, time: sp.Expr, level: Any = 0) -> sp.Expr:
        """The finite sum if the claims have atoms only, with the inverse for when it has too many terms."""
        if not self.is_discrete:
            return inverse
        claims, v = self.process.known_jumps("A finite sum"), sp.Dummy("v", real=True)
        pairs, tables, lattices = claims.atoms.summable()
        jumps: list[Any] = [*pairs, *((place(v), factor(v), data) for data, place, factor in tables)]
        jumps += [(part.place(v * part.span), part.mass(v * part.span), part.last) for part in lattices]
        jumps += [(claims.above(v),)] if lattices else []
        return Routes(BallotSum.of(kind, jumps, v, self.process.premium, x, time, level), inverse)
