"""Proofs by exact algebra: the difference vanishes, or the claim solves the problem that defines the quantity."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s
from symrisk.content.content import Content
from symrisk.symbolic.evaluation.tree import form_of, symbols_of
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.rules.forward import gamma_terms
from symrisk.verification.algebra import Algebra
from symrisk.verification.sampling import Region, put


def proof_of(content: Content, truth: sp.Expr, claim: sp.Expr, relation: str, region: Region) -> str | None:
    """Why the claim holds, if algebra shows it. The caller checks that both sides have values."""
    signed = _signed_symbols(region)

    def prepared(expr: sp.Basic) -> sp.Basic:
        return put(put(expr, region.ties), signed)

    algebra = Algebra([prepared(condition) for condition in region.conditions])
    gap = prepared(claim) - prepared(truth)
    if gap.has(sp.nan, sp.zoo, sp.oo) and form_of(gap) == "closed":
        return "both sides are infinite." if claim == truth else None
    if algebra.vanishes(gap):
        return "the difference reduces to zero."
    if relation in ("upper_bound", "lower_bound") and form_of(gap) == "closed":
        evident = algebra.is_positive(gap if relation == "upper_bound" else -gap, strictly=False)
        return "the difference is a product of factors whose signs are known." if evident else None
    if form_of(claim) != "closed":
        return None
    if isinstance(truth, Root) and _solves(algebra, prepared(truth), prepared(claim)):
        return "the claim solves the defining equation, and lies in the interval that holds only that root."
    if truth is content.main and (found := _transform_gap(content, claim, region)) is not None:
        return "the claim has the Laplace transform of the quantity." if algebra.vanishes(prepared(found)) else None
    return None


def _signed_symbols(region: Region) -> dict[sp.Symbol, sp.Symbol]:
    """Symbols that know of themselves what the conditions say of their sign."""
    found = {}
    for c in (c for c in region.conditions if isinstance(c, sp.Gt | sp.Ge | sp.Lt | sp.Le)):
        if c.gts.is_Symbol and c.lts.is_nonnegative and not c.gts.is_positive:
            never_zero = any(put(other, {c.gts: sp.S.Zero}) is sp.false for other in region.conditions)
            facts = {"positive" if never_zero else "nonnegative": True} | (
                {"integer": True} if c.gts.is_integer else {}
            )
            found[c.gts] = sp.Symbol(c.gts.name, **facts)
    return found


def _solves(algebra: Algebra, root: sp.Expr, claim: sp.Expr) -> bool:
    if not isinstance(root, Root) or root.body.has(sp.Piecewise, sp.Min, sp.Max, sp.floor, sp.Heaviside):
        return False
    low, high = root.low, root.high
    inside = algebra.is_positive(claim - low) and (high is sp.oo or algebra.is_positive(high - claim))
    return inside and algebra.vanishes(put(root.body, {root.variable: claim}))


def _transform_gap(content: Content, claim: sp.Expr, region: Region) -> sp.Expr | None:
    """The transform of the claim less that of the quantity, which holds its equation and its boundary values."""
    if content.transform is None or not content.positions or s in symbols_of(claim):
        return None
    variable = content.symbols[content.positions[0]]
    starts_at_zero = any(isinstance(c, sp.Gt | sp.Ge) and c.args == (variable, 0) for c in region.conditions)
    tied = variable in region.ties or any(variable in symbols_of(value) for value in region.ties.values())
    terms = gamma_terms(claim, variable) if starts_at_zero and not tied else None
    if terms is None or not all(term.power.is_Integer and 0 <= term.power <= 100 for term in terms):
        return None
    return sp.Add(*(term.transform(s) for term in terms)) - content.transform
