"""What the printers of all languages share: safe names, the choice of local variables, and brackets."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

from symrisk.codegen.terms import Function, Term, in_order, use_counts
from symrisk.errors import ParameterError

_WIDTH = 70
ATOM = 100


@dataclass(frozen=True)
class Routine:
    """A kernel with what its source needs besides."""

    name: str
    function: Function
    header: Sequence[str]
    """Lines of plain text. They may hold anything, so a printer passes them through :func:`comment_text`."""


def comment_text(lines: Iterable[str]) -> list[str]:
    """The lines without anything that could end a comment or a docstring in any of our languages."""
    plain = (
        line.replace("≈", "~").encode("ascii", "replace").decode()
        for text in lines
        for line in text.splitlines() or [""]
    )
    swaps = {"*/": "* /", "/*": "/ *", '"""': "'''", "\\": "?", "??": "? "}
    cleaned = []
    for line in plain:
        for mark, safe in swaps.items():
            line = re.sub(r"[^ -~]", " ", line).replace(mark, safe)
        cleaned.append(line.rstrip())
    return cleaned


class Printer:
    """Writes the statements of one function. A language gives its tables, and overrides what they cannot say."""

    reserved: ClassVar[frozenset[str]]
    operators: ClassVar[Mapping[str, tuple[str, int]]]
    """For each infix or prefix operation, its sign and its precedence."""
    calls: ClassVar[Mapping[str, str]]
    nan: ClassVar[str]
    infinity: ClassVar[str]

    def __init__(self, function: Function, equations: Mapping[Function, str], taken: Iterable[str] = ()) -> None:
        self.function, self.equations = function, equations
        self._taken = {
            *self.reserved,
            *(call.partition(".")[0] for call in self.calls.values()),
            *equations.values(),
            *taken,
        }
        self.arguments = [self.fresh("r" if name[0] == "#" else name) for name in function.inputs]
        self.names = {Term("input", (), name): safe for name, safe in zip(function.inputs, self.arguments, strict=True)}

    @classmethod
    def checked_name(cls, name: str) -> str:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,49}", name):
            raise ParameterError(
                f"name must be up to 50 ASCII letters, digits and underscores, with a letter first, not {name!r}."
            )
        if name in cls.reserved or name in cls.calls.values():
            raise ParameterError(f"name {name!r} is taken in this language. Choose another.")
        return name

    def fresh(self, wish: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9_]", "_", wish)[:40]
        stem = stem if stem[0].isalpha() else f"p{stem}"
        name = next(option for option in (stem + "_" * k for k in count()) if option not in self._taken)
        self._taken.add(name)
        return name

    def assignments(self, split: str | None = None) -> list[tuple[Term, str, str]]:
        """The term, name and text of each local variable: what is used twice, is long, or must stand alone.

        With ``split``, what does not depend on that input is named too, so that a loop can leave it outside.
        """
        uses, parts = use_counts([self.function.result]), in_order([self.function.result])
        outside = {arg for part in parts if split in part.inputs for arg in part.args if split not in arg.inputs}
        found: list[tuple[Term, str, str]] = []
        for part in parts:
            if part.args and part is not self.function.result:
                text = self.text(part)
                if (uses[part] > 1 and part.op != "neg") or len(text) > _WIDTH or part in outside or part.op == "roots":
                    self.names[part] = self.fresh(f"v{len(found) + 1}")
                    found.append((part, self.names[part], text))
        return found

    def text(self, part: Term, within: int = 0) -> str:
        """The term as an expression, in brackets if it binds less tightly than ``within``."""
        if part in self.names:
            return self.names[part]
        text, precedence = self.written(part)
        return f"({text})" if precedence < within else text

    def written(self, part: Term) -> tuple[str, int]:
        if part.op == "number":
            size = (
                self.nan
                if math.isnan(part.detail)
                else self.infinity
                if math.isinf(part.detail)
                else self.literal(abs(part.detail))
            )
            return ("-" + size, self.operators["neg"][1]) if part.detail < 0 else (size, ATOM)
        if part.op not in self.operators:
            return f"{self.calls[part.op]}({', '.join(map(self.text, part.args))})", ATOM
        sign, precedence = self.operators[part.op]
        if len(part.args) == 1:
            return sign + self.text(part.args[0], precedence + 1), precedence
        left, right = part.args
        # Compilers warn of an "and" inside an "or" without brackets.
        tight = [ATOM if part.op == "or" and arg.op == "and" else 0 for arg in part.args]
        sides = self.text(left, tight[0] or precedence), self.text(right, tight[1] or precedence + 1)
        return f" {sign} ".join(sides), precedence

    def literal(self, size: float) -> str:
        return repr(size)


def equation_names(routine: Routine) -> dict[Function, str]:
    return {
        equation: f"{routine.name}_equation{place}" for place, equation in enumerate(routine.function.equations(), 1)
    }
