"""A Formula as a fast function."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from symrisk import limits
from symrisk.codegen.c_backend import CKernel
from symrisk.codegen.compiler import BuildError, find_compiler
from symrisk.codegen.fitted_backend import FittedKernel
from symrisk.codegen.lowering import lower
from symrisk.codegen.numpy_backend import NumpyKernel
from symrisk.codegen.running import BLOCK, part_of, run
from symrisk.codegen.terms import Function
from symrisk.content.calling import as_doubles, bound_values, called, estimated
from symrisk.content.content import Content
from symrisk.content.roles import choice, is_array
from symrisk.content.stored import content_from_json, content_to_json
from symrisk.errors import FallbackWarning, NotCoveredError
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of

_Kernel = CKernel | NumpyKernel | FittedKernel
_DOUBLES = (float, np.float64)


def is_probability(content: Content) -> bool:
    return content.range == (0, 1)


def kernel_of(content: Content, extra: Sequence[sp.Basic] = (), *, plain: bool = False) -> Function:
    variables = [content.symbols[name] for name in content.positions]
    tests = [item.test for item in content.requirements if symbols_of(item.relation) <= set(variables)]
    with evaluating():
        return lower(content.whole, variables, [*tests, *extra], plain=plain)


class CompiledFormula:
    """What :meth:`Formula.compile` returns. It is called like the Formula, and is as accurate.

    The few points at which plain doubles would lose digits, or at which a condition fails, go to the Formula.
    """

    def __init__(self, content: Content, kernel: _Kernel | None) -> None:
        self._content, self._kernel, self._names = content, kernel, content.positions
        self._scalar = kernel.scalar if kernel else None
        self._keywords = ["lambda_" if name == "lambda" else name for name in self._names]
        self._least, self._most = map(float, content.range)

    @property
    def backend(self) -> str:
        """``"c"`` or ``"numpy"``."""
        return self._kernel.backend if self._kernel else "numpy"

    def __call__(self, /, *args: Any, **values: Any) -> Any:
        if self._scalar and len(args) + len(values) == len(self._names):
            numbers: Any = (*args, *map(values.get, self._keywords[len(args) :])) if values else args
            for number in numbers:
                if type(number) not in _DOUBLES and not (type(number) is int and abs(number) <= 2**53):
                    break
            else:
                if self._least <= (value := self._scalar(*numbers)) <= self._most:
                    return value
        return self._on_arrays(bound_values(self._content, args, values))

    def _on_arrays(self, given: Mapping[str, Any]) -> Any:
        plain = all(
            is_array(value) or (isinstance(value, float | int | np.floating | np.integer) and type(value) is not bool)
            for value in given.values()
        )
        if self._kernel is None or given.keys() != set(self._names) or not plain:
            return called(self._content, given)
        arrays = [as_doubles(name, given[name]) for name in self._names]
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            return called(self._content, given)  # It names the shapes.
        limits.require_within(math.prod(shape), limits.POINTS, "the points in an array")
        if any(map(np.iscomplexobj, arrays)) or not math.prod(shape):
            return called(self._content, given)
        out = np.empty(shape)
        lost = run(self._kernel, out, arrays)
        if lost and isinstance(self._kernel, FittedKernel) and self._kernel.extend(arrays[0], out):
            lost = run(self._kernel, out, arrays)
        if lost:
            out = self._recomputed(out, arrays)
        return out if shape else out.item()

    def _recomputed(self, out: Array, arrays: Sequence[Array]) -> Array:
        for start in range(0, out.size, 4 * BLOCK):
            block = out.reshape(-1)[start : start + 4 * BLOCK]
            if is_probability(self._content):  # Rounding may take one just outside [0, 1].
                block[np.abs(block - 0.5) > 0.5 + tolerance_of(self._content.whole)] = np.nan
                np.clip(block, 0, 1, out=block)
            lost = np.flatnonzero(np.isnan(block))
            if lost.size:
                parts = (part_of(array, out.shape, start, start + 4 * BLOCK) for array in arrays)
                points = (part[lost] if len(part) > 1 else part[0] for part in parts)
                recomputed = called(self._content, dict(zip(self._names, points, strict=True)))
                out = out.astype(np.result_type(out, recomputed), copy=False)
                out.reshape(-1)[start + lost] = recomputed
        return out

    def __repr__(self) -> str:
        return f"<compiled {self._content.name}({', '.join(self._names)}), backend {self.backend!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        backend = "numpy" if self.backend == "numpy" else None
        return _recompiled, (content_to_json(self._content, summary=False), backend)


def _recompiled(text: str, backend: str | None) -> CompiledFormula:
    return compile_content(content_from_json(text), backend)


def _where_accurate(content: Content, points: Array) -> Array:
    found = estimated(content, {content.positions[0]: points}, strict=False)
    return np.where(found.within(tolerance_of(content.whole)) & (found.value.imag == 0), found.value.real, np.nan)


def _kernel(content: Content, compiler: Sequence[str] | None) -> _Kernel:
    probability = is_probability(content)
    try:
        function = kernel_of(content)
        if compiler:
            return CKernel(function, compiler, probability=probability)
        return NumpyKernel(function, probability=probability)
    except NotCoveredError:
        if len(content.positions) != 1:
            raise
    source = partial(_where_accurate, content)
    return FittedKernel(source, tolerance_of(content.whole), compiler, probability=probability)


def compile_content(content: Content, backend: str | None) -> CompiledFormula:
    content.require_specified()
    if backend is not None:
        choice("backend", backend, ("c", "numpy"))
    try:
        if backend != "numpy":
            try:
                return CompiledFormula(content, _kernel(content, find_compiler()))
            except BuildError as error:
                warnings.warn(f"{error} The NumPy back end is used instead.", FallbackWarning, stacklevel=3)
        return CompiledFormula(content, _kernel(content, None))
    except NotCoveredError as error:
        if backend == "c":
            advice = f'Fix {", ".join(content.positions[1:])} with .subs(), or use backend="numpy".'
            raise NotCoveredError(f"This formula compiles to C in one variable only. {error} {advice}") from None
        return CompiledFormula(content, None)
