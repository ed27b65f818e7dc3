"""Laws with a rational transform: mixtures and sums of exponential amounts, and phase-type laws in general."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_mat

from symrisk import limits
from symrisk.content.roles import POSITIVE, PROBABILITY, REAL, Number, is_array
from symrisk.distributions.base import Distribution
from symrisk.distributions.from_transform import law_from_transform
from symrisk.distributions.law import Law
from symrisk.distributions.tail import Tail, TailType, exponential_tail, least
from symrisk.distributions.weights import normalised, require_same_length
from symrisk.errors import ArgumentError, NotCoveredError, ParameterError
from symrisk.numeric.estimate import Array
from symrisk.symbolic.algebra.series import decay_rate_of
from symrisk.symbolic.evaluation.entry import decide, number_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import power


def _floats(values: Sequence[sp.Expr]) -> Array:
    return np.array([number_of(value) for value in values])


class HyperExponential(Distribution):
    """The law with tail sum(weights[i] exp(-rates[i] x)). A weight may be negative if the density is not."""

    def __init__(self, *, weights: Sequence[Number], rates: Sequence[Number]) -> None:
        given = self._take_list("weights", weights, REAL)
        self.rates = self._take_list("rates", rates, POSITIVE)
        require_same_length(weights=given, rates=self.rates)
        limits.require_within(len(given), limits.PHASES, "phases")
        for place, weight in enumerate(given):
            if symbols_of(weight):
                self._read(f"weights[{place}]", weight, POSITIVE)
        self.weights = normalised(self, "weights", given)
        merged: dict[sp.Expr, sp.Expr] = {}
        for weight, rate in zip(self.weights, self.rates, strict=True):
            merged[rate] = merged.get(rate, 0) + weight
        self._terms = [(weight, rate) for rate, weight in merged.items() if weight != 0]
        self._signed = any(decide(weight < 0) for weight, _ in self._terms)
        if self._signed:
            self._check_density()

    def _check_density(self) -> None:
        message = "With these negative weights the density would be negative."
        if len(self._terms) == 2:
            (_, fast), (_, slow) = sorted(self._terms, key=lambda term: not decide(term[0] < 0))
            self._require(slow, "<", fast, message)
            self._require(sp.Add(*(weight * rate for weight, rate in self._terms)), ">=", 0, message)
        elif self.parameters:
            raise NotCoveredError(
                "Negative weights on more than two rates need numbers. For a sum use Hypoexponential."
            )
        else:
            weights, rates = (_floats(column) for column in zip(*self._terms, strict=True))
            x = np.geomspace(1e-6 / rates.max(), 50 / np.diff(np.sort(rates)).min(), 20_000)
            terms = weights * rates * np.exp(-np.outer(x, rates - rates.min()))
            negative = terms.sum(axis=1) < -1e-13 * np.abs(terms).sum(axis=1)
            if negative.any():
                raise ParameterError(f"{message} That is so near x = {x[negative][0]:.3g}.")

    def _describe(self) -> Law:
        def total(term: Any) -> sp.Expr:
            return sp.Add(*(weight * term(rate) for weight, rate in self._terms))

        def sampler(generator: np.random.Generator, size: int) -> Array:
            weights, rates = (_floats(column) for column in zip(*self._terms, strict=True))
            return generator.exponential(size=size) / generator.choice(rates, size, p=weights)

        return Law(
            sf_of=lambda x: total(lambda rate: sp.exp(-rate * x)),
            transform_of=lambda s: total(lambda rate: rate / (rate + s)),
            moment_of=lambda order: sp.gamma(order + 1) * total(lambda rate: power(rate, -order)),
            stop_loss_of=lambda x: total(lambda rate: sp.exp(-rate * x) / rate),
            sampler=None if self._signed else sampler,
            tail=exponential_tail(least([rate for _, rate in self._terms])),
            scale=total(lambda rate: 1 / rate),
        )


def _chain_law(rates: Sequence[sp.Expr], continuation: Sequence[sp.Expr]) -> Law:
    """Exponential stages in a row, each left for the next with a probability and otherwise the last."""
    reached = next((place + 1 for place, chance in enumerate(continuation) if chance == 0), len(rates))
    stages = list(zip(rates, [*continuation, sp.S.Zero], strict=True))[:reached]

    def transform(s: sp.Expr) -> sp.Expr:
        rest = sp.S.One
        for rate, chance in reversed(stages):
            rest = rate / (rate + s) * (1 - chance + chance * rest)
        return rest

    def sampler(generator: np.random.Generator, size: int) -> Array:
        total, going = np.zeros(size), np.ones(size, bool)
        for rate, chance in stages:
            total += going * generator.exponential(1 / number_of(rate), size)
            going &= generator.random(size) < number_of(chance)
        return total

    law = law_from_transform(transform, exponential_tail(least([rate for rate, _ in stages])))
    return replace(law, sampler=sampler)


class Hypoexponential(Distribution):
    """The sum of independent exponential amounts with these rates, which may repeat."""

    def __init__(self, *, rates: Sequence[Number]) -> None:
        self.rates = self._take_list("rates", rates, POSITIVE)
        limits.require_within(len(self.rates), limits.PHASES, "phases")

    def _describe(self) -> Law:
        return _chain_law(self.rates, [sp.S.One] * (len(self.rates) - 1))


class Coxian(Distribution):
    """Exponential stages in a row. After stage i the next follows with probability ``continuation[i]``."""

    def __init__(self, *, rates: Sequence[Number], continuation: Sequence[Number]) -> None:
        self.rates = self._take_list("rates", rates, POSITIVE)
        limits.require_within(len(self.rates), limits.PHASES // 5, "the stages of a Coxian law")
        single = len(self.rates) == 1 and is_array(continuation) and not len(continuation)
        self.continuation = () if single else self._take_list("continuation", continuation, PROBABILITY)
        self._arguments["continuation"] = self.continuation
        if len(self.continuation) != len(self.rates) - 1:
            raise ParameterError(
                f"{len(self.rates)} rates need {len(self.rates) - 1} in continuation, not {len(self.continuation)}."
            )

    def _describe(self) -> Law:
        return _chain_law(self.rates, self.continuation)


class PhaseType(Distribution):
    """The time to absorption of a Markov chain: the tail is ``initial @ expm(generator * x) @ 1``.

    ``generator`` holds the rates among the transient phases, with rows that sum to at most 0.
    """

    def __init__(self, *, initial: Sequence[Number], generator: Sequence[Sequence[Number]]) -> None:
        self.initial = normalised(self, "initial", self._take_list("initial", initial, PROBABILITY))
        size = len(self.initial)
        limits.require_within(size, limits.PHASES, "phases")
        rows = generator.tolist() if hasattr(generator, "tolist") else generator
        if not is_array(rows) or len(rows) != size or not all(is_array(row) and len(row) == size for row in rows):
            raise ArgumentError(f"generator must be a square matrix of {size} rows, as initial has {size} entries.")
        self._arguments["generator"] = tuple(
            self._read_list(f"generator[{i}]", row, REAL) for i, row in enumerate(rows)
        )
        self.generator = tuple(self._checked_row(i, row) for i, row in enumerate(self._arguments["generator"]))
        leaving = {i for i, row in enumerate(self.generator) if sp.Add(*row) != 0}
        for _ in range(size):
            leaving |= {
                i for i, row in enumerate(self.generator) if i not in leaving and any(row[j] != 0 for j in leaving)
            }
        if len(leaving) < size:
            raise ParameterError(
                f"generator never leaves phase {min(set(range(size)) - leaving)}: absorption must be certain."
            )

    def _checked_row(self, i: int, row: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
        for j, entry in enumerate(row):
            if entry != 0 or i == j:
                sign, words = ("<", "negative on") if i == j else (">=", "at least 0 off")
                self._require(entry, sign, 0, f"generator must be {words} the diagonal; see row {i}, column {j}.")
        total = sp.Add(*row)
        if total.is_Rational and 0 < abs(total) < -row[i] / 10**14:  # A row that sums to 0 but for rounding.
            return (*row[:i], row[i] - total, *row[i + 1 :])
        self._require(total, "<=", 0, f"Row {i} of generator must sum to at most 0.")
        return row

    def _describe(self) -> Law:
        exits = [-sp.Add(*row) for row in self.generator]
        renewed = [
            [entry + out * start for entry, start in zip(row, self.initial, strict=True)]
            for row, out in zip(self.generator, exits, strict=True)
        ]
        bottom, other = _characteristic(self.generator), _characteristic(renewed)

        def transform(s: sp.Expr) -> sp.Expr:
            top = sp.Add(*((a - b) * s**k for k, (a, b) in enumerate(zip(bottom, other, strict=True))))
            return top / sp.Add(*(a * s**k for k, a in enumerate(bottom)))

        s = sp.Dummy("s")
        law = law_from_transform(transform, Tail(TailType.EXPONENTIAL, decay_rate_of(transform(s), s)))
        return replace(law, sampler=self._run_chain)

    def _run_chain(self, generator: np.random.Generator, size: int) -> Array:
        matrix = np.array([_floats(row) for row in self.generator])
        rates = -np.diag(matrix)
        thresholds = np.cumsum(matrix + np.diag(rates), axis=1) / rates[:, None]
        total, going = np.zeros(size), np.arange(size)
        phases = generator.choice(len(rates), size, p=_floats(self.initial))
        while going.size:
            total[going] += generator.exponential(size=going.size) / rates[phases]
            phases = (generator.random(going.size)[:, None] >= thresholds[phases]).sum(axis=1)
            going, phases = going[phases < len(rates)], phases[phases < len(rates)]
        return total


def _characteristic(rows: Sequence[Sequence[sp.Expr]]) -> list[sp.Expr]:
    """The coefficients of det(s I - matrix), from the constant up."""
    if all(entry.is_Rational for row in rows for entry in row):
        polynomial = fmpq_mat([[fmpq(entry.p, entry.q) for entry in row] for row in rows]).charpoly()
        return [sp.Rational(int(c.p), int(c.q)) for c in polynomial.coeffs()]
    limits.require_within(len(rows), 12, "the phases of a generator with symbols")
    return list(reversed(sp.Matrix(rows).charpoly(sp.Dummy(), simplify=lambda c: c).all_coeffs()))
