"""The Dickson-Hipp operator: the integral of exp(-s (v - x)) over the claims v > x."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.atoms import Atoms
from symrisk.distributions.law import Function, Law
from symrisk.distributions.queries import beyond_decay
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.rules.tails import damped_tail
from symrisk.symbolic.substitution import replaced, substitute


def dickson_hipp(law: Law, x: sp.Expr, rate: sp.Expr) -> Formula:
    work, rule = Derivation(), "Integrate exp(-s (v - x)) over the law beyond x"
    beyond_decay(work, law.tail.decay_rate, law.tail.type, rate)
    if work.case(x >= law.high, 0):
        return work.result()
    if not law.low.is_nonnegative:
        smooth = 0 if law.discrete else law.integral(lambda v: sp.exp(-rate * (v - x)) * law.pdf(v), x)
        return work.result(work.step(rule, smooth + damped_atoms(law.atoms, x, rate)))
    work.case(x < 0, sp.exp(rate * x) * law.transform(rate))
    if not law.atoms and not law.is_rational:
        work.case(sp.Eq(x, 0), law.transform(rate))
    at = sp.Dummy("x", nonnegative=True)
    found = damped_rational(law.transform, at, rate) if law.is_rational else None
    if found is None:
        found = damped_measure(law.pdf, law.atoms, at, rate, law.scale + at * int(law.tail.decay_rate == 0), law.breaks)
    return work.result(work.step(rule, substitute(found, {at: x})))


def damped_rational(transform: Function, at: sp.Expr, rate: sp.Expr) -> sp.Expr | None:
    """The operator through its own transform (F(rate) - F(s))/(s - rate), where F is rational."""
    r = sp.Dummy("r")
    outcome = invert(Inversion((transform(r) - transform(s)) / (s - r), s, at))
    return replaced(outcome.expr, {r: rate}) if isinstance(outcome, Derived) else None


def damped_measure(
    density: Function, atoms: Atoms, at: sp.Expr, rate: sp.Expr, scale: sp.Expr, breaks: tuple[sp.Expr, ...]
) -> sp.Expr:
    """The operator on a measure, at a point that is at least 0 and a rate at which it converges."""
    v = sp.Dummy("v", positive=True)
    return damped_tail(density(v), v, at, rate, scale=scale, breaks=breaks).expr + damped_atoms(atoms, at, rate)


def damped_atoms(atoms: Atoms, at: sp.Expr, rate: sp.Expr) -> sp.Expr:
    return atoms.total(lambda v: sp.Piecewise((sp.exp(-rate * (v - at)), v > at), (0, True)))
