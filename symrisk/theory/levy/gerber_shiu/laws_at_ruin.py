"""The laws of the deficit and of the surplus before ruin, given that ruin comes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import sympy as sp

from symrisk.abc import x, y
from symrisk.distributions.atoms import Atoms, indicator
from symrisk.distributions.finite_laws import listed_law
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import Tail
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.exact import power
from symrisk.symbolic.rules.outcome import Entry
from symrisk.symbolic.substitution import replaced, substitute
from symrisk.theory.common.letters import phi, psi
from symrisk.theory.common.penalty import split_penalty
from symrisk.theory.levy.empirical_claims import height_transform, invert_with_data
from symrisk.theory.levy.gerber_shiu.discounted_penalty import expected_penalty, ruin_without_discount
from symrisk.theory.levy.gerber_shiu.general_penalties import by_forcing
from symrisk.theory.levy.ladder_process import Ladder, at_discount
from symrisk.theory.levy.lundberg_roots import lundberg_root
from symrisk.theory.levy.potential_density import potential
from symrisk.theory.levy.scale_functions import quotient

Expectation = Callable[[sp.Expr, sp.Expr], sp.Expr]
"""Given ruin, the mean of a penalty on ruin by a claim and a number on creeping, where that is finite."""


def conditional_law(
    variable: sp.Symbol,
    expect: Expectation,
    *,
    tail: Tail,
    scale: sp.Expr,
    high: sp.Expr = sp.oo,
    kinks: tuple[sp.Expr, ...] = (),
    has_other_atoms: bool = False,
) -> Law:
    """The law of x or y from expected penalties. Creeping is an atom at 0; ``has_other_atoms`` allows more."""
    zero, one = sp.S.Zero, sp.S.One
    creeping = expect(zero, one)
    return Law(
        sf_of=once(lambda v: expect(indicator(variable > v), zero)),
        stop_loss_of=once(lambda v: expect(sp.Piecewise((variable - v, variable > v), (0, True)), zero)),
        transform_of=once(lambda v: expect(sp.exp(-v * variable), one)),
        moment_of=lambda order: expect(power(variable, order), zero),
        atoms=Atoms(((zero, creeping),) if creeping != 0 else ()) + (Atoms.unknown() if has_other_atoms else Atoms()),
        tail=tail,
        scale=scale,
        high=high,
        kinks=kinks,
    )


def once(derive: Function) -> Function:
    """The function, derived at its first use for a positive symbol and then only substituted into."""
    v = sp.Dummy("v", positive=True)
    derived = cache(lambda: derive(v))
    return lambda at: substitute(derived(), {v: at})


def law_at_ruin(process: LevyProcess, variable: sp.Symbol, u: sp.Expr) -> Law:
    r"""The law of the surplus before ruin x, or of the deficit y, of a Levy surplus that is ruined.

    .. math::
        P(x \in dv \mid \tau < \infty) = \frac{r(u, v) \bar\Pi(v)}{\psi(u)} dv, \qquad
        P(y > v \mid \tau < \infty) = \frac{1}{\psi(u)} \int_0^\infty r(u, x) \bar\Pi(x + v) dx

    r is the potential density without discount, and creeping adds an atom at 0. See Kynigos (2015), theorem 3.4.
    """
    if not process.has_claims or (u == 0 and not process.bounded_variation):
        return listed_law((sp.S.Zero,), (sp.S.One,))

    def given_ruin(defective: Callable[[Ladder], sp.Expr]) -> sp.Expr:
        def derive(ladder: Ladder) -> Formula:
            ruin = _expected(ladder, u, sp.S.One, sp.S.One) if ladder.root == 0 else sp.S.One
            return ladder.result(quotient(ladder, defective(ladder), ruin))

        return at_discount(Derivation(), process, sp.S.Zero, derive)._content.whole

    def expect(penalty: sp.Expr, creeping: sp.Expr) -> sp.Expr:
        if penalty == 0 and process.volatility == 0:
            return sp.S.Zero
        return given_ruin(lambda ladder: _expected(ladder, u, penalty, creeping))

    def steps_to(function: Function) -> tuple[Entry, ...]:
        def derive(ladder: Ladder) -> Formula:
            penalty, at = function(variable), ladder.at
            ladder.work.step("Take this as the penalty at ruin", penalty, label=f"w({variable})")
            terms, rest = split_penalty(penalty)
            defective = expected_penalty(ladder, terms, function(sp.S.Zero), rest).function
            given = quotient(ladder, defective, ruin_without_discount(ladder))
            return ladder.result(ladder.work.step("Condition on ruin", given, label="E(u)", identity=phi(at) / psi(at)))

        return at_discount(Derivation(), process, sp.S.Zero, derive)._content.steps

    jumps = process.jumps
    law = conditional_law(
        variable,
        expect,
        tail=_tail_of(process, variable),
        scale=process.scale,
        high=jumps.law.high if jumps and jumps.law else sp.oo,
        kinks=(*(jumps.breaks if jumps else ()), *([u] if variable == x and u != 0 else ())),
    )
    density = _surplus_density if variable == x else _deficit_density
    return replace(law, steps_to=steps_to, pdf_of=once(lambda v: given_ruin(lambda ladder: density(ladder, u, v))))


def _expected(ladder: Ladder, u: sp.Expr, penalty: sp.Expr, creeping: sp.Expr) -> sp.Expr:
    terms, rest = split_penalty(penalty)
    return ladder.value(expected_penalty(ladder, terms, creeping, rest).function, u)


def _surplus_density(ladder: Ladder, u: sp.Expr, at: sp.Expr) -> sp.Expr:
    return potential(ladder, u, at) * ladder.process.known_jumps("The density of the surplus").above(at)


def _deficit_density(ladder: Ladder, u: sp.Expr, at: sp.Expr) -> sp.Expr:
    """A fall from the last minimum z leaves the deficit y if its size is z + y."""
    forcing = replaced(ladder.height_density, {ladder.at: ladder.at + at})
    if ladder.has_data_table:
        return ladder.value(invert_with_data(ladder, height_transform(ladder, at), forcing), u)
    return ladder.value(by_forcing(ladder, forcing, sp.S.Zero)[0], u)


def _tail_of(process: LevyProcess, variable: sp.Symbol) -> Tail:
    """With net profit both have the integrated tail of the claims. Without, a high surplus is exponentially rare."""
    tail, gaining = process.tail, process.has_mean & (process.drift >= 0)
    if decide(gaining):
        return tail.integrated()
    root = lundberg_root(process, sp.S.Zero)._content.whole
    losing = tail if variable == y else tail.tilted(-root)
    if decide(gaining) is False:
        return losing

    def either(first: sp.Expr | None, second: sp.Expr | None) -> sp.Expr | None:
        return None if first is None or second is None else sp.Piecewise((first, gaining), (second, True))

    kind = tail.type if tail.decay_rate != 0 or variable == y else None
    return Tail(kind, losing.decay_rate, either(tail.integrated().index, sp.oo if variable == x else tail.index))
