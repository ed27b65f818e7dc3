"""Descriptions of the law of a sum. They have no value of their own: :class:`SumValue` asks them for one."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq

from symrisk import limits
from symrisk.errors import PrecisionError
from symrisk.numeric.estimate import EPS, NEGLIGIBLE, Array, Estimate, rounded
from symrisk.numeric.panels import Curve, fit
from symrisk.numeric.sums.compound import CompoundLaw
from symrisk.numeric.sums.counts import Count
from symrisk.numeric.sums.exact import binomial_masses, mixed_masses, panjer_masses
from symrisk.numeric.sums.policies import PolicyLaw
from symrisk.numeric.sums.series import MOST_CELLS
from symrisk.numeric.sums.solver import SumLaw
from symrisk.numeric.sums.steps import NONE, Steps
from symrisk.numeric.sums.summand import Summand
from symrisk.numeric.sums.tabled_count import MASS_ERROR, AnyCount, TabledCount
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.balls import Balls
from symrisk.symbolic.evaluation.constants import Constants
from symrisk.symbolic.evaluation.doubles import Doubles
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import read_float
from symrisk.symbolic.nodes.base import Node, argument
from symrisk.symbolic.stable import stabilised

_MOST_BALLS = 2**16
"""The longest list of masses in ball arithmetic."""
_MOST_NUMBERS = 2**17
"""The longest table of a count, which runs to where its tail underflows."""


class SumOfAmounts(Node):
    """``(transform, s, (span, mean, scale, at_zero, digits), ...)``. A span of 0 means that there is no lattice."""

    span = argument(2, 0)
    mean = argument(2, 1)
    scale = argument(2, 2)
    at_zero = argument(2, 3)
    digits = argument(2, 4)

    form = "transform"
    costly = True
    printed = 1

    def __new__(cls, *args: Any) -> sp.Expr:
        return super().__new__(cls, *map(_nested, args))

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return 10.0 ** -int(self.digits)

    @property
    def is_atomic(self) -> bool:
        return True

    @property
    def is_smooth(self) -> bool:
        return False

    def numeric(self, constants: Constants) -> SumLaw:
        raise NotImplementedError

    def masses(self, scope: Balls, count: int) -> list[arb] | None:
        """The first masses on the lattice, unless that is too much work."""
        if count > _MOST_BALLS:
            return None
        return scope.shared((self, count), symbols_of(self), partial(self._masses, count))

    def _masses(self, count: int, scope: Balls) -> list[arb] | None:
        raise NotImplementedError

    def _sympystr(self, printer: Any) -> str:
        return f"E(exp(-{printer._print(self.variable)}*S)) = {printer._print(self.body)}"

    def latex(self, show: Any) -> str:
        return rf"\mathrm{{E}}\,e^{{-{show(self.variable)} S}} = {show(self.body)}"


class PolicySum(SumOfAmounts):
    """``PolicySum(transform, s, facts, groups, tables)``: amounts that are each paid with their own probability.

    A group is an amount, a probability and a number of policies. A table is data whose weights are probabilities.
    """

    facts = argument(2)
    groups = argument(3)
    tables = argument(4)

    def numeric(self, constants: Constants) -> SumLaw:
        scope = Doubles(constants)
        rows = [[_number(scope, part) for part in (a, p, 1 - p, n)] for a, p, n in self.groups]
        tables = [np.stack([d.values, d.weights, 1 - d.weights, np.ones(len(d.values))], 1) for d in self.tables]
        kinds, where = np.unique(np.vstack([np.reshape(rows, (-1, 4)), *tables]), axis=0, return_counts=True)
        kept = (kinds[:, 0] > 0) & (kinds[:, 1] > 0)
        amounts, chances, spare, trials = kinds[kept].T
        trials, lattice = trials * where[kept], self.span != 0
        amounts = np.rint(amounts / _number(scope, self.span)) if lattice else amounts
        return PolicyLaw(amounts, Count(trials * chances, -trials, spare), lattice)

    def _masses(self, count: int, scope: Balls) -> list[arb] | None:
        unit = scope.value(self.span).real
        groups = [(int(n), scope.value(p).real, scope.value(a).real) for a, p, n in self.groups]
        for data in self.tables:
            groups += [(1, _ball(p), _ball(a)) for a, p in zip(data.values, data.weights, strict=True)]
        if len(groups) * count > limits.WORK:
            return None
        return binomial_masses([(n, p, {round(float(a / unit)): arb(1)}) for n, p, a in groups], count)


class CompoundSum(SumOfAmounts):
    """``CompoundSum(transform, s, facts, count, y, functions, scale, breaks, atoms, tables)``.

    The count is its mean, its size and 1 + mean/size, as for :class:`Count`; or for any other count, a variable n,
    P(N = n), P(N > n) and its largest value. The functions of y describe one amount: its density, its masses on a
    lattice if they are not listed, its cdf, its sf and its stop-loss function. An atom is a place and a mass. A table
    is data, with the place for each value y and the factor on its share.
    """

    facts = argument(2)
    number = argument(3)
    size_variable = argument(4)
    functions = argument(5)
    size_density = argument(5, 0)
    size_mass = argument(5, 1)
    size_scale = argument(6)
    breaks = argument(7)
    listed_atoms = argument(8)
    tables = argument(9)

    @property
    def bound(self) -> tuple[sp.Dummy, ...]:
        return self.variable, self.size_variable, *(self.number[:1] if self._has_tabled_count else ())

    @property
    def _has_tabled_count(self) -> bool:
        return len(self.number) == 4

    def with_stop_loss(self, function: sp.Expr) -> CompoundSum:
        """Only the stop-loss function of the sum needs that of an amount, which may otherwise be left infinite."""
        return self.func(
            self.body,
            self.variable,
            self.facts,
            self.number,
            self.size_variable,
            (*self.functions[:-1], function),
            self.size_scale,
            self.breaks,
            self.listed_atoms,
            self.tables,
        )

    @property
    def is_atomic(self) -> bool:
        return bool(self.size_density == 0)

    @property
    def is_smooth(self) -> bool:
        return not (self.is_atomic or self.breaks or self.tables)

    def numeric(self, constants: Constants) -> CompoundLaw:
        amount, count = _amount(self, constants.key(self)), _count(self, constants.key(self))
        return CompoundLaw(
            count, amount.summand, amount.excess, amount.atoms, scale=amount.scale, lattice=self.span != 0
        )

    def _masses(self, count: int, scope: Balls) -> list[arb] | None:
        y, mass = self.size_variable, self.size_mass
        atoms, tables = self.listed_atoms, self.tables
        unit, masses = scope.value(self.span).real, defaultdict[int, arb](arb)
        pairs = [(scope.value(place), scope.value(weight)) for place, weight in atoms]
        for data, place, factor in tables:
            placed, weighed = scope.function(place, y), scope.function(factor, y)
            pairs += [(placed(v), weighed(v) * fmpq(*share.as_integer_ratio())) for v, share in data.exact]
        for place, weight in pairs:
            masses[round(float(place.real / unit))] += weight.real
        if (count if mass != 0 else len(masses)) * count > limits.WORK:
            return None
        if mass != 0:
            masses.update({k: scope.bind(y, k * self.span).value(mass).real for k in range(count)})
        if self._has_tabled_count:
            n, chance, tail, last = self.number
            most = int(min(float(scope.value(last).real), count + 4 * ctx.prec))
            mass_at, tail_at = scope.function(chance, n), scope.function(tail, n)
            if most * count > limits.WORK:
                return None
            return mixed_masses(lambda k: mass_at(k).real, lambda k: tail_at(k).real, most, masses, count)
        mean, size = (scope.value(part).real for part in self.number[:2])
        if size > 0:
            return panjer_masses(mean, size, masses, count)
        return binomial_masses([(round(-float(size)), -mean / size, masses)], count)


def _nested(value: Any) -> Any:
    return sp.Tuple(*map(_nested, value)) if isinstance(value, tuple) else value


def _number(scope: Doubles, expr: sp.Expr) -> float:
    return float(scope.reals(expr)[0])


def _ball(value: float) -> arb:
    return arb(fmpq(*read_float(float(value)).as_integer_ratio()))


@cached(16)
def _amount(law: CompoundSum, values: Any) -> _Amount:
    return _Amount(law, Constants(dict(values)))


@cached(16)
def _count(law: CompoundSum, values: Any) -> AnyCount:
    """The number of the positive amounts."""
    scope, amount = Doubles(Constants(dict(values))), _amount(law, values)
    if not law._has_tabled_count:
        count = Count(*(np.float64(_number(scope, part)) for part in law.number))
        return count.thinned(amount.positive, amount.at_zero)
    n, mass, tail, last = law.number
    tail_at = scope.function(tail, n, lenient=True)
    length, end = 64, _number(scope, last) + 1
    while length < end and not np.sum(tail_at(np.array([length - 1.0]))) < NEGLIGIBLE:
        limits.require_within(length := 2 * length, _MOST_NUMBERS, "the values of such a count")
    numbers = Estimate(np.arange(min(length, end), dtype=float), 0.0)
    masses = Doubles(scope.constants, {n: numbers}).checked(mass, MASS_ERROR).spread(len(numbers.value))
    if not masses.within(MASS_ERROR).all():
        raise PrecisionError("The masses of this count are not known well enough. Give them as Discrete.")
    return TabledCount.of(masses.value).thinned(amount.positive, amount.at_zero)


class _Amount:
    """One amount of a compound sum in doubles, given that it is positive. On a lattice it is counted in spans."""

    def __init__(self, law: CompoundSum, constants: Constants) -> None:
        self._y, self._listed, self._tables = law.size_variable, law.listed_atoms, law.tables
        functions, scale, breaks = law.functions, law.size_scale, law.breaks
        self._density, self._mass, self._cdf, self._sf, self._stop_loss = functions
        self._scope, self._lattice = Doubles(constants), law.span != 0
        self._unit = _number(self._scope, law.span) if self._lattice else 1.0
        self.scale = _number(self._scope, scale) / self._unit
        self._breaks = tuple(sorted({b for point in breaks if (b := _number(self._scope, point)) > 0}))
        places, masses = self._given_atoms()
        self.at_zero = masses[places == 0].sum() + (self._at(self._mass, np.zeros(1)).value[0] if self._lattice else 0)
        self.positive = 1 - self.at_zero if self.at_zero < 0.5 else self._at(self._sf, np.zeros(1)).value[0]
        self._steps = Steps.of(places[places > 0], masses[places > 0] / self.positive)
        self._with_density, self._without_density = lru_cache(16)(self._fitted), lru_cache(16)(self._listed_up_to)

    def _at(self, function: sp.Expr, points: Array, *, lenient: bool = False) -> Estimate:
        given = rounded(points * self._unit) if self._unit != 1 else Estimate(points, 0.0)
        return Doubles(self._scope.constants, {self._y: given}, lenient=lenient).accurate(function).spread(len(points))

    def _given_atoms(self) -> tuple[Array, Array]:
        rows = [[np.array([_number(self._scope, part)]) for part in pair] for pair in self._listed]
        for data, place, factor in self._tables:
            scope = Doubles(self._scope.constants, {self._y: rounded(data.values)})
            rows.append([scope.reals(place), scope.reals(factor) * data.shares])
        places, masses = (np.concatenate([np.zeros(0), *(row[k] for row in rows)]) for k in (0, 1))
        return np.rint(places / self._unit) if self._lattice else places, masses

    def excess(self, cut: float) -> Estimate:
        """E[X; X > cut]."""
        if self._density == 0 and self._mass == 0:
            beyond = self._steps.between(cut, math.inf)
            return rounded(beyond.places @ beyond.masses)
        tail, stop_loss = (self._at(part, np.array([cut])).take(0) for part in (self._sf, self._stop_loss))
        return Estimate(*((a / self._unit + cut * b) / self.positive for a, b in zip(stop_loss, tail, strict=True)))

    def atoms(self, reach: float) -> Steps:
        """Those up to a point at or beyond ``reach``, without the work of a table of the density."""
        return self._steps if self._mass == 0 else self.summand(reach, False)[0].atoms

    def summand(self, reach: float, thorough: bool) -> tuple[Summand, float]:
        """The law up to a point at or beyond ``reach``, and that point."""
        octave = math.ceil(math.log2(max(reach / self.scale, 1e-280)))
        top = self.scale * 2.0**octave
        if self._density == 0:
            return self._without_density(top), top
        table = self._with_density(self.scale * 2.0 ** (12 * math.ceil(octave / 12)), thorough)
        return table.up_to(top), top

    def _listed_up_to(self, top: float) -> Summand:
        if self._mass == 0:
            return Summand(None, self._steps.between(0, top), self._steps.between(top, math.inf).masses.sum())
        last = math.ceil(min(top, self.scale))
        while last < top and self._at(self._sf, np.array([float(last)])).value[0] > 1e-320:
            last *= 2
        limits.require_within(last := int(min(last, top)), MOST_CELLS, "the points of the lattice of one amount")
        places = np.arange(1.0, last + 1)
        masses, missing = self._at(self._mass, places), self._at(self._sf, places[-1:] if last else np.zeros(1))
        atoms = Steps.of(places, masses.value / self.positive) if last else NONE
        return self._checked(Summand(None, atoms, missing.value[0] / self.positive))

    def _fitted(self, top: float, thorough: bool) -> Summand:
        unit = min(top / 2**12, self.scale)
        starts = unit * 2.0 ** np.array([-60] if thorough or self._breaks else [-33, -44, -60])
        masses_near_zero = np.maximum(self._at(self._cdf, starts).value - self.at_zero, 0) / self.positive
        chosen = int(np.argmax(np.append(masses_near_zero[:-1] * starts[:-1] < 1e-19 * unit, True)))
        start, mass_near_zero = starts[chosen], masses_near_zero[chosen]
        edges = [start * 2.0 ** np.arange(round(math.log2(top / start)) + 1)]
        if thorough:  # A steep tilt sees only what lies next to an end of the support.
            edges += [point * (1 + side * 0.5 ** np.arange(1, 36)) for point in self._breaks for side in (-1, 1)]
        density, inner = stabilised(self._density), np.concatenate([*edges, self._breaks])
        curve = fit(
            lambda points: self._at(density, points, lenient=not thorough),
            np.unique(inner[(inner >= start) & (inner <= top)]),
            floor=0.0 if thorough else 1e-24,
        )
        missing = self._at(self._sf, np.array([top])).value[0]
        curve = self._rescaled_at_poles(Curve(curve.edges, curve.values / self.positive, curve.errors / self.positive))
        breaks = tuple(point for point in self._breaks if point <= top)
        return self._checked(
            Summand(curve, self._steps.between(0, top), missing / self.positive, mass_near_zero, breaks=breaks)
        )

    def _rescaled_at_poles(self, curve: Curve) -> Curve:
        """The table with the panels next to a pole of the density scaled to their true mass."""
        (poor,) = (~(curve.errors * curve.half < 1e-14 * np.maximum(curve.peaks * curve.half, 1e-2))).nonzero()
        if not poor.size:
            return curve
        left, right = curve.edges[poor], curve.edges[poor + 1]
        low, high = (self._at(self._cdf, edge) for edge in (left, right))
        atoms = self._steps.integral(1, False, right) - self._steps.integral(1, False, left)
        masses, doubt = (high.value - low.value) / self.positive - atoms, (low.error + high.error) / self.positive
        better = ~(curve.errors[poor] * curve.half[poor] < doubt)
        poor, masses, doubt = poor[better], masses[better], doubt[better]
        values, errors = np.nan_to_num(curve.values, posinf=0), curve.errors.copy()
        values[poor] *= (masses / (values[poor] @ curve.rule.weights * curve.half[poor]))[:, None]
        errors[poor] = np.minimum(errors[poor] * curve.half[poor] / curve.edges[poor], doubt / curve.half[poor])
        return Curve(curve.edges, values, errors)

    @staticmethod
    def _checked(summand: Summand) -> Summand:
        """Whatever keeps the masses from summing to 1 is an error of them all."""
        gap = abs(math.fsum([*summand.rule[1].tolist(), summand.missing, -1.0]))
        return Summand(summand.curve, summand.atoms, summand.missing, summand.mass_near_zero, gap + EPS, summand.breaks)
