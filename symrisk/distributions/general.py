"""Any law on (0, oo), for which the theory gives theorems."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import sympy as sp

from symrisk.content.roles import VARIABLES, choice
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.classes import membership
from symrisk.distributions.law import Law
from symrisk.distributions.queries import require_nonnegative
from symrisk.distributions.tail import Tail, TailType
from symrisk.errors import ArgumentError, NotCoveredError, ParameterError
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.functions.unspecified import Given, Unspecified
from symrisk.symbolic.text.parser import plain_name


class GeneralDistribution(Distribution):
    """Any law on (0, oo). Its density, tail, transform and moments are undefined, so its results are theorems.

    ``tail`` may be ``"light"``, which gives it all moments and some exponential ones, or ``"subexponential"``, which
    is meant of the integrated tail too. A model or a Formula takes a law for it as in ``.subs(X=law)``.

    >>> import symrisk as sr
    >>> psi = sr.CramerLundberg(claims=GeneralDistribution(), intensity=1, premium=2).ruin_probability(0)
    >>> psi.expr
    mu_1/2
    >>> psi.subs(X=sr.Gamma(shape=3, rate=2))
    psi(0) = 0.75
    """

    def __init__(self, name: str = "X", tail: str | None = None) -> None:
        if not (isinstance(name, str) and name.isidentifier() and name.isalnum()) or name in VARIABLES:
            raise ParameterError(f"name must be letters and digits, and none of u, t, s, x, y and z, not {name!r}.")
        self.name = self._arguments["name"] = plain_name(name)
        self.tail = self._arguments["tail"] = (
            tail if tail is None else choice("tail", tail, ("light", "subexponential"))
        )
        self._part = partial(Unspecified.of, self._intake.matched(sp.Symbol(self.name, real=True)))
        self._intake.unspecified[self.name] = self
        if tail == "light":
            self._require(self._part("decay"), ">", 0, f"{self.name} was declared light-tailed.")
        elif tail is not None:
            message = f"{self.name} was declared subexponential, which this law is not known to be."
            self._require(self._part("subexponential"), ">", 0, message)

    def _describe(self) -> Law:
        part = self._part
        return Law(
            sf_of=partial(part, "tail"),
            pdf_of=partial(part, "density"),
            transform_of=partial(part, "transform"),
            moment_of=partial(part, "moment"),
            tail=self._tail(),
            scale=part("scale"),
        )

    def _tail(self) -> Tail:
        index = self._part("index")
        if self.tail == "subexponential":
            kinds = (
                (TailType.POWER, sp.Lt(index, sp.oo, evaluate=False)),
                (TailType.MODERATELY_HEAVY, sp.Eq(index, sp.oo)),
            )
            return Tail(None, sp.S.Zero, index, alternatives=kinds)
        return Tail(None, self._part("decay"), sp.oo if self.tail == "light" else index)

    def _replaced(self, values: Mapping[str, Any]) -> Any:
        given = values.get(self.name)
        return given.value if isinstance(given, Given) else self

    def _given(self, value: Any) -> Given:
        return given_law(self.name, value)


def given_law(name: str, value: Any) -> Given:
    """What takes the place of a general law."""
    if not isinstance(value, Distribution):
        raise ArgumentError(
            f"{name} is a law, so it takes a distribution such as Gamma(shape=2, rate=1), not {value!r}."
        )
    law = law_of(value)
    require_nonnegative(law, name)

    def resolve(part: str, *arguments: sp.Expr) -> sp.Expr:
        if part == "density" and law.atoms:
            raise NotCoveredError(
                f"This formula is written with the density of {name}, and {value!r} has atoms. Put the law into the "
                "model instead, with its .subs()."
            )
        if part in ("decay", "index"):
            if (known := law.tail.decay_rate if part == "decay" else law.tail.index) is None:
                raise NotCoveredError(
                    f"This formula needs to know how the tail of {name} falls, which {value!r} hides."
                )
            return known
        if part == "subexponential":
            holds = membership(law.tail, part)
            return sp.S.Zero if holds is None else sp.Piecewise((1, holds), (0, True))
        if part == "moment":
            return sp.oo if decide(law.has_moment(*arguments)) is False else law.moment(*arguments)
        functions = {"density": law.pdf, "tail": law.sf, "transform": law.transform, "mgf": lambda r: law.transform(-r)}
        return law.scale if part == "scale" else functions[part](*arguments)

    return Given(resolve, value)
