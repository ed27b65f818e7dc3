"""The total loss of one period."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
import sympy as sp

from symrisk.content.roles import NONNEGATIVE, PROBABILITY, REAL, Number, choice, is_array
from symrisk.distributions.aggregate import LossLaw, compound_law, policy_law
from symrisk.distributions.atoms import MOST_LISTED
from symrisk.distributions.base import Distribution, Tilted, law_of
from symrisk.distributions.counts import Binomial, Poisson, as_claim_count
from symrisk.distributions.discrete import Degenerate, Discrete, checked_amounts
from symrisk.distributions.independent_sum import Line, sum_law
from symrisk.distributions.law import Law
from symrisk.distributions.queries import require_nonnegative
from symrisk.distributions.weights import require_same_length
from symrisk.errors import ArgumentError, ConditionError, LimitError, ParameterError
from symrisk.formula.formula import Formula
from symrisk.formula.quantity import quantity
from symrisk.symbolic.evaluation.entry import decide, number_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.nodes.data import Data
from symrisk.theory.other_models import aggregate_tails

_Method = Callable[[LossLaw, sp.Expr, bool], Formula]
_MOST_KINDS = 256
"""Of policies in a term of a sum, each of which is a line of its own for the solver."""


class Loss(Distribution):
    """The law of a total loss S, with the bounds and approximations of its tails."""

    @property
    def _loss(self) -> LossLaw:
        return cast(LossLaw, self._law)

    def _approximations(self) -> dict[str, _Method]:
        return dict(aggregate_tails.METHODS)

    def _lines(self) -> list[Line]:
        """Independent compound sums whose total is this loss."""
        raise NotImplementedError

    @quantity("h", x=REAL)
    def rate_function(self, x: Number | None = None) -> Formula:
        """The entropy function, the supremum over s of s x - log mgf(s). It is 0 above the mean for a heavy tail."""
        return aggregate_tails.rate_function(self._loss, x)

    @quantity("P", x=REAL)
    def tail_bound(self, x: Number | None = None, *, side: str = "upper") -> Formula:
        """Chernoff's bound exp(-rate_function(x)) on P(S >= x), or with ``side="lower"`` on P(S <= x).

        It is 1 if x lies on the other side of the mean. The upper bound needs a light tail.
        """
        return aggregate_tails.chernoff(self._loss, x, _is_upper(side))

    @quantity("P", x=REAL)
    def tail_approximation(self, x: Number | None = None, *, method: str = "normal", side: str = "upper") -> Formula:
        """An approximation of P(S >= x), or with ``side="lower"`` of P(S <= x), whose hypotheses are checked.

        ``method`` is ``"normal"``, ``"normal_power"``, ``"translated_gamma"``, ``"esscher"`` or ``"esscher_leading"``;
        the last two take their lattice forms if S lives on a lattice. A compound loss also has ``"subexponential"`` and
        ``"convolution_equivalent"``.
        """
        methods = self._approximations()
        return methods[choice("method", method, methods)](self._loss, x, _is_upper(side))


def _alone(law: Law) -> Line:
    return as_claim_count(Binomial(trials=1, probability=1)), law


def _is_upper(side: str) -> bool:
    return choice("side", side, ("upper", "lower")) == "upper"


class CompoundLoss(Loss):
    """The sum of ``count`` independent claims with the law ``severity``.

    The count is any law on the whole numbers with a light tail. The method and its grid are chosen and checked for
    each point, and small tails keep their relative accuracy.

    >>> from symrisk import Exponential, Geometric
    >>> CompoundLoss(count=Geometric(probability=0.25), severity=Exponential(rate=2)).sf()
    Fbar(x) = 3*exp(-x/2)/4
    """

    def __init__(self, *, count: Distribution, severity: Distribution) -> None:
        self.count = self._take_part("count", count, Distribution)
        self._count = as_claim_count(count)
        self.severity = self._take_part("severity", severity, Distribution)
        claim = law_of(severity)
        require_nonnegative(claim, "severity")
        if claim.high != sp.oo:
            self._require(claim.high, ">", 0, "severity must be positive with some probability.")

    def _describe(self) -> LossLaw:
        return compound_law(self._count, law_of(self.severity))

    def _lines(self) -> list[Line]:
        return [(self._count, law_of(self.severity))]

    def _approximations(self) -> dict[str, _Method]:
        def asymptote(name: str, _: LossLaw, x: sp.Expr, upper: bool) -> Formula:
            return aggregate_tails.one_large_claim(name, self._count, law_of(self.severity), x, upper)

        names = ("subexponential", "convolution_equivalent")
        return super()._approximations() | {name: partial(asymptote, name) for name in names}

    def _in_family(self, tilted: Tilted) -> Distribution:
        mgf = law_of(self.severity).transform(-tilted.tilt) if tilted.tilt != 0 else sp.S.One
        return CompoundLoss(count=self.count.esscher(sp.log(mgf)), severity=self.severity.esscher(tilted.tilt))


class IndividualLoss(Loss):
    """The loss of independent policies, of which number i pays ``amounts[i]`` with ``probabilities[i]``, else 0.

    More than 64 policies must be given as plain numbers.

    >>> IndividualLoss(amounts=[1, 2, 2], probabilities=[0.5, 0.1, 0.1]).variance()
    variance = 97/100 = 0.97
    """

    def __init__(self, *, amounts: Sequence[Number], probabilities: Sequence[Number]) -> None:
        self.amounts: Any
        self.probabilities: Any
        if is_array(amounts) and len(amounts) > MOST_LISTED:
            self.amounts = self._arguments["amounts"] = checked_amounts("amounts", amounts)
            self.probabilities = self._arguments["probabilities"] = checked_amounts("probabilities", probabilities)
            if (largest := self.probabilities.max()) > 1:
                place = self.probabilities.argmax()
                raise ParameterError(f"probabilities[{place}] must be at least 0 and at most 1, not {largest:g}.")
        else:
            self.amounts = self._take_list("amounts", amounts, NONNEGATIVE)
            self.probabilities = self._take_list("probabilities", probabilities, PROBABILITY)
        require_same_length(amounts=self.amounts, probabilities=self.probabilities)
        self._groups, self._table = _policies(self.amounts, self.probabilities)
        if not self._groups and self._table is None:
            raise ParameterError("Some policy must pay a positive amount with a positive probability.")

    def _describe(self) -> LossLaw:
        return policy_law(self._groups, self._table)

    def _lines(self) -> list[Line]:
        groups = self._groups
        if self._table is not None:
            kinds = Counter(zip(self._table.values, self._table.weights, strict=True))
            if len(kinds) > _MOST_KINDS:
                raise LimitError(
                    f"A term of a sum may have {_MOST_KINDS} kinds of policies, and this has {len(kinds):,}. Put all "
                    "the policies in one IndividualLoss, or use its .compound_poisson()."
                )
            groups = [(exact(amount), exact(chance), number) for (amount, chance), number in kinds.items()]
        return [
            (as_claim_count(Binomial(trials=number, probability=chance)), law_of(Degenerate(value=amount)))
            for amount, chance, number in groups
        ]

    def compound_poisson(self) -> CompoundLoss:
        """The compound Poisson loss in which policy i claims a Poisson number of times, with mean -log(1 - p_i).

        Each policy keeps its chance of no claim, so the tail is at least that of this loss at every point.
        """
        if any(chance == 1 for _, chance, _ in self._groups) or (self._table and self._table.weights.max() == 1):
            raise ConditionError(
                "A policy that is certain to pay has no Poisson counterpart. Leave it out, and add its amount to the "
                "compound loss with .shifted()."
            )
        if self._table is not None:
            amounts, where = np.unique(self._table.values, return_inverse=True)
            means = np.bincount(where, -np.log1p(-self._table.weights))
            severity = Discrete(values=amounts.tolist(), probabilities=(means / means.sum()).tolist())
            return CompoundLoss(count=Poisson(mean=means.sum()), severity=severity)
        rates: Counter[sp.Expr] = Counter()
        for amount, chance, number in self._groups:
            rates[amount] += -number * sp.log(1 - chance)
        mean = sp.Add(*rates.values())
        severity = Discrete(values=list(rates), probabilities=[rate / mean for rate in rates.values()])
        return CompoundLoss(count=Poisson(mean=mean), severity=severity)

    def _in_family(self, tilted: Tilted) -> Distribution:
        if isinstance(self.amounts, tuple):
            odds = [p * sp.exp(tilted.tilt * a) for a, p in zip(self.amounts, self.probabilities, strict=True)]
            chances = [part / (1 - p + part) for part, p in zip(odds, self.probabilities, strict=True)]
            return IndividualLoss(amounts=self.amounts, probabilities=chances)
        if symbols_of(tilted.tilt):
            raise ArgumentError(f"For more than {MOST_LISTED} policies tilt must be a number.")
        from scipy.special import expit, logit

        shifted = expit(logit(self.probabilities) + number_of(tilted.tilt) * self.amounts)
        return IndividualLoss(amounts=self.amounts, probabilities=shifted)


class IndependentSum(Loss):
    """The sum of independent ``terms``, such as the yearly losses of unlike lines of business.

    >>> from symrisk import Exponential
    >>> round(float(IndependentSum(terms=[Exponential(rate=1), Exponential(rate=2)]).sf(1)), 6)
    0.600424
    """

    def __init__(self, *, terms: Sequence[Distribution]) -> None:
        if not isinstance(terms, list | tuple) or not terms:
            raise ArgumentError("terms must be a list of at least one distribution.")
        self.terms = tuple(self._read_part(f"terms[{k}]", term, Distribution) for k, term in enumerate(terms))
        self._arguments["terms"] = self.terms
        for place, term in enumerate(self.terms):
            require_nonnegative(law_of(term), f"terms[{place}]")
        if not self._paying:
            raise ParameterError("Some term must be positive with some probability.")

    @property
    def _paying(self) -> list[Distribution]:
        return [term for term in self.terms if law_of(term).high != 0]

    def _describe(self) -> LossLaw:
        return sum_law([law_of(term) for term in self._paying], self._lines())

    def _lines(self) -> list[Line]:
        parts = (term._lines() if isinstance(term, Loss) else [_alone(law_of(term))] for term in self._paying)
        return [line for part in parts for line in part]

    def _in_family(self, tilted: Tilted) -> Distribution:
        return IndependentSum(terms=[term.esscher(tilted.tilt) for term in self.terms])


def _policies(amounts: Any, chances: Any) -> tuple[list[tuple[sp.Expr, sp.Expr, int]], Data | None]:
    """The policies that can pay: as exact groups of like ones if those are few, or else as a table."""
    if isinstance(amounts, tuple):
        pairs = Counter(zip(amounts, chances, strict=True))
        return [(a, p, number) for (a, p), number in pairs.items() if not decide(sp.Eq(a * p, 0))], None
    rows = np.stack([amounts, chances], axis=1)[(amounts > 0) & (chances > 0)]
    kinds, numbers = np.unique(rows, axis=0, return_counts=True)
    if len(kinds) <= MOST_LISTED:
        return [(exact(a), exact(p), int(number)) for (a, p), number in zip(kinds, numbers, strict=True)], None
    return [], Data(*np.repeat(kinds, numbers, axis=0).T)
