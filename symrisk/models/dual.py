"""The dual risk model."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy as sp

from symrisk.content.roles import COMPLEX, COUNT, LEVEL, NONNEGATIVE, POSITIVE, PROBABILITY, REAL, Number
from symrisk.distributions.base import Distribution, law_of
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.memo import cached_property
from symrisk.models.base import Methods, SurplusModel, applied_to
from symrisk.processes.dynamics import Dynamics, Stream
from symrisk.processes.jumps import compound_poisson
from symrisk.processes.levy import LevyProcess, with_premium
from symrisk.theory.common.question import Question
from symrisk.theory.decisions import injections_and_tax
from symrisk.theory.levy import exit_times, lundberg_roots
from symrisk.theory.other_models import dual

_METHODS: dict[str, dict[str, Callable[[LevyProcess, Question], Formula]]] = {
    "upper_bound": {
        "lundberg": partial(dual.exponential, method="lundberg", kind="upper_bound"),
        "gerber": dual.gerber_bound,
        "gerber_late": partial(dual.gerber_bound, late=True),
    },
    "approximation": {
        "cramer": partial(dual.exponential, method="cramer", kind="asymptote"),
        "segerdahl": dual.segerdahl,
        "diffusion": dual.diffusion,
    },
}


class DualRisk(SurplusModel):
    """U(t) = u - expense t + gains, with Poisson arrivals: a research firm, or a portfolio of annuities.

    It is ruined on reaching 0, which cannot happen before u/expense, and happens just then if no gain has come.

    >>> from symrisk import Exponential
    >>> DualRisk(gains=Exponential(rate=1), intensity=1.5, expense=1).ruin_probability()
    psi(u) = exp(-u/2)
    """

    def __init__(self, *, gains: Distribution, intensity: Number, expense: Number) -> None:
        self.gains = self._take_claims("gains", gains)
        self.intensity = self._take("intensity", intensity, POSITIVE)
        self.expense = self._take("expense", expense, POSITIVE)

    @cached_property
    def _loss(self) -> LevyProcess:
        return with_premium(self.expense, sp.S.Zero, compound_poisson(self.intensity, law_of(self.gains)))

    def _dynamics(self) -> Dynamics:
        return Dynamics(-self.expense, streams=(Stream(self.gains, self.intensity, gains=True),))

    def _unit_of_money(self) -> sp.Expr:
        return law_of(self.gains).scale

    def _ruin(self, question: Question) -> Formula:
        if question.level_moves or question.cause != "any":
            raise self._not_covered(question)
        if question.horizon == sp.oo:
            return dual.ruin_time_transform(self._loss, question.u - question.level, sp.S.Zero)
        return dual.ruin_within(self._loss, question.u - question.level, question.horizon)

    def _methods(self, kind: str) -> Methods:
        return applied_to(self._loss, _METHODS.get(kind, {}))

    @quantity("f", NONNEGATIVE, u=REAL, time=NONNEGATIVE, level=LEVEL)
    def ruin_time_density(self, u: Number | None = None, *, time: Number, level: Number = 0) -> Formula:
        """The derivative of :meth:`ruin_probability` in the horizon, from the right.

        It is not conditional on ruin: with any atoms of the ruin time, it adds up to the ultimate ruin probability.
        """
        question = Question(u, time, level)
        if question.level_moves:
            raise self._density_not_covered()
        return dual.ruin_within(self._loss, question.u - question.level, question.horizon, density=True)

    @quantity("kappa", s=COMPLEX)
    def cumulant(self, s: Number | None = None) -> Formula:
        """kappa(s) = log E exp(s (u - U(1))), the cumulant function of the net loss of one unit of time."""
        return lundberg_roots.laplace_exponent(self._loss, s)

    @quantity("R", NONNEGATIVE)
    def adjustment_coefficient(self) -> Formula:
        """The positive root R of the cumulant: psi(u) = exp(-R u). Expected gains must exceed the expense."""
        return dual.adjustment_coefficient(self._loss)

    @quantity("phi", PROBABILITY, u=REAL, discount=NONNEGATIVE)
    def ruin_time_transform(self, u: Number | None = None, *, discount: Number) -> Formula:
        """E[exp(-discount T); T < oo] for the time of ruin T."""
        return dual.ruin_time_transform(self._loss, u, discount)

    @quantity("moment", NONNEGATIVE, u=NONNEGATIVE, order=COUNT)
    def ruin_time_moment(self, u: Number | None = None, *, order: Number = 1) -> Formula:
        """E[T^order | T < oo]. It is ``oo`` if the expected gains just equal the expense."""
        return exit_times.hitting_time_moment(self._loss, sp.S.Zero, u, order, losing=True)

    @quantity("V", NONNEGATIVE, u=REAL, barrier=POSITIVE, discount=POSITIVE)
    def dividends(self, u: Number | None = None, *, barrier: Number, discount: Number) -> Formula:
        """The expected discounted dividends until ruin, when all surplus above ``barrier`` is paid out at once."""
        return injections_and_tax.dual_dividends(self._loss, u, barrier, discount)

    @quantity("Tbar", u=REAL)
    def typical_ruin_time(self, u: Number | None = None) -> Formula:
        """u/kappa'(R), which in this model is exactly the mean time of ruin, given that it comes."""
        return dual.typical_ruin_time(self._loss, u)
