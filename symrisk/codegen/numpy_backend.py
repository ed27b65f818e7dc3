"""Runs a kernel with NumPy, in chunks that stay in the processor's cache and in buffers that are reused."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from symrisk.codegen.runtime import python as runtime
from symrisk.codegen.terms import Function, Term, in_order, use_counts
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.functions import scipy_function

_CHUNK = 2**15
_IN_PLACE: dict[str, Any] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": np.power,
    **{
        name: getattr(np, name)
        for name in ("abs", "exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "sinh", "cosh", "tanh")
    },
    "min": np.fmin,
    "max": np.fmax,
    "atan": np.arctan,
}
_OTHERS: dict[str, Any] = {
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "ne": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    **{name: scipy_function(name) for name in ("erf", "erfc", "gamma")},
    "lambert_w": runtime.lambert_w,
    "roots": runtime.roots,
}


def _where(condition: Any, a: Any, b: Any) -> Any:
    """Most chunks lie wholly on one side, and then nothing needs to be copied."""
    if np.ndim(a) and np.all(condition):
        return a
    return b if np.ndim(b) and not np.any(condition) else np.where(condition, a, b)


def _operation(part: Term) -> Callable[..., Any]:
    if part.op == "exact_sum":
        return lambda *args: runtime.exact_sum(*(args[k : k + part.detail] for k in range(0, len(args), part.detail)))
    if part.op == "crossing":
        return partial(runtime.crossing, partial(_evaluate, part.detail))
    if part.op == "item":
        return lambda items: items[part.detail]
    return _where if part.op == "where" else _IN_PLACE.get(part.op) or _OTHERS[part.op]


def _evaluate(function: Function, *inputs: Any) -> Any:
    return _values(in_order([function.result]), dict(zip(function.inputs, inputs, strict=True)))[function.result]


def _values(parts: Sequence[Term], inputs: dict[str, Any]) -> dict[Term, Any]:
    values: dict[Term, Any] = {}
    for part in parts:
        if part.args:
            values[part] = _operation(part)(*(values[arg] for arg in part.args))
        else:
            values[part] = inputs[part.detail] if part.op == "input" else part.detail
    return values


class NumpyKernel:
    backend = "numpy"

    def __init__(self, function: Function) -> None:
        self._function, self._parts = function, in_order([function.result])

    def scalar(self, *inputs: float) -> float:
        with np.errstate(all="ignore"):
            return float(
                _values(self._parts, dict(zip(self._function.inputs, map(np.float64, inputs), strict=True)))[
                    self._function.result
                ]
            )

    def fill(self, out: Array, inputs: Sequence[Array]) -> bool:
        """Fill a flat array from inputs of its length or of length 1. Returns whether any result is NaN."""
        given = dict(zip(self._function.inputs, inputs, strict=True))
        arrays = {name: array for name, array in given.items() if len(array) > 1}
        lost, result = False, self._function.result
        with np.errstate(all="ignore"):
            values = _values(
                [p for p in self._parts if p.inputs.isdisjoint(arrays)], {k: v[0] for k, v in given.items()}
            )
            steps, count = self._plan(frozenset(arrays))
            buffers = np.empty((count, min(_CHUNK, len(out))))
            for start in range(0, len(out), _CHUNK):
                target = out[start : start + _CHUNK]
                rows = list(buffers[:, : len(target)])
                values.update(
                    (Term("input", (), name), array[start : start + _CHUNK]) for name, array in arrays.items()
                )
                for part, operation, buffer in steps:
                    operands = [values[arg] for arg in part.args]
                    values[part] = operation(*operands) if buffer is None else operation(*operands, out=rows[buffer])
                target[:] = values[result]
                lost = lost or bool(np.isnan(target.min()))
        return lost

    def _plan(self, varying: frozenset[str]) -> tuple[list[tuple[Term, Any, int | None]], int]:
        """The steps that depend on arrays, each with the buffer that it writes to, and the number of buffers."""
        uses, held, free, count = use_counts([self._function.result]), dict[Term, int](), list[int](), 0
        steps: list[tuple[Term, Any, int | None]] = []
        for part in self._parts:
            if part.args and not part.inputs.isdisjoint(varying):
                for arg in part.args if part.op != "where" else ():  # A choice may hand its operand on.
                    uses[arg] -= 1
                    if not uses[arg] and arg in held:
                        free.append(held[arg])
                if part.op in _IN_PLACE:
                    held[part], count = (free.pop(), count) if free else (count, count + 1)
                steps.append((part, _operation(part), held.get(part)))
        return steps, count
