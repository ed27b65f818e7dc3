"""Runs a kernel as C: the exported source, with a loop around its statements that the compiler can vectorise."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence

from symrisk.codegen.build import build_library
from symrisk.codegen.source import Routine, equation_names
from symrisk.codegen.targets import c
from symrisk.codegen.terms import Function
from symrisk.numeric.estimate import Array

_NAME = "symrisk_value"


def source_with_loops(function: Function) -> str:
    """If only the first input is an array, whatever does not depend on it is computed once, before the loop."""
    routine = Routine(_NAME, function, ["A kernel compiled by symrisk."])
    printer = c.CPrinter(
        function, equation_names(routine), [_NAME, "count", "out", "in", "steps", "i", "lost", "points"]
    )
    count, lines = len(function.inputs), ["long long lost = 0;"]
    if count:
        first, *others = printer.arguments
        statements = [
            (function.inputs[0] in part.inputs, line) for part, line in printer.statements(function.inputs[0])
        ]
        lines += [
            f"if ({' && '.join(['steps[0]', *(f'!steps[{k}]' for k in range(1, count))])}) {{",
            "const double *restrict points = in[0];",
            *(f"const double {name} = in[{k}][0];" for k, name in enumerate(others, 1)),
            *(line for varies, line in statements if not varies),
            f"for (long long i = 0; i < count; i++) {{ const double {first} = points[i];",
            *(line for varies, line in statements if varies),
            f"out[i] = {printer.text(function.result)}; lost += out[i] != out[i]; }}",
            "return lost; }",
        ]
    call = f"{_NAME}({', '.join(f'in[{k}][i * steps[{k}]]' for k in range(count))})"
    lines += [f"for (long long i = 0; i < count; i++) {{ out[i] = {call}; lost += out[i] != out[i]; }}", "return lost;"]
    head = "long long symrisk_fill(long long count, double *restrict out, const double *const *in, const int *steps)"
    return "\n".join([c.runtime("vector"), c.write(routine), c.block(head, lines)])


class CKernel:
    backend = "c"

    def __init__(self, function: Function, compiler: Sequence[str]) -> None:
        self._library = build_library(source_with_loops(function), compiler)
        self.scalar = getattr(self._library, _NAME)
        self.scalar.argtypes, self.scalar.restype = [ctypes.c_double] * len(function.inputs), ctypes.c_double
        self._fill = self._library.symrisk_fill
        self._fill.argtypes, self._fill.restype = [ctypes.c_longlong, *[ctypes.c_void_p] * 3], ctypes.c_longlong

    def fill(self, out: Array, inputs: Sequence[Array]) -> bool:
        """Fill a flat array from contiguous inputs of its length or of length 1. Returns whether any result is NaN."""
        pointers = (ctypes.c_void_p * len(inputs))(*(array.ctypes.data for array in inputs))
        steps = (ctypes.c_int * len(inputs))(*(len(array) > 1 for array in inputs))
        return bool(self._fill(len(out), out.ctypes.data, pointers, steps))
