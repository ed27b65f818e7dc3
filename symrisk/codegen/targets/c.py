"""C99 that needs only libm."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from symrisk.codegen.helpers import runtime_text
from symrisk.codegen.program import Assign, Procedure, Statement
from symrisk.codegen.source import COMMON, BracePrinter, Routine, indented
from symrisk.codegen.terms import ARRAYS, Term

_KEYWORDS = """auto break case char const continue default do double else enum extern float for goto if inline int long
register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while bool true
false asm typeof main complex I NAN INFINITY HUGE_VAL NULL errno fma ldexp frexp floor ceil round trunc rint fmod hypot
acos asin atan2 tan acosh asinh atanh exp2 log2 log10 logb cbrt lgamma nan isnan isinf isfinite signbit remainder fdim
copysign nextafter modf abs gamma y0 y1 yn j0 j1 jn linux unix M_PI M_E signgam"""
_TYPES = {
    "float": "double {}",
    "int": "int {}",
    "Vector": "const double *{}",
    "Equation": "double (*{})(double, const double *)",
    "Plane": "double (*{})(double, double, double, const double *)",
}
_HAS_PRAGMA = "#if __clang_major__ >= 13 || defined __INTEL_COMPILER || defined _MSC_VER"
_STRICT = f"""\
/* The code relies on NaN and on the order of its operations. */
#if defined __FAST_MATH__ || defined __ASSOCIATIVE_MATH__ || __FINITE_MATH_ONLY__
#error "Build this file without -ffast-math, -Ofast or their parts; with Intel's compilers, add -fp-model=precise."
#elif __clang_major__ >= 13
#pragma float_control(except, on, push) /* If this fails, build without fast math, or with -fp-model=precise. */
#pragma float_control(pop)
#endif
{_HAS_PRAGMA}
#pragma float_control(precise, on, push)
#endif
"""
_END_STRICT = f"{_HAS_PRAGMA}\n#pragma float_control(pop)\n#endif\n"


class CPrinter(BracePrinter):
    reserved = frozenset(_KEYWORDS.split())
    nan, infinity, constant = "NAN", "INFINITY", "const double "
    special = frozenset({"exact_sum"})
    calls: ClassVar = {
        **COMMON,
        **{name: name for name in ("expm1", "log1p", "pow", "erf", "erfc", "isnan")},
        "abs": "fabs",
        "min": "fmin",
        "max": "fmax",
        "gamma": "tgamma",
        "loggamma": "lgamma",
    }
    templates: ClassVar = {
        **BracePrinter.templates,
        "for": "for (int {0} = {1}; {0} < {2}; {0}++) {{",
        "array": "(const double[]){{{}}}",
        "int": "(int){}",
    }

    def arguments(self, op: str, args: Sequence[Term]) -> list[str]:
        """The caller provides the room for an array that is returned."""
        room = 3 * args[0].detail if op == "roots" else 5 * args[2].detail if op in ARRAYS else 0
        return super().arguments(op, args) + [f"(double[{room}]){{0}}"] * bool(room)

    def declared(self, item: Assign) -> str:
        return "const double *" if item.value.op in ARRAYS else self.constant

    def statement(self, item: Statement) -> list[str]:
        return [] if isinstance(item, Assign) and item.value.op == "zeros" else super().statement(item)

    def procedure(self, procedure: Procedure, prefix: str = "static ") -> str:
        names, kinds = self.enter(procedure), procedure.parameters.values()
        parameters = [_TYPES[kind].format(name) for name, kind in zip(names, kinds, strict=True)]
        arrays = [i.target for i in procedure.statements() if isinstance(i, Assign) and i.value.op == "zeros"]
        parameters += [f"double *{self.names[array]}" for array in arrays]
        changing, used = self.changing(procedure), set(procedure.terms())
        lines = [f"(void){self.names[part]};" for part in procedure.parameters if part not in used]
        lines += [f"double {', '.join(changing)};"] * bool(changing) + self.block(procedure.body)
        head = f"{prefix}double {'*' * procedure.gives_array}{procedure.name}({', '.join(parameters) or 'void'})"
        return "\n".join([*(self.comment(procedure.about) if prefix else ()), head, "{", *indented(lines), "}", ""])

    def source(self, inner: str = "static ", opening: Sequence[str] = ()) -> str:
        tables = (
            [f"static const double {self.names[table]}[] = {{", *indented(self.numbers(table.detail)), "};", ""]
            for table in self.tables
        )
        parts = [
            "\n".join(["/*", *(f" * {line}".rstrip() for line in self.main.about), " */", "#include <math.h>", ""]),
            *opening,
            *map("\n".join, tables),
            *(runtime_text(f"{name}.c") for name in sorted(self.special & self.used)),
            *(self.procedure(procedure) for procedure in self.helpers),
            *(self.procedure(procedure, inner) for procedure in self.inner),
            self.procedure(self.main, ""),
        ]
        return "\n".join(parts)


def write(routine: Routine) -> str:
    """Others choose the flags for this source, so it turns fast math off where it can, and else refuses it."""
    return "\n".join([CPrinter(routine).source(opening=[_STRICT]), _END_STRICT])
