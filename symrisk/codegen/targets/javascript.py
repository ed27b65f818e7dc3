"""JavaScript for a script tag, or for ``require`` and ``import`` in Node."""

from __future__ import annotations

from typing import ClassVar

from symrisk.codegen.program import Procedure
from symrisk.codegen.source import COMMON, OPERATORS, BracePrinter, Routine, indented

_KEYWORDS = """arguments async await break case catch class const continue debugger default delete do else enum eval
export extends false finally for function if implements import in instanceof interface let new null package private
protected public return static super switch this throw true try typeof undefined var void while with yield NaN
Infinity Array module exports require"""


class JavaScriptPrinter(BracePrinter):
    reserved = frozenset(_KEYWORDS.split())
    nan, infinity, constant = "NaN", "Infinity", "const "
    operators: ClassVar = {**OPERATORS, "eq": ("===", 5), "ne": ("!==", 5)}
    calls: ClassVar = {
        **{name: f"Math.{name}" for name in (*COMMON, "expm1", "log1p", "pow", "min", "max")},
        "isnan": "isNaN",
        "zeros": "new Array({}).fill(0)",
    }
    templates: ClassVar = {
        **BracePrinter.templates,
        "for": "for (let {0} = {1}; {0} < {2}; {0}++) {{",
        "array": "[{}]",
        "int": "{}",
    }

    def literal(self, size: float) -> str:
        return repr(size).removesuffix(".0")

    def procedure(self, procedure: Procedure) -> list[str]:
        head = f"function {procedure.name}({', '.join(self.enter(procedure))}) {{"
        changing = self.changing(procedure)
        lines = [f"let {', '.join(changing)};"] * bool(changing) + self.block(procedure.body)
        return [*self.comment(procedure.about if procedure is not self.main else ()), head, *indented(lines), "}", ""]


def write(routine: Routine) -> str:
    printer = JavaScriptPrinter(routine)
    lines = [*printer.comment(printer.main.about), ""]
    for table in printer.tables:
        lines += [f"const {printer.names[table]} = [", *indented(printer.numbers(table.detail)), "];", ""]
    for procedure in (*printer.helpers, *printer.inner, printer.main):
        lines += printer.procedure(procedure)
    return "\n".join([*lines, f'if (typeof module !== "undefined") module.exports = {{ {printer.name} }};', ""])
