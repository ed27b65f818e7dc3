"""The kernel: a graph of operations on doubles, in which equal parts are one object."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar
from weakref import WeakValueDictionary

_FOLDED = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "neg": operator.neg, "abs": abs}


class Term:
    """An operation and its operands. Build one with :func:`term`, :func:`number` or the arithmetic operators.

    Besides arithmetic, comparisons, ``where`` and named functions, the operations are:

    - ``number`` and ``input``, whose ``detail`` is the value or the name;
    - ``exact_sum``: a sum of products, rounded once; ``detail`` is the number of factors in each product;
    - ``crossing``: the root of the :class:`Function` in ``detail``, from low, high, scale and its other inputs;
    - ``roots``: for the polynomial with these coefficients, highest first, the real part, imaginary part and
      condition number of each root in order; ``item`` picks number ``detail`` of them.
    """

    __slots__ = ("__weakref__", "args", "detail", "inputs", "op")
    _made: ClassVar[WeakValueDictionary[Any, Term]] = WeakValueDictionary()
    op: str
    args: tuple[Term, ...]
    detail: Any
    inputs: frozenset[str]

    def __new__(cls, op: str, args: tuple[Term, ...] = (), detail: Any = None) -> Term:
        key = (op, args, repr(detail) if op == "number" else detail)
        if (self := cls._made.get(key)) is None:
            self = cls._made[key] = super().__new__(cls)
            self.op, self.args, self.detail = op, args, detail
            self.inputs = frozenset([detail] if op == "input" else ()).union(*(arg.inputs for arg in args))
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
        return -other if self.constant == 0 else self if other.constant == 0 else term("sub", self, other)

    def __mul__(self, other: Term | float) -> Term:
        other = _as_term(other)
        first, second = (other, self) if other.constant is not None else (self, other)
        if first.constant in (0, 1, -1):
            return first if first.constant == 0 else second if first.constant == 1 else -second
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


def term(op: str, *args: Term | float, detail: Any = None) -> Term:
    operands = tuple(map(_as_term, args))
    if op in _FOLDED and all(operand.op == "number" for operand in operands):
        return number(_FOLDED[op](*(operand.detail for operand in operands)))  # type: ignore[operator]
    if op == "where" and operands[1] is operands[2]:
        return operands[1]
    return Term(op, operands, detail)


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


@dataclass(frozen=True)
class Function:
    inputs: tuple[str, ...]
    result: Term

    def equations(self) -> list[Function]:
        """The functions whose roots this one needs, innermost first."""
        direct = [part.detail for part in in_order([self.result]) if part.op == "crossing"]
        return list(dict.fromkeys(found for equation in direct for found in (*equation.equations(), equation)))

    def operations(self) -> set[str]:
        return {part.op for function in (*self.equations(), self) for part in in_order([function.result])}
