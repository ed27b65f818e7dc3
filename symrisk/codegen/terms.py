"""The kernel: a graph of operations on doubles, in which equal parts are one object."""

from __future__ import annotations

import os
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar
from weakref import WeakValueDictionary

import numpy as np

_FOLDED: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("add", "abs", "exp", "log", "sqrt", "pow", "floor", "expm1", "log1p")},
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "min": np.minimum,
    "max": np.maximum,
}
"""Operations that are carried out on constants at once. Fortran would refuse the logarithm of 0 as an expression."""

ARRAYS = frozenset({"roots", "half_plane_roots"})
"""Operations that give an array, with three places for each root."""
SLOW = ARRAYS | frozenset({"crossing", "integral", "weighted_sum", "exact_sum", "lambert_w", "lambert_shift", "call"})
"""Operations that are not worth repeating in a function that is called many times."""


class Term:
    """An operation and its operands. Build one with :func:`term`, :func:`number` or the arithmetic operators.

    Besides arithmetic, comparisons, ``where`` and the functions of the runtime, the operations are:

    - ``number``, ``integer`` and ``table``, whose ``detail`` is the value;
    - ``input`` and ``counter``: a double and a whole number, whose ``detail`` is the name;
    - ``array`` of its operands, and ``item`` of an array at a place counted from 0;
    - ``function``, whose ``detail`` is a :class:`Function`, and ``call`` of its first operand on the others;
    - ``checked``: a value, or NaN if its error, the second operand, exceeds the share of it that is the third.
    """

    __slots__ = ("__weakref__", "args", "detail", "inputs", "op")
    _made: ClassVar[WeakValueDictionary[Any, Term]] = WeakValueDictionary()
    _lock: ClassVar = threading.RLock()
    op: str
    args: tuple[Term, ...]
    detail: Any
    inputs: frozenset[str]

    def __new__(cls, op: str, args: tuple[Term, ...] = (), detail: Any = None) -> Term:
        key = (op, args, repr(detail) if op == "number" else detail)
        with cls._lock:
            if (self := cls._made.get(key)) is None:
                self = super().__new__(cls)
                self.op, self.args, self.detail = op, args, detail
                self.inputs = frozenset([detail] if op == "input" else ()).union(*(arg.inputs for arg in args))
                cls._made[key] = self  # Last, so that neither Ctrl-C nor a fork leaves half a term.
        return self

    @property
    def constant(self) -> float | None:
        return self.detail if self.op == "number" else None

    def __add__(self, other: Term | float) -> Term:
        other = _as_term(other)
        if other.op == "neg" or (other.constant or 0) < 0:
            return self - -other
        return other if self.constant == 0 else self if other.constant == 0 else term("add", self, other)

    def __sub__(self, other: Term | float) -> Term:
        other = _as_term(other)
        if other.op == "neg":
            return self + -other
        return -other if self.constant == 0 else self if other.constant == 0 else term("sub", self, other)

    def __mul__(self, other: Term | float) -> Term:
        other = _as_term(other)
        first, second = (other, self) if other.constant is not None else (self, other)
        if first.constant in (0, 1, -1):
            return first if first.constant == 0 else second if first.constant == 1 else -second
        if "neg" in (first.op, second.op):
            return -(-first * second if first.op == "neg" else first * -second)
        return term("mul", first, second)

    def __truediv__(self, other: Term | float) -> Term:
        other = _as_term(other)
        return self if other.constant == 1 or self.constant == 0 else term("div", self, other)

    def __neg__(self) -> Term:
        return self.args[0] if self.op == "neg" else term("neg", self)

    def __abs__(self) -> Term:
        if self.op == "neg":
            return abs(self.args[0])
        return self if self.op in ("abs", "exp", "sqrt") else term("abs", self)


def number(value: float) -> Term:
    return Term("number", (), float(value) + 0.0)


def integer(value: int) -> Term:
    return Term("integer", (), value)


def variable(name: str) -> Term:
    """An input. The names of our own start with ``#``, and what follows a colon in them only tells them apart."""
    return Term("input", (), name)


def term(op: str, *args: Term | float, detail: Any = None) -> Term:
    operands = tuple(map(_as_term, args))
    if op in _FOLDED and all(operand.op == "number" for operand in operands):
        with np.errstate(all="ignore"):
            return number(_FOLDED[op](*(operand.detail for operand in operands)))
    if op == "where" and operands[0].op == "number":
        return operands[1 if operands[0].detail else 2]
    if op == "where" and operands[1] is operands[2]:
        return operands[1]
    return Term(op, operands, detail)


if hasattr(os, "register_at_fork"):  # The thread that held the lock does not exist in the child.
    os.register_at_fork(after_in_child=lambda: setattr(Term, "_lock", threading.RLock()))


def _as_term(value: Term | float) -> Term:
    return value if isinstance(value, Term) else number(value)


def in_order(results: Iterable[Term]) -> list[Term]:
    """Every term that the results need, each after its operands."""
    done: dict[Term, None] = {}
    waiting = list(results)[::-1]
    while waiting:
        missing = [arg for arg in waiting[-1].args if arg not in done]
        if missing:
            waiting += reversed(missing)
        else:
            done[waiting.pop()] = None
    return list(done)


def use_counts(results: Iterable[Term]) -> Counter[Term]:
    return Counter(arg for part in in_order(results) for arg in part.args)


def rebuilt(result: Term, changes: Mapping[Term, Term]) -> Term:
    done = dict(changes)
    for part in in_order([result]):
        if part not in done:
            done[part] = Term(part.op, tuple(done[arg] for arg in part.args), part.detail)
    return done[result]


def with_cases(result: Term, change: Callable[[Term], Term]) -> Term:
    """The result with each of the values among which it chooses changed. Its tests stay as they are."""
    parts, cases, done = in_order([result]), {result}, dict[Term, Term]()
    for part in reversed(parts):
        if part in cases and part.op == "where":
            cases.update(part.args[1:])
    for part in filter(cases.__contains__, parts):
        is_choice = part.op == "where"
        done[part] = term("where", part.args[0], *(done[arg] for arg in part.args[1:])) if is_choice else change(part)
    return done[result]


@dataclass(frozen=True)
class Function:
    inputs: tuple[str, ...]
    result: Term
    role: str = ""
    """What an inner function is, as a word for its name."""
    packed: int = 0
    """If not 0, the inputs after this many come in one array, as the solvers of the runtime pass them."""

    def unpacked(self, args: Sequence[Any], items: Callable[[Any], Sequence[Any]]) -> dict[str, Any]:
        """The value of each input, from the arguments of a call."""
        return dict(zip(self.inputs, (*args[:-1], *items(args[-1])) if self.packed else args, strict=True))

    def inner(self) -> list[Function]:
        """The functions that this one needs, innermost first."""
        direct = [part.detail for part in in_order([self.result]) if part.op == "function"]
        return list(dict.fromkeys(found for function in direct for found in (*function.inner(), function)))

    def parts(self) -> list[Term]:
        return in_order(function.result for function in (*self.inner(), self))

    def operations(self) -> set[str]:
        return {part.op for part in self.parts()}


def closure(result: Term, own: Sequence[Term], role: str, *, packed: bool = False) -> tuple[Term, tuple[Term, ...]]:
    """A ``function`` of the ``own`` inputs, and the further arguments that it takes from its caller."""
    names = {part.detail for part in own}
    slow = [part for part in in_order([result]) if part.op in SLOW and part.inputs.isdisjoint(names)]
    slow = [part for part in slow if part.op not in ARRAYS] + [
        part for part in in_order([result]) if part.op == "item" and part.inputs.isdisjoint(names)
    ]
    lifted = {part: variable(f"#{NOUNS.get(part.op, 'value')}:given {place}") for place, part in enumerate(slow)}
    body, origins = rebuilt(result, lifted), {stand_in.detail: part for part, stand_in in lifted.items()}
    others = sorted(body.inputs - names)
    given = tuple(origins.get(name, variable(name)) for name in others)
    function = Function((*(part.detail for part in own), *others), body, role, len(own) * packed)
    return Term("function", (), function), (term("array", *given),) if packed else given


NOUNS = {
    **dict.fromkeys(("add", "weighted_sum"), "total"),
    **dict.fromkeys(("sub", "exact_sum"), "difference"),
    **dict.fromkeys(("crossing", "item"), "root"),
    **dict.fromkeys(("lambert_w", "lambert_shift"), "w"),
    **dict.fromkeys(("sin", "cos"), "wave"),
    **dict.fromkeys(("log", "log1p", "loggamma", "log_gamma_share", "log_beta_share"), "logarithm"),
    **dict.fromkeys(("exp", "expm1"), "exponential"),
    "mul": "factor",
    "div": "ratio",
    "pow": "power",
    "sqrt": "radical",
    "abs": "magnitude",
    **dict.fromkeys(ARRAYS, "zeros"),
    "integral": "area",
    "call": "term",
    "where": "choice",
}
"""What to call the result of an operation."""
