"""Runs a kernel as C: the exported source, with a loop around its statements that the compiler can vectorise."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence

from symrisk.codegen.build import build_library
from symrisk.codegen.helpers import runtime_text
from symrisk.codegen.program import Assign, Return, procedure_of
from symrisk.codegen.source import Routine, indented
from symrisk.codegen.targets.c import CPrinter
from symrisk.codegen.terms import SLOW, Function
from symrisk.numeric.estimate import Array

_NAME = "symrisk_value"


class _LoopPrinter(CPrinter):
    reserved = CPrinter.reserved | {"count", "out", "in", "steps", "i", "lost", "points", "two_to", "memcpy"}
    reserved |= {"is_nan", "is_no_probability"}

    def first_input_loop(self, is_lost: str) -> list[str]:
        """For when only the first input is an array: whatever does not depend on it is computed once."""
        function = self.routine.function
        straight = procedure_of(function, _NAME, returns_early=False, split=function.inputs[0])
        first, *others = self.enter(straight)
        self.changing(straight)
        steps = [item for item in straight.body if isinstance(item, Assign)]
        (result,) = (item.value for item in straight.body if isinstance(item, Return))
        return [
            f"if ({' && '.join(['steps[0]', *(f'!steps[{k + 1}]' for k in range(len(others)))])}) {{",
            "const double *restrict points = in[0];",
            *(f"const double {name} = in[{k}][0];" for k, name in enumerate(others, 1)),
            *self.block([item for item in steps if function.inputs[0] not in item.inputs]),
            f"for (long long i = 0; i < count; i++) {{ const double {first} = points[i];",
            *self.block([item for item in steps if function.inputs[0] in item.inputs]),
            f"out[i] = {self.text(result)}; lost += {is_lost}(out[i]); }}",
            "return lost; }",
        ]


def source_with_loops(function: Function, is_lost: str) -> str:
    printer = _LoopPrinter(Routine(_NAME, function, ["A kernel compiled by symrisk."]))
    call = f"{_NAME}({', '.join(f'in[{k}][i * steps[{k}]]' for k in range(len(function.inputs)))})"
    lines = [
        "long long lost = 0;",
        *(printer.first_input_loop(is_lost) if function.inputs and not _is_slow(function, function.inputs[0]) else ()),
        f"for (long long i = 0; i < count; i++) {{ out[i] = {call}; lost += {is_lost}(out[i]); }}",
        "return lost;",
    ]
    head = "long long symrisk_fill(long long count, double *restrict out, const double *const *in, const int *steps)"
    return "\n".join([runtime_text("vector.c"), printer.source("static inline "), head, "{", *indented(lines), "}", ""])


def _is_slow(function: Function, name: str) -> bool:
    """Whether each value of this input sets a solver to work, so that early returns save more than a loop would."""
    return any(part.op in SLOW - {"call", "exact_sum"} and name in part.inputs for part in function.parts())


class CKernel:
    backend = "c"

    def __init__(self, function: Function, compiler: Sequence[str], *, probability: bool) -> None:
        source = source_with_loops(function, "is_no_probability" if probability else "is_nan")
        self._library = build_library(source, compiler)
        self.grain, self.least_slice = (2**11, 2**6) if function.operations() & SLOW - {"exact_sum"} else (2**17, 2**17)
        self.scalar = getattr(self._library, _NAME)
        self.scalar.argtypes, self.scalar.restype = [ctypes.c_double] * len(function.inputs), ctypes.c_double
        self._fill = self._library.symrisk_fill
        self._fill.argtypes, self._fill.restype = [ctypes.c_longlong, *[ctypes.c_void_p] * 3], ctypes.c_longlong

    def fill(self, out: Array, inputs: Sequence[Array]) -> bool:
        """Fill a flat array from contiguous inputs of its length or of length 1. Returns whether any result is lost."""
        pointers = (ctypes.c_void_p * len(inputs))(*(array.ctypes.data for array in inputs))
        steps = (ctypes.c_int * len(inputs))(*(len(array) > 1 for array in inputs))
        return bool(self._fill(len(out), out.ctypes.data, pointers, steps))
