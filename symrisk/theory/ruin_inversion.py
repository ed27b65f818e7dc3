"""Ruin by a given time for any Levy surplus, from the Wiener-Hopf factor of its lowest point."""

from __future__ import annotations

import sympy as sp

from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Routes, Tolerant
from symrisk.theory.passage_transforms import Passage

_MARGINS = (sp.Rational(1, 6), sp.Rational(1, 24))
"""How far beyond the capital a heavy tail is cut. A narrower margin is slower, and reaches smaller values."""


def ruin_by_inversion(passage: Passage, u: sp.Expr, time: sp.Expr, cause: str = "any") -> sp.Expr:
    """P(ruin by this time and cause), or its density, for u > 0."""
    s, density, jumps = passage.s, passage.density, passage.process.jumps
    body = _transform(passage, passage.claims(s), passage.root(continued=density), cause)
    edge = passage.exponent(s) if density else sp.Max(passage.exponent(s), 0, evaluate=False)
    known, transform = _single_claim(passage, u, time)
    routes = [
        known + passage.in_both(body - transform, u, time, edge=edge, tilts=(passage.leftmost, sp.oo if density else 0))
    ]
    if jumps is not None and not jumps.atoms.tables and decide(passage.leftmost > -sp.oo) is not False:
        cut, root = sp.Dummy("L", positive=True), passage.root()
        claims = _cut_claims(passage, cut, root)
        body, edge = _transform(passage, claims, root, cause), sp.Max(_exponent(passage, claims), 0, evaluate=False)
        routes += [passage.in_both(body, u, time, edge=edge, tilts=(-sp.oo, 0), cut=(cut, share)) for share in _MARGINS]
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


def _single_claim(passage: Passage, u: sp.Expr, time: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The probability of ruin with just one claim by the time, which holds the sharpest kinks; and its transform."""
    process, jumps, s, q = passage.process, passage.process.jumps, passage.s, passage.q
    if (
        passage.digits == 10
        or jumps is None
        or jumps.law is None
        or not (process.bounded_variation and passage.is_centred)
    ):
        return sp.S.Zero, sp.S.Zero
    rate, c = jumps.intensity, process.premium
    transform = (passage.claims((q + rate) / c) - passage.claims(s)) / ((q + rate) * (q + rate - c * s))
    mass = (jumps.stop_loss(u) - jumps.stop_loss(u + c * time)) / c
    if passage.density:
        return sp.exp(-rate * time) * (jumps.above(u + c * time) - rate * mass), q * transform
    return sp.exp(-rate * time) * mass, transform


def ruin_from_zero(passage: Passage, time: sp.Expr) -> sp.Expr:
    """The same at u = 0, for a surplus of bounded variation with a premium."""
    root, premium = passage.root(continued=passage.density), passage.process.premium
    transform = passage.paid(root) / (premium * root)
    if not passage.density:
        return passage.in_time(transform / passage.q, time)
    least = passage.height_at(passage.bottom)  # The two transforms differ by a constant, which inverts to 0.
    return Routes(passage.in_time(transform, time, least), passage.in_time(-passage.rest(root) / premium, time, least))


def survival_by_inversion(passage: Passage, u: sp.Expr, time: sp.Expr) -> sp.Expr:
    """P(no ruin by this time), accurate where a negative mean gain makes it small."""
    s, root, process = passage.s, passage.root(continued=True), passage.process
    body = (1 / root - 1 / s) / (passage.exponent(s) - passage.q)
    positive = passage.in_both(body, u, time, edge=passage.exponent(s), tilts=(0, sp.oo))
    if not process.bounded_variation:
        return sp.Piecewise((positive, u > 0), (0, True))
    least = passage.height_at(sp.Max(passage.bottom, 0, evaluate=False))
    return sp.Piecewise((positive, u > 0), (passage.in_time(1 / (process.premium * root), time, least), True))


def claims_exceed(passage: Passage, u: sp.Expr, time: sp.Expr) -> sp.Expr:
    """P(the claims up to this time exceed u), or its derivative: ruin of a surplus that has no premium."""
    s, r, rate = passage.s, sp.Dummy("r", positive=True), passage.claim_rate
    exponent = passage.exponent(s)
    body = -exponent * sp.exp(time * exponent) / s if passage.density else (1 - sp.exp(time * exponent)) / s
    start = sp.nan if rate is None else rate * sp.exp(-rate * time) if passage.density else 1 - sp.exp(-rate * time)
    tilt = Root.of(-time * passage.slope(-r) - u, r, 0, -passage.leftmost, 1 / passage.process.scale)
    shifts = (0, -tilt) if passage.leftmost != 0 else (0,)
    inverse = Routes(*(InverseLaplace.of(body, s, u, abscissa=shift, initial=start) for shift in shifts))
    return inverse if passage.digits == 10 else Tolerant(inverse, passage.digits)
