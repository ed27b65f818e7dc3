"""The law of the largest loss of a Levy surplus, whose tail is the ruin probability."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

import sympy as sp

from symrisk import limits
from symrisk.abc import s
from symrisk.distributions.atoms import Atoms
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import Tail, TailType
from symrisk.formula.derivation import Derivation, assuming
from symrisk.numeric.power_series import raised
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.rules.outcome import Step
from symrisk.theory.common.letters import k
from symrisk.theory.levy.gerber_shiu.laws_at_ruin import once
from symrisk.theory.levy.ladder_process import Ladder
from symrisk.theory.levy.lundberg_roots import tail_decay
from symrisk.theory.levy.scale_functions import ladder_potential, scale_at_zero
from symrisk.theory.levy.ultimate_ruin import ultimate_ruin


def maximal_loss_law(process: LevyProcess) -> Law:
    r"""The law of L = sup(u - U(t)), for a surplus with net profit.

    .. math:: P(L > x) = \psi(x), \qquad E e^{-s L} = \frac{m s}{k(s)}

    With bounded variation it has the mass m/c at 0. See Kynigos (2015), (3.12).
    """
    profit, decay = (process.drift > 0,), tail_decay(process)

    def ladder() -> Ladder:
        return Ladder(Derivation(), process, sp.S.Zero, sp.S.Zero, -decay)

    def tail(x: sp.Expr) -> sp.Expr:
        with assuming(profit):
            return ultimate_ruin(process, x)._content.main

    def density(x: sp.Expr) -> sp.Expr:
        with assuming(profit):
            found = ladder()
            return process.drift * found.value(ladder_potential(found), x)

    @cache
    def moment(order: sp.Expr) -> sp.Expr | None:
        if not order.is_Integer:
            return None
        limits.require_within(order, limits.MOMENT_ORDER, "the order of a moment")
        over_s = [ladder().taylor(sp.S.Zero, power + 1) for power in range(order + 1)]
        return tidy((-1) ** order * math.factorial(order) * process.drift * raised(over_s, -1, tidy)[-1])

    def steps_to(_: Function) -> Iterator[Step]:
        yield Step("The Laplace exponent of the surplus", process.exponent(s), label="k(s)")
        rule, identity = (
            "The Pollaczek-Khinchine formula gives the transform of the maximal loss",
            k.prime(0) * s / k(s),
        )
        yield Step(rule, process.drift * s / process.exponent(s), label="Lhat(s)", identity=identity)

    at_zero = tidy(process.drift * scale_at_zero(process))
    is_exponential = process.tail.type in (TailType.BOUNDED, TailType.THIN, TailType.EXPONENTIAL)
    index = process.tail.integrated().index
    return Law(
        sf_of=once(tail),
        pdf_of=once(density),
        transform_of=lambda at: tidy(process.drift * at / process.exponent(at)),
        moment_of=moment,
        atoms=Atoms(((sp.S.Zero, at_zero),) if at_zero != 0 else ()),
        kinks=process.jumps.breaks if process.jumps else (),
        tail=process.tail.integrated()
        if decay == 0
        else Tail(TailType.EXPONENTIAL if is_exponential else None, decay, index),
        scale=process.scale if decay == 0 else 1 / decay,
        steps_to=steps_to,
    )
