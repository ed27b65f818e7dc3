"""Upper bounds on the ruin probability of a Levy surplus."""

from __future__ import annotations

import sympy as sp

from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation, assuming
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.recurrence import RenewalSequence
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import R
from symrisk.theory.common.question import Question, begin
from symrisk.theory.common.references import HARLAMOV, MARTIN_LOF
from symrisk.theory.levy.lundberg_roots import negative_root, state_exponent


def lundberg_bound(process: LevyProcess, question: Question) -> Formula:
    r"""Lundberg's inequality.

    .. math:: \psi(u) \le e^{-R u}

    It needs an adjustment coefficient. See Harlamov (2017), theorem 2.8.
    """
    work = begin(question, "lundberg")
    state_exponent(work, process)
    bound = sp.exp(-negative_root(work, process) * (question.u - question.level))
    identity = sp.exp(-R * (question.u - question.level))
    work.step("Lundberg's inequality", bound, identity=identity, reference=f"{HARLAMOV}, theorem 2.8")
    return work.result(bound, kind="upper_bound")


def gerber_bound(process: LevyProcess, question: Question, *, late: bool = False) -> Formula:
    r"""A bound on P(ruin by the horizon), or with ``late`` on P(ruin after it).

    .. math::
        P(\tau \le T) \le \min_{a \ge R} e^{-a u + T \kappa(a)}, \qquad
        P(T < \tau < \infty) \le \min_{0 \le a \le R} e^{-a u + T \kappa(a)}

    Both need light-tailed claims. The first also holds without net profit, with R = 0. See Harlamov (2017), theorem
    2.7.
    """
    work = begin(question, "gerber_late" if late else "gerber", horizon=None, below=int(not late))
    state_exponent(work, process)
    u, horizon, rate = question.u - question.level, question.horizon, process.tail.decay_rate
    if not late and horizon != sp.oo and rate not in (None, 0) and decide(process.drift <= 0):
        root = sp.S.Zero
    else:
        root = negative_root(work, process)
    if horizon == sp.oo:
        return work.result(0 if late else sp.exp(-root * u), kind="upper_bound")
    work.case(sp.Eq(horizon, 0), sp.exp(-root * u) if late else sp.Piecewise((0, u > 0), (1, True)))
    return work.result(least_martingale_bound(work, process, u, horizon, root, late=late), kind="upper_bound")


def least_martingale_bound(
    work: Derivation, process: LevyProcess, u: sp.Expr, horizon: sp.Expr, root: sp.Expr, *, late: bool
) -> sp.Expr:
    """The minimum of exp(-a u + horizon kappa(a)) over a >= R, or with ``late`` over 0 <= a <= R."""
    a = sp.Dummy("a", positive=True)
    slope = process.cumulant(a).diff(a)
    covered = horizon * (tidy(replaced(slope, {a: root})) if root != 0 else -process.drift)
    if work.case(u >= covered if late else u <= covered, sp.exp(-root * u)) or horizon == 0:
        return sp.nan
    low, high = (sp.S.Zero, root) if late else (root, process.tail.decay_rate)
    work.equation("The best tilt", "a", lambda tilt: (replaced(slope, {a: tilt}), u / horizon))
    if process.is_rational:
        with assuming((u > 0, horizon > 0)):
            tilt = work.solve(horizon * slope - u, a, low, high, scale=1 / process.scale, label="a")
    else:
        tilt = work.step("Its root", Root.of(horizon * slope - u, a, low, high, 1 / process.scale), label="a")
    bound = sp.exp(horizon * process.cumulant(tilt) - tilt * u)
    return work.step("Stop the exponential martingale at ruin", bound, reference=f"{HARLAMOV}, theorem 2.7")


def panjer_bound(process: LevyProcess, question: Question) -> Formula:
    r"""The bound on ultimate ruin from ladder heights that are rounded up to a grid of the step h.

    .. math::
        \psi(u) \le f_{\lfloor u/h \rfloor}, \qquad
        f_n = a_n + \sum_{j=1}^n (a_{j-1} - a_j) f_{n-j}, \qquad
        a_j = \frac{1}{c} \int_{j h}^\infty \bar\Pi(v) dv

    It needs a surplus of bounded variation. See Martin-Löf and Sköllermo (2011), section 3.2.4.
    """
    work, step = begin(question, "panjer", step=True), question.step
    if not process.bounded_variation:
        raise NotCoveredError(
            "The method 'panjer' needs a surplus of bounded variation, without volatility. Use ruin_probability()."
        )
    jumps = process.known_jumps("The method 'panjer'")
    if work.case(process.lacks_profit, 1):
        return work.result(kind="upper_bound")
    j = sp.Dummy("j", nonnegative=True)

    def above(cells: sp.Expr) -> sp.Expr:
        return sp.Piecewise((jumps.mean, cells <= 0), (jumps.stop_loss(cells * step), True)) / process.premium

    cell = sp.floor((question.u - question.level) / step)
    tail = RenewalSequence.of(j, cell, kernel=above(j - 1) - above(j), forcing=above(j))
    rule = "Round the ladder heights up to the grid, and apply Panjer's recursion to the tail of their geometric sum"
    return work.result(work.step(rule, tail, reference=f"{MARTIN_LOF}, section 3.2.4"), kind="upper_bound")
