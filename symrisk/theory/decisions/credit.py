"""The credit contract: start on a loan u, avoid ruin, and repay (1 + markup) u at the horizon."""

from __future__ import annotations

import sympy as sp

from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.functions.special import normal_tail
from symrisk.symbolic.nodes.minimiser import Minimiser
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.routes import Routes
from symrisk.theory.common.references import HARLAMOV
from symrisk.theory.levy.finite_time.transforms import Passage
from symrisk.theory.levy.lundberg_roots import state_exponent


def credit_probability(process: LevyProcess, u: sp.Expr, horizon: sp.Expr, markup: sp.Expr) -> Formula:
    r"""The probability that a firm started on a loan u survives and repays it with the markup b.

    .. math:: P(\tau > T, U(T) > (1 + b) u) = P(U(T) - u > b u) - P(\tau \le T, U(T) > (1 + b) u)

    For any Levy surplus without upward jumps. See Harlamov (2017), section 5.2.
    """
    work, passage = Derivation(), Passage(process)
    state_exponent(work, process)
    work.case(u < 0 if process.bounded_variation else u <= 0, 0)
    if work.case(markup * u >= process.premium * horizon if process.bounded_variation else sp.Eq(horizon, 0), 0):
        return work.result()
    rule = "The probability of earning the markup, less that of doing so after ruin"
    return work.result(work.step(rule, _success(passage, u, horizon, markup), reference=f"{HARLAMOV}, section 5.2"))


def optimal_credit(process: LevyProcess, horizon: sp.Expr, markup: sp.Expr) -> Formula:
    """The loan u at which ``credit_probability`` is greatest, by a global search.

    A surplus of bounded variation needs a positive premium. Claims of a few sizes are refused, as the supremum is then
    not attained. For the contract see Harlamov (2017), section 5.2.
    """
    work, passage, u = Derivation(), Passage(process), sp.Dummy("u", positive=True)
    state_exponent(work, process)
    if process.bounded_variation:
        work.require(process.premium, ">", 0, "Without a premium no loan can be repaid, so none is best.")
    if passage.is_discrete and not process.known_jumps("A loan").atoms.has_table:
        raise NotCoveredError(
            "With claims of a few sizes the probability of repaying jumps with the loan, so its supremum is not "
            "attained. Evaluate credit_probability() on an array of loans."
        )
    # By Chernoff's bound, a loan beyond this one earns its markup with a probability below exp(-11).
    r = sp.Dummy("r", positive=True)
    most = 12 / (markup * Root.of(horizon * process.exponent(r) - 1, r, 0, sp.oo, 1 / process.scale))
    if process.bounded_variation:
        most = sp.Min(most, process.premium * horizon / markup * sp.Rational(999, 1000), evaluate=False)
    if decide(process.lacks_profit) is False:  # Success may be too nearly certain for its maximum to show.
        risk = sp.log(_falls_short(passage, markup * u, horizon) + _returns(passage, u, horizon, markup, sp.S.Zero))
    else:
        risk = -_success(passage, u, horizon, markup)
    return work.result(work.step("Minimise the risk of failing to repay", Minimiser.of(risk, u, 0, most)))


def _success(passage: Passage, u: sp.Expr, horizon: sp.Expr, markup: sp.Expr) -> sp.Expr:
    process, gain = passage.process, markup * u
    if not process.has_claims:
        earns = normal_tail((gain - process.drift * horizon) / (process.volatility * sp.sqrt(horizon)))
        return earns - _returns(passage, u, horizon, markup, sp.S.Zero)
    delay, transform = _earning(passage, gain)
    saddle = passage.saddle(gain, horizon, passage.positive_argmin)
    value = Routes(
        *(
            passage.in_time(transform, horizon - delay, shift) - _returns(passage, u, horizon, markup, shift)
            for shift in (sp.S.Zero, saddle)
        )
    )
    if process.bounded_variation:
        from_zero = 1 / (process.premium * passage.root(continued=True))
        value = sp.Piecewise((value, u > 0), (passage.in_time(from_zero, horizon, sp.S.Zero, saddle), True))
    return passage.by_sums_or(value, "ends_above", u, horizon, u + gain)


def _earning(passage: Passage, gain: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The delay and the transform in time of P(U(t) - u > gain)."""
    root = passage.root(continued=True)
    delay, rise = passage.upward_passage(gain, root)
    return delay, rise / (root * passage.slope(root))


def _falls_short(passage: Passage, gain: sp.Expr, horizon: sp.Expr) -> sp.Expr:
    """P(U(horizon) - u <= gain), accurate where it is small."""
    process = passage.process
    if not process.has_claims:
        return normal_tail((process.drift * horizon - gain) / (process.volatility * sp.sqrt(horizon)))
    delay, transform = _earning(passage, gain)
    shifts = [sp.S.Zero] + ([passage.saddle(gain, horizon, passage.argmin, sp.S.Zero)] if passage.leftmost != 0 else [])
    return passage.in_time(1 / passage.q - transform, horizon - delay, *shifts)


def _returns(passage: Passage, u: sp.Expr, horizon: sp.Expr, markup: sp.Expr, shift: sp.Expr) -> sp.Expr:
    """P(ruin, and yet U(horizon) > (1 + markup) u), inverted in time on a line right of ``shift``."""
    process, s, q = passage.process, passage.s, passage.q + shift
    if not process.has_claims:
        spread, drift = process.volatility * sp.sqrt(horizon), process.drift
        return sp.exp(-2 * drift * u / process.volatility**2) * normal_tail(
            ((2 + markup) * u - drift * horizon) / spread
        )
    root = passage.root(q, continued=True)
    delay, rise = passage.upward_passage((1 + markup) * u, root)
    visits = 1 / (passage.slope(root) * (s - root)) - 1 / (passage.exponent(s) - q)  # Discounted, to the level 0.
    edge, time = passage.exponent(s), horizon - delay
    tilts = (passage.leftmost, 0) if shift == 0 else (0, 0)
    inverse = sp.exp(shift * time) * passage.in_both(rise * visits / root, u, time, edge=edge, tilts=tilts, least=0)
    return sp.Piecewise((inverse, time > 0), (0, True))
