"""Python that needs only NumPy and SciPy, and broadcasts over all its arguments."""

from __future__ import annotations

import inspect
import keyword
import re
from typing import ClassVar

from symrisk.codegen.program import Procedure
from symrisk.codegen.runtime import arrays
from symrisk.codegen.source import ATOM, COMMON, OPERATORS, Printer, Routine, indented
from symrisk.codegen.terms import Term

ON_ARRAYS = {name: function for name, function in vars(arrays).items() if inspect.isfunction(function)}
IN_NUMPY = {
    **COMMON,
    **{name: name for name in ("expm1", "log1p", "isnan", "where")},
    "atan": "arctan",
    "pow": "power",
    "min": "minimum",
    "max": "maximum",
    "not": "logical_not",
}
IN_SCIPY = {**{name: name for name in ("erf", "erfc", "erfcx", "erfinv", "erfcinv", "gamma")}, "loggamma": "gammaln"}


class PythonPrinter(Printer):
    reserved = frozenset([*keyword.kwlist, *ON_ARRAYS, *"abs min max range float int len map next sum".split()])  # noqa: SIM905
    nan, infinity, returns_early = "np.nan", "np.inf", False
    special = frozenset(ON_ARRAYS)
    operators: ClassVar = {
        **{op: (sign, 1 if rank == 5 else rank) for op, (sign, rank) in OPERATORS.items() if op != "not"},
        "or": ("|", 2),
        "and": ("&", 3),
    }
    calls: ClassVar = {
        **{op: f"np.{name}" for op, name in IN_NUMPY.items()},
        **{op: f"special.{name}" for op, name in IN_SCIPY.items()},
        "zeros": "np.zeros(int({}))",
    }
    templates: ClassVar = {
        "assign": "{} = {}",
        "return": "return {}",
        "break": "break",
        "if": "if {}:",
        "else": "else:",
        "end if": "",
        "for": "for {0} in range({1}, {2}):",
        "end for": "",
        "comment": "# {}",
        "item": "{}[{}]",
        "array": "[{}]",
        "int": "int({})",
    }
    _in_helper = False

    def written(self, part: Term) -> tuple[str, int]:
        if part.op == "where" and self._in_helper:
            return "{1} if {0} else {2}".format(*(self.text(arg, 1) for arg in part.args)), 0
        if part.op == "half_plane_roots":
            return f"each_equation({part.op}, {', '.join(map(self.text, part.args))})", ATOM
        if part.op == "not" and part.args[0].op == "isnan":
            return f"~{self.text(part.args[0])}", 8
        return super().written(part)

    def procedure(self, procedure: Procedure) -> str:
        names, self._in_helper = self.enter(procedure), procedure in self.helpers
        *body, last = self.block(procedure.body)
        head = ["@elementwise"] * (self._in_helper and not procedure.gives_array)
        head += [f"def {procedure.name}({', '.join(names)}):"]
        first, *others = procedure.about or [""]
        about = [f'"""{first}', *others, '"""'] if others or first.endswith('"') else [f'"""{first}"""']
        if procedure is self.main:
            head.insert(0, '@np.errstate(all="ignore")')
            body[:0] = [f"{name} = np.asarray({name}, float)" for name in names]
            last = f"return np.asarray({last.removeprefix('return ')})[()]"
        return "\n".join([*head, *indented([*about, *body, last]), ""])


def _source(name: str) -> str:
    return re.sub(r": Any| -> Any", "", inspect.getsource(ON_ARRAYS[name]))


def write(routine: Routine) -> str:
    printer = PythonPrinter(routine)
    used = printer.used | {"each_equation" if helper.gives_array else "elementwise" for helper in printer.helpers}
    for name in reversed(ON_ARRAYS):  # Each comes after those that it calls.
        used |= set(ON_ARRAYS[name].__code__.co_names if name in used else ()) & ON_ARRAYS.keys()
    tables = (
        [f"{printer.names[t]} = np.array([", *indented(printer.numbers(t.detail)), "])", ""] for t in printer.tables
    )
    parts = [
        "import numpy as np\n" + "from scipy import special\n" * bool(printer.used & IN_SCIPY.keys()),
        *map("\n".join, tables),
        *(_source(name) for name in ON_ARRAYS if name in used),
        *map(printer.procedure, (*printer.helpers, *printer.inner, printer.main)),
    ]
    return "\n\n".join(parts)
