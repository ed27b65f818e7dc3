"""The laws of the deficit and of the surplus before ruin in a renewal model, given that ruin comes."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk.abc import x, y
from symrisk.distributions.discrete import listed_law
from symrisk.distributions.law import Law
from symrisk.distributions.tail import UNKNOWN, Tail
from symrisk.errors import ConditionError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.ratio import tidy
from symrisk.theory.at_ruin import conditional_law, once
from symrisk.theory.renewal import measure
from symrisk.theory.renewal.equation import in_waits, require_covered, right_roots, state_equation
from symrisk.theory.renewal.gerber_shiu import gerber_shiu, ruin_transform


def law_at_ruin(process: RenewalSurplus, variable: sp.Symbol, u: sp.Expr) -> Law:
    if decide(process.is_safe):
        raise ConditionError("Ruin cannot happen: no claim exceeds the premium of its wait.")
    require_covered(process)
    if variable == x:
        measure.require_rational_waits(process, "The law of the surplus before ruin")
    if u == 0 and not process.income.bounded_variation:
        return listed_law((sp.S.Zero,), (sp.S.One,))
    ruin = ruin_transform(process, u, sp.S.Zero, "any")

    def expect(penalty: sp.Expr, creeping: sp.Expr) -> sp.Expr:
        if penalty == 0 and process.income.volatility == 0:
            return sp.S.Zero
        return _share(gerber_shiu(process, u, sp.S.Zero, penalty, creeping, "any"), ruin)

    measures = [source.measure() for source in measure.sources_of(process)] if _has_measures(process) else []
    law = conditional_law(
        variable,
        expect,
        tail=_tail_of(process, variable),
        scale=process.claims.scale,
        high=sp.oo if process.income.has_claims else process.claims.high,
        kinks=(*(point for jumps in measures for point in jumps.breaks), *([u] if variable == x and u != 0 else ())),
    )
    if variable == y and (process.is_rational or not process.waits.is_rational):
        return law
    return replace(law, pdf_of=once(lambda v: _share(_density(process, variable, u, v), ruin)))


def _has_measures(process: RenewalSurplus) -> bool:
    return process.income.jumps is not None or not process.income.has_claims


def _share(part: Formula, whole: Formula) -> sp.Expr:
    """The quotient. A law has no conditions of its own, so it has no value where those of the part fail."""
    top, bottom = part._content, whole._content
    share = top.main / bottom.main
    share = tidy(share) if len(bottom.main.atoms(sp.exp)) == 1 else share
    conditions = [condition for condition in (*top.conditions, *bottom.conditions) if decide(condition) is not True]
    return sp.Piecewise((share, sp.And(*conditions)), (sp.nan, True)) if conditions else share


def _density(process: RenewalSurplus, variable: sp.Symbol, u: sp.Expr, at: sp.Expr) -> Formula:
    """The defective density, from the exposure to each source of jumps."""
    work, zero = Derivation(), sp.S.Zero
    state_equation(work, process, zero)
    equation, roots = in_waits(process, zero), right_roots(work, process, zero)
    measures = [source.measure() for source in measure.sources_of(process)]

    def exposure(place: int, level: sp.Expr) -> sp.Expr:
        return measure.exposure(work, equation, roots, u, level, to_claims=not place)

    if variable == x:
        return work.result(sp.Add(*(exposure(place, at) * jumps.above(at) for place, jumps in enumerate(measures))))
    atoms = (
        jumps.atoms.total(lambda size, k=place: sp.Piecewise((exposure(k, size - at), size > at), (0, True)))  # type: ignore[misc]
        for place, jumps in enumerate(measures)
    )
    return work.result(
        sp.Add(measure.integrated(work, equation, roots, u, [j.density(x + at) for j in measures]), *atoms)
    )


def _tail_of(process: RenewalSurplus, variable: sp.Symbol) -> Tail:
    """With net profit both have the integrated tail of the jumps. Without, a high surplus is exponentially rare."""
    if not decide(process.lacks_profit & (process.gain < 0)):
        return (
            process.tail.integrated()
            if process.waits.mean != sp.oo
            else replace(UNKNOWN, decay_rate=process.tail.decay_rate)
        )
    if variable == y:
        return process.tail
    return process.tail.tilted(-right_roots(Derivation(), process, sp.S.Zero)[0])
