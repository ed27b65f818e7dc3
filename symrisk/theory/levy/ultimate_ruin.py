"""The probability of ultimate ruin of a Levy surplus."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.nodes.volterra import VolterraSolution
from symrisk.theory.common.letters import k
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.lundberg_roots import state_exponent, state_mean_gain, tail_decay
from symrisk.theory.levy.numerical_routes import by_either_route


def ultimate_ruin(process: LevyProcess, u: sp.Expr, level: sp.Expr = sp.S.Zero) -> Formula:
    r"""The probability of ultimate ruin, by the Pollaczek-Khinchine formula.

    .. math:: \hat\psi(s) = \frac{1}{s} - \frac{m}{k(s)}, \qquad \psi(u) = 1 - m W(u)

    It is 1 without net profit, and below the level. See Kynigos (2015), (3.4).
    """
    work = Derivation()
    exponent = state_exponent(work, process)
    state_mean_gain(work, process)
    work.case(u < level, 1)
    if work.case(process.lacks_profit, 1):
        work.step("Without net profit, ruin is certain", sp.S.One, label="psi(u)")
        return work.result()
    rule, name = "The Pollaczek-Khinchine formula gives the transform of the ruin probability", "psi"
    if level != 0:
        rule, name = f"{rule} at the level 0, from which ours is a shift", "psi0"
    transform, identity = 1 / s - process.drift / exponent, 1 / s - k.prime(0) / k(s)
    work.step(rule, transform, label=f"{name}hat(s)", identity=identity, reference=f"{KYNIGOS}, (3.4)")
    if process.bounded_variation and not process.is_rational:
        rule, start = "Its behaviour at infinity gives the value at 0", 1 - process.drift / process.premium
        work.step(rule, start, label=f"{name}(0)", identity=1 - k.prime(0) / process.premium)
    psi = work.invert(transform, u - level, otherwise=lambda: _numerical(process, transform, u - level), label="psi(u)")
    abscissa = psi.rightmost() if isinstance(psi, RootSum) else -tail_decay(process)
    return work.result(psi, transform=transform if level == 0 and u.is_Symbol else None, abscissa=abscissa)


def _numerical(process: LevyProcess, transform: sp.Expr, u: sp.Expr) -> sp.Expr:
    abscissa = -tail_decay(process)
    start = tidy(1 - process.drift / process.premium) if process.bounded_variation else sp.S.One
    inverse, jumps = InverseLaplace.of(transform, s, u, abscissa=abscissa, initial=start), process.jumps
    if jumps is None or jumps.compensated:
        return inverse
    x = sp.Dummy("x", positive=True)
    renewal = VolterraSolution.of(
        x,
        u,
        kernel=jumps.above(x),
        forcing=jumps.stop_loss(x),
        coefficient=process.premium,
        diffusion=process.volatility**2 / 2,
        initial=1,
        scale=jumps.scale,
        breaks=jumps.breaks,
    )
    return by_either_route(process, inverse, sp.Piecewise((start, u <= 0), (renewal, True)))
