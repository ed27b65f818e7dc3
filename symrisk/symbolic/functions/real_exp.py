"""The real part of an exponential, which SymPy must neither split into factors nor multiply out."""

from __future__ import annotations

import numpy as np
import sympy as sp
from flint import acb

from symrisk.numeric import estimate
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import Evaluable
from symrisk.symbolic.functions.special import Special


class RealExp(Evaluable, Special):
    """``RealExp(z)``: the real part of exp(z)."""

    template = r"\operatorname{Re} e^{%s}"

    def ball(self, scope: Balls) -> acb:
        return acb(scope.value(self.args[0]).exp().real)

    def doubles(self, scope: Doubles) -> Estimate:
        value, error = estimate.exp(scope.value(self.args[0]))
        return Estimate(np.real(value), error)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slope = self.args[0].diff(symbol)
        return sp.S.Zero if slope == 0 else self.func(self.args[0] + sp.log(slope, evaluate=False))
