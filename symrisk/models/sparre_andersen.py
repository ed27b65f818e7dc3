"""The Sparre Andersen model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Self

import sympy as sp

from symrisk.content.roles import COUNT, LEVEL, NONNEGATIVE, PROBABILITY, REAL, Number, choice
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.law import Law
from symrisk.distributions.tail import THIN
from symrisk.errors import NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.memo import cached_property
from symrisk.models.base import Methods, Portfolio
from symrisk.models.collective_risk import CollectiveRiskModel
from symrisk.models.levy import LevyModel
from symrisk.models.reinsurance import search_treaties
from symrisk.processes.compound_renewal import CompoundRenewal
from symrisk.processes.dynamics import Dynamics, Stream
from symrisk.processes.levy import LevyProcess
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.theory.common.penalty import PENALTY
from symrisk.theory.common.question import CAUSES, Question
from symrisk.theory.decisions.reinsurance import Market
from symrisk.theory.sparre_andersen import (
    finite_time,
    gerber_shiu,
    heavy_tails,
    joint_density,
    laws_at_ruin,
    lundberg_roots,
    ruin_time_moments,
)

_METHODS: dict[str, dict[str, Callable[[RenewalSurplus, sp.Expr], Formula]]] = {
    "upper_bound": {"lundberg": lundberg_roots.lundberg_bound},
    "approximation": {"cramer": lundberg_roots.cramer_asymptote, "subexponential": heavy_tails.ruin_asymptote},
}


class SparreAndersen(CollectiveRiskModel):
    """The renewal model: U(t) = u + premium t - claims + perturbation, with independent waits between claims.

    The first claim comes after one whole wait. Give one of ``premium`` and ``loading``; premium = (1 + loading) *
    mean claim / mean wait, whatever the perturbation. ``perturbation`` is a Levy model whose U(t) - u is added, its own
    premium or drift included.
    """

    def __init__(
        self,
        *,
        claims: Distribution,
        waits: Distribution,
        premium: Number | None = None,
        loading: Number | None = None,
        perturbation: LevyModel | None = None,
    ) -> None:
        self.claims = self._take_claims("claims", claims)
        self.waits = self._take_claims("waits", waits)
        size, wait = law_of(claims), law_of(waits)
        if loading is not None and premium is None and wait.tail.index is not None:
            message = "A loading needs waits with a finite mean, and so a tail index above 1. Give the premium."
            self._require(wait.tail.index, ">", 1, message)
        outflow = sp.oo if size.mean == sp.oo else size.mean / wait.mean
        self.premium, self.loading, _ = self._take_income(premium, loading, outflow, size.tail.index)
        if outflow == 0:
            self.loading = sp.oo
        self.perturbation = None if perturbation is None else self._take_part("perturbation", perturbation, LevyModel)

    @cached_property
    def _process(self) -> RenewalSurplus:
        claims, waits, premium = law_of(self.claims), law_of(self.waits), self.premium
        if self.perturbation is None:
            income = LevyProcess(
                exponent=lambda s: premium * s,
                drift=premium,
                volatility=sp.S.Zero,
                premium=premium,
                tail=THIN,
                scale=claims.scale,
                has_claims=False,
            )
        else:
            noise = self.perturbation._process
            income = replace(
                noise,
                exponent=lambda s: premium * s + noise.exponent(s),
                drift=premium + noise.drift,
                premium=None if noise.premium is None else premium + noise.premium,
            )
        earned = sp.S.Zero if income.drift == 0 else income.drift * waits.mean
        gain = -sp.oo if claims.mean == sp.oo else earned - claims.mean
        return RenewalSurplus(claims, waits, income, gain if gain.has(sp.oo, -sp.oo) else tidy(gain))

    def _dynamics(self) -> Dynamics:
        own = Dynamics(self.premium, streams=(Stream(self.claims, waits=self.waits),))
        return own if self.perturbation is None else own.perturbed(self.perturbation._dynamics())

    def _unit_of_money(self) -> sp.Expr:
        return law_of(self.claims).scale

    def _ruin(self, question: Question) -> Formula:
        if question.level_moves:
            raise self._not_covered(question)
        if question.horizon != sp.oo:
            return finite_time.ruin_within(self._process, question)
        return gerber_shiu.ruin_transform(self._process, question.u, sp.S.Zero, question.cause, question.level)

    def _methods(self, kind: str) -> Methods:
        return {name: partial(self._ultimately, name, method) for name, method in _METHODS.get(kind, {}).items()}

    def _ultimately(
        self, name: str, method: Callable[[RenewalSurplus, sp.Expr], Formula], question: Question
    ) -> Formula:
        if question.horizon != sp.oo or question.level_moves or question.step or question.pieces:
            raise NotCoveredError(
                f"The method {name!r} is for ultimate ruin at a fixed level, and takes no step or pieces. "
                + self._exact_or_simulated(question)
            )
        return method(self._process, question.u - question.level)

    def _law_at_ruin(self, variable: sp.Symbol, u: sp.Expr) -> Law:
        return laws_at_ruin.law_at_ruin(self._process, variable, u)

    def _with_loading(self, loading: sp.Symbol) -> Self:
        return self._repriced(loading=loading)

    def _portfolio(self) -> Portfolio:
        return Portfolio(self.claims, 1 / law_of(self.waits).mean, self.premium)

    def _as_compound_renewal(self, purpose: str) -> CompoundRenewal:
        process = self._process
        if process.income.has_claims:
            return super()._as_compound_renewal(purpose)
        return CompoundRenewal(process.claims, process.waits, process.income.drift, process.income.volatility)

    def _optimal_treaty(self, treaty: str, loading: sp.Expr, u: sp.Expr | None) -> Formula:
        process, frequency = self._process, self._portfolio().frequency
        market = Market(process.claims, frequency, process.gain * frequency, loading, process.is_perturbed)
        if u is None:
            return search_treaties(self, market, treaty, u, SparreAndersen.adjustment_coefficient)
        return search_treaties(self, market, treaty, u, lambda model: model._ruin(Question(u)))

    @quantity("rho", discount=NONNEGATIVE)
    def lundberg_roots(self, discount: Number = 0) -> tuple[Formula, ...]:
        """The roots with Re s > 0 of k(discount - psi(s)) f(s) = 1, one for each phase of the waits.

        Here k and f are the Laplace transforms of a wait and of a claim, and psi is the exponent of premium and
        perturbation. The roots come with multiplicity, by real part and then by imaginary part. The first is real,
        and is 0 if there is net profit and no discount. The waits must be phase-type.
        """
        return lundberg_roots.lundberg_roots(self._process, discount)

    @quantity("rho", discount=NONNEGATIVE)
    def lundberg_root(self, discount: Number = 0) -> Formula:
        """The first of :meth:`lundberg_roots`."""
        return lundberg_roots.lundberg_roots(self._process, discount)[0]

    @quantity("R", discount=NONNEGATIVE)
    def decay_rates(self, discount: Number = 0) -> tuple[Formula, ...]:
        """The R of the terms exp(-R u) in :meth:`ruin_time_transform`, the slowest first. Some may be complex."""
        return lundberg_roots.decay_rates(self._process, discount)

    @quantity("R", NONNEGATIVE)
    def adjustment_coefficient(self) -> Formula:
        """The first positive root R of k(-psi(-R)) E exp(R Y) = 1. It needs net profit and light-tailed claims."""
        return lundberg_roots.adjustment_coefficient(self._process)

    @quantity("C", NONNEGATIVE)
    def cramer_constant(self) -> Formula:
        """The C of the asymptote psi(u) ~ C exp(-R u). With a perturbation it may exceed 1."""
        return lundberg_roots.cramer_constant(self._process)

    @quantity("phi", PROBABILITY, u=REAL, discount=NONNEGATIVE)
    def ruin_time_transform(self, u: Number | None = None, *, discount: Number, cause: str = "any") -> Formula:
        """E[exp(-discount T); ruin by this cause], for the ruin time T. The causes are those of :meth:`gerber_shiu`."""
        return gerber_shiu.ruin_transform(self._process, u, discount, choice("cause", cause, CAUSES))

    @quantity("M", NONNEGATIVE, u=REAL, order=COUNT)
    def ruin_time_moment(self, u: Number | None = None, *, order: Number = 1) -> Formula:
        """E[T^order | T < oo], which is ``oo`` if the tail of the claims is too heavy for it."""
        return ruin_time_moments.ruin_time_moment(self._process, u, order)

    @quantity("phi", u=REAL, discount=NONNEGATIVE, penalty=PENALTY, creeping_penalty=REAL)
    def gerber_shiu(
        self,
        u: Number | None = None,
        *,
        discount: Number = 0,
        penalty: Number = 1,
        creeping_penalty: Number | None = None,
        cause: str = "any",
    ) -> Formula:
        """E[exp(-discount T) penalty(x, y); ruin by this cause], for the surplus before ruin x and the deficit y.

        ``penalty`` is paid on ruin by any jump, and ``creeping_penalty`` (by default the penalty at 0) on ruin by
        diffusion. ``cause`` is ``"claim"`` for a renewal claim, ``"perturbation"`` for ruin between those claims,
        ``"creeping"`` for its part with no deficit, or ``"any"``. See Kynigos (2015), Theorem 6.1.
        """
        cause = choice("cause", cause, CAUSES)
        return gerber_shiu.gerber_shiu(self._process, u, discount, penalty, creeping_penalty, cause)

    @quantity("phi", u=REAL, discount=NONNEGATIVE, penalty=PENALTY)
    def gerber_shiu_approximation(
        self,
        u: Number | None = None,
        *,
        method: str = "subexponential",
        discount: Number = 0,
        penalty: Number = 1,
        cause: str = "any",
    ) -> Formula:
        """The leading term of :meth:`gerber_shiu` at large u, for subexponential claims.

        The penalty is made of powers and falling exponentials. See Kynigos (2015), Theorems 6.3 and 6.4.
        """
        choice("method", method, ["subexponential"])
        return heavy_tails.gerber_shiu_asymptote(self._process, u, discount, penalty, choice("cause", cause, CAUSES))

    @quantity("f", NONNEGATIVE, u=REAL, x=REAL, y=REAL, discount=NONNEGATIVE)
    def ruin_joint_density(
        self, u: Number | None = None, x: Number | None = None, y: Number | None = None, *, discount: Number = 0
    ) -> Formula:
        """The discounted, defective density of the surplus before ruin x and the deficit y, for phase-type waits.

        It leaves out creeping, and the atoms of the jumps.
        """
        return joint_density.joint_density(self._process, u, x, y, discount)

    @quantity("f", NONNEGATIVE, u=REAL, time=NONNEGATIVE, level=LEVEL)
    def ruin_time_density(self, u: Number | None = None, *, time: Number, level: Number = 0) -> Formula:
        """The derivative of :meth:`ruin_probability` in the horizon, from the right.

        It is not conditional on ruin: with any atoms of the ruin time, it adds up to the ultimate ruin probability.
        """
        question = Question(u, time, level)
        if question.level_moves:
            raise self._density_not_covered()
        return finite_time.ruin_within(self._process, question, density=True)
