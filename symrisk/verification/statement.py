"""A printed line cut into its parts: two sides, the sign between them, and what trails, such as a range or a number."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from symrisk import limits
from symrisk.errors import ParseError
from symrisk.symbolic.text.latex import is_latex
from symrisk.symbolic.text.latex_tokens import FONT, unwrapped

_END = r"(?![A-Za-z])"
_RELATIONS = {
    "equal": rf":=|==?|\\equiv{_END}",
    "upper_bound": rf"<=|≤|\\le(?:q|qslant)?{_END}",
    "lower_bound": rf">=|≥|\\ge(?:q|qslant)?{_END}",
    "asymptotic": rf"∼|(?<=[\w)] )~(?= )|\\sim{_END}",
    "other": rf"!=|(?<!-)>|[<≠≈]|\\(?:lt|gt|neq?|approx|simeq){_END}",
}
_SIGN = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _RELATIONS.items()))
ARROW = re.compile(rf"->|→|\\(?:to|rightarrow|downarrow|uparrow){_END}")

_NUMBER = r"(?:[A-Z]\.?)?\d+(?:[.\-–]\d+)*(?:\.?[a-z])?'*|[ivx]{2,4}|i|(?:\*|\\ast|\\star|\\dagger)+"
_BRACKETED_NUMBER = rf"(?:\\left)?[(\[] ?(?:{_NUMBER}) ?(?:\\right)?[)\]]"
_EQUATION_NUMBER = re.compile(rf"{_BRACKETED_NUMBER}|(?:{FONT})?\{{ ?{_BRACKETED_NUMBER} ?\}}")

_NUMBER_OR_FACTOR = re.compile(rf"(?<=[)}}]) (?=[(\[]\d){_BRACKETED_NUMBER}$")
_RANGE_IN_BRACKETS = re.compile(r"(?<=[)}] )\([^(){}]{1,20}\\[gl]e[^(){}]{1,20}\)(?=[ .,]*$)")

_WORDS = r"(?:for (?:all|every|any|each)|for|if|when(?:ever)?|where|with|provided(?: that)?|and|as)"
_SEPARATOR = re.compile(
    rf"(?P<gap>\\quad{_END})|(?<!\\)[,;]|\.(?= |\\quad|$)|\\forall{_END}|∀"
    rf"|{FONT}\{{[ ,]*{_WORDS} ?\}}|(?<![^ ,]){_WORDS}(?= )"
)
_OPERATOR = rf"[-+−*/×·]|\\(?:cdot|times){_END}|{_SIGN.pattern}"
_BRACKET = re.compile(r"(?P<opens>[(\[{]|\\begin)|[)\]}]|\\end")

_NAME = r"\\?[^\W\d]\w{0,30}"
_INTERVAL = re.compile(rf"({_NAME}) ?(?:\\in{_END}|∈| in ) ?(?:\\left)?([(\[])([^,]+),([^,]+?)(?:\\right)?([)\]])")
_COUNTING = re.compile(
    rf"({_NAME}) ?= ?(\d{{1,9}}(?: ?, ?\d{{1,9}})+) ?,? ?(?:\\[lc]?dots{_END}|\.\.\.|…)(?! ?, ?\w+$)"
)


@dataclass(frozen=True)
class Statement:
    """Each part is text. A part of a LaTeX statement is marked as LaTeX, even if it holds no command."""

    right: str
    left: str | None = None
    relation: str = "equal"
    ranges: tuple[str, ...] = ()
    limit: str | None = None


def statement_of(text: str) -> Statement:
    r"""The parts of a line.

    >>> statement_of("psi(u) <= exp(-u) for u in (0, 5]   (3.2a)")
    Statement(right='exp(-u)', left='psi(u)', relation='upper_bound', ranges=('0 < u ≤ 5',), limit=None)
    """
    limits.require_within(len(text), limits.TEXT_LENGTH, "the characters in a text")
    mark = "$" * is_latex(text)
    if mark:
        text = _RANGE_IN_BRACKETS.sub(r", \g<0>", unwrapped(text))
    else:
        text = re.sub(rf"(?:(?<=[)\]]) +|(?<=\w)(?: \s+|\t\s*))(?={_BRACKETED_NUMBER})", ", ", text)
    formula, *trailing = _pieces(_COUNTING.sub(_whole_numbers, " ".join(text.split()))) or [""]
    ranges, ends = [], []
    for clause in (part for piece in trailing for part in _unbracketed(piece)):
        if ARROW.search(clause):
            ends.append(clause)
        elif _INTERVAL.fullmatch(clause) or any(_outside_brackets(_SIGN, clause)):
            ranges.append(mark + with_inequalities(clause))
        else:
            raise ParseError(
                f"Cannot tell what {clause[:60]!r} means after the formula. Only a range, such as u > 0, a limit or "
                "the number of an equation may follow it. For a factor write \\cdot or *."
            )
    if mark and (number := _NUMBER_OR_FACTOR.search(formula)):
        raise ParseError(f"{number[0].strip()} may be the number of an equation. Put \\quad before it, or \\cdot.")
    signs = list(_outside_brackets(_SIGN, formula))
    if len(signs) > 1 or len(ends) > 1:
        raise ParseError("The claim holds more than one equation, inequality or limit. Verify them one at a time.")
    limit = ends[0] if ends else None
    if not signs:
        return Statement(mark + formula, None, "equal", tuple(ranges), limit)
    (sign,) = signs
    if sign.lastgroup == "other":
        raise ParseError(
            f"A claim with {sign[0]} cannot be examined. Write =, <=, >= or ~, or give one side and use relation=."
        )
    left, right = formula[: sign.start()].strip(), formula[sign.end() :].strip()
    return Statement(mark + right, mark + left, str(sign.lastgroup), tuple(ranges), limit)


def with_inequalities(text: str) -> str:
    """The text with ``0 < u ≤ 5`` for ``u in (0, 5]``, which reads alike as plain text and as LaTeX."""

    def inequalities(found: re.Match[str]) -> str:
        name, opening, low, high, closing = found.groups()
        return f"{low.strip()} {'≤' if opening == '[' else '<'} {name} {'≤' if closing == ']' else '<'} {high.strip()}"

    return _INTERVAL.sub(inequalities, text)


def _whole_numbers(found: re.Match[str]) -> str:
    """The conditions that ``x = 0, 1, 2, ...`` stands for."""
    name, numbers = found[1], [int(number) for number in found[2].split(",")]
    if numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        raise ParseError(f"The range {found[0][:60]!r} does not count in steps of one. Give it as conditions.")
    return f"{name} ≥ {numbers[0]}, {name} = floor({name})"


def _outside_brackets(pattern: re.Pattern[str], text: str) -> Iterator[re.Match[str]]:
    depth = place = 0
    for found in pattern.finditer(text):
        depth += sum(1 if bracket["opens"] else -1 for bracket in _BRACKET.finditer(text, place, found.start()))
        place = found.start()
        if not depth:
            yield found


def _pieces(text: str) -> list[str]:
    """The formula and its clauses, without numbers of equations. A gap beside an operator separates nothing."""
    pieces: list[str] = []
    start, only_gaps = 0, False
    for found in [*_outside_brackets(_SEPARATOR, text), None]:
        piece = text[start : found.start() if found else None].strip()
        continues = bool(pieces) and (re.match(_OPERATOR, piece) or re.search(f"(?:{_OPERATOR})$", pieces[-1][-12:]))
        if piece and only_gaps and continues:
            pieces[-1] += f" {piece}"
        elif piece and not (_EQUATION_NUMBER.fullmatch(piece) and (pieces or found)):
            pieces.append(piece)
        if found:
            start, only_gaps = found.end(), bool(found["gap"]) and (only_gaps or bool(piece))
    return pieces


def _unbracketed(clause: str) -> list[str]:
    """The clauses inside one that stands in brackets, as ``(u > 0, c > 1)`` does."""
    inner = re.fullmatch(r"(?:\\left)?\((.*?)(?:\\right)?\)", clause)
    return _pieces(inner[1]) if inner and not any(_outside_brackets(_SIGN, clause)) else [clause]
