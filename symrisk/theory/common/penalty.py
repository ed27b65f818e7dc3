"""The penalty of a Gerber-Shiu function, in the surplus before ruin x, the deficit y and the last minimum z."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk import limits
from symrisk.abc import s, t, u, x, y, z
from symrisk.content.roles import Role
from symrisk.errors import ParameterError
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.rules.forward import gamma_terms
from symrisk.symbolic.substitution import substitute

PENALTY = Role(variables="xyz", undefined=True)


@dataclass(frozen=True)
class Term:
    """weight * x^i y^j z^l * exp(-a x - b y - d z), with ``powers`` (i, j, l) and ``rates`` (a, b, d)."""

    weight: sp.Expr
    powers: tuple[int, ...] = ()
    rates: tuple[sp.Expr, ...] = ()

    @property
    def expr(self) -> sp.Expr:
        """The term as an expression in x, y and z."""
        parts = zip((x, y, z), self.powers, self.rates, strict=True)
        return self.weight * sp.Mul(*(v**power * sp.exp(-rate * v) for v, power, rate in parts))


def require_penalty(penalty: sp.Expr) -> None:
    """Refuse a penalty that holds u, t or s."""
    stray = sorted(map(str, symbols_of(penalty) & {u, t, s}))
    if stray:
        raise ParameterError(
            f"penalty may not hold {stray[0]}. It is an expression in the surplus before ruin x, the deficit y and "
            "the lowest earlier surplus z; time enters through discount."
        )


def split_penalty(penalty: sp.Expr) -> tuple[list[Term], sp.Expr]:
    """The polynomial-exponential terms of a penalty, and the sum of its other terms."""
    terms, rest = list[Term](), sp.S.Zero
    for part in sp.Add.make_args(penalty):
        found = penalty_terms(part)
        terms, rest = (terms, rest + part) if found is None else (terms + found, rest)
    return terms, rest


def penalty_terms(penalty: sp.Expr) -> list[Term] | None:
    """The penalty as a sum of terms with whole powers and real rates; None if it is not one."""
    terms = [Term(penalty)]
    for variable in (x, y, z):
        longer = []
        for term in terms:
            parts = gamma_terms(term.weight, variable)
            if parts is None or not all(_is_plain(part.power, part.rate) for part in parts):
                return None
            longer += [Term(p.weight, (*term.powers, int(p.power)), (*term.rates, p.rate)) for p in parts]
        terms = longer
    for term in terms:
        limits.require_within(sum(term.powers), limits.MOMENT_ORDER, "the degree of a penalty")
    return terms


def _is_plain(power: sp.Expr, rate: sp.Expr) -> bool:
    return bool(power.is_Integer and power >= 0 and not rate.has(sp.I) and symbols_of(rate).isdisjoint((x, y, z)))


def at_origin(penalty: sp.Expr) -> sp.Expr:
    """The penalty at x = y = z = 0, which is paid by default on ruin by diffusion."""
    return substitute(penalty, dict.fromkeys((x, y, z), sp.S.Zero))
