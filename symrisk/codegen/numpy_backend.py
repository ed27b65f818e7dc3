"""Runs a kernel with NumPy, in chunks and in buffers that are reused."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symrisk.codegen.targets.python import IN_NUMPY, IN_SCIPY, ON_ARRAYS
from symrisk.codegen.terms import SLOW, Function, Term, in_order, use_counts
from symrisk.errors import NotCoveredError
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.functions import scipy_function

_IN_PLACE: dict[str, Any] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    **{op: getattr(np, name) for op, name in IN_NUMPY.items() if op not in ("isnan", "where", "not")},
}


def _where(condition: Any, a: Any, b: Any) -> Any:
    """Most chunks lie wholly on one side, and then nothing needs to be copied."""
    if np.ndim(a) and np.all(condition):
        return a
    return b if np.ndim(b) and not np.any(condition) else np.where(condition, a, b)


_OPERATIONS: dict[str, Any] = {
    **_IN_PLACE,
    **ON_ARRAYS,
    **{op: scipy_function(name) for op, name in IN_SCIPY.items()},
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "ne": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "isnan": np.isnan,
    "where": _where,
    "checked": lambda value, error, share: _where(error < np.abs(value) * share + 1e-305, value, np.nan),
    "array": lambda *items: items,
    "item": lambda items, place: items[place],
    "call": lambda function, *args: function(*args),
}
_HANDING_ON = ("where", "checked", "array", "item", "call")
"""Operations whose result may be an operand itself, whose buffer must then be kept."""


def _callable(function: Function) -> Callable[..., Any]:
    parts = in_order([function.result])

    def call(*args: Any) -> Any:
        return _values(parts, function.unpacked(args, list))[function.result]

    return call


def _leaf(part: Term) -> Any:
    if part.op == "function":
        return _callable(part.detail)
    return () if part.op == "array" else part.detail if part.op == "integer" else np.array(part.detail)[()]


def _values(parts: Sequence[Term], inputs: dict[str, Any]) -> dict[Term, Any]:
    values: dict[Term, Any] = {}
    for part in parts:
        if part.args:
            values[part] = _OPERATIONS[part.op](*(values[arg] for arg in part.args))
        else:
            values[part] = inputs[part.detail] if part.op == "input" else _leaf(part)
    return values


def _buffers(count: int, length: int) -> Array:
    """Rows that start on cache lines, and not a multiple of a page apart, where they would evict each other."""
    width = -(-length // 8) * 8 + 136
    room = np.empty(count * width + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + count * width].reshape(count, width)


def _has_nan(values: Array) -> bool:
    return bool(np.isnan(values.min()))


def _has_no_probability(values: Array) -> bool:
    """Read as unsigned integers, NaN and the negative numbers lie above 1 too, so that one pass finds them all."""
    return bool(values.view(np.uint64).max() > np.float64(1).view(np.uint64))


class NumpyKernel:
    backend, grain = "numpy", 2**17

    def __init__(self, function: Function, *, probability: bool) -> None:
        if any(part.args and part.op not in _OPERATIONS for part in function.parts()):
            raise NotCoveredError("A special function of this kernel has no version for arrays.")
        self._function, self._parts = function, in_order([function.result])
        self._is_lost = _has_no_probability if probability else _has_nan
        # In long chunks threads seldom wait for the interpreter; in short ones solvers need little memory.
        self._chunk = 2**15 if function.operations() & SLOW or len(self._parts) > 500 else 2**17
        self.least_slice = self._chunk if self._chunk < 2**17 else 16 * self._chunk

    def scalar(self, *inputs: float) -> float:
        with np.errstate(all="ignore"):
            return float(
                _values(self._parts, dict(zip(self._function.inputs, map(np.float64, inputs), strict=True)))[
                    self._function.result
                ]
            )

    def fill(self, out: Array, inputs: Sequence[Array]) -> bool:
        """Fill a flat array from inputs of its length or of length 1. Returns whether any result is lost."""
        given = dict(zip(self._function.inputs, inputs, strict=True))
        arrays = {name: array for name, array in given.items() if len(array) > 1}
        lost, result = False, self._function.result
        with np.errstate(all="ignore"):
            values = _values(
                [p for p in self._parts if p.inputs.isdisjoint(arrays)], {k: v[0] for k, v in given.items()}
            )
            steps, count = self._plan(frozenset(arrays))
            buffers = _buffers(count, min(self._chunk, len(out)))
            last = next((buffer for _, _, buffer in reversed(steps) if buffer is not None), None)
            direct = not any(np.may_share_memory(out, array) for array in arrays.values())
            for start in range(0, len(out), self._chunk):
                target = out[start : start + self._chunk]
                rows = list(buffers[:, : len(target)])
                if direct and last is not None:
                    rows[last] = target  # The last operation mostly gives the result, which then needs no copy.
                values.update(
                    (Term("input", (), name), array[start : start + self._chunk]) for name, array in arrays.items()
                )
                for part, operation, buffer in steps:
                    operands = [values[arg] for arg in part.args]
                    values[part] = operation(*operands) if buffer is None else operation(*operands, out=rows[buffer])
                target[:] = values[result]
                lost = lost or self._is_lost(target)
        return lost

    def _plan(self, varying: frozenset[str]) -> tuple[list[tuple[Term, Any, int | None]], int]:
        """The steps that depend on arrays, each with the buffer that it writes to, and the number of buffers."""
        uses, held, free, count = use_counts([self._function.result]), dict[Term, int](), list[int](), 0
        steps: list[tuple[Term, Any, int | None]] = []
        for part in self._parts:
            if part.args and not part.inputs.isdisjoint(varying):
                for arg in part.args if part.op not in _HANDING_ON else ():
                    uses[arg] -= 1
                    if not uses[arg] and arg in held:
                        free.append(held[arg])
                if part.op in _IN_PLACE:
                    held[part], count = (free.pop(), count) if free else (count, count + 1)
                steps.append((part, _OPERATIONS[part.op], held.get(part)))
        return steps, count
