"""The exponent of a Levy surplus, its roots, and ultimate ruin."""

from __future__ import annotations

import sympy as sp

from symrisk.content.roles import COMPLEX, NONNEGATIVE, Number
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.memo import cached_property
from symrisk.models.base import SurplusModel
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.theory.common.question import Question
from symrisk.theory.levy import decay_rates, lundberg_roots, ultimate_ruin


class LevyBase(SurplusModel):
    """A surplus with stationary independent increments and no upward jumps."""

    def _describe(self) -> LevyProcess:
        raise NotImplementedError

    @cached_property
    @evaluating()
    def _process(self) -> LevyProcess:
        return self._describe()

    @quantity("k", s=COMPLEX)
    def laplace_exponent(self, s: Number | None = None) -> Formula:
        """k(s) = log E exp(s (U(1) - u)); ``oo`` where that diverges."""
        return lundberg_roots.laplace_exponent(self._process, s)

    @quantity("kappa", s=COMPLEX)
    def cumulant(self, s: Number | None = None) -> Formula:
        """kappa(s) = k(-s), the cumulant function of the net loss of one unit of time."""
        return lundberg_roots.laplace_exponent(self._process, -s)  # type: ignore[operator]

    @quantity("Phi", discount=NONNEGATIVE)
    def lundberg_root(self, discount: Number = 0) -> Formula:
        """The largest root of k(s) = discount. At discount 0 it is positive only if the mean gain is negative."""
        return lundberg_roots.lundberg_root(self._process, discount)

    @quantity("R", NONNEGATIVE)
    def adjustment_coefficient(self) -> Formula:
        """The positive root R of the cumulant. It needs net profit and claims with enough exponential moments."""
        return lundberg_roots.adjustment_coefficient(self._process)

    @quantity("R", discount=NONNEGATIVE)
    def decay_rates(self, discount: Number = 0) -> tuple[Formula, ...]:
        """The R of the terms exp(-R u) in the ruin functions of a rational model, the slowest first.

        They are the roots of k(s) = discount on the left, negated, and some may be complex.
        """
        return decay_rates.decay_rates(self._process, discount)

    @quantity("C", NONNEGATIVE)
    def cramer_constant(self) -> Formula:
        """The C of the Cramér-Lundberg asymptote psi(u) ~ C exp(-R u)."""
        return lundberg_roots.cramer_constant(self._process)

    def _ruin(self, question: Question) -> Formula:
        if question.horizon != sp.oo or question.cause != "any" or question.level_moves:
            return super()._ruin(question)
        return ultimate_ruin.ultimate_ruin(self._process, question.u, question.level)
