"""Ruin of a Levy surplus that pays tax on each rise of its running maximum (loss carry-forward)."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symrisk.abc import u
from symrisk.content.step_labels import conclusion
from symrisk.formula.formula import Formula
from symrisk.symbolic.evaluation.tree import form_of
from symrisk.symbolic.exact import exponential, power
from symrisk.symbolic.rules.outcome import Explanation, Step
from symrisk.theory.common.letters import psi as untaxed_ruin
from symrisk.theory.common.references import HAO


def carried_forward(untaxed: Formula, rate: sp.Expr) -> Formula:
    r"""The ruin probability with loss-carry-forward tax, or a bound or approximation of it, from that without tax.

    .. math:: 1 - \psi_\gamma(u) = (1 - \psi(u))^{1/(1 - \gamma)}

    For a rate 0 <= gamma < 1 and ultimate ruin. An asymptote is divided by 1 - gamma. The identity is due to Albrecher
    and Hipp (2007); see Hao (2009), (5.1).
    """
    content = untaxed._content

    def taxed(psi: sp.Expr) -> sp.Expr:
        if psi in (0, 1) or rate == 0:
            return psi
        if content.kind == "asymptote":
            return psi / (1 - rate)
        # Higher precision removes the cancellation in a closed form, but not in one that is known only in doubles.
        closed = form_of(psi) == "closed"
        value = 1 - power(1 - psi, 1 / (1 - rate)) if closed else -exponential(log1p(-psi) / (1 - rate), expm1)
        return value if closed and content.kind == "exact" else sp.Piecewise((1, psi >= 1), (value, True))

    rule = "By the tax identity, survival with tax is a power of survival without it"
    mapped, without = content.mapped(taxed, rule, content.kind), untaxed_ruin(u)
    identity = without / (1 - rate) if content.kind == "asymptote" else 1 - (1 - without) ** (1 / (1 - rate))
    steps = (
        *content.steps,
        Explanation(lambda: conclusion(content.steps, content.main, "psi(u)")),
        Step(rule, mapped.main, f"Albrecher and Hipp (2007); {HAO}, (5.1)", "psi(u)", identity),
    )
    return Formula._of(replace(mapped, steps=steps))
