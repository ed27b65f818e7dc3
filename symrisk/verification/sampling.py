"""Seeded points all over a region: plain ones first, then ever wider ones, the edges and each branch of a formula."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count, cycle

import sympy as sp

from symrisk.numeric.precision import working_precision
from symrisk.symbolic.algebra.ratio import Field
from symrisk.symbolic.evaluation.balls import COMPARISONS, Balls
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.substitution import replaced

Point = dict[sp.Symbol, sp.Expr]

PLAIN = tuple(map(sp.Rational, ("2", "3", "1", "1/2", "5", "4", "3/2", "1/4", "10", "1/10")))
_REPAIRS = 30


def short(value: float | Fraction, digits: int = 2) -> sp.Rational:
    return sp.Rational(*Fraction(f"{float(value):.{digits}g}").as_integer_ratio())


def put(expr: sp.Basic, values: Point) -> sp.Basic:
    """The expression with values put in; NaN where SymPy objects to them, as it does to Min(1/0, 1)."""
    try:
        return replaced(expr, values)
    except (TypeError, ValueError):
        return sp.nan


class Region:
    """The points at which some conditions hold. An equation among them is solved for a symbol, which is then tied."""

    def __init__(self, symbols: Iterable[sp.Symbol], conditions: Iterable[sp.Basic]) -> None:
        self.conditions = tuple(c for c in dict.fromkeys(conditions) if c is not sp.true and not _is_trivial(c))
        everything = set(symbols).union(*map(symbols_of, self.conditions))
        self.whole = {symbol for symbol in everything if symbol.is_integer}
        self.ties: Point = {}
        for equation in (c for c in self.conditions if isinstance(c, sp.Eq)):
            self._tie(equation)
        self.symbols = sorted(everything, key=str)
        self.free = [symbol for symbol in self.symbols if symbol not in self.ties]
        tied = [put(c, self.ties) if symbols_of(c) & self.ties.keys() else c for c in self.conditions]
        self._tests = [c for c in tied if symbols_of(c) and not _is_assumed(c)]
        self._marks = sorted({abs(n) for c in self._tests for n in c.atoms(sp.Rational) if n not in (0, 1, -1)})
        self._ranges = {symbol: _range_of(symbol, self._tests) for symbol in self.free}
        self.is_void = any(low > high for low, high in self._ranges.values()) or any(
            c is sp.nan or not decide(c) for c in tied if not symbols_of(c)
        )

    def _tie(self, equation: sp.Eq) -> None:
        left, right = equation.args
        if isinstance(right, sp.floor) and right.args[0] == left:
            self.whole |= symbols_of(left)
            return
        gap = put(left - right, self.ties)
        for symbol in sorted(symbols_of(gap), key=lambda v: (v != left, v in self.whole, [-ord(c) for c in v.name])):
            field = Field([gap], symbol)
            ratio = field.read(gap) if field.is_rational else None
            if ratio is not None and ratio.top.degrees()[0] == 1:
                constant, slope = map(field.expanded, field.coefficients(ratio.top))
                tie = {symbol: -constant / slope}
                self.ties = {name: replaced(value, tie) for name, value in self.ties.items()} | tie
                return

    def narrowed(self, *conditions: sp.Basic) -> Region:
        return Region(self.symbols, (*self.conditions, *conditions))

    def completed(self, point: Point) -> Point:
        """The point with the values of the tied symbols worked out again."""
        return point | {
            symbol: put(value, point) if value.args else value.xreplace(point) for symbol, value in self.ties.items()
        }

    def moved(self, point: Point, symbol: sp.Symbol, value: sp.Expr) -> Point:
        return self.completed(point | {symbol: sp.ceiling(value) if symbol in self.whole else value})

    def edge_between(self, inside: Point, outside: Point, symbol: sp.Symbol) -> Point:
        """The last point inside on the way from one to the other. A costly condition is located only roughly."""
        return self._between(inside, outside, symbol, None, 6 if any(map(is_costly, self._tests)) else 60)

    def _failed(self, point: Point, tests: Sequence[sp.Basic] | None = None) -> sp.Basic | None:
        """The first condition that does not certainly hold."""
        scope = Balls(point)
        return next((test for test in tests or self._tests if not _is_true(test, scope, point)), None)

    def _fails(self, point: Point, tests: Sequence[sp.Basic] | None = None) -> bool:
        return self._failed(point, tests) is not None

    def holds(self, point: Point) -> bool:
        values = self.completed(point)
        if self.is_void or any(value.has(sp.nan, sp.zoo) for value in values.values()):
            return False
        return all(_fits(symbol, values[symbol]) for symbol in self.symbols) and self._failed(point) is None

    def _draw(self, symbol: sp.Symbol, spread: float, chance: random.Random) -> sp.Expr:
        if self._marks and spread > 1 and chance.random() < 0.2:
            size = short(chance.choice(self._marks) * chance.choice((0.5, 0.9, 1, 1.1, 2)), 12)
        else:
            size = short(10 ** chance.uniform(-spread, spread)) if spread else chance.choice(PLAIN[:8])
        if symbol in self.whole:
            size = sp.Integer(chance.randint(0, 4 + int(4 * min(spread, 3)))) if spread < 4 else sp.ceiling(size)
        negative = symbol.is_nonpositive or (not symbol.is_nonnegative and chance.random() < 0.3)
        low, high = self._ranges[symbol]
        if low <= (value := -size if negative else size) <= high:
            return value
        if low <= -value <= high:
            return -value
        step = size if (high - low).is_infinite else (high - low) * short(size / (1 + size), 1 + int(2 * spread))
        value = low + step if low.is_finite else high - step
        return sp.ceiling(value) if symbol in self.whole else value

    def inside(self, spread: float, chance: random.Random) -> Point | None:
        """A point whose sizes span ``spread`` powers of ten on either side of 1, or more if the region needs it."""
        point = {symbol: self._draw(symbol, spread, chance) for symbol in self.free}
        searches = 2
        for turn in range(_REPAIRS):
            failed = self._failed(point)
            if failed is None:
                break
            symbol = chance.choice([symbol for symbol in self.free if symbol in symbols_of(failed)])
            moved = point | {symbol: self._draw(symbol, spread + max(turn - 12, 0) / 2, chance)}
            if turn > 15 and searches and not self._fails(moved, [failed]) and self._fails(moved):
                moved = self._between(moved, point, symbol, [failed], 40, stop=True)  # It leapt over a narrow region.
                searches -= 1
            point = moved
        return self.completed(point) if self.holds(point) else None

    def _between(
        self, good: Point, bad: Point, symbol: sp.Symbol, tests: list[sp.Basic] | None, steps: int, stop: bool = False
    ) -> Point:
        """Bisect from a point that passes the tests towards one that does not."""
        for _ in range(steps):
            a, b = float(good[symbol]), float(bad[symbol])
            middles = (float(f"{(a + b) / 2:.{digits}g}") for digits in range(1, 15))
            middle = next((m for m in middles if abs(2 * m - a - b) <= abs(a - b) / 3), None)
            if middle is None or (stop and self._failed(good) is None):
                break
            trial = good | {symbol: sp.Integer(round(middle)) if symbol in self.whole else short(middle, 14)}
            good, bad = (trial, bad) if self._failed(trial, tests) is None else (good, trial)
        return good

    def near_edge(self, point: Point, chance: random.Random, steps: int) -> Point | None:
        """The point moved along one symbol until it almost leaves the region."""
        for _ in range(8 if self.free else 0):
            symbol = chance.choice(self.free)
            outside = point | {symbol: self._draw(symbol, 2, chance) if chance.random() < 0.7 else -point[symbol]}
            if self._failed(outside) is not None:
                near = self._between(point, outside, symbol, None, steps)
                return self.completed(near) if self.holds(near) else None
        return None

    def edges(self) -> list[sp.Basic]:
        """The equations of those edges that belong to the region."""
        closed = (c for c in self.conditions if isinstance(c, sp.Ge | sp.Le) and symbols_of(c) and not is_costly(c))
        return [sp.Eq(*condition.args, evaluate=False) for condition in closed]

    def some(self, number: int, spreads: Sequence[float], chance: random.Random) -> Iterator[Point]:
        """Up to ``number`` points. It gives up early on a region that seems empty."""
        found = 0
        for tries, spread in zip(count(), cycle(spreads)):
            if (
                self.is_void
                or found == number
                or tries >= 3 * number + 8
                or (tries >= 6 + 2 * len(self.free) and not found)
            ):
                return
            if (point := self.inside(spread, chance)) is not None:
                found += 1
                yield point


def _is_trivial(condition: sp.Basic) -> bool:
    return isinstance(condition, sp.Eq) and condition.lhs == condition.rhs


def _is_assumed(condition: sp.Basic) -> bool:
    """Whether it only repeats what a symbol assumes, which every value drawn for that symbol respects."""
    return isinstance(condition, sp.Gt) and condition.lhs.is_Symbol and condition.lhs.is_positive and condition.rhs == 0


def _is_true(test: sp.Basic, scope: Balls, point: Point) -> bool:
    """Most conditions are rational, and fractions decide those far faster than balls do."""
    if test.is_Relational:
        left, right = map(scope.rational, test.args)
        if left is not None and right is not None:
            return COMPARISONS[test.rel_op](left, right)
    with working_precision(128):
        holds = None if is_costly(test) else scope.truth(test)
    return bool(decide(test, point) if holds is None and (is_costly(test) or test.has(sp.Eq)) else holds)


def _range_of(symbol: sp.Symbol, conditions: Sequence[sp.Basic]) -> tuple[sp.Expr, sp.Expr]:
    """The bounds that are plain numbers."""
    ordered = [c for c in conditions if isinstance(c, sp.Gt | sp.Ge | sp.Lt | sp.Le)]
    lows = [c.lts for c in ordered if c.gts == symbol and c.lts.is_Rational]
    highs = [c.gts for c in ordered if c.lts == symbol and c.gts.is_Rational]
    return max([-sp.oo, *lows]), min([sp.oo, *highs])


def _fits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether the value has the properties that the symbol assumes, on which SymPy may have relied."""
    facts = ("is_positive", "is_nonnegative", "is_negative", "is_nonpositive", "is_integer")
    return not any(getattr(symbol, fact) and getattr(value, fact) is False for fact in facts)


def branches(expr: sp.Basic) -> list[sp.Basic]:
    """Conditions that pick out each piece of an expression, however small it is."""
    found: list[sp.Basic] = []
    for part in expr.atoms(sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.Heaviside, sp.sign):
        if isinstance(part, sp.Piecewise):
            tests = [condition for _, condition in part.args]
            found += [*tests, sp.And(*(sp.Not(test) for test in tests[:-1]))]
        else:
            gap = part.args[0] - (part.args[1] if isinstance(part, sp.Min | sp.Max) else 0)
            found += [sp.Gt(gap, 0, evaluate=False), sp.Lt(gap, 0, evaluate=False)]
    usable = (c for c in found if symbols_of(c) and symbols_of(c) <= symbols_of(expr) and not is_costly(c))
    return sorted(set(usable), key=sp.default_sort_key)[:24]


def landmarks(expr: sp.Basic, symbol: sp.Symbol, point: Point) -> list[sp.Expr]:
    """The values of a symbol at which a part such as u - 7.3 vanishes: where a narrow peak, a pole or a jump sits."""
    found = set()
    others = {other: value for other, value in point.items() if other != symbol}
    for part in expr.atoms(sp.Add):
        if symbol in symbols_of(part) and symbols_of(part) <= {symbol, *others} and len(part.args) <= 3:
            constant, rest = part.as_independent(symbol, as_Add=True)
            slope, power = rest.as_independent(symbol, as_Add=False)
            if power == symbol and not is_costly(part) and (zero := put(-constant / slope, others)).is_Rational:
                found.add(zero)
    return sorted(found, key=sp.default_sort_key)[:24]


def survey(region: Region, pieces: Sequence[sp.Basic], number: int, seed: int, *, gentle: bool) -> Iterator[Point]:
    """About ``number`` different points, and some more for edges and pieces. ``gentle`` keeps to moderate sizes."""
    chance, seen = random.Random(seed), set()
    fifth = max(number // 5, 1)

    def candidates() -> Iterator[Point | None]:
        yield from region.some(fifth, (0,), chance)
        yield from region.some(2 * fifth, (0.7, 1) if gentle else (1, 2), chance)
        for condition in (*region.edges(), *pieces):
            for part in sp.Or.make_args(condition):
                yield from region.narrowed(*sp.And.make_args(part)).some(1 if gentle else 2, (0, 1), chance)
        for steps, point in zip(cycle((4,) if gentle else (6, 14, 30)), region.some(fifth, (0.7,), chance)):
            yield region.near_edge(point, chance, steps) or point
        sizes = (30, 300) if gentle else (10**2, sp.Rational(1, 10**4), 10**4, 10**9, sp.Rational(1, 10**12), 10**15)
        movable = [symbol for symbol in region.free if symbol.name in "utsxyz" or not gentle]
        far = [(symbol, size) for size in sizes for symbol in movable][: 2 * fifth]
        for (symbol, size), point in zip(far, region.some(len(far), (0,), chance), strict=False):
            yield region.completed(point | {symbol: point[symbol] * size})
        yield from region.some(0 if gentle else fifth, (3, 6, 9), chance)

    for point in candidates():
        if point is not None and (key := tuple(point[symbol] for symbol in region.symbols)) not in seen:
            seen.add(key)
            if region.holds(point):
                yield point
