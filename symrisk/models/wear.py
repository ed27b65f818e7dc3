"""The wear of an item, and the moment to insure it."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s
from symrisk.content.roles import NONNEGATIVE, PROBABILITY, REAL, Number, Role
from symrisk.distributions.monotone import LINEAR, monotonicity_fault
from symrisk.errors import ParameterError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.formula.spec import Spec
from symrisk.memo import cached_property
from symrisk.processes.levy import from_exponent
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.substitution import replaced
from symrisk.theory.other_models import wear


class WearProcess(Spec):
    """A continuous, non-decreasing wear X(t) from X(0) = 0, and an item that fails at the hazard rate X(t).

    The time that the wear takes to reach y has the Laplace transform exp(-y exponent), with ``exponent`` an expression
    in s. The inverse gamma process has shape*log(1 + s/rate).

    >>> WearProcess(exponent=2 * sp.log(1 + s / 3)).cdf(x=0.5)
    F(0.5, t) = exp(-3*t)
    """

    def __init__(self, *, exponent: Number) -> None:
        self.exponent = self._take("exponent", exponent, Role(variables="s"))
        _require_exponent(self.exponent)

    @cached_property
    def _wear(self) -> wear.Wear:
        slope = self.exponent.diff(s)
        if slope.has(s):  # Only the slope at infinity is wanted.
            slope = -(from_exponent(-self.exponent, s).premium or sp.S.Zero)
        return wear.Wear(self.exponent, slope)

    @quantity("F", PROBABILITY, x=REAL, t=NONNEGATIVE)
    def cdf(self, x: Number | None = None, t: Number | None = None) -> Formula:
        """P(X(t) <= x)."""
        return wear.cdf(self._wear, x, t)

    @quantity("mean", t=NONNEGATIVE)
    def mean(self, t: Number | None = None) -> Formula:
        """E X(t)."""
        return wear.mean(self._wear, t)

    @quantity("S", PROBABILITY, level=NONNEGATIVE)
    def survival_to_level(self, level: Number) -> Formula:
        """The probability that the item still works when its wear reaches ``level``."""
        return wear.survival_to_level(self._wear, level)

    @quantity("D", NONNEGATIVE, level=NONNEGATIVE)
    def insured_time(self, level: Number) -> Formula:
        """The expected time from when the wear reaches ``level`` until failure, counting 0 if failure comes first."""
        return wear.insured_time(self._wear, level)

    @quantity("loss", premium=NONNEGATIVE, benefit=NONNEGATIVE, damage=NONNEGATIVE, level=NONNEGATIVE)
    def insurance_loss(
        self, *, premium: Number, benefit: Number, damage: Number, level: Number | None = None
    ) -> Formula:
        """The expected loss of an owner who insures from when the wear reaches ``level``.

        The owner then pays ``premium`` per unit of time until failure, which costs ``damage`` and brings ``benefit``.
        An earlier failure is not counted. By default the level is the best one, premium/(benefit - damage).
        """
        return wear.insurance_loss(self._wear, premium, benefit, damage, level)


def _require_exponent(exponent: sp.Expr) -> None:
    """It starts at 0, rises, bends down and has no bound. With parameters in it, only the start can be checked."""
    start = tidy(replaced(exponent, {s: sp.S.Zero}))
    if s not in symbols_of(exponent) or (start is not sp.nan and decide(sp.Eq(start, 0)) is not True):
        raise ParameterError("exponent must be an expression in s that is 0 at s = 0, such as 2*log(1 + s/3).")
    if symbols_of(exponent) != {s}:
        return
    points = [sp.Integer(10) ** k for k in range(-9, 10, 3)]
    for sign, order, shape in ((">", 1, "increase"), ("<=", 2, "be concave")):
        if any(decide(sp.Rel(exponent.diff(s, order), 0, sign, evaluate=False), {s: at}) is False for at in points):
            raise ParameterError(f"exponent must {shape} for s > 0, as that of a passage time does. Check its signs.")
    if (fault := monotonicity_fault(-exponent, s)) not in (None, LINEAR):
        raise ParameterError(f"exponent is not that of a passage time: {fault}. Check its signs.")
    far, further = (replaced(exponent, {s: sp.Integer(10) ** k}) for k in (50, 100))
    if decide(sp.Gt(further, far * sp.Rational(1001, 1000), evaluate=False)) is False:
        raise ParameterError("exponent must grow without bound, or the wear would jump. Add a multiple of s.")
