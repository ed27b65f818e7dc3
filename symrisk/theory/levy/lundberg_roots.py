"""The Laplace exponent and the roots of Lundberg's equation."""

from __future__ import annotations

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.queries import beyond_decay
from symrisk.distributions.tail import TailType
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation, assuming
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.functions.unspecified import unspecified_in
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import R, k
from symrisk.theory.common.references import HARLAMOV, KYNIGOS, MARTIN_LOF


def state_exponent(work: Derivation, process: LevyProcess) -> sp.Expr:
    """Record k(s) as a step of the derivation, and return it."""
    return work.step("The Laplace exponent of the surplus", process.exponent(s), label="k(s)")


def state_mean_gain(work: Derivation, process: LevyProcess) -> sp.Expr:
    """Record k'(0) as a step of the derivation, and return it."""
    return work.step("Its slope at 0 is the mean gain per unit of time", process.drift, label="k'(0)")


def laplace_exponent(process: LevyProcess, at: sp.Expr) -> Formula:
    r"""The Laplace exponent of the surplus, by the Levy-Khintchine formula.

    .. math:: k(s) = c s + \frac{\sigma^2 s^2}{2} + \int_0^\infty (e^{-s v} - 1) \Pi(dv)

    Claims of unbounded variation are compensated. It is infinite left of minus the decay rate of the claims.
    """
    work = Derivation()
    beyond_decay(work, process.tail.decay_rate, process.tail.type, at)
    if process.exponent(sp.S.Zero) != 0:
        work.case(sp.Eq(at, 0), 0)
    return work.result(work.step("Add the exponents of premium, diffusion and claims", process.exponent(at)))


def lundberg_root(process: LevyProcess, discount: sp.Expr) -> Formula:
    r"""The largest root of Lundberg's equation.

    .. math:: \Phi(q) = \sup\{s \ge 0 : k(s) = q\}

    For q >= 0 and a surplus that can rise. Phi(0) is 0 unless the mean gain is negative. See Kynigos (2015), (1.14).
    """
    work = Derivation()
    state_exponent(work, process)
    if discount != 0:
        root = largest_root(work, process, discount)
        work.case(sp.Eq(discount, 0) & process.has_mean & (process.drift >= 0) if root.has(Root) else False, 0)
        return work.result(root)
    losing = ~process.has_mean | (process.drift < 0)
    if decide(losing) is not False:
        with assuming((losing,)):
            if work.case(losing, largest_root(work, process, discount)):
                return work.result()
    return work.result(
        work.step("With a mean gain of at least 0, the largest root of the exponent is 0", sp.S.Zero, label="Phi")
    )


def largest_root(work: Derivation, process: LevyProcess, discount: sp.Expr) -> sp.Expr:
    """The positive root of k(s) = discount. There must be one: the discount is positive, or the drift negative."""
    if process.bounded_variation:
        work.require(
            process.premium,
            ">",
            0,
            "Lundberg's equation has no root, as the surplus never rises. Give a positive premium.",
        )
    if process.is_general:
        return work.step("The largest root of Lundberg's equation", process.part("Phi", discount), label="Phi")
    r = sp.Dummy("r", positive=True)
    rule, reference = "Lundberg's equation, of which we need the largest root", f"{KYNIGOS}, (1.14)"
    work.equation(
        rule, "Phi", lambda root: (process.exponent(root), discount), lambda root: (k(root), discount), reference
    )
    return work.solve(process.exponent(r) - discount, r, 0, sp.oo, scale=1 / process.scale, label="Phi")


def require_net_profit(work: Derivation, process: LevyProcess, subject: str) -> None:
    """Require claims with a mean, and m > 0. ``subject`` begins the message."""
    if process.tail.index is not None:
        work.require(
            process.tail.index, ">", 1, f"{subject}: the claims have no finite mean, as their tail index is at most 1."
        )
    message = f"{subject} without net profit: premiums must exceed expected claims. Raise the premium or cede claims."
    work.require(process.drift, ">", 0, message)


def negative_root(work: Derivation, process: LevyProcess) -> sp.Expr:
    """The adjustment coefficient R, with the conditions under which it exists.

    These are light-tailed claims, net profit, and a cumulant function that reaches 0 before the mgf of the claims ends.
    """
    rate, kind = process.tail.decay_rate, process.tail.type
    if rate is None:
        raise NotCoveredError(
            "It is not known whether these claims have exponential moments, and so an adjustment coefficient."
        )
    heavy = "No adjustment coefficient exists: the claims are heavy-tailed, so their mgf is infinite at every s > 0."
    if rate == 0:
        raise ConditionError(f"{heavy} ruin_probability() needs none, and gives the exact value.")
    work.require(rate, ">", 0, heavy)
    require_net_profit(work, process, "No adjustment coefficient exists")
    short = (
        "No adjustment coefficient exists: the cumulant is still negative where the mgf of the claims ends. "
        "ruin_probability() needs none."
    )
    is_open = bool(unspecified_in(rate))
    if rate != sp.oo and kind != TailType.EXPONENTIAL and not rate.has(sp.oo) and not is_open:
        edge = rate if kind == TailType.CONVOLUTION_EQUIVALENT else rate * (1 - sp.Rational(1, 10**12))
        work.require(process.cumulant(edge), ">=", 0, short)
    r = sp.Dummy("r", positive=True)
    rule, reference = "The adjustment coefficient is the positive root of Lundberg's equation", f"{HARLAMOV}, [2.11]"
    work.equation(rule, "R", lambda root: (process.cumulant(root), 0), lambda root: (k(-root), 0), reference)
    root = work.solve(process.cumulant(r), r, 0, rate, scale=1 / process.scale, label="R")
    if is_open:
        work.require(root, "<", rate, short)
    return root


def adjustment_coefficient(process: LevyProcess) -> Formula:
    r"""The positive root R of the cumulant function, under the conditions of ``negative_root``.

    .. math:: \kappa(R) = 0

    See Harlamov (2017), [2.11].
    """
    work = Derivation()
    state_exponent(work, process)
    return work.result(negative_root(work, process))


def cramer_constant(process: LevyProcess) -> Formula:
    r"""The limit of psi(u) exp(R u), where the adjustment coefficient exists.

    .. math:: C = m / \kappa'(R)

    See Martin-Löf and Sköllermo (2011), section 3.2.5.
    """
    work = Derivation()
    state_exponent(work, process)
    state_mean_gain(work, process)
    return work.result(residue_at(work, process, negative_root(work, process)))


def residue_at(work: Derivation, process: LevyProcess, root: sp.Expr) -> sp.Expr:
    """The constant C of psi(u) ~ C exp(-R u), given R."""
    slope = replaced(process.cumulant(s).diff(s), {s: root})
    rule = "Cramér's constant is the residue of the transform of the ruin probability at its first pole"
    constant, reference = tidy(process.drift / slope), f"{MARTIN_LOF}, section 3.2.5"
    return work.step(rule, constant, label="C", identity=-k.prime(0) / k.prime(-R), reference=reference)


def tail_decay(process: LevyProcess, discount: sp.Expr = sp.S.Zero) -> sp.Expr:
    """The exponential rate at which discounted ruin functions fall: the negative root, or else the end of the mgf.

    Inversion is shifted by it to keep the relative accuracy of small values. With no discount it needs net profit.
    """
    rate, r = process.tail.decay_rate, sp.Dummy("r", positive=True)
    if rate is None or rate == 0:
        return sp.S.Zero
    return Root.of(process.cumulant(r) - discount, r, 0, rate, 1 / process.scale)
