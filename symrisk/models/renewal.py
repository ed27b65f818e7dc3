"""The Sparre Andersen model."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import sympy as sp

from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.tail import THIN
from symrisk.formula.roles import Number
from symrisk.models.earning import Earning
from symrisk.models.investing import Investing
from symrisk.models.levy_base import LevyBase
from symrisk.models.model import Model
from symrisk.models.reinsuring import Reinsuring
from symrisk.processes.levy import LevyProcess
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.ratio import tidy


class SparreAndersen(Earning, Investing, Reinsuring, Model):
    """The renewal model: U(t) = u + premium t - claims + perturbation, with independent waits between claims.

    The first claim comes after one whole wait. Give one of ``premium`` and ``loading``; premium = (1 + loading) *
    mean claim / mean wait, whatever the perturbation. ``perturbation`` is a Levy model whose U(t) - u is added, its own
    premium or drift included.
    """

    def __init__(
        self,
        *,
        claims: Distribution,
        waits: Distribution,
        premium: Number | None = None,
        loading: Number | None = None,
        perturbation: LevyBase | None = None,
    ) -> None:
        self.claims = self._take_claims("claims", claims)
        self.waits = self._take_claims("waits", waits)
        size, wait = law_of(claims), law_of(waits)
        if loading is not None and premium is None and wait.tail.index is not None:
            message = "A loading needs waits with a finite mean, and so a tail index above 1. Give the premium."
            self._require(wait.tail.index, ">", 1, message)
        outflow = sp.oo if size.mean == sp.oo else size.mean / wait.mean
        self.premium, self.loading, _ = self._take_income(premium, loading, outflow, size.tail.index)
        self.perturbation = None if perturbation is None else self._take_part("perturbation", perturbation, LevyBase)

    @cached_property
    def _process(self) -> RenewalSurplus:
        claims, waits, premium = law_of(self.claims), law_of(self.waits), self.premium
        if self.perturbation is None:
            income = LevyProcess(lambda s: premium * s, premium, sp.S.Zero, premium, THIN, claims.scale, None, False)
        else:
            noise = self.perturbation._process
            income = replace(
                noise,
                exponent=lambda s: premium * s + noise.exponent(s),
                drift=premium + noise.drift,
                premium=None if noise.premium is None else premium + noise.premium,
            )
        earned = sp.S.Zero if income.drift == 0 else income.drift * waits.mean
        gain = -sp.oo if claims.mean == sp.oo else earned - claims.mean
        return RenewalSurplus(claims, waits, income, gain if gain.has(sp.oo, -sp.oo) else tidy(gain))
