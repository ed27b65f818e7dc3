"""What all surplus models share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symrisk.content.roles import (
    HORIZON,
    LEVEL,
    NONNEGATIVE,
    POSITIVE,
    POSITIVE_COUNT,
    PROBABILITY,
    REAL,
    Number,
    Role,
    choice,
)
from symrisk.distributions.base import Distribution, law_of
from symrisk.distributions.queries import require_nonnegative
from symrisk.errors import NotCoveredError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.formula.spec import Spec
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.theory.common.question import CAUSES, Question

LOADING = Role(((">=", -1),))


class SurplusModel(Spec):
    """A model of an insurer's surplus U(t), which starts at u. Ruin is U(t) < 0."""

    def _ruin(self, question: Question) -> Formula:
        """A model answers the questions that it covers, and passes the others on to ``super()``."""
        raise NotCoveredError(f"{question.wording} is not covered for {self!r}. Try simulate_ruin().")

    def _survival(self, question: Question) -> Formula:
        """A model may know a route that stays accurate where ruin is nearly certain."""
        return 1 - self._ruin(question)

    def _methods(self, kind: str) -> dict[str, Callable[[Question], Formula]]:
        """The model's methods of one kind by name: ``"upper_bound"``, ``"lower_bound"`` or ``"approximation"``."""
        return {}

    @quantity("psi", PROBABILITY, u=REAL, horizon=HORIZON, level=LEVEL)
    def ruin_probability(
        self, u: Number | None = None, *, horizon: Number = sp.oo, level: Number = 0, cause: str = "any"
    ) -> Formula:
        """The probability that the surplus falls below ``level`` at or before ``horizon``.

        ``cause`` is ``"any"``, ``"claim"``, ``"creeping"`` (by diffusion, with no deficit) or, in a renewal model,
        ``"perturbation"``.
        """
        return self._ruin(Question(u, horizon, level, choice("cause", cause, CAUSES)))

    @quantity("phi", PROBABILITY, u=REAL, horizon=HORIZON, level=LEVEL)
    def survival_probability(
        self, u: Number | None = None, *, horizon: Number = sp.oo, level: Number = 0, cause: str = "any"
    ) -> Formula:
        """1 - :meth:`ruin_probability`."""
        return self._survival(Question(u, horizon, level, choice("cause", cause, CAUSES)))

    @quantity("psi", u=REAL, horizon=HORIZON, level=LEVEL, step=POSITIVE)
    def ruin_bound(
        self,
        u: Number | None = None,
        *,
        method: str = "lundberg",
        horizon: Number = sp.oo,
        level: Number = 0,
        step: Number | None = None,
    ) -> Formula:
        """An upper bound on the ruin probability, whose hypotheses are checked. ``step`` is for ``"panjer"``."""
        return self._by_method("upper_bound", method, Question(u, horizon, level, step=step))

    @quantity("psi", u=REAL, horizon=HORIZON, level=LEVEL)
    def ruin_lower_bound(
        self, u: Number | None = None, *, method: str = "concavity", horizon: Number = sp.oo, level: Number = 0
    ) -> Formula:
        """A lower bound on the ruin probability, whose hypotheses are checked."""
        return self._by_method("lower_bound", method, Question(u, horizon, level))

    @quantity("psi", u=REAL, horizon=HORIZON, level=LEVEL, pieces=POSITIVE_COUNT)
    def ruin_approximation(
        self,
        u: Number | None = None,
        *,
        method: str = "cramer",
        horizon: Number = sp.oo,
        level: Number = 0,
        pieces: Number | None = None,
    ) -> Formula:
        """An asymptote or approximation, whose hypotheses are checked. ``pieces`` is for ``"piecewise_linear"``."""
        return self._by_method("approximation", method, Question(u, horizon, level, pieces=pieces))

    def _by_method(self, kind: str, method: str, question: Question) -> Formula:
        methods = self._methods(kind)
        if not methods:
            raise NotCoveredError(f"No {kind.replace('_', ' ')} is covered for {self!r}. Use ruin_probability().")
        return methods[choice("method", method, sorted(methods))](question)

    def _with_innermost(self, change: Callable[[SurplusModel], SurplusModel]) -> Any:
        """The same model with a change to the plain one inside it, to which interest, tax and the like were added."""
        if self._method is None:
            return change(self)
        return type(self)(**self._arguments | {"base": self._arguments["base"]._with_innermost(change)})

    def _unused_symbol(self, name: str, *others: sp.Basic | None, **assumptions: bool) -> sp.Symbol:
        """A symbol for a parameter that a quantity solves for. It differs from the model's and those in ``others``."""
        taken = {*self._intake.symbols, *(v.name for other in others if other is not None for v in symbols_of(other))}
        while name in taken:
            name += "0"
        return sp.Symbol(name, **assumptions)

    def _unit_of_money(self) -> sp.Expr:
        """A rough size of the amounts at stake, from which searches start."""
        for part in self._arguments.values():
            if isinstance(part, SurplusModel | Distribution):
                return part._unit_of_money() if isinstance(part, SurplusModel) else law_of(part).scale
        return getattr(getattr(self, "_process", None), "scale", sp.S.One)

    def _take_claims(self, name: str, claims: Distribution) -> Distribution:
        """A law of positive amounts."""
        law = law_of(self._take_part(name, claims, Distribution))
        require_nonnegative(law, name)
        if law.high != sp.oo:
            self._require(law.high, ">", 0, f"{name} must be positive with some probability.")
        return claims

    def _take_volatility(self, volatility: Number) -> sp.Expr:
        """A volatility changes the kind of process when it leaves 0, so one that holds symbols must be positive."""
        return self._take(
            "volatility", volatility, POSITIVE if symbols_of(exact(volatility, "volatility")) else NONNEGATIVE
        )

    def _take_income(
        self, premium: Number | None, loading: Number | None, outflow: sp.Expr, index: sp.Expr | None
    ) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """The premium, the loading and the mean gain, from one of the first two. ``index`` is the tail index."""
        name, value = self._take_one_of(premium=(premium, REAL), loading=(loading, LOADING))
        if name == "premium":
            self._read("premium", value, NONNEGATIVE)
            return value, tidy(value / outflow - 1), value - outflow
        if index is not None:
            self._require(
                index,
                ">",
                1,
                "A loading needs claims with a finite mean, and so a tail index above 1. Give the premium.",
            )
        return (1 + value) * outflow, value, value * outflow
