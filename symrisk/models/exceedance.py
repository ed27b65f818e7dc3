"""The maximum exceedance of a random walk, and the capital of a firm."""

from __future__ import annotations

from symrisk.content.roles import POSITIVE, PROBABILITY, REAL, Number, Role, choice
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.two_sided import TwoSided
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.formula.spec import Spec
from symrisk.memo import cached_property
from symrisk.theory.other_models import exceedance


class MaximumExceedance(Spec):
    """The law of M = sup over n >= 1 of Y_n - (X_1 + ... + X_{n-1}), for independent pairs of a step X and a peak Y.

    Within a pair they are joined by the Farlie-Gumbel-Morgenstern copula v w (1 + dependence (1 - v)(1 - w)).

    >>> from symrisk import Exponential
    >>> MaximumExceedance(steps=Exponential(rate=2), peaks=Exponential(rate=1)).tail_approximation()
    Fbar(x) ~ 3*exp(-x)
    """

    def __init__(self, *, steps: Distribution, peaks: Distribution, dependence: Number = 0) -> None:
        self.steps = self._take_part("steps", steps, Distribution)
        self.peaks = self._take_part("peaks", peaks, Distribution)
        self.dependence = self._take("dependence", dependence, Role(((">=", -1), ("<=", 1))))

    @quantity("Fbar", PROBABILITY, x=REAL)
    def sf(self, x: Number | None = None) -> Formula:
        """P(M > x), which is 1 unless the mean step is positive. Where no closed form exists it has 8 digits."""
        return exceedance.exceedance_sf(law_of(self.steps), law_of(self.peaks), self.dependence, x)

    @quantity("F", PROBABILITY, x=REAL)
    def cdf(self, x: Number | None = None) -> Formula:
        """P(M <= x)."""
        return 1 - exceedance.exceedance_sf(law_of(self.steps), law_of(self.peaks), self.dependence, x)

    @quantity("Fbar", x=REAL)
    def tail_approximation(self, x: Number | None = None, *, method: str = "exceedance") -> Formula:
        """The asymptote of P(M > x) of Hao (2009), Theorem 4.1, which does not depend on the copula.

        With I the integrated tail of the peaks, it is I(x)/E X if they are subexponential, and
        alpha I(x)/(1 - E exp(-alpha X)) if their tail decays at the rate alpha.
        """
        choice("method", method, ["exceedance"])
        return exceedance.exceedance_asymptote(law_of(self.steps), law_of(self.peaks), x)


class FirmCapital(Spec):
    """The capital of a firm with independent yearly profits, as in Hao (2009), section 4.2.

    Each year the capital first moves by ``profit``, and the firm fails if it is then below the level. Otherwise the
    share ``dividend`` of a gain is paid out, or new shares are issued for ``issue`` times a loss.
    """

    def __init__(self, *, profit: TwoSided, dividend: Number, issue: Number) -> None:
        self.profit = self._take_part("profit", profit, TwoSided)
        self.dividend = self._take("dividend", dividend, Role(((">=", 0), ("<", 1))))
        self.issue = self._take("issue", issue, POSITIVE)

    @cached_property
    def _firm(self) -> exceedance.Firm:
        gain, loss = law_of(self.profit.gain), law_of(self.profit.loss)
        return exceedance.Firm(gain, loss, self.profit.gain_probability, 1 - self.dividend, 1 - self.issue)

    @quantity("psi", PROBABILITY, u=REAL, level=REAL)
    def ruin_probability(self, u: Number | None = None, *, level: Number = 0) -> Formula:
        """The probability that the firm ever fails, to 8 digits."""
        return exceedance.firm_ruin(self._firm, u - level)  # type: ignore[operator]

    @quantity("psi", u=REAL, level=REAL)
    def ruin_approximation(self, u: Number | None = None, *, method: str = "exceedance", level: Number = 0) -> Formula:
        """The asymptote of :meth:`MaximumExceedance.tail_approximation`, with the losses as peaks, at u - level."""
        choice("method", method, ["exceedance"])
        return exceedance.firm_asymptote(self._firm, u - level)  # type: ignore[operator]
