"""Base R, vectorised over all arguments. The helpers are local to the one function that is defined."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar

from symrisk.codegen.helpers import runtime_text
from symrisk.codegen.program import Procedure
from symrisk.codegen.source import ATOM, COMMON, OPERATORS, Printer, Routine, indented
from symrisk.codegen.terms import Term

_WORDS = """if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ NA_real_
NA_character_ NA_complex_ outcome"""
_OWN = {re.findall(r"^(\w+) <-", text, re.MULTILINE)[0]: text for text in runtime_text("arrays.R").split("\n\n")}
"""The helpers that are written in R, each after those that it calls."""
_SOLVERS = ("crossing", "integral", "weighted_sum")


class RPrinter(Printer):
    reserved = frozenset([*_WORDS.split(), *_OWN])
    nan, infinity, first_place, returns_early = "NaN", "Inf", 1, False
    special = frozenset(_OWN)
    operators: ClassVar = {**OPERATORS, "or": ("|", 2), "and": ("&", 3), "not": ("!", 4)}
    calls: ClassVar = {
        **COMMON,
        **{name: name for name in ("expm1", "log1p", "gamma")},
        "min": "pmin",
        "max": "pmax",
        "loggamma": "lgamma",
        "isnan": "is.na",
        "zeros": "numeric",
    }
    templates: ClassVar = {
        "assign": "{} <- {}",
        "return": "return({})",
        "break": "break",
        "short if": "if (isTRUE({})) {}",
        "if": "if (isTRUE({})) {{",
        "else": "} else {",
        "end if": "}",
        "for": "for ({0} in seq(from = {1}, length.out = max({2} - {1}, 0))) {{",
        "end for": "}",
        "comment": "# {}",
        "item": "{}[[{}]]",
        "array": "list({})",
        "int": "{}",
    }
    _in_helper = False

    def literal(self, size: float) -> str:
        return repr(size).removesuffix(".0")

    def written(self, part: Term) -> tuple[str, int]:
        if part.op == "pow":
            return f"{self.text(part.args[0], ATOM)}^{self.text(part.args[1], ATOM)}", 9
        if part.op == "where" and self._in_helper:
            return "if (isTRUE({})) {} else {}".format(*(self.text(arg, 1) for arg in part.args)), 0
        if part.op == "roots":
            return f"each_polynomial({', '.join(map(self.text, part.args))})", ATOM
        if part.op == "half_plane_roots":
            return f"each_equation({', '.join(map(self.text, part.args))})", ATOM
        if part.op in _SOLVERS:
            f, given, *others = map(self.text, part.args)
            rest = f"shared = list({', '.join(others)})" if part.op == "weighted_sum" else ", ".join(others)
            return f"each_case({part.op}, {f}, {given}, {rest})", ATOM
        return super().written(part)

    def lines(self, procedure: Procedure) -> tuple[list[str], list[str]]:
        """The names of the parameters, and the body."""
        names, self._in_helper = self.enter(procedure), procedure in self.helpers
        *body, last = self.block(procedure.body)
        return names, [*body, last.removeprefix("return(").removesuffix(")")]

    def procedure(self, procedure: Procedure) -> list[str]:
        """A helper that tests its numbers is applied to one element at a time."""
        names, body = self.lines(procedure)
        scalar = self._in_helper and set(procedure.parameters.values()) == {"float"} and "isTRUE" in "".join(body)
        head = f"{procedure.name} <- {'elementwise(' * scalar}function({', '.join(names)}) {{"
        return [*self.comment(procedure.about), head, *indented(body), "}" + ")" * scalar, ""]


def _own_helpers(lines: Sequence[str]) -> list[str]:
    """Those of the helpers written in R that the lines call."""
    text, found = "\n".join(line for line in lines if not line.lstrip().startswith("#")), list[str]()
    for name, helper in reversed(_OWN.items()):
        if re.search(rf"\b{name}[(,]", text):
            text, found = text + helper, [*helper.splitlines(), "", *found]
    return found


def write(routine: Routine) -> str:
    printer, lines = RPrinter(routine), list[str]()
    for table in printer.tables:
        lines += [f"{printer.names[table]} <- c(", *indented(printer.numbers(table.detail, 108)), ")", ""]
    for procedure in (*printer.helpers, *printer.inner):
        lines += printer.procedure(procedure)
    names, (*body, last) = printer.lines(printer.main)
    arguments = ", ".join(names)
    if names:
        body = [f"if (any(lengths(list({arguments})) == 0)) return(numeric(0))", *body]
        body[1:1] = [f"{name} <- as.double({name})" for name in names]
        body.append(f"outcome <- rep_len({last}, max(lengths(list({arguments}))))")
        last = "replace(outcome, is.na(outcome), NaN)"
    lines += [f"function({arguments}) suppressWarnings({{", *indented([*body, last]), "})"]
    lines = [*_own_helpers(lines), *lines]
    head = f"{printer.name} <- local(envir = new.env(parent = baseenv()), {{"
    return "\n".join([*printer.comment(printer.main.about), head, *indented(lines), "})", ""])
