"""Python that needs only NumPy and SciPy, and broadcasts over all its arguments."""

from __future__ import annotations

import inspect
import keyword
import re
from collections.abc import Mapping
from typing import ClassVar

from symrisk.codegen.runtime import python as runtime
from symrisk.codegen.source import ATOM, Printer, Routine, comment_text, equation_names
from symrisk.codegen.terms import Function, Term

HELPERS = ("exact_sum", "crossing", "roots", "lambert_w")


class PythonPrinter(Printer):
    reserved = frozenset(
        [*keyword.kwlist, *HELPERS, "np", "special", "abs", "min", "max", "range", "float", "int", "len"]
    )
    nan, infinity = "np.nan", "np.inf"
    operators: ClassVar = {
        "lt": ("<", 1),
        "le": ("<=", 1),
        "eq": ("==", 1),
        "ne": ("!=", 1),
        "or": ("|", 2),
        "and": ("&", 3),
        "add": ("+", 6),
        "sub": ("-", 6),
        "mul": ("*", 7),
        "div": ("/", 7),
        "neg": ("-", 8),
        "not": ("~", 8),
    }
    calls: ClassVar = {
        **{
            name: f"np.{name}"
            for name in ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "sinh", "cosh", "tanh")
        },
        "abs": "np.abs",
        "min": "np.fmin",
        "max": "np.fmax",
        "pow": "np.power",
        "atan": "np.arctan",
        "where": "np.where",
        **{name: f"special.{name}" for name in ("erf", "erfc", "gamma")},
        **{name: name for name in ("lambert_w", "roots")},
    }

    def written(self, part: Term) -> tuple[str, int]:
        if part.op == "item":
            return f"{self.text(part.args[0])}[{part.detail}]", ATOM
        if part.op == "exact_sum":
            rows = (part.args[start : start + part.detail] for start in range(0, len(part.args), part.detail))
            products = ([self.text(factor) for factor in row if factor.constant != 1] or ["1.0"] for row in rows)
            return f"exact_sum({', '.join('[' + ', '.join(factors) + ']' for factors in products)})", ATOM
        if part.op == "crossing":
            return f"crossing({self.equations[part.detail]}, {', '.join(map(self.text, part.args))})", ATOM
        return super().written(part)

    def body(self) -> list[str]:
        return [
            *(f"{name} = {text}" for _, name, text in self.assignments()),
            f"return {self.text(self.function.result)}",
        ]


def _equation(function: Function, equations: Mapping[Function, str]) -> str:
    printer = PythonPrinter(function, equations)
    return "\n    ".join([f"def {equations[function]}({', '.join(printer.arguments)}):", *printer.body()]) + "\n"


def write(routine: Routine) -> str:
    name, equations, used = (
        PythonPrinter.checked_name(routine.name),
        equation_names(routine),
        routine.function.operations(),
    )
    printer = PythonPrinter(routine.function, equations, [name])
    *statements, last = printer.body()
    arguments = ", ".join(printer.arguments)
    lines = [
        f'@np.errstate(all="ignore")\ndef {name}({arguments}):',
        '"""' + "\n    ".join(comment_text(routine.header)).replace("\n    \n", "\n\n") + '\n    """',
        *(f"{argument} = np.asarray({argument}, float)" for argument in printer.arguments),
        *statements,
        f"return np.asarray({last.removeprefix('return ')})[()]",
    ]
    needs_scipy = any(PythonPrinter.calls.get(operation, "").startswith("special.") for operation in used)
    parts = [
        "import numpy as np\n" + "from scipy import special\n" * needs_scipy,
        *(
            re.sub(r": Any| -> Any", "", inspect.getsource(getattr(runtime, helper)))
            for helper in HELPERS
            if helper in used
        ),
        *(_equation(equation, equations) for equation in equations),
        "\n    ".join(lines) + "\n",
    ]
    return "\n\n".join(parts)
