"""The laws of the deficit and of the surplus before ruin in a renewal model, given that ruin comes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symrisk.abc import x, y
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.law import Law
from symrisk.distributions.tail import Tail
from symrisk.errors import ConditionError
from symrisk.formula.derivation import Derivation, assuming
from symrisk.formula.formula import Formula
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.substitution import replaced
from symrisk.theory.levy.gerber_shiu.laws_at_ruin import conditional_law, once
from symrisk.theory.sparre_andersen import joint_density
from symrisk.theory.sparre_andersen.gerber_shiu import conditioned, gerber_shiu, ruin_transform
from symrisk.theory.sparre_andersen.lundberg_equation import (
    either_way,
    in_waits,
    require_covered,
    right_roots,
    state_equation,
)


def law_at_ruin(process: RenewalSurplus, variable: sp.Symbol, u: sp.Expr) -> Law:
    r"""The law of the surplus before ruin x, or of the deficit y, given that ruin comes.

    .. math:: E[w \mid \tau < \infty] = \phi_w(u) / \psi(u)

    phi_w is ``gerber_shiu`` for the penalty w without discount. Ruin must be possible, and x needs rational waits.
    """
    if decide(process.is_safe):
        raise ConditionError("Ruin cannot happen: no claim exceeds the premium of its wait.")
    require_covered(process)
    if variable == x:
        joint_density.require_rational_waits(process, "The law of the surplus before ruin")
    if u == 0 and not process.income.bounded_variation:
        return listed_law((sp.S.Zero,), (sp.S.One,))
    capital = sp.Dummy("u", positive=True)

    def given_ruin(defective: Callable[[RenewalSurplus], Formula]) -> sp.Expr:
        def derive(work: Derivation, known: RenewalSurplus) -> Formula:
            with assuming(work.assumed):
                part, whole = defective(known), ruin_transform(known, capital, sp.S.Zero, "any")
            return work.result(conditioned(part._content.whole, whole._content.whole))

        return replaced(either_way(process, sp.S.Zero, derive)._content.whole, {capital: u})

    def expect(penalty: sp.Expr, creeping: sp.Expr) -> sp.Expr:
        if penalty == 0 and process.income.volatility == 0:
            return sp.S.Zero
        return given_ruin(lambda known: gerber_shiu(known, capital, sp.S.Zero, penalty, creeping, "any"))

    measures = [source.measure() for source in joint_density.sources_of(process)] if _has_measures(process) else []
    law = conditional_law(
        variable,
        expect,
        tail=_tail_of(process, variable),
        scale=process.claims.scale,
        high=sp.oo if process.income.has_claims else process.claims.high,
        kinks=(*(point for jumps in measures for point in jumps.breaks), *([u] if variable == x and u != 0 else ())),
        has_other_atoms=process.income.bounded_variation
        and process.waits.atoms.off_zero
        and process.claims.atoms.off_zero,
    )
    if variable == y and (process.is_rational or not process.waits.is_rational):
        return law
    return replace(law, pdf_of=once(lambda v: given_ruin(lambda known: _density(known, variable, capital, v))))


def _has_measures(process: RenewalSurplus) -> bool:
    return process.income.jumps is not None or not process.income.has_claims


def _density(process: RenewalSurplus, variable: sp.Symbol, u: sp.Expr, at: sp.Expr) -> Formula:
    """The defective density, from the exposure to each source of jumps."""
    work, zero = Derivation(), sp.S.Zero
    state_equation(work, process, zero)
    equation, roots = in_waits(process, zero), right_roots(work, process, zero)
    measures = [source.measure() for source in joint_density.sources_of(process)]

    def exposure(place: int, level: sp.Expr) -> sp.Expr:
        return joint_density.exposure(work, equation, roots, u, level, to_claims=not place)

    if variable == x:
        return work.result(sp.Add(*(exposure(place, at) * jumps.above(at) for place, jumps in enumerate(measures))))
    atoms = (
        jumps.atoms.total(lambda size, k=place: sp.Piecewise((exposure(k, size - at), size > at), (0, True)))  # type: ignore[misc]
        for place, jumps in enumerate(measures)
    )
    return work.result(
        sp.Add(joint_density.integrated(work, equation, roots, u, [j.density(x + at) for j in measures]), *atoms)
    )


def _tail_of(process: RenewalSurplus, variable: sp.Symbol) -> Tail:
    """With net profit both have the integrated tail of the jumps. Without, a high surplus is exponentially rare."""
    tail, losing = process.tail, decide(process.lacks_profit & (process.gain < 0))
    if losing:
        return tail if variable == y else tail.tilted(-right_roots(Derivation(), process, sp.S.Zero)[0])
    if losing is False and process.waits.mean != sp.oo:
        return tail.integrated()
    return (
        tail if variable == y and tail.index == sp.oo else Tail(None, None, tail.index if tail.index == sp.oo else None)
    )
