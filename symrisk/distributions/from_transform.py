"""The description of a law that is known by its Laplace transform."""

from __future__ import annotations

from functools import cache

import sympy as sp

from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import Tail
from symrisk.symbolic.algebra.series import taylor_coefficients
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.substitution import replaced


def law_from_transform(transform: Function, tail: Tail, mean: sp.Expr | None = None) -> Law:
    """A law without atoms, whose density, tail and stop-loss function are the inverses of their transforms."""
    s, v = sp.Dummy("s"), sp.Dummy("x", positive=True)
    if mean is None:
        series = taylor_coefficients(transform(s), s, 2)
        mean = None if series is None else -series[1]

    def inverse_of(build: Function, initial: sp.Expr) -> Function:
        @cache
        def closed() -> sp.Expr:
            outcome = invert(Inversion(build(s), s, v))
            if isinstance(outcome, Derived) and not outcome.conditions:
                return outcome.expr
            return InverseLaplace.of(
                build(s),
                s,
                v,
                abscissa=-(tail.decay_rate if tail.decay_rate not in (None, sp.oo) else 0),
                initial=initial,
            )

        return lambda x: replaced(closed(), {v: x})

    return Law(
        sf_of=inverse_of(lambda s: (1 - transform(s)) / s, sp.S.One),
        pdf_of=inverse_of(transform, sp.nan),
        stop_loss_of=None if mean is None else inverse_of(lambda s: (mean - (1 - transform(s)) / s) / s, mean),
        transform_of=transform,
        moment_of=lambda order: mean if order == 1 else None,
        tail=tail,
        scale=sp.S.One if mean is None else mean,
    )
