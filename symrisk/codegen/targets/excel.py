"""A cell formula in named inputs, and a workbook with one cell for each step. #N/A stands for NaN."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from symrisk.codegen.helpers import MODULES, helpers_in
from symrisk.codegen.program import Assign, Return
from symrisk.codegen.source import ATOM, COMMON, OPERATORS, Printer, Routine, checked_name, stem_of
from symrisk.codegen.terms import Function, Term, in_order, number, rebuilt, term, variable, with_cases
from symrisk.codegen.unrolling import Unroller
from symrisk.errors import LimitError

LENGTH, DEPTH, NAMES = 8192, 64, 126
"""Excel's limits on the characters of a formula, its nested functions, and the names of one LET."""
LEAST, LARGEST = 2.3e-308, 9.9e307
"""Just inside the sizes of number that Excel accepts in a formula."""

_CALLS = {
    **{name: name.upper() for name in (*COMMON, "min", "max", "and", "or", "not", "gamma", "erf", "erfc")},
    "log": "LN",
    "floor": "INT",
    "loggamma": "GAMMALN",
    "where": "IF",
    "isnan": "NOT(ISNUMBER({}))",
    "gamma_dist": "GAMMADIST({}, {}, 1, TRUE)",
    "beta_dist": "BETADIST",
    "series": "SERIESSUM({}, 1, 1, {})",
}


def _is_reference(name: str) -> bool:
    return bool(re.fullmatch(r"[a-z]{1,3}\d+|r\d*|c\d*|r\d*c\d*|true|false", name, re.IGNORECASE))


def _safe_stem(stem: str) -> str:
    """Excel refuses a name that merely begins like an R1C1 reference, so no ending would help."""
    return f"_{stem}" if re.match(r"(r|c|rc)\d", stem, re.IGNORECASE) else stem


class _Taken(set[str]):
    def __contains__(self, name: object) -> bool:
        return _is_reference(str(name)) or super().__contains__(name)


class ExcelPrinter(Printer):
    reserved = frozenset()
    nan, infinity, returns_early = "NA()", "(1E+307*10)", False
    calls: ClassVar = _CALLS
    operators: ClassVar = {
        **{op: form for op, form in OPERATORS.items() if op not in _CALLS},
        "eq": ("=", 5),
        "ne": ("<>", 5),
    }

    def __init__(self, routine: Routine) -> None:
        function = routine.function
        tables = {part: _by_comparisons(part) for part in function.parts() if part.op == "pieces"}
        unroller = Unroller(helpers_in(*MODULES, "spreadsheet"), _CALLS)
        result = with_cases(unroller.value(rebuilt(function.result, tables), {}), _finite)
        super().__init__(replace(routine, name="result_", function=Function(function.inputs, result)))
        self._taken, self.names = _Taken(), {}
        for name in function.inputs:
            self._name_all({variable(name): _safe_stem(stem_of(name))})
        self.inputs = list(self.names.values())
        self.steps = [item for item in self.main.body if isinstance(item, Assign)]
        self.last = next(item.value for item in self.main.body if isinstance(item, Return))

    def folded(self, name: str) -> str:
        return name.lower()

    def name_steps(self, *, briefly: bool = False) -> None:
        self._name_all({item.target: "v_" if briefly else stem_of(item.target.detail) + "_" for item in self.steps})

    def literal(self, size: float) -> str:
        if size > LARGEST:
            return f"({self.literal(size / 100)}*100)"
        return "0" if size < LEAST else repr(size).removesuffix(".0").upper()

    def written(self, part: Term) -> tuple[str, int]:
        if part.op == "pow":  # A sign binds more tightly than a power in Excel, and 0^0 is an error.
            return f"POWER({', '.join(map(self.text, part.args))})", ATOM
        if part.op == "not" and part.args[0].op == "isnan":
            return f"ISNUMBER({self.text(part.args[0].args[0])})", ATOM
        if part.op in ("lt", "le") and any(map(_is_tiny, part.args)):  # As 0, it would change the outcome at 0.
            sides = (number(math.copysign(LEAST, side.detail)) if _is_tiny(side) else side for side in part.args)
            return super().written(Term(part.op, tuple(sides)))
        if part.op == "row":
            return "{" + ",".join(self.text(number(value)) for value in part.detail) + "}", ATOM
        if part.op == "and":
            tests = [part]
            while tests[0].op == "and":
                tests[:1] = tests[0].args
            return f"AND({', '.join(map(self.text, tests))})", ATOM
        return super().written(part)

    def formula(self, part: Term) -> str:
        return self.text(part).replace(" ", "")

    def inlined(self) -> Term | None:
        """The result without named steps; None if it has far too many parts for one cell."""
        values: dict[Term, Term] = {}
        for item in self.steps:
            values[item.target] = rebuilt(item.value, values)
        result, sizes, depths = rebuilt(self.last, values), dict[Term, int](), dict[Term, int]()
        for part in in_order([result]):
            sizes[part] = 1 + sum(sizes[arg] for arg in part.args)
            depths[part] = 1 + max((depths[arg] for arg in part.args), default=0)
        return result if sizes[result] < LENGTH / 2 and depths[result] < 2 * DEPTH else None


def _is_tiny(part: Term) -> bool:
    return part.op == "number" and 0 < abs(part.detail) < LEAST


def _finite(result: Term) -> Term:
    """A spreadsheet has no infinity. A large number serves for it in comparisons, but is not to be the result."""
    return number(math.nan) if result.op == "number" and math.isinf(result.detail) else result


def _by_comparisons(lookup: Term) -> Term:
    """A fitted function as a tree of comparisons, with a power series at each leaf."""
    count, edges, width, rows, x = lookup.args

    def between(first: int, end: int) -> Term:
        if end - first > 1:
            middle = (first + end) // 2
            return term("where", term("lt", x, edges.detail[middle]), between(first, middle), between(middle, end))
        centre, scale, sign, power, *higher, constant = rows.detail[first * width.detail : end * width.detail]
        p = number(constant)
        if any(higher):
            p += term("series", (x - centre) * scale, Term("row", (), tuple(reversed(higher))))
        p += term("log", x - edges.detail[0]) * power
        return term("exp", p) * sign if sign else p

    return between(0, count.detail)


def _fits(formula: str) -> bool:
    depth, deepest, opened = 0, 0, list[bool]()
    for call, sign in re.findall(r"([A-Z]?)([()])", formula):
        if sign == "(":
            opened.append(bool(call))
        depth += opened[-1] if sign == "(" else -opened.pop()
        deepest = max(deepest, depth)
    return len(formula) <= LENGTH and deepest <= DEPTH


def write(routine: Routine) -> str:
    """One formula that any spreadsheet reads if that fits in a cell, else one with LET."""
    printer = ExcelPrinter(routine)
    checked_name(routine.name)
    if (whole := printer.inlined()) is not None and _fits(text := f"=IFERROR({printer.formula(whole)},NA())"):
        return text
    printer.name_steps(briefly=len(printer.steps) > 30)
    steps = "".join(f"{printer.names[item.target]},{printer.formula(item.value)}," for item in printer.steps)
    if len(printer.steps) <= NAMES and _fits(text := f"=IFERROR(LET({steps}{printer.formula(printer.last)}),NA())"):
        return text
    raise LimitError(
        f"The formula is too long for one cell, which holds {LENGTH:,} characters. "
        "Write a workbook with: symrisk export QUANTITY -o NAME.xlsx"
    )


def workbook(routine: Routine, values: Mapping[str, float]) -> bytes:
    """A sheet with the named inputs, the result and the header, and a sheet with the steps."""
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill
    from openpyxl.workbook.defined_name import DefinedName

    printer, book = ExcelPrinter(routine), Workbook()
    front, steps = book.active, book.create_sheet("Steps")
    front.title = "Formula"

    def add(sheet: Any, label: str, content: float | str, name: str | None = None) -> Any:
        sheet.append([label, content])
        if name:
            book.defined_names[name] = DefinedName(name, attr_text=f"{sheet.title}!$B${sheet.max_row}")
        return sheet.cell(sheet.max_row, 2)

    def formula(part: Term) -> str:
        return re.sub(r"\bGAMMA\(", "_xlfn.GAMMA(", printer.formula(part))

    for key, name in zip(routine.function.inputs, printer.inputs, strict=True):
        add(front, name, values[key], name).fill = PatternFill("solid", fgColor="FFF2CC")
    printer.name_steps()
    for item in printer.steps:
        add(steps, printer.names[item.target], f"={formula(item.value)}", printer.names[item.target])
    name = _safe_stem(checked_name(routine.name))
    while _is_reference(name) or name.lower() in map(str.lower, printer.names.values()):
        name += "_"
    add(front, name, f"=IFERROR({formula(printer.last)},NA())", name).font = Font(bold=True)
    for line in ["", *printer.main.about, "#N/A stands for NaN. The shaded cells are the inputs."]:
        front.append([line])
        front.cell(front.max_row, 1).data_type = "s"  # Text that starts with = stays text.
    for sheet in (front, steps):
        sheet.column_dimensions["A"].width = sheet.column_dimensions["B"].width = 22
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
