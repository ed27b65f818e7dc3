"""The integral of exp(-rate (v - start)) f(v) over v > start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.breaks import breaks_in
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.functions.special import GammaP, ScaledExpIntegral
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.rewriting import swapped
from symrisk.symbolic.rules.forward import GammaTerm, gamma_terms, real_sum
from symrisk.symbolic.rules.outcome import Derived, derived
from symrisk.symbolic.rules.pieces import Piece, pieces_of
from symrisk.symbolic.substitution import replaced


def damped_tail(
    body: sp.Expr,
    v: sp.Symbol,
    start: sp.Expr,
    rate: sp.Expr,
    *,
    scale: sp.Expr,
    breaks: Sequence[sp.Expr] = (),
    end: sp.Expr = sp.oo,
) -> Derived:
    """In closed form, with the conditions under which it converges, or else as a node. ``start`` is at least 0."""
    closed = closed_tail(sp.Piecewise((body, _before(v, end)), (0, True)), v, start, rate)
    if closed is not None:
        return closed
    width = 1 / (rate + 1 / scale) if rate.is_nonnegative else scale
    marks = [*breaks, *breaks_in(body, v)]
    node = DefiniteIntegral.of(sp.exp(-rate * (v - start)) * body, v, start, end, scale=width, breaks=marks)
    return derived("Leave the integral as it is", sp.Piecewise((node, _before(start, end)), (0, True)))


def _before(first: sp.Expr, second: sp.Expr) -> sp.Basic:
    """SymPy's Piecewise can loop for ever on a comparison of two sums, so these are compared by their difference."""
    return sp.true if second is sp.oo else first - second < 0 if first.args or second.args else first < second


def closed_tail(body: sp.Expr, v: sp.Symbol, start: sp.Expr, rate: sp.Expr) -> Derived | None:
    """The integral of a body that is, piece by piece, a sum of terms c (v + d)^p exp(-b v)."""
    constants = {
        node: sp.Dummy(real=True) for node in body.atoms(DefiniteIntegral) if symbols_of(node) <= symbols_of(body) - {v}
    }
    if constants and (closed := closed_tail(swapped(body, constants), v, start, rate)) is not None:
        return replace(closed, expr=swapped(closed.expr, {name: node for node, name in constants.items()}))
    pieces = None if is_costly(body) else pieces_of(body, v)
    if pieces is None:
        return None
    pieces = [piece for piece in pieces if decide(piece.end <= start) is not True]
    parts, conditions = [], list[sp.Basic]()
    for place, piece in enumerate(pieces):
        found = _terms_of(piece, v, rate)
        if found is None:
            return None
        conditions += [_converges(term, rate) for term in found[1] if piece.end is sp.oo]
        branches = [(_over_piece(piece, v, start, rate, *found), _before(start, piece.end)), (sp.S.Zero, sp.true)]
        if place:
            begin = pieces[place - 1].end
            whole = sp.exp(-rate * (begin - start)) * _over_piece(piece, v, begin, rate, *found)
            branches.insert(0, (whole, _before(start, begin)))
        parts.append(sp.Piecewise(*branches))
    open_conditions = tuple(c for c in dict.fromkeys(conditions) if decide(c) is not True)
    return derived("Integrate term by term", sp.Add(*parts), conditions=open_conditions)


def _over_piece(
    piece: Piece, v: sp.Symbol, begin: sp.Expr, rate: sp.Expr, shift: sp.Expr, terms: list[GammaTerm]
) -> sp.Expr:
    """The integral from ``begin`` to the end of the piece, damped from ``begin``."""
    if piece.end is sp.oo:
        return real_sum([_primitive([term], rate, begin + shift) for term in terms])
    length = piece.end - begin
    if not all(_is_whole(term.power) for term in terms):
        beyond = _primitive(terms, rate, piece.end + shift)
        return _primitive(terms, rate, begin + shift) - sp.exp(-rate * length) * beyond
    # In powers of the distance from the beginning, so that a short piece or a small rate does not cancel.
    w, parts = sp.Dummy("w", positive=True), []
    for term in gamma_terms(replaced(piece.formula, {v: begin + w}), w) or ():
        n, total = int(term.power), term.rate + rate
        if total == 0:
            parts.append(_times_exp(term.weight, sp.S.Zero) * length ** (n + 1) / (n + 1))
        elif not total.has(sp.I) and decide(total > 0):
            parts.append(
                _times_exp(term.weight, sp.S.Zero) * sp.factorial(n) * GammaP(n + 1, total * length) / total ** (n + 1)
            )
        else:
            beyond = _primitive([replace(term, rate=total)], sp.S.Zero, length)
            parts.append(_primitive([term], rate, sp.S.Zero) - beyond)
    return real_sum(parts)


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
        if total == 0:
            plain = -(at ** (term.power + 1)) / (term.power + 1)
        elif _is_whole(term.power):
            n = int(term.power)
            plain = sp.Add(*(math.perm(n, k) * at ** (n - k) / total ** (k + 1) for k in range(n + 1)))
        elif at == 0:
            plain = GammaTerm(sp.S.One, term.power, total).moment(0)
        else:
            plain = at ** (term.power + 1) * ScaledExpIntegral(-term.power, total * at)
        parts.append(_times_exp(term.weight, -term.rate * at) * plain)
    return sp.Add(*parts)


def _times_exp(weight: sp.Expr, power: sp.Expr) -> sp.Expr:
    """weight * exp(power), with one exponential for each term, so that no factor overflows on its own."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(weight):
        factors = sp.Mul.make_args(term)
        own = sp.Add(*(factor.exp for factor in factors if isinstance(factor, sp.exp)))
        groups.setdefault(own, []).append(sp.Mul(*(factor for factor in factors if not isinstance(factor, sp.exp))))
    return sp.Add(*(sp.Add(*rest) * sp.exp(tidy(own + power)) for own, rest in groups.items()))
