"""A law with one family for its body and another for its tail."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symrisk.content.roles import POSITIVE, Number, Role
from symrisk.distributions.atoms import settled
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.law import Law
from symrisk.distributions.mixed_law import mixture_law
from symrisk.distributions.operations import truncated_law
from symrisk.distributions.queries import require_nonnegative
from symrisk.distributions.tail import BOUNDED, least
from symrisk.symbolic.evaluation.entry import decide


def law_up_to(law: Law, point: sp.Expr) -> Law:
    """The law of X given X <= point."""
    if decide(law.high <= point):
        return law
    share, beyond, quantile = law.cdf(point), law.sf(point), law.quantile_of

    def stop_loss(x: sp.Expr) -> sp.Expr:
        return (law.stop_loss(x) - law.stop_loss(point) - (point - x) * beyond) / share

    return Law(
        sf_of=lambda x: (law.sf(x) - beyond) / share,
        cdf_of=lambda x: law.cdf(x) / share,
        pdf_of=lambda x: law.pdf(x) / share,
        stop_loss_of=stop_loss if law.stop_loss_of and decide(law.has_moment(1)) else None,
        quantile_of=(lambda p: quantile(p * share)) if quantile else None,
        atoms=law.atoms.up_to(point).weighted(lambda _: 1 / share),
        discrete=law.discrete,
        kinks=tuple(kink for kink in law.kinks if decide(kink < point) is not False),
        tail=BOUNDED,
        scale=least([law.scale, point]),
        low=law.low,
        high=least([law.high, point]),
    )


class Spliced(Distribution):
    """The law that follows ``body`` up to the threshold and ``tail`` above it, where ``tail_probability`` lies.

    Each part is taken given that it falls on its own side of the threshold.

    >>> from symrisk import LogNormal, ParetoI
    >>> body, tail = LogNormal(mu=0, sigma=1), ParetoI(shape=2, minimum=5)
    >>> float(Spliced(body=body, tail=tail, threshold=5, tail_probability=0.1).sf(10))
    0.025
    """

    def __init__(self, *, body: Distribution, tail: Distribution, threshold: Number, tail_probability: Number) -> None:
        self.body, self.tail = self._take_part("body", body, Distribution), self._take_part("tail", tail, Distribution)
        self.threshold = self._take("threshold", threshold, POSITIVE)
        self.tail_probability = self._take("tail_probability", tail_probability, Role(((">", 0), ("<", 1))))
        require_nonnegative(law_of(body), "body")
        require_nonnegative(law_of(tail), "tail")
        self._require(law_of(body).low, "<", self.threshold, "body must start below the threshold.")
        if (high := law_of(tail).high) != sp.oo:
            self._require(high, ">", self.threshold, "tail must reach above the threshold.")

    def _describe(self) -> Law:
        body, tail = law_up_to(law_of(self.body), self.threshold), truncated_law(law_of(self.tail), self.threshold)
        chance = self.tail_probability
        law = replace(mixture_law([(1 - chance, body), (chance, tail)]), tail=tail.tail)
        if not law.discrete:  # The body's transform is an integral anyway, and one for both parts is quicker.
            law = replace(law, transform_of=None, tail_transform_of=None)
        if not ((lower := body.quantile_of) and (upper := tail.quantile_of)):
            return law
        return replace(
            law,
            quantile_of=lambda p: sp.Piecewise(
                (lower(p / (1 - chance)), settled(p <= 1 - chance)), (upper(1 - (1 - p) / chance), True)
            ),
        )
