"""A Formula as a fast function."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np

from symrisk import limits
from symrisk.codegen.build import BuildError, find_compiler
from symrisk.codegen.c_backend import CKernel
from symrisk.codegen.lowering import lower
from symrisk.codegen.numpy_backend import NumpyKernel
from symrisk.codegen.terms import Function
from symrisk.errors import FallbackWarning, NotCoveredError
from symrisk.formula.calling import as_doubles, bound_values, called
from symrisk.formula.content import Content
from symrisk.formula.roles import choice, is_array
from symrisk.formula.stored import content_from_json, content_to_json
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of


def kernel_of(content: Content) -> Function:
    variables = [content.symbols[name] for name in content.positions]
    tests = [item.test for item in content.requirements if symbols_of(item.relation) <= set(variables)]
    with evaluating():
        return lower(content.whole, variables, tests)


class CompiledFormula:
    """What :meth:`Formula.compile` returns. It is called like the Formula, and is as accurate.

    The few points at which plain doubles would lose digits, or at which a condition fails, go to the Formula.
    """

    def __init__(self, content: Content, kernel: CKernel | NumpyKernel | None) -> None:
        self._content, self._kernel, self._names = content, kernel, content.positions
        self._scalar = kernel.scalar if kernel else None

    @property
    def backend(self) -> str:
        """``"c"`` or ``"numpy"``."""
        return self._kernel.backend if self._kernel else "numpy"

    def __call__(self, /, *args: Any, **values: Any) -> Any:
        if self._scalar and not values and len(args) == len(self._names):
            for arg in args:
                if type(arg) is not float:
                    break
            else:
                if (value := self._scalar(*args)) == value:
                    return value
        given = bound_values(self._content, args, values)
        plain = all(
            is_array(value)
            or (isinstance(value, float | int | np.floating | np.integer) and not isinstance(value, bool))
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
        flat = [
            np.ascontiguousarray(array if array.size == 1 else np.broadcast_to(array, shape)).reshape(-1)
            for array in arrays
        ]
        out = np.empty(math.prod(shape))
        if self._kernel.fill(out, flat):
            lost = np.flatnonzero(np.isnan(out))
            mended = called(
                self._content, {k: v[lost] if len(v) > 1 else v[0] for k, v in zip(self._names, flat, strict=True)}
            )
            out = out.astype(np.result_type(mended), copy=False)
            out[lost] = mended
        return out.reshape(shape) if shape else out.item()

    def __repr__(self) -> str:
        return f"<compiled {self._content.name}({', '.join(self._names)}), backend {self.backend!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _recompiled, (
            content_to_json(self._content, summary=False),
            "numpy" if self.backend == "numpy" else None,
        )


def _recompiled(text: str, backend: str | None) -> CompiledFormula:
    return compile_content(content_from_json(text), backend)


def compile_content(content: Content, backend: str | None) -> CompiledFormula:
    if backend is not None:
        choice("backend", backend, ("c", "numpy"))
    try:
        function = kernel_of(content)
    except NotCoveredError as error:
        if backend == "c":
            raise NotCoveredError(f'This formula does not compile to C. {error} Use backend="numpy".') from None
        return CompiledFormula(content, None)
    if backend != "numpy":
        try:
            compiler = find_compiler()
            if compiler is None:
                raise BuildError("No C compiler was found; install one, or name it in CC.")
            return CompiledFormula(content, CKernel(function, compiler))
        except BuildError as error:
            warnings.warn(f"{error} The NumPy back end is used instead.", FallbackWarning, stacklevel=3)
    return CompiledFormula(content, NumpyKernel(function))
