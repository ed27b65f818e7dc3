"""A printed statement cut into what it claims, what it defines, and where it is meant to hold."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from symrisk import limits
from symrisk.catalogue.statements.notation import TERMS, Notation, defined_by, name_in
from symrisk.content.roles import VARIABLES
from symrisk.errors import ParseError, SymriskError
from symrisk.symbolic.text.latex import is_latex
from symrisk.symbolic.text.latex_tokens import FONT
from symrisk.verification.notation import Doubt
from symrisk.verification.statement import Clause, Sign, clauses_of, sides_of, with_inequalities

_DEFINING_SIGNS = (":=", r"\coloneqq", r"\triangleq")
_CONDITION_WORDS = ("for", "if", "when", "provided", "∀")
_LOGIC = re.compile(
    r"\\(?:(?:Long)?[Rr]ightarrow(?<!\\rightarrow)|iff|implies|(?:Longl|L)eft(?:right)?arrow)(?![A-Za-z])"
)
_IN_SET = re.compile(r"(\\?\w+) ?\\in ?\\mathbb ?\{?([NR])\}?(?: ?([_^]) ?\{? ?([+0]) ?\}?)?")
_LONE_NAME = re.compile(r"\\?[^\W\d]\w{0,20}")
_CALL = re.compile(r"(?<!\w)(?!(?:exp|log|ln|floor|Abs|Min|Max|sqrt)\()\w+\(")


class Definition(ParseError):
    """The line only gives names their meanings, and claims nothing."""

    def __init__(self, meanings: dict[str, str]) -> None:
        names = " and ".join(meanings)
        super().__init__(f"This defines {names}. If it is a result, say with let what {names} means.")
        self.meanings = meanings


class Link(NamedTuple):
    """One equation or inequality. Sides in LaTeX start with a dollar sign."""

    left: str
    sign: Sign
    right: str

    @property
    def defines(self) -> bool:
        return self.sign.text in _DEFINING_SIGNS


@dataclass
class Line:
    notation: Notation
    links: list[Link] = field(default_factory=list)
    ranges: list[Link] = field(default_factory=list)
    limit: Link | None = None
    meanings: dict[str, str] = field(default_factory=dict)
    """What the line itself defines."""
    unbounded: list[str] = field(default_factory=list)
    """The variables that are said to range over all real numbers."""
    doubts: list[Doubt] = field(default_factory=list)


def line_of(text: str, notation: Notation, where: Sequence[str] = (), limit: str | None = None) -> Line:
    if found := _LOGIC.search(text):
        raise ParseError(f"A line with {found[0]} holds several statements. Verify them one at a time.")
    text = "$" * (not is_latex(text) and notation.is_bare_latex(text)) + text
    line, (formula, *trailing) = Line(notation), clauses_of(text)
    main = _chain(formula.text, is_latex(text))
    if not main:
        raise ParseError(f"A statement needs a sign such as =, <= or ~ between two sides, but {text[:60]!r} has none.")
    parts = _trailing(line, trailing, is_latex(text))
    for extra in filter(None, [*where, limit]):
        parts += _trailing(line, [Clause(clause.text, "for") for clause in clauses_of(extra)], is_latex(extra))
    links = [link for chain in (main, *(chain for chain, _ in parts)) for link in chain]
    limits.require_within(len(links), limits.LINKS, "the equations and inequalities in a statement")
    line.notation = notation.having_seen(side for link in links for side in (link.left, link.right))
    for chain, word in parts:
        others = [_plain(line, side) for link in links if link not in chain for side in (link.left, link.right)]
        _sort(line, chain, word, set(re.findall(r"\w+", " ".join(others))))
    line.unbounded += [
        name for link in main for side in (link.left, link.right) for name in _with_negative_case(_plain(line, side))
    ]
    key = _key_of(line, main[0])
    if key and not line.notation.has_meaning(name_in(key)):
        _define(line, key, main.pop(0).right)
    line.links[:0] = main
    if not line.links:
        raise Definition(line.meanings)
    return line


def _chain(text: str, latex: bool) -> list[Link]:
    sides, signs = sides_of(with_inequalities(text))
    links = zip(sides, signs, sides[1:], strict=False)  # A display may start or end in the middle of a chain.
    return [Link("$" * latex + left, sign, "$" * latex + right) for left, sign, right in links if left and right]


def _trailing(line: Line, clauses: list[Clause], latex: bool) -> list[tuple[list[Link], str]]:
    """The chains among the clauses, each with the word before it. In ``x, y > 0`` the range is that of both."""
    found, waiting = list[tuple[list[Link], str]](), list[Clause]()
    for clause in clauses:
        if member := _IN_SET.fullmatch(clause.text):
            name, whole = member[1], member[2] == "N"
            if not (whole or member[4]):
                line.unbounded += ["$" + name for name in (name, *(other.text for other in waiting))]
            least = "0" if member[4] == "0" or not whole else "1"
            texts = [rf"{name} \ge {least}"] * bool(whole or member[4]) + [rf"{name} = \lfloor {name} \rfloor"] * whole
            found, waiting = found + [(_chain(text, latex), "for") for text in texts], []
        elif chain := _chain(clause.text, latex):
            if len(chain) == 1 and chain[0].sign.relation != "equal" and _LONE_NAME.fullmatch(chain[0].left[latex:]):
                found += [([chain[0]._replace(left="$" * latex + other.text)], clause.word) for other in waiting]
                waiting = []
            found.append((chain, clause.word))
        elif clause is clauses[-1] and re.fullmatch(r"\d+(\.\d+)+", clause.text):  # The number of an equation.
            continue
        elif _LONE_NAME.fullmatch(clause.text):
            waiting.append(clause)
        elif re.match(FONT, clause.text) or clause.word:
            way_out = "If it limits the statement, give that as a range."
            line.doubts.append(Doubt(f"the remark {clause.text[:60]!r} was left unread", way_out))
        else:
            waiting.append(clause)
            break
    if unread := [clause for clause in waiting if clause.word not in _CONDITION_WORDS]:
        raise ParseError(
            f"Cannot tell what {unread[-1].text[:60]!r} means after the formula. A range, a limit, a definition or "
            "the number of an equation may follow it. For a factor write \\cdot or *."
        )
    return found


def _plain(line: Line, side: str) -> str:
    """Nothing if it cannot be read, which is reported when its value is needed."""
    try:
        return line.notation.plain(side)
    except SymriskError:
        return ""


def _with_negative_case(plain: str) -> list[str]:
    """The variables for whose negative values a formula in cases has a branch."""
    signs = "[<>]" if ", True)" in plain else "<"
    found = re.findall(rf", ([utsxyz]) {signs}=? 0\)|, 0 >=? ([utsxyz])\)", plain) if "Piecewise(" in plain else []
    return ["".join(names) for names in found]


def _key_of(line: Line, link: Link) -> str | None:
    """What the link would define, if it has the form of a definition."""
    key = defined_by(_plain(line, link.left)) if link.sign.relation == "equal" else None
    if key is None or name_in(key) in (*line.notation.own, "E", "P", "Var") or line.notation.is_given(name_in(key)):
        return None
    is_listed = "(" in key and not _CALL.match(key)
    return None if is_listed or name_in(key) in re.findall(r"\w+", _plain(line, link.right)) else key


def _define(line: Line, key: str, meaning: str) -> None:
    line.meanings[key] = meaning
    line.notation = line.notation.defining({key: meaning})


def _sort(line: Line, chain: list[Link], word: str, used: set[str]) -> None:
    """File a trailing chain as a limit, a definition, a range or a further claim. ``used`` holds the others' names."""
    first = chain[0]
    if len(chain) == 1 and first.sign.relation == "tends" and _LONE_NAME.fullmatch(first.left.lstrip("$")):
        if line.limit is not None:
            raise ParseError("The statement names more than one limit.")
        line.limit = first
        return
    if (key := _key_of(line, first)) is not None:
        name, value = name_in(key), _plain(line, first.right)
        sets_a_term = name in TERMS and line.notation.is_default(name) and not _CALL.search(value)
        fixes_a_variable = name in VARIABLES and (word in _CONDITION_WORDS or not re.search("[A-Za-z]", value))
        is_wanted = name in used or (name in ("W", "Z", "mu") and word == "where")
        if not (sets_a_term or fixes_a_variable) and (is_wanted or not line.notation.has_meaning(name)):
            _define(line, key, chain.pop(0).right)
            word = "" if all(link.sign.relation == "equal" for link in chain) else "for"
    for link in chain:
        left = _plain(line, link.left)
        is_quantity = bool(_CALL.search(left)) or (left not in TERMS and line.notation.is_default(left))
        is_range = word in _CONDITION_WORDS or not is_quantity or (word != "" and link.sign.relation != "equal")
        (line.ranges if is_range else line.links).append(link)
