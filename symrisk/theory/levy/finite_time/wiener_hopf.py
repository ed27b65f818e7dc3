"""Ruin by a given time for any Levy surplus, from the Wiener-Hopf factor of its lowest point."""

from __future__ import annotations

import sympy as sp

from symrisk import accuracy
from symrisk.distributions.tail import TailType
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.routes import Routes, Tolerant
from symrisk.theory.common.bromwich import saddle_point
from symrisk.theory.levy.finite_time.transforms import Passage

_MARGINS = (sp.Rational(1, 6), sp.Rational(1, 24))
"""How far beyond the capital a heavy tail is cut. A narrower margin is slower, and reaches smaller values."""


def ruin_by_inversion(passage: Passage, u: sp.Expr, time: sp.Expr, cause: str = "any") -> sp.Expr:
    r"""P(ruin by this time and cause), or its density, for u > 0.

    It inverts this transform in u and time, without the factor 1/q for the density:

    .. math:: \frac{J(s) - J(\Phi)}{q (k(s) - q)}, \qquad J(s) = k(s)/s - a

    The Brownian part of J gives creeping, and the rest ruin by a claim. For any cause see Kynigos (2015), (3.3).
    """
    s, density, jumps = passage.s, passage.density, passage.process.jumps
    body = _transform(passage, passage.claims(s), passage.root(continued=density), cause)
    known, transform = _sharpest_kinks(passage, u, time)
    lines = {"tilts": (passage.leftmost, sp.oo)} if density else {"tilts": (passage.leftmost, 0), "least": 0}
    routes = [known + passage.in_both(body - transform, u, time, edge=passage.exponent(s), **lines)]
    is_light = passage.process.tail.type in (TailType.BOUNDED, TailType.THIN, TailType.EXPONENTIAL)
    if jumps is not None and not jumps.atoms.has_table and not is_light:
        cut, root = sp.Dummy("L", positive=True), passage.root()
        claims = _cut_claims(passage, cut, root)
        body = _transform(passage, claims, root, cause)
        lines = {"edge": _exponent(passage, claims), "tilts": (-sp.oo, 0), "least": 0}
        routes += [passage.in_both(body, u, time, cut=(cut, share), **lines) for share in _MARGINS]
    return Routes(*routes)


def _exponent(passage: Passage, claims: sp.Expr) -> sp.Expr:
    return passage.s * (passage.constant + claims + passage.process.volatility**2 * passage.s / 2)


def _transform(passage: Passage, claims: sp.Expr, root: sp.Expr, cause: str) -> sp.Expr:
    """(J(s) - J(Phi))/(q (k(s) - q)), or the part of it that is due to one cause."""
    by_claim, creeping = claims - passage.claims(root), passage.process.volatility**2 * (passage.s - root) / 2
    top = {"any": by_claim + creeping, "claim": by_claim, "creeping": creeping}[cause]
    return top / (_exponent(passage, claims) - passage.q) / (1 if passage.density else passage.q)


def _cut_claims(passage: Passage, cut: sp.Expr, root: sp.Expr) -> sp.Expr:
    """The claims' part of J(s) after dropping the discounted ladder heights beyond the cut.

    Ruin from a capital below the cut does not feel them, and what is left has every exponential moment.
    """
    jumps, x, s = passage.process.known_jumps("A cut"), sp.Dummy("x", positive=True), passage.s
    below, order = sp.Piecewise((jumps.above(x), x < cut), (0, True)), int(passage.is_centred)
    near = LaplaceIntegral.of(below, x, s, order=order, scale=jumps.scale, breaks=(*jumps.breaks, cut))
    far = LaplaceIntegral.of(jumps.above(cut + x), x, root, scale=cut, breaks=[b - cut for b in jumps.breaks])
    return (jumps.stop_loss(cut) if order else 0) - near - sp.exp(-s * cut) * far


def _has_kinks_to_remove(passage: Passage) -> bool:
    jumps = passage.process.jumps
    is_classical = passage.process.bounded_variation and jumps is not None and jumps.law is not None
    return passage.digits < accuracy.FULL and is_classical and passage.is_centred


def _sharpest_kinks(passage: Passage, u: sp.Expr, time: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A function with the kinks that a single claim makes where it equals u or u + premium time; and its transform."""
    if not _has_kinks_to_remove(passage):
        return sp.S.Zero, sp.S.Zero
    jumps, c, s, q = passage.process.known_jumps("A kink"), passage.process.premium, passage.s, passage.q
    rate, z, root = jumps.intensity, (q + jumps.intensity) / c, passage.root(continued=passage.density)
    stop_loss = passage.claims(s) / s
    transform = (stop_loss / (c * root) - (stop_loss - passage.claims(z) / z) / (q + rate - c * s)) / c
    near, far, start = jumps.stop_loss(u), jumps.stop_loss(u + c * time), ruin_from_zero(passage, time)
    if passage.density:
        return (sp.exp(-rate * time) * (rate * far + c * jumps.above(u + c * time)) - near * start) / c, q * transform
    return (near * (1 - start) - sp.exp(-rate * time) * far) / c, transform


def ruin_from_zero(passage: Passage, time: sp.Expr) -> sp.Expr:
    r"""P(ruin by this time) or its density at u = 0, for a surplus of bounded variation with a premium.

    .. math:: E e^{-q \tau} = 1 - \frac{q}{c \Phi}, \qquad \psi(0, T) = E \min\left(\frac{S(T)}{c T}, 1\right)

    S is the total of the claims. The second form is the ballot theorem of Takács (1967).
    """
    root, premium = passage.root(continued=passage.density), passage.process.premium
    transform = passage.subordinator_exponent(root) / (premium * root)
    if passage.density:
        least = passage.exponent_near(passage.argmin)  # The two transforms differ by a constant, which inverts to 0.
        return Routes(*(passage.in_time(body, time, least) for body in (transform, -passage.rest(root) / premium)))
    in_time = passage.in_time(transform / passage.q, time)
    if not _has_kinks_to_remove(passage):
        return in_time
    jumps = passage.process.known_jumps("A kink")
    early = sp.true if jumps.atoms.has_table else jumps.intensity * time < 12
    return sp.Piecewise((_by_ballot_theorem(passage, time), early), (in_time, True))


def _by_ballot_theorem(passage: Passage, time: sp.Expr) -> sp.Expr:
    """E min(claims/premiums, 1), which needs no roots. The terms of no claim and of one are taken exactly."""
    jumps, premium, s = passage.process.known_jumps("The ballot theorem"), passage.process.premium, passage.s
    count, income = jumps.intensity * time, premium * time
    paid = time * passage.subordinator_exponent(s)
    several = 1 - sp.exp(-paid) - sp.exp(-count) * paid
    one = time * sp.exp(-count) * (jumps.mean - jumps.stop_loss(income))
    return Tolerant((one + InverseLaplace(several / s**2, s, income, 0, 0)) / income, passage.digits)


def survival_by_inversion(passage: Passage, u: sp.Expr, time: sp.Expr) -> sp.Expr:
    r"""P(no ruin by this time), accurate where a negative mean gain makes it small.

    Its transform in u and time is

    .. math:: \frac{1/\Phi - 1/s}{k(s) - q}
    """
    s, root, process = passage.s, passage.root(continued=True), passage.process
    body = (1 / root - 1 / s) / (passage.exponent(s) - passage.q)
    positive = passage.in_both(body, u, time, edge=passage.exponent(s), tilts=(0, sp.oo))
    if not process.bounded_variation:
        return sp.Piecewise((positive, u > 0), (0, True))
    least = passage.exponent_near(passage.positive_argmin)
    return sp.Piecewise((positive, u > 0), (passage.in_time(1 / (process.premium * root), time, least), True))


def claims_exceed(passage: Passage, u: sp.Expr, time: sp.Expr) -> sp.Expr:
    """P(the claims up to this time exceed u), or its derivative: ruin of a surplus that has no premium.

    The transform in u is (1 - exp(time k(s)))/s.
    """
    s, rate = passage.s, passage.claim_rate
    exponent = passage.exponent(s)
    body = -exponent * sp.exp(time * exponent) / s if passage.density else (1 - sp.exp(time * exponent)) / s
    start = rate * sp.exp(-rate * time) if passage.density else 1 - sp.exp(-rate * time)
    tilt = saddle_point(
        lambda r: time * passage.exponent(-r), u, high=-passage.leftmost, scale=1 / passage.process.scale
    )
    shifts = (0, -tilt) if passage.leftmost != 0 else (0,)
    inverse = Routes(*(InverseLaplace.of(body, s, u, abscissa=shift, initial=start) for shift in shifts))
    return inverse if passage.digits == accuracy.FULL else Tolerant(inverse, passage.digits)
