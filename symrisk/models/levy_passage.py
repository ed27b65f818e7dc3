"""Scale functions, exit problems and the Gerber-Shiu function of a Levy surplus."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s as transform_variable
from symrisk.content.roles import COMPLEX, COUNT, NONNEGATIVE, POSITIVE, PROBABILITY, REAL, Number, Role, choice
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.law import Law
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.models.collective_risk import AtRuin
from symrisk.models.levy_base import LevyBase
from symrisk.symbolic.algebra.ratio import is_zero
from symrisk.theory.common.penalty import PENALTY
from symrisk.theory.common.question import CAUSES, Question
from symrisk.theory.decisions import dividends
from symrisk.theory.levy import exit_times, potential_density, scale_functions
from symrisk.theory.levy.gerber_shiu import discounted_penalty, laws_at_ruin

_UPPER = Role(((">", 0),), infinite=True)


class LevyPassage(AtRuin, LevyBase):
    """Scale functions, exit problems and the Gerber-Shiu function of a Levy surplus.

    T is the time of ruin, k the Laplace exponent, q the discount and Phi the largest root of k(s) = q. Transforms and
    penalties are defective expectations: they count 0 where ruin never comes.
    """

    def _ruin(self, question: Question) -> Formula:
        if question.horizon != sp.oo or question.cause == "any" or question.level_moves:
            return super()._ruin(question)
        return discounted_penalty.ruin_time_transform(
            self._process, question.u - question.level, sp.S.Zero, question.cause
        )

    def _law_at_ruin(self, variable: sp.Symbol, u: sp.Expr) -> Law:
        return laws_at_ruin.law_at_ruin(self._process, variable, u)

    @quantity("W", NONNEGATIVE, x=REAL, discount=NONNEGATIVE)
    def scale_function(self, x: Number | None = None, *, discount: Number = 0) -> Formula:
        """W(x), whose Laplace transform is 1/(k(s) - q). It is 0 for x < 0, and continuous from the right at 0."""
        return scale_functions.scale_function(self._process, x, discount)

    @quantity("Z", NONNEGATIVE, x=REAL, discount=NONNEGATIVE)
    def scale_function_z(self, x: Number | None = None, *, discount: Number = 0) -> Formula:
        """Z(x) = 1 + q times the integral of W from 0 to x."""
        return potential_density.scale_function_z(self._process, x, discount)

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
        phi(u) = exp(-u)/4
        """
        return discounted_penalty.gerber_shiu(self._process, u, discount, penalty, creeping_penalty, upper)

    @quantity("phi", NONNEGATIVE, u=REAL, discount=REAL, upper=_UPPER)
    def ruin_time_transform(
        self, u: Number | None = None, *, discount: Number, upper: Number = sp.oo, cause: str = "any"
    ) -> Formula:
        """E[exp(-discount T); ruin comes by ``cause``, and before the surplus reaches ``upper``].

        The discount may be negative, down to the minimum of the Laplace exponent.
        """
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

    @quantity("phi", PROBABILITY, u=REAL, discount=NONNEGATIVE, recovery_discount=NONNEGATIVE)
    def recovery_transform(
        self, u: Number | None = None, *, discount: Number = 0, recovery_discount: Number = 0
    ) -> Formula:
        """E[exp(-discount T - recovery_discount (S - T)); S < oo], where S is the first return to 0 after ruin."""
        return discounted_penalty.recovery_transform(self._process, u, discount, recovery_discount)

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

    @quantity("g", NONNEGATIVE, y=REAL, discount=NONNEGATIVE)
    def ladder_density(self, y: Number | None = None, *, discount: Number = 0) -> Formula:
        """The discounted, defective density of the first fall below the start. It needs bounded variation."""
        return potential_density.ladder_density(self._process, y, discount)

    @quantity("V", NONNEGATIVE, u=REAL, barrier=NONNEGATIVE, discount=NONNEGATIVE)
    def dividends(self, u: Number | None = None, *, barrier: Number, discount: Number) -> Formula:
        """The expected discounted dividends until ruin, when all surplus above ``barrier`` is paid out at once."""
        return dividends.dividends(self._process, u, barrier, discount)

    @quantity("barrier", discount=POSITIVE)
    def optimal_barrier(self, discount: Number) -> Formula:
        """The barrier that pays the most from any capital below it: where W' takes its global minimum."""
        return dividends.optimal_barrier(self._process, discount)

    @quantity("psi", PROBABILITY, u=REAL)
    def parisian_ruin_probability(self, u: Number | None = None, *, delay: Distribution) -> Formula:
        """The probability that some stay below 0 outlasts its own copy of ``delay``, which must be exponential."""
        return discounted_penalty.parisian_ruin(self._process, u, _rate_of(delay))


def _rate_of(delay: Distribution) -> sp.Expr:
    if isinstance(delay, Distribution):
        law = law_of(delay)
        if (
            law.is_rational
            and is_zero(law.transform(transform_variable) * (1 + law.mean * transform_variable) - 1)
            and law.mean != 0
        ):
            return 1 / law.mean
    raise NotCoveredError(f"Parisian ruin is covered for delay=Exponential(rate=...) only, not for {delay!r}.")
