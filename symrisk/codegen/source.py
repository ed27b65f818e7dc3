"""What the printers of all languages share: safe names, brackets, and the walk over statements."""

from __future__ import annotations

import math
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

from symrisk.codegen.helpers import needed, portable
from symrisk.codegen.program import Assign, Branch, Loop, Note, Procedure, Return, Statement, procedure_of
from symrisk.codegen.terms import Function, Term
from symrisk.errors import ParameterError

ATOM = 100
COMMON = {name: name for name in ("exp", "log", "sqrt", "sin", "cos", "atan", "sinh", "cosh", "tanh", "floor", "abs")}
"""Functions that every language has, mostly by these names."""
OPERATORS = {
    "or": ("||", 2),
    "and": ("&&", 3),
    **{op: (sign, 5) for op, sign in dict(eq="==", ne="!=", lt="<", le="<=", gt=">", ge=">=").items()},  # noqa: C408
    "add": ("+", 6),
    "sub": ("-", 6),
    "mul": ("*", 7),
    "div": ("/", 7),
    "neg": ("-", 8),
    "not": ("!", 8),
}
"""For each infix or prefix operation, its sign and its precedence in C."""

_ROLES = {
    "equation": "The function whose root is sought.",
    "term": "One term of a sum; over the roots of a polynomial, its real part.",
    "term_imaginary": "The imaginary part of one term of a sum over roots.",
    "newton": "At x + iy: Newton's step (parts 0, 1), the coordinate (2, 3), its slope (4, 5), the step's noise (6).",
    "integrand": "The function that is integrated.",
    "body": "The function whose derivative or limit is taken.",
}


@dataclass(frozen=True)
class Routine:
    """A kernel with what its source needs besides."""

    name: str
    function: Function
    header: Sequence[str]
    """Lines of plain text. They may hold anything, so a printer passes them through :func:`comment_text`."""


def _in_ascii(text: str) -> str:
    """Greek letters are spelled out, and any other character outside ASCII becomes a question mark."""

    def spelled(letter: str) -> str:
        words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] != ["GREEK"] or "LETTER" not in words or "WITH" in words:
            return "?"
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()

    return "".join(letter if letter.isascii() else spelled(letter) for letter in text)


def comment_text(lines: Iterable[str]) -> list[str]:
    """The lines without anything that could end a comment or a docstring in any of our languages."""
    plain = (_in_ascii(line) for text in lines for line in text.splitlines() or [""])
    swaps = {"*/": "* /", "/*": "/ *", '"""': "'''", "\\": "?", "??": "? "}
    cleaned = []
    for line in plain:
        for mark, safe in swaps.items():
            line = re.sub(r"[^ -~]", " ", line).replace(mark, safe)
        cleaned.append(line.rstrip())
    return cleaned


def stem_of(key: str) -> str:
    """The name of a variable in letters, digits and underscores, with a letter first."""
    wish = key[1:].partition(":")[0] if key.startswith("#") else key
    stem = re.sub(r"[^A-Za-z0-9_]", "_", _in_ascii(wish))[:30]
    return stem if stem[:1].isalpha() else f"p{stem}"


def checked_name(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise ParameterError(
            f"name must be up to 40 ASCII letters, digits and underscores, with a letter first, not {name!r}."
        )
    return name


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}".rstrip() for line in lines]


class Printer:
    """Writes one routine. A language gives its tables and templates, and overrides what they cannot say."""

    reserved: ClassVar[frozenset[str]]
    operators: ClassVar[Mapping[str, tuple[str, int]]] = OPERATORS
    calls: ClassVar[Mapping[str, str]]
    """The functions that the language has. The others come from the runtime."""
    special: ClassVar[frozenset[str]] = frozenset()
    """The helpers that have a version written in the language itself."""
    nan: ClassVar[str]
    infinity: ClassVar[str]
    templates: ClassVar[Mapping[str, str]]
    """The forms of statements, and of arrays, items and whole parts."""
    first_place: ClassVar[int] = 0
    returns_early: ClassVar[bool] = True

    def __init__(self, routine: Routine) -> None:
        self.routine, self.name, function = routine, checked_name(routine.name), routine.function
        self.helpers = needed(function.operations(), {*self.calls, *self.special})
        self.used = function.operations().union(part.op for helper in self.helpers for part in helper.terms())
        natives = {word for call in self.calls.values() for word in re.findall(r"^\w+", call)}
        self._global = set(map(self.folded, {*self.reserved, *natives, *(self.used & portable().keys())}))
        if self.folded(self.name) in self._global:
            raise ParameterError(f"name {self.name!r} is taken in this language. Choose another.")
        self._global.add(self.folded(self.name))
        self._taken, self.names = self._global, dict[Term, str]()
        self.tables = [part for part in function.parts() if part.op == "table"]
        inner = [Term("function", (), item) for item in function.inner()]
        self._name_all({part: f"{self.name}_{part.detail.role}" for part in inner})
        self._name_all(dict.fromkeys(self.tables, f"{self.name}_table"))
        self._global_names = self.names
        self.inner = [self._inner_procedure(part.detail, self.names[part]) for part in inner]
        self.main = procedure_of(function, self.name, comment_text(routine.header), returns_early=self.returns_early)

    def _inner_procedure(self, function: Function, name: str) -> Procedure:
        about = _ROLES.get(function.role) or f"A bound on the error of the {function.role.removesuffix('_error')}."
        on_numbers = function.role == "newton"  # Its solver works on one element at a time in every language.
        return procedure_of(function, name, [about], returns_early=self.returns_early or on_numbers)

    # Names

    def folded(self, name: str) -> str:
        """The form in which the language compares names."""
        return name

    def _name_all(self, stems: Mapping[Term, str]) -> None:
        """Those that share a stem are numbered. A name that is taken gets underscores."""
        totals, seen = Counter(stems.values()), Counter[str]()
        for part, stem in stems.items():
            seen[stem] += 1
            wish = f"{stem}{seen[stem]}" if totals[stem] > 1 else stem
            options = (wish + "_" * k for k in count())
            self.names[part] = next(option for option in options if self.folded(option) not in self._taken)
            self._taken.add(self.folded(self.names[part]))

    def enter(self, procedure: Procedure) -> list[str]:
        """Name the variables of a procedure, the user's first. Returns the names of its parameters."""
        self._taken, self.names = set(self._global), dict(self._global_names)
        targets = [item.target for item in procedure.statements() if isinstance(item, Assign)]
        parts = [p for p in (*procedure.parameters, *targets, *procedure.terms()) if p.op in ("input", "counter")]
        for part in dict.fromkeys(parts):
            if not part.detail.startswith("#"):
                self._name_all({part: stem_of(part.detail)})
        self._name_all({part: stem_of(part.detail) for part in parts if part not in self.names})
        return [self.names[part] for part in procedure.parameters]

    # Expressions

    def text(self, part: Term, within: int = 0) -> str:
        """The term as an expression, in brackets if it binds less tightly than ``within``."""
        text, precedence = self.written(part)
        return f"({text})" if precedence < within else text

    def written(self, part: Term) -> tuple[str, int]:
        op, args = part.op, part.args
        if part in self.names:
            return self.names[part], ATOM
        if op == "number":
            value = abs(part.detail)
            size = self.nan if math.isnan(value) else self.infinity if math.isinf(value) else self.literal(value)
            return ("-" + size, self.operators["neg"][1]) if part.detail < 0 else (size, ATOM)
        if op in ("integer", "int"):
            return self.whole(part), ATOM
        if op == "item":
            return self.templates["item"].format(self.text(args[0]), self.whole(args[1], self.first_place)), ATOM
        if op == "array":
            return self.templates["array"].format(", ".join(map(self.text, args)) or self.literal(0.0)), ATOM
        if op in self.operators:
            return self._operation(op, args)
        name, args = (self.text(args[0]), args[1:]) if op == "call" else (self.calls.get(op, op), args)
        texts = self.arguments(op, args)
        return name.format(*texts) if "{" in name else f"{name}({', '.join(texts)})", ATOM

    def arguments(self, op: str, args: Sequence[Term]) -> list[str]:
        kinds = list(portable()[op].parameters.values()) if op in portable() else ["float"] * len(args)
        return [self.whole(arg) if kind == "int" else self.text(arg) for arg, kind in zip(args, kinds, strict=True)]

    def _operation(self, op: str, args: tuple[Term, ...]) -> tuple[str, int]:
        if op in ("lt", "le") and args[0].op == "number":
            op, args = {"lt": "gt", "le": "ge"}[op], args[::-1]
        sign, precedence = self.operators[op]
        if len(args) == 1:
            return sign + self.text(args[0], precedence + 1), precedence
        # Compilers warn of an "and" inside an "or" without brackets.
        left, right = (ATOM if op == "or" and arg.op == "and" else 0 for arg in args)
        return (
            f"{self.text(args[0], left or precedence)} {sign} {self.text(args[1], right or precedence + 1)}",
            precedence,
        )

    def whole(self, part: Term, shift: int = 0) -> str:
        """An expression in whole numbers, plus the shift."""
        if part.op in ("number", "integer"):
            return str(int(part.detail) + shift)
        if part.op in ("add", "sub") and part.args[1].op == "number":
            return self.whole(part.args[0], shift + int(part.args[1].detail) * (1 if part.op == "add" else -1))
        if part.op == "int":
            text = self.templates["int"].format(self.text(part.args[0]))
        else:
            text = self.names.get(part) or f" {self.operators[part.op][0]} ".join(map(self.whole, part.args))
        return f"{text} {'-' if shift < 0 else '+'} {abs(shift)}" if shift else text

    def literal(self, size: float) -> str:
        return repr(size)

    def numbers(self, values: Sequence[float], width: int = 112) -> list[str]:
        """The lines of a table."""
        return textwrap.wrap(
            ", ".join(self.text(Term("number", (), value)) for value in values),
            width,
            break_on_hyphens=False,
            break_long_words=False,
        )

    # Statements

    def block(self, body: Sequence[Statement]) -> list[str]:
        return [line for item in body for line in self.statement(item)]

    def statement(self, item: Statement) -> list[str]:
        form = self.templates
        if isinstance(item, Assign):
            return [form["assign"].format(self.text(item.target), self.text(item.value))]
        if isinstance(item, Return):
            return form["return"].format(self.text(item.value)).splitlines()
        if isinstance(item, Note):
            return ["", *self.comment([item.text])]
        if isinstance(item, Loop):
            ends = self.whole(item.start), self.whole(item.stop), self.whole(item.stop, -1)
            head = form["for"].format(self.names[item.counter], *ends)
            return [head, *indented(self.block(item.body)), *form["end for"].splitlines()]
        if not isinstance(item, Branch):
            return [form["break"]]
        test, then = self.text(item.test), self.block(item.then)
        if len(then) == 1 and not item.otherwise and "short if" in form:
            return [form["short if"].format(test, then[0])]
        otherwise = [form["else"], *indented(self.block(item.otherwise))] if item.otherwise else []
        return [form["if"].format(test), *indented(then), *otherwise, *form["end if"].splitlines()]

    def comment(self, lines: Sequence[str]) -> list[str]:
        return [self.templates["comment"].format(line).rstrip() for line in lines]


class BracePrinter(Printer):
    """For the languages that look like C."""

    templates: ClassVar[Mapping[str, str]] = {
        "assign": "{} = {};",
        "return": "return {};",
        "break": "break;",
        "short if": "if ({}) {}",
        "if": "if ({}) {{",
        "else": "} else {",
        "end if": "}",
        "end for": "}",
        "comment": "// {}",
        "item": "{}[{}]",
    }
    constant: ClassVar[str]
    """What declares a variable that is set once."""
    _once: frozenset[Term] = frozenset()

    def written(self, part: Term) -> tuple[str, int]:
        if part.op == "where":
            return f"{self.text(part.args[0], 2)} ? {self.text(part.args[1], 2)} : {self.text(part.args[2])}", 1
        return super().written(part)

    def changing(self, procedure: Procedure) -> list[str]:
        """The variables to declare first. The others are declared where they are set."""
        sets = Counter(item.target for item in procedure.statements() if isinstance(item, Assign))
        self._once = frozenset(part for part, times in sets.items() if times == 1 and part.op == "input")
        return [self.names[part] for part in sets if part.op == "input" and part not in self._once]

    def statement(self, item: Statement) -> list[str]:
        (first, *others) = super().statement(item)
        return [
            self.declared(item) + first if isinstance(item, Assign) and item.target in self._once else first,
            *others,
        ]

    def declared(self, item: Assign) -> str:
        return self.constant
