"""Fortran 2008: a module with one elemental function."""

from __future__ import annotations

import sys
import textwrap
from typing import ClassVar

from symrisk.codegen.program import Assign, Procedure, Statement
from symrisk.codegen.source import ATOM, COMMON, OPERATORS, Printer, Routine, indented
from symrisk.codegen.terms import ARRAYS, Term

_WORDS = """allocate call contains do double else end exit function if implicit int integer interface module none
parameter precision program real result return then transfer use aint dble dp int64 real64 nan infinity outcome callback
round_down on_plane"""
_TYPES = {
    "float": "real(dp), intent(in) :: {}",
    "int": "integer, intent(in) :: {}",
    "Vector": "real(dp), intent(in) :: {}(:)",
    "Equation": "procedure(callback) :: {}",
    "Plane": "procedure(on_plane) :: {}",
}
_CALLBACKS = {"Equation": ("callback", "x"), "Plane": ("on_plane", "part, x, y")}
_INTERFACE = """\
abstract interface
    pure real(dp) function {0}({1}, given)
        import :: dp
        real(dp), intent(in) :: {1}, given(:)
    end function
end interface"""
_FLOOR = """\
! floor, as a real number.
pure real(dp) function round_down(x)
    real(dp), intent(in) :: x
    round_down = aint(x) - merge(1, 0, aint(x) > x)
end function
"""
_STRICT = """\
! The code relies on NaN and on the order of its operations, so under fast math this module does not compile.
! Intel's compilers need -fp-model=precise.
module {}_build_check
    use, intrinsic :: iso_fortran_env, only: compiler_options, compiler_version
    implicit none
    character(*), parameter :: flags = compiler_options()
    logical, parameter :: fast_math = index(flags, "-Ofast") + index(flags, "-ffast-math") > 0 &
        .or. index(flags, "-funsafe-math") + index(flags, "-fassociative-math") + index(flags, "-ffinite-math") > 0 &
        .or. (index(compiler_version(), "Intel") > 0 .and. index(flags, "precise") + index(flags, "strict") == 0)
    integer, parameter :: build_without_fast_math = 1 / merge(0, 1, fast_math)
end module
"""
_CHUNK = 600
"""The numbers in one statement, which may run to 255 lines."""


class FortranPrinter(Printer):
    reserved = frozenset(_WORDS.split())
    nan, infinity, first_place = "nan", "infinity", 1
    operators: ClassVar = {
        **OPERATORS,
        "or": (".or.", 2),
        "and": (".and.", 3),
        "not": (".not. ", 4),
        "ne": ("/=", 5),
        "neg": ("-", 6),
    }
    calls: ClassVar = {
        **COMMON,
        **{name: name for name in ("erf", "erfc", "gamma", "min", "max")},
        "floor": "round_down",
        "erfcx": "erfc_scaled",
        "loggamma": "log_gamma",
        "isnan": "ieee_is_nan",
        "where": "merge({1}, {2}, {0})",
    }
    templates: ClassVar = {
        "assign": "{} = {}",
        "return": "outcome = {}\nreturn",
        "break": "exit",
        "short if": "if ({}) {}",
        "if": "if ({}) then",
        "else": "else",
        "end if": "end if",
        "for": "do {0} = {1}, {3}",
        "end for": "end do",
        "comment": "! {}",
        "item": "{}({})",
        "array": "[{}]",
        "int": "int({})",
    }

    def folded(self, name: str) -> str:
        return name.lower()

    def literal(self, size: float) -> str:
        size = size if size >= sys.float_info.min else 0.0  # Compilers refuse a subnormal literal.
        return repr(size).replace("e", "d") if "e" in repr(size) else f"{size!r}_dp"

    def written(self, part: Term) -> tuple[str, int]:
        if part.op == "counter":
            return f"dble({self.names[part]})", ATOM
        if part.op == "pow":
            return f"{self.text(part.args[0], ATOM)}**{self.text(part.args[1], ATOM)}", 9
        return super().written(part)

    def statement(self, item: Statement) -> list[str]:
        if isinstance(item, Assign) and item.value.op == "zeros":
            return [f"allocate({self.text(item.target)}({self.whole(item.value.args[0])}))"]
        return super().statement(item)

    def procedure(self, procedure: Procedure) -> list[str]:
        names, main = self.enter(procedure), procedure is self.main
        lines = [_TYPES[kind].format(name) for name, kind in zip(names, procedure.parameters.values(), strict=True)]
        if main and names:
            lines = [_TYPES["float"].format(", ".join(names))]
        sets = [item for item in procedure.statements() if isinstance(item, Assign) and item.target.op == "input"]
        arrays = [self.names[item.target] for item in sets if item.value.op in {*ARRAYS, "zeros"}]
        arrays += ["outcome"] * procedure.gives_array
        reals = [name for name in ("outcome", *(self.names[item.target] for item in sets)) if name not in arrays]
        counters = [self.names[p] for p in procedure.terms() if p.op == "counter" and p not in procedure.parameters]
        groups = {"real(dp)": reals, "real(dp), allocatable": [f"{name}(:)" for name in arrays], "integer": counters}
        for kind, group in groups.items():
            lines += [f"{kind} :: {part.rstrip(',')}" for part in textwrap.wrap(", ".join(dict.fromkeys(group)), 96)]
        lines += ["", *self.block(procedure.body)[:-1]]
        kind = "elemental" if main else "pure recursive"
        head = f"{kind} function {procedure.name}({', '.join(names)}) result(outcome)"
        return [*self.comment(() if main else procedure.about), head, *indented(lines), "end function", ""]

    def table(self, table: Term) -> list[str]:
        name, values = self.names[table], table.detail
        lines = [f"real(dp), protected :: {name}({len(values)})"]
        for start in range(0, len(values), _CHUNK):
            chunk = values[start : start + _CHUNK]
            *rows, last = self.numbers(chunk, 104)
            lines += [f"data {name}({start + 1}:{start + len(chunk)}) / &"]
            lines += indented([*(f"{row} &" for row in rows), f"{last} /"])
        return lines


def _continued(line: str) -> list[str]:
    if len(line) <= 120 or line.lstrip().startswith("!"):
        return [line]
    margin = " " * (len(line) - len(line.lstrip()) + 4)
    *parts, last = textwrap.wrap(line, 116, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False)
    return [*(f"{part} &" for part in parts), last]


def write(routine: Routine) -> str:
    printer = FortranPrinter(routine)
    kinds = {kind for helper in printer.helpers for kind in helper.parameters.values()}
    declarations = [
        "use, intrinsic :: iso_fortran_env, only: dp => real64, int64",
        "use, intrinsic :: ieee_arithmetic, only: ieee_is_nan",
        "implicit none",
        "private",
        f"public :: {printer.name}",
        "",
        "real(dp), protected :: nan = transfer(9221120237041090560_int64, 1.0_dp)",
        "real(dp), protected :: infinity = transfer(9218868437227405312_int64, 1.0_dp)",
        *(line for table in printer.tables for line in printer.table(table)),
        *(line for kind, form in _CALLBACKS.items() if kind in kinds for line in _INTERFACE.format(*form).splitlines()),
    ]
    procedures = [*_FLOOR.splitlines(), ""] if "floor" in printer.used else []
    for procedure in (*printer.helpers, *printer.inner, printer.main):
        procedures += printer.procedure(procedure)
    lines = [f"module {printer.name}_module", *indented(declarations), "", "contains", "", *indented(procedures)]
    check = _STRICT.format(printer.name).splitlines()
    lines = [*printer.comment(printer.main.about), "", *check, "", *lines, "end module", ""]
    return "\n".join(part for line in lines for part in _continued(line))
