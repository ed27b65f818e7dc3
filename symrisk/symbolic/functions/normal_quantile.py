"""The quantile of the normal law, in a form that SymPy can put in a comparison, a Min or a Max."""

from __future__ import annotations

import sympy as sp

from symrisk.symbolic.evaluation.functions import IMPLEMENTATIONS
from symrisk.symbolic.functions.special import Special


class erfcinv(Special, sp.erfcinv):
    """SymPy's own has no numerical values, so that comparing one raises ValueError or takes minutes."""

    implementation = IMPLEMENTATIONS[sp.erfcinv]
    template = r"\operatorname{erfc}^{-1}\left(%s\right)"

    def slope(self, place: int) -> sp.Expr:
        return -sp.sqrt(sp.pi) * sp.exp(self**2) / 2


def normal_quantile(p: sp.Expr) -> sp.Expr:
    return -sp.sqrt(2) * erfcinv(2 * p)
