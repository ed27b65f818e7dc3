"""What all surplus models share, and the hooks through which each supplies its own mathematics."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

import sympy as sp

from symrisk import abc
from symrisk.content.roles import (
    HORIZON,
    LEVEL,
    NONNEGATIVE,
    POSITIVE,
    POSITIVE_COUNT,
    PROBABILITY,
    REAL,
    Intake,
    Number,
    Role,
    choice,
)
from symrisk.distributions.base import Distribution, RandomState, law_of
from symrisk.distributions.queries import require_nonnegative
from symrisk.errors import ArgumentError, NotCoveredError, SymriskError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.formula.spec import Spec
from symrisk.models import comparison_table, monte_carlo
from symrisk.models.comparison_table import Comparison
from symrisk.numeric.estimate import Array
from symrisk.processes.compound_renewal import CompoundRenewal
from symrisk.processes.dynamics import Dynamics
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import evaluating, number_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.text.printing import as_argument
from symrisk.theory.common.question import CAUSES, Question
from symrisk.theory.decisions import capital_and_loading

if TYPE_CHECKING:
    from symrisk.simulation.results import SamplePaths, SimulatedRuin
    from symrisk.verification.verdict import Verdict

LOADING = Role(((">=", -1),))
_TARGET = Role(((">", 0), ("<", 1)))
_OTHER_EVENTS = ("gerber_late",)
"""Methods that do not estimate the probability of ruin within the horizon."""
_GRID_CELLS = 1000

Methods = dict[str, Callable[[Question], Formula]]
"""Bounds or approximations of the ruin probability, by name."""
Process = TypeVar("Process")


class Portfolio(NamedTuple):
    """The business that a treaty of reinsurance shares."""

    claims: Distribution
    frequency: sp.Expr
    """The mean number of claims per unit of time."""
    premium: sp.Expr


class SurplusModel(Spec):
    """A model of an insurer's surplus U(t), which starts at u. Ruin is U(t) < 0."""

    # Set by the models that have them.
    premium: sp.Expr
    loading: sp.Expr

    # Hooks that every model supplies.

    def _dynamics(self) -> Dynamics:
        """How the paths of this model move."""
        raise NotImplementedError

    def _unit_of_money(self) -> sp.Expr:
        """A rough size of the amounts at stake, from which searches start."""
        raise NotImplementedError

    def _ruin(self, question: Question) -> Formula:
        """The ruin probability. For a question that it does not cover, a model raises ``_not_covered``."""
        raise NotImplementedError

    def _methods(self, kind: str) -> Methods:
        """The model's methods of one kind: ``"upper_bound"``, ``"lower_bound"`` or ``"approximation"``."""
        raise NotImplementedError

    # Hooks that a model overrides if it can.

    def _survival(self, question: Question) -> Formula:
        """A model may know a route that stays accurate where ruin is nearly certain."""
        return 1 - self._ruin(question)

    def _with_innermost(self, change: Callable[[SurplusModel], SurplusModel]) -> Any:
        """The same model with a change to the plain one inside it, to which interest, tax and the like were added."""
        return change(self)

    def _with_loading(self, loading: sp.Symbol) -> Self:
        """The same plain model at the premium that has this loading."""
        raise NotCoveredError(
            f"{self!r} has no loading to solve for. Use CramerLundberg, SparreAndersen, GammaRisk, or LevyRisk with a "
            "premium and a levy_density."
        )

    def _portfolio(self) -> Portfolio:
        """The claims and the premium, if the claims have one law."""
        raise NotCoveredError(
            f"Reinsurance needs a model with a law of claims, such as CramerLundberg, not {type(self).__name__}."
        )

    def _as_compound_renewal(self, purpose: str) -> CompoundRenewal:
        """The model as a constant premium less claims of one law. ``purpose`` is the subject of a refusal."""
        raise NotCoveredError(
            f"{purpose} needs a constant premium, and claims of one law at Poisson or renewal times. "
            "Use CramerLundberg, or SparreAndersen with no jumps in its perturbation."
        )

    def _as_state_dependent(self) -> StateDependentSurplus:
        """The model as a Levy process with an income on top, which may be 0."""
        raise NotCoveredError(
            f"With interest this needs Poisson arrivals or another Levy surplus, not {type(self).__name__}. "
            f"{self._simulation_advice()} sample_paths() draws times of ruin."
        )

    # Quantities.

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

    @quantity("capital", probability=_TARGET, horizon=HORIZON)
    def required_capital(self, probability: Number, *, horizon: Number = sp.oo) -> Formula:
        """The least capital at which ruin within ``horizon`` has at most this probability; 0 if none is needed.

        >>> from symrisk import BrownianRisk
        >>> BrownianRisk(drift=1, volatility=2).required_capital(0.01)
        capital(0.01) = 2*log(100) = 9.210340372
        """
        return capital_and_loading.required_capital(
            self._ruin(Question(abc.u, horizon)), abc.u, probability, self._unit_of_money()
        )

    @quantity("loading", u=NONNEGATIVE, probability=_TARGET, horizon=HORIZON)
    def required_loading(self, u: Number | None = None, *, probability: Number, horizon: Number = sp.oo) -> Formula:
        """The least loading at which ruin from ``u`` within ``horizon`` has at most this probability.

        The model's own premium plays no part. With a finite horizon or with interest the result may be negative,
        down to -1, which is no premium at all.
        """
        loading = self._unused_symbol("theta", u, probability, horizon, real=True)
        priced = self._with_innermost(lambda model: model._with_loading(loading))
        return capital_and_loading.required_loading(priced._ruin(Question(u, horizon)), loading, probability)

    def compare_approximations(self, u: Number | Sequence[float] | Array, *, horizon: Number = sp.oo) -> Comparison:
        """The ruin probability at one or more capitals, beside every bound and approximation that applies.

        The result prints as a table of values and of their ratios to the exact one, says why each other method does
        not apply, and has a ``plot`` method. A method that needs a grid gets about a thousand cells.
        """
        end = Intake().take("horizon", horizon, HORIZON)
        if symbols := [*self.parameters, *end.free_symbols]:
            raise ArgumentError(f"A comparison needs numbers for {', '.join(map(str, symbols))}. Use .subs().")
        capitals = comparison_table.read_capitals(u)
        title = f"{'Ultimate ruin' if end == sp.oo else f'Ruin by time {as_argument(end)}'} of {self!r}"
        return comparison_table.compare(title, self._compared_methods(capitals), capitals, end)

    def simulate_ruin(
        self,
        u: Number,
        horizon: Number = sp.oo,
        paths: int = 10_000,
        level: Number = 0,
        random_state: RandomState = None,
        executor: Executor | None = None,
    ) -> SimulatedRuin:
        """A Monte Carlo estimate of the ruin probability, with ``float()``, ``.standard_error`` and ``.interval()``.

        Paths are exact between claims, and the estimate's ``.notes`` say what had to be approximated. Small
        probabilities and an infinite horizon are reached by Lundberg tilting, or for heavy tails by conditioning.
        ``level`` may be an expression in t. The same ``random_state`` gives the same estimate with any ``executor``
        or none. Arrays of arguments broadcast, and share their random numbers.
        """
        return monte_carlo.simulate_ruin(self._numeric_dynamics(), u, horizon, paths, level, random_state, executor)

    def sample_paths(
        self,
        u: Number,
        horizon: Number,
        paths: int = 10,
        level: Number = 0,
        random_state: RandomState = None,
        points: int = 500,
    ) -> SamplePaths:
        """Paths up to ruin or the horizon, with ``.times``, ``.values``, ``.ruin_times`` and ``.plot()``.

        Each is recorded on both sides of every jump, and at least ``points`` times in all.
        """
        return monte_carlo.sample_paths(self._numeric_dynamics(), u, horizon, paths, level, random_state, points)

    def verify(
        self,
        statement: str,
        let: Mapping[str, Any] | None = None,
        *,
        where: Any = None,
        rounded: bool = False,
        limit: str | None = None,
        digits: int | None = None,
        points: int | None = None,
        seed: int = 0,
    ) -> Verdict:
        r"""Judge a whole statement about this model, in LaTeX or plain text, as a paper prints it.

        It is an equation, a chain, an inequality, an asymptote or a limit, with any ranges and "where" clauses. ``let``
        maps a name or a call, such as ``"rho"`` or ``"V(x)"``, to text in which ``model`` is this model. Other names
        are the model's parameters, or have their usual meanings, or are free variables; the verdict's ``.names`` say
        which. The other options are those of :meth:`Formula.verify`.

        >>> from symrisk import parse
        >>> model = parse("CramerLundberg(claims=Exponential(rate=beta), intensity=lambda, premium=c)")
        >>> model.verify(r"\lambda + cR = \lambda M(R)").status
        'proved'
        """
        from symrisk.catalogue.statements.judging import verify_statement

        return verify_statement(
            self, statement, let, where=where, rounded=rounded, limit=limit, digits=digits, points=points, seed=seed
        )

    # Helpers of the quantities and the hooks.

    def _not_covered(self, question: Question) -> NotCoveredError:
        advice = self._simulation_advice()
        if question.cause != "any":  # A simulation cannot tell the causes apart.
            advice = f"Leave the cause out. {self._exact_or_simulated(question)}"
        return NotCoveredError(f"{question.wording} is not covered for {self!r}. {advice}")

    def _density_not_covered(self) -> NotCoveredError:
        return NotCoveredError(
            f"The density of the ruin time is not covered for {self!r} at a moving level. Use a constant level, or "
            "draw times of ruin with sample_paths()."
        )

    def _exact_or_simulated(self, question: Question) -> str:
        """The advice that leads to the probability of ruin by any cause, for this horizon and level."""
        try:
            self._ruin(Question(question.u, question.horizon, question.level))
        except SymriskError:
            return self._simulation_advice()
        return "Use ruin_probability()."

    def _simulation_advice(self) -> str:
        numbers = ", once .subs() has given numbers for its symbols" if self.parameters else ""
        return f"simulate_ruin() estimates the ruin probability of this model{numbers}."

    def _by_method(self, kind: str, method: str, question: Question) -> Formula:
        methods = self._methods(kind)
        if not methods:
            advice = self._exact_or_simulated(question)
            raise NotCoveredError(f"No {kind.replace('_', ' ')} is covered for {self!r}. {advice}")
        return methods[choice("method", method, sorted(methods))](question)

    def _compared_methods(self, capitals: Array) -> Iterator[tuple[str, Callable[..., Formula]]]:
        """The name of each row of a comparison, and the call that derives it from a horizon."""
        yield "exact", self.ruin_probability
        largest = capitals.max() or number_of(self._unit_of_money())
        step = float(f"{largest / _GRID_CELLS:.1g}")
        calls: dict[str, Callable[..., Formula]] = {
            "upper_bound": self.ruin_bound,
            "lower_bound": self.ruin_lower_bound,
            "approximation": self.ruin_approximation,
        }
        names = [name for kind in calls for name in self._methods(kind)]
        for kind, call in calls.items():
            for name in self._methods(kind):
                if name not in _OTHER_EVENTS:
                    label = name if names.count(name) == 1 else f"{name}_{kind}"
                    options = {"step": step} if name == "panjer" else {}
                    yield label, partial(call, method=name, **options)

    def _numeric_dynamics(self) -> Dynamics:
        if self.parameters:
            raise ArgumentError(f"Simulation needs numbers for {', '.join(map(str, self.parameters))}. Use .subs().")
        with evaluating():
            return self._dynamics()

    def _unused_symbol(self, name: str, *others: sp.Basic | None, **assumptions: bool) -> sp.Symbol:
        """A symbol for a parameter that a quantity solves for. It differs from the model's and those in ``others``."""
        taken = {*self._intake.symbols, *(v.name for other in others if other is not None for v in symbols_of(other))}
        while name in taken:
            name += "0"
        return sp.Symbol(name, **assumptions)

    def _repriced(self, **changes: Any) -> Self:
        """The same model with other arguments, one of which takes the place of its premium, loading or drift."""
        kept = {name: value for name, value in self._arguments.items() if name not in ("premium", "loading", "drift")}
        return type(self)(**kept | changes)

    # Helpers of the constructors.

    def _take_claims(self, name: str, claims: Distribution) -> Distribution:
        """A law of positive amounts."""
        law = law_of(self._take_part(name, claims, Distribution))
        require_nonnegative(law, name)
        if law.high != sp.oo:
            self._require(law.high, ">", 0, f"{name} must be positive with some probability.")
        return claims

    def _take_volatility(self, volatility: Number) -> sp.Expr:
        """A volatility changes the kind of process when it leaves 0, so one that holds symbols must be positive."""
        is_symbolic = symbols_of(exact(volatility, "volatility"))
        return self._take("volatility", volatility, POSITIVE if is_symbolic else NONNEGATIVE)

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


def applied_to(process: Process, methods: Mapping[str, Callable[[Process, Question], Formula]]) -> Methods:
    """Functions of theory, as methods for one process."""
    return {name: partial(method, process) for name, method in methods.items()}
