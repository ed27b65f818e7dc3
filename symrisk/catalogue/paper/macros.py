"""The simple macros that a paper defines for itself. They are expanded as text, within limits, and nothing is run."""

from __future__ import annotations

import re
from typing import NamedTuple

from symrisk import limits
from symrisk.errors import ParseError

DEFINERS = (
    r"\\(?:(?:new|renew|provide)command\*?|DeclareMathOperator\*?|DeclareRobustCommand\*?|[gex]?def|let)(?![A-Za-z])"
)

_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_NAME = re.compile(r"\s*\{?\s*(\\[A-Za-z]+|\\.)\s*\}?")
_COUNT_AND_DEFAULT = re.compile(r"(?:\s*\[\s*(\d)\s*\])?(?:\s*\[([^\]]{0,200})\])?\s*")
_PATTERN = re.compile(r"([^{]{0,40})(?=\{)")
_ALIAS = re.compile(r"\s*=?\s*(\\[A-Za-z]+|\S)")
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_ARGUMENT = re.compile(r"\s*(\\[A-Za-z]+|\\.|\S)")
_OPTIONAL = re.compile(r"\s*\[([^\]]{0,200})\]")
_MOST_UNCLOSED = 100


class Macro(NamedTuple):
    body: str | None
    """None if it is not simple: its parameters are delimited by other text."""
    arguments: int = 0
    default: str | None = None
    """Of its first argument, if that is optional."""
    is_final: bool = False
    r"""Whether the body was expanded when it was defined, as by ``\let``."""


def group_at(text: str, start: int) -> tuple[str, int]:
    """What the braces that open here hold, and the place after them."""
    depth = 0
    for found in _BRACE.finditer(text, start, start + limits.FORMULA_LENGTH):
        depth += (found[0] == "{") - (found[0] == "}")
        if depth == 0:
            return text[start + 1 : found.start()], found.end()
    raise ParseError("A brace is not closed.")


class Macros:
    def __init__(self) -> None:
        self.known = {
            r"\ensuremath": Macro("#1", 1),
            r"\intertext": Macro("", 1),
            r"\xspace": Macro(""),
            r"\coloneqq": Macro(":="),
        }
        self._left = self._unclosed = 0

    def define(self, definer: str, text: str, start: int) -> int:
        """Take in the definition that follows this command, and give the place after it. A broken one is skipped."""
        name = _NAME.match(text, start)
        if name is None:
            return start
        is_new = not (definer.startswith(r"\provide") and name[1] in self.known)
        macro, end = self._definition(definer, text, name.end())
        if is_new:
            self.known[name[1]] = macro
        return end

    def _definition(self, definer: str, text: str, start: int) -> tuple[Macro, int]:
        if definer == r"\let":
            alias = _ALIAS.match(text, start)
            return (
                (self.known.get(alias[1], Macro(alias[1], is_final=True)), alias.end())
                if alias
                else (Macro(None), start)
            )
        head = (_PATTERN if definer.endswith("def") else _COUNT_AND_DEFAULT).match(text, start)
        if head is None or not text.startswith("{", head.end()):
            return Macro(None), start
        try:
            body, end = group_at(text, head.end())
        except ParseError:
            self._unclosed += 1
            limits.require_within(self._unclosed, _MOST_UNCLOSED, "the definitions whose braces are not closed")
            return Macro(None), start
        body = " ".join(body.split())
        if definer.endswith("def"):
            pattern = head[1].strip()
            return Macro(body if "#1#2#3#4#5#6#7#8#9".startswith(pattern) else None, len(pattern) // 2), end
        body = rf"\operatorname{{{body}}}" if "Operator" in definer else body
        return Macro(body, int(head[1] or 0), head[2]), end

    def expanded(self, text: str) -> str:
        self._left = limits.FORMULA_LENGTH
        return self._expanded(text, 0)

    def _expanded(self, text: str, depth: int) -> str:
        limits.require_within(depth, limits.MACRO_DEPTH, "the depth of macros")
        self._left -= len(text) + 1
        limits.require_within(
            limits.FORMULA_LENGTH - self._left, limits.FORMULA_LENGTH, "the characters in a formula and its macros"
        )
        pieces, place = [], 0
        while found := _COMMAND.search(text, place):
            pieces.append(text[place : found.start()])
            macro, place = self.known.get(found[0]), found.end()
            if macro is None:
                pieces.append(found[0])
                continue
            if macro.body is None:
                raise ParseError(f"The macro {found[0]} is not simple enough to expand.")
            arguments, place = _arguments(macro, found[0], text, place)
            body = _filled(macro.body, arguments)
            pieces.append(f" {body if macro.is_final else self._expanded(body, depth + 1)} ")
        return "".join([*pieces, text[place:]])


def _arguments(macro: Macro, name: str, text: str, place: int) -> tuple[list[str], int]:
    arguments = []
    if macro.default is not None:
        given = _OPTIONAL.match(text, place)
        arguments, place = [given[1] if given else macro.default], given.end() if given else place
    while len(arguments) < macro.arguments:
        found = _ARGUMENT.match(text, place)
        if found is None or found[1] == "}":
            raise ParseError(f"The macro {name} lacks an argument.")
        argument, place = group_at(text, found.start(1)) if found[1] == "{" else (found[1], found.end())
        arguments.append(argument)
    return arguments, place


def _filled(body: str, arguments: list[str]) -> str:
    size = len(body) + body.count("#") * max(map(len, arguments), default=0)
    limits.require_within(size, 10 * limits.FORMULA_LENGTH, "the characters that one macro may give")
    by_mark = {f"#{place}": f" {argument} " for place, argument in enumerate(arguments, 1)}
    return re.sub(r"#\d", lambda found: by_mark.get(found[0], found[0]), body)
