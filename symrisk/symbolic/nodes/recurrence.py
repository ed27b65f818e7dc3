"""A term of the solution of a discrete renewal equation."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp
from flint import acb

from symrisk import limits
from symrisk.numeric.equations.recurrence import renewal_balls, renewal_sequence
from symrisk.numeric.estimate import UNKNOWN, Estimate
from symrisk.numeric.precision import INDETERMINATE
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.nodes.base import Node, argument, rebound

MOST_TERMS = 200_000


class RenewalSequence(Node):
    """``RenewalSequence(body, variable, kernel, at)``: f(at), where f(n) = body(n) + sum of kernel(j) f(n - j).

    The sum is over 1 <= j <= n. The body and the kernel are in the same variable, and are not negative.
    """

    kernel = argument(2)
    at = argument(3)

    form = "equation"
    costly = True

    @classmethod
    def of(cls, variable: sp.Symbol, at: Any, *, kernel: sp.Expr, forcing: sp.Expr) -> sp.Expr:
        (forcing, kernel), index = rebound(sp.Tuple(forcing, kernel), variable)
        return cls(forcing, index, kernel, at)

    def ball(self, scope: Balls) -> acb:
        forcing, j, kernel, at = self.args
        last = scope.value(at).unique_fmpz()
        if last is None or last < 0:
            return INDETERMINATE
        limits.require_within(int(last), MOST_TERMS, "the steps of a recursion")
        given, weight = (scope.function(part, j) for part in (forcing, kernel))
        steps = range(int(last) + 1)
        return acb(renewal_balls([weight(max(n, 1)).real for n in steps], [given(n).real for n in steps])[-1])

    def doubles(self, scope: Doubles) -> Estimate:
        return scope.by_groups((self.body, self.kernel), self._with_fixed_terms)

    def _with_fixed_terms(self, scope: Doubles) -> Estimate:
        forcing, j, kernel, at = self.args
        places = scope.reals(at)
        if not (places >= 0).all():
            return UNKNOWN
        limits.require_within(places.max(), MOST_TERMS, "the steps of a recursion")
        steps = np.arange(places.max() + 1)
        found = renewal_sequence(scope.function(kernel, j)(np.maximum(steps, 1)), scope.function(forcing, j)(steps))
        return found.take(places.astype(int))

    def _sympystr(self, printer: Any) -> str:
        forcing, j, kernel, at = map(printer._print, self.args)
        return f"renewal_sequence(kernel={kernel}, forcing={forcing}, {j} -> {at})"

    def latex(self, show: Any) -> str:
        forcing, j, kernel, at = map(show, self.args)
        terms = rf"a_{{{j}}} = {forcing},\ b_{{{j}}} = {kernel}"
        return rf"\left[f_{{{at}}} : f_n = a_n + \sum_{{i=1}}^{{n}} b_i f_{{n-i}},\ {terms}\right]"
