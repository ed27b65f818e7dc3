"""Ruin of a Levy surplus within a finite horizon, and the density of its time."""

from __future__ import annotations

import sympy as sp

from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.theory.closed_horizon import ExponentialClaims, brownian_density, brownian_ruin
from symrisk.theory.lundberg import state_exponent
from symrisk.theory.passage_transforms import Passage
from symrisk.theory.question import Question
from symrisk.theory.references import HARLAMOV


def ruin_within(process: LevyProcess, question: Question, *, density: bool = False) -> Formula:
    work, u, time, cause = Derivation(), question.u - question.level, question.horizon, question.cause
    state_exponent(work, process)
    work.case(u < 0, int(not density))
    if work.case(sp.Eq(time, 0), 0):
        return work.result()
    if not process.has_claims:
        closed = brownian_density if density else brownian_ruin
        value = closed(process.drift, process.volatility**2, u, time)
        return work.result(work.step("The reflection principle", value, reference=f"{HARLAMOV}, [2.31]"))
    if claims := ExponentialClaims.of(process):
        value = claims.density(u, time) if density else claims.ruin(u, time)
        return work.result(work.step("The density of the ruin time is explicit for exponential claims", value))
    passage = Passage(process)
    work.case(
        sp.Eq(u, 0), passage.ruin_from_zero(time, density=density) if process.bounded_variation else int(not density)
    )
    return work.result(work.step("Invert", passage.ruin(u, time, cause=cause, density=density)))
