"""The integral of exp(-rate (v - start)) f(v) over v > start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.ratio import Field, tidy
from symrisk.symbolic.rules.forward import GammaTerm, gamma_terms, real_sum
from symrisk.symbolic.rules.outcome import Derived, derived
from symrisk.symbolic.rules.pieces import Piece, breaks_in, pieces_of
from symrisk.symbolic.special import ScaledExpIntegral
from symrisk.symbolic.substitution import replaced


def damped_tail(
    body: sp.Expr, v: sp.Symbol, start: sp.Expr, rate: sp.Expr, *, scale: sp.Expr, breaks: Sequence[sp.Expr] = ()
) -> Derived:
    """In closed form, with the conditions under which it converges, or else as a node. ``start`` is at least 0."""
    closed = closed_tail(body, v, start, rate)
    if closed is not None:
        return closed
    width = 1 / (rate + 1 / scale) if rate.is_nonnegative else scale
    marks = [*breaks, *breaks_in(body, v)]
    node = DefiniteIntegral.of(sp.exp(-rate * (v - start)) * body, v, start, sp.oo, scale=width, breaks=marks)
    return derived("Leave the integral as it is", node)


def closed_tail(body: sp.Expr, v: sp.Symbol, start: sp.Expr, rate: sp.Expr) -> Derived | None:
    """The integral of a body that is, piece by piece, a sum of terms c (v + d)^p exp(-b v)."""
    pieces = None if is_costly(body) else pieces_of(body, v)
    if pieces is None:
        return None
    pieces = [piece for piece in pieces if decide(piece.end <= start) is not True]
    branches, conditions = list[tuple[sp.Expr, sp.Basic]](), list[sp.Basic]()
    carried: list[tuple[sp.Expr, sp.Expr]] = []
    for place in reversed(range(len(pieces))):
        piece = pieces[place]
        found = _terms_of(piece, v, rate)
        if found is None:
            return None
        shift, terms = found
        if piece.end is sp.oo:
            conditions = [_converges(term, rate) for term in terms]
        else:
            carried.append((piece.end, -_primitive(terms, rate, piece.end + shift)))
        later = (sp.exp(-rate * (point - start)) * value for point, value in carried)
        branches.append((sp.Add(_primitive(terms, rate, start + shift), *later), start < piece.end))
        if place:
            carried.append((pieces[place - 1].end, _primitive(terms, rate, pieces[place - 1].end + shift)))
    expr = sp.Piecewise(*reversed(branches[1:]), (branches[0][0], True))
    open_conditions = tuple(c for c in dict.fromkeys(conditions) if decide(c) is not True)
    return derived("Integrate term by term", expr, conditions=open_conditions)


def _terms_of(piece: Piece, v: sp.Symbol, rate: sp.Expr) -> tuple[sp.Expr, list[GammaTerm]] | None:
    """The shift d that the powers share, and the terms in v + d."""
    bases = [p.base for p in piece.formula.atoms(sp.Pow) if v in symbols_of(p.base) and not _is_whole(p.exp)]
    shifts = {_shift_of(base, v) for base in bases} or {sp.S.Zero}
    if len(shifts) > 1 or (shift := shifts.pop()) is None:
        return None
    w = sp.Dummy("w", positive=True)
    moved = {base: tidy(base.xreplace({v: w - shift})) for base in bases}
    terms = gamma_terms(replaced(piece.formula.xreplace(moved), {v: w - shift}), w)
    if terms is None or not all(_has_primitive(term, term.rate + rate, piece.end) for term in terms):
        return None
    return shift, terms


def _is_whole(power: sp.Expr) -> bool:
    return bool(power.is_Integer and power >= 0)


def _shift_of(base: sp.Expr, v: sp.Symbol) -> sp.Expr | None:
    field = Field([base], v)
    ratio = field.read(base) if field.is_rational else None
    if ratio is None or ratio.top.degrees()[0] + ratio.bottom.degrees()[0] != 1:
        return None
    constant, slope = map(field.factored, field.coefficients(ratio.top if ratio.top.degrees()[0] else ratio.bottom))
    return tidy(constant / slope) if decide(slope * constant >= 0) else None


def _has_primitive(term: GammaTerm, total: sp.Expr, end: sp.Expr) -> bool:
    if total == 0:
        return bool(term.power != -1 or end is sp.oo)
    return _is_whole(term.power) or (not total.has(sp.I) and (end is sp.oo or decide(total > 0) is True))


def _converges(term: GammaTerm, rate: sp.Expr) -> sp.Basic:
    total = sp.re(term.rate + rate)
    if total == 0:
        return sp.Lt(term.power, -1)
    return total > 0 if _is_whole(term.power) else (total > 0) | ((total >= 0) & sp.Lt(term.power, -1))


def _primitive(terms: list[GammaTerm], rate: sp.Expr, at: sp.Expr) -> sp.Expr:
    """The damped integral of the terms from ``at`` on, continued analytically where it diverges."""
    parts = []
    for term in terms:
        total = term.rate + rate
        if total == 0 or _is_whole(term.power):
            w = sp.Dummy("w", positive=True)
            plain = replaced(replace(term, weight=sp.S.One, rate=total).tail(w) * sp.exp(total * w), {w: at})
        elif at == 0:
            plain = GammaTerm(sp.S.One, term.power, total).moment(0)
        else:
            plain = at ** (term.power + 1) * ScaledExpIntegral(-term.power, total * at)
        parts.append(sp.powsimp(term.weight * sp.exp(-term.rate * at), combine="exp") * plain)
    return real_sum(parts)
