"""A printed line cut into its parts: two sides, the sign between them, and what trails, such as a range or a number."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from symrisk import limits
from symrisk.errors import ParseError
from symrisk.symbolic.text.latex import is_latex
from symrisk.symbolic.text.latex_tokens import FONT, unwrapped

_END = r"(?![A-Za-z])"
_RELATIONS = {
    "equal": rf":=|==?|\\(?:equiv|coloneqq|triangleq){_END}",
    "upper_bound": rf"<=|≤|\\le(?:q|qslant)?{_END}",
    "lower_bound": rf">=|≥|\\ge(?:q|qslant)?{_END}",
    "asymptotic": rf"∼|(?<=[\w)] )~(?= )|\\sim{_END}",
    "other": rf"!=|(?<!-)>|[<≠≈]|\\(?:lt|gt|neq?|approx|simeq){_END}",
}
_SIGN = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _RELATIONS.items()))
ARROW = re.compile(rf"->|→|\\(?:to|(?:long)?rightarrow|downarrow|uparrow|searrow|nearrow){_END}")
_SIGN_OR_ARROW = re.compile(f"(?P<tends>{ARROW.pattern})|{_SIGN.pattern}")
_LAYOUT = re.compile(
    r"(?P<opens>\\begin\{(?:[a-z]?cases|array|\w?matrix))|(?P<closes>\\end\{(?:[a-z]?cases|array|\w?matrix))"
    r"|(?P<row>\\\\\*?(?:\[ ?-?[\d.]{1,9} ?[a-z]{2} ?\])?)|(?P<column>&+)|\\."
)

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
_LIMIT = re.compile(
    r"\\lim(?:\\limits)? ?_ ?\{ ?(?P<name>\\?[A-Za-z]+) ?(?:\\to|\\rightarrow|\\downarrow) ?"
    r"(?P<target>[-+]?\\infty|[\d.]+)(?:\^?(?:\+|\{\+\}))? ?\} ?(?P<body>.+)"
)
_PLAIN_LIMIT = re.compile(r"Limit\((?P<body>.+), ?(?P<name>\w+), ?(?P<target>[-\w./]+)\)")
_COUNTING = re.compile(
    rf"({_NAME}) ?= ?(\d{{1,9}}(?: ?, ?\d{{1,9}})+) ?,? ?(?:\\[lc]?dots{_END}|\.\.\.|…)(?! ?, ?\w+$)"
)


class Clause(NamedTuple):
    text: str
    word: str = ""
    """The last word before it other than "and", such as "where" or "for"."""


class Sign(NamedTuple):
    relation: str
    """A key of the table of signs, or ``"tends"`` for an arrow."""
    text: str


@dataclass(frozen=True)
class Statement:
    """Each part is text. A part of a LaTeX statement is marked as LaTeX, even if it holds no command."""

    right: str
    left: str | None = None
    relation: str = "equal"
    ranges: tuple[str, ...] = ()
    limit: str | None = None
    is_limit: bool = False
    """Whether the right side is claimed to be the limit of the left, and not only its asymptote."""


def statement_of(text: str) -> Statement:
    r"""The parts of a line.

    >>> statement_of("psi(u) <= exp(-u) for u in (0, 5]   (3.2a)")
    Statement(right='exp(-u)', left='psi(u)', relation='upper_bound', ranges=('0 < u ≤ 5',), limit=None, is_limit=False)
    """
    mark = "$" * is_latex(text)
    formula, *trailing = (clause.text for clause in clauses_of(text))
    ranges, ends = [], []
    for clause in trailing:
        if ARROW.search(clause):
            ends.append(clause)
        elif _INTERVAL.fullmatch(clause) or any(_outside_brackets(_SIGN, clause)):
            ranges.append(mark + with_inequalities(clause))
        else:
            raise ParseError(
                f"Cannot tell what {clause[:60]!r} means after the formula. Only a range, such as u > 0, a limit or "
                "the number of an equation may follow it. For a factor write \\cdot or *."
            )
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
    if sign.lastgroup == "equal" and not limit and (found := _LIMIT.fullmatch(left) or _PLAIN_LIMIT.fullmatch(left)):
        if mark and any(_outside_brackets(re.compile(r"(?<=.)[-+]"), found["body"])):
            raise ParseError("It is not clear where the limit ends. Put what it is taken of in brackets.")
        limit = f"{found['name']} -> {found['target']}"
        return Statement(mark + right, mark + found["body"], "asymptotic", tuple(ranges), limit, is_limit=True)
    return Statement(mark + right, mark + left, str(sign.lastgroup), tuple(ranges), limit)


def clauses_of(text: str) -> list[Clause]:
    """The formula, and then whatever follows it after a comma, a gap or a word, but for the number of an equation."""
    limits.require_within(len(text), limits.TEXT_LENGTH, "the characters in a text")
    if latex := is_latex(text):
        text = _RANGE_IN_BRACKETS.sub(r", \g<0>", unwrapped(" , ".join(rows_of(text))))
    else:
        text = re.sub(rf"(?:(?<=[)\]]) +|(?<=\w)(?: \s+|\t\s*))(?={_BRACKETED_NUMBER})", ", ", text)
    formula, *trailing = _pieces(_COUNTING.sub(_whole_numbers, " ".join(text.split()))) or [Clause("")]
    if latex and (number := _NUMBER_OR_FACTOR.search(formula.text)):
        raise ParseError(f"{number[0].strip()} may be the number of an equation. Put \\quad before it, or \\cdot.")
    return [formula, *(part for piece in trailing for part in _unbracketed(piece))]


def rows_of(latex: str) -> list[str]:
    r"""The statements of a display with several rows. A row that goes on with the one before it is joined to that.

    >>> rows_of(r"a &= b \\ &= c \\ d &= e")
    ['a  = b    = c ', ' d  = e']
    """
    rows, depth, start = [""], 0, 0
    for found in _LAYOUT.finditer(latex):
        depth += bool(found["opens"]) - bool(found["closes"])
        if depth == 0 and (found["row"] or found["column"]):
            is_gap = found["column"] and (len(found[0]) > 1 or rows[-1].count("\0") % 2)  # Columns come in pairs.
            rows[-1] += latex[start : found.start()] + (r" \quad " if is_gap else "\0" * bool(found["column"]))
            rows, start = rows + [""] * bool(found["row"]), found.end()
    rows[-1] += latex[start:]
    statements: list[str] = []
    for row in (row.replace("\0", " ") for row in rows):
        joint = _joint(statements[-1], row) if statements else None
        if joint is None:
            statements.append(row)
        else:
            statements[-1] = joined(statements[-1], joint + row)
    return statements


def joined(before: str, row: str) -> str:
    """Two rows of one formula. Some books repeat at the start of a row the sign that ended the one before."""
    ending, opening = (re.sub(rf"\\quad{_END}|\{{\}}", " ", unwrapped(text)).strip() for text in (before[-300:], row))
    repeated = re.match(_OPERATOR, opening)
    return before + (row.replace(repeated[0], " ", 1) if repeated and ending.endswith(repeated[0]) else row)


def _joint(before: str, row: str) -> str | None:
    """What joins a row to those before it; None if it is a statement of its own."""
    before, row = (re.sub(rf"\\quad{_END}|\{{\}}", " ", unwrapped(text)).strip() for text in (before, row))
    is_open = sum(1 if bracket["opens"] else -1 for bracket in _BRACKET.finditer(before)) > 0
    if is_open or not row or re.match(_OPERATOR, row) or re.search(f"(?:{_OPERATOR})$", before[-12:]):
        return " "
    is_range = "=" not in row and "(" not in row
    return r" \quad " if is_range or _SEPARATOR.match(row) or not _SIGN.search(row) else None


def sides_of(formula: str) -> tuple[list[str], list[Sign]]:
    """The sides of a chain, and the signs between them."""
    sides, signs, start = [], [], 0
    for found in _outside_brackets(_SIGN_OR_ARROW, formula):
        sides.append(formula[start : found.start()].strip())
        signs.append(Sign(str(found.lastgroup), found[0]))
        start = found.end()
    return [*sides, formula[start:].strip()], signs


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


def _pieces(text: str, word: str = "") -> list[Clause]:
    """The formula and its clauses, without numbers of equations. A gap beside an operator separates nothing."""
    pieces: list[Clause] = []
    start, only_gaps = 0, False
    for found in [*_outside_brackets(_SEPARATOR, text), None]:
        piece = text[start : found.start() if found else None].strip()
        before = pieces[-1].text if pieces else ""
        if (
            piece
            and before
            and only_gaps
            and (re.match(_OPERATOR, piece) or re.search(f"(?:{_OPERATOR})$", before[-12:]))
        ):
            pieces[-1] = Clause(f"{before} {piece}", pieces[-1].word)
        elif piece and not (_EQUATION_NUMBER.fullmatch(piece) and (pieces or found)):
            pieces.append(Clause(piece, word))
        if found:
            said = re.search("for|if|when|where|with|provided|as|∀", found[0])
            word = said[0] if said else word
            start, only_gaps = found.end(), bool(found["gap"]) and (only_gaps or bool(piece))
    return pieces


def _unbracketed(clause: Clause) -> list[Clause]:
    """The clauses inside one that stands in brackets, as ``(u > 0, c > 1)`` does."""
    inner = re.fullmatch(r"(?:\\left)?\((.*?)(?:\\right)?\)", clause.text)
    return _pieces(inner[1], clause.word) if inner and not any(_outside_brackets(_SIGN, clause.text)) else [clause]
