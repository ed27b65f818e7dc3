"""A law on the whole line, made of a gain and a loss."""

from __future__ import annotations

import sympy as sp

from symrisk.content.roles import PROBABILITY, Number, Role
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.law import Law
from symrisk.distributions.mixed_law import mixture_law
from symrisk.distributions.queries import draw, require_nonnegative
from symrisk.distributions.tail import BOUNDED
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.nodes.integral import DefiniteIntegral


def reflected_law(law: Law) -> Law:
    """The law of -X, for an X on [0, oo)."""

    def stop_loss(x: sp.Expr) -> sp.Expr:
        v = sp.Dummy("v", positive=True)
        return DefiniteIntegral.of(law.cdf(v), v, 0, -x, breaks=law.breaks)

    return Law(
        sf_of=lambda x: law.cdf(-x) - law.pmf(-x),
        cdf_of=lambda x: law.sf(-x) + law.pmf(-x),
        pdf_of=lambda x: law.pdf(-x),
        transform_of=lambda s: law.transform(-s),
        moment_of=lambda order: (-1) ** order * (law.mean if order == 1 else law.moment(order)),
        stop_loss_of=(lambda x: law.stop_loss(-x) - law.mean - x) if decide(law.has_moment(1)) else stop_loss,
        sampler=lambda generator, size: -draw(law, generator, size),
        atoms=law.atoms.moved(-sp.S.One),
        kinks=tuple(-point for point in law.kinks),
        discrete=law.discrete,
        tail=BOUNDED,
        left=law.tail,
        scale=law.scale,
        low=-law.high,
        high=-law.low,
    )


class TwoSided(Distribution):
    """The amount that is ``+gain`` with probability ``gain_probability``, and otherwise ``-loss``.

    Its tail facts are those of ``gain``. A probability that holds symbols must lie strictly between 0 and 1.

    >>> from symrisk import Exponential
    >>> TwoSided(gain=Exponential(rate=2), loss=Exponential(rate=4), gain_probability=0.75).mean()
    mean = 5/16 = 0.3125
    """

    def __init__(self, *, gain: Distribution, loss: Distribution, gain_probability: Number) -> None:
        self.gain, self.loss = self._take_side("gain", gain), self._take_side("loss", loss)
        self.gain_probability = self._take("gain_probability", gain_probability, PROBABILITY)
        if self.gain_probability.free_symbols:
            self._read("gain_probability", self.gain_probability, Role(((">", 0), ("<", 1))))

    def _take_side(self, name: str, side: Distribution) -> Distribution:
        require_nonnegative(law_of(self._take_part(name, side, Distribution)), name)
        return side

    def _describe(self) -> Law:
        chance = self.gain_probability
        return mixture_law([(chance, law_of(self.gain)), (1 - chance, reflected_law(law_of(self.loss)))])
