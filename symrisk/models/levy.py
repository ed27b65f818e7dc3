"""The quantities of a Levy surplus without upward jumps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy as sp

from symrisk.abc import s as transform_variable
from symrisk.content.conditions import Requirement, open_requirements
from symrisk.content.roles import (
    COMPLEX,
    COUNT,
    LEVEL,
    NONNEGATIVE,
    POSITIVE,
    POSITIVE_COUNT,
    PROBABILITY,
    REAL,
    Number,
    Role,
    choice,
)
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.law import Law
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.memo import cached_property
from symrisk.models.base import Methods, applied_to
from symrisk.models.collective_risk import CollectiveRiskModel
from symrisk.models.with_tax import WithPeriodicTax, WithTax
from symrisk.processes.dynamics import Dynamics, levy_dynamics
from symrisk.processes.interest import Force
from symrisk.processes.levy import LevyProcess
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.ratio import is_zero
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.exact import exact
from symrisk.theory.common.penalty import PENALTY
from symrisk.theory.common.question import CAUSES, Question
from symrisk.theory.decisions import credit, dividends, injections_and_tax
from symrisk.theory.interest import bounds as interest_bounds
from symrisk.theory.interest import brownian_boundary, ruin_time
from symrisk.theory.levy import (
    decay_rates,
    exit_times,
    lundberg_roots,
    maximal_loss,
    parisian_delay,
    potential_density,
    scale_functions,
    ultimate_ruin,
)
from symrisk.theory.levy.approximations import bounds, heavy_tails, light_tails
from symrisk.theory.levy.finite_time.ruin_by_horizon import ruin_density, ruin_within, survival_within
from symrisk.theory.levy.gerber_shiu import discounted_penalty, laws_at_ruin

_UPPER = Role(((">", 0),), infinite=True)
_BARRIER = Role(((">=", 0),), infinite=True)

_METHODS: dict[str, dict[str, Callable[[LevyProcess, Question], Formula]]] = {
    "upper_bound": {
        "lundberg": bounds.lundberg_bound,
        "gerber": bounds.gerber_bound,
        "gerber_late": partial(bounds.gerber_bound, late=True),
        "panjer": bounds.panjer_bound,
    },
    "approximation": {
        "subexponential": heavy_tails.subexponential,
        "convolution_equivalent": heavy_tails.convolution_equivalent,
        "cramer": light_tails.cramer_asymptote,
        "small_loading": light_tails.small_loading,
        "segerdahl": light_tails.segerdahl,
        "diffusion": light_tails.diffusion,
        "de_vylder": light_tails.de_vylder,
        "beekman_bowers": light_tails.beekman_bowers,
        "tijms": light_tails.tijms,
    },
}


class LevyModel(CollectiveRiskModel):
    """A surplus with stationary independent increments and no upward jumps.

    T is the time of ruin, k the Laplace exponent, q the discount and Phi the largest root of k(s) = q. Transforms and
    penalties are defective expectations: they count 0 where ruin never comes.
    """

    def _describe(self) -> LevyProcess:
        raise NotImplementedError

    @cached_property
    @evaluating()
    def _process(self) -> LevyProcess:
        return self._describe()

    def _dynamics(self) -> Dynamics:
        return levy_dynamics(self._process)

    def _unit_of_money(self) -> sp.Expr:
        return self._process.scale

    def _ruin(self, question: Question) -> Formula:
        if question.level_moves:
            return ruin_time.ruin(self._as_state_dependent(), question)
        if question.horizon != sp.oo:
            return ruin_within(self._process, question)
        if question.cause == "any":
            return ultimate_ruin.ultimate_ruin(self._process, question.u, question.level)
        capital = question.u - question.level
        return discounted_penalty.ruin_time_transform(self._process, capital, sp.S.Zero, question.cause)

    def _survival(self, question: Question) -> Formula:
        if question.horizon == sp.oo or question.level_moves:
            return 1 - self._ruin(question)
        return survival_within(self._process, question)

    def _methods(self, kind: str) -> Methods:
        methods = applied_to(self._process, _METHODS.get(kind, {}))
        if kind == "upper_bound":
            methods["local_lundberg"] = partial(interest_bounds.local_lundberg_bound, self._as_state_dependent())
        if kind == "approximation" and not self._process.has_claims:
            methods["piecewise_linear"] = partial(brownian_boundary.piecewise_linear, self._as_state_dependent())
        return methods

    def _as_state_dependent(self) -> StateDependentSurplus:
        return StateDependentSurplus(self._process, Force(sp.S.Zero))

    def _law_at_ruin(self, variable: sp.Symbol, u: sp.Expr) -> Law:
        return laws_at_ruin.law_at_ruin(self._process, variable, u)

    # The exponent and its roots.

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

    @quantity("R", order=POSITIVE_COUNT)
    def adjustment_series(self, order: Number) -> Formula:
        """The Taylor polynomial of the adjustment coefficient in the loading, up to loading^order.

        Its first term is twice the mean gain over the variance of one unit of time.
        """
        return light_tails.adjustment_series(self._process, order)

    @quantity("Tbar", u=REAL)
    def typical_ruin_time(self, u: Number | None = None) -> Formula:
        """u/kappa'(R): when ruin comes from a large capital, it comes at about this time.

        With a negative mean gain m it is u/abs(m).
        """
        return light_tails.typical_ruin_time(self._process, u)

    @quantity("R", x=REAL)
    def local_adjustment_coefficient(self, x: Number | None = None) -> Formula:
        """The adjustment coefficient, or 0 without net profit. With a constant premium it does not depend on x."""
        return interest_bounds.local_coefficient(self._as_state_dependent(), x)

    # The time of ruin and the state at ruin.

    @quantity("f", NONNEGATIVE, u=REAL, time=NONNEGATIVE, level=LEVEL)
    def ruin_time_density(self, u: Number | None = None, *, time: Number, level: Number = 0) -> Formula:
        """The derivative of :meth:`ruin_probability` in the horizon, from the right.

        It is not conditional on ruin: with any atoms of the ruin time, it adds up to the ultimate ruin probability.
        """
        question = Question(u, time, level)
        if question.level_moves:
            return ruin_time.ruin(self._as_state_dependent(), question, density=True)
        return ruin_density(self._process, question)

    @quantity("phi", u=REAL, discount=NONNEGATIVE, penalty=PENALTY, creeping_penalty=REAL, upper=_UPPER)
    def gerber_shiu(
        self,
        u: Number | None = None,
        *,
        discount: Number = 0,
        penalty: Number = 1,
        creeping_penalty: Number | None = None,
        upper: Number = sp.oo,
    ) -> Formula:
        """The expected discounted penalty at ruin, if ruin comes before the surplus reaches ``upper``.

        ``penalty`` is paid on ruin by a claim. It is an expression in the surplus just before ruin ``x``, the deficit
        ``y`` and the lowest earlier surplus ``z``. The number ``creeping_penalty`` is paid on ruin by diffusion; by
        default it is the penalty at x = y = z = 0. With a finite ``upper`` the penalty may not hold z.

        >>> from symrisk import CramerLundberg, Exponential
        >>> from symrisk.abc import y
        >>> CramerLundberg(claims=Exponential(rate=2), intensity=1, premium=1).gerber_shiu(penalty=y)
        phi(u; y) = exp(-u)/4
        """
        return discounted_penalty.gerber_shiu(self._process, u, discount, penalty, creeping_penalty, upper)

    @quantity("phi", NONNEGATIVE, u=REAL, discount=REAL, upper=_UPPER, barrier=_BARRIER)
    def ruin_time_transform(
        self,
        u: Number | None = None,
        *,
        discount: Number,
        upper: Number = sp.oo,
        cause: str = "any",
        barrier: Number = sp.oo,
    ) -> Formula:
        """E[exp(-discount T); ruin comes by ``cause``, and before the surplus reaches ``upper``].

        The discount may be negative, down to the minimum of the Laplace exponent. With a ``barrier``, all surplus above
        it is paid out as dividends, and the discount is at least 0.
        """
        if barrier != sp.oo and upper != sp.oo:
            raise ArgumentError("Give one of barrier and upper: a surplus under a barrier reaches no level above it.")
        if barrier != sp.oo:
            return dividends.ruin_time_under_barrier(
                self._process, u, discount, choice("cause", cause, CAUSES), barrier
            )
        return discounted_penalty.ruin_time_transform(self._process, u, discount, choice("cause", cause, CAUSES), upper)

    @quantity("moment", NONNEGATIVE, u=REAL, order=COUNT)
    def ruin_time_moment(self, u: Number | None = None, *, order: Number = 1) -> Formula:
        """E[T^order | T < oo], for a mean gain of either sign. It is ``oo`` at a gain of 0 or in too heavy a tail."""
        return exit_times.ruin_time_moment(self._process, u, order)

    @quantity("f", NONNEGATIVE, u=REAL, x=REAL, y=REAL, discount=NONNEGATIVE)
    def ruin_joint_density(
        self, u: Number | None = None, x: Number | None = None, y: Number | None = None, *, discount: Number = 0
    ) -> Formula:
        """The discounted, defective density of the surplus x before ruin and the deficit y, on ruin by a claim."""
        return potential_density.ruin_joint_density(self._process, u, x, y, discount)

    @quantity("phi", PROBABILITY, u=REAL, discount=NONNEGATIVE, recovery_discount=NONNEGATIVE)
    def recovery_transform(
        self, u: Number | None = None, *, discount: Number = 0, recovery_discount: Number = 0
    ) -> Formula:
        """E[exp(-discount T - recovery_discount (S - T)); S < oo], where S is the first return to 0 after ruin."""
        return discounted_penalty.recovery_transform(self._process, u, discount, recovery_discount)

    @quantity("psi", PROBABILITY, u=REAL)
    def parisian_ruin_probability(self, u: Number | None = None, *, delay: Distribution) -> Formula:
        """The probability that some stay below 0 outlasts its own copy of ``delay``, which is exponential or fixed.

        A fixed delay is ``Degenerate(value=...)``.
        """
        if isinstance(delay, Distribution) and (law := law_of(delay)).low == law.high:
            return parisian_delay.ruin_after_delay(self._process, u, law.low)
        return discounted_penalty.parisian_ruin(self._process, u, _rate_of(delay))

    # Scale functions and exit problems.

    @quantity("W", NONNEGATIVE, x=REAL, discount=NONNEGATIVE)
    def scale_function(self, x: Number | None = None, *, discount: Number = 0) -> Formula:
        """W(x), whose Laplace transform is 1/(k(s) - q). It is 0 for x < 0, and continuous from the right at 0."""
        return scale_functions.scale_function(self._process, x, discount)

    @quantity("Z", NONNEGATIVE, x=REAL, discount=NONNEGATIVE)
    def scale_function_z(self, x: Number | None = None, *, discount: Number = 0) -> Formula:
        """Z(x) = 1 + q times the integral of W from 0 to x."""
        return potential_density.scale_function_z(self._process, x, discount)

    @quantity("h", PROBABILITY, u=REAL, target=REAL, discount=NONNEGATIVE)
    def hitting_time_transform(
        self, u: Number | None = None, *, target: Number, discount: Number = 0, before_ruin: bool = False
    ) -> Formula:
        """E[exp(-discount H); H < oo] for the first time H at ``target`` >= u.

        Ruin on the way is ignored, unless ``before_ruin`` is true, which keeps only H < T.
        """
        if not isinstance(before_ruin, bool):
            raise ArgumentError(f"before_ruin must be True or False, not {before_ruin!r}.")
        return exit_times.hitting_time_transform(self._process, u, target, discount, before_ruin)

    @quantity("moment", NONNEGATIVE, u=REAL, target=REAL, order=COUNT)
    def hitting_time_moment(self, u: Number | None = None, *, target: Number, order: Number = 1) -> Formula:
        """E[H^order | H < oo] for the first time H at ``target`` >= u. Ruin on the way is ignored."""
        return exit_times.hitting_time_moment(self._process, u, target, order)

    @quantity("r", NONNEGATIVE, u=REAL, x=REAL, discount=NONNEGATIVE, upper=_UPPER)
    def potential_density(
        self, u: Number | None = None, x: Number | None = None, *, discount: Number = 0, upper: Number = sp.oo
    ) -> Formula:
        """The density at the level x of the discounted time spent before ruin, or before reaching ``upper``."""
        return potential_density.potential_density(self._process, u, x, discount, upper)

    @quantity("Lhat", s=COMPLEX, discount=NONNEGATIVE)
    def maximal_loss_transform(self, s: Number | None = None, *, discount: Number = 0) -> Formula:
        """E exp(-s L) for the largest loss L = u - inf U before an exponential time of rate ``discount``, or ever."""
        return potential_density.maximal_loss_transform(self._process, s, discount)

    def maximal_loss(self) -> Distribution:
        """The law of the largest loss, sup(u - U(t)). Its tail is the ruin probability, and it needs net profit."""
        return MaximalLoss(base=self)

    @quantity("g", NONNEGATIVE, y=REAL, discount=NONNEGATIVE)
    def ladder_density(self, y: Number | None = None, *, discount: Number = 0) -> Formula:
        """The discounted, defective density of the first fall below the start. It needs bounded variation."""
        return potential_density.ladder_density(self._process, y, discount)

    # Dividends, credit and tax.

    @quantity("V", NONNEGATIVE, u=REAL, barrier=NONNEGATIVE, discount=NONNEGATIVE, rate=_UPPER)
    def dividends(self, u: Number | None = None, *, barrier: Number, discount: Number, rate: Number = sp.oo) -> Formula:
        """The expected discounted dividends until ruin, when all surplus above ``barrier`` is paid out at once.

        With a finite ``rate``, below the premium, that much is paid in a unit of time while the surplus is above it.
        """
        if rate != sp.oo:
            return dividends.threshold_dividends(self._process, u, barrier, discount, rate)
        return dividends.dividends(self._process, u, barrier, discount)

    @quantity("I", NONNEGATIVE, u=REAL, discount=NONNEGATIVE)
    def capital_injections(self, u: Number | None = None, *, discount: Number) -> Formula:
        """The expected discounted injections that keep the surplus at or above 0 for ever."""
        return injections_and_tax.capital_injections(self._process, u, discount)

    @quantity("barrier", discount=POSITIVE)
    def optimal_barrier(self, discount: Number) -> Formula:
        """The barrier that pays the most from any capital below it: where W' takes its global minimum."""
        return dividends.optimal_barrier(self._process, discount)

    @quantity("r", PROBABILITY, u=REAL, horizon=NONNEGATIVE, markup=NONNEGATIVE)
    def credit_probability(self, u: Number | None = None, *, horizon: Number, markup: Number) -> Formula:
        """The probability that a firm started on a loan u is not ruined, and can repay (1 + markup) u at the horizon.

        ``markup`` is the whole share paid on top of the loan, not a yearly rate. The surplus must exceed the debt.
        """
        return credit.credit_probability(self._process, u, horizon, markup)

    @quantity("loan", horizon=POSITIVE, markup=POSITIVE)
    def optimal_credit(self, *, horizon: Number, markup: Number) -> Formula:
        """The loan u >= 0 that maximises :meth:`credit_probability`."""
        return credit.optimal_credit(self._process, horizon, markup)

    def with_tax(
        self, rate: Number, *, period: Number | None = None, reinsurance: Number = 0
    ) -> WithTax | WithPeriodicTax:
        """The model that pays tax at ``rate``, which is below 1.

        Without a ``period`` losses are carried forward, so tax is paid on every rise of the running maximum. With one,
        the share ``rate`` of each period's net gain is paid at its end, or the share ``reinsurance`` of its net loss is
        refunded. Periodic tax can make ruin certain although the loading is positive.

        >>> from symrisk import BrownianRisk
        >>> BrownianRisk(drift=1, volatility=2).with_tax(0.5).ruin_probability()
        psi(u) = 1 - (1 - exp(-u/2))**2
        """
        if period is not None:
            return WithPeriodicTax(base=self, rate=rate, period=period, reinsurance=reinsurance)
        if exact(reinsurance, "reinsurance") != 0:
            raise ArgumentError("reinsurance refunds a share of the loss of each period, so it needs a period.")
        return WithTax(base=self, rate=rate)


class MaximalLoss(Distribution):
    """What ``maximal_loss`` returns."""

    _method = "maximal_loss"

    def __init__(self, *, base: LevyModel) -> None:
        self.base = self._take_part("base", base, LevyModel)
        process, message = base._process, "Without net profit the maximal loss is infinite. Raise the premium."
        requirements = [
            Requirement(process.has_mean, message),
            Requirement(sp.Gt(process.drift, 0, evaluate=False), message),
        ]
        self._intake.requirements += open_requirements(requirements)

    def _describe(self) -> Law:
        return maximal_loss.maximal_loss_law(self.base._process)


def _rate_of(delay: Distribution) -> sp.Expr:
    if isinstance(delay, Distribution):
        law = law_of(delay)
        if (
            law.is_rational
            and is_zero(law.transform(transform_variable) * (1 + law.mean * transform_variable) - 1)
            and law.mean != 0
        ):
            return 1 / law.mean
    raise NotCoveredError(f"Parisian ruin is covered for an Exponential or a Degenerate delay, not for {delay!r}.")
