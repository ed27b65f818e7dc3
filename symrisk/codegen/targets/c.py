"""C99 that needs only libm."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.resources import files
from typing import ClassVar

from symrisk.codegen.source import ATOM, Printer, Routine, comment_text, equation_names
from symrisk.codegen.terms import Function, Term

HELPERS = ("exact_sum", "crossing", "roots", "lambert_w")
"""The operations that have a file in the runtime folder."""

_KEYWORDS = """auto break case char const continue default do double else enum extern float for goto if inline int long
register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while bool true
false asm typeof main complex I NAN INFINITY HUGE_VAL NULL errno fma ldexp frexp floor ceil round trunc rint fmod hypot
acos asin atan2 tan acosh asinh atanh exp2 log2 log10 logb cbrt lgamma nan isnan isinf isfinite signbit remainder fdim
copysign nextafter modf abs gamma y0 y1 yn j0 j1 jn cabs cexp creal cimag conj carg clog cpow csqrt linux unix"""


class CPrinter(Printer):
    reserved = frozenset(_KEYWORDS.split()) | frozenset(HELPERS)
    nan, infinity = "NAN", "INFINITY"
    operators: ClassVar = {
        "or": ("||", 2),
        "and": ("&&", 3),
        "eq": ("==", 4),
        "ne": ("!=", 4),
        "lt": ("<", 5),
        "le": ("<=", 5),
        "add": ("+", 6),
        "sub": ("-", 6),
        "mul": ("*", 7),
        "div": ("/", 7),
        "neg": ("-", 8),
        "not": ("!", 8),
    }
    calls: ClassVar = {
        **{name: name for name in ("exp", "expm1", "log", "log1p", "sqrt", "pow", "erf", "erfc", "lambert_w")},
        **{name: name for name in ("sin", "cos", "atan", "sinh", "cosh", "tanh")},
        "abs": "fabs",
        "min": "fmin",
        "max": "fmax",
        "gamma": "tgamma",
    }

    def written(self, part: Term) -> tuple[str, int]:
        if part.op == "where":
            return f"{self.text(part.args[0], 2)} ? {self.text(part.args[1], 2)} : {self.text(part.args[2])}", 1
        if part.op == "item":
            return f"{self.text(part.args[0])}[{part.detail}]", ATOM
        if part.op == "exact_sum":
            return f"exact_sum({len(part.args) // part.detail}, {part.detail}, {self._array(part.args)})", ATOM
        if part.op == "crossing":
            ends = ", ".join(map(self.text, part.args[:3]))
            return f"crossing({self.equations[part.detail]}, {self._array(part.args[3:])}, {ends})", ATOM
        if part.op == "roots":
            degree = len(part.args) - 1
            return f"roots({degree}, {self._array(part.args)}, (double[{3 * degree}]){{0}})", ATOM
        return super().written(part)

    def _array(self, parts: tuple[Term, ...]) -> str:
        return f"(const double[]){{{', '.join(map(self.text, parts)) or '0'}}}"

    def statements(self, split: str | None = None) -> list[tuple[Term, str]]:
        kinds = dict.fromkeys(("lt", "le", "eq", "ne", "and", "or", "not"), "int ") | {"roots": "double *"}
        return [
            (part, f"const {kinds.get(part.op, 'double ')}{name} = {text};")
            for part, name, text in self.assignments(split)
        ]

    def body(self) -> list[str]:
        return [*(line for _, line in self.statements()), f"return {self.text(self.function.result)};"]


def runtime(name: str) -> str:
    return (files("symrisk.codegen") / "runtime" / f"{name}.c").read_text()


def _equation(function: Function, equations: Mapping[Function, str]) -> str:
    printer = CPrinter(function, equations, ["given"])
    unknown, *others = printer.arguments
    lines = [f"const double {name} = given[{place}];" for place, name in enumerate(others)] or ["(void)given;"]
    return block(f"static double {equations[function]}(double {unknown}, const double *given)", lines + printer.body())


def block(head: str, lines: list[str]) -> str:
    return "\n".join([head, "{", *(f"    {line}" for line in lines), "}", ""])


def write(routine: Routine) -> str:
    name, equations, used = CPrinter.checked_name(routine.name), equation_names(routine), routine.function.operations()
    printer = CPrinter(routine.function, equations, [name])
    arguments = ", ".join(f"double {argument}" for argument in printer.arguments) or "void"
    parts = [
        "\n".join(
            ["/*", *(f" * {line}".rstrip() for line in comment_text(routine.header)), " */", "#include <math.h>", ""]
        ),
        *(runtime(helper) for helper in HELPERS if helper in used),
        *(_equation(equation, equations) for equation in equations),
        block(f"double {name}({arguments})", printer.body()),
    ]
    return "\n".join(parts)
