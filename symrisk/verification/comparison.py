"""The two sides of a claim, compared at single points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from symrisk.content.roles import in_order
from symrisk.numeric.precision import bits_for, is_infinite, working_precision
from symrisk.symbolic.evaluation.balls import Value
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of, tolerance_of
from symrisk.symbolic.text.printing import as_argument
from symrisk.verification.sampling import PLAIN, Point, Region, short
from symrisk.verification.values import DOUBLE_DIGITS, digits_in, enclosure, exists, loose_enclosure
from symrisk.verification.verdict import rough


class Outcome(NamedTuple):
    true: acb
    claimed: acb
    fails: bool
    digits: int
    """How sharp the comparison was; 0 if it says nothing."""

    @property
    def is_exact(self) -> bool:
        """Whether a side is exactly zero, and for that reason has no digits."""
        return bool(self.true.is_zero() or self.claimed.is_zero()) and exists(self.claimed)


@dataclass
class Comparison:
    truth: sp.Expr
    claim: sp.Expr
    relation: str
    slack: Mapping[sp.Symbol, acb] = field(default_factory=dict)
    """The intervals that rounded decimals stand for."""
    stand_ins: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """What some symbols of the claim are to be read as."""
    precision: int = 60
    """The digits to which closed forms are compared."""
    known: dict[object, acb] = field(default_factory=dict)
    """The values so far, which comparisons with other claims share."""
    is_whole_statement: bool = False
    """Whether both sides were written by the user, so that one may be 0 where the other cancels."""

    @property
    def is_costly(self) -> bool:
        return is_costly(self.truth) or is_costly(self.claim)

    @property
    def first_digits(self) -> int:
        """The precision at which to look for a difference."""
        return DOUBLE_DIGITS if self.is_costly else self.precision

    def _value(self, expr: sp.Expr, point: Mapping[sp.Symbol, Value], digits: int) -> acb:
        if not symbols_of(expr).isdisjoint(self.slack):
            return loose_enclosure(expr, point, self.slack, digits)
        key = (expr, digits, frozenset((symbol, point[symbol]) for symbol in symbols_of(expr)))
        if key not in self.known:
            self.known[key] = enclosure(expr, point, digits if is_costly(expr) else max(digits, 20))
        return self.known[key]

    def at(self, point: Point, digits: int | None = None) -> Outcome:
        digits = digits or self.first_digits
        if self.is_whole_statement and 0 in (self.truth, self.claim) and not self.slack:
            return self._against_zero(point, digits)
        true = self._value(self.truth, point, digits)
        if not exists(true):
            return Outcome(true, true, False, 0)
        changed = {symbol: value.xreplace(point) for symbol, value in self.stand_ins.items()}
        claimed = self._value(self.claim, point | changed, digits)
        unsure = is_costly(self.claim) and not self.slack and digits_in(claimed) < 3 and not abs(claimed) < 1e-290
        if unsure or not exists(claimed):
            return Outcome(true, claimed, False, 0)
        sharp = min(digits_in(true), digits if self.slack else digits_in(claimed), max(digits, 12))
        with working_precision(bits_for(digits) + 64):
            return Outcome(true, claimed, self._fails(true, claimed), sharp)

    def _against_zero(self, point: Point, digits: int) -> Outcome:
        """Zero has no significant digits, so an equation with it is held to as many decimal places."""
        side = self.claim if self.truth == 0 else self.truth
        changed = {symbol: value.xreplace(point) for symbol, value in self.stand_ins.items() if side is self.claim}
        shift = int(self.relation == "equal")
        shifted = self._value(sp.Add(side, 1, evaluate=False) if shift else side, point | changed, digits)
        with working_precision(bits_for(digits) + 64):
            true, claimed = (acb(0), shifted - shift) if self.truth == 0 else (shifted - shift, acb(0))
            sharp = min(digits_in(shifted), max(digits, 12))
            return Outcome(true, claimed, sharp >= 3 and self._fails(true, claimed), sharp)

    def far_out(self, point: Point, digits: int | None = None) -> Outcome:
        """The same, but in balls where doubles have underflowed or cancelled."""
        found = self.at(point, digits)
        again = self.at(point, DOUBLE_DIGITS + 1) if self.is_costly and found.digits < 5 else found
        return again if again.digits > found.digits else found

    def _fails(self, true: acb, claimed: acb) -> bool:
        if self.relation == "equal" or not claimed.imag.contains(0):
            return true != claimed if is_infinite(true) or is_infinite(claimed) else not true.overlaps(claimed)
        return bool(claimed.real < true.real if self.relation == "upper_bound" else claimed.real > true.real)

    def rechecked(self, point: Point, first: Outcome, digits: int) -> Outcome | None:
        """The failure once more at a higher precision; None if it does not stand.

        Where a numerical route has no higher precision, the gap must dwarf the error that the route may have.
        """
        if is_infinite(first.true) or is_infinite(first.claimed):
            return first
        second = self.at(point, digits + 5 if self.is_costly else 2 * digits)
        if second.digits > first.digits or not self.is_costly:
            return second if second.fails else None
        with working_precision(bits_for(digits) + 64):
            promised = max(map(tolerance_of, (self.truth, self.claim))) if digits <= DOUBLE_DIGITS else 10.0**-digits
            doubt = first.true.rad() + abs(first.true) * promised + (0 if self.slack else first.claimed.rad())
            wide = first.true + arb(0, (100 * doubt).upper())
            return first if first.digits >= 4 and self._fails(wide, first.claimed) else None

    def simplest(self, point: Point, region: Region, digits: int) -> Point:
        """A failing point with its coordinates made as plain as they can be."""
        for symbol in region.free:
            value = point[symbol]
            plain = sorted(PLAIN, key=_length)[: 1 if self.is_costly else None]
            options = [*plain, *(short(value, size) for size in (1, 2, 4, 8) if value.is_Rational)]
            for option in (option for option in options if _length(option) < _length(value)):
                trial = region.completed(point | {symbol: option})
                if region.holds(trial) and self.at(trial, digits).fails:
                    point = trial
                    break
        return point


def _length(number: sp.Expr) -> tuple[int, sp.Expr]:
    return len(as_argument(number)), abs(number)


def _coordinate(value: sp.Expr) -> str:
    """Exactly, unless that takes a line of digits."""
    text = as_argument(value)
    return text if len(text) < 24 or not value.is_Rational else rough(value, 15)


def named(point: Point) -> dict[str, sp.Expr]:
    values = {symbol.name: value for symbol, value in point.items()}
    return {name: values[name] for name in in_order(values)}


def spans_of(points: Sequence[Point]) -> dict[str, tuple[sp.Expr, sp.Expr]]:
    """The least and the greatest value of each symbol that varies."""
    columns = {name: [named(point)[name] for point in points] for name in named(points[0])}
    return {name: (min(values), max(values)) for name, values in columns.items() if len(set(values)) > 1}


def place_of(point: Point) -> str:
    """The point in words, with a space after them; nothing if it has no coordinates."""
    text = ", ".join(f"{name} = {_coordinate(value)}" for name, value in named(point).items())
    return f"at {text} " if text else ""
