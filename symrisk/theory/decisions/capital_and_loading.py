"""The capital and the loading at which the ruin probability meets a target."""

from __future__ import annotations

import sympy as sp

from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.rules.outcome import Derived, first_to_apply, letter
from symrisk.symbolic.rules.problem import Crossing
from symrisk.symbolic.rules.solving import RULES
from symrisk.symbolic.substitution import replaced, substitute
from symrisk.theory.common.letters import psi

_CERTAIN = (
    "No capital is enough, as ruin is certain: the model has no net profit. Raise the premium, or give a horizon."
)


def required_capital(ruin: Formula, u: sp.Symbol, probability: sp.Expr, scale: sp.Expr) -> Formula:
    r"""The least capital at which the ruin probability is at most p.

    .. math:: \inf\{u \ge 0 : \psi(u) \le p\}

    ``ruin`` is psi as a formula in ``u``, in which it does not rise. Ruin must not be certain.
    """
    work, content, capital = Derivation(), ruin._content, sp.Dummy("u", positive=True)
    work.use(ruin, "psi(u)")
    work.require_that(sp.true if content.main != 1 else sp.false, _CERTAIN)
    pieces = []
    for condition, value in content.cases:
        if value == 1 and u not in symbols_of(condition):
            work.require_that(~condition, _CERTAIN)
        else:
            pieces.append((value, condition))
    whole = sp.Piecewise(*pieces, (content.main, True))
    if work.case(substitute(whole, {u: sp.S.Zero}) <= probability, 0):
        return work.result()
    gap = probability - replaced(whole, {u: capital})
    work.equation("The capital meets the target", "capital", lambda capital: (psi(capital), probability))
    return work.result(work.solve(gap, capital, 0, sp.oo, scale=scale, label="capital"))


def required_loading(ruin: Formula, loading: sp.Symbol, probability: sp.Expr) -> Formula:
    r"""The least loading at which the ruin probability is at most p.

    .. math:: \inf\{\theta : \psi_\theta(u) \le p\}

    ``ruin`` is psi as a formula in ``loading``, in which it does not rise. Where ruin is not certain at the loading 0,
    as within a horizon, the result may be negative, down to -1.
    """
    work, content = Derivation(), ruin._content
    for requirement in content.requirements:
        if loading not in symbols_of(requirement.relation):
            work.require_that(requirement.relation, requirement.message)
    for condition, value in content.cases:
        if value == 1 and loading not in symbols_of(condition):
            work.require_that(~condition, "No loading is enough, as ruin is certain at this capital.")
    unknown = sp.Dummy("theta", real=True)
    whole = replaced(content.whole, {loading: unknown})
    work.step(
        "The ruin probability as a function of the loading",
        replaced(content.main, {loading: unknown}),
        label="psi(theta)",
    )
    needs_profit = replaced(content.whole, {loading: sp.S.Zero}) == 1
    if needs_profit and not is_costly(whole) and (closed := _closed_loading(work, content.main, loading, probability)):
        return work.result(closed)
    root = Root.of(
        probability - whole, unknown, 0 if needs_profit else -1, sp.oo, sp.S.Half if needs_profit else sp.Rational(5, 4)
    )
    return work.result(work.step("The least loading at which it meets the target", root, label="loading"))


def _closed_loading(work: Derivation, ruin: sp.Expr, loading: sp.Symbol, probability: sp.Expr) -> sp.Expr | None:
    """In the ratio of expected claims to premium, the logarithm of a single exponential is solved by Lambert's W."""
    ratio = sp.Dummy("rho", positive=True)
    factors = sp.Mul.make_args(replaced(ruin, {loading: 1 / ratio - 1}))
    growth = [factor for factor in factors if isinstance(factor, sp.exp)]
    weight = tidy(sp.Mul(*(factor for factor in factors if factor not in growth)) / ratio)
    if ratio in symbols_of(weight) or decide(weight > 0) is not True:
        return None
    equation = (
        sp.log(ratio) + sp.expand(tidy(sp.Add(*(factor.exp for factor in growth)))) - sp.log(probability / weight)
    )
    outcome = first_to_apply(RULES, Crossing(equation, ratio, sp.S.Zero, sp.S.One, assuming=work.assumed))
    if not isinstance(outcome, Derived):
        return None
    rule = "In the ratio of the expected claims to the premium, it meets the target where"
    work.equation(rule, "rho", lambda share: (psi(1 / share - 1), probability))
    found = work.adopt(outcome, "rho")
    return work.step("The loading of that ratio", 1 / found - 1, label="loading", identity=1 / letter("rho") - 1)
